//! What the carbonation schemes preserve. docs/models/carbonation.md writes out the two balances.

use super::cases::{self, FROZEN, MATCHED, MOVING, NON_NEGATIVE, RESOLVED, UNIFORM};
use super::scheme::{Carbonation, Flux, Parameters, split};
use crate::schemes::fv::functional::{max_norm, x_ln_x};
use crate::schemes::models::trials::{advance, distance, integral, squared_distance};
use crate::schemes::property::Property::{Conservation, Entropy, Other, Positivity, WellBalanced};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Sum, Taken, Trial};

/// A stiff exchange behind a frozen front: the gas takes up the old u, and u loses less than that.
const STIFF: &str =
    "cells = 1; kappa_u = 0.01; kappa_v = 0.01; beta = 10; M = 2; g = 1; gamma_r = 1; u = 2; gamma_v = 1";
/// The front moves into concrete that holds no carbon dioxide.
const ADVANCING: &str = "cells = 4; kappa_v = 0.1; dt = 0.1; g = 1; gamma_r = 1; u = 1; gamma_v = 1";
/// The same with a layer at the front that is far thinner than a cell.
const STEEP: &str = "cells = 4; kappa_v = 0.01; beta = 0; dt = 0.1; g = 1; gamma_r = 1; u = 1; gamma_v = 1";

const BALANCE: &str = "H = s I(phi(u) + phi(gamma v)/gamma) obeys its balance for any convex phi";
const BOUNDS: &str = "u and gamma v stay between 0 and the largest of their old and surface values";

type Phi<'a> = &'a dyn Fn(f64) -> Sum;

pub(super) fn of(flux: Flux) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, flux));
    let convex: &[_] = if flux == Flux::Centred { &[RESOLVED, NON_NEGATIVE] } else { &[] };
    let constant = "a constant solves the equation of every cell, however fast the mesh moves";
    let mass = "s I(u + v) changes by the boundary fluxes, less dt beta s I(u' - u) from the lagged exchange";
    let mut claims = vec![
        cases
            .each_step(Entropy, BALANCE, convex, entropy_balance)
            .proved_in("carbonation.md#entropy")
            .headline(),
        cases.each_step(Positivity, BOUNDS, convex, bounds).proved_in("carbonation.md#bounds").headline(),
        cases
            .each_step(WellBalanced, "the state is kept", &[FROZEN, MATCHED, UNIFORM], steady)
            .proved_in("carbonation.md#constants")
            .headline(),
        cases.trial(WellBalanced, constant, &[], moving_mesh).proved_in("carbonation.md#constants"),
        cases
            .each_step(Conservation, mass, &[], |taken| mass_balance(taken, true))
            .proved_in("carbonation.md#mass")
            .headline(),
    ];
    claims.extend(match flux {
        Flux::Fitted => fitted_claims(&cases),
        Flux::Centred => vec![
            cases
                .each_step(Entropy, &format!("{BALANCE} on any mesh"), &[], entropy_balance)
                .refuted_by("dt = 7; u = [0, 1, 0.7]; phi = 1"),
            cases.each_step(Positivity, &format!("{BOUNDS} on any mesh"), &[], bounds).refuted_by(STEEP),
        ],
    });
    claims
}

fn fitted_claims(cases: &Cases<Carbonation>) -> Vec<Claim> {
    let decay = "H + dt beta s I(phi(u)) does not grow, for phi = (z - g)^2";
    let (bare, law) =
        ("H alone does not grow", "s/sqrt(t) tends to a constant, for constant g = gamma r > 0");
    vec![
        cases.each_step(Entropy, decay, &[FROZEN, MATCHED], lyapunov).proved_in("carbonation.md#entropy"),
        cases.each_step(Entropy, bare, &[FROZEN, MATCHED], bare_entropy).refuted_by(STIFF),
        cases
            .each_step(Entropy, &format!("{bare} behind a moving front"), &[MATCHED], bare_entropy)
            .refuted_by(ADVANCING),
        cases
            .each_step(Other("front"), "the front advances, by at most dt alpha max u", &[], front)
            .proved_in("carbonation.md#bounds")
            .headline(),
        cases.trial(Other("front"), law, &[MOVING], square_root_law).slow(),
        cases
            .each_step(Conservation, "the mass changes by the boundary fluxes alone", &[FROZEN], |taken| {
                mass_balance(taken, false)
            })
            .refuted_by(STIFF),
    ]
}

/// A tridiagonal solve loses digits as its mesh gets finer.
fn tolerance(layer: &Carbonation) -> f64 {
    1e-12_f64.max(f64::EPSILON * layer.line.cells() as f64 / layer.line.spacing())
}

/// u and gamma v.
fn concentrations(layer: &Carbonation, state: &[f64]) -> Vec<f64> {
    let (u, v, _) = split(state);
    u.iter().copied().chain(v.iter().map(|v| layer.parameters.gamma * v)).collect()
}

/// M: the largest of the old u and gamma v below the surface, and of the new ones on it.
fn bound(Taken { scheme: layer, step, .. }: &Taken<Carbonation>) -> f64 {
    let ((u, v, _), (new_u, new_v, _)) = (split(step.before()), split(step.after()));
    max_norm(&u[1..]).max(new_u[0]).max(layer.parameters.gamma * max_norm(&v[1..]).max(new_v[0]))
}

/// I(phi(unit w)), the integral over (0, 1).
fn mean(layer: &Carbonation, w: &[f64], unit: f64, phi: Phi) -> Sum {
    integral(layer.line.widths(), &w[1..], |w| phi(unit * w))
}

