//! The checks of the claims.

use super::cases::{SOLVED, fields, total_pressures};
use super::equations::{Heating, Plasma};
use super::iteration::Iteration;
use super::scheme::{EulerBoltzmann, Method};
use crate::schemes::fv::functional::{maximum, minimum, spread};
use crate::schemes::fv::{Line, root};
use crate::schemes::models::trials::advance;
use crate::schemes::property::{self, Check, Draw, Start, Step, Sum, Trial};

type Taken<'a> = property::Taken<'a, EulerBoltzmann>;

/// Allows for the accuracy of the solver.
fn solved(scheme: &EulerBoltzmann, check: Check) -> Trial {
    Ok(check.tolerance(if scheme.method == Method::Iteration { 1e-8 } else { 1e-12 }))
}

fn field(step: &Step, field: usize) -> Step {
    let cells = step.before().len() / 3;
    step.part(field * cells..(field + 1) * cells)
}

/// The velocity that is worth as much as the pressure, and so takes on its rounding; and the factor by which
/// the rounding of n and p grows, as that velocity carries them.
fn rounding(scheme: &EulerBoltzmann, start: &Start) -> (f64, f64) {
    let (plasma, ratio) = (&scheme.plasma, scheme.ratio(start.dt));
    let pushed =
        ratio * maximum(&total_pressures(plasma, &start.state)) / (plasma.eps * minimum(fields(start)[0]));
    match scheme.method {
        Method::Explicit => (pushed, 1.0),
        _ if plasma.periodic => (pushed.min(ratio.recip()), 1.0),
        _ => (pushed, (ratio * pushed).max(1.0)),
    }
}

/// ln(n^gamma/p) in a cell.
fn specific_entropy(plasma: &Plasma, state: &[f64], cell: usize) -> Sum {
    Sum::of(&[plasma.gamma * state[cell].ln(), -state[2 * plasma.cells + cell].ln()])
}

pub(super) fn energy_balance(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (plasma, ratio) = (&scheme.plasma, scheme.ratio(start.dt));
    let mixing = |cell| plasma.around(step.after(), cell).mixing(&plasma.around(step.before(), cell), ratio);
    let loss = (0..plasma.cells).map(mixing).collect::<Sum>() * (ratio * plasma.electron_temperature);
    let energy = |state: &[f64]| plasma.energy(state);
    solved(scheme, step.conserves(energy, -loss).and(step.dissipates(energy, 0.0)))
}

pub(super) fn energy_kept(Taken { scheme, step, .. }: Taken) -> Trial {
    solved(scheme, step.conserves(|state| scheme.plasma.energy(state), 0.0))
}

pub(super) fn energy_falls(Taken { scheme, step, .. }: Taken) -> Trial {
    solved(scheme, step.dissipates(|state| scheme.plasma.energy(state), 0.0))
}

pub(super) fn cell_entropy(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let plasma = &scheme.plasma;
    let entropy = |state: &[f64], cell| specific_entropy(plasma, state, cell) * state[cell];
    let flux = |face| {
        let u = plasma.value(step.after(), 1, face, 0);
        entropy(step.after(), plasma.neighbour(0, face, -isize::from(u > 0.0))) * u
    };
    let supply = |cell| (flux(cell) - flux(cell + 1)) * scheme.ratio(start.dt);
    solved(scheme, step.dissipates_in_cells(plasma.cells, entropy, supply).scale(maximum(fields(start)[0])))
}

pub(super) fn minimum_principle(Taken { scheme, step, .. }: Taken) -> Trial {
    let plasma = &scheme.plasma;
    let step =
        step.map(|state| (0..plasma.cells).map(|i| specific_entropy(plasma, state, i).value()).collect());
    solved(scheme, step.stays_within(f64::NEG_INFINITY..=maximum(step.before())).scale(1.0))
}

pub(super) fn positivity(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let scale = scheme.plasma.pressure_scale(&start.state) * rounding(scheme, start).1;
    solved(scheme, field(step, 0).stays_positive().and(field(step, 2).stays_positive().scale(scale)))
}

/// A step that meets a negative value refuses to go on, and that refusal is the violation.
pub(super) fn lasting_positivity(mut scheme: EulerBoltzmann, start: Start, _: &mut Draw) -> Trial {
    scheme.signed = false;
    Ok(match advance(&mut scheme, &start.state, 7, start.dt) {
        Ok(state) => field(&Step::new(start.state, state), 0).stays_positive(),
        Err(failure) => Check::violated(&failure.to_string()),
    })
}

pub(super) fn sweep(scheme: EulerBoltzmann, start: Start, _: &mut Draw) -> Trial {
    let (plasma, old) = (&scheme.plasma, &start.state);
    let (mut iteration, mut state) = (Iteration::new(plasma.cells), old.clone());
    iteration.start(plasma, old, &mut state);
    iteration.sweep(plasma, old, &mut state, scheme.ratio(start.dt))?;
    let pressures = iteration.deviations.iter().map(|deviation| iteration.mean + deviation).collect();
    Ok(Step::new(iteration.loads, pressures).stays_positive())
}

