//! What the spinorial scheme preserves. docs/models/spin-drift-diffusion.md defines E, I and R.

use nalgebra::Complex;

use super::cases::{
    LAYERED, POPULATED, UNIFORM, any, at_each_site, axis, frame, material, populations, spin,
};
use super::scheme::{Material, Spin, dot};
use crate::schemes::fv::functional::{maximum, relative_entropy};
use crate::schemes::models::semiconductor::device::cases::{
    self, EQUILIBRIUM, Hypothesis, UNBIASED, at_sites,
};
use crate::schemes::models::semiconductor::device::{Device, Flux, gather};
use crate::schemes::property::Property::{Conservation, Entropy, Other, Positivity, WellBalanced};
use crate::schemes::property::{Cases, Check, Claim, Draw, Step, Sum, Taken, Trial};

/// What Newton's method leaves.
const TOLERANCE: f64 = 1e-10;

/// A smooth excess of the population that diffuses more slowly.
const SLOW_POPULATION: &str = "cells = 10; p = 0.9; tau = 100; dt = 1e-3; C = 1; down = 0.5; \
    up = [0.51564, 0.5454, 0.57071, 0.5891, 0.59877, 0.59877, 0.5891, 0.57071, 0.5454, 0.51564]";
/// Full transverse spin, next to contacts that drain the charge faster than the spin.
const TRANSVERSE: &str = "cells = 10; p = 0.9; tau = 100; dt = 0.01; C = 1; level = -4.60517; up = 0.5; down = 0.5; across = [0.5, 0, 0]";
/// Electrons that are pushed into a cell where they move ten times more slowly.
const SLOW_LAYER: &str = "cells = 5; widths = [1, 1, 5, 0.4, 1]; D = [1, 1, 1, 1, 1, 0.1, 1]; lambda2 = 1e-3; dt = 4e-3; down = [0, 0, 1, 0]";
/// An equilibrium between contacts at different potentials.
const TILTED: &str = "cells = 4; p = 0.5; lambda2 = 0.1; dt = 0.1; C = 1; V = [0, 2]";

pub(super) fn of(flux: Flux) -> Vec<Claim> {
    let cases = Cases::new(move |draw| any(draw, flux));
    let balance = "the total charge changes by what crosses the contacts";
    let mut claims = entropy_claims(&cases, flux);
    claims.extend(positivity_claims(&cases));
    claims.extend([
        cases
            .each_step(WellBalanced, "the state is kept", &[EQUILIBRIUM], steady)
            .proved_in("spin-drift-diffusion.md#equilibria")
            .unless((flux == Flux::Upwind).then_some(TILTED)),
        cases
            .each_step(Conservation, balance, &[Hypothesis::SOLVED], conservation)
            .proved_in("spin-drift-diffusion.md#conservation"),
    ]);
    claims.extend(
        spin_claims(&cases, flux).map(|claim| claim.proved_in("spin-drift-diffusion.md#transverse-spin")),
    );
    claims.into_iter().map(Claim::slow).collect()
}

fn entropy_claims(cases: &Cases<Device>, flux: Flux) -> Vec<Claim> {
    let balance = "E' + dt (I+' D/(1 + p) + I-' D/(1 - p) + R') <= E";
    let printed = "E' + dt D ((1 + p) I+' + (1 - p) I-')/2 <= E, as the paper prints it";
    let (layered, uniform) = (&[UNBIASED, LAYERED, POPULATED], &[UNBIASED, UNIFORM, POPULATED]);
    match flux {
        Flux::Fitted => vec![
            cases
                .each_step(Entropy, balance, layered, |taken| dissipates(taken, |p| 1.0 / (1.0 + p), 1.0))
                .proved_in("spin-drift-diffusion.md#energy")
                .headline(),
            cases
                .each_step(Entropy, printed, uniform, |taken| dissipates(taken, |p| (1.0 + p) / 2.0, 0.0))
                .refuted_by(SLOW_POPULATION),
        ],
        Flux::Upwind => vec![
            cases
                .each_step(Entropy, "the free energy does not grow", uniform, |taken| {
                    dissipates(taken, |_| 0.0, 0.0)
                })
                .refuted_by(&format!("{TILTED}; at_rest = 1")),
        ],
    }
}

