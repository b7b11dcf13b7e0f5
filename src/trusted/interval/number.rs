//! What a search over boxes needs of both kinds of interval.

use rug::Float;
use rug::float::{Round, Special};

use super::{
    BigInterval, Elementary, Enclosure, Interval, MidRad, Real, Sealed, Upper, kernels, summation_error,
};

/// [`Interval`] or [`BigInterval`].
pub(crate) trait Number: Enclosure + Send + Sync + PartialEq {
    fn from_big(value: &BigInterval) -> Self;

    fn to_big(&self) -> BigInterval;

    fn bits(&self) -> u32;

    /// An enclosure of the range of `function`, a few units wider than the tightest and much faster.
    fn quick(&self, function: Elementary) -> Self;

    /// The same for a power with an exponent of at least 1.
    fn quick_power(&self, exponent: i32) -> Self;

    /// The product of a square matrix of points, of this order, and one with as many rows. All are given row by row.
    fn matrix_product(left: &[Self], right: &[Self], order: usize) -> Vec<Self> {
        let (columns, zero) = (right.len() / order, left[0].constant(0.0));
        let mut product = vec![zero.clone(); right.len()];
        for (place, entry) in right.iter().enumerate().filter(|(_, entry)| **entry != zero) {
            let (k, j) = (place / columns, place % columns);
            (0..order).for_each(|i| product[i * columns + j] += entry.clone() * &left[i * order + k]);
        }
        product
    }

    /// The interval of just one member near the middle, if there is a middle.
    fn middle(&self) -> Self;

    /// The interval of just the upper end, if that is finite.
    fn top(&self) -> Self;

    /// From the lower end to infinity.
    fn and_above(&self) -> Self;

    /// From minus infinity to the upper end.
    fn and_below(&self) -> Self {
        -(-self.clone()).and_above()
    }

    /// The common part, where the empty set counts as undefined.
    fn meet(&self, other: &Self) -> Self {
        self.intersection(other).unwrap_or_else(|| self.constant(f64::NAN))
    }

    fn holds_zero(&self) -> bool;

    /// Whether both ends are finite.
    fn is_bounded(&self) -> bool;

    /// Whether `other` lies in the interior.
    fn surrounds(&self, other: &Self) -> bool {
        self.contains(other) && !other.and_above().contains(self) && !other.and_below().contains(self)
    }

    /// The real line.
    fn entire(&self) -> Self {
        self.constant(0.0).and_above().hull(&self.constant(0.0).and_below())
    }

    /// All numbers that are no larger in size than some member.
    fn symmetric(&self) -> Self {
        self.hull(&-self.clone())
    }

    /// About the binary logarithm of the magnitude, which may lie outside the range of doubles. It only steers.
    fn log_size(&self) -> f64 {
        self.magnitude().log2()
    }

    /// The same for the width.
    fn log_width(&self) -> f64 {
        (self.clone() - self).log_size()
    }
}

/// `x^exponent`, by products.
#[inline]
pub(super) fn by_squaring<T: Real>(x: &T, exponent: u32) -> T {
    let Some(top) = exponent.checked_ilog2() else { return x.clone() * 0.0 + 1.0 };
    (0..top).rev().fold(x.clone(), |power, bit| {
        let square = power.clone() * &power;
        if exponent >> bit & 1 == 1 { square * x } else { square }
    })
}

/// `sinh`, `cosh`, `tanh` or `sech` of `x`, from `exp(x)`.
#[inline]
pub(super) fn hyperbolic<T: Real>(function: Elementary, power: T) -> T {
    let inverse = power.constant(1.0) / &power;
    match function {
        Elementary::Sinh => (power - inverse) * 0.5,
        Elementary::Cosh => (power + inverse) * 0.5,
        Elementary::Tanh => (power.clone() - &inverse) / (power + inverse),
        _ => power.constant(2.0) / (power + inverse),
    }
}

impl Interval {
    /// The value at a double, if a kernel can give it. The simple exact values come out exact.
    #[inline]
    fn kernel(function: Elementary, x: f64) -> Option<Self> {
        use Elementary::*;
        let ball = MidRad::point(x);
        Some(match function {
            Exp | Cos | Cosh | Sech if x == 0.0 => Self::point(1.0),
            Sin | Sinh | Tanh if x == 0.0 => Self::ZERO,
            Ln if x == 1.0 => Self::ZERO,
            Exp if x <= -650.0 => Self::new(0.0, 1e-282),
            Exp => kernels::exp(ball)?.into(),
            Ln => kernels::ln(ball)?.into(),
            Sin => kernels::sin(ball, 0)?.into(),
            Cos => kernels::sin(ball, 1)?.into(),
            // Near zero these would cancel.
            Sinh | Tanh if x.abs() < 1e-2 => return None,
            _ => hyperbolic(function, kernels::exp(ball)?.into()),
        })
    }

