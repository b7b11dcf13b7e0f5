//! The root of a scalar function inside a bracket.

/// A root of `f` between `a` and `b`, to the last bits; `None` if f has one sign at both or is not a number.
///
/// `f` returns its value and its derivative. Newton's steps are taken while they stay in the bracket and
/// shrink fast, and bisection otherwise, so a derivative of 0 gives plain bisection.
pub(crate) fn bracketed(a: f64, b: f64, mut f: impl FnMut(f64) -> (f64, f64)) -> Option<f64> {
    let (mut below, mut above) = match (f(a).0, f(b).0) {
        (0.0, _) => return Some(a),
        (_, 0.0) => return Some(b),
        (at_a, at_b) if at_a < 0.0 && at_b > 0.0 => (a, b),
        (at_a, at_b) if at_a > 0.0 && at_b < 0.0 => (b, a),
        _ => return None,
    };
    let (mut x, mut stride) = (a.midpoint(b), (b - a).abs());
    loop {
        let (value, slope) = f(x);
        match value.partial_cmp(&0.0)? {
            std::cmp::Ordering::Less => below = x,
            std::cmp::Ordering::Equal => return Some(x),
            std::cmp::Ordering::Greater => above = x,
        }
        let (newton, middle) = (x - value / slope, below.midpoint(above));
        if slope.is_finite() && (newton - x).abs() <= f64::EPSILON * x.abs()
            || middle == below
            || middle == above
        {
            return Some(x);
        }
        let inside = below.min(above) < newton && newton < below.max(above);
        let next = if inside && (newton - x).abs() <= 0.5 * stride { newton } else { middle };
        (x, stride) = (next, (next - x).abs());
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::SQRT_2;

    use approx::assert_ulps_eq;

    use super::*;

    #[test]
    fn finds_roots_with_a_good_a_bad_or_no_derivative() {
        let mut calls = 0;
        let root = bracketed(0.0, 5.0, |x| {
            calls += 1;
            (x * x - 2.0, 2.0 * x)
        });
        assert_ulps_eq!(root.unwrap(), SQRT_2);
        assert!(calls < 12);
        assert_ulps_eq!(bracketed(5.0, 0.0, |x| (x * x - 2.0, 0.0)).unwrap(), SQRT_2);
        assert_ulps_eq!(
            bracketed(-1e3, 9.0, |x| ((x - 1.0).atan(), 1.0 / (1.0 + (x - 1.0).powi(2)))).unwrap(),
            1.0
        );
        assert_eq!(bracketed(2.0, 5.0, |x| (x, 1.0)), None);
        assert_eq!(bracketed(-1.0, 1.0, |x| (x / x.abs(), 1.0)), None);
    }
}
