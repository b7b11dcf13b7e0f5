//! The two schemes that Klar's lies between: explicit upwinding, and the scheme of the drift-diffusion limit.

use super::cases::OnDevice;
use super::device::Device;
use super::operators::add_product;
use super::wall::Wall;
use crate::schemes::fv::bernoulli::{bernoulli, bernoulli_pair};
use crate::schemes::fv::functional::{maximum, minimum};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};

/// Forward Euler with upwind transport and a centred field. The state is psi on the nodes.
pub(super) struct Explicit(pub Device);

impl OnDevice for Explicit {
    fn device(&self) -> &Device {
        &self.0
    }

    fn least_given(&self, wall: &Wall) -> f64 {
        let values = wall.values.iter().zip(&self.0.operators.velocities.nodes);
        values.filter(|(_, v)| wall.inwards * *v > 0.0).fold(f64::INFINITY, |least, (psi, _)| psi.min(least))
    }

    fn fluxes(&self, psi: &[f64]) -> Vec<f64> {
        let device = &self.0;
        let upwind = |face, v: f64| device.at(psi, if v > 0.0 { face } else { device.node_after(face) });
        let current = |face| device.operators.velocities.mean_of(|a, v| v * upwind(face, v)[a]) / device.eps;
        (0..device.faces()).map(current).collect()
    }
}

impl Evolution for Explicit {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.0.update_walls(time + dt);
        let (device, operators) = (&self.0, &self.0.operators);
        let (ratio, velocities) = (dt / (device.eps * device.line.spacing()), &operators.velocities.nodes);
        for (node, new) in new.chunks_exact_mut(velocities.len()).enumerate() {
            let [behind, ahead] = device.faces_around(node);
            let [left, here, right] =
                [behind, node, device.node_after(ahead)].map(|node| device.at(old, node));
            for (a, &v) in velocities.iter().enumerate() {
                let upwind = if v > 0.0 { left[a] } else { right[a] };
                new[a] =
                    here[a] + ratio * v.abs() * (upwind - here[a]) + dt * device.source_at(node, v, time);
            }
            let (force, rate) =
                (0.5 * ratio * (device.rise(behind) + device.rise(ahead)), dt / device.eps.powi(2));
            add_product(&operators.derivative, here.iter().map(|psi| -force * psi), new);
            add_product(&operators.collisions, here.iter().map(|psi| -rate * psi), new);
        }
        for (wall, node) in device.walls.iter().flatten().zip([0, device.faces()]) {
            for (a, _) in velocities.iter().enumerate().filter(|(_, v)| wall.inwards * *v > 0.0) {
                new[device.span(node)][a] = wall.values[a];
            }
        }
        Ok(())
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        let Device { operators, eps, line, .. } = &self.0;
        let rate = maximum(operators.collisions.as_slice()).max(operators.least_rate);
        Some(1.0 / (operators.velocities.fastest() / (eps * line.spacing()) + rate / (eps * eps)))
    }

    fn solution(&self, state: &[f64]) -> Solution {
        self.0.solution(self.0.means(state), &self.fluxes(state))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let density = self.0.means(state);
        self.0.diagnostics(&density, &self.fluxes(state), minimum(&density))
    }
}

/// Forward Euler with Scharfetter-Gummel fluxes. The state is rho on the nodes.
pub(super) struct DriftDiffusion {
    device: Device,
    /// For each face, the weights of the node behind and of the node ahead in its current.
    conductances: Vec<[f64; 2]>,
}

impl DriftDiffusion {
    pub fn new(device: Device) -> Self {
        let unit = device.operators.diffusivity() / device.line.spacing();
        let pairs = (0..device.faces()).map(|face| bernoulli_pair(2.0 * device.rise(face)));
        Self { conductances: pairs.map(|(against, along)| [unit * along, unit * against]).collect(), device }
    }

    fn through(&self, rho: &[f64], face: usize) -> f64 {
        let [behind, ahead] = self.conductances[face];
        behind * rho[face] - ahead * rho[self.device.node_after(face)]
    }

    /// The density at a wall: the mean of its values that gives the right current without a field.
    fn at_wall(&self, wall: &Wall) -> f64 {
        let operators = &self.device.operators;
        operators.velocities.mean_of(|a, _| operators.mobility[a] * wall.values[a]) / operators.diffusivity()
    }
}

impl OnDevice for DriftDiffusion {
    fn device(&self) -> &Device {
        &self.device
    }

    fn least_given(&self, wall: &Wall) -> f64 {
        self.at_wall(wall)
    }

    fn fluxes(&self, rho: &[f64]) -> Vec<f64> {
        (0..self.device.faces()).map(|face| self.through(rho, face)).collect()
    }
}

impl Evolution for DriftDiffusion {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.device.update_walls(time + dt);
        let (device, operators) = (&self.device, &self.device.operators);
        for node in device.inner_nodes() {
            let [entering, leaving] = device.faces_around(node).map(|face| self.through(old, face));
            new[node] = old[node] + dt / device.line.spacing() * (entering - leaving);
            if device.source.is_some() {
                new[node] += dt * operators.velocities.mean_of(|_, v| device.source_at(node, v, time));
            }
        }
        for (wall, node) in device.walls.iter().flatten().zip([0, device.faces()]) {
            new[node] = self.at_wall(wall);
        }
        Ok(())
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        let device = &self.device;
        Some(
            device.line.spacing().powi(2)
                / (2.0 * device.operators.diffusivity() * bernoulli(-2.0 * device.steepest_rise())),
        )
    }

    fn solution(&self, state: &[f64]) -> Solution {
        self.device.solution(state.to_vec(), &self.fluxes(state))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        self.device.diagnostics(state, &self.fluxes(state), minimum(state))
    }
}
