//! Expansions of a function as `t` tends to zero, with a remainder that holds on a whole approach
//! (proofs/integrals.md, Lemma Q4).

use std::collections::BTreeMap;

use rug::Rational;

use super::growth::{Approach, Exponent, Growth, ONE, Scale};
use crate::trusted::interval::Elementary::{self, *};
use crate::trusted::interval::{BigInterval, Enclosure, Number, Real, Sealed};

/// A coefficient times a power of `t`.
type Term = (Exponent, BigInterval);

/// `growth(t) (Σ c t^p + r(t) t^q)`. Each `c` is a constant in its interval, and `r(t)` stays in its own. The exponents
/// increase, and no interval is just zero.
#[derive(Clone, Debug)]
pub(super) struct Germ {
    approach: Approach,
    growth: Growth,
    terms: Vec<Term>,
    rest: Option<Term>,
}

/// The largest size of an exponent. A sum of many thousands of them cannot overflow.
const LARGEST_EXPONENT: Exponent = 1_000_000 * ONE;

impl Germ {
    /// How many terms are kept. With more, the approach can be longer, and the pieces outside it fewer.
    fn length(approach: Approach) -> usize {
        (4 + approach.bits as usize / 40).min(16)
    }

    /// Gathers equal powers, and moves those that are not kept into the remainder.
    fn new(
        approach: Approach,
        growth: Growth,
        terms: impl IntoIterator<Item = Term>,
        rests: impl IntoIterator<Item = Term>,
    ) -> Self {
        let is_kept = |(_, coefficient): &Term| *coefficient != BigInterval::default();
        let mut sums: BTreeMap<Exponent, BigInterval> = BTreeMap::new();
        terms
            .into_iter()
            .for_each(|(exponent, coefficient)| *sums.entry(exponent).or_default() += coefficient);
        let mut terms: Vec<Term> = sums.into_iter().filter(is_kept).collect();
        let mut rests: Vec<Term> = rests.into_iter().filter(is_kept).collect();
        let first_rest = rests.iter().map(|rest| rest.0).min().unwrap_or(Exponent::MAX);
        rests.extend(
            terms.split_off(terms.partition_point(|term| term.0 < first_rest).min(Self::length(approach))),
        );
        Self { approach, growth, terms, rest: gathered(approach, &rests) }
    }

    pub(super) fn constant(approach: Approach, value: BigInterval) -> Self {
        Self::new(approach, Growth::default(), [(0, value)], [])
    }

    pub(super) fn variable(approach: Approach) -> Self {
        Self::new(approach, Growth::default(), [(ONE, approach.number(1.0))], [])
    }

    /// A function of which only an enclosure is known.
    fn within(&self, range: BigInterval) -> Self {
        Self::new(self.approach, Growth::default(), [], [(0, range)])
    }

    fn number(&self, value: f64) -> Self {
        Self::constant(self.approach, self.approach.number(value))
    }

    fn parts(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().chain(&self.rest)
    }

    pub(super) fn is_usable(&self) -> bool {
        self.parts()
            .all(|(exponent, coefficient)| exponent.abs() <= LARGEST_EXPONENT && coefficient.is_defined())
            && self.growth.0.values().all(Enclosure::is_defined)
    }

    /// The series as one term with a varying coefficient.
    fn leading(&self) -> Term {
        gathered(self.approach, &self.parts().cloned().collect::<Vec<_>>())
            .unwrap_or((0, self.approach.number(0.0)))
    }

    fn range(&self) -> BigInterval {
        let (exponent, coefficient) = self.leading();
        coefficient * self.growth.with_power(exponent, self.approach).range(self.approach)
    }

    /// The product with `growth t^shift`.
    fn shifted(&self, growth: &Growth, shift: Exponent) -> Self {
        let shifted = |(exponent, coefficient): &Term| (exponent + shift, coefficient.clone());
        let (terms, rest) = (self.terms.iter().map(shifted).collect(), self.rest.as_ref().map(shifted));
        Self { approach: self.approach, growth: self.growth.times(growth), terms, rest }
    }

    /// The same function, which is known to tend to zero, and so has no constant term.
    pub(super) fn vanishing(mut self) -> Self {
        if self.growth.is_one() && self.rest.as_ref().is_none_or(|rest| rest.0 > 0) {
            self.terms.retain(|term| term.0 > 0);
        }
        self
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        self.times(&self.number(factor))
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        if !(self.is_usable() && other.is_usable()) {
            return self.within(f64::NAN.into());
        }
        let product = |a: &Term, b: &Term| (a.0 + b.0, &a.1 * &b.1);
        let terms = self.terms.iter().flat_map(|a| other.terms.iter().map(move |b| product(a, b)));
        let own = self.rest.iter().map(|rest| product(rest, &other.leading()));
        let others = other
            .rest
            .iter()
            .zip(gathered(self.approach, &self.terms))
            .map(|(rest, own)| product(rest, &own));
        Self::new(self.approach, self.growth.times(&other.growth), terms, own.chain(others))
    }

