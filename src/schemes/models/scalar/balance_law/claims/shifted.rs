//! The claims of the schemes that shift states along steady states.

use super::{
    BALANCED, BETWEEN, Method, STEADY, Sample, given, invariant_domain, on, positivity, steady_state,
    zero_state,
};
use crate::schemes::fv::End;
use crate::schemes::fv::functional::{extent, total_variation};
use crate::schemes::models::scalar::specimens::{BURGERS, MIRRORED, QUADRATIC, QUARTIC};
use crate::schemes::models::trials::{contracts, distance, entropy_flux, integral, kruzhkov};
use crate::schemes::property::Property::{Contraction, Entropy, Positivity, TotalVariation, WellBalanced};
use crate::schemes::property::{Claim, Draw, Trial};

/// Burgers' equation at rest in a dip of the potential.
const AT_REST: &str = "cells = 3; z = [0, -0.5, 0]; cfl = 0.5; unlimited = 1";
const ROLL_WAVE: &str =
    "a steady state that rises through a sonic point and falls through a standing shock is kept";
const ZERO: &str = "u = 0 is kept where the source vanishes with it";

pub(super) fn claims(method: Method) -> Vec<Claim> {
    let mut claims = vec![
        Claim::proved(
            Entropy,
            "Kruzhkov's inequalities hold in each cell, between its shifted neighbours; up to Courant number 1",
            on(method, cell_entropy),
        ),
        Claim::proved(
            Contraction,
            "the L1 distance of two solutions, weighted by exp(-kappa TV(z)), grows by the inflow alone; speeds > 0",
            on(method, |draw, method| weighted_distance(draw, method, 2.0)),
        ),
        Claim::fails(
            Contraction,
            "the same holds without the weights",
            "cells = 3; z = [-0.5, 0, 0.5]; u = 1; v = [2, 2, 1]; inflow = 1; cfl = 0.5",
            on(method, |draw, method| weighted_distance(draw, method, 0.0)),
        ),
        Claim::fails(
            Entropy,
            "the integral of u^2 does not grow",
            "cells = 2; z = [-0.5, 0.5]; w = [2, 1]; cfl = 0.1",
            on(method, square),
        ),
        Claim::proved(Positivity, BETWEEN, on(method, invariant_domain)),
        Claim::proved(WellBalanced, STEADY, on(method, steady_state)),
        Claim::proved(
            TotalVariation,
            "the total variation of D(u) - z does not grow, where the speed has one sign",
            on(method, variation),
        ),
    ];
    let positive = "u >= 0 is kept for f = u^2/2 or u^4/4 and the source u z'";
    claims.extend(match method {
        Method::Sonic => vec![
            Claim::observed(Positivity, &format!("{positive}, with the limiter"), on(method, positivity)),
            Claim::fails(Positivity, &format!("{positive}, without it"), AT_REST, on(method, positivity)),
            Claim::proved(WellBalanced, &format!("{ZERO}, with the limiter"), on(method, zero_state)),
            Claim::proved(WellBalanced, ROLL_WAVE, on(method, roll_wave)),
        ],
        Method::Equilibrium => vec![
            Claim::fails(Positivity, positive, AT_REST, on(method, positivity)),
            Claim::fails(
                WellBalanced,
                ZERO,
                "cells = 3; z = [0, -0.5, 0]; cfl = 0.5",
                on(method, zero_state),
            ),
            Claim::fails(WellBalanced, ROLL_WAVE, "cells = 3; height = 1; cfl = 0.5", on(method, roll_wave)),
        ],
        _ => vec![Claim::fails(
            Positivity,
            "those bounds hold when the Courant number is taken from the cells' own states",
            "cells = 2; z = [-0.5, 0.5]; w = [3, 2]",
            on(method, unshifted_step),
        )],
    });
    claims
}

