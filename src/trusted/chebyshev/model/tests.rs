//! Each operation on models against intervals of many bits, for members at the edge of the radius.

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::trusted::chebyshev::polynomials_at;
use crate::trusted::expr::Function;
use crate::trusted::interval::{Elementary, Enclosure, Real, Sealed};

const BITS: u32 = 400;

/// Values of `s` and of each `θ`.
type Point = [f64; AXES + 1];

fn big(value: f64) -> BigInterval {
    BigInterval::around(value, BITS)
}

/// The polynomial of `model` at a point, after `change` is applied to each of its series in `s`.
fn changed_at(
    model: &Model,
    point: &[BigInterval; AXES + 1],
    change: impl Fn(Series<BigInterval>) -> Series<BigInterval>,
) -> BigInterval {
    let of_term = |term: &Term| {
        let along = model.coefficients(term.degrees).map(|c| BigInterval::around(&c, BITS)).collect();
        let factors = term.degrees.iter().zip(&point[1..]).filter(|(degree, _)| **degree > 0);
        factors.fold(change(Series::new(along)).evaluate(&point[0]), |product, (&degree, theta)| {
            product * &polynomials_at(theta, usize::from(degree) + 1)[usize::from(degree)]
        })
    };
    model.terms.iter().map(of_term).fold(big(0.0), |sum, term| sum + term)
}

/// The lowest and the highest member at a point.
fn edges(model: &Model, point: Point) -> [BigInterval; 2] {
    let middle = changed_at(model, &point.map(big), |series| series);
    [-1.0, 1.0].map(|sign| &middle + sign * model.radius.get())
}

fn pairs(a: &Model, b: &Model, point: Point) -> [[BigInterval; 2]; 4] {
    let (a, b) = (edges(a, point), edges(b, point));
    [0, 1, 2, 3].map(|k| [a[k / 2].clone(), b[k % 2].clone()])
}

/// Whether `enclosure` makes no claim, or may hold `value`, which is far narrower.
fn admits(enclosure: &BigInterval, value: &BigInterval) -> bool {
    !enclosure.is_defined() || value.is_defined() && !enclosure.is_disjoint(value)
}

fn holds(model: &Model, point: Point, values: impl IntoIterator<Item = BigInterval>) -> bool {
    let [lowest, highest] = edges(model, point);
    values.into_iter().all(|value| admits(&lowest.hull(&highest), &value))
}

/// Doubles and exact digits: with room for all, with few modes, and with few bits.
fn spaces() -> impl Strategy<Value = Space> {
    let modes = prop_oneof![Just(40), 2..8usize];
    (prop_oneof![Just(53), Just(80)], prop_oneof![Just(80), 4..30u32], modes)
        .prop_map(|(kind, bits, modes)| Space::new(kind, modes).keeping(bits))
}

/// The corner at which positive coefficients attain their norm, and other points of the cube and of its faces.
fn points() -> impl Strategy<Value = Vec<Point>> {
    let coordinate = prop_oneof![Just(-1.0), Just(1.0), -1.0..1.0];
    vec(prop::array::uniform4(coordinate), 2).prop_map(|points| [points, vec![[1.0; AXES + 1]]].concat())
}

/// Models of either form, whose norm is at most 1. Each term in `θ` is scaled by `weight`.
fn models(most_degree: u8, weight: f64) -> impl Strategy<Value = Model> {
    let series = || vec(-1.0..1.0, 1..7);
    let in_theta = vec((prop::array::uniform3(0..=most_degree), series()), 1..3);
    let radius = prop_oneof![Just(0.0), (-18.0..-1.0).prop_map(|digits| 10f64.powf(digits))];
    (series(), prop_oneof![2 => Just(Vec::new()), 1 => in_theta], radius, any::<[bool; 2]>()).prop_map(
        move |(along, in_theta, radius, [is_positive, is_exact])| {
            let scaled = |series: Vec<f64>, factor: f64| {
                let coefficient = |c: f64| big(if is_positive { c.abs() } else { c }) * factor / 21.0;
                series.into_iter().map(coefficient).collect()
            };
            let mut terms = std::collections::BTreeMap::new();
            terms.extend(in_theta.into_iter().map(|(degrees, series)| (degrees, scaled(series, weight))));
            terms.insert([0; AXES], scaled(along, 1.0));
            Space::new(if is_exact { 200 } else { 53 }, 9)
                .enclose(terms)
                .polynomial()
                .widened(Upper::abs(radius))
        },
    )
}

