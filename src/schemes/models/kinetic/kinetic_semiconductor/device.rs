//! The problem that every scheme solves, on the nodes of a uniform mesh.

use std::ops::Range;

use super::operators::Operators;
use super::wall::Wall;
use crate::schemes::fv::functional::minimum;
use crate::schemes::fv::{Diagnostics, Line, Profile, Solution};

/// Face `i` lies between node `i` and the next. A periodic mesh has no last node.
#[derive(Clone, Debug)]
pub(super) struct Device {
    pub line: Line,
    pub operators: Operators,
    pub eps: f64,
    /// Phi at every node, the last included.
    pub potential: Vec<f64>,
    /// `None` if the mesh is periodic.
    pub walls: Option<[Wall; 2]>,
    /// G/M, against x, v and t.
    pub source: Option<Profile>,
}

impl Device {
    pub fn faces(&self) -> usize {
        self.line.cells()
    }

    pub fn nodes(&self) -> usize {
        self.faces() + usize::from(self.walls.is_some())
    }

    /// The nodes that are not on a wall.
    pub fn inner_nodes(&self) -> Range<usize> {
        usize::from(self.walls.is_some())..self.faces()
    }

    /// The node on the right of a face.
    pub fn node_after(&self, face: usize) -> usize {
        if face + 1 == self.nodes() { 0 } else { face + 1 }
    }

    /// The faces on either side of a node. At a wall, the one face stands for both.
    pub fn faces_around(&self, node: usize) -> [usize; 2] {
        let last = self.faces() - 1;
        [node.checked_sub(1).unwrap_or(if self.walls.is_some() { 0 } else { last }), node.min(last)]
    }

    /// The values of one point, in a field that holds every velocity of each point in turn.
    pub fn at<'a>(&self, field: &'a [f64], point: usize) -> &'a [f64] {
        &field[self.span(point)]
    }

    pub fn span(&self, point: usize) -> Range<usize> {
        let n = self.operators.velocities.count();
        n * point..n * (point + 1)
    }

    /// The mean over velocity at each point of a field.
    pub fn means(&self, field: &[f64]) -> Vec<f64> {
        let velocities = &self.operators.velocities;
        field.chunks_exact(velocities.count()).map(|values| velocities.mean(values)).collect()
    }

    /// The rise of the potential across a face.
    pub fn rise(&self, face: usize) -> f64 {
        self.potential[face + 1] - self.potential[face]
    }

    pub fn steepest_rise(&self) -> f64 {
        (0..self.faces()).map(|face| self.rise(face).abs()).fold(0.0, f64::max)
    }

    /// The equilibrium exp(2 Phi) at each node, inverted and scaled to at most 1: the weight of the entropies.
    pub fn entropy_weights(&self) -> Vec<f64> {
        let least = minimum(&self.potential);
        self.potential.iter().map(|phi| (2.0 * (least - phi)).exp()).collect()
    }

    /// What a current is multiplied by to compare it with a density, in free flight and in diffusion alike.
    pub fn current_unit(&self) -> f64 {
        self.eps + self.operators.least_rate * self.line.spacing()
    }

    pub fn source_at(&self, node: usize, velocity: f64, time: f64) -> f64 {
        self.source.as_ref().map_or(0.0, |source| source.at(&[self.line.faces()[node], velocity, time]))
    }

    pub fn update_walls(&mut self, time: f64) {
        self.walls.iter_mut().flatten().for_each(|wall| wall.update(&self.operators.velocities, time));
    }

    fn volumes(&self) -> Vec<f64> {
        if self.walls.is_some() { self.line.gaps() } else { self.line.widths().to_vec() }
    }

    /// From the density at the nodes and the current at the faces.
    pub fn solution(&self, density: Vec<f64>, current: &[f64]) -> Solution {
        let at_node = |node| self.faces_around(node).map(|face| 0.5 * current[face]).iter().sum();
        Solution::on_points(self.line.faces()[..self.nodes()].to_vec(), self.volumes())
            .with("rho", density)
            .labelled("density rho")
            .with("current", (0..self.nodes()).map(at_node).collect::<Vec<f64>>())
            .with("potential", &self.potential[..self.nodes()])
            .labelled("potential Phi")
    }

    pub fn diagnostics(&self, density: &[f64], current: &[f64], least: f64) -> Diagnostics {
        let (volumes, weights) = (self.volumes(), self.entropy_weights());
        let integral =
            |f: &dyn Fn(usize) -> f64| volumes.iter().enumerate().map(|(i, volume)| volume * f(i)).sum();
        Diagnostics::new(integral(&|i| density[i]), integral(&|i| weights[i] * density[i].powi(2)), least)
            .with_outflows(-current[self.faces_around(0)[0]], current[self.faces() - 1])
    }
}
