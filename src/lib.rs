//! Computer-assisted proofs for boundary value problems, and audited finite-volume schemes.
//!
//! | to | start at |
//! |---|---|
//! | prove a boundary value problem, at a point or over a range | [`Problem`], [`certify()`], [`certify_over`] |
//! | prove a corrosion wave | [`dpcm`] |
//! | verify a certificate | [`check`] |
//! | enclose a value, an integral, roots, a minimum, a linear system or eigenvalues | [`numerics`] |
//! | compute with enclosures | [`interval`], [`chebyshev`] |
//! | run a scheme of the catalogue | [`simulation`], [`models`] |
//! | audit a scheme of your own | [`property`] |
//!
//! It does not prove partial differential equations, and an audit is testing, not proof.
//!
//! ```
//! use certiflux::{Options, Problem, certify};
//!
//! let problem = Problem::parse(r#"
//!     domain = [0, 1]
//!     equations = ["u'' + exp(u) = 0"]
//!     conditions = ["u(0) = 0", "u(1) = 0"]
//! "#)?;
//! let proof = certify(&problem, &Options::default())?;
//! assert_eq!(format!("{:.10}", proof.enclosure("u'(0)")?), "[0.5493527287, 0.5493527288]");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod trusted;

// From here on a fault can lose a proof, but cannot forge one.
mod search;

pub mod dpcm;

mod certify;

pub mod numerics;

mod schemes;

mod report;

mod sweep;

#[doc(hidden)]
pub mod cli;

pub use certify::{certify, certify_from, certify_over, check};
pub use report::{Figure, Plot, WriteError};
// Reachable only so that the fuzzer can call the mesh reader.
#[doc(hidden)]
pub use schemes::fv;
pub use schemes::{models, property, simulation};
pub use search::Options;
pub use trusted::bvp::{Problem, ProblemBuilder};
pub use trusted::input::InputError;
pub use trusted::proof::{NotProved, Refusal};
pub use trusted::verdict::{Branch, Proof, Verified};
pub use trusted::{chebyshev, interval};
// Their types are part of the interface.
pub use {nalgebra, rug};

/// The settings of a property test with this many cases, the same ones on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1788), failure_persistence: None, ..Config::default() }
}
