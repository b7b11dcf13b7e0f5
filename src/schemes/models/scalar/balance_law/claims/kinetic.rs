//! The claims of the implicit and the thresholded kinetic schemes.

use super::{Method, STEADY, Sample, given, on, positivity, steady_state, variation};
use crate::schemes::fv::functional::max_norm;
use crate::schemes::models::scalar::specimens::{ANY, BURGERS, MIRRORED};
use crate::schemes::models::trials::{distance, integral, kruzhkov};
use crate::schemes::property::Property::{Entropy, Other, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Sum, Trial};

const SPIKE: &str = "cells = 3; u = [1, 0, 0]";
const SQUARES: &str = "for Burgers' equation without a source, the integrals of u^2 and of |u| do not grow";
const BOUNDS: &str = "without a source, neither the range of u nor its total variation grows";
const TOTAL: &str = "the integral of |u - c| does not grow, for any c";

pub(super) fn spike(method: Method) -> String {
    if method.has_threshold() { format!("{SPIKE}; threshold = 0.01") } else { SPIKE.into() }
}

pub(super) fn claims(method: Method) -> Vec<Claim> {
    let step = if method.is_implicit() { "dt = 0.5" } else { "cfl = 0.5" };
    let ripple = format!("cells = 3; u = [1, 1.05, 1]; threshold = 0.1; {step}");
    let total = on(method, total_entropy);
    let square = |even: bool| move |draw: &mut Draw| squares(draw, method, even);
    let mut claims = match method {
        Method::Implicit => vec![
            Claim::proved(
                Entropy,
                "Kruzhkov's inequalities hold in each cell; any flux and step",
                on(method, implicit_entropy),
            ),
            Claim::proved(Entropy, TOTAL, total),
        ],
        Method::LinearlyImplicit => vec![
            Claim::proved(
                Entropy,
                "|u - c| obeys the scheme's own equation as an inequality, in each cell; any step",
                on(method, linearised_entropy),
            ),
            Claim::fails(Entropy, TOTAL, &format!("{SPIKE}; c = 1"), total),
            Claim::fails(
                Entropy,
                &format!("{SQUARES}, on equal cells"),
                "law = 1; cells = 4; u = [2, 0.4, 1.8, 0]; dt = 0.01",
                square(true),
            ),
            Claim::fails(
                Entropy,
                "the same holds on any mesh",
                "cells = 4; widths = [1, 1, 0.2, 1]; u = [0.4771, 0.48, 0.477, 0.48]",
                square(false),
            ),
            Claim::observed(
                Other("long-time"),
                "between given ends of different flux, the steps tend to a state with one flux on all faces",
                on(method, steady_limit),
            )
            .slow(),
        ],
        Method::Thresholded => vec![
            Claim::proved(
                Entropy,
                "Kruzhkov's inequalities hold in each cell, with the source and the missing viscosity as their supply; up to Courant number 1",
                on(method, linearised_entropy),
            ),
            Claim::fails(Entropy, SQUARES, &ripple, square(true)),
        ],
        _ => vec![Claim::proved(
            Entropy,
            "|u - c| obeys the upwind equation as an inequality, with the source and the missing viscosity as its supply; any step",
            on(method, linearised_entropy),
        )],
    };
    claims.extend(match method.has_threshold() {
        true => [
            Claim::fails(
                Positivity,
                "u >= 0 is kept for the source u z'",
                &format!("cells = 3; z = [0, -0.5, 0]; u = [0, 1, 0]; threshold = 0.01; {step}"),
                on(method, positivity),
            ),
            Claim::fails(Positivity, BOUNDS, &ripple, on(method, variation)),
            Claim::proved(
                WellBalanced,
                &format!("{STEADY}; any threshold above rounding"),
                on(method, steady_state),
            ),
        ],
        false => [
            Claim::proved(Positivity, &format!("{BOUNDS}; any flux and step"), on(method, variation)),
            Claim::proved(WellBalanced, "constants are kept; any flux and step", on(method, constant)),
            Claim::proved(
                WellBalanced,
                "a standing shock with one flux on all its faces is kept; any step",
                on(method, standing_shock),
            ),
        ],
    });
    claims
}

fn implicit_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let dt = sample.dt(draw, &[&u]);
    let step = sample.step(&u, dt)?;
    let outflow = |i| sample.outflow(step.after(), i, c, dt, |_, p, q| sample.law.flux.engquist_osher(p, q));
    Ok(kruzhkov(&step, c, outflow, |_| 0.0).scale(sample.size(dt)))
}

