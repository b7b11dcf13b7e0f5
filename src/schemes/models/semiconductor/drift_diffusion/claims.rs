//! What the bipolar schemes preserve. docs/models/drift-diffusion.md defines the energy E and its dissipation I.

use std::error::Error;

use super::cases::{CONSISTENT, FILLED, NEUTRAL, QUASI_NEUTRAL, SCREENED, UNDOPED, any};
use super::scheme::Coupling::{Decoupled, FittedLimit, Implicit, Limit};
use super::scheme::{self, Coupling};
use crate::schemes::fv::functional::extent;
use crate::schemes::models::semiconductor::device::cases::{
    self, EQUILIBRIUM, Hypothesis, UNBIASED, at_sites,
};
use crate::schemes::models::semiconductor::device::{Device, Flux};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Step, Sum, Taken, Trial};

/// What Newton's method leaves, and what a small Debye length makes of rounding in the charge.
const TOLERANCE: f64 = 1e-9;

/// A junction at rest, on four equal cells.
const JUNCTION: &str =
    "cells = 4; lambda2 = 0.01; dt = 0.01; C = [-1, -1, 1, 1]; psi = [-0.5, 0.5]; levels = -1";
/// Holes that alternate from cell to cell.
const ROUGH: &str =
    "cells = 4; lambda2 = 1e-4; dt = 0.1; N = 2; P = [1, 2, 1, 2]; N_contacts = 2; P_contacts = 2";
/// A nearly empty device that its contacts fill in one step.
const SUDDEN: &str = "cells = 2; lambda2 = 1e-5; psi = [0, -0.5]; N = 0.01; P = 0.01";
/// A charge that no potential balances.
const CHARGED: &str = "cells = 1; psi = [0, 0.6]; levels = [0, -2]; N = 0.01; P = 2; C = -0.6; dt = 0.004";
/// A nearly empty pnp structure. Whatever the potential, one step cannot bring enough of both species.
const STARVED: &str = "cells = 3; lambda2 = 1e-6; C = [-1, 1, -1]";
/// Wells next to nearly empty contacts. The upwind flux diffuses out of them however deep they are.
const LEAKING: &str = "cells = 5; lambda2 = 1e-6; N = [2, 2, 0.01, 2, 0.01]; P = [0.01, 2, 1, 0.01, 0.2]";
/// A step of a hundred dielectric relaxation times.
const LONG_STEP: &str = "cells = 4; lambda2 = 1e-4; dt = 0.01; N = 1; P = 1.1";

pub(super) fn of((coupling, flux): (Coupling, Flux)) -> Vec<Claim> {
    let cases = Cases::new(move |draw| any(draw, coupling, flux));
    let moves_junction = flux == Flux::Upwind || coupling == Limit;
    let bounds = "N and P stay between the extremes of their old and contact values";
    let balance = "the totals of N and of P change by what crosses the contacts";
    let mut claims = entropy_claims(&cases, coupling, moves_junction);
    claims.extend([
        cases
            .each_step(Positivity, "N, P >= 0 is kept", &[], positivity)
            .proved_in("drift-diffusion.md#positivity")
            .headline(),
        cases
            .each_step(Positivity, bounds, &limited(coupling, UNDOPED), maximum_principle)
            .proved_in("drift-diffusion.md#bounds")
            .unless(matches!(coupling, Limit | FittedLimit).then_some(ROUGH)),
        cases
            .each_step(WellBalanced, "the state is kept", &limited(coupling, EQUILIBRIUM), steady)
            .proved_in("drift-diffusion.md#equilibria")
            .unless(moves_junction.then_some(JUNCTION)),
        cases
            .each_step(Conservation, balance, &[], conservation)
            .proved_in("drift-diffusion.md#conservation"),
    ]);
    claims.extend(limit_claims(&cases, coupling, flux));
    claims.extend((flux == Flux::Fitted).then(|| relaxation_claim(coupling)));
    claims
}

/// A hypothesis, and the limit on the step of a decoupled scheme.
fn limited(coupling: Coupling, main: Hypothesis) -> Vec<Hypothesis> {
    [main].into_iter().chain((coupling == Decoupled).then_some(Hypothesis::COURANT)).collect()
}

