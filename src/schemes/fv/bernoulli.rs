//! The Bernoulli function B(x) = x / (e^x - 1), and the Scharfetter-Gummel flux that is made of it.

/// B(x), accurate to a few units in the last place and finite for every finite x.
pub(crate) fn bernoulli(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else if x < 700.0 {
        x / x.exp_m1()
    } else {
        // e^x is about to overflow, and e^-x to lose digits, so take it in halves.
        let half = (-0.5 * x).exp();
        x * half * half
    }
}

/// (B(x), B(-x)) for the price of one exponential. B(-x) = B(x) + x, which does not cancel when x >= 0.
pub(crate) fn bernoulli_pair(x: f64) -> (f64, f64) {
    let small = bernoulli(x.abs());
    if x >= 0.0 { (small, small + x) } else { (small - x, small) }
}

/// theta(x) = (1 - B(x)) / x, which falls from 1 through theta(0) = 1/2 to 0.
pub(crate) fn theta(x: f64) -> f64 {
    // B_2k / (2k)! for k = 1 to 7, with B_2k the Bernoulli numbers.
    const SERIES: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 720.0,
        1.0 / 30240.0,
        -1.0 / 1209600.0,
        1.0 / 47900160.0,
        -691.0 / 1307674368000.0,
        1.0 / 74724249600.0,
    ];
    if x.abs() < 0.5 {
        0.5 - x * SERIES.iter().rev().fold(0.0, |sum, coefficient| sum * x * x + coefficient)
    } else {
        (1.0 - bernoulli(x)) / x
    }
}

/// B'(x) = -B(x) theta(-x). Note that B'(-x) = -1 - B'(x).
pub(crate) fn bernoulli_derivative(x: f64) -> f64 {
    -bernoulli(x) * theta(-x)
}

/// The weights (a, b) of the Scharfetter-Gummel flux `a * left - b * right`, which stands for
/// `velocity * u - diffusion * u_x` between two points a `distance` apart. Both are non-negative.
pub(crate) fn scharfetter_gummel(diffusion: f64, velocity: f64, distance: f64) -> (f64, f64) {
    let (against, along) = bernoulli_pair(velocity * distance / diffusion);
    (diffusion / distance * along, diffusion / distance * against)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use rug::Float;

    use super::*;

    #[test]
    fn values_that_cancel_or_overflow_elsewhere() {
        for (x, value) in
            [(1e-15, 0.9999999999999995), (40.0, 1.6993417021166356e-16), (709.0, 8.62697552192007e-306)]
        {
            assert_relative_eq!(bernoulli(x), value, epsilon = 0.0, max_relative = 1e-15);
        }
        assert_relative_eq!(bernoulli_derivative(1e-8), -0.5 + 1e-8 / 6.0, max_relative = 1e-15);
        assert_eq!([0.0, -720.0, 1e300, -1e300].map(bernoulli), [1.0, 720.0, 0.0, 1e300]);
        assert_eq!([0.0, 1e300, -1e300].map(|x| bernoulli_derivative(x).round_ties_even()), [0.0, 0.0, -1.0]);
    }

    #[test]
    fn agrees_with_300_bit_arithmetic() {
        for x in (-200..=68).map(|k| 1.1_f64.powi(k)).flat_map(|x| [x, -x]) {
            let grown = Float::with_val(300, x).exp_m1();
            let value = x / grown.clone();
            let slope: Float = (1.0 - value.clone() - x) / grown;
            let ours = [bernoulli(x), bernoulli_pair(x).0, bernoulli_pair(-x).1, bernoulli_derivative(x)];
            for (ours, exact) in ours.into_iter().zip([&value, &value, &value, &slope]) {
                assert_relative_eq!(ours, exact.to_f64(), epsilon = 0.0, max_relative = 2e-15);
            }
        }
    }

    #[test]
    fn the_flux_is_exact_on_steady_profiles() {
        // u = 2 + exp(3 x / 0.5) carries the flux 3 * 2 everywhere.
        let (a, b) = scharfetter_gummel(0.5, 3.0, 0.25);
        assert_relative_eq!(a * 3.0 - b * (2.0 + 1.5_f64.exp()), 6.0, max_relative = 1e-14);
    }
}
