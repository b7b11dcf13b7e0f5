//! What the quantum schemes preserve. The entropy is the free energy S, the sum of n (V/2 - A - 1).

use super::cases::{self, Hypothesis, MODERATE, SEMIDEFINITE, STATIONARY, chemical_potentials, mobility};
use super::mobility::Mobility;
use super::scheme::{Method, QuantumSpin, split};
use crate::schemes::fv::Evolution;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Step, Sum, Taken, Trial};

/// What Newton's method leaves.
const TOLERANCE: f64 = 1e-10;

/// A strong coupling in a rough potential, where the paper's mobility has the eigenvalue -12.07. The chemical
/// potentials lie near its eigenvector.
const INDEFINITE: &str =
    "nodes = 2; alpha = 20; dt = 1e-4; W = [0, 0, 0, 8, 8, 0]; mu = [0.8, -0.3, -0.3, -1, 1, 0.3, 0.3, -0.8]";
/// A ripple on the stationary state, and a step that is several times too long.
const RIPPLE: &str = "nodes = 2; dt = 0.05; W = [0.01, 0]; mu = [0.01, 0]";
/// The same, so strong that one node is emptied.
const WAVE: &str = "nodes = 2; W = [-1, 0]; mu = [-1, 0]";

const DECAY: &str = "the free energy does not grow";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    let (solved, stationary): (&[_], &[_]) = match method {
        Method::Commutator => (&[], &[STATIONARY]),
        Method::SemiImplicit => (&[Hypothesis::SOLVED], &[STATIONARY, SEMIDEFINITE]),
        Method::Explicit => (&[Hypothesis::SOLVED], &[STATIONARY, Hypothesis::COURANT]),
    };
    let (balance, positive) = ("S' - S <= -dt mu' . Mob mu'", "n > 0 is kept");
    let mut claims = match method {
        Method::Explicit => vec![
            cases.each_step(Entropy, DECAY, &[], entropy_decay).refuted_by(RIPPLE),
            cases.trial(Positivity, positive, &[], explicit_positivity).refuted_by(WAVE),
        ],
        _ => vec![
            cases
                .each_step(Entropy, balance, solved, entropy_balance)
                .proved_in("quantum-spin-2d.md#free-energy"),
            cases
                .each_step(Positivity, positive, solved, positivity)
                .proved_in("quantum-spin-2d.md#densities"),
        ],
    };
    claims.extend(mobility_claims(&cases, method));
    claims.extend([
        cases
            .each_step(WellBalanced, "the state is kept", stationary, steady)
            .proved_in("quantum-spin-2d.md#mass-and-stationary-states"),
        cases
            .each_step(
                Conservation,
                "the mass is kept, and at alpha = 0 that of each spin",
                solved,
                conservation,
            )
            .proved_in("quantum-spin-2d.md#mass-and-stationary-states"),
    ]);
    claims.into_iter().map(Claim::slow).collect()
}

/// What tells the two semi-implicit schemes apart.
fn mobility_claims(cases: &Cases<QuantumSpin>, method: Method) -> Vec<Claim> {
    let decay = |hypotheses: &[Hypothesis]| {
        cases
            .each_step(Entropy, DECAY, hypotheses, entropy_decay)
            .proved_in("quantum-spin-2d.md#free-energy")
            .headline()
    };
    let (unique, limit) = (
        "the densities n(A) determine the multipliers A",
        "long steps lead to the stationary state of the same mass",
    );
    match method {
        Method::Explicit => Vec::new(),
        Method::SemiImplicit => vec![
            decay(&[SEMIDEFINITE]),
            cases
                .each_step(Entropy, &format!("{DECAY} at a large alpha"), &[], entropy_decay)
                .refuted_by(INDEFINITE),
            cases.trial(Other("inversion"), unique, &[], inversion).proved_in("quantum-spin-2d.md#densities"),
            cases.trial(Asymptotic, limit, &[MODERATE], long_time),
        ],
        Method::Commutator => vec![
            decay(&[]),
            cases
                .each_step(Entropy, "mu . Mob mu >= 0", &[], semidefinite)
                .proved_in("quantum-spin-2d.md#the-commutator"),
        ],
    }
}