fn entropy_claims(cases: &Cases<Device>, coupling: Coupling, moves_junction: bool) -> Vec<Claim> {
    let decay = |condition: &str, hypotheses: &[Hypothesis]| {
        let statement = format!("the free energy does not grow{condition}");
        cases.each_step(Entropy, &statement, hypotheses, |taken| dissipates(taken, false))
    };
    let main = decay("", &limited(coupling, UNBIASED)).headline();
    let mut claims = match coupling {
        _ if moves_junction => vec![main.refuted_by(&format!("{JUNCTION}; at_rest = 1"))],
        Implicit => vec![
            cases
                .each_step(Entropy, "E' + dt I' <= E", &[UNBIASED, CONSISTENT], |taken| {
                    dissipates(taken, true)
                })
                .proved_in("drift-diffusion.md#energy")
                .headline(),
            decay(" from charged data", &[UNBIASED, QUASI_NEUTRAL, Hypothesis::SOLVED]).refuted_by(CHARGED),
        ],
        Decoupled => vec![main],
        Limit | FittedLimit => vec![main.refuted_by(SUDDEN)],
    };
    claims.extend(
        (coupling == Decoupled).then(|| decay(" with a longer step", &[UNBIASED]).refuted_by(LONG_STEP)),
    );
    claims
}

fn limit_claims(cases: &Cases<Device>, coupling: Coupling, flux: Flux) -> Vec<Claim> {
    let limit = |hypotheses: &[Hypothesis]| {
        let statement = "on a fixed mesh and step, the result tends to that of lambda = 0";
        cases
            .trial(Asymptotic, statement, hypotheses, move |device, start, _| {
                quasi_neutral_limit(device, start, coupling)
            })
            .headline()
            .slow()
    };
    let neutral = |statement, hypotheses: &[Hypothesis], tolerance| {
        cases.each_step(Asymptotic, statement, hypotheses, move |taken| charge_is_within(taken, tolerance))
    };
    let exactly = neutral("P - N + C = 0 after a step", &[QUASI_NEUTRAL, NEUTRAL], 1e-10);
    match (coupling, flux) {
        (Decoupled, _) => vec![limit(&[FILLED]).refuted_by(LONG_STEP)],
        (Limit | FittedLimit, _) => vec![limit(&[FILLED]), exactly.refuted_by(ROUGH)],
        (Implicit, Flux::Upwind) => {
            vec![
                neutral("the device stays nearly neutral", &[SCREENED, NEUTRAL, FILLED], 0.01)
                    .refuted_by(LEAKING),
            ]
        }
        (Implicit, Flux::Fitted) => vec![
            limit(&[NEUTRAL, FILLED]),
            exactly.proved_in("drift-diffusion.md#neutrality"),
            neutral("one step makes any data nearly neutral", &[SCREENED, FILLED], 0.1).refuted_by(STARVED),
        ],
    }
}

fn relaxation_claim(coupling: Coupling) -> Claim {
    let factor = match coupling {
        Implicit => "1/(1 + z + q)",
        Decoupled => "(1 - q)/(1 + z)",
        Limit | FittedLimit => "(1 + q z)/((1 + q)(1 + z))",
    };
    let statement = format!(
        "to first order about N = P = 1 on equal cells, a sine wave of charge is multiplied by {factor}, with \
         q = 2 dt/lambda^2 and z = dt k^2"
    );
    Claim::observed(Other("relaxation"), &statement, move |draw| relaxation(draw, coupling))
        .proved_in("drift-diffusion.md#relaxation")
}

/// The energy is that of the densities, with the potential that Poisson's equation gives them.
fn dissipates(Taken { scheme: device, start, step, .. }: Taken<Device>, with_dissipation: bool) -> Trial {
    let rest = cases::equilibrium(device, &start.state)?;
    let [mut before, mut after] = [step.before(), step.after()].map(<[f64]>::to_vec);
    device.set_potential(&mut before)?;
    device.set_potential(&mut after)?;
    let (mesh, (densities, potential)) = (&device.mesh, device.split(step.after()));
    let (n, p) = densities.split_at(mesh.sites());
    let links = mesh.links.iter().filter(|_| with_dissipation);
    let dissipation: Sum = links
        .map(|link| {
            cases::dissipation(link, n, potential, -1.0) + cases::dissipation(link, p, potential, 1.0)
        })
        .collect();
    let check = Step::new(before, after)
        .dissipates(|state| device.energy(state, &rest).into(), -dissipation * start.dt);
    Ok(check.tolerance(TOLERANCE).scale(cases::capacity(device, step)))
}

