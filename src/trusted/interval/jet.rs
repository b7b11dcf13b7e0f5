//! Taylor arithmetic on intervals, which bounds high derivatives of a formula (proofs/contraction.md, Lemma 8).

use std::ops::Neg;

use super::{Elementary, Enclosure, Interval, Real, Sealed, arithmetic_operators};

/// Enclosures of `ψ(θ)`, `ψ'(θ)`, `ψ''(θ)/2!`, ... for all `θ` in some interval.
#[derive(Clone, Debug)]
pub(crate) struct Jet {
    /// At least one, and at most `known`; those after them and below `known` are exactly zero.
    terms: Vec<Interval>,
    known: usize,
}

impl Jet {
    /// The variable itself on `range`, with its terms up to `order`, which is at least 1.
    pub(crate) fn variable(range: Interval, order: usize) -> Self {
        Self { terms: vec![range, Interval::point(1.0)], known: order + 1 }
    }

    /// The enclosure of `ψ⁽ᵏ⁾/k!`; undefined unless all terms are defined.
    pub(crate) fn term(&self, k: usize) -> Interval {
        let defined = k < self.known && self.terms.iter().all(Enclosure::is_defined);
        if defined { self.at(k) } else { Interval::UNDEFINED }
    }

    fn at(&self, k: usize) -> Interval {
        self.terms.get(k).copied().unwrap_or(Interval::ZERO)
    }

    /// The result of an operation on `self` and `other` that has at most `length` terms.
    fn with(&self, other: &Self, length: usize, term: impl FnMut(usize) -> Interval) -> Self {
        let known = self.known.min(other.known);
        Self { terms: (0..length.min(known)).map(term).collect(), known }
    }

    fn plus(&self, other: &Self) -> Self {
        self.with(other, self.terms.len().max(other.terms.len()), |k| self.at(k) + other.at(k))
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&-other.clone())
    }

    fn times(&self, other: &Self) -> Self {
        self.with(other, self.terms.len() + other.terms.len() - 1, |k| {
            let overlap = (k + 1).saturating_sub(other.terms.len())..self.terms.len().min(k + 1);
            overlap.fold(Interval::ZERO, |sum, j| sum + self.terms[j] * other.terms[k - j])
        })
    }

    /// Solves `quotient * other = self` term by term.
    fn over(&self, other: &Self) -> Self {
        let mut terms: Vec<Interval> = Vec::new();
        let length = if other.terms.len() == 1 { self.terms.len() } else { usize::MAX };
        self.with(other, length, |k| {
            let earlier = 1..other.terms.len().min(k + 1);
            terms.push(
                earlier.fold(self.at(k), |rest, j| rest - other.terms[j] * terms[k - j]) / other.terms[0],
            );
            terms[k]
        })
    }
}

arithmetic_operators!(Jet);

impl From<Interval> for Jet {
    fn from(constant: Interval) -> Self {
        Self { terms: vec![constant], known: usize::MAX }
    }
}

impl Neg for Jet {
    type Output = Self;

    fn neg(self) -> Self {
        Self { terms: self.terms.into_iter().map(Neg::neg).collect(), known: self.known }
    }
}

impl Sealed for Jet {
    /// `f(a)' = f'(a) a'`, where `f'(a)` is needed to one order less.
    fn apply(&self, function: Elementary) -> Self {
        let value = self.terms[0].apply(function);
        if self.terms.len() == 1 {
            return Self { terms: vec![value], known: self.known };
        }
        let known = self.known - 1;
        let a = Self { terms: self.terms.iter().copied().take(known).collect(), known };
        let slope = match function {
            Elementary::Exp => a.exp(),
            Elementary::Ln => 1.0 / a,
            Elementary::Sqrt => 0.5 / a.sqrt(),
            Elementary::Sin => a.cos(),
            Elementary::Cos => -a.sin(),
            Elementary::Tan => 1.0 + a.tan().powi(2),
            Elementary::Sinh => a.cosh(),
            Elementary::Cosh => a.sinh(),
            Elementary::Tanh => 1.0 - a.tanh().powi(2),
            Elementary::Atan => 1.0 / (1.0 + a.powi(2)),
            Elementary::Erf => (-a.powi(2)).exp() * Self::from(2.0 / Interval::pi().sqrt()),
            Elementary::Erfc => (-a.powi(2)).exp() * Self::from(-2.0 / Interval::pi().sqrt()),
            Elementary::Expm1 => a.exp(),
            Elementary::Log1p => 1.0 / (1.0 + a),
            Elementary::Cbrt => a.apply(function).powi(-2) / 3.0,
            Elementary::Asin => 1.0 / (1.0 - a.powi(2)).sqrt(),
            Elementary::Acos => -1.0 / (1.0 - a.powi(2)).sqrt(),
            Elementary::Asinh => 1.0 / (1.0 + a.powi(2)).sqrt(),
            Elementary::Sech => -a.apply(function) * a.tanh(),
            Elementary::Gamma | Elementary::AiryAi | Elementary::BesselJ(_) | Elementary::BesselY(_) => {
                Interval::UNDEFINED.into()
            }
        };
        let rate = Self { terms: (1..self.terms.len()).map(|k| self.terms[k] * k as f64).collect(), known };
        let derivative = slope * rate;
        let higher = derivative.terms.iter().zip(1u32..).map(|(term, k)| term / f64::from(k));
        Self { terms: std::iter::once(value).chain(higher).collect(), known: self.known }
    }

