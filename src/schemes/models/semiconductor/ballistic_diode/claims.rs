//! What the diode's schemes preserve. The coupled model has no known entropy, so those claims are about the two
//! parts of a step, each in a frozen field.

use super::PAPER_WEIGHTS;
use super::diode::{Diode, split};
use super::scheme::{Junction, Transport, accelerate, energy_flux};
use crate::schemes::fv::functional::{max_norm, relative_entropy};
use crate::schemes::fv::{Failure, Line};
use crate::schemes::models::trials::{contracts, distance, paired};
use crate::schemes::property::Property::{Conservation, Contraction, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// All the mass in the first node of the channel, which the source sees flowing out of its own empty node.
const SPIKE: &str =
    "side = 3; channel = 5; conductance = 0.012; u = 0.5; courant = 0.25; rho = [0, 0, 0, 0, 1, 0]";
/// A node of the channel that empties to both sides.
const DIVERGING: &str = "side = 1; channel = 1; conductance = 0.001; u = [-1, -1, 1]; courant = 1; rho = 1";
/// A flow back into the source, which takes in more than the nearly empty channel gives up.
const BACKFLOW: &str = "side = 1; channel = 1; conductance = 0.001; u = [0, -1, 0]; courant = 0.5; rho = [1, 2, 0.01, 1]; g = [1, 0.1, 0.01, 1]";

pub(super) fn of(junction: Option<Junction>) -> Vec<Claim> {
    let on = |junction, check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, junction), draw)
    };
    let entropy =
        "in a frozen field, the relative entropy of two densities does not grow; dt max(|u|, |U_x|) <= dx/2";
    let positive = "rho >= 0 is kept; dt max(|u|, |U_x|) <= dx/2";
    let balance = "the mass changes by what crosses the contacts";
    let mut claims = match junction {
        Some(Junction::Robin(_)) => {
            let own_nodes = Some(Junction::Robin([0.0; 2]));
            let theorem = |bound| {
                format!("rho >= 0 is kept with junction weights 0, if dt (max |u| + max |U_x|) <= {bound}")
            };
            vec![
                Claim::fails(Entropy, entropy, BACKFLOW, on(junction, density_entropy)),
                Claim::fails(
                    Positivity,
                    positive,
                    SPIKE,
                    on(Some(Junction::Robin(PAPER_WEIGHTS)), positivity),
                ),
                Claim::proved(Positivity, &theorem("dx/2"), on(own_nodes, positivity_by_sum)),
                Claim::fails(
                    Positivity,
                    &theorem("dx, as the paper has it"),
                    DIVERGING,
                    on(own_nodes, positivity_by_sum),
                ),
                Claim::fails(Conservation, balance, SPIKE, on(junction, conservation)),
            ]
        }
        _ => vec![
            Claim::proved(Entropy, entropy, on(junction, density_entropy)),
            Claim::proved(Positivity, positive, on(junction, positivity)),
            Claim::proved(Conservation, balance, on(junction, conservation)),
        ],
    };
    if junction.is_none() {
        claims.push(Claim::fails(
            WellBalanced,
            "the thermal equilibrium rho = exp(-U/d) is kept",
            "",
            thermal_equilibrium,
        ));
        return claims;
    }
    let steady_flow = "a velocity of one sign with u^2/2 + kappa U constant is kept; any step";
    claims.extend([
        Claim::proved(
            Entropy,
            "in a frozen field, each face obeys Kruzhkov's inequality against any steady flow; dt |u| <= dx",
            velocity_entropy,
        ),
        Claim::proved(
            Contraction,
            "in a frozen field, the L1 distance of two velocities does not grow; dt |u| <= dx",
            contraction,
        ),
        Claim::proved(WellBalanced, steady_flow, |draw| steady_velocity(draw, accelerate)),
        Claim::fails(
            WellBalanced,
            "so it is with a centred force, the control",
            "faces = 5; W = [0, -0.01, -0.04, -0.09, -0.16, -0.25, -0.36]; energy = 0.5",
            |draw| steady_velocity(draw, centred_force),
        ),
        Claim::proved(
            WellBalanced,
            "with no bias, rho = D and u = 0 are kept, if D is constant in the source and in the drain",
            move |draw| rest(draw, junction),
        ),
        Claim::observed(
            WellBalanced,
            "the paper's diode settles, with rho u and u^2/2 + kappa U flat over the channel",
            move |draw| flat_current(draw, junction),
        )
        .slow(),
    ]);
    claims
}

/// A step of the density in frozen velocities.
struct Sample {
    transport: Transport,
    drift: Vec<f64>,
    velocity: Vec<f64>,
    density: Vec<f64>,
    courant: f64,
    currents: Vec<f64>,
}

fn fastest(speeds: &[f64]) -> f64 {
    max_norm(speeds).max(1e-3)
}

