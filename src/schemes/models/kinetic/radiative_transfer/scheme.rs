//! The steps. Each face turns the radiation that meets it into what its two cells need.

use super::Velocities;
use crate::schemes::fv::functional::minimum;
use crate::schemes::fv::{Curve, Diagnostics, End, Ends, Evolution, Failure, Line, Profile, Solution};
use crate::trusted::expr::Function;

/// An opacity such as 1/rho is evaluated at no less than this density, and no face is thicker than its inverse.
const VACUUM: f64 = 1e-200;
/// The most sweeps for the density of a face whose opacity depends on it.
const SWEEPS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Exponential,
    Midpoint,
    Clipped,
    CutOff,
    AsymptoticPreserving,
    GoldsteinTaylor,
    Rosseland,
}

impl Method {
    /// Whether the faces scatter upwinded radiation, with a step that shrinks with eps.
    pub fn scatters(self) -> bool {
        matches!(self, Self::Exponential | Self::Midpoint | Self::Clipped | Self::CutOff)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Opacity {
    /// Its value at each face.
    Fixed(Vec<f64>),
    /// A function of x and rho.
    Nonlinear(Function),
}

/// The problem, and the formulas at one face.
#[derive(Clone, Debug)]
pub(super) struct Slab {
    pub method: Method,
    pub line: Line,
    pub ends: Ends,
    pub ordinates: Velocities,
    pub eps: f64,
    pub opacity: Opacity,
    /// A function of x and t.
    pub source: Option<Profile>,
}

impl Slab {
    /// u and v of one cell. The state holds them for each cell in turn.
    pub fn cell<'a>(&self, state: &'a [f64], cell: usize) -> (&'a [f64], &'a [f64]) {
        let n = self.ordinates.count();
        state[2 * n * cell..2 * n * (cell + 1)].split_at(n)
    }

    /// The means U and V of one cell.
    pub fn means(&self, state: &[f64], cell: usize) -> [f64; 2] {
        let (u, v) = self.cell(state, cell);
        [u, v].map(|values| self.ordinates.mean(values))
    }

    /// u beyond the left end, then v beyond the right.
    fn inflow(&self, state: &[f64], time: f64, ghosts: &mut [f64]) {
        let (first, last) = (self.cell(state, 0), self.cell(state, self.line.cells() - 1));
        let (left, right) = ghosts.split_at_mut(self.ordinates.count());
        for (end, ghost, inwards, [periodic, copied, reflected]) in [
            (&self.ends.left, left, 1.0, [last.0, first.0, first.1]),
            (&self.ends.right, right, -1.0, [first.1, last.1, last.0]),
        ] {
            match end {
                End::Periodic => ghost.copy_from_slice(periodic),
                End::Outflow => ghost.copy_from_slice(copied),
                End::Wall => ghost.copy_from_slice(reflected),
                End::Given(inflow) => {
                    for (ghost, mu) in ghost.iter_mut().zip(&self.ordinates.nodes) {
                        *ghost = inflow[0].at(&[time, inwards * mu]);
                    }
                }
            }
        }
    }

    /// The same in a new list, which is laid out like one cell.
    pub fn ghosts(&self, state: &[f64], time: f64) -> Vec<f64> {
        let mut ghosts = vec![0.0; 2 * self.ordinates.count()];
        self.inflow(state, time, &mut ghosts);
        ghosts
    }

    /// u from the left of a face, and v from its right.
    pub fn incoming<'a>(&self, state: &'a [f64], ghosts: &'a [f64], face: usize) -> [&'a [f64]; 2] {
        let (left, right) = ghosts.split_at(self.ordinates.count());
        [
            if face == 0 { left } else { self.cell(state, face - 1).0 },
            if face == self.line.cells() { right } else { self.cell(state, face).1 },
        ]
    }

    fn density(&self, [u, v]: [&[f64]; 2]) -> f64 {
        0.5 * (self.ordinates.mean(u) + self.ordinates.mean(v))
    }

