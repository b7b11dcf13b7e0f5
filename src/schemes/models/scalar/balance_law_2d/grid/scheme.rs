//! The steps on a uniform grid.

use std::sync::Arc;

use rayon::prelude::*;

use super::balanced::{Balanced, StandingWaves};
use super::padded::{PaddedGrid, Stencil, Strip};
use super::split_fluxes::SplitFluxes;
use super::transverse::{Donor, Transverse};
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::plane::{Grid, PlaneMesh};
use crate::schemes::fv::{Diagnostics, End, Evolution, Failure, Solution};
use crate::schemes::models::scalar::balance_law_2d::LEAST_SHARE;
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::source::{Source, Strength};
use crate::schemes::models::scalar::{hull, summary};

/// The transverse terms multiply the rounding of their tables by dt^2. So a step allows for at least this part of the
/// speeds of the data, however far they have decayed.
const SLOWEST: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::schemes::models::scalar::balance_law_2d) enum Method {
    Godunov,
    Sharp,
    Kinetic,
    WellBalanced,
    Normal,
    Strang,
    Donor,
}

impl Method {
    pub(super) fn is_balanced(self) -> bool {
        matches!(self, Self::WellBalanced | Self::Normal)
    }

    pub(super) fn needs_convex_fluxes(self) -> bool {
        !matches!(self, Self::Kinetic | Self::Strang | Self::Donor)
    }
}

/// How a scheme takes the right-hand side.
pub(super) enum SourceTerm {
    None,
    /// Alone, for half the step before the transport and half after it. `rates` is div z in each cell, or empty for 1.
    Split {
        source: Source,
        rates: Vec<f64>,
    },
    /// As standing waves, with the range of the jumps along each axis.
    Waves(StandingWaves, [[f64; 2]; 2]),
}

impl From<StandingWaves> for SourceTerm {
    fn from(waves: StandingWaves) -> Self {
        let ranges =
            [0, 1].map(|axis| waves.jumps.iter().fold(EMPTY, |range, jumps| hull(range, [jumps[axis]; 2])));
        Self::Waves(waves, ranges)
    }
}

/// The state is u in each cell.
pub(super) struct OnGrid {
    pub method: Method,
    pub padded: PaddedGrid,
    pub split: Arc<SplitFluxes>,
    pub forcing: SourceTerm,
    /// The range of the values that the boundary will give.
    pub inflow: [f64; 2],
    mesh: Arc<PlaneMesh>,
    strips: Vec<Strip>,
    /// The state between the stages of a step.
    stage: Vec<f64>,
}

impl OnGrid {
    pub fn new(method: Method, grid: Grid, sides: [End; 4], split: Arc<SplitFluxes>) -> Self {
        let padded = PaddedGrid::new(&grid, sides);
        let (strips, mesh) = (padded.strips(), Arc::new(PlaneMesh::Grid(grid)));
        Self {
            method,
            padded,
            split,
            forcing: SourceTerm::None,
            inflow: EMPTY,
            mesh,
            strips,
            stage: Vec::new(),
        }
    }

    /// The step without a split source. Strang's sweeps overwrite `stage`, which `old` stands for if it is `None`.
    fn transport(&mut self, old: Option<&[f64]>, new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let Self { padded, split, strips, stage, method, .. } = self;
        let (ratios, fluxes) = (padded.spacing.map(|width| dt / width), &split.fluxes);
        let mut sweep = |stencil: &dyn Stencil, old: &[f64], new: &mut [f64], time| {
            padded.sweep(strips, fluxes, stencil, old, new, time)
        };
        match (*method, &self.forcing) {
            (Method::Strang, _) => {
                let half = Donor { fluxes, ratios: [ratios[0] / 2.0, 0.0] };
                sweep(&half, old.unwrap_or(stage), new, time)?;
                stage.resize(new.len(), 0.0);
                sweep(&Donor { fluxes, ratios: [0.0, ratios[1]] }, new, stage, time)?;
                sweep(&half, stage, new, time + dt / 2.0)
            }
            (Method::Donor, _) => sweep(&Donor { fluxes, ratios }, old.unwrap_or(stage), new, time),
            (method, SourceTerm::Waves(waves, _)) => sweep(
                &Balanced { split, waves, ratios, full: method == Method::WellBalanced },
                old.unwrap_or(stage),
                new,
                time,
            ),
            (method, _) => {
                let floors = if method == Method::Sharp { split.floors() } else { [None; 2] };
                sweep(
                    &Transverse { split, ratios, shocks: method != Method::Kinetic, floors },
                    old.unwrap_or(stage),
                    new,
                    time,
                )
            }
        }
    }

