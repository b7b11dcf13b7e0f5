//! What the spinorial scheme preserves. docs/models/spin-drift-diffusion.md defines E, I and R.

use std::error::Error;
use std::f64::consts::PI;

use nalgebra::Complex;

use super::scheme::{Material, Spin, dot};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::{maximum, relative_entropy};
use crate::schemes::models::semiconductor::device::samples::{self, with_contacts};
use crate::schemes::models::semiconductor::device::{Densities, Device, Flux, gather};
use crate::schemes::property::Property::{Conservation, Entropy, Other, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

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
const TILTED: &str = "cells = 4; p = 0.5; lambda2 = 0.1; dt = 0.1; C = 1; V = [0, 2]; at_rest = 1";

/// How the materials of a sample vary.
#[derive(Clone, Copy, PartialEq)]
enum Variety {
    Uniform,
    /// Any diffusivity and polarisation in each cell, with one direction of magnetisation or none.
    Layered,
    Any,
}

pub(super) fn of(flux: Flux) -> Vec<Claim> {
    use Variety::{Any, Layered, Uniform};
    let on =
        |variety, check: fn(Sample) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, flux, variety)?);
    let entropy = "E' + dt (I+' D/(1 + p) + I-' D/(1 - p) + R') <= E; uniform material, contacts in equilibrium, any step";
    let balance = "thermal equilibria are kept; any materials, mesh and step";
    let bounds = "0 <= n+, n- <= the largest of their old values, the contacts' n0/2 and the doping";
    let mut claims = match flux {
        Flux::Fitted => vec![
            Claim::proved(Entropy, entropy, on(Uniform, energy_balance)),
            Claim::observed(
                Entropy,
                "the same in layers with one direction of magnetisation",
                on(Layered, energy_balance),
            ),
            Claim::fails(
                Entropy,
                "E' + dt D ((1 + p) I+' + (1 - p) I-')/2 <= E, as the paper prints it",
                SLOW_POPULATION,
                on(Uniform, |sample| sample.dissipates(|p| (1.0 + p) / 2.0, 0.0)),
            ),
            Claim::proved(WellBalanced, balance, on(Any, equilibrium)),
        ],
        Flux::Upwind => vec![
            Claim::fails(
                Entropy,
                "the free energy does not grow",
                TILTED,
                on(Uniform, |sample| sample.dissipates(|_| 0.0, 0.0)),
            ),
            Claim::fails(WellBalanced, balance, TILTED, on(Uniform, equilibrium)),
        ],
    };
    claims.extend([
        Claim::proved(
            Positivity,
            &format!("{bounds}; uniform material, any step"),
            on(Uniform, maximum_principle),
        ),
        Claim::proved(
            Positivity,
            "n+, n- >= 0 is kept in layers with one direction of magnetisation",
            on(Layered, positivity),
        ),
        Claim::fails(
            Positivity,
            "the upper bound holds in layers too",
            SLOW_LAYER,
            on(Layered, maximum_principle),
        ),
        Claim::fails(
            Positivity,
            "the density matrix stays semidefinite: |n| <= n0/2",
            TRANSVERSE,
            on(Uniform, density_matrix),
        ),
        Claim::proved(
            Conservation,
            "the total charge changes by what crosses the contacts; any materials",
            on(Any, conservation),
        ),
        Claim::proved(
            Other("spin"),
            "the total length of the transverse spin falls by the factor 1 + dt/tau; uniform material",
            on(Uniform, transverse_total),
        ),
        Claim::proved(
            Other("spin"),
            "its largest length falls by the factor 1 + dt/tau - dt D max C/(eta lambda^2); uniform material",
            on(Uniform, transverse_largest),
        ),
        Claim::proved(
            Other("spin"),
            "a sine wave n1 + i n2 is divided by 1 + dt (1/tau + D k^2/eta + 2 i gamma)",
            move |draw| {
                Ok(precession(draw, flux, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])?
                    .tolerance(1e-12))
            },
        ),
        Claim::proved(
            Other("spin"),
            "so is a wave across any other direction of magnetisation",
            move |draw| {
                let frame = frame(draw);
                // Off an axis, the rounding of n0, which is 1, reaches every component.
                Ok(precession(draw, flux, frame)?.tolerance(1e-12).scale(1.0))
            },
        ),
    ]);
    claims.into_iter().map(Claim::slow).collect()
}

/// A scheme, a step and a state whose populations are not negative, with contacts in equilibrium.
struct Sample {
    device: Device,
    materials: Vec<Material>,
    /// The direction along which the populations are counted.
    axis: [f64; 3],
    tau: f64,
    state: Vec<f64>,
    rest: Vec<f64>,
    dt: f64,
}

