//! An approximate inverse `R` of a matrix `A`, with a bound on `|I - R A|` (proofs/matrices.md).

use nalgebra::DMatrix;
use rayon::prelude::*;
use rug::Float;

use crate::trusted::interval::{BigInterval, Enclosure, Interval, IntervalMatrix, MidRad, Number, Upper};

/// A matrix of exact numbers from the search.
pub(crate) enum Approximate {
    Double(DMatrix<f64>),
    Precise(DMatrix<Float>),
}

impl Approximate {
    pub(super) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Double(matrix) => matrix.shape(),
            Self::Precise(matrix) => matrix.shape(),
        }
    }
}

/// An interval matrix in doubles, or at a higher precision.
pub(super) enum Enclosed {
    Double(IntervalMatrix),
    Precise(DMatrix<BigInterval>),
}

impl From<Approximate> for Enclosed {
    fn from(matrix: Approximate) -> Self {
        match matrix {
            Approximate::Double(matrix) => Self::Double(matrix.into()),
            Approximate::Precise(matrix) => Self::Precise(matrix.map(|entry| BigInterval::from(&entry))),
        }
    }
}

impl Enclosed {
    pub(super) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Double(matrix) => matrix.shape(),
            Self::Precise(matrix) => matrix.shape(),
        }
    }

    pub(super) fn entry(&self, row: usize, column: usize) -> BigInterval {
        match self {
            Self::Double(matrix) => matrix.entry(row, column).into(),
            Self::Precise(matrix) => matrix[(row, column)].clone(),
        }
    }

    /// The product, which is in doubles if both factors are.
    pub(super) fn times(&self, other: &Self) -> Self {
        if let (Self::Double(a), Self::Double(b)) = (self, other) {
            return Self::Double(a * b);
        }
        let precise =
            |matrix: &Self| DMatrix::from_fn(matrix.shape().0, matrix.shape().1, |i, j| matrix.entry(i, j));
        let (a, b) = (precise(self), precise(other));
        let entry = |place| {
            let (row, column) = (a.row(place % a.nrows()), b.column(place / a.nrows()));
            row.iter().zip(column.iter()).map(|(a, b)| a * b).sum()
        };
        assert_eq!(a.ncols(), b.nrows());
        Self::Precise(DMatrix::from_vec(
            a.nrows(),
            b.ncols(),
            (0..a.nrows() * b.ncols()).into_par_iter().map(entry).collect(),
        ))
    }

    /// Bounds on the entries of `|I - self|`, row by row.
    pub(super) fn distance_from_identity(&self) -> Vec<Vec<Upper>> {
        let (rows, columns) = self.shape();
        let bound = |i: usize, j: usize| match self {
            Self::Double(matrix) if i == j => (matrix.get(i, j) - MidRad::point(1.0)).magnitude(),
            Self::Double(matrix) => matrix.get(i, j).magnitude(),
            Self::Precise(matrix) => Upper::abs((&matrix[(i, j)] - f64::from(i == j)).magnitude()),
        };
        (0..rows).map(|i| (0..columns).map(|j| bound(i, j)).collect()).collect()
    }
}

/// A power of two near the largest of the numbers, and the numbers divided by it, so that doubles can hold them.
pub(super) fn in_units<'a>(
    numbers: impl Iterator<Item = &'a BigInterval> + Clone,
) -> (BigInterval, Vec<Interval>) {
    let largest = numbers.clone().map(Number::log_size).fold(f64::NEG_INFINITY, f64::max);
    let unit =
        BigInterval::from(&(Float::with_val(53, 1) << if largest.is_finite() { largest as i32 } else { 0 }));
    let scaled = numbers.map(|number| (number / &unit).to_interval()).collect();
    (unit, scaled)
}
