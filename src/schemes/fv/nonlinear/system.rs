//! What the nonlinear solver asks of a model.

use crate::schemes::fv::Failure;

/// Nonlinear equations F(x) = 0, with their own way to solve the linearised ones.
pub(crate) trait System {
    /// Writes F(x). A failure means that x is outside the domain of F.
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure>;

    /// Prepares to solve with the Jacobian J at `x`, which is the point of the last residual.
    fn factorise(&mut self, x: &[f64]) -> Result<(), Failure>;

    /// Replaces b by J^-1 b. Returns the relative residual that an iterative solver has left; 0 for a direct one.
    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure>;

    /// The positive size against which a change of an unknown is measured. It has the unknown's unit.
    fn scale(&self, x: &[f64], row: usize) -> f64;

    /// Adds to a failure the equation and the cell of a row.
    fn locate(&self, row: usize, failure: Failure) -> Failure;

    /// The largest part, at most 1, of a correction that may be subtracted from `x`: for example, so that densities
    /// stay positive.
    fn damping(&self, _x: &[f64], _correction: &[f64]) -> f64 {
        1.0
    }

    /// Moves an iterate into bounds that the solution is known to obey.
    fn project(&self, _x: &mut [f64]) {}

    /// The size of the last residual over that of its rounding error, if the system can estimate this.
    fn excess_over_rounding(&self, _x: &[f64], residual: &[f64]) -> f64 {
        if residual.iter().all(|&value| value == 0.0) { 0.0 } else { f64::INFINITY }
    }

    /// The norm of a residual that the line search from `x` must reduce. It may overwrite the residual.
    ///
    /// By default it is the scaled length of J^-1 F (the natural monotonicity test), which does not depend on the
    /// units of the equations. The factors must then outlast calls of [`residual`](Self::residual).
    fn merit(&mut self, x: &[f64], residual: &mut [f64]) -> Result<f64, Failure> {
        self.solve(residual)?;
        let squares = residual.iter().enumerate().map(|(row, value)| (value / self.scale(x, row)).powi(2));
        Ok(squares.sum::<f64>().sqrt())
    }
}

/// Systems F(x, s) = 0 that lead from an easy one at s = 0 to the wanted one at s = 1.
///
/// If the easy system has one solution, and all solutions obey an a priori bound, then the curve of solutions that
/// starts at s = 0 generically reaches s = 1, though it may turn back at folds on its way.
pub(crate) trait Homotopy: System {
    /// Chooses the system. F must be smooth in s, a little beyond 0 and 1 too.
    fn set_parameter(&mut self, s: f64);
}
