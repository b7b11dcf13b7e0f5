//! The step: Maxwell's equations by a Riemann solver, and chi either in that solver or after it.

use super::response;
use crate::schemes::fv::functional::minimum;
use crate::schemes::fv::limiter::minmod;
use crate::schemes::fv::{Diagnostics, End, Ends, Evolution, Failure, Line, Solution};
use crate::schemes::models::relaxation::decay;

/// A wall is a perfect conductor, in which d changes sign.
const PARITIES: [f64; 3] = [-1.0, 1.0, 1.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Explicit,
    ExplicitUpwind,
    Implicit,
    ExactSource,
    WellBalanced,
    Relaxation,
}

impl Method {
    /// Whether chi is frozen during the transport, and updated after it.
    pub fn splits(self) -> bool {
        !matches!(self, Self::WellBalanced | Self::Relaxation)
    }
}

/// The solution of a Riemann problem at its face.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Face {
    /// The fluxes of d and of h.
    pub h: f64,
    pub e: f64,
    /// For the relaxation solver: the flux of chi, and the rate at which chi tends to e^2.
    chi: f64,
    rate: f64,
}

/// e, h, chi and the refractive index sqrt(1 + chi), on one side of a face.
#[derive(Clone, Copy)]
struct Side {
    e: f64,
    h: f64,
    chi: f64,
    r: f64,
}

impl Side {
    fn new([d, h, chi]: [f64; 3]) -> Self {
        Self { e: d / (1.0 + chi), h, chi, r: (1.0 + chi).sqrt() }
    }
}

/// The electric field e of d, h and chi.
pub(super) fn field([d, _, chi]: [f64; 3]) -> f64 {
    d / (1.0 + chi)
}

/// The entropy of d, h and chi.
pub(super) fn energy([d, h, chi]: [f64; 3]) -> f64 {
    0.5 * d * d / (1.0 + chi) + 0.5 * h * h + 0.25 * chi * chi
}

/// d, h and chi of one cell. The state is d, then h, then chi.
pub(super) fn cell(state: &[f64], i: usize) -> [f64; 3] {
    [0, 1, 2].map(|field| state[field * (state.len() / 3) + i])
}

#[derive(Clone, Debug)]
pub(super) struct KerrDebye {
    pub method: Method,
    pub second_order: bool,
    pub eps: f64,
    pub line: Line,
    pub ends: Ends,
    /// Those of the last stage.
    pub faces: Vec<Face>,
    /// Each field with two ghosts at each end.
    padded: [Vec<f64>; 3],
}

impl KerrDebye {
    pub fn new(method: Method, second_order: bool, eps: f64, line: Line, ends: Ends) -> Self {
        let (faces, padded) =
            (vec![Face::default(); line.cells() + 1], [(); 3].map(|()| vec![0.0; line.cells() + 4]));
        Self { method, second_order, eps, line, ends, faces, padded }
    }

    #[inline(always)]
    fn solve(&self, left: Side, right: Side) -> Face {
        if self.method != Method::Relaxation {
            let weight = 1.0 / (left.r + right.r);
            let h = weight * (left.h * right.r + right.h * left.r - (right.e - left.e) * left.r * right.r);
            return Face {
                h,
                e: weight * (left.h - right.h + left.e * left.r + right.e * right.r),
                chi: 0.0,
                rate: 0.0,
            };
        }
        let r = left.r.min(right.r);
        let rate = 1.0 / (2.0 * self.eps + self.line.spacing() * r);
        Face {
            h: 0.5 * (left.h + right.h - (right.e - left.e) * r),
            e: 0.5 * (left.e + right.e - (right.h - left.h) / r),
            chi: -self.eps * rate * (right.chi - left.chi) / r,
            rate,
        }
    }

    /// d, h and chi in the ghost beyond each end.
    pub fn ghosts(&self, state: &[f64], time: f64) -> [[f64; 3]; 2] {
        let cells = self.line.cells();
        let fields =
            [0, 1, 2].map(|i| self.ends.ghosts(i, &state[i * cells..][..cells], 0, PARITIES[i], time));
        [0, 1].map(|side| fields.map(|ghosts| ghosts[side]))
    }

    /// Pads a state, and solves the Riemann problem of every face.
    pub fn prepare(&mut self, state: &[f64], time: f64) {
        for (field, (padded, values)) in
            self.padded.iter_mut().zip(state.chunks_exact(self.line.cells())).enumerate()
        {
            self.ends.pad(field, values, PARITIES[field], time, padded);
            // Behind a single cell, a wall reflects the ghost of the other end.
            if let [far_left, left, _, right, far_right] = &mut padded[..] {
                for (end, ghost, seen) in
                    [(&self.ends.left, far_left, right), (&self.ends.right, far_right, left)]
                {
                    if matches!(end, End::Wall) {
                        *ghost = PARITIES[field] * *seen;
                    }
                }
            }
        }
        let mut left = self.sides(1)[1];
        for face in 0..self.faces.len() {
            let [right, next] = self.sides(face + 2);
            self.faces[face] = self.solve(left, right);
            left = next;
        }
    }

