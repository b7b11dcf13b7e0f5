//! The arithmetic of models (proofs/arithmetic.md, Lemma 5).

use std::borrow::Cow;
use std::sync::LazyLock;

use rug::Float;

use super::dyadic::{Dyadic, power_of_two};
use super::polynomial::{Polynomial, Product};
use super::{AXES, Degrees, Model, Term};
use crate::trusted::interval::{BigInterval, Upper};

/// A matrix of models, by rows.
pub(crate) type Matrix = Vec<Vec<Model>>;

/// How finely models are kept. What is dropped goes into the radius, so no choice here can make a result wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    /// Whether coefficients are exact digits, or doubles.
    exact: bool,
    /// The bits that are kept, relative to the size of the operands.
    precision: u32,
    /// The most modes in `s`.
    modes: usize,
}

impl Space {
    /// The most bits: the unit roundoff must be a normal double.
    pub(crate) const PRECISION_LIMIT: u32 = 1000;
    /// The highest degree in each `θ`.
    pub(crate) const DEGREE_LIMIT: u8 = 100;

    /// Up to 53 bits it works in doubles.
    pub(crate) const fn new(precision: u32, modes: usize) -> Self {
        let precision = if precision < Self::PRECISION_LIMIT { precision } else { Self::PRECISION_LIMIT };
        Self { exact: precision > 53, precision, modes }
    }

    /// The same kind of coefficients, kept to another precision.
    pub(crate) fn keeping(self, precision: u32) -> Self {
        Self { precision: precision.min(if self.exact { Self::PRECISION_LIMIT } else { 53 }), ..self }
    }

    pub(crate) fn precision(self) -> u32 {
        self.precision
    }

    /// Enough bits for the constants that enter its models.
    pub(crate) fn working_precision(self) -> u32 {
        self.precision.max(53) + 10
    }

    pub(crate) fn modes(self) -> usize {
        self.modes
    }

