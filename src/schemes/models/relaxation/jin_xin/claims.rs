//! What the schemes in u and v preserve. Their kinetic variables f_i are q = (u - v/a)/2 and p = (u + v/a)/2.

use super::cases::{
    self, BLEND, CHAIN, FIXED_EPS, Hypothesis, LINEAR_PRESSURE, MATCHED, MONOTONE_FLUX, PLAIN_SOURCE, RATE,
    SUBCHARACTERISTIC, UNIFORM_EPS,
};
use super::{JinXin, Method, trials};
use crate::schemes::models::relaxation::KineticForm;
use crate::schemes::models::relaxation::monotone::{self, BOUNDS, CONTRACTION, ENTROPY, MASS};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Contraction, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Cases, Claim};

/// Burgers' shock from 1 to 0 with the Lax-Wendroff flux: the last 1 becomes 1.0546875.
const OVERSHOOT: &str = "cells = 4; speed = 2; eps = 0; limit_flux = 3; k = [1, 1, 0, 0, 1, 1, 0]";
/// One wave in a medium at equilibrium.
const PULSE: &str = "cells = 4; speed = 1.2; low = -1; eps = 0; k = [-1, -1, -1, -1, -1, 0, -1]";
/// The waves of a cell are as far from equilibrium as they can be.
const OPPOSED: &str = "cells = 4; speed = 1.2; low = -1; k = [1, 1, -1, -1, -1, -1, 1]";
/// The same in a uniform medium.
const UNIFORM: &str = "speed = 1.2; low = -1; k = [1, -1]";

const VARIATION: &str = "TV(p) + TV(q) does not grow";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    let groups = [monotone_claims, controls, steady_claims, limit_claims, further_claims];
    groups.into_iter().flat_map(|group| group(&cases, method)).collect()
}

fn courant(method: Method) -> Hypothesis {
    if method.is_godunov() { Hypothesis::HALF_COURANT } else { Hypothesis::COURANT }
}

/// The hypotheses under which a step keeps the box, and the section that proves it.
fn bounded(method: Method) -> (Vec<Hypothesis>, &'static str) {
    let (own, section): (&[_], _) = match method {
        Method::Godunov => (&[MONOTONE_FLUX, MATCHED], "jin-xin.md#the-source-in-the-solver"),
        Method::GodunovAnyPressure => {
            (&[MONOTONE_FLUX, LINEAR_PRESSURE, MATCHED], "jin-xin.md#the-source-in-the-solver")
        }
        Method::GosseToscani => (&[MATCHED], "jin-xin.md#the-source-in-the-solver"),
        Method::GodunovAnySource => (
            &[MONOTONE_FLUX, LINEAR_PRESSURE, MATCHED, PLAIN_SOURCE, FIXED_EPS, BLEND],
            "jin-xin.md#the-blended-source",
        ),
        Method::Splitting | Method::Explicit => {
            (&[LINEAR_PRESSURE, RATE, FIXED_EPS], "jin-xin.md#the-source-in-the-cells")
        }
        Method::Penalised => (&[LINEAR_PRESSURE, RATE], "jin-xin.md#the-source-in-the-cells"),
        Method::Relaxed => (&[MONOTONE_FLUX], "jin-xin.md#the-relaxed-scheme"),
    };
    ([&[courant(method), JinXin::ENCLOSED], own].concat(), section)
}

/// Those under which it is also monotone.
fn ordered(method: Method) -> Vec<Hypothesis> {
    let more: &[_] = match method {
        Method::Splitting | Method::Explicit => &[SUBCHARACTERISTIC],
        Method::Penalised => &[SUBCHARACTERISTIC, FIXED_EPS],
        Method::GodunovAnySource | Method::Relaxed => &[],
        _ => &[FIXED_EPS],
    };
    [&bounded(method).0, more].concat()
}