fn cell_entropy(draw: &mut Draw, method: Method) -> Trial {
    let resonant = method != Method::WellBalanced;
    let sonic = [&BURGERS, &MIRRORED];
    let mut sample = Sample::new(draw, method, if resonant { &sonic } else { BALANCED }, 0.5);
    let u = sample.field(draw, "u", if resonant { -2.0..=2.0 } else { 1.1..=3.0 });
    let (c, dt) = (draw.real("c", -2.0..=3.0), sample.dt(draw, &[&u]));
    let (step, law) = (sample.step(&u, dt)?, sample.law);
    let jump = |face: usize| match sample.sides(&u, face) {
        [p, q] if law.flux.are_close(0.0, p) || law.flux.are_close(0.0, q) => sample.jump(face),
        [p, q] if method == Method::Sonic && law.flux.speed(p) > 0.0 && law.flux.speed(q) < 0.0 => 0.0,
        _ => sample.jump(face),
    };
    let outflow = |i: usize| {
        let left = (law.shift)(u[sample.near(i, -1)], jump(i));
        let right = (law.shift)(u[sample.near(i, 1)], -jump(i + 1));
        let through = |states| entropy_flux(|p, q| law.flux.godunov(p, q), states, c);
        (through([u[i], right]) - through([left, u[i]])) * (dt / sample.widths()[i])
    };
    Ok(kruzhkov(&step, c, outflow, |_| 0.0).scale(sample.size(dt)))
}

/// `kappa` must bound |g'/f'|, which is 1/u or 1 for these laws, and u stays above 1/2.
fn weighted_distance(draw: &mut Draw, method: Method, kappa: f64) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS, &QUADRATIC], 0.5);
    sample.jumps()[0] = sample.z[0];
    let [u, v] = ["u", "v"].map(|name| sample.state(&sample.field(draw, name, 1.0..=3.0)));
    let inflows = [(); 2].map(|()| draw.real("inflow", 1.0..=3.0));
    let dt = sample.dt(draw, &[&u, &v, &inflows]);
    let mut step = |state: &[f64], inflow: f64| {
        sample.set_ends(given(inflow), End::Outflow);
        sample.step(state, dt)
    };
    let steps = [step(&u, inflows[0])?, step(&v, inflows[1])?];
    let mut weight = 1.0;
    let mut weigh = |cell: usize| {
        weight *= (-kappa * sample.jump(cell).abs()).exp();
        weight * sample.widths()[cell]
    };
    let weights: Vec<f64> = (0..u.len()).map(&mut weigh).collect();
    let [first, second] = inflows.map(|u| sample.law.flux.value(u));
    Ok(contracts([&steps[0], &steps[1]], &weights, distance(first, second) * dt))
}

fn square(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BALANCED, 0.5);
    let u = sample.state(&sample.field(draw, "w", 1.0..=3.0));
    Ok(sample.advance(draw, &u)?.0.dissipates(|u| integral(sample.widths(), u, |u| (u * u).into()), 0.0))
}

fn variation(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BALANCED, 0.5);
    let u = sample.state(&sample.field(draw, "w", 1.0..=3.0));
    let step = sample.advance(draw, &u)?.0;
    Ok(step.dissipates(|u| total_variation(&sample.invariant(u), true).into(), 0.0).scale(u.iter().sum()))
}

fn unshifted_step(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BALANCED, 0.5);
    let w = sample.field(draw, "w", 1.0..=3.0);
    let (u, [low, high]) = (sample.state(&w), extent(&w));
    let dt = sample.scheme.row.line.spacing() / sample.law.flux.max_speed(extent(&u));
    Ok(sample.step(&u, dt)?.map(|u| sample.invariant(u)).stays_within(low..=high))
}

/// The potential rises evenly round the periodic mesh, and the shock stands on the seam.
fn roll_wave(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS, &QUARTIC], 0.5);
    let (rise, middle) = (draw.real("height", 0.01..=1.0), (sample.cells() - 1) as f64 / 2.0);
    sample.z = (0..sample.cells()).map(|cell| rise * (cell as f64 - middle)).collect();
    sample.jumps().fill(if middle > 0.0 { rise } else { 0.0 });
    let u = sample.state(&vec![0.0; sample.cells()]);
    Ok(sample.advance(draw, &u)?.0.is_steady())
}
