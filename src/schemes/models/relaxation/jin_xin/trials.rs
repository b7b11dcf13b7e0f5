//! The checks and trials that belong to this model alone.

use std::f64::consts::{PI, TAU};

use super::cases::{LAWS, LINEAR};
use super::{JinXin, LimitFlux, Method, Problem};
use crate::schemes::fv::functional::{max_norm, total_variation};
use crate::schemes::fv::{End, Ends, Failure, Line};
use crate::schemes::models::relaxation::kinetic_form::{KineticForm, with_ghosts};
use crate::schemes::models::relaxation::monotone;
use crate::schemes::models::trials::advance;
use crate::schemes::property::{Check, Draw, Start, Step, Taken, Trial};

pub(super) type Limit = fn(JinXin, Start, &mut Draw) -> Trial;

/// The state after the step, with another `eps`.
fn after(problem: &Problem, eps: f64, start: &Start) -> Result<Vec<f64>, Failure> {
    Ok(start.take(&mut JinXin::new(Problem { eps: eps.into(), ..problem.clone() }))?.after().to_vec())
}

/// With constant v, a^2 u_x = (f(u) - v)/eps: u is linear for f = 0, and the other schemes take f = u.
pub(super) fn exact_steady_state(
    JinXin { mut problem, .. }: JinXin,
    mut start: Start,
    draw: &mut Draw,
) -> Trial {
    let (dx, v) = (problem.line.spacing(), draw.real("v", -0.2..=0.2));
    let (eps, is_flat) =
        (dx * draw.magnitude("thinness", 1e-2..=1e2), problem.method == Method::GosseToscani);
    let exact = |j: usize| {
        let x = j as f64 * dx / (eps * problem.speed().powi(2));
        if is_flat { -v * x } else { v + 0.1 * x.exp() }
    };
    let u: Vec<f64> = (0..problem.line.cells() + 2).map(exact).collect();
    (start.state, problem.ends) = with_ghosts(&u, v);
    if !is_flat {
        problem.equilibria.flux = LAWS[LINEAR].0.clone();
    }
    let scheme = &mut JinXin::new(Problem { eps: eps.into(), ..problem });
    let step = start.take(scheme)?;
    monotone::steady(Taken { scheme, start: &start, step: &step, draw })
}

/// Compares the first `compared` entries of the state with those of the relaxed scheme.
fn reaches_limit(problem: &Problem, start: &Start, compared: usize) -> Trial {
    // An offset makes the size of the data the scale of the errors.
    let offset = 4.0 * (1.0 + start.dt / problem.line.spacing()).powi(2);
    let shown = |state: Vec<f64>| state[..compared].iter().map(|value| value + offset).collect::<Vec<_>>();
    let limit = shown(after(&Problem { method: Method::Relaxed, ..problem.clone() }, 0.0, start)?);
    // The blended source fades only like eps^delta.
    let power = if problem.method == Method::GodunovAnySource { problem.delta.recip().max(1.0) } else { 1.0 };
    Check::reaches(&limit, |eps| Ok(shown(after(problem, start.dt * eps.powf(power), start)?)))
}

pub(super) fn limit_of_u(JinXin { problem, .. }: JinXin, start: Start, _: &mut Draw) -> Trial {
    reaches_limit(&problem, &start, problem.line.cells())
}

pub(super) fn rusanov_limit(mut scheme: JinXin, start: Start, draw: &mut Draw) -> Trial {
    scheme.problem.limit_flux = LimitFlux::Rusanov;
    limit_of_u(scheme, start, draw)
}

pub(super) fn limit_from_equilibrium(
    JinXin { mut problem, .. }: JinXin,
    start: Start,
    draw: &mut Draw,
) -> Trial {
    let (flux, u) = (&problem.equilibria.flux, draw.field("u", problem.line.cells(), -1.0..=1.0));
    for end in [&mut problem.ends.left, &mut problem.ends.right] {
        if let End::Given(fields) = end {
            fields[1] = flux.value(fields[0].at(&[0.0])).into();
        }
    }
    let state = u.iter().copied().chain(u.iter().map(|&u| flux.value(u))).collect();
    problem.limit_flux = LimitFlux::Rusanov;
    reaches_limit(&problem, &Start { state, ..start }, 2 * u.len())
}

