//! What the quantum schemes preserve. The entropy is the free energy S, the sum of n (V/2 - A - 1).

use std::error::Error;
use std::sync::Arc;

use super::gas::Gas;
use super::scheme::{Method, QuantumSpin, split};
use super::solver::less_potential;
use super::spectrum::Spectrum;
use crate::schemes::fv::laplacian::InnerNodes;
use crate::schemes::fv::plane::{Grid, PlaneMesh};
use crate::schemes::fv::{Evolution, Failure};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// What Newton's method leaves.
const TOLERANCE: f64 = 1e-10;

/// A strong coupling in a rough potential, where the paper's mobility has the eigenvalue -12.07. The chemical
/// potentials lie near its eigenvector.
const INDEFINITE: &str =
    "alpha = 20; dt = 1e-4; W = [0, 0, 0, 8, 8, 0]; mu = [0.8, -0.3, -0.3, -1, 1, 0.3, 0.3, -0.8]";
/// A ripple on the stationary state, and a step that is several times too long.
const RIPPLE: &str = "dt = 0.05; W = [0.01, 0]; mu = [0.01, 0]";
/// The same, so strong that one node is emptied.
const WAVE: &str = "W = [-1, 0]; mu = [-1, 0]";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on = |check: fn(Sample) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, method)?);
    let decay = "the free energy does not grow";
    let positive = "n > 0 is kept; any step";
    let step = if method == Method::Explicit { "up to Courant number 1" } else { "any step" };
    let mut claims = match method {
        Method::Explicit => vec![
            Claim::fails(Entropy, &format!("{decay}; any step"), RIPPLE, on(entropy_decay)),
            Claim::fails(Positivity, positive, WAVE, on(positivity)),
        ],
        Method::SemiImplicit => vec![
            Claim::observed(Entropy, &format!("{decay}; alpha <= 5, any step"), on(entropy_decay)),
            Claim::observed(Entropy, "mu . Mob mu >= 0; alpha <= 5", on(semidefinite)),
            Claim::fails(Entropy, &format!("{decay}; any alpha"), INDEFINITE, on(entropy_decay)),
            Claim::proved(
                Other("inversion"),
                "the multipliers A are recovered from the densities n(A)",
                on(inversion),
            ),
            Claim::observed(
                Asymptotic,
                "long steps lead to the stationary state of the same mass",
                on(long_time),
            ),
        ],
        Method::Commutator => vec![
            Claim::proved(Entropy, &format!("{decay}; any alpha and step"), on(entropy_decay)),
            Claim::proved(Entropy, "mu . Mob mu >= 0", on(semidefinite)),
        ],
    };
    if method != Method::Explicit {
        claims.push(Claim::proved(Entropy, "S' - S <= -dt mu' . Mob mu'; any step", on(entropy_balance)));
        claims.push(Claim::proved(Positivity, positive, on(positivity)));
    }
    claims.extend([
        Claim::proved(
            WellBalanced,
            &format!("the stationary Schrödinger-Poisson state is kept; {step}"),
            on(stationary),
        ),
        Claim::proved(Conservation, "the mass is kept, and that of each spin if alpha = 0", on(conservation)),
    ]);
    claims.into_iter().map(Claim::slow).collect()
}

/// A scheme, a step and a state of unit mass.
struct Sample {
    scheme: QuantumSpin,
    state: Vec<f64>,
    dt: f64,
}

impl Sample {
    /// It draws the whole potential W of the Hamiltonian and the chemical potentials mu. The external potential
    /// is what is left.
    fn new(draw: &mut Draw, method: Method) -> Result<Self, Box<dyn Error>> {
        let shape = [draw.count("nodes", 2..=4), draw.count("nodes", 2..=3)];
        let grid = Grid::uniform([0.0, 1.0], [0.0, 1.0], shape.map(|nodes| nodes + 1))?;
        let nodes = InnerNodes { shape, spacing: shape.map(|nodes| 1.0 / (nodes + 1) as f64) };
        let gas = Gas {
            nodes,
            eps: draw.magnitude("eps", 0.1..=1.0),
            alpha: draw.real("alpha", 0.0..=if method == Method::Commutator { 20.0 } else { 5.0 }),
            debye_length: draw.magnitude("gamma", 0.5..=2.0),
            external: vec![0.0; 2 * nodes.count()],
        };
        let areas = grid.node_areas();
        let mut scheme = QuantumSpin::new(gas, method, &Arc::new(PlaneMesh::Grid(grid)), areas)?;
        let mut state =
            scheme.state_of_multipliers(draw.field("W", 2 * nodes.count(), -3.0..=3.0), Some(1.0))?;
        let multipliers =
            less_potential(&draw.field("mu", 2 * nodes.count(), -2.0..=2.0), split(&state)[2], -1.0);
        scheme.solver.gas.external = state.iter().zip(&multipliers).map(|(whole, a)| whole - a).collect();
        state[..multipliers.len()].copy_from_slice(&multipliers);
        Ok(Self { scheme, state, dt: draw.magnitude("dt", 1e-4..=1.0) })
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Step::of(&mut self.scheme, &self.state, self.dt)
    }

