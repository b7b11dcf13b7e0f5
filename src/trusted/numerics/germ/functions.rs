//! Powers and elementary functions of germs (proofs/integrals.md, Lemma Q4).

use rug::Rational;

use super::{Exponent, Germ, Growth, LARGEST_EXPONENT, ONE, Scale};
use crate::trusted::interval::Elementary::{self, *};
use crate::trusted::interval::{BigInterval, Enclosure, Number, Real, Sealed};

impl Germ {
    /// `f` of a function that is bounded, by Taylor's formula at its constant term. `taylor` gives so many coefficients
    /// of `f` on an interval, and `None` or undefined ones unless `f` is smooth there.
    fn composed(&self, taylor: impl Fn(&BigInterval, usize) -> Option<Vec<BigInterval>>) -> Option<Self> {
        let approach = self.approach;
        let flat = match self.growth.is_one() {
            true => self.clone(),
            false => Self::new(approach, Growth::default(), [], [self.as_rest(&Growth::default(), 0)?]),
        };
        let centre =
            flat.terms.first().filter(|term| term.0 == 0).map_or(approach.number(0.0), |term| term.1.clone());
        let mut offset = flat.clone();
        offset.terms.retain(|term| term.0 != 0);
        let order = Self::length(approach);
        let remainder =
            taylor(&flat.range().hull(&centre), order + 1)?.pop().filter(BigInterval::is_defined)?;
        offset.parts().all(|part| part.0 > 0).then_some(())?;
        let horner = |sum: Self, coefficient| sum.times(&offset).plus(&Self::constant(approach, coefficient));
        Some(taylor(&centre, order)?.into_iter().rev().fold(self.within(remainder), horner))
    }

    /// The function as `growth t^exponent`, times a factor that has neither.
    fn factored(&self) -> (Exponent, Self) {
        let exponent = self.leading().0;
        (exponent, Self { growth: Growth::default(), ..self.shifted(&Growth::default(), -exponent) })
    }

    /// A constant power; `exact` is the exponent if it is known to be rational.
    pub(crate) fn power(&self, exponent: &BigInterval, exact: Option<&Rational>) -> Self {
        let whole = exact.filter(|exact| exact.is_integer()).and_then(|exact| exact.numer().to_i32());
        let power = |x: &BigInterval| match whole {
            Some(whole) => x.powi(whole),
            None if exact.is_some_and(|exact| *exact == 0.5) => x.sqrt(),
            None => x.powf(exponent),
        };
        let binomial = |x: &BigInterval, count| {
            Some(recurrence(count, power(x), |k, terms| {
                &terms[k - 1] * (exponent - (k - 1) as f64) / x / k as f64
            }))
        };
        let (order, factor) = self.factored();
        let factor = factor.composed(binomial).unwrap_or_else(|| self.within(power(&factor.range())));
        let shift = exact
            .map(|exact| exact.clone() * order)
            .filter(|shift| shift.is_integer() && *shift.as_abs() <= LARGEST_EXPONENT);
        match shift.and_then(|shift| shift.numer().to_i64()) {
            Some(shift) => factor.shifted(&self.growth.power(exponent), shift),
            None => factor.shifted(&self.growth.with_power(order, self.approach).power(exponent), 0),
        }
    }

    /// A power with an exponent of at least 1. Products keep an even one from being negative only if the sign is known.
    pub(crate) fn whole_power(&self, exponent: i32) -> Self {
        match exponent {
            2 if self.leading().1.excludes_zero() => self.times(self),
            _ => self.rational_power(exponent.into()),
        }
    }

    fn rational_power(&self, exponent: Rational) -> Self {
        self.power(&BigInterval::from_rational(&exponent, self.approach.bits), Some(&exponent))
    }

    pub(crate) fn over(&self, other: &Self) -> Self {
        self.times(&other.rational_power((-1).into()))
    }

    fn ln(&self) -> Self {
        let (approach, (order, factor)) = (self.approach, self.factored());
        let taylor = |x: &BigInterval, count| {
            Some(recurrence(count, x.ln(), |k, _| -(-x).powi(-(k as i32)) / k as f64))
        };
        let start = factor.composed(taylor).unwrap_or_else(|| self.within(factor.range().ln()));
        let times_log = |rate| Self::new(approach, Growth::of(Scale::LogLog, 1.into()), [], [(0, rate)]);
        self.growth.with_power(order, approach).0.into_iter().fold(start, |sum, (scale, rate)| {
            sum.plus(&match scale {
                Scale::Power(s) => Self::new(approach, Growth::default(), [], [(-s, rate)]),
                Scale::Log => times_log(rate),
                Scale::LogLog => times_log(rate * approach.ratio(Scale::LogLog, Scale::Log)),
            })
        })
    }

