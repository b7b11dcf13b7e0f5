//! What the schemes for a reacting gas preserve.

use super::method::Method;
use super::sample::{Law, Sample, air, options};
use super::tableau::Integrator;
use crate::schemes::fv::{End, Ends};
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

const OPEN: Ends = Ends { left: End::Outflow, right: End::Outflow };

/// Nitrogen on four cells, in which the density, the velocity and the pressure all jump.
fn clash(method: Method) -> String {
    let (courant, rho, v, p) = match method {
        Method::WenoPositive => (0.05, [1.0, 1.0, 0.01, 0.1], [600, 0, 600, 0], [1e5; 4]),
        Method::Muscl => (0.2, [0.1, 0.1, 1.0, 0.1], [0, -600, -600, 600], [1e4, 1e5, 1e4, 1e4]),
        Method::WenoLaxFriedrichs => (0.4, [1.0, 1.0, 1.0, 0.1], [-600, 600, 600, 0], [1e4, 1e4, 1e5, 1e5]),
        Method::WenoComponents => (0.05, [1.0, 1.0, 1.0, 0.1], [-600, 600, 600, 0], [1e4, 1e4, 1e5, 1e5]),
        Method::PredictorCorrector => {
            (0.4, [1.0, 0.2, 0.2, 0.2], [-300, 300, -300, -300], [1e5, 1e5, 1e5, 2e4])
        }
        _ => (0.4, [1.0, 1.0, 0.1, 0.1], [-600, 0, -600, 0], [1e4, 1e5, 1e5, 1e4]),
    };
    format!("cells = 4; cfl = {courant}; rho_O = 0; rho_O2 = 0; rho_N2 = {rho:?}; v = {v:?}; p = {p:?}")
}

/// Two states that meet in the middle of eight cells.
fn tube(left: [f64; 5], right: [f64; 5]) -> String {
    let field = |(i, name)| format!("{name} = {:?}", [left[i], left[i], left[i], left[i], right[i]]);
    let fields: Vec<String> =
        ["rho_O", "rho_O2", "rho_N2", "v", "p"].into_iter().enumerate().map(field).collect();
    format!("cells = 8; steps = 9; cfl = 0.4; {}", fields.join("; "))
}

/// Mild data, in which the neighbours of one dense cell move away from it.
const PARTING: &str =
    "rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.156, 0.084]; v = [0, 0, 0, 0, -200, 0, 200, 0]";
/// Mild data at rest, in which one cell has more atomic oxygen than the others.
const CONTACT: &str = "rho_O = [0.007, 0.007, 0.007, 0.007, 0.007, 0.007, 0.01, 0.007]";
/// The same with more nitrogen in two cells.
const HEAVY_CONTACT: &str = "rho_O = 0.007; rho_O2 = 0.028; rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.084, 0.156, 0.15]; p = 7e4; v = 0";
/// A contact with two slight dips in the pressure.
const DIPS: &str = "rho_O = 0.007; rho_O2 = 0.028; rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.15, 0.156, 0.15]; v = 0; \
    p = [130000, 130000, 130000, 129961, 130000, 130000, 129900, 130000]";
const ROUGH_REST: &str = "cells = 6; steps = 10; cfl = 0.5; rho_O = [2e-5, 8e-5, 3e-5, 5e-5, 7e-5, 4e-5]";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let mut claims = entropy_claims(method);
    claims.extend(positivity_claims(method));
    claims.extend(rest_claims(method));
    claims.push(Claim::proved(
        Conservation,
        "the mass of each element, the momentum and the energy are kept, and each species too if frozen; periodic",
        move |draw| conservation(draw, method),
    ));
    let stiff = "a step of 1e4 to 1e8 times of relaxation removes 99% of a small departure from equilibrium";
    let trial = move |draw: &mut Draw| stiff_relaxation(draw, method);
    claims.push(match method {
        Method::PredictorCorrector => Claim::fails(Asymptotic, stiff, "rho_O = 4e-5; times = 1e6", trial),
        _ => Claim::observed(Asymptotic, &format!("{stiff}, with the implicit-explicit integrator"), trial),
    });
    claims
}

