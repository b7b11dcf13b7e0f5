//! Intervals at any precision, with ends rounded by MPFR.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Neg;

use rug::float::{Constant, Round, Special};
use rug::ops::AssignRound;
use rug::{Float, Rational};

use super::{Decimal, Elementary, Enclosure, Interval, Real, Sealed, Upper, arithmetic_operators, rounded};
use crate::trusted::input::InputError;

/// An interval whose ends have any number of bits. A result has the larger precision of its operands.
///
/// ```
/// use certiflux::interval::{BigInterval, Enclosure, Real};
///
/// let root = BigInterval::from_decimal("2", 200)?.sqrt();
/// assert_eq!(root.decimals(30), ["1.4142135623730950488016887242", "1.41421356237309504880168872421"]);
/// # Ok::<(), certiflux::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BigInterval {
    // Either both are NaN, or lo <= hi, lo < +inf and hi > -inf.
    pub(super) lo: Float,
    pub(super) hi: Float,
}

/// `value` rounded down to `precision` bits.
pub(super) fn down<T>(precision: u32, value: T) -> Float
where
    Float: AssignRound<T, Round = Round, Ordering = Ordering>,
{
    Float::with_val_round(precision, value, Round::Down).0
}

/// `value` rounded up to `precision` bits.
pub(super) fn up<T>(precision: u32, value: T) -> Float
where
    Float: AssignRound<T, Round = Round, Ordering = Ordering>,
{
    Float::with_val_round(precision, value, Round::Up).0
}

impl BigInterval {
    /// The least and the most bits that an end has; a request outside this range gets its nearer end.
    const PRECISIONS: [u32; 2] = [53, 1 << 24];

    /// The tightest interval with `precision` bits (at least 53) around the exact value of a decimal.
    ///
    /// # Errors
    /// If `text` is not a decimal number.
    pub fn from_decimal(text: &str, precision: u32) -> Result<Self, InputError> {
        Ok(Decimal::parse(text.trim()).map_err(InputError::new)?.enclose(precision))
    }

    /// The same interval, with ends of `precision` bits (at least 53).
    pub fn from_interval(interval: Interval, precision: u32) -> Self {
        let precision = Self::allowed(precision);
        Self::between(down(precision, interval.lower()), up(precision, interval.upper()))
    }

    /// The interval with these ends and the larger of their precisions; undefined if they are NaN, out of order or
    /// the same infinity.
    pub fn new(lower: &Float, upper: &Float) -> Self {
        let precision = Self::allowed(lower.prec().max(upper.prec()));
        let is_ordered = lower <= upper;
        if is_ordered {
            Self::between(down(precision, lower), up(precision, upper))
        } else {
            Self::undefined(precision)
        }
    }

    /// The tightest interval with `precision` bits (at least 53) that holds this one.
    #[must_use]
    pub fn with_precision(&self, precision: u32) -> Self {
        let precision = Self::allowed(precision);
        Self::between(down(precision, &self.lo), up(precision, &self.hi))
    }

    /// The tightest interval with `precision` bits (at least 53) around π.
    pub fn pi(precision: u32) -> Self {
        Self::around(Constant::Pi, precision)
    }

    /// The number of bits of each end.
    pub fn precision(&self) -> u32 {
        self.lo.prec()
    }

    /// The tightest interval of doubles that holds this one.
    pub fn to_interval(&self) -> Interval {
        Interval::new(self.lower(), self.upper())
    }

    /// Whether it is defined and every member is above zero.
    pub fn is_positive(&self) -> bool {
        self.lo > 0
    }

    /// The tightest interval with `precision` bits (at least 53) around a rational number.
    pub fn from_rational(value: &Rational, precision: u32) -> Self {
        Self::around(value, precision)
    }

