//! What the kinetic semiconductor schemes preserve.

use super::cases::{OnDevice, any_device};
use super::{Device, DriftDiffusion, Explicit, Method, Staggered, energy};
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::{Evolution, Failure};
use crate::schemes::models::trials::{advance, unit_step};
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{
    Cases, Check, Claim, Draw, Drawn, Hypothesis, Start, Step, Sum, Taken, Trial,
};

/// A step passes through the inverse of a matrix, and its Y is a difference over dx.
pub(super) const TOLERANCE: f64 = 1e-12;
/// Four velocities, and electrons at one node of eight.
const SPIKE: &str = "cells = 8; velocities = 1; cfl = 0.648; X = [1, 1, 1, 1, 0]";
const HILL: &str = "cells = 4; velocities = 1; Phi = [0, 0.5, 0]";

const NORM: &str = "the integral of psi^2 exp(-2 Phi) does not grow";
const LIMIT: &str = "from the second step on, the step of rho tends with eps to that of `scharfetter-gummel`, at a fixed dt, and equals it at eps = 0";

pub(super) fn of(method: Method) -> Vec<Claim> {
    match method {
        Method::Staggered { adjoint } => {
            let cases = Cases::new(move |draw| any_staggered(draw, adjoint));
            let mut claims = entropy_claims(&cases, adjoint);
            claims.extend(staggered_claims(&cases, adjoint));
            claims.extend(common_claims(&cases, None));
            claims
        }
        Method::Explicit => explicit_claims(),
        Method::DriftDiffusion => limit_claims(),
    }
}

fn started<S: Evolution>(draw: &mut Draw, mut scheme: S, state: Vec<f64>) -> Drawn<S> {
    let start = Start::draw(draw, &mut scheme, state);
    Ok((scheme, start))
}

fn any_staggered(draw: &mut Draw, adjoint: bool) -> Drawn<Staggered> {
    let (device, x) = any_device::<Staggered>(draw, true);
    let size = if draw.assumes(Staggered::EQUILIBRIUM) { 0.0 } else { device.operators.least_rate.recip() };
    let y = draw.field("Y", device.span(device.faces()).start, -size..=size);
    started(draw, Staggered::new(device, adjoint), [x, y].concat())
}

/// The claims of every scheme. One that is not balanced has a `counterexample`.
fn common_claims<S: OnDevice>(cases: &Cases<S>, counterexample: Option<&str>) -> Vec<Claim> {
    let balance = "the mean of psi, or of X, on the inner nodes changes by the source and by what crosses the end faces";
    let section = "kinetic-semiconductor.md#conservation";
    vec![
        cases
            .each_step(WellBalanced, "the state is kept", &[S::EQUILIBRIUM, S::NO_SOURCE], steady)
            .proved_in("kinetic-semiconductor.md#equilibria")
            .unless(counterexample)
            .headline(),
        cases.each_step(Conservation, balance, &[], inner_balance).proved_in(section).headline(),
        cases
            .each_step(Conservation, "the integral of rho is constant", &[S::NO_WALLS, S::NO_SOURCE], mass)
            .proved_in(section),
    ]
}

fn entropy_claims(cases: &Cases<Staggered>, adjoint: bool) -> Vec<Claim> {
    let (flat, gentle, limit) = (Staggered::FLAT, Staggered::GENTLE, Hypothesis::COURANT_LIMIT);
    let closed = [Staggered::PERIODIC, Staggered::KINETIC, Staggered::NO_SOURCE];
    let with = |first: &[Hypothesis<Staggered>]| [first, &closed].concat();
    let law = cases.each_step(
        Entropy,
        "H falls by exactly R, for any dt",
        &with(if adjoint { &[] } else { &[Staggered::FLAT] }),
        energy::law,
    );
    let mut claims = vec![
        law.proved_in("kinetic-semiconductor.md#the-entropy-law").headline(),
        cases
            .each_step(Entropy, "H >= 0", &with(&[flat, limit]), energy::sign)
            .proved_in("kinetic-semiconductor.md#the-sign-of-h"),
        cases.each_step(Entropy, "H >= 0", &with(&[gentle, limit]), energy::sign),
        cases
            .each_step(
                Entropy,
                "the weighted norm of X and eps Y does not grow",
                &with(&[flat, limit]),
                energy::plain_norm,
            )
            .refuted_by(SPIKE),
    ];
    if !adjoint {
        let decay =
            cases.each_step(Entropy, "H does not grow in a field", &with(&[gentle, limit]), energy::decay);
        claims.push(decay.refuted_by("cells = 3; Phi = [0, 0, 0.5]; Y = 1"));
    }
    claims
}

