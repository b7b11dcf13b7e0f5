//! Products against exact rationals, and mistakes that users of other interval libraries have reported.

use certiflux::Problem;
use certiflux::chebyshev::{Grid, Series};
use certiflux::interval::{BigInterval, Enclosure, Interval, IntervalMatrix, Real};
use nalgebra::DMatrix;
use proptest::prelude::*;
use rug::Rational;

use crate::support::{assert_holds, exact, prove, seeded, stated};

fn parse(text: &str) -> Interval {
    text.parse().unwrap()
}

fn rational(value: f64) -> Rational {
    Rational::from_f64(value).unwrap()
}

fn holds(interval: Interval, value: &Rational) -> bool {
    interval.lower() <= *value && *value <= interval.upper()
}

#[test]
fn a_decimal_is_not_rounded_before_it_is_enclosed() {
    let typed = "0.100000000000000006";
    assert!(parse(typed).upper() > 0.1);
    let text = stated("[0, 1]", &["u' = 0"], &["u(0) = a + b"], &format!("[parameters]\na = {typed}\nb = 0"));
    let problem = Problem::parse(&text).unwrap();
    let bare = prove(&problem).enclosure("u(1)").unwrap();
    let set = prove(&problem.with("a", "0").unwrap().with("b", typed).unwrap());
    for value in [bare, set.enclosure("u(1)").unwrap(), set.enclosure(typed).unwrap()] {
        assert!(value.contains(&exact(typed)) && (value - 0.1).is_positive());
    }
}

#[test]
fn parsing_neither_underflows_nor_overflows() {
    assert_eq!((parse("1e-400").lower(), parse("1e-400").upper()), (0.0, 5e-324));
    assert_eq!((parse("1e400").lower(), parse("1e400").upper()), (f64::MAX, f64::INFINITY));
}

#[test]
fn rounding_is_outward_in_optimised_code() {
    let tenth = Interval::point(0.1);
    assert!((tenth * tenth).lower() < 0.010000000000000002);
}

#[test]
fn powers_are_taken_as_written() {
    let square = Interval::new(-1.0, 1.0).powi(2);
    assert_eq!((square.lower(), square.upper()), (0.0, 1.0));
    let proof = prove(&Problem::parse(&stated("[0, 1]", &["u' = 0"], &["u(0) = -77.5"], "")).unwrap());
    assert_holds(&proof.enclosure("(u(1)^2)^0.5").unwrap(), "77.500000000000000000", 1e-18);
}

#[test]
fn what_is_undefined_is_not_clipped_and_passes_no_test() {
    let (around_zero, everything) =
        (Interval::new(-1.0, 1.0), Interval::new(f64::NEG_INFINITY, f64::INFINITY));
    let not_a_number = Interval::point(f64::INFINITY - f64::INFINITY);
    for value in [
        around_zero.sqrt(),
        around_zero.ln(),
        around_zero.powf(&parse("1.5")),
        1.0 / around_zero,
        not_a_number,
    ] {
        assert!(!value.is_defined() && !(value * 0.0).is_defined() && !value.hull(&everything).is_defined());
        assert!(!everything.contains(&value) && !value.contains(&around_zero) && value.magnitude().is_nan());
    }
    assert!(
        (everything * 0.0).contains(&Interval::point(0.0)) && (everything + everything).contains(&everything)
    );
}

#[test]
fn a_midpoint_does_not_overflow() {
    assert_eq!(Interval::new(f64::MAX / 2.0, f64::MAX).mid(), 0.75 * f64::MAX);
}

