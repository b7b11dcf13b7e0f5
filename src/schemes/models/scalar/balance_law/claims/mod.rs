//! What the schemes on an interval preserve. proofs/schemes/balance-law.md writes out the inequalities.

mod burgers;
mod cases;
mod checks;
mod hypotheses;

use hypotheses::{
    AT_ZERO, BURGERS, CARRIED, CEILING_COURANT, COURANT, EVEN, EXACT_QUADRATURE, FLUX_BALANCE, HALF_COURANT,
    INDEPENDENT, LIMITED, NO_SOURCE, NON_NEGATIVE, ONE_BRANCH, ONE_FLUX, ONE_SIGN, ONLY_SHOCKS, PERIODIC,
    PROPORTIONAL, ROLL_WAVE, SHIFTS_EXIST, SOLVED, STEADY, THRESHOLD, UNLIMITED,
};

use super::method::Method;
use super::scheme::BalanceLaw;
use crate::schemes::property::Property::{
    Conservation, Contraction, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<BalanceLaw>;

const KRUZHKOV: &str = "Kruzhkov's inequalities hold in each cell";
const BETWEEN: &str = "u stays between the steady states through its cell and its upwind neighbour";
const SIGN: &str = "u >= 0 is kept";
const KEPT: &str = "the state is kept";
const RANGE: &str = "neither the range of u nor its total variation grows";
const SQUARE: &str = "the integral of u^2 does not grow";

/// A steady state of Burgers' equation in a dip of the potential.
const DIP: &str = "cells = 3; z = [0, -0.5, 0]; w = 2; cfl = 0.5";
/// The same dip, with u = 0.
const EMPTY_DIP: &str = "cells = 3; z = [0, -0.5, 0]; cfl = 0.5";
const SPIKE: &str = "cells = 3; u = [1, 0, 0]; threshold = 0.01";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = &Cases::new(move |draw| cases::any(draw, method));
    let families = match method {
        Method::Godunov | Method::EngquistOsher | Method::Splitting => vec![centred(cases, method)],
        Method::WellBalanced | Method::Sonic | Method::Equilibrium => {
            vec![shifted(cases, method), at_sonic_points(cases, method)]
        }
        Method::DiscontinuousFlux => vec![frozen(cases), frozen_steady_states(cases)],
        Method::Implicit | Method::LinearlyImplicit => vec![implicit(cases, method)],
        Method::Thresholded | Method::ImplicitWellBalanced => vec![thresholded(cases, method)],
    };
    families.into_iter().flatten().chain(conservation(cases, method)).collect()
}

fn centred(cases: &Cases, method: Method) -> Vec<Claim> {
    let entropy = match method {
        Method::Splitting => cases.each_step(Entropy, KRUZHKOV, &[NO_SOURCE, COURANT], checks::plain_entropy),
        _ => cases.each_step(
            Entropy,
            &format!("{KRUZHKOV}, with the centred source as their supply"),
            &[COURANT],
            checks::plain_entropy,
        ),
    };
    vec![
        entropy.proved_in("balance-law.md#monotone-fluxes"),
        cases
            .each_step(Positivity, SIGN, &[PROPORTIONAL, NON_NEGATIVE, COURANT], checks::positivity)
            .proved_in("balance-law.md#centred-sources")
            .headline(),
        cases
            .each_step(Positivity, BETWEEN, &[COURANT, ONE_BRANCH], checks::between_steady_states)
            .refuted_by(DIP),
        cases.each_step(WellBalanced, KEPT, &[STEADY, ONE_SIGN], checks::steady).refuted_by(DIP).headline(),
        cases
            .each_step(WellBalanced, KEPT, &[AT_ZERO, COURANT], checks::zero)
            .proved_in("balance-law.md#centred-sources"),
        cases
            .each_step(TotalVariation, RANGE, &[NO_SOURCE, COURANT], checks::variation)
            .proved_in("balance-law.md#monotone-fluxes"),
    ]
}

