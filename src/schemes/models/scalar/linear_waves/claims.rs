//! What the schemes for linear waves preserve.

use super::scheme::LinearWaves;
use crate::schemes::fv::{Ends, Failure};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::trials::keeps_range;
use crate::schemes::property::Property::{self, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Claim, Draw, Step, Sum, Trial};

/// A state at rest over a bump.
const BUMP: &str = "cells = 3; a = [0, 1, 0]; level = 1; cfl = 0.5";

pub(super) fn of(balanced: bool) -> Vec<Claim> {
    let claim = |property: Property, statement, trial: fn(&mut Draw, bool) -> Trial| {
        Claim::proved(property, statement, move |draw| trial(draw, balanced))
            .unless((!balanced).then_some(BUMP))
    };
    vec![
        claim(Entropy, "the integral of (rho + a)^2 + j^2 does not grow, up to Courant number 1", energy),
        claim(
            Positivity,
            "the ranges of rho + a + j and of rho + a - j do not grow, up to Courant number 1",
            bounds,
        ),
        claim(WellBalanced, "constant j and rho + a are kept, for any potential and mesh", steady),
        Claim::proved(Conservation, "the mass changes by the boundary fluxes alone", move |draw| {
            mass(draw, balanced)
        }),
    ]
}

/// A step on a periodic mesh, in the variables rho + a and j, and the widths of the cells.
fn step(draw: &mut Draw, balanced: bool, constant: bool) -> Result<(Step, Vec<f64>), Failure> {
    let line = draw.line(1..=16);
    let (cells, widths, dt) =
        (line.cells(), line.widths().to_vec(), line.spacing() * draw.real("cfl", 0.0..=1.0));
    let potential = draw.field("a", cells, -1.0..=1.0);
    let jumps =
        (0..=cells).map(|face| potential[face % cells] - potential[(face + cells - 1) % cells]).collect();
    let mut field = |name| {
        if constant { vec![draw.real(name, -2.0..=2.0); cells] } else { draw.field(name, cells, -2.0..=2.0) }
    };
    let state = [field("level"), field("j")].concat();
    let raised = |state: &[f64], sign: f64| -> Vec<f64> {
        state.iter().enumerate().map(|(i, value)| value + sign * potential.get(i).unwrap_or(&0.0)).collect()
    };
    let mut scheme =
        LinearWaves { row: Row::new(line, Ends::PERIODIC), potential: potential.clone(), jumps, balanced };
    Ok((Step::of(&mut scheme, &raised(&state, -1.0), dt)?.map(|state| raised(state, 1.0)), widths))
}

fn energy(draw: &mut Draw, balanced: bool) -> Trial {
    let (step, widths) = step(draw, balanced, false)?;
    Ok(step
        .dissipates(
            |state| {
                state.iter().zip(widths.iter().cycle()).map(|(value, width)| width * value * value).collect()
            },
            0.0,
        )
        .scale(1.0))
}

fn bounds(draw: &mut Draw, balanced: bool) -> Trial {
    let (step, widths) = step(draw, balanced, false)?;
    let [right, left] = [1.0, -1.0].map(|sign| {
        let wave =
            step.map(|state| (0..widths.len()).map(|i| state[i] + sign * state[widths.len() + i]).collect());
        keeps_range(&wave).scale(1.0)
    });
    Ok(right.and(left))
}

fn steady(draw: &mut Draw, balanced: bool) -> Trial {
    Ok(step(draw, balanced, true)?.0.is_steady().scale(1.0))
}

fn mass(draw: &mut Draw, balanced: bool) -> Trial {
    let (step, widths) = step(draw, balanced, false)?;
    Ok(step.conserves(|state| Sum::weighted(&widths, &state[..widths.len()]), 0.0).scale(1.0))
}
