//! Formulas: parsing, differentiation, and evaluation on any number type.
//!
//! A [`Formula`] is the syntax of what the user typed. [`lower`] resolves its names into a [`Graph`], where
//! equal subformulas are one node. A [`Program`] evaluates nodes of a graph. [`Function`] wraps the three
//! steps for plain floats.

mod calculus;
mod complex;
mod floats;
mod function;
mod functions;
mod graph;
mod lexer;
mod lower;
mod normal;
mod parser;
mod program;
mod render;
mod table;

pub(crate) use floats::{Scratch, vectorised};
pub(crate) use function::{Definitions, Expansion, Function, exact_constant};
pub(crate) use graph::{Graph, Id, Node};
pub(crate) use lower::{Reference, Scope, is_built_in, is_reserved, lower};
pub(crate) use normal::{Monomial, Normal, Normaliser};
pub(crate) use parser::{Formula, Kind, Syntax};
pub(crate) use program::Program;
pub(crate) use render::number_text;
pub(crate) use table::TABLE;
