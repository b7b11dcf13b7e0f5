//! Scalar balance laws in one and two dimensions, and the systems that are solved one scalar at a time.

pub(super) mod balance_law;
pub(super) mod balance_law_2d;
mod checks;
mod flow;
mod interface;
mod law;
pub(super) mod linear_waves;
mod primitive;
mod row;
mod source;
mod test_laws;
pub(super) mod triangular;

use crate::schemes::fv::Diagnostics;
use crate::schemes::fv::functional::extent;

const AMADORI_GOSSE: &str = "Amadori and Gosse, Transient L1 error estimates for well-balanced schemes on \
                             non-resonant scalar balance laws, 2013";

/// The least interval that holds two others.
fn hull([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a.min(c), b.max(d)]
}

/// Whether the `imbalance` of a flux and a `source` is small enough for the data to count as a steady state. It is 0
/// on one, and as large as the source on a constant state.
fn is_nearly_balanced(imbalance: f64, source: f64) -> bool {
    imbalance.abs() <= 0.5 * source.abs()
}

/// The mass, the entropy u^2/2 and the extremes of `u`, on cells of the given sizes.
fn summary(u: &[f64], size: impl Fn(usize) -> f64) -> Diagnostics {
    let (mut mass, mut entropy) = (0.0, 0.0);
    for (cell, u) in u.iter().enumerate() {
        let content = size(cell) * u;
        (mass, entropy) = (mass + content, entropy + content * u);
    }
    let [least, greatest] = extent(u);
    Diagnostics::new(mass, 0.5 * entropy, least).with("maximum", greatest)
}