fn shifted(cases: &Cases, method: Method) -> Vec<Claim> {
    let (regular, steady): (&[_], &[_]) = match method {
        Method::Sonic => (&[COURANT, ONE_BRANCH, UNLIMITED], &[STEADY, ONE_SIGN, UNLIMITED]),
        _ => (&[COURANT, ONE_BRANCH], &[STEADY, ONE_SIGN]),
    };
    let entropy = format!("{KRUZHKOV}, between its shifted neighbours");
    let contracts = |norm| format!("the {norm} of two solutions grows by the inflow alone");
    let variation = "the total variation of D(u) - z does not grow";
    vec![
        cases
            .each_step(Entropy, &entropy, &[COURANT, SHIFTS_EXIST], checks::shifted_entropy)
            .proved_in("balance-law.md#shifted-states")
            .headline(),
        cases
            .each_step(Entropy, SQUARE, &[COURANT, ONE_BRANCH, PERIODIC], checks::square)
            .refuted_by("cells = 1; rise = 0.1; w = 2; cfl = 1"),
        cases
            .each_step(
                Contraction,
                &contracts("L1 distance, weighted by exp(-kappa TV(z)),"),
                regular,
                |taken| checks::weighted_contraction(taken, true),
            )
            .proved_in("balance-law.md#speeds-of-one-sign")
            .headline(),
        cases
            .each_step(Contraction, &contracts("plain L1 distance"), regular, |taken| {
                checks::weighted_contraction(taken, false)
            })
            .refuted_by("cells = 3; z = [-0.2, 0, 0.2]; w = 2; other = [2.2, 2, 2.2]; cfl = 0.5"),
        cases
            .each_step(Positivity, BETWEEN, regular, checks::between_steady_states)
            .proved_in("balance-law.md#speeds-of-one-sign")
            .headline(),
        cases
            .each_step(WellBalanced, KEPT, steady, checks::steady)
            .proved_in("balance-law.md#steady-states-of-the-shifted-schemes")
            .headline(),
        cases
            .each_step(TotalVariation, variation, regular, checks::steady_variation)
            .proved_in("balance-law.md#speeds-of-one-sign"),
    ]
}

/// What the shifted schemes do at u = 0, where Burgers' speed and the source u z' both vanish.
fn at_sonic_points(cases: &Cases, method: Method) -> Vec<Claim> {
    let positivity = |limiter| {
        cases.each_step(
            Positivity,
            SIGN,
            &[limiter, EVEN, PROPORTIONAL, NON_NEGATIVE, COURANT],
            checks::positivity,
        )
    };
    let zero = |limiter| cases.each_step(WellBalanced, KEPT, &[AT_ZERO, EVEN, limiter], checks::zero);
    let roll_wave = cases.each_step(WellBalanced, KEPT, &[ROLL_WAVE, UNLIMITED], checks::steady);
    let own_states = "u - z keeps its range in Burgers' equation with the source u z', if the Courant number ignores the shifts";
    match method {
        Method::Sonic => vec![
            positivity(LIMITED).proved_in("balance-law.md#the-sonic-limiter"),
            positivity(UNLIMITED).refuted_by(EMPTY_DIP),
            zero(LIMITED).proved_in("balance-law.md#the-sonic-limiter"),
            roll_wave.proved_in("balance-law.md#steady-states-of-the-shifted-schemes"),
        ],
        Method::Equilibrium => vec![
            positivity(UNLIMITED).refuted_by(EMPTY_DIP),
            zero(UNLIMITED).refuted_by(EMPTY_DIP),
            roll_wave.refuted_by("cells = 3; height = 1; cfl = 0.5"),
        ],
        _ => vec![
            Claim::observed(Positivity, own_states, move |draw| {
                burgers::maximum_principle(draw, method, true)
            })
            .refuted_by("cells = 2; z = [-0.5, 0.5]; w = [3, 2]; cfl = 1"),
        ],
    }
}

