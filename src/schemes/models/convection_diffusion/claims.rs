//! What the convection-diffusion schemes preserve. The entropy is the sum of u^2, weighted by the nodes' shares.

use std::error::Error;
use std::f64::consts::SQRT_2;

use super::bessel;
use super::cases::{
    self, ABSORBING, BOUNDED, CLOSED, CONSTANT, COURANT, EVEN, INERT, NO_EDDIES, NON_NEGATIVE, RING,
    SOLENOIDAL, STILL, UNIFORM, given,
};
use super::scheme::ConvectionDiffusion;
use super::stencil::Stencil;
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{self, Check, Claim, Draw, Start, Step, Sum, Trial};

type Cases = property::Cases<ConvectionDiffusion>;
type Taken<'a> = property::Taken<'a, ConvectionDiffusion>;

/// A rough flow, and the state whose entropy it raises fastest.
const EDDIES: &str = "cells = 4; eps = 0.01; flow = 1; \
    stream = [0, -0.25, 0, -0.25, 0.25, 0, 0, -0.25, 0, 0, 0.25, 0.25, -0.25, -0.25, 0.25, 0.25]; \
    u = [-0.8, 0.4, -0.4, 0.4, 0, -0.6, 0.5, -0.8, -0.5, 0.6, -0.5, 0.4, 1, -0.2, 0.7, -0.6]";
/// A unit value at one node, in a flow along x.
const SPIKE: &str = "cells = 5; eps = 0.05; V = [1, 0]; u = [1, 0]";
/// The same with no flow, but a reaction.
const CONSUMED: &str = "cells = 5; eps = 0.05; reacts = 1; u = [1, 0]";
/// A flow across the grid, with a boundary layer of about one cell.
const OBLIQUE: &str = "cells = 5; sides = 2; eps = 0.2; V = [1, 0.5]";
/// A stream function that differs between two periodic sides.
const SEAM: &str = "cells = 3; flow = 2; stream = [0.5, 0]; u = [0, 1, 0]";

const DECAY: &str = "a step does not raise the sum of u^2";
const RATE: &str = "the sum of u^2 does not grow at the start of a step";
const BOUNDS: &str = "u stays between the extremes of its old and given values (and 0, with a reaction)";

pub(super) fn of(stencil: Stencil) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, stencil));
    let mut claims = match stencil {
        Stencil::Bessel | Stencil::FullBessel => {
            [bessel_entropy(&cases), bessel_claims(&cases)].into_iter().flatten().collect()
        }
        Stencil::Fitted | Stencil::WeightedMeans => monotone_claims(&cases, stencil),
        Stencil::Centred | Stencil::Arakawa => vec![
            cases
                .each_step(Entropy, RATE, &[SOLENOIDAL, ABSORBING], entropy_rate)
                .proved_in("convection-diffusion.md#centred-differences"),
            cases.each_step(Positivity, BOUNDS, &[COURANT, SOLENOIDAL], bounds).refuted_by(SPIKE),
        ],
    };
    let is_fitted = matches!(stencil, Stencil::Fitted | Stencil::WeightedMeans);
    let (profile, mass) = ("the inner nodes keep a + b exp(V.x/eps)", "the mass is kept");
    let closed: &[_] =
        if stencil == Stencil::Arakawa { &[CLOSED, INERT, SOLENOIDAL] } else { &[CLOSED, INERT] };
    claims.extend([
        cases
            .trial(WellBalanced, profile, &[CONSTANT, INERT, BOUNDED], exponential_profile)
            .proved_in("convection-diffusion.md#steady-profiles")
            .unless((!is_fitted).then_some(OBLIQUE))
            .headline(),
        cases
            .each_step(WellBalanced, "the state is kept", &[UNIFORM, SOLENOIDAL, INERT], steady)
            .proved_in("convection-diffusion.md#constants"),
        cases
            .each_step(Conservation, mass, closed, conservation)
            .proved_in("convection-diffusion.md#mass")
            .headline(),
    ]);
    if stencil == Stencil::Arakawa {
        let statement = format!("{mass} with a stream function that does not fit the periodic sides");
        claims
            .push(cases.each_step(Conservation, &statement, &[CLOSED, INERT], conservation).refuted_by(SEAM));
    }
    claims
}

