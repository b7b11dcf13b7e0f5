//! The matrix that eliminates the first columns of a front of the coupling: Gauss-Jordan steps with partial pivoting.

use super::iterate::largest;
use crate::trusted::chebyshev::{Matrix, Model, Space};
use crate::trusted::proof::Front;

/// A later row is the pivot only if it is this much larger, so that rounding does not decide between equals.
const PREFERENCE: f64 = 1.13;
/// The bits to which an eliminator is worked out over a range of the parameter, where each costs degrees.
const BITS_OVER_A_RANGE: u32 = 36;

/// `weights` scale the rows for pivoting.
pub(super) fn eliminator(space: Space, front: &Front<'_>, weights: &[f64]) -> Option<Matrix> {
    let is_point = front.rows.iter().flatten().all(|entry| entry.degrees() == [0; 3]);
    if is_point && space.precision() <= 53 {
        let rows = eliminated(front, weights, &Doubles)?;
        return Some(
            rows.into_iter().map(|row| row.into_iter().map(|entry| space.number(entry)).collect()).collect(),
        );
    }
    eliminated(
        front,
        weights,
        &if space.precision() <= 53 { space.keeping(BITS_OVER_A_RANGE) } else { space },
    )
}

/// About the value of a number in the middle of the range.
pub(super) fn middle(model: &Model) -> f64 {
    model.doubles(&[]).first().copied().unwrap_or(0.0)
}

/// The reciprocal of the largest term in each row, where the unknown of each column has some size.
pub(super) fn row_weights(front: &Front<'_>, size: impl Fn(usize) -> f64) -> Vec<f64> {
    let weight = |row: &Vec<Model>| {
        largest(row.iter().zip(front.columns).map(|(entry, &column)| entry.norm().get() * size(column)))
            .recip()
    };
    front.rows.iter().map(weight).collect()
}

trait Arithmetic {
    type Number: Clone + Default;

    fn take(&self, model: &Model) -> Self::Number;
    fn one(&self) -> Self::Number;
    fn size(&self, a: &Self::Number) -> f64;
    fn reciprocal(&self, a: &Self::Number) -> Option<Self::Number>;
    /// `c + sign * a * b`.
    fn fused(&self, c: &Self::Number, sign: i8, a: &Self::Number, b: &Self::Number) -> Self::Number;
}

struct Doubles;

impl Arithmetic for Doubles {
    type Number = f64;

    fn take(&self, model: &Model) -> f64 {
        middle(model)
    }

    fn one(&self) -> f64 {
        1.0
    }

    fn size(&self, a: &f64) -> f64 {
        a.abs()
    }

    fn reciprocal(&self, a: &f64) -> Option<f64> {
        Some(a.recip()).filter(|reciprocal| reciprocal.is_finite())
    }

    fn fused(&self, c: &f64, sign: i8, a: &f64, b: &f64) -> f64 {
        c + f64::from(sign) * a * b
    }
}

impl Arithmetic for Space {
    type Number = Model;

    fn take(&self, model: &Model) -> Model {
        model.clone().polynomial()
    }

    fn one(&self) -> Model {
        Space::one(*self).clone()
    }

    /// An entry that comes near zero in the range is a poor pivot.
    fn size(&self, a: &Model) -> f64 {
        (2.0 * middle(a).abs() - a.norm().get()).max(1e-3 * middle(a).abs())
    }

    fn reciprocal(&self, a: &Model) -> Option<Model> {
        Some(Space::reciprocal(*self, a))
            .filter(|reciprocal| reciprocal.norm().get().is_finite())
            .map(Model::polynomial)
    }

    fn fused(&self, c: &Model, sign: i8, a: &Model, b: &Model) -> Model {
        self.dot([(1, c, Space::one(*self)), (sign, a, b)]).polynomial()
    }
}

/// The steps are applied to the first columns and to the identity beside them, which becomes the eliminator.
fn eliminated<A: Arithmetic>(front: &Front<'_>, weights: &[f64], numbers: &A) -> Option<Vec<Vec<A::Number>>> {
    let (own, count) = (front.own, front.rows.len());
    let row = |index: usize| {
        let unit =
            (0..count).map(|column| if column == index { numbers.one() } else { A::Number::default() });
        (
            weights[index],
            front.rows[index][..own].iter().map(|entry| numbers.take(entry)).chain(unit).collect::<Vec<_>>(),
        )
    };
    let mut rows: Vec<_> = (0..count).map(row).collect();
    for column in 0..own {
        let size = |row: usize| rows[row].0 * numbers.size(&rows[row].1[column]);
        let pivot = (column + 1..count)
            .fold(column, |best, row| if size(row) > PREFERENCE * size(best) { row } else { best });
        rows.swap(column, pivot);
        let (reciprocal, zero) = (numbers.reciprocal(&rows[column].1[column])?, A::Number::default());
        let pivot: Vec<_> = rows[column].1[column + 1..]
            .iter()
            .map(|entry| numbers.fused(&zero, 1, entry, &reciprocal))
            .collect();
        for (_, row) in &mut rows {
            let (done, rest) = row.split_at_mut(column + 1);
            rest.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, above)| *entry = numbers.fused(entry, -1, &done[column], above));
        }
        rows[column].1[column + 1..].clone_from_slice(&pivot);
    }
    Some(rows.into_iter().map(|(_, mut row)| row.split_off(own)).collect())
}
