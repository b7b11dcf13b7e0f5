//! The verifier: bounds, radii, enclosures, branches and certificates (proofs/contraction.md).
//!
//! Nothing here searches for a solution. It takes decimal coefficients from anywhere, and either proves that a
//! true solution lies near them or says that it cannot.

mod approximation;
mod band;
mod bounds;
mod centre;
mod certificate;
mod claims;
mod coupling;
mod elimination;
mod enclose;
mod frame;
mod heads;
mod inverse;
mod lu;
mod piece;
mod radii;
mod refusal;
mod segment;
#[cfg(test)]
mod tests;
mod theorem;
mod uniform;
mod wording;

pub(crate) use approximation::{Approximation, Discretisation, Draft};
pub(crate) use bounds::{Bounds, Terms};
pub(crate) use centre::Centre;
pub(crate) use certificate::{Certificate, texts};
pub(crate) use claims::Claims;
pub(crate) use frame::{Frame, System};
pub(crate) use inverse::{Factors, Linearisation, Slope, Step};
pub use refusal::{NotProved, Refusal};
pub(crate) use segment::{Rejection, Segment};
pub use theorem::{Branch, Proof};
pub(crate) use theorem::{Model, Theorem};
pub(crate) use wording::aligned;