fn entropy_claims(method: Method) -> Vec<Claim> {
    let total = move |draw: &mut Draw| total_entropy(draw, method);
    let mild =
        "the total entropy does not grow, on eight cells within 30% of one state; frozen, Courant number 0.4";
    let mut claims = match method {
        Method::Rusanov => vec![Claim::observed(
            Entropy,
            "each cell obeys its entropy inequality; frozen, forward Euler, up to Courant number 1/2",
            cell_entropy,
        )],
        _ => vec![
            match method {
                Method::WenoRoe => Claim::fails(Entropy, mild, PARTING, total),
                Method::WenoComponents => Claim::fails(Entropy, mild, CONTACT, total),
                Method::Muscl => Claim::fails(Entropy, mild, HEAVY_CONTACT, total),
                Method::HartenYee => Claim::fails(Entropy, mild, DIPS, total),
                _ => Claim::observed(Entropy, mild, total),
            },
            Claim::fails(
                Entropy,
                "the total entropy does not grow, on any data; frozen",
                &clash(method),
                total,
            ),
        ],
    };
    let opens = "a standing expansion shock opens";
    let shock = |fix: f64| move |draw: &mut Draw| expansion_shock(draw, method, fix);
    claims.push(match method {
        Method::WenoPositive | Method::WenoLaxFriedrichs | Method::Rusanov => {
            Claim::observed(Entropy, opens, shock(0.0))
        }
        _ => Claim::fails(Entropy, opens, "mach = 2", shock(0.0)),
    });
    if let Some(fix) = entropy_fix(method) {
        claims.push(Claim::observed(Entropy, &format!("{opens}, with an entropy fix of {fix}"), shock(fix)));
    }
    let reaction = |law| move |draw: &mut Draw| reaction_entropy(draw, method, law);
    let lowers = "the reaction lowers the entropy of a uniform gas, in a step that does not pass equilibrium";
    claims.extend([
        Claim::proved(Entropy, &format!("{lowers}, if keq is consistent with it"), reaction(Law::Consistent)),
        Claim::fails(
            Entropy,
            &format!("{lowers}, with the fitted keq"),
            "T = 4000; c_O = 1; excess = 0.99; times = 0.1",
            reaction(Law::Fitted),
        ),
    ]);
    claims
}

fn positivity_claims(method: Method) -> Vec<Claim> {
    let trial = move |draw: &mut Draw| positivity(draw, method);
    if method == Method::Rusanov {
        let statement = "rho_s >= 0 and T > 0 are kept; frozen, forward Euler, up to Courant number 1/2";
        return vec![Claim::proved(Positivity, statement, trial)];
    }
    if method == Method::WenoPositive {
        return vec![Claim::proved(Positivity, "rho_s >= 0, rho > 0 and p > 0 are kept; frozen", trial)];
    }
    let mixing = tube([0.1, 0.0, 0.9, 0.0, 1e5], [0.0, 0.05, 0.075, 0.0, 1e4]);
    let mut claims =
        vec![Claim::fails(Positivity, "rho_s >= 0 is kept where two gases meet", &mixing, trial)];
    if method != Method::WenoLaxFriedrichs {
        let parting = tube([0.0, 0.0, 1.0, -600.0, 4e4], [0.0, 0.0, 1.0, 600.0, 4e4]);
        claims.push(Claim::fails(
            Positivity,
            "rho > 0 and T > 0 are kept where two streams part",
            &parting,
            trial,
        ));
    }
    claims
}

