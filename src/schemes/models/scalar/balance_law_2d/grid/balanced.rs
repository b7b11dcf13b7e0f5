//! The well-balanced step for speeds >= 0, and the split of a source into jumps along x and along y.

use std::f64::consts::PI;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::padded::{PaddedGrid, PaddedRow, Stencil};
use super::split_fluxes::SplitFluxes;
use crate::schemes::fv::tridiagonal::Tridiagonal;
use crate::schemes::fv::{End, Failure, brief};
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::{hull, is_nearly_balanced};

/// The source as standing waves.
pub(super) struct StandingWaves {
    /// The steady states along x and along y.
    pub flows: [SteadyFlow; 2],
    /// The jump of the potential into each cell from the west, and from the south.
    pub jumps: Vec<[f64; 2]>,
    /// Whether the jumps are limited near a sonic point.
    pub limiter: bool,
}

impl StandingWaves {
    /// Makes the potential level beyond an upwind outflow side along which the `initial` data are nearly steady, so
    /// that the ghosts, which copy u, continue that steady state. Elsewhere they continue a constant state.
    pub fn levelled(mut self, grid: &PaddedGrid, initial: &[f64]) -> Self {
        for axis in (0..2).filter(|axis| matches!(grid.sides[2 * axis], End::Outflow)) {
            let (stride, along) = ([1, grid.shape[0]][axis], [grid.shape[0], 1][axis]);
            let cells = (0..grid.shape[1 - axis]).map(|index| index * along);
            let (mut imbalance, mut source) = (0.0, 0.0);
            for cell in cells.clone().filter(|_| grid.shape[axis] > 1) {
                let jump = self.jumps[cell + stride][axis];
                let miss = self.flows[axis].imbalance(initial[cell], initial[cell + stride], jump);
                (imbalance, source) = (imbalance + miss.map_or(f64::INFINITY, f64::abs), source + jump.abs());
            }
            if is_nearly_balanced(imbalance, source) {
                cells.for_each(|cell| self.jumps[cell][axis] = 0.0);
            }
        }
        self
    }

    /// The range of the states that the jumps along an axis bring to the cells from upwind.
    pub fn range_of_shifts(&self, axis: usize, grid: &PaddedGrid, state: &[f64], time: f64) -> [f64; 2] {
        let shift = |cell: usize| {
            let (i, j) = grid.indices(cell);
            self.flows[axis].shift(grid.value(state, i + axis - 1, j - axis, time), self.jumps[cell][axis])
        };
        (0..grid.cells()).flat_map(shift).fold(EMPTY, |range, shifted| hull(range, [shifted; 2]))
    }
}

pub(super) struct Balanced<'a> {
    pub split: &'a SplitFluxes,
    pub waves: &'a StandingWaves,
    pub ratios: [f64; 2],
    /// Whether the states of the transverse waves are shifted too.
    pub full: bool,
}

impl Balanced<'_> {
    fn cell(&self, jumps: [f64; 2], own: f64, neighbours: [f64; 2], corner: f64) -> Result<f64, Failure> {
        let StandingWaves { flows, limiter, .. } = self.waves;
        let shift = |axis: usize, from: f64, to: f64| {
            let (flow, sonic) = (&flows[axis], self.split.fluxes[axis].turns().first());
            let shifted =
                flow.shift(from, if *limiter { flow.limit(jumps[axis], [from, to]) } else { jumps[axis] })?;
            if shifted != from
                && sonic.is_some_and(|sonic| sonic.at == shifted)
                && flow.impassable_state([shifted; 2]).is_some()
            {
                return Err(Failure::new(format!(
                    "the law has become resonant, with a speed of 0 at u = {}; the scheme `godunov` applies",
                    brief(shifted)
                )));
            }
            Ok(shifted)
        };
        let change = |axis: usize| -> Result<f64, Failure> {
            let (flux, across, upwind) = (&self.split.fluxes[axis], 1 - axis, neighbours[axis]);
            let shifted = shift(axis, upwind, own)?;
            let entering = match self.full {
                true => self.split.crossing(shift(across, corner, upwind)?, shifted),
                false => self.split.crossing(corner, upwind),
            };
            let transverse = self.split.crossing(neighbours[across], own) - entering;
            Ok(self.ratios[axis]
                * (flux.value(own) - flux.value(shifted) - 0.5 * self.ratios[across] * transverse))
        };
        Ok(own - (change(0)? + change(1)?))
    }
}

impl Stencil for Balanced<'_> {
    fn update(
        &self,
        j: usize,
        [below, own, _]: &[PaddedRow; 3],
        _: &mut [f64],
        new: &mut [f64],
    ) -> Result<(), Failure> {
        let first = (j - 1) * new.len();
        for (i, new) in new.iter_mut().enumerate() {
            let outcome =
                self.cell(self.waves.jumps[first + i], own.u[i + 1], [own.u[i], below.u[i + 1]], below.u[i]);
            *new = outcome.map_err(|failure| failure.in_cell(first + i))?;
        }
        Ok(())
    }
}

/// Jumps P and Q with P/dx + Q/dy = `rates`: the second differences of the solution of Poisson's equation, which is
/// 0 just outside the grid. A sine transform along the shorter side leaves tridiagonal systems along the other.
pub(super) fn poisson_split(rates: &[f64], shape: [usize; 2], spacing: [f64; 2]) -> Vec<[f64; 2]> {
    let short = usize::from(shape[1] < shape[0]);
    let (modes, length) = (shape[short], shape[1 - short]);
    let cell = |along: usize, across: usize| {
        if short == 0 { across + modes * along } else { along + length * across }
    };
    let angle = |multiple: usize| PI * multiple as f64 / (modes + 1) as f64;
    let sines =
        Mat::from_fn(modes, modes, |i, k| (2.0 / (modes + 1) as f64).sqrt() * angle((i + 1) * (k + 1)).sin());
    let mut values = Mat::from_fn(length, modes, |along, across| rates[cell(along, across)]);
    let mut spectrum = Mat::zeros(length, modes);
    // On one thread, so that the bits do not depend on their number.
    matmul(&mut spectrum, Accum::Replace, &values, &sines, 1.0, Par::Seq);
    let (mut matrix, coupling) = (Tridiagonal::new(length), spacing[1 - short].powi(-2));
    for mode in 0..modes {
        let eigenvalue = -(2.0 * (angle(mode + 1) / 2.0).sin() / spacing[short]).powi(2);
        (0..length).for_each(|row| matrix.set_row(row, [coupling, eigenvalue - 2.0 * coupling, coupling]));
        let column = spectrum.col_as_slice_mut(mode);
        if matrix.solve(column).is_err() {
            column.fill(f64::NAN);
        }
        column.iter_mut().for_each(|value| *value *= eigenvalue);
    }
    matmul(&mut values, Accum::Replace, &spectrum, &sines, 1.0, Par::Seq);
    let mut jumps = vec![[0.0; 2]; rates.len()];
    for (along, across) in (0..length).flat_map(|along| (0..modes).map(move |across| (along, across))) {
        let (cell, share) = (cell(along, across), values[(along, across)]);
        jumps[cell][short] = share * spacing[short];
        jumps[cell][1 - short] = (rates[cell] - share) * spacing[1 - short];
    }
    jumps
}
