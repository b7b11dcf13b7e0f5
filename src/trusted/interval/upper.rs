//! Upper bounds of non-negative numbers, such as norms (proofs/arithmetic.md, Lemma 1).

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

/// A double at or above some non-negative number. Sums and products round up. NaN stands for "no bound
/// known": it spreads, and fails every comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Upper(f64);

impl Upper {
    pub(crate) const ZERO: Self = Self(0.0);
    pub(crate) const ONE: Self = Self(1.0);
    pub(crate) const NAN: Self = Self(f64::NAN);

    /// The absolute value of `value`, exactly.
    #[inline]
    pub(crate) fn abs(value: f64) -> Self {
        Self(value.abs())
    }

    #[inline]
    pub(crate) fn get(self) -> f64 {
        self.0
    }

    /// The larger of the two; unlike `f64::max`, it keeps a NaN.
    #[inline]
    pub(crate) fn max(self, other: Self) -> Self {
        if self.0 >= other.0 || self.0.is_nan() { self } else { other }
    }

    /// The bound divided by a positive double.
    #[inline]
    pub(crate) fn over(self, divisor: f64) -> Self {
        if self.0 == 0.0 && divisor > 0.0 { self } else { Self((self.0 / divisor).next_up()) }
    }

    /// A bound for a sum of non-negative products, from its value `computed` in floats in any order, where no
    /// term went through more than `roundings` roundings and there were no more products than that (Lemma 2).
    #[inline]
    pub(crate) fn after_roundings(computed: f64, roundings: usize) -> Self {
        let count = (roundings + 2) as f64;
        Self(computed * (1.0 + count * f64::EPSILON) + count * f64::MIN_POSITIVE)
    }

    /// The sum of the products of two lists.
    #[inline]
    pub(crate) fn dot(a: &[Self], b: &[Self]) -> Self {
        Self::after_roundings(a.iter().zip(b).map(|(a, b)| a.0 * b.0).sum(), a.len() + 1)
    }
}

impl Add for Upper {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        Self(if self.0 == 0.0 || other.0 == 0.0 { sum } else { sum.next_up() })
    }
}

impl AddAssign for Upper {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Upper {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        Self(if self.0 == 0.0 || other.0 == 0.0 { product } else { product.next_up() })
    }
}

impl Sum for Upper {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
