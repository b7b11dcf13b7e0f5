//! A uniform grid with a ring of ghosts, and the sweep that steps its rows on all threads.

use rayon::prelude::*;

use super::split_fluxes::SplitState;
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{End, Failure, Profile};
use crate::schemes::models::scalar::balance_law_2d::LEAST_SHARE;
use crate::schemes::models::scalar::source::Place;
use crate::trusted::expr::Scratch;

/// The geometry and the boundary conditions. Columns and rows are counted from the ghosts, so cells start at 1.
pub(super) struct PaddedGrid {
    pub shape: [usize; 2],
    pub spacing: [f64; 2],
    origin: Place,
    pub sides: [End; 4],
}

/// One row between its ghosts, with whatever a scheme works out from it alone.
#[derive(Clone, Default)]
pub(super) struct PaddedRow {
    pub u: Vec<f64>,
    /// f(u) and g(u).
    pub values: [Vec<f64>; 2],
    pub parts: Vec<SplitState>,
    /// What each cell sends up and down.
    pub vertical: Vec<[f64; 2]>,
}

/// The memory of one thread's share of the rows.
#[derive(Clone, Default)]
pub(super) struct Strip {
    near: [PaddedRow; 3],
    fluxes: Vec<f64>,
    scratch: Scratch,
}

/// The formulas of a step.
pub(super) trait Stencil: Sync {
    fn prepare(&self, _band: &mut PaddedRow) {}

    /// Sets the cells of row `j` from the rows below, at and above it. `fluxes` has room for a row of faces.
    fn update(
        &self,
        j: usize,
        near: &[PaddedRow; 3],
        fluxes: &mut [f64],
        new: &mut [f64],
    ) -> Result<(), Failure>;
}

impl PaddedGrid {
    pub fn new(grid: &Grid, sides: [End; 4]) -> Self {
        let spacing =
            [grid.x(), grid.y()].map(|edges| (edges[edges.len() - 1] - edges[0]) / (edges.len() - 1) as f64);
        Self { shape: grid.shape(), spacing, origin: grid.node(0), sides }
    }

    pub fn cells(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The centre of column `i` and row `j`.
    pub fn point(&self, i: usize, j: usize) -> Place {
        [
            self.origin[0] + (i as f64 - 0.5) * self.spacing[0],
            self.origin[1] + (j as f64 - 0.5) * self.spacing[1],
        ]
    }

    /// The column and the row of a cell.
    pub fn indices(&self, cell: usize) -> (usize, usize) {
        (cell % self.shape[0] + 1, cell / self.shape[0] + 1)
    }

    pub fn centre(&self, cell: usize) -> Place {
        let (i, j) = self.indices(cell);
        self.point(i, j)
    }

    /// The column and the row of each ghost along a side, and of the cell inside it.
    pub fn border(&self, side: usize) -> impl Iterator<Item = [(usize, usize); 2]> + use<> {
        let (axis, shape) = (side / 2, self.shape);
        let depths = [[0, 1], [shape[axis] + 1, shape[axis]]][side % 2];
        (1..=shape[1 - axis])
            .map(move |along| depths.map(|depth| if axis == 0 { (depth, along) } else { (along, depth) }))
    }

    /// The column and the row of every ghost, the corners included.
    pub fn ring(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let [right, top] = self.shape.map(|count| count + 1);
        (0..=right)
            .flat_map(move |i| [(i, 0), (i, top)])
            .chain((1..top).flat_map(move |j| [(0, j), (right, j)]))
    }

    /// The values in those ghosts.
    pub fn ghosts(&self, state: &[f64], time: f64) -> impl Iterator<Item = f64> {
        self.ring().map(move |(i, j)| self.value(state, i, j, time))
    }

    /// The value in a cell or a ghost. A corner between a given side and one of another kind repeats the given
    /// ghost that the other side would repeat.
    pub fn value(&self, state: &[f64], i: usize, j: usize, time: f64) -> f64 {
        match (self.inside(1, j), self.inside(0, i)) {
            (Ok(row), Ok(column)) => state[row * self.shape[0] + column],
            (row @ Err(fields), column) | (row, column @ Err(fields)) => {
                let [x, y] = self.point(column.map_or(i, |column| column + 1), row.map_or(j, |row| row + 1));
                fields.at(&[x, y, time])
            }
        }
    }

    /// The column or row of the state that stands at this place along an axis, or else the data that do.
    pub fn inside(&self, axis: usize, place: usize) -> Result<usize, &Profile> {
        let last = self.shape[axis] - 1;
        if (1..=last + 1).contains(&place) {
            return Ok(place - 1);
        }
        match (&self.sides[2 * axis + usize::from(place > 0)], place > 0) {
            (End::Given(fields), _) => Err(&fields[0]),
            (End::Periodic, true) | (End::Outflow | End::Wall, false) => Ok(0),
            _ => Ok(last),
        }
    }

    fn load(&self, state: &[f64], j: usize, time: f64, u: &mut Vec<f64>) {
        let columns = self.shape[0];
        u.resize(columns + 2, 0.0);
        match self.inside(1, j) {
            Ok(row) => u[1..=columns].copy_from_slice(&state[row * columns..][..columns]),
            Err(_) => (1..=columns).for_each(|i| u[i] = self.value(state, i, j, time)),
        }
        for i in [0, columns + 1] {
            u[i] = self.value(state, i, j, time);
        }
    }

    /// The memory for [`PaddedGrid::sweep`]: a few strips for each thread, so that none waits long for the last.
    pub fn strips(&self) -> Vec<Strip> {
        let count = (self.cells() / LEAST_SHARE).min(self.shape[1] / 16);
        vec![Strip::default(); if count > 1 { count.min(8 * rayon::current_num_threads()) } else { 1 }]
    }

    /// Applies a stencil to every row. No cell depends on how the rows are shared out.
    pub fn sweep(
        &self,
        strips: &mut [Strip],
        fluxes: &[Flux; 2],
        stencil: &dyn Stencil,
        old: &[f64],
        new: &mut [f64],
        time: f64,
    ) -> Result<(), Failure> {
        let ([columns, _], rows) = (self.shape, self.shape[1].div_ceil(strips.len()));
        let sweep = |(index, (new, strip)): (usize, (&mut [f64], &mut Strip))| {
            let Strip { near, scratch, .. } = strip;
            let mut push = |near: &mut [PaddedRow; 3], j: usize| {
                near.rotate_left(1);
                let row = &mut near[2];
                self.load(old, j, time, &mut row.u);
                for (values, flux) in row.values.iter_mut().zip(fluxes) {
                    values.resize(columns + 2, 0.0);
                    flux.values(&row.u, values, scratch);
                }
                stencil.prepare(row);
            };
            strip.fluxes.resize(columns + 1, 0.0);
            (0..2).for_each(|j| push(near, index * rows + j));
            (index * rows + 1..).zip(new.chunks_mut(columns)).find_map(|(j, new)| {
                push(near, j + 1);
                stencil.update(j, near, &mut strip.fluxes, new).err()
            })
        };
        new.par_chunks_mut(rows * columns).zip(strips).enumerate().find_map_first(sweep).map_or(Ok(()), Err)
    }
}
