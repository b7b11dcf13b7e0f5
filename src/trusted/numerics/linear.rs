//! The solution of a linear system, from an approximate inverse and an approximate solution (proofs/matrices.md,
//! Theorem M1).

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use rug::Float;

use super::Matrix;
use super::inverse::{Approximate, Enclosed, in_units};
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Enclosure, Interval, IntervalMatrix, Number, Twofold, Upper};

/// The solution of a system whose matrix is proved to be nonsingular. With ranges in the data, that holds for every
/// choice from them.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) components: Vec<BigInterval>,
    pub(super) is_exact: bool,
}

impl Solution {
    /// An enclosure of each component.
    pub fn components(&self) -> &[BigInterval] {
        &self.components
    }

    /// The same in doubles.
    pub fn to_vector(&self) -> DVector<Interval> {
        DVector::from_iterator(self.components.len(), self.components.iter().map(BigInterval::to_interval))
    }
}

/// A system `A x = b` with an approximate inverse `R`.
pub(crate) struct Preconditioned<'a> {
    a: &'a Matrix,
    b: &'a Matrix,
    inverse: Enclosed,
    /// `|I - R A|`, row by row.
    defect: Vec<Vec<Upper>>,
}

impl<'a> Preconditioned<'a> {
    /// The number of equations. The right side may be a column or a row.
    pub(crate) fn order(a: &Matrix, b: &Matrix) -> Result<usize, InputError> {
        let (order, (rows, columns)) = (a.order(Matrix::ORDER_LIMIT)?, b.shape);
        if (rows, columns) != (order, 1) && (rows, columns) != (1, order) {
            let side = if b.name == a.name { "the right side" } else { &b.name };
            return Err(InputError::new(format!(
                "{side} has {rows} rows and {columns} columns, but must be one column of {order} entries"
            )));
        }
        b.check_entries().map(|()| order)
    }

    /// `None` unless the shapes match.
    pub(crate) fn new(a: &'a Matrix, b: &'a Matrix, inverse: Approximate) -> Option<Self> {
        let order = Self::order(a, b).ok().filter(|&order| inverse.shape() == (order, order))?;
        let matrix = match &inverse {
            Approximate::Double(_) => Enclosed::Double(a.in_doubles()),
            Approximate::Precise(inverse) => {
                Enclosed::Precise(DMatrix::from_fn(order, order, |i, j| a.entry(i, j, inverse[0].prec())))
            }
        };
        let inverse = Enclosed::from(inverse);
        Some(Self { a, b, defect: inverse.times(&matrix).distance_from_identity(), inverse })
    }

    /// An enclosure of `R (b - A x)`, with a residual of `bits` bits. `x` has one entry for each equation.
    pub(crate) fn correction(&self, x: &[Float], bits: u32) -> Vec<BigInterval> {
        let (order, x): (_, Vec<_>) = (self.defect.len(), x.iter().map(BigInterval::from).collect());
        assert_eq!(x.len(), order);
        let residual: Vec<BigInterval> = if bits <= Twofold::BITS {
            let product = self.a.times(&x.iter().map(Twofold::from).collect::<Vec<_>>());
            self.b.balls.iter().zip(product).map(|(b, product)| (b - product).to_big()).collect()
        } else {
            let row = |i| {
                (0..order).fold((self.b.enclose)(i, bits), |rest, j| rest - self.a.entry(i, j, bits) * &x[j])
            };
            (0..order).into_par_iter().map(row).collect()
        };
        let (unit, residual) = match self.inverse {
            Enclosed::Double(_) => {
                let (unit, scaled) = in_units(residual.iter());
                (unit, Enclosed::Double(IntervalMatrix::from_fn(order, 1, |i, _| scaled[i])))
            }
            Enclosed::Precise(_) => (1.into(), Enclosed::Precise(DMatrix::from_vec(order, 1, residual))),
        };
        let product = self.inverse.times(&residual);
        (0..order).map(|i| product.entry(i, 0) * &unit).collect()
    }

    /// A positive `y` with `size + |I - R A| y < y`, if one is found. Then the matrix is nonsingular.
    pub(crate) fn bound(&self, size: &[Upper]) -> Option<Vec<Upper>> {
        /// Enough for a spectral radius of 0.95.
        const MOST_STEPS: usize = 200;
        let mut bound = size.to_vec();
        for _ in 0..MOST_STEPS {
            bound.iter_mut().for_each(|y| *y = *y * Upper::abs(1.02) + Upper::abs(1e-280));
            let image = self.image(size, &bound);
            if image.iter().zip(&bound).all(|(image, y)| image < y && y.get().is_finite()) {
                return Some(bound);
            }
            bound = Some(image).filter(|image| image.iter().all(|y| y.get() < 1e100))?;
        }
        None
    }

    fn image(&self, size: &[Upper], bound: &[Upper]) -> Vec<Upper> {
        self.defect.iter().zip(size).map(|(row, &size)| size + Upper::dot(row, bound)).collect()
    }

    /// The solution is `x + z + (I - R A) e`, where `z` is the correction and `e` the error of `x`.
    pub(crate) fn solution(&self, x: &[Float], bits: u32) -> Option<Solution> {
        /// Each of these steps takes back some of the inflation in the bound.
        const TIGHTENINGS: usize = 3;
        let correction = self.correction(x, bits);
        let (unit, scaled) = in_units(correction.iter());
        let size: Vec<_> = scaled.iter().map(|z| Upper::abs(z.magnitude())).collect();
        let bound = (0..TIGHTENINGS).fold(self.bound(&size)?, |bound, _| self.image(&size, &bound));
        let component = |((x, z), row): ((&Float, BigInterval), &Vec<Upper>)| {
            let rest = BigInterval::from(Upper::dot(row, &bound).get()).symmetric() * &unit;
            BigInterval::around(x, x.prec().max(bits)) + (z + rest)
        };
        let components: Vec<_> = x.iter().zip(correction).zip(&self.defect).map(component).collect();
        components
            .iter()
            .all(Number::is_bounded)
            .then_some(Solution { components, is_exact: self.a.is_exact && self.b.is_exact })
    }
}
