//! What the bipolar schemes preserve. docs/models/drift-diffusion.md defines the energy E and its dissipation I.

use std::error::Error;

use super::scheme::{self, Coupling};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::maximum;
use crate::schemes::models::semiconductor::device::samples::{self, with_contacts};
use crate::schemes::models::semiconductor::device::{Device, Flux};
use crate::schemes::models::trials::keeps_range;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// What Newton's method leaves, and what a small Debye length makes of rounding in the charge.
const TOLERANCE: f64 = 1e-9;

/// A junction at rest, on four equal cells.
const JUNCTION: &str =
    "cells = 4; lambda2 = 0.01; dt = 0.01; C = [-1, -1, 1, 1]; psi = [-1, 1]; levels = -1; at_rest = 1";
/// Holes that alternate from cell to cell.
const ROUGH: &str =
    "cells = 4; lambda2 = 1e-4; dt = 0.1; N = 2; P = [1, 2, 1, 2]; N_contacts = 2; P_contacts = 2";
/// A nearly empty device that its contacts fill in one step.
const SUDDEN: &str = "cells = 2; lambda2 = 1e-5; psi = [0, -1]";
/// A nearly empty pnp structure. Whatever the potential, one step cannot bring enough of both species.
const STARVED: &str = "cells = 3; lambda2 = 1e-6; C = [-1, 1, -1]";
/// Wells next to nearly empty contacts. The upwind flux diffuses out of them however deep they are.
const LEAKING: &str = "cells = 5; lambda2 = 1e-6; N = [2, 2, 0.01, 2, 0.01]; P = [0.01, 2, 1, 0.01, 0.2]";
/// A step of a hundred dielectric relaxation times.
const LONG_STEP: &str = "cells = 4; lambda2 = 1e-4; dt = 0.01; N = 1; P = 1.1";

pub(super) fn of((coupling, flux): (Coupling, Flux)) -> Vec<Claim> {
    use Coupling::{Decoupled, FittedLimit, Implicit, Limit};
    let on = |check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, coupling, flux)?, draw)
    };

    let step = if coupling == Decoupled { "dt max(N, P) <= lambda^2" } else { "any step" };
    let (is_fitted, is_limit) = (flux == Flux::Fitted, matches!(coupling, Limit | FittedLimit));
    let moves_junction = (!is_fitted || coupling == Limit).then_some(JUNCTION);

    let decay = format!("the free energy does not grow; contacts in equilibrium, {step}");
    let mut claims = vec![match (coupling, moves_junction) {
        (_, Some(case)) => Claim::fails(Entropy, &decay, case, on(energy_decay)),
        (Implicit, _) => Claim::proved(
            Entropy,
            "E' + dt I' <= E; contacts in equilibrium, any mesh and step",
            on(energy_balance),
        ),
        (Decoupled, _) => Claim::observed(Entropy, &decay, on(energy_decay)),
        _ => Claim::fails(Entropy, &decay, SUDDEN, on(energy_decay)),
    }];
    if coupling == Decoupled {
        let trial = on(|mut sample, draw| {
            sample.with_equilibrium_contacts(draw).and_then(|rest| sample.dissipates(&rest, false))
        });
        claims.push(Claim::fails(Entropy, "the free energy does not grow, with any step", LONG_STEP, trial));
    }
    let bounds =
        format!("without doping, N and P stay between the extremes of their old and contact values; {step}");
    let limit = "on a fixed mesh and step, the result tends to that of lambda = 0";
    claims.extend([
        Claim::proved(
            Positivity,
            "N, P >= 0 is kept; any mesh, step, doping and Debye length",
            on(positivity),
        ),
        Claim::proved(Positivity, &bounds, on(maximum_principle)).unless(is_limit.then_some(ROUGH)),
        Claim::proved(
            WellBalanced,
            &format!("thermal equilibria are kept; any mesh and doping, {step}"),
            on(equilibrium),
        )
        .unless(moves_junction),
        Claim::proved(
            Conservation,
            "the totals of N and of P change by what crosses the contacts",
            on(conservation),
        ),
    ]);
    let neutral = "P - N + C = 0 after a step with lambda = 0, from neutral data";
    match coupling {
        Decoupled => claims.push(Claim::fails(Asymptotic, limit, LONG_STEP, on(quasi_neutral_limit))),
        Limit | FittedLimit => claims.extend([
            Claim::observed(Asymptotic, limit, on(quasi_neutral_limit)).slow(),
            Claim::fails(Asymptotic, neutral, ROUGH, on(neutrality)),
        ]),
        Implicit if !is_fitted => claims.push(Claim::fails(
            Asymptotic,
            "neutral data stay nearly neutral, if lambda is small",
            LEAKING,
            on(|sample, _| sample.neutral().charge_is_within(0.01)),
        )),
        Implicit => claims.extend([
            Claim::observed(
                Asymptotic,
                &format!("{limit}, from neutral data"),
                on(|sample, draw| quasi_neutral_limit(sample.neutral(), draw)),
            )
            .slow(),
            Claim::proved(Asymptotic, neutral, on(neutrality)),
            Claim::fails(
                Asymptotic,
                "one step makes any data nearly neutral, if lambda is small",
                STARVED,
                on(|sample, _| sample.charge_is_within(0.1)),
            ),
        ]),
    }
    if is_fitted {
        let factor = match coupling {
            Implicit => "1/(1 + z + q)",
            Decoupled => "(1 - q)/(1 + z)",
            Limit | FittedLimit => "(1 + q z)/((1 + q)(1 + z))",
        };
        let statement = format!(
            "a small sine wave of charge is multiplied by {factor}, with q = 2 dt/lambda^2 and z = dt k^2"
        );
        claims.push(Claim::proved(Other("relaxation"), &statement, move |draw| relaxation(draw, coupling)));
    }
    claims
}

