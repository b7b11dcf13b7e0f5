//! The check of each claim, and the trials that build their own problems.

use super::cases::{CROSSING, FROZEN, padded, scheme};
use crate::schemes::fv::functional::{extent, max_norm, total_variation};
use crate::schemes::fv::{Ends, Line};
use crate::schemes::models::scalar::checks::{any_level, any_other, distance_inflow, sides};
use crate::schemes::models::scalar::triangular::coupling::Section;
use crate::schemes::models::scalar::triangular::scheme::{Method, Triangular};
use crate::schemes::models::trials::{contracts, entropy_flux, integral, kruzhkov, longest_step};
use crate::schemes::property::{self, Check, Draw, Start, Step, Sum, Trial};

type Taken<'a> = property::Taken<'a, Triangular>;

/// One of the two unknowns in a step.
struct Field<'a> {
    step: Step,
    padded: Vec<f64>,
    widths: &'a [f64],
    /// The flux through a face, between two states.
    flux: Box<dyn Fn(usize, f64, f64) -> f64 + 'a>,
    /// The size of the terms of the step, against which its rounding is measured.
    size: f64,
}

/// u for the `index` 0, and v for 1. The last u of a periodic staggered mesh repeats the first, and is left out.
fn field<'a>(system: &'a Triangular, start: &Start, step: &Step, index: usize) -> Field<'a> {
    let ([mut u, v], cells, dt) = (padded(system, start), system.row.cells(), start.dt);
    let (ratio, stored) = (dt / system.row.line.spacing(), system.widths.len());
    if index == 0 {
        let count = if system.row.ends.is_periodic() { cells } else { stored };
        u.truncate(count + 2);
        let values: Vec<f64> = u.iter().map(|&u| system.flux.value(u)).collect();
        let size = system.flux.scale() + max_norm(&u) + ratio * max_norm(&values);
        let flux = Box::new(|_, p, q| system.flux.godunov(p, q));
        return Field { step: step.part(0..count), padded: u, widths: &system.widths[..count], flux, size };
    }
    let sections: Vec<Section> = u.iter().map(|&u| system.coupling.section(u)).collect();
    let flux = Box::new(move |face, p, q| {
        system.flux_v(system.drivers(face).map(|point| &sections[point]), [p, q], dt)
    });
    let fluxes: Vec<f64> = (0..=cells).map(|face| flux(face, v[face], v[face + 1])).collect();
    let size =
        max_norm(&system.coupling.bounds) * (1.0 + ratio * system.coupling.speed) + ratio * max_norm(&fluxes);
    Field { step: step.part(stored..stored + cells), padded: v, widths: system.row.line.widths(), flux, size }
}

/// What u does to a constant v is the supply. A constant u has none.
pub fn entropy(Taken { scheme, start, step, draw }: Taken, index: usize) -> Trial {
    let Field { step, padded, widths, flux, size } = field(scheme, start, step, index);
    let c = any_level(draw, if index == 0 { &padded } else { &scheme.coupling.bounds });
    let through = |face: usize| entropy_flux(|p, q| flux(face, p, q), sides(&padded, face), c);
    let gain = |i: usize| start.dt / widths[i] * (flux(i, c, c) - flux(i + 1, c, c));
    Ok(kruzhkov(&step, c, |i| (through(i + 1) - through(i)) * (start.dt / widths[i]), gain).scale(size))
}

pub fn contraction(Taken { scheme, start, step, draw }: Taken) -> Trial {
    let (u, v) = scheme.split(&start.state);
    let w = any_other(draw, v.len(), scheme.coupling.bounds);
    let higher = v.iter().zip(&w).map(|(v, w)| v.max(*w)).collect();
    let [other, higher] = [w, higher].map(|v| Start { state: [u, &v].concat(), ..start.clone() });
    let steps = [other.take(scheme)?, higher.take(scheme)?];
    let [first, second, above] = [(start, step), (&other, &steps[0]), (&higher, &steps[1])]
        .map(|(start, step)| field(scheme, start, step, 1));
    let inflow = distance_inflow([&first.padded, &second.padded], &first.flux) * start.dt;
    let closer = contracts([&first.step, &second.step], first.widths, inflow)
        .scale(first.size * first.widths.iter().sum::<f64>());
    Ok(closer.and(above.step.ends_between(|i| first.step.after()[i]..=f64::INFINITY).scale(first.size)))
}

