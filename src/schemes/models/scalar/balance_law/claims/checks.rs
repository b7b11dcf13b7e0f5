//! The check of each claim, on a drawn case or on a step of a run.

use super::hypotheses::{branch, ceiling, flux_size, frozen, padded};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::models::scalar::balance_law::method::Method;
use crate::schemes::models::scalar::balance_law::scheme::BalanceLaw;
use crate::schemes::models::scalar::checks::{
    self, LARGEST_SIZE, any_level, any_other, distance_inflow, sides, stays_zero, variation_and_range,
};
use crate::schemes::models::scalar::interface::stepped_flux;
use crate::schemes::models::scalar::law::states;
use crate::schemes::models::trials::{contracts, distance, entropy_flux, integral, kruzhkov};
use crate::schemes::property::{self, Check, Start, Step, Sum, Trial};

type Taken<'a> = property::Taken<'a, BalanceLaw>;

/// A secant is a quotient of differences, and states a millionth apart leave it ten digits.
const SECANT_ROUNDING: f64 = 1e-9;

/// The size of the terms of a step, against which its rounding is measured.
fn size(law: &BalanceLaw, start: &Start, step: &Step) -> f64 {
    let mut fluxes = flux_size(law, start);
    // A linearised step never takes the flux of its result.
    if !matches!(law.method, Method::LinearlyImplicit | Method::ImplicitWellBalanced) {
        fluxes += flux_size(law, &arrival(law, start, step));
    }
    (law.flux.scale().max(max_norm(step.after())) + start.dt / law.row.line.spacing() * fluxes)
        .min(LARGEST_SIZE)
}

/// The new state, with the time at which the step reads the ends.
fn arrival(law: &BalanceLaw, start: &Start, step: &Step) -> Start {
    let time = if law.method.is_implicit() { start.time + start.dt } else { start.time };
    Start { state: step.after().to_vec(), time, dt: start.dt }
}

/// dt over the width of a cell.
fn ratio(law: &BalanceLaw, start: &Start, cell: usize) -> f64 {
    start.dt / law.row.line.widths()[cell]
}

/// What a `flux(face, p, q)` between the `padded` states carries out of a cell, of the entropy |u - c|.
fn outflow(padded: &[f64], cell: usize, c: f64, flux: impl Fn(usize, f64, f64) -> f64) -> Sum {
    let through = |face: usize| entropy_flux(|p, q| flux(face, p, q), sides(padded, face), c);
    through(cell + 1) - through(cell)
}

fn plain_flux(law: &BalanceLaw, p: f64, q: f64) -> f64 {
    if law.method.is_kinetic() { law.flux.engquist_osher(p, q) } else { law.flux.godunov(p, q) }
}

/// For the schemes with a centred source, and for the fully implicit one, whose fluxes are those of the new state.
pub fn plain_entropy(Taken { scheme: law, start, step, draw }: Taken) -> Trial {
    let u = padded(law, &if law.method.is_implicit() { arrival(law, start, step) } else { start.clone() });
    let c = any_level(draw, &u);
    let source = |i: usize| {
        let at = |forcing: &_| law.centred_source(forcing, i, start.state[i], start.time);
        start.dt * law.forcing.as_ref().map_or(0.0, at)
    };
    let lost = |i: usize| outflow(&u, i, c, |_, p, q| plain_flux(law, p, q)) * ratio(law, start, i);
    Ok(kruzhkov(step, c, lost, source).scale(size(law, start, step)))
}

pub fn shifted_entropy(Taken { scheme: law, start, step, draw }: Taken) -> Trial {
    let u = padded(law, start);
    let seen = (0..u.len() - 1)
        .map(|face| law.shifted_states(face, sides(&u, face)))
        .collect::<Result<Vec<_>, _>>()?;
    let c = any_level(draw, &[&u, seen.as_flattened()].concat());
    let lost = |i: usize| {
        outflow(&[seen[i][0], u[i + 1], seen[i + 1][1]], 0, c, |_, p, q| law.flux.godunov(p, q))
            * ratio(law, start, i)
    };
    Ok(kruzhkov(step, c, lost, |_| 0.0).scale(size(law, start, step)))
}

/// The flux out of the cell on the left of each face, with the source frozen at the `start`.
fn frozen_flux<'a>(
    law: &'a BalanceLaw,
    start: &Start,
) -> (impl Fn(usize, f64, f64) -> f64 + use<'a>, Vec<f64>) {
    let u = padded(law, start);
    let sources: Vec<f64> = (0..u.len() - 1).map(|face| frozen(law, start, face, sides(&u, face))).collect();
    let jumps = sources.clone();
    let flux = move |face: usize, p: f64, q: f64| {
        stepped_flux(&law.flux, [p, q], [p, q].map(|u| law.flux.value(u)), jumps[face]).unwrap_or(f64::NAN)
    };
    (flux, sources)
}