fn frozen(cases: &Cases) -> Vec<Claim> {
    let entropy = format!(
        "{KRUZHKOV}, at levels within the data, with what the frozen source does to a constant as their supply"
    );
    let contracts = "the L1 distance of two solutions grows only by what crosses the ends";
    let ceiling = "|u| stays below the least steady state that bounds it";
    let range = "u - z keeps its range in Burgers' equation with the source u z', for 2 <= u - z <= 3, |z| <= 0.4 and periodic ends";
    let mass = "the mass changes by the boundary fluxes and the frozen sources";
    vec![
        cases
            .each_step(Entropy, &entropy, &[HALF_COURANT, CARRIED], checks::frozen_entropy)
            .proved_in("balance-law.md#the-frozen-source"),
        cases
            .each_step(
                Contraction,
                contracts,
                &[INDEPENDENT, HALF_COURANT, CARRIED],
                checks::frozen_contraction,
            )
            .proved_in("balance-law.md#the-frozen-source")
            .headline(),
        cases
            .each_step(
                Contraction,
                contracts,
                &[PROPORTIONAL, HALF_COURANT, PERIODIC],
                checks::frozen_contraction,
            )
            .refuted_by("cells = 2; z = [0, 0.5]; rise = 1; u = [1, 2]; other = 2; cfl = 0.5"),
        cases
            .each_step(Positivity, ceiling, &[INDEPENDENT, BURGERS, CEILING_COURANT], checks::below_ceiling)
            .proved_in("balance-law.md#steady-states-of-the-frozen-source")
            .headline(),
        Claim::observed(Positivity, range, |draw| {
            burgers::maximum_principle(draw, Method::DiscontinuousFlux, false)
        }),
        cases
            .each_step(Positivity, SIGN, &[PROPORTIONAL, NON_NEGATIVE, HALF_COURANT], checks::positivity)
            .refuted_by("cells = 4; u = [0, 0, 1, 1]; z = [0, 0, -1, -1]; cfl = 0.25"),
        cases
            .each_step(Conservation, mass, &[CARRIED], checks::conservation)
            .proved_in("balance-law.md#conservation"),
    ]
}

fn frozen_steady_states(cases: &Cases) -> Vec<Claim> {
    let proof = "balance-law.md#steady-states-of-the-frozen-source";
    vec![
        cases
            .each_step(WellBalanced, KEPT, &[FLUX_BALANCE, ONLY_SHOCKS], checks::steady)
            .proved_in(proof)
            .headline(),
        cases
            .each_step(WellBalanced, "an expansion shock is kept", &[FLUX_BALANCE], checks::steady)
            .refuted_by("cells = 4; left = 1; right = 1; shock = 3; w = 1; cfl = 0.25"),
        cases
            .each_step(WellBalanced, KEPT, &[STEADY, ONE_SIGN, EXACT_QUADRATURE], checks::steady)
            .proved_in(proof),
        cases.each_step(WellBalanced, KEPT, &[AT_ZERO], checks::zero).proved_in(proof),
    ]
}

fn implicit(cases: &Cases, method: Method) -> Vec<Claim> {
    let proof = "balance-law.md#implicit-steps";
    let solved: &[_] = if method == Method::Implicit { &[SOLVED] } else { &[] };
    let total = cases.each_step(
        Entropy,
        "the integral of |u - c| does not grow, for any c",
        &[PERIODIC],
        checks::total_entropy,
    );
    let mut claims = vec![
        cases
            .each_step(Positivity, &format!("{RANGE}, for any step"), solved, checks::variation)
            .proved_in(proof),
        cases.each_step(WellBalanced, KEPT, &[ONE_FLUX], checks::steady).proved_in(proof),
    ];
    let (linear, settles) = (
        "|u - c| obeys the scheme's own equation as an inequality in each cell, for any step",
        "for Burgers' equation between given ends of different flux, the steps tend to a state with one flux on all faces",
    );
    claims.extend(match method {
        Method::Implicit => vec![
            cases
                .each_step(Entropy, &format!("{KRUZHKOV}, for any step"), solved, checks::plain_entropy)
                .proved_in(proof)
                .headline(),
            total.proved_in(proof),
        ],
        _ => vec![
            cases.each_step(Entropy, linear, &[], checks::linearised_entropy).proved_in(proof),
            total.refuted_by(&format!("{SPIKE}; c = 1")).headline(),
            cases
                .each_step(Entropy, SQUARE, &[PERIODIC], checks::square)
                .refuted_by("law = 5; cells = 3; u = [1, 0, 1]; dt = 400"),
            Claim::observed(Other("long-time"), settles, move |draw| burgers::steady_limit(draw, method))
                .slow(),
        ],
    });
    claims
}

