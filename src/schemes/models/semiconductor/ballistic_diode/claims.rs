//! What the diode's schemes preserve. The coupled model has no known entropy, so those claims compare a step with
//! that of other data in the same field.

use super::cases::{self, AT_REST, FLAT, Hypothesis, NON_NEGATIVE, OWN_NODES};
use super::diode::{Diode, split};
use super::scheme::{Junction, Transport, accelerate, energy_flux};
use crate::schemes::fv::Line;
use crate::schemes::fv::functional::{extent, max_norm, relative_entropy};
use crate::schemes::models::trials::{contracts, distance, paired};
use crate::schemes::property::Property::{Conservation, Contraction, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Step, Sum, Taken, Trial};

/// Mass in the first node of the channel, which the source sees flowing out of its own empty node.
const SPIKE: &str = "conductance = 0.001; u = 1; rho = [0, 0, 1, 0]; cfl = 0.5";
/// A flow back into the source, which takes in more than the nearly empty channel gives up.
const BACKFLOW: &str =
    "conductance = 0.001; u = -1; rho = [1, 2, 0.01, 1]; D = [1, 2, 0.01, 1]; g = [0.1, 0.01, 1]; cfl = 0.5";
/// A hill of the potential.
const HILL: &str = "faces = 5; W = [0, -0.01, -0.04, -0.09, -0.16, -0.25, -0.36]; energy = 0.5";

const SIGN: &str = "rho >= 0 is kept";

pub(super) fn of(junction: Option<Junction>) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, junction));
    let (is_robin, convex) =
        (matches!(junction, Some(Junction::Robin(_))), &[Hypothesis::HALF_COURANT, NON_NEGATIVE]);
    let entropy =
        "the relative entropy to any other density with the same field and contact values does not grow";
    let mut claims = vec![
        cases
            .each_step(Entropy, entropy, convex, density_entropy)
            .proved_in("ballistic-diode.md#density")
            .unless(is_robin.then_some(BACKFLOW))
            .headline(),
        cases
            .each_step(Positivity, SIGN, convex, positivity)
            .proved_in("ballistic-diode.md#density")
            .unless(is_robin.then_some(SPIKE))
            .headline(),
        cases
            .each_step(Conservation, "the mass changes by what crosses the contacts", &[], conservation)
            .proved_in("ballistic-diode.md#mass")
            .unless(is_robin.then_some(SPIKE)),
        cases
            .each_step(WellBalanced, "the density is kept", &[AT_REST, FLAT], rest)
            .proved_in("ballistic-diode.md#rest"),
    ];
    if is_robin {
        let printed = "rho >= 0 is kept with junction weights 0 and dt (max |u| + max |U_x|) <= dx, as the paper has it";
        claims.extend([
            cases
                .each_step(Positivity, SIGN, &[OWN_NODES, convex[0], convex[1]], positivity)
                .proved_in("ballistic-diode.md#robin-junctions"),
            Claim::observed(Positivity, printed, diverging).refuted_by(""),
        ]);
    }
    match junction {
        Some(_) => claims.extend(channel_claims(&cases, junction)),
        None => claims.push(
            Claim::observed(
                WellBalanced,
                "the thermal equilibrium rho = exp(-U/d) is kept",
                thermal_equilibrium,
            )
            .refuted_by("")
            .headline(),
        ),
    }
    claims
}

fn channel_claims(cases: &Cases<Diode>, junction: Option<Junction>) -> [Claim; 5] {
    let entropy = "u obeys Kruzhkov's inequality at each face, against any steady flow k in the same field with dt |k| <= dx";
    let closer = "the L1 distance from u to any v in the same field with dt |v| <= dx does not grow";
    let steady = "in a frozen field, a velocity of one sign with u^2/2 + kappa U constant is kept";
    let settles = "the paper's diode settles, with rho u and u^2/2 + kappa U flat over the channel";
    let proof = "ballistic-diode.md#velocity";
    [
        cases.each_step(Entropy, entropy, &[Hypothesis::COURANT], velocity_entropy).proved_in(proof),
        cases.each_step(Contraction, closer, &[Hypothesis::COURANT], contraction).proved_in(proof),
        Claim::observed(WellBalanced, steady, |draw| steady_velocity(draw, accelerate))
            .proved_in(proof)
            .headline(),
        Claim::observed(
            WellBalanced,
            "a centred force, in place of the scheme's, would keep that velocity",
            |draw| steady_velocity(draw, centred_force),
        )
        .refuted_by(HILL),
        Claim::observed(WellBalanced, settles, move |draw| flat_current(draw, junction)).slow(),
    ]
}

/// dt/dx.
fn ratio(diode: &Diode, start: &Start) -> f64 {
    start.dt / diode.line.spacing()
}

fn densities(step: &Step) -> Step {
    step.map(|state| split(state)[0].to_vec())
}

