//! The linear system of one equation with two-point fluxes.

use super::{Domain, TwoPointMesh};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::{maximum, minimum};
use crate::schemes::fv::sparse::{Pattern, SparseCholesky, SparseError, SparseLu, SparseMatrix};
use crate::schemes::fv::tridiagonal::invert;

/// The widest range of a potential whose exponentials, and their products, are far from overflow.
const WIDEST_POTENTIAL: f64 = 600.0;

/// What is known of the weights (a, b) of each link. Cholesky is several times faster than LU.
#[derive(Clone, Copy)]
pub(crate) enum Symmetry<'a> {
    /// a = b.
    Symmetric,
    /// No flux crosses a link when u = exp(`sign` `potential`), as with Scharfetter-Gummel weights. The root of
    /// that state scales the matrix to a symmetric one.
    Balanced {
        potential: &'a [f64],
        sign: f64,
    },
    Unknown,
}

/// The equations `diagonal[K] u[K] + (the fluxes out of K) = source[K]` of the cells, where the flux along a link
/// from K to L is `a u[K] - b u[L]` with its `weights` (a, b), which are not negative.
pub(crate) struct LinkSystem {
    pub weights: Vec<[f64; 2]>,
    pub diagonal: Vec<f64>,
    backend: Backend,
}

enum Backend {
    Line(Chain),
    Plane(Box<Sparse>),
}

/// The factors on a line, by the elimination of Grassmann, Taksar and Heyman. It carries the sum of each column in
/// place of the diagonal, and so never subtracts. Sources of one sign give a solution with full relative accuracy,
/// however many decades it spans, even in a well that almost nothing leaves.
#[derive(Default)]
struct Chain {
    /// For each cell, the inverse of its pivot, and the weights of the link to the next.
    rows: Vec<[f64; 3]>,
}

impl Chain {
    /// `sums` holds the sum of each column: what leaves a cell other than for its neighbours.
    fn factorise(&mut self, weights: &[[f64; 2]], sums: &[f64]) -> Result<(), Failure> {
        self.rows.clear();
        let mut carried = 0.0;
        for (cell, sum) in sums.iter().enumerate() {
            let (sum, [a, b]) = (sum + carried, weights.get(cell).copied().unwrap_or_default());
            let inverse = invert(sum + a, cell)?;
            self.rows.push([inverse, a, b]);
            carried = b * (sum * inverse);
        }
        Ok(())
    }

    fn solve(&self, values: &mut [f64]) {
        let mut inflow = 0.0;
        for (value, [inverse, a, _]) in values.iter_mut().zip(&self.rows) {
            *value += inflow;
            inflow = a * inverse * *value;
        }
        let mut next = 0.0;
        for (value, [inverse, _, b]) in values.iter_mut().zip(&self.rows).rev() {
            *value = *value * inverse + b * inverse * next;
            next = *value;
        }
    }
}

struct Sparse {
    matrix: SparseMatrix,
    /// The slots of (K, L) and (L, K) for each inner link, and of (K, K) for each cell.
    link_slots: Vec<[usize; 2]>,
    cell_slots: Vec<usize>,
    cholesky: SparseCholesky,
    lu: SparseLu,
    /// The scale of each unknown, if the Cholesky factors are the current ones; else empty.
    scales: Vec<f64>,
}

impl LinkSystem {
    pub fn new(mesh: &TwoPointMesh) -> Self {
        let backend = match mesh.domain {
            Domain::Line(_) => Backend::Line(Chain::default()),
            Domain::Plane(_) => Backend::Plane(Box::new(Sparse::new(mesh))),
        };
        Self { weights: vec![[0.0; 2]; mesh.links.len()], diagonal: vec![0.0; mesh.cells()], backend }
    }

