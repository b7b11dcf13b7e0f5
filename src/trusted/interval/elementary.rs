//! Ranges of the elementary functions, from MPFR's correctly rounded values at the ends.

use std::cmp::Ordering;

use rug::Float;
use rug::float::Round;
use rug::ops::{Pow, PowAssignRound};

use super::big::{down, up};
use super::{BigInterval, Elementary, Enclosure, Real, Sealed};

/// Beyond 2 to this power, reducing an angle costs too much, and a whole period is assumed instead.
pub(super) const LARGEST_REDUCED_EXPONENT: i32 = 1 << 16;

impl BigInterval {
    /// | function | range |
    /// |---|---|
    /// | exp, expm1, cbrt, sinh, tanh, atan, asinh, erf | increasing on the whole line |
    /// | ln, log1p, sqrt, asin | increasing on `(0, inf)`, `(-1, inf)`, `[0, inf)` and `[-1, 1]` |
    /// | erfc, acos | decreasing on the whole line and on `[-1, 1]` |
    /// | cosh, sech | increasing and decreasing in the absolute value |
    /// | sin, cos | monotone between their extrema, which are multiples of π/2 |
    /// | tan | increasing between its poles, the odd multiples of π/2 |
    pub(super) fn elementary(&self, function: Elementary) -> Self {
        let undefined = || Self::undefined(self.precision());
        match function {
            _ if !self.is_defined() => undefined(),
            Elementary::Exp => self.increasing(Float::exp_round),
            Elementary::Sinh => self.increasing(Float::sinh_round),
            Elementary::Tanh => self.increasing(Float::tanh_round),
            Elementary::Atan => self.increasing(Float::atan_round),
            Elementary::Erf => self.increasing(Float::erf_round),
            Elementary::Ln if self.lo > 0 => self.increasing(Float::ln_round),
            Elementary::Sqrt if self.lo >= 0 => self.increasing(Float::sqrt_round),
            Elementary::Cosh => self.abs().increasing(Float::cosh_round),
            Elementary::Sin => self.wave(Float::sin_round, 1),
            Elementary::Cos => self.wave(Float::cos_round, 0),
            Elementary::Tan => match self.quarter_turns() {
                [_, false, _, false] => self.increasing(Float::tan_round),
                _ => undefined(),
            },
            Elementary::Expm1 => self.increasing(Float::exp_m1_round),
            Elementary::Cbrt => self.increasing(Float::cbrt_round),
            Elementary::Asinh => self.increasing(Float::asinh_round),
            Elementary::Erfc => self.decreasing(Float::erfc_round),
            Elementary::Sech => self.abs().decreasing(Float::sech_round),
            Elementary::Log1p if self.lo > -1 => self.increasing(Float::ln_1p_round),
            Elementary::Asin if self.abs().hi <= 1 => self.increasing(Float::asin_round),
            Elementary::Acos if self.abs().hi <= 1 => self.decreasing(Float::acos_round),
            Elementary::Gamma => self.gamma(),
            Elementary::AiryAi => self.airy_ai(),
            Elementary::BesselJ(order) => self.bessel_j(order),
            Elementary::BesselY(order) => self.bessel_y(order),
            Elementary::Ln | Elementary::Log1p | Elementary::Sqrt | Elementary::Asin | Elementary::Acos => {
                undefined()
            }
        }
    }

    /// Even powers are monotone in the absolute value; odd ones in the value, on each side of a pole.
    pub(super) fn integer_power(&self, exponent: i32) -> Self {
        if !self.is_defined() || (exponent < 0 && !self.excludes_zero()) {
            return Self::undefined(self.precision());
        }
        let base = if exponent % 2 == 0 { self.abs() } else { self.clone() };
        let [least, most] = if exponent < 0 { [&base.hi, &base.lo] } else { [&base.lo, &base.hi] };
        Self::between(down(self.precision(), least.pow(exponent)), up(self.precision(), most.pow(exponent)))
    }

    /// On its domain `x^y` is monotone in each of `x` and `y`.
    pub(super) fn real_power(&self, exponent: &Self) -> Self {
        let precision = self.shared_precision(exponent);
        if !(self.lo > 0 || (self.lo == 0 && exponent.lo > 0)) {
            return Self::undefined(precision);
        }
        self.over_corners(exponent, |x, y, round| {
            let mut power = Float::with_val(precision, x).abs();
            power.pow_assign_round(y, round);
            power
        })
    }

    pub(super) fn increasing(&self, function: fn(&mut Float, Round) -> Ordering) -> Self {
        let [mut lo, mut hi] = self.ends().map(Float::clone);
        function(&mut lo, Round::Down);
        function(&mut hi, Round::Up);
        Self::between(lo, hi)
    }

    fn decreasing(&self, function: fn(&mut Float, Round) -> Ordering) -> Self {
        Self { lo: self.hi.clone(), hi: self.lo.clone() }.increasing(function)
    }

    /// The range of the sine or the cosine, whose maxima lie at `peak` quarter turns modulo 4.
    fn wave(&self, function: fn(&mut Float, Round) -> Ordering, peak: usize) -> Self {
        let turns = self.quarter_turns();
        let (highest, lowest) = (self.constant(1.0), self.constant(-1.0));
        if turns[peak] && turns[peak + 2] {
            return highest.hull(&lowest);
        }
        let at = |end: &Float| Self::between(end.clone(), end.clone()).increasing(function);
        let ends = at(&self.lo).hull(&at(&self.hi));
        match (turns[peak], turns[peak + 2]) {
            (true, _) => ends.hull(&highest),
            (_, true) => ends.hull(&lowest),
            _ => ends,
        }
    }

    /// For each residue modulo 4, whether the interval may hold `k π/2` with `k` of that residue.
    fn quarter_turns(&self) -> [bool; 4] {
        let size = self.abs().hi;
        let exponent = size.get_exp().unwrap_or(0).max(0);
        if size.is_infinite() || exponent > LARGEST_REDUCED_EXPONENT {
            return [true; 4];
        }
        let turns = self * 2.0 / Self::pi(self.precision() + exponent.unsigned_abs() + 64);
        let first = turns.lo.to_integer_round(Round::Up);
        let last = turns.hi.to_integer_round(Round::Down);
        let (Some((first, _)), Some((last, _))) = (first, last) else { return [true; 4] };
        let (start, span) = (first.mod_u(4), last - first);
        [0, 1, 2, 3].map(|residue| span >= (residue + 4 - start) % 4)
    }
}
