//! What the schemes for Broadwell's gas preserve, and the check of each claim.

use super::cases::{self, CLOSED, COURANT, EQUILIBRIUM, PENALTY, UNIT_STEP, transported};
use super::scheme::{Broadwell, Method, densest, entropy, maxwellian, moments};
use crate::schemes::fv::functional::{max_norm, x_ln_x};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Sum, Taken, Trial};

/// Two beams that meet, with nothing at rest.
const BEAMS: &str = "cells = 2; plus = 1; minus = 1; eps = 0.5";

const DISSIPATION: &str = "the sum of f ln f is dissipated in each cell";
const SIGN: &str = "f+, f0 and f- stay non-negative";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    let convex: &[_] = if method == Method::Penalised { &[COURANT, PENALTY] } else { &[COURANT] };
    let rate = match method {
        Method::Penalised => {
            "collisions multiply z - A by exp(-rho dt/eps), to within ((beta - rho) dt/eps)^2/2"
        }
        Method::Explicit => "collisions multiply z - A by exp(-rho dt/eps), to within (rho dt/eps)^2/2",
        Method::Relaxed => "a step ends with z = A",
    };
    let balance = "the integrals of rho and m change by what crosses the ends";
    let moved = "rho and m are those of beams that have moved by one cell";
    let mut claims = vec![
        cases
            .each_step(Entropy, DISSIPATION, convex, cell_entropy)
            .proved_in("broadwell.md#entropy")
            .headline(),
        cases.each_step(Positivity, SIGN, convex, positivity).proved_in("broadwell.md#positivity").headline(),
        cases
            .each_step(WellBalanced, "the state is kept", &[EQUILIBRIUM], steady)
            .proved_in("broadwell.md#equilibria"),
        cases
            .each_step(Conservation, balance, &[], conservation)
            .proved_in("broadwell.md#conservation")
            .headline(),
        cases
            .each_step(Conservation, "the mass is constant", &[CLOSED], mass)
            .proved_in("broadwell.md#conservation"),
        cases
            .each_step(Other("transport"), moved, &[UNIT_STEP], transport)
            .proved_in("broadwell.md#conservation"),
        cases
            .each_step(Other("equilibrium"), rate, &[COURANT], relaxation)
            .proved_in("broadwell.md#relaxation"),
    ];
    claims.extend(stiff_claims(&cases, method));
    claims
}

/// What happens when collisions are fast: the limit, and the negative controls.
fn stiff_claims(cases: &Cases<Broadwell>, method: Method) -> Vec<Claim> {
    let (condition, kept, counterexample): (_, &[_], _) = match method {
        Method::Penalised => {
            ("with a beta below rho", &[COURANT], format!("{BEAMS}; fixed = 1; beta = 0.025"))
        }
        Method::Explicit => ("for a step above eps/rho", &[], format!("{BEAMS}; cfl = 12")),
        Method::Relaxed => return Vec::new(),
    };
    let limit = "the step tends with eps to that of `relaxed`, at a fixed dt, and equals it at eps = 0";
    vec![
        cases
            .each_step(Entropy, &format!("{DISSIPATION} {condition}"), kept, cell_entropy)
            .refuted_by(&counterexample),
        cases
            .each_step(Positivity, &format!("{SIGN} {condition}"), kept, positivity)
            .refuted_by(&counterexample),
        cases
            .trial(Asymptotic, limit, &[COURANT], fluid_limit)
            .proved_in("broadwell.md#relaxation")
            .unless((method == Method::Explicit).then_some(BEAMS)),
    ]
}

/// The size of the terms of a step, against which its rounding is measured.
fn size(gas: &Broadwell, start: &Start) -> f64 {
    let cells = start.state.as_chunks().0;
    let [left, right] = gas.inflow(cells, start.time);
    let rho = (max_norm(&start.state) + left.abs() + right.abs()) * (1.0 + start.dt / gas.line.spacing());
    let amplification = match (gas.method, gas.beta) {
        (Method::Explicit, _) => rho * start.dt / gas.eps,
        (Method::Penalised, Some(beta)) => rho / beta,
        _ => 0.0,
    };
    rho * (1.0 + amplification)
}

