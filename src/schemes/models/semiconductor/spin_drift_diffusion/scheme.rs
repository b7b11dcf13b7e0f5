//! The transport of charge and spin in a given potential: one sparse system with four unknowns in each cell.

use crate::schemes::fv::Failure;
use crate::schemes::fv::sparse::{Pattern, SparseError, SparseLu, SparseMatrix};
use crate::schemes::fv::two_point::{Link, TwoPointMesh};
use crate::schemes::models::semiconductor::device::{Carriers, Densities, Flux, Species, gather};

const SPECIES: [Species; 4] = [
    Species { name: "n0", charge: -1.0, drift: -1.0 },
    Species { name: "n1", charge: 0.0, drift: -1.0 },
    Species { name: "n2", charge: 0.0, drift: -1.0 },
    Species { name: "n3", charge: 0.0, drift: -1.0 },
];

type Block = [Densities; 4];

#[derive(Clone, Copy, Debug)]
pub(super) struct Material {
    pub diffusivity: f64,
    pub polarisation: f64,
    /// A unit vector, or zero.
    pub magnetisation: [f64; 3],
}

impl Material {
    /// The material of a link: the harmonic mean of each number where both ends have the same sign, and else 0.
    pub fn of_link(link: &Link, materials: &[Self]) -> Self {
        let [near, far] = link.ends.map(|site| materials[site]);
        let mean = |a: f64, b: f64| {
            if a * b > 0.0 { a * b / (link.share * b + (1.0 - link.share) * a) } else { 0.0 }
        };
        Self {
            diffusivity: mean(near.diffusivity, far.diffusivity),
            polarisation: mean(near.polarisation, far.polarisation),
            magnetisation: [0, 1, 2].map(|axis| mean(near.magnetisation[axis], far.magnetisation[axis])),
        }
    }

    /// The densities with their spin along the magnetisation and against it, n0/2 +- n.m.
    pub fn populations(&self, [n0, spin @ ..]: Densities) -> [f64; 2] {
        [1.0, -1.0].map(|sign| n0 / 2.0 + sign * dot(spin, self.magnetisation))
    }

    /// The matrix that turns the plain drift-diffusion fluxes J into the fluxes j of charge and spin.
    fn mixing(&self) -> Block {
        let Self { diffusivity, polarisation: p, magnetisation: m } = *self;
        let eta = ((1.0 - p) * (1.0 + p)).sqrt();
        let entry = |row: usize, column: usize| match (row, column) {
            (0, 0) => 1.0,
            (0, _) => -2.0 * p * m[column - 1],
            (_, 0) => -0.5 * p * m[row - 1],
            _ => (1.0 - eta) * m[row - 1] * m[column - 1] + if row == column { eta } else { 0.0 },
        };
        std::array::from_fn(|row| {
            std::array::from_fn(|column| diffusivity / (eta * eta) * entry(row, column))
        })
    }

    /// The rates at which the spin is lost to flips and turned by precession: n/tau - 2 gamma n x m.
    fn sinks(&self, gamma: f64, tau: f64) -> Block {
        let ([a, b, c], flip) = (self.magnetisation.map(|m| 2.0 * gamma * m), tau.recip());
        [[0.0; 4], [0.0, flip, -c, b], [0.0, c, flip, -a], [0.0, -b, a, flip]]
    }
}

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) struct Spin {
    /// At every site.
    pub materials: Vec<Material>,
    gamma: f64,
    pub tau: f64,
    mixing: Vec<Block>,
    /// The Scharfetter-Gummel or upwind weights of each link.
    weights: Vec<[f64; 2]>,
    matrix: SparseMatrix,
    lu: SparseLu,
    /// The four unknowns of each cell side by side, as the matrix has them.
    unknowns: Vec<Densities>,
}

