//! One implicit step, or the steady equations, as a system for Newton's method.

use nalgebra::{DMatrix, DVector};

use super::conserved::Conserved;
use super::equations::{Equations, Role};
use super::krylov::{Krylov, REDUCTION};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::{largest, minimum};
use crate::schemes::fv::nonlinear::System;
use crate::schemes::fv::two_point::{BlockSystem, Blocks};

/// A density is measured against itself, plus this part of its largest value.
const LOCAL_FLOOR: f64 = 1e-3;
/// A field that is smaller than another by this factor may be nothing but the rounding of that one.
const NEGLIGIBLE: f64 = 1e-15;
/// A line search takes any step that leaves a correction below this length, which may be rounding.
const LEAST_MERIT: f64 = 1e-8;
/// An iterate that would turn a density negative gets this part of its last value.
const RETREAT: f64 = 1e-3;
/// A residual is compared with its rounding only after so many corrections, the last of them at most so large. Before
/// that, a slow change on a fine mesh could pass for rounding.
const SETTLED: (usize, f64) = (4, 1e-5);
/// A balance that is off by more than this part of its terms has not been solved.
const IMBALANCE: f64 = 1e-6;

/// The Jacobian and the linear solvers, which are kept from one solve to the next.
pub(super) struct Workspace {
    pub blocks: Blocks,
    direct: BlockSystem,
    krylov: Krylov,
    /// The point of the last Jacobian.
    origin: Vec<f64>,
}

impl Workspace {
    pub fn new(equations: &Equations) -> Self {
        let mesh = &equations.mesh.sites;
        let blocks = Blocks::new(equations.width(), mesh.sites(), mesh.links.len());
        Self { blocks, direct: BlockSystem::default(), krylov: Krylov::default(), origin: Vec::new() }
    }
}

/// Which equations are to be solved.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub old: &'a [f64],
    /// The time of the data.
    pub time: f64,
    /// Infinite for the steady state. With 0, the species keep their old values wherever none are given.
    pub dt: f64,
    /// How far the boundary values have moved from the old ones to their data.
    pub progress: f64,
    pub conserved: &'a [Conserved],
    /// Whether to try GMRES before the coupled factors.
    pub iterative: bool,
}

pub(super) struct Implicit<'a> {
    equations: &'a mut Equations,
    work: &'a mut Workspace,
    task: Task<'a>,
    /// The rows that are not balances, and those of them whose values are given.
    replaced: Vec<bool>,
    given: Vec<usize>,
    restraints: Option<Vec<(usize, f64)>>,
    old_sizes: Vec<f64>,
    sizes: Vec<f64>,
    /// For each conserved amount, the change of the state that alters it and no other equation.
    responses: Vec<Vec<f64>>,
    /// The species whose iterates must not turn negative.
    guarded: Vec<bool>,
    /// The numbers of Jacobians and of corrections so far, and the scaled size of the last correction.
    jacobians: usize,
    corrections: usize,
    last_correction: f64,
    correction_length: Option<f64>,
}

/// The largest size of each field. That of a potential which drives a drift is at least the thermal voltage.
pub(super) fn sizes(equations: &Equations, u: &[f64]) -> Vec<f64> {
    let mut sizes = vec![0.0; equations.width()];
    if let Some(potential) =
        equations.potential.filter(|_| equations.fields.iter().any(|field| field.charge.is_some()))
    {
        sizes[equations.species()] = potential.thermal_voltage;
    }
    widen(&mut sizes, equations, u);
    sizes
}

/// A value on a wall is left out, here and in every measure of a correction. It follows from those in its cell by an
/// equation that is linear in it, and may be larger by decades.
pub(super) fn widen(sizes: &mut [f64], equations: &Equations, u: &[f64]) {
    for (values, roles) in u.chunks_exact(sizes.len()).zip(equations.roles.chunks_exact(sizes.len())) {
        for ((size, value), role) in sizes.iter_mut().zip(values).zip(roles) {
            if value.abs() > *size && *role != Role::Wall {
                *size = value.abs();
            }
        }
    }
}

