//! A theorem as curves with bounds: its functions along the domain, or its results along a branch.

use std::io::{self, Write};

use rayon::prelude::*;
use rug::Float;
use rug::float::Round;

use super::csv::{self, Cell};
use super::{Figure, Plot};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, rounded};
use crate::trusted::proof::{Model, Theorem};

/// The equal steps along the domain or the range. Each piece or segment adds a few points, so that layers show.
const STEPS: u32 = 200;
const STEPS_PER_PIECE: u32 = 8;

/// Enclosures at points that are exact decimals.
pub(crate) struct Profiles {
    title: String,
    model: Model,
    abscissa: String,
    points: Vec<Decimal>,
    curves: Vec<(String, Vec<BigInterval>)>,
    is_branch: bool,
}

impl Profiles {
    pub(crate) fn of(theorem: &Theorem) -> Self {
        let error = theorem.claims.sup_error.values().map(Decimal::to_f64).fold(0.0, f64::max);
        let (title, abscissa, points, curves) = match theorem.range() {
            None => {
                let (points, curves) = along_domain(theorem);
                (
                    format!("Proved solution, with an error of at most {error:e}"),
                    theorem.problem().statement().variable.clone(),
                    points,
                    curves,
                )
            }
            Some((name, _)) => {
                let (points, curves) = along_branch(theorem);
                (
                    format!("Proved branch, in a tube of radius at most {error:e}"),
                    name.to_owned(),
                    points,
                    curves,
                )
            }
        };
        Self { title, model: theorem.model, abscissa, points, curves, is_branch: theorem.range().is_some() }
    }

    /// For each curve a column of nearest doubles, and two of rigorous bounds.
    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let columns = self
            .curves
            .iter()
            .flat_map(|(name, _)| ["", "_lower", "_upper"].map(|suffix| format!("{name}{suffix}")));
        let header: Vec<_> = std::iter::once(self.abscissa.clone()).chain(columns).collect();
        let cells = |value: &BigInterval| {
            let bound = |digits| if value.is_defined() { Cell::Decimal(digits) } else { Cell::Empty };
            let [lower, upper] = value.decimals(value.telling_digits()).map(bound);
            [Cell::Number(value.mid()), lower, upper]
        };
        let row = |(index, point): (usize, &Decimal)| {
            let values = self.curves.iter().flat_map(|(_, values)| cells(&values[index]));
            std::iter::once(Cell::Decimal(point.to_string())).chain(values).collect()
        };
        csv::rows(out, &header, self.points.iter().enumerate().map(row))
    }

    pub(crate) fn figure(&self) -> Figure {
        let points: Vec<_> = self.points.iter().map(Decimal::to_f64).collect();
        let panel = |(name, values): &(String, Vec<BigInterval>)| {
            let (label, unit) = self.axis(name)?;
            let [lower, middle, upper] = [BigInterval::lower, BigInterval::mid, BigInterval::upper]
                .map(|part| values.iter().map(|value| part(value) / unit).collect::<Vec<_>>());
            let abscissa = self.axis(&self.abscissa).map_or(self.abscissa.clone(), |(label, _)| label);
            Some(Plot::new(&abscissa, &label).band("", &points, &lower, &upper).line("", &points, &middle))
        };
        let panels: Vec<_> = self.curves.iter().filter_map(panel).collect();
        let columns = if panels.len() == 3 { 3 } else { panels.len().clamp(1, 2) };
        panels.into_iter().fold(Figure::new().title(&self.title).columns(columns), Figure::panel)
    }

    /// The label and the unit of the axis of a curve, if it is plotted.
    fn axis(&self, name: &str) -> Option<(String, f64)> {
        match self.model {
            Model::Bvp => (self.is_branch || !name.ends_with('\'')).then(|| (name.to_owned(), 1.0)),
            Model::Dpcm => dpcm_axis(name).map(|(label, unit)| (label.to_owned(), unit)),
        }
    }
}

