//! Rough pictures of a solution as a function of `x`: the user's guess, or a solution on another layout.

use nalgebra::DMatrix;

use super::iterate::SEARCH_MODES;
use super::mesh::ROUGH;
use super::model::nearest;
use super::{FloatModel, Iterate, Solution};
use crate::trusted::bvp::{Field, Formulas, Names, Problem, Symbol, System};
use crate::trusted::chebyshev::{Grid, Series};
use crate::trusted::expr::Id;
use crate::trusted::interval::BigInterval;
use crate::trusted::proof::NotProved;

/// The bits with which places are compared, so that points 1e-30 apart are told apart.
pub(super) const PLACE_PRECISION: u32 = 256;

pub(super) trait Picture {
    /// The unknowns of the problem.
    fn unknowns(&self) -> &[f64];

    /// The fields at `x`.
    fn at(&self, x: f64) -> Vec<f64>;

    /// Places between which it is smooth.
    fn knots(&self) -> Vec<f64>;
}

/// The value of a formula of the scalars and the free parameter.
pub(super) fn constant(names: &Names, formula: Id, scalars: &[f64], pin: f64) -> BigInterval {
    let value = |symbol| {
        if let Symbol::Scalar(scalar) = symbol {
            scalars.get(scalar).copied().unwrap_or(f64::NAN)
        } else {
            pin
        }
    };
    names
        .compile(&[formula], PLACE_PRECISION)
        .evaluate(|symbol| BigInterval::around(value(symbol), PLACE_PRECISION))
        .swap_remove(0)
}

/// The map between `x` and the positions of a system, which run from `k` to `k + 1` in region `k`.
pub(super) struct Places {
    breaks: Vec<f64>,
    /// For each zone, its origin and how far each end is from that.
    zones: Vec<Option<(f64, [f64; 2])>>,
}

impl Places {
    pub(super) fn new(system: &System, scalars: &[f64], pin: f64) -> Self {
        let breaks: Vec<_> =
            system.breaks.iter().map(|&place| constant(&system.names, place, scalars, pin)).collect();
        let zone = |region: usize| {
            let side = usize::from(region > 0);
            let origin = match (
                system.names.domain[side],
                &system.layout.zones[side].as_ref().filter(|_| system.regions[region].is_zone)?.origin,
            ) {
                (Some(end), _) => constant(&system.names, end, scalars, pin),
                (_, origin) => origin.as_ref()?.enclose(PLACE_PRECISION),
            };
            Some((nearest(&origin), [0, 1].map(|end| nearest(&(&breaks[region + end] - &origin)))))
        };
        Self {
            zones: (0..system.regions.len()).map(zone).collect(),
            breaks: breaks.iter().map(nearest).collect(),
        }
    }

    pub(super) fn x(&self, position: f64) -> f64 {
        let region = (position as usize).min(self.zones.len() - 1);
        let t = position - region as f64;
        match self.zones[region] {
            Some((origin, [first, last])) => origin + first * (last / first).powf(t),
            None => self.breaks[region] + (self.breaks[region + 1] - self.breaks[region]) * t,
        }
    }

    /// The position of the nearest point of the regions.
    fn position(&self, x: f64) -> f64 {
        let region = self.breaks.partition_point(|&place| place <= x).clamp(1, self.zones.len()) - 1;
        let t = match self.zones[region] {
            Some((origin, [first, last])) => ((x - origin) / first).max(0.0).ln() / (last / first).ln(),
            None => (x - self.breaks[region]) / (self.breaks[region + 1] - self.breaks[region]),
        };
        region as f64 + if t.is_nan() { 0.0 } else { t.clamp(0.0, 1.0) }
    }
}

/// A solution as a picture.
pub(super) struct Solved<'a>(&'a Solution, Places);

impl<'a> Solved<'a> {
    pub(super) fn new(solution: &'a Solution) -> Self {
        Self(solution, Places::new(&solution.system, &solution.iterate.scalars, solution.pin))
    }
}

impl Picture for Solved<'_> {
    fn unknowns(&self) -> &[f64] {
        &self.0.iterate.scalars[..self.0.system.names.scalars.len()]
    }

    fn at(&self, x: f64) -> Vec<f64> {
        self.0.iterate.values_at(&[self.1.position(x)]).data.into()
    }

    fn knots(&self) -> Vec<f64> {
        self.0.iterate.cuts.iter().map(|&cut| self.1.x(cut)).collect()
    }
}

/// The user's guesses and starting values, with a shape for what is missing.
#[derive(Clone)]
pub(super) struct Guess {
    /// For each field, its guess if there is one, and the order of the derivative that it is.
    fields: Vec<(Option<Formulas<f64>>, Option<usize>)>,
    unknowns: Vec<f64>,
    pin: f64,
    /// The shape and its derivatives, on a span of `x`.
    shapes: Vec<Series<f64>>,
    span: [f64; 2],
}

impl Guess {
    pub(super) fn new(problem: &Problem, pin: f64) -> Result<Self, NotProved> {
        let (mut names, starts, guesses) =
            problem.reduction().guesses().map_err(|error| NotProved::new(error.to_string()))?;
        let unknowns: Vec<_> =
            starts.iter().map(|&start| nearest(&constant(&names, start, &[], pin))).collect();
        let field = |own: &Field| {
            let derivative = |(function, primes): (usize, usize)| {
                let formula =
                    (0..primes).fold(guesses[function]?, |formula, _| names.partial(formula, Symbol::X));
                Some(names.compile(&[formula], 96).convert(nearest))
            };
            (own.of.and_then(derivative), own.of.map(|(_, primes)| primes))
        };
        let fields = problem.names().fields.iter().map(field).collect();
        let [left, right] =
            names.domain.map(|end| end.map(|end| nearest(&constant(&names, end, &unknowns, pin))));
        let (left, right) =
            (left.unwrap_or(right.unwrap_or(0.0) - 4.0), right.unwrap_or(left.unwrap_or(0.0) + 4.0));
        Ok(Self { fields, unknowns, pin, shapes: Vec::new(), span: [left, right] })
    }

