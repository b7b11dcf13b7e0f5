//! What makes a theorem one about a wave: the right equations, and positivity (proofs/dpcm.md, Lemma 20).

use super::Parameters;
use crate::trusted::bvp::Statement;
use crate::trusted::expr::{Definitions, Formula};
use crate::trusted::interval::Enclosure;
use crate::trusted::proof::{NotProved, Theorem, Topic, aligned};

/// Labels `theorem` as one about the DPCM, if its problem is the built-in one and its solution is a physical wave.
pub(crate) fn confirm(mut theorem: Theorem) -> Result<Theorem, NotProved> {
    check_statement(theorem.problem().statement())?;
    let kinetics = ["C", "N", "P"].map(|density| {
        let [beta, gamma] =
            ["beta", "gamma"].map(|name| [0, 1].map(|side| format!("{name}_{density}{side}")));
        (density, gamma.join(" + "), beta, gamma)
    });
    let mut encloser = theorem.encloser();
    // 1 for a positive number, however small.
    let mut lower = |formula: &str| {
        encloser
            .enclose(formula)
            .map_or(f64::NAN, |value| if value.is_positive() { 1.0 } else { value.lower() })
    };
    for (name, meaning) in
        [("ell", "thickness"), ("thickness_m", "thickness"), ("delta", "speed"), ("speed_m_per_s", "speed")]
    {
        if lower(name) != 1.0 {
            return Err(NotProved::new(format!(
                "the solution is no wave: its {meaning} `{name}` is not proved positive"
            )));
        }
    }
    for (density, inflow, beta, gamma) in kinetics {
        if !(beta.iter().chain([&inflow]).all(|rate| lower(rate) == 1.0)
            && gamma.iter().all(|rate| lower(rate) >= 0.0))
        {
            return Err(NotProved::new(format!(
                "the kinetics do not prove that the density {density} is positive"
            )));
        }
    }
    theorem.topic = Topic::Dpcm;
    Ok(theorem)
}

/// Fails unless `statement` is the built-in problem, potentiostatic or galvanostatic, but for the parameters' values.
pub(crate) fn check_statement(statement: &Statement) -> Result<(), NotProved> {
    let mut reference = Parameters::default();
    if statement.parameters.contains_key("current") {
        reference = reference.with("current", "0").map_err(|error| NotProved::new(error.to_string()))?;
    }
    let reference = reference.statement();
    let same_list =
        |a: &[Formula], b: &[Formula]| a.iter().map(Formula::as_str).eq(b.iter().map(Formula::as_str));
    let same_names =
        |a: &Definitions, b: &Definitions| a.len() == b.len() && a.keys().all(|name| b.contains_key(name));
    let same_table = |a: &Definitions, b: &Definitions| {
        same_names(a, b) && a.iter().all(|(name, f)| f.as_str() == b[name].as_str())
    };
    let parts = [
        ("variable", statement.variable == reference.variable),
        ("numbers", !statement.complex),
        ("domain", same_list(&statement.domain, &reference.domain)),
        ("equations", same_list(&statement.equations, &reference.equations)),
        ("conditions", same_list(&statement.conditions, &reference.conditions)),
        ("parameters", same_names(&statement.parameters, &reference.parameters)),
        ("definitions", same_table(&statement.definitions, &reference.definitions)),
        ("unknowns", same_names(&statement.unknowns, &reference.unknowns)),
        ("report", same_table(&statement.report, &reference.report)),
    ];
    match parts.iter().find(|(_, same)| !same) {
        Some((part, _)) => {
            Err(NotProved::new(format!("the problem is labelled DPCM, but differs from it in its {part}")))
        }
        None => Ok(()),
    }
}

/// A theorem that [`confirm`] has labelled, in words.
pub(crate) fn in_words(theorem: &Theorem) -> String {
    let defaults = Parameters::default();
    let is_stated = |(name, value): &(String, String)| {
        matches!(name.as_str(), "ph" | "va")
            || defaults.statement().parameters.get(name).is_none_or(|default| default.as_str() != value)
    };
    let stated = theorem.parameters().into_iter().filter(is_stated);
    let data: Vec<_> = stated
        .map(|(name, _)| format!("{name} = {}, ", theorem.problem().statement().parameters[&name].plain()))
        .collect();
    let rows = [
        ("delta", "speed delta", ""),
        ("ell", "thickness ell", ""),
        ("j_tot", "current j_tot", ""),
        ("va", "potential va", " V"),
        ("speed_m_per_s", "speed", " m/s"),
        ("thickness_m", "thickness", " m"),
        ("current_A_per_m2", "current density", " A/m^2"),
        ("J_C", "flux J_C", ""),
        ("j_N", "flux J_N/eps_N", ""),
        ("J_P", "flux J_P", ""),
    ];
    let rows = rows.into_iter().filter_map(|(name, label, unit)| {
        let [lower, upper] = theorem.claims.enclosures.get(name)?;
        Some((label.to_owned(), format!("in [{lower}, {upper}]{unit}")))
    });
    format!(
        "Proved. With {}and the paper's other data,\nthe DPCM has a travelling wave{}.\n\
         Its profiles are analytic, its densities C, N and P, thickness and speed are positive, and\n{}{}",
        data.concat(),
        theorem.range_in_words(),
        aligned(rows),
        theorem.distances_in_words(),
    )
}
