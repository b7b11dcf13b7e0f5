//! What the schemes for linear waves preserve. The two waves are rho + a + j and rho + a - j.

use super::scheme::LinearWaves;
use crate::schemes::fv::functional::{extent, max_norm, spread};
use crate::schemes::fv::{End, Ends, Line};
use crate::schemes::models::scalar::checks::{EQUAL, with_ghosts};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::trials::{any_ends, keeps_range};
use crate::schemes::property::Property::{Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{self, Cases, Check, Claim, Draw, Drawn, Start, Step, Sum, Trial};

type Hypothesis = property::Hypothesis<LinearWaves>;
type Taken<'a> = property::Taken<'a, LinearWaves>;

const COURANT: Hypothesis = Hypothesis::COURANT;
const CLOSED: Hypothesis =
    Hypothesis::new("the ends are walls, or periodic with the potential", |waves, _| {
        has_ends(waves, |end| matches!(end, End::Wall))
    });
const OPEN: Hypothesis =
    Hypothesis::new("the ends are outflows, or periodic with the potential", |waves, _| {
        has_ends(waves, |end| matches!(end, End::Outflow))
    });
const STEADY: Hypothesis =
    Hypothesis::new("j and rho + a are constant, in the ghosts too", |waves, start| {
        padded_waves(waves, start).iter().all(|wave| spread(wave) <= EQUAL * size(waves, start))
    });

/// A state at rest over a bump.
const BUMP: &str = "cells = 3; a = [0, 1, 0]; level = 1; cfl = 0.5";

pub(super) fn of(balanced: bool) -> Vec<Claim> {
    let cases = Cases::new(move |draw| any(draw, balanced));
    let if_balanced = |claim: Claim, proof| claim.proved_in(proof).unless((!balanced).then_some(BUMP));
    let (energy, bounds) = ("linear-waves.md#energy", "linear-waves.md#bounds");
    let between = "rho + a + j and rho + a - j each stay between their own value and the upwind one";
    let ranges = "the ranges of rho + a + j and of rho + a - j do not grow";
    vec![
        if_balanced(
            cases.each_step(Entropy, "(rho + a)^2 + j^2 is dissipated in each cell", &[COURANT], cell_energy),
            energy,
        )
        .headline(),
        if_balanced(
            cases.each_step(
                Entropy,
                "the integral of (rho + a)^2 + j^2 does not grow",
                &[COURANT, CLOSED],
                total_energy,
            ),
            energy,
        ),
        if_balanced(cases.each_step(Positivity, between, &[COURANT], local_bounds), bounds).headline(),
        if_balanced(cases.each_step(Positivity, ranges, &[COURANT, OPEN], each_range), bounds),
        cases
            .each_step(Positivity, ranges, &[COURANT, CLOSED], each_range)
            .refuted_by("cells = 2; walls = 1; j = 1; cfl = 0.5"),
        if_balanced(
            cases.each_step(
                Positivity,
                "the range of those two together does not grow",
                &[COURANT, CLOSED],
                joint_range,
            ),
            bounds,
        ),
        if_balanced(
            cases.each_step(WellBalanced, "the state is kept", &[STEADY], steady),
            "linear-waves.md#steady-states",
        ),
        cases
            .each_step(Conservation, "the mass changes by the boundary fluxes alone", &[], mass)
            .proved_in("linear-waves.md#conservation"),
    ]
}

/// Whether both ends are of a `kind`, or periodic with a potential that does not rise over the period.
fn has_ends(waves: &LinearWaves, kind: fn(&End) -> bool) -> bool {
    let (Ends { left, right }, a) = (&waves.row.ends, &waves.potential);
    match left {
        End::Periodic => (waves.jumps[0] - (a[0] - a[a.len() - 1])).abs() <= EQUAL * max_norm(a),
        _ => kind(left) && kind(right),
    }
}

fn any(draw: &mut Draw, balanced: bool) -> Drawn<LinearWaves> {
    let (line, [unit, dx]) = (draw.line(1..=16), ["unit", "dx"].map(|name| draw.magnitude(name, 1e-6..=1e6)));
    let (cells, steady) = (line.cells(), draw.assumes(STEADY));
    let both = |end: End| Ends { left: end.clone(), right: end };
    let ends = match (draw.assumes(CLOSED), draw.assumes(OPEN)) {
        (true, _) => draw.pick("walls", &[Ends::PERIODIC, both(End::Wall)]),
        (_, true) => draw.pick("outflows", &[Ends::PERIODIC, both(End::Outflow)]),
        _ => any_ends(draw, true, |_| Vec::new()),
    };
    let rises = !(steady || draw.assumes(CLOSED) || draw.assumes(OPEN));
    let at_rest = steady && [&ends.left, &ends.right].iter().any(|end| matches!(end, End::Wall));
    // Each field has the cells, and then the right and the left ghost.
    let mut field = |name, constant: bool| -> Vec<f64> {
        let values = draw.field(name, if constant { 1 } else { cells + 2 }, -2.0..=2.0);
        values.iter().cycle().take(cells + 2).map(|value| value * unit).collect()
    };
    let (a, level) = (field("a", false), field("level", steady));
    let j = if at_rest { vec![0.0; cells + 2] } else { field("j", steady) };
    let rho: Vec<f64> = level.iter().zip(&a).map(|(level, a)| level - a).collect();
    let seam = a[0] - a[cells - 1] + if rises { a[cells] } else { 0.0 };
    let outer = |end: &End, given: f64| match end {
        End::Periodic => seam,
        End::Given(_) => given,
        End::Outflow | End::Wall => 0.0,
    };
    let inner = a[..cells].windows(2).map(|pair| pair[1] - pair[0]);
    let jumps = [outer(&ends.left, a[0] - a[cells + 1])]
        .into_iter()
        .chain(inner)
        .chain([outer(&ends.right, a[cells] - a[cells - 1])])
        .collect();
    let ends = with_ghosts(ends, &[&rho, &j].map(|field| [field[cells + 1], field[cells]]));
    let row = Row::new(Line::graded(0.0, dx, line.widths()), ends);
    let mut waves = LinearWaves { row, potential: a[..cells].to_vec(), jumps, balanced };
    let start = Start::draw(draw, &mut waves, [&rho[..cells], &j[..cells]].concat());
    Ok((waves, start))
}

/// The wave of this `sign` of j, in the cells.
fn wave(waves: &LinearWaves, state: &[f64], sign: f64) -> Vec<f64> {
    let (rho, j) = state.split_at(waves.row.cells());
    (0..rho.len()).map(|i| rho[i] + waves.potential[i] + sign * j[i]).collect()
}

/// The wave that runs right and the one that runs left, between their ghosts.
fn padded_waves(waves: &LinearWaves, start: &Start) -> [Vec<f64>; 2] {
    let (last, (rho, j)) = (waves.row.cells() - 1, start.state.split_at(waves.row.cells()));
    let [rho, j] = [(0, rho, 1.0), (1, j, -1.0)]
        .map(|(field, values, parity)| waves.row.ends.ghosts(field, values, 0, parity, start.time));
    let a = [waves.potential[0] - waves.jumps[0], waves.potential[last] + waves.jumps[last + 1]];
    [1.0, -1.0].map(|sign| {
        let ghost = |side: usize| vec![rho[side] + a[side] + sign * j[side]];
        [ghost(0), wave(waves, &start.state, sign), ghost(1)].concat()
    })
}

/// The size of the terms of a step, against which its rounding is measured.
fn size(waves: &LinearWaves, start: &Start) -> f64 {
    max_norm(&start.state)
        + max_norm(&waves.potential)
        + max_norm(&waves.jumps)
        + max_norm(&padded_waves(waves, start).concat())
}

/// Twice (rho + a)^2 + j^2, in each cell.
fn energies(waves: &LinearWaves, step: &Step) -> Step {
    step.map(|state| {
        wave(waves, state, 1.0).iter().zip(wave(waves, state, -1.0)).map(|(r, l)| r * r + l * l).collect()
    })
}

fn cell_energy(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let ([right, left], widths) = (padded_waves(waves, start), waves.row.line.widths());
    let flux = |face: usize| Sum::from(right[face].powi(2)) - left[face + 1].powi(2);
    let supply = |i: usize| (flux(i) - flux(i + 1)) * (start.dt / widths[i]);
    Ok(energies(waves, step)
        .dissipates_in_cells(widths.len(), |energy, i| energy[i].into(), supply)
        .scale(size(waves, start).powi(2)))
}

fn total_energy(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let widths = waves.row.line.widths();
    let check = energies(waves, step).dissipates(|energy| Sum::weighted(widths, energy), 0.0);
    Ok(check.scale(size(waves, start).powi(2) * widths.iter().sum::<f64>()))
}

fn local_bounds(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let checks =
        padded_waves(waves, start).into_iter().zip([(1.0, 0), (-1.0, 1)]).map(|(old, (sign, offset))| {
            step.map(|state| wave(waves, state, sign)).ends_between(|i| {
                let [low, high] = extent(&old[i + offset..][..2]);
                low..=high
            })
        });
    Ok(Check::all(checks).scale(size(waves, start)))
}

fn each_range(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    Ok(Check::all([1.0, -1.0].map(|sign| keeps_range(&step.map(|state| wave(waves, state, sign)))))
        .scale(size(waves, start)))
}

fn joint_range(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let both = step.map(|state| [wave(waves, state, 1.0), wave(waves, state, -1.0)].concat());
    Ok(keeps_range(&both).scale(size(waves, start)).in_cells(|i| i % waves.row.cells()))
}

fn steady(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let courant = start.dt / waves.row.line.spacing();
    Ok(step.is_steady().scale(size(waves, start) * (1.0 + courant)).in_cells(|i| i % waves.row.cells()))
}

fn mass(Taken { scheme: waves, start, step, .. }: Taken) -> Trial {
    let (fluxes, widths) = (waves.fluxes(&start.state, start.time), waves.row.line.widths());
    let inflow = (Sum::from(fluxes(0)[0]) - fluxes(widths.len())[0]) * start.dt;
    let check = step.conserves(|state| Sum::weighted(widths, &state[..widths.len()]), inflow);
    Ok(check.scale(size(waves, start) * (widths.iter().sum::<f64>() + start.dt)))
}
