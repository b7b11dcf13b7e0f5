//! The parts of a case that every device has: contact values, its start, its entropy and its sweep.

use super::response::Boltzmann;
use super::{Contact, Densities, Device};
use crate::schemes::case::Reader;
use crate::schemes::fv::Failure;
use crate::schemes::models::Setup;
use crate::schemes::models::semiconductor::sweep::Sweep;
use crate::trusted::input::InputError;

impl Device {
    /// Writes the contact values at `time` into `state`.
    pub(super) fn impose_contacts(&self, state: &mut [f64], time: f64) -> Result<(), Failure> {
        self.checked_contacts(state, time).map_err(|error| Failure::new(error.to_string()))
    }

    fn checked_contacts(&self, state: &mut [f64], time: f64) -> Result<(), InputError> {
        let (sites, count) = (self.mesh.sites(), self.transport.species().len());
        for (site, &index) in (self.mesh.cells()..).zip(&self.mesh.contacts) {
            let Some(contact) = self.contacts.get(index) else { break };
            let ([x, y], mut data) = (self.mesh.points[site], Densities::default());
            for (value, profile) in data.iter_mut().zip(&contact.data) {
                *value = profile.checked(&[time, x, y])?;
            }
            let (densities, potential) = (contact.rule)(self.poisson.doping[site], data);
            (0..count).for_each(|species| state[species * sites + site] = densities[species]);
            state[count * sites + site] = potential;
        }
        Ok(())
    }

    /// Completes a case, from its contacts and its initial `densities` at the sites.
    pub fn set_up(
        mut self,
        case: &Reader,
        contacts: Vec<Contact>,
        densities: Vec<f64>,
    ) -> Result<Setup, InputError> {
        let names: Vec<_> = contacts.iter().map(|contact| contact.name.as_str()).collect();
        self.sweep = Sweep::read(case, &names)?;
        self.contacts = contacts;
        let mut state = [densities, vec![0.0; self.mesh.sites()]].concat();
        self.checked_contacts(&mut state, 0.0)?;
        let starts_steady = case.key("initial.steady").or("false").flag()?;
        let against_steady = case.key("output.entropy_from_steady").or("false").flag()?;

        // Unit densities of the charged species, and no potential, make the relative entropy the plain one.
        let units = self.transport.species().iter().map(|species| species.charge.abs()).chain([0.0]);
        self.reference = units.flat_map(|unit| vec![unit; self.mesh.sites()]).collect();
        self.failure = self.prepare(&mut state, starts_steady, against_steady).err();
        Ok(Setup::new(self, state))
    }

    /// Whether the contact values of `state` belong to one thermal equilibrium, and stay as they are.
    pub(super) fn has_contacts_at_rest(&self, state: &mut [f64]) -> bool {
        let (densities, potential) = state.split_at_mut(state.len() - self.mesh.sites());
        let varies = self.contacts.iter().flat_map(|contact| &contact.data).any(|datum| datum.depends_on(0));
        !varies && Boltzmann::new(&self.mesh, self.transport.species(), densities, potential).is_some()
    }

    fn prepare(
        &mut self,
        state: &mut [f64],
        starts_steady: bool,
        against_steady: bool,
    ) -> Result<(), Failure> {
        let mut start = state.to_vec();
        self.set_potential(&mut start)?;
        state.copy_from_slice(&start);
        if starts_steady || against_steady {
            self.settle(&mut start, false)
                .map_err(|failure| failure.during("the search for the first steady state"))?;
        }
        if starts_steady {
            state.copy_from_slice(&start);
        }
        if against_steady {
            self.reference = start;
        } else if let Some(equilibrium) = self.equilibrium(state) {
            self.reference =
                equilibrium.map_err(|failure| failure.during("the search for the thermal equilibrium"))?;
        }
        Ok(())
    }
}
