//! Laws for the trials of the claims, with their steady states in closed form.

use std::sync::LazyLock;

use super::flow::SteadyFlow;
use crate::schemes::fv::ScalarFunction;
use crate::schemes::fv::flux::Flux;
use crate::schemes::property::Draw;

/// The law f(u)_x = g(u) z'.
pub(super) struct Specimen {
    pub flux: Flux,
    pub gain: ScalarFunction,
    pub flow: SteadyFlow,
    /// The state that u becomes when z rises by d.
    pub shift: fn(f64, f64) -> f64,
}

type Pair = [fn(f64) -> f64; 2];

const IDENTITY: Pair = [|u| u, |_| 1.0];
const HALF_SQUARE: Pair = [|u| u * u / 2.0, |u| u];
const ONE: Pair = [|_| 1.0, |_| 0.0];

fn specimen(flux: Pair, gain: Pair, shift: fn(f64, f64) -> f64) -> Specimen {
    let [flux, gain] = [flux, gain].map(|[value, slope]| ScalarFunction::new(value, slope));
    let flux = Flux::new(flux, [-2.0, 2.0]);
    Specimen { flow: SteadyFlow::new(&flux, &gain, [-2.0, 2.0]), flux, gain, shift }
}

fn unknown(_: f64, _: f64) -> f64 {
    f64::NAN
}

/// f = u^2/2 and g = u.
pub(super) static BURGERS: LazyLock<Specimen> =
    LazyLock::new(|| specimen(HALF_SQUARE, IDENTITY, |u, d| u + d));
/// f = -u^2/2 and g = -u.
pub(super) static MIRRORED: LazyLock<Specimen> =
    LazyLock::new(|| specimen([|u| -u * u / 2.0, |u| -u], [|u| -u, |_| -1.0], |u, d| u + d));
/// f = g = u^2/2.
pub(super) static QUADRATIC: LazyLock<Specimen> =
    LazyLock::new(|| specimen(HALF_SQUARE, HALF_SQUARE, |u, d| u * (d / 2.0).exp()));
/// f = u^4/4 and g = u.
pub(super) static QUARTIC: LazyLock<Specimen> = LazyLock::new(|| {
    specimen([|u| u.powi(4) / 4.0, |u| u.powi(3)], IDENTITY, |u, d| (u.powi(3) + 3.0 * d).cbrt())
});
/// f = u^2/2 and g = 1.
pub(super) static FORCED: LazyLock<Specimen> =
    LazyLock::new(|| specimen(HALF_SQUARE, ONE, |u, d| (u * u + 2.0 * d).sqrt().copysign(u)));
/// f = u^3/3 - u, which has two extrema, and g = 1.
pub(super) static CUBIC: LazyLock<Specimen> =
    LazyLock::new(|| specimen([|u| u.powi(3) / 3.0 - u, |u| u * u - 1.0], ONE, unknown));
/// f = u + sin(3u), which has many, and g = u.
pub(super) static WAVY: LazyLock<Specimen> =
    LazyLock::new(|| specimen([|u| u + (3.0 * u).sin(), |u| 1.0 + 3.0 * (3.0 * u).cos()], IDENTITY, unknown));

/// A list of laws to draw from.
pub(super) type Laws<'a> = &'a [&'static LazyLock<Specimen>];

/// Convex, concave and other fluxes.
pub(super) static ANY: Laws = &[&BURGERS, &MIRRORED, &QUARTIC, &CUBIC, &WAVY];

pub(super) fn pick(draw: &mut Draw, laws: Laws) -> &'static Specimen {
    LazyLock::force(draw.pick("law", laws))
}