/// mu . Mob mu times the area of a cell, with the mu of `state`.
fn dissipation(scheme: &QuantumSpin, Mobility(entries): &Mobility, state: &[f64]) -> Sum {
    let mu = chemical_potentials(state);
    entries.iter().map(|&(p, q, value)| mu[p] * value * mu[q]).collect::<Sum>() * scheme.gas().weight()
}

fn dissipates(scheme: &QuantumSpin, step: &Step, supply: f64) -> Trial {
    let mass = scheme.gas().mass(split(step.before())[1]);
    Ok(step.dissipates(|state| scheme.free_energy(state).collect(), supply).tolerance(TOLERANCE).scale(mass))
}

fn densities(step: &Step) -> Step {
    step.map(|state| split(state)[1].to_vec())
}

fn at_nodes(check: Check, scheme: &QuantumSpin) -> Trial {
    let nodes = scheme.gas().nodes;
    Ok(check.in_cells(|entry| nodes.in_grid(entry % nodes.count())))
}

fn entropy_decay(Taken { scheme, step, .. }: Taken<QuantumSpin>) -> Trial {
    dissipates(scheme, step, 0.0)
}

fn entropy_balance(Taken { scheme, start, step, .. }: Taken<QuantumSpin>) -> Trial {
    dissipates(scheme, step, -start.dt * dissipation(scheme, &mobility(scheme, start)?, step.after()).value())
}

/// A step leaves mu in the directions that the mobility damps least, so both ends of it are tried.
fn semidefinite(Taken { scheme, start, step, .. }: Taken<QuantumSpin>) -> Trial {
    let mobility = mobility(scheme, start)?;
    let form = |state| Check::at_most("-mu . Mob mu", -dissipation(scheme, &mobility, state), 0.0);
    Ok(form(step.before()).and(form(step.after())))
}

fn positivity(Taken { scheme, step, .. }: Taken<QuantumSpin>) -> Trial {
    at_nodes(densities(step).stays_within(f64::MIN_POSITIVE..=f64::INFINITY).tolerance(0.0), scheme)
}

/// The step itself refuses a negative density.
fn explicit_positivity(mut scheme: QuantumSpin, start: Start, _: &mut Draw) -> Trial {
    match start.take(&mut scheme) {
        Err(failure) if failure.to_string().contains("no longer positive") => {
            Ok(Check::violated("a density turns negative"))
        }
        outcome => Ok(densities(&outcome?).stays_positive()),
    }
}

fn steady(Taken { scheme, step, .. }: Taken<QuantumSpin>) -> Trial {
    at_nodes(densities(step).is_steady().tolerance(TOLERANCE), scheme)
}

fn conservation(Taken { scheme, step, .. }: Taken<QuantumSpin>) -> Trial {
    let (step, count) = (densities(step), scheme.gas().nodes.count());
    let parts = if scheme.gas().alpha == 0.0 {
        vec![step.part(0..count), step.part(count..2 * count)]
    } else {
        vec![step]
    };
    Ok(Check::all(parts.iter().map(|part| part.conserves(Sum::of, 0.0))).tolerance(TOLERANCE))
}

fn inversion(mut scheme: QuantumSpin, start: Start, _: &mut Draw) -> Trial {
    let [multipliers, densities, _] = split(&start.state);
    let recovered = scheme.state_of_densities(densities.to_vec(), None)?;
    Ok(Check::agree("A", split(&recovered)[0], multipliers).scale(1.0).tolerance(1e-8))
}

fn long_time(mut scheme: QuantumSpin, Start { mut state, .. }: Start, _: &mut Draw) -> Trial {
    let mut stationary = state.clone();
    scheme.solve_steady(&mut stationary)?;
    for dt in [0.1, 1.0, 10.0].into_iter().chain([1000.0; 12]) {
        state = Step::of(&mut scheme, &state, dt)?.after().to_vec();
    }
    Ok(Check::agree("the density", split(&state)[1], split(&stationary)[1]).tolerance(1e-6))
}
