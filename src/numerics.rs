//! Proved values, integrals, roots, minima, solutions of linear systems and eigenvalues; and functions as series
//! with a proved error ([`Approximant`]).
//!
//! ```
//! use certiflux::interval::{Enclosure, Real};
//! use certiflux::nalgebra::{Matrix2, Vector2};
//! use certiflux::numerics::{self, Function, Settings};
//!
//! let settings = Settings::default();
//!
//! let bell = Function::parse(&["exp(-x^2)"], &["x"])?;
//! let area = numerics::integral(&bell, ["0", "inf"], &settings)?;
//! assert_eq!(format!("{area:.12}"), "[0.886226925452, 0.886226925453]");
//!
//! fn kepler<T: Real>(x: &[T]) -> [T; 1] {
//!     [x[0].clone() - x[0].sin() / 2.0 - 1.0]
//! }
//! let roots = numerics::roots(&Function::trace(1, kepler)?, &[[-10, 10]], &settings)?;
//! assert_eq!(roots.all()?.len(), 1);
//!
//! let x = numerics::solve(&Matrix2::new(2.0, 1.0, 1.0, 3.0), &Vector2::new(1.0, 0.0), &settings)?;
//! assert!(x.to_vector()[0].contains(&"0.6".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::search::numerics::{HINTS, prove_solution, prove_spectrum};
use crate::trusted::interval::BigInterval;
use crate::trusted::numerics::Value;
pub use crate::trusted::numerics::{
    Approximant, Cluster, End, Function, Matrix, Minimum, Roots, Settings, Solution, Spectrum, Traced,
};
use crate::trusted::proof::Refusal;

fn ends<E: Clone + Into<End>>(ranges: &[[E; 2]]) -> Vec<[End; 2]> {
    ranges.iter().map(|range| range.clone().map(Into::into)).collect()
}

/// The value of a formula of constants, which may hold `integral(f, x, a, b)`. The precision rises through
/// cancellation.
///
/// # Errors
/// If the formula is malformed or undefined, an integral may diverge, or the digits asked for are not reached.
pub fn enclose(formula: &str, settings: &Settings) -> Result<BigInterval, Refusal> {
    range::<End>(&Function::parse(&[formula], &[])?, &[], settings)
}

/// An enclosure of all values of a function on a box, which has one range for each variable. Unless the formula holds
/// an integral, each end is sharp.
///
/// # Errors
/// As [`enclose`].
pub fn range<E: Clone + Into<End>>(
    function: &Function,
    ranges: &[[E; 2]],
    settings: &Settings,
) -> Result<BigInterval, Refusal> {
    Ok(Value::prove(function, &ends(ranges), settings, &HINTS)?.enclosure)
}

/// The integral of a function of one variable, which is proved to exist. An end may be infinite, and the function may
/// have kinks, jumps, and integrable singularities at the ends or at simple fractions.
///
/// # Errors
/// As [`enclose`].
pub fn integral(
    function: &Function,
    ends: [impl Into<End>; 2],
    settings: &Settings,
) -> Result<BigInterval, Refusal> {
    Ok(Value::of_integral(function, &ends.map(Into::into), settings, &HINTS)?.enclosure)
}

/// The roots of as many equations as variables, in a closed box. [`Roots::all`] tells whether none can be missing.
///
/// # Errors
/// If the box does not fit the system, or the digits asked for are not reached.
pub fn roots<E: Clone + Into<End>>(
    system: &Function,
    ranges: &[[E; 2]],
    settings: &Settings,
) -> Result<Roots, Refusal> {
    Roots::prove(system, &ends(ranges), settings, &HINTS)
}

/// The global minimum on a closed box.
///
/// # Errors
/// If the box does not fit the function, the function may be undefined in it, or the budget runs out too soon.
pub fn minimum<E: Clone + Into<End>>(
    function: &Function,
    ranges: &[[E; 2]],
    settings: &Settings,
) -> Result<Minimum, Refusal> {
    Minimum::prove(function, &ends(ranges), settings, &HINTS)
}

/// The solution of the dense system `a x = b`. An ill-conditioned one is solved in more digits.
///
/// # Errors
/// If the shapes do not match, or the matrix is not proved to be nonsingular.
pub fn solve(a: impl Into<Matrix>, b: impl Into<Matrix>, settings: &Settings) -> Result<Solution, Refusal> {
    prove_solution(&a.into(), &b.into(), settings)
}

/// All eigenvalues of a real matrix. Those that cannot be told apart are counted in one cluster.
///
/// # Errors
/// If the matrix is not square, or the digits asked for are not reached.
pub fn eigenvalues(a: impl Into<Matrix>, settings: &Settings) -> Result<Spectrum, Refusal> {
    prove_spectrum(&a.into(), settings)
}