    fn densities(&mut self) -> Result<Step, Failure> {
        Ok(self.step()?.map(|state| split(state)[1].to_vec()))
    }

    /// Holds the explicit scheme to a `share` of its limit on the step.
    fn limit_step(&mut self, share: f64) {
        self.dt =
            self.scheme.courant_step(&self.state, 0.0).map_or(self.dt, |limit| self.dt.min(share * limit));
    }

    /// mu . Mob mu times the area of a cell, with the mobility of the sample's state and the mu of `state`.
    fn dissipation(&self, state: &[f64]) -> Result<Sum, Failure> {
        let mobility =
            self.scheme.mobility(&Spectrum::new(self.scheme.gas(), split(&self.state)[0].to_vec(), None)?);
        let mu = less_potential(split(state)[0], split(state)[2], 1.0);
        Ok(mobility.0.iter().map(|&(p, q, value)| mu[p] * value * mu[q]).collect::<Sum>()
            * self.scheme.gas().weight())
    }

    fn dissipates(&self, step: &Step, supply: Sum) -> Trial {
        Ok(step
            .dissipates(|state| self.scheme.free_energy(state).collect(), supply.value())
            .tolerance(TOLERANCE))
    }
}

fn entropy_decay(mut sample: Sample) -> Trial {
    let step = sample.step()?;
    sample.dissipates(&step, 0.0.into())
}

fn entropy_balance(mut sample: Sample) -> Trial {
    let step = sample.step()?;
    sample.dissipates(&step, -sample.dissipation(step.after())? * sample.dt)
}

/// A step leaves mu in the directions that the mobility damps least, so both ends of it are tried.
fn semidefinite(mut sample: Sample) -> Trial {
    let step = sample.step()?;
    let forms = [sample.dissipation(step.before())?, sample.dissipation(step.after())?];
    Ok(Check::all(forms.map(|form| Check::at_most("-mu . Mob mu", -form, 0.0))))
}

fn positivity(mut sample: Sample) -> Trial {
    match sample.densities() {
        Ok(step) => Ok(step.stays_within(f64::MIN_POSITIVE..=f64::INFINITY).tolerance(0.0)),
        Err(failure) if failure.to_string().contains("no longer positive") => {
            Ok(Check::violated("a density turns negative"))
        }
        Err(failure) => Err(failure.into()),
    }
}

fn stationary(mut sample: Sample) -> Trial {
    sample.scheme.solve_steady(&mut sample.state)?;
    sample.limit_step(1.0);
    Ok(sample.densities()?.is_steady().tolerance(TOLERANCE))
}

/// The explicit scheme takes a step so short that these rough states stay positive.
fn conservation(mut sample: Sample) -> Trial {
    sample.limit_step(1e-3);
    let (step, count) = (sample.densities()?, sample.scheme.gas().nodes.count());
    let parts = if sample.scheme.gas().alpha == 0.0 {
        vec![step.part(0..count), step.part(count..2 * count)]
    } else {
        vec![step]
    };
    Ok(Check::all(parts.iter().map(|part| part.conserves(Sum::of, 0.0))).tolerance(TOLERANCE))
}

fn inversion(mut sample: Sample) -> Trial {
    let [multipliers, densities, _] = split(&sample.state);
    let recovered = sample.scheme.state_of_densities(densities.to_vec(), None)?;
    Ok(Check::agree("A", split(&recovered)[0], multipliers).scale(1.0).tolerance(1e-8))
}

/// A weak coupling takes a time of 1/alpha^2 to balance the spins.
fn long_time(mut sample: Sample) -> Trial {
    let (mut stationary, alpha) = (sample.state.clone(), sample.scheme.gas().alpha);
    if 0.0 < alpha && alpha < 0.1 {
        return Ok(Check::rejected());
    }
    sample.scheme.solve_steady(&mut stationary)?;
    for dt in [0.1, 1.0, 10.0].into_iter().chain([1000.0; 12]) {
        sample.dt = dt;
        sample.state = sample.step()?.after().to_vec();
    }
    Ok(Check::agree("the density", split(&sample.state)[1], split(&stationary)[1]).tolerance(1e-6))
}
