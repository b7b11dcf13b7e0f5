//! The currents through the contacts, accurate even where they are tiny.
//!
//! The flux of a majority carrier is the difference of a drift and a diffusion that may be 1e20 times larger, and is
//! then lost in their rounding. But in a given potential the steady densities are linear in the contact values. Let
//! T(a, b) be what reaches the contact b when only the contact a holds carriers: a positive solution, with no
//! cancellation. The steady flux into b is the sum over a of T(a, b) - T(b, a). With Scharfetter-Gummel fluxes the
//! ratio of these two is the exponential of the difference of the quasi-Fermi levels, so they cancel only as e^V - 1
//! does. This flux replaces the direct one wherever the two agree to within the direct one's rounding.

use super::{Densities, Device};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::models::semiconductor::imbalance::Imbalance;

/// About how many roundings a density next to a contact carries, on a line. In a plane the elimination subtracts, and
/// they grow with the number of cells across it.
const ROUNDINGS: f64 = 32.0;
/// A direct flux that is so many times its rounding needs no replacement.
const ACCURATE: f64 = 1e10;

/// What leaves through each contact.
pub(super) struct Currents {
    /// The electric current.
    pub electric: Vec<f64>,
    /// The flux of carriers, whatever their charge.
    pub carriers: Vec<f64>,
    /// How far off they may be in a transient, where a steady flux only stands in for one that is lost in rounding.
    uncertainty: f64,
}

impl Currents {
    pub fn imbalance(&self) -> Imbalance {
        Imbalance::of(self.electric.iter().copied())
    }

    /// Before a steady state, an imbalance is only the rate at which the device charges.
    pub fn warning(&self, is_steady: bool) -> Option<String> {
        let imbalance = self.imbalance();
        if is_steady {
            return imbalance.warning("at the end");
        }
        let lost = "the currents at the end are not accurate: the device is not yet steady, and the flux of its majority \
                    carriers is lost in rounding";
        (!imbalance.is_small(self.uncertainty)).then(|| lost.to_owned())
    }
}

impl Device {
    pub(super) fn currents(&self, state: &[f64]) -> Currents {
        let (mut fluxes, roundings) = (self.by_contact(&self.outflows(state)), self.roundings(state));
        let species = self.transport.species();
        let entries = || {
            let charged = (0..species.len()).filter(|&index| species[index].charge != 0.0);
            charged.flat_map(|index| (0..self.contacts.len()).map(move |contact| (contact, index)))
        };
        // The rounding of the fluxes that are replaced, and how far the others are from steady.
        let (mut lost, mut unsteady) = (0.0, 0.0);
        if entries()
            .any(|(contact, index)| fluxes[contact][index].abs() < ACCURATE * roundings[contact][index])
            && let Ok(steady) = self.steady_fluxes(state)
        {
            for (contact, index) in entries() {
                let gap = (fluxes[contact][index] - steady[contact][index]).abs();
                if gap <= roundings[contact][index] {
                    fluxes[contact][index] = steady[contact][index];
                    lost += roundings[contact][index];
                } else {
                    unsteady += gap;
                }
            }
        }
        let weighted = |weight: fn(f64) -> f64| {
            // Adding 0 turns -0 into 0.
            let total = |fluxes: &Densities| {
                fluxes.iter().zip(species).map(|(flux, species)| flux * weight(species.charge)).sum::<f64>()
                    + 0.0
            };
            fluxes.iter().map(total).collect()
        };
        Currents {
            electric: weighted(|charge| charge),
            carriers: weighted(f64::abs),
            uncertainty: f64::min(lost, unsteady),
        }
    }

    /// Adds up values at the contact sites over each contact.
    fn by_contact(&self, at_sites: &[Densities]) -> Vec<Densities> {
        let mut sums = vec![Densities::default(); self.contacts.len()];
        for (values, &contact) in at_sites.iter().zip(&self.mesh.contacts) {
            if let Some(sums) = sums.get_mut(contact) {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
        sums
    }

    /// The rounding error of the direct flux of each species into each contact.
    fn roundings(&self, state: &[f64]) -> Vec<Densities> {
        let (mesh, (densities, potential)) = (&self.mesh, self.split(state));
        let across = if mesh.dimension() == 1 { 1.0 } else { (mesh.cells() as f64).sqrt() };
        let mut roundings = vec![Densities::default(); mesh.contacts.len()];
        for (index, link) in mesh.outer_links() {
            let terms = self.transport.flux_terms(mesh, index, densities, potential);
            for site in link.ends.into_iter().filter_map(|site| site.checked_sub(mesh.cells())) {
                let pairs = roundings[site].iter_mut().zip(terms);
                pairs.for_each(|(sum, terms)| *sum += ROUNDINGS * across * f64::EPSILON * terms);
            }
        }
        self.by_contact(&roundings)
    }

    /// The flux of each charged species into each contact, were the densities steady in the potential of `state`.
    fn steady_fluxes(&self, state: &[f64]) -> Result<Vec<Densities>, Failure> {
        let (mesh, potential, contacts) = (&self.mesh, self.split(state).1, 0..self.contacts.len());
        self.transport.carriers.borrow_mut().factorise(
            mesh,
            self.transport.flux,
            potential,
            f64::INFINITY,
        )?;
        let transfers =
            contacts.clone().map(|source| self.transfers(state, source)).collect::<Result<Vec<_>, _>>()?;
        // Two transfers that differ by no more than their own rounding are in equilibrium, and carry nothing.
        let rounding = f64::EPSILON * (ROUNDINGS + mesh.cells() as f64) * (1.0 + max_norm(potential));
        let net = |a: usize, b: usize, species: usize| {
            let (forth, back) = (transfers[a][b][species], transfers[b][a][species]);
            if (forth - back).abs() <= rounding * forth { 0.0 } else { forth - back }
        };
        let into = |b| std::array::from_fn(|species| contacts.clone().map(|a| net(a, b, species)).sum());
        Ok(contacts.clone().map(into).collect())
    }

    /// T(`source`, b) for each contact b, with the steady factors.
    fn transfers(&self, state: &[f64], source: usize) -> Result<Vec<Densities>, Failure> {
        let (mesh, mut state) = (&self.mesh, state.to_vec());
        let densities = &mut state[..self.transport.species().len() * mesh.sites()];
        for (entry, density) in densities.iter_mut().enumerate() {
            if (entry % mesh.sites())
                .checked_sub(mesh.cells())
                .is_none_or(|site| mesh.contacts[site] != source)
            {
                *density = 0.0;
            }
        }
        self.transport.carriers.borrow_mut().solve(mesh, densities)?;
        Ok(self.by_contact(&self.outflows(&state)))
    }
}