    /// The optical thickness s = h sigma of a face.
    pub fn thickness(&self, face: usize, density: f64) -> f64 {
        let face = if self.ends.is_periodic() { face % self.line.cells() } else { face };
        let opacity = match &self.opacity {
            Opacity::Fixed(values) => values[face],
            Opacity::Nonlinear(opacity) => opacity.at(&[self.line.faces()[face], density.max(VACUUM)]),
        };
        (self.line.spacing() * opacity).clamp(f64::MIN, 1.0 / VACUUM)
    }

    /// The thickness of every face, for the radiation that meets it.
    pub fn thicknesses(&self, state: &[f64], time: f64) -> Vec<f64> {
        let ghosts = self.ghosts(state, time);
        let thickness = |face| self.thickness(face, self.density(self.incoming(state, &ghosts, face)));
        (0..=self.line.cells()).map(thickness).collect()
    }

    /// For each ordinate, the part beta that a face of thickness `s` scatters, or else its conductance k.
    pub fn coefficients(&self, s: f64, coefficients: &mut [f64]) {
        for (coefficient, mu) in coefficients.iter_mut().zip(&self.ordinates.nodes) {
            let path = self.eps * mu;
            *coefficient = match self.method {
                Method::Exponential => -(-s / path).exp_m1(),
                Method::Midpoint | Method::CutOff => 2.0 * s / (s + 2.0 * path),
                Method::Clipped => (2.0 * s / (s + 2.0 * path)).min(1.0),
                Method::AsymptoticPreserving | Method::GoldsteinTaylor => 2.0 * mu * mu / (s + 2.0 * path),
                Method::Rosseland => 2.0 / (3.0 * s),
            };
        }
    }

    /// The density of what a face scatters: the mean that conserves mass.
    fn scattered(&self, [u, v]: [&[f64]; 2], beta: &[f64]) -> f64 {
        let weight = |a: usize, mu: f64| match self.method {
            Method::CutOff if beta[a] > 1.0 => 0.0,
            _ => mu * beta[a],
        };
        match self.ordinates.mean_of(weight) {
            0.0 => self.density([u, v]),
            total => self.ordinates.mean_of(|a, mu| weight(a, mu) * (u[a] + v[a])) / (2.0 * total),
        }
    }

    /// Finds the coefficients of a face whose opacity depends on its density.
    fn settle(&self, face: usize, incoming: [&[f64]; 2], coefficients: &mut [f64]) -> Result<(), Failure> {
        let mut density = self.density(incoming);
        for _ in 0..SWEEPS {
            let thickness = self.thickness(face, density);
            if thickness.is_nan() || thickness < 0.0 {
                let failure = Failure::new("the opacity is negative or not a number").in_equation("rho");
                return Err(failure.in_cell(face.min(self.line.cells() - 1)));
            }
            self.coefficients(thickness, coefficients);
            let next = if self.method.scatters() { self.scattered(incoming, coefficients) } else { density };
            if (next - density).abs() <= 1e-13 * density.abs() {
                break;
            }
            density = next;
        }
        Ok(())
    }

    /// The coefficients of each face in turn. They are infinite where the opacity is not valid.
    pub fn all_coefficients(&self, state: &[f64], time: f64) -> Vec<f64> {
        let (ghosts, n) = (self.ghosts(state, time), self.ordinates.count());
        let mut all = vec![0.0; n * (self.line.cells() + 1)];
        for (face, coefficients) in all.chunks_exact_mut(n).enumerate() {
            if self.settle(face, self.incoming(state, &ghosts, face), coefficients).is_err() {
                coefficients.fill(f64::INFINITY);
            }
        }
        all
    }