#[test]
fn trigonometry_is_right_on_huge_input_and_erf_at_all() {
    assert_holds(
        &BigInterval::from_interval(Interval::point(2f64.powi(1000)), 100).sin(),
        "-0.15920170308624243824",
        1e-25,
    );
    assert!(Interval::point(2f64.powi(1000)).sin().contains(&parse("-0.15920170308624243824")));
    assert!((Interval::pi() / 2.0).sin().upper() == 1.0 && !(Interval::pi() / 2.0).tan().is_defined());
    // erf(1) from its Taylor series, whose terms alternate and shrink.
    let (mut term, mut sum) = (exact("1"), exact("1"));
    for n in 1..60 {
        term = -term / f64::from(n);
        sum += &term / f64::from(2 * n + 1);
    }
    assert!((exact("1").erf() - sum * 2.0 / BigInterval::pi(1200).sqrt()).magnitude() < 1e-80);
}

#[test]
fn rounding_reaches_a_threaded_product() {
    for (size, threads) in [(2, 1), (2, 2), (512, 1), (512, 2)] {
        let a = DMatrix::from_fn(size, size, |_, column| {
            [1.0, 2f64.powi(-53)].get(column).copied().unwrap_or(0.0)
        });
        let (a, transposed) = (IntervalMatrix::from(a.clone()), IntervalMatrix::from(a.transpose()));
        let product = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| &a * &transposed);
        assert!((0..size * size).all(|index| product.entry(index / size, index % size).upper() > 1.0));
    }
}

/// Equal terms, so that radii add up and roundings do not cancel; on both sides of the size of a block, and of the
/// radius up to which two float products will do.
#[test]
fn a_long_product_holds_its_extreme_members_and_is_tight() {
    for inner in [0, 255, 257, 700] {
        for radii in [[0.0, 0.0], [2e-15, 0.0], [2e-15, 1e-3], [1e-12, 0.0], [0.25, 0.5]] {
            let [a, b] =
                [(0.1, radii[0]), (0.7, radii[1])].map(|(x, r)| Interval::new(x * (1.0 - r), x * (1.0 + r)));
            let product =
                &IntervalMatrix::from_fn(2, inner, |_, _| a) * &IntervalMatrix::from_fn(inner, 3, |_, _| b);
            let [least, most] =
                [Interval::lower, Interval::upper].map(|end| rational(end(&a)) * rational(end(&b)) * inner);
            let entry = product.entry(1, 2);
            assert!(holds(entry, &least) && holds(entry, &most), "{inner} terms with {radii:?}");
            assert!(entry.width() <= 1.5 * (most - least).to_f64() + 7e-14 * entry.magnitude() + 1e-300);
        }
    }
}

#[test]
fn an_overflow_in_a_product_gives_no_enclosure() {
    let huge = IntervalMatrix::from(DMatrix::from_element(2, 2, 1e200));
    assert!(!(&huge * &huge).entry(0, 0).is_defined());
}

#[test]
fn printing_rounds_outward() {
    assert_eq!(format!("{:.6}", Interval::point(1.0).exp()), "[2.71828, 2.71829]");
    assert_eq!(format!("{:.6}", -Interval::point(1.0).exp()), "[-2.71829, -2.71828]");
}

#[test]
fn series_calculus_agrees_with_the_exponential() {
    let series = Grid::new(24, &0.0).interpolate(|x: &f64| f64::exp(2.0 * x));
    for x in [-1.0, -0.3, 0.8, 1.0] {
        approx::assert_abs_diff_eq!(series.evaluate(&x), f64::exp(2.0 * x), epsilon = 1e-13);
        approx::assert_abs_diff_eq!(
            series.derivative().evaluate(&x),
            2.0 * f64::exp(2.0 * x),
            epsilon = 1e-11
        );
        approx::assert_abs_diff_eq!(
            series.integral().evaluate(&x),
            (f64::exp(2.0 * x) - f64::exp(-2.0)) / 2.0,
            epsilon = 1e-13
        );
    }
    assert_eq!(Series::new(vec![1.0, -2.0, 3.0]).norm(&2.0), 17.0);
    // T_300(1/2) = cos(100 pi); the three-term recurrence would lose every digit on the way.
    let mode: Vec<_> = (0..=300).map(|k| Interval::point(f64::from(k == 300))).collect();
    let value = Series::new(mode).evaluate(&(parse("0.1") * 5.0));
    assert!(value.contains(&Interval::point(1.0)) && value.width() < 1e-10);
}

