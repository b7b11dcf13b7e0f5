//! Chebyshev models: functions on a cube that are known up to an error in the maximum norm (proofs/arithmetic.md,
//! Lemmas 5 and 6).
//!
//! The first variable, `s`, runs along a piece. The others, `θ`, run over the ranges of parameters.

mod dyadic;
mod formula;
mod functions;
mod polynomial;
mod space;
#[cfg(test)]
mod tests;

use rug::Float;

pub(crate) use dyadic::power_of_two;
pub(crate) use formula::Ranged;
use polynomial::Polynomial;
pub(crate) use space::{Matrix, Space};

use super::Series;
use crate::trusted::interval::{BigInterval, Interval, Upper};

/// The most variables `θ`.
pub(crate) const AXES: usize = 3;

/// The degree of a Chebyshev polynomial in each `θ`.
pub(crate) type Degrees = [u8; AXES];

/// Every function within `radius` of a polynomial, at each point of the cube. A radius that is NaN means that the
/// function may be undefined. The default is exactly zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    /// In the order of their degrees, which differ.
    terms: Vec<Term>,
    /// The norm of the polynomial: the sum of the sizes of its coefficients.
    size: Upper,
    radius: Upper,
}

/// A polynomial in `s` times Chebyshev polynomials in `θ`.
#[derive(Clone, Debug)]
struct Term {
    degrees: Degrees,
    polynomial: Polynomial,
    size: Upper,
}

impl Model {
    pub(crate) fn undefined() -> Self {
        Self { radius: Upper::abs(f64::NAN), ..Self::default() }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.terms.is_empty() && self.radius == Upper::ZERO
    }

    pub(crate) fn radius(&self) -> Upper {
        self.radius
    }

    /// A bound on every value.
    pub(crate) fn norm(&self) -> Upper {
        self.size + self.radius
    }

    /// The polynomial alone. That is another function, unless the radius is zero.
    pub(crate) fn polynomial(self) -> Self {
        Self { radius: Upper::ZERO, ..self }
    }

    /// Every function within `radius` of a member.
    pub(crate) fn widened(self, radius: Upper) -> Self {
        Self { radius: self.radius + radius, ..self }
    }

    /// The most modes in `s` of any term.
    pub(crate) fn modes(&self) -> usize {
        self.terms.iter().map(|term| term.polynomial.modes()).max().unwrap_or(0)
    }

    /// The highest degree in each `θ`.
    pub(crate) fn degrees(&self) -> Degrees {
        std::array::from_fn(|axis| self.terms.iter().map(|term| term.degrees[axis]).max().unwrap_or(0))
    }

    fn term(&self, degrees: Degrees) -> Option<&Polynomial> {
        self.terms.iter().find(|term| term.degrees == degrees).map(|term| &term.polynomial)
    }

    /// The coefficients in `s` of one term of the polynomial. Those that are missing are zero.
    pub(crate) fn coefficients(&self, degrees: Degrees) -> impl Iterator<Item = Float> {
        self.term(degrees).into_iter().flat_map(|own| (0..own.modes()).map(|mode| own.coefficient(mode)))
    }

    /// About the coefficients in `s` of the polynomial at one `θ`, whose missing components are 0.
    pub(crate) fn doubles(&self, theta: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.modes()];
        for Term { degrees, polynomial, .. } in &self.terms {
            let factor = |axis: usize| match degrees[axis] {
                0 => 1.0,
                degree => (f64::from(degree) * theta.get(axis).unwrap_or(&0.0).acos()).cos(),
            };
            let weight: f64 = (0..AXES).map(factor).product();
            sums.iter_mut().zip(polynomial.doubles()).for_each(|(sum, c)| *sum += weight * c);
        }
        sums
    }

    /// The constant term of the polynomial.
    fn mean(&self) -> Float {
        self.coefficients([0; AXES]).next().unwrap_or_else(|| Float::new(53))
    }

    /// A bound on the distance of every value from the constant term.
    fn swing(&self) -> Upper {
        let of_term =
            |term: &Term| if term.degrees == [0; AXES] { term.polynomial.norm(1) } else { term.size };
        self.terms.iter().map(of_term).sum::<Upper>() + self.radius
    }

    /// An interval that holds every value.
    pub(crate) fn enclosure(&self, precision: u32) -> BigInterval {
        BigInterval::around(&self.mean(), precision).widened(self.swing().get())
    }

    /// The same in doubles.
    pub(crate) fn range(&self) -> Interval {
        self.enclosure(53).to_interval()
    }

    /// An interval that holds the values at the points of the cube with these `s` and `θ`, of which there must be one.
    /// Missing components of `θ` are free.
    pub(crate) fn at(&self, s: &BigInterval, theta: &[BigInterval]) -> BigInterval {
        range_of(&self.terms, 0, s, theta).widened(self.radius.get())
    }
}

/// The range of `terms`, whose degrees agree before `axis` and are ignored there.
fn range_of(terms: &[Term], axis: usize, s: &BigInterval, theta: &[BigInterval]) -> BigInterval {
    let zero = BigInterval::around(0.0, s.precision());
    let Some(last) = terms.last() else { return zero };
    if axis == AXES {
        let coefficient = |mode| BigInterval::around(&last.polynomial.coefficient(mode), s.precision());
        return Series::new((0..last.polynomial.modes()).map(coefficient).collect()).range(s);
    }
    if last.degrees[axis] == 0 {
        return range_of(terms, axis + 1, s, theta);
    }
    let mut coefficients = vec![zero.clone(); usize::from(last.degrees[axis]) + 1];
    for group in terms.chunk_by(|a, b| a.degrees[axis] == b.degrees[axis]) {
        coefficients[usize::from(group[0].degrees[axis])] = range_of(group, axis + 1, s, theta);
    }
    Series::new(coefficients).range(theta.get(axis).unwrap_or(&zero.widened(1.0)))
}