fn bessel_entropy(cases: &Cases) -> Vec<Claim> {
    let identity = "u . du/dt = -eps sum (|grad u|^2 + (A - 1) (its part along V)^2) - reaction sum u^2";
    let aliased = "u . du/dt is that dissipation plus a term of either sign, in the chequerboard part of u";
    let misprint = "the sum of u^2 falls under the update with the paper's sign";
    vec![
        cases
            .each_step(Entropy, identity, &[NO_EDDIES, SOLENOIDAL, ABSORBING], |taken| {
                bessel_identity(taken, false)
            })
            .proved_in("convection-diffusion.md#the-bessel-identity")
            .headline(),
        cases
            .each_step(Entropy, aliased, &[SOLENOIDAL, ABSORBING], |taken| bessel_identity(taken, true))
            .proved_in("convection-diffusion.md#the-bessel-identity"),
        cases.each_step(Entropy, DECAY, &[COURANT, NO_EDDIES, SOLENOIDAL, ABSORBING], entropy_decay),
        cases.each_step(Entropy, RATE, &[SOLENOIDAL, ABSORBING], entropy_rate).refuted_by(EDDIES),
        cases.trial(Entropy, misprint, &[CONSTANT, SOLENOIDAL, ABSORBING], reversed).refuted_by(SPIKE),
    ]
}

fn bessel_claims(cases: &Cases) -> Vec<Claim> {
    let linear = "the inner nodes keep a linear function that is constant along V";
    vec![
        cases.each_step(Positivity, BOUNDS, &[COURANT, SOLENOIDAL], bounds).refuted_by(SPIKE).headline(),
        cases
            .each_step(Positivity, BOUNDS, &[STILL, INERT, COURANT], bounds)
            .proved_in("convection-diffusion.md#monotone-steps"),
        cases.each_step(Positivity, BOUNDS, &[STILL, COURANT], bounds).refuted_by(CONSUMED),
        cases
            .trial(WellBalanced, linear, &[CONSTANT, INERT, BOUNDED], linear_profile)
            .proved_in("convection-diffusion.md#steady-profiles"),
        cases
            .each_step(
                Conservation,
                "the nodes with i + j even keep their own mass",
                &[CLOSED, INERT, EVEN],
                colour_conservation,
            )
            .proved_in("convection-diffusion.md#mass"),
        cases
            .trial(Asymptotic, "a step has a limit as eps tends to 0", &[CONSTANT, INERT], inviscid_limit)
            .slow(),
    ]
}

fn monotone_claims(cases: &Cases, stencil: Stencil) -> Vec<Claim> {
    let (proof, identity) = (
        "convection-diffusion.md#monotone-steps",
        "u . du/dt = -V/(2 dx) coth(V dx/(2 eps)) sum (jumps of u)^2",
    );
    let misprint = "constants are steady with the paper's diagonal, 4 I0(z)";
    vec![
        cases
            .each_step(Entropy, DECAY, &[COURANT, SOLENOIDAL, ABSORBING], entropy_decay)
            .proved_in(proof)
            .headline(),
        cases
            .each_step(Positivity, "u >= 0 is kept", &[COURANT, NON_NEGATIVE], positivity)
            .proved_in(proof)
            .headline(),
        cases.each_step(Positivity, BOUNDS, &[COURANT, SOLENOIDAL], bounds).proved_in(proof),
        match stencil {
            Stencil::Fitted => cases
                .each_step(Entropy, identity, &[RING, CONSTANT, INERT], fitted_identity)
                .proved_in("convection-diffusion.md#centred-differences"),
            _ => cases.trial(WellBalanced, misprint, &[], printed_diagonal).refuted_by(SPIKE),
        },
    ]
}