/// The label and the unit of the axis for a quantity of the corrosion model, if it is one that is plotted.
pub(crate) fn dpcm_axis(name: &str) -> Option<(&'static str, f64)> {
    const SECONDS_PER_YEAR: f64 = 365.25 * 86_400.0;
    Some(match name {
        "x" => ("position x (solution at −1, metal at 1)", 1.0),
        "psi" => ("potential ψ (scaled)", 1.0),
        "C" => ("oxygen vacancies C (scaled)", 1.0),
        "N" => ("electrons N (scaled)", 1.0),
        "P" => ("ferric cations P (scaled)", 1.0),
        "va" => ("applied potential Va (V)", 1.0),
        "ph" => ("pH", 1.0),
        "speed_m_per_s" => ("corrosion speed (µm/year)", 1e-6 / SECONDS_PER_YEAR),
        "thickness_m" => ("oxide thickness (nm)", 1e-9),
        "current_A_per_m2" => ("current density (mA/m²)", 1e-3),
        _ => return None,
    })
}

type Curves = (Vec<Decimal>, Vec<(String, Vec<BigInterval>)>);

/// Short decimals from `first` to `last`: equal steps, and a few between any two of `knots`, which span about the same.
fn points_between(first: Decimal, last: Decimal, knots: &[f64]) -> Vec<Decimal> {
    let (from, to) = (knots[0], knots[knots.len() - 1]);
    let divide = |from: f64, to: f64, steps: u32| {
        let place = ((to - from) / f64::from(steps)).log10().floor().clamp(-400.0, 400.0) as i32 - 1;
        (0..steps).map(move |step| {
            Decimal::near(
                &Float::with_val(53, from + (to - from) * f64::from(step) / f64::from(steps)),
                place,
            )
        })
    };
    let is_short =
        |ends: &&[f64]| (ends[1] - ends[0]) * f64::from(STEPS) < (to - from) * f64::from(STEPS_PER_PIECE);
    let extra = knots.windows(2).filter(is_short).flat_map(|ends| divide(ends[0], ends[1], STEPS_PER_PIECE));
    let inside = first.to_rational()..=last.to_rational();
    let mut points: Vec<_> = divide(from, to, STEPS).skip(1).chain(extra).chain([first, last]).collect();
    points.retain(|point| inside.contains(&point.to_rational()));
    points.sort_by_cached_key(Decimal::to_rational);
    points.dedup_by_key(|point| point.to_rational());
    points
}

fn along_domain(theorem: &Theorem) -> Curves {
    let precision = theorem.frame().space.precision();
    let [left, right, length] = theorem.extent();
    let knots: Vec<_> = theorem
        .frame()
        .discretisation
        .cuts
        .iter()
        .map(|cut| left.mid() + length.mid() * cut.to_f64())
        .collect();
    // An end that is no short decimal gives way to a decimal just inside.
    let end = |name: &str, value: &BigInterval, inward: Round| {
        let nearest = rounded(&value.centre(), 17, Round::Nearest);
        let is_exact = theorem.enclose(&format!("{name} - ({nearest})")).ok()?.magnitude() == 0.0;
        Decimal::parse(&if is_exact {
            nearest
        } else {
            rounded(value.ends()[usize::from(inward == Round::Up)], 17, inward)
        })
        .ok()
    };
    let (Some(first), Some(last)) = (end("left", &left, Round::Up), end("right", &right, Round::Down)) else {
        return Curves::default();
    };
    let points = points_between(first, last, &knots);
    let curve = |(field, name)| {
        let value = |x: &Decimal| theorem.field_inside(field, &x.enclose(precision), [&left, &length]);
        (name, points.par_iter().map(value).collect())
    };
    let curves =
        theorem.problem().reduction().function_field_names().into_iter().enumerate().map(curve).collect();
    (points, curves)
}

/// The unknowns and the reports; if there are none, the functions in the middle of the domain.
fn along_branch(theorem: &Theorem) -> Curves {
    let Some((_, [from, to])) = theorem.range() else { return Curves::default() };
    let joints = theorem.segments().iter().filter_map(|segment| Some(segment.range()?[1].to_f64()));
    let knots: Vec<_> = std::iter::once(from.to_f64()).chain(joints).collect();
    let points = points_between(from.clone(), to.clone(), &knots);
    let values: Vec<_> =
        points.iter().map(|point| point.enclose(theorem.frame().space.precision())).collect();
    let reduction = theorem.problem().reduction();
    let mut names: Vec<_> = reduction.quantity_names().map(String::from).collect();
    if names.is_empty() {
        names.extend(
            reduction.functions().iter().map(|function| format!("{}((left + right)/2)", function.name)),
        );
    }
    let curves = names
        .into_par_iter()
        .filter_map(|name| theorem.enclose_at(&name, &values).ok().map(|curve| (name, curve)));
    (points, curves.collect())
}
