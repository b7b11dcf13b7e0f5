//! Time steps and steady states, and what is done when Newton's method fails from the state at hand.

use super::conserved::{self, Conserved};
use super::equations::Equations;
use super::system::{Implicit, Task, Workspace, floor, sizes};
use crate::schemes::fv::functional::largest;
use crate::schemes::fv::nonlinear::{Continuation, Control, Newton, geometric};
use crate::schemes::fv::{Failure, brief};

/// The error that is left is about the square of the last correction.
const CONTROL: Control = Control { tolerance: 1e-8, iterations: 40, halvings: 10 };
/// Beyond so many times the shortest time of a cell, a step's matrix begins to lose a closed species' amount in rounding.
const LONG_STEP: f64 = 1e8;
/// The steps towards a steady state: their greatest number, and the factor by which they grow or shrink.
const PSEUDO_STEPS: usize = 300;
const PSEUDO_FACTOR: f64 = 4.0;
/// The steady equations are tried again once the step has grown by this factor.
const RETRY_GROWTH: f64 = 200.0;
/// A state is at rest if a step of so many times the shortest time of a cell changes it by less than so much.
const AT_REST: (f64, f64) = (1e20, 1e-12);

pub(super) struct Solver {
    pub equations: Equations,
    work: Workspace,
    newton: Newton,
}

impl Solver {
    pub fn new(equations: Equations) -> Self {
        Self { work: Workspace::new(&equations), equations, newton: Newton::default() }
    }

    fn solve(&mut self, task: Task, x: &mut [f64]) -> Result<usize, Failure> {
        // A line search would triple the iterative solves.
        let control = if task.iterative { Control { halvings: 0, ..CONTROL } } else { CONTROL };
        let mut system = Implicit::new(&mut self.equations, &mut self.work, task);
        let iterations = self.newton.solve(&mut system, x, control)?;
        // Small corrections say little where the linear solves are inexact, or cancel.
        if task.dt > 0.0 && (task.iterative || !task.conserved.is_empty()) {
            system.check_balances(x)?;
        }
        Ok(iterations)
    }

