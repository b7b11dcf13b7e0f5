//! The kinetic schemes that solve a system, and the explicit one that shares their residual.

use super::scheme::{BalanceLaw, Method};
use crate::schemes::fv::banded::{Banded, fold};
use crate::schemes::fv::flux::{engquist_osher, halves};
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{Continuation, End, Failure, brief};
use crate::schemes::models::scalar::hull;
use crate::schemes::models::scalar::row::Row;

/// Newton's method is given so many iterations, before it is tried on a shorter part of the step.
const ITERATIONS: usize = 40;

/// A tridiagonal system, periodic or not, solved with pivoting: a face without viscosity spoils its dominance.
pub(super) struct Solvers {
    matrix: Banded,
    /// The right-hand side and then the solution, in the order of the matrix.
    vector: Vec<f64>,
    continuation: Continuation,
    periodic: bool,
}

impl Solvers {
    pub fn new(method: Method, row: &Row) -> Self {
        let (size, periodic) = (if method.is_implicit() { row.cells() } else { 0 }, row.ends.is_periodic());
        let band = 1 + usize::from(periodic);
        Self {
            matrix: Banded::new(size, band, band),
            vector: vec![0.0; size],
            // An iteration moves a front by a cell or so, and a long step on a fine mesh takes any number of parts.
            continuation: Continuation { attempts: usize::MAX, ..Continuation::default() },
            periodic,
        }
    }

    fn place(&self, cell: usize) -> usize {
        if self.periodic { fold(cell, self.vector.len()) } else { cell }
    }

    /// Sets the equation of a cell. A ghost moves with the cell that it copies or, if its value is given, by
    /// its entry of `given`.
    fn set(
        &mut self,
        row: &Row,
        cell: usize,
        [lower, diagonal, upper]: [f64; 3],
        mut right: f64,
        given: [f64; 2],
    ) {
        let (place, last) = (self.place(cell), row.cells() - 1);
        self.matrix.add(place, place, diagonal);
        let sides =
            [(lower, 0, &row.ends.left, cell.wrapping_sub(1)), (upper, last, &row.ends.right, cell + 1)];
        for ((entry, edge, end, neighbour), given) in sides.into_iter().zip(given) {
            match end {
                _ if cell != edge => self.matrix.add(place, self.place(neighbour), entry),
                End::Periodic => self.matrix.add(place, self.place(last - edge), entry),
                End::Given(_) => right -= entry * given,
                End::Outflow | End::Wall => self.matrix.add(place, place, entry),
            }
        }
        self.vector[place] = right;
    }

    /// Solves the equations, and adds the solution to `state`.
    fn add_solution(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        self.matrix.factorise().map_err(|failure| {
            failure.map_cell(|row| (0..state.len()).find(|&cell| self.place(cell) == row))
        })?;
        self.matrix.solve(&mut self.vector);
        state.iter_mut().enumerate().for_each(|(cell, u)| *u += self.vector[self.place(cell)]);
        Ok(())
    }
}

/// A face of the linearised schemes: the speeds towards its right and its left cell, and what each of them loses.
#[derive(Clone, Copy)]
struct Waves {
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
        self.solvers.matrix.clear();
        new.copy_from_slice(old);
        let later = self.row.ends.ghosts(0, old, 0, 1.0, time + dt);
        let given = [later[0] - self.u[0], later[1] - self.u[old.len() + 1]];
        let mut behind = self.waves(0);
        for (cell, new) in new.iter_mut().enumerate() {
            let (ahead, ratio) = (self.waves(cell + 1), dt / self.row.line.widths()[cell]);
            let change = -ratio * (behind.losses[0] + ahead.losses[1]);
            if self.method.is_implicit() {
                let (lower, upper) = (-ratio * behind.speeds[0], ratio * ahead.speeds[1]);
                self.solvers.set(&self.row, cell, [lower, 1.0 - lower - upper, upper], change, given);
            } else {
                *new += change;
            }
            behind = ahead;
        }
        if self.method.is_implicit() { self.solvers.add_solution(new) } else { Ok(()) }
    }

    fn waves(&self, face: usize) -> Waves {
        let (states @ [p, q], values) = self.sides(face);
        let mut speeds = if self.flux.are_close(p, q) {
            let speed = self.flux.speed(p.midpoint(q));
            [speed.max(0.0), speed.min(0.0)]
        } else {
            halves(states, values, self.flux.turns()).map(|half| half / (q - p))
        };
        let (imbalance, source) = match self.balance(face) {
            Some((flow, jump)) => {
                (flow.rise(p, q).map(|rise| rise - jump), jump * flow.mean_gain(states, values))
            }
            None => (Some(q - p), 0.0),
        };
        if self.method.has_threshold() && imbalance.is_some_and(|imbalance| imbalance.abs() < self.threshold)
        {
            speeds = [speeds[0].midpoint(speeds[1]); 2];
        }
        Waves { speeds, losses: speeds.map(|speed| speed * (q - p) - 0.5 * source) }
    }

    /// The fully implicit step. Where Newton's method fails on it, the solutions of shorter steps lead up to it.
    pub fn solve_implicitly(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let mut continuation = std::mem::take(&mut self.solvers.continuation);
        new.copy_from_slice(old);
        let outcome = continuation.follow(new, |part, new| self.newton(old, new, time + dt, part * dt));
        self.solvers.continuation = continuation;
        outcome
    }

    fn newton(&mut self, old: &[f64], new: &mut [f64], arrival: f64, dt: f64) -> Result<(), Failure> {
        let range @ [low, high] = hull(extent(old), extent(&self.row.ends.ghosts(0, old, 0, 1.0, arrival)));
        let size = high.max(-low);
        let largest_flux = self.flux.value(low).abs() + 3.0 * size * self.flux.max_speed(range);
        let mut worst = (0.0, 0);
        for _ in 0..ITERATIONS {
            self.load(new, arrival);
            self.solvers.matrix.clear();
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
                self.solvers.set(&self.row, cell, entries, -residual, [0.0; 2]);
                let relative = residual.abs() / (size + ratio * largest_flux).max(f64::MIN_POSITIVE);
                if relative > worst.0 || relative.is_nan() {
                    worst = (relative, cell);
                }
                behind = ahead;
            }
            if worst.0 <= 4.0 * f64::EPSILON {
                return Ok(());
            }
            self.solvers.add_solution(new)?;
            new.iter_mut().for_each(|u| *u = u.clamp(low, high));
        }
        Err(Failure::new(format!("Newton's method stalls at a relative residual of {}", brief(worst.0)))
            .in_cell(worst.1))
    }
}