/// Three orthonormal vectors, each the cross product of the next two.
fn frame(draw: &mut Draw) -> [[f64; 3]; 3] {
    let (polar, azimuth) = (draw.real("polar", 0.0..=PI), draw.real("azimuth", -PI..=PI));
    let ((out, up), (sin, cos)) = (polar.sin_cos(), azimuth.sin_cos());
    [[up * cos, up * sin, -out], [-sin, cos, 0.0], [out * cos, out * sin, up]]
}

fn direction(draw: &mut Draw) -> [f64; 3] {
    frame(draw)[2]
}

fn material(draw: &mut Draw, magnetisation: [f64; 3]) -> Material {
    let polarisation = if magnetisation == [0.0; 3] { 0.0 } else { draw.real("p", 0.0..=0.95) };
    Material { diffusivity: draw.magnitude("D", 0.1..=10.0), polarisation, magnetisation }
}

impl Sample {
    fn new(draw: &mut Draw, flux: Flux, variety: Variety) -> Result<Self, Box<dyn Error>> {
        let (mesh, axis) = (samples::mesh(draw)?, direction(draw));
        let (cells, sites) = (mesh.cells(), mesh.sites());
        let mut materials = vec![material(draw, axis); sites];
        for slot in materials.iter_mut().filter(|_| variety != Variety::Uniform) {
            let magnetic = if variety == Variety::Any { direction(draw) } else { axis };
            let magnetisation = draw.pick("is_plain", &[magnetic, [0.0; 3]]);
            *slot = material(draw, magnetisation);
        }
        let (gamma, tau) = (draw.real("gamma", -5.0..=5.0), draw.magnitude("tau", 1e-2..=100.0));
        let (debye_squared, dt) = (draw.magnitude("lambda2", 1e-3..=1.0), draw.magnitude("dt", 1e-3..=10.0));
        let doping = with_contacts(&mesh, draw.field("C", cells, 0.0..=2.0), [0.0; 2]);

        let (level, voltages) =
            (draw.real("level", -2.0..=0.0), [(); 2].map(|()| draw.real("V", -1.0..=2.0)));
        let [up, down] = ["up", "down"].map(|name| draw.field(name, cells, 0.0..=1.0));
        let across = [(); 3].map(|()| draw.real("across", -1.0..=1.0));
        let turned = [0, 1, 2].map(|i| across[i] - dot(across, axis) * axis[i]);
        let (lengths, charge) =
            (draw.field("shrunk", cells, 0.0..=2.0), up.iter().zip(&down).map(|(up, down)| up + down));
        let mut state = with_contacts(&mesh, charge.collect(), voltages.map(|v| (level - v).exp()));
        for i in 0..3 {
            let spin = (0..cells)
                .map(|cell| (up[cell] - down[cell]) / 2.0 * axis[i] + (1.0 - lengths[cell]) * turned[i]);
            state.extend(with_contacts(&mesh, spin.collect(), [0.0; 2]));
        }
        state.extend(with_contacts(&mesh, vec![0.0; cells], voltages.map(|v| -v)));

        let carriers = Box::new(Spin::new(&mesh, materials.clone(), gamma, tau));
        let mut device = Device::new(mesh, debye_squared, doping, carriers, flux);
        device.set_potential(&mut state)?;
        let rest = device.equilibrium(&state).ok_or("the contacts are not in equilibrium")??;
        if draw.count("at_rest", 0..=15) == 1 {
            state.clone_from(&rest);
        }
        Ok(Self { device, materials, axis, tau, state, rest, dt })
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Step::of(&mut self.device, &self.state, self.dt)
    }