    /// The tightest interval around any exact value that MPFR can round.
    pub(crate) fn around<T: Copy>(value: T, precision: u32) -> Self
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let precision = Self::allowed(precision);
        Self::between(down(precision, value), up(precision, value))
    }

    /// The interval with these ends, or the undefined one if they are not the ends of any.
    pub(crate) fn between(lo: Float, hi: Float) -> Self {
        if lo < hi || (lo == hi && lo.is_finite()) { Self { lo, hi } } else { Self::undefined(lo.prec()) }
    }

    pub(crate) fn undefined(precision: u32) -> Self {
        let nan = Float::with_val(precision, Special::Nan);
        Self { lo: nan.clone(), hi: nan }
    }

    /// The lower and the upper end; both NaN if it is undefined.
    pub fn ends(&self) -> [&Float; 2] {
        [&self.lo, &self.hi]
    }

    /// A member near the middle, if the interval is bounded.
    pub(crate) fn centre(&self) -> Float {
        Float::with_val(self.precision(), &self.lo + &self.hi) / 2
    }

    /// Every number within `radius` of a member.
    pub(crate) fn widened(&self, radius: f64) -> Self {
        self + Self::from_interval(Interval::new(-radius, radius), 53)
    }

    /// A bound on the distance from `point` to every member.
    pub(crate) fn distance_from(&self, point: &Float) -> Upper {
        let side = |a: &Float, b: &Float| {
            Upper::abs(Float::with_val_round(53, a - b, Round::AwayZero).0.to_f64_round(Round::AwayZero))
        };
        side(&self.hi, point).max(side(point, &self.lo))
    }

    /// Whether zero is certainly not a member.
    pub(crate) fn excludes_zero(&self) -> bool {
        self.lo > 0 || self.hi < 0
    }

    pub(super) fn allowed(precision: u32) -> u32 {
        precision.clamp(Self::PRECISIONS[0], Self::PRECISIONS[1])
    }

    pub(super) fn shared_precision(&self, other: &Self) -> u32 {
        self.precision().max(other.precision())
    }

    /// The hull of `operation(a, b)` over the ends `a` of `self` and `b` of `other`. This is its range if it
    /// is monotone in each argument separately.
    pub(super) fn over_corners(
        &self,
        other: &Self,
        operation: impl Fn(&Float, &Float, Round) -> Float,
    ) -> Self {
        let corners =
            [(&self.lo, &other.lo), (&self.lo, &other.hi), (&self.hi, &other.lo), (&self.hi, &other.hi)];
        if !(self.is_defined() && other.is_defined()) {
            return Self::undefined(self.shared_precision(other));
        }
        let [a, b, c, d] = corners.map(|(x, y)| operation(x, y, Round::Down));
        let lo = a.min(&b).min(&c).min(&d);
        let [a, b, c, d] = corners.map(|(x, y)| operation(x, y, Round::Up));
        Self::between(lo, a.max(&b).max(&c).max(&d))
    }

    fn plus(&self, other: &Self) -> Self {
        let precision = self.shared_precision(other);
        Self::between(down(precision, &self.lo + &other.lo), up(precision, &self.hi + &other.hi))
    }

    fn minus(&self, other: &Self) -> Self {
        let precision = self.shared_precision(other);
        Self::between(down(precision, &self.lo - &other.hi), up(precision, &self.hi - &other.lo))
    }

    fn times(&self, other: &Self) -> Self {
        let precision = self.shared_precision(other);
        // Where the second factor has one sign and all ends are finite, the signs tell which corners count.
        let is_bounded = |x: &Self| x.lo.is_finite() && x.hi.is_finite();
        if is_bounded(self) && is_bounded(other) && other.lo.is_sign_negative() == other.hi.is_sign_negative()
        {
            let [least, most] =
                if other.lo.is_sign_negative() { [&self.hi, &self.lo] } else { [&self.lo, &self.hi] };
            let lo = down(precision, least * if least.is_sign_negative() { &other.hi } else { &other.lo });
            return Self::between(
                lo,
                up(precision, most * if most.is_sign_negative() { &other.lo } else { &other.hi }),
            );
        }
        // An infinite end is no member, so zero times it counts as zero.
        self.over_corners(other, |x, y, round| match x.is_zero() || y.is_zero() {
            true => Float::new(precision),
            false => Float::with_val_round(precision, x * y, round).0,
        })
    }

    fn over(&self, other: &Self) -> Self {
        let precision = self.shared_precision(other);
        if !other.excludes_zero() {
            return Self::undefined(precision);
        }
        if other.lo > 0 && other.hi.is_finite() && self.is_defined() {
            let lo = down(precision, &self.lo / if self.lo < 0 { &other.lo } else { &other.hi });
            return Self::between(
                lo,
                up(precision, &self.hi / if self.hi < 0 { &other.hi } else { &other.lo }),
            );
        }
        // The divisor has a finite end, so at a corner where both are infinite the other corners already
        // reach zero and infinity.
        self.over_corners(other, |x, y, round| match y.is_infinite() {
            true => Float::new(precision),
            false => Float::with_val_round(precision, x / y, round).0,
        })
    }
}