/// Raises the sizes that are negligible, so that all are positive.
pub(super) fn floor(sizes: &mut [f64], species: usize) {
    let least = (NEGLIGIBLE * largest(sizes[..species].iter().copied()).1).max(1e-150);
    sizes
        .iter_mut()
        .enumerate()
        .for_each(|(field, size)| *size = size.max(if field < species { least } else { 1e-150 }));
}

impl<'a> Implicit<'a> {
    pub fn new(equations: &'a mut Equations, work: &'a mut Workspace, task: Task<'a>) -> Self {
        let mut replaced: Vec<bool> =
            equations.roles.iter().map(|role| matches!(role, Role::Given { .. })).collect();
        let given = (0..replaced.len()).filter(|&row| replaced[row]).collect();
        if task.dt == 0.0 {
            replaced
                .chunks_exact_mut(equations.width())
                .for_each(|site| site[..equations.species()].fill(true));
        }
        task.conserved.iter().for_each(|conserved| replaced[conserved.row] = true);
        Self {
            old_sizes: sizes(equations, task.old),
            guarded: vec![false; equations.width()],
            equations,
            work,
            task,
            replaced,
            given,
            restraints: None,
            sizes: Vec::new(),
            responses: Vec::new(),
            jacobians: 0,
            corrections: 0,
            last_correction: f64::INFINITY,
            correction_length: None,
        }
    }

    fn add_storage(&mut self, x: &[f64], residual: &mut [f64]) {
        let (width, species, rate) = (self.equations.width(), self.equations.species(), 1.0 / self.task.dt);
        for (site, volume) in self.equations.mesh.sites.measures.iter().enumerate() {
            for field in 0..species {
                let row = site * width + field;
                if self.task.dt == 0.0 {
                    residual[row] = x[row] - self.task.old[row];
                } else {
                    residual[row] += volume * rate * (x[row] - self.task.old[row]);
                    *self.work.blocks.at_site(site, field, field) += volume * rate;
                }
            }
        }
    }

    /// A boundary site has no volume, so a short step does not make its equation easy. On the way to the wanted system
    /// it is held to its old value, by a weight that falls to 0.
    fn add_restraints(&mut self, x: &[f64], residual: &mut [f64]) {
        let (equations, Task { old, progress, .. }) = (&*self.equations, self.task);
        let (mesh, width) = (&equations.mesh, equations.width());
        let restraints = self.restraints.get_or_insert_with(|| {
            let rows = (mesh.cells * width..x.len())
                .filter(|&row| equations.roles[row] == Role::Balance && row % width < equations.species());
            let weight = |row: usize| {
                equations.flux(row % width, mesh.link_of(row / width), x).weights.iter().sum::<f64>()
            };
            rows.map(|row| (row, weight(row) * (1.0 - progress) / progress)).collect()
        });
        for &(row, weight) in restraints.iter() {
            residual[row] += weight * (x[row] - old[row]);
            *self.work.blocks.at_site(row / width, row % width, row % width) += weight;
        }
    }

    fn factorise_directly(&mut self) -> Result<(), Failure> {
        let Workspace { blocks, direct, origin, .. } = &mut *self.work;
        direct.factorise(&self.equations.mesh.sites, blocks, &self.sizes)?;
        self.responses.resize(self.task.conserved.len(), Vec::new());
        for (response, conserved) in self.responses.iter_mut().zip(self.task.conserved) {
            response.clear();
            response.resize(origin.len(), 0.0);
            response[conserved.row] = 1.0;
            direct.solve(response)?;
        }
        Ok(())
    }

