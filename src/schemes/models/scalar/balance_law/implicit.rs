//! The kinetic schemes that solve a system, and the explicit one that shares their residual.

use std::mem::take;

use super::scheme::BalanceLaw;
use crate::schemes::fv::Failure;
use crate::schemes::fv::flux::{engquist_osher, halves};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::nonlinear::{Control, System};
use crate::schemes::models::scalar::hull;

/// A step conserves and stays in range only as well as it is solved, so it is solved until the residual is rounding.
const CONTROL: Control = Control { tolerance: 0.0, iterations: 40, halvings: 0 };

/// A face of the linearised schemes. Each pair is for the waves towards its right cell, and towards its left.
#[derive(Clone, Copy)]
pub(super) struct Linearisation {
    /// The secants of the two halves of the flux.
    pub upwind: [f64; 2],
    /// The same, or their mean twice where the face has no viscosity.
    pub speeds: [f64; 2],
    /// The integral of the source across the face.
    pub source: f64,
    /// What each of the two cells loses.
    losses: [f64; 2],
}

impl BalanceLaw {
    /// The linearly implicit, the thresholded and the implicit well-balanced step.
    pub fn step_by_increments(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        self.load(old, time);
        self.system.matrix.clear();
        new.copy_from_slice(old);
        let later = self.row.ends.ghosts(0, old, 0, 1.0, time + dt);
        let given = [later[0] - self.u[0], later[1] - self.u[old.len() + 1]];
        let mut behind = self.linearise(0);
        for (cell, new) in new.iter_mut().enumerate() {
            let (ahead, ratio) = (self.linearise(cell + 1), dt / self.row.line.widths()[cell]);
            let change = -ratio * (behind.losses[0] + ahead.losses[1]);
            if self.method.is_implicit() {
                let (lower, upper) = (-ratio * behind.speeds[0], ratio * ahead.speeds[1]);
                self.system.set(&self.row, cell, [lower, 1.0 - lower - upper, upper], change, given);
            } else {
                *new += change;
            }
            behind = ahead;
        }
        if self.method.is_implicit() { self.system.add_solution(new) } else { Ok(()) }
    }

    /// A face of the state that was last loaded.
    pub fn linearise(&self, face: usize) -> Linearisation {
        let (states @ [p, q], values) = self.sides(face);
        let upwind = if self.flux.are_close(p, q) {
            let speed = self.flux.speed(p.midpoint(q));
            [speed.max(0.0), speed.min(0.0)]
        } else {
            halves(states, values, self.flux.turns()).map(|half| half / (q - p))
        };
        let (imbalance, source) = match self.balance(face) {
            Some((flow, jump)) => (flow.imbalance(p, q, jump), jump * flow.mean_gain(states, values)),
            None => (Some(q - p), 0.0),
        };
        let mut speeds = upwind;
        if self.method.has_threshold() && imbalance.is_some_and(|imbalance| imbalance.abs() < self.threshold)
        {
            speeds = [speeds[0].midpoint(speeds[1]); 2];
        }
        Linearisation { upwind, speeds, source, losses: speeds.map(|speed| speed * (q - p) - 0.5 * source) }
    }

    /// The fully implicit step. Where Newton's method fails on it, the solutions of shorter steps lead up to it.
    pub fn solve_implicitly(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let (mut newton, mut continuation) =
            (take(&mut self.system.newton), take(&mut self.system.continuation));
        let range = hull(extent(old), extent(&self.row.ends.ghosts(0, old, 0, 1.0, time + dt)));
        let largest_flux =
            self.flux.value(range[0]).abs() + 3.0 * max_norm(&range) * self.flux.max_speed(range);
        let mut step = ImplicitStep { scheme: self, old, arrival: time + dt, dt, range, largest_flux };
        new.copy_from_slice(old);
        // The scheme is monotone, so each step has one solution, and there is no fold.
        let outcome = continuation.follow_to_fold(new, |part, new| {
            step.dt = part * dt;
            newton.solve(&mut step, new, CONTROL).map(|_| 0)
        });
        (self.system.newton, self.system.continuation) = (newton, continuation);
        outcome
    }
}

/// Backward Euler with the Engquist-Osher flux.
struct ImplicitStep<'a> {
    scheme: &'a mut BalanceLaw,
    old: &'a [f64],
    arrival: f64,
    dt: f64,
    /// That of the data, in which the solution stays, and a bound on the terms of a flux there.
    range: [f64; 2],
    largest_flux: f64,
}

impl ImplicitStep<'_> {
    fn ratio(&self, cell: usize) -> f64 {
        self.dt / self.scheme.row.line.widths()[cell]
    }
}

impl System for ImplicitStep<'_> {
    fn residual(&mut self, new: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        self.scheme.load(new, self.arrival);
        let flux = |face: usize| {
            let (states, values) = self.scheme.sides(face);
            engquist_osher(states, values, self.scheme.flux.turns())
        };
        let mut behind = flux(0);
        for (cell, residual) in residual.iter_mut().enumerate() {
            let ahead = flux(cell + 1);
            *residual = new[cell] - self.old[cell] + self.ratio(cell) * (ahead - behind);
            behind = ahead;
        }
        Ok(())
    }

    fn factorise(&mut self, new: &[f64]) -> Result<(), Failure> {
        self.scheme.system.matrix.clear();
        let mut speeds = [0, 0, 1].map(|point| self.scheme.flux.speed(self.scheme.u[point]));
        for cell in 0..new.len() {
            let (ratio, scheme) = (self.ratio(cell), &mut *self.scheme);
            speeds = [speeds[1], speeds[2], scheme.flux.speed(scheme.u[cell + 2])];
            let entries =
                [-ratio * speeds[0].max(0.0), 1.0 + ratio * speeds[1].abs(), ratio * speeds[2].min(0.0)];
            scheme.system.set(&scheme.row, cell, entries, 0.0, [0.0; 2]);
        }
        self.scheme.system.factorise()
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        self.scheme.system.solve(vector);
        Ok(0.0)
    }

    fn scale(&self, _: &[f64], _: usize) -> f64 {
        max_norm(&self.range).max(f64::MIN_POSITIVE)
    }

    fn locate(&self, cell: usize, failure: Failure) -> Failure {
        failure.in_cell(cell)
    }

    fn project(&self, new: &mut [f64]) {
        new.iter_mut().for_each(|u| *u = u.clamp(self.range[0], self.range[1]));
    }

    fn excess_over_rounding(&self, new: &[f64], residual: &[f64]) -> f64 {
        let size = self.scale(new, 0);
        let relative =
            |(cell, residual): (usize, &f64)| residual.abs() / (size + self.ratio(cell) * self.largest_flux);
        residual.iter().enumerate().map(relative).fold(0.0, f64::max) / (4.0 * f64::EPSILON)
    }
}