    /// Prepares to solve with the present weights and diagonal. It overwrites the diagonal.
    pub fn factorise(&mut self, mesh: &TwoPointMesh, symmetry: Symmetry) -> Result<(), Failure> {
        let inner = &self.weights[..mesh.inner_links().len()];
        let skipped = if matches!(self.backend, Backend::Line(_)) { inner.len() } else { 0 };
        for (link, weights) in mesh.links.iter().zip(&self.weights).skip(skipped) {
            for (&site, weight) in link.ends.iter().zip(weights) {
                if let Some(diagonal) = self.diagonal.get_mut(site) {
                    *diagonal += weight;
                }
            }
        }
        match &mut self.backend {
            Backend::Line(chain) => chain.factorise(inner, &self.diagonal),
            Backend::Plane(sparse) => {
                sparse.factorise(inner, &self.diagonal, symmetry).map_err(|error| mesh.locate(error.into()))
            }
        }
    }

    /// `values` holds the sources at the cells and the data at the contacts. The sources become the solution.
    pub fn solve(&mut self, mesh: &TwoPointMesh, values: &mut [f64]) -> Result<(), Failure> {
        for (index, link) in mesh.outer_links().filter(|(_, link)| link.ends[0] < mesh.cells()) {
            values[link.ends[0]] += self.weights[index][1] * values[link.ends[1]];
        }
        let values = &mut values[..mesh.cells()];
        match &mut self.backend {
            Backend::Line(chain) => {
                chain.solve(values);
                Ok(())
            }
            Backend::Plane(sparse) => sparse.solve(values).map_err(|error| mesh.locate(error.into())),
        }
    }
}

impl Sparse {
    fn new(mesh: &TwoPointMesh) -> Self {
        let entries = || mesh.inner_links().iter().map(|link| link.ends).map(|[k, l]| [(k, l), (l, k)]);
        let matrix = SparseMatrix::new(Pattern::new(mesh.cells(), entries().flatten()));
        Self {
            link_slots: entries().map(|pair| pair.map(|(row, column)| matrix.slot(row, column))).collect(),
            cell_slots: (0..mesh.cells()).map(|cell| matrix.slot(cell, cell)).collect(),
            matrix,
            cholesky: SparseCholesky::default(),
            lu: SparseLu::default(),
            scales: Vec::new(),
        }
    }

    fn factorise(
        &mut self,
        weights: &[[f64; 2]],
        diagonal: &[f64],
        symmetry: Symmetry,
    ) -> Result<(), SparseError> {
        self.scales.clear();
        match symmetry {
            Symmetry::Symmetric => self.scales.resize(diagonal.len(), 1.0),
            Symmetry::Balanced { potential, sign } => {
                let potential = &potential[..diagonal.len()];
                let (low, high) = (minimum(potential), maximum(potential));
                if high - low < WIDEST_POTENTIAL {
                    self.scales.extend(
                        potential.iter().map(|value| (0.5 * sign * (value - low.midpoint(high))).exp()),
                    );
                }
            }
            Symmetry::Unknown => {}
        }
        if !self.scales.is_empty() {
            self.fill(weights.iter().map(|[a, b]| [(a * b).sqrt(); 2]), diagonal);
            match self.cholesky.factorise(&self.matrix) {
                // Rounding can spoil a matrix that is nearly singular, which pivoting may still cope with.
                Err(SparseError::Indefinite) => self.scales.clear(),
                outcome => return outcome,
            }
        }
        self.fill(weights.iter().copied(), diagonal);
        self.lu.factorise(&self.matrix)
    }

    fn fill(&mut self, weights: impl Iterator<Item = [f64; 2]>, diagonal: &[f64]) {
        let values = self.matrix.values_mut();
        for (&[upper, lower], [a, b]) in self.link_slots.iter().zip(weights) {
            (values[upper], values[lower]) = (-b, -a);
        }
        self.cell_slots.iter().zip(diagonal).for_each(|(&slot, &value)| values[slot] = value);
    }

    fn solve(&mut self, values: &mut [f64]) -> Result<(), SparseError> {
        if self.scales.is_empty() {
            return self.lu.solve(values);
        }
        values.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value /= scale);
        self.cholesky.solve(values)?;
        values.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        Ok(())
    }
}
