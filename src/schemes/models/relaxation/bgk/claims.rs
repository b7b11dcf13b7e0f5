//! What the BGK schemes preserve, with the `two` velocities of `jin-xin` or with any.

use super::cases::{self, FLUXES, Hypothesis, LINEAR, MONOTONE, TRAPEZOID, any_equilibria};
use super::{Bgk, Equilibria, Method, System};
use crate::schemes::fv::{Ends, Line};
use crate::schemes::models::relaxation::KineticForm;
use crate::schemes::models::relaxation::monotone::{self, BOUNDS, CONTRACTION, ENTROPY, MASS};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Contraction, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Taken, Trial};

/// The paper's case with three velocities and its step, dx/4.2. f = M(1) but for one hole.
const HOLE: &str = "cells = 3; speed = 2.1; spread = 0.1; dx = 0.1; cfl = 0.5238; k = [1, 0, 1]";

pub(in crate::schemes::models::relaxation) fn of(method: Method, two: bool) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method, two));
    let mut claims = monotone_claims(&cases, method, two);
    let uniform = cases.each_step(WellBalanced, "the state is kept", &[Bgk::UNIFORM], monotone::steady);
    let spreads = "for linear equilibria, long waves spread at their true rate, to second order in dx";
    claims.extend([
        uniform.proved_in("bgk.md#steady-states"),
        cases.each_step(Conservation, MASS, &[], monotone::mass).proved_in("bgk.md#conservation"),
        Claim::observed(Other("long-time"), spreads, move |draw| diffusivity(draw, method, two))
            .proved_in("bgk.md#the-diffusivity")
            .unless((method != Method::TimeAsymptotic).then_some("speed = 2.05; cfl = 0.5"))
            .slow(),
        cases
            .trial(Asymptotic, "f tends to equilibrium with eps, at a fixed dt", &[], stiff_limit)
            .refuted_by("cells = 3; cfl = 0.5; k = [1, 0]"),
    ]);
    if two {
        let square = "the sum of u^2 + z^2 does not grow, with the settings of the paper's linear case";
        let square = Claim::observed(Entropy, square, move |draw| linear_entropy(draw, method));
        let is_roe = matches!(method, Method::UpwindSource { .. });
        claims.extend([
            if matches!(method, Method::SteadyAsymptotic { .. }) { square.headline() } else { square },
            cases
                .each_step(WellBalanced, "the state is kept", &[TRAPEZOID], monotone::steady)
                .proved_in("bgk.md#steady-states")
                .unless((!is_roe).then_some("cells = 4; dx = 0.1; first = 0.3"))
                .headline(),
        ]);
    }
    claims
}

fn monotone_claims(cases: &Cases<Bgk>, method: Method, two: bool) -> Vec<Claim> {
    let enclosed = [Bgk::ENCLOSED];
    if matches!(method, Method::SteadyAsymptotic { .. }) {
        let bounds = cases.each_step(
            Positivity,
            &format!("{BOUNDS}, for a short step"),
            &enclosed,
            monotone::invariant_box,
        );
        return vec![bounds.refuted_by("cells = 3; speed = 2.05; cfl = 0.1; k = [1, 0, 1]")];
    }
    let (ordered, section) = ([Hypothesis::COURANT_LIMIT, Bgk::ENCLOSED, MONOTONE], "bgk.md#monotonicity");
    let mut claims = vec![
        cases.each_step(Entropy, ENTROPY, &ordered, monotone::entropy).proved_in(section).headline(),
        cases.each_step(Positivity, BOUNDS, &ordered, monotone::invariant_box).proved_in(section).headline(),
        cases.each_step(Contraction, CONTRACTION, &ordered, monotone::contraction).proved_in(section),
    ];
    let printed = |conclusion| format!("{conclusion}, under the conditions of the paper's proposition 5.1");
    match method {
        Method::TimeAsymptotic if !two => claims.extend([
            cases
                .each_step(Entropy, &printed(ENTROPY), &enclosed, monotone::entropy)
                .refuted_by(&format!("{HOLE}; level = 1")),
            cases
                .each_step(Positivity, &printed(BOUNDS), &enclosed, monotone::invariant_box)
                .refuted_by(HOLE),
        ]),
        Method::UpwindSource { .. } if !two => {
            let conclusion = format!("{BOUNDS}, with the source at rest averaged as the paper prints it");
            let data = "cells = 3; speed = 2.1; spread = 0.1; dx = 0.1; cfl = 0.2; k = [0, 0, 0, 0, 0.2, 0]";
            claims.push(cases.trial(Positivity, &conclusion, &ordered, averaged_source).refuted_by(data));
        }
        _ => {}
    }
    claims
}