    /// The factors have the identity in the rows of the conserved amounts. The responses make up the difference.
    fn solve_directly(&mut self, vector: &mut [f64]) -> Result<(), Failure> {
        let (conserved, equations) = (self.task.conserved, &*self.equations);
        let wanted: Vec<f64> =
            conserved.iter().map(|conserved| std::mem::take(&mut vector[conserved.row])).collect();
        self.work.direct.solve(vector)?;
        let count = conserved.len();
        if count > 0 {
            let matrix =
                DMatrix::from_fn(count, count, |i, j| conserved[i].amount(equations, &self.responses[j]));
            let missing = DVector::from_fn(count, |i, _| wanted[i] - conserved[i].amount(equations, vector));
            let singular = || Failure::new("the matrix is singular").in_cell(conserved[0].row);
            for (share, response) in
                matrix.lu().solve(&missing).ok_or_else(singular)?.iter().zip(&self.responses)
            {
                vector.iter_mut().zip(response).for_each(|(value, response)| *value += share * response);
            }
        }
        Ok(())
    }

    fn solve_linear(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        if self.task.iterative {
            let mut trial = vector.to_vec();
            match self.work.krylov.solve(self.equations, &self.work.blocks, &self.sizes, &mut trial) {
                Ok(left) if left <= REDUCTION => {
                    vector.copy_from_slice(&trial);
                    return Ok(left);
                }
                _ => self.task.iterative = false,
            }
            self.factorise_directly()?;
        }
        self.solve_directly(vector).map(|()| 0.0)
    }

    /// Takes the sizes of the fields from a new correction too, and guards the species that it would turn negative.
    fn note_correction(&mut self, correction: &[f64]) {
        let (equations, origin) = (&*self.equations, &self.work.origin);
        widen(&mut self.sizes, equations, correction);
        floor(&mut self.sizes, equations.species());
        for field in 0..equations.species() {
            self.guarded[field] = equations
                .column(origin, field)
                .zip(equations.column(correction, field))
                .any(|(x, step)| x < step)
                && equations.column(self.task.old, field).all(|value| value >= 0.0)
                && equations.spares(field, origin, self.task.time);
        }
        (self.corrections, self.correction_length) = (self.jacobians, Some(self.length(correction)));
        if self.corrections >= SETTLED.0 {
            let scaled = correction.iter().enumerate().map(|(row, step)| step / self.scale(origin, row));
            self.last_correction = largest(scaled).1;
        }
    }

    /// The length of a correction in a line search. All species are measured against the most abundant, so that one that
    /// is absent, or scarce, may grow by decades in one step.
    fn length(&self, correction: &[f64]) -> f64 {
        let mut weights: Vec<f64> = self.sizes.iter().map(|size| 1.0 / size).collect();
        let species = &mut weights[..self.equations.species()];
        let least = minimum(species);
        species.fill(least);
        let rows = correction.iter().zip(weights.iter().cycle()).zip(&self.equations.roles);
        let squares = rows
            .filter(|(_, role)| **role != Role::Wall)
            .map(|((value, weight), _)| (value * weight).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// Fails unless the equations of each species add up to nothing beside their terms, and each conserved amount is kept.
    pub fn check_balances(&mut self, x: &[f64]) -> Result<(), Failure> {
        let (mut residual, mut terms) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        self.residual(x, &mut residual)?;
        let (equations, species) = (&*self.equations, self.equations.species());
        self.work.blocks.multiply(&equations.mesh.sites.links, x, &mut terms, |entry, x| (entry * x).abs());
        let sum = |values: &[f64], index: usize| -> f64 {
            let rows = (index..x.len()).step_by(equations.width());
            rows.filter(|&row| !self.replaced[row]).map(|row| values[row]).sum()
        };
        let most = largest((0..species).map(|index| sum(&terms, index))).1;
        let is_off = |&index: &usize| {
            sum(&residual, index).abs() > IMBALANCE * (sum(&terms, index) + IMBALANCE * most)
        };
        let content: f64 = sizes(equations, x)[..species].iter().sum::<f64>()
            * equations.mesh.sites.measures.iter().sum::<f64>();
        let is_lost = |conserved: &&Conserved| {
            let weight = largest(conserved.weights.iter().copied()).1;
            residual[conserved.row].abs() > IMBALANCE * (conserved.total.abs() + IMBALANCE * weight * content)
        };
        let lost = self.task.conserved.iter().find(is_lost).map(|conserved| conserved.row);
        let fault =
            |row| Err(self.locate(row, Failure::new("Newton's method stopped before the amounts balanced")));
        (0..species).find(is_off).or(lost).map_or(Ok(()), fault)
    }

    fn located(&self, failure: Failure) -> Failure {
        failure.at_row(|row, failure| self.locate(row, failure))
    }
}

impl System for Implicit<'_> {
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let Task { old, time, progress, conserved, .. } = self.task;
        self.equations.update(x, time)?;
        self.equations.assemble(x, residual, &mut self.work.blocks);
        self.add_storage(x, residual);
        if progress < 1.0 && self.task.dt > 0.0 {
            self.add_restraints(x, residual);
        }
        let (equations, blocks, width) = (&*self.equations, &mut self.work.blocks, self.equations.width());
        blocks.replace_rows(&equations.mesh.sites.links, &self.replaced);
        for (row, (data, point)) in self.given.iter().filter_map(|&row| Some((row, equations.given(row)?))) {
            residual[row] = x[row] - (progress * data.at(point) + (1.0 - progress) * old[row]);
            for (column, slopes) in &data.slopes {
                *blocks.at_site(row / width, row % width, *column) -= progress * slopes[point];
            }
        }
        conserved
            .iter()
            .for_each(|conserved| residual[conserved.row] = conserved.amount(equations, x) - conserved.total);
        Ok(())
    }