pub(super) fn agreement(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let mut newton =
        EulerBoltzmann::new(scheme.line.clone(), scheme.plasma, Method::Newton(Heating::Kinetic));
    let (expected, scales) =
        (start.take(&mut newton)?, scheme.plasma.scales(&start.state, scheme.ratio(start.dt)));
    let agree =
        |i| Check::agree("the step", field(step, i).after(), field(&expected, i).after()).scale(scales[i]);
    solved(scheme, Check::all((0..3).map(agree)))
}

pub(super) fn convergence(mut scheme: EulerBoltzmann, start: Start, _: &mut Draw) -> Trial {
    Ok(start
        .take(&mut scheme)
        .map_or_else(|failure| Check::violated(&failure.to_string()), |_| Check::all([])))
}

pub(super) fn rest(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (speed, carried) = rounding(scheme, start);
    let scales =
        [carried * maximum(fields(start)[0]), speed, carried * scheme.plasma.pressure_scale(&start.state)];
    Ok(Check::all((0..3).map(|i| field(step, i).is_steady().scale(scales[i]))))
}

pub(super) fn contact(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (plasma, [old, u, _], (speed, carried)) = (&scheme.plasma, fields(start), rounding(scheme, start));
    let (n, courant) = (step.after(), scheme.ratio(start.dt) * u[0].abs());
    let upwind = |cell| plasma.value(n, 0, cell, if u[0] > 0.0 { -1 } else { 1 });
    let before: Vec<f64> =
        (0..plasma.cells).map(|cell| n[cell] + courant * (n[cell] - upwind(cell))).collect();
    let checks = [
        field(step, 1).is_steady().scale(speed),
        step.map(|state| total_pressures(plasma, state))
            .is_steady()
            .scale(carried * plasma.pressure_scale(&start.state)),
        Check::agree("the density", &before, old).scale(carried * maximum(old)),
    ];
    solved(scheme, Check::all(checks))
}

pub(super) fn conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (plasma, mass) = (&scheme.plasma, field(step, 0));
    let momentum = |state: &[f64]| (0..plasma.cells).map(|cell| plasma.momentum(state, cell)).collect();
    let scale = Sum::of(mass.before()).value() * rounding(scheme, start).0;
    solved(scheme, mass.conserves(Sum::of, 0.0).and(step.conserves(momentum, 0.0).scale(scale)))
}

/// Checks that some `values` are even to 0.1 eps/dt^(1 + steps), after so many `steps`.
fn evens_out(
    mut scheme: EulerBoltzmann,
    start: Start,
    draw: &Draw,
    steps: usize,
    values: fn(&Plasma, &[f64]) -> Vec<f64>,
) -> Trial {
    let state = match advance(&mut scheme, &start.state, steps, start.dt) {
        Err(_) if draw.assumes(SOLVED) => return Ok(Check::rejected()),
        outcome => outcome?,
    };
    let bound = 0.1 * scheme.plasma.eps / start.dt.powi(1 + steps as i32);
    solved(&scheme, Check::at_most("the spread", spread(&values(&scheme.plasma, &state)), bound))
}

pub(super) fn even_pressure(scheme: EulerBoltzmann, start: Start, draw: &mut Draw) -> Trial {
    evens_out(scheme, start, draw, 1, total_pressures)
}

pub(super) fn even_velocity(scheme: EulerBoltzmann, start: Start, draw: &mut Draw) -> Trial {
    evens_out(scheme, start, draw, 2, |plasma, state| state[plasma.cells..2 * plasma.cells].to_vec())
}

/// Two streams of density 1 collide. A shock runs back into each, and leaves it at rest.
pub(super) fn shock(draw: &mut Draw, method: Method) -> Trial {
    const CELLS: usize = 64;
    let (speed, p, gamma) = (draw.real("speed", 1.5..=2.5), draw.real("p", 0.1..=1.0), 1.4);
    let hugoniot = |n: f64| {
        let total = p + 1.0 + speed * speed * n / (n - 1.0);
        ((total - n) / n - p) / (gamma - 1.0) + n.ln() + 0.5 * (total + p + 1.0) * (1.0 / n - 1.0)
    };
    let exact = root::bracketed(1.01, 100.0, |n| (hugoniot(n), 0.0)).ok_or("there is no shock")?;

    let plasma = Plasma { cells: CELLS, periodic: false, eps: 1.0, gamma, electron_temperature: 1.0 };
    let u = (0..CELLS).map(|face| speed * f64::from((CELLS / 2).cmp(&face) as i8)).collect();
    // The shocks cross 24 cells, and the iteration needs short steps for that.
    let steps = if method == Method::Iteration { 2000 } else { 24 };
    let ratio = 24.0 * (exact - 1.0) / (speed * steps as f64);
    let mut scheme = EulerBoltzmann::new(Line::uniform(0.0, 1.0, CELLS), plasma, method);
    let state = [vec![1.0; CELLS], u, vec![p; CELLS]].concat();
    let found = advance(&mut scheme, &state, steps, ratio / CELLS as f64)?[CELLS / 2 + 10];
    Ok(Check::at_most("the error of the density", (found - exact).abs(), 0.02 * exact))
}
