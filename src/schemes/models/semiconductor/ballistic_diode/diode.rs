//! The whole step: the field, then the velocity, then the density.

use super::scheme::{Transport, accelerate};
use crate::schemes::fv::functional::{largest, max_gap, max_norm, maximum, minimum, relative_gap, x_ln_x};
use crate::schemes::fv::march::Steady;
use crate::schemes::fv::tridiagonal::Tridiagonal;
use crate::schemes::fv::{Curve, Diagnostics, Evolution, Failure, Line, Profile, Solution};
use crate::schemes::models::semiconductor::imbalance::Imbalance;
use crate::schemes::models::semiconductor::sweep::Sweep;

/// The Courant number of a sweep, which is also a run's default.
const COURANT: f64 = 0.45;
/// The longest step at that number, in dielectric relaxation times. The field is explicit, and is unstable past 2.
const LONGEST_STEP: f64 = 0.05;
/// When a sweep takes a state for steady, and how many steps for each cell it waits for that. The flow crosses the
/// device in a few steps for each cell.
const STEADY: Steady = Steady { tolerance: 1e-9, data_settled: 0.0 };
const STEPS_PER_CELL: usize = 5000;

/// The state is rho and U at the nodes, then u and J at the faces. Outside the channel, u is the drift -U_x.
pub(super) struct Diode {
    /// Its faces are the nodes.
    pub line: Line,
    pub transport: Transport,
    pub kappa: f64,
    pub doping: Vec<f64>,
    /// rho and U on the left and on the right.
    pub contacts: [[Profile; 2]; 2],
    pub sweep: Option<Sweep>,
    poisson: Tridiagonal,
    pub drift: Vec<f64>,
    pub energies: Vec<f64>,
}

pub(super) fn split(state: &[f64]) -> [&[f64]; 4] {
    let (nodes, faces) = state.split_at(state.len() / 2 + 1);
    let ((rho, potential), (u, currents)) =
        (nodes.split_at(nodes.len() / 2), faces.split_at(faces.len() / 2));
    [rho, potential, u, currents]
}

fn split_mut(state: &mut [f64]) -> [&mut [f64]; 4] {
    let (nodes, faces) = state.split_at_mut(state.len() / 2 + 1);
    let ((rho, potential), (u, currents)) =
        (nodes.split_at_mut(nodes.len() / 2), faces.split_at_mut(faces.len() / 2));
    [rho, potential, u, currents]
}

impl Diode {
    pub fn new(
        line: Line,
        transport: Transport,
        kappa: f64,
        doping: Vec<f64>,
        contacts: [[Profile; 2]; 2],
    ) -> Self {
        let (faces, mut poisson) = (line.cells(), Tridiagonal::new(line.cells() + 1));
        (0..=faces).for_each(|node| {
            poisson.set_row(node, if node % faces == 0 { [0.0, 1.0, 0.0] } else { [-1.0, 2.0, -1.0] })
        });
        Self {
            line,
            transport,
            kappa,
            doping,
            contacts,
            sweep: None,
            poisson,
            drift: vec![0.0; faces],
            energies: vec![0.0; faces],
        }
    }

    /// The state at time 0 with this density, and this velocity in the channel.
    pub fn state(&mut self, density: &[f64], velocity: &[f64]) -> Result<Vec<f64>, Failure> {
        let mut state = [density, density, velocity, velocity].concat();
        self.impose(&mut state, self.contact_values(0.0));
        self.set_field(&mut state)?;
        // A step of no length gives the currents.
        self.set_drift(split(&state)[1]);
        let [rho, _, u, currents] = split_mut(&mut state);
        let old = rho.to_vec();
        self.transport.step(&old, [&self.drift, u], 0.0, rho, currents)?;
        Ok(state)
    }

    pub fn contact_values(&self, time: f64) -> [[f64; 2]; 2] {
        self.contacts.each_ref().map(|contact| contact.each_ref().map(|profile| profile.at(&[time])))
    }