fn monotone_claims(cases: &Cases<JinXin>, method: Method) -> Vec<Claim> {
    let ((bounded, section), ordered) = (bounded(method), ordered(method));
    let dissipating =
        if matches!(method, Method::Penalised | Method::Explicit) { &bounded } else { &ordered };
    let mut claims = vec![
        cases.each_step(Entropy, ENTROPY, dissipating, monotone::entropy).proved_in(section).headline(),
        cases.each_step(Positivity, BOUNDS, &bounded, monotone::invariant_box).proved_in(section).headline(),
        cases
            .each_step(Contraction, CONTRACTION, &ordered, monotone::contraction)
            .proved_in(section)
            .headline(),
        cases.each_step(Conservation, MASS, &[], monotone::mass).proved_in("jin-xin.md#conservation"),
    ];
    let shifting = [&ordered[..], &[UNIFORM_EPS, JinXin::NO_INFLOW]].concat();
    let variation = cases.each_step(TotalVariation, VARIATION, &shifting, monotone::variation);
    claims.push(variation.proved_in("jin-xin.md#total-variation").headline());
    claims
}

/// The negative controls: each leaves out one hypothesis of the claims above.
fn controls(cases: &Cases<JinXin>, method: Method) -> Vec<Claim> {
    let (enclosed, courant) = (JinXin::ENCLOSED, courant(method));
    let both = |condition: &str, kept: &[Hypothesis], data: &str, level: f64| {
        let entropy = cases.each_step(Entropy, &format!("{ENTROPY}, {condition}"), kept, monotone::entropy);
        let bounds =
            cases.each_step(Positivity, &format!("{BOUNDS}, {condition}"), kept, monotone::invariant_box);
        vec![entropy.refuted_by(&format!("{data}; level = {level}")), bounds.refuted_by(data)]
    };
    let mut claims = Vec::new();
    match method {
        Method::Godunov => {
            claims.extend(both("with the Lax-Wendroff flux", &[courant, enclosed, MATCHED], OVERSHOOT, 1.0));
            let long_step = format!("{PULSE}; cfl = 0.7");
            claims.extend(both(
                "up to Courant number 0.7",
                &[enclosed, MONOTONE_FLUX, MATCHED],
                &long_step,
                -1.0,
            ));
            let mismatched = format!("{UNIFORM}; eps = 0; lipschitz = 5");
            claims.extend(both("with any lipschitz", &[courant, enclosed, MONOTONE_FLUX], &mismatched, 0.0));
        }
        Method::Penalised => {
            let slack = format!("{UNIFORM}; eps = 0.2; source = 1; beta = 0.05; cfl = 0.8");
            claims.extend(both(
                "with a beta below the source's rate",
                &[courant, enclosed, LINEAR_PRESSURE],
                &slack,
                0.0,
            ));
            let steep = format!("{UNIFORM}; flux = 3; source = 2; eps = 10; other = [1, -0.9]");
            let any_source = format!("{CONTRACTION}, for any source");
            claims.push(
                cases
                    .each_step(Contraction, &any_source, &bounded(method).0, monotone::contraction)
                    .refuted_by(&steep),
            );
            claims.push(
                cases
                    .each_step(
                        TotalVariation,
                        "TV(u) does not grow",
                        &ordered(method),
                        trials::variation_of_u,
                    )
                    .refuted_by(OPPOSED),
            );
        }
        Method::Explicit => {
            let (long_step, kept) =
                (format!("{OPPOSED}; eps = 0.1; cfl = 10"), [enclosed, LINEAR_PRESSURE, RATE, UNIFORM_EPS]);
            claims.extend(both("for a step above eps", &kept, &long_step, 0.0));
            let variation = format!("{VARIATION}, for a step above eps");
            claims.push(
                cases
                    .each_step(TotalVariation, &variation, &kept, monotone::variation)
                    .refuted_by(&long_step),
            );
        }
        _ => {}
    }
    claims
}

fn steady_claims(cases: &Cases<JinXin>, method: Method) -> Vec<Claim> {
    let is_balanced = matches!(method, Method::Godunov | Method::GodunovAnyPressure | Method::GosseToscani);
    let (kept, section) = ("the state is kept", "jin-xin.md#steady-states");
    let exact = "the samples of an exact steady state, with their ghosts, are kept";
    let standard = [LINEAR_PRESSURE, MATCHED, PLAIN_SOURCE];
    vec![
        cases
            .each_step(WellBalanced, kept, &[&[CHAIN], &standard[..]].concat(), monotone::steady)
            .proved_in(section)
            .unless((!is_balanced).then_some("cells = 6; speed = 2; eps = 3; first = 0.3; v = 0.1"))
            .headline(),
        cases.each_step(WellBalanced, kept, &[JinXin::UNIFORM], monotone::steady).proved_in(section),
        cases
            .trial(WellBalanced, exact, &[&[UNIFORM_EPS], &standard[..]].concat(), trials::exact_steady_state)
            .proved_in(section)
            .unless((method != Method::GosseToscani).then_some("cells = 5")),
    ]
}

