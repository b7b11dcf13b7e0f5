//! Numbers as a midpoint and a radius, for the entries of large matrices (proofs/arithmetic.md, Lemma 3).

use std::ops::{Add, Mul, Neg, Sub};

use super::{Enclosure, Interval, Upper};

/// The relative error of one rounding to nearest.
pub(super) const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Every number within `rad` of `mid`. It needs no directed rounding, so it is as fast in every build, at
/// the price of a few more units in the last place than [`Interval`]. An overflow makes `rad` infinite or NaN.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MidRad {
    pub(crate) mid: f64,
    pub(crate) rad: f64,
}

impl MidRad {
    #[inline]
    pub(crate) fn point(mid: f64) -> Self {
        Self { mid, rad: 0.0 }
    }

    /// `mid` is rounded once, and the operands' radii add `spread`, a sum of at most three products.
    #[inline]
    fn with_error(mid: f64, spread: f64) -> Self {
        Self { mid, rad: Upper::after_roundings(spread + UNIT_ROUNDOFF * mid.abs(), 6).get() }
    }

    #[inline]
    pub(crate) fn magnitude(self) -> Upper {
        Upper::abs(self.mid) + Upper::abs(self.rad)
    }
}

impl From<Interval> for MidRad {
    #[inline]
    fn from(interval: Interval) -> Self {
        let mid = interval.mid();
        Self { mid, rad: (interval - mid).magnitude() }
    }
}

impl From<MidRad> for Interval {
    #[inline]
    fn from(ball: MidRad) -> Self {
        Self::point(ball.mid) + Self::new(-ball.rad, ball.rad)
    }
}

impl Neg for MidRad {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { mid: -self.mid, rad: self.rad }
    }
}

impl Add for MidRad {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::with_error(self.mid + other.mid, self.rad + other.rad)
    }
}

impl Sub for MidRad {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for MidRad {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let spread = self.mid.abs() * other.rad + self.rad * other.mid.abs() + self.rad * other.rad;
        Self::with_error(self.mid * other.mid, spread)
    }
}
