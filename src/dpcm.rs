//! Travelling waves of the Diffusion Poisson Coupled Model of corrosion (docs/dpcm.md, proofs/dpcm.md).
//!
//! ```
//! use certiflux::{Options, dpcm};
//!
//! let parameters = dpcm::Parameters::default().with("ph", "7")?.with("va", "0.3")?;
//! let wave = dpcm::certify(&parameters, &Options::default())?;
//! assert_eq!(format!("{:.8}", wave.enclosure("ell")?), "[1.1117868, 1.1117869]");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::certify::{Subject, standalone_range};
use crate::search::Options;
pub use crate::trusted::dpcm::Parameters;
use crate::trusted::input::Text;
use crate::trusted::proof::{NotProved, Refusal};
use crate::trusted::verdict::{Branch, Proof};

/// Proves that a travelling wave exists, with positive thickness, speed and densities.
///
/// The proof encloses the scaled `delta`, `ell` and `j_tot`; `speed_m_per_s`, `thickness_m` and `current_A_per_m2`;
/// `va` if a current is prescribed; and the functions `psi`, `C`, `N` and `P` on `[-1, 1]`.
///
/// # Errors
/// If no wave is found, or the one found is not verified.
pub fn certify(parameters: &Parameters, options: &Options) -> Result<Proof, NotProved> {
    Subject::Dpcm(Box::new(parameters.clone())).find(options, &[])?.prove(options).map(Proof)
}

/// Proves that a wave exists for every value of `parameter` between two decimals, on one continuous branch.
///
/// # Errors
/// If the parameter or the range is faulty, or the branch is not verified; the reason then says how far it was.
pub fn certify_over(
    parameters: &Parameters,
    parameter: &str,
    range: [&str; 2],
    options: &Options,
) -> Result<Branch, Refusal> {
    let subject = Subject::Dpcm(Box::new(parameters.clone()));
    subject
        .prove_over(&Text::standalone("parameter", parameter), &standalone_range(range)?, options)
        .map(Branch)
}
