//! The one way to get a Jacobian: write the equations of a cell or a face once, for any [`Number`], and evaluate them
//! on dual numbers. A typed formula enters through [`Number::chain`], with the derivative that `expr` gives it.

use std::array::from_fn;

use num_dual::{Dual64, DualNum};

use super::{bernoulli, functional};

/// A float, or a dual number that carries a derivative.
pub(crate) trait Number: DualNum<Primitive = f64> + Copy {
    /// The number without its derivative.
    fn value(self) -> f64;

    /// f(self), given the `value` of f there and, for dual numbers to call, its `slope`.
    fn chain(self, value: f64, slope: impl FnOnce() -> f64) -> Self;

    /// max(self, 0). At the kink the derivative is that from above.
    fn positive_part(self) -> Self {
        if self.value() >= 0.0 { self } else { 0.0.into() }
    }

    /// This velocity times whichever of two values lies upwind.
    fn upwind(self, left: Self, right: Self) -> Self {
        self * if self.value() >= 0.0 { left } else { right }
    }

    /// B(self) and B(-self), for the [Bernoulli function](bernoulli).
    fn bernoulli_pair(self) -> [Self; 2] {
        // B(-x) = B(x) + x, which does not cancel when x >= 0.
        let (x, size) = (self.value(), if self.value() >= 0.0 { self } else { -self });
        let small = size.chain(bernoulli::bernoulli(x.abs()), || bernoulli::bernoulli_derivative(x.abs()));
        if x >= 0.0 { [small, small + size] } else { [small + size, small] }
    }

    /// a ln(a/b) - a + b, for a = self and b = `other`, both positive.
    fn relative_entropy(self, other: Self) -> Self {
        let (a, b) = (self.value(), other.value());
        self.chain(functional::relative_entropy(a, b), || (a / b).ln()) + other.chain(0.0, || 1.0 - a / b)
    }
}

impl Number for f64 {
    fn value(self) -> f64 {
        self
    }

    fn chain(self, value: f64, _: impl FnOnce() -> f64) -> Self {
        value
    }
}

impl Number for Dual64 {
    fn value(self) -> f64 {
        self.re
    }

    #[inline]
    fn chain(self, value: f64, slope: impl FnOnce() -> f64) -> Self {
        Self::new(value, if self.eps == 0.0 { 0.0 } else { self.eps * slope() })
    }
}

/// The values of `M` equations `at` their `N` unknowns, and for each unknown the derivatives of all the equations.
#[inline]
pub(crate) fn derivatives<const N: usize, const M: usize>(
    at: [f64; N],
    equations: impl Fn([Dual64; N]) -> [Dual64; M],
) -> ([f64; M], [[f64; M]; N]) {
    let (mut values, mut columns) = ([0.0; M], [[0.0; M]; N]);
    for (unknown, column) in columns.iter_mut().enumerate() {
        let results = equations(from_fn(|i| Dual64::new(at[i], f64::from(i == unknown))));
        (values, *column) = (results.map(|result| result.re), results.map(|result| result.eps));
    }
    (values, columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn equations<T: Number>([x, a, b]: [T; 3]) -> [T; 4] {
        let [forward, backward] = x.bernoulli_pair();
        [forward * a - backward * b, x.upwind(a, b), a.relative_entropy(b), (x * a).positive_part()]
    }

    #[test]
    fn derivatives_agree_with_central_differences() {
        for at in [[0.3, 2.0, 0.5], [-7.0, 1.0, 1.01]] {
            let (values, columns) = derivatives(at, equations);
            assert_eq!(values, equations(at));
            for (unknown, column) in columns.into_iter().enumerate() {
                let moved =
                    |by: f64| equations::<f64>(from_fn(|i| at[i] + if i == unknown { by } else { 0.0 }));
                let differences: [f64; 4] = from_fn(|row| (moved(1e-6)[row] - moved(-1e-6)[row]) / 2e-6);
                approx::assert_abs_diff_eq!(column.as_slice(), differences.as_slice(), epsilon = 1e-8);
            }
        }
    }
}
