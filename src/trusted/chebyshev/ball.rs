//! Infinite series, known up to an error in the weighted norm (proofs/arithmetic.md, Lemma 5).

use rug::Float;

use super::Series;
use super::dyadic::{Dyadic, power_of_two};
use crate::trusted::interval::{BigInterval, Upper};

/// The norm `Σ |c_k| ν^k`, and the precision and length that series are kept at.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    nu: f64,
    precision: u32,
    kept: usize,
    /// `ν^k`, rounded up, and its reciprocal, rounded up.
    weights: Vec<Upper>,
    inverse_weights: Vec<Upper>,
}

/// Every series within `radius` of a polynomial, in the norm of a [`Space`].
#[derive(Clone, Debug)]
pub(crate) struct Ball {
    polynomial: Dyadic,
    /// The norm of the polynomial.
    size: Upper,
    radius: Upper,
}

impl Space {
    /// The most bits: the unit roundoff must be a normal double.
    pub(crate) const PRECISION_LIMIT: u32 = 1000;

    /// The space with the weight `nu > 1`, where products keep `kept` modes of `precision` bits.
    pub(crate) fn new(nu: f64, precision: u32, kept: usize) -> Self {
        assert!(nu > 1.0 && (53..=Self::PRECISION_LIMIT).contains(&precision) && kept >= 2);
        let powers =
            |ratio: Upper| std::iter::successors(Some(Upper::ONE), move |&power| Some(power * ratio));
        let [weights, inverse_weights] =
            [Upper::abs(nu), Upper::ONE.over(nu)].map(|ratio| powers(ratio).take(3 * kept + 2).collect());
        Self { nu, precision, kept, weights, inverse_weights }
    }

    pub(crate) fn nu(&self) -> Upper {
        Upper::abs(self.nu)
    }

    pub(crate) fn precision(&self) -> u32 {
        self.precision
    }

    /// `ν^k` for `k` up to three times the kept length.
    pub(crate) fn weights(&self) -> &[Upper] {
        &self.weights
    }

    /// `ν^-k`.
    pub(crate) fn inverse_weight(&self, k: usize) -> Upper {
        self.inverse_weights[k]
    }

    /// The ball that holds every polynomial with coefficients in these intervals, of which there are at most
    /// the kept number.
    pub(crate) fn enclose(&self, coefficients: &[BigInterval]) -> Ball {
        assert!(coefficients.len() <= self.kept);
        // What is outside the range of doubles is left to the radius.
        let centre = |coefficient: &BigInterval| match coefficient.centre() {
            centre if centre.get_exp().is_some_and(|exponent| (-1074..1024).contains(&exponent)) => centre,
            _ => Float::new(self.precision),
        };
        let centres: Vec<_> = coefficients.iter().map(centre).collect();
        let spreads: Vec<_> =
            coefficients.iter().zip(&centres).map(|(c, centre)| c.distance_from(centre)).collect();
        self.ball(Dyadic::from_floats(&centres), self.norm(&spreads))
    }

    /// A constant series for each of `values`.
    pub(crate) fn constants(&self, values: &[BigInterval]) -> Vec<Ball> {
        values.chunks(1).map(|value| self.enclose(value)).collect()
    }

    /// The ball around the polynomial with these coefficients, of which there are at most the kept number.
    pub(crate) fn around(&self, coefficients: &[f64]) -> Ball {
        assert!(coefficients.len() <= self.kept);
        let is_finite = coefficients.iter().all(|coefficient| coefficient.is_finite());
        self.ball(Dyadic::from_doubles(coefficients), Upper::abs(if is_finite { 0.0 } else { f64::NAN }))
    }

    pub(crate) fn sum(&self, a: &Ball, b: &Ball) -> Ball {
        self.ball(Dyadic::signed_sum(&[(1, &a.polynomial), (1, &b.polynomial)]), a.radius + b.radius)
    }

    pub(crate) fn difference(&self, a: &Ball, b: &Ball) -> Ball {
        self.ball(Dyadic::signed_sum(&[(1, &a.polynomial), (-1, &b.polynomial)]), a.radius + b.radius)
    }

    pub(crate) fn product(&self, a: &Ball, b: &Ball) -> Ball {
        self.ball(a.polynomial.product(&b.polynomial), a.spread_of_product(b))
    }

    /// The sum of `terms` times `factors`, whose polynomials are constants.
    pub(crate) fn combination(&self, factors: &[Ball], terms: &[&Ball]) -> Ball {
        assert_eq!(factors.len(), terms.len());
        let pairs = || factors.iter().zip(terms);
        self.ball(
            Dyadic::combination(pairs().map(|(a, b)| (&a.polynomial, &b.polynomial))),
            pairs().map(|(a, b)| a.spread_of_product(b)).sum(),
        )
    }

