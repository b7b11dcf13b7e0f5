//! Numbers that carry their derivatives, so that one formula gives both a residual and its row of the Jacobian.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use crate::schemes::fv::functional::relative_entropy;

/// A value, and its derivatives by `N` unknowns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dual<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    /// Unknown number `index`; a constant if there are not so many.
    pub fn unknown(value: f64, index: usize) -> Self {
        Self { value, slopes: from_fn(|i| if i == index { 1.0 } else { 0.0 }) }
    }

    /// max(self, 0). At a kink the derivative is that from above.
    pub fn positive_part(self) -> Self {
        if self.value >= 0.0 { self } else { self * 0.0 }
    }

    pub fn abs(self) -> Self {
        self * self.value.signum()
    }

    /// This velocity times whichever of two values lies upwind.
    pub fn upwind(self, left: Self, right: Self) -> Self {
        self * if self.value >= 0.0 { left } else { right }
    }

    /// h(a, b) = a ln(a/b) - a + b, for positive a and b.
    pub fn relative_entropy(self, other: Self) -> Self {
        let ratio = self.value / other.value;
        self.chain(other, relative_entropy(self.value, other.value), ratio.ln(), 1.0 - ratio)
    }

    /// A function of two numbers, from its value and its derivatives by them.
    fn chain(self, other: Self, value: f64, by_self: f64, by_other: f64) -> Self {
        let mut slopes = self.slopes;
        slopes.iter_mut().zip(other.slopes).for_each(|(a, b)| *a = by_self * *a + by_other * b);
        Self { value, slopes }
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }
}

impl<const N: usize, T: Into<Self>> Add<T> for Dual<N> {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        self.chain(other, self.value + other.value, 1.0, 1.0)
    }
}

impl<const N: usize, T: Into<Self>> Sub<T> for Dual<N> {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        let other = other.into();
        self.chain(other, self.value - other.value, 1.0, -1.0)
    }
}

impl<const N: usize, T: Into<Self>> Mul<T> for Dual<N> {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        self.chain(other, self.value * other.value, other.value, self.value)
    }
}