fn averaged_source(mut scheme: Bgk, start: Start, draw: &mut Draw) -> Trial {
    scheme.stencil.method = Method::UpwindSource { averaged: true };
    let step = start.take(&mut scheme)?;
    monotone::invariant_box(Taken { scheme: &mut scheme, start: &start, step: &step, draw })
}

fn periodic(method: Method, equilibria: Equilibria, cells: usize, dx: f64, eps: f64) -> Bgk {
    let line = Line::uniform(0.0, dx * cells as f64, cells);
    System { line, ends: Ends::PERIODIC, equilibria, eps, background: 0.0, range: [0.0, 1.0] }.scheme(method)
}

/// alpha = 1, beta = 5, dx = 0.1 and dt = dx/4.
fn linear_entropy(draw: &mut Draw, method: Method) -> Trial {
    let speed = 2_f64.sqrt();
    let method = match method {
        Method::SteadyAsymptotic { .. } => {
            Method::SteadyAsymptotic { correction: draw.pick("correction", &[1.0 / speed, speed]) }
        }
        _ => method,
    };
    let (equilibria, cells) = (Equilibria::two(FLUXES[LINEAR].clone(), speed), draw.count("cells", 2..=16));
    let start = &Start::new(equilibria.draw(draw, "k", cells, [-1.0, 1.0]), 0.025);
    let scheme = &mut periodic(method, equilibria, cells, 0.1, 0.2);
    let step = &start.take(scheme)?;
    monotone::quadratic_entropy(Taken { scheme, start, step, draw })
}

/// A long wave on the flux u decays at the rate (P - 1) k^2. A quarter of the dx must leave less than an eighth of
/// the error in that rate.
fn diffusivity(draw: &mut Draw, method: Method, two: bool) -> Trial {
    const WAVENUMBER: f64 = 1e-3;
    let equilibria = any_equilibria(draw, two, &FLUXES[LINEAR], 0.0);
    if method == Method::TimeAsymptotic && equilibria.is_resonant(0.0) {
        return Ok(Check::rejected());
    }
    let ratio = draw.magnitude("cfl", 0.2..=0.9) / equilibria.fastest();
    let [coarse, fine] = [0.08, 0.02].map(|dx| {
        let mut scheme = periodic(method, equilibria.clone(), 3, dx, 1.0);
        let exact = ratio * dx * WAVENUMBER.powi(2) * (scheme.stencil.pressure() - 1.0);
        monotone::growth(&mut scheme, ratio * dx, WAVENUMBER * dx).map(|growth| (-growth / exact - 1.0).abs())
    });
    // The floor allows for the wave's finite length.
    Ok(Check::at_most("the error of the diffusivity", fine?, coarse? / 8.0 + 1e-4))
}

fn stiff_limit(scheme: Bgk, start: Start, _: &mut Draw) -> Trial {
    Check::tends_to(&vec![1.0; scheme.line().cells()], |eps| {
        let mut scheme = scheme.clone();
        scheme.stencil.dx /= eps;
        let step = start.take(&mut scheme)?;
        let [u, v] = scheme.equilibria().moments(step.after());
        Ok(u.iter().zip(v).map(|(&u, v)| 1.0 + v - scheme.equilibria().flux.value(u)).collect())
    })
}
