//! What the corrosion scheme preserves. No entropy of the coupled model is known, so none is claimed.

use super::cases::{self, layer};
use super::equations::Control;
use super::physics::CHARGES;
use super::scheme::{Corrosion, State};
use super::terms::{FIELDS, GROWTH, Guess};
use crate::schemes::fv::Evolution;
use crate::schemes::fv::functional::x_ln_x;
use crate::schemes::models::trials::{distance, squared_distance};
use crate::schemes::property::Property::{Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Cases, Check, Claim, Draw, Hypothesis, Start, Step, Sum, Taken, Trial};

/// Newton's method stops at 1e-9, and then has about twice as many digits, less what the stiffness takes.
const TOLERANCE: f64 = 1e-10;

pub(super) fn all() -> Vec<Claim> {
    let (cases, solved) = (Cases::new(cases::any), &[Hypothesis::SOLVED]);
    let entropy = "with psi, the speed and the thickness frozen, sum vol U* H(U/U*) does not grow, for U* > 0 steady \
                   and H >= 0 = H(1) convex";
    let travelling = "a discrete travelling wave is kept, at its potential or at its current";
    let fitted = "U = exp(-w), with w the potential of the field and of the mesh's motion, has no flux";
    let balance = "the amount of each species changes by its reactions at the two interfaces";
    vec![
        Claim::observed(Entropy, entropy, frozen_entropy).proved_in("dpcm.md#entropy"),
        cases
            .each_step(Positivity, "C, N, P >= 0 is kept, exactly", solved, positivity)
            .proved_in("dpcm.md#positivity"),
        Claim::observed(WellBalanced, travelling, wave).proved_in("dpcm.md#waves").headline().slow(),
        Claim::observed(WellBalanced, fitted, no_flux).proved_in("dpcm.md#waves"),
        cases.each_step(Conservation, balance, solved, mass_balance).proved_in("dpcm.md#balances"),
    ]
}

fn positivity(Taken { scheme, step, .. }: Taken<Corrosion>) -> Trial {
    let densities = step.map(|state| (1..FIELDS).flat_map(|field| State::of(state).field(field)).collect());
    Ok(densities.stays_positive().tolerance(0.0).in_cells(|i| i % (scheme.line.cells() + 1)))
}

/// Holds the amounts to the kinetics, and to the fluxes into the metal that the current is made of.
fn mass_balance(Taken { scheme, start: &Start { dt, .. }, step, .. }: Taken<Corrosion>) -> Trial {
    let (physics, after) = (&scheme.physics, State::of(step.after()));
    let balance = |species: usize| {
        let released = |side: usize, values: &[f64; FIELDS], drop: f64| {
            let rates = physics.rates(species, side, drop);
            (Sum::from(rates.beta * values[1 + species]) - rates.gamma) * (dt / physics.eps[species])
        };
        let [first, last] = [&after.nodes[0], &after.nodes[scheme.line.cells()]];
        let (outer, inner) = (released(0, first, first[0]), released(1, last, after.globals[2] - last[0]));
        let amount = |state: &[f64]| {
            let state = State::of(state);
            Sum::weighted(&scheme.line.gaps(), &state.field(1 + species)) * (state.thickness / 2.0)
        };
        let by_current = step.conserves(amount, -outer - dt * after.outflow[species]);
        step.conserves(amount, -outer - inner).and(by_current.tolerance(TOLERANCE))
    };
    Ok(Check::all((0..3).map(balance)))
}

fn wave(draw: &mut Draw) -> Trial {
    let (mut scheme, volts) = layer(draw, 4..=12, 0.0..=0.7);
    let nodes = scheme.line.cells() + 1;
    let mut state = scheme.start(&[0.0, 1.0, 2.0].map(|density| vec![density; nodes]), 1.0, volts)?;
    // A mesh this coarse and uneven does not always have a wave, or a way to it.
    for decade in -6..12 {
        let Ok(step) = Step::of(&mut scheme, &state, 10_f64.powi(decade)) else {
            return Ok(Check::rejected());
        };
        state = step.after().to_vec();
    }
    if State::of(&state).globals[GROWTH].abs() > 1e-12 {
        return Ok(Check::rejected());
    }
    if draw.pick("galvanostatic", &[false, true]) {
        let current = scheme.diagnostics(&state, 1.0).0.into_iter().find(|(name, _)| name == "j_tot");
        scheme.control = (Control::Current, current.ok_or("no current")?.1.into());
    }
    let step = Step::of(&mut scheme, &state, draw.magnitude("dt", 1e-9..=1.0))?;
    let shape =
        |state: &[f64]| [State::of(state).nodes.as_flattened(), &[State::of(state).thickness]].concat();
    Ok(step.map(shape).is_steady().tolerance(TOLERANCE))
}

