//! What drift-diffusion models share: charge carriers on a two-point mesh, coupled by Poisson's equation
//! -lambda^2 Lap psi = doping + the charge of the carriers.
//!
//! A state lists each density and then the potential, each at all the sites of the mesh.

mod boundary;
mod carriers;
pub(super) mod cases;
mod contact;
mod currents;
mod evolution;
mod layout;
mod nonlinear_poisson;
mod poisson;
mod reading;
mod response;

use std::cell::RefCell;

pub(super) use carriers::{Carriers, Densities, Flux, Species, gather};
pub(super) use contact::Contact;
pub(super) use layout::{Blend, Layout};
pub(super) use poisson::Poisson;

use crate::schemes::fv::Failure;
use crate::schemes::fv::two_point::TwoPointMesh;
use crate::schemes::models::semiconductor::sweep::Sweep;
use carriers::Transport;
use nonlinear_poisson::NonlinearPoisson;
use response::{Boltzmann, Stepped};

/// Sets the potential of a new state, from the old state and the step, for a scheme that is not fully implicit.
pub(super) type Predictor = fn(&mut Device, &[f64], &mut [f64], f64) -> Result<(), Failure>;

/// A device, and a scheme for it.
pub(super) struct Device {
    pub mesh: TwoPointMesh,
    pub poisson: Poisson,
    pub transport: Transport,
    /// `None` for the fully implicit scheme.
    pub predictor: Option<Predictor>,
    /// Whether a step uses the potential of the old densities. It is then stable only up to the dielectric relaxation
    /// time, and leaves that potential in the new state.
    pub potential_lags: bool,
    solver: NonlinearPoisson,
    /// Gives the output its potential, if the scheme's lags.
    output_poisson: RefCell<Option<Poisson>>,
    /// Without any, the contact sites keep the values that they have in the state.
    contacts: Vec<Contact>,
    /// The state against which the history measures the entropy.
    reference: Vec<f64>,
    sweep: Option<Sweep>,
    /// A solve that failed while the case was set up. The first step reports it.
    failure: Option<Failure>,
}

impl Device {
    /// The fully implicit scheme. The `doping` is given at every site.
    pub fn new(
        mesh: TwoPointMesh,
        debye_squared: f64,
        doping: Vec<f64>,
        carriers: Box<dyn Carriers>,
        flux: Flux,
    ) -> Self {
        Self {
            poisson: Poisson::new(&mesh, debye_squared, doping),
            transport: Transport::new(&mesh, carriers, flux),
            predictor: None,
            potential_lags: false,
            solver: NonlinearPoisson::new(&mesh),
            output_poisson: RefCell::default(),
            contacts: Vec::new(),
            reference: Vec::new(),
            sweep: None,
            failure: None,
            mesh,
        }
    }

    /// The densities of a state, and its potential.
    pub fn split<'a>(&self, state: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        state.split_at(state.len() - self.mesh.sites())
    }

    /// Sets the potential of `state` at the cells to that of its charge or, if lambda = 0, of no charge.
    pub fn set_potential(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        let (densities, potential) = state.split_at_mut(state.len() - self.mesh.sites());
        let species = self.transport.species();
        self.poisson.solve(&self.mesh, |cell| carriers::charge(species, densities, cell), potential)
    }

    /// Solves the implicit step of length `dt`, which may be infinite. `new` holds the contact values and a guess
    /// of the potential.
    fn solve_implicitly(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        dt: f64,
        has_guess: bool,
    ) -> Result<(), Failure> {
        let (densities, potential) = new.split_at_mut(new.len() - self.mesh.sites());
        let relaxation = dt * self.transport.carriers.borrow().diffusivity();
        let response = &mut Stepped { transport: &mut self.transport, old, densities, dt };
        self.solver.solve(&self.mesh, &mut self.poisson, response, potential, relaxation, has_guess)
    }

    /// Replaces `state` by the steady state that has its contact values.
    pub fn settle(&mut self, state: &mut [f64], has_guess: bool) -> Result<(), Failure> {
        let old = state.to_vec();
        self.solve_implicitly(&old, state, f64::INFINITY, has_guess)
    }

    /// The thermal equilibrium with the contact values of `state`, if those allow one.
    pub fn equilibrium(&mut self, state: &[f64]) -> Option<Result<Vec<f64>, Failure>> {
        let mut state = state.to_vec();
        let (densities, potential) = state.split_at_mut(self.transport.species().len() * self.mesh.sites());
        let response = &mut Boltzmann::new(&self.mesh, self.transport.species(), densities, potential)?;
        let outcome =
            self.solver.solve(&self.mesh, &mut self.poisson, response, potential, f64::INFINITY, false);
        Some(outcome.map(|()| state))
    }

    /// The free energy of a state relative to another: their relative entropy, and the energy of the field
    /// between them.
    pub fn energy(&self, state: &[f64], reference: &[f64]) -> f64 {
        let at = |state, cell| gather(self.split(state).0, self.mesh.sites(), cell);
        let entropy = |(cell, measure): (usize, &f64)| {
            measure
                * self.transport.carriers.borrow().relative_entropy(
                    cell,
                    at(state, cell),
                    at(reference, cell),
                )
        };
        self.mesh.measures.iter().enumerate().map(entropy).sum::<f64>() + self.field_energy(state, reference)
    }

    /// The energy of the difference between the fields of two states.
    pub fn field_energy(&self, state: &[f64], reference: &[f64]) -> f64 {
        let (a, b) = (self.split(state).1, self.split(reference).1);
        let squares =
            self.mesh.links.iter().map(|link| link.transmissibility * (link.jump(a) - link.jump(b)).powi(2));
        0.5 * self.poisson.debye_squared * squares.sum::<f64>()
    }

    /// The flux of each species into each contact site.
    pub fn outflows(&self, state: &[f64]) -> Vec<Densities> {
        let (densities, potential) = self.split(state);
        let mut outflows = vec![Densities::default(); self.mesh.contacts.len()];
        for (index, link) in self.mesh.outer_links() {
            let fluxes = self.transport.fluxes(&self.mesh, index, densities, potential);
            for (site, sign) in
                link.ends.into_iter().zip([-1.0, 1.0]).filter(|(site, _)| *site >= self.mesh.cells())
            {
                outflows[site - self.mesh.cells()]
                    .iter_mut()
                    .zip(fluxes)
                    .for_each(|(sum, flux)| *sum += sign * flux);
            }
        }
        outflows
    }
}
