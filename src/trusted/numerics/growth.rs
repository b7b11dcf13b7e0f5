//! Orders of growth as `t` tends to zero (proofs/integrals.md, Lemma Q3).

use std::collections::BTreeMap;

use crate::trusted::interval::{BigInterval, Enclosure, Number, Real};

/// An exponent of `t`, as a multiple of `1/ONE`.
pub(super) type Exponent = i64;
/// The exponent 1. The usual fractions are exponents; other powers go into a [`Growth`].
pub(super) const ONE: Exponent = 256 * 9 * 125 * 7;

/// A positive function that tends to infinity as `t` tends to zero, faster than all those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scale {
    /// `ln L`, where `L = ln(1/t)`.
    LogLog,
    /// `L`.
    Log,
    /// `t^-s`, with `s > 0`.
    Power(Exponent),
}

/// The interval `0 < t <= 2^-depth`, where `depth >= 2`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Approach {
    pub(super) depth: u32,
    pub(super) bits: u32,
}

impl Approach {
    pub(super) fn number(self, value: f64) -> BigInterval {
        BigInterval::around(value, self.bits)
    }

    pub(super) fn exponent(self, exponent: Exponent) -> BigInterval {
        BigInterval::around(exponent, self.bits) / ONE as f64
    }

    /// The value of a scale at the outer end, where it is least.
    pub(super) fn least(self, scale: Scale) -> BigInterval {
        let log = BigInterval::around(rug::float::Constant::Log2, self.bits) * f64::from(self.depth);
        match scale {
            Scale::LogLog => log.ln(),
            Scale::Log => log,
            Scale::Power(s) => (log * self.exponent(s)).exp(),
        }
    }

    /// An interval that holds `t^exponent`, for an exponent that is not negative.
    pub(super) fn power(self, exponent: Exponent) -> BigInterval {
        let halvings = (i128::from(exponent) * i128::from(self.depth) / i128::from(ONE)).min(1 << 24) as i32;
        let most = BigInterval::from(&(rug::Float::with_val(53, 1) >> halvings));
        if exponent == 0 { most } else { most.hull(&0.into()) }
    }

    /// An interval that holds the ratio of a scale to a faster one.
    pub(super) fn ratio(self, slow: Scale, fast: Scale) -> BigInterval {
        // The largest y exp(-y) from `start` on.
        let peak = |start: BigInterval| {
            let y = start.max_with(&1.into());
            (&y * (-&y).exp()).hull(&0.into())
        };
        match (slow, fast) {
            (Scale::Power(r), Scale::Power(s)) => self.power(s - r),
            // For the slowest scale too, since ln L < L.
            (_, Scale::Power(s)) => peak(self.least(Scale::Log) * self.exponent(s)) / self.exponent(s),
            _ => peak(self.least(Scale::LogLog)),
        }
    }
}

/// The function `exp(Σ a φ(t))` over some scales `φ`, where each `a` is in an interval and may vary with `t`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Growth(pub(super) BTreeMap<Scale, BigInterval>);

impl Growth {
    pub(super) fn of(scale: Scale, rate: BigInterval) -> Self {
        Self::default().times(&Self([(scale, rate)].into()))
    }

    pub(super) fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let mut rates = self.0.clone();
        other.0.iter().for_each(|(&scale, rate)| *rates.entry(scale).or_default() += rate);
        rates.retain(|_, rate| *rate != BigInterval::default());
        Self(rates)
    }

    pub(super) fn power(&self, exponent: &BigInterval) -> Self {
        Self::default().times(&Self(self.0.iter().map(|(&scale, rate)| (scale, rate * exponent)).collect()))
    }

    pub(super) fn over(&self, other: &Self) -> Self {
        self.times(&other.power(&(-1).into()))
    }

    /// The product with `t^exponent`.
    pub(super) fn with_power(&self, exponent: Exponent, approach: Approach) -> Self {
        self.times(&Self::of(Scale::Log, -approach.exponent(exponent)))
    }

    /// One that is at least as large as both.
    pub(super) fn above(&self, other: &Self) -> Self {
        let rate = |growth: &Self, scale| growth.0.get(scale).cloned().unwrap_or_default();
        let scales = self.0.keys().chain(other.0.keys());
        Self::default().times(&Self(
            scales.map(|scale| (*scale, rate(self, scale).hull(&rate(other, scale)).top())).collect(),
        ))
    }

    /// An interval that holds all its values.
    pub(super) fn range(&self, approach: Approach) -> BigInterval {
        let approach = Approach { bits: 64, ..approach };
        let Some((&fastest, leading)) = self.0.last_key_value() else { return 1.into() };
        let slower = self.0.range(..fastest).map(|(&scale, rate)| rate * approach.ratio(scale, fastest));
        ((slower.sum::<BigInterval>() + leading) * approach.least(fastest).and_above())
            .with_precision(64)
            .exp()
    }

    /// An interval that holds its integral over the approach; unbounded if that may diverge.
    pub(super) fn integral(&self, approach: Approach) -> BigInterval {
        let zero = BigInterval::default();
        // The integrand is this over t, and dt/t = -dL.
        let rates = self.with_power(ONE, approach);
        match rates.0.iter().collect::<Vec<_>>()[..] {
            [(Scale::Log, rate)] if rate.is_below(&zero) => (rate * approach.least(Scale::Log)).exp() / -rate,
            [(Scale::LogLog, rate)] if rate.is_below(&(-1).into()) => {
                ((rate + 1.0) * approach.least(Scale::LogLog)).exp() / -(rate + 1.0)
            }
            // The largest value of it over t^(ε - 1), times the integral of that.
            _ => [ONE / 4, ONE / 32, ONE / 256].into_iter().fold(zero.and_above(), |bound, epsilon| {
                let most = rates.with_power(-epsilon, approach).range(approach);
                bound.meet(&(most * approach.power(epsilon) / approach.exponent(epsilon)))
            }),
        }
    }
}