/// `mean + swing * model`, in the form of `model`, and with no radius if that has none.
fn moved(model: &Model, mean: f64, swing: f64) -> Model {
    let is_exact = model.terms.iter().any(|term| matches!(term.polynomial, Polynomial::Exact(_)));
    let space = Space::new(if is_exact { 200 } else { 53 }, 9);
    let polynomial = space.sum(&space.number(mean), &space.scaled(model, swing)).polynomial();
    polynomial.widened(model.radius * Upper::abs(swing))
}

/// Some are so small that they, or their products, underflow.
fn operands() -> impl Strategy<Value = Model> {
    let scale = prop_oneof![6 => Just(1.0), 1 => Just(1e9), 1 => Just(1e-158), 1 => Just(1e-312)];
    (models(3, 1.0), scale).prop_map(|(model, scale)| moved(&model, 0.0, scale))
}

/// From nearly constant to wide, and across the edges of the domains of the functions.
fn arguments() -> impl Strategy<Value = Model> {
    let mean = prop_oneof![4 => -1.2..1.2, 2 => 0.0..4.0, 1 => -30.0..30.0, 1 => Just(0.0)];
    (models(1, 1e-3), mean, prop_oneof![-9.0..0.0, -1.0..1.0])
        .prop_map(|(model, mean, digits)| moved(&model, mean, 10f64.powf(digits)))
}

const FUNCTIONS: [Elementary; 19] = {
    use Elementary::*;
    [
        Exp, Ln, Sqrt, Sin, Cos, Tan, Sinh, Cosh, Tanh, Atan, Erf, Expm1, Log1p, Cbrt, Asin, Acos, Sech,
        Asinh, Erfc,
    ]
};

const FORMULAS: [&str; 12] = [
    "-a + b",
    "(a - b)*a",
    "a/b",
    "a^3 - b^2",
    "a^b",
    "a^1.5",
    "exp(-1000*a^2)*b",
    "erf(40*a) + tanh(90*b)",
    "sqrt(a) + ln(b)",
    "if(a < b, a + 1, b^2)",
    "abs(a)*max(a, b)",
    "(a - a)*ln(b)",
];

/// The value of a formula in `a` and `b` on models, and as a function of intervals.
fn evaluated(
    space: Space,
    formula: &str,
    inputs: [&Model; 2],
) -> (Ranged, impl Fn([BigInterval; 2]) -> BigInterval + use<>) {
    let exact = Function::built_in(formula, &["a", "b"]).program().convert(|&constant| big(constant));
    let program = exact.convert(|constant| space.ranged(constant));
    let mut registers = Space::registers(&program, |index| inputs[index].clone().into(), |_| space);
    (registers.swap_remove(program.outputs[0]), move |values| exact.evaluate(&values).swap_remove(0))
}