    fn impose(&self, state: &mut [f64], values: [[f64; 2]; 2]) {
        let [rho, potential, ..] = split_mut(state);
        for (node, values) in [0, self.line.cells()].into_iter().zip(values) {
            [rho[node], potential[node]] = values;
        }
    }

    /// Solves Poisson's equation, and sets the velocity outside the channel.
    fn set_field(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        let ([rho, potential, u, _], dx) = (split_mut(state), self.line.spacing());
        (1..u.len()).for_each(|node| potential[node] = dx * dx * (rho[node] - self.doping[node]));
        self.poisson.solve(potential)?;
        let channel = self.transport.channel();
        for face in (0..u.len()).filter(|face| channel.as_ref().is_none_or(|channel| !channel.contains(face)))
        {
            u[face] = (potential[face] - potential[face + 1]) / dx;
        }
        Ok(())
    }

    pub fn set_drift(&mut self, potential: &[f64]) {
        for (face, pair) in potential.windows(2).enumerate() {
            self.drift[face] = (pair[0] - pair[1]) / self.line.spacing();
            self.energies[face] = self.kappa * pair[0].midpoint(pair[1]);
        }
    }

    fn advance(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        contacts: [[f64; 2]; 2],
        dt: f64,
    ) -> Result<(), Failure> {
        let ([old_rho, old_potential, old_u, _], ratio) = (split(old), dt / self.line.spacing());
        self.set_drift(old_potential);
        self.impose(new, contacts);
        let [rho, _, u, currents] = split_mut(new);
        if let Some(channel) = self.transport.channel() {
            let wider = channel.start() - 1..channel.end() + 2;
            accelerate(&old_u[wider.clone()], &self.energies[wider], ratio, &mut u[channel]);
        }
        self.transport.step(old_rho, [&self.drift, u], ratio, rho, currents)?;
        self.set_field(new)
    }

    /// Marches `state` until it is steady under these contact values.
    pub fn settle(&mut self, state: &mut Vec<f64>, contacts: [[f64; 2]; 2]) -> Result<(), Failure> {
        self.impose(state, contacts);
        self.set_field(state)?;
        let (mut time, mut fastest, mut next, mut worst) = (0.0, 0.0, state.clone(), (0, 0.0));
        for _ in 0..STEPS_PER_CELL * self.line.cells() {
            let dt = COURANT * self.courant_step(state, time).unwrap_or(f64::NAN);
            self.advance(state, &mut next, contacts, dt)?;
            std::mem::swap(state, &mut next);
            worst = largest(split(state)[0].iter().zip(&next).map(|(new, old)| (new - old) / dt));
            if !worst.1.is_finite() {
                break;
            }
            if STEADY.is_reached(self, [&next, state], time, dt, &mut fastest) {
                return Ok(());
            }
            time += dt;
        }
        let cause =
            format!("the diode does not settle; the density still changes at the rate {:.2e}", worst.1);
        Err(Failure::new(cause).in_equation("rho").in_cell(worst.0))
    }

    /// The flux of each face, from this state alone. Those that the state holds are of the step that led to it.
    fn face_fluxes(&self, state: &[f64]) -> Vec<f64> {
        let [rho, _, u, _] = split(state);
        self.transport.fluxes(rho, u)
    }

    fn imbalance(&self, state: &[f64]) -> Imbalance {
        let fluxes = self.face_fluxes(state);
        Imbalance::of([-fluxes[0], fluxes[fluxes.len() - 1]])
    }

    /// The fluxes out through the contacts, their sum, and the flux in the middle of the device or its channel.
    fn currents(&self, state: &[f64]) -> Vec<(String, f64)> {
        let currents = self.face_fluxes(state);
        let (left, right) = (-currents[0], currents[currents.len() - 1]);
        let middle = self
            .transport
            .channel()
            .map_or(currents.len() / 2, |channel| channel.start().midpoint(*channel.end()));
        [
            ("flux_left", left),
            ("flux_right", right),
            ("imbalance", left + right),
            ("flux_channel", currents[middle]),
        ]
        .map(|(name, value)| (name.to_owned(), value))
        .into()
    }
}

