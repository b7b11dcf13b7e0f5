//! What the schemes on cells and faces preserve. proofs/schemes/balance-law-2d.md writes out the inequalities.

mod cases;
mod checks;

use cases::{
    ALIGNED, AT_ZERO, COURANT, LINEAR, NO_SOURCE, NON_NEGATIVE, NONE_OFF, ONE_FLUX, PROPORTIONAL, SOLVED,
    STEADY,
};
use checks::Demand;

use super::operator::Method;
use super::scheme::OnFaces;
use crate::schemes::property::Property::{Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<OnFaces>;

/// A dip of the potential at the middle node of a square.
const DIP: &str = "cells = 2; z = [0, 0, 0, 0, -0.5, 0]; cfl = 0.5";
/// The steady state over that dip.
const STEADY_DIP: &str = "cells = 2; z = [0, 0, 0, 0, -0.5, 0]; w = 2; level = 2; cfl = 0.5";
/// A logarithmic D, whose secant across a large jump shifts a state too far.
const BENT: &str =
    "law = 7; angle = 0.43; z = [0, 0, 0.2, 0]; w = [2.9, 1.1, 1.1, 1.1, 1.1, 1.1, 2.9, 1.1]; cfl = 1";

const BURGERS: &str = "in Burgers' equation with aligned data and the source u div z";
const BETWEEN: &str = "u stays between the steady states through its cell and its neighbours";

pub(in crate::schemes::models::scalar::balance_law_2d) fn of(method: Method) -> Vec<Claim> {
    let cases = &Cases::new(move |draw| cases::any(draw, method));
    let is_balanced = !matches!(method, Method::EngquistOsher | Method::Split);
    let entropy = "Kruzhkov's inequalities hold in each cell, between the states that it sees, with the unbalanced source as their supply";
    let relative = format!(
        "the entropy u - k - k ln(u/k) relative to a steady state k does not grow {BURGERS}, where all shifted states \
         are positive, the ghosts hold k, no face is switched off and the Courant number is at most 1"
    );
    let solved: &[_] = if method == Method::Fractional { &[COURANT, SOLVED] } else { &[COURANT] };
    let mut claims = vec![
        cases
            .each_step(Entropy, entropy, solved, checks::cell_entropy)
            .proved_in("balance-law-2d.md#entropy-on-faces")
            .headline(),
        Claim::observed(Entropy, &relative, move |draw| {
            checks::burgers(draw, method, Demand::RelativeEntropy)
        })
        .proved_in("balance-law-2d.md#relative-entropy")
        .unless((!is_balanced).then_some(STEADY_DIP)),
        cases
            .each_step(
                Conservation,
                "the mass changes by the boundary fluxes alone",
                &[NO_SOURCE],
                checks::conservation,
            )
            .proved_in("balance-law-2d.md#entropy-on-faces"),
    ];
    claims.extend(if is_balanced { balanced(cases, method) } else { unbalanced(method) });
    claims.extend(signs(cases, method));
    claims
}

fn balanced(cases: &Cases, method: Method) -> Vec<Claim> {
    let proof = "balance-law-2d.md#steady-states-on-faces";
    let between =
        |hypotheses| cases.each_step(Positivity, BETWEEN, hypotheses, checks::between_steady_states);
    let steady = |hypotheses| {
        cases.each_step(WellBalanced, "the state is kept", hypotheses, checks::steady).proved_in(proof)
    };
    match method {
        Method::Equilibrium => {
            vec![between(&[ALIGNED, COURANT]).proved_in(proof).headline(), steady(&[STEADY, ONE_FLUX])]
        }
        _ => vec![
            between(&[LINEAR, ALIGNED, NONE_OFF, COURANT]).proved_in(proof).headline(),
            between(&[ALIGNED, NONE_OFF, COURANT]).refuted_by(BENT),
            steady(&[STEADY, ONE_FLUX, NONE_OFF]),
        ],
    }
}

fn unbalanced(method: Method) -> Vec<Claim> {
    let lacks = |property, conclusion, demand| {
        Claim::observed(property, &format!("{conclusion} {BURGERS}"), move |draw| {
            checks::burgers(draw, method, demand)
        })
        .refuted_by(STEADY_DIP)
    };
    vec![
        lacks(Positivity, "u - z keeps its range", Demand::Range),
        lacks(WellBalanced, "a constant u - z is kept", Demand::Steady).headline(),
    ]
}

fn signs(cases: &Cases, method: Method) -> Vec<Claim> {
    let positivity = cases.each_step(
        Positivity,
        "u >= 0 is kept",
        &[PROPORTIONAL, NON_NEGATIVE, COURANT],
        checks::positivity,
    );
    let zero =
        cases.each_step(Positivity, "u stays 0", &[AT_ZERO, PROPORTIONAL], checks::zero).refuted_by(DIP);
    match method {
        Method::EngquistOsher => vec![positivity.proved_in("balance-law-2d.md#entropy-on-faces").headline()],
        Method::Split => vec![positivity.refuted_by(DIP).headline(), zero],
        _ => vec![positivity.refuted_by(DIP), zero],
    }
}
