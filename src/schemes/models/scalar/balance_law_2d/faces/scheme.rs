//! The steps on cells and faces.

use std::sync::Arc;

use rayon::prelude::*;

use super::operator::{Method, Operator};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::nonlinear::{Control, Newton, System};
use crate::schemes::fv::plane::PlaneMesh;
use crate::schemes::fv::sparse::{Pattern, SparseLu, SparseMatrix};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::scalar::balance_law_2d::LEAST_SHARE;
use crate::schemes::models::scalar::balance_law_2d::data::dot;
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::source::{Source, Strength};
use crate::schemes::models::scalar::{hull, summary};
use crate::trusted::expr::Scratch;

/// The implicit source is solved for until the residual is rounding.
const CONTROL: Control = Control { tolerance: 0.0, iterations: 30, halvings: 0 };

/// The state is u in each cell.
pub(super) struct OnFaces {
    pub operator: Operator,
    /// The range of the values that the boundary will give.
    pub inflow: [f64; 2],
    mesh: Arc<PlaneMesh>,
    /// For each component, the Courant number of a unit step at unit speed.
    pub crossings: Vec<f64>,
    /// Each component's f in every cell.
    values: Vec<Vec<f64>>,
    implicit: Implicit,
}

impl OnFaces {
    pub fn new(operator: Operator, mesh: Arc<PlaneMesh>, inflow: [f64; 2]) -> Self {
        let cells = &operator.cells;
        let crossing = |direction: [f64; 2]| {
            let of_cell = |cell: usize| {
                cells.faces(cell).iter().map(|face| dot(direction, face.normal).abs()).sum::<f64>()
                    / (2.0 * cells.areas[cell])
            };
            (0..cells.count()).map(of_cell).fold(0.0, f64::max)
        };
        let crossings: Vec<f64> =
            operator.components.iter().map(|component| crossing(component.direction)).collect();
        Self {
            values: vec![vec![0.0; cells.count()]; crossings.len()],
            crossings,
            operator,
            inflow,
            mesh,
            implicit: Implicit::default(),
        }
    }

    /// The range of the states that a cell sees, and the strength of the source that it takes explicitly.
    fn local_bounds(&self, state: &[f64], cell: usize, time: f64) -> ([f64; 2], Strength) {
        let (operator, own) = (&self.operator, state[cell]);
        let (mut range, mut rate) = ([own; 2], 0.0);
        for face in operator.cells.faces(cell) {
            let other = operator.value(state, face.other, time);
            let shifted = operator.shifted(face, own, other).unwrap_or(None);
            range = hull(range, [shifted.unwrap_or(other); 2]);
            rate += if shifted.is_none() { operator.weight(cell, face).abs() } else { 0.0 };
        }
        if matches!(operator.method, Method::EngquistOsher | Method::Split) {
            rate = operator.divergence(cell);
        }
        let strength = operator
            .source
            .as_ref()
            .map(|source| source.strength(rate, own, operator.cells.points[cell], time));
        (range, strength.unwrap_or_default())
    }
}

impl Evolution for OnFaces {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let operator = &self.operator;
        for (values, component) in self.values.iter_mut().zip(&operator.components) {
            let shares = values.par_chunks_mut(LEAST_SHARE).zip(old.par_chunks(LEAST_SHARE));
            shares.for_each_init(Scratch::default, |scratch, (values, u)| {
                component.flux.values(u, values, scratch)
            });
        }
        let values = &self.values;
        let update = |(cell, new): (usize, &mut f64)| {
            let rate = operator.rate(old, values, cell, time);
            rate.map(|rate| *new = old[cell] + dt * rate).err().map(|failure| failure.in_cell(cell))
        };
        let failure = new.par_iter_mut().enumerate().with_min_len(LEAST_SHARE).find_map_first(update);
        match (failure, &operator.source) {
            (Some(failure), _) => Err(failure),
            (None, Some(source)) if operator.method == Method::Fractional => {
                self.implicit.solve(operator, source, old, new, time, dt)
            }
            _ => Ok(()),
        }
        .map_err(|failure| failure.in_equation("u"))
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let join = |a: ([f64; 2], Strength), b: ([f64; 2], Strength)| (hull(a.0, b.0), a.1.max(b.1));
        let (range, strength) = match self.operator.source {
            None => {
                let ghosts = (state.len()..self.operator.cells.points.len())
                    .map(|index| self.operator.value(state, index, time));
                (ghosts.fold(extent(state), |range, ghost| hull(range, [ghost; 2])), Strength::default())
            }
            Some(_) => {
                let cells = (0..state.len()).into_par_iter().with_min_len(LEAST_SHARE);
                cells
                    .map(|cell| self.local_bounds(state, cell, time))
                    .reduce(|| (EMPTY, Strength::default()), join)
            }
        };
        let frequency = |range| {
            self.operator
                .components
                .iter()
                .zip(&self.crossings)
                .map(|(part, crossing)| crossing * part.flux.max_speed(range))
                .sum::<f64>()
        };
        let range = hull(range, self.inflow);
        Some(strength.limit_step((frequency(range) + strength.stiffness).recip(), range, frequency))
    }

    fn solution(&self, state: &[f64]) -> Solution {
        Solution::on_plane(&self.mesh, self.operator.cells.areas.clone()).with("u", state)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let operator @ Operator { cells, conditions, components, .. } = &self.operator;
        let mut fluxes = vec![0.0; conditions.len()];
        for (index, ghost) in (state.len()..).zip(&cells.ghosts) {
            let (own, other) = (state[ghost.cell], operator.value(state, index, time));
            for face in cells.faces(ghost.cell).iter().filter(|face| face.other == index) {
                let states = [own, operator.shifted(face, own, other).unwrap_or(None).unwrap_or(other)];
                let inside: f64 = components
                    .iter()
                    .map(|part| dot(part.direction, face.normal) * part.flux.value(own))
                    .sum();
                fluxes[ghost.condition] += inside
                    + operator.outflow(face, states, |part| states.map(|u| components[part].flux.value(u)));
            }
        }
        let add = |diagnostics: Diagnostics, ((name, _), flux): (&(String, _), f64)| {
            diagnostics.with(&format!("flux_{name}"), flux)
        };
        conditions.iter().zip(fluxes).fold(summary(state, |cell| cells.areas[cell]), add)
    }
}

