//! The claims of the scheme that freezes the source into a discontinuous flux.

use super::{Method, STEADY, Sample, on, positivity, steady_state, zero_state};
use crate::schemes::fv::functional::extent;
use crate::schemes::models::scalar::interface::stepped_flux;
use crate::schemes::models::scalar::specimens::{ANY, BURGERS, CUBIC, FORCED, Laws, Specimen};
use crate::schemes::models::trials::{contracts, integral, kruzhkov};
use crate::schemes::property::Property::{Conservation, Contraction, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Claim, Draw, Sum, Trial};

pub(super) fn claims(method: Method) -> Vec<Claim> {
    vec![
        Claim::proved(
            Entropy,
            "Kruzhkov's inequalities hold in each cell, with what the frozen source does to a constant as their supply; any flux, up to Courant number 1/2",
            on(method, cell_entropy),
        ),
        Claim::proved(
            Contraction,
            "for the source z', two solutions draw no further apart in L1",
            on(method, |draw, method| contraction(draw, method, false)),
        ),
        Claim::fails(
            Contraction,
            "the same holds for the source u z'",
            "cells = 2; rise = 1; u = 1; v = 2; cfl = 0.5",
            on(method, |draw, method| contraction(draw, method, true)),
        ),
        Claim::proved(
            Positivity,
            "for Burgers' equation with the source z', |u| stays below any steady state that bounds it",
            on(method, bounded),
        ),
        Claim::observed(
            Positivity,
            "for Burgers' equation with the source u z', the range of u - z does not grow, if 1.6 <= u <= 3.4 and |z| <= 0.4",
            on(method, maximum_principle),
        ),
        Claim::fails(
            Positivity,
            "u >= 0 is kept for the source u z'",
            "cells = 4; u = [0, 0, 1, 1]; z = [0, 0, -1, -1]; cfl = 0.25",
            on(method, positivity),
        ),
        Claim::proved(
            WellBalanced,
            "f(u) - z = constant is kept for the source z', standing shocks included",
            on(method, standing_shock),
        ),
        Claim::fails(
            WellBalanced,
            "so are expansion shocks",
            "cells = 4; shock = 2; expansion = 1; level = 0.5; cfl = 0.25",
            on(method, standing_shock),
        ),
        Claim::proved(
            WellBalanced,
            &format!("{STEADY}, with the exact quadrature"),
            on(method, steady_state),
        ),
        Claim::proved(
            WellBalanced,
            "u = 0 is kept where the source vanishes with it",
            on(method, zero_state),
        ),
        Claim::proved(
            Conservation,
            "the mass changes by the sum of the frozen sources, which is 0 for the source z'",
            on(method, mass),
        ),
    ]
}

/// The integral of the source across a face, by the trapezoid rule.
fn frozen(sample: &Sample, u: &[f64], face: usize) -> f64 {
    let [left, right] = sample.sides(u, face).map(|u| sample.law.gain.value(u));
    sample.jump(face) * (left + right) / 2.0
}

fn cell_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 2.0);
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let dt = sample.dt(draw, &[&u, &[c]]);
    let (step, Specimen { flux, .. }) = (sample.step(&u, dt)?, sample.law);
    let flux = |face: usize, p: f64, q: f64| {
        stepped_flux(flux, [p, q], [flux.value(p), flux.value(q)], frozen(&sample, &u, face))
            .unwrap_or(f64::NAN)
    };
    let gain =
        |i: usize| dt / sample.widths()[i] * (flux(i, c, c) + frozen(&sample, &u, i) - flux(i + 1, c, c));
    Ok(kruzhkov(&step, c, |i| sample.outflow(&u, i, c, dt, flux), gain).scale(sample.size(dt)))
}

fn contraction(draw: &mut Draw, method: Method, amplifies: bool) -> Trial {
    let laws: [Laws; 2] = [&[&FORCED, &CUBIC], &[&BURGERS]];
    let mut sample = Sample::new(draw, method, laws[usize::from(amplifies)], 2.0);
    let rise = draw.real("rise", -1.0..=1.0);
    sample.jumps().iter_mut().for_each(|jump| *jump += rise);
    let [u, v] = ["u", "v"].map(|name| sample.field(draw, name, -2.0..=2.0));
    let dt = sample.dt(draw, &[&u, &v]);
    Ok(contracts([&sample.step(&u, dt)?, &sample.step(&v, dt)?], sample.widths(), 0.0).scale(sample.size(dt)))
}

/// The positive steady state of Burgers' equation with the source z', whose flux is `level` above the least.
fn ceiling(sample: &Sample, draw: &mut Draw) -> Vec<f64> {
    let (level, [least, _]) = (draw.real("level", 0.0..=2.0), extent(&sample.z));
    sample.z.iter().map(|z| (2.0 * (z - least + level)).sqrt()).collect()
}

fn bounded(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&FORCED], 2.0);
    let ceiling = ceiling(&sample, draw);
    let u: Vec<f64> = sample
        .field(draw, "share", -1.0..=1.0)
        .iter()
        .zip(&ceiling)
        .map(|(share, top)| share * top)
        .collect();
    let dt = sample.dt(draw, &[&u, &ceiling]);
    Ok(sample.step(&u, dt)?.ends_between(|i| -ceiling[i]..=ceiling[i]))
}

fn maximum_principle(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS], 0.4);
    let w = sample.field(draw, "w", 2.0..=3.0);
    let ((step, _), [low, high]) = (sample.advance(draw, &sample.state(&w))?, extent(&w));
    Ok(step.map(|u| sample.invariant(u)).stays_within(low..=high))
}

fn standing_shock(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&FORCED], 2.0);
    let (mut u, last) = (ceiling(&sample, draw), sample.cells());
    let (shock, expansion) = (draw.count("shock", 0..=last), draw.count("expansion", 0..=0) > 0);
    if expansion { &mut u[..shock] } else { &mut u[shock..] }.iter_mut().for_each(|u| *u = -*u);
    sample.set_ends(super::given(u[0]), super::given(u[last - 1]));
    (sample.jumps()[0], sample.jumps()[last]) = (0.0, 0.0);
    Ok(sample.advance(draw, &u)?.0.is_steady())
}

fn mass(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 2.0);
    let u = sample.field(draw, "u", -2.0..=2.0);
    let dt = sample.dt(draw, &[&u]);
    let (step, sources) =
        (sample.step(&u, dt)?, (0..u.len()).map(|face| frozen(&sample, &u, face) * dt).collect::<Sum>());
    Ok(step.conserves(|u| integral(sample.widths(), u, Sum::from), sources).scale(sample.size(dt)))
}