    fn densities<'a>(&self, state: &'a [f64]) -> impl Iterator<Item = Densities> + use<'a> {
        let sites = self.device.mesh.sites();
        (0..sites).map(move |site| gather(state, sites, site))
    }

    /// n+ and n- at the sites.
    fn populations(&self, state: &[f64]) -> [Vec<f64>; 2] {
        [1.0, -1.0].map(|sign| {
            self.densities(state).map(|[n0, spin @ ..]| n0 / 2.0 + sign * dot(spin, self.axis)).collect()
        })
    }

    /// The length of the spin across the axis, at the sites.
    fn transverse(&self, state: &[f64]) -> Vec<f64> {
        let across = |spin: [f64; 3]| [0, 1, 2].map(|i| spin[i] - dot(spin, self.axis) * self.axis[i]);
        self.densities(state).map(|[_, spin @ ..]| dot(across(spin), across(spin)).sqrt()).collect()
    }

    fn energy(&self, state: &[f64]) -> f64 {
        let pairs = self.populations(state).into_iter().zip(self.populations(&self.rest));
        let entropy = |(now, rest): (Vec<f64>, Vec<f64>)| -> f64 {
            self.device
                .mesh
                .measures
                .iter()
                .zip(now)
                .zip(rest)
                .map(|((measure, a), b)| measure * relative_entropy(a, b))
                .sum()
        };
        pairs.map(entropy).sum::<f64>() + self.device.field_energy(state, &self.rest)
    }

    /// Checks the decay of E. A population of polarisation +-p dissipates with `mobility(+-p)` times D, and
    /// the dissipation of spin flips counts `flips` times.
    fn dissipates(mut self, mobility: fn(f64) -> f64, flips: f64) -> Trial {
        let step = self.step()?;
        let (mesh, potential, [up, down]) =
            (&self.device.mesh, self.device.split(step.after()).1, self.populations(step.after()));
        let transport = mesh.links.iter().flat_map(|link| {
            let Material { diffusivity, polarisation: p, .. } = Material::of_link(link, &self.materials);
            [(&up, p), (&down, -p)].map(|(population, p)| {
                diffusivity * mobility(p) * samples::dissipation(link, population, potential, -1.0)
            })
        });
        let flipped =
            mesh.measures.iter().zip(up.iter().zip(&down)).filter(|(_, (up, down))| up.min(**down) > 0.0);
        let flipped = flipped
            .map(|(measure, (up, down))| flips * measure * (up - down) * (up / down).ln() / (2.0 * self.tau));
        let dissipation: Sum = transport.chain(flipped).collect();
        Ok(step
            .dissipates(|state| self.energy(state).into(), -dissipation * self.dt)
            .tolerance(1e-9)
            .scale(1.0))
    }
}

fn energy_balance(sample: Sample) -> Trial {
    sample.dissipates(|p| 1.0 / (1.0 + p), 1.0)
}

fn equilibrium(mut sample: Sample) -> Trial {
    sample.state = sample.rest.clone();
    Ok(sample.step()?.is_steady().tolerance(TOLERANCE))
}

fn maximum_principle(mut sample: Sample) -> Trial {
    let step = sample.step()?.map(|state| sample.populations(state).concat());
    let bound = maximum(step.before()).max(maximum(&sample.device.poisson.doping));
    Ok(step.ends_between(|_| 0.0..=bound).tolerance(TOLERANCE))
}

fn positivity(mut sample: Sample) -> Trial {
    Ok(sample.step()?.map(|state| sample.populations(state).concat()).stays_positive().tolerance(TOLERANCE))
}

fn density_matrix(mut sample: Sample) -> Trial {
    let least = |[n0, spin @ ..]: Densities| n0 / 2.0 - dot(spin, spin).sqrt();
    Ok(sample.step()?.map(|state| sample.densities(state).map(least).collect()).stays_positive())
}

/// The mixing of the fluxes multiplies their terms by up to 3 D / (1 - p^2).
fn conservation(mut sample: Sample) -> Trial {
    let step = sample.step()?;
    Ok(samples::conservation(&sample.device, &step, 0, sample.dt).tolerance(1e-11))
}

fn transverse_total(mut sample: Sample) -> Trial {
    let (step, mesh) = (sample.step()?.map(|state| sample.transverse(state)), &sample.device.mesh);
    let [before, after] =
        [step.before(), step.after()].map(|lengths| Sum::weighted(&mesh.measures, &lengths[..mesh.cells()]));
    let growth = 1.0 + sample.dt / sample.tau;
    Ok(Check::at_most("the transverse spin", after * growth, before).tolerance(TOLERANCE).scale(1.0))
}

fn transverse_largest(mut sample: Sample) -> Trial {
    let step = sample.step()?.map(|state| sample.transverse(state));
    let (Material { diffusivity, polarisation: p, .. }, poisson) =
        (sample.materials[0], &sample.device.poisson);
    let focusing = diffusivity * maximum(&poisson.doping) / ((1.0 - p * p).sqrt() * poisson.debye_squared);
    let factor = 1.0 + sample.dt * (sample.tau.recip() - focusing);
    Ok(Check::at_most("the transverse spin", factor * maximum(step.after()), maximum(step.before()))
        .tolerance(TOLERANCE)
        .scale(1.0))
}

/// The wave starts along the first vector of a frame, and the magnetisation is the last.
fn precession(draw: &mut Draw, flux: Flux, [first, second, axis]: [[f64; 3]; 3]) -> Trial {
    let (mesh, wave, k_squared) = samples::sine_wave(draw.count("cells", 2..=20), 0.3);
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
