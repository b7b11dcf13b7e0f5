//! All that can make a false statement pass, and nothing else. See proofs/README.md.
//!
//! A module imports only from those above it, and nothing from outside this folder.

pub(crate) mod input;

pub mod interval;

pub(crate) mod expr;

pub mod chebyshev;

pub(crate) mod bvp;

pub(crate) mod proof;

pub(crate) mod numerics;

pub(crate) mod dpcm;

pub(crate) mod verdict;
