//! The check of each claim, on a drawn case or on a step of a run.

use super::cases::{times, with_ghosts};
use crate::schemes::fv::End;
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::models::scalar::balance_law_2d::grid::padded::PaddedGrid;
use crate::schemes::models::scalar::balance_law_2d::grid::scheme::OnGrid;
use crate::schemes::models::scalar::checks::{any_level, any_other};
use crate::schemes::models::trials::distance;
use crate::schemes::property::{self, Check, Start, Step, Sum, Trial};

type Taken<'a> = property::Taken<'a, OnGrid>;

/// The size of the terms of a step. The tabulated primitives are right to rounding at the scale of all their range.
fn size(scheme: &OnGrid, start: &Start, step: &Step) -> f64 {
    let [low, high] = extent(&with_ghosts(scheme, start, &start.state));
    let (fluxes, ratios) = (&scheme.split.fluxes, scheme.padded.spacing.map(|width| start.dt / width));
    let scale = fluxes[0].scale().max(max_norm(step.after()));
    let growth = |axis: usize| {
        let speed = fluxes[axis]
            .max_speed([low - scale / 2.0, high + scale / 2.0])
            .min(1e3 * fluxes[axis].max_speed(scheme.split.range));
        1.0 + ratios[axis] * (speed + fluxes[axis].value(low).abs() / scale)
    };
    scale * growth(0) * growth(1)
}

/// The column and the row so far from a cell: wrapped round a periodic side, and stopped in the ghosts of any other.
pub fn near(grid: &PaddedGrid, cell: usize, offsets: [isize; 2]) -> (usize, usize) {
    let (i, j) = grid.indices(cell);
    let [i, j] = [(0, i), (1, j)].map(|(axis, index)| {
        let (index, count) = (index as isize + offsets[axis], grid.shape[axis] as isize);
        let is_periodic = matches!(grid.sides[2 * axis], End::Periodic);
        (if is_periodic { (index - 1).rem_euclid(count) + 1 } else { index.clamp(0, count + 1) }) as usize
    });
    (i, j)
}

/// The places within so many `columns` and one row of a cell.
fn stencil(grid: &PaddedGrid, cell: usize, columns: isize) -> impl Iterator<Item = (usize, usize)> {
    (-columns..=columns).flat_map(move |east| [-1, 0, 1].map(|north| near(grid, cell, [east, north])))
}

/// The inequality needs the steps of max(u, c) and min(u, c). Given ghosts cannot be cut so, and the cells that feel
/// them are checked for their order alone.
pub fn order(Taken { scheme, start, step, draw }: Taken) -> Trial {
    let (u, all) = (&start.state, with_ghosts(scheme, start, &start.state));
    let (other, c) = (any_other(draw, u.len(), extent(&all)), any_level(draw, &all));
    let mut after = |state: Vec<f64>| Start { state, ..start.clone() }.take(scheme);
    let higher = after(u.iter().zip(other).map(|(u, v)| u.max(v)).collect())?;
    let above = after(u.iter().map(|u| u.max(c)).collect())?;
    let below = after(u.iter().map(|u| u.min(c)).collect())?;
    let grid = &scheme.padded;
    let is_free =
        |cell| stencil(grid, cell, 2).all(|(i, j)| grid.inside(0, i).and(grid.inside(1, j)).is_ok());
    let bound = |i: usize| {
        if is_free(i) { Sum::from(above.after()[i]) - below.after()[i] } else { distance(step.after()[i], c) }
    };
    let entropy =
        step.dissipates_in_cells(u.len(), |u, i| distance(u[i], c), |i| bound(i) - distance(u[i], c));
    Ok(higher.ends_between(|i| step.after()[i]..=f64::INFINITY).and(entropy).scale(size(scheme, start, step)))
}

pub fn square(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let scale = size(scheme, start, step) * max_norm(step.before()) * start.state.len() as f64;
    Ok(step.dissipates(|u| u.iter().map(|u| u * u).collect(), 0.0).scale(scale))
}

/// The stencil has so many `columns` on each side.
pub fn bounds(Taken { scheme, start, step, .. }: Taken, columns: isize) -> Trial {
    let range = |cell: usize| {
        let read = |(i, j)| times(scheme, start).map(|time| scheme.padded.value(&start.state, i, j, time));
        let [low, high] = extent(&stencil(&scheme.padded, cell, columns).flat_map(read).collect::<Vec<_>>());
        low..=high
    };
    Ok(step.ends_between(range).scale(size(scheme, start, step)))
}

pub fn positivity(Taken { scheme, start, step, .. }: Taken) -> Trial {
    // The second half of the source multiplies the rounding of the transport.
    let mut growth = vec![1.0; start.state.len()];
    scheme.integrate(&mut growth, start.time, start.dt / 2.0);
    Ok(step
        .ends_between(|_| 0.0..=f64::INFINITY)
        .scale(size(scheme, start, step) * max_norm(&growth).max(1.0)))
}

pub fn variation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (grid, [dx, dy]) = (&scheme.padded, scheme.padded.spacing);
    let of_cell = |u: &[f64], cell: usize| {
        let (i, j) = grid.indices(cell);
        distance(u[cell], grid.value(u, i - 1, j, 0.0)) * dy
            + distance(u[cell], grid.value(u, i, j - 1, 0.0)) * dx
    };
    let check = step.dissipates(|u| (0..u.len()).map(|cell| of_cell(u, cell)).collect(), 0.0);
    Ok(check.scale(size(scheme, start, step) * (dx + dy) * grid.cells() as f64))
}

pub fn mass(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.conserves(Sum::of, 0.0).scale(size(scheme, start, step) * (start.state.len() as f64).sqrt()))
}

pub fn steady(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.is_steady().scale(size(scheme, start, step)))
}

pub fn symmetry(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let side = scheme.padded.shape[0];
    let transpose =
        |u: &[f64]| (0..u.len()).map(|cell| u[cell / side + side * (cell % side)]).collect::<Vec<_>>();
    let mirrored = Start { state: transpose(&start.state), ..start.clone() }.take(scheme)?;
    Ok(Check::agree("the transposed step", &transpose(mirrored.after()), step.after())
        .scale(size(scheme, start, step)))
}
