//! Verifiers for values, integrals, roots, minima, linear systems and eigenvalues.
//!
//! The loops that cut boxes and pieces are here, since what they drop must be proved empty. Inverses, eigenvectors and
//! quadrature nodes come from the search, and are checked.

mod function;
mod settings;
mod trace;

// Boxes: proofs/boxes.md.
mod boxes;
mod exact;
mod minimum;
mod narrowing;
mod newton;
mod objective;
mod roots;
mod system;
mod tape;

// Integrals: proofs/integrals.md.
mod complex;
mod expansion;
mod gauss;
mod germ;
mod growth;
mod integral;
mod oscillation;
mod quadrature;
mod value;

// Matrices: proofs/matrices.md.
mod inverse;
mod linear;
mod matrix;
mod matrix_file;
mod spectrum;

// Series with an error: proofs/functions.md.
mod approximant;
mod zeros;

mod wording;

pub use approximant::Approximant;
pub use function::{End, Function};
pub(crate) use inverse::Approximate;
pub(crate) use linear::Preconditioned;
pub use linear::Solution;
pub use matrix::Matrix;
pub use minimum::Minimum;
pub use roots::Roots;
pub use settings::Settings;
pub(crate) use settings::{Hints, has_digits};
pub(crate) use spectrum::Eigenbasis;
pub use spectrum::{Cluster, Spectrum};
pub use trace::Traced;
pub(crate) use value::Value;
pub(crate) use wording::Verdict;
