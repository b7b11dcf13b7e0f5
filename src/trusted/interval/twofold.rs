//! Balls whose centre is the sum of two doubles: about 30 digits, at a tenth of the cost of MPFR (proofs/arithmetic.md,
//! Lemma A3).

use std::ops::Neg;
use std::sync::LazyLock;

use rug::Float;

use super::kernels::{self, Ball, Tables};
use super::midrad::UNIT_ROUNDOFF;
use super::number::{by_squaring, hyperbolic};
use super::{
    BigInterval, Elementary, Enclosure, Interval, MidRad, Real, Sealed, Upper, arithmetic_operators,
};

/// Every number within `rad` of `high + low`. A part that is not finite makes it undefined.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Twofold {
    high: f64,
    low: f64,
    rad: f64,
}

/// The rounded sum, and its exact error.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let share = sum - a;
    (sum, (a - (sum - share)) + (b - share))
}

impl Twofold {
    /// The precision that it stands in for.
    pub(crate) const BITS: u32 = 106;

    #[inline]
    pub(crate) fn point(high: f64) -> Self {
        Self { high, low: 0.0, rad: 0.0 }
    }

    /// The centre is `high + low`, and `spread` is a sum of non-negative products, computed in at most 12 roundings.
    #[inline]
    fn new(high: f64, low: f64, spread: f64) -> Self {
        let (high, low) = two_sum(high, low);
        Self { high, low, rad: Upper::after_roundings(spread, 12).get() }
    }

    pub(crate) fn to_big(self) -> BigInterval {
        (BigInterval::around(self.high, Self::BITS + 22) + self.low).widened(self.rad)
    }

    #[inline]
    pub(crate) fn to_midrad(self) -> MidRad {
        MidRad { mid: self.high, rad: (Upper::abs(self.low) + Upper::abs(self.rad)).get() }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (high, error) = two_sum(self.high, other.high);
        let lows = self.low + other.low;
        let low = lows + error;
        Self::new(high, low, self.rad + other.rad + UNIT_ROUNDOFF * (lows.abs() + low.abs()))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&-*other)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let high = self.high * other.high;
        let (first, second) = (self.high * other.low, self.low * other.high);
        let cross = first + second;
        let low = cross + self.high.mul_add(other.high, -high);
        let rounding = UNIT_ROUNDOFF * ((first.abs() + second.abs()) + (cross.abs() + low.abs()));
        let [a, b] = [self, other].map(|x| x.high.abs() + x.low.abs());
        let spread = a * other.rad + self.rad * (b + other.rad);
        Self::new(high, low, rounding + (self.low * other.low).abs() + spread)
    }

    /// For any `q`, `1/x = q/(1 - d)` with `d = 1 - q x`.
    #[inline]
    fn over(&self, other: &Self) -> Self {
        let high = 1.0 / other.high;
        let guess = Self { high, low: high * (-high.mul_add(other.high, -1.0) - high * other.low), rad: 0.0 };
        let defect = (1.0 - guess * other).magnitude();
        if defect.get() <= 1e-8 {
            *self * guess.widened(guess.magnitude() * defect * Upper::abs(1.0 + 2e-8))
        } else {
            Self::from(&(self.to_big() / other.to_big()))
        }
    }

    /// For any `s > 0` and `x >= 0`, `|sqrt(x) - s| <= |x - s²|/s`.
    fn root(&self) -> Option<Self> {
        let high = f64::sqrt(self.high);
        let guess = Self { high, low: (self.low - high.mul_add(high, -self.high)) / (2.0 * high), rad: 0.0 };
        let defect = (*self - guess * guess).magnitude();
        let is_thin = defect.get() < 1e-8 * self.high && guess.low.abs() < 1e-8 * high;
        is_thin.then(|| guess.widened(defect.over(0.99 * high)))
    }
}

arithmetic_operators!(Twofold);

impl Neg for Twofold {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low, rad: self.rad }
    }
}

impl From<&BigInterval> for Twofold {
    fn from(value: &BigInterval) -> Self {
        let high = value.mid();
        let rest = value - high;
        let low = rest.mid();
        Self { high, low, rad: rest.distance_from(&Float::with_val(53, low)).get() }
    }
}

impl From<Interval> for Twofold {
    fn from(value: Interval) -> Self {
        let MidRad { mid, rad } = value.into();
        Self { high: mid, low: 0.0, rad }
    }
}

/// Exact below `2^106`.
impl From<u128> for Twofold {
    fn from(whole: u128) -> Self {
        let part = |shift: u32| ((whole >> shift) as u64 & ((1 << 53) - 1)) as f64 * (1u128 << shift) as f64;
        let (high, low) = two_sum(part(53), part(0));
        Self { high, low, rad: if whole >> 106 == 0 { 0.0 } else { f64::NAN } }
    }
}

impl Ball for Twofold {
    const TERMS: [usize; 2] = [12, 8];

    #[inline]
    fn point(value: f64) -> Self {
        Self::point(value)
    }

    #[inline]
    fn near(self) -> f64 {
        self.high
    }

    #[inline]
    fn magnitude(self) -> Upper {
        Upper::after_roundings(self.high.abs() + self.low.abs() + self.rad, 2)
    }

    #[inline]
    fn widened(self, radius: Upper) -> Self {
        Self { rad: Upper::after_roundings(self.rad + radius.get(), 1).get(), ..self }
    }

    #[inline]
    fn tables() -> &'static Tables<Self> {
        static TABLES: LazyLock<Tables<Twofold>> = LazyLock::new(|| Tables::new(|value| value.into()));
        &TABLES
    }
}

impl Sealed for Twofold {
    fn apply(&self, function: Elementary) -> Self {
        use Elementary::*;
        let x = *self;
        let quickly = match function {
            Exp => kernels::exp(x),
            Ln => kernels::ln(x),
            Sqrt => x.root(),
            Sin => kernels::sin(x, 0),
            Cos => kernels::sin(x, 1),
            Tan => kernels::sin(x, 0).zip(kernels::sin(x, 1)).map(|(sin, cos)| sin / cos),
            // Near zero these would cancel.
            Sinh | Tanh if x.high.abs() < 1e-3 => None,
            Sinh | Cosh | Tanh | Sech => kernels::exp(x).map(|power| hyperbolic(function, power)),
            _ => None,
        };
        quickly.unwrap_or_else(|| Self::from(&x.to_big().apply(function)))
    }

    #[inline]
    fn constant(&self, value: f64) -> Self {
        Self::point(value)
    }

    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        let gap = Interval::from((*self - other).to_midrad());
        if gap.upper() < 0.0 {
            *then
        } else if gap.lower() >= 0.0 {
            *otherwise
        } else {
            Self::from(&self.to_big().if_less(&other.to_big(), &then.to_big(), &otherwise.to_big()))
        }
    }
}

impl Real for Twofold {
    fn powi(&self, exponent: i32) -> Self {
        let power = by_squaring(self, exponent.unsigned_abs());
        if exponent < 0 { 1.0 / power } else { power }
    }

    fn powf(&self, exponent: &Self) -> Self {
        let quickly = kernels::ln(*self).and_then(|logarithm| kernels::exp(logarithm * exponent));
        quickly.unwrap_or_else(|| Self::from(&self.to_big().powf(&exponent.to_big())))
    }

    fn abs(&self) -> Self {
        self.if_less(&Self::point(0.0), &-*self, self)
    }
}
