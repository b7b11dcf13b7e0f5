//! Functions in closed form: as centres, and as the truth that a segment must hold.

use std::sync::Arc;

use rug::Rational;

use crate::trusted::bvp::{Formulas, Symbol, System};
use crate::trusted::chebyshev::{Grid, Model};
use crate::trusted::expr::{Formula, Id};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, Real};
use crate::trusted::proof::{Approximation, Discretisation, Draft, Segment};

const BITS: u32 = 192;
/// The values of `s`, and of `θ`, at which models are compared with the truth.
const PLACES: [f64; 5] = [-1.0, -0.62, 0.09, 0.71, 1.0];
/// The terms in `θ` of an interpolant over a range.
const TERMS: usize = 12;

fn big(value: f64) -> BigInterval {
    BigInterval::around(value, BITS)
}

pub(super) fn decimal(value: f64) -> Decimal {
    Decimal::parse(&format!("{value:e}")).unwrap()
}

/// The point of the interval between two rationals that `place` is of `[-1, 1]`.
fn between([from, to]: [Rational; 2], place: f64) -> BigInterval {
    let share = (Rational::from_f64(place).unwrap() + 1u32) / 2u32;
    BigInterval::from_rational(&((to - &from) * share + from), BITS)
}

/// The free parameter of a draft at `theta`.
fn parameter(draft: &Draft, theta: f64) -> BigInterval {
    draft.range.as_ref().map_or(big(0.0), |ends| between(ends.each_ref().map(Decimal::to_rational), theta))
}

/// The fields and then the scalars of a system, as formulas of `x` and the free parameter.
pub(super) struct Exact {
    system: Arc<System>,
    formulas: Formulas<BigInterval>,
}

impl Exact {
    /// The formulas are parted by semicolons.
    pub(super) fn new(system: &Arc<System>, formulas: &str) -> Self {
        let mut names = system.names.clone();
        let read = |text| names.read_real(&Formula::standalone("exact", text).unwrap()).unwrap();
        let roots: Vec<_> = formulas.split("; ").map(read).collect();
        assert_eq!(roots.len(), system.fields() + system.scalars);
        Self { system: Arc::clone(system), formulas: names.compile(&roots, BITS) }
    }

    /// The values where `x` is a formula of one running variable, and that is `variable`.
    fn at(&self, x: Id, variable: &BigInterval, free: &BigInterval) -> Vec<BigInterval> {
        let pick = |symbol, running: &BigInterval| match symbol {
            Symbol::Free(_) => free.clone(),
            Symbol::Scalar(scalar) => {
                self.formulas.evaluate(|_| free.clone()).swap_remove(self.system.fields() + scalar)
            }
            _ => running.clone(),
        };
        let x = self.system.names.compile(&[x], BITS).evaluate(|symbol| pick(symbol, variable));
        self.formulas.evaluate(|symbol| pick(symbol, &x[0]))
    }

    fn on_piece(&self, draft: &Draft, piece: usize, s: f64, theta: f64) -> Vec<BigInterval> {
        let ends = [0, 1].map(|side| draft.discretisation.cuts[piece + side].to_rational());
        let region = ends[0].to_f64() as usize;
        self.at(
            self.system.regions[region].x,
            &between(ends.map(|end| end - region), s),
            &parameter(draft, theta),
        )
    }