    /// The antiderivative with no constant term.
    pub(crate) fn antiderivative(&self, a: &Ball) -> Ball {
        let modes = a.polynomial.modes();
        let unit = self.negligible(a.size, modes) * self.inverse_weights[modes].get() / modes.max(1) as f64;
        let (integral, errors) = a.polynomial.antiderivative(unit);
        self.ball(integral, self.nu() * a.radius + self.norm(&errors))
    }

    /// The series less their constant terms.
    pub(crate) fn without_constant(&self, a: &Ball) -> Ball {
        self.ball(a.polynomial.without_constant(), a.radius)
    }

    /// A polynomial with double coefficients, and a bound on its distance from every member. Modes that
    /// are below the rounding error of doubles are dropped.
    pub(crate) fn in_doubles(&self, a: &Ball) -> (Vec<f64>, Upper) {
        let (mut doubles, mut room) = (a.doubles(), a.size.get() * f64::EPSILON / 8.0);
        while let Some(last) = doubles.last() {
            room -= last.abs() * self.weights[doubles.len() - 1].get();
            if room < 0.0 {
                break;
            }
            doubles.pop();
        }
        let error = self.difference(a, &self.around(&doubles)).norm();
        (doubles, error)
    }

    /// Moves the modes that are too many, and the digits that are below the precision, into the radius.
    fn ball(&self, polynomial: Dyadic, radius: Upper) -> Ball {
        let size = self.norm(&polynomial.magnitudes());
        if !size.get().is_finite() {
            return Ball { polynomial: Dyadic::default(), size: Upper::ZERO, radius: Upper::abs(f64::NAN) };
        }
        let negligible = self.negligible(size, polynomial.modes());
        let threshold =
            |k: usize| if k < self.kept { negligible * self.inverse_weights[k].get() } else { f64::INFINITY };
        let thresholds = (0..polynomial.modes()).map(threshold);
        let (polynomial, dropped) = polynomial.trimmed(thresholds);
        Ball { polynomial, size, radius: radius + self.norm(&dropped) }
    }

    /// The norm that each of so many modes may lose to the precision, in a series of this size.
    fn negligible(&self, size: Upper, modes: usize) -> f64 {
        size.get() * power_of_two(-(self.precision as i32)) / modes.max(1) as f64
    }

    /// The norm of a series with coefficients of these sizes.
    fn norm(&self, magnitudes: &[Upper]) -> Upper {
        if magnitudes.iter().all(|&size| size == Upper::ZERO) {
            return Upper::ZERO;
        }
        Upper::dot(magnitudes, &self.weights[..magnitudes.len()])
    }
}