arithmetic_operators!(BigInterval);

impl Neg for BigInterval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Sealed for BigInterval {
    fn apply(&self, function: Elementary) -> Self {
        self.elementary(function)
    }

    fn constant(&self, value: f64) -> Self {
        Self::around(value, self.precision())
    }

    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        if !(self.is_defined() && other.is_defined()) {
            Self::undefined(self.precision())
        } else if self.hi < other.lo {
            then.clone()
        } else if self.lo >= other.hi {
            otherwise.clone()
        } else {
            then.hull(otherwise)
        }
    }
}

impl Real for BigInterval {
    fn min_with(&self, other: &Self) -> Self {
        let hi = up(self.shared_precision(other), self.hi.min_ref(&other.hi));
        Self::between(self.hull(other).lo, hi)
    }

    fn powi(&self, exponent: i32) -> Self {
        self.integer_power(exponent)
    }

    fn powf(&self, exponent: &Self) -> Self {
        self.real_power(exponent)
    }

    fn abs(&self) -> Self {
        if self.lo >= 0 {
            self.clone()
        } else if self.hi <= 0 {
            -self.clone()
        } else {
            Self::between(Float::new(self.precision()), self.lo.clone().abs().max(&self.hi))
        }
    }
}

impl Enclosure for BigInterval {
    fn lower(&self) -> f64 {
        self.lo.to_f64_round(Round::Down)
    }

    fn upper(&self) -> f64 {
        self.hi.to_f64_round(Round::Up)
    }

    fn mid(&self) -> f64 {
        if self.lo.is_infinite() && self.hi.is_infinite() {
            return 0.0;
        }
        self.centre().to_f64().clamp(f64::MIN, f64::MAX)
    }

    fn width(&self) -> f64 {
        up(53, &self.hi - &self.lo).to_f64_round(Round::Up)
    }

    fn contains(&self, other: &Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    fn hull(&self, other: &Self) -> Self {
        let precision = self.shared_precision(other);
        if !(self.is_defined() && other.is_defined()) {
            return Self::undefined(precision);
        }
        Self::between(down(precision, self.lo.min_ref(&other.lo)), up(precision, self.hi.max_ref(&other.hi)))
    }

    fn intersection(&self, other: &Self) -> Option<Self> {
        let precision = self.shared_precision(other);
        if !(self.is_defined() && other.is_defined()) {
            return Some(Self::undefined(precision));
        }
        let (lo, hi) =
            (down(precision, self.lo.max_ref(&other.lo)), up(precision, self.hi.min_ref(&other.hi)));
        (lo <= hi).then_some(Self { lo, hi })
    }

    fn is_below(&self, other: &Self) -> bool {
        self.hi < other.lo
    }

    fn decimals(&self, digits: usize) -> [String; 2] {
        [rounded(&self.lo, digits, Round::Down), rounded(&self.hi, digits, Round::Up)]
    }

    fn is_defined(&self) -> bool {
        !self.lo.is_nan()
    }
}

impl BigInterval {
    /// The number of significant digits at which the ends differ in their last two or three.
    pub(crate) fn telling_digits(&self) -> usize {
        let all = (f64::from(self.precision()) * std::f64::consts::LOG10_2) as usize + 2;
        let width = up(53, &self.hi - &self.lo);
        match (self.abs().hi.get_exp(), width.get_exp()) {
            (Some(size), Some(width)) => {
                let shared = (f64::from(size) - f64::from(width)) * std::f64::consts::LOG10_2;
                (shared.max(0.0) as usize + 3).min(all)
            }
            _ => all,
        }
    }
}

/// Prints `[lower, upper]`, rounded outward. `{:.6}` asks for six significant digits; without a precision
/// the ends are printed until they differ.
impl fmt::Display for BigInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_defined() {
            return f.write_str("[undefined]");
        }
        let [lower, upper] = self.decimals(f.precision().unwrap_or_else(|| self.telling_digits()));
        write!(f, "[{lower}, {upper}]")
    }
}
