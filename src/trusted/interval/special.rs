//! Ranges of the gamma, Bessel and Airy functions (proofs/arithmetic.md, Lemma A1).

use rug::Float;
use rug::float::Round;

use super::big::{down, up};
use super::elementary::LARGEST_REDUCED_EXPONENT;
use super::{BigInterval, Enclosure, Number, Real, Sealed};

/// MPFR sums a power series for Ai, which is meant for arguments below this size.
const AIRY_LIMIT: f64 = 500.0;

impl BigInterval {
    /// Between its poles `|Γ|` is log-convex: largest at an end, and above each tangent of its logarithm.
    pub(super) fn gamma(&self) -> Self {
        /// They narrow the place of the extremum; any number gives a true bound.
        const BISECTIONS: usize = 40;
        if !(self.lo > 0 || self.lo.clone().ceil() > self.hi) {
            return Self::undefined(self.precision());
        }
        let at = |x: &Float| Self::between(x.clone(), x.clone()).increasing(Float::gamma_round);
        let falls = |x: &Float| down(53, x.digamma_ref()) < 0;
        let rounded = |x: &Float, round| Float::with_val_round(self.precision(), x.gamma_ref(), round).0;
        let lo = rounded(&self.lo, Round::Down).min(&rounded(&self.hi, Round::Down));
        let ends = Self::between(lo, rounded(&self.lo, Round::Up).max(&rounded(&self.hi, Round::Up)));
        if !falls(&self.lo) || falls(&self.hi) {
            return ends;
        }
        let mut turn = self.clone();
        if turn.hi.is_infinite() {
            // The minimum on the positive axis is below 2.
            turn.hi = Float::with_val(self.precision(), 2);
        }
        for _ in 0..BISECTIONS {
            let middle = turn.centre();
            if falls(&middle) { turn.lo = middle } else { turn.hi = middle }
        }
        let slope = Self::between(down(53, turn.lo.digamma_ref()), Float::new(53));
        ends.hull(&(at(&turn.lo) * (slope * (turn.top() - &turn).abs()).exp()))
    }

    /// `|J_n| <= 1` and `|J_n'| <= 1`.
    pub(super) fn bessel_j(&self, order: i32) -> Self {
        let unit = self.constant(-1.0).hull(&self.constant(1.0));
        if !self.is_moderate() {
            return unit;
        }
        let range = self.lipschitz(|x, round| _ = x.jn_round(order, round), &unit);
        Self::between(range.lo.max(&unit.lo), range.hi.min(&unit.hi))
    }

    /// `|Y_n'| <= |J_m| + |Y_m|` at the lower end, where `m = |n| + 1`.
    pub(super) fn bessel_y(&self, order: i32) -> Self {
        if !(self.lo > 0 && self.is_moderate()) {
            return Self::undefined(self.precision());
        }
        let size = |value: Float| Self::between(value.clone(), value).abs();
        let (x, next) = (down(53, &self.lo), order.abs() + 1);
        let j = size(Float::with_val_round(53, x.jn_ref(next), Round::AwayZero).0);
        let y = size(Float::with_val_round(53, x.yn_ref(next), Round::AwayZero).0);
        self.lipschitz(|x, round| _ = x.yn_round(order, round), &(j + y))
    }

    /// Ai decreases on `[0, inf)`, and everywhere `|Ai'| <= sqrt(1 + |x|)`.
    pub(super) fn airy_ai(&self) -> Self {
        if self.magnitude() > AIRY_LIMIT {
            Self::undefined(self.precision())
        } else if self.lo >= 0 {
            Self::between(down(self.precision(), self.hi.ai_ref()), up(self.precision(), self.lo.ai_ref()))
        } else {
            self.lipschitz(|x, round| _ = x.ai_round(round), &(self.abs() + 1.0).sqrt())
        }
    }

    /// The range of a function whose slope is nowhere larger in size than the largest member of `slope`.
    fn lipschitz(&self, function: impl Fn(&mut Float, Round), slope: &Self) -> Self {
        let centre = Self::between(self.centre(), self.centre());
        let [mut lo, mut hi] = centre.ends().map(Float::clone);
        function(&mut lo, Round::Down);
        function(&mut hi, Round::Up);
        Self::between(lo, hi) + slope.hull(&-slope.clone()) * (self - centre)
    }

    /// Whether the phase of an oscillation can be found at a bearable cost.
    fn is_moderate(&self) -> bool {
        let size = self.abs().hi;
        size.is_finite() && size.get_exp().unwrap_or(0) <= LARGEST_REDUCED_EXPONENT
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::trusted::interval::Elementary::*;
    use crate::trusted::interval::Interval;

    #[test]
    fn the_range_of_gamma_reaches_its_minimum_and_no_further() {
        let range = Interval::new(0.5, 3.0).apply(Gamma);
        assert_eq!(range.decimals(10), ["0.8856031944", "2"]);
        assert!(!Interval::new(-1.1, -0.9).apply(Gamma).is_defined());
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]

        #[test]
        fn a_range_holds_the_values_inside(start in -6.0..9.0, scale in -8.0..1.5f64, order in -4..5) {
            let width = scale.exp();
            for function in [Gamma, AiryAi, BesselJ(order), BesselY(order), Sech, Erfc, Acos] {
                let range = Interval::new(start, start + width).apply(function);
                for x in (0..=8).map(|step| start + width * f64::from(step) / 8.0).filter(|_| range.is_defined()) {
                    let value = BigInterval::around(x, 100).apply(function).to_interval();
                    prop_assert!(range.contains(&value), "{function:?} at {x}: {value} is not in {range}");
                }
            }
        }
    }
}