fn staggered_claims(cases: &Cases<Staggered>, adjoint: bool) -> Vec<Claim> {
    let (maxwellian, no_sink) = (Staggered::MAXWELLIAN_WALLS, Staggered::NO_SINK);
    let mild = [Staggered::FLAT, Hypothesis::COURANT_LIMIT, no_sink];
    let at_limit = "at eps = 0, rho >= 0 is kept within the step of `scharfetter-gummel`";
    let printed = "the state is kept with the weight of the field as the paper prints it";
    vec![
        cases
            .trial(Positivity, "rho >= 0 is kept for eps > 0", &mild, positive_density)
            .refuted_by(&format!("{SPIKE}; steps = 7"))
            .headline(),
        cases.each_step(Positivity, "psi >= 0 is kept for eps > 0", &mild, positive_psi).refuted_by(SPIKE),
        cases
            .trial(Positivity, at_limit, &[maxwellian, no_sink], move |scheme, start, draw| {
                limit_positivity(scheme.device, adjoint, start, draw)
            })
            .proved_in("kinetic-semiconductor.md#the-limit"),
        cases
            .trial(
                WellBalanced,
                printed,
                &[Staggered::EQUILIBRIUM, Staggered::NO_SOURCE],
                move |scheme, start, draw| half_field(scheme.device, adjoint, start, draw),
            )
            .refuted_by(HILL),
        cases
            .trial(Asymptotic, LIMIT, &[maxwellian], move |scheme, start, draw| {
                diffusion_limit(&scheme.device, start, draw, |device| Staggered::new(device, adjoint))
            })
            .proved_in("kinetic-semiconductor.md#the-limit")
            .slow(),
    ]
}

fn explicit_claims() -> Vec<Claim> {
    let cases = Cases::new(|draw| {
        let (device, psi) = any_device::<Explicit>(draw, false);
        started(draw, Explicit(device), psi)
    });
    let (flat, courant, section) =
        (Explicit::FLAT, Hypothesis::COURANT, "kinetic-semiconductor.md#the-explicit-scheme");
    let (closed, sign) = ([flat, courant, Explicit::PERIODIC, Explicit::NO_SOURCE], "psi >= 0 is kept");
    let uneven = format!("{HILL}; X = [1, 1, 1, 1, 2.7, 2.7, 2.7, 2.7, 1]");
    let mut claims = vec![
        cases.each_step(Entropy, NORM, &closed, weighted_norm).proved_in(section).headline(),
        cases
            .each_step(Entropy, &format!("{NORM} in a field"), &closed[1..], weighted_norm)
            .refuted_by(&uneven),
        cases
            .each_step(Positivity, sign, &[flat, courant, Explicit::NO_SINK], positivity)
            .proved_in(section)
            .headline(),
        cases
            .each_step(Positivity, &format!("{sign} in a field"), &[courant, Explicit::NO_SINK], positivity)
            .refuted_by(&format!("{HILL}; X = [0, 1, 0]")),
        cases
            .trial(Asymptotic, LIMIT, &[Explicit::MAXWELLIAN_WALLS], |scheme, start, draw| {
                diffusion_limit(&scheme.0, start, draw, Explicit)
            })
            .refuted_by(SPIKE),
    ];
    claims.extend(common_claims(&cases, Some(HILL)));
    claims
}

fn limit_claims() -> Vec<Claim> {
    let cases = Cases::new(|draw| {
        let (device, psi) = any_device::<DriftDiffusion>(draw, true);
        let rho = device.means(&psi);
        started(draw, DriftDiffusion::new(device), rho)
    });
    let (courant, section) = (Hypothesis::COURANT, "kinetic-semiconductor.md#scharfetter-and-gummels-scheme");
    let closed = [courant, DriftDiffusion::PERIODIC, DriftDiffusion::NO_SOURCE];
    let mut claims = vec![
        cases
            .each_step(Entropy, "the integral of rho^2 exp(-2 Phi) does not grow", &closed, weighted_norm)
            .proved_in(section),
        cases
            .each_step(Positivity, "rho >= 0 is kept", &[courant, DriftDiffusion::NO_SINK], positivity)
            .proved_in(section),
    ];
    claims.extend(common_claims(&cases, None));
    claims
}

/// The weight of each of the values on a node, in their mean.
fn weights<'a>(device: &'a Device, on_nodes: &[f64]) -> &'a [f64] {
    if on_nodes.len() == device.nodes() { &[1.0] } else { &device.operators.velocities.weights }
}

/// A state in the units of psi, and in the norm of the Maxwellian: that is tiny at the fast velocities, and so are
/// the errors in f there.
fn weighted(scheme: &impl OnDevice, state: &[f64]) -> Vec<f64> {
    let (device, (x, y)) = (scheme.device(), scheme.split(state));
    let values = x.iter().copied().chain(y.iter().map(|y| y * device.current_unit()));
    values.zip(weights(device, x).iter().cycle()).map(|(value, weight)| value * weight.sqrt()).collect()
}

/// The size of the terms of a step.
fn size(scheme: &mut impl OnDevice, start: &Start, step: &Step) -> f64 {
    let largest = [step.before(), step.after()].map(|state| max_norm(&weighted(scheme, state)));
    max_norm(&largest) * (1.0 + start.dt / unit_step(scheme, &start.state))
}