    /// What a face sends on: u to the right and v to the left if it scatters, and otherwise the flux F first.
    fn cross(&self, [u, v]: [&[f64]; 2], coefficients: &[f64], outgoing: &mut [f64]) {
        let (right, left) = outgoing.split_at_mut(u.len());
        if self.method.scatters() {
            let scattered = self.scattered([u, v], coefficients);
            for (a, &beta) in coefficients.iter().enumerate() {
                // The cut-off's factor min(1, 2 eps mu / s) times beta is min(beta, 2 - beta).
                let lost = if self.method == Method::CutOff { beta.min(2.0 - beta) } else { beta };
                right[a] = u[a] + (beta * scattered - lost * u[a]);
                left[a] = v[a] + (beta * scattered - lost * v[a]);
            }
        } else {
            let jump = self.ordinates.mean(u) - self.ordinates.mean(v);
            for (a, k) in coefficients.iter().enumerate() {
                right[a] = k * if self.method == Method::GoldsteinTaylor { u[a] - v[a] } else { jump };
            }
        }
    }

    /// The flux of rho through a face, towards the right.
    pub fn flux(&self, face: usize, incoming: [&[f64]; 2]) -> f64 {
        let n = self.ordinates.count();
        let (mut coefficients, mut outgoing) = (vec![0.0; n], vec![0.0; 2 * n]);
        if self.settle(face, incoming, &mut coefficients).is_err() {
            return 0.0;
        }
        self.cross(incoming, &coefficients, &mut outgoing);
        match self.method.scatters() {
            true => self.ordinates.mean_of(|a, mu| mu * (outgoing[a] - incoming[1][a])) / (2.0 * self.eps),
            false => 0.5 * self.ordinates.mean(&outgoing),
        }
    }

    /// The implicit relaxation of one cell, in a closed form that holds at eps = 0.
    fn relax(&self, u: &mut [f64], v: &mut [f64], dt: f64) {
        let path = self.eps * self.line.spacing();
        if self.method == Method::GoldsteinTaylor {
            for ((u, v), mu) in u.iter_mut().zip(v).zip(&self.ordinates.nodes) {
                let (mean, gap) = (0.5 * (*u + *v), 0.5 * (*u - *v) * path / (path + 2.0 * mu * dt));
                (*u, *v) = (mean + gap, mean - gap);
            }
            return;
        }
        let (forward, backward) = (self.ordinates.mean(u), self.ordinates.mean(v));
        let (rho, gap) = (0.5 * (forward + backward), 0.5 * (forward - backward) * path / (path + dt));
        let kept = 2.0 * path / (2.0 * path + dt);
        u.iter_mut().for_each(|u| *u = kept * *u + (1.0 - kept) * (rho - gap));
        v.iter_mut().for_each(|v| *v = kept * *v + (1.0 - kept) * (rho + gap));
    }
}

/// A slab with the scratch memory of its step.
pub(super) struct Transfer {
    pub slab: Slab,
    /// Those of each face in turn. A fixed opacity has them computed once.
    coefficients: Vec<f64>,
    ghosts: Vec<f64>,
    /// What the faces on the left and on the right of a cell send on.
    outgoing: [Vec<f64>; 2],
}

impl Transfer {
    pub fn new(mut slab: Slab) -> Self {
        if slab.method == Method::Rosseland {
            // On isotropic data, this makes the asymptotic-preserving relaxation a plain mean.
            slab.eps = 0.0;
        }
        let n = slab.ordinates.count();
        let mut coefficients = vec![0.0; n * (slab.line.cells() + 1)];
        for (face, coefficients) in coefficients.chunks_exact_mut(n).enumerate() {
            slab.coefficients(slab.thickness(face, 0.0), coefficients);
        }
        Self { slab, coefficients, ghosts: vec![0.0; 2 * n], outgoing: [(); 2].map(|()| vec![0.0; 2 * n]) }
    }
}