fn rest_claims(method: Method) -> Vec<Claim> {
    let kept = "v = 0, constant p and chemical equilibrium are kept, however rough the profile";
    let trial = |fix: f64| move |draw: &mut Draw| rest(draw, method, fix);
    match (method, entropy_fix(method)) {
        (Method::WenoRoe | Method::WenoPositive, _) => {
            vec![Claim::proved(WellBalanced, kept, trial(0.0)).slow()]
        }
        (Method::Symmetric | Method::HartenYee | Method::PredictorCorrector, Some(fix)) => vec![
            Claim::proved(WellBalanced, &format!("{kept}; either limiter, no entropy fix"), trial(0.0))
                .slow(),
            Claim::fails(
                WellBalanced,
                &format!("{kept}, with an entropy fix of {fix}"),
                ROUGH_REST,
                trial(fix),
            ),
        ],
        _ => vec![Claim::fails(WellBalanced, kept, ROUGH_REST, trial(0.0))],
    }
}

/// A usual entropy fix, for the schemes that take one: a Courant number or a speed.
fn entropy_fix(method: Method) -> Option<f64> {
    match method {
        Method::PredictorCorrector => Some(0.1),
        Method::Symmetric | Method::HartenYee | Method::Muscl | Method::WenoComponents => Some(100.0),
        _ => None,
    }
}

/// Densities and a pressure within 30% of one state, and a velocity within 270 m/s of its mean.
fn mild(draw: &mut Draw, cells: usize) -> Vec<f64> {
    let mean = draw.real("mean", -600.0..=600.0);
    let mut near = |name, value: f64| draw.field(name, cells, 0.7 * value..=1.3 * value);
    let (densities, p) = ([near("rho_O", 0.01), near("rho_O2", 0.04), near("rho_N2", 0.12)], near("p", 1e5));
    [densities.concat(), draw.field("v", cells, mean - 270.0..=mean + 270.0), p].concat()
}

/// Missing species, jumps by a factor of a hundred, and Mach numbers of up to thirty.
fn violent(draw: &mut Draw, cells: usize) -> Vec<f64> {
    let ranges = [
        ("rho_O", 0.0..=1.0),
        ("rho_O2", 0.0..=1.0),
        ("rho_N2", 0.01..=1.0),
        ("v", -2000.0..=2000.0),
        ("p", 1e4..=1e6),
    ];
    ranges.into_iter().flat_map(|(name, range)| draw.field(name, cells, range)).collect()
}

fn total_entropy(draw: &mut Draw, method: Method) -> Trial {
    let (cells, courant) = (draw.count("cells", 8..=8), draw.real("cfl", 0.4..=0.4));
    let mut options = options(draw, method);
    (options.integrator, options.tuning.smooth) = (Integrator::Explicit, false);
    let mut sample = Sample::new(options, Ends::PERIODIC, None, mild(draw, cells));
    Ok(sample.advance(1, courant)?.dissipates(|state| sample.entropy(state), 0.0))
}

fn cell_entropy(draw: &mut Draw) -> Trial {
    let (cells, courant) = (draw.count("cells", 2..=12), draw.real("cfl", 0.01..=0.5));
    let mut options = options(draw, Method::Rusanov);
    options.integrator = Integrator::ForwardEuler;
    let mut sample = Sample::new(options, Ends::PERIODIC, None, violent(draw, cells));
    let speed = sample.scheme.line.spacing() / sample.scheme.crossing_time(&sample.state, 0.0)?;
    let step = sample.advance(1, courant)?;
    let (gas, old) = (&sample.scheme.gas, &sample.state);
    // Each cell sends (v + m) eta / 2 through its right face, and (v - m) eta / 2 through its left.
    let sent = |cell: usize, speed: f64| {
        gas.entropy(old, cell % cells) * (0.5 * (gas.flow_in(old, cell % cells).velocity + speed))
    };
    let flux = |left: usize| sent(left, speed) + sent(left + 1, -speed);
    let supply = |cell| (flux(cell + cells - 1) - flux(cell)) * (courant / speed);
    Ok(step.dissipates_in_cells(cells, |state, cell| gas.entropy(state, cell), supply))
}

