//! A first-order system in floats: its residual and its derivative at an iterate.

use std::cell::Cell;

use nalgebra::DMatrix;

use super::Iterate;
use super::transform::Transform;
use crate::trusted::bvp::{Conditions, Equations, Formulas, Problem, Symbol};
use crate::trusted::expr::Scratch;
use crate::trusted::interval::{BigInterval, Enclosure};
use crate::trusted::proof::{Discretisation, Linearisation, Slope, Step};

/// Enough bits that the constants are right as doubles.
const CONSTANT_PRECISION: u32 = 96;
/// The most pieces that a search may use.
const PIECE_LIMIT: usize = 1000;

pub(crate) struct FloatModel<'a> {
    pub(super) problem: &'a Problem,
    rates: Formulas<f64>,
    slopes: Formulas<f64>,
    slope_places: Vec<(usize, usize)>,
    conditions: [Conditions<f64>; 2],
    /// The value of the free parameter.
    pub(crate) pin: f64,
    /// A factor on the highest derivatives. Near zero it makes most problems easy, so continuation starts there.
    pub(super) strength: f64,
    /// A count of the multiplications so far, by which hopeless searches are ended alike on every machine.
    pub(super) work: Cell<f64>,
}

/// Some formulas of the reduction in floats.
pub(super) fn in_floats(problem: &Problem, roots: &[crate::trusted::expr::Id]) -> Formulas<f64> {
    problem.reduction().compile(roots, CONSTANT_PRECISION).convert(nearest)
}

fn nearest(constant: &BigInterval) -> f64 {
    if constant.magnitude().is_finite() { constant.mid() } else { f64::NAN }
}

/// The formulas (columns) at `positions` (rows), where the fields have the given values.
pub(super) fn sample(
    formulas: &Formulas<f64>,
    positions: &[f64],
    fields: &DMatrix<f64>,
    scalars: &[f64],
) -> DMatrix<f64> {
    let count = positions.len();
    let input = |&symbol: &Symbol| match symbol {
        Symbol::Position => positions,
        Symbol::Field(field) => &fields.as_slice()[field * count..][..count],
        Symbol::Scalar(scalar) => &scalars[scalar..=scalar],
        _ => unreachable!("a formula along the domain holds the position, fields and scalars"),
    };
    let mut values = DMatrix::zeros(count, formulas.program.outputs.len());
    let mut columns: Vec<_> = values.as_mut_slice().chunks_exact_mut(count).collect();
    formulas.program.evaluate_many(
        &formulas.inputs.iter().map(input).collect::<Vec<_>>(),
        &mut columns,
        &mut Scratch::default(),
    );
    values
}

impl<'a> FloatModel<'a> {
    /// The system as the user stated it.
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self::of(problem, &problem.reduction().plain)
    }

    pub(super) fn of(problem: &'a Problem, equations: &Equations) -> Self {
        let reduction = problem.reduction();
        let [rates, slopes] =
            [0, 1].map(|order| reduction.rates(equations, order, CONSTANT_PRECISION).convert(nearest));
        let conditions = [0, 1]
            .map(|order| Conditions::new(reduction, equations, order, CONSTANT_PRECISION).convert(nearest));
        let slope_places = equations.slope_places();
        Self {
            problem,
            rates,
            slopes,
            slope_places,
            conditions,
            pin: 0.0,
            strength: 1.0,
            work: Cell::new(0.0),
        }
    }

    /// The most pieces on which the lifted system can be proved.
    pub(super) fn most_pieces(&self) -> usize {
        let lifted = &self.problem.reduction().lifted;
        ((Discretisation::MATRIX_LIMIT - lifted.scalars) / lifted.fields).min(PIECE_LIMIT)
    }

    /// The head of `F`.
    pub(super) fn residual(&self, iterate: &Iterate) -> Step {
        let modes = iterate.modes();
        let head = |piece: usize| {
            let rates = self.series(&self.rates, iterate, piece, |field| field);
            DMatrix::from_fn(modes, rates.ncols(), |k, field| match k {
                0 => 0.0,
                _ => {
                    let below = if k == 1 { 2.0 } else { 1.0 } * rates[(k - 1, field)];
                    iterate.pieces[piece][(k, field)] - (below - rates[(k + 1, field)]) / (2 * k) as f64
                }
            })
        };
        let numbers =
            self.conditions[0].evaluate(&iterate.ends(self.pin)).into_iter().map(|entry| entry.value);
        Step { heads: (0..iterate.pieces.len()).map(head).collect(), numbers: numbers.collect() }
    }

    /// The entries of the Jacobian of the rates on one piece.
    pub(super) fn slopes(&self, iterate: &Iterate, piece: usize) -> Vec<Slope> {
        let series = self.series(&self.slopes, iterate, piece, |entry| self.slope_places[entry].0);
        let slope = |(series, &(row, column)): (&[f64], _)| {
            let noise = 1e-14 * series.iter().map(|c| c.abs()).sum::<f64>();
            let length =
                series.iter().rposition(|c| c.abs() > noise || !c.is_finite()).map_or(0, |last| last + 1);
            Slope { row, column, coefficients: series[..length].to_vec() }
        };
        series.as_slice().chunks_exact(series.nrows()).zip(&self.slope_places).map(slope).collect()
    }

    pub(super) fn linearise(&self, iterate: &Iterate) -> Linearisation {
        let (shape, modes) = (iterate.shape(), iterate.modes());
        let local =
            ((shape.fields * modes) as f64).powi(3) + 1e4 * (100 + self.slopes.program.steps.len()) as f64;
        self.work.set(self.work.get() + shape.pieces as f64 * local);
        Linearisation {
            shape,
            modes,
            slopes: (0..shape.pieces).map(|piece| self.slopes(iterate, piece)).collect(),
            gradient: self.conditions[1].evaluate(&iterate.ends(self.pin)),
            sizes: iterate.sizes(),
        }
    }

    /// The coefficients of `formulas` on a piece, as derivatives by `s`. Formula `k` belongs to the rate of `field(k)`.
    fn series(
        &self,
        formulas: &Formulas<f64>,
        iterate: &Iterate,
        piece: usize,
        field: impl Fn(usize) -> usize,
    ) -> DMatrix<f64> {
        let transform = Transform::of(iterate.modes());
        let (from, to) = (iterate.cuts[piece], iterate.cuts[piece + 1]);
        let values = sample(
            formulas,
            &transform.positions(from, to),
            &transform.values(&iterate.pieces[piece]),
            &iterate.scalars,
        );
        let mut series = transform.coefficients(&values, iterate.modes() + 1);
        let functions = self.problem.reduction().functions();
        for (index, mut column) in series.column_iter_mut().enumerate() {
            let is_highest =
                functions.iter().any(|function| function.first_field + function.order == field(index) + 1);
            column *= (to - from) / 2.0 * if is_highest { self.strength } else { 1.0 };
        }
        series
    }
}
