//! Functionals that many models watch.

/// x ln x, with 0 at 0. A negative x, which rounding can leave in place of 0, counts as 0.
pub(crate) fn x_ln_x(x: f64) -> f64 {
    if x <= 0.0 { 0.0 } else { x * x.ln() }
}

/// The relative entropy a ln(a/b) - a + b of `a` >= 0 against `b` > 0, without cancellation near a = b.
pub(crate) fn relative_entropy(a: f64, b: f64) -> f64 {
    let r = (a - b) / b;
    if a <= 0.0 {
        b
    } else if r.abs() < 0.1 {
        // (1 + r) ln(1 + r) - r is the sum of (-r)^k / (k (k - 1)) over k >= 2.
        b * r * r * (2..18).rev().fold(0.0, |sum, k| 1.0 / f64::from(k * (k - 1)) - r * sum)
    } else {
        a * (a / b).ln() - a + b
    }
}

/// The sum of the jumps between neighbours, and between the two ends if the mesh is `periodic`.
pub(crate) fn total_variation(values: &[f64], periodic: bool) -> f64 {
    let seam = if periodic { (values[0] - values[values.len() - 1]).abs() } else { 0.0 };
    seam + values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
}

/// The least of the values.
pub(crate) fn minimum(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The greatest of the values.
pub(crate) fn maximum(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The place and the size of the value that is furthest from zero. NaN is the furthest of all.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values.into_iter().map(f64::abs).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// The maximum norm.
pub(crate) fn max_norm(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size, value| value.abs().max(size))
}

/// The distance between two lists, in the maximum norm.
pub(crate) fn max_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |gap, (a, b)| (a - b).abs().max(gap))
}

/// The same distance, relative to the larger of the two lists.
pub(crate) fn relative_gap(a: &[f64], b: &[f64]) -> f64 {
    max_gap(a, b) / max_norm(a).max(max_norm(b)).max(f64::MIN_POSITIVE)
}

/// The greatest of the values less the least.
pub(crate) fn spread(values: &[f64]) -> f64 {
    maximum(values) - minimum(values)
}

/// The least and the greatest of the values, in one loop that vectorises.
pub(crate) fn extent(values: &[f64]) -> [f64; 2] {
    let (blocks, rest) = values.as_chunks::<16>();
    let (mut low, mut high) = ([f64::INFINITY; 16], [f64::NEG_INFINITY; 16]);
    for block in blocks {
        for ((low, high), &value) in low.iter_mut().zip(&mut high).zip(block) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    [minimum(&low).min(minimum(rest)), maximum(&high).max(maximum(rest))]
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use rug::Float;

    use super::*;

    #[test]
    fn the_relative_entropy_keeps_its_digits_near_equilibrium() {
        for a in [1e-9, 1.0, 1.81, 2.0 - 1e-9, 2.0 + 1e-5, 2.19, 2.21, 1e9] {
            let exact: Float = (Float::with_val(200, a) / 2.0_f64).ln() * a - a + 2.0;
            assert_relative_eq!(
                relative_entropy(a, 2.0),
                exact.to_f64(),
                epsilon = 0.0,
                max_relative = 1e-13
            );
        }
        assert_eq!((relative_entropy(0.0, 2.0), x_ln_x(0.0)), (2.0, 0.0));
    }

    #[test]
    fn a_periodic_variation_includes_the_seam() {
        assert_eq!([false, true].map(|periodic| total_variation(&[0.0, 3.0, 1.0], periodic)), [5.0, 6.0]);
    }
}