fn limit_claims(cases: &Cases<JinXin>, method: Method) -> Vec<Claim> {
    let limit = |conclusion: &str, hypotheses: &[Hypothesis], trial: trials::Limit| {
        let conclusion = format!("{conclusion}, at a fixed dt, with equality at eps = 0");
        cases.trial(Asymptotic, &conclusion, hypotheses, trial).proved_in("jin-xin.md#limits")
    };
    let chosen = "u tends with eps to that of `relaxed` with any limit flux, whatever v is";
    let from_equilibrium =
        "from equilibrium, u and v tend with eps to those of `relaxed` with Rusanov's flux";
    match method {
        Method::Penalised => vec![limit(from_equilibrium, &[], trials::limit_from_equilibrium)],
        Method::Explicit => {
            vec![
                limit(from_equilibrium, &[], trials::limit_from_equilibrium)
                    .refuted_by("cells = 3; cfl = 0.5; u = [1, 0]"),
            ]
        }
        Method::Splitting => vec![
            limit(
                "u tends with eps to that of `relaxed` with Rusanov's flux",
                &[PLAIN_SOURCE],
                trials::rusanov_limit,
            )
            .headline(),
            limit(chosen, &[PLAIN_SOURCE], trials::limit_of_u)
                .refuted_by("cells = 4; speed = 2; k = [1, 0, 0, 0, 1, 0]; limit_flux = 1"),
        ],
        Method::Relaxed => Vec::new(),
        Method::GosseToscani => {
            vec![limit("u tends with eps to rest, as for a flux of 0", &[], trials::limit_of_u)]
        }
        _ => vec![
            limit(chosen, &[], trials::limit_of_u).headline(),
            cases
                .trial(
                    Asymptotic,
                    "as eps grows without bound, the scheme becomes HLL without a source",
                    &[],
                    trials::free_limit,
                )
                .proved_in("jin-xin.md#limits"),
        ],
    }
}

fn further_claims(cases: &Cases<JinXin>, method: Method) -> Vec<Claim> {
    let returns = || {
        let conclusion = "at eps = 0, the L1 norm of v - f(u) is of order dx on a smooth periodic solution";
        cases
            .trial(
                Other("equilibrium"),
                conclusion,
                &[JinXin::ENCLOSED, MATCHED],
                trials::return_to_equilibrium,
            )
            .slow()
    };
    match method {
        Method::Godunov => {
            let conclusion = "no Fourier mode grows, for a linear f and the Lax-Wendroff flux";
            let hypotheses = [courant(method), JinXin::ENCLOSED, MATCHED, UNIFORM_EPS];
            vec![
                returns(),
                cases.trial(Other("stability"), conclusion, &hypotheses, trials::linear_stability).slow(),
            ]
        }
        Method::GodunovAnyPressure => vec![returns()],
        Method::GosseToscani => {
            let (conclusion, hypotheses) =
                ("the sum of u^2 + (v/a)^2 does not grow", [courant(method), MATCHED, JinXin::PERIODIC]);
            vec![
                cases
                    .each_step(Entropy, conclusion, &hypotheses, monotone::quadratic_entropy)
                    .proved_in("jin-xin.md#the-source-in-the-solver"),
            ]
        }
        Method::Penalised => {
            let conclusion = "relaxation multiplies v - f(u) by a factor between 0 and exp(-r dt/eps), where r = S/(f - v)";
            vec![
                cases
                    .each_step(Other("equilibrium"), conclusion, &bounded(method).0, trials::trend)
                    .proved_in("jin-xin.md#the-source-in-the-cells"),
            ]
        }
        _ => Vec::new(),
    }
}