fn total_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let (step, size) = sample.advance(draw, &u)?;
    Ok(step.dissipates(|u| integral(sample.widths(), u, |u| distance(u, c)), 0.0).scale(size))
}

fn squares(draw: &mut Draw, method: Method, even: bool) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS, &MIRRORED], 0.0);
    if even {
        sample.make_even();
    }
    let u = sample.field(draw, "u", -2.0..=2.0);
    let (step, size) = sample.advance(draw, &u)?;
    let check =
        |power| step.dissipates(|u| integral(sample.widths(), u, |u| Sum::from(u.abs().powi(power))), 0.0);
    Ok(check(1).and(check(2)).scale(size))
}

/// The secants of the two halves of Burgers' flux.
fn speeds([p, q]: [f64; 2]) -> [f64; 2] {
    match (p.min(q), p.max(q)) {
        (low, _) if low >= 0.0 => [(p + q) / 2.0, 0.0],
        (_, high) if high <= 0.0 => [0.0, (p + q) / 2.0],
        (low, high) => [high * high, -low * low].map(|square| square / (2.0 * (high - low))),
    }
}

/// For Burgers' equation with the source u z', where D(u) = u.
fn linearised_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS], if method.has_threshold() { 0.5 } else { 0.0 });
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let dt = sample.dt(draw, &[&u]);
    let step = sample.step(&u, dt)?;
    let v = if method.is_implicit() { step.after() } else { &u };
    // `side` is 0 for the waves that a face sends to the right, and 1 for the others.
    let remainder = |face: usize, side: usize| {
        let (states @ [p, q], [left, right]) = (sample.sides(&u, face), sample.sides(v, face));
        let centred = (q - p - sample.jump(face)).abs() < sample.scheme.threshold;
        let missing = if centred { (p + q) / 4.0 - speeds(states)[side] } else { 0.0 };
        missing * (right - left) - (p + q) * sample.jump(face) / 4.0
    };
    let transport = |face: usize, side: usize| {
        let [left, right] = sample.sides(v, face);
        (distance(right, c) - distance(left, c)) * speeds(sample.sides(&u, face))[side]
    };
    let outflow = |i: usize| match method.is_implicit() {
        true => (transport(i, 0) + transport(i + 1, 1)) * (dt / sample.widths()[i]),
        false => sample.outflow(&u, i, c, dt, |_, p, q| sample.law.flux.engquist_osher(p, q)),
    };
    let gain = |i: usize| -dt / sample.widths()[i] * (remainder(i, 0) + remainder(i + 1, 1));
    // A secant is a quotient of differences, and states a millionth apart leave it ten digits.
    Ok(kruzhkov(&step, c, outflow, gain).scale(sample.size(dt) * max_norm(v).max(1.0)).tolerance(1e-10))
}

fn constant(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    let u = vec![draw.real("u", -2.0..=2.0); sample.cells()];
    Ok(sample.advance(draw, &u)?.0.is_steady())
}

/// The shocks of the Engquist-Osher flux for Burgers' equation have two inner states, whose squares add up.
fn standing_shock(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS], 0.0);
    let (height, angle) = (draw.real("height", 0.1..=2.0), draw.real("angle", 0.0..=1.5));
    let Some(shock) = sample.cells().checked_sub(2) else { return Ok(Check::rejected()) };
    let profile = [height, height * angle.cos(), -height * angle.sin(), -height];
    let u: Vec<f64> =
        (0..sample.cells()).map(|cell| profile[(cell + 1).saturating_sub(shock / 2).min(3)]).collect();
    sample.set_ends(given(height), given(-height));
    let (step, size) = sample.advance(draw, &u)?;
    Ok(step.is_steady().scale(size))
}

fn steady_limit(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS], 0.0);
    let (left, mut u) = (draw.real("left", 0.5..=2.0), sample.field(draw, "u", -0.5..=0.5));
    let (right, dt) = (left * draw.pick("right", &[-2.0, -0.5, 0.5]), draw.magnitude("dt", 0.5..=50.0));
    sample.set_ends(given(left), given(right));
    for _ in 0..20_000 {
        let step = sample.step(&u, dt)?;
        u = step.after().to_vec();
        if step.is_steady().holds() {
            let states = [&[left], &u[..], &[right]].concat();
            let fluxes: Vec<f64> =
                states.windows(2).map(|pair| sample.law.flux.engquist_osher(pair[0], pair[1])).collect();
            return Ok(Check::agree("the flux", &fluxes[1..], &fluxes[..u.len()]).tolerance(1e-10));
        }
    }
    Ok(Check::violated("the steps do not settle"))
}
