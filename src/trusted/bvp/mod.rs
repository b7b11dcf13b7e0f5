//! Boundary value problems as stated, and their reduction to smooth first-order systems (proofs/names.md, forms.md and
//! ends.md).
//!
//! A [`Statement`] is the text. A [`Problem`] gives its names their meaning and solves for the highest derivatives. A
//! [`System`] cuts the domain as a [`Layout`] says, so that the equations are smooth on each part.

mod asymptotics;
mod builder;
mod data;
mod first_order;
mod formulas;
mod functions;
mod joins;
mod layout;
mod names;
mod problem;
mod reduction;
mod region;
mod scope;
mod solve;
mod statement;
mod system;
mod tail;

pub(crate) use asymptotics::Asymptotics;
pub use builder::ProblemBuilder;
pub(crate) use formulas::{Differentiated, Formulas};
pub(crate) use layout::{Break, Layout, Stretch, TailBlock, Zone};
pub(crate) use names::{Field, Link, Names, Place, PointValue, Symbol};
pub use problem::Problem;
pub(crate) use reduction::Reduction;
pub(crate) use region::Branches;
pub(crate) use statement::Statement;
pub(crate) use system::System;
pub(crate) use tail::{Drift, Tail, TailRates};

/// A commented problem file to start from.
pub(crate) const TEMPLATE: &str = include_str!("template.toml");