/// Nitrogen that goes through a standing shock backwards, from the dense side to the thin.
fn expansion_shock(draw: &mut Draw, method: Method, fix: f64) -> Trial {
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
fn reaction_entropy(draw: &mut Draw, method: Method, law: Law) -> Trial {
    let (temperature, atoms) = (draw.real("T", 3000.0..=6000.0), draw.magnitude("c_O", 0.01..=1.0));
    let mut fields = law.densities(atoms, draw.magnitude("excess", 0.3..=3.0), temperature);
    let pressure = air().pressure(|s| fields[s], temperature);
    fields.extend([draw.real("v", -600.0..=600.0), pressure]);
    let mut sample = Sample::new(options(draw, method), Ends::PERIODIC, Some(law), fields);
    Ok(sample.relax(draw.real("times", 0.01..=0.5))?.dissipates(|state| sample.entropy(state), 0.0))
}

/// A step that meets a negative value refuses to go on, and that refusal is the violation.
fn positivity(draw: &mut Draw, method: Method) -> Trial {
    let (cells, steps) = (draw.count("cells", 2..=12), draw.count("steps", 1..=3));
    let mut options = options(draw, method);
    if method == Method::Rusanov {
        options.integrator = Integrator::ForwardEuler;
    }
    let ends = draw.pick("ends", &[OPEN, Ends::PERIODIC, Ends { left: End::Wall, right: End::Wall }]);
    let mut sample = Sample::new(options, ends, None, violent(draw, cells));
    let step = match sample.advance(steps, draw.real("cfl", 0.01..=0.5)) {
        Ok(step) => step,
        Err(failure) => return Ok(Check::violated(&failure.to_string())),
    };
    let temperatures =
        |state: &[f64]| (0..cells).map(|i| sample.scheme.gas.flow_in(state, i).temperature).collect();
    Ok(step.part(0..3 * cells).stays_positive().and(step.map(temperatures).stays_positive()).tolerance(0.0))
}

fn rest(draw: &mut Draw, method: Method, fix: f64) -> Trial {
    let (cells, mut options) = (draw.count("cells", 2..=12), options(draw, method));
    options.tuning.entropy_fix = fix;
    let implicit = options.integrator == Integrator::ImplicitExplicit || method == Method::PredictorCorrector;
    let law = draw.pick("law", &[Law::Fitted, Law::Stiff][..=usize::from(implicit)]);
    let mut sample = Sample::at_rest(options, law, &draw.field("rho_O", cells, 2e-5..=8e-5), 1.0)?;
    let step = sample.advance(draw.count("steps", 1..=10), draw.real("cfl", 0.01..=0.5))?;
    // Each field is held to its own size, since a part in 1e4 of the gas is O. Sound carries 130 kg/(m^2 s).
    let field = |field: usize| step.part(field * cells..(field + 1) * cells).is_steady();
    Ok(Check::all([0, 1, 2, 4].map(field)).and(field(3).scale(130.0)).tolerance(1e-12))
}

fn conservation(draw: &mut Draw, method: Method) -> Trial {
    let (cells, mut options) = (draw.count("cells", 2..=12), options(draw, method));
    options.tuning.entropy_fix = entropy_fix(method).map_or(0.0, |fix| draw.real("entropy_fix", 0.0..=fix));
    let law = draw.pick("law", &[None, Some(Law::Fitted)]);
    let mut sample = Sample::new(options, Ends::PERIODIC, law, mild(draw, cells));
    let longest =
        sample.scheme.crossing_time(&sample.state, 0.0)?.min(sample.scheme.relaxation_time(&sample.state)?);
    let step = Step::of(&mut sample.scheme, &sample.state, draw.real("cfl", 0.01..=0.3) * longest)?;
    let total =
        |first: usize, last: usize| step.part(first * cells..(last + 1) * cells).conserves(Sum::of, 0.0);
    let oxygen = if law.is_some() { total(0, 1) } else { total(0, 0).and(total(1, 1)) };
    Ok(Check::all([oxygen, total(2, 2), total(3, 3).scale(130.0), total(4, 4)]))
}

fn stiff_relaxation(draw: &mut Draw, method: Method) -> Trial {
    let mut options = options(draw, method);
    options.integrator = Integrator::ImplicitExplicit;
    let mut sample = Sample::at_rest(options, Law::Stiff, &[draw.real("rho_O", 2e-5..=8e-5)], 1.001)?;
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
