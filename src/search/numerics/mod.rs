//! Approximate inverses, solutions, eigenvectors and quadrature rules, and the precisions at which to try them.

mod eigen;
mod gauss;
mod inverse;
mod linear;
mod schur;

pub(crate) use eigen::prove_spectrum;
pub(crate) use linear::prove_solution;

use crate::trusted::numerics::Hints;

pub(crate) const HINTS: Hints =
    Hints { inverse: inverse::small, precise_inverse: inverse::precise, gauss_rule: gauss::rule };

/// The cost of a cubic algorithm in MPFR, in multiplications of a few words.
fn cost(order: usize, bits: u32) -> f64 {
    (order as f64).powi(3) * (f64::from(bits) / 256.0).powf(1.5).max(1.0)
}

/// The precisions beyond doubles that are tried in turn.
fn precisions() -> impl Iterator<Item = u32> {
    (7..=17).map(|doublings| 1 << doublings)
}