/// The size of the terms of a step at one node, against which its rounding is measured.
fn size(scheme: &ConvectionDiffusion, start: &Start) -> f64 {
    let (flow, h) = (&scheme.flow, scheme.lattice.spacing);
    let stream = flow.stream.as_deref().map_or(0.0, max_norm);
    let rate = scheme.outflow + (max_norm(flow.velocities.as_flattened()) + (scheme.eps + stream) / h) / h;
    max_norm(&start.state) * (1.0 + start.dt * rate)
}

/// The same for a sum of products with u.
fn entropy_size(scheme: &ConvectionDiffusion, start: &Start) -> f64 {
    size(scheme, start)
        * scheme.shares.iter().zip(&start.state).map(|(share, u)| share * u.abs()).sum::<f64>()
}

fn product(scheme: &ConvectionDiffusion, u: &[f64], v: &[f64]) -> Sum {
    scheme.shares.iter().zip(u).zip(v).map(|((share, u), v)| share * u * v).collect()
}

/// dt times the sum of u du/dt.
fn entropy_change(scheme: &ConvectionDiffusion, step: &Step) -> Sum {
    product(scheme, step.before(), step.after()) - product(scheme, step.before(), step.before())
}

fn entropy_decay(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.dissipates(|u| product(scheme, u, u), 0.0).scale(entropy_size(scheme, start)))
}

fn entropy_rate(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(Check::at_most("the growth of the entropy", entropy_change(scheme, step), 0.0)
        .scale(entropy_size(scheme, start)))
}

fn reversed(mut scheme: ConvectionDiffusion, start: Start, _: &mut Draw) -> Trial {
    let step = Step::of(&mut scheme, &start.state, -start.dt)?;
    Ok(Check::at_most("the growth of the entropy", entropy_change(&scheme, &step), 0.0))
}

/// The term of `aliasing` adds up to nothing when V is constant.
fn bessel_identity(Taken { scheme, start, step, .. }: Taken, aliasing: bool) -> Trial {
    let u = &start.state;
    let rates = scheme.squares().map(|(nodes, square)| {
        let ([d, b, c, a], [vx, vy], mu) = (nodes.map(|node| u[node]), square.velocity, square.angle());
        let [big_a, b2, b3] = bessel::coefficients(square.bessel_argument());
        let [g1, g2] = [c - d, a - b].map(|jump| jump / (SQRT_2 * square.side));
        let along = |angle: f64| g1 * angle.cos() + g2 * angle.sin();
        let dissipation = square.eps * (g1 * g1 + g2 * g2 + (big_a - 1.0) * along(mu).powi(2));
        let third = if scheme.stencil == Stencil::FullBessel { b3 * along(3.0 * mu) } else { 0.0 };
        let slope = (b2 * (2.0 * mu).cos() * along(mu) - third) / 2.0 - along(-mu);
        Sum::of(&[-dissipation, if aliasing { (c + d - a - b) / 4.0 * vx.hypot(vy) * slope } else { 0.0 }])
    });
    let expected = (rates.collect::<Sum>() - product(scheme, u, u) * scheme.reaction) * start.dt;
    Ok(Check::equal("the change of entropy", entropy_change(scheme, step), expected)
        .scale(entropy_size(scheme, start)))
}

fn fitted_identity(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (u, h, v) = (&start.state, scheme.lattice.spacing, scheme.flow.velocities[0][0]);
    let jumps: f64 = (0..u.len()).map(|i| (u[(i + 1) % u.len()] - u[i]).powi(2)).sum();
    let viscosity = if v == 0.0 { scheme.eps / h } else { v / 2.0 / (v * h / (2.0 * scheme.eps)).tanh() };
    let expected = -start.dt * viscosity / h * jumps;
    Ok(Check::equal("the change of entropy", entropy_change(scheme, step), expected)
        .scale(entropy_size(scheme, start)))
}