impl Spin {
    pub fn new(mesh: &TwoPointMesh, materials: Vec<Material>, gamma: f64, tau: f64) -> Self {
        let mixing: Vec<Block> =
            mesh.links.iter().map(|link| Material::of_link(link, &materials).mixing()).collect();
        // Only what the materials couple is stored: along an axis, that splits the system in two.
        let mut pattern = Vec::new();
        for (link, block) in mesh.links.iter().zip(&mixing) {
            for sites in link.ends.into_iter().flat_map(|row| link.ends.map(|column| [row, column])) {
                pattern.extend(
                    entries(sites, block)
                        .filter(|_| sites[0].max(sites[1]) < mesh.cells())
                        .map(|entry| entry.0),
                );
            }
        }
        for (cell, material) in materials[..mesh.cells()].iter().enumerate() {
            pattern.extend(entries([cell; 2], &material.sinks(gamma, tau)).map(|entry| entry.0));
        }
        let matrix = SparseMatrix::new(Pattern::new(4 * mesh.cells(), pattern));
        let (weights, unknowns) = (vec![[0.0; 2]; mesh.links.len()], vec![[0.0; 4]; mesh.cells()]);
        Self { materials, gamma, tau, mixing, weights, matrix, lu: SparseLu::default(), unknowns }
    }
}

/// The row, the column and the value of each entry that is not zero, of the block between two cells.
fn entries([row, column]: [usize; 2], block: &Block) -> impl Iterator<Item = ((usize, usize), f64)> {
    let all = (0..16)
        .map(move |index| ((4 * row + index / 4, 4 * column + index % 4), block[index / 4][index % 4]));
    all.filter(|entry| entry.1 != 0.0)
}

impl Carriers for Spin {
    fn species(&self) -> &'static [Species] {
        &SPECIES
    }

    fn potential(&self) -> (&'static str, f64) {
        ("V", -1.0)
    }

    fn diffusivity(&self) -> f64 {
        self.materials.iter().map(|material| material.diffusivity).sum::<f64>() / self.materials.len() as f64
    }

    fn mix(&self, link: usize, fluxes: Densities) -> Densities {
        self.mixing[link].map(|row| row.iter().zip(fluxes).map(|(entry, flux)| entry * flux).sum())
    }

    fn factorise(
        &mut self,
        mesh: &TwoPointMesh,
        flux: Flux,
        potential: &[f64],
        dt: f64,
    ) -> Result<(), Failure> {
        self.matrix.clear();
        for (cell, measure) in mesh.measures.iter().enumerate() {
            (4 * cell..4 * cell + 4).for_each(|row| self.matrix.add(row, row, measure / dt));
            let sinks = self.materials[cell].sinks(self.gamma, self.tau);
            entries([cell; 2], &sinks)
                .for_each(|((row, column), rate)| self.matrix.add(row, column, measure * rate));
        }
        for ((link, block), weights) in mesh.links.iter().zip(&self.mixing).zip(&mut self.weights) {
            *weights = flux.weights(-link.jump(potential)).map(|weight| link.transmissibility * weight);
            let ([k, l], [a, b]) = (link.ends, *weights);
            for (sites, weight) in [([k, k], a), ([k, l], -b), ([l, k], -a), ([l, l], b)] {
                if sites[0].max(sites[1]) < mesh.cells() {
                    entries(sites, block)
                        .for_each(|((row, column), value)| self.matrix.add(row, column, weight * value));
                }
            }
        }
        self.lu.factorise(&self.matrix).map_err(|error| failure(mesh, error))
    }

    fn solve(&mut self, mesh: &TwoPointMesh, values: &mut [f64]) -> Result<(), Failure> {
        let at = |site: usize| gather(values, mesh.sites(), site);
        self.unknowns.iter_mut().enumerate().for_each(|(cell, unknowns)| *unknowns = at(cell));
        for (index, link) in mesh.outer_links().filter(|(_, link)| link.ends[0] < mesh.cells()) {
            let inflow = self.mix(index, at(link.ends[1]).map(|density| self.weights[index][1] * density));
            self.unknowns[link.ends[0]].iter_mut().zip(inflow).for_each(|(source, inflow)| *source += inflow);
        }
        self.lu.solve(self.unknowns.as_flattened_mut()).map_err(|error| failure(mesh, error))?;
        for (species, values) in values.chunks_exact_mut(mesh.sites()).enumerate() {
            values.iter_mut().zip(&self.unknowns).for_each(|(value, unknowns)| *value = unknowns[species]);
        }
        Ok(())
    }

    fn populations(&self, cell: usize, densities: Densities) -> [f64; 2] {
        self.materials[cell].populations(densities)
    }
}

fn failure(mesh: &TwoPointMesh, error: SparseError) -> Failure {
    let species = SPECIES[error.row().unwrap_or(0) % 4].name;
    mesh.locate(Failure::from(error).in_equation(species).map_cell(|row| Some(row / 4)))
}