impl Ball {
    /// The coefficients of the polynomial; those that are missing are zero.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = Float> {
        (0..self.polynomial.modes()).map(|k| self.polynomial.signed_total([(k, 1)].into_iter()))
    }

    /// The same, to within a few roundings.
    pub(crate) fn doubles(&self) -> Vec<f64> {
        self.polynomial.doubles()
    }

    /// Bounds on the absolute values of the coefficients of the polynomial.
    pub(crate) fn magnitudes(&self) -> Vec<Upper> {
        self.polynomial.magnitudes()
    }

    /// About the sum of those absolute values.
    pub(crate) fn plain_size(&self) -> f64 {
        self.doubles().into_iter().map(f64::abs).sum()
    }

    pub(crate) fn radius(&self) -> Upper {
        self.radius
    }

    /// A bound on the norm of every member.
    pub(crate) fn norm(&self) -> Upper {
        self.size + self.radius
    }

    /// How far a product of members can be from the product of the polynomials.
    fn spread_of_product(&self, other: &Self) -> Upper {
        self.size * other.radius + self.radius * other.size + self.radius * other.radius
    }

    pub(crate) fn negative(&self) -> Self {
        Self { polynomial: Dyadic::signed_sum(&[(-1, &self.polynomial)]), ..*self }
    }

    /// The values of every member at the points of `x` that lie in `[-1, 1]`.
    pub(crate) fn range(&self, x: &BigInterval, precision: u32) -> BigInterval {
        let coefficients = self.coefficients().chain([Float::new(precision)]);
        let series = Series::new(coefficients.map(|c| BigInterval::around(&c, precision)).collect());
        series.range(x).widened(self.radius.get())
    }

    /// The values of every member at the left (0) or right (1) end.
    pub(crate) fn end_value(&self, side: usize, precision: u32) -> BigInterval {
        let signs = (0..self.polynomial.modes()).map(|k| (k, if side == 0 && k % 2 == 1 { -1 } else { 1 }));
        BigInterval::around(&self.polynomial.signed_total(signs), precision).widened(self.radius.get())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rug::Rational;

    use super::*;
    use crate::trusted::interval::{Enclosure, Real};

    fn exactly(values: &[f64]) -> Vec<BigInterval> {
        values.iter().map(|&value| BigInterval::around(value, 2000)).collect()
    }

    /// The norm of the difference between the ball's polynomial and `series`, at 2000 bits.
    fn distance(ball: &Ball, series: &Series<BigInterval>, nu: f64) -> f64 {
        let own = ball.coefficients().chain([Float::new(53)]).map(|c| BigInterval::around(&c, 2000));
        (&Series::new(own.collect()) - series).norm(&BigInterval::around(nu, 2000)).lower()
    }

    #[test]
    fn a_product_keeps_the_error_that_lies_beyond_its_modes() {
        let space = Space::new(1.5, 64, 9);
        let unknown = space.ball(Dyadic::default(), Upper::abs(1e-3));
        let mut mode = [0.0; 9];
        mode[8] = 1.0;
        let product = space.product(&unknown, &space.enclose(&exactly(&mode)));
        // The member 1e-3 T_8 / nu^8 gives 1e-3 (T_0 + T_16) / (2 nu^8).
        let nu8 = Real::powi(&BigInterval::from_rational(&Rational::from((3, 2)), 64), 8);
        assert!(product.radius.get() >= ((&nu8 + 1.0 / &nu8) * 5e-4).upper());
    }

    #[test]
    fn wide_constants_give_the_ranges_of_their_members() {
        let space = Space::new(1.5, 64, 9);
        let ball = |centre: f64, radius: f64| space.ball(Dyadic::from_doubles(&[centre]), Upper::abs(radius));
        let (x, y) = (ball(3.0, 1.0), ball(5.0, 0.5));
        let results = [
            (space.sum(&x, &y), 4.0 + 5.5),
            (space.difference(&x, &y), 4.0 - 4.5),
            (space.product(&x, &y), 4.0 * 5.5),
            (space.combination(&[x.clone(), y.clone()], &[&y, &y]), 4.0 * 5.5 + 5.5 * 5.5),
        ];
        for (result, largest) in results {
            assert!((largest..largest + 1e-12).contains(&result.end_value(1, 64).upper()), "{largest}");
        }
    }

    #[test]
    fn the_remainder_of_an_antiderivative_is_in_its_radius() {
        for precision in 53..120 {
            let space = Space::new(1.5, precision, 9);
            let integral = space.antiderivative(&space.around(&[0.0, 0.0, 7.0]));
            let exact = exactly(&[0.0, -21.0, 0.0, 7.0]).iter().map(|c| c / 6.0).collect();
            assert!(distance(&integral, &Series::new(exact), 1.5) <= integral.radius.get());
            assert!(integral.radius.get() < 30.0 * power_of_two(-(precision as i32)));
        }
    }

    #[test]
    fn numbers_outside_the_doubles_are_not_lost() {
        let space = Space::new(1.5, 64, 9);
        let number = |text| space.enclose(&[BigInterval::from_decimal(text, 64).unwrap()]);
        let (huge, tiny) = (number("1e200"), number("1e-200"));
        for ball in [number("1e400"), space.product(&huge, &huge), space.around(&[1.0, f64::NAN])] {
            assert!(!ball.norm().get().is_finite());
        }
        for ball in [number("1e-400"), space.product(&tiny, &tiny)] {
            assert!(ball.end_value(0, 64).contains(&BigInterval::from_decimal("1e-400", 200).unwrap()));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn balls_hold_the_exact_series_and_stay_tight(
            a in prop::collection::vec(-1e3..1e3, 1..12),
            b in prop::collection::vec(-1e-3..1e-3, 1..12),
            nu in 1.01..3.0,
            kept in 12usize..40,
        ) {
            let space = Space::new(nu, 53, kept);
            let third = |values: &[f64]| exactly(values).iter().map(|c| c / 3.0).collect::<Vec<_>>();
            let (x, y) = (space.enclose(&third(&a)), space.enclose(&third(&b)));
            let ball = space.antiderivative(&space.difference(&space.product(&space.product(&x, &y), &x), &y));
            let (a, b) = (Series::new(third(&a)), Series::new(third(&b)));
            let mut exact = (&(&(&a * &b) * &a) - &b).integral().coefficients().to_vec();
            exact[0] = BigInterval::around(0.0, 2000);
            let exact = Series::new(exact);
            prop_assert!(distance(&ball, &exact, nu) <= ball.radius.get());
            prop_assert!(kept < 36 || ball.radius.get() < 1e-13 * nu * (x.size * x.size * y.size + y.size).get());
            for (side, end) in [-1.0, 1.0].into_iter().enumerate() {
                prop_assert!(ball.end_value(side, 53).contains(&exact.evaluate(&BigInterval::around(end, 2000))));
            }
            let (doubles, error) = space.in_doubles(&ball);
            let rounded = Series::new(exactly(&[&doubles[..], &[0.0]].concat()));
            prop_assert!((&rounded - &exact).norm(&BigInterval::around(nu, 2000)).lower() <= error.get());
        }
    }
}
