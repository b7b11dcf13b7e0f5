//! The electron gas on its grid, and its Hamiltonian. A vector lists the inner nodes for spin 1, then for spin 2.

use faer::c64;

use crate::schemes::fv::Failure;
use crate::schemes::fv::laplacian::InnerNodes;

#[derive(Clone, Debug)]
pub(super) struct Gas {
    pub nodes: InnerNodes,
    /// The scaled Planck constant.
    pub eps: f64,
    /// The strength of the Rashba coupling.
    pub alpha: f64,
    pub debye_length: f64,
    /// The external potential of each spin.
    pub external: Vec<f64>,
}

impl Gas {
    /// The area of a cell.
    pub fn weight(&self) -> f64 {
        self.nodes.spacing[0] * self.nodes.spacing[1]
    }

    pub fn mass(&self, densities: &[f64]) -> f64 {
        self.weight() * densities.iter().sum::<f64>()
    }

    /// Whether the spins exchange mass. On a single node, Dc vanishes.
    pub fn couples_spins(&self) -> bool {
        self.alpha != 0.0 && self.nodes.count() > 1
    }

    /// The entries (row, column, value) of Dc = d/dx - i d/dy, by centred differences.
    pub fn derivative(&self) -> impl Iterator<Item = (usize, usize, c64)> {
        self.nodes.pairs().flat_map(|(p, q, axis)| {
            let forward = [c64::new(1.0, 0.0), c64::new(0.0, -1.0)][axis] / (2.0 * self.nodes.spacing[axis]);
            [(p, q, forward), (q, p, -forward)]
        })
    }

    /// The entries of the Hamiltonian below its diagonal.
    pub fn couplings(&self) -> impl Iterator<Item = (usize, usize, c64)> {
        let (count, squared) = (self.nodes.count(), self.eps * self.eps);
        let kinetic = self.nodes.pairs().flat_map(move |(p, q, axis)| {
            let value = c64::new(-0.5 * squared / self.nodes.spacing[axis].powi(2), 0.0);
            [(q, p, value), (count + q, count + p, value)]
        });
        kinetic.chain(
            self.derivative().map(move |(p, q, value)| (count + q, p, value.conj() * squared * self.alpha)),
        )
    }

    /// The kinetic part of its diagonal.
    pub fn kinetic_diagonal(&self) -> f64 {
        0.5 * self.eps * self.eps * self.nodes.diagonal()
    }

    /// Puts a failure at an entry of a vector.
    pub fn locate(&self, entry: usize, failure: Failure) -> Failure {
        let (spin, node) = (entry / self.nodes.count() % 2, entry % self.nodes.count());
        failure.in_equation(["n1", "n2"][spin]).in_cell(self.nodes.in_grid(node))
    }
}
