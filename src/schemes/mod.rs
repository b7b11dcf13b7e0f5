//! Finite-volume schemes, their claims, and running them. Nothing here enters a proof.
//!
//! A module imports only from those above it.

pub mod fv;

pub mod property;

pub(crate) mod case;

pub mod models;

pub mod simulation;
