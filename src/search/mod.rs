//! Finding approximate solutions and choosing how to prove them. All of this works in floats, may be wrong, and is
//! never trusted: it ends by handing decimals to the verifier.

mod branch;
mod continuation;
mod diagnosis;
mod iterate;
mod mesh;
mod model;
mod newton;
pub(crate) mod numerics;
mod options;
mod point;
mod polish;
mod search;
mod start;
mod steering;
mod trail;
mod transform;

pub(crate) use branch::{Range, prove_branch, prove_problem_over};
pub(crate) use continuation::follow;
pub(crate) use iterate::Iterate;
pub(crate) use model::FloatModel;
pub(crate) use newton::{Newton, Stall};
pub use options::Options;
pub(crate) use point::prove_near;
pub(crate) use start::{first_guess, solve, solve_from, solve_near};
pub(crate) use trail::Trail;
