//! The combinations of modified Bessel functions I_n that the schemes use, without their overflow.

/// From here on the asymptotic series is exact to rounding.
const LARGE: f64 = 500.0;

/// A = z (I1/I0 + I0/I1) - 1, B2 = 1 + I2/I0 and B3 = 2 I2/(z I1), for z >= 0.
pub(super) fn coefficients(z: f64) -> [f64; 3] {
    // The ratio I2/I1 divided by z, from the continued fraction I_n/I_(n-1) = z/(2n + z I_(n+1)/I_n).
    let reduced = if z < LARGE {
        (2..30 + 7 * z.sqrt() as u32).rev().fold(0.0, |next, n| 1.0 / (2.0 * f64::from(n) + z * z * next))
    } else {
        let series = [1.0, -0.5, -0.125, -0.125, -25.0 / 128.0, -13.0 / 32.0];
        (1.0 / series.iter().rev().fold(0.0, |sum, term| sum / z + term) - 2.0 / z) / z
    };
    let second = z * reduced;
    let first = z / (2.0 + z * second);
    [1.0 + z * (first + second), 1.0 + first * second, 2.0 * reduced]
}

/// I0(z) - 1. Past z = 500, where it is over 1e215, it stays level.
pub(super) fn i0_less_one(z: f64) -> f64 {
    let z = z.min(LARGE);
    (1..30 + z as u32).rev().fold(0.0, |sum, k| (z / (2.0 * f64::from(k))).powi(2) * (1.0 + sum))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn agrees_with_an_independent_computation() {
        for (z, known) in [
            (0.0, [1.0, 1.0, 0.5]),
            (0.1, [1.007492719383, 1.001247920241, 0.499791796788]),
            (1.0, [1.686583689767, 1.107220068207, 0.480387447740]),
            (10.0, [19.027851342785, 1.810280034809, 0.170837061665]),
            (1000.0, [1999.000250250297, 1.998001000250, 0.001997000751]),
        ] {
            assert_relative_eq!(
                coefficients(z).as_slice(),
                known.as_slice(),
                epsilon = 1e-12,
                max_relative = 1e-13
            );
        }
        assert_relative_eq!(
            coefficients(LARGE.next_down()).as_slice(),
            coefficients(LARGE).as_slice(),
            max_relative = 1e-14
        );
        assert_relative_eq!(1.0 + i0_less_one(10.0), 2815.716628466254, max_relative = 1e-14);
    }
}
