//! The nonlinear solver of all the schemes: a damped Newton method, and a continuation that passes folds.
//!
//! A model states its equations as a [`System`], with any linear solver: banded, bordered, sparse or Krylov. It
//! takes its Jacobian from [`jacobian`](super::jacobian). [`Newton`] solves the system from a good guess. Where there
//! is none, the model joins it to an easy system by a [`Homotopy`], which [`Continuation`] follows.

mod arclength;
mod continuation;
mod newton;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use continuation::{Continuation, geometric};
pub(crate) use newton::{Control, Newton};
pub(crate) use system::{Homotopy, System};
