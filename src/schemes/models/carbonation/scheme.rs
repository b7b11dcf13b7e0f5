//! The step, on the layer mapped to (0, 1): move the front, solve for v with the old u, then solve for u.

use crate::schemes::fv::bernoulli::scharfetter_gummel;
use crate::schemes::fv::functional::{max_gap, max_norm, minimum, relative_gap};
use crate::schemes::fv::tridiagonal::Tridiagonal;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Line, Profile, Solution, quadrature};

const NAMES: [&str; 2] = ["u", "v"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flux {
    Fitted,
    Centred,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parameters {
    /// The diffusivities of u and of v.
    pub kappa: [f64; 2],
    /// The front moves at alpha u.
    pub alpha: f64,
    /// Gas dissolves at the rate beta (gamma v - u).
    pub beta: f64,
    pub gamma: f64,
}

/// The state is u, then v, then the depth of the front. Each field has its value at the surface, its means on
/// the cells, and its value at the front.
pub(super) struct Carbonation {
    pub line: Line,
    pub parameters: Parameters,
    flux: Flux,
    /// u and v at the surface, against time.
    pub surface: [Profile; 2],
    pub matrix: Tridiagonal,
}

/// u, v and the depth of the front.
pub(super) fn split(state: &[f64]) -> (&[f64], &[f64], f64) {
    let points = state.len() / 2;
    (&state[..points], &state[points..2 * points], state[2 * points])
}

impl Carbonation {
    pub fn new(line: Line, parameters: Parameters, flux: Flux, surface: [Profile; 2]) -> Self {
        Self { matrix: Tridiagonal::new(line.cells() + 2), line, parameters, flux, surface }
    }

    /// Solves for species 0 (u) or 1 (v). `w` holds the right-hand side, `mass` times a cell's width is its
    /// diagonal, and the mapping to (0, 1) adds the drift `-stretching * x`.
    fn solve(
        &mut self,
        species: usize,
        mass: f64,
        stretching: f64,
        uptake: f64,
        w: &mut [f64],
    ) -> Result<(), Failure> {
        let (line, kappa) = (&self.line, self.parameters.kappa[species]);
        let weights = |face: usize| {
            let (velocity, gap) = (-stretching * line.faces()[face], line.gap(face));
            match self.flux {
                Flux::Fitted => scharfetter_gummel(kappa, velocity, gap),
                Flux::Centred => (kappa / gap + velocity / 2.0, kappa / gap - velocity / 2.0),
            }
        };
        self.matrix.set_row(0, [0.0, 1.0, 0.0]);
        let mut behind = weights(0);
        for (cell, width) in line.widths().iter().enumerate() {
            let ahead = weights(cell + 1);
            self.matrix.set_row(cell + 1, [-behind.0, mass * width + behind.1 + ahead.0, -ahead.1]);
            behind = ahead;
        }
        self.matrix.set_row(line.cells() + 1, [-behind.0, behind.1 + uptake, 0.0]);
        self.matrix.solve(w).map_err(|failure| failure.in_equation(NAMES[species]))
    }

    /// The mean of the data at the surface over a step.
    pub fn surface_mean(&self, species: usize, time: f64, dt: f64) -> Result<f64, Failure> {
        let mean = quadrature::mean(time, time + dt, |t| self.surface[species].at(&[t]));
        let failure = || {
            Failure::new("the value at the surface is negative or not a number")
                .in_equation(NAMES[species])
                .in_cell(0)
        };
        (mean >= 0.0).then_some(mean).ok_or_else(failure)
    }
}

impl Evolution for Carbonation {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let Parameters { alpha, beta, gamma, .. } = self.parameters;
        let (old_u, old_v, old_front) = split(old);
        let last = old_u.len() - 1;
        // The speed is not taken from the two depths, whose difference cancels when the step is short.
        let speed = alpha * old_u[last];
        let front = old_front + dt * speed;
        if front <= 0.0 {
            return Err(Failure::new("the front has gone back to the surface")
                .in_equation("front")
                .in_cell(last));
        }
        let (kept, mass, exchange) = (front * old_front / dt, front * front / dt, front * front * beta);
        new[2 * last + 2] = front;
        let (u, v) = new[..2 * last + 2].split_at_mut(last + 1);

        (v[0], v[last]) = (self.surface_mean(1, time, dt)?, 0.0);
        for (i, width) in (1..).zip(self.line.widths()) {
            v[i] = width * (kept * old_v[i] + exchange * old_u[i]);
        }
        self.solve(1, mass + exchange * gamma, front * speed, 0.0, v)?;

        (u[0], u[last]) = (self.surface_mean(0, time, dt)?, 0.0);
        for (i, width) in (1..).zip(self.line.widths()) {
            u[i] = width * (kept * old_u[i] + exchange * gamma * v[i]);
        }
        self.solve(0, mass + exchange, front * speed, front * alpha, u)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (u, v, front) = split(state);
        let stretched =
            |inner: &[f64], end: f64| [&[0.0], inner, &[end]].concat().iter().map(|x| front * x).collect();
        Solution::on_points(stretched(self.line.centres(), 1.0), stretched(self.line.widths(), 0.0))
            .of_length(front)
            .labelled("depth x")
            .with("u", u)
            .labelled("dissolved carbon dioxide u")
            .with("v", v)
            .labelled("gaseous carbon dioxide v")
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let Parameters { kappa, alpha, gamma, .. } = self.parameters;
        let (u, v, front) = split(state);
        let integral = |f: &dyn Fn(usize) -> f64| {
            front * (1..).zip(self.line.widths()).map(|(i, width)| width * f(i)).sum::<f64>()
        };
        let entropy = integral(&|i| u[i] * u[i] + gamma * v[i] * v[i]);
        Diagnostics::new(integral(&|i| u[i] + v[i]), entropy, minimum(u).min(minimum(v)))
            .with_outflows(
                (kappa[0] * (u[1] - u[0]) + kappa[1] * (v[1] - v[0])) / (front * self.line.gap(0)),
                alpha * u[u.len() - 1],
            )
            .with("front", front)
    }

    /// The front counts against its depth, and the concentrations u and gamma v against the larger of them.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let ((u, v, front), (other_u, other_v, other_front), gamma) =
            (split(a), split(b), self.parameters.gamma);
        let size = [max_norm(u), max_norm(other_u), gamma * max_norm(v), gamma * max_norm(other_v)];
        let gap = max_gap(u, other_u).max(gamma * max_gap(v, other_v));
        (gap / max_norm(&size).max(f64::MIN_POSITIVE)).max(relative_gap(&[front], &[other_front]))
    }

    fn time_scale(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        Some(split(state).2.powi(2) / max_norm(&self.parameters.kappa))
    }
}
