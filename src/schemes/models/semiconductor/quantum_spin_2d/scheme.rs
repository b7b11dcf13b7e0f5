//! The steps, and the stationary Schrödinger-Poisson state. A state is A, then n, then V.

use std::sync::Arc;

use super::gas::Gas;
use super::mobility::Mobility;
use super::solver::{Equation, Solver, less_potential};
use super::spectrum::Spectrum;
use crate::schemes::fv::functional::{largest, max_gap, maximum, minimum};
use crate::schemes::fv::laplacian::Laplacian;
use crate::schemes::fv::plane::PlaneMesh;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};

const STATIONARY_ITERATIONS: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    SemiImplicit,
    /// Semi-implicit, with the commutator mobility.
    Commutator,
    Explicit,
}

pub(super) struct QuantumSpin {
    pub solver: Solver,
    method: Method,
    /// The nodes, with no fields yet.
    empty: Solution,
    /// The spectrum that the last step ended on. It saves finding the same bits again.
    last: Option<Spectrum>,
}

/// A, n and V.
pub(super) fn split(state: &[f64]) -> [&[f64]; 3] {
    let size = state.len() / 5 * 2;
    [&state[..size], &state[size..2 * size], &state[2 * size..]]
}

impl QuantumSpin {
    pub fn new(gas: Gas, method: Method, mesh: &Arc<PlaneMesh>, areas: Vec<f64>) -> Result<Self, Failure> {
        Ok(Self { solver: Solver::new(gas)?, method, empty: Solution::on_plane(mesh, areas), last: None })
    }

    pub fn gas(&self) -> &Gas {
        &self.solver.gas
    }

    fn state(&mut self, multipliers: &[f64], densities: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok([multipliers, densities, &self.solver.potential(densities)?].concat())
    }

    /// The state with these multipliers, shifted to give a `mass` if there is one.
    pub fn state_of_multipliers(
        &mut self,
        multipliers: Vec<f64>,
        mass: Option<f64>,
    ) -> Result<Vec<f64>, Failure> {
        let spectrum = Spectrum::new(self.gas(), multipliers, mass)?;
        self.state(&spectrum.multipliers, &spectrum.densities)
    }

    /// The state with these densities, scaled to a `mass` if there is one.
    pub fn state_of_densities(
        &mut self,
        mut densities: Vec<f64>,
        mass: Option<f64>,
    ) -> Result<Vec<f64>, Failure> {
        let factor = mass.map_or(1.0, |mass| mass / self.gas().mass(&densities));
        densities.iter_mut().for_each(|density| *density *= factor);
        // The guess is a free gas of the same mass.
        let flat: Vec<f64> = self.gas().external.iter().map(|external| -external).collect();
        let free = Spectrum::new(self.gas(), flat, Some(self.gas().mass(&densities)))?;
        let multipliers = self.solver.invert(&densities, free)?.multipliers;
        self.state(&multipliers, &densities)
    }

    fn spectrum(&mut self, multipliers: &[f64]) -> Result<Spectrum, Failure> {
        match self.last.take() {
            Some(spectrum) if spectrum.multipliers == multipliers => Ok(spectrum),
            _ => Spectrum::new(self.gas(), multipliers.to_vec(), None),
        }
    }

    pub fn mobility(&self, spectrum: &Spectrum) -> Mobility {
        match self.method {
            Method::Commutator => Mobility::of_commutator(self.gas(), spectrum),
            Method::SemiImplicit | Method::Explicit => Mobility::of_moments(self.gas(), spectrum),
        }
    }

    /// The terms of the free energy, n (V/2 - A - 1) times the area of a cell.
    pub fn free_energy<'a>(&self, state: &'a [f64]) -> impl Iterator<Item = f64> + use<'a> {
        let ([multipliers, densities, potential], weight) = (split(state), self.gas().weight());
        multipliers
            .iter()
            .zip(densities)
            .zip(potential.iter().cycle())
            .map(move |((a, n), v)| weight * n * (v / 2.0 - a - 1.0))
    }
}