pub fn square(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let Field { step, widths, .. } = field(scheme, start, step, 1);
    Ok(step.dissipates(|v| integral(widths, v, |v| (v * v).into()), 0.0))
}

pub fn within_bounds(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (Field { step, size, .. }, [low, high]) = (field(scheme, start, step, 1), scheme.coupling.bounds);
    Ok(step.ends_between(|_| low..=high).scale(size))
}

pub fn steady(Taken { scheme, start, step, .. }: Taken, indices: &[usize]) -> Trial {
    let fields = indices.iter().map(|&index| field(scheme, start, step, index));
    // v = 0 has no size of its own.
    Ok(Check::all(fields.map(|Field { step, size, .. }| {
        step.map(|values| values.iter().map(|value| value + size).collect()).is_steady().scale(size)
    })))
}

pub fn conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    Ok(Check::all([0, 1].map(|index| {
        let Field { step, padded, widths, flux, size } = field(scheme, start, step, index);
        let through = |face: usize| flux(face, padded[face], padded[face + 1]);
        let inflow = (Sum::from(through(0)) - through(widths.len())) * start.dt;
        step.conserves(|values| Sum::weighted(widths, values), inflow)
            .scale(size * widths.iter().sum::<f64>())
    })))
}

/// Ghosts that are not periodic keep their old values.
pub fn variation(Taken { scheme, start, step, .. }: Taken, index: usize) -> Trial {
    let (Field { step, padded, size, .. }, periodic) =
        (field(scheme, start, step, index), scheme.row.ends.is_periodic());
    let total = |values: &[f64]| match periodic {
        true => total_variation(values, true),
        false => total_variation(&[&padded[..1], values, &padded[padded.len() - 1..]].concat(), false),
    };
    let [low, high] = extent(&padded);
    let variation = step.dissipates(|values| total(values).into(), 0.0).scale(size * padded.len() as f64);
    Ok(variation.and(step.ends_between(|_| low..=high).scale(size)))
}

/// One step of a periodic system from u and v in the cells, at any Courant number that the scheme allows.
fn periodic_step(
    draw: &mut Draw,
    method: Method,
    number: usize,
    line: Line,
    [u, v]: [&[f64]; 2],
) -> Result<Step, Box<dyn std::error::Error>> {
    let mut system = scheme(method, number, line, Ends::PERIODIC);
    let state = [&system.place(u), v].concat();
    let dt = longest_step(&mut system, &state) * draw.magnitude("part", 0.02..=1.0);
    Ok(Step::of(&mut system, &state, dt)?)
}

pub fn water_saturation(draw: &mut Draw, number: usize) -> Trial {
    let line = draw.line(2..=8);
    let u = draw.field("u", line.cells(), 0.0..=1.0);
    let v: Vec<f64> = u.iter().map(|u| (1.0 - u) * draw.real("share", 0.0..=1.0)).collect();
    let step = periodic_step(draw, Method::Aligned, number, line, [&u, &v])?;
    Ok(step
        .map(|state| (0..u.len()).map(|i| 1.0 - state[i] - state[u.len() + i]).collect())
        .stays_positive()
        .scale(1.0))
}

/// The steady state 4 u v (1 - v) = 1/5 as a case gives it, in the cells.
pub fn steady_in_cells(draw: &mut Draw, method: Method) -> Trial {
    let line = draw.line(2..=8);
    let u = draw.field("u", line.cells(), 0.3..=1.0);
    let v: Vec<f64> = u.iter().map(|u| 0.5 - 0.5 * (1.0 - 0.2 / u).sqrt()).collect();
    Ok(periodic_step(draw, method, FROZEN, line, [&u, &v])?.is_steady())
}

/// The fluxes of all u are 1/4 at v = 1/2, where they rise or fall with the sign of u.
pub fn crossing(draw: &mut Draw) -> Trial {
    let coupling = scheme(Method::Aligned, CROSSING, Line::uniform(0.0, 1.0, 1), Ends::PERIODIC).coupling;
    let [left, right] = ["left", "right"].map(|name| coupling.section(draw.real(name, -1.0..=1.0)));
    Ok(Check::equal("the flux", coupling.riemann([&left, &right], [0.5, 0.5]), 0.25))
}
