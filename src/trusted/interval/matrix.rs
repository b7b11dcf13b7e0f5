//! Interval matrices whose product rides on a fast float product (proofs/arithmetic.md, Lemma 4).

use std::ops::{Mul, Range};

use faer::{Accum, MatRef};
use nalgebra::DMatrix;

use super::floats::{multiply_into, summation_error, view, zeros};
use super::{Interval, MidRad, Upper};

/// The most terms that one float product sums. The allowance for rounding grows with it, and the speed falls below it.
const BLOCK: usize = 256;

/// A matrix of intervals, stored as midpoints and radii.
///
/// ```
/// use certiflux::interval::{Enclosure, Interval, IntervalMatrix};
///
/// let third = Interval::point(1.0) / 3.0;
/// let a = IntervalMatrix::from_fn(3, 3, |_, _| third);
/// assert!((&a * &a).entry(0, 0).contains(&third));
/// ```
#[derive(Clone, Debug)]
pub struct IntervalMatrix {
    mid: DMatrix<f64>,
    rad: DMatrix<f64>,
}

impl IntervalMatrix {
    /// The matrix whose entry in row `i` and column `j` holds `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Interval) -> Self {
        Self::from_balls(rows, columns, |row, column| entry(row, column).into())
    }

    /// An interval that holds one entry; undefined if a product overflowed there.
    ///
    /// # Panics
    /// If there is no such entry.
    pub fn entry(&self, row: usize, column: usize) -> Interval {
        self.get(row, column).into()
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.mid.shape()
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        zeros(rows, columns).into()
    }

    pub(crate) fn from_balls(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> MidRad,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for column in 0..columns {
            for row in 0..rows {
                matrix.set(row, column, entry(row, column));
            }
        }
        matrix
    }

    fn product(&self, other: &Self) -> Self {
        let ((rows, inner), columns) = (self.shape(), other.mid.ncols());
        assert_eq!(inner, other.mid.nrows(), "the shapes of the factors do not match");
        let count = inner.div_ceil(BLOCK);
        let blocks = (0..count).map(|block| block * inner / count..(block + 1) * inner / count);

        // The radii lend their memory to the products of the blocks.
        let Self { mut mid, mut rad } = Self::zeros(rows, columns);
        for block in blocks.clone() {
            let a = view(&self.mid).subcols(block.start, block.len());
            let b = view(&other.mid).subrows(block.start, block.len());
            if block.start == 0 {
                multiply_into(&mut mid, Accum::Replace, a, b);
            } else {
                multiply_into(&mut rad, Accum::Replace, a, b);
                mid.as_mut_slice().iter_mut().zip(rad.as_slice()).for_each(|(sum, term)| *sum += term);
            }
        }

        let gamma = summation_error(inner.div_ceil(count.max(1)) + count.saturating_sub(1));
        let thinness = self.relative_radius(gamma.get() / 8.0);
        let folded = thinness.unwrap_or(Upper::ZERO);
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for block in blocks {
            left.clear();
            left.extend(
                self.mid.as_slice()[block.start * rows..block.end * rows].iter().map(|mid| mid.abs()),
            );
            multiply_into(
                &mut rad,
                if block.start == 0 { Accum::Replace } else { Accum::Add },
                MatRef::from_column_major_slice(&left, rows, block.len()),
                other.spreads(block.clone(), [gamma + folded, Upper::ONE + folded], &mut right),
            );
            if thinness.is_none() {
                let radii = view(&self.rad).subcols(block.start, block.len());
                multiply_into(&mut rad, Accum::Add, radii, other.spreads(block, [Upper::ONE; 2], &mut right));
            }
        }
        Self { mid, rad }.with_radii_rounded_up(inner)
    }

    /// A number `e` with `rad <= e |mid|` in every entry, if there is one up to `limit`.
    fn relative_radius(&self, limit: f64) -> Option<Upper> {
        let entries = self.mid.as_slice().iter().zip(self.rad.as_slice()).filter(|(_, rad)| **rad != 0.0);
        let mut ratios = entries.map(|(mid, &rad)| Upper::abs(rad).over(mid.abs()));
        ratios.try_fold(Upper::ZERO, |largest, ratio| (ratio.get() <= limit).then(|| largest.max(ratio)))
    }

    /// At or above `a |mid| + b rad`, for some of the rows. It is written to `buffer`.
    fn spreads<'a>(
        &self,
        rows: Range<usize>,
        [a, b]: [Upper; 2],
        buffer: &'a mut Vec<f64>,
    ) -> MatRef<'a, f64> {
        let spread = |(&mid, &rad): (&f64, &f64)| {
            let bound = Upper::after_roundings(a.get() * mid.abs() + b.get() * rad, 2).get();
            if (mid == 0.0) & (rad == 0.0) { 0.0 } else { bound }
        };
        buffer.clear();
        for (mids, rads) in (0..self.mid.ncols()).map(|column| self.column(column)) {
            buffer.extend(mids[rows.clone()].iter().zip(&rads[rows.clone()]).map(spread));
        }
        MatRef::from_column_major_slice(buffer, rows.len(), self.mid.ncols())
    }

    /// Finishes a product with the inner size `inner`, whose radii were summed in floats.
    fn with_radii_rounded_up(mut self, inner: usize) -> Self {
        for (rad, mid) in self.rad.as_mut_slice().iter_mut().zip(self.mid.as_slice()) {
            *rad = if mid.is_finite() { Upper::after_roundings(*rad, 3 * inner + 2).get() } else { f64::NAN };
        }
        self
    }

    #[inline]
    pub(crate) fn get(&self, row: usize, column: usize) -> MidRad {
        MidRad { mid: self.mid[(row, column)], rad: self.rad[(row, column)] }
    }

    #[inline]
    pub(crate) fn set(&mut self, row: usize, column: usize, value: MidRad) {
        (self.mid[(row, column)], self.rad[(row, column)]) = (value.mid, value.rad);
    }

    fn column(&self, column: usize) -> (&[f64], &[f64]) {
        let entries = column * self.mid.nrows()..(column + 1) * self.mid.nrows();
        (&self.mid.as_slice()[entries.clone()], &self.rad.as_slice()[entries])
    }
}

/// The matrix of exactly these doubles.
impl From<DMatrix<f64>> for IntervalMatrix {
    fn from(mid: DMatrix<f64>) -> Self {
        Self { rad: zeros(mid.nrows(), mid.ncols()), mid }
    }
}

/// An enclosure of every product of members, from two float products, or three if the radii of the left factor are
/// more than a few roundings.
///
/// # Panics
/// If the shapes do not match.
impl Mul for &IntervalMatrix {
    type Output = IntervalMatrix;

    fn mul(self, other: Self) -> IntervalMatrix {
        self.product(other)
    }
}
