//! What the schemes for triangular systems preserve. proofs/schemes/triangular.md writes out the inequalities.

mod cases;
mod checks;

use cases::{
    AT_BOUND, CONSTANT, COURANT, HALF_COURANT, IN_BOUNDS, ONE_SIGN, PERIODIC, SEALED, STEADY, THREE_PHASE,
};

use super::scheme::{Method, Triangular};
use crate::schemes::property::Property::{
    Conservation, Contraction, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<Triangular>;

const BOUNDS: &str = "v stays within its bounds";
/// A constant v under a jump of u.
const JUMP: &str = "cells = 3; u = [0.75, 0.25]; v = 0.4; cfl = 0.5";
/// v = 1 under a jump of u, for g = u v.
const LEAK: &str = "system = 6; cells = 3; u = [1, 0.5]; v = 1; cfl = 0.5";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = &Cases::new(move |draw| cases::any(draw, method));
    [of_u(cases), of_v(cases, method), steady_states(cases, method), of_one_scheme(cases, method)]
        .into_iter()
        .flatten()
        .collect()
}

fn of_u(cases: &Cases) -> Vec<Claim> {
    let (proof, masses) =
        ("triangular.md#the-first-equation", "the masses of u and of v change by the boundary fluxes alone");
    vec![
        cases
            .each_step(Entropy, "Kruzhkov's inequalities hold for u in each cell", &[COURANT], |taken| {
                checks::entropy(taken, 0)
            })
            .proved_in(proof),
        cases
            .each_step(
                TotalVariation,
                "neither the range of u nor its total variation grows",
                &[COURANT],
                |taken| checks::variation(taken, 0),
            )
            .proved_in(proof)
            .headline(),
        cases
            .each_step(Conservation, masses, &[], checks::conservation)
            .proved_in("triangular.md#conservation"),
    ]
}

fn of_v(cases: &Cases, method: Method) -> Vec<Claim> {
    let limit = if method == Method::LaxFriedrichs { COURANT } else { HALF_COURANT };
    let monotone: &[_] =
        if method == Method::Aligned { &[limit, SEALED, IN_BOUNDS] } else { &[limit, IN_BOUNDS] };
    let entropy = "Kruzhkov's inequalities hold for v in each cell, at levels within its bounds, with what u does to a constant as their supply";
    let order = "two solutions v with one u keep their order, and their L1 distance grows only by what crosses the ends";
    let proof = "triangular.md#the-second-equation";
    vec![
        cases
            .each_step(Entropy, entropy, monotone, |taken| checks::entropy(taken, 1))
            .proved_in(proof)
            .headline(),
        cases
            .each_step(
                Entropy,
                "the integral of v^2 does not grow",
                &[limit, SEALED, PERIODIC],
                checks::square,
            )
            .refuted_by(JUMP),
        cases.each_step(Contraction, order, monotone, checks::contraction).proved_in(proof),
        cases
            .each_step(Positivity, BOUNDS, &[SEALED, limit, IN_BOUNDS], checks::within_bounds)
            .proved_in("triangular.md#bounds")
            .headline(),
        cases
            .each_step(Positivity, &format!("{BOUNDS} for any g"), &[limit, IN_BOUNDS], checks::within_bounds)
            .refuted_by(LEAK),
        cases
            .each_step(
                TotalVariation,
                "neither the range of v nor its total variation grows",
                &[limit, SEALED],
                |taken| checks::variation(taken, 1),
            )
            .refuted_by(JUMP),
    ]
}

fn steady_states(cases: &Cases, method: Method) -> Vec<Claim> {
    let (kept, proof) = ("the state is kept", "triangular.md#steady-states");
    let one_flux = |conclusion| {
        cases.each_step(WellBalanced, conclusion, &[STEADY, ONE_SIGN, IN_BOUNDS], |taken| {
            checks::steady(taken, &[0, 1])
        })
    };
    let mut claims = vec![
        cases
            .each_step(WellBalanced, "v is kept, whatever u does", &[AT_BOUND, SEALED], |taken| {
                checks::steady(taken, &[1])
            })
            .proved_in("triangular.md#bounds"),
        cases
            .each_step(WellBalanced, "v is kept for any g", &[AT_BOUND], |taken| checks::steady(taken, &[1]))
            .refuted_by(LEAK),
        cases
            .each_step(WellBalanced, kept, &[CONSTANT], |taken| checks::steady(taken, &[0, 1]))
            .proved_in(proof),
    ];
    let (uneven, averaged) =
        ("cells = 3; u = [0.3, 1, 0.3]", "a steady state that a case gives in the cells is kept");
    claims.extend(match method {
        Method::Aligned => vec![one_flux(kept).proved_in(proof).headline()],
        Method::Staggered => vec![
            one_flux("a state that pairs each v with the u of its downwind face is kept").proved_in(proof),
            Claim::observed(WellBalanced, averaged, move |draw| checks::steady_in_cells(draw, method))
                .refuted_by(uneven)
                .headline(),
        ],
        Method::LaxFriedrichs => vec![one_flux(kept).refuted_by(uneven).headline()],
    });
    claims
}

fn of_one_scheme(cases: &Cases, method: Method) -> Vec<Claim> {
    let water = |condition, number| {
        let statement = format!(
            "the water saturation 1 - u - v of a periodic three-phase flow stays positive, {condition}"
        );
        Claim::observed(Positivity, &statement, move |draw| checks::water_saturation(draw, number))
    };
    let crossing = "where two cells have one v and one flux, their face has that flux, even if their g(u, .) cross there";
    match method {
        Method::Aligned => vec![
            water("for the paper's g", THREE_PHASE[0])
                .refuted_by("cells = 2; u = [0, 0.5]; share = 1; part = 1"),
            water("if oil and water share the flux that the gas leaves", THREE_PHASE[1]),
            Claim::observed(Other("interface"), crossing, checks::crossing)
                .proved_in("triangular.md#steady-states"),
        ],
        Method::Staggered => vec![
            cases
                .each_step(Positivity, BOUNDS, &[COURANT, SEALED, IN_BOUNDS], checks::within_bounds)
                .refuted_by("cells = 3; u = [0, -1, 1]; v = [0, 0.1, 0]; cfl = 1"),
        ],
        Method::LaxFriedrichs => Vec::new(),
    }
}