impl Sample {
    fn new(draw: &mut Draw, junction: Option<Junction>) -> Self {
        let (side, channel) = (draw.count("side", 1..=5), draw.count("channel", 1..=8));
        let faces = 2 * side + channel + 1;
        Self {
            transport: Transport::new(
                faces,
                draw.magnitude("conductance", 1e-3..=10.0),
                [side, side + channel],
                junction,
            ),
            drift: draw.field("a", faces, -1.0..=1.0),
            velocity: draw.field("u", faces, -1.0..=1.0),
            density: draw.field("rho", faces + 1, 0.0..=2.0),
            courant: draw.real("courant", 0.01..=0.5),
            currents: vec![0.0; faces],
        }
    }

    fn ratio(&self) -> f64 {
        self.courant / fastest(&self.drift).max(fastest(&self.velocity))
    }

    fn step(&mut self, old: &[f64], ratio: f64) -> Result<Step, Failure> {
        let mut new = old.to_vec();
        self.transport.step(old, [&self.drift, &self.velocity], ratio, &mut new, &mut self.currents)?;
        Ok(Step::new(old.to_vec(), new))
    }
}

fn density_entropy(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (nodes, mut density) = (sample.density.len(), sample.density.clone());
    let other = draw.field("g", nodes, 0.01..=2.0);
    (density[0], density[nodes - 1]) = (other[0], other[nodes - 1]);
    let [a, b] = [sample.step(&density, sample.ratio())?, sample.step(&other, sample.ratio())?];
    let entropy = |state: &[f64]| {
        (0..nodes).map(|node| relative_entropy(state[node], state[nodes + node].max(1e-100))).collect()
    };
    Ok(paired([&a, &b]).dissipates(entropy, 0.0).scale(10.0))
}

fn positivity(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(sample.step(&sample.density.clone(), sample.ratio())?.stays_positive())
}

fn positivity_by_sum(mut sample: Sample, _: &mut Draw) -> Trial {
    let ratio = sample.courant / (fastest(&sample.drift) + fastest(&sample.velocity));
    Ok(sample.step(&sample.density.clone(), ratio)?.stays_positive())
}

/// The diffusive fluxes are differences of terms of the size of the conductance, at most 10, times rho.
fn conservation(mut sample: Sample, _: &mut Draw) -> Trial {
    let (ratio, step) = (sample.ratio(), sample.step(&sample.density.clone(), sample.ratio())?);
    let inflow = Sum::of(&[sample.currents[0], -sample.currents[sample.currents.len() - 1]]) * ratio;
    Ok(step.conserves(Sum::of, inflow).scale(20.0 * ratio))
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

fn velocity_entropy(draw: &mut Draw) -> Trial {
    let (w, k) = steady_flow(draw);
    let u = draw.field("u", w.len(), -2.0..=2.0);
    let ratio = draw.real("courant", 0.01..=1.0) / fastest(&u).max(fastest(&k));
    let flux = |i: usize| {
        let [upper, lower] = [f64::max, f64::min]
            .map(|pick| energy_flux((pick(u[i], k[i]), w[i]), (pick(u[i + 1], k[i + 1]), w[i + 1])));
        Sum::of(&[upper, -lower]) * ratio
    };
    let entropy = |state: &[f64], i: usize| distance(state[i], k[i + 1]);
    Ok(velocity_step(accelerate, &u, &w, ratio)
        .dissipates_in_cells(w.len() - 2, entropy, |i| flux(i) - flux(i + 1))
        .scale(ratio))
}

fn contraction(draw: &mut Draw) -> Trial {
    let (potential, _) = steady_flow(draw);
    let (faces, u) = (potential.len() - 2, draw.field("u", potential.len(), -2.0..=2.0));
    let v = [&u[..1], &draw.field("v", faces, -2.0..=2.0), &u[faces + 1..]].concat();
    let ratio = draw.real("courant", 0.01..=1.0) / fastest(&u).max(fastest(&v));
    let [a, b] = [u, v].map(|old| velocity_step(accelerate, &old, &potential, ratio));
    Ok(contracts([&a, &b], &vec![1.0; faces], 0.0))
}

/// A diode on (0, 1) with no bias, whose channel is the middle half of its `doping`'s nodes.
fn diode(junction: Option<Junction>, diffusivity: f64, doping: &[f64]) -> Diode {
    let (faces, side) = (doping.len() - 1, (doping.len() - 3) / 4);
    let transport = Transport::new(faces, diffusivity * faces as f64, [side, faces - 1 - side], junction);
    let contacts = [0, faces].map(|node| [doping[node].into(), 0.0.into()]);
    Diode::new(Line::uniform(0.0, 1.0, faces), transport, 4.0, doping.to_vec(), contacts)
}

fn rest(draw: &mut Draw, junction: Option<Junction>) -> Trial {
    let side = draw.count("side", 1..=6);
    let [source, drain] = ["source", "drain"].map(|name| vec![draw.magnitude(name, 0.1..=10.0); side + 1]);
    let doping = [source, draw.field("D", 2 * side + 1, 0.0..=2.0), drain].concat();
    let mut diode = diode(junction, draw.magnitude("d", 1e-5..=0.1), &doping);
    let state = diode.state(&doping, &vec![0.0; doping.len() - 1])?;
    Ok(Step::of(&mut diode, &state, draw.magnitude("dt", 1e-3..=0.05))?.is_steady())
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
