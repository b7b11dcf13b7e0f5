//! A sum that remembers the size of its terms, and so how much rounding it may hold.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A floating-point sum together with the sum of its terms' absolute values.
///
/// Checkers measure a violation against that magnitude, so that cancellation is not taken for a fault.
/// Collect one from an iterator of terms, or build it with `+`, `-`, and `*` or `/` by a number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub(super) value: f64,
    pub(super) magnitude: f64,
}

impl Sum {
    /// The sum of `weights[i] * values[i]`: an integral, when the weights are the cells' sizes.
    ///
    /// # Panics
    /// If the two lists differ in length.
    pub fn weighted(weights: &[f64], values: &[f64]) -> Self {
        assert_eq!(weights.len(), values.len(), "one weight for each value");
        weights.iter().zip(values).map(|(weight, value)| weight * value).collect()
    }

    /// The sum of all the `terms`.
    pub fn of(terms: &[f64]) -> Self {
        terms.iter().copied().collect()
    }

    /// The value of the sum.
    pub fn value(self) -> f64 {
        self.value
    }
}

impl From<f64> for Sum {
    fn from(term: f64) -> Self {
        Self { value: term, magnitude: term.abs() }
    }
}

impl<T: Into<Sum>> FromIterator<T> for Sum {
    /// Compensated by Knuth's two-sum, so that the rounding error does not grow with the number of cells.
    fn from_iter<I: IntoIterator<Item = T>>(terms: I) -> Self {
        let (mut sum, mut lost) = (Self::default(), 0.0);
        for term in terms.into_iter().map(Into::<Sum>::into) {
            let next = sum + term;
            let added = next.value - sum.value;
            lost += (sum.value - (next.value - added)) + (term.value - added);
            sum = next;
        }
        if lost.is_finite() { Self { value: sum.value + lost, ..sum } } else { sum }
    }
}

impl<T: Into<Sum>> Add<T> for Sum {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value + other.value, magnitude: self.magnitude + other.magnitude }
    }
}

impl<T: Into<Sum>> Sub<T> for Sum {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl Neg for Sum {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl Mul<f64> for Sum {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, magnitude: self.magnitude * factor.abs() }
    }
}

impl Div<f64> for Sum {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        Self { value: self.value / divisor, magnitude: self.magnitude / divisor.abs() }
    }
}
