//! Interpolation at Chebyshev points.

use super::Series;
use crate::trusted::interval::Real;

/// The `n` zeros `cos((2j + 1) π / (2n))` of `T_n`, in decreasing order.
#[derive(Clone, Debug)]
pub struct Grid<T> {
    /// `cos(i π / (2n))` for `i` below `4n`.
    cosines: Vec<T>,
}

impl<T: Real> Grid<T> {
    /// The grid of `count` points, in the number type and at the precision of `like`.
    ///
    /// # Panics
    /// If `count` is zero.
    pub fn new(count: usize, like: &T) -> Self {
        assert!(count > 0, "a grid needs at least one point");
        let step = like.constant(1.0).atan() * &like.constant(2.0) / &like.constant(count as f64);
        // As a sine of the distance to π/2, the cosine keeps its relative accuracy near zero.
        let quarter: Vec<T> =
            (0..=count).map(|i| (like.constant((count - i) as f64) * &step).sin()).collect();
        let cosine = |i: usize| match i.min(4 * count - i) {
            folded if folded <= count => quarter[folded].clone(),
            folded => -quarter[2 * count - folded].clone(),
        };
        Self { cosines: (0..4 * count).map(cosine).collect() }
    }

    /// The points.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &T> {
        (0..self.count()).map(|j| self.polynomial(1, j))
    }

    /// The polynomial of the lowest degree that equals `function` at the points. With intervals it holds that
    /// polynomial; how far the function is from it between the points is not bounded. For that, and so for an
    /// integral of the function, use `certiflux::numerics::Approximant`.
    pub fn interpolate(&self, function: impl FnMut(&T) -> T) -> Series<T> {
        let values: Vec<T> = self.points().map(function).collect();
        let coefficient = |k| {
            let terms = values.iter().enumerate().map(|(j, value)| self.weight(k, j) * value);
            terms.fold(self.cosines[0].constant(0.0), |sum, term| sum + &term)
        };
        Series::new((0..self.count()).map(coefficient).collect())
    }

    pub(crate) fn count(&self) -> usize {
        self.cosines.len() / 4
    }

    /// `T_k` at the point `j`.
    pub(crate) fn polynomial(&self, k: usize, j: usize) -> &T {
        &self.cosines[k * (2 * j + 1) % self.cosines.len()]
    }

    /// The share of the value at the point `j` in the coefficient of `T_k`.
    pub(crate) fn weight(&self, k: usize, j: usize) -> T {
        let polynomial = self.polynomial(k, j);
        polynomial.constant(if k == 0 { 1.0 } else { 2.0 }) * polynomial
            / &polynomial.constant(self.count() as f64)
    }
}
