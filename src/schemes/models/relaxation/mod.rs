//! Hyperbolic systems with a source that relaxes them, on a time scale eps, to a smaller system.

pub(super) mod bgk;
pub(super) mod broadwell;
mod equilibria;
pub(super) mod jin_xin;
pub(super) mod kerr_debye;
mod kinetic_form;
mod monotone;

use equilibria::Equilibria;
use kinetic_form::KineticForm;

const PENALISED_SOURCE: &str =
    "Filbet and Rambaud, Analysis of an asymptotic preserving scheme for relaxation systems, preprint";

/// exp(-x), which is 0 where it would be subnormal, and slow to compute with.
fn decay(x: f64) -> f64 {
    if x < 700.0 { (-x).exp() } else { 0.0 }
}

/// The weights of the penalised step y' = a y + b S, for a deviation y from equilibrium that obeys y_t = S/eps.
/// `tau` is dt/eps, and may be infinite. The step is exact if S = -`beta` y.
fn penalised_weights(tau: f64, beta: f64) -> [f64; 2] {
    match decay(beta * tau) {
        0.0 => [0.0; 2],
        decay => [decay * (1.0 + beta * tau), decay * tau],
    }
}
