//! A theorem as curves with bounds: its functions along the domain, or its results along a branch.

use rayon::prelude::*;
use rug::float::Round;
use rug::{Float, Rational};

use super::Theorem;
use super::enclose::Evaluator;
use crate::trusted::bvp::Symbol;
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, rounded};

/// The equal steps along the domain or the range. Each piece or segment adds a few points, so that layers show.
const STEPS: u32 = 200;
const STEPS_PER_PIECE: u32 = 8;

/// Enclosures at points that are exact decimals.
pub(crate) struct Profiles {
    pub(crate) abscissa: String,
    pub(crate) points: Vec<Decimal>,
    pub(crate) curves: Vec<(String, Vec<BigInterval>)>,
}

impl Profiles {
    pub(crate) fn of(theorem: &Theorem) -> Self {
        match theorem.range() {
            None => along_domain(theorem),
            Some((name, ends)) => along_branch(theorem, name, ends),
        }
    }

    /// The abscissa; and for each curve a column of nearest doubles, and two of bounds. Only those end in `_lower` or
    /// `_upper`: any other name that does is put in brackets.
    pub(crate) fn header(&self) -> Vec<String> {
        let plain = |name: &str| {
            if name.ends_with("_lower") || name.ends_with("_upper") {
                format!("({name})")
            } else {
                name.to_owned()
            }
        };
        let columns = self
            .curves
            .iter()
            .flat_map(|(name, _)| ["", "_lower", "_upper"].map(|suffix| plain(name) + suffix));
        std::iter::once(plain(&self.abscissa)).chain(columns).collect()
    }

    /// For each curve at one point, its nearest double and its bounds, if it is defined there.
    pub(crate) fn row(&self, point: usize) -> impl Iterator<Item = Option<(f64, [String; 2])>> {
        let values = self.curves.iter().map(move |(_, values)| &values[point]);
        values.map(|value| value.is_defined().then(|| (value.mid(), value.decimals(value.telling_digits()))))
    }
}

/// Short decimals from `first` to `last`: equal steps, and a few between any two of `knots` that are close.
fn points_between(first: Decimal, last: Decimal, knots: &[f64]) -> Vec<Decimal> {
    let (from, to) = (first.to_f64(), last.to_f64());
    let divide = |from: f64, to: f64, steps: u32| {
        let place = ((to - from) / f64::from(steps)).log10().floor().clamp(-400.0, 400.0) as i32 - 1;
        (0..steps).map(move |step| {
            Decimal::near(
                &Float::with_val(53, from + (to - from) * f64::from(step) / f64::from(steps)),
                place,
            )
        })
    };
    let is_short = |ends: &&[f64]| {
        (ends[1] - ends[0]) * f64::from(STEPS) < (to - from) * f64::from(STEPS_PER_PIECE) && ends[0] < ends[1]
    };
    let extra = knots.windows(2).filter(is_short).flat_map(|ends| divide(ends[0], ends[1], STEPS_PER_PIECE));
    let inside = first.to_rational()..=last.to_rational();
    let mut points: Vec<_> = divide(from, to, STEPS).skip(1).chain(extra).chain([first, last]).collect();
    points.retain(|point| inside.contains(&point.to_rational()));
    points.sort_by_cached_key(Decimal::to_rational);
    points.dedup_by_key(|point| point.to_rational());
    points
}

/// The curves stop short of a singular end, and towards an infinite one they cover the start of its zone.
fn along_domain(theorem: &Theorem) -> Profiles {
    let (system, segment, precision) = (theorem.system(), &theorem.segments()[0], theorem.precision());
    let mut evaluator = Evaluator::new(segment, system.names.clone());
    let centre = segment.solution();
    let knot = |piece: usize| {
        let (region, names) = (centre.region(piece), &mut evaluator.names);
        let position = names.graph.number(centre.cuts[piece].clone() - region);
        let x = names.replace(system.regions[region].x, Symbol::Position, position);
        evaluator.number(x, &[]).mid()
    };
    let mut knots: Vec<_> = (0..centre.fields.len()).map(knot).collect();
    knots.push(evaluator.number(system.breaks[system.regions.len()], &[]).mid());
    // An end that is no short decimal gives way to a decimal just inside.
    let end = |side: usize| {
        let mut place = system.breaks[side * system.regions.len()];
        if let (Some(x), Some(zone), None) =
            (system.zones[side], &system.layout.zones[side], system.names.domain[side])
        {
            let r = evaluator.names.graph.number(Rational::from(1) >> u32::from(zone.depth.min(2)));
            place = evaluator.names.replace(x, Symbol::Remoteness, r);
        }
        let (value, inward) = (evaluator.number(place, &[]), [Round::Up, Round::Down][side]);
        let exact = evaluator
            .names
            .graph
            .as_number(place)
            .and_then(Decimal::exactly)
            .filter(|_| system.zones[side].is_none());
        exact.or_else(|| Decimal::parse(&rounded(value.ends()[1 - side], 17, inward)).ok())
    };
    let points = match [0, 1].map(end) {
        [Some(first), Some(last)] => points_between(first, last, &knots),
        _ => Vec::new(),
    };
    let places: Vec<_> = points.iter().map(|x| x.enclose(precision)).collect();
    let curve = |(field, name)| {
        let mut evaluator = Evaluator::new(segment, system.names.clone());
        let formula = evaluator.names.node(Symbol::Field(field));
        (name, places.iter().map(|x| evaluator.along(formula, false, x, &[])).collect())
    };
    let curves = system.names.field_names().into_par_iter().enumerate().map(curve).collect();
    Profiles { abscissa: system.names.statement.variable.clone(), points, curves }
}

/// The unknowns and the reports; if there are none, the functions in the middle of the domain.
fn along_branch(theorem: &Theorem, name: &str, [from, to]: [&Decimal; 2]) -> Profiles {
    let joints = theorem.segments().iter().filter_map(|segment| Some(segment.range()?[1].to_f64()));
    let knots: Vec<_> = std::iter::once(from.to_f64()).chain(joints).collect();
    let points = points_between(from.clone(), to.clone(), &knots);
    let values: Vec<_> = points.iter().map(|point| point.enclose(theorem.precision())).collect();
    let mut names: Vec<_> = theorem.claims.enclosures.keys().filter(|own| *own != name).cloned().collect();
    if names.is_empty() {
        let functions = theorem.problem().names().functions.iter();
        names.extend(
            functions.map(|function| function.part_of(&format!("{}((left + right)/2)", function.name))),
        );
    }
    let curves = names
        .into_par_iter()
        .filter_map(|name| theorem.enclose_at(&name, &values).ok().map(|curve| (name, curve)));
    Profiles { abscissa: name.to_owned(), points, curves: curves.collect() }
}