/// Doubles of every size, with zeros, subnormals and near cancellations among them.
fn corner_doubles() -> impl Strategy<Value = f64> {
    let exponents = prop_oneof![3 => -3..3, 2 => -60..60, 1 => -1074..-500, 1 => 300..400];
    let mantissas =
        prop_oneof![4 => -2.0..2.0, 1 => Just(0.0), 1 => Just(1.0 + f64::EPSILON), 1 => Just(-1.0)];
    (mantissas, exponents).prop_map(|(mantissa, exponent): (f64, i32)| {
        mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    })
}

/// An interval, and one of its ends.
fn with_member() -> impl Strategy<Value = (Interval, f64)> {
    let other_end = prop_oneof![Just(1.0), 0.999..1.001, -2.0..2.0];
    (corner_doubles(), other_end)
        .prop_map(|(end, factor)| (Interval::point(end).hull(&Interval::point(end * factor)), end))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_matrix_product_holds_the_exact_one_and_is_tight(
        (rows, inner, columns) in (1usize..5, 1usize..40, 1usize..5),
        entries in prop::collection::vec(with_member(), 320),
        points in any::<[bool; 2]>(),
    ) {
        let entry = |side: usize, i: usize, k: usize| {
            let (interval, member) = entries[side * 160 + i * inner + k];
            (if points[side] { Interval::point(member) } else { interval }, member)
        };
        let product = &IntervalMatrix::from_fn(rows, inner, |i, k| entry(0, i, k).0) * &IntervalMatrix::from_fn(inner, columns, |k, j| entry(1, j, k).0);
        for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
            let pairs = || (0..inner).map(|k| (entry(0, i, k), entry(1, j, k)));
            let truth: Rational = pairs().map(|(a, b)| rational(a.1) * rational(b.1)).sum();
            prop_assert!(holds(product.entry(i, j), &truth));
            let slow = pairs().fold(Interval::point(0.0), |sum, (a, b)| sum + a.0 * b.0);
            let size: f64 = pairs().map(|(a, b)| (a.0.magnitude() + 1e-300) * (b.0.magnitude() + 1e-290)).sum();
            prop_assert!(product.entry(i, j).width() <= 1.51 * slow.width() + 2e-14 * size + 1e-300);
        }
    }

    #[test]
    fn a_series_product_holds_the_exact_one_and_is_tight(
        a in prop::collection::vec(corner_doubles(), 1..10),
        b in prop::collection::vec(corner_doubles(), 1..10),
    ) {
        // The exact product by convolution of the two-sided coefficients, as in a product of Fourier series.
        let two_sided = |series: &[f64], k: i64| series.get(k.unsigned_abs() as usize).map_or(Rational::new(), |&c| rational(c) / if k == 0 { 1 } else { 2 });
        let enclose = |series: &[f64]| Series::new(series.iter().map(|&c| Interval::point(c)).collect());
        let product = &enclose(&a) * &enclose(&b);
        prop_assert_eq!(product.coefficients().len(), a.len() + b.len() - 1);
        for (&coefficient, k) in product.coefficients().iter().zip(0i64..) {
            let terms: Vec<_> = (-10..10).map(|j| two_sided(&a, j) * two_sided(&b, k - j) * if k == 0 { 1 } else { 2 }).collect();
            prop_assert!(holds(coefficient, &terms.iter().sum()));
            let size: f64 = terms.iter().map(|term: &Rational| term.to_f64().abs()).sum();
            let underflow = 1e-320 * (1.0 + b.iter().map(|c| c.abs()).sum::<f64>());
            prop_assert!(coefficient.width() <= 1e-14 * size + underflow);
        }
    }

    #[test]
    fn printed_ends_enclose_the_interval((interval, _) in with_member(), digits in 1usize..20) {
        let [lower, upper] = interval.decimals(digits);
        let printed = exact(&lower).hull(&exact(&upper));
        prop_assert!(printed.contains(&BigInterval::from_interval(interval, 53)));
        prop_assert!(printed.width() <= interval.width() * (1.0 + 1e-15) + 2.1 * interval.magnitude() * 10f64.powi(1 - digits as i32) + 1e-322);
    }
}

