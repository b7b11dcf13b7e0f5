//! The five-point Laplacian on the inner nodes of an even grid, with zero on the boundary.

use super::Failure;
use super::sparse::{Pattern, SparseCholesky, SparseMatrix};

/// The inner nodes of an even grid, numbered along x first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InnerNodes {
    pub shape: [usize; 2],
    pub spacing: [f64; 2],
}

impl InnerNodes {
    pub fn count(self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The index of an inner node among all the nodes of the grid.
    pub fn in_grid(self, node: usize) -> usize {
        node % self.shape[0] + 1 + (self.shape[0] + 2) * (node / self.shape[0] + 1)
    }

    /// Moves a failure from an inner node to its index in the grid.
    fn locate(self, failure: Failure) -> Failure {
        failure.map_cell(|node| Some(self.in_grid(node)))
    }

    /// Values at all the nodes of the grid, with zero on the boundary.
    pub fn padded(self, values: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; (self.shape[0] + 2) * (self.shape[1] + 2)];
        values.iter().enumerate().for_each(|(node, &value)| padded[self.in_grid(node)] = value);
        padded
    }

    /// Each pair of neighbours, the lesser first, with the axis along which they lie.
    pub fn pairs(self) -> impl Iterator<Item = (usize, usize, usize)> {
        let columns = self.shape[0];
        let along =
            (0..self.count()).filter(move |node| (node + 1) % columns != 0).map(|node| (node, node + 1, 0));
        along.chain((columns..self.count()).map(move |node| (node - columns, node, 1)))
    }

    /// The diagonal entry of -Lap.
    pub fn diagonal(self) -> f64 {
        self.spacing.iter().map(|h| 2.0 / (h * h)).sum()
    }
}

/// The factors of -Lap + a diagonal that is not negative.
pub(crate) struct Laplacian {
    nodes: InnerNodes,
    matrix: SparseMatrix,
    factors: SparseCholesky,
}

impl Laplacian {
    /// The factors of -Lap itself.
    pub fn new(nodes: InnerNodes) -> Result<Self, Failure> {
        let matrix = SparseMatrix::new(Pattern::new(nodes.count(), nodes.pairs().map(|(p, q, _)| (q, p))));
        let mut laplacian = Self { nodes, factors: SparseCholesky::default(), matrix };
        laplacian.shift(|_| 0.0)?;
        Ok(laplacian)
    }

    /// Factorises -Lap plus this diagonal.
    pub fn shift(&mut self, diagonal: impl Fn(usize) -> f64) -> Result<(), Failure> {
        self.matrix.clear();
        (0..self.nodes.count())
            .for_each(|node| self.matrix.add(node, node, self.nodes.diagonal() + diagonal(node)));
        self.nodes.pairs().for_each(|(p, q, axis)| self.matrix.add(q, p, -self.nodes.spacing[axis].powi(-2)));
        self.factors.factorise(&self.matrix).map_err(|error| self.nodes.locate(error.into()))
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&mut self, values: &mut [f64]) -> Result<(), Failure> {
        self.factors.solve(values).map_err(|error| self.nodes.locate(error.into()))
    }
}
