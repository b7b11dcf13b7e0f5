//! Newton's method, damped by the system's own limit on a step and by a backtracking line search.

use super::system::System;
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::largest;

/// Armijo's constant: a step of length l must reduce the merit by the factor 1 - l times this.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A scaled correction below this is taken without a line search, which would only compare rounding errors.
const SMALL_CORRECTION: f64 = 1e-5;
/// An iterative solve that leaves more than this part of its residual says nothing of the size of the correction.
const POOR_LINEAR_SOLVE: f64 = 0.1;
/// Estimates of rounding are rough, so a residual within this factor of one is accepted once it stops falling.
const ROUNDING_SLACK: f64 = 1e3;

/// When Newton's method stops. It also stops, with success, at a residual that is
/// [only rounding](System::excess_over_rounding).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    /// It has converged after a correction that is at most this part of the [scale](System::scale) of each unknown.
    pub tolerance: f64,
    /// It fails after so many corrections.
    pub iterations: usize,
    /// It fails if so many halvings of a step do not reduce the [merit](System::merit). With 0 there is no line
    /// search, which suits equations with kinks, such as those of upwinding, where the merit need not fall.
    pub halvings: usize,
}

/// Newton's method, with its scratch memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Newton {
    residual: Vec<f64>,
    correction: Vec<f64>,
    /// The iterate from which a line search starts, and a residual for the merit to overwrite.
    origin: Vec<f64>,
    spare: Vec<f64>,
}

impl Newton {
    /// Improves the guess `x`, and returns the number of corrections. A failure names the worst equation.
    pub fn solve(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        control: Control,
    ) -> Result<usize, Failure> {
        self.residual.resize(x.len(), 0.0);
        system.residual(x, &mut self.residual)?;
        let (mut worst, mut last_excess) = ((0, 0.0), f64::INFINITY);
        for iteration in 0..control.iterations {
            worst = largest(self.residual.iter().copied());
            if !worst.1.is_finite() {
                return Err(
                    system.locate(worst.0, Failure::new("Newton's method met a residual that is not finite"))
                );
            }
            let excess = system.excess_over_rounding(x, &self.residual);
            if excess <= 1.0 || (last_excess..=ROUNDING_SLACK).contains(&excess) {
                return Ok(iteration);
            }
            last_excess = excess;

            let size = self.find_correction(system, x)?;
            let length = system.damping(x, &self.correction);
            if size.is_nan() || length.is_nan() || length <= 0.0 {
                break;
            }
            x.clone_into(&mut self.origin);
            if size <= control.tolerance {
                self.step(system, x, length);
                return Ok(iteration + 1);
            }
            if control.halvings == 0 || size <= SMALL_CORRECTION {
                self.step(system, x, length);
                system.residual(x, &mut self.residual)?;
            } else if !self.search_line(system, x, length, control.halvings)? {
                x.copy_from_slice(&self.origin);
                if excess <= ROUNDING_SLACK {
                    return Ok(iteration);
                }
                break;
            }
        }
        let cause = format!("Newton's method did not converge; the largest residual is {:.2e}", worst.1);
        Err(system.locate(worst.0, Failure::new(cause)))
    }

    /// Returns the scaled size of the correction: infinite if that is unknown, and NaN if it is of no use.
    fn find_correction(&mut self, system: &mut dyn System, x: &[f64]) -> Result<f64, Failure> {
        system.factorise(x)?;
        self.correction.clone_from(&self.residual);
        let left = system.solve(&mut self.correction)?;
        let (_, size) = largest(self.correction.iter().enumerate().map(|(row, c)| c / system.scale(x, row)));
        Ok(match size.is_finite() {
            true if left < POOR_LINEAR_SOLVE => size,
            true => f64::INFINITY,
            false => f64::NAN,
        })
    }

    fn step(&self, system: &dyn System, x: &mut [f64], length: f64) {
        for ((x, origin), correction) in x.iter_mut().zip(&self.origin).zip(&self.correction) {
            *x = origin - length * correction;
        }
        system.project(x);
    }

    /// Halves a step until the merit falls enough, and says whether it did. The residual is then that of `x`.
    fn search_line(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        mut length: f64,
        halvings: usize,
    ) -> Result<bool, Failure> {
        let before = self.merit(system)?;
        for _ in 0..=halvings {
            self.step(system, x, length);
            let after = system.residual(x, &mut self.residual).and_then(|()| self.merit(system));
            if after.is_ok_and(|after| after < (1.0 - SUFFICIENT_DECREASE * length) * before) {
                return Ok(true);
            }
            length /= 2.0;
        }
        Ok(false)
    }

    fn merit(&mut self, system: &mut dyn System) -> Result<f64, Failure> {
        self.spare.clone_from(&self.residual);
        system.merit(&self.origin, &mut self.spare)
    }
}