fn positivity_claims(cases: &Cases<Device>) -> [Claim; 4] {
    let bounds = "n+ and n- stay below the largest of their old values, the contacts' n0/2 and the doping";
    let (layered, uniform) = (&[LAYERED, POPULATED], &[UNIFORM, POPULATED]);
    [
        cases
            .each_step(Positivity, "n+, n- >= 0 is kept", layered, positivity)
            .proved_in("spin-drift-diffusion.md#populations")
            .headline(),
        cases
            .each_step(Positivity, bounds, uniform, maximum_principle)
            .proved_in("spin-drift-diffusion.md#bounds"),
        cases.each_step(Positivity, bounds, layered, maximum_principle).refuted_by(SLOW_LAYER),
        cases
            .each_step(
                Positivity,
                "the density matrix stays semidefinite, with |n| <= n0/2",
                uniform,
                density_matrix,
            )
            .refuted_by(TRANSVERSE),
    ]
}

fn spin_claims(cases: &Cases<Device>, flux: Flux) -> [Claim; 4] {
    let total = "the total length of the transverse spin falls by at least the factor 1 + dt/tau";
    let largest = "the largest length of the transverse spin, times 1 + dt/tau - dt D max C/(eta lambda^2), is at most the old one";
    let wave = |across: &str| {
        format!(
            "in a neutral, uniform device with equal cells, a sine wave {across} is divided by 1 + dt (1/tau + D k^2/eta + 2 i gamma)"
        )
    };
    let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    [
        cases.each_step(Other("spin"), total, &[UNIFORM, Hypothesis::SOLVED], transverse_total).headline(),
        cases.each_step(Other("spin"), largest, &[UNIFORM, POPULATED], transverse_largest),
        Claim::observed(Other("spin"), &wave("n1 + i n2 across m = (0, 0, 1)"), move |draw| {
            Ok(precession(draw, flux, axes)?.tolerance(1e-12))
        }),
        Claim::observed(Other("spin"), &wave("of spin across any m"), move |draw| {
            let frame = frame(draw);
            // Off an axis, the rounding of n0, which is 1, reaches every component.
            Ok(precession(draw, flux, frame)?.tolerance(1e-12).scale(1.0))
        }),
    ]
}

fn energy(device: &Device, axis: [f64; 3], state: &[f64], rest: &[f64]) -> Sum {
    let entropy = |(now, rest): (Vec<f64>, Vec<f64>)| -> Sum {
        let cells = device.mesh.measures.iter().zip(now).zip(rest);
        cells.map(|((measure, a), b)| measure * relative_entropy(a, b)).collect()
    };
    populations(axis, state).into_iter().zip(populations(axis, rest)).map(entropy).collect::<Sum>()
        + device.field_energy(state, rest)
}

/// Checks the decay of E. A population of polarisation +-p dissipates with `mobility(+-p)` times D, and
/// the dissipation of spin flips counts `flips` times.
fn dissipates(
    Taken { scheme: device, start, step, .. }: Taken<Device>,
    mobility: fn(f64) -> f64,
    flips: f64,
) -> Trial {
    let (rest, axis) = (cases::equilibrium(device, &start.state)?, axis(device));
    let (materials, tau) = (spin(device).materials.clone(), spin(device).tau);
    let (mesh, potential, [up, down]) =
        (&device.mesh, device.split(step.after()).1, populations(axis, step.after()));
    let transport = mesh.links.iter().flat_map(|link| {
        let Material { diffusivity, polarisation: p, .. } = Material::of_link(link, &materials);
        [(&up, p), (&down, -p)].map(|(population, p)| {
            diffusivity * mobility(p) * cases::dissipation(link, population, potential, -1.0)
        })
    });
    let flipped =
        mesh.measures.iter().zip(up.iter().zip(&down)).filter(|(_, (up, down))| up.min(**down) > 0.0);
    let flipped =
        flipped.map(|(measure, (up, down))| flips * measure * (up - down) * (up / down).ln() / (2.0 * tau));
    let dissipation: Sum = transport.chain(flipped).collect();
    let check = step.dissipates(|state| energy(device, axis, state, &rest), -dissipation * start.dt);
    Ok(check.tolerance(1e-9).scale(cases::capacity(device, step)))
}

fn steady(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    Ok(cases::keeps_densities(device, step))
}

/// The same step for n+ and then n-.
fn of_populations(device: &mut Device, step: &Step) -> Step {
    let axis = axis(device);
    step.map(|state| populations(axis, state).concat())
}

fn maximum_principle(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    let (step, mesh) = (of_populations(device, step), &device.mesh);
    let contacts = maximum(&step.after()[mesh.cells()..mesh.sites()]);
    let bound = maximum(step.before()).max(contacts).max(maximum(&device.poisson.doping));
    Ok(at_sites(step.ends_between(|_| 0.0..=bound).tolerance(TOLERANCE), device))
}

