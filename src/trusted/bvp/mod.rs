//! Boundary value problems as stated, and their reduction to first-order polynomial form (proofs/reduction.md).

mod conditions;
mod equations;
mod first_order;
mod lift;
mod names;
mod polynomials;
mod problem;
mod reduction;
mod statement;

pub(crate) use conditions::{Conditions, Ends, Entry, Shape};
pub(crate) use equations::{Equations, Formulas};
pub(crate) use names::Symbol;
pub(crate) use polynomials::{Operation, Polynomials};
pub use problem::Problem;
pub(crate) use reduction::{Quantity, Reduction};
pub(crate) use statement::Statement;

/// A commented problem file to start from.
pub(crate) const TEMPLATE: &str = include_str!("template.toml");