pub(super) fn free_limit(mut scheme: JinXin, start: Start, _: &mut Draw) -> Trial {
    let (padded, size) = (scheme.padded(&start), scheme.gain(&start));
    let problem = &scheme.problem;
    let ([u, v], a, ratio) =
        (problem.equilibria.moments(&padded), problem.speed(), start.dt / problem.line.spacing());
    let pressure = |(&u, &v): (&f64, &f64)| problem.pressure.as_ref().map_or(a * a * u, |g| g.at(&[u, v]));
    let g: Vec<f64> = u.iter().zip(&v).map(pressure).collect();
    let hll = |(w, flux): (&[f64], &[f64])| {
        w[1] - 0.5 * ratio * (flux[2] - flux[0] - a * (w[2] - 2.0 * w[1] + w[0]))
    };
    let expected: Vec<f64> =
        u.windows(3).zip(v.windows(3)).chain(v.windows(3).zip(g.windows(3))).map(hll).collect();
    Ok(Check::agree("the step", &after(problem, f64::INFINITY, &start)?, &expected).scale(size))
}

pub(super) fn variation_of_u(Taken { scheme, step, .. }: Taken<JinXin>) -> Trial {
    let u = step.part(0..scheme.line().cells());
    Ok(u.dissipates(|u| total_variation(u, scheme.ends().is_periodic()).into(), 0.0))
}

/// A step with an infinite eps is the transport alone.
pub(super) fn trend(Taken { scheme, start, step, .. }: Taken<JinXin>) -> Trial {
    let size = max_norm(&scheme.padded(start)) * scheme.problem.speed();
    let (problem, centres) = (&scheme.problem, scheme.problem.line.centres());
    let moved = after(problem, f64::INFINITY, start)?;
    let (u, v) = moved.split_at(centres.len());
    let bounds = |i: usize| {
        let f = problem.equilibria.flux.value(u[i]);
        let tau = start.dt / problem.eps.at(&[centres[i], start.time, u[i]]);
        // Where rounding leaves no rate, the factor is still at most 1.
        let factor = (-problem.source_at(u[i], v[i], f) / (f - v[i]) * tau).exp().min(1.0);
        let furthest = f + factor * (v[i] - f);
        f.min(furthest)..=f.max(furthest)
    };
    Ok(Step::new(v.to_vec(), step.after()[centres.len()..].to_vec()).ends_between(bounds).scale(size))
}

/// A sine wave, far from equilibrium at first, up to a time well before it breaks.
pub(super) fn return_to_equilibrium(JinXin { problem, .. }: JinXin, _: Start, draw: &mut Draw) -> Trial {
    let (mean, amplitude) = (draw.real("mean", -0.5..=0.5), draw.real("amplitude", 0.1..=0.3));
    let [coarse, fine] = [60, 120].map(|cells| {
        let line = Line::uniform(0.0, 1.0, cells);
        let u = line.centres().iter().map(|x| mean + amplitude * (TAU * x).sin());
        let start: Vec<f64> = u.chain(vec![1.0; cells]).collect();
        let mut scheme =
            JinXin::new(Problem { line, ends: Ends::PERIODIC, eps: 0.0.into(), ..problem.clone() });
        let state = advance(&mut scheme, &start, cells / 3, 0.3 / (cells as f64 * problem.speed()))?;
        let (u, v) = state.split_at(cells);
        let deviation: f64 =
            u.iter().zip(v).map(|(&u, v)| (v - problem.equilibria.flux.value(u)).abs()).sum();
        Ok::<_, Failure>(deviation / cells as f64)
    });
    Ok(Check::at_most("the deviation on the finer mesh", fine?, coarse? * 0.5_f64.powf(0.8)))
}

pub(super) fn linear_stability(JinXin { mut problem, .. }: JinXin, start: Start, draw: &mut Draw) -> Trial {
    problem.equilibria.flux = LAWS[LINEAR].0.clone();
    let line = Line::uniform(0.0, 3.0 * problem.line.spacing(), 3);
    let mut scheme =
        JinXin::new(Problem { line, ends: Ends::PERIODIC, limit_flux: LimitFlux::LaxWendroff, ..problem });
    let growth = monotone::growth(&mut scheme, start.dt, draw.real("angle", 0.0..=PI))?;
    Ok(Check::at_most("the spectral radius", growth.exp(), 1.0))
}
