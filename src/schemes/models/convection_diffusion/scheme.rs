//! The matrix of a stencil on a lattice: Euler steps, and the steady solve.

use super::Data;
use super::lattice::Lattice;
use super::stencil::{Square, Stencil};
use crate::schemes::fv::functional::{largest, max_norm, minimum};
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::sparse::{Pattern, SparseError, SparseLu, SparseMatrix};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::trusted::input::InputError;

/// The most implicit steps that a steady solve takes.
const RELAXATIONS: usize = 500;

#[derive(Clone, Debug)]
pub(super) struct Flow {
    /// At the centre of each square.
    pub velocities: Vec<[f64; 2]>,
    /// At each point, if V = (-psi_y, psi_x).
    pub stream: Option<Vec<f64>>,
}

impl Flow {
    pub fn constant(lattice: &Lattice, [vx, vy]: [f64; 2]) -> Self {
        let stream = lattice.points().iter().map(|[x, y]| vy * x - vx * y).collect();
        Self { velocities: vec![[vx, vy]; lattice.squares().count()], stream: Some(stream) }
    }

    /// The flow whose discrete divergence vanishes.
    pub fn from_stream(lattice: &Lattice, stream: Vec<f64>) -> Self {
        let velocity = |corners: [usize; 4]| {
            let [d, b, c, a] = corners.map(|point| stream[point]);
            [(d - c) + (b - a), (c - d) + (b - a)].map(|jump| jump / (2.0 * lattice.spacing))
        };
        Self { velocities: lattice.squares().map(velocity).collect(), stream: Some(stream) }
    }

    pub fn is_constant(&self) -> bool {
        self.velocities.iter().all(|velocity| *velocity == self.velocities[0])
    }
}

/// `share * du/dt = matrix * u` at every node that holds no data.
pub(super) struct ConvectionDiffusion {
    pub lattice: Lattice,
    pub shares: Vec<f64>,
    pub stencil: Stencil,
    pub eps: f64,
    pub reaction: f64,
    pub flow: Flow,
    pub data: Data,
    matrix: SparseMatrix,
    /// The largest diagonal entry of the scheme, and the inverse of its longest stable step.
    pub outflow: f64,
    rate_limit: f64,
}

impl ConvectionDiffusion {
    pub fn new(lattice: Lattice, stencil: Stencil, eps: f64, reaction: f64, flow: Flow, data: Data) -> Self {
        let squares = lattice.squares().map(|corners| corners.map(|point| lattice.node(point)));
        let entries =
            squares.flat_map(|nodes| (0..16).map(move |entry| (nodes[entry / 4], nodes[entry % 4])));
        let matrix = SparseMatrix::new(Pattern::new(lattice.nodes(), entries));
        let mut scheme = Self {
            shares: lattice.shares(),
            lattice,
            stencil,
            eps,
            reaction,
            flow,
            data,
            matrix,
            outflow: 0.0,
            rate_limit: 0.0,
        };
        scheme.assemble();
        scheme
    }

    /// The nodes of each square, and what the stencil knows of it.
    pub fn squares(&self) -> impl Iterator<Item = ([usize; 4], Square)> {
        squares(&self.lattice, self.eps, self.reaction, &self.flow)
    }

    pub fn set_flow(&mut self, flow: Flow) {
        self.flow = flow;
        self.assemble();
    }

    fn assemble(&mut self) {
        self.matrix.clear();
        for (nodes, square) in squares(&self.lattice, self.eps, self.reaction, &self.flow) {
            for (row, rates) in nodes.into_iter().zip(self.stencil.element(&square)) {
                nodes.into_iter().zip(rates).for_each(|(column, rate)| self.matrix.add(row, column, rate));
            }
        }
        let diagonal = |(node, share): (usize, &f64)| -self.matrix.entry(node, node) / share;
        self.outflow = self.shares.iter().enumerate().map(diagonal).fold(0.0, f64::max);
        self.rate_limit = self
            .squares()
            .map(|(_, square)| self.stencil.rate_limit(&square, self.outflow))
            .fold(0.0, f64::max);
    }

    /// Writes the boundary data at `time` into `state`. A corner takes that of the bottom or the top.
    pub fn impose(&self, state: &mut [f64], time: f64) -> Result<(), InputError> {
        for (side, profile) in &self.data {
            for node in self.lattice.side(*side).map(|point| self.lattice.node(point)) {
                let [x, y] = self.lattice.position(self.lattice.point(node));
                state[node] = profile.checked(&[time, x, y])?;
            }
        }
        Ok(())
    }

