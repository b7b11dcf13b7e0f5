//! A device in the time loop, and what it reports.

use super::Device;
use super::carriers::gather;
use crate::schemes::fv::functional::{max_gap, max_norm, maximum};
use crate::schemes::fv::{Curve, Diagnostics, Evolution, Failure, Solution};

impl Evolution for Device {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.failure.clone().map_or(Ok(()), Err)?;
        new.copy_from_slice(old);
        self.impose_contacts(new, time + dt)?;
        let Some(predict) = self.predictor else { return self.solve_implicitly(old, new, dt, true) };
        predict(self, old, new, dt)?;
        let (densities, potential) = new.split_at_mut(new.len() - self.mesh.sites());
        self.transport.advance(&self.mesh, old, densities, potential, dt)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let ((densities, potential), (name, sign)) = (self.split(state), self.transport.carriers.potential());
        let potential: Vec<f64> = potential.iter().map(|psi| sign * psi + 0.0).collect();
        let names = self.transport.species().iter().map(|species| species.name);
        self.mesh
            .solution(names.zip(densities.chunks_exact(self.mesh.sites())).chain([(name, &potential[..])]))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let (mut mass, mut least) = (0.0, f64::INFINITY);
        for (cell, measure) in self.mesh.measures.iter().enumerate() {
            let [a, b] = self
                .transport
                .carriers
                .populations(cell, gather(self.split(state).0, self.mesh.sites(), cell));
            (mass, least) = (mass + measure * (a + b), least.min(a).min(b));
        }
        let mut diagnostics = Diagnostics::new(mass, self.energy(state, &self.reference), least);
        diagnostics.0.extend(self.currents(state));
        diagnostics.0.extend(self.totals(state, "flux", f64::abs));
        diagnostics
    }

    /// The dielectric relaxation time.
    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        self.step_is_limited.then(|| self.poisson.debye_squared / maximum(self.split(state).0))
    }

    fn courant_limit(&self) -> f64 {
        if self.step_is_limited { 1.0 } else { f64::INFINITY }
    }

    /// The densities count relative to the largest of them, and the potential in thermal voltages.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let relative = |a: &[f64], b: &[f64], least: f64| max_gap(a, b) / max_norm(a).max(least);
        let (a, b) = (self.split(a), self.split(b));
        relative(a.0, b.0, f64::MIN_POSITIVE).max(relative(a.1, b.1, 1.0))
    }

    fn solves_steady(&self) -> bool {
        self.predictor.is_none()
    }

    fn solve_steady(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        self.settle(state, false)
    }

    /// Each steady state is sought from the line through the last two.
    fn curves(&mut self, state: &[f64], curves: &mut Vec<Curve>) -> Result<(), Failure> {
        let Some(sweep) = self.sweep.clone() else { return Ok(()) };
        let (contact, first) = (sweep.contact, state.len() - self.mesh.sites());
        let mut solved: Vec<(f64, Vec<f64>)> = Vec::new();
        sweep.trace(curves, |bias| {
            let mut guess = solved.last().map_or(state, |last| &last.1).to_vec();
            if let [(a, older), (b, _)] = &solved[..] {
                let reach = if a == b { 0.0 } else { (bias - b) / (b - a) };
                guess[first..]
                    .iter_mut()
                    .zip(&older[first..])
                    .for_each(|(psi, older)| *psi += reach * (*psi - older));
                solved.remove(0);
            }
            for (site, &owner) in (self.mesh.cells()..).zip(&self.mesh.contacts) {
                if owner == contact {
                    guess[first + site] = self.contacts[contact].potential(self.poisson.doping[site], bias);
                }
            }
            self.settle(&mut guess, true)?;
            let currents = self.currents(&guess);
            solved.push((bias, guess));
            Ok(currents)
        })
    }
}

impl Device {
    /// The electric current out through each contact, and their sum, which vanishes in a steady state.
    fn currents(&self, state: &[f64]) -> Vec<(String, f64)> {
        let mut currents = self.totals(state, "current", |charge| charge);
        currents.push(("imbalance".to_owned(), currents.iter().map(|current| current.1).sum()));
        currents
    }

    /// The flux out through each contact, in which a species counts with a `weight` that its charge sets.
    fn totals(&self, state: &[f64], prefix: &str, weight: fn(f64) -> f64) -> Vec<(String, f64)> {
        let mut totals: Vec<_> =
            self.contacts.iter().map(|contact| (format!("{prefix}_{}", contact.name), 0.0)).collect();
        for (fluxes, &contact) in self.outflows(state).iter().zip(&self.mesh.contacts) {
            let weighted = fluxes
                .iter()
                .zip(self.transport.species())
                .map(|(flux, species)| flux * weight(species.charge));
            totals[contact].1 += weighted.sum::<f64>();
        }
        totals
    }
}