impl Evolution for Transfer {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let slab = &self.slab;
        let (n, ratio) = (slab.ordinates.count(), dt / slab.line.spacing());
        slab.inflow(old, time, &mut self.ghosts);
        for (face, coefficients) in self.coefficients.chunks_exact_mut(n).enumerate() {
            let incoming = slab.incoming(old, &self.ghosts, face);
            if matches!(slab.opacity, Opacity::Nonlinear(_)) {
                slab.settle(face, incoming, coefficients)?;
            }
            self.outgoing.swap(0, 1);
            slab.cross(incoming, coefficients, &mut self.outgoing[1]);
            let Some(cell) = face.checked_sub(1) else { continue };

            let ([behind, ahead], (old_u, old_v)) = (&self.outgoing, slab.cell(old, cell));
            let (u, v) = new[2 * n * cell..2 * n * face].split_at_mut(n);
            let emitted = slab.source.as_ref().map_or(0.0, |q| dt * q.at(&[slab.line.centres()[cell], time]));
            if slab.method.scatters() {
                for (a, mu) in slab.ordinates.nodes.iter().enumerate() {
                    let nu = mu * (ratio / slab.eps);
                    u[a] = old_u[a] + nu * (behind[a] - old_u[a]) + emitted;
                    v[a] = old_v[a] + nu * (ahead[n + a] - old_v[a]) + emitted;
                }
            } else {
                for a in 0..n {
                    u[a] = old_u[a] + ratio * behind[a] + emitted;
                    v[a] = old_v[a] - ratio * ahead[a] + emitted;
                }
                slab.relax(u, v, dt);
            }
        }
        Ok(())
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let (slab, h) = (&self.slab, self.slab.line.spacing());
        if slab.method.scatters() {
            return Some(slab.eps * h / slab.ordinates.fastest());
        }
        slab.inflow(state, time, &mut self.ghosts);
        let density = |face| match slab.opacity {
            Opacity::Fixed(_) => 0.0,
            Opacity::Nonlinear(_) => slab.density(slab.incoming(state, &self.ghosts, face)),
        };
        let thicknesses = (0..=slab.line.cells()).map(|face| slab.thickness(face, density(face)));
        let factor = if slab.method == Method::GoldsteinTaylor { 0.5 } else { 1.5 };
        Some(factor * h * thicknesses.fold(f64::INFINITY, f64::min))
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let means = (0..self.slab.line.cells()).map(|cell| self.slab.means(state, cell));
        let (u, v): (Vec<f64>, Vec<f64>) = means.map(Into::<(f64, f64)>::into).unzip();
        Solution::on_cells(&self.slab.line)
            .with("rho", u.iter().zip(&v).map(|(u, v)| 0.5 * (u + v)).collect::<Vec<_>>())
            .labelled("density rho")
            .with("u", u)
            .labelled("mean intensity to the right u")
            .with("v", v)
            .labelled("mean intensity to the left v")
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let (slab, n) = (&self.slab, self.slab.ordinates.count());
        let (cells, h) = (slab.line.cells(), slab.line.spacing());
        let integral = |f: fn(f64) -> f64| {
            0.5 * h * state.chunks_exact(n).map(|half| slab.ordinates.mean_of(|a, _| f(half[a]))).sum::<f64>()
        };
        let ghosts = slab.ghosts(state, time);
        let flux = |face| slab.flux(face, slab.incoming(state, &ghosts, face));
        let gaps = (0..cells).map(|cell| slab.means(state, cell)).map(|[u, v]| (u - v).abs());
        Diagnostics::new(integral(|f| f), integral(|f| f * f), minimum(state))
            .with_outflows(-flux(0), flux(cells))
            .with("deviation", h * gaps.sum::<f64>())
    }

    fn curves(&mut self, state: &[f64], curves: &mut Vec<Curve>) -> Result<(), Failure> {
        let slab = &self.slab;
        let (left, right) = (slab.cell(state, 0).1, slab.cell(state, slab.line.cells() - 1).0);
        let columns = [("mu", &slab.ordinates.nodes[..]), ("left", left), ("right", right)];
        let columns = columns.map(|(name, values)| (name.into(), values.to_vec())).into();
        curves.push(Curve { name: "emergent", columns });
        Ok(())
    }
}
