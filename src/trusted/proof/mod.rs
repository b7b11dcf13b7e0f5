//! The verifier: bounds, radii, enclosures, branches and certificates (proofs/contraction.md).
//!
//! Nothing here searches. It is handed a centre in decimals, and [`Hints`] for the linear algebra, and believes neither:
//! it proves that a true solution lies near the centre, or says that it cannot.

mod approximation;
mod blocks;
mod bounds;
mod centre;
mod certificate;
mod claims;
mod coupling;
mod curvature;
mod distance;
mod enclose;
mod finite;
mod format_one;
mod frame;
mod hints;
mod integral;
mod piece;
mod profiles;
mod radii;
mod refusal;
mod segment;
mod signs;
mod tail;
#[cfg(test)]
mod tests;
mod theorem;
mod wording;

pub(crate) use approximation::{Approximation, Discretisation, Draft};
pub(crate) use bounds::Bounds;
pub(crate) use centre::Centre;
pub(crate) use certificate::{Certificate, texts};
pub(crate) use claims::Claims;
pub(crate) use frame::Frame;
pub(crate) use hints::{Assistant, Basis, Front, Hints};
pub(crate) use piece::Terms;
pub(crate) use profiles::Profiles;
pub use refusal::{NotProved, Refusal};
pub(crate) use segment::{Rejection, Segment};
pub(crate) use theorem::{Theorem, Topic};
pub(crate) use wording::aligned;
