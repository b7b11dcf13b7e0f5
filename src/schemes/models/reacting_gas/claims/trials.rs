//! The trials in air that take several steps or steps of a special length, and so build their own problems.

use super::air::{Law, Sample, air, mild, options};
use crate::schemes::fv::{End, Ends};
use crate::schemes::models::reacting_gas::method::Method;
use crate::schemes::models::reacting_gas::tableau::Integrator;
use crate::schemes::property::{Check, Draw, Trial};

const OPEN: Ends = Ends { left: End::Outflow, right: End::Outflow };

pub fn total_entropy(draw: &mut Draw, method: Method) -> Trial {
    let (cells, courant) = (draw.count("cells", 8..=8), draw.real("cfl", 0.4..=0.4));
    let mut options = options(draw, method);
    (options.integrator, options.tuning.smooth) = (Integrator::Explicit, false);
    let mut sample = Sample::new(options, Ends::PERIODIC, None, mild(draw, cells));
    Ok(sample.advance(1, courant)?.dissipates(|state| sample.entropy(state), 0.0))
}

/// Nitrogen that goes through a standing shock backwards, from the dense side to the thin.
pub fn expansion_shock(draw: &mut Draw, method: Method, fix: f64) -> Trial {
    let (mach, mut options) = (draw.real("mach", 1.2..=2.5), options(draw, method));
    options.tuning.entropy_fix = fix;
    let (squared, v) = (mach * mach, mach * 1.4e5_f64.sqrt());
    let (density, pressure) = (6.0 * squared / (squared + 5.0), 1e5 * (7.0 * squared - 1.0) / 6.0);
    let sides = [[0.0; 2], [0.0; 2], [density, 1.0], [v / density, v], [pressure, 1e5]];
    let fields = sides.iter().flat_map(|sides| sides.iter().flat_map(|&side| [side; 4])).collect();
    let step = Sample::new(options, OPEN, None, fields).advance(3, 0.4)?.part(16..24);
    let jump = |densities: &[f64]| densities[3] - densities[4];
    Ok(Check::at_most("the jump in density", jump(step.after()), 0.99 * jump(step.before())))
}

/// Along U + nu xi the entropy is convex, and least where c_O^2/c_O2 is the consistent keq.
pub fn reaction_entropy(draw: &mut Draw, method: Method, law: Law) -> Trial {
    let (temperature, atoms) = (draw.real("T", 3000.0..=6000.0), draw.magnitude("c_O", 0.01..=1.0));
    let mut fields = law.densities(atoms, draw.magnitude("excess", 0.3..=3.0), temperature);
    let pressure = air().pressure(|s| fields[s], temperature);
    fields.extend([draw.real("v", -600.0..=600.0), pressure]);
    let mut sample = Sample::new(options(draw, method), Ends::PERIODIC, Some(law), fields);
    Ok(sample.relax(draw.real("times", 0.01..=0.5))?.dissipates(|state| sample.entropy(state), 0.0))
}

/// A step that meets a negative value refuses to go on, and that refusal is the violation.
pub fn positivity(draw: &mut Draw, method: Method) -> Trial {
    let (cells, steps) = (draw.count("cells", 2..=12), draw.count("steps", 1..=9));
    let mut sample = Sample::new(options(draw, method), OPEN, None, mild(draw, cells));
    Ok(match sample.advance(steps, draw.real("cfl", 0.01..=0.4)) {
        Ok(step) => step.part(0..3 * cells).stays_positive().tolerance(0.0),
        Err(failure) => Check::violated(&failure.to_string()),
    })
}

pub fn stiff_relaxation(draw: &mut Draw, method: Method) -> Trial {
    let mut options = options(draw, method);
    options.integrator = Integrator::ImplicitExplicit;
    let fields = Law::Stiff.at_rest(&[draw.real("rho_O", 2e-5..=8e-5)], 1.001)?;
    let mut sample = Sample::new(options, Ends::PERIODIC, Some(Law::Stiff), fields);
    let step = sample.relax(draw.magnitude("times", 1e4..=1e8))?;
    let departure = |state: &[f64]| {
        let temperature = sample.scheme.gas.flow_in(state, 0).temperature;
        (state[1]
            / Law::Stiff.densities(state[0] / sample.scheme.gas.species[0].molar_mass, 1.0, temperature)[1]
            - 1.0)
            .abs()
    };
    Ok(Check::at_most(
        "the departure from equilibrium",
        departure(step.after()),
        0.01 * departure(step.before()),
    ))
}
