//! Soundness where it matters. With many modes a wrong bound hides behind a tiny residual, so these tests use very few
//! modes and spoilt centres, and no slack.

mod brute_force;
mod closed_forms;
mod roundings;

use std::sync::Arc;

use rug::Float;

use super::{Approximation, Discretisation, Frame, System};
use crate::trusted::bvp::{Problem, Statement};
use crate::trusted::input::Source;
use crate::trusted::interval::Decimal;

pub(super) fn problem(text: &str, free: Option<&str>) -> Problem {
    Problem::new(Statement::parse(&Source::new("test", text)).unwrap(), free).unwrap()
}

pub(super) fn decimal(value: f64) -> Decimal {
    Decimal::exactly(&Float::with_val(53, value).to_rational().unwrap()).unwrap()
}

pub(super) fn frame(problem: &Problem, cuts: &[f64], modes: usize, nu: f64) -> Arc<Frame> {
    let discretisation = Discretisation {
        cuts: cuts.iter().copied().map(decimal).collect(),
        modes,
        nu: decimal(nu),
        precision: 128,
    };
    Frame::new(&System::new(problem.reduction(), 128), discretisation).unwrap()
}

/// From the series of each piece's fields in turn.
pub(super) fn approximation(series: &[Vec<f64>], fields: usize, scalars: &[f64]) -> Approximation {
    let decimals = |values: &[f64]| values.iter().copied().map(decimal).collect();
    let piece = |piece: &[Vec<f64>]| piece.iter().map(|series| decimals(series)).collect();
    Approximation { fields: series.chunks(fields).map(piece).collect(), scalars: decimals(scalars) }
}