    /// The function as `growth(t) r(t) t^q` with a bounded `r`, for a large `q` from `least` on.
    fn as_rest(&self, growth: &Growth, least: Exponent) -> Option<Term> {
        let ((exponent, coefficient), ratio) = (self.leading(), self.growth.over(growth));
        let high = least + ONE * Self::length(self.approach) as Exponent;
        [high, exponent, exponent - ONE / 16, least].into_iter().filter(|&q| q >= least).find_map(|q| {
            let factor = ratio.with_power(exponent - q, self.approach).range(self.approach);
            (factor.magnitude() < 1e3).then(|| (q, factor * &coefficient))
        })
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        if other.parts().next().is_none() || self.parts().next().is_none() {
            return if self.parts().next().is_none() { other.clone() } else { self.clone() };
        }
        if self.growth.over(&other.growth).is_one() {
            let (terms, rests) = (self.terms.iter().chain(&other.terms), self.rest.iter().chain(&other.rest));
            return Self::new(self.approach, self.growth.clone(), terms.cloned(), rests.cloned());
        }
        let absorbed = |large: &Self, small: &Self| {
            let rests = large.rest.iter().cloned().chain([small.as_rest(&large.growth, large.leading().0)?]);
            Some(Self::new(self.approach, large.growth.clone(), large.terms.clone(), rests))
        };
        absorbed(self, other).or_else(|| absorbed(other, self)).unwrap_or_else(|| {
            let [(p, a), (q, b)] = [self, other].map(Self::leading);
            let growth =
                self.growth.with_power(p, self.approach).above(&other.growth.with_power(q, self.approach));
            Self::new(self.approach, growth, [], [(0, a.hull(&0.into()) + b.hull(&0.into()))])
        })
    }

    /// `then` where this function is negative, and `otherwise` where not. Either may be unknown if it is not taken.
    pub(super) fn if_negative(&self, then: Option<&Self>, otherwise: Option<&Self>) -> Option<Self> {
        let sign = self.leading().1;
        if sign.is_below(&0.into()) {
            then.cloned()
        } else if sign.ends()[0] >= &0 {
            otherwise.cloned()
        } else {
            let share = self.within(BigInterval::from(0).hull(&1.into()));
            Some(then?.times(&share).plus(&otherwise?.times(&share)))
        }
    }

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
    pub(super) fn power(&self, exponent: &BigInterval, exact: Option<&Rational>) -> Self {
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
    pub(super) fn whole_power(&self, exponent: i32) -> Self {
        match exponent {
            2 if self.leading().1.excludes_zero() => self.times(self),
            _ => self.rational_power(exponent.into()),
        }
    }

    fn rational_power(&self, exponent: Rational) -> Self {
        self.power(&BigInterval::from_rational(&exponent, self.approach.bits), Some(&exponent))
    }

    pub(super) fn over(&self, other: &Self) -> Self {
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
    pub(super) fn apply(&self, function: Elementary) -> Self {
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

    /// An enclosure of the integral from 0 to `2^-depth`, which lies within the approach; unbounded if it may diverge.
    pub(super) fn integral(&self, depth: u32) -> BigInterval {
        let approach = Approach { depth, ..self.approach };
        let of_power = |exponent| self.growth.with_power(exponent, approach).integral(approach);
        self.parts().map(|(exponent, coefficient)| coefficient * of_power(*exponent)).sum()
    }

    /// Whether the function is at most a multiple of a positive power of `t` in size.
    pub(super) fn tends_to_zero(&self) -> bool {
        self.shifted(&Growth::default(), -ONE / 256).range().is_bounded()
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.range().is_bounded()
    }

    /// An enclosure of the value at a point of the approach.
    #[cfg(test)]
    pub(super) fn at(&self, t: &BigInterval) -> BigInterval {
        let power = |exponent| t.powf(&self.approach.exponent(exponent));
        let scale = |scale| match scale {
            Scale::LogLog => (-t.ln()).ln(),
            Scale::Log => -t.ln(),
            Scale::Power(s) => power(-s),
        };
        let growth: BigInterval = self.growth.0.iter().map(|(&name, rate)| rate * scale(name)).sum();
        growth.exp()
            * self.parts().map(|(exponent, coefficient)| coefficient * power(*exponent)).sum::<BigInterval>()
    }

    /// Whether the function has one sign, and is at least a multiple of `1/t` in size.
    pub(super) fn diverges(&self) -> bool {
        let (exponent, coefficient) = self.leading();
        coefficient.excludes_zero()
            && self.growth.with_power(exponent + ONE, self.approach).range(self.approach).is_positive()
    }
}

/// A sum of terms as one, of the lowest power.
fn gathered(approach: Approach, terms: &[Term]) -> Option<Term> {
    let lowest = terms.iter().map(|term| term.0).min()?;
    Some((
        lowest,
        terms.iter().map(|(exponent, coefficient)| coefficient * approach.power(exponent - lowest)).sum(),
    ))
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