/// The second half of the fractional step: the source of the faces that are switched off, at the new time.
#[derive(Default)]
struct Implicit {
    /// The cell, its neighbour, and the weight of the source on each of those faces.
    links: Vec<(usize, usize, f64)>,
    matrix: Option<SparseMatrix>,
    factors: SparseLu,
    start: Vec<f64>,
    newton: Newton,
}

impl Implicit {
    fn solve(
        &mut self,
        operator: &Operator,
        source: &Source,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let pairs = || {
            (0..old.len()).flat_map(|cell| operator.cells.faces(cell).iter().map(move |face| (cell, face)))
        };
        self.links.clear();
        for (cell, face) in pairs().filter(|(_, face)| face.across(face.jump) != 0.0) {
            if operator.shifted(face, old[cell], operator.value(old, face.other, time))?.is_none() {
                self.links.push((cell, face.other, 0.5 * dt * operator.weight(cell, face)));
            }
        }
        if self.links.is_empty() {
            return Ok(());
        }
        let matrix = self.matrix.get_or_insert_with(|| {
            let entries = pairs().map(|(cell, face)| (cell, face.other));
            SparseMatrix::new(Pattern::new(old.len(), entries.filter(|&(_, other)| other < old.len())))
        });
        new.clone_into(&mut self.start);
        let (links, start, factors) = (&self.links, &self.start, &mut self.factors);
        let equations =
            &mut SourceStep { operator, source, old, time, links, start, matrix, factors, size: 0.0 };
        self.newton
            .solve(equations, new, CONTROL)
            .map(drop)
            .map_err(|failure| failure.during("the implicit source"))
    }
}

/// u - start - (the weighted sources at both ends of each link) = 0.
struct SourceStep<'a> {
    operator: &'a Operator,
    source: &'a Source,
    old: &'a [f64],
    time: f64,
    links: &'a [(usize, usize, f64)],
    start: &'a [f64],
    matrix: &'a mut SparseMatrix,
    factors: &'a mut SparseLu,
    /// The largest term of the last residual.
    size: f64,
}

/// Each cell with a value that its source takes, and the weight.
fn link_ends(links: &[(usize, usize, f64)]) -> impl Iterator<Item = (usize, usize, f64)> {
    links.iter().flat_map(|&(cell, other, weight)| [(cell, cell, weight), (cell, other, weight)])
}

impl System for SourceStep<'_> {
    fn residual(&mut self, new: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        residual.iter_mut().zip(new).zip(self.start).for_each(|((residual, u), start)| *residual = u - start);
        self.size = max_norm(self.start).max(f64::MIN_POSITIVE);
        for (cell, index, weight) in link_ends(self.links) {
            // A ghost keeps the value that it had at the start of the step.
            let u =
                new.get(index).copied().unwrap_or_else(|| self.operator.value(self.old, index, self.time));
            let gain = weight * self.source.at(u, self.operator.cells.points[cell], self.time);
            residual[cell] -= gain;
            self.size = self.size.max(gain.abs());
        }
        Ok(())
    }

    fn factorise(&mut self, new: &[f64]) -> Result<(), Failure> {
        self.matrix.clear();
        (0..new.len()).for_each(|cell| self.matrix.add(cell, cell, 1.0));
        for (cell, index, weight) in link_ends(self.links).filter(|end| end.1 < new.len()) {
            let slope = self.source.slope(new[index], self.operator.cells.points[cell], self.time);
            self.matrix.add(cell, index, -weight * slope);
        }
        Ok(self.factors.factorise(self.matrix)?)
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        self.factors.solve(vector)?;
        Ok(0.0)
    }

    fn scale(&self, _: &[f64], _: usize) -> f64 {
        self.size
    }

    fn locate(&self, cell: usize, failure: Failure) -> Failure {
        failure.in_cell(cell)
    }

    fn excess_over_rounding(&self, _: &[f64], residual: &[f64]) -> f64 {
        max_norm(residual) / self.size / 1e-14
    }
}
