//! The search for a solution of a boundary value problem, and for a proof of it.
//!
//! It is a pipeline. [`solve`] finds the singular ends and the switches ([`layout`]), a solution in floats ([`start`]), and
//! coordinates for the tails ([`asymptotes`]). [`prove_near`] fits the pieces to the equations, adds digits ([`polish`]), and
//! calls the verifier, which asks [`assistant`] for its hints. Where that fails, one [`policy`] says what to change.

mod assistant;
mod asymptotes;
mod band;
mod basis;
mod branch;
mod collocation;
mod conditions;
mod continuation;
mod diagnosis;
mod elimination;
mod eliminator;
mod first_wave;
mod iterate;
mod layout;
mod lu;
mod march;
mod mesh;
mod model;
mod newton;
mod picture;
mod policy;
mod polish;
mod precise;
mod prove;
mod restate;
mod riccati;
mod spectrum;
mod start;
mod switches;
mod trail;
mod transform;
mod zones;

pub(crate) use assistant::Floats;
pub(crate) use branch::{Range, prove_branch, start_of_branch};
pub(crate) use first_wave::find_wave;
use iterate::Iterate;
pub(crate) use iterate::Solution;
pub(crate) use layout::{solve, solve_near};
use model::FloatModel;
use newton::{Newton, Stall};
pub(crate) use prove::prove_near;
pub(crate) use restate::solution_of;
pub(crate) use trail::Trail;
