//! The statement of the corrosion model, and what makes a solution of it a wave (proofs/dpcm.md).

mod parameters;
pub(crate) mod wave;

pub use parameters::Parameters;
