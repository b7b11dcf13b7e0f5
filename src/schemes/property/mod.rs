//! Claims about numerical schemes, the checkers that test them, and the audit that tries to refute them.
//!
//! A [`Claim`] is a sentence and a trial. The trial draws a mesh, parameters and a state from a [`Draw`],
//! takes one real step of the scheme, and hands the states before and after it to a checker on [`Step`].
//! An [`Audit`] runs the trial on many cases and shrinks any that fails. This is testing, not proof.
//! A [`Record`] holds what the same checkers found on the steps of a simulation.
//!
//! ```
//! use certiflux::property::{Audit, Claim, Property, Step};
//!
//! let claim = Claim::proved(Property::Positivity, "upwinding keeps u >= 0 when nu <= 1", |draw| {
//!     let cells = draw.count("cells", 2..=20);
//!     let nu = draw.real("nu", 0.0..=1.0);
//!     let u = draw.field("u", cells, 0.0..=1.0);
//!     let new = (0..cells).map(|i| u[i] - nu * (u[i] - u[(i + cells - 1) % cells])).collect();
//!     Ok(Step::new(u, new).stays_positive())
//! });
//! let verdict = Audit::new().cases(500).run(&claim);
//! assert!(verdict.passed(), "{verdict}");
//! ```

mod audit;
mod cases;
mod check;
mod claim;
mod draw;
mod hypothesis;
mod record;
mod shrink;
mod step;
mod sum;
#[cfg(test)]
mod tests;

pub use audit::{Audit, Verdict};
pub(crate) use cases::{Cases, Drawn, Taken};
pub use check::Check;
pub use claim::{Claim, Property, Status, Trial};
pub use draw::Draw;
pub(crate) use hypothesis::{Hypothesis, Start};
pub(crate) use record::warnings;
pub use record::{Break, Record};
pub use step::Step;
pub use sum::Sum;

/// The manual's example runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/audit.md")]
struct Manual;
