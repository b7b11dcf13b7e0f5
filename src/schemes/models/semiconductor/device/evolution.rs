//! A device in the time loop, and what it reports.

use std::borrow::Cow;

use super::carriers::{charge, gather};
use super::currents::Currents;
use super::{Device, Poisson};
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
        let state = &self.at_one_time(state);
        let ((densities, potential), (name, sign)) =
            (self.split(state), self.transport.carriers.borrow().potential());
        let potential: Vec<f64> = potential.iter().map(|psi| sign * psi + 0.0).collect();
        let names = self.transport.species().iter().map(|species| species.name);
        self.mesh
            .solution(names.zip(densities.chunks_exact(self.mesh.sites())).chain([(name, &potential[..])]))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let state = &self.at_one_time(state);
        let (mut mass, mut least) = (0.0, f64::INFINITY);
        for (cell, measure) in self.mesh.measures.iter().enumerate() {
            let [a, b] = self
                .transport
                .carriers
                .borrow()
                .populations(cell, gather(self.split(state).0, self.mesh.sites(), cell));
            (mass, least) = (mass + measure * (a + b), least.min(a).min(b));
        }
        let mut diagnostics = Diagnostics::new(mass, self.energy(state, &self.reference), least);
        let currents = self.currents(state);
        diagnostics.0.extend(self.electric_figures(&currents));
        diagnostics.0.extend(self.named("flux", &currents.carriers));
        diagnostics
    }

    /// The dielectric relaxation time.
    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        self.potential_lags.then(|| self.poisson.debye_squared / maximum(self.split(state).0))
    }

    fn courant_limit(&self) -> f64 {
        if self.potential_lags { 1.0 } else { f64::INFINITY }
    }

    /// The densities count relative to the largest of them, and the potential in thermal voltages.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let relative = |a: &[f64], b: &[f64], least: f64| max_gap(a, b) / max_norm(a).max(least);
        let (a, b) = (self.split(a), self.split(b));
        relative(a.0, b.0, f64::MIN_POSITIVE).max(relative(a.1, b.1, 1.0))
    }

    /// A minority carrier may set the current, so each charged density counts against its own value. The least at a
    /// contact is a floor under that value, for a density that dies out.
    fn steady_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let (sites, cells) = (self.mesh.sites(), self.mesh.cells());
        let species = self.transport.species().iter().zip(a.chunks_exact(sites).zip(b.chunks_exact(sites)));
        let rounding = (f64::EPSILON * max_norm(self.split(a).0)).max(f64::MIN_POSITIVE);
        let distance = |(a, b): (&[f64], &[f64])| {
            let floor =
                a[cells..].iter().copied().filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(rounding);
            a.iter().zip(b).map(|(a, b)| (a - b).abs() / a.max(floor)).fold(0.0, f64::max)
        };
        let charged = species.filter(|(species, _)| species.charge != 0.0);
        charged.map(|(_, values)| distance(values)).fold(self.distance(a, b), f64::max)
    }

    /// That of diffusion across a cell of the mean size.
    fn time_scale(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        let measure = self.mesh.measure() / self.mesh.cells() as f64;
        Some(measure.powi(2 / self.mesh.dimension()) / self.transport.carriers.get_mut().diffusivity())
    }

    fn impose_data(&mut self, state: &mut [f64], time: f64) -> Result<(), Failure> {
        self.impose_contacts(state, time)
    }

    fn solves_steady(&self) -> bool {
        self.predictor.is_none()
    }

    fn solve_steady(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        self.settle(state, false)
    }

    /// Each steady state is sought from the line through the last two.
    fn curves(&mut self, state: &[f64], curves: &mut Vec<Curve>) -> Result<(), Failure> {
        let Some(mut sweep) = self.sweep.take() else { return Ok(()) };
        let (contact, first) = (sweep.contact, state.len() - self.mesh.sites());
        let mut solved: Vec<(f64, Vec<f64>)> = Vec::new();
        let outcome = sweep.trace(curves, |bias| {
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
            Ok((self.electric_figures(&currents), currents.imbalance()))
        });
        self.sweep = Some(sweep);
        outcome
    }

    fn warnings(&self, state: &[f64], is_steady: bool) -> Vec<String> {
        let last = self.currents(&self.at_one_time(state)).warning(is_steady);
        last.into_iter().chain(self.sweep.as_ref().and_then(|sweep| sweep.warning())).collect()
    }
}

impl Device {
    /// The state with the potential of its own densities, where the scheme's is that of the step before.
    fn at_one_time<'a>(&self, state: &'a [f64]) -> Cow<'a, [f64]> {
        if !self.potential_lags {
            return state.into();
        }
        let mut state = state.to_vec();
        let (densities, potential) = state.split_at_mut(self.transport.species().len() * self.mesh.sites());
        let mut poisson = self.output_poisson.borrow_mut();
        let poisson = poisson.get_or_insert_with(|| {
            Poisson::new(&self.mesh, self.poisson.debye_squared, self.poisson.doping.clone())
        });
        if poisson
            .solve(&self.mesh, |cell| charge(self.transport.species(), densities, cell), potential)
            .is_err()
        {
            potential.fill(f64::NAN);
        }
        state.into()
    }

    /// The electric current out through each contact, and their sum, which vanishes in a steady state.
    fn electric_figures(&self, currents: &Currents) -> Vec<(String, f64)> {
        self.named("current", &currents.electric)
            .chain([("imbalance".to_owned(), currents.imbalance().sum)])
            .collect()
    }

    /// A figure for each contact.
    fn named(&self, prefix: &str, values: &[f64]) -> impl Iterator<Item = (String, f64)> {
        self.contacts
            .iter()
            .zip(values)
            .map(move |(contact, &value)| (format!("{prefix}_{}", contact.name), value))
    }
}
