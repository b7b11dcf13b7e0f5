//! The lid-driven cavity: u is the vorticity, and the flow is its own.

use super::lattice::Lattice;
use super::scheme::{ConvectionDiffusion, Flow};
use super::stencil::Stencil;
use crate::schemes::case::Key;
use crate::schemes::fv::laplacian::{InnerNodes, Laplacian};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::Setup;
use crate::trusted::input::InputError;

/// The state is u and then psi, with -Lap psi = u and V = (psi_y, -psi_x).
struct Cavity {
    transport: ConvectionDiffusion,
    inner: InnerNodes,
    laplacian: Laplacian,
    lid: f64,
}

/// A fluid at rest, whose top side starts to slide at the speed `lid`.
pub(super) fn read(lid: &Key, lattice: Lattice, stencil: Stencil, eps: f64) -> Result<Setup, InputError> {
    if lattice.cells.iter().any(|&cells| cells < 2) || stencil == Stencil::WeightedMeans {
        return Err(lid.error("a cavity needs at least 2 x 2 cells, and a scheme for a velocity that varies"));
    }
    let inner = InnerNodes { shape: lattice.cells.map(|cells| cells - 1), spacing: [lattice.spacing; 2] };
    let laplacian = Laplacian::new(inner).map_err(|failure| lid.error(failure.to_string()))?;
    let (mut state, rest) = (vec![0.0; 2 * lattice.nodes()], Flow::constant(&lattice, [0.0; 2]));
    let transport = ConvectionDiffusion::new(lattice, stencil, eps, 0.0, rest, Vec::new());
    let cavity = Cavity { transport, inner, laplacian, lid: lid.number()? };
    cavity.set_walls(&mut state);
    Ok(Setup::new(cavity, state))
}

impl Cavity {
    /// Thom's formula for the vorticity of a wall that the fluid sticks to.
    fn set_walls(&self, state: &mut [f64]) {
        let (lattice, (u, psi)) = (&self.transport.lattice, state.split_at_mut(state.len() / 2));
        let (h, row) = (lattice.spacing, lattice.cells[0] + 1);
        for side in 0..4 {
            for point in lattice.side(side) {
                let stride = [1, row][side / 2];
                let inside = if side % 2 == 0 { point + stride } else { point - stride };
                u[point] = -2.0 * (psi[inside] / h + if side == 3 { self.lid } else { 0.0 }) / h;
            }
        }
    }

    fn set_flow(&mut self, state: &[f64]) {
        let stream = state[state.len() / 2..].iter().map(|psi| -psi).collect();
        self.transport.set_flow(Flow::from_stream(&self.transport.lattice, stream));
    }
}

impl Evolution for Cavity {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.set_flow(old);
        let (u, psi) = new.split_at_mut(old.len() / 2);
        self.transport.step(&old[..u.len()], u, time, dt)?;
        let mut inner: Vec<f64> = (0..self.inner.count()).map(|node| u[self.inner.in_grid(node)]).collect();
        self.laplacian.solve(&mut inner).map_err(|failure| failure.in_equation("psi"))?;
        psi.copy_from_slice(&self.inner.padded(&inner));
        self.set_walls(new);
        Ok(())
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (u, psi) = state.split_at(state.len() / 2);
        self.transport.solution(u).with("psi", psi)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        self.transport.diagnostics(&state[..state.len() / 2], time)
    }

    /// The vorticity alone counts, since it sets the stream function.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.transport.distance(&a[..a.len() / 2], &b[..b.len() / 2])
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        self.set_flow(state);
        self.transport.courant_step(state, time)
    }
}
