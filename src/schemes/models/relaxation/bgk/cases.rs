//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::LazyLock;

use super::{Bgk, Equilibria, Method, System};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{Line, ScalarFunction};
use crate::schemes::models::relaxation::kinetic_form::{KineticForm, any_chain, any_data};
use crate::schemes::models::trials::longest_step;
use crate::schemes::property::{self, Draw, Drawn, Start};
use crate::trusted::expr::Function;

pub(super) type Hypothesis = property::Hypothesis<Bgk>;

/// A step beyond the Courant limit has its own hypothesis and warning, and so have data that no box holds.
pub(super) const MONOTONE: Hypothesis =
    Hypothesis::new("the step is monotone in that box", |scheme, start| {
        let dt = start.dt.min(longest_step(scheme, &start.state));
        scheme.enclosure(start).is_none_or(|range| scheme.is_monotone(range, dt))
    })
    .warns(|scheme, _| {
        let remedy = if scheme.monotone_limit.is_some() { "at this step" } else { "however short its step" };
        format!("the scheme is not monotone on these data, {remedy}: its entropy and bounds are not assured")
    });

pub(super) const TRAPEZOID: Hypothesis =
    Hypothesis::new("v is constant and u follows the trapezoidal rule of a steady state", |scheme, start| {
        let padded = scheme.padded(start);
        scheme.is_chain(&padded, |_, u| eps_and_mean_flux(scheme, u))
    });

fn eps_and_mean_flux(scheme: &Bgk, u: [f64; 2]) -> [f64; 2] {
    let flux = &scheme.equilibria().flux;
    [scheme.line().spacing() / scheme.stencil.dx, 0.5 * (flux.value(u[0]) + flux.value(u[1]))]
}

/// Fluxes whose speeds on [0, 1] are at most 1. The first is the paper's.
pub(super) static FLUXES: LazyLock<[Flux; 5]> = LazyLock::new(|| {
    ["u - u^2", "u^2 - u", "u", "sin(3*u)/3", "u^3/3 - u/4"]
        .map(|f| Flux::new(Function::built_in(f, &["u"]).into(), [0.0, 1.0]))
});
pub(super) const LINEAR: usize = 2;

/// The schemes with their own parameter, for the `speed` that was drawn.
fn any_variant(draw: &mut Draw, method: Method, speed: f64) -> Method {
    match method {
        Method::SteadyAsymptotic { .. } => {
            Method::SteadyAsymptotic { correction: draw.magnitude("correction", 0.3..=3.0) / speed }
        }
        _ => method,
    }
}

/// Jin and Xin's `two` velocities, or else those of the `bgk` model: its three, or any that a case gives.
pub(super) fn any_equilibria(draw: &mut Draw, two: bool, flux: &Flux, background: f64) -> Equilibria {
    let speed = draw.real("speed", 1.5..=5.0);
    if two {
        return Equilibria::two(flux.clone(), speed);
    }
    if !draw.flag("given") {
        return Equilibria::three(flux.clone(), speed, draw.real("spread", 0.05..=0.4), background);
    }
    // Equal shares of u, tilted to give the flux.
    let (count, mean) = (draw.count("velocities", 2..=5), draw.pick("mean", &[0.0, 0.3, -0.3]));
    let offsets: Vec<f64> =
        (0..count).map(|i| 2.0 * speed * (2.0 * i as f64 / (count - 1) as f64 - 1.0)).collect();
    let variance: f64 = offsets.iter().map(|offset| offset * offset).sum();
    let maxwellian = |offset: &f64| {
        let (tilt, values, speeds) = (offset / variance, flux.clone(), flux.clone());
        let share = 1.0 / count as f64 - tilt * mean;
        ScalarFunction::new(
            move |u| share * u + tilt * values.value(u),
            move |u| share + tilt * speeds.speed(u),
        )
    };
    let velocities = offsets.iter().map(|offset| mean + offset).collect();
    Equilibria::given(flux.clone(), velocities, offsets.iter().map(maxwellian).collect())
}

/// Any system, with data in a box within [0, 1]. `dx` is drawn in units of eps.
pub(super) fn any(draw: &mut Draw, method: Method, two: bool) -> Drawn<Bgk> {
    let (flux, mut background) = (&FLUXES[draw.count("flux", 0..=4)], draw.real("background", 0.0..=1.0));
    let equilibria = any_equilibria(draw, two, flux, background);
    if method == Method::TimeAsymptotic && equilibria.is_resonant(background) {
        // A case is refused there, so take a background that is not.
        background = [0.0, 0.1].into_iter().find(|&u| !equilibria.is_resonant(u)).unwrap_or(0.2);
    }
    let (cells, eps) = (draw.count("cells", 1..=10), draw.magnitude("eps", 1e-3..=1e3));
    let thickest = if draw.assumes(TRAPEZOID) {
        0.5
    } else if draw.assumes(MONOTONE) {
        3.0
    } else {
        100.0
    };
    let line = Line::uniform(0.0, eps * draw.magnitude("dx", 0.01..=thickest) * cells as f64, cells);
    let range = [draw.real("low", 0.0..=0.5), draw.magnitude("high", 0.6..=1.0)];
    let (f, ends) = any_data::<Bgk>(draw, &equilibria, cells, range, 1 + usize::from(two));
    let method = any_variant(draw, method, equilibria.fastest());
    let range = extent(&[range[0], range[1], background]);
    let mut scheme = System { line, ends, equilibria, eps, background, range }.scheme(method);
    let mut start = Start::draw(draw, &mut scheme, f);
    if draw.assumes(TRAPEZOID) {
        let speed = scheme.equilibria().fastest();
        let (moments, ends) = any_chain(draw, scheme.line(), speed, |_, u| eps_and_mean_flux(&scheme, u));
        start.state = scheme.equilibria().distributions(&moments[..cells], &moments[cells..]);
        scheme.ends = ends;
    }
    Ok((scheme, start))
}