fn entropy(layer: &Carbonation, state: &[f64], phi: Phi) -> Sum {
    let ((u, v, front), gamma) = (split(state), layer.parameters.gamma);
    (mean(layer, u, 1.0, phi) + mean(layer, v, gamma, phi) / gamma) * front
}

/// What the surface and the front add to the entropy in a step, and what the lag in the exchange adds.
fn supplies(Taken { scheme: layer, start, step, .. }: &Taken<Carbonation>, phi: Phi) -> (Sum, Sum) {
    let (Parameters { kappa, alpha, beta, gamma }, dt) = (layer.parameters, start.dt);
    let ((old_u, _, old_front), (u, v, front)) = (split(step.before()), split(step.after()));
    let surface =
        (phi(u[0]) - phi(u[1])) * kappa[0] + (phi(gamma * v[0]) - phi(gamma * v[1])) * (kappa[1] / gamma);
    let swept = phi(0.0) * ((front - old_front) * (1.0 + 1.0 / gamma));
    let taken = (phi(0.0) - phi(u[u.len() - 1])) * (dt * alpha);
    let lag = (mean(layer, old_u, 1.0, phi) - mean(layer, u, 1.0, phi)) * (dt * beta * front);
    (surface * (dt / (front * layer.line.gap(0))) + swept + taken, lag)
}

fn dissipates(Taken { scheme: layer, step, .. }: &Taken<Carbonation>, phi: Phi, supply: Sum) -> Trial {
    Ok(step.dissipates(|state| entropy(layer, state, phi), supply).tolerance(tolerance(layer)))
}

fn entropy_balance(taken: Taken<Carbonation>) -> Trial {
    let most = bound(&taken);
    let (kind, level) = (taken.draw.count("phi", 0..=2), taken.draw.real("level", 0.0..=most));
    let phi = |z: f64| match kind {
        0 => squared_distance(z, level),
        1 => distance(z, level),
        _ => Sum::from(x_ln_x(z)) - z,
    };
    let (boundary, lag) = supplies(&taken, &phi);
    dissipates(&taken, &phi, boundary + lag)
}

fn lyapunov(taken: Taken<Carbonation>) -> Trial {
    let phi = |z| squared_distance(z, taken.step.after()[0]);
    dissipates(&taken, &phi, supplies(&taken, &phi).1)
}

fn bare_entropy(taken: Taken<Carbonation>) -> Trial {
    dissipates(&taken, &|z| squared_distance(z, taken.step.after()[0]), Sum::default())
}

fn mass_balance(taken: Taken<Carbonation>, with_lag: bool) -> Trial {
    let (layer, (boundary, lag)) = (&*taken.scheme, supplies(&taken, &Sum::from));
    let inflow = if with_lag { boundary + lag } else { boundary };
    Ok(taken.step.conserves(|state| entropy(layer, state, &Sum::from), inflow).tolerance(tolerance(layer)))
}

fn bounds(taken: Taken<Carbonation>) -> Trial {
    let (layer, most) = (&*taken.scheme, bound(&taken));
    let check = taken.step.map(|state| concentrations(layer, state)).ends_between(|_| 0.0..=most);
    Ok(check.tolerance(tolerance(layer)).in_cells(|i| i % (layer.line.cells() + 2)))
}

fn front(Taken { scheme: layer, start, step, .. }: Taken<Carbonation>) -> Trial {
    let ((u, _, depth), last) = (split(&start.state), start.state.len() - 1);
    let reach = start.dt * layer.parameters.alpha * max_norm(u);
    Ok(step.part(last..last + 1).ends_between(|_| depth..=depth + reach))
}

fn steady(Taken { scheme: layer, step, .. }: Taken<Carbonation>) -> Trial {
    let check = step.map(|state| concentrations(layer, state)).is_steady();
    Ok(check.tolerance(tolerance(layer)).in_cells(|i| i % (layer.line.cells() + 2)))
}

/// Once the start is forgotten, four times as long doubles the depth. Long steps reach that late time, and
/// short ones measure: on a coarse mesh the speed of the front swings from step to step.
fn square_root_law(mut layer: Carbonation, Start { mut state, .. }: Start, draw: &mut Draw) -> Trial {
    let (points, level) = (state.len() / 2, draw.magnitude("surface", 0.1..=10.0));
    let values = [level, level / layer.parameters.gamma];
    state.chunks_exact_mut(points).zip(values).for_each(|(field, value)| field.fill(value));
    layer.surface = values.map(Into::into);
    let (mut time, mut depths) = (1e-2, Vec::new());
    for steps in [8; 25].into_iter().chain([200; 4]) {
        state = advance(&mut layer, &state, steps, 3.0 * time / steps as f64)?;
        time *= 4.0;
        depths.push(split(&state).2);
    }
    Ok(Check::equal("the depth", depths[28], 2.0 * depths[27]).tolerance(1e-2))
}

/// The front's own condition is not met by a constant, so this looks at the rows that the step left for u.
fn moving_mesh(mut layer: Carbonation, start: Start, _: &mut Draw) -> Trial {
    let (front, matrix) = (split(start.take(&mut layer)?.after()).2, &layer.matrix);
    let sources = front * (split(&start.state).2 / start.dt + front * layer.parameters.beta);
    let row = |(i, width): (usize, &f64)| {
        let sum = Sum::of(&[matrix.lower[i], matrix.diagonal[i], matrix.upper[i]]);
        Check::equal("a row's sum", sum, sources * width)
    };
    Ok(Check::all((1..).zip(layer.line.widths()).map(row)))
}
