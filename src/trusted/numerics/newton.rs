//! Interval Newton steps: the Gauss-Seidel form, which narrows a box, and Krawczyk's, which proves a root
//! (proofs/boxes.md, Lemma R3).

use super::Hints;
use super::narrowing::solutions;
use crate::trusted::interval::{BigInterval, Number};

/// Equations `f = 0` on a box, as `0 ∈ C f(c) + C J (x - c)`, with one equation for each free variable.
pub(super) struct MeanValueForm<'a, T> {
    centre: &'a [T],
    free: &'a [usize],
    /// `C f(c)`.
    residual: Vec<T>,
    /// `C J`, row by row.
    matrix: Vec<T>,
}

impl<'a, T: Number> MeanValueForm<'a, T> {
    /// `centre` lies in the box, `values` holds `f` there, and `jacobian` holds its derivatives by all variables on the
    /// box. `None` if any is undefined, or no preconditioner `C` is found.
    pub(super) fn new(
        hints: &Hints,
        centre: &'a [T],
        free: &'a [usize],
        values: &[T],
        jacobian: &[T],
    ) -> Option<Self> {
        let (m, n) = (free.len(), centre.len());
        if m == 0 || !values.iter().chain(jacobian).all(T::is_bounded) {
            return None;
        }
        let square = jacobian.chunks_exact(n).flat_map(|row| free.iter().map(move |&column| &row[column]));
        let inverse = preconditioner(hints, square, m, &centre[0])?;
        let [residual, matrix] = [values, jacobian].map(|right| T::matrix_product(&inverse, right, m));
        // An overflow must not pass for an empty set.
        residual.iter().chain(&matrix).all(T::is_defined).then_some(Self { centre, free, residual, matrix })
    }

    fn rows(&self) -> impl Iterator<Item = (usize, &T, &[T])> {
        let rows = self.free.iter().zip(&self.residual).zip(self.matrix.chunks_exact(self.centre.len()));
        rows.map(|((&variable, residual), row)| (variable, residual, row))
    }

    fn offsets(&self, x: &[T]) -> Vec<T> {
        x.iter().zip(self.centre).map(|(x, centre)| x.clone() - centre).collect()
    }

    /// Narrows the box, and keeps every root in it. False if there is none.
    pub(super) fn narrow(&self, x: &mut [T]) -> bool {
        let mut offsets = self.offsets(x);
        for (i, residual, row) in self.rows() {
            let others = row.iter().zip(&offsets).enumerate().filter(|(j, _)| *j != i);
            let rest =
                others.fold(-residual.clone(), |rest, (_, (entry, offset))| rest - entry.clone() * offset);
            offsets[i] = solutions(&offsets[i], &row[i], &rest);
            x[i] = x[i].meet(&(offsets[i].clone() + &self.centre[i]));
            if !x[i].is_defined() {
                return false;
            }
        }
        true
    }

    /// `c - C f(c) + (I - C J)(x - c)` in the free variables, and `x` in the others.
    pub(super) fn krawczyk(&self, x: &[T]) -> Vec<T> {
        let (offsets, mut image) = (self.offsets(x), x.to_vec());
        for (i, residual, row) in self.rows() {
            let terms = row.iter().zip(&offsets).enumerate();
            let terms =
                terms.map(|(j, (entry, offset))| (entry.clone() - if i == j { 1.0 } else { 0.0 }) * offset);
            image[i] = self.centre[i].clone() - terms.fold(residual.clone(), |sum, term| sum + term);
        }
        image
    }

    /// Whether `I - C J` looks small, plainly or in the scale of the box. It only steers.
    pub(super) fn seems_to_contract(&self, x: &[T]) -> bool {
        let is_small = |weight: &dyn Fn(usize) -> f64| {
            self.rows().all(|(i, _, row)| {
                let size = |(j, entry): (usize, &T)| {
                    let shift = if i == j { 1.0 } else { 0.0 };
                    (entry.upper() - shift).max(shift - entry.lower()) * weight(j)
                };
                row.iter().enumerate().map(size).sum::<f64>() < 0.8 * weight(i)
            })
        };
        is_small(&|_| 1.0) || is_small(&|j| x[j].upper() - x[j].lower())
    }
}

/// Finite points near the inverse of the middle of a matrix of this order.
fn preconditioner<'a, T: Number + 'a>(
    hints: &Hints,
    matrix: impl Iterator<Item = &'a T>,
    order: usize,
    like: &T,
) -> Option<Vec<T>> {
    let inverse: Vec<T> = if like.bits() == 53 {
        let inverse = (hints.inverse)(matrix.map(T::mid).collect(), order)?;
        inverse.into_iter().map(|entry| like.constant(entry)).collect()
    } else {
        let middle = matrix.map(|entry| entry.to_big().with_precision(like.bits()).centre());
        let inverse = (hints.precise_inverse)(middle.collect(), order)?;
        inverse.iter().map(|entry| T::from_big(&BigInterval::from(entry))).collect()
    };
    (inverse.len() == order * order && inverse.iter().all(T::is_defined)).then_some(inverse)
}
