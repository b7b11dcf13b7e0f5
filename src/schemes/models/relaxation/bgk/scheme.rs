//! The explicit step that all the schemes share.

use super::stencil::{Method, Stencil, Weights};
use crate::schemes::fv::flux::{self, Turn};
use crate::schemes::fv::{Diagnostics, End, Ends, Evolution, Failure, Line, Solution};
use crate::schemes::models::relaxation::equilibria::samples;
use crate::schemes::models::relaxation::{Equilibria, KineticForm};
use crate::schemes::property::Start;
use crate::trusted::expr::Scratch;

/// The state is the cells of each velocity in turn.
#[derive(Clone)]
pub(super) struct Bgk {
    line: Line,
    /// A given end has u, and may have v.
    pub ends: Ends,
    pub stencil: Stencil,
    /// Where the turns of phi are looked for: the range of the data, and as much again on each side.
    search: Vec<f64>,
    /// See [`Stencil::monotone_limit`].
    pub monotone_limit: Option<f64>,
    /// Whether the solution shows each f_i.
    pub shows_distribution: bool,
    /// With a ghost at each end: the state, u, f(u), and one equilibrium.
    padded: Vec<f64>,
    u: Vec<f64>,
    flux: Vec<f64>,
    equilibrium: Vec<f64>,
    /// X of one velocity, at the faces.
    faces: Vec<f64>,
    slopes: Vec<f64>,
    turns: Vec<Turn>,
    scratch: Scratch,
}

impl Bgk {
    pub fn new(line: Line, ends: Ends, stencil: Stencil, range @ [low, high]: [f64; 2]) -> Self {
        let (room, width) = (vec![0.0; line.cells() + 2], flux::width(range));
        let parts = [[low - width, low], range, [high, high + width]];
        Self {
            search: parts.into_iter().flat_map(samples).collect(),
            monotone_limit: stencil.monotone_limit(range),
            shows_distribution: false,
            padded: room.repeat(stencil.equilibria.count()),
            u: room.clone(),
            flux: room.clone(),
            faces: room[1..].to_vec(),
            equilibrium: room,
            slopes: Vec::new(),
            turns: Vec::new(),
            scratch: Scratch::default(),
            line,
            ends,
            stencil,
        }
    }

    fn pad(&mut self, state: &[f64], time: f64) {
        let (cells, equilibria) = (self.line.cells(), &self.stencil.equilibria);
        for (i, (padded, f)) in
            self.padded.chunks_exact_mut(cells + 2).zip(state.chunks_exact(cells)).enumerate()
        {
            self.ends.pad(0, f, 1.0, time, padded);
            for (end, ghost) in [(&self.ends.left, 0), (&self.ends.right, cells + 1)] {
                if let End::Given(fields) = end {
                    let u = padded[ghost];
                    padded[ghost] = fields.get(1).map_or_else(
                        || equilibria.at(i, u),
                        |v| equilibria.distribution(i, u, v.at(&[time])),
                    );
                }
            }
        }
        self.sum_velocities();
    }

    /// Finds u and f(u) from the padded state.
    fn sum_velocities(&mut self) {
        self.u.fill(0.0);
        for padded in self.padded.chunks_exact(self.line.cells() + 2) {
            self.u.iter_mut().zip(padded).for_each(|(u, f)| *u += f);
        }
        self.stencil.equilibria.flux.values(&self.u, &mut self.flux, &mut self.scratch);
    }

    /// Whether a step of `dt` is monotone over a `range` of u, which must be within that of the search for turns.
    pub fn is_monotone(&self, range @ [low, high]: [f64; 2], dt: f64) -> bool {
        let needs_turns = self.stencil.method == Method::TimeAsymptotic
            && self.stencil.equilibria.velocities.contains(&0.0);
        let has_turns = self.search[0] <= low && high <= self.search[self.search.len() - 1];
        (has_turns || !needs_turns) && self.stencil.is_monotone(range, dt / self.line.spacing())
    }