    /// What leaves each site less what its sources give, with the coefficients as they are.
    pub fn residual(&mut self, u: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; u.len()];
        self.equations.assemble(u, &mut residual, &mut self.work.blocks);
        residual
    }

    /// Imposes the boundary values at time 0, and solves for the potential.
    pub fn start(&mut self, u: &mut [f64]) -> Result<(), Failure> {
        let (old, fields) = (u.to_vec(), &self.equations.fields[self.equations.species()..]);
        let is_linear = fields.iter().flat_map(|field| field.data()).all(|data| data.slopes.is_empty());
        let iterative = is_linear && self.equations.mesh.line().is_none();
        let task = Task { old: &old, time: 0.0, dt: 0.0, progress: 1.0, conserved: &[], iterative };
        Continuation::default()
            .follow_to_fold(u, |progress, u| self.solve(Task { progress, ..task }, u))
            .map_err(|failure| self.equations.update(&old, 0.0).err().unwrap_or(failure))
    }

    /// A backward Euler step that ends at `time`. If Newton's method fails, the step grows from the shortest time of a
    /// cell, while the boundary values move from the old to the new.
    pub fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        new.copy_from_slice(old);
        let shortest = self.shortest_time(old, time)?;
        let mut closed = if dt > LONG_STEP * shortest {
            conserved::of_closed_species(&self.equations, old)
        } else {
            Vec::new()
        };
        conserved::choose_rows(&mut closed, &self.equations, old);
        let mut iterative = closed.is_empty() && self.equations.mesh.line().is_none();
        Continuation::default().follow_to_fold(new, |progress, new| {
            let (dt, iterative) =
                (geometric(shortest.min(dt) / 2.0, dt, progress), std::mem::take(&mut iterative));
            self.solve(Task { old, time, dt, progress, conserved: &closed, iterative }, new)
        })
    }

    /// The shortest time in which transport or a source would exchange the content of a cell; infinite if none does.
    fn shortest_time(&mut self, u: &[f64], time: f64) -> Result<f64, Failure> {
        self.equations.update(u, time)?;
        let (mesh, mut fastest) = (&self.equations.mesh, 0.0_f64);
        for (index, field) in self.equations.fields[..self.equations.species()].iter().enumerate() {
            for (link, [conductance, flow]) in mesh.sites.links.iter().zip(&field.links) {
                fastest = fastest.max((conductance + flow.abs()) / mesh.sites.measures[link.ends[0]]);
            }
            let own = field.source.slopes.iter().filter(|slope| slope.0 == index);
            fastest = own.flat_map(|slope| &slope.1).fold(fastest, |fastest, slope| fastest.max(slope.abs()));
        }
        Ok(1.0 / fastest)
    }

    /// Replaces the guess `u` by a steady state that has the conserved amounts of the state `initial`.
    ///
    /// If Newton's method fails from the guess, ever longer time steps lead towards the steady state.
    pub fn settle(&mut self, initial: &[f64], u: &mut [f64], time: f64) -> Result<(), Failure> {
        self.find_rest(initial, u, time)?;
        // A closed species that is absent has got nothing but the rounding of the others.
        let equations = &self.equations;
        for index in (0..equations.species()).filter(|&index| equations.fields[index].is_closed()) {
            if equations.column(initial, index).all(|value| value == 0.0) {
                u.iter_mut().skip(index).step_by(equations.width()).for_each(|value| *value = 0.0);
            }
        }
        Ok(())
    }

    fn find_rest(&mut self, initial: &[f64], u: &mut [f64], time: f64) -> Result<(), Failure> {
        let basis = conserved::find(&mut self.equations, initial, time)?;
        if self.solve_steady(&basis, u, time).is_ok() {
            return Ok(());
        }
        if !basis.is_empty() {
            u.copy_from_slice(initial);
        }
        let shortest = Some(self.shortest_time(u, time)?).filter(|time| time.is_finite()).unwrap_or(1.0);
        let (mut dt, mut tried, mut elapsed, mut new) = (shortest, shortest, 0.0, u.to_vec());
        let mut failure = Failure::new("the state keeps changing");
        for _ in 0..PSEUDO_STEPS {
            if let Err(cause) = self.step(u, &mut new, time, dt) {
                (dt, failure) = (dt / PSEUDO_FACTOR.powi(2), cause);
                // The steps no longer advance the time, as before a blow-up.
                if dt < 1e-6 * shortest.max(elapsed) {
                    break;
                }
                continue;
            }
            let (row, change) = distance(&self.equations, u, &new, &[]);
            u.copy_from_slice(&new);
            if dt >= RETRY_GROWTH * tried {
                tried = dt;
                if self.solve_steady(&basis, u, time).is_ok() {
                    return Ok(());
                }
            }
            // Species that do not move may conserve an amount in every cell, which leaves the equations singular.
            if dt > AT_REST.0 * shortest && change < AT_REST.1 {
                return Ok(());
            }
            failure = self.equations.locate(row, Failure::new("the state keeps changing"));
            (elapsed, dt) = (elapsed + dt, dt * PSEUDO_FACTOR);
        }
        Err(failure.during(&format!(
            "the search for a steady state, which may not exist, after a time of {}",
            brief(elapsed)
        )))
    }

    /// Newton's method on the steady equations. A failure leaves `u` as it was.
    fn solve_steady(&mut self, basis: &[Conserved], u: &mut [f64], time: f64) -> Result<(), Failure> {
        let (mut basis, mut x) = (basis.to_vec(), u.to_vec());
        conserved::choose_rows(&mut basis, &self.equations, u);
        self.solve(
            Task { old: u, time, dt: f64::INFINITY, progress: 1.0, conserved: &basis, iterative: false },
            &mut x,
        )?;
        basis.iter().try_for_each(|conserved| conserved.confirm(&mut self.equations, &x, time))?;
        u.copy_from_slice(&x);
        Ok(())
    }
}

/// The unknown that differs most between two states, and by what part of its field's size, which is at `least` so much.
pub(super) fn distance(equations: &Equations, a: &[f64], b: &[f64], least: &[f64]) -> (usize, f64) {
    let mut scales = sizes(equations, a);
    for other in [&sizes(equations, b)[..], least] {
        scales.iter_mut().zip(other).for_each(|(scale, other)| *scale = scale.max(*other));
    }
    floor(&mut scales, equations.species());
    let cells = &a[..equations.mesh.cells * equations.width()];
    largest(cells.iter().zip(b).zip(scales.iter().cycle()).map(|((a, b), scale)| (a - b) / scale))
}