fn steady<S: OnDevice>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let (size, device) = (size(scheme, start, step), scheme.device());
    let width = weights(device, scheme.split(&start.state).0).len();
    let check = step.map(|state| weighted(scheme, state)).is_steady();
    Ok(check.scale(size).tolerance(TOLERANCE).in_cells(|i| i / width % device.nodes()))
}

fn half_field(mut device: Device, adjoint: bool, start: Start, draw: &mut Draw) -> Trial {
    device.potential.iter_mut().for_each(|phi| *phi *= 0.5);
    let scheme = &mut Staggered::new(device, adjoint);
    let step = &start.take(scheme)?;
    steady(Taken { scheme, start: &start, step, draw })
}

fn inner_balance<S: OnDevice>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let (size, device, fluxes) = (size(scheme, start, step), scheme.device(), scheme.fluxes(&start.state));
    let total = |state: &[f64]| {
        let x = scheme.split(state).0;
        let weights = weights(device, x);
        device
            .inner_nodes()
            .map(|node| Sum::weighted(weights, &x[node * weights.len()..][..weights.len()]))
            .collect()
    };
    let emitted = |node| device.operators.velocities.mean_of(|_, v| device.source_at(node, v, start.time));
    let crossing =
        if device.walls.is_some() { Sum::from(fluxes[0]) - fluxes[fluxes.len() - 1] } else { Sum::default() };
    let gain =
        (crossing / device.line.spacing() + device.inner_nodes().map(emitted).collect::<Sum>()) * start.dt;
    Ok(step.conserves(total, gain).scale(size).tolerance(TOLERANCE))
}

fn densities(scheme: &impl Evolution, state: &[f64]) -> Vec<f64> {
    scheme.solution(state).field("rho").unwrap_or_default().to_vec()
}

fn mass<S: OnDevice>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let size = size(scheme, start, step);
    Ok(step.map(|state| densities(scheme, state)).conserves(Sum::of, 0.0).scale(size).tolerance(TOLERANCE))
}

fn weighted_norm<S: OnDevice>(Taken { scheme, step, .. }: Taken<S>) -> Trial {
    let device = scheme.device();
    let (on_nodes, in_node) = (device.entropy_weights(), weights(device, step.before()));
    let term = |(i, psi): (usize, &f64)| on_nodes[i / in_node.len()] * in_node[i % in_node.len()] * psi * psi;
    Ok(step.dissipates(|state| state.iter().enumerate().map(term).collect(), 0.0))
}

fn positivity<S: OnDevice>(Taken { scheme, step, .. }: Taken<S>) -> Trial {
    let width = weights(scheme.device(), step.before()).len();
    Ok(step.stays_positive().in_cells(|i| i / width))
}

fn positive_psi(Taken { scheme, step, .. }: Taken<Staggered>) -> Trial {
    let width = scheme.device.operators.velocities.count();
    Ok(step.map(|state| scheme.psi(state)).stays_positive().in_cells(|i| i / width))
}

/// The densities before and after the last of several steps.
fn last_of(scheme: &mut impl Evolution, start: &Start, steps: usize) -> Result<Step, Failure> {
    let before = advance(scheme, &start.state, steps - 1, start.dt)?;
    Ok(Step::of(scheme, &before, start.dt)?.map(|state| densities(scheme, state)))
}

fn positive_density(mut scheme: Staggered, start: Start, draw: &mut Draw) -> Trial {
    Ok(last_of(&mut scheme, &start, draw.count("steps", 1..=10))?.ends_between(|_| 0.0..=f64::INFINITY))
}

/// A drawn `part` of the longest step of the limit.
fn limit_step(device: &Device, draw: &mut Draw) -> f64 {
    draw.magnitude("part", 0.05..=1.0) * unit_step(&mut DriftDiffusion::new(device.clone()), &[])
}

/// A run starts with Y = 0.
fn limit_positivity(device: Device, adjoint: bool, mut start: Start, draw: &mut Draw) -> Trial {
    start.state[device.span(device.nodes()).start..].fill(0.0);
    start.dt = limit_step(&device, draw);
    let mut scheme = Staggered::new(Device { eps: 0.0, ..device }, adjoint);
    Ok(last_of(&mut scheme, &start, draw.count("steps", 1..=4))?.ends_between(|_| 0.0..=f64::INFINITY))
}

/// The first step brings Y to the current of rho. The limit goes on from its density at a tiny eps.
fn diffusion_limit<S: Evolution>(
    device: &Device,
    mut start: Start,
    draw: &mut Draw,
    build: impl Fn(Device) -> S,
) -> Trial {
    start.dt = limit_step(device, draw);
    let unit = 1e-3 * device.operators.least_rate;
    let second_step = |eps: f64| last_of(&mut build(Device { eps: eps * unit, ..device.clone() }), &start, 2);
    let limit = Step::of(&mut DriftDiffusion::new(device.clone()), second_step(1e-30)?.before(), start.dt)?;
    Check::reaches(limit.after(), |eps| Ok(second_step(eps)?.after().to_vec()))
}
