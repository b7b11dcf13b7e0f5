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

mod first_wave;
mod parameters;
pub(crate) mod wave;

pub(crate) use first_wave::find;
pub use parameters::Parameters;

use crate::search::{Options, Range, prove_branch, prove_near};
use crate::trusted::input::Text;
use crate::trusted::proof::{Branch, NotProved, Proof, Refusal, Theorem};

/// Proves that a travelling wave exists, with positive thickness, speed and densities.
///
/// The proof encloses the scaled `delta`, `ell` and `j_tot`; `speed_m_per_s`, `thickness_m` and `current_A_per_m2`;
/// `va` if a current is prescribed; and the functions `psi`, `C`, `N` and `P` on `[-1, 1]`.
///
/// # Errors
/// If no wave is found, or the one found is not verified.
pub fn certify(parameters: &Parameters, options: &Options) -> Result<Proof, NotProved> {
    let (problem, found) = find(parameters, options, &[])?;
    wave::confirm(prove_near(&problem, options, found)?).map(Proof)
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
    let (parameter, range) = (
        Text::standalone("parameter", parameter),
        Range::parse(range.map(|end| Text::standalone("range", end)))?,
    );
    prove_over(parameters, &parameter, &range, options).map(Branch)
}

pub(crate) fn prove_over(
    parameters: &Parameters,
    parameter: &Text,
    range: &Range,
    options: &Options,
) -> Result<Theorem, Refusal> {
    let [at_start, at_end] = range.formulas().map(|end| parameters.clone().set([(parameter.clone(), end)]));
    let (at_start, _) = (at_start?, at_end?);
    let name = at_start.statement().parameter(parameter)?;
    let (_, found) =
        find(&at_start, options, &[]).map_err(|refusal| refusal.within("at the start of the range"))?;
    Ok(prove_branch(&at_start.problem(Some(&name))?, options, range, found, &wave::confirm)?)
}
