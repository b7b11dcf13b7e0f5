//! Products of float matrices: faer's kernel on nalgebra's storage, and its error (proofs/arithmetic.md, Lemma 4).

use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

use super::Upper;
use super::midrad::UNIT_ROUNDOFF;

pub(crate) fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub(crate) fn view_mut(matrix: &mut DMatrix<f64>) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

/// The zero matrix, in memory that is not touched until it is used.
pub(crate) fn zeros(rows: usize, columns: usize) -> DMatrix<f64> {
    DMatrix::from_vec(rows, columns, vec![0.0; rows * columns])
}

/// The product rounded to nearest, summed in whatever order is fastest.
pub(crate) fn float_product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let mut product = zeros(a.nrows(), b.ncols());
    multiply_into(&mut product, Accum::Replace, view(a), view(b));
    product
}

/// faer's first product asks the system about every cache of every core, which takes a tenth of the time of a small
/// proof. An idle thread can get that done.
pub(crate) fn warm_up() {
    float_product(&zeros(32, 32), &zeros(32, 32));
}

/// A [`float_product`] that replaces `target`, or is added to it.
pub(crate) fn multiply_into(
    target: &mut DMatrix<f64>,
    accumulation: Accum,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
) {
    let threads = parallelism(a.nrows() * a.ncols() * b.ncols());
    faer::linalg::matmul::matmul(view_mut(target), accumulation, a, b, 1.0, threads);
}

/// All threads for a job of this many multiplications if it is large enough to pay for them.
pub(crate) fn parallelism(multiplications: usize) -> Par {
    if multiplications > 50_000_000 { Par::rayon(0) } else { Par::Seq }
}

/// At or above `g(k) = k u / (1 - k u)`, the relative error of `k` roundings.
pub(crate) fn summation_error(k: usize) -> Upper {
    Upper::after_roundings(k as f64 * UNIT_ROUNDOFF, k)
}