    /// The interpolant on the pieces between `cuts`, in doubles.
    pub(super) fn draft(&self, cuts: &[f64], modes: usize, range: Option<[f64; 2]>) -> Draft {
        let cuts: Vec<_> = cuts.iter().copied().map(decimal).collect();
        let (pieces, fields) = (cuts.len() - 1, self.system.fields());
        let discretisation = Discretisation { cuts, modes, precision: 80, linear_precision: 53 };
        let mut draft =
            Draft { range: range.map(|ends| ends.map(decimal)), discretisation, terms: Vec::new() };
        let (along, across) = (Grid::new(modes, &0.0), Grid::new(range.map_or(1, |_| TERMS), &0.0));
        let nodes: Vec<_> = (0..modes).flat_map(|i| (0..across.count()).map(move |j| (i, j))).collect();
        let sample = |piece| {
            let at =
                |&(i, j)| self.on_piece(&draft, piece, *along.polynomial(1, i), *across.polynomial(1, j));
            nodes.iter().map(at).map(|values| values.iter().map(Enclosure::mid).collect()).collect()
        };
        let samples: Vec<Vec<Vec<f64>>> = (0..pieces).map(sample).collect();
        let term = |degree| {
            let coefficient = |piece: usize, own: usize, mode| {
                let weights = nodes.iter().map(|&(i, j)| along.weight(mode, i) * across.weight(degree, j));
                decimal(weights.zip(&samples[piece]).map(|(weight, values)| weight * values[own]).sum())
            };
            let series = |piece, field| (0..modes).map(|mode| coefficient(piece, field, mode)).collect();
            Approximation {
                fields: (0..pieces)
                    .map(|piece| (0..fields).map(|field| series(piece, field)).collect())
                    .collect(),
                scalars: (0..self.system.scalars).map(|scalar| coefficient(0, fields + scalar, 0)).collect(),
            }
        };
        draft.terms = (0..across.count()).map(term).collect();
        draft
    }

    /// Its values at some points of each piece of `draft`, and of each tail.
    pub(super) fn samples(&self, draft: &Draft) -> Samples {
        let thetas = if draft.range.is_some() { &PLACES[..] } else { &[0.0] };
        let (pieces, mut samples) = (draft.terms[0].fields.len(), Vec::new());
        for &theta in thetas {
            for (piece, s) in (0..pieces).flat_map(|piece| PLACES.map(|s| (piece, s))) {
                samples.push(Sample { piece, s, theta, values: self.on_piece(draft, piece, s, theta) });
            }
            for (tail, side) in (0..2).filter(|&side| self.system.tails[side].is_some()).enumerate() {
                samples.extend([0, 1, 3, 20].map(|halvings| {
                    let values = self.on_tail(side, halvings, &parameter(draft, theta));
                    Sample { piece: pieces + tail, s: 0.0, theta, values }
                }));
            }
        }
        Samples(samples)
    }

    /// The coordinates of a tail, so many `halvings` of `r` beyond its start.
    fn on_tail(&self, side: usize, halvings: i32, free: &BigInterval) -> Vec<BigInterval> {
        let system = &self.system;
        let r = big(0.5f64.powi(i32::from(system.layout.zones[side].as_ref().unwrap().depth) + halvings));
        let values = self.at(system.zones[side].unwrap(), &r, free);
        system.names.compile(&system.tails[side].as_ref().unwrap().modes, BITS).evaluate(
            |symbol| match symbol {
                Symbol::Field(field) => values[field].clone(),
                Symbol::Scalar(scalar) => values[system.fields() + scalar].clone(),
                Symbol::Free(_) => free.clone(),
                _ => r.clone(),
            },
        )
    }
}

/// The fields and scalars at a point of a piece, or the coordinates at a point of a tail.
struct Sample {
    piece: usize,
    s: f64,
    theta: f64,
    values: Vec<BigInterval>,
}

pub(super) struct Samples(Vec<Sample>);

impl Samples {
    /// Asserts that the models of `segment` hold every sample. Gives the largest radius over the largest true error: on
    /// the pieces, and on the tails.
    pub(super) fn overestimates(&self, segment: &Segment, case: &str) -> [f64; 2] {
        let components: Vec<_> = segment.components().collect();
        let (mut radii, mut errors) = ([0.0f64; 2], [0.0f64; 2]);
        for Sample { piece, s, theta, values } in &self.0 {
            let part = usize::from(*piece >= segment.solution.fields.len());
            let models = components[*piece].iter().chain(&segment.solution.scalars);
            for (own, (model, value)) in models.zip(values).enumerate() {
                let (radius, error) = (model.radius().get(), error(model, *s, *theta, value));
                assert!(
                    error <= radius,
                    "{case}: {error:e} > {radius:e} for value {own} of piece {piece} at {s}"
                );
                (radii[part], errors[part]) = (radii[part].max(radius), errors[part].max(error));
            }
        }
        [0, 1].map(|part| radii[part] / errors[part])
    }
}

/// The least distance of the polynomial of `model` at a point from a member of `value`.
fn error(model: &Model, s: f64, theta: f64, value: &BigInterval) -> f64 {
    (model.clone().polynomial().at(&big(s), &[big(theta)]) - value).abs().lower()
}