    fn constant(&self, value: f64) -> Self {
        Interval::point(value).into()
    }

    /// A choice is not smooth.
    fn if_less(&self, _: &Self, _: &Self, _: &Self) -> Self {
        Interval::UNDEFINED.into()
    }
}

impl Real for Jet {
    fn powi(&self, exponent: i32) -> Self {
        let mut power = self.constant(1.0);
        for bit in (0..u32::BITS - exponent.unsigned_abs().leading_zeros()).rev() {
            power = power.times(&power);
            if exponent.unsigned_abs() >> bit & 1 == 1 {
                power *= self;
            }
        }
        if exponent < 0 {
            power = 1.0 / power;
        }
        power.terms[0] = self.terms[0].powi(exponent);
        power
    }

    fn powf(&self, exponent: &Self) -> Self {
        (self.ln() * exponent).exp()
    }

    fn abs(&self) -> Self {
        self.if_less(self, self, self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_terms(jet: &Jet, expected: &[f64]) {
        for (k, &value) in expected.iter().enumerate() {
            assert!((jet.term(k) - value).magnitude() < 1e-12, "term {k} of {jet:?} is not {value}");
        }
    }

    #[test]
    fn terms_are_those_of_the_taylor_series() {
        let x = Jet::variable(Interval::ZERO, 5);
        let gauss = 2.0 / std::f64::consts::PI.sqrt();
        assert_terms(&(&x * 2.0).exp(), &[1.0, 2.0, 2.0, 4.0 / 3.0, 2.0 / 3.0, 4.0 / 15.0]);
        assert_terms(&(&x + 1.0).ln(), &[0.0, 1.0, -0.5, 1.0 / 3.0, -0.25, 0.2]);
        assert_terms(&(&x + 1.0).sqrt(), &[1.0, 0.5, -0.125, 0.0625, -5.0 / 128.0, 7.0 / 256.0]);
        assert_terms(&(x.sin() + x.cos()), &[1.0, 1.0, -0.5, -1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0]);
        assert_terms(&(x.sinh() - x.cosh()), &[-1.0, 1.0, -0.5, 1.0 / 6.0, -1.0 / 24.0, 1.0 / 120.0]);
        assert_terms(&x.tan(), &[0.0, 1.0, 0.0, 1.0 / 3.0, 0.0, 2.0 / 15.0]);
        assert_terms(&x.tanh(), &[0.0, 1.0, 0.0, -1.0 / 3.0, 0.0, 2.0 / 15.0]);
        assert_terms(&x.atan(), &[0.0, 1.0, 0.0, -1.0 / 3.0, 0.0, 0.2]);
        assert_terms(&x.erf(), &[0.0, gauss, 0.0, -gauss / 3.0, 0.0, gauss / 10.0]);
        assert_terms(&x.apply(Elementary::Erfc), &[1.0, -gauss, 0.0, gauss / 3.0]);
        assert_terms(&x.apply(Elementary::Expm1), &[0.0, 1.0, 0.5, 1.0 / 6.0]);
        assert_terms(&x.apply(Elementary::Log1p), &[0.0, 1.0, -0.5, 1.0 / 3.0]);
        assert_terms(&(&x - 1.0).apply(Elementary::Cbrt), &[-1.0, 1.0 / 3.0, 1.0 / 9.0, 5.0 / 81.0]);
        assert_terms(&x.apply(Elementary::Asin), &[0.0, 1.0, 0.0, 1.0 / 6.0, 0.0, 0.075]);
        assert_terms(&x.apply(Elementary::Acos), &[std::f64::consts::FRAC_PI_2, -1.0, 0.0, -1.0 / 6.0]);
        assert_terms(&x.apply(Elementary::Asinh), &[0.0, 1.0, 0.0, -1.0 / 6.0, 0.0, 0.075]);
        assert_terms(&x.apply(Elementary::Sech), &[1.0, 0.0, -0.5, 0.0, 5.0 / 24.0]);
        assert_terms(&(1.0 - &x).powi(-3), &[1.0, 3.0, 6.0, 10.0, 15.0, 21.0]);
        assert_terms(&(&x + 1.0).powf(&x), &[1.0, 0.0, 1.0, -0.5, 5.0 / 6.0, -0.75]);
    }

    #[test]
    fn no_term_is_given_near_a_singularity_or_past_the_order() {
        let x = Jet::variable(Interval::new(0.0, 1.0), 3);
        assert!(
            !x.sqrt().term(0).is_defined()
                && !(1.0 / &x).term(3).is_defined()
                && !x.exp().term(4).is_defined()
        );
        assert!(x.exp().term(3).contains(&(Interval::new(0.0, 1.0).exp() / 6.0 * 0.5 + 0.125)));
    }
}
