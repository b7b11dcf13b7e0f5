//! Intervals of doubles. This is the only file that knows whether inari is there.

use std::fmt;
use std::ops::Neg;
use std::str::FromStr;

use super::{BigInterval, Elementary, Enclosure, Real, Sealed, arithmetic_operators};
use crate::trusted::input::InputError;

/// An interval whose ends are doubles. Every operation returns the tightest such interval.
///
/// A double that meets an interval in `+ - * /` stands for its exact binary value. For a decimal such as
/// 0.1, parse the text instead.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    // Either both are NaN, or lo <= hi, lo < +inf and hi > -inf.
    lo: f64,
    hi: f64,
}

#[cfg(any(all(target_feature = "avx", target_feature = "fma"), target_arch = "aarch64"))]
mod backend {
    use super::{Enclosure, Interval};

    #[inline]
    pub(super) fn enter(x: Interval) -> inari::Interval {
        inari::Interval::try_from((x.lower(), x.upper())).unwrap_or(inari::Interval::EMPTY)
    }

    /// The empty interval, whose ends are +inf and -inf, becomes the undefined one.
    #[inline]
    pub(super) fn leave(x: inari::Interval) -> Interval {
        Interval::new(x.inf(), x.sup())
    }
}

/// Rounding to 53 bits and then, in the same direction, into the range of doubles is one tightest rounding.
#[cfg(not(any(all(target_feature = "avx", target_feature = "fma"), target_arch = "aarch64")))]
mod backend {
    use super::{BigInterval, Interval};

    pub(super) fn enter(x: Interval) -> BigInterval {
        x.big()
    }

    pub(super) fn leave(x: BigInterval) -> Interval {
        x.to_interval()
    }
}

impl Interval {
    pub(crate) const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub(crate) const UNDEFINED: Self = Self { lo: f64::NAN, hi: f64::NAN };

    /// The interval with these ends; undefined if they are NaN, out of order or the same infinity.
    #[inline]
    pub fn new(lower: f64, upper: f64) -> Self {
        if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
            Self { lo: lower, hi: upper }
        } else {
            Self::UNDEFINED
        }
    }

    /// The interval that holds just the double `value`.
    #[inline]
    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The tightest interval around π.
    pub fn pi() -> Self {
        BigInterval::pi(53).to_interval()
    }

    fn big(self) -> BigInterval {
        BigInterval::from_interval(self, 53)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        backend::leave(backend::enter(*self) + backend::enter(*other))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        backend::leave(backend::enter(*self) - backend::enter(*other))
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        backend::leave(backend::enter(*self) * backend::enter(*other))
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        if other.lo > 0.0 || other.hi < 0.0 {
            backend::leave(backend::enter(*self) / backend::enter(*other))
        } else {
            Self::UNDEFINED
        }
    }
}

arithmetic_operators!(Interval);

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Sealed for Interval {
    fn apply(&self, function: Elementary) -> Self {
        self.big().apply(function).to_interval()
    }

    #[inline]
    fn constant(&self, value: f64) -> Self {
        Self::point(value)
    }

    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        self.big().if_less(&other.big(), &then.big(), &otherwise.big()).to_interval()
    }
}

impl Real for Interval {
    fn powi(&self, exponent: i32) -> Self {
        self.big().powi(exponent).to_interval()
    }

    fn powf(&self, exponent: &Self) -> Self {
        self.big().powf(&exponent.big()).to_interval()
    }

    #[inline]
    fn abs(&self) -> Self {
        if self.lo >= 0.0 {
            *self
        } else if self.hi <= 0.0 {
            -*self
        } else {
            Self::new(0.0, self.hi.max(-self.lo))
        }
    }
}

impl Enclosure for Interval {
    #[inline]
    fn lower(&self) -> f64 {
        self.lo
    }

    #[inline]
    fn upper(&self) -> f64 {
        self.hi
    }

    fn mid(&self) -> f64 {
        if self.lo.is_infinite() && self.hi.is_infinite() {
            return 0.0;
        }
        self.lo.midpoint(self.hi).clamp(f64::MIN, f64::MAX)
    }

    fn width(&self) -> f64 {
        self.minus(self).hi
    }

    fn contains(&self, other: &Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    fn hull(&self, other: &Self) -> Self {
        if !(self.is_defined() && other.is_defined()) {
            return Self::UNDEFINED;
        }
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    fn decimals(&self, digits: usize) -> [String; 2] {
        self.big().decimals(digits)
    }
}

/// The tightest interval around the exact value of a decimal.
impl FromStr for Interval {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Ok(BigInterval::from_decimal(text, 53)?.to_interval())
    }
}

/// Prints as [`BigInterval`] does.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.big(), f)
    }
}