    /// The hull of the values at the ends, and of those at the extrema between them.
    #[inline]
    fn by_kernels(&self, function: Elementary) -> Option<Self> {
        use Elementary::*;
        let at = |x| Self::kernel(function, x);
        let ends = || {
            let first = at(self.lower())?;
            Some(if self.lower() == self.upper() { first } else { first.hull(&at(self.upper())?) })
        };
        let unit = Self::new(-1.0, 1.0);
        match function {
            Exp | Ln | Sinh => ends(),
            Tanh => ends()?.intersection(&unit),
            Cosh | Sech if self.holds_zero() => Some(ends()?.hull(&Self::point(1.0))),
            Cosh | Sech => ends(),
            Sin | Cos if self.magnitude() < 1e9 => {
                // The extrema are where this is whole: maxima where it is even.
                let inverse_pi = Self::new(0.318_309_886_183_790_6, 0.318_309_886_183_790_75);
                let phase = *self * inverse_pi - if function == Sin { 0.5 } else { 0.0 };
                let (first, last) = (phase.lower().ceil() as i64, phase.upper().floor() as i64);
                match last - first {
                    ..0 => ends()?.intersection(&unit),
                    0 => ends()?
                        .hull(&Self::point(if first % 2 == 0 { 1.0 } else { -1.0 }))
                        .intersection(&unit),
                    _ => Some(unit),
                }
            }
            _ => None,
        }
    }
}

impl Number for Interval {
    fn from_big(value: &BigInterval) -> Self {
        value.to_interval()
    }

    fn to_big(&self) -> BigInterval {
        BigInterval::from_interval(*self, 53)
    }

    fn bits(&self) -> u32 {
        53
    }

    #[inline]
    fn quick(&self, function: Elementary) -> Self {
        if !self.is_defined() {
            return *self;
        }
        self.by_kernels(function).unwrap_or_else(|| self.apply(function))
    }

    /// An even power is that of the absolute value, and an odd one increases.
    #[inline]
    fn quick_power(&self, exponent: i32) -> Self {
        let power = |x: Self| by_squaring(&x, exponent.unsigned_abs());
        if exponent % 2 == 0 {
            power(self.abs())
        } else if self.lower() < 0.0 && self.upper() > 0.0 {
            power(Self::new(self.lower(), 0.0)).hull(&power(Self::new(0.0, self.upper())))
        } else {
            power(*self)
        }
    }

    /// Lemma 4, with no overhead for a small order.
    fn matrix_product(left: &[Self], right: &[Self], order: usize) -> Vec<Self> {
        let (columns, gamma) = (right.len() / order, summation_error(order));
        let ball = |&entry: &Self| {
            let MidRad { mid, rad } = entry.into();
            [mid, (gamma * Upper::abs(mid) + Upper::abs(rad)).get()]
        };
        let balls: Vec<[f64; 2]> = right.iter().map(ball).collect();
        let mut sums = vec![[0.0; 2]; right.len()];
        for (factors, sums) in left.chunks_exact(order).zip(sums.chunks_exact_mut(columns)) {
            for (factor, balls) in factors.iter().zip(balls.chunks_exact(columns)) {
                let factor = if factor.lower() == factor.upper() { factor.lower() } else { f64::NAN };
                for (sum, ball) in sums.iter_mut().zip(balls) {
                    *sum = [sum[0] + factor * ball[0], sum[1] + factor.abs() * ball[1]];
                }
            }
        }
        sums.into_iter()
            .map(|[mid, rad]| MidRad { mid, rad: Upper::after_roundings(rad, order + 1).get() }.into())
            .collect()
    }

    #[inline]
    fn middle(&self) -> Self {
        Self::point(self.lower().midpoint(self.upper()))
    }

    #[inline]
    fn holds_zero(&self) -> bool {
        self.lower() <= 0.0 && self.upper() >= 0.0
    }

    #[inline]
    fn is_bounded(&self) -> bool {
        self.lower().is_finite() && self.upper().is_finite()
    }

    #[inline]
    fn top(&self) -> Self {
        Self::point(self.upper())
    }

    #[inline]
    fn and_above(&self) -> Self {
        Self::new(self.lower(), f64::INFINITY)
    }
}

impl BigInterval {
    /// The value of `function` at the lower end from one call of MPFR, and a bound on the width if that is small.
    fn at_lower_end(&self, function: fn(&mut Float, Round) -> std::cmp::Ordering) -> Option<(Self, Self)> {
        let width = super::big::up(53, &self.hi - &self.lo);
        (width < 1e-9 && self.magnitude() < 1e8).then(|| {
            let mut lo = self.lo.clone();
            let is_exact = function(&mut lo, Round::Down).is_eq();
            let mut hi = lo.clone();
            if !is_exact {
                hi.next_up();
            }
            (Self::between(lo, hi), Self::between(Float::new(53), width))
        })
    }
}

impl Number for BigInterval {
    fn from_big(value: &BigInterval) -> Self {
        value.clone()
    }

    fn to_big(&self) -> BigInterval {
        self.clone()
    }

    fn bits(&self) -> u32 {
        self.precision()
    }