/// A scheme, a step and a state with positive densities.
struct Sample {
    device: Device,
    coupling: Coupling,
    flux: Flux,
    state: Vec<f64>,
    dt: f64,
}

impl Sample {
    fn new(draw: &mut Draw, coupling: Coupling, flux: Flux) -> Result<Self, Box<dyn Error>> {
        let mesh = samples::mesh(draw)?;
        let (debye_squared, dt) = (draw.magnitude("lambda2", 1e-6..=1.0), draw.magnitude("dt", 1e-4..=1.0));
        let doping = with_contacts(&mesh, draw.field("C", mesh.cells(), -1.0..=1.0), [0.0; 2]);
        let mut state = Vec::new();
        for (name, at_contacts) in [("N", "N_contacts"), ("P", "P_contacts")] {
            let cells = draw.field(name, mesh.cells(), 0.01..=2.0);
            state.extend(with_contacts(&mesh, cells, [(); 2].map(|()| draw.real(at_contacts, 0.01..=2.0))));
        }
        state.extend(with_contacts(
            &mesh,
            vec![0.0; mesh.cells()],
            [(); 2].map(|()| draw.real("psi", -2.0..=2.0)),
        ));
        Ok(Self {
            device: scheme::device(mesh, debye_squared, doping, coupling, flux),
            coupling,
            flux,
            state,
            dt,
        })
    }

    /// Puts the contacts in equilibrium, and returns that equilibrium. Now and then it is the state too.
    fn with_equilibrium_contacts(&mut self, draw: &mut Draw) -> Result<Vec<f64>, Box<dyn Error>> {
        let (levels, sites) = ([(); 2].map(|()| draw.real("levels", -2.0..=0.0)), self.device.mesh.sites());
        for site in self.device.mesh.cells()..sites {
            let psi = self.state[2 * sites + site];
            (self.state[site], self.state[sites + site]) = ((levels[0] + psi).exp(), (levels[1] - psi).exp());
        }
        let rest = self.device.equilibrium(&self.state).ok_or("the contacts are not in equilibrium")??;
        if draw.count("at_rest", 0..=7) == 1 {
            self.state.clone_from(&rest);
        }
        Ok(rest)
    }

    /// Changes the doping so that the state has no charge.
    fn neutral(mut self) -> Self {
        let (n, p) = self.device.split(&self.state).0.split_at(self.device.mesh.sites());
        self.device.poisson.doping = n.iter().zip(p).map(|(n, p)| n - p).collect();
        self
    }

    fn charge_is_within(mut self, tolerance: f64) -> Trial {
        let (step, Device { mesh, poisson, .. }) = (self.densities()?, &self.device);
        let (n, p) = step.after().split_at(mesh.sites());
        let positive: Vec<f64> = (0..mesh.cells()).map(|cell| p[cell] + poisson.doping[cell]).collect();
        Ok(Check::agree("the charge", &positive, &n[..mesh.cells()]).tolerance(tolerance))
    }

