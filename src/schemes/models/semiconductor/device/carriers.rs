//! The charge carriers, and their linear transport in a given potential.

use std::any::Any;
use std::cell::RefCell;

use crate::schemes::fv::Failure;
use crate::schemes::fv::jacobian::{Number, derivatives};
use crate::schemes::fv::two_point::TwoPointMesh;

/// One number for each species. A model with fewer leaves the rest at zero.
pub(crate) type Densities = [f64; 4];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Species {
    pub name: &'static str,
    /// What a unit of this density adds to the charge: 1, -1, or 0 for a component of spin.
    pub charge: f64,
    /// 1 if it drifts down the potential, and -1 if up.
    pub drift: f64,
}

/// The function B of the flux `B(x) u[K] - B(-x) u[L]`, where the species climbs by x from K to L.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flux {
    /// Scharfetter and Gummel's x / (e^x - 1).
    Fitted,
    /// 1 - min(x, 0).
    Upwind,
}

impl Flux {
    /// B(x) and B(-x).
    #[inline]
    pub fn weights<T: Number>(self, x: T) -> [T; 2] {
        match self {
            Self::Fitted => x.bernoulli_pair(),
            Self::Upwind => [x.positive_part() - x + 1.0, x.positive_part() + 1.0],
        }
    }
}

/// The densities of a model, and their linear equations in a given potential.
pub(crate) trait Carriers: Any + Send {
    fn species(&self) -> &'static [Species];

    /// The name of the potential that a user sees, and its sign against psi.
    fn potential(&self) -> (&'static str, f64);

    /// A typical diffusivity, which only steers the linear solver.
    fn diffusivity(&self) -> f64 {
        1.0
    }

    /// The fluxes along a link, from those that the species would have on their own.
    fn mix(&self, _link: usize, fluxes: Densities) -> Densities {
        fluxes
    }

    /// Prepares to solve `measure u / dt + (fluxes out) + (sinks) = source`.
    fn factorise(
        &mut self,
        mesh: &TwoPointMesh,
        flux: Flux,
        potential: &[f64],
        dt: f64,
    ) -> Result<(), Failure>;

    /// `values` holds, for each species, its sources at the cells and its data at the contacts.
    fn solve(&mut self, mesh: &TwoPointMesh, values: &mut [f64]) -> Result<(), Failure>;

    /// The densities in a cell that must not be negative.
    fn populations(&self, cell: usize, densities: Densities) -> [f64; 2];

    /// The entropy of the populations of a cell, relative to others.
    fn relative_entropy(&self, cell: usize, densities: Densities, reference: Densities) -> f64 {
        let pairs = self.populations(cell, densities).into_iter().zip(self.populations(cell, reference));
        pairs
            .map(|(a, b)| {
                crate::schemes::fv::functional::relative_entropy(a, b.max(f64::MIN_POSITIVE.sqrt()))
            })
            .sum()
    }
}

/// The densities at one of the `sites`.
pub(crate) fn gather(densities: &[f64], sites: usize, site: usize) -> Densities {
    std::array::from_fn(|species| densities.get(species * sites + site).copied().unwrap_or(0.0))
}

/// The charge of the carriers at a site.
pub(super) fn charge(species: &[Species], densities: &[f64], site: usize) -> f64 {
    let sites = densities.len() / species.len();
    species.iter().enumerate().map(|(index, species)| species.charge * densities[index * sites + site]).sum()
}

/// Carriers with their flux.
pub(crate) struct Transport {
    /// In a cell, since reporting the currents of a state reuses their factors as scratch memory.
    pub carriers: RefCell<Box<dyn Carriers>>,
    species: &'static [Species],
    pub flux: Flux,
    /// The derivative of each link's fluxes by the jump of the potential.
    slopes: Vec<Densities>,
    changes: Vec<f64>,
}

impl Transport {
    pub(super) fn new(mesh: &TwoPointMesh, carriers: Box<dyn Carriers>, flux: Flux) -> Self {
        Self {
            changes: vec![0.0; carriers.species().len() * mesh.sites()],
            slopes: Vec::new(),
            species: carriers.species(),
            carriers: RefCell::new(carriers),
            flux,
        }
    }

    pub fn species(&self) -> &'static [Species] {
        self.species
    }

    /// An implicit step in a given potential, from the state `old`. `densities` holds the contact values.
    pub fn advance(
        &mut self,
        mesh: &TwoPointMesh,
        old: &[f64],
        densities: &mut [f64],
        potential: &[f64],
        dt: f64,
    ) -> Result<(), Failure> {
        for (new, old) in densities.chunks_exact_mut(mesh.sites()).zip(old.chunks_exact(mesh.sites())) {
            for ((new, old), measure) in new.iter_mut().zip(old).zip(&mesh.measures) {
                *new = measure / dt * old;
            }
        }
        self.carriers.get_mut().factorise(mesh, self.flux, potential, dt)?;
        self.carriers.get_mut().solve(mesh, densities)
    }

    /// The fluxes along a link.
    pub fn fluxes(
        &self,
        mesh: &TwoPointMesh,
        link: usize,
        densities: &[f64],
        potential: &[f64],
    ) -> Densities {
        self.combine(mesh, link, densities, self.flux.weights(mesh.links[link].jump(potential)))
    }

    /// The size of the two terms whose difference is each of those fluxes.
    pub(super) fn flux_terms(
        &self,
        mesh: &TwoPointMesh,
        link: usize,
        densities: &[f64],
        potential: &[f64],
    ) -> Densities {
        let [a, b] = self.flux.weights(mesh.links[link].jump(potential));
        self.combine(mesh, link, densities, [a, -b]).map(f64::abs)
    }

    /// The fluxes of a link on which a positive species has these weights. A negative one has them exchanged.
    fn combine(&self, mesh: &TwoPointMesh, index: usize, densities: &[f64], [a, b]: [f64; 2]) -> Densities {
        let (link, mut fluxes) = (&mesh.links[index], Densities::default());
        for ((flux, species), values) in
            fluxes.iter_mut().zip(self.species()).zip(densities.chunks_exact(mesh.sites()))
        {
            let (a, b) = if species.drift > 0.0 { (a, b) } else { (b, a) };
            *flux = link.transmissibility * (a * values[link.ends[0]] - b * values[link.ends[1]]);
        }
        self.carriers.borrow().mix(index, fluxes)
    }

    /// Prepares to differentiate the last step, which gave these densities.
    pub(super) fn linearise(&mut self, mesh: &TwoPointMesh, densities: &[f64], potential: &[f64]) {
        self.slopes.clear();
        for (index, link) in mesh.links.iter().enumerate() {
            let (_, [slopes]) = derivatives([link.jump(potential)], |[jump]| self.flux.weights(jump));
            self.slopes.push(self.combine(mesh, index, densities, slopes));
        }
    }

    /// Writes the derivative of each cell's charge after that step, as the potential moves in a `direction`.
    pub(super) fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure> {
        self.changes.fill(0.0);
        for (species, sources) in self.changes.chunks_exact_mut(mesh.sites()).enumerate() {
            for (link, slopes) in mesh.links.iter().zip(&self.slopes) {
                link.spread(-slopes[species] * link.jump(direction), sources);
            }
            sources[mesh.cells()..].fill(0.0);
        }
        self.carriers.get_mut().solve(mesh, &mut self.changes)?;
        charges.fill(0.0);
        for (species, changes) in self.species.iter().zip(self.changes.chunks_exact(mesh.sites())) {
            charges.iter_mut().zip(changes).for_each(|(sum, change)| *sum += species.charge * change);
        }
        Ok(())
    }
}