    /// For `0 <= w <= 1`, `exp(w) <= 1 + 2 w`; and the sine and the cosine change by at most `w`.
    fn quick(&self, function: Elementary) -> Self {
        use Elementary::*;
        let exp = || self.at_lower_end(Float::exp_round).map(|(value, width)| &value * (width * 2.0) + value);
        let wave = |function| {
            let unit = self.constant(1.0).symmetric();
            self.at_lower_end(function).map(|(value, width)| (value + width.symmetric()).meet(&unit))
        };
        let quickly = match function {
            Exp => exp(),
            Sin if self.abs().lower() > 0.0 => wave(Float::sin_round),
            Cos => wave(Float::cos_round),
            Sinh | Cosh | Tanh | Sech if self.abs().lower() > 0.1 => {
                exp().map(|power| hyperbolic(function, power))
            }
            _ => None,
        };
        quickly.unwrap_or_else(|| self.apply(function))
    }

    fn quick_power(&self, exponent: i32) -> Self {
        match self.excludes_zero() {
            true => by_squaring(self, exponent.unsigned_abs()),
            false => self.powi(exponent),
        }
    }

    fn middle(&self) -> Self {
        Self::between(self.centre(), self.centre())
    }

    fn holds_zero(&self) -> bool {
        self.lo <= 0 && self.hi >= 0
    }

    fn is_bounded(&self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    fn top(&self) -> Self {
        Self::between(self.hi.clone(), self.hi.clone())
    }

    fn and_above(&self) -> Self {
        Self::between(self.lo.clone(), Float::with_val(self.precision(), Special::Infinity))
    }

    fn log_size(&self) -> f64 {
        let size = self.abs().hi;
        let (fraction, exponent) = size.to_f64_exp();
        if size.is_normal() { fraction.log2() + f64::from(exponent) } else { size.to_f64().log2() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Elementary::*;
    use super::*;
    use crate::trusted::interval::Twofold;

    const FUNCTIONS: [Elementary; 10] = [Exp, Ln, Sqrt, Sin, Cos, Tan, Sinh, Cosh, Tanh, Sech];

    fn numbers() -> impl Strategy<Value = f64> {
        let near_extrema =
            (-40..40, -1e-14..1e-14).prop_map(|(k, gap)| f64::from(k) * std::f64::consts::FRAC_PI_2 + gap);
        prop_oneof![-3.0..3.0, -800.0..800.0, -1e-5..1e-5, -2e9..2e9, near_extrema, Just(0.0), Just(1.0)]
    }

    /// `enclosure` holds `exact`, and is wider by no more than `unit` times the condition of the function allows.
    fn check(enclosure: &BigInterval, exact: &BigInterval, x: f64, unit: f64) -> bool {
        let slack = 100.0 * unit * (1.0 + x.abs()) * (1.0 + exact.magnitude()).powi(2);
        let is_tight = exact.magnitude() > 1e100 || enclosure.width() <= 3.0 * exact.width() + slack;
        !exact.is_defined() || (enclosure.contains(exact) && is_tight)
    }

    proptest! {
        #![proptest_config(crate::seeded(1500))]

        #[test]
        fn quick_ranges_hold_those_of_mpfr(x in numbers(), width in prop_oneof![Just(0.0), 0.0..1e-10, 0.0..7.0]) {
            let range = Interval::new(x, x + width);
            let [big, exact] = [150, 400].map(|bits| BigInterval::from_interval(range, bits));
            for function in FUNCTIONS {
                let exact = exact.apply(function);
                prop_assert_eq!(range.quick(function).is_defined(), exact.is_defined());
                prop_assert!(check(&range.quick(function).to_big(), &exact, x, 1e-15), "{function:?} on {range:?}");
                prop_assert!(check(&big.quick(function), &exact, x, width.max(1e-44)), "{function:?} on {big}");
            }
            for exponent in 1..6 {
                prop_assert!(check(&range.quick_power(exponent).to_big(), &exact.powi(exponent), x, 1e-15));
            }
        }

        #[test]
        fn twofold_results_hold_those_of_mpfr(x in numbers(), y in numbers(), blur in prop_oneof![Just(0.0), 0.0..1e-20]) {
            let [a, b] = [x, y].map(|x| (BigInterval::around(x, 400) / 3.0).widened(blur));
            let [p, q] = [&a, &b].map(Twofold::from);
            let (size, unit) = (x.abs() + y.abs(), 1e-30 + blur);
            for (ball, exact) in [(p + q, &a + &b), (p - q, &a - &b), (p * q, &a * &b), (p / q, &a / &b)] {
                prop_assert!(check(&ball.to_big(), &exact, size, unit), "{ball:?} for {exact}");
            }
            for function in FUNCTIONS.into_iter().filter(|_| x.abs() < 1900.0) {
                let (ball, exact) = (p.apply(function), a.apply(function));
                prop_assert!(check(&ball.to_big(), &exact, x, unit), "{function:?} of {a}: {ball:?}");
            }
        }
    }
}