    /// The values at the two faces of a padded cell.
    #[inline(always)]
    fn sides(&self, i: usize) -> [Side; 2] {
        let fields = self.padded.each_ref();
        if !self.second_order {
            return [Side::new(fields.map(|w| w[i])); 2];
        }
        let slopes = fields.map(|w| minmod(w[i] - w[i - 1], w[i + 1] - w[i]));
        [-0.5, 0.5].map(|offset| Side::new([0, 1, 2].map(|field| fields[field][i] + offset * slopes[field])))
    }

    /// A forward Euler step from the prepared state.
    pub fn advance(&self, new: &mut [f64], dt: f64) {
        let (cells, dx) = (self.line.cells(), self.line.spacing());
        let ratio = dt / dx;
        for (i, faces) in self.faces.windows(2).enumerate() {
            let ([d, h, chi], (behind, ahead)) =
                (self.padded.each_ref().map(|w| w[i + 2]), (faces[0], faces[1]));
            let pull = |face: Face| face.e * face.e - chi;
            new[i] = d - ratio * (ahead.h - behind.h);
            new[cells + i] = h - ratio * (ahead.e - behind.e);
            new[2 * cells + i] = match self.method {
                Method::WellBalanced => {
                    chi + dt * (pull(behind) + pull(ahead)) / (2.0 * self.eps + dx * (1.0 + chi).sqrt())
                }
                Method::Relaxation => {
                    chi - ratio * (ahead.chi - behind.chi)
                        + dt * (behind.rate * pull(behind) + ahead.rate * pull(ahead))
                }
                _ => chi,
            };
        }
    }

    /// The second half of a splitting: chi from its old value and the new d.
    fn respond(&self, old: &[f64], new: &mut [f64], dt: f64) {
        let (cells, tau) = (self.line.cells(), dt / self.eps);
        let (kept, gained) = (decay(tau), -(-tau).exp_m1());
        for i in 0..cells {
            let ([old_d, _, c], d) = (cell(old, i), new[i]);
            new[2 * cells + i] = match self.method {
                Method::Implicit => response::implicit(kept * c, gained * d * d),
                Method::ExactSource => response::exact(c, d, tau),
                Method::ExplicitUpwind => {
                    let Side { e, r, .. } = Side::new([old_d, 0.0, c]);
                    let waves = self.faces[i].e.powi(2) - 2.0 * e * e + self.faces[i + 1].e.powi(2);
                    kept * c + gained * e * e + (dt - self.eps * gained) / (self.line.spacing() * r) * waves
                }
                _ => kept * c + gained * (d / (1.0 + c)).powi(2),
            };
        }
    }
}

impl Evolution for KerrDebye {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.prepare(old, time);
        self.advance(new, dt);
        if self.second_order {
            self.prepare(new, time + dt);
            self.advance(new, dt);
            new.iter_mut().zip(old).for_each(|(new, old)| *new = 0.5 * (*new + old));
            if self.method == Method::ExplicitUpwind {
                self.prepare(old, time);
            }
        }
        if self.method.splits() {
            self.respond(old, new, dt);
        }
        match new[2 * self.line.cells()..].iter().position(|&chi| chi <= -1.0) {
            Some(cell) => Err(Failure::new("chi has reached -1, where light has no speed")
                .in_equation("chi")
                .in_cell(cell)),
            None => Ok(()),
        }
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let chi = &state[2 * self.line.cells()..];
        let least = minimum(chi).min(minimum(&self.ends.ghosts(2, chi, 0, 1.0, time)));
        Some(self.line.spacing() * (1.0 + least).sqrt())
    }

    fn courant_limit(&self) -> f64 {
        if self.second_order { 0.25 } else { 0.5 }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let cells = self.line.cells();
        Solution::on_cells(&self.line)
            .with("d", &state[..cells])
            .labelled("electric displacement d")
            .with("h", &state[cells..2 * cells])
            .labelled("magnetic field h")
            .with("chi", &state[2 * cells..])
            .labelled("nonlinear susceptibility chi")
            .with("e", (0..cells).map(|i| field(cell(state, i))).collect::<Vec<_>>())
            .labelled("electric field e")
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let (cells, mut scheme) = (self.line.cells(), self.clone());
        scheme.prepare(state, time);
        let integral =
            |f: fn([f64; 3]) -> f64| self.line.spacing() * (0..cells).map(|i| f(cell(state, i))).sum::<f64>();
        Diagnostics::new(integral(|w| w[0]), integral(energy), minimum(&state[2 * cells..]))
            .with_outflows(-scheme.faces[0].h, scheme.faces[cells].h)
            .with("deviation", integral(|w| (field(w).powi(2) - w[2]).abs()))
    }
}