    /// The Courant number of a unit step, for states in this `range`.
    pub fn frequency(&self, range: [f64; 2]) -> f64 {
        let [along_x, along_y] =
            [0, 1].map(|axis| self.split.fluxes[axis].max_speed(range) / self.padded.spacing[axis]);
        if self.method == Method::Donor { along_x + along_y } else { along_x.max(along_y) }
    }

    /// Applies a split source alone.
    pub fn integrate(&self, state: &mut [f64], time: f64, dt: f64) {
        let SourceTerm::Split { source, rates } = &self.forcing else { return };
        state.par_iter_mut().enumerate().with_min_len(LEAST_SHARE).for_each(|(cell, u)| {
            *u = source.integrate(
                rates.get(cell).copied().unwrap_or(1.0),
                *u,
                self.padded.centre(cell),
                time,
                dt,
            );
        });
    }
}

impl Evolution for OnGrid {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        if !matches!(self.forcing, SourceTerm::Split { .. }) {
            return self.transport(Some(old), new, time, dt).map_err(|failure| failure.in_equation("u"));
        }
        let mut stage = std::mem::take(&mut self.stage);
        old.clone_into(&mut stage);
        self.integrate(&mut stage, time, dt / 2.0);
        self.stage = stage;
        self.transport(None, new, time, dt)?;
        self.integrate(new, time + dt / 2.0, dt / 2.0);
        Ok(())
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let range = hull(self.inflow, state.par_chunks(16 * LEAST_SHARE).map(extent).reduce(|| EMPTY, hull));
        let range = self.padded.ghosts(state, time).fold(range, |range, ghost| hull(range, [ghost; 2]));
        let has_tables = !matches!(self.method, Method::Strang | Method::Donor);
        let least = if has_tables { SLOWEST * self.frequency(self.split.range) } else { 0.0 };
        let frequency = |range| self.frequency(range).max(least);
        Some(match &self.forcing {
            SourceTerm::None => frequency(range).recip(),
            SourceTerm::Waves(waves, jumps) => {
                let widened = |axis: usize| {
                    let of_extremes = waves.flows[axis].shifted_range(range, jumps[axis], &[1.0]);
                    of_extremes.unwrap_or_else(|| {
                        hull(range, waves.range_of_shifts(axis, &self.padded, state, time))
                    })
                };
                frequency(hull(widened(0), widened(1))).recip()
            }
            SourceTerm::Split { source, rates } => {
                let of_cell = |(cell, &u)| {
                    source.strength(
                        rates.get::<usize>(cell).copied().unwrap_or(1.0),
                        u,
                        self.padded.centre(cell),
                        time,
                    )
                };
                let strength = state
                    .par_iter()
                    .enumerate()
                    .with_min_len(LEAST_SHARE)
                    .map(of_cell)
                    .reduce(Strength::default, Strength::max);
                // The transport starts from what the first half step has made of the state.
                let dt = strength.limit_step(frequency(range).recip(), range, frequency);
                let growth = if dt.is_finite() { 0.5 * dt * strength.size } else { 0.0 };
                dt.min(frequency([range[0] - growth, range[1] + growth]).recip())
            }
        })
    }

    fn solution(&self, state: &[f64]) -> Solution {
        Solution::on_plane(&self.mesh, vec![self.padded.spacing.iter().product(); state.len()])
            .with("u", state)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let PaddedGrid { spacing, .. } = self.padded;
        let outflow = |side: usize| {
            let (flux, length) = (&self.split.fluxes[side / 2], spacing[1 - side / 2]);
            let pairs =
                self.padded.border(side).map(|pair| pair.map(|(i, j)| self.padded.value(state, i, j, time)));
            length
                * pairs
                    .map(|[ghost, own]| [-flux.godunov(ghost, own), flux.godunov(own, ghost)][side % 2])
                    .sum::<f64>()
        };
        let add = |diagnostics: Diagnostics, (side, name): (usize, &str)| {
            diagnostics.with(&format!("flux_{name}"), outflow(side))
        };
        Grid::SIDES.into_iter().enumerate().fold(summary(state, |_| spacing[0] * spacing[1]), add)
    }
}
