//! The Runge-Kutta methods.

/// How a flux and the source are advanced in time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Integrator {
    /// Three stages, third order, strong-stability-preserving.
    Explicit,
    /// Kennedy and Carpenter's ARK3(2)4L[2]SA: third order, explicit in the flux and L-stable in the source.
    ImplicitExplicit,
    ForwardEuler,
}

/// The diagonal of the implicit method, after its first stage.
pub(super) const DIAGONAL: f64 = 1767732205903.0 / 4055673282236.0;

/// What each stage of the implicit method takes of the earlier ones. The last stage is also the result.
pub(super) const IMPLICIT: [&[f64]; 4] = [
    &[],
    &[DIAGONAL],
    &[2746238789719.0 / 10658868560708.0, -640167445237.0 / 6845629431997.0],
    &[
        1471266399579.0 / 7840856788654.0,
        -4482444167858.0 / 7529755066697.0,
        11266239266428.0 / 11593286722821.0,
    ],
];

/// The explicit method that goes with it.
const PAIRED: [&[f64]; 4] = [
    &[],
    &[2.0 * DIAGONAL],
    &[5535828885825.0 / 10492691773637.0, 788022342437.0 / 10882634858940.0],
    &[
        6485989280629.0 / 16251701735622.0,
        -4246266847089.0 / 9704473918619.0,
        10755448449292.0 / 10357097424841.0,
    ],
];

const PAIRED_WEIGHTS: [f64; 4] = [IMPLICIT[3][0], IMPLICIT[3][1], IMPLICIT[3][2], DIAGONAL];

impl Integrator {
    /// What each stage of the explicit method takes of the earlier ones, and what the result takes of them all.
    pub fn tableau(self) -> (&'static [&'static [f64]], &'static [f64]) {
        match self {
            Self::Explicit => (&[&[], &[1.0], &[0.25, 0.25]], &[1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0]),
            Self::ImplicitExplicit => (&PAIRED, &PAIRED_WEIGHTS),
            Self::ForwardEuler => (&[&[]], &[1.0]),
        }
    }
}

/// Adds `dt` times a weighted sum of `slopes` to `total`.
pub(super) fn accumulate(total: &mut [f64], dt: f64, weights: &[f64], slopes: &[Vec<f64>]) {
    for (weight, slope) in weights.iter().zip(slopes) {
        total.iter_mut().zip(slope).for_each(|(total, slope)| *total += dt * weight * slope);
    }
}