    /// The side whose data each node holds.
    fn owners(&self) -> Vec<Option<usize>> {
        let mut owners = vec![None; self.lattice.nodes()];
        for &(side, _) in &self.data {
            self.lattice.side(side).for_each(|point| owners[self.lattice.node(point)] = Some(side));
        }
        owners
    }

    fn failure(&self, error: SparseError) -> Failure {
        Failure::from(error).in_equation("u").map_cell(|node| Some(self.lattice.point(node)))
    }
}

fn squares<'a>(
    lattice: &'a Lattice,
    eps: f64,
    reaction: f64,
    flow: &'a Flow,
) -> impl Iterator<Item = ([usize; 4], Square)> {
    let looped = [0, 1].map(|axis| lattice.periodic[axis] && lattice.cells[axis] == 1);
    lattice.squares().zip(&flow.velocities).map(move |(corners, &velocity)| {
        let stream = corners.map(|point| flow.stream.as_ref().map_or(0.0, |stream| stream[point]));
        (
            corners.map(|point| lattice.node(point)),
            Square { side: lattice.spacing, eps, reaction, velocity, stream, looped },
        )
    })
}

impl Evolution for ConvectionDiffusion {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.matrix.multiply(old, new);
        new.iter_mut()
            .zip(old)
            .zip(&self.shares)
            .for_each(|((new, old), share)| *new = old + dt * *new / share);
        self.impose_data(new, time + dt)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        self.lattice.solution(state)
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let measure = self.lattice.cell_measure();
        let integral = |power| {
            measure * state.iter().zip(&self.shares).map(|(u, share)| share * u.powi(power)).sum::<f64>()
        };
        let (mut rates, owners) = (vec![0.0; state.len()], self.owners());
        self.matrix.multiply(state, &mut rates);
        self.data.iter().fold(
            Diagnostics::new(integral(1), integral(2), minimum(state)),
            |diagnostics, &(side, _)| {
                let arriving = rates
                    .iter()
                    .zip(&owners)
                    .filter(|(_, owner)| **owner == Some(side))
                    .map(|(rate, _)| rate);
                diagnostics.with(&format!("flux_{}", Grid::SIDES[side]), measure * arriving.sum::<f64>())
            },
        )
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        Some(self.rate_limit.recip())
    }

    fn solves_steady(&self) -> bool {
        true
    }

    fn impose_data(&mut self, state: &mut [f64], time: f64) -> Result<(), Failure> {
        self.impose(state, time).map_err(|error| Failure::new(error.to_string()))
    }

    /// Without data or a reaction the matrix is singular. Long implicit steps then find the steady state that
    /// keeps whatever the scheme conserves. Otherwise the step is infinite, and repeating it refines the solve.
    fn solve_steady(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        let extent = self.lattice.spacing * self.lattice.cells[0].max(self.lattice.cells[1]) as f64;
        let rate =
            if self.data.is_empty() && self.reaction == 0.0 { self.eps / (extent * extent) } else { 0.0 };
        let (mut matrix, owners) = (self.matrix.clone(), self.owners());
        matrix.clear_rows(|node| owners[node].is_some());
        for (node, share) in self.shares.iter().enumerate() {
            matrix.add(node, node, if owners[node].is_some() { -self.outflow } else { -rate * share });
        }
        let mut factors = SparseLu::default();
        factors.factorise(&matrix).map_err(|error| self.failure(error))?;

        let tolerance = 1e-12_f64.max(f64::EPSILON * self.outflow * extent * extent / self.eps);
        let (mut change, mut worst) = (vec![0.0; state.len()], (0, 0.0));
        for _ in 0..RELAXATIONS {
            self.matrix.multiply(state, &mut change);
            change
                .iter_mut()
                .zip(&owners)
                .filter(|(_, owner)| owner.is_some())
                .for_each(|(change, _)| *change = 0.0);
            factors.solve(&mut change).map_err(|error| self.failure(error))?;
            state
                .iter_mut()
                .zip(&change)
                .zip(&owners)
                .filter(|(_, owner)| owner.is_none())
                .for_each(|((u, change), _)| *u -= change);
            worst = largest(change.iter().copied());
            if worst.1 <= tolerance * max_norm(state) {
                return Ok(());
            }
        }
        let cause = format!("the steady solve did not settle; the last change is {:.2e}", worst.1);
        Err(Failure::new(cause).in_equation("u").in_cell(self.lattice.point(worst.0)))
    }
}
