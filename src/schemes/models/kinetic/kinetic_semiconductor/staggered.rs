//! Klar's scheme: psi = X + eps Y, with X on the nodes and Y on the faces. Nothing is divided by eps.

use nalgebra::DMatrix;

use super::cases::OnDevice;
use super::device::Device;
use super::operators::{add_product, apply};
use super::wall::Wall;
use crate::schemes::fv::bernoulli::bernoulli;
use crate::schemes::fv::functional::minimum;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution, root};

/// The state is X, then Y.
pub(super) struct Staggered {
    pub device: Device,
    /// For each face, the weights of the field on the node ahead and on the node behind, in the transport of X.
    to_faces: Vec<[f64; 2]>,
    /// The same for each node and its faces, in the transport of Y.
    to_nodes: Vec<[f64; 2]>,
    stable_step: f64,
    /// The step for which the resolvents were made: of the inner points, and of the two faces by a wall.
    factored: f64,
    resolvents: [DMatrix<f64>; 3],
    work: Vec<f64>,
}

impl Staggered {
    /// If `adjoint`, the transport of Y is minus the adjoint of that of X, which gives an entropy in any field.
    pub fn new(device: Device, adjoint: bool) -> Self {
        let fitted = |rise: f64| 0.5 * (1.0 - bernoulli(2.0 * rise));
        let weight =
            |rise: f64| if adjoint { 0.5 * (1.0 - 1.0 / bernoulli(-2.0 * rise)) } else { fitted(rise) };
        let around = |node| device.faces_around(node).map(|face| device.rise(face));
        let steepest = 2.0 * device.steepest_rise();
        Self {
            to_faces: (0..device.faces())
                .map(|face| [fitted(device.rise(face)), fitted(-device.rise(face))])
                .collect(),
            to_nodes: (0..device.faces())
                .map(around)
                .map(|[behind, ahead]| [weight(ahead), weight(-behind)])
                .collect(),
            stable_step: stable_step(
                &device,
                if adjoint { 1.0 / bernoulli(steepest) } else { bernoulli(-steepest) },
            ),
            factored: f64::NAN,
            resolvents: [(); 3].map(|()| DMatrix::zeros(0, 0)),
            work: vec![0.0; device.operators.velocities.count()],
            device,
        }
    }

    /// The state for a given psi, with Y = 0.
    pub fn state(device: &Device, mut psi: Vec<f64>) -> Vec<f64> {
        psi.resize(psi.len() + device.span(device.faces()).start, 0.0);
        psi
    }

    pub fn psi(&self, state: &[f64]) -> Vec<f64> {
        let (device, (x, y)) = (&self.device, self.split(state));
        let at_node = |node| {
            let [behind, ahead] = device.faces_around(node).map(|face| device.at(y, face));
            device
                .at(x, node)
                .iter()
                .enumerate()
                .map(move |(a, x)| x + 0.5 * device.eps * (behind[a] + ahead[a]))
        };
        (0..device.nodes()).flat_map(at_node).collect()
    }

    /// Writes dx times the transport of Y at a node.
    pub fn transport_to_node(&self, y: &[f64], node: usize, result: &mut [f64]) {
        let device = &self.device;
        device.operators.transport(
            device.faces_around(node).map(|face| device.at(y, face)),
            self.to_nodes[node],
            result,
        );
    }

    /// The mean of v psi/eps at each face. X adds to it where it is not even, as when the data carry a current.
    fn current(&self, state: &[f64]) -> Vec<f64> {
        let (device, x, mut current) = (&self.device, self.split(state).0, self.fluxes(state));
        if device.eps == 0.0 {
            return current;
        }
        let (velocities, inner) = (&device.operators.velocities, device.inner_nodes());
        // On a wall X is an estimate of the layer, so the node beside it stands in.
        let of_node = |node: usize| {
            let x = device.at(x, node.clamp(inner.start, inner.end - 1));
            0.5 * velocities.mean_of(|a, v| v * (x[a] - x[x.len() - 1 - a])) / device.eps
        };
        for (face, current) in current.iter_mut().enumerate() {
            *current += 0.5 * (of_node(face) + of_node(device.node_after(face)));
        }
        current
    }

