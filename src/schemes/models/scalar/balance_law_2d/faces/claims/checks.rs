//! The check of each claim, and the trials that are about Burgers' equation alone.

use super::cases::{Problem, values};
use crate::schemes::fv::End;
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::models::scalar::balance_law_2d::data::dot;
use crate::schemes::models::scalar::balance_law_2d::faces::cells::Face;
use crate::schemes::models::scalar::balance_law_2d::faces::operator::{Component, Method, Operator};
use crate::schemes::models::scalar::balance_law_2d::faces::scheme::OnFaces;
use crate::schemes::models::scalar::checks::{LARGEST_SIZE, any_level, stays_zero};
use crate::schemes::models::scalar::test_laws::Law;
use crate::schemes::models::trials::{entropy_flux, kruzhkov, unit_step};
use crate::schemes::property::{self, Draw, Start, Step, Sum, Trial};

type Taken<'a> = property::Taken<'a, OnFaces>;

/// The size of the terms of a step, against which its rounding is measured.
fn size(scheme: &OnFaces, start: &Start, step: &Step) -> f64 {
    let (u, components) = (values(scheme, start), &scheme.operator.components);
    let scale = components[0].flux.scale().max(max_norm(step.after()));
    let turnover = |(Component { flux, .. }, crossing): (&Component, &f64)| {
        crossing * (flux.value(u[0]).abs() + flux.max_speed(extent(&u)) * scale)
    };
    (scale + start.dt * components.iter().zip(&scheme.crossings).map(turnover).sum::<f64>()).min(LARGEST_SIZE)
}

/// The Engquist-Osher flux out through a face.
fn flux(operator: &Operator, face: &Face, own: f64, other: f64) -> f64 {
    let part = |Component { flux, direction, .. }: &Component| match dot(*direction, face.normal) {
        share if share > 0.0 => share * flux.engquist_osher(own, other),
        share => share * flux.engquist_osher(other, own),
    };
    operator.components.iter().map(part).sum()
}

/// What the part of the source that no shift stands for adds to a cell in unit time.
fn unbalanced_source(operator: &Operator, start: &Start, [old, new]: [&[f64]; 2], cell: usize) -> f64 {
    let Some(source) = &operator.source else { return 0.0 };
    let at = |u: f64| source.at(u, operator.cells.points[cell], start.time);
    let level = |index: usize| {
        at(*new.get(index).filter(|_| operator.method == Method::Fractional).unwrap_or(&old[index]))
    };
    let is_off = |face: &&Face| matches!(operator.shifted(face, old[cell], old[face.other]), Ok(None));
    match operator.method {
        Method::Equilibrium => 0.0,
        Method::EngquistOsher | Method::Split => {
            operator.divergence(cell)
                * (at(old[cell]) - operator.balanced.as_ref().map_or(0.0, |part| part.value(old[cell])))
        }
        Method::Linearised | Method::Fractional => {
            let faces = operator.cells.faces(cell).iter().filter(is_off);
            faces.map(|face| operator.weight(cell, face) * level(cell).midpoint(level(face.other))).sum()
        }
    }
}

pub fn cell_entropy(Taken { scheme, start, step, draw }: Taken) -> Trial {
    let (operator, u) = (&scheme.operator, values(scheme, start));
    let c = any_level(draw, &u);
    let outflow = |i: usize| {
        let through = |face: &Face| {
            let seen = operator
                .shifted(face, u[i], u[face.other])
                .map_or(f64::NAN, |seen| seen.unwrap_or(u[face.other]));
            entropy_flux(|p, q| flux(operator, face, p, q), [u[i], seen], c)
        };
        operator.cells.faces(i).iter().map(through).collect::<Sum>() * (start.dt / operator.cells.areas[i])
    };
    let gain = |i: usize| start.dt * unbalanced_source(operator, start, [&u, step.after()], i);
    Ok(kruzhkov(step, c, outflow, gain).scale(size(scheme, start, step)))
}

/// The bounds follow the exact steady states, whatever the scheme does.
pub fn between_steady_states(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (operator, u) = (&scheme.operator, values(scheme, start));
    let brought = |face: &Face| match &operator.components[0].flow {
        Some(flow) => flow.shift(u[face.other], -operator.rise(face)).unwrap_or(f64::NAN),
        None => u[face.other],
    };
    let bounds = |i: usize| {
        let [low, high] =
            extent(&operator.cells.faces(i).iter().map(brought).chain([u[i]]).collect::<Vec<_>>());
        low..=high
    };
    Ok(step.ends_between(bounds).scale(size(scheme, start, step)))
}

pub fn steady(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.is_steady().scale(size(scheme, start, step)))
}

pub fn positivity(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(step.ends_between(|_| 0.0..=f64::INFINITY).scale(size(scheme, start, step)))
}

pub fn zero(Taken { scheme, step, .. }: Taken) -> Trial {
    Ok(stays_zero(step, scheme.operator.components[0].flux.scale()))
}

pub fn conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (operator @ Operator { cells, .. }, u) = (&scheme.operator, values(scheme, start));
    let faces = (0..cells.count()).flat_map(|i| cells.faces(i).iter().map(move |face| (i, face)));
    let outer = faces.filter(|(_, face)| face.other >= cells.count());
    let outflow: Sum = outer.map(|(i, face)| flux(operator, face, u[i], u[face.other])).collect();
    let check = step.conserves(|u| Sum::weighted(&cells.areas, u), -outflow * start.dt);
    Ok(check.scale(size(scheme, start, step) * cells.areas.iter().sum::<f64>()))
}

/// What Burgers' equation with aligned data and the source u div z is asked to do, where w = u - z.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    /// The entropy relative to a steady state, which the ghosts hold, does not grow.
    RelativeEntropy,
    /// w keeps its range.
    Range,
    /// A constant w is kept.
    Steady,
}

pub fn burgers(draw: &mut Draw, method: Method, demand: Demand) -> Trial {
    let mut problem = Problem::new(draw, method, Law::Burgers.in_unit(0))?;
    for (_, end) in problem.operator.conditions.iter_mut().filter(|(_, end)| matches!(end, End::Outflow)) {
        *end = End::Given(Vec::new());
    }
    problem.force(draw, 1.0, false);
    let (z, cells) = (problem.z.clone(), problem.operator.cells.count());
    let (mut w, level) = (draw.field("w", z.len(), 1.1..=3.0), draw.real("level", 1.1..=3.0));
    w[if demand == Demand::Steady { 0 } else { cells }..].fill(level);
    let (mut scheme, start) = problem.start(draw, w.iter().zip(&z).map(|(w, z)| w + z).collect());
    let dt = start.dt.min(unit_step(&mut scheme, &start.state));
    let (step, [low, high]) = (Step::of(&mut scheme, &start.state, dt)?, extent(&w));
    let density = |u: f64, k: f64| Sum::of(&[u, -k, -k * (u / k).ln()]);
    let entropy = |u: &[f64]| {
        (0..cells).map(|i| density(u[i], level + z[i]) * scheme.operator.cells.areas[i]).collect()
    };
    Ok(match demand {
        Demand::RelativeEntropy => step.dissipates(entropy, 0.0),
        _ => step.ends_between(|i| low + z[i]..=high + z[i]),
    })
}
