//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// The mean of `f` between `a` and `b` by the three-point rule, exact up to degree 5 and, to the last bit,
/// for a constant.
pub(crate) fn mean(a: f64, b: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
    let (middle, offset) = (0.5 * (a + b), 0.15_f64.sqrt() * (b - a));
    let centre = f(middle);
    centre + 5.0 / 18.0 * ((f(middle - offset) - centre) + (f(middle + offset) - centre))
}

/// The increasing nodes in (0, 1) of the rule with `n` points, and its weights, which add up to 1.
pub(crate) fn gauss_legendre(n: usize) -> (Vec<f64>, Vec<f64>) {
    let legendre = |x: f64| {
        let (mut previous, mut value) = (0.0, 1.0);
        for k in (0..n).map(|k| k as f64) {
            (previous, value) = (value, ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0));
        }
        (value, n as f64 * (previous - x * value) / (1.0 - x * x))
    };
    let point = |i: usize| {
        let mut x = -(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos();
        // From this guess, Newton's method has every digit after four steps.
        for _ in 0..6 {
            let (value, slope) = legendre(x);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    (0..n).map(point).unzip()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn rules_are_exact_up_to_their_degree() {
        assert_relative_eq!(mean(1.0, 3.0, |x| x.powi(5)), 728.0 / 12.0, max_relative = 1e-15);
        for n in [1, 2, 7, 40] {
            let (nodes, weights) = gauss_legendre(n);
            assert!(nodes.is_sorted());
            for degree in 0..2 * n as i32 {
                let integral: f64 = nodes.iter().zip(&weights).map(|(x, w)| w * x.powi(degree)).sum();
                assert_relative_eq!(integral, 1.0 / f64::from(degree + 1), max_relative = 1e-13);
            }
        }
    }
}