/// A rough potential, a speed, and a density of one species on the nodes.
fn frozen(draw: &mut Draw) -> (Corrosion, usize, Vec<[f64; FIELDS]>, [f64; 3]) {
    let (scheme, volts) = layer(draw, 1..=20, -0.3..=1.0);
    let count = scheme.line.cells() + 1;
    let (psi, density) = (draw.field("psi", count, -12.0..=24.0), draw.field("U", count, 0.0..=4.0));
    let nodes = psi.into_iter().zip(density).map(|(psi, u)| [psi, u, u, u]).collect();
    let globals = [0.0, draw.real("delta", -10.0..=50.0), scheme.physics.gamma * volts];
    (scheme, draw.count("species", 0..=2), nodes, globals)
}

fn frozen_entropy(draw: &mut Draw) -> Trial {
    let (Corrosion { physics, line, .. }, species, nodes, globals) = &frozen(draw);
    let old_thickness = draw.magnitude("ell", 0.1..=3.0);
    let advance = |old: &[[f64; FIELDS]], dt: f64| {
        let [mut density, mut scratch] = [(); 2].map(|()| vec![0.0; nodes.len()]);
        Guess { physics, line, old, old_thickness, dt, nodes, globals: *globals }.transport(
            *species,
            &mut density,
            &mut scratch,
        );
        density
    };
    // The data are drawn relative to the steady state, which spans many decades.
    let steady = advance(&vec![[0.0; FIELDS]; nodes.len()], 1e300);
    if steady.contains(&0.0) {
        return Ok(Check::rejected());
    }
    let before: Vec<f64> = nodes.iter().zip(&steady).map(|(values, steady)| values[1] * steady).collect();
    let after =
        advance(&before.iter().map(|&u| [u; FIELDS]).collect::<Vec<_>>(), draw.magnitude("dt", 1e-20..=10.0));
    let kind = draw.count("H", 0..=2);
    let h = |z: f64| match kind {
        0 => squared_distance(z, 1.0),
        1 => Sum::of(&[x_ln_x(z), -z, 1.0]),
        _ => distance(z, 1.0),
    };
    let entropy = |u: &[f64]| {
        (0..u.len()).map(|node| h(u[node] / steady[node]) * (line.gap(node) * steady[node])).collect()
    };
    Ok(Step::new(before, after).dissipates(entropy, 0.0))
}

fn no_flux(draw: &mut Draw) -> Trial {
    let (Corrosion { physics, line, .. }, species, mut nodes, [_, speed, potential]) = frozen(draw);
    let (thickness, growth, dt) = (draw.magnitude("ell", 0.1..=3.0), draw.real("growth", -50.0..=50.0), 1e-3);
    for (values, x) in nodes.iter_mut().zip(line.faces()) {
        let motion = physics.eps[species]
            * thickness
            * (2.0 * (speed - growth) * x + growth * (x + 1.0).powi(2) / 2.0)
            / 4.0;
        values[1 + species] = (-CHARGES[species] * values[0] - motion).exp();
    }
    let (old_thickness, globals) = (thickness - dt * growth, [growth, speed, potential]);
    let guess =
        Guess { physics: &physics, line: &line, old: &nodes, old_thickness, dt, nodes: &nodes, globals };
    let check = |node: usize| {
        let flux = guess.flux(species, node);
        Check::equal("a flux", flux.value, 0.0).scale(flux.by_density[0] * nodes[node][1 + species])
    };
    // An exponent of 200 carries 200 roundings into its exponential.
    Ok(Check::all((0..line.cells()).map(check)).tolerance(1e-12))
}