fn positivity(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    Ok(at_sites(of_populations(device, step).stays_positive().tolerance(TOLERANCE), device))
}

fn density_matrix(Taken { scheme: device, step, .. }: Taken<Device>) -> Trial {
    let least = step.map(|state| at_each_site(state, |n0, spin| n0 / 2.0 - dot(spin, spin).sqrt()));
    Ok(at_sites(least.stays_positive(), device))
}

/// The mixing multiplies the terms of a flux by up to 3 D / (1 - p^2).
fn conservation(Taken { scheme: device, start, step, .. }: Taken<Device>) -> Trial {
    let mixing = |material: &Material| 3.0 * material.diffusivity / (1.0 - material.polarisation.powi(2));
    let mixing = spin(device).materials.iter().map(mixing).fold(1.0, f64::max);
    Ok(cases::conservation(device, step, 0, start.dt).tolerance(1e-13 * mixing))
}

/// The same step for the length of the spin across the axis.
fn transverse(device: &mut Device, step: &Step) -> Step {
    let axis = axis(device);
    let across = |spin: [f64; 3]| [0, 1, 2].map(|i| spin[i] - dot(spin, axis) * axis[i]);
    step.map(|state| at_each_site(state, |_, spin| dot(across(spin), across(spin)).sqrt()))
}

fn transverse_total(Taken { scheme: device, start, step, .. }: Taken<Device>) -> Trial {
    let (growth, lengths, mesh) = (1.0 + start.dt / spin(device).tau, transverse(device, step), &device.mesh);
    let [before, after] = [lengths.before(), lengths.after()]
        .map(|lengths| Sum::weighted(&mesh.measures, &lengths[..mesh.cells()]));
    Ok(Check::at_most("the transverse spin", after * growth, before)
        .tolerance(TOLERANCE)
        .scale(cases::capacity(device, step)))
}

fn transverse_largest(Taken { scheme: device, start, step, .. }: Taken<Device>) -> Trial {
    let (Material { diffusivity, polarisation: p, .. }, tau) = (spin(device).materials[0], spin(device).tau);
    let (lengths, poisson) = (transverse(device, step), &device.poisson);
    let focusing = diffusivity * maximum(&poisson.doping) / ((1.0 - p * p).sqrt() * poisson.debye_squared);
    let factor = 1.0 + start.dt * (tau.recip() - focusing);
    let check =
        Check::at_most("the transverse spin", factor * maximum(lengths.after()), maximum(lengths.before()));
    Ok(check.tolerance(TOLERANCE).scale(cases::capacity(device, step) / device.mesh.measure()))
}

/// The wave starts along the first vector of a frame, and the magnetisation is the last.
fn precession(draw: &mut Draw, flux: Flux, [first, second, axis]: [[f64; 3]; 3]) -> Trial {
    let (mesh, wave, k_squared) = cases::sine_wave(draw.count("cells", 2..=20), 0.3);
    let (sites, material) = (mesh.sites(), material(draw, axis));
    let (gamma, tau, dt) = (
        draw.real("gamma", -5.0..=5.0),
        draw.magnitude("tau", 1e-2..=100.0),
        draw.magnitude("dt", 1e-3..=10.0),
    );
    let decay = tau.recip() + material.diffusivity * k_squared / (1.0 - material.polarisation.powi(2)).sqrt();
    let factor = Complex::new(1.0 + dt * decay, 2.0 * dt * gamma).inv();

    let carriers = Box::new(Spin::new(&mesh, vec![material; sites], gamma, tau));
    let spin = first.iter().flat_map(|part| wave.iter().map(move |e| part * e)).collect();
    let state = [vec![1.0; sites], spin, vec![0.0; sites]].concat();
    let step = Step::of(&mut Device::new(mesh, 1.0, vec![1.0; sites], carriers, flux), &state, dt)?;
    let expected: Vec<f64> =
        [factor.re, factor.im].iter().flat_map(|part| wave.iter().map(move |e| part * e)).collect();
    let spin = |site| {
        let [_, spin @ ..] = gather(step.after(), sites, site);
        spin
    };
    let found: Vec<f64> = [first, second]
        .into_iter()
        .flat_map(|unit| (0..sites).map(move |site| dot(spin(site), unit)))
        .collect();
    Ok(Check::agree("the spin", &found, &expected))
}