impl Evolution for QuantumSpin {
    fn step(&mut self, old: &[f64], new: &mut [f64], _time: f64, dt: f64) -> Result<(), Failure> {
        let [multipliers, densities, potential] = split(old);
        let start = self.spectrum(multipliers)?;
        let (mobility, mut densities) = (self.mobility(&start), densities.to_vec());
        let spectrum = if self.method == Method::Explicit {
            mobility.add_product(dt, &less_potential(multipliers, potential, 1.0), &mut densities);
            if let Some(entry) = densities.iter().position(|density| !density.is_normal() || *density < 0.0) {
                return Err(self
                    .gas()
                    .locate(entry, Failure::new("the density is no longer positive; the step is too long")));
            }
            self.solver.invert(&densities, start)?
        } else {
            let spectrum =
                self.solver.solve(&Equation { target: &densities, mobility: &mobility, dt }, start)?;
            densities.copy_from_slice(&spectrum.densities);
            spectrum
        };
        new.copy_from_slice(&self.state(&spectrum.multipliers, &densities)?);
        self.last = Some(spectrum);
        Ok(())
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let ([_, densities, potential], nodes) = (split(state), self.gas().nodes);
        let (n1, n2) = densities.split_at(nodes.count());
        self.empty
            .clone()
            .with("n1", nodes.padded(n1))
            .with("n2", nodes.padded(n2))
            .with("V", nodes.padded(potential))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let (gas, densities) = (self.gas(), split(state)[1]);
        let (n1, n2) = densities.split_at(gas.nodes.count());
        Diagnostics::new(gas.mass(densities), self.free_energy(state).sum(), minimum(densities))
            .with("polarisation", gas.mass(n1) - gas.mass(n2))
    }

    /// An estimate of the explicit scheme's limit, from the decay rate of the shortest wave.
    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        let Gas { nodes, eps, alpha, debye_length, .. } = *self.gas();
        let wave = 2.0 * nodes.diagonal() + 4.0 * alpha * alpha;
        let rate =
            wave * (1.0 + eps * eps * wave / 4.0) + 2.0 * maximum(split(state)[1]) / debye_length.powi(2);
        (self.method == Method::Explicit).then_some(2.0 / rate)
    }

    fn courant_limit(&self) -> f64 {
        if self.method == Method::Explicit { 1.0 } else { f64::INFINITY }
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let (a, b) = (split(a)[1], split(b)[1]);
        max_gap(a, b) / maximum(a)
    }

    /// That of diffusion across one cell.
    fn time_scale(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        Some(self.gas().nodes.diagonal().recip())
    }

    fn solves_steady(&self) -> bool {
        true
    }

    /// The state of the same mass with A - V constant. Each iterate solves Poisson's equation with the density
    /// linearised as a classical one, which never overshoots, however short the Debye length.
    fn solve_steady(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        let gas = self.gas().clone();
        let (count, screening) = (gas.nodes.count(), gas.debye_length.powi(-2));
        let masses: Vec<f64> = split(state)[1].chunks(count).map(|spin| gas.mass(spin)).collect();
        let (mut laplacian, mut potential, mut worst) =
            (Laplacian::new(gas.nodes)?, vec![0.0; count], (0, 0.0));
        for _ in 0..STATIONARY_ITERATIONS {
            let mut spectrum = Spectrum::new(&gas, potential.repeat(2), Some(masses.iter().sum()))?;
            // Without coupling, each spin keeps its own mass.
            let spins =
                spectrum.densities.chunks_mut(count).zip(spectrum.multipliers.chunks_mut(count)).zip(&masses);
            for ((densities, multipliers), mass) in spins.filter(|_| !gas.couples_spins()) {
                let factor = mass / gas.mass(densities);
                densities
                    .iter_mut()
                    .zip(multipliers)
                    .for_each(|(n, a)| (*n, *a) = (*n * factor, *a - factor.ln()));
            }
            let total =
                |node: usize| screening * (spectrum.densities[node] + spectrum.densities[count + node]);
            let mut next: Vec<f64> = (0..count).map(|node| total(node) * (1.0 + potential[node])).collect();
            laplacian.shift(total)?;
            laplacian.solve(&mut next)?;
            worst = largest(next.iter().zip(&potential).map(|(new, old)| new - old));
            if worst.1 <= f64::EPSILON * (100.0 + spectrum.radius()) * maximum(&next) {
                state.copy_from_slice(&self.state(&spectrum.multipliers, &spectrum.densities)?);
                return Ok(());
            }
            potential = next;
        }
        let cause = format!("the stationary state was not found; the last change is {:.2e}", worst.1);
        Err(gas.locate(worst.0, Failure::new(cause)).in_equation("V"))
    }
}
