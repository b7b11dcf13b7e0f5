//! Single steps of a scheme, on a state that the caller keeps.

use super::{Case, Failure, Simulation, Solution};
use crate::schemes::fv::Evolution;
use crate::trusted::input::InputError;

/// A scheme on its mesh, for a time loop of your own.
///
/// ```
/// use certiflux::simulation::{Case, Stepper};
///
/// let case = Case::new("balance-law", "godunov")
///     .set("parameters.flux", "u")
///     .set("mesh", "{ domain = [0, 4], cells = 4 }")
///     .set("boundary", "{ left = 'periodic', right = 'periodic' }")
///     .set("initial.u", 0);
/// let (mut stepper, mut u) = (Stepper::new(&case)?, [0.0, 1.0, 0.0, 0.0]);
/// // At Courant number 1/2, upwinding moves half of each cell into the next.
/// stepper.step(&mut u, 0.0, 0.5)?;
/// assert_eq!(u, [0.0, 0.5, 0.5, 0.0]);
/// assert!(stepper.step(&mut u[1..], 0.5, 0.5).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Stepper {
    scheme: Box<dyn Evolution>,
    initial: Vec<f64>,
    next: Vec<f64>,
}

impl Stepper {
    /// The scheme of a case, which needs no end time.
    ///
    /// # Errors
    /// If the case is not well formed.
    pub fn new(case: &Case) -> Result<Self, InputError> {
        let march = Simulation::new(&case.clone().set("time.end", 1))?.march;
        Ok(Self { scheme: march.scheme, next: march.memory.state.clone(), initial: march.memory.state })
    }

    /// The state of the case's initial data. That of a scalar law is its value in each cell; [`solution`](Self::solution)
    /// shows the fields of any.
    pub fn initial_state(&self) -> &[f64] {
        &self.initial
    }

    /// Replaces `state`, the one at `time`, by that at `time + dt`. No Courant number is checked.
    ///
    /// # Errors
    /// If `state` has another length than the initial one, or the step fails. The state is then unchanged.
    pub fn step(&mut self, state: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.check(state)?;
        if !(time.is_finite() && dt.is_finite() && dt > 0.0) {
            return Err(Failure::new("the time must be finite, and the step finite and positive"));
        }
        self.scheme.step(state, &mut self.next, time, dt)?;
        self.check(&self.next)?;
        state.copy_from_slice(&self.next);
        Ok(())
    }

    /// The fields of a state.
    ///
    /// # Errors
    /// If it has another length than the initial one, or is not finite.
    pub fn solution(&self, state: &[f64]) -> Result<Solution, Failure> {
        self.check(state).map(|()| self.scheme.solution(state))
    }

    fn check(&self, state: &[f64]) -> Result<(), Failure> {
        let (given, needed) = (state.len(), self.initial.len());
        if given != needed {
            return Err(Failure::new(format!(
                "the state has {given} entries, and the scheme needs {needed}"
            )));
        }
        let fault = state.iter().position(|value| !value.is_finite());
        fault.map_or(Ok(()), |entry| Err(Failure::new(format!("entry {entry} of the state is not finite"))))
    }
}
