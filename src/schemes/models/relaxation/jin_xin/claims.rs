//! What the schemes in u and v preserve. Unless a statement says otherwise, g = a^2 u, |f'| <= a, the limit flux is
//! monotone, eps is any function of x, and the step is within the scheme's Courant limit.

use super::Method;
use super::trials::{self, Sample};
use crate::schemes::models::relaxation::trials::Kinetic;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Contraction, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Claim, Draw, Trial};

/// Burgers' shock from 1 to 0 with the Lax-Wendroff flux: the last 1 becomes 1.0546875.
const OVERSHOOT: &str = "cells = 4; speed = 2; eps = 0; limit_flux = 3; level = 1; k = [1, 1, 0, 0, 1, 1, 0]";
/// The waves of a cell are as far from equilibrium as they can be.
const OPPOSED: &str = "cells = 4; speed = 1.2; low = -1; k = [1, 1, -1, -1, -1, -1, 1]";
/// The same in every cell.
const UNIFORM: &str = "cells = 3; speed = 1.2; low = -1; k = [1, 1, 1, -1]";
const CHAIN: &str = "cells = 6; speed = 2; eps = 3; first = 0.3; v = 0.1";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on =
        |check: fn(Sample, &mut Draw) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, method), draw);
    let plain = |check: fn(Kinetic, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method).kinetic(), draw)
    };
    let general = |check: fn(Kinetic, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method).general(draw).kinetic(), draw)
    };
    let monotone = [
        (
            Entropy,
            "|p - M+(k)| + |q - M-(k)| is dissipated in each cell",
            Kinetic::entropy as fn(Kinetic, &mut Draw) -> Trial,
        ),
        (Positivity, "p and q stay in the box between two equilibria", Kinetic::invariant_box),
        (Contraction, "the L1 distance in p and q between two solutions does not grow", Kinetic::contraction),
    ];
    let hypotheses = match method {
        Method::Godunov | Method::GodunovAnyPressure => {
            "g = a^2 u, a monotone limit flux and any eps, up to Courant number 1/2"
        }
        Method::GodunovAnySource => {
            "g = a^2 u, S = f - v, delta = 1, a monotone limit flux and any eps, up to Courant number 1/2"
        }
        Method::Penalised => "any eps and any source whose rate is at most beta, up to Courant number 1",
        Method::Explicit => "up to Courant number 1, which includes dt beta <= eps",
        Method::Relaxed => "a monotone limit flux, up to Courant number 1",
        Method::GosseToscani | Method::Splitting => "any eps, up to Courant number 1",
    };
    let mut claims = Vec::new();
    for (property, statement, check) in monotone {
        let (statement, trial) = (format!("{statement}; {hypotheses}"), plain(check));
        claims.push(match method {
            Method::GodunovAnySource => Claim::observed(property, &statement, trial),
            _ => Claim::proved(property, &statement, trial),
        });
    }

    // The negative controls.
    let long_step = format!("{OPPOSED}; eps = 0.1; cfl = 10");
    let controls = match method {
        Method::Godunov => vec![
            ("with the Lax-Wendroff flux", OVERSHOOT.to_owned()),
            (
                "up to Courant number 0.7",
                "cells = 4; speed = 1.2; low = -1; eps = 0; cfl = 1.4; level = -1; k = [-1, -1, -1, -1, -1, 0, -1]"
                    .to_owned(),
            ),
        ],
        Method::Penalised => vec![(
            "if beta is below the rate of the source",
            format!("{UNIFORM}; eps = 0.2; source = 1; beta = 0.05; cfl = 0.8; level = 0"),
        )],
        Method::Explicit => vec![("for a step above eps", format!("{long_step}; level = 0"))],
        _ => Vec::new(),
    };
    for (condition, counterexample) in controls {
        let [entropy, bounds, _] = monotone.map(|claim| format!("{}, {condition}", claim.1));
        let without_level: Vec<&str> =
            counterexample.split("; ").filter(|entry| !entry.starts_with("level")).collect();
        claims.push(Claim::fails(Entropy, &entropy, &counterexample, plain(Kinetic::entropy)));
        claims.push(Claim::fails(
            Positivity,
            &bounds,
            &without_level.join("; "),
            plain(Kinetic::invariant_box),
        ));
    }

    let balanced = matches!(method, Method::Godunov | Method::GodunovAnyPressure | Method::GosseToscani);
    claims.extend([
        Claim::proved(WellBalanced, "u = k, v = f(k) is kept; any g, S, eps and limit flux that the scheme takes", general(Kinetic::constant)),
        Claim::proved(WellBalanced, "the states with constant v and a^2 u_x = (psi - v)/eps at each face are kept; any limit flux psi", on(trials::chain))
            .unless((!balanced).then_some(CHAIN)),
        Claim::proved(WellBalanced, "the samples of an exact steady state are kept", on(trials::exact_steady_state))
            .unless((method != Method::GosseToscani).then_some("cells = 5")),
        Claim::proved(Conservation, "the integral of u is constant; any g, S, eps and limit flux that the scheme takes", general(Kinetic::mass)),
    ]);

    let rusanov =
        "from equilibrium, u and v tend to those of `relaxed` at a fixed step, and equal them at eps = 0";
    let chosen = "u tends to that of `relaxed` with any limit flux, at a fixed step and whatever v is, and equals it at eps = 0";
    let variation = "TV(p) + TV(q) does not grow, for a constant eps";
    claims.extend(match method {
        Method::Penalised => vec![
            Claim::proved(Asymptotic, rusanov, on(trials::limit_from_equilibrium)),
            Claim::proved(TotalVariation, variation, on(trials::variation)),
            Claim::fails(TotalVariation, "TV(u) does not grow", OPPOSED, on(trials::variation_of_u)),
            Claim::proved(
                Other("equilibrium"),
                "relaxation shrinks |v - f(u)| by exp(-dt/eps) to the power of the source's least rate",
                on(trials::trend),
            ),
        ],
        Method::Explicit => vec![
            Claim::fails(
                Asymptotic,
                rusanov,
                "cells = 3; cfl = 0.5; u = [1, 0]",
                on(trials::limit_from_equilibrium),
            ),
            Claim::fails(
                TotalVariation,
                &format!("{variation} below the step"),
                &long_step,
                on(trials::variation),
            ),
        ],
        Method::Splitting => vec![
            Claim::proved(
                Asymptotic,
                "u tends to that of `relaxed` with Rusanov's flux, at a fixed step, and equals it at eps = 0",
                on(trials::limit_of_u),
            ),
            Claim::fails(
                Asymptotic,
                chosen,
                "cells = 4; speed = 2; k = [1, 0, 0, 0, 1, 0]; limit_flux = 1",
                on(|sample, draw| trials::limit_of_u(sample.any_flux(draw), draw)),
            ),
        ],
        Method::Relaxed => {
            vec![Claim::proved(TotalVariation, "TV(p) + TV(q) does not grow", on(trials::variation))]
        }
        Method::GosseToscani => vec![
            Claim::proved(
                Entropy,
                "the sum of u^2 + (v/a)^2 does not grow, up to Courant number 1",
                plain(Kinetic::quadratic_entropy),
            ),
            Claim::proved(
                Asymptotic,
                "u tends to rest at a fixed step, as its limit with a flux of 0 does",
                on(trials::limit_of_u),
            ),
        ],
        _ => vec![
            Claim::proved(
                Asymptotic,
                chosen,
                on(|sample, draw| trials::limit_of_u(sample.general(draw), draw)),
            ),
            Claim::proved(
                Asymptotic,
                "as eps grows without bound, the scheme becomes HLL without a source",
                on(trials::free_limit),
            ),
        ],
    });
    if matches!(method, Method::Godunov | Method::GodunovAnyPressure) {
        claims.push(
            Claim::proved(
                Other("equilibrium"),
                "at eps = 0, the L1 norm of v - f(u) is of order dx on a smooth solution",
                on(trials::return_to_equilibrium),
            )
            .slow(),
        );
    }
    if method == Method::Godunov {
        claims.push(
            Claim::proved(
                Other("stability"),
                "no Fourier mode grows, for a linear f and the Lax-Wendroff flux",
                on(trials::linear_stability),
            )
            .slow(),
        );
    }
    claims
}