impl Evolution for Diode {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.advance(old, new, self.contact_values(time + dt), dt)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let [rho, potential, u, _] = split(state);
        let at_nodes = |faces: &[f64]| -> Vec<f64> {
            (0..=faces.len())
                .map(|node| faces[node.saturating_sub(1)].midpoint(faces[node.min(faces.len() - 1)]))
                .collect()
        };
        Solution::on_faces(&self.line)
            .with("rho", rho)
            .labelled("density rho")
            .with("U", potential)
            .labelled("potential U")
            .with("velocity", at_nodes(u))
            .labelled("velocity u")
            .with("current", at_nodes(&self.face_fluxes(state)))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let [rho, _, u, _] = split(state);
        let integral =
            |f: fn(f64) -> f64| self.line.spacing() * rho[1..u.len()].iter().map(|&rho| f(rho)).sum::<f64>();
        let mut diagnostics =
            Diagnostics::new(integral(|rho| rho), integral(|rho| x_ln_x(rho) - rho), minimum(rho));
        diagnostics.0.extend(self.currents(state));
        match self.transport.channel() {
            Some(channel) => {
                diagnostics.with("velocity_in", u[*channel.start()]).with("velocity_out", u[*channel.end()])
            }
            None => diagnostics,
        }
    }

    /// The root allows for what the field adds to the velocity within the step.
    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        let ([rho, potential, u, _], dx) = (split(state), self.line.spacing());
        let drift = max_gap(&potential[1..], potential) / dx;
        let flight = self.transport.channel().map_or(0.0, |channel| max_norm(&u[channel]));
        let density = maximum(rho);
        let relaxation = density.max((self.kappa * density).sqrt() / 2.0);
        Some(
            (dx / (flight + drift + (self.kappa * dx * drift).sqrt()))
                .min(LONGEST_STEP / COURANT / relaxation),
        )
    }

    fn courant_limit(&self) -> f64 {
        0.5
    }

    /// rho counts against its size. The velocity in the channel counts against its own, together with the drift that
    /// this density would cause if nothing screened it. The rest of the state follows from these two.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let ([rho, _, u, _], [other_rho, _, other_u, _]) = (split(a), split(b));
        let drift = max_norm(rho) * self.line.spacing() * self.line.cells() as f64;
        let flight = self.transport.channel().map_or(0.0, |faces| {
            max_gap(&u[faces.clone()], &other_u[faces.clone()])
                / (max_norm(&u[faces]) + drift).max(f64::MIN_POSITIVE)
        });
        relative_gap(rho, other_rho).max(flight)
    }

    fn warnings(&self, state: &[f64], is_steady: bool) -> Vec<String> {
        let last = self.imbalance(state).warning("at the end").filter(|_| is_steady);
        last.into_iter().chain(self.sweep.as_ref().and_then(Sweep::warning)).collect()
    }

    /// Each steady state is marched to from the one before.
    fn curves(&mut self, state: &[f64], curves: &mut Vec<Curve>) -> Result<(), Failure> {
        let Some(mut sweep) = self.sweep.take() else { return Ok(()) };
        let [rho, potential, ..] = split(state);
        let (mut contacts, mut state) =
            ([0, self.line.cells()].map(|node| [rho[node], potential[node]]), state.to_vec());
        let swept = sweep.contact;
        let outcome = sweep.trace(curves, |bias| {
            contacts[swept][1] = bias;
            self.settle(&mut state, contacts)?;
            Ok((self.currents(&state), self.imbalance(&state)))
        });
        self.sweep = Some(sweep);
        outcome
    }
}
