//! The former names of keys and schemes, which a case may still use.

use crate::trusted::input::match_name;

/// The model, the section or else `scheme`, the former name, and the present one.
const RENAMED: [[&str; 4]; 11] = [
    ["balance-law", "parameters", "limiter", "sonic_limiter"],
    ["balance-law-2d", "parameters", "limiter", "sonic_limiter"],
    ["balance-law-2d", "scheme", "standard", "engquist-osher"],
    ["ballistic-diode", "exact", "J", "current"],
    ["carbonation", "parameters", "kappa_u", "diffusivity_u"],
    ["carbonation", "parameters", "kappa_v", "diffusivity_v"],
    ["convection-diffusion", "parameters", "eps", "diffusivity"],
    ["drift-diffusion", "scheme", "fitted-asymptotic-preserving", "asymptotic-preserving-fitted"],
    ["linear-waves", "scheme", "centred", "upwind"],
    ["quantum-spin-2d", "parameters", "external1", "potential1"],
    ["quantum-spin-2d", "parameters", "external2", "potential2"],
];

/// The former and the present name of each thing that was renamed in a `section` of a model.
pub(super) fn pairs(model: &str, section: &str) -> impl Iterator<Item = [&'static str; 2]> {
    let applies = move |row: &[&str; 4]| means(model, row[0]) && means(section, row[1]);
    RENAMED.into_iter().filter(applies).map(|[_, _, former, present]| [former, present])
}

/// The present name of a model's scheme.
pub(crate) fn scheme<'a>(model: &str, typed: &'a str) -> &'a str {
    pairs(model, "scheme").find(|[former, _]| means(typed, former)).map_or(typed, |[_, present]| present)
}

/// Whether what was typed is this name, in any letter case.
pub(super) fn means(typed: &str, name: &str) -> bool {
    match_name(typed, [name]).is_some()
}
