//! What the schemes on a grid preserve. proofs/schemes/balance-law-2d.md writes out the inequalities.

mod burgers;
mod cases;
mod checks;

use cases::{
    CONSTANT, COURANT, HALF_COURANT, NO_SOURCE, NON_NEGATIVE, PERIODIC, PROPORTIONAL, RIGHTWARD,
    RIGHTWARD_OR_WARN, STEADY, SYMMETRIC, TRANSPORT_COURANT, UNLIMITED,
};

use super::scheme::{Method, OnGrid};
use crate::schemes::property::Property::{
    Conservation, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<OnGrid>;

const ORDER: &str = "the step keeps order, so Kruzhkov's inequalities hold in each cell";
const BOUNDS: &str = "each value stays within the range of its nine neighbours";
const SQUARE: &str = "the integral of u^2 does not grow";

/// A linear flux along x, and shocks that meet along y.
const CROSSING_SHOCKS: &str =
    "fluxes = 5; cells = 4; oblong = 1; rows = 2; aspect = 10; u = [0, 2, -2, 0, 0, -2, -2, 0]; cfl = 1";

/// The state in the west is slowed by its jump, while its transverse wave keeps the full speed.
const OVERTAKEN: &str = "cells = 3; cfl = 1; u = [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1, 0.2, 0.9995]; \
                         jumps = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -0.06, 0]; \
                         v = [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1]";

pub(in crate::schemes::models::scalar::balance_law_2d) fn of(method: Method) -> Vec<Claim> {
    let cases = &Cases::new(move |draw| cases::any(draw, method));
    let beyond = match method {
        Method::WellBalanced => with_standing_waves(cases),
        _ => outside_the_theorem(cases, method),
    };
    [monotone(cases, method), beyond, by_construction(cases, method)].into_iter().flatten().collect()
}

/// What follows from a step that keeps order.
fn monotone(cases: &Cases, method: Method) -> Vec<Claim> {
    let signs: &[_] = match method {
        Method::Sharp => &[RIGHTWARD_OR_WARN],
        _ if method.needs_convex_fluxes() => &[RIGHTWARD],
        _ => &[],
    };
    let given = |more: &[_]| [signs, more].concat();
    let (local, periodic) = (given(&[NO_SOURCE, COURANT]), given(&[NO_SOURCE, COURANT, PERIODIC]));
    let proof = "balance-law-2d.md#what-follows-from-order";
    let bounds = match method {
        Method::Strang => cases.each_step(
            Positivity,
            "each value stays within the range of five columns and three rows",
            &local,
            |taken| checks::bounds(taken, 2),
        ),
        _ => cases.each_step(Positivity, BOUNDS, &local, |taken| checks::bounds(taken, 1)),
    };
    let mut claims = vec![
        cases.each_step(Entropy, ORDER, &local, checks::order).proved_in(proof).headline(),
        cases.each_step(Entropy, SQUARE, &periodic, checks::square).proved_in(proof),
        bounds.proved_in(proof).headline(),
        cases
            .each_step(TotalVariation, "the total variation does not grow", &periodic, checks::variation)
            .proved_in(proof),
    ];
    if !method.is_balanced() {
        let hypotheses = given(&[PROPORTIONAL, NON_NEGATIVE, TRANSPORT_COURANT]);
        claims.push(
            cases
                .each_step(Positivity, "u >= 0 is kept", &hypotheses, checks::positivity)
                .proved_in("balance-law-2d.md#split-sources"),
        );
    }
    claims
}

/// What is observed, or fails, for speeds of both signs, a smaller stencil or a longer step.
fn outside_the_theorem(cases: &Cases, method: Method) -> Vec<Claim> {
    let any_sign = |conclusion| format!("{conclusion}, for speeds of any sign");
    let order = |courant| cases.each_step(Entropy, &any_sign(ORDER), &[courant, NO_SOURCE], checks::order);
    let bounds = |conclusion: &str, hypotheses| {
        cases.each_step(Positivity, conclusion, hypotheses, |taken| checks::bounds(taken, 1))
    };
    let mut claims = match method {
        Method::Godunov => vec![
            order(HALF_COURANT),
            order(COURANT).refuted_by("cells = 3; u = [0.5, 1, 0.5, 1, 0.5, -1, -0.5, -1, 0]; other = [-1, -1, -1, -1, 1, -1]; cfl = 1"),
            cases.each_step(Entropy, &any_sign(SQUARE), &[COURANT, NO_SOURCE, PERIODIC], checks::square),
            bounds(&any_sign(BOUNDS), &[HALF_COURANT, NO_SOURCE]),
            bounds(&any_sign(BOUNDS), &[COURANT, NO_SOURCE]).refuted_by(CROSSING_SHOCKS),
        ],
        Method::Sharp => vec![
            order(HALF_COURANT).refuted_by("cells = 5; u = [0, 0, 2, 0.5, 0, 0, 0, 0, -0.6, 0]; cfl = 0.4"),
            bounds(&any_sign(BOUNDS), &[COURANT, NO_SOURCE]).refuted_by("cells = 3; u = [1, 1, -0.9, 1, 0.8, -1, 0.9, -1, 1]; cfl = 1"),
        ],
        Method::Strang => vec![bounds(BOUNDS, &[COURANT, NO_SOURCE]).refuted_by("cells = 5; u = [2, 1]; cfl = 1")],
        Method::Donor => vec![
            bounds(&format!("{BOUNDS} at Courant number 1 along each axis"), &[NO_SOURCE]).refuted_by("cells = 3; u = [1, 1, 1, 1, 0.5, 1]; cfl = 2"),
        ],
        _ => Vec::new(),
    };
    let steady = "u = w + z_x(x) + z_y(y) is kept in Burgers' equation with the source u div z";
    let uneven = "cells = 3; z = [0, 0.4, 0.1, 0, 0.3, -0.2]; w = 2; cfl = 0.5";
    claims.push(
        Claim::observed(WellBalanced, steady, move |draw| burgers::steady_state(draw, method))
            .refuted_by(uneven)
            .headline(),
    );
    claims
}

fn with_standing_waves(cases: &Cases) -> Vec<Claim> {
    let burgers = "in Burgers' equation with the source u div z and periodic sides";
    let order = |least: f64, limit: f64| {
        let statement = format!(
            "the step keeps order {burgers}, for {least} <= u <= 1, jumps of z up to 0.1 and Courant numbers up to {limit}"
        );
        Claim::observed(Entropy, &statement, move |draw| burgers::order(draw, least, limit))
    };
    let positivity = |least: f64| {
        let statement =
            format!("u >= 0 is kept {burgers}, with the limiter, u <= 1 and jumps of z from {least} to 0.1");
        Claim::observed(Positivity, &statement, move |draw| burgers::positivity(draw, least))
    };
    let poisson = "u = 2 + (x + y)/2 is kept for the source u, split by Poisson's equation";
    vec![
        order(0.2, 0.5),
        order(0.2, 1.0).refuted_by(OVERTAKEN),
        order(0.0, 0.5).refuted_by("cells = 2; v = [0.05, 0]; jumps = -0.1; cfl = 0.5"),
        positivity(0.0),
        positivity(-0.1).refuted_by("cells = 3; u = [0.1, 0]; jumps = -0.1; cfl = 0.1"),
        cases
            .each_step(WellBalanced, "the state is kept", &[STEADY, UNLIMITED], checks::steady)
            .proved_in("balance-law-2d.md#standing-waves")
            .headline(),
        Claim::observed(WellBalanced, poisson, burgers::poisson).refuted_by("cells = 4; cfl = 0.5"),
    ]
}

fn by_construction(cases: &Cases, method: Method) -> Vec<Claim> {
    let proof = "balance-law-2d.md#conservation-and-symmetry";
    let symmetry = cases.each_step(
        Other("symmetry"),
        "the step commutes with transposition",
        &[SYMMETRIC, NO_SOURCE, COURANT],
        checks::symmetry,
    );
    vec![
        cases
            .each_step(WellBalanced, "the state is kept", &[CONSTANT, NO_SOURCE], checks::steady)
            .proved_in(proof),
        cases
            .each_step(Conservation, "the mass is constant", &[NO_SOURCE, PERIODIC, COURANT], checks::mass)
            .proved_in(proof),
        symmetry
            .proved_in(proof)
            .unless((method == Method::Strang).then_some("cells = 3; u = [1, 0]; cfl = 0.9")),
    ]
}