/// Measures a check on the nodes against the terms of the step.
fn at_nodes(check: Check, scheme: &ConvectionDiffusion, start: &Start) -> Trial {
    Ok(check.scale(size(scheme, start)).in_cells(|node| scheme.lattice.point(node)))
}

fn bounds(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let mut values = [given(scheme, start.time + start.dt), start.state.clone()].concat();
    values.extend((scheme.reaction > 0.0).then_some(0.0));
    let [low, high] = extent(&values);
    at_nodes(step.ends_between(|_| low..=high), scheme, start)
}

fn positivity(Taken { scheme, start, step, .. }: Taken) -> Trial {
    at_nodes(step.stays_positive(), scheme, start)
}

fn steady(Taken { scheme, start, step, .. }: Taken) -> Trial {
    at_nodes(step.is_steady(), scheme, start)
}

fn printed_diagonal(scheme: ConvectionDiffusion, _: Start, _: &mut Draw) -> Trial {
    let z = scheme.flow.velocities[0][0] * scheme.lattice.spacing / (2.0 * scheme.eps);
    let mean = (z.exp() + (-z).exp() + 2.0) / (4.0 * (1.0 + bessel::i0_less_one(z)));
    Ok(Step::new(vec![1.0], vec![mean]).is_steady())
}

/// Whether the inner nodes keep this profile.
fn keeps(mut scheme: ConvectionDiffusion, dt: f64, profile: impl Fn([f64; 2]) -> f64) -> Trial {
    let start = Start::new(scheme.lattice.node_points().into_iter().map(profile).collect(), dt);
    let step = start.take(&mut scheme)?;
    let inner = |state: &[f64]| {
        state.iter().zip(&scheme.shares).filter(|(_, share)| **share == 1.0).map(|(u, _)| *u).collect()
    };
    Ok(step.map(inner).is_steady().scale(size(&scheme, &start)))
}

fn linear_profile(scheme: ConvectionDiffusion, start: Start, _: &mut Draw) -> Trial {
    let ([vx, vy], h) = (scheme.flow.velocities[0], scheme.lattice.spacing);
    keeps(scheme, start.dt, |[x, y]| 1.0 + (vx * y - vy * x) / h)
}

/// The exponent is counted from its largest value, so that nothing overflows.
fn exponential_profile(scheme: ConvectionDiffusion, start: Start, _: &mut Draw) -> Trial {
    let [kx, ky] = scheme.flow.velocities[0].map(|v| v / scheme.eps);
    let [right, top] = scheme.lattice.position(scheme.shares.len() - 1);
    keeps(scheme, start.dt, |[x, y]| {
        0.5 + (kx * (x - right * f64::from(kx > 0.0)) + ky * (y - top * f64::from(ky > 0.0))).exp()
    })
}

fn conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.conserves(|u| Sum::weighted(&scheme.shares, u), 0.0).scale(size(scheme, start)))
}

fn colour_conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let is_even = |node| scheme.lattice.index(scheme.lattice.point(node)).iter().sum::<usize>() % 2 == 0;
    let even: Vec<f64> =
        scheme.shares.iter().enumerate().map(|(node, share)| share * f64::from(is_even(node))).collect();
    Ok(step.conserves(|u| Sum::weighted(&even, u), 0.0).scale(size(scheme, start)))
}

fn inviscid_limit(scheme: ConvectionDiffusion, start: Start, _: &mut Draw) -> Trial {
    let ConvectionDiffusion { lattice, stencil, flow, data, .. } = scheme;
    let result = |eps: f64| -> Result<_, Box<dyn Error>> {
        let mut scheme = ConvectionDiffusion::new(
            lattice.clone(),
            stencil,
            eps * lattice.spacing,
            0.0,
            flow.clone(),
            data.clone(),
        );
        Ok(Step::of(&mut scheme, &start.state, start.dt.min(lattice.spacing))?.after().to_vec())
    };
    Ok(Check::tends_to(&result(1e-30)?, result)?.scale(max_norm(&start.state)))
}
