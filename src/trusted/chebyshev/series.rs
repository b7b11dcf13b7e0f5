//! Finite Chebyshev series.

use std::ops::{Add, Mul, Sub};

use crate::trusted::interval::{BigInterval, Enclosure, Real};

/// The polynomial `Σ c_k T_k(x)`. With interval coefficients, every result holds the exact one.
#[derive(Clone, Debug)]
pub struct Series<T> {
    coefficients: Vec<T>,
}

impl<T: Real> Series<T> {
    /// The series with these coefficients of `T₀`, `T₁`, ...
    ///
    /// # Panics
    /// If there are none.
    pub fn new(coefficients: Vec<T>) -> Self {
        assert!(!coefficients.is_empty(), "a series needs at least one coefficient");
        Self { coefficients }
    }

    /// The coefficients of `T₀`, `T₁`, ...
    pub fn coefficients(&self) -> &[T] {
        &self.coefficients
    }

    /// The value at `x`. The width of an interval result grows only like the square of the degree.
    pub fn evaluate(&self, x: &T) -> T {
        self.evaluate_with(&polynomials_at(x, self.coefficients.len()))
    }

    /// The value at a point where `T₀`, `T₁`, ... have these values.
    pub(crate) fn evaluate_with(&self, polynomials: &[T]) -> T {
        let terms = self.coefficients.iter().zip(&polynomials[..self.coefficients.len()]).skip(1).rev();
        let higher = terms
            .map(|(coefficient, polynomial)| polynomial.clone() * coefficient)
            .reduce(|sum, term| sum + &term);
        higher.map_or_else(|| self.coefficients[0].clone(), |sum| sum + &self.coefficients[0])
    }

    /// The weighted norm `Σ |c_k| ν^k`. For `ν ≥ 1` it bounds the series on `[-1, 1]`, and the norm of a
    /// product is at most the product of the norms.
    pub fn norm(&self, nu: &T) -> T {
        self.coefficients
            .iter()
            .rev()
            .fold(self.number(0.0), |sum, coefficient| sum * nu + &coefficient.abs())
    }

    /// The derivative.
    #[must_use]
    pub fn derivative(&self) -> Self {
        let length = self.coefficients.len();
        let mut derivative = vec![self.number(0.0); length + 1];
        for k in (1..length).rev() {
            derivative[k - 1] = self.number(2.0 * k as f64) * &self.coefficients[k] + &derivative[k + 1];
        }
        derivative[0] = self.number(0.5) * &derivative[0];
        derivative.truncate((length - 1).max(1));
        Self::new(derivative)
    }

    /// The integral from -1 to `x`.
    #[must_use]
    pub fn integral(&self) -> Self {
        let mut integral = vec![self.number(0.0)];
        for k in 1..=self.coefficients.len() {
            let below = self.number(if k == 1 { 2.0 } else { 1.0 }) * &self.coefficients[k - 1];
            let term = (below - &self.coefficient(k + 1)) / &self.number(2.0 * k as f64);
            integral[0] = self.number(if k % 2 == 1 { 1.0 } else { -1.0 }) * &term + &integral[0];
            integral.push(term);
        }
        Self::new(integral)
    }

    /// The same series on another number type.
    pub(crate) fn convert<U: Real>(&self, convert: impl Fn(&T) -> U) -> Series<U> {
        Series::new(self.coefficients.iter().map(convert).collect())
    }

    fn number(&self, value: f64) -> T {
        self.coefficients[0].constant(value)
    }

    fn coefficient(&self, k: usize) -> T {
        self.coefficients.get(k).cloned().unwrap_or_else(|| self.number(0.0))
    }

    fn termwise(&self, other: &Self, combine: impl Fn(T, &T) -> T) -> Self {
        let length = self.coefficients.len().max(other.coefficients.len());
        Self::new((0..length).map(|k| combine(self.coefficient(k), &other.coefficient(k))).collect())
    }
}

impl Series<BigInterval> {
    /// An enclosure of the values at the members of `x` that lie in `[-1, 1]`, of which there must be one.
    /// It stays tight when `x` is wide (proofs/arithmetic.md, Lemma 6).
    pub(crate) fn range(&self, x: &BigInterval) -> BigInterval {
        if !x.is_defined() {
            return x.clone();
        }
        let middle = BigInterval::around(&x.centre().clamp(&-1, &1), x.precision());
        let (mut slope, mut swing) = (self.number(0.0), self.number(0.0));
        for (k, coefficient) in self.coefficients.iter().enumerate().skip(1) {
            slope += coefficient.abs() * (k * k) as f64;
            swing += coefficient.abs();
        }
        let spread = (slope * (x - &middle)).magnitude();
        if spread < swing.upper() {
            self.evaluate(&middle).widened(spread)
        } else {
            self.coefficients[0].widened(swing.upper())
        }
    }
}

/// `T₀(x)`, ..., by `T_{j+k} = 2 T_j T_k - T_{k-j}` with `j` and `k` as near as can be. Intervals widen
/// exponentially in the usual three-term recurrence, but not in this one.
pub(crate) fn polynomials_at<T: Real>(x: &T, count: usize) -> Vec<T> {
    let mut values = vec![x.constant(1.0), x.clone()];
    for n in 2..count {
        let product = values[n / 2].clone() * &values[n - n / 2];
        values.push(product.clone() + &product - &values[n % 2]);
    }
    values.truncate(count);
    values
}

impl<T: Real> Add for &Series<T> {
    type Output = Series<T>;

    fn add(self, other: Self) -> Series<T> {
        self.termwise(other, |a, b| a + b)
    }
}

impl<T: Real> Sub for &Series<T> {
    type Output = Series<T>;

    fn sub(self, other: Self) -> Series<T> {
        self.termwise(other, |a, b| a - b)
    }
}

/// The whole product, by `T_j T_k = (T_{j+k} + T_{|j-k|}) / 2`; no mode is dropped.
impl<T: Real> Mul for &Series<T> {
    type Output = Series<T>;

    fn mul(self, other: Self) -> Series<T> {
        let mut product = vec![self.number(0.0); self.coefficients.len() + other.coefficients.len() - 1];
        for (j, a) in self.coefficients.iter().enumerate() {
            let half = self.number(0.5) * a;
            for (k, b) in other.coefficients.iter().enumerate() {
                let term = half.clone() * b;
                product[j + k] = term.clone() + &product[j + k];
                product[j.abs_diff(k)] = term + &product[j.abs_diff(k)];
            }
        }
        Series::new(product)
    }
}