/// The size of the terms of a step at one node, against which its rounding is measured.
fn size(diode: &Diode, start: &Start, step: &Step) -> f64 {
    let ([rho, _, u, _], [new_rho, _, new_u, _]) = (split(step.before()), split(step.after()));
    let speed = diode.transport.conductance + max_norm(u) + max_norm(new_u);
    max_norm(rho).max(max_norm(new_rho)) * (1.0 + ratio(diode, start) * speed)
}

/// The other density, g, has the same values at the contacts.
fn density_entropy(Taken { scheme: diode, start, step, draw }: Taken<Diode>) -> Trial {
    let (rho, last, ratio) = (densities(step), diode.line.cells(), ratio(diode, start));
    let mut old = rho.before().to_vec();
    for (value, g) in old[1..last].iter_mut().zip(draw.field("g", last - 1, 0.01..=2.0)) {
        *value = g * max_norm(rho.before());
    }
    let mut new = rho.after().to_vec();
    diode.set_drift(split(&start.state)[1]);
    diode.transport.step(
        &old,
        [&diode.drift, split(step.after())[2]],
        ratio,
        &mut new,
        &mut vec![0.0; last],
    )?;
    let entropy = |state: &[f64]| {
        (1..last).map(|node| relative_entropy(state[node], state[last + 1 + node].max(1e-100))).collect()
    };
    Ok(paired([&rho, &Step::new(old, new)])
        .dissipates(entropy, 0.0)
        .scale(last as f64 * size(diode, start, step)))
}

fn positivity(Taken { step, .. }: Taken<Diode>) -> Trial {
    Ok(densities(step).stays_positive())
}

/// A node of the channel that empties to both sides.
fn diverging(_: &mut Draw) -> Trial {
    let (old, mut new) = (vec![1.0; 5], vec![1.0; 5]);
    let mut transport = Transport::new(4, 1e-3, [1, 2], Some(Junction::Robin([0.0; 2])));
    transport.step(&old, [&[0.0; 4], &[-1.0, -1.0, 1.0, 1.0]], 1.0, &mut new, &mut [0.0; 4])?;
    Ok(Step::new(old, new).stays_positive())
}

fn conservation(Taken { scheme: diode, start, step, .. }: Taken<Diode>) -> Trial {
    let (currents, last) = (split(step.after())[3], diode.line.cells());
    let inflow = Sum::of(&[currents[0], -currents[last - 1]]) * ratio(diode, start);
    Ok(step.part(1..last).conserves(Sum::of, inflow).scale(last as f64 * size(diode, start, step)))
}

/// A constant potential carries rounding, which drives a drift and a flow.
fn rest(Taken { scheme: diode, start, step, .. }: Taken<Diode>) -> Trial {
    let ([rho, potential, ..], ratio) = (split(&start.state), ratio(diode, start));
    let speed = max_norm(potential) * (rho.len() as f64 / diode.line.spacing() + ratio * diode.kappa);
    Ok(densities(step).is_steady().scale(size(diode, start, step) + ratio * speed * max_norm(rho)))
}

/// The step of the velocity in the channel, and the old u and W there with one more face at each end.
fn flight(diode: &mut Diode, step: &Step) -> (Step, Vec<f64>, Vec<f64>) {
    let ([first, last], [_, potential, u, _]) = (diode.transport.ends, split(step.before()));
    diode.set_drift(potential);
    let channel = step.map(|state| split(state)[2][first..=last].to_vec());
    (channel, u[first - 1..=last + 1].to_vec(), diode.energies[first - 1..=last + 1].to_vec())
}

fn velocity_entropy(Taken { scheme: diode, start, step, draw }: Taken<Diode>) -> Trial {
    let ((step, u, w), ratio) = (flight(diode, step), ratio(diode, start));
    let [low, high] = extent(&w);
    let room = 0.5 / (ratio * ratio) - (high - low);
    if room < 0.0 {
        return Ok(Check::rejected());
    }
    let (excess, sign) =
        (room * draw.real("energy", 0.0..=1.0).powi(4), draw.pick("backwards", &[1.0, -1.0]));
    let k: Vec<f64> = w.iter().map(|w| sign * (2.0 * (excess + (high - w))).sqrt()).collect();
    let flux = |i: usize| {
        let [upper, lower] = [f64::max, f64::min]
            .map(|pick| energy_flux((pick(u[i], k[i]), w[i]), (pick(u[i + 1], k[i + 1]), w[i + 1])));
        Sum::of(&[upper, -lower]) * ratio
    };
    let entropy = |state: &[f64], i: usize| distance(state[i], k[i + 1]);
    let check = step.dissipates_in_cells(w.len() - 2, entropy, |i| flux(i) - flux(i + 1));
    Ok(check.scale(ratio * max_norm(&w)).in_cells(|face| diode.transport.ends[0] + face))
}

