//! The step of `weno-positive`, which is taken in as many parts as positivity needs.

use super::{ReactingGas, Reactions};
use crate::schemes::fv::{Evolution, Failure};
use crate::schemes::models::reacting_gas::tableau::IMPLICIT;

/// A step is taken in at most so many parts, counting those that it rejects.
const MOST_PARTS: usize = 10_000;
/// A fault that remains in so small a part of a step is not the fault of its length.
const SHORTEST_PART: f64 = 1e-12;
/// Below this a density is lost in underflow, where rounding errors are no longer relative, and counts as 0.
const UNDERFLOW: f64 = 1e-280;

impl ReactingGas {
    /// The limiter needs Courant number 1/2 at every stage, and the speeds of the later
    /// stages are not known beforehand: so a part of the step that loses a sign is taken again in halves.
    pub(super) fn step_in_parts(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let [mut start, mut between, mut inflow] = std::mem::take(&mut self.spare);
        old.clone_into(&mut start);
        between.resize(old.len(), 0.0);
        let (mut done, mut longest) = (0.0, dt);
        for _ in 0..MOST_PARTS {
            let limit = longest.min(self.courant_limit() * self.crossing_time(&start, time + done)?);
            // A step at the limit but for rounding stays whole.
            let parts = ((dt - done) / limit - 1e-9).ceil().max(1.0);
            let part = (dt - done) / parts;
            self.inflow.clone_into(&mut inflow);
            match self.take_part(&start, &mut between, new, time + done, part) {
                Ok(()) if parts == 1.0 => {
                    self.spare = [start, between, inflow];
                    return self.check_range(new);
                }
                Ok(()) => {
                    start.copy_from_slice(new);
                    (done, longest) = (done + part, 2.0 * longest);
                }
                Err(failure) if part <= SHORTEST_PART * dt => return Err(failure),
                Err(_) => {
                    self.inflow.copy_from_slice(&inflow);
                    longest = part / 2.0;
                }
            }
        }
        Err(Failure::new(format!(
            "this step needs more than {MOST_PARTS} parts to stay positive; take shorter steps"
        )))
    }

    /// The implicit-explicit pair has negative weights, so an implicit source is split off as Strang does.
    fn take_part(
        &mut self,
        old: &[f64],
        between: &mut [f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        if self.has_explicit_source() {
            self.runge_kutta(Reactions::Explicit, old, new, time, dt)?;
        } else if self.chemistry.is_none() {
            self.runge_kutta(Reactions::Off, old, new, time, dt)?;
        } else {
            self.react(old, new, time, dt / 2.0)?;
            self.runge_kutta(Reactions::Off, new, between, time, dt)?;
            self.settle(between, time + dt)?;
            return self.react(between, new, time + dt, dt / 2.0);
        }
        self.settle(new, time + dt)
    }

    /// The reactions alone, by the implicit method of the pair. That overshoots 0 where a stiff reaction uses a
    /// species up, and then gives way to the backward Euler method.
    fn react(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.extents.fill(0.0);
        let stages = (0..IMPLICIT.len()).try_for_each(|i| {
            new.copy_from_slice(old);
            self.implicit_source(i, new, time, dt)
        });
        if stages.and_then(|()| self.settle(new, time)).is_ok() {
            return Ok(());
        }
        new.copy_from_slice(old);
        self.extents.fill(0.0);
        self.known.fill(0.0);
        if let Some(chemistry) = &mut self.chemistry {
            chemistry.relax(&self.gas, &self.known, dt, &mut self.extents, new)?;
        }
        self.settle(new, time)
    }

    /// Sets the densities that have underflowed to 0, and checks the signs.
    fn settle(&mut self, state: &mut [f64], time: f64) -> Result<(), Failure> {
        for density in &mut state[..self.gas.species.len() * self.line.cells()] {
            *density = if density.abs() < UNDERFLOW { 0.0 } else { *density };
        }
        self.check_signs(state, time)
    }
}
