//! LU factorisation in floats, of a matrix whose rows and columns may differ hugely in size.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::perm::PermRef;
use nalgebra::DMatrix;

use crate::trusted::interval::{parallelism, view, view_mut};

/// The factors of a matrix after its rows were scaled. A singular matrix gives results that are not finite.
pub(super) struct Lu {
    factors: DMatrix<f64>,
    permutation: [Vec<usize>; 2],
    row_scales: Vec<f64>,
}

impl Lu {
    /// Factorises `matrix`, whose unknowns are of about the given `sizes`.
    pub(super) fn new(mut matrix: DMatrix<f64>, sizes: &[f64]) -> Self {
        let n = matrix.nrows();
        let mut largest = vec![f64::MIN_POSITIVE; n];
        for (column, size) in matrix.as_slice().chunks_exact(n).zip(sizes) {
            largest
                .iter_mut()
                .zip(column)
                .for_each(|(largest, entry)| *largest = largest.max(entry.abs() * size));
        }
        let row_scales: Vec<f64> = largest.into_iter().map(f64::recip).collect();
        scale_rows(&mut matrix, &row_scales);
        let (mut forward, mut backward, par) = (vec![0; n], vec![0; n], parallelism(n * n * n / 3));
        let mut memory =
            MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(n, n, par, Default::default()));
        factor::lu_in_place(
            view_mut(&mut matrix),
            &mut forward,
            &mut backward,
            par,
            MemStack::new(&mut memory),
            Default::default(),
        );
        Self { factors: matrix, permutation: [forward, backward], row_scales }
    }

    /// Overwrites each column of `right` with the solution for it.
    pub(super) fn solve(&self, right: &mut DMatrix<f64>) {
        scale_rows(right, &self.row_scales);
        let (n, columns) = right.shape();
        let (par, factors) = (parallelism(n * n * columns), view(&self.factors));
        let permutation = PermRef::new_checked(&self.permutation[0], &self.permutation[1], n);
        let mut memory = MemBuffer::new(solve::solve_in_place_scratch::<usize, f64>(n, columns, par));
        solve::solve_in_place(
            factors,
            factors,
            permutation,
            view_mut(right),
            par,
            MemStack::new(&mut memory),
        );
    }
}

fn scale_rows(matrix: &mut DMatrix<f64>, scales: &[f64]) {
    for column in matrix.as_mut_slice().chunks_exact_mut(scales.len()) {
        column.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale);
    }
}
