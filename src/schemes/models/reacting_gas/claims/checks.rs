//! The checks of the claims on each step, on a drawn case or in a run.

use super::cases::read_states;
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::models::reacting_gas::scheme::ReactingGas;
use crate::schemes::property::{self, Check, Sum, Trial};

type Taken<'a> = property::Taken<'a, ReactingGas>;

/// A step that loses a sign stops, and so fails the trial before it comes here.
pub fn positivity(Taken { scheme, step, .. }: Taken) -> Trial {
    let (gas, cells) = (&scheme.gas, scheme.line.cells());
    let pressures = step.map(|state| (0..cells).map(|cell| gas.flow_in(state, cell).pressure).collect());
    let densities = step.part(0..gas.species.len() * cells).stays_positive().in_cells(|i| i % cells);
    Ok(densities.and(pressures.ends_between(|_| f64::MIN_POSITIVE..=f64::INFINITY)).tolerance(0.0))
}

/// Each species is held to its own size, however little there is of it.
pub fn rest(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (padded, cells) = (scheme.padded(&start.state, start.time)?, scheme.line.cells());
    let ([_, momentum, energy], gas) = (scheme.sizes(&padded), &scheme.gas);
    // The pressure has the rounding of the energy, and that moves the gas: most of all where it is thin. The waves of a
    // jump have the rounding of its dense side.
    let [thin, dense] =
        extent(&(0..cells + 2).map(|point| gas.flow_in(&padded, point).density).collect::<Vec<_>>());
    let growth = (dense + energy * (start.dt / scheme.line.spacing()).powi(2)) / thin;
    let field = |(field, values): (usize, &[f64])| {
        let size = [max_norm(values), momentum, energy][gas.kind(field)];
        step.part(field * cells..(field + 1) * cells).is_steady().scale(size * growth)
    };
    Ok(Check::all(padded.chunks(cells + 2).enumerate().map(field)).tolerance(1e-12))
}

/// For Rusanov's flux, in which each cell sends (v + m) eta / 2 through its right face and (v - m) eta / 2 through
/// its left, where m is the fastest speed.
pub fn cell_entropy(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let [padded, ..] = read_states(scheme, start).ok_or("the ghosts are not admissible")?;
    let (dx, cells) = (scheme.line.spacing(), scheme.line.cells());
    let (speed, gas) = (dx / scheme.crossing_time(&start.state, start.time)?, &scheme.gas);
    let sent = |point: usize, speed: f64| {
        gas.entropy(&padded, point) * (0.5 * (gas.flow_in(&padded, point).velocity + speed))
    };
    let flux = |face: usize| sent(face, speed) + sent(face + 1, -speed);
    let supply = |cell| (flux(cell) - flux(cell + 1)) * (start.dt / dx);
    // The temperature is a difference of energies, and the entropy has their rounding over it.
    let rounding = |point: usize| {
        let flow = gas.flow_in(&padded, point);
        let formation = gas.species.iter().map(|species| species.enthalpy.abs()).fold(0.0, f64::max);
        flow.capacity + flow.density * (flow.velocity.powi(2) + formation) / flow.temperature
    };
    let check = step.dissipates_in_cells(cells, |state, cell| gas.entropy(state, cell), supply);
    Ok(check.scale((0..cells + 2).map(rounding).fold(0.0, f64::max)))
}

pub fn conservation(Taken { scheme, start, step, .. }: Taken) -> Trial {
    let (cells, species) = (scheme.line.cells(), scheme.gas.species.len());
    let padded = scheme.padded(&start.state, start.time)?;
    let sizes = scheme.sizes(&padded).map(|size| size * cells as f64);
    let totals = |state: &[f64]| state.chunks(cells).map(Sum::of).collect::<Vec<_>>();
    let (before, after) = (totals(step.before()), totals(step.after()));
    let mut gains: Vec<Sum> =
        (0..species + 2).map(|field| after[field] - before[field] - scheme.inflow[field]).collect();
    let mut turnover = 0.0;
    if let Some(chemistry) = &mut scheme.chemistry {
        remove_reactions(&mut gains[..species], chemistry.yields());
        chemistry.evaluate(&scheme.gas, &start.state, false)?;
        turnover = start.dt
            * cells as f64
            * max_norm(&chemistry.rates)
            * chemistry.yields().map(max_norm).sum::<f64>();
    }
    let balance = |(field, &gain): (usize, &Sum)| {
        let kind = scheme.gas.kind(field);
        Check::equal(["the mass of an element", "the momentum", "the energy"][kind], gain, 0.0)
            .scale(sizes[kind] + if kind == 0 { turnover } else { 0.0 })
    };
    Ok(Check::all(gains.iter().enumerate().map(balance)))
}

/// Takes from the `gains` of the species all that reactions with these `yields` can explain, by Gram-Schmidt.
fn remove_reactions<'a>(gains: &mut [Sum], yields: impl Iterator<Item = &'a [f64]>) {
    let dot = |a: &[f64], b: &[f64]| Sum::weighted(a, b).value();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for original in yields {
        let mut direction = original.to_vec();
        for earlier in &basis {
            let share = dot(&direction, earlier) / dot(earlier, earlier);
            direction.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= share * earlier);
        }
        if max_norm(&direction) > 1e-9 * max_norm(original) {
            let moles = gains.iter().zip(&direction).map(|(&gain, &mass)| gain * mass).collect::<Sum>()
                / dot(&direction, &direction);
            gains.iter_mut().zip(&direction).for_each(|(gain, &mass)| *gain = *gain - moles * mass);
            basis.push(direction);
        }
    }
}
