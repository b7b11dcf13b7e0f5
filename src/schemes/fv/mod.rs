//! What finite-volume schemes share: meshes, fluxes, solvers and the time loop.

pub(crate) mod banded;
pub(crate) mod bernoulli;
pub(crate) mod bordered;
mod closure;
mod ends;
mod evolution;
pub(crate) mod failure;
pub(crate) mod flux;
pub(crate) mod functional;
pub(crate) mod gmres;
pub(crate) mod jacobian;
pub(crate) mod laplacian;
pub(crate) mod limiter;
mod line;
pub(crate) mod march;
mod nearest;
pub(crate) mod nonlinear;
pub mod plane;
mod profile;
pub(crate) mod quadrature;
pub(crate) mod root;
mod scalar_function;
pub(crate) mod solution;
pub(crate) mod sparse;
pub(crate) mod tridiagonal;
pub(crate) mod two_point;

pub(crate) use closure::Closure;
pub use closure::Local;
pub(crate) use ends::{End, Ends};
pub(crate) use evolution::{Curve, Diagnostics, Evolution};
pub(crate) use failure::{Failure, brief};
pub(crate) use line::{Line, interpolate, spaced};
pub(crate) use nearest::Nearest;
pub(crate) use profile::{Profile, Shape};
pub(crate) use scalar_function::ScalarFunction;
pub(crate) use solution::{Solution, Support};
