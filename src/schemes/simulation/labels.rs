//! Words for the axes of plots, where a model gives a field or a column only its name.

/// A name, the models in which it has this meaning (all, if none is listed), and the words for it.
const WORDS: &[(&str, &[&str], &str)] = &[
    ("x", &[], "position x"),
    ("u", &["balance-law", "balance-law-2d", "bgk", "jin-xin", "triangular"], "conserved quantity u"),
    ("u", &["convection-diffusion"], "transported quantity u"),
    ("v", &["bgk", "jin-xin"], "flux v"),
    ("v", &["triangular"], "conserved quantity v"),
    ("f1", &["bgk"], "population f1"),
    ("f2", &["bgk"], "population f2"),
    ("f3", &["bgk"], "population f3"),
    ("N", &["drift-diffusion"], "electron density N"),
    ("P", &["drift-diffusion"], "hole density P"),
    ("psi", &[], "electric potential psi"),
    ("V", &["quantum-spin-2d", "spin-drift-diffusion"], "potential energy V"),
    ("n0", &["spin-drift-diffusion"], "electron density n0"),
    ("n1", &["spin-drift-diffusion"], "spin component n1"),
    ("n2", &["spin-drift-diffusion"], "spin component n2"),
    ("n3", &["spin-drift-diffusion"], "spin component n3"),
    ("n1", &["quantum-spin-2d"], "density of the first spin n1"),
    ("n2", &["quantum-spin-2d"], "density of the second spin n2"),
    ("delta", &["dpcm"], "speed delta"),
    ("ell", &["dpcm"], "thickness ell"),
    ("j_tot", &["dpcm"], "total current j_tot"),
    ("va", &["dpcm"], "applied potential va"),
    ("corroded", &["dpcm"], "corroded depth"),
    ("front", &["carbonation"], "depth of the front"),
    ("mu", &["radiative-transfer"], "direction cosine mu"),
    ("left", &["radiative-transfer"], "intensity at the left"),
    ("right", &["radiative-transfer"], "intensity at the right"),
    ("flux_channel", &["ballistic-diode"], "flux in the channel"),
    ("velocity_in", &["ballistic-diode"], "velocity into the channel"),
    ("velocity_out", &["ballistic-diode"], "velocity out of the channel"),
    ("time", &[], "time t"),
    ("bias", &[], "applied bias"),
    ("minimum", &[], "least value"),
    ("maximum", &[], "largest value"),
    ("imbalance", &[], "imbalance of the contacts"),
    ("deviation", &[], "distance from equilibrium"),
];
/// The words for a name that starts so, which go before the rest of it.
const PREFIXES: [(&str, &str); 7] = [
    ("source_", "source of"),
    ("balance_", "net gain of"),
    ("flux_", "flux out through"),
    ("current_", "current at"),
    ("minimum_", "least value of"),
    ("mass_", "mass of"),
    ("spread_", "spread of"),
];

/// The label of the field or the column `name` of a `model`.
pub(super) fn in_words(model: &str, name: &str) -> String {
    let listed = WORDS
        .iter()
        .find(|(known, models, _)| *known == name && (models.is_empty() || models.contains(&model)));
    let prefixed = || {
        PREFIXES.iter().find_map(|(prefix, words)| Some(format!("{words} {}", name.strip_prefix(prefix)?)))
    };
    listed.map(|entry| entry.2.to_owned()).or_else(prefixed).unwrap_or_else(|| name.to_owned())
}

/// Whether a quantity with this label is best seen on a logarithmic scale, once it spans decades.
pub(super) fn may_span_decades(label: &str) -> bool {
    let kinds = [
        "density",
        "concentration",
        "electrons",
        "cations",
        "vacancies",
        "current",
        "flux ",
        "entropy",
        "equilibrium",
    ];
    kinds.iter().any(|kind| label.contains(kind))
}
