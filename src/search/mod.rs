//! Finding approximate solutions and choosing how to prove them. All of this works in floats, may be wrong, and is
//! never trusted: it ends by handing decimals to a verifier.

pub(crate) mod bvp;
pub(crate) mod numerics;
mod options;

pub use options::Options;