pub fn frozen_entropy(Taken { scheme: law, start, step, draw }: Taken) -> Trial {
    let (u, (flux, sources)) = (padded(law, start), frozen_flux(law, start));
    let c = any_level(draw, &u);
    let gain = |i: usize| ratio(law, start, i) * (flux(i, c, c) + sources[i] - flux(i + 1, c, c));
    Ok(kruzhkov(step, c, |i| outflow(&u, i, c, &flux) * ratio(law, start, i), gain)
        .scale(size(law, start, step)))
}

/// What the upwind scheme without a source lacks of the step is its supply.
pub fn linearised_entropy(Taken { scheme: law, start, step, draw }: Taken) -> Trial {
    law.load(&start.state, start.time);
    let faces: Vec<_> = (0..=law.row.cells()).map(|face| law.linearise(face)).collect();
    let v = padded(law, &if law.method.is_implicit() { arrival(law, start, step) } else { start.clone() });
    let c = any_level(draw, &v);
    // `side` is 0 for the waves that a face sends to the right, and 1 for the others.
    let remainder = |face: usize, side: usize| {
        (faces[face].speeds[side] - faces[face].upwind[side]) * (v[face + 1] - v[face])
            - 0.5 * faces[face].source
    };
    let transport = |face: usize, side: usize| {
        (distance(v[face + 1], c) - distance(v[face], c)) * faces[face].upwind[side]
    };
    let lost = |i: usize| match law.method.is_implicit() {
        true => transport(i, 0) + transport(i + 1, 1),
        false => outflow(&v, i, c, |_, p, q| law.flux.engquist_osher(p, q)),
    };
    let gain = |i: usize| -ratio(law, start, i) * (remainder(i, 0) + remainder(i + 1, 1));
    let fastest = law.flux.max_speed(extent(&law.u)) * start.dt / law.row.line.spacing();
    let check = kruzhkov(step, c, |i| lost(i) * ratio(law, start, i), gain);
    Ok(check.scale(size(law, start, step) + fastest * max_norm(&v)).tolerance(SECANT_ROUNDING))
}

pub fn total_entropy(Taken { scheme: law, start, step, draw }: Taken) -> Trial {
    let (c, widths) = (any_level(draw, &start.state), law.row.line.widths());
    let check = step.dissipates(|u| integral(widths, u, |u| distance(u, c)), 0.0);
    Ok(check.scale(size(law, start, step) * widths.iter().sum::<f64>()))
}

pub fn square(Taken { scheme: law, step, .. }: Taken) -> Trial {
    Ok(step.dissipates(|u| integral(law.row.line.widths(), u, |u| (u * u).into()), 0.0))
}

pub fn positivity(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    Ok(step.ends_between(|_| 0.0..=f64::INFINITY).scale(size(law, start, step)))
}

/// The state that the steady state through the upwind neighbour has in a cell.
fn from_upwind(law: &BalanceLaw, u: &[f64], cell: usize) -> f64 {
    let (neighbour, face, way) =
        if law.flux.rises_after(u[0]) { (cell, cell, 1.0) } else { (cell + 2, cell + 1, -1.0) };
    law.balance(face)
        .map_or(u[neighbour], |(flow, jump)| flow.shift(u[neighbour], way * jump).unwrap_or(f64::NAN))
}

pub fn between_steady_states(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    let u = padded(law, start);
    let bounds = |i: usize| {
        let [low, high] = extent(&[u[i + 1], from_upwind(law, &u, i)]);
        low..=high
    };
    Ok(step.ends_between(bounds).scale(size(law, start, step)))
}

pub fn below_ceiling(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    let ceiling = ceiling(law, start);
    Ok(loosened(law, step.ends_between(|i| -ceiling[i + 1]..=ceiling[i + 1]).scale(size(law, start, step))))
}

/// The exact quadrature finds even a constant source as a secant.
fn loosened(law: &BalanceLaw, check: Check) -> Check {
    if law.balance(0).is_some() { check.tolerance(SECANT_ROUNDING) } else { check }
}

pub fn steady(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    Ok(step.is_steady().scale(size(law, start, step)))
}

pub fn zero(Taken { scheme: law, step, .. }: Taken) -> Trial {
    Ok(stays_zero(step, law.flux.scale()))
}