    fn exp(&self) -> Self {
        let taylor =
            |x: &BigInterval, count| Some(recurrence(count, x.exp(), |k, terms| &terms[k - 1] / k as f64));
        let bounded = |germ: &Self| germ.composed(taylor).unwrap_or_else(|| germ.within(germ.range().exp()));
        if self.growth.is_one() {
            let large = self
                .parts()
                .filter(|part| part.0 < 0)
                .map(|(exponent, rate)| (Scale::Power(-exponent), rate.clone()));
            let mut small = self.clone();
            small.terms.retain(|term| term.0 >= 0);
            small.rest = small.rest.filter(|rest| rest.0 >= 0);
            return bounded(&small).shifted(&Growth(large.collect()), 0);
        }
        if self.range().is_bounded() {
            return bounded(self);
        }
        let by_log = self.shifted(&Growth::of(Scale::LogLog, (-1).into()), 0).range();
        let by_power = self.shifted(&Growth::default(), ONE).range();
        let is_steep = by_power.is_below(&0.into()) || !by_log.top().is_defined();
        self.number(1.0).shifted(
            &if is_steep { Growth::of(Scale::Power(ONE), by_power) } else { Growth::of(Scale::Log, by_log) },
            0,
        )
    }

    /// Any primitive function. Where no expansion is known, the result is just an enclosure, which may be undefined.
    pub(crate) fn apply(&self, function: Elementary) -> Self {
        let sign = self.leading().1;
        let (is_large, is_negative) =
            (!self.range().is_bounded() && sign.excludes_zero(), sign.is_below(&0.into()));
        let (one, half_pi) =
            (self.number(1.0), || Self::constant(self.approach, BigInterval::pi(self.approach.bits) / 2.0));
        let square = || self.times(self);
        let exponentials = |sign| self.exp().plus(&self.scaled(-1.0).exp().scaled(sign)).scaled(0.5);
        match function {
            Exp => self.exp(),
            Expm1 => self.exp().plus(&one.scaled(-1.0)),
            Ln => self.ln(),
            Log1p => self.plus(&one).ln(),
            Sqrt => self.rational_power((1, 2).into()),
            Cbrt | Asinh | Asin | Atan | Erf if is_negative => self.scaled(-1.0).apply(function).scaled(-1.0),
            Cbrt if sign.is_positive() => self.rational_power((1, 3).into()),
            Sinh => exponentials(-1.0),
            Cosh => exponentials(1.0),
            Sech => one.over(&exponentials(1.0)),
            Tanh => one.plus(&self.number(-2.0).over(&self.scaled(2.0).exp().plus(&one))),
            Asinh => self.plus(&square().plus(&one).apply(Sqrt)).ln(),
            Asin => {
                self.over(&one.plus(&one.plus(&square().scaled(-1.0)).apply(Sqrt))).apply(Atan).scaled(2.0)
            }
            Acos => one.plus(&self.scaled(-1.0)).scaled(0.5).apply(Sqrt).apply(Asin).scaled(2.0),
            Atan if is_large && one.over(self).range().is_bounded() => {
                half_pi().plus(&one.over(self).apply(Atan).scaled(-1.0))
            }
            // 0 < erfc(x) <= exp(-x²) for positive x.
            Erfc if is_large && !is_negative => {
                square().scaled(-1.0).exp().times(&self.within(BigInterval::from(0).hull(&1.into())))
            }
            Erf if is_large => one.plus(&self.apply(Erfc).scaled(-1.0)),
            _ => self
                .composed(|x, count| taylor(function, x, count))
                .unwrap_or_else(|| self.within(self.range().apply(function))),
        }
    }
}

/// `count` numbers, each made from its index and those before it.
fn recurrence(
    count: usize,
    first: BigInterval,
    next: impl Fn(usize, &[BigInterval]) -> BigInterval,
) -> Vec<BigInterval> {
    let mut terms = vec![first];
    (1..count).for_each(|k| terms.push(next(k, &terms)));
    terms
}

/// Taylor coefficients, from the differential equation of the function.
fn taylor(function: Elementary, x: &BigInterval, count: usize) -> Option<Vec<BigInterval>> {
    let slope = match function {
        Sin => x.cos(),
        Cos => -x.sin(),
        Atan => 1.0 / (x.powi(2) + 1.0),
        Erf | Erfc => {
            (-x.powi(2)).exp() / BigInterval::pi(x.precision()).sqrt()
                * if function == Erf { 2.0 } else { -2.0 }
        }
        // No derivative of J_n is larger than 1 in size.
        BesselJ(n) => (x.apply(BesselJ(n - 1)) - x.apply(BesselJ(n + 1))) / 2.0,
        _ => return None,
    };
    Some(recurrence(count, x.apply(function), |k, a| {
        let n = k as f64;
        match function {
            _ if k == 1 => slope.clone(),
            Sin | Cos => -&a[k - 2] / (n * (n - 1.0)),
            Atan => -(x * &a[k - 1] * (2.0 * (n - 1.0)) + &a[k - 2] * (n - 2.0)) * &slope / n,
            BesselJ(_) => x.like(1.0).symmetric(),
            _ => -(x * &a[k - 1] * (n - 1.0) + &a[k - 2] * (n - 2.0)) * 2.0 / (n * (n - 1.0)),
        }
    }))
}