    /// Finds M_i in the cells and X_i at the faces, from the padded state.
    fn transport(&mut self, i: usize, ratio: f64) {
        let Self { stencil, u, flux, equilibrium, faces, .. } = self;
        let (Stencil { equilibria, dx, drift, .. }, Weights { c, e, g, .. }) =
            (&*stencil, stencil.weights(i, ratio));
        let (l, f) = (equilibria.velocities[i], &self.padded[i * u.len()..][..u.len()]);
        for (equilibrium, (&u, &flux)) in equilibrium.iter_mut().zip(u.iter().zip(&*flux)) {
            *equilibrium = equilibria.with_flux(i, u, flux);
        }
        let gamma = |m: f64, u: f64, flux: f64| c * m + e * (drift * u - flux);
        if l == 0.0 && stencil.method == Method::TimeAsymptotic {
            // At rest X = -dx (phi(u) + g (u - f)): Engquist and Osher's splitting upwinds the first term.
            let phi_at = |u: f64| gamma(equilibria.at(i, u), u, equilibria.flux.value(u)) - g * u;
            let slope = |u: f64| gamma(equilibria.slope(i, u), 1.0, equilibria.flux.speed(u)) - g;
            self.slopes.clear();
            self.slopes.extend(self.search.iter().map(|&u| slope(u)));
            self.turns.clear();
            flux::find_turns(&self.search, &self.slopes, phi_at, |u| (slope(u), 0.0), &mut self.turns);
            for (j, face) in faces.iter_mut().enumerate() {
                let (phi, upwind) = (
                    [j, j + 1].map(|j| gamma(equilibrium[j], u[j], flux[j]) - g * u[j]),
                    j + usize::from(g > 0.0),
                );
                let [rising, _] = flux::halves([u[j], u[j + 1]], phi, &self.turns);
                *face = -dx * (phi[0] + rising + g * (u[upwind] - f[upwind]));
            }
        } else if l == 0.0 && stencil.method == (Method::UpwindSource { averaged: true }) {
            for (j, face) in faces.iter_mut().enumerate() {
                *face = -0.25 * dx * ((equilibrium[j + 1] - f[j + 1]) - (equilibrium[j] - f[j]));
            }
        } else {
            for (face, j) in faces.iter_mut().zip(usize::from(l < 0.0)..) {
                *face = l * f[j] - dx * (gamma(equilibrium[j], u[j], flux[j]) - g * f[j]);
            }
        }
    }

    /// The flux of u through each end, at the longest monotone step. The corrections are made to vanish on the background.
    fn end_fluxes(&self, state: &[f64], time: f64) -> [f64; 2] {
        let (mut scheme, Stencil { equilibria, background, dx, drift, .. }) = (self.clone(), &self.stencil);
        let (ratio, mut fluxes) = (self.courant_limit() * self.stencil.courant_ratio(), [0.0; 2]);
        scheme.pad(state, time);
        for i in 0..equilibria.count() {
            scheme.transport(i, ratio);
            let Weights { c, e, g, .. } = self.stencil.weights(i, ratio);
            let offset = (c - g) * equilibria.at(i, *background)
                + e * (drift * background - equilibria.flux.value(*background));
            fluxes[0] += scheme.faces[0] + dx * offset;
            fluxes[1] += scheme.faces[self.line.cells()] + dx * offset;
        }
        fluxes
    }
}

impl Evolution for Bgk {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let (cells, ratio) = (self.line.cells(), dt / self.line.spacing());
        self.pad(old, time);
        for (i, (new, old)) in new.chunks_exact_mut(cells).zip(old.chunks_exact(cells)).enumerate() {
            self.transport(i, ratio);
            let rate = ratio * self.stencil.dx * self.stencil.weights(i, ratio).w;
            let neighbours = self.faces.windows(2).zip(&self.equilibrium[1..]);
            for ((new, f), (faces, equilibrium)) in new.iter_mut().zip(old).zip(neighbours) {
                *new = f - ratio * (faces[1] - faces[0]) + rate * (equilibrium - f);
            }
        }
        Ok(())
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        Some(self.line.spacing() * self.stencil.courant_ratio())
    }

    fn courant_limit(&self) -> f64 {
        self.monotone_limit.unwrap_or(1.0)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let [u, v] = self.stencil.equilibria.moments(state);
        let solution = Solution::on_cells(&self.line).with("u", u).with("v", v);
        let shown = state.chunks_exact(self.line.cells()).zip(1..).filter(|_| self.shows_distribution);
        shown.fold(solution, |solution, (f, number)| solution.with(&format!("f{number}"), f))
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        self.stencil.equilibria.diagnostics(
            &self.line,
            state,
            self.stencil.background,
            self.end_fluxes(state, time),
        )
    }
}

impl KineticForm for Bgk {
    fn equilibria(&self) -> &Equilibria {
        &self.stencil.equilibria
    }

    fn line(&self) -> &Line {
        &self.line
    }

    fn ends(&self) -> &Ends {
        &self.ends
    }

    fn distribution(&self, state: &[f64]) -> Vec<f64> {
        state.to_vec()
    }

    fn state(&self, f: &[f64]) -> Vec<f64> {
        f.to_vec()
    }

    fn padded(&mut self, start: &Start) -> Vec<f64> {
        self.pad(&start.state, start.time);
        self.padded.clone()
    }

    fn fluxes(&mut self, padded: &[f64], start: &Start) -> Result<Vec<f64>, Failure> {
        self.padded.copy_from_slice(padded);
        self.sum_velocities();
        let mut fluxes = vec![0.0; self.faces.len()];
        for i in 0..self.stencil.equilibria.count() {
            self.transport(i, start.dt / self.line.spacing());
            fluxes.iter_mut().zip(&self.faces).for_each(|(flux, part)| *flux += part);
        }
        Ok(fluxes)
    }

    fn gain(&mut self, start: &Start) -> f64 {
        let (stencil, ratio) = (&self.stencil, start.dt / self.line.spacing());
        let fastest = stencil.equilibria.fastest();
        let sizes = (0..stencil.equilibria.count()).map(|i| {
            let Weights { c, e, g, w } = stencil.weights(i, ratio);
            c.abs() + e.abs() * fastest + g.abs() + w.abs()
        });
        1.0 + ratio * (fastest + stencil.dx * sizes.fold(0.0, f64::max))
    }
}
