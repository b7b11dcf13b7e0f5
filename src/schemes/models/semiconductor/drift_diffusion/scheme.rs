//! The transport of electrons and holes, and the ways to find the potential that drives it.

use crate::schemes::fv::Failure;
use crate::schemes::fv::bernoulli::theta;
use crate::schemes::fv::two_point::{Link, LinkSystem, Symmetry, TwoPointMesh};
use crate::schemes::models::semiconductor::device::{Carriers, Densities, Device, Flux, Species};

const SPECIES: [Species; 2] =
    [Species { name: "N", charge: -1.0, drift: -1.0 }, Species { name: "P", charge: 1.0, drift: 1.0 }];
/// From this many cells on, the two species are solved for side by side.
const PARALLEL_CELLS: usize = 4000;

/// How a step finds its potential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Coupling {
    /// From the new densities.
    Implicit,
    /// From the old densities.
    Decoupled,
    /// From the old densities and a forecast of their drift, which has a limit at lambda = 0.
    Limit,
    /// The same, with a forecast that vanishes where the Scharfetter-Gummel fluxes do.
    FittedLimit,
}

pub(super) fn device(
    mesh: TwoPointMesh,
    debye_squared: f64,
    doping: Vec<f64>,
    coupling: Coupling,
    flux: Flux,
) -> Device {
    let carriers = Box::new(Bipolar([LinkSystem::new(&mesh), LinkSystem::new(&mesh)]));
    let mut device = Device::new(mesh, debye_squared, doping, carriers, flux);
    device.potential_lags = coupling == Coupling::Decoupled;
    device.predictor = match coupling {
        Coupling::Implicit => None,
        Coupling::Decoupled => Some(|device, _, new, _| device.set_potential(new)),
        Coupling::Limit => Some(|device, old, new, dt| forecast(device, old, new, dt, |_| 0.5)),
        Coupling::FittedLimit => Some(|device, old, new, dt| forecast(device, old, new, dt, theta)),
    };
    device
}

/// Solves -div((lambda^2 + dt S) grad psi) = P - N + C + dt Lap(P - N), where S is N + P on each link.
/// `weight` gives the share of the two ends in S, from the old jump of the potential.
fn forecast(
    device: &mut Device,
    old: &[f64],
    new: &mut [f64],
    dt: f64,
    weight: impl Fn(f64) -> f64,
) -> Result<(), Failure> {
    let (densities, old_potential) = device.split(old);
    let Device { mesh, poisson, .. } = device;
    let ((n, p), debye_squared) = (densities.split_at(mesh.sites()), poisson.debye_squared);
    let conductivity = |link: &Link| {
        let ([k, l], weight) = (link.ends, weight(link.jump(old_potential)));
        (1.0 - weight) * (n[k] + p[l]) + weight * (n[l] + p[k])
    };
    poisson.factorise(mesh, |link| debye_squared + dt * conductivity(&mesh.links[link]))?;

    let potential = &mut new[densities.len()..];
    let sources = &mut potential[..mesh.cells()];
    for (cell, (source, measure)) in sources.iter_mut().zip(&mesh.measures).enumerate() {
        *source = measure * (p[cell] - n[cell] + poisson.doping[cell]);
    }
    for link in &mesh.links {
        let inflow = dt * link.transmissibility * (link.jump(p) - link.jump(n));
        for (site, inflow) in link.ends.into_iter().zip([inflow, -inflow]) {
            if let Some(source) = sources.get_mut(site) {
                *source += inflow;
            }
        }
    }
    poisson.solve_factorised(mesh, potential)
}

/// The equations of the electrons and of the holes.
struct Bipolar([LinkSystem; 2]);

impl Carriers for Bipolar {
    fn species(&self) -> &'static [Species] {
        &SPECIES
    }

    fn potential(&self) -> (&'static str, f64) {
        ("psi", 1.0)
    }

    fn factorise(
        &mut self,
        mesh: &TwoPointMesh,
        flux: Flux,
        potential: &[f64],
        dt: f64,
    ) -> Result<(), Failure> {
        let [electrons, holes] = &mut self.0;
        for ((link, electrons), holes) in
            mesh.links.iter().zip(&mut electrons.weights).zip(&mut holes.weights)
        {
            let [a, b] = flux.weights(link.jump(potential)).map(|weight| link.transmissibility * weight);
            (*electrons, *holes) = ([b, a], [a, b]);
        }
        let factorise = |system: &mut LinkSystem, sign| {
            system
                .diagonal
                .iter_mut()
                .zip(&mesh.measures)
                .for_each(|(diagonal, measure)| *diagonal = measure / dt);
            system.factorise(
                mesh,
                if flux == Flux::Fitted { Symmetry::Balanced { potential, sign } } else { Symmetry::Unknown },
            )
        };
        both(mesh, || factorise(electrons, 1.0), || factorise(holes, -1.0))
    }

    fn solve(&mut self, mesh: &TwoPointMesh, values: &mut [f64]) -> Result<(), Failure> {
        let ([electrons, holes], (n, p)) = (&mut self.0, values.split_at_mut(mesh.sites()));
        both(mesh, || electrons.solve(mesh, n), || holes.solve(mesh, p))
    }

    fn populations(&self, _: usize, [n, p, ..]: Densities) -> [f64; 2] {
        [n, p]
    }
}

fn both(
    mesh: &TwoPointMesh,
    electrons: impl FnOnce() -> Result<(), Failure> + Send,
    holes: impl FnOnce() -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let (electrons, holes) =
        if mesh.cells() >= PARALLEL_CELLS { rayon::join(electrons, holes) } else { (electrons(), holes()) };
    electrons.map_err(|failure| failure.in_equation("N"))?;
    holes.map_err(|failure| failure.in_equation("P"))
}