fn thresholded(cases: &Cases, method: Method) -> Vec<Claim> {
    let supply = "with the source and the missing viscosity as the supply";
    let (entropy, step) = match method {
        Method::Thresholded => (format!("{KRUZHKOV}, {supply}"), COURANT),
        _ => (format!("|u - c| obeys the upwind equation as an inequality in each cell, {supply}"), SOLVED),
    };
    let ripple = "cells = 3; u = [1, 1.05, 1]; threshold = 0.1; cfl = 0.5";
    let mut claims = vec![
        cases
            .each_step(Entropy, &entropy, &[step], checks::linearised_entropy)
            .proved_in("balance-law.md#the-threshold"),
        cases
            .each_step(Positivity, SIGN, &[PROPORTIONAL, NON_NEGATIVE, COURANT], checks::positivity)
            .refuted_by("cells = 3; z = [0, -0.5, 0]; u = [0, 1, 0]; threshold = 0.01; cfl = 0.5"),
        cases
            .each_step(Positivity, RANGE, &[NO_SOURCE, COURANT], checks::variation)
            .refuted_by(ripple)
            .headline(),
        cases
            .each_step(WellBalanced, KEPT, &[STEADY, THRESHOLD, COURANT], checks::steady)
            .proved_in("balance-law.md#the-threshold"),
    ];
    claims.push(
        match method {
            Method::Thresholded => cases
                .each_step(Entropy, SQUARE, &[NO_SOURCE, PERIODIC, COURANT], checks::square)
                .refuted_by(ripple),
            _ => cases
                .each_step(
                    Entropy,
                    "the integral of |u - c| does not grow, for any c",
                    &[NO_SOURCE, PERIODIC],
                    checks::total_entropy,
                )
                .refuted_by(&format!("{SPIKE}; c = 1")),
        }
        .headline(),
    );
    claims
}

fn conservation(cases: &Cases, method: Method) -> Vec<Claim> {
    let converges =
        "a Riemann problem for Burgers' equation is solved within Kuznetsov's bound, of order sqrt(dx)";
    let riemann =
        Claim::observed(Other("convergence"), converges, move |draw| burgers::riemann(draw, method));
    let mass = |hypotheses| {
        cases.each_step(
            Conservation,
            "the mass changes by the boundary fluxes alone",
            hypotheses,
            checks::conservation,
        )
    };
    match method {
        Method::LinearlyImplicit | Method::ImplicitWellBalanced => {
            vec![
                mass(&[NO_SOURCE, PERIODIC]).refuted_by(SPIKE),
                riemann.refuted_by("cells = 1000; u = [2, 0]; cfl = 2"),
            ]
        }
        Method::DiscontinuousFlux => vec![riemann.slow()],
        Method::Implicit => {
            vec![mass(&[NO_SOURCE, SOLVED]).proved_in("balance-law.md#conservation"), riemann.slow()]
        }
        Method::Thresholded => vec![mass(&[NO_SOURCE]).proved_in("balance-law.md#conservation")],
        _ => vec![mass(&[NO_SOURCE]).proved_in("balance-law.md#conservation"), riemann.slow()],
    }
}