fn cell_entropy(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    let (cells, nu) = (start.state.as_chunks().0, start.dt / gas.line.spacing());
    let [left, right] = gas.inflow(cells, start.time);
    let flux = |face: usize| {
        let plus = cells.get(face.wrapping_sub(1)).map_or(left, |f| f[0]);
        Sum::from(x_ln_x(plus)) - x_ln_x(cells.get(face).map_or(right, |f| f[2]))
    };
    let in_cell = |state: &[f64], i: usize| Sum::of(&entropy(state.as_chunks().0[i]));
    // Near f = 1 the terms f ln f vanish, and their rounding does not.
    Ok(step.dissipates_in_cells(cells.len(), in_cell, |i| (flux(i) - flux(i + 1)) * nu).scale(densest(cells)))
}

fn positivity(Taken { step, .. }: Taken<Broadwell>) -> Trial {
    Ok(step.stays_positive().tolerance(1e-14).in_cells(|i| i / 3))
}

fn steady(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    Ok(step.is_steady().scale(size(gas, start)).in_cells(|i| i / 3))
}

/// The sum over the cells of rho, for `moment` 0, or of m, for 1.
fn total(state: &[f64], moment: usize) -> Sum {
    let weights = [[1.0, 2.0, 1.0], [1.0, 0.0, -1.0]][moment];
    state.iter().zip(weights.iter().cycle()).map(|(f, weight)| f * weight).collect()
}

fn conservation(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    let (cells, nu) = (start.state.as_chunks().0, start.dt / gas.line.spacing());
    let [left, right] = gas.inflow(cells, start.time);
    let (plus, minus) = (Sum::from(left) - cells[cells.len() - 1][0], Sum::from(right) - cells[0][2]);
    let mass = step.conserves(|state| total(state, 0), (plus + minus) * nu);
    Ok(mass.and(step.conserves(|state| total(state, 1), (plus - minus) * nu)).scale(size(gas, start)))
}

fn mass(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    Ok(step.conserves(|state| total(state, 0), 0.0).scale(size(gas, start)))
}

/// Collisions keep rho and m, so those show the transport alone, whatever the step does to z.
fn transport(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    let old = start.state.as_chunks().0;
    let [left, right] = gas.inflow(old, start.time);
    let moved = |i: usize| {
        [old.get(i.wrapping_sub(1)).map_or(left, |f| f[0]), old[i][1], old.get(i + 1).map_or(right, |f| f[2])]
    };
    let agree = |moment: usize| {
        let found: Vec<f64> = step.after().as_chunks().0.iter().map(|&f| moments(f)[moment]).collect();
        let expected: Vec<f64> = (0..old.len()).map(|i| moments(moved(i))[moment]).collect();
        Check::agree("a moment", &found, &expected)
    };
    Ok(agree(0).and(agree(1)).scale(size(gas, start)))
}

fn relaxation(Taken { scheme: gas, start, step, .. }: Taken<Broadwell>) -> Trial {
    let (moved, tau) = (transported(gas, start), start.dt / gas.eps);
    let beta = if gas.method == Method::Explicit { 0.0 } else { gas.beta.unwrap_or(densest(&moved)) };
    let bounds = |i: usize| {
        let ([rho, _, z], limit) = (moments(moved[i]), moments(maxwellian(moved[i]))[2]);
        if gas.method == Method::Relaxed || tau.is_infinite() {
            return limit..=limit;
        }
        let exact = limit + (-rho * tau).exp() * (z - limit);
        let error = 0.5 * ((beta - rho) * tau).powi(2) * (z - limit).abs();
        exact - error..=exact + error
    };
    let z = step.map(|state| state.as_chunks().0.iter().map(|&f| moments(f)[2]).collect());
    Ok(z.ends_between(bounds).scale(size(gas, start)))
}

/// eps is measured in the time between collisions that makes beta dt/eps equal to 1.
fn fluid_limit(gas: Broadwell, start: Start, _: &mut Draw) -> Trial {
    let unit = start.dt * gas.beta.unwrap_or(densest(&transported(&gas, &start)));
    let after = |mut gas: Broadwell| Ok(start.take(&mut gas)?.after().to_vec());
    let limit = after(Broadwell { method: Method::Relaxed, ..gas.clone() })?;
    Check::reaches(&limit, |eps| after(Broadwell { eps: eps * unit, ..gas.clone() }))
}