proptest! {
    #![proptest_config(crate::seeded(600))]

    #[test]
    fn sums_of_products_hold_their_values(
        space in spaces(), a in operands(), b in operands(), c in operands(), points in points()
    ) {
        let (product, sum) = (space.product(&a, &b), space.sum(&a, &c));
        let dot = space.dot([(1, &a, &b), (-1, &c, &b)]);
        prop_assert!([&product, &sum, &dot].iter().all(|result| result.norm().get().is_finite()));
        for point in points {
            prop_assert!(holds(&product, point, pairs(&a, &b, point).map(|[a, b]| a * b)));
            prop_assert!(holds(&sum, point, pairs(&a, &c, point).map(|[a, c]| a + c)));
            for c in edges(&c, point) {
                prop_assert!(holds(&dot, point, pairs(&a, &b, point).map(|[a, b]| (a - &c) * b)));
            }
        }
    }

    #[test]
    fn derivatives_integrals_and_ends_hold_their_values(space in spaces(), a in operands(), points in points()) {
        let a = space.adopt(&a);
        let (derivative, integral) = (space.derivative(&a), space.integral(&a));
        prop_assert!((derivative.norm() + integral.norm()).get().is_finite());
        for point in points {
            let slope = changed_at(&a, &point.map(big), |series| series.derivative());
            prop_assert!(holds(&derivative, point, [slope]));
            let area = changed_at(&a, &point.map(big), |series| series.integral());
            let strip = (big(point[0]) + 1.0) * a.radius.get();
            prop_assert!(holds(&integral, point, [&area - &strip, &area + &strip]));
            for (side, s) in [(0, -1.0), (1, 1.0)] {
                prop_assert!(holds(&space.end(&a, side), point, edges(&a, [s, point[1], point[2], point[3]])));
            }
        }
    }

    #[test]
    fn conversions_and_ranges_hold_every_member(space in spaces(), a in operands(), points in points()) {
        for point in points {
            prop_assert!(holds(&space.adopt(&a), point, edges(&a, point)));
            let [s, theta @ ..] = point.map(big);
            let ranges = [
                a.at(&s, &theta),
                a.at(&s, &theta[..1]),
                a.at(&s.hull(&big(0.0)), &theta),
                a.enclosure(70),
                a.range().into(),
                big(0.0).widened(a.norm().get()),
            ];
            for value in edges(&a, point) {
                prop_assert!(ranges.iter().all(|range| range.is_defined() && admits(range, &value)));
            }
        }
    }

    #[test]
    fn enclosed_coefficients_hold_the_ends_of_their_intervals(
        space in spaces(),
        middles in vec(-1.0..1.0, 1..9),
        width in prop_oneof![Just(0.0), 0.0..1e-12],
        exponent in prop_oneof![Just(0), -1200..-1000],
    ) {
        let coefficient = |&middle: &f64| (big(middle) / 3.0).widened(width) * big(2.0).powi(exponent);
        let coefficients: Vec<_> = middles.iter().map(coefficient).collect();
        let model = space.enclose([([0, 2, 0], coefficients.clone())]);
        let sum = |end: usize| coefficients.iter().fold(big(0.0), |sum, c| sum + BigInterval::from(c.ends()[end]));
        prop_assert!(model.norm().get().is_finite() && holds(&model, [1.0; 4], [sum(0), sum(1)]));
    }

    #[test]
    fn formulas_hold_their_values(
        space in spaces(),
        formula in prop::sample::select(&FORMULAS[..]),
        a in arguments(),
        b in arguments(),
        points in points(),
    ) {
        let (result, exact) = evaluated(space, formula, [&a, &b]);
        for point in points {
            let values = pairs(&a, &b, point).map(&exact);
            prop_assert!(values.iter().all(|value| admits(&result.range.into(), value)));
            prop_assert!(holds(&result.model, point, values));
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn substitutions_hold_their_values(
        space in spaces(), a in operands(), s in models(1, 1.0), theta in models(0, 1.0), points in points()
    ) {
        let result = space.substitute(&a, &[s.clone(), theta.clone(), space.variable(0), space.variable(1)]);
        prop_assert!(result.norm().get().is_finite());
        for point in points {
            for [s, theta] in pairs(&s, &theta, point) {
                let value = changed_at(&a, &[s, theta, big(point[0]), big(point[1])], |series| series);
                prop_assert!(holds(&result, point, [&value - a.radius.get(), &value + a.radius.get()]));
            }
        }
    }

    #[test]
    fn functions_hold_their_values(space in spaces(), w in arguments(), exponent in 1..8u32, points in points()) {
        let results = FUNCTIONS.map(|function| space.apply(function, &w));
        let (reciprocal, power) = (space.reciprocal(&w), space.power(&w, exponent));
        for point in points {
            let members = edges(&w, point);
            for (&function, result) in FUNCTIONS.iter().zip(&results) {
                prop_assert!(holds(result, point, members.iter().map(|w| w.apply(function))), "{function:?}");
            }
            prop_assert!(holds(&reciprocal, point, members.iter().map(|w| 1.0 / w.clone())));
            prop_assert!(holds(&power, point, members.iter().map(|w| w.powi(exponent as i32))));
        }
    }
}

/// On a line with a gentle slope, the first term that a series or an iteration leaves out is most of its error.
#[test]
fn remainders_are_counted() {
    use Elementary::*;
    for (bits, halvings) in [6, 12, 24].into_iter().flat_map(|bits| (1..30).map(move |k| (bits, k))) {
        for space in [53, 80].map(|kind| Space::new(kind, 40).keeping(bits)) {
            for (function, mean) in
                [(Exp, 0.0), (Cosh, 0.0), (Sinh, 0.0), (Sqrt, 1.0), (Cbrt, -1.0), (Ln, 1.0)]
            {
                let w = space.series([([0; AXES], vec![mean, power_of_two(-halvings)])]);
                let result = space.apply(function, &w);
                for point in [[-1.0; 4], [1.0; 4]] {
                    let values = edges(&w, point).map(|w| w.apply(function));
                    assert!(holds(&result, point, values), "{function:?}, {bits} bits, 2^-{halvings}");
                }
            }
        }
    }
}

#[test]
fn functions_of_a_tame_model_keep_nearly_all_bits() {
    for (bits, slope) in [(53, 0.0), (53, 1e-4), (120, 0.0), (64, 1e-6)] {
        let space = Space::new(bits, 80);
        let w = space.series([([0; AXES], vec![0.5, 0.1, -0.02]), ([1, 0, 1], vec![slope, slope])]);
        let (point, most) = ([0.3, -0.7, 0.2, 0.9], power_of_two(14 - bits as i32));
        for function in FUNCTIONS {
            let result = space.apply(function, &w);
            assert!(result.radius.get() < most, "{function:?} with {bits} bits: {:?}", result.radius);
            assert!(holds(&result, point, edges(&w, point).map(|w| w.apply(function))), "{function:?}");
        }
        for formula in FORMULAS {
            let (result, exact) = evaluated(space, formula, [&w, &space.sum(&w, space.one())]);
            assert!(
                result.model.radius.get() < most,
                "{formula} with {bits} bits: {:?}",
                result.model.radius
            );
            assert!(holds(&result.model, point, edges(&w, point).map(|w| exact([w.clone(), w + 1.0]))));
        }
    }
}

#[test]
fn a_function_is_undefined_if_it_is_so_for_some_member() {
    use Elementary::*;
    for space in [53, 80].map(|bits| Space::new(bits, 40)) {
        let line =
            |mean, slope, radius| space.series([([0; AXES], vec![mean, slope])]).widened(Upper::abs(radius));
        let is_undefined = |model: Model| model.radius.get().is_nan();
        for (slope, radius) in [(0.11, 0.0), (0.05, 0.06), (0.0, 0.11)] {
            for (function, mean) in [
                (Ln, 0.1),
                (Ln, -1.0),
                (Sqrt, 0.1),
                (Sqrt, -1.0),
                (Log1p, -0.9),
                (Asin, 0.9),
                (Acos, -0.9),
                (Tan, 1.5),
            ] {
                assert!(is_undefined(space.apply(function, &line(mean, slope, radius))), "{function:?}");
            }
            assert!(is_undefined(space.reciprocal(&line(0.1, slope, radius))));
            assert!(is_undefined(
                evaluated(space, "a*ln(b)", [&Model::default(), &line(0.1, slope, radius)]).0.model
            ));
        }
        assert!(FUNCTIONS.iter().all(|&function| is_undefined(space.apply(function, &Model::undefined()))));
        assert!(is_undefined(space.product(&line(1e200, 1.0, 0.0), &line(1e200, 1.0, 0.0))));
    }
}

#[test]
fn degrees_past_the_limit_go_into_the_radius() {
    for space in [53, 80].map(|bits| Space::new(bits, 4)) {
        let high = space.series([([0, Space::DEGREE_LIMIT, 0], vec![1.0])]);
        let fourth = space.power(&high, 4);
        assert_eq!(fourth.degrees(), [0; AXES]);
        assert!(fourth.norm().get() < 1.001 && holds(&fourth, [1.0; 4], [big(1.0)]));
    }
}

/// In an integral, the allowance for the subtraction that follows would hide this one.
#[test]
fn an_antiderivative_in_doubles_reports_its_rounding() {
    let (primitive, error) = Polynomial::Doubles(vec![0.0, 0.0, 1.0]).antiderivative(0.0);
    let missed = (BigInterval::around(&primitive.coefficient(3), BITS) - big(1.0) / 6.0).abs();
    assert!(missed.lower() > 0.0 && missed.upper() <= error.get() && error.get() < 1e-15);
}