/// The values are from mpmath 1.3, at 40 digits.
#[test]
fn each_function_has_its_value() {
    let values = [
        ("expm1(0.3)", "0.34985880757600310"),
        ("log1p(0.3)", "0.26236426446749105"),
        ("log10(0.3)", "-0.52287874528033756"),
        ("sec(0.3)", "1.0467516015380856"),
        ("csc(0.3)", "3.3838633618241226"),
        ("cot(0.3)", "3.2327281437658275"),
        ("asin(0.3)", "0.30469265401539751"),
        ("acos(0.3)", "1.2661036727794991"),
        ("acot(0.3)", "1.2793395323170295"),
        ("sech(0.3)", "0.95662791190024829"),
        ("csch(0.3)", "3.2838533966984236"),
        ("coth(0.3)", "3.4327384303217416"),
        ("asinh(0.3)", "0.29567304756342244"),
        ("atanh(0.3)", "0.30951960420311172"),
        ("asech(0.3)", "1.8738202425274144"),
        ("acsch(0.3)", "1.9188964720985309"),
        ("erfc(0.3)", "0.67137324054087257"),
        ("gamma(0.3)", "2.9915689876875906"),
        ("airyai(0.3)", "0.27880648195500492"),
        ("asec(-1.3)", "2.4484327460130394"),
        ("acsc(-1.3)", "-0.87763641921814281"),
        ("acoth(-1.3)", "-1.0184409636305200"),
        ("log2(0.3)", "-1.7369655941662062"),
        ("cbrt(-0.3)", "-0.66943295008216952"),
        ("arcosh(1.3)", "0.75643291085695959"),
        ("gamma(-2.3)", "-1.4471073942559173"),
        ("ai(-7.3)", "0.33577037051514731"),
        ("besselj(-3, 7.3)", "0.22810188905952467"),
        ("bessely(2, 0.3)", "-14.480094011452341"),
        ("j1(0.3)", "0.14831881627310401"),
        ("y0(0.3)", "-0.80727357780451947"),
        ("atanh(1e-40)", "1.0000000000000000e-40"),
        ("erfc(20)", "5.3958656116079009e-176"),
    ];
    let proof = prove(&Problem::parse(&stated("[0, 1]", &["u' = 1"], &["u(0) = 0"], "")).unwrap());
    for (formula, value) in values {
        assert_holds(&proof.enclosure(formula).unwrap(), value, 1e-15);
    }
    for outside in ["asin(1.1)", "acosh(0.9)", "atanh(1)", "log1p(-1)", "gamma(-2)", "y0(0)", "0*asech(-1)"] {
        assert!(proof.enclosure(outside).is_err(), "{outside}");
    }
}

#[test]
fn a_name_that_a_file_defines_keeps_its_meaning() {
    let rest = "variable = 'sec'\nparameters.gamma = 2\ndefinitions.sign = 'gamma*sec'\nunknowns.cot = 1\n\
                report.erfc = 'y1(1) + cot'";
    let problem = Problem::parse(&stated("[0, 1]", &["y1' = sign"], &["y1(0) = 0", "y1(1) = cot"], rest));
    assert_holds(&prove(&problem.unwrap()).enclosure("erfc").unwrap(), "2.000000000000000000", 1e-15);
    let product =
        Problem::parse(&stated("[0, 1]", &["u' = gamma(2)"], &["u(0) = 0"], "parameters.gamma = 2"));
    assert!(product.unwrap_err().message().contains("`gamma` is not a function"));
}
