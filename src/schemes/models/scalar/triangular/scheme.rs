//! The step: Godunov's scheme for u, and a step for v with the old u.

use super::coupling::{DrivenFlux, Section};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::summary;
use crate::trusted::expr::Scratch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Aligned,
    Staggered,
    LaxFriedrichs,
}

/// The state is u, then v. The staggered scheme has u on the faces; on a periodic mesh the last repeats the first.
pub(super) struct Triangular {
    pub method: Method,
    pub row: Row,
    pub flux: Flux,
    pub coupling: DrivenFlux,
    /// The largest speed of either equation.
    speed: f64,
    /// The widths of the cells of u.
    pub widths: Vec<f64>,
    /// One for each value of u, ghosts included. Each is kept for as long as its u stays the same.
    sections: Vec<Section>,
    padded: [Vec<f64>; 2],
    scratch: Scratch,
}

impl Triangular {
    /// `speed` is the largest |f'| on the data.
    pub fn new(method: Method, row: Row, speed: f64, flux: Flux, coupling: DrivenFlux) -> Self {
        let widths = match method {
            Method::Staggered => (0..=row.cells())
                .map(|face| beside(&row, face).map(|cell| row.line.widths()[cell] / 2.0).iter().sum())
                .collect(),
            _ => row.line.widths().to_vec(),
        };
        Self {
            sections: vec![Section::default(); widths.len() + 2],
            padded: [widths.len(), row.cells()].map(|cells| vec![0.0; cells + 2]),
            speed: speed.max(coupling.speed),
            scratch: Scratch::default(),
            method,
            row,
            flux,
            coupling,
            widths,
        }
    }

    /// The part of the state that stands for these values of `u` in the cells.
    pub fn place(&self, u: &[f64]) -> Vec<f64> {
        let mean = |face: usize| {
            let [left, right] = beside(&self.row, face);
            u[left] + (u[right] - u[left]) * (0.5 * self.row.line.widths()[right] / self.widths[face])
        };
        if self.method == Method::Staggered { (0..=u.len()).map(mean).collect() } else { u.to_vec() }
    }

    pub fn split<'a>(&self, state: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        state.split_at(self.widths.len())
    }

    /// The ghosts of u and those of v.
    pub fn ghosts(&self, state: &[f64], time: f64) -> [[f64; 2]; 2] {
        let ((u, v), ends) = (self.split(state), &self.row.ends);
        let depth = usize::from(self.method == Method::Staggered && ends.is_periodic());
        [ends.ghosts(0, u, depth, 1.0, time), ends.ghosts(1, v, 0, 1.0, time)]
    }

    /// The places, among the values of u with their ghosts, that the two sides of a face of v see.
    pub fn drivers(&self, face: usize) -> [usize; 2] {
        [face + usize::from(self.method == Method::Staggered), face + 1]
    }

    /// The flux of v between `a` and `b`, in a step `dt`.
    pub fn flux_v(&self, sections @ [left, right]: [&Section; 2], [a, b]: [f64; 2], dt: f64) -> f64 {
        match self.method {
            Method::LaxFriedrichs => {
                0.5 * (self.coupling.value(left.u, a) + self.coupling.value(right.u, b)
                    - self.row.line.spacing() / dt * (b - a))
            }
            _ => self.coupling.riemann(sections, [a, b]),
        }
    }
}

/// The cells on the two sides of a face. At an end that is not periodic, both are the end cell.
fn beside(row: &Row, face: usize) -> [usize; 2] {
    let cells = row.cells();
    if row.ends.is_periodic() {
        [(face + cells - 1) % cells, face % cells]
    } else {
        [face.saturating_sub(1), face.min(cells - 1)]
    }
}

/// Sets `new` from the values in `padded` and the flux through each face.
fn update(padded: &[f64], new: &mut [f64], widths: &[f64], dt: f64, flux: impl Fn(usize, [f64; 2]) -> f64) {
    let mut behind = flux(0, [padded[0], padded[1]]);
    for (cell, (new, width)) in new.iter_mut().zip(widths).enumerate() {
        let ahead = flux(cell + 1, [padded[cell + 1], padded[cell + 2]]);
        *new = padded[cell + 1] - dt / width * (ahead - behind);
        behind = ahead;
    }
}

impl Evolution for Triangular {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let (fields, ghosts) = (<[_; 2]>::from(self.split(old)), self.ghosts(old, time));
        for ((padded, values), ghosts) in self.padded.iter_mut().zip(fields).zip(ghosts) {
            padded[1..=values.len()].copy_from_slice(values);
            [padded[0], padded[values.len() + 1]] = ghosts;
        }
        for (point, &u) in self.padded[0].iter().enumerate() {
            let (earlier, [section, ..]) = self.sections.split_at_mut(point) else { break };
            match earlier.last() {
                _ if section.u == u => {}
                _ if self.method == Method::LaxFriedrichs => section.u = u,
                Some(previous) if previous.u == u => section.copy(previous),
                _ => self.coupling.find_extrema(u, section, &mut self.scratch),
            }
        }
        let (u, v) = new.split_at_mut(self.widths.len());
        update(&self.padded[0], u, &self.widths, dt, |_, [p, q]| self.flux.godunov(p, q));
        update(&self.padded[1], v, self.row.line.widths(), dt, |face, states| {
            self.flux_v(self.drivers(face).map(|point| &self.sections[point]), states, dt)
        });
        Ok(())
    }

    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        let ((u, v), [low, high]) = (self.split(state), self.coupling.bounds);
        let strays = u.iter().zip(v).filter(|(_, v)| !(low..=high).contains(*v));
        Some(
            self.row.line.spacing()
                / strays.fold(self.speed, |speed, (&u, &v)| speed.max(self.coupling.slope(u, v).abs())),
        )
    }

    fn courant_limit(&self) -> f64 {
        if self.method == Method::LaxFriedrichs { 1.0 } else { 0.5 }
    }

    /// u and v may have different units.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let gap = |a: &[f64], b: &[f64]| {
            let size = max_norm(a).max(max_norm(b)).max(f64::MIN_POSITIVE);
            a.iter().zip(b).map(|(a, b)| (a - b).abs() / size).fold(0.0, f64::max)
        };
        let (a, b) = (self.split(a), self.split(b));
        gap(a.0, b.0).max(gap(a.1, b.1))
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (u, v) = self.split(state);
        let u: Vec<f64> = (0..v.len()).map(|cell| u[cell].midpoint(u[cell + u.len() - v.len()])).collect();
        Solution::on_cells(&self.row.line).with("u", u).with("v", v)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let ((u, v), [outer_u, outer_v]) = (self.split(state), self.ghosts(state, time));
        let flux = |face: usize, states: [f64; 2]| {
            let [left, right] = self.drivers(face).map(|point| {
                self.coupling
                    .section(point.checked_sub(1).map_or(outer_u[0], |i| *u.get(i).unwrap_or(&outer_u[1])))
            });
            self.coupling.riemann([&left, &right], states)
        };
        summary(v, |cell| self.row.line.widths()[cell])
            .with_outflows(-flux(0, [outer_v[0], v[0]]), flux(v.len(), [v[v.len() - 1], outer_v[1]]))
            .with("mass_u", self.row.line.integral(self.solution(state).field("u").unwrap_or_default()))
    }
}