    /// Whether each function has a guess; and whether any has.
    pub(super) fn is_complete(&self) -> bool {
        self.fields.iter().all(|(guess, primes)| guess.is_some() || primes.is_none())
    }

    pub(super) fn is_given(&self) -> bool {
        self.fields.iter().any(|(guess, _)| guess.is_some())
    }

    /// Whether every function has a guess that is a number.
    pub(super) fn is_a_point(&self) -> bool {
        self.is_complete()
            && self
                .fields
                .iter()
                .filter_map(|(guess, _)| guess.as_ref())
                .all(|guess| !guess.inputs.contains(&Symbol::X))
    }

    /// With `shape`, a function on `[0, 1]`, in the place of each missing guess. If none is missing, a little of it is added.
    pub(super) fn shaped(&self, shape: fn(f64) -> f64) -> Self {
        let first = Grid::new(SEARCH_MODES, &0.0).interpolate(|s| shape((1.0 + s) / 2.0));
        let count = self.fields.iter().filter_map(|(_, primes)| *primes).max().unwrap_or(0) + 1;
        let clean = Series::new(
            first.coefficients().iter().map(|&c| if c.abs() < 1e-14 { 0.0 } else { c }).collect(),
        );
        Self {
            shapes: std::iter::successors(Some(clean), |series| Some(series.derivative()))
                .take(count)
                .collect(),
            ..self.clone()
        }
    }

    /// With the starting values alone.
    pub(super) fn forgotten(&self) -> Self {
        Self { fields: self.fields.iter().map(|(_, primes)| (None, *primes)).collect(), ..self.clone() }
    }
}

impl Picture for Guess {
    fn unknowns(&self) -> &[f64] {
        &self.unknowns
    }

    fn at(&self, x: f64) -> Vec<f64> {
        let ([left, right], is_complete) = (self.span, self.is_complete());
        let input = |symbol| match symbol {
            Symbol::Scalar(scalar) => self.unknowns[scalar],
            Symbol::X => x,
            _ => self.pin,
        };
        let field = |(guess, primes): &(Option<Formulas<f64>>, Option<usize>)| {
            let s = (2.0 * x - left - right) / (right - left);
            let shape =
                primes.and_then(|k| Some((k, self.shapes.get(k).filter(|_| k == 0 || s.abs() <= 1.0)?)));
            let shape = shape.map_or(0.0, |(k, series)| {
                series.evaluate(&s.clamp(-1.0, 1.0)) * (2.0 / (right - left)).powi(k as i32)
            });
            // Far out, a guess that decays may overflow on the way.
            let given = guess
                .as_ref()
                .map(|guess| guess.evaluate(input)[0])
                .map(|value| if s.abs() > 1.0 && !value.is_finite() { 0.0 } else { value });
            given.map_or(shape, |given| given + if is_complete { 0.01 * shape } else { 0.0 })
        };
        self.fields.iter().map(field).collect()
    }

    fn knots(&self) -> Vec<f64> {
        Vec::new()
    }
}

/// The first pieces of a system. In a zone each spans at most a factor of 8, so that what vanishes at the end keeps its digits.
pub(super) fn first_cuts(system: &System) -> Vec<f64> {
    let count = |region: usize| match &system.layout.zones[usize::from(region > 0)] {
        Some(zone) if system.regions[region].is_zone => {
            usize::from(zone.depth).div_ceil(3).next_power_of_two()
        }
        _ => 1,
    };
    let of_region = |region: usize| {
        (0..count(region)).map(move |piece| region as f64 + piece as f64 / count(region) as f64)
    };
    (0..system.regions.len()).flat_map(of_region).chain([system.regions.len() as f64]).collect()
}

/// A picture on the pieces of a model whose crossings are at these places.
pub(super) fn drawn(model: &FloatModel, picture: &dyn Picture, crossings: &[f64]) -> Iterate {
    let scalars = [picture.unknowns(), crossings].concat();
    let places = Places::new(&model.system, &scalars, model.pin);
    let values = |positions: &[f64]| {
        DMatrix::from_row_iterator(
            positions.len(),
            model.system.fields(),
            positions.iter().flat_map(|&t| picture.at(places.x(t))),
        )
    };
    sampled(
        model,
        first_cuts(&model.system),
        &scalars,
        &values,
        if picture.knots().is_empty() { 8 } else { 30 },
    )
}

/// The interpolant of some `values`, after at most so many rounds of halving. They may have kinks, and so are not resolved at
/// any price.
pub(super) fn sampled(
    model: &FloatModel,
    cuts: Vec<f64>,
    scalars: &[f64],
    values: &dyn Fn(&[f64]) -> DMatrix<f64>,
    rounds: usize,
) -> Iterate {
    let mut iterate = Iterate::interpolating(cuts, SEARCH_MODES, scalars.to_vec(), values);
    let most = iterate.pieces.len() + 8 * rounds;
    for _ in 0..rounds {
        let marked = iterate.unresolved(model, ROUGH);
        match iterate
            .halved(&marked)
            .ok()
            .filter(|finer| marked.contains(&true) && finer.is_finite() && finer.pieces.len() <= most)
        {
            Some(finer) => iterate = Iterate::interpolating(finer.cuts, SEARCH_MODES, finer.scalars, values),
            None => break,
        }
    }
    iterate
}