    pub(crate) fn one(self) -> &'static Model {
        static ONES: LazyLock<[Model; 2]> =
            LazyLock::new(|| [53, 54].map(|precision| Space::new(precision, 1).number(1.0)));
        &ONES[usize::from(self.exact)]
    }

    pub(crate) fn number(self, value: f64) -> Model {
        self.series([([0; AXES], vec![value])])
    }

    /// The variable `s` (0), or a `θ` (from 1).
    pub(crate) fn variable(self, index: usize) -> Model {
        let degrees = std::array::from_fn(|axis| u8::from(axis + 1 == index));
        self.series([(degrees, if index == 0 { vec![0.0, 1.0] } else { vec![1.0] })])
    }

    /// The polynomial with these terms, whose degrees differ.
    pub(crate) fn series(self, terms: impl IntoIterator<Item = (Degrees, Vec<f64>)>) -> Model {
        let terms = terms.into_iter().map(|(degrees, own)| (degrees, Polynomial::Doubles(own)));
        let doubles = self.finished(terms, Upper::ZERO, 0.0);
        if self.exact { self.adopt(&doubles).into_owned() } else { doubles }
    }

    /// A model of every polynomial with coefficients in these intervals. The degrees of the terms differ.
    pub(crate) fn enclose(self, terms: impl IntoIterator<Item = (Degrees, Vec<BigInterval>)>) -> Model {
        // What is outside the range of doubles is left to the radius.
        let centre = |coefficient: &BigInterval| match coefficient.centre() {
            centre if centre.get_exp().is_some_and(|exponent| (-1074..1024).contains(&exponent)) => centre,
            _ => Float::new(53),
        };
        let mut radius = Upper::ZERO;
        let term = |(degrees, coefficients): (Degrees, Vec<BigInterval>)| {
            let centres: Vec<_> = coefficients.iter().map(centre).collect();
            radius += coefficients.iter().zip(&centres).map(|(c, centre)| c.distance_from(centre)).sum();
            (degrees, Polynomial::Exact(Dyadic::from_floats(&centres)))
        };
        let terms: Vec<_> = terms.into_iter().map(term).collect();
        let exact = self.finished(terms.into_iter(), radius, 0.0);
        if self.exact { exact } else { self.adopt(&exact).into_owned() }
    }

    /// A model of every function with values in an interval.
    pub(crate) fn constant(self, value: &BigInterval) -> Model {
        self.enclose([([0; AXES], vec![value.clone()])])
    }

    /// The model with this space's kind of coefficients.
    pub(crate) fn adopt(self, model: &Model) -> Cow<'_, Model> {
        match model.terms.first() {
            Some(term) if matches!(term.polynomial, Polynomial::Exact(_)) != self.exact => {
                let keeping = if self.exact { self.keeping(Self::PRECISION_LIMIT) } else { self };
                Cow::Owned(keeping.termwise(model, model.radius, Polynomial::converted))
            }
            _ => Cow::Borrowed(model),
        }
    }

    pub(crate) fn sum(self, a: &Model, b: &Model) -> Model {
        self.dot([(1, a, self.one()), (1, b, self.one())])
    }

    pub(crate) fn difference(self, a: &Model, b: &Model) -> Model {
        self.dot([(1, a, self.one()), (-1, b, self.one())])
    }

    pub(crate) fn negative(self, a: &Model) -> Model {
        self.dot([(-1, a, self.one())])
    }

    pub(crate) fn product(self, a: &Model, b: &Model) -> Model {
        self.dot([(1, a, b)])
    }

    pub(crate) fn scaled(self, a: &Model, factor: f64) -> Model {
        self.product(a, &self.number(factor))
    }

    /// The sum of `sign * a * b` over some products.
    pub(crate) fn dot<'a>(self, products: impl IntoIterator<Item = (i8, &'a Model, &'a Model)>) -> Model {
        let (mut radius, mut size, mut factors) = (Upper::ZERO, Upper::ZERO, Vec::new());
        for (sign, a, b) in products.into_iter().filter(|(_, a, b)| !a.is_zero() && !b.is_zero()) {
            let (a, b) = (self.adopt(a), self.adopt(b));
            radius += a.size * b.radius + a.radius * b.norm();
            size += a.size * b.size;
            factors.push((16 * i64::from(sign.signum()), a, b));
        }
        let negligible = self.negligible(size, radius);
        if factors.iter().all(|(_, a, b)| a.is_free_of_theta() && b.is_free_of_theta()) {
            let products = factors.iter().filter_map(|(weight, a, b)| {
                Some((*weight, &a.terms.first()?.polynomial, &b.terms.first()?.polynomial))
            });
            let (polynomial, error) = Polynomial::dot(products, size);
            return self.finished([([0; AXES], polynomial)].into_iter(), radius + error, negligible);
        }
        let pairs: usize = factors.iter().map(|(_, a, b)| a.terms.len() * b.terms.len()).sum();
        let mut shares = Vec::new();
        for (weight, a, b) in &factors {
            for (a, b) in a.terms.iter().flat_map(|a| b.terms.iter().map(move |b| (a, b))) {
                match a.size * b.size {
                    small if small.get() * pairs as f64 <= negligible => radius += small,
                    _ => share_out(*weight, a, b, &mut shares),
                }
            }
        }
        shares.sort_unstable_by_key(|(degrees, ..)| *degrees);
        let term = |shares: &[(Degrees, Product<'_>, Upper)]| {
            let size = shares.iter().map(|(_, _, size)| *size).sum();
            let (polynomial, error) = Polynomial::dot(shares.iter().map(|(_, product, _)| *product), size);
            radius += error;
            (shares[0].0, polynomial)
        };
        let terms: Vec<_> = shares.chunk_by(|a, b| a.0 == b.0).map(term).collect();
        self.finished(terms.into_iter(), radius, negligible)
    }

    pub(crate) fn matrix_product(self, a: &[Vec<Model>], b: &[Vec<Model>]) -> Matrix {
        let columns = b.first().map_or(0, Vec::len);
        let entry =
            |row: &[Model], column: usize| self.dot(row.iter().zip(b).map(|(a, b)| (1, a, &b[column])));
        a.iter().map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
    }

    /// The derivative by `s` of the polynomial of `a`.
    pub(crate) fn derivative(self, a: &Model) -> Model {
        self.termwise(a, Upper::ZERO, Polynomial::derivative)
    }

    /// The integral by `s` from -1, of the members that have one.
    pub(crate) fn integral(self, a: &Model) -> Model {
        let unit = self.negligible(a.size, Upper::ZERO) / a.modes().max(1) as f64;
        let primitive = self.termwise(a, Upper::ZERO, |own| own.antiderivative(unit));
        self.difference(&primitive, &self.end(&primitive, 0)).widened(a.radius + a.radius)
    }

    /// The values at `s = -1` (side 0) or at `s = 1` (side 1), as a function of `θ`.
    pub(crate) fn end(self, a: &Model, side: usize) -> Model {
        self.termwise(a, a.radius, |own| own.end(side))
    }

    /// `a` with `arguments` in the place of `s` and of each `θ` that it depends on. Their values must lie in `[-1, 1]`.
    pub(crate) fn substitute(self, a: &Model, arguments: &[Model]) -> Model {
        let counts = std::iter::once(a.modes()).chain(a.degrees().map(|degree| usize::from(degree) + 1));
        let tables: Vec<_> = counts
            .enumerate()
            .map(|(index, count)| {
                self.polynomials(arguments.get(index).unwrap_or(&Model::undefined()), count)
            })
            .collect();
        let term = |&Term { degrees, .. }: &Term| {
            let constant = |c: Float| self.constant(&BigInterval::around(&c, c.prec()));
            let coefficients: Vec<_> = a.coefficients(degrees).map(constant).collect();
            let along = self.dot(coefficients.iter().zip(&tables[0]).map(|(c, t)| (1, c, t)));
            let factors = degrees.iter().zip(&tables[1..]).filter(|(degree, _)| **degree > 0);
            factors
                .fold(along, |product, (&degree, table)| self.product(&product, &table[usize::from(degree)]))
        };
        let terms: Vec<_> = a.terms.iter().map(term).collect();
        self.dot(terms.iter().map(|term| (1, term, self.one()))).widened(a.radius)
    }

    /// `T₀(x)`, ..., by the recurrence of [`polynomials_at`](crate::trusted::chebyshev::polynomials_at).
    fn polynomials(self, x: &Model, count: usize) -> Vec<Model> {
        let mut values = vec![self.one().clone(), x.clone()];
        for n in 2..count {
            let twice = self.sum(&values[n / 2], &values[n / 2]);
            values.push(self.dot([(1, &twice, &values[n - n / 2]), (-1, &values[n % 2], self.one())]));
        }
        values
    }

    /// Applies `operation` to the polynomial in `s` of each term.
    fn termwise(
        self,
        a: &Model,
        mut radius: Upper,
        operation: impl Fn(&Polynomial) -> (Polynomial, Upper),
    ) -> Model {
        let term = |term: &Term| {
            let (polynomial, error) = operation(&term.polynomial);
            radius += error;
            (term.degrees, polynomial)
        };
        let terms: Vec<_> = a.terms.iter().map(term).collect();
        // An exact polynomial stays exact, unless it changes its form.
        let negligible = if self.exact { 0.0 } else { self.negligible(a.size, Upper::ZERO) };
        self.finished(terms.into_iter(), radius, negligible)
    }

    /// The norm that is not worth keeping in a result of this size and radius.
    fn negligible(self, size: Upper, radius: Upper) -> f64 {
        size.get() * power_of_two(-(self.precision as i32)) + radius.get() / 16.0
    }

    /// Moves the modes and degrees that are too many, and a norm of about `negligible`, into the radius.
    fn finished(
        self,
        terms: impl Iterator<Item = (Degrees, Polynomial)>,
        mut radius: Upper,
        negligible: f64,
    ) -> Model {
        let share = negligible / terms.size_hint().0.max(1) as f64;
        let mut kept = Vec::with_capacity(terms.size_hint().0);
        for (degrees, polynomial) in terms {
            let most =
                if degrees.iter().all(|&degree| degree <= Self::DEGREE_LIMIT) { self.modes } else { 0 };
            let (polynomial, dropped) = polynomial.trimmed(most, share);
            radius += dropped;
            if polynomial.modes() > 0 {
                kept.push(Term { degrees, size: polynomial.norm(0), polynomial });
            }
        }
        kept.sort_unstable_by_key(|term| term.degrees);
        let model = Model { size: kept.iter().map(|term| term.size).sum(), terms: kept, radius };
        if model.norm().get().is_finite() { model } else { Model::undefined() }
    }
}

impl Model {
    pub(super) fn is_free_of_theta(&self) -> bool {
        self.terms.last().is_none_or(|term| term.degrees == [0; AXES])
    }
}

/// Splits a product of terms by `T_j T_k = (T_{j+k} + T_{|j-k|}) / 2` in each `θ`, and bounds the norm of each share.
fn share_out<'a>(weight: i64, a: &'a Term, b: &'a Term, shares: &mut Vec<(Degrees, Product<'a>, Upper)>) {
    let split = (0..AXES).filter(|&axis| a.degrees[axis] > 0 && b.degrees[axis] > 0);
    let mask = split.fold(0u32, |mask, axis| mask | 1 << axis);
    let parts = 1 << mask.count_ones();
    let size = (a.size * b.size).over(f64::from(parts));
    for differences in (0..=mask).filter(|differences| differences & !mask == 0) {
        let degree = |axis: usize| match differences >> axis & 1 {
            0 => a.degrees[axis] + b.degrees[axis],
            _ => a.degrees[axis].abs_diff(b.degrees[axis]),
        };
        shares.push((
            std::array::from_fn(degree),
            (weight / i64::from(parts), &a.polynomial, &b.polynomial),
            size,
        ));
    }
}