fn positivity(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    Ok(at_sites(step.part(0..2 * device.mesh.sites()).stays_positive(), device))
}

fn maximum_principle(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    let (mesh, step) = (&device.mesh, step.part(0..2 * device.mesh.sites()));
    let contacts = step.after().chunks(mesh.sites()).flat_map(|values| &values[mesh.cells()..]);
    let [low, high] = extent(&step.before().iter().chain(contacts).copied().collect::<Vec<_>>());
    Ok(at_sites(step.ends_between(|_| low..=high).tolerance(TOLERANCE), device))
}

fn steady(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    Ok(cases::keeps_densities(device, step))
}

fn conservation(Taken { scheme: device, start, step, .. }: Taken<Device>) -> Trial {
    Ok(Check::all((0..2).map(|species| cases::conservation(device, step, species, start.dt))))
}

fn charge_is_within(Taken { scheme: device, step, .. }: Taken<Device>, tolerance: f64) -> Trial {
    let (cells, (n, p)) = (device.mesh.cells(), step.after().split_at(device.mesh.sites()));
    let positive: Vec<f64> = (0..cells).map(|cell| p[cell] + device.poisson.doping[cell]).collect();
    let size = extent(device.split(step.after()).0)[1];
    Ok(at_sites(Check::agree("the charge", &positive, &n[..cells]).tolerance(tolerance).scale(size), device))
}

/// The decoupled schemes have no lambda = 0, so they are held against the implicit one there.
fn quasi_neutral_limit(device: Device, start: Start, coupling: Coupling) -> Trial {
    let Device { mesh, poisson, transport, .. } = &device;
    let result = |debye_squared, coupling| -> Result<_, Box<dyn Error>> {
        let mut device =
            scheme::device(mesh.clone(), debye_squared, poisson.doping.clone(), coupling, transport.flux);
        Ok(start.take(&mut device)?.after()[..2 * mesh.sites()].to_vec())
    };
    let limit = result(0.0, if coupling == Decoupled { Implicit } else { coupling })?;
    let least = extent(device.split(&start.state).0)[0];
    Check::tends_to(&limit, |eps| result(eps * least * start.dt, coupling))
}

fn relaxation(draw: &mut Draw, coupling: Coupling) -> Trial {
    const AMPLITUDE: f64 = 1e-6;
    let (mesh, wave, k_squared) = cases::sine_wave(draw.count("cells", 2..=30), AMPLITUDE);
    let (debye_squared, dt) = (draw.magnitude("lambda2", 1e-2..=1.0), draw.magnitude("dt", 1e-4..=1.0));
    let (q, z) = (2.0 * dt / debye_squared, dt * k_squared);
    let factor = match coupling {
        Implicit => 1.0 / (1.0 + z + q),
        Decoupled => (1.0 - q) / (1.0 + z),
        Limit | FittedLimit => (1.0 + q * z) / ((1.0 + q) * (1.0 + z)),
    };
    let state: Vec<f64> = [(1.0, -1.0), (1.0, 1.0), (0.0, 0.0)]
        .iter()
        .flat_map(|(mean, sign)| wave.iter().map(move |e| mean + sign * e))
        .collect();
    let step = Step::of(
        &mut scheme::device(mesh, debye_squared, vec![0.0; wave.len()], coupling, Flux::Fitted),
        &state,
        dt,
    )?;
    let (n, p) = step.after().split_at(wave.len());
    let charge: Vec<f64> = n.iter().zip(p).map(|(n, p)| (p - n) / 2.0).collect();
    let expected: Vec<f64> = wave.iter().map(|e| factor * e).collect();
    Ok(Check::agree("the wave", &charge, &expected).tolerance(1e-6).scale(AMPLITUDE))
}
