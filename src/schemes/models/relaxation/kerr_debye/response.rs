//! The medium's response at a fixed displacement d: chi_t = ((d/(1 + chi))^2 - chi)/eps.

use crate::schemes::models::relaxation::decay;

/// Newton's method needs five or six; this stops it on data that are not finite.
const ITERATIONS: usize = 100;

/// The field p(d) at equilibrium: the root of e + e^3 = d. Unlike Cardano's formula, this does not cancel near 0.
pub(super) fn kerr_field(d: f64) -> f64 {
    let root = 3_f64.sqrt();
    2.0 / root * ((1.5 * root * d).asinh() / 3.0).sinh()
}

/// The root y >= b of (y - b)(1 + y)^2 = k. Newton's method descends to it from an upper bound.
pub(super) fn implicit(b: f64, k: f64) -> f64 {
    let mut y = b + (k / (1.0 + b).powi(2)).min(k.cbrt());
    for _ in 0..ITERATIONS {
        let fall = ((y - b) * (1.0 + y).powi(2) - k) / ((1.0 + y) * (1.0 + 3.0 * y - 2.0 * b));
        y -= fall;
        if fall <= 1e-9 * y {
            break;
        }
    }
    y
}

/// chi after the time `tau` eps, from the value `c`.
///
/// With E = p(d)^2 and y = E + (c - E) exp(-s), the time T(s) to reach y has a closed form that is regular at
/// equilibrium and at d = 0. T' is monotone, so Newton's method converges from anywhere.
pub(super) fn exact(c: f64, d: f64, tau: f64) -> f64 {
    let m = kerr_field(d).abs();
    let e = m * m;
    if decay(tau) == 0.0 {
        return e;
    }
    let (w, q) = ((3.0 * e + 4.0).sqrt(), |y: f64| y * y + (e + 2.0) * y + (e + 1.0).powi(2));
    let reached = |s: f64| {
        let lost = (-s).exp_m1();
        (c * decay(s) - e * lost, (c - e) * lost)
    };
    let mut s = tau;
    for _ in 0..ITERATIONS {
        let (y, rise) = reached(s);
        let angle = (2.0 * rise * m * w / (e * w * w + (2.0 * y + e + 2.0) * (2.0 * c + e + 2.0))).atan();
        let time = ((1.0 + e) * s - e * (rise * (y + c + e + 2.0) / q(c)).ln_1p() - 2.0 * m / w * angle)
            / (1.0 + 3.0 * e);
        let correction = (tau - time) * q(y) / (1.0 + y).powi(2);
        s += correction;
        if correction.abs() <= 1e-8 * s {
            break;
        }
    }
    reached(s).0
}
