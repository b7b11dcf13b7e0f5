//! How the densities depend on the potential: through a step of transport, or by thermal equilibrium.

use super::carriers::{Species, Transport, gather};
use crate::schemes::fv::Failure;
use crate::schemes::fv::two_point::TwoPointMesh;

/// Densities that depend on the potential.
pub(super) trait Response {
    fn respond(&mut self, mesh: &TwoPointMesh, potential: &[f64]) -> Result<(), Failure>;

    /// The species, and their densities in the last potential.
    fn densities(&self) -> (&'static [Species], &[f64]);

    /// Prepares to differentiate at the last potential.
    fn linearise(&mut self, mesh: &TwoPointMesh, potential: &[f64]);

    /// Writes the derivative of each cell's charge, as the potential moves in a `direction` given at the sites.
    fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure>;
}

/// The densities after a step of transport.
pub(super) struct Stepped<'a> {
    pub transport: &'a mut Transport,
    pub old: &'a [f64],
    pub densities: &'a mut [f64],
    pub dt: f64,
}

impl Response for Stepped<'_> {
    fn respond(&mut self, mesh: &TwoPointMesh, potential: &[f64]) -> Result<(), Failure> {
        self.transport.advance(mesh, self.old, self.densities, potential, self.dt)
    }

    fn densities(&self) -> (&'static [Species], &[f64]) {
        (self.transport.species(), self.densities)
    }

    fn linearise(&mut self, mesh: &TwoPointMesh, potential: &[f64]) {
        self.transport.linearise(mesh, self.densities, potential);
    }

    fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure> {
        self.transport.differentiate(mesh, direction, charges)
    }
}

/// Densities in thermal equilibrium: exp(level - charge psi), and no spin.
pub(super) struct Boltzmann<'a> {
    species: &'static [Species],
    levels: Vec<f64>,
    densities: &'a mut [f64],
}

impl<'a> Boltzmann<'a> {
    /// `None` unless each species has one level on all the contacts.
    pub fn new(
        mesh: &TwoPointMesh,
        species: &'static [Species],
        densities: &'a mut [f64],
        potential: &[f64],
    ) -> Option<Self> {
        let level = |(species, values): (&Species, &[f64])| {
            let mut levels =
                (mesh.cells()..mesh.sites()).map(|site| values[site].ln() + species.charge * potential[site]);
            let first = levels.next().filter(|level| level.is_finite());
            match species.charge == 0.0 {
                true => Some(f64::NEG_INFINITY),
                false => first.filter(|first| levels.all(|level| (level - first).abs() < 1e-9)),
            }
        };
        let levels =
            species.iter().zip(densities.chunks_exact(mesh.sites())).map(level).collect::<Option<_>>()?;
        Some(Self { species, levels, densities })
    }
}

impl Response for Boltzmann<'_> {
    fn respond(&mut self, mesh: &TwoPointMesh, potential: &[f64]) -> Result<(), Failure> {
        for ((species, level), values) in
            self.species.iter().zip(&self.levels).zip(self.densities.chunks_exact_mut(mesh.sites()))
        {
            values
                .iter_mut()
                .zip(&potential[..mesh.cells()])
                .for_each(|(value, psi)| *value = (level - species.charge * psi).exp());
        }
        Ok(())
    }

    fn densities(&self) -> (&'static [Species], &[f64]) {
        (self.species, self.densities)
    }

    fn linearise(&mut self, _: &TwoPointMesh, _: &[f64]) {}

    fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure> {
        for (cell, charge) in charges.iter_mut().enumerate() {
            *charge = -gather(self.densities, mesh.sites(), cell).iter().sum::<f64>() * direction[cell];
        }
        Ok(())
    }
}
