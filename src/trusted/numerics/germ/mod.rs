//! Expansions of a function as `t` tends to zero, with a remainder that holds on a whole approach
//! (proofs/integrals.md, Lemma Q4).

mod functions;

use std::collections::BTreeMap;

use super::growth::{Approach, Exponent, Growth, ONE, Scale};
use crate::trusted::interval::{BigInterval, Enclosure, Number};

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
        use crate::trusted::interval::Real;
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