    /// At a wall X = W -+ eps sign(v) Y, which is implicit in the equation of the face beside it.
    fn factor(&mut self, dt: f64) {
        let Device { operators, eps, line, walls, .. } = &self.device;
        let (shift, nodes) = (eps * eps / dt, &operators.velocities.nodes);
        self.resolvents[0] = operators.resolvent(shift, |_, _| 0.0);
        if walls.is_some() {
            for (index, b) in [(1, self.to_faces[0][1]), (2, self.to_faces[line.cells() - 1][0])] {
                let transport = |a, c| nodes[a] * f64::from(a == c) + b * operators.derivative[(a, c)];
                self.resolvents[index] = operators
                    .resolvent(shift, |a, c| eps / line.spacing() * transport(a, c) * nodes[c].signum());
            }
        }
        self.factored = dt;
    }
}

/// The root of g (dt/dx)^2 ((1 - th)/2 + th vmax^2) = eps^2 + s dt/2, with th = 2 eps^2/(2 eps^2 + s dt) and s the
/// least rate of collisions. The `gain` g is that of the field.
fn stable_step(device: &Device, gain: f64) -> f64 {
    let Device { operators, eps, line, .. } = device;
    let (rate, fastest, dx) = (operators.least_rate, operators.velocities.fastest(), line.spacing());
    let excess = |dt: f64| {
        let inertia = eps * eps + 0.5 * rate * dt;
        let theta = eps * eps / inertia;
        (gain * (dt / dx).powi(2) * (0.5 * (1.0 - theta) + theta * fastest * fastest) / inertia - 1.0, 0.0)
    };
    let shortest = 0.25 * rate * (dx / fastest).powi(2) / gain;
    root::bracketed(shortest, 2.0 * dx * (rate * dx + eps), excess).unwrap_or(shortest)
}

impl Evolution for Staggered {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        if dt != self.factored {
            self.factor(dt);
        }
        self.device.update_walls(time + dt);
        let mut work = std::mem::take(&mut self.work);
        let (device, (old_x, old_y)) = (&self.device, self.split(old));
        let (x, y) = new.split_at_mut(old_x.len());
        let (velocities, dx, shift) =
            (&device.operators.velocities, device.line.spacing(), device.eps * device.eps / dt);

        for node in device.inner_nodes() {
            self.transport_to_node(old_y, node, &mut work);
            for ((moved, old), &v) in work.iter_mut().zip(device.at(old_x, node)).zip(&velocities.nodes) {
                *moved = old - dt / dx * *moved + dt * device.source_at(node, v, time);
            }
            let (mean, x) = (velocities.mean(&work), &mut x[device.span(node)]);
            x.fill(mean);
            add_product(&self.resolvents[0], work.iter().map(|moved| shift * (moved - mean)), x);
        }
        let last = device.faces() - 1;
        let walls = || device.walls.iter().flatten().zip([(0, 0), (last + 1, last)]);
        for (wall, (node, _)) in walls() {
            x[device.span(node)].copy_from_slice(&wall.values);
        }
        for face in 0..=last {
            let sides = [face, device.node_after(face)].map(|node| device.at(x, node));
            device.operators.transport(sides, self.to_faces[face], &mut work);
            let old = device.at(old_y, face);
            let mean = device.operators.least_rate * velocities.mean(old);
            work.iter_mut().zip(old).for_each(|(side, old)| *side = shift * old + mean - *side / dx);
            let kind = usize::from(device.walls.is_some())
                * (usize::from(face == 0) + 2 * usize::from(face == last));
            apply(&self.resolvents[kind], &work, &mut y[device.span(face)]);
        }
        for (wall, (node, face)) in walls() {
            for ((x, y), v) in x[device.span(node)].iter_mut().zip(device.at(y, face)).zip(&velocities.nodes)
            {
                *x -= device.eps * wall.inwards * v.signum() * y;
            }
        }
        self.work = work;
        Ok(())
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        Some(self.stable_step)
    }

    fn courant_limit(&self) -> f64 {
        0.9
    }

    fn solution(&self, state: &[f64]) -> Solution {
        self.device.solution(self.device.means(&self.psi(state)), &self.current(state))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let density = self.device.means(&self.psi(state));
        self.device.diagnostics(&density, &self.current(state), minimum(&density))
    }
}

impl OnDevice for Staggered {
    fn device(&self) -> &Device {
        &self.device
    }

    fn split<'a>(&self, state: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        state.split_at(self.device.span(self.device.nodes()).start)
    }

    fn fluxes(&self, state: &[f64]) -> Vec<f64> {
        let velocities = &self.device.operators.velocities;
        self.split(state)
            .1
            .chunks_exact(velocities.count())
            .map(|y| velocities.mean_of(|a, v| v * y[a]))
            .collect()
    }

    fn least_given(&self, wall: &Wall) -> f64 {
        minimum(&wall.values)
    }
}