    fn factorise(&mut self, x: &[f64]) -> Result<(), Failure> {
        x.clone_into(&mut self.work.origin);
        self.sizes.clone_from(&self.old_sizes);
        widen(&mut self.sizes, self.equations, x);
        floor(&mut self.sizes, self.equations.species());
        self.jacobians += 1;
        if self.task.iterative && self.jacobians == 1 {
            self.task.iterative = self.work.krylov.prepare(self.equations, &self.work.blocks, x).is_ok();
        }
        if self.task.iterative {
            Ok(())
        } else {
            self.factorise_directly().map_err(|failure| self.located(failure))
        }
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        let left = self.solve_linear(vector).map_err(|failure| self.located(failure))?;
        if self.corrections < self.jacobians {
            self.note_correction(vector);
        }
        Ok(left)
    }

    fn scale(&self, x: &[f64], row: usize) -> f64 {
        let field = (row as u32 % self.sizes.len() as u32) as usize;
        if self.equations.roles[row] == Role::Wall {
            f64::MAX
        } else if field < self.equations.species() {
            x[row].abs() + LOCAL_FLOOR * self.sizes[field]
        } else {
            self.sizes[field]
        }
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        self.equations.locate(row, failure)
    }

    fn project(&self, x: &mut [f64]) {
        for field in (0..self.guarded.len()).filter(|&field| self.guarded[field]) {
            let pairs = x.iter_mut().zip(&self.work.origin).skip(field).step_by(self.guarded.len());
            pairs.filter(|(x, _)| **x < 0.0).for_each(|(x, origin)| *x = RETREAT * origin.max(0.0));
        }
    }

    fn excess_over_rounding(&self, x: &[f64], residual: &[f64]) -> f64 {
        if self.last_correction > SETTLED.1 {
            return if residual.iter().all(|&value| value == 0.0) { 0.0 } else { f64::INFINITY };
        }
        let mut terms = vec![0.0; x.len()];
        self.work
            .blocks
            .multiply(&self.equations.mesh.sites.links, x, &mut terms, |entry, x| (entry * x).abs());
        self.task.conserved.iter().for_each(|conserved| terms[conserved.row] = conserved.total.abs());
        largest(
            residual
                .iter()
                .zip(terms)
                .map(|(value, terms)| value / (f64::EPSILON * terms).max(f64::MIN_POSITIVE)),
        )
        .1
    }

    fn merit(&mut self, _x: &[f64], residual: &mut [f64]) -> Result<f64, Failure> {
        // The first call of a line search is for the residual whose correction was just found.
        if let Some(length) = self.correction_length.take() {
            return Ok(length.max(LEAST_MERIT));
        }
        self.solve(residual).map(|_| self.length(residual))
    }
}
