//! The kinetic schemes that solve a system, and the explicit one that shares their residual.

use super::scheme::BalanceLaw;
use crate::schemes::fv::flux::{engquist_osher, halves};
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{Failure, brief};
use crate::schemes::models::scalar::hull;

/// Newton's method is given so many iterations, before it is tried on a shorter part of the step.
const ITERATIONS: usize = 40;

/// A face of the linearised schemes: the speeds towards its right and its left cell, and what each of them loses.
#[derive(Clone, Copy)]
struct Linearisation {
    speeds: [f64; 2],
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

    fn linearise(&self, face: usize) -> Linearisation {
        let (states @ [p, q], values) = self.sides(face);
        let mut speeds = if self.flux.are_close(p, q) {
            let speed = self.flux.speed(p.midpoint(q));
            [speed.max(0.0), speed.min(0.0)]
        } else {
            halves(states, values, self.flux.turns()).map(|half| half / (q - p))
        };
        let (imbalance, source) = match self.balance(face) {
            Some((flow, jump)) => (flow.imbalance(p, q, jump), jump * flow.mean_gain(states, values)),
            None => (Some(q - p), 0.0),
        };
        if self.method.has_threshold() && imbalance.is_some_and(|imbalance| imbalance.abs() < self.threshold)
        {
            speeds = [speeds[0].midpoint(speeds[1]); 2];
        }
        Linearisation { speeds, losses: speeds.map(|speed| speed * (q - p) - 0.5 * source) }
    }

    /// The fully implicit step. Where Newton's method fails on it, the solutions of shorter steps lead up to it.
    pub fn solve_implicitly(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let mut continuation = std::mem::take(&mut self.system.continuation);
        new.copy_from_slice(old);
        let outcome = continuation
            .follow_to_fold(new, |part, new| self.newton(old, new, time + dt, part * dt).map(|()| 0));
        self.system.continuation = continuation;
        outcome
    }

    fn newton(&mut self, old: &[f64], new: &mut [f64], arrival: f64, dt: f64) -> Result<(), Failure> {
        let range @ [low, high] = hull(extent(old), extent(&self.row.ends.ghosts(0, old, 0, 1.0, arrival)));
        let size = high.max(-low);
        let largest_flux = self.flux.value(low).abs() + 3.0 * size * self.flux.max_speed(range);
        let mut worst = (0.0, 0);
        for _ in 0..ITERATIONS {
            self.load(new, arrival);
            self.system.matrix.clear();
            worst = (0.0, 0);
            let flux = |scheme: &Self, face: usize| {
                let (states, values) = scheme.sides(face);
                engquist_osher(states, values, scheme.flux.turns())
            };
            let (mut behind, mut speeds) =
                (flux(self, 0), [0, 0, 1].map(|point| self.flux.speed(self.u[point])));
            for cell in 0..old.len() {
                let (ahead, ratio) = (flux(self, cell + 1), dt / self.row.line.widths()[cell]);
                speeds = [speeds[1], speeds[2], self.flux.speed(self.u[cell + 2])];
                let residual = new[cell] - old[cell] + ratio * (ahead - behind);
                let entries =
                    [-ratio * speeds[0].max(0.0), 1.0 + ratio * speeds[1].abs(), ratio * speeds[2].min(0.0)];
                self.system.set(&self.row, cell, entries, -residual, [0.0; 2]);
                let relative = residual.abs() / (size + ratio * largest_flux).max(f64::MIN_POSITIVE);
                if relative > worst.0 || relative.is_nan() {
                    worst = (relative, cell);
                }
                behind = ahead;
            }
            if worst.0 <= 4.0 * f64::EPSILON {
                return Ok(());
            }
            self.system.add_solution(new)?;
            new.iter_mut().for_each(|u| *u = u.clamp(low, high));
        }
        Err(Failure::new(format!("Newton's method stalls at a relative residual of {}", brief(worst.0)))
            .in_cell(worst.1))
    }
}