    /// Holds a decoupled scheme to its limit on the step.
    fn limit_step(&mut self) {
        if self.coupling == Coupling::Decoupled {
            self.dt =
                self.dt.min(self.device.poisson.debye_squared / maximum(self.device.split(&self.state).0));
        }
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Step::of(&mut self.device, &self.state, self.dt)
    }

    fn densities(&mut self) -> Result<Step, Failure> {
        Ok(self.step()?.part(0..2 * self.device.mesh.sites()))
    }

    /// The energy is that of the densities, with the potential that Poisson's equation gives them.
    fn dissipates(&mut self, rest: &[f64], with_dissipation: bool) -> Trial {
        self.device.set_potential(&mut self.state)?;
        let step = self.step()?;
        let [before, mut after] = [step.before(), step.after()].map(<[f64]>::to_vec);
        self.device.set_potential(&mut after)?;
        let (mesh, (densities, potential)) = (&self.device.mesh, self.device.split(step.after()));
        let (n, p) = densities.split_at(mesh.sites());
        let links = mesh.links.iter().filter(|_| with_dissipation);
        let dissipation: Sum = links
            .map(|link| {
                samples::dissipation(link, n, potential, -1.0) + samples::dissipation(link, p, potential, 1.0)
            })
            .collect();
        let check = Step::new(before, after)
            .dissipates(|state| self.device.energy(state, rest).into(), -dissipation * self.dt);
        Ok(check.tolerance(TOLERANCE).scale(1.0))
    }
}

fn energy_balance(mut sample: Sample, draw: &mut Draw) -> Trial {
    let rest = sample.with_equilibrium_contacts(draw)?;
    sample.dissipates(&rest, true)
}

fn energy_decay(mut sample: Sample, draw: &mut Draw) -> Trial {
    let rest = sample.with_equilibrium_contacts(draw)?;
    sample.limit_step();
    sample.dissipates(&rest, false)
}

/// The least density that is drawn becomes an exact zero.
fn positivity(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.state[..2 * sample.device.mesh.sites()].iter_mut().for_each(|density| *density -= 0.01);
    Ok(sample.densities()?.stays_positive())
}

fn maximum_principle(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.device.poisson.doping.fill(0.0);
    sample.limit_step();
    Ok(keeps_range(&sample.densities()?).tolerance(TOLERANCE))
}

fn equilibrium(mut sample: Sample, draw: &mut Draw) -> Trial {
    sample.state = sample.with_equilibrium_contacts(draw)?;
    sample.limit_step();
    Ok(sample.densities()?.is_steady().tolerance(1e-10))
}

fn conservation(mut sample: Sample, _: &mut Draw) -> Trial {
    let step = sample.step()?;
    Ok(Check::all((0..2).map(|species| samples::conservation(&sample.device, &step, species, sample.dt))))
}

/// The decoupled schemes have no lambda = 0, so they are held against the implicit one there.
fn quasi_neutral_limit(sample: Sample, _: &mut Draw) -> Trial {
    let result = |debye_squared, coupling| {
        let Device { mesh, poisson, .. } = &sample.device;
        let mut device =
            scheme::device(mesh.clone(), debye_squared, poisson.doping.clone(), coupling, sample.flux);
        Ok(Step::of(&mut device, &sample.state, sample.dt)?.after()[..2 * mesh.sites()].to_vec())
    };
    let limit: Result<_, Box<dyn Error>> = result(
        0.0,
        if sample.coupling == Coupling::Decoupled { Coupling::Implicit } else { sample.coupling },
    );
    Check::tends_to(&limit?, |eps| result(1e-2 * eps * sample.dt, sample.coupling))
}

fn neutrality(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.device.poisson.debye_squared = 0.0;
    sample.neutral().charge_is_within(1e-10)
}

fn relaxation(draw: &mut Draw, coupling: Coupling) -> Trial {
    const AMPLITUDE: f64 = 1e-6;
    let (mesh, wave, k_squared) = samples::sine_wave(draw.count("cells", 2..=30), AMPLITUDE);
    let (debye_squared, dt) = (draw.magnitude("lambda2", 1e-2..=1.0), draw.magnitude("dt", 1e-4..=1.0));
    let (q, z) = (2.0 * dt / debye_squared, dt * k_squared);
    let factor = match coupling {
        Coupling::Implicit => 1.0 / (1.0 + z + q),
        Coupling::Decoupled => (1.0 - q) / (1.0 + z),
        Coupling::Limit | Coupling::FittedLimit => (1.0 + q * z) / ((1.0 + q) * (1.0 + z)),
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