fn contraction(Taken { scheme: diode, start, step, draw }: Taken<Diode>) -> Trial {
    let ((step, mut v, w), ratio) = (flight(diode, step), ratio(diode, start));
    let (faces, reach) = (w.len() - 2, draw.magnitude("reach", 0.01..=1.0) / ratio);
    v[1..=faces].iter_mut().zip(draw.field("v", faces, -1.0..=1.0)).for_each(|(v, drawn)| *v = reach * drawn);
    Ok(contracts([&step, &velocity_step(accelerate, &v, &w, ratio)], &vec![1.0; faces], 0.0)
        .scale(ratio * max_norm(&w)))
}

/// The potential energy of some faces and of a ghost at each end, and a steady flow over them.
fn steady_flow(draw: &mut Draw) -> (Vec<f64>, Vec<f64>) {
    let faces = draw.count("faces", 1..=15);
    let potential = draw.field("W", faces + 2, -1.0..=0.0);
    let (energy, sign) = (draw.real("energy", 0.0..=1.0), draw.pick("backwards", &[1.0, -1.0]));
    let flow = potential.iter().map(|w| sign * (2.0 * (energy - w)).sqrt()).collect();
    (potential, flow)
}

type Acceleration = fn(&[f64], &[f64], f64, &mut [f64]);

fn velocity_step(accelerate: Acceleration, old: &[f64], potential: &[f64], ratio: f64) -> Step {
    let mut new = vec![0.0; old.len() - 2];
    accelerate(old, potential, ratio, &mut new);
    Step::new(old[1..old.len() - 1].to_vec(), new)
}

fn centred_force(old: &[f64], potential: &[f64], ratio: f64, new: &mut [f64]) {
    accelerate(old, &vec![0.0; old.len()], ratio, new);
    new.iter_mut().zip(potential.windows(3)).for_each(|(new, w)| *new -= ratio * (w[2] - w[0]) / 2.0);
}

fn steady_velocity(draw: &mut Draw, accelerate: Acceleration) -> Trial {
    let (potential, flow) = steady_flow(draw);
    Ok(velocity_step(accelerate, &flow, &potential, draw.magnitude("ratio", 0.01..=10.0))
        .is_steady()
        .scale(1.0))
}

/// A diode on (0, 1) with no bias, whose channel is the middle half of its `doping`'s nodes.
fn diode(junction: Option<Junction>, diffusivity: f64, doping: &[f64]) -> Diode {
    let (faces, side) = (doping.len() - 1, (doping.len() - 3) / 4);
    let transport = Transport::new(faces, diffusivity * faces as f64, [side, faces - 1 - side], junction);
    let contacts = [0, faces].map(|node| [doping[node].into(), 0.0.into()]);
    Diode::new(Line::uniform(0.0, 1.0, faces), transport, 4.0, doping.to_vec(), contacts)
}

fn flat_current(draw: &mut Draw, junction: Option<Junction>) -> Trial {
    let side = draw.count("side", 3..=6);
    let doping = [vec![1.0; side + 1], vec![0.002; 2 * side + 1], vec![1.0; side + 1]].concat();
    let mut diode = diode(junction, draw.magnitude("d", 1e-3..=1e-2), &doping);
    let mut state = diode.state(&doping, &vec![0.0; doping.len() - 1])?;
    diode.settle(&mut state, [[1.0, 0.0], [1.0, draw.real("bias", -0.5..=-0.2)]])?;
    let ([rho, potential, u, _], faces) = (split(&state), side..=3 * side + 1);
    let flat = |name, values: Vec<f64>| {
        Check::agree(name, &values[1..], &values[..values.len() - 1]).scale(1.0).tolerance(1e-9)
    };
    let energies =
        faces.clone().map(|j| u[j] * u[j] / 2.0 + 2.0 * (potential[j] + potential[j + 1])).collect();
    Ok(flat("the current", faces.map(|j| rho[j] * u[j]).collect()).and(flat("the energy", energies)))
}

/// The doping is the one for which U = x (1 - x) is an equilibrium.
fn thermal_equilibrium(_: &mut Draw) -> Trial {
    const DIFFUSIVITY: f64 = 0.1;
    let density: Vec<f64> = (0..=10)
        .map(|node| f64::from(node) / 10.0)
        .map(|x| 30.0 * (-x * (1.0 - x) / DIFFUSIVITY).exp())
        .collect();
    let doping: Vec<f64> =
        density.iter().enumerate().map(|(node, rho)| if node % 10 == 0 { *rho } else { rho - 2.0 }).collect();
    let mut diode = diode(None, DIFFUSIVITY, &doping);
    let state = diode.state(&density, &[0.0; 10])?;
    Ok(Step::of(&mut diode, &state, 0.01)?.part(0..density.len()).is_steady())
}