pub fn variation(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    let time = arrival(law, start, step).time;
    let before = checks::padded(&law.row.ends, 0, &start.state, time);
    Ok(variation_and_range(step, &law.row.ends, &before, time).scale(size(law, start, step)))
}

/// Ghosts that are not periodic keep their old values.
pub fn steady_variation(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    let (old, periodic) = (padded(law, start), law.row.ends.is_periodic());
    let jump = |u: &[f64], face: usize| -> Sum {
        let [p, q] = sides(u, face);
        let Some((flow, jump)) = law.balance(face) else { return distance(p, q) };
        let rounding = flow.secant(p, q).unwrap_or(f64::NAN) * law.flux.scale().max(p.abs());
        Sum::of(&[flow.imbalance(p, q, jump).unwrap_or(f64::NAN).abs(), rounding, -rounding])
    };
    let total = |state: &[f64]| {
        let [left, right] =
            if periodic { [state[state.len() - 1], state[0]] } else { [old[0], old[old.len() - 1]] };
        let u = [&[left], state, &[right]].concat();
        (usize::from(periodic)..=state.len()).map(|face| jump(&u, face)).collect()
    };
    Ok(step.dissipates(total, 0.0))
}

/// A second state within the range of the first, between its ghosts, and its step.
fn second_solution(
    Taken { scheme: law, start, draw, .. }: &mut Taken,
) -> Result<(Vec<f64>, Step), Box<dyn std::error::Error>> {
    let state = any_other(draw, start.state.len(), extent(&padded(law, start)));
    let other = Start { state, ..(*start).clone() };
    Ok((padded(law, &other), other.take(*law)?))
}

/// The weights fall downwind by exp(-kappa |jump|) at each face, where kappa bounds |g'/f'|; or are all 1.
pub fn weighted_contraction(mut taken: Taken, weighted: bool) -> Trial {
    let (v, second) = second_solution(&mut taken)?;
    let Taken { scheme: law, start, step, .. } = taken;
    let (u, cells, range) = (padded(law, start), law.row.cells(), branch(law, start).ok_or("no branch")?);
    let (mut weights, mut weight) = (law.row.line.widths().to_vec(), 1.0);
    let rightwards = law.flux.rises_after(range[0]);
    if let Some(forcing) = law.forcing.as_ref().filter(|_| weighted) {
        let slopes =
            states(range).map(|u| (forcing.source.slope(u, [0.0; 2], 0.0) / law.flux.speed(u)).abs());
        // The samples may just miss the largest.
        let kappa = 1.01 * slopes.fold(0.0, f64::max);
        for cell in (0..cells).map(|i| if rightwards { i } else { cells - 1 - i }) {
            weight *= (-kappa * forcing.jumps[cell + usize::from(!rightwards)].abs()).exp();
            weights[cell] *= weight;
        }
    }
    let ghost = if rightwards { 0 } else { cells + 1 };
    let inflow = distance(law.flux.value(u[ghost]), law.flux.value(v[ghost])) * start.dt;
    Ok(contracts([step, &second], &weights, inflow)
        .scale(size(law, start, step) * weights.iter().sum::<f64>()))
}

pub fn frozen_contraction(mut taken: Taken) -> Trial {
    let (v, second) = second_solution(&mut taken)?;
    let Taken { scheme: law, start, step, .. } = taken;
    let (inflow, widths) =
        (distance_inflow([&padded(law, start), &v], frozen_flux(law, start).0), law.row.line.widths());
    let check = contracts([step, &second], widths, inflow * start.dt);
    Ok(loosened(law, check.scale(size(law, start, step) * widths.iter().sum::<f64>())))
}

pub fn conservation(Taken { scheme: law, start, step, .. }: Taken) -> Trial {
    let (cells, implicit) = (law.row.cells(), law.method == Method::Implicit);
    let u = padded(law, &if implicit { arrival(law, start, step) } else { start.clone() });
    law.load(&start.state, start.time);
    let (stepped, sources) = frozen_flux(law, start);
    let flux = |face: usize| match (law.method, sides(&u, face)) {
        (Method::DiscontinuousFlux, [p, q]) => stepped(face, p, q),
        (Method::Thresholded, [p, q]) => law.flux.value(p) + law.linearise(face).speeds[1] * (q - p),
        (_, [p, q]) => plain_flux(law, p, q),
    };
    let inflow = (Sum::from(flux(0)) - flux(cells) + Sum::of(&sources[..cells])) * start.dt;
    let widths = law.row.line.widths();
    Ok(step
        .conserves(|u| Sum::weighted(widths, u), inflow)
        .scale(size(law, start, step) * widths.iter().sum::<f64>()))
}
