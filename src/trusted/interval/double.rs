//! Intervals of doubles. Rounding by the sign of the error is two to three times as fast as inari's change of the rounding
//! mode (on a processor without AVX-512), and needs no target flags.

use std::fmt;
use std::ops::Neg;
use std::str::FromStr;

use super::traits::from_texts;
use super::{BigInterval, Elementary, Enclosure, Real, Sealed, arithmetic_operators, directed};
use crate::trusted::input::InputError;

/// An interval whose ends are doubles. Every operation returns the tightest such interval.
///
/// A double that meets an interval in `+ - * /` stands for its exact binary value. For a decimal such as
/// 0.1, parse the text instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    // Either both are NaN, or lo <= hi, lo < +inf and hi > -inf.
    lo: f64,
    hi: f64,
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
        Self { lo: directed::sum(self.lo, other.lo), hi: -directed::sum(-self.hi, -other.hi) }
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&-*other)
    }

    /// The signs tell which corners count.
    #[inline]
    fn times(&self, other: &Self) -> Self {
        if !(self.is_defined() && other.is_defined()) {
            return Self::UNDEFINED;
        }
        let (down, up) = (directed::product, |x: f64, y| -directed::product(-x, y));
        let (a, b) = if other.hi <= 0.0 { (-*self, -*other) } else { (*self, *other) };
        if b.lo >= 0.0 {
            let lo = down(a.lo, if a.lo < 0.0 { b.hi } else { b.lo });
            Self { lo, hi: up(a.hi, if a.hi < 0.0 { b.lo } else { b.hi }) }
        } else {
            Self { lo: down(a.lo, b.hi).min(down(a.hi, b.lo)), hi: up(a.lo, b.lo).max(up(a.hi, b.hi)) }
        }
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        let (a, b) = if other.hi < 0.0 { (-*self, -*other) } else { (*self, *other) };
        if b.lo > 0.0 {
            let lo = directed::quotient(a.lo, if a.lo < 0.0 { b.lo } else { b.hi });
            Self { lo, hi: -directed::quotient(-a.hi, if a.hi < 0.0 { b.hi } else { b.lo }) }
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
        match function {
            Elementary::Sqrt if self.lo >= 0.0 => {
                Self::new(directed::root(self.lo)[0], directed::root(self.hi)[1])
            }
            _ => self.big().apply(function).to_interval(),
        }
    }

    #[inline]
    fn constant(&self, value: f64) -> Self {
        Self::point(value)
    }

    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        if !(self.is_defined() && other.is_defined()) {
            Self::UNDEFINED
        } else if self.hi < other.lo {
            *then
        } else if self.lo >= other.hi {
            *otherwise
        } else {
            then.hull(otherwise)
        }
    }
}

impl Real for Interval {
    fn min_with(&self, other: &Self) -> Self {
        Self::new(self.hull(other).lo, self.hi.min(other.hi))
    }

    fn powi(&self, exponent: i32) -> Self {
        if exponent == 2 { self.abs() * self.abs() } else { self.big().powi(exponent).to_interval() }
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

    #[inline]
    fn mid(&self) -> f64 {
        if self.lo.is_infinite() && self.hi.is_infinite() {
            return 0.0;
        }
        self.lo.midpoint(self.hi).clamp(f64::MIN, f64::MAX)
    }

    #[inline]
    fn width(&self) -> f64 {
        self.minus(self).hi
    }

    #[inline]
    fn contains(&self, other: &Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    #[inline]
    fn intersection(&self, other: &Self) -> Option<Self> {
        if !(self.is_defined() && other.is_defined()) {
            return Some(Self::UNDEFINED);
        }
        Some(Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) })
            .filter(|common| common.lo <= common.hi)
    }

    #[inline]
    fn is_below(&self, other: &Self) -> bool {
        self.hi < other.lo
    }

    #[inline]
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

/// The tightest interval around the exact value of a decimal, or around `[lower, upper]` as it is printed.
impl FromStr for Interval {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let inside = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once(','));
        let interval = match inside {
            Some((lower, upper)) => from_texts([lower.trim(), upper.trim()], 53).map_err(InputError::new)?,
            None => BigInterval::from_decimal(text, 53)?,
        };
        Ok(interval.to_interval())
    }
}

/// Prints as [`BigInterval`] does.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.big(), f)
    }
}
