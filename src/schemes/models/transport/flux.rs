//! The flux along one link.

use crate::schemes::fv::bernoulli::bernoulli;
use crate::schemes::fv::jacobian::Number;

/// Below this Peclet number, two terms of the series of (1 - B(x))/x are better than the quotient.
const SMALL_PECLET: f64 = 1e-4;
/// A diffusivity below this, as ahead of a front, is too small to divide by twice.
const VANISHING: f64 = 1e-150;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    ScharfetterGummel,
    Upwind,
}

/// The flux `a * near - b * far` from the first end of a link to the second.
#[derive(Clone, Copy)]
pub(super) struct Flux {
    pub value: f64,
    /// a and b, which are not negative.
    pub weights: [f64; 2],
    /// The derivatives of the value by the conductance and by the flow.
    pub by_conductance: f64,
    pub by_flow: f64,
}

impl Method {
    /// The `conductance` G is diffusivity times area over distance, and the `flow` W is the whole drift velocity
    /// times area. The flux is W times the value upwind, plus G B(|W|/G) (near - far); upwinding has 1 for B.
    #[inline]
    pub fn flux(self, conductance: f64, flow: f64, [near, far]: [f64; 2]) -> Flux {
        let peclet = if flow == 0.0 { 0.0 } else { flow.abs() / conductance };
        let (fitting, slope, by_conductance) = match self {
            Self::Upwind => (1.0, 0.0, 1.0),
            Self::ScharfetterGummel if peclet == f64::INFINITY => (0.0, 0.0, 0.0),
            Self::ScharfetterGummel => {
                // B' = B ((1 - B)/x - 1).
                let b = bernoulli(peclet);
                let slope =
                    b * (if peclet < SMALL_PECLET { 0.5 - peclet / 12.0 } else { (1.0 - b) / peclet } - 1.0);
                (b, slope, b - peclet * slope)
            }
        };
        let (upwind, sign) = if flow >= 0.0 { (near, 1.0) } else { (far, -1.0) };
        let (diffusion, fall) = (conductance * fitting, near - far);
        Flux {
            value: flow * upwind + diffusion * fall,
            weights: [flow.max(0.0) + diffusion, (-flow).max(0.0) + diffusion],
            by_conductance: by_conductance * fall,
            by_flow: upwind + sign * slope * fall,
        }
    }
}

/// The diffusivity and the velocity of a link, from those of its two parts, of which the first has this `share`.
///
/// Parts `in_series` add their resistances and their Peclet numbers. Parts side by side add their fluxes.
#[inline]
pub(super) fn blend<T: Number>(in_series: bool, share: f64, [d0, d1, v0, v1]: [T; 4]) -> [T; 2] {
    let crossed = d1 * share + d0 * (1.0 - share);
    if in_series && crossed.value() > VANISHING {
        [d0 * (d1 / crossed), v1 + (v0 - v1) * (d1 * share / crossed)]
    } else {
        [d1 + (d0 - d1) * share, v1 + (v0 - v1) * share]
    }
}
