//! Damped Newton iteration, and the parts of it that solvers with a loop of their own share.

use super::Failure;
use super::functional::largest;

/// Nonlinear equations F(x) = 0, with their own way to solve the linearised ones.
pub(crate) trait System {
    /// Writes F(x) to `residual`, and keeps what `solve` needs of the Jacobian at x.
    fn linearise(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure>;

    /// Replaces the residual by the inverse Jacobian times it. Newton subtracts that correction from x.
    fn solve(&mut self, residual: &mut [f64]) -> Result<(), Failure>;

    /// The unknown and the cell that a row belongs to.
    fn equation(&self, row: usize) -> (&str, usize);

    /// The part of the correction that is safe to subtract, at most 1.
    fn damping(&self, _x: &[f64], _correction: &[f64]) -> f64 {
        1.0
    }

    /// The size against which the correction of an unknown is measured.
    fn scale(&self, x: &[f64], row: usize) -> f64 {
        1.0 + x[row].abs()
    }
}

/// Newton's method, with its scratch memory.
#[derive(Clone, Debug)]
pub(crate) struct Newton {
    tolerance: f64,
    iterations: usize,
    correction: Vec<f64>,
}

impl Newton {
    /// Stops after a correction of relative size `tolerance`, or gives up after so many `iterations`.
    pub fn new(tolerance: f64, iterations: usize) -> Self {
        Self { tolerance, iterations, correction: Vec::new() }
    }

    /// Improves the guess `x`, and returns the number of iterations. A failure names the worst equation.
    pub fn solve(&mut self, system: &mut dyn System, x: &mut [f64]) -> Result<usize, Failure> {
        let correction = &mut self.correction;
        correction.resize(x.len(), 0.0);
        let (mut row, mut residual) = (0, 0.0);
        for iteration in 0..self.iterations {
            system.linearise(x, correction)?;
            (row, residual) = largest(correction.iter().copied());
            if residual == 0.0 {
                return Ok(iteration);
            }
            if !residual.is_finite() {
                return Err(blame(
                    system,
                    row,
                    Failure::new("Newton's method met a residual that is not finite"),
                ));
            }
            if let Err(failure) = system.solve(correction) {
                return Err(blame(system, failure.cell().unwrap_or(row), failure));
            }
            let (_, size) = largest(correction.iter().enumerate().map(|(row, c)| c / system.scale(x, row)));
            let damping = system.damping(x, correction);
            if !(size.is_finite() && damping > 0.0) {
                break;
            }
            x.iter_mut().zip(correction.iter()).for_each(|(x, correction)| *x -= damping * correction);
            if size <= self.tolerance {
                return Ok(iteration + 1);
            }
        }
        Err(blame(system, row, not_converged(residual)))
    }
}

fn blame(system: &dyn System, row: usize, failure: Failure) -> Failure {
    let (unknown, cell) = system.equation(row);
    failure.in_equation(unknown).in_cell(cell)
}

/// The failure of a Newton iteration that has left this largest `residual`.
pub(crate) fn not_converged(residual: f64) -> Failure {
    Failure::new(format!("Newton's method did not converge; the largest residual is {residual:.2e}"))
}

/// Armijo's search: tries the lengths 1, 1/2, 1/4 and so on of a correction, up to so many `attempts`, until the norm
/// of the residual falls enough from what it was `before`. `attempt` gives that norm, and what to return with it.
pub(crate) fn line_search<T>(
    before: f64,
    attempts: i32,
    mut attempt: impl FnMut(f64) -> Option<(f64, T)>,
) -> Option<T> {
    (0..attempts).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
        let (after, result) = attempt(length)?;
        (after < (1.0 - 1e-4 * length) * before).then_some(result)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schemes::fv::Continuation;

    /// atan(x - root) = 0, on which plain Newton diverges from further than 1.39 away.
    struct Arctangent {
        root: f64,
        slope: f64,
        longest: f64,
    }

    impl System for Arctangent {
        fn linearise(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
            (residual[0], self.slope) = ((x[0] - self.root).atan(), 1.0 / (1.0 + (x[0] - self.root).powi(2)));
            Ok(())
        }

        fn solve(&mut self, residual: &mut [f64]) -> Result<(), Failure> {
            residual[0] /= self.slope;
            Ok(())
        }

        fn equation(&self, _: usize) -> (&str, usize) {
            ("angle", 7)
        }

        fn damping(&self, _: &[f64], correction: &[f64]) -> f64 {
            (self.longest / correction[0].abs()).min(1.0)
        }
    }

    fn solve(root: f64, longest: f64, x: &mut [f64]) -> Result<usize, Failure> {
        Newton::new(1e-12, 30).solve(&mut Arctangent { root, slope: 0.0, longest }, x)
    }

    #[test]
    fn an_exact_guess_is_accepted() {
        assert_eq!(solve(3.0, 1.0, &mut [3.0]).unwrap(), 0);
    }

    #[test]
    fn a_failure_names_the_equation_the_cell_and_the_residual() {
        let message = solve(10.0, f64::INFINITY, &mut [0.0]).unwrap_err().to_string();
        assert!(
            message.starts_with("in cell 7, in the equation for angle") && message.ends_with("1.57e0"),
            "{message}"
        );
    }

    #[test]
    fn damping_and_continuation_each_reach_a_distant_root() {
        let (mut damped, mut continued) = ([0.0], [0.0]);
        solve(10.0, 1.0, &mut damped).unwrap();
        Continuation::default()
            .follow(&mut continued, |s, x| solve(10.0 * s, f64::INFINITY, x).map(drop))
            .unwrap();
        assert_eq!((damped, continued), ([10.0], [10.0]));
    }
}
