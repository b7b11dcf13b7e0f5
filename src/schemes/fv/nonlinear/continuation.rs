//! Continuation: reaching a hard system through easier ones.

use super::arclength;
use super::newton::{Control, Newton};
use super::system::Homotopy;
use crate::schemes::fv::Failure;

/// A solution before s = 1 is only a guess for the next, so Newton's method stops at this tolerance.
const GUESS_TOLERANCE: f64 = 1e-2;
/// With at most so many corrections, Newton's method converged quadratically from its start.
const FEW_ITERATIONS: usize = 4;
/// The factors on the step in s after such a solve, after a slower one, and after a failure.
const FAST_GROWTH: f64 = 2.0;
const SLOW_GROWTH: f64 = 1.25;
const RETREAT: f64 = 0.25;

/// Follows the solutions of a [`Homotopy`] from s = 0 to s = 1.
///
/// It takes steps in s for as long as they succeed, since they are cheap and may be long. They shrink to nothing at
/// a fold. It then traces the curve of solutions by [arclength], along which s may fall as well as rise.
#[derive(Clone, Debug)]
pub(crate) struct Continuation {
    /// The first step in s. With 1, the wanted system is tried first.
    pub first: f64,
    /// Steps in s that must be shorter than this have met a fold.
    pub shortest: f64,
    /// Scratch memory for the guess at s = 0, and for the last solution.
    start: Vec<f64>,
    solved: Vec<f64>,
}

impl Default for Continuation {
    fn default() -> Self {
        Self::new(1.0, 1e-3)
    }
}

impl Continuation {
    pub fn new(first: f64, shortest: f64) -> Self {
        Self { first, shortest, start: Vec::new(), solved: Vec::new() }
    }

    /// Replaces `x`, a good guess at s = 0, by a solution at s = 1. A failure is that of the last step in s.
    pub fn follow(
        &mut self,
        newton: &mut Newton,
        homotopy: &mut dyn Homotopy,
        x: &mut [f64],
        control: Control,
    ) -> Result<(), Failure> {
        x.clone_into(&mut self.start);
        let rough = Control { tolerance: control.tolerance.max(GUESS_TOLERANCE), ..control };
        let outcome = self.follow_to_fold(x, |s, x| {
            homotopy.set_parameter(s);
            newton.solve(homotopy, x, if s == 1.0 { control } else { rough })
        });
        outcome.or_else(|failure| {
            // A long step in s may have jumped to a closed loop of solutions, so the curve is traced from its start.
            x.copy_from_slice(&self.start);
            arclength::trace(newton, homotopy, x, control).ok_or(failure)
        })
    }

    /// The steps in s alone, for a curve that has no fold, or no meaning beyond one. `solve(s, x)` improves `x`, and
    /// returns its number of iterations. After a failure, `x` is the last solution.
    pub fn follow_to_fold(
        &mut self,
        x: &mut [f64],
        mut solve: impl FnMut(f64, &mut [f64]) -> Result<usize, Failure>,
    ) -> Result<(), Failure> {
        x.clone_into(&mut self.solved);
        let (mut reached, mut step) = (0.0_f64, self.first);
        loop {
            let next = (reached + step).min(1.0);
            match solve(next, x) {
                Ok(_) if next == 1.0 => return Ok(()),
                Ok(iterations) => {
                    self.solved.copy_from_slice(x);
                    step *= if iterations <= FEW_ITERATIONS { FAST_GROWTH } else { SLOW_GROWTH };
                    reached = next;
                }
                Err(failure) => {
                    x.copy_from_slice(&self.solved);
                    step = RETREAT * (next - reached);
                    if step < self.shortest {
                        return Err(failure);
                    }
                }
            }
        }
    }
}

/// The number that moves evenly in its logarithm from `start` at s = 0 to exactly `end` at s = 1.
pub(crate) fn geometric(start: f64, end: f64, s: f64) -> f64 {
    end * (start / end).powf(1.0 - s)
}
