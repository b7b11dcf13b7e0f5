//! How the carriers answer a potential: by a step of transport, or by their thermal equilibrium.

use super::newton::Response;
use crate::schemes::fv::Failure;
use crate::schemes::fv::bernoulli::{bernoulli_derivative, bernoulli_pair};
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
    pub fn weights(self, x: f64) -> [f64; 2] {
        match self {
            Self::Fitted => bernoulli_pair(x).into(),
            Self::Upwind => [1.0 - x.min(0.0), 1.0 + x.max(0.0)],
        }
    }

    /// The derivatives of B(x) and B(-x), which differ by 1.
    fn slopes(self, x: f64) -> [f64; 2] {
        let small = match self {
            Self::Fitted => bernoulli_derivative(x.abs()),
            Self::Upwind if x == 0.0 => -0.5,
            Self::Upwind => 0.0,
        };
        if x >= 0.0 { [small, 1.0 + small] } else { [-1.0 - small, -small] }
    }
}

/// The densities of a model, and their linear equations in a given potential.
pub(crate) trait Carriers: Send {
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
    pub carriers: Box<dyn Carriers>,
    flux: Flux,
    /// The derivative of each link's fluxes by the jump of the potential.
    slopes: Vec<Densities>,
    changes: Vec<f64>,
}

impl Transport {
    pub(super) fn new(mesh: &TwoPointMesh, carriers: Box<dyn Carriers>, flux: Flux) -> Self {
        Self {
            changes: vec![0.0; carriers.species().len() * mesh.sites()],
            slopes: Vec::new(),
            carriers,
            flux,
        }
    }

    pub fn species(&self) -> &'static [Species] {
        self.carriers.species()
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
        self.carriers.factorise(mesh, self.flux, potential, dt)?;
        self.carriers.solve(mesh, densities)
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

    /// The fluxes of a link on which a positive species has these weights. A negative one has them exchanged.
    fn combine(&self, mesh: &TwoPointMesh, index: usize, densities: &[f64], [a, b]: [f64; 2]) -> Densities {
        let (link, mut fluxes) = (&mesh.links[index], Densities::default());
        for ((flux, species), values) in
            fluxes.iter_mut().zip(self.species()).zip(densities.chunks_exact(mesh.sites()))
        {
            let (a, b) = if species.drift > 0.0 { (a, b) } else { (b, a) };
            *flux = link.transmissibility * (a * values[link.ends[0]] - b * values[link.ends[1]]);
        }
        self.carriers.mix(index, fluxes)
    }

    pub(super) fn response<'a>(
        &'a mut self,
        old: &'a [f64],
        densities: &'a mut [f64],
        dt: f64,
    ) -> impl Response {
        Stepped { transport: self, old, densities, dt }
    }
}

/// The densities after a step of transport.
struct Stepped<'a> {
    transport: &'a mut Transport,
    old: &'a [f64],
    densities: &'a mut [f64],
    dt: f64,
}

impl Response for Stepped<'_> {
    fn respond(&mut self, mesh: &TwoPointMesh, potential: &[f64]) -> Result<(), Failure> {
        self.transport.advance(mesh, self.old, self.densities, potential, self.dt)
    }

    fn densities(&self) -> (&'static [Species], &[f64]) {
        (self.transport.species(), self.densities)
    }

    fn linearise(&mut self, mesh: &TwoPointMesh, potential: &[f64]) {
        self.transport.slopes.clear();
        for (index, link) in mesh.links.iter().enumerate() {
            let slopes = self.transport.flux.slopes(link.jump(potential));
            self.transport.slopes.push(self.transport.combine(mesh, index, self.densities, slopes));
        }
    }

    fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure> {
        let Transport { carriers, slopes, changes, .. } = self.transport;
        changes.fill(0.0);
        for (species, sources) in changes.chunks_exact_mut(mesh.sites()).enumerate() {
            mesh.links
                .iter()
                .zip(&*slopes)
                .for_each(|(link, slopes)| link.spread(-slopes[species] * link.jump(direction), sources));
            sources[mesh.cells()..].fill(0.0);
        }
        carriers.solve(mesh, changes)?;
        charges.fill(0.0);
        for (species, changes) in carriers.species().iter().zip(changes.chunks_exact(mesh.sites())) {
            charges.iter_mut().zip(changes).for_each(|(sum, change)| *sum += species.charge * change);
        }
        Ok(())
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
