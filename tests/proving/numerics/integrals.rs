//! Values and integrals against closed forms.

use certiflux::Refusal;
use certiflux::interval::{BigInterval, Enclosure, Real};
use certiflux::numerics::{self, Function, Settings};
use proptest::prelude::*;
use rug::Rational;
use rug::ops::Pow;

use super::{closed, digits, holds, is_sharp};
use crate::support::{assert_holds, seeded};

fn integral(integrand: &str, from: &str, to: &str, settings: &Settings) -> Result<BigInterval, Refusal> {
    numerics::integral(&Function::parse(&[integrand], &["x"]).unwrap(), [from, to], settings)
}

#[test]
fn the_precision_rises_through_cancellation() {
    let value = |formula| numerics::enclose(formula, &digits(20)).unwrap();
    assert_holds(&value("exp(pi*sqrt(163)) - 640320^3 - 744"), "-7.4992740280181431112e-13", 1e-20);
    assert_holds(&value("(exp(1e-300) - 1 - 1e-300)*1e600"), "0.50000000000000000000", 1e-20);
    assert_holds(&value("1/(cos(1e-40) - 1)"), "-2.0000000000000000000e80", 1e-20);
    assert_eq!(value("sin(7*pi) + sqrt(2)^2 - 2"), BigInterval::default());
    for undefined in ["1/sin(pi)", "0*ln(-1)", "sqrt(-1e-99)", "tan(pi/2)", "sin(pi)/sin(pi)"] {
        assert!(numerics::enclose(undefined, &digits(20)).is_err(), "{undefined}");
    }
}

#[test]
fn a_range_of_a_parameter_gives_the_range_of_the_value() {
    let range = |formula, ends| {
        numerics::range(&Function::parse(&[formula], &["a"]).unwrap(), &[ends], &Settings::default())
    };
    assert_eq!(range("a*(1 - a)", ["0", "1"]).unwrap().decimals(15), ["0", "0.25"]);
    assert_eq!(range("gamma(a)", ["1", "3"]).unwrap().decimals(10), ["0.8856031944", "2"]);
    let decay = range("integral(exp(-a*x), x, 0, inf)", ["1", "2"]).unwrap();
    assert!(decay.contains(&0.5.into()) && decay.contains(&1.into()) && decay.width() < 0.51);
    assert!(range("1/a", ["-1", "2"]).is_err() && range("integral(x^-a, x, 0, 1)", ["0.5", "1"]).is_err());
}

/// The values are from Arb.
#[test]
fn spikes_and_fast_oscillation_are_not_missed() {
    let spikes = "sech(10*(x - 0.2))^2 + sech(100*(x - 0.4))^4 + sech(1000*(x - 0.6))^6";
    for (asked, width) in [(16, 1e-16), (30, 1e-30)] {
        assert_holds(
            &integral(spikes, "0", "1", &digits(asked)).unwrap(),
            "0.21080273550054927737564325570573",
            width,
        );
        assert_holds(
            &integral("sin(x + exp(x))", "0", "8", &digits(asked)).unwrap(),
            "0.34740017265724780787951215911989",
            width,
        );
    }
}

#[test]
fn integrals_of_every_kind_have_their_closed_forms() {
    let cases = [
        ["sqrt(1 - x^2)", "0", "1", "pi/4"],
        ["exp(-x^2)", "0", "inf", "sqrt(pi)/2"],
        ["1/(1 + x^2)", "inf", "-inf", "-pi"],
        ["x^-0.9 + x^(pi - 4)", "0", "1", "10 + 1/(pi - 3)"],
        ["ln(x)/sqrt(x)", "0", "1", "-4"],
        ["ln(sin(x))", "0", "pi", "-pi*ln(2)"],
        ["sqrt(tan(x))", "0", "pi/2", "pi/sqrt(2)"],
        ["sqrt(2 - x^2)", "0", "sqrt(2)", "pi/2"],
        ["1/sqrt(abs(x - 0.3))", "0", "1", "2*sqrt(0.3) + 2*sqrt(0.7)"],
        ["x^3/(exp(x) - 1)", "0", "inf", "pi^4/15"],
        ["ln(1 + 1/x^2)", "0", "inf", "pi"],
        ["x^100*exp(-x)", "0", "inf", "gamma(101)"],
        ["sech(pi*x)", "-inf", "inf", "1"],
        ["exp(-(x - 1000)^2)", "0", "inf", "sqrt(pi)*(1 + erf(1000))/2"],
        ["exp(-x^2)*cos(20*x)", "-inf", "inf", "sqrt(pi)*exp(-100)"],
        ["exp(-x)", "1000", "inf", "exp(-1000)"],
        ["1/(1e-20 + x^2)", "-1", "1", "2e10*atan(1e10)"],
        ["abs(sin(x))", "0", "10", "7 + cos(10)"],
        ["if(x < 1/3, 1, 2) + sign(x - 0.75) + max(x, 0.5)", "0", "1", "5/3 - 1/2 + 5/8"],
        ["sin(x)/x", "-inf", "inf", "pi"],
        ["cos(x)/(1 + x^2)", "0", "inf", "pi/2/exp(1)"],
        ["sin(x)^2/x^2", "0", "inf", "pi/2"],
        ["cos(x^2)", "0", "inf", "sqrt(pi/8)"],
        ["erfc(x)", "0", "inf", "1/sqrt(pi)"],
        ["asin(x) + acos(x)/2 + atan(x) + asinh(x)", "0", "1", "3*pi/4 + 1/2 - ln(2)/2 + asinh(1) - sqrt(2)"],
        ["cbrt(x)", "-1", "8", "45/4"],
        ["j1(x) + y1(x)", "1", "9", "j0(1) - j0(9) + y0(1) - y0(9)"],
        ["sin(x)", "0", "2*pi", "0"],
    ];
    for [integrand, from, to, value] in cases {
        let found = integral(integrand, from, to, &digits(18))
            .unwrap_or_else(|refusal| panic!("{integrand}: {refusal}"));
        assert!(is_sharp(&found, &closed(value), 18), "{integrand}: {found}");
    }
    for [integrand, from, to, value] in &cases[..2] {
        assert!(is_sharp(&integral(integrand, from, to, &digits(100)).unwrap(), &closed(value), 100));
    }
}

/// All of its width is in the remainder of a germ, where other integrals have almost none.
#[test]
fn a_tail_that_decays_like_a_logarithm_is_counted_once() {
    assert!(is_sharp(&integral("1/(x*ln(x)^2)", "2", "inf", &digits(3)).unwrap(), &closed("1/ln(2)"), 3));
}

#[test]
fn what_does_not_exist_is_refused() {
    let cases = [
        ["1/x", "-1", "1", "diverges at x = 0"],
        ["1/(x - 0.3)^2", "0", "1", "diverges at x = 0.3"],
        ["1e-40/abs(x - 0.7) + 1", "0", "1", "diverges at x = 0.7"],
        ["tan(x)", "0", "2", "diverges at x = 1.570796327"],
        ["exp(-x) + 1e-30", "0", "inf", "diverges at x = inf"],
        ["x", "-inf", "inf", "diverges"],
        ["1/(x*ln(x))", "2", "inf", "may diverge"],
        ["sin(x)", "0", "inf", "may diverge"],
        ["sin(x)^2/x", "1", "inf", "may diverge"],
        ["1/(x^2 - 2)", "0", "2", "near x = 1.414213562"],
        ["0*sqrt(x)", "-1", "1", "undefined"],
    ];
    for [integrand, from, to, cause] in cases {
        let refusal = integral(integrand, from, to, &Settings::default()).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{integrand}: {refusal}");
    }
    let refusal = integral("sin(1e5*x)", "0", "1", &digits(16).budget(20)).unwrap_err();
    assert!(refusal.to_string().contains("budget of 20 pieces"), "{refusal}");
}

#[test]
fn generic_code_is_integrated_as_a_formula_is() {
    fn bump<T: Real>(x: &[T]) -> [T; 1] {
        [(-x[0].powi(2) + 1.0).max_with(&x[0].like(0.0))]
    }
    let area = numerics::integral(&Function::trace(1, bump).unwrap(), [-3.0, 2.5], &digits(20)).unwrap();
    assert!(holds(&area, &(4, 3).into()) && area.width() < 1e-19);
    assert!(Function::trace(1, |x| [x[0].clone() * f64::NAN]).is_err());
}

/// Antiderivatives, whose derivatives have a singularity at a distance `d` from the real axis or from the range.
const PAIRS: [[&str; 2]; 14] = [
    ["atan(x/d)", "d/(x^2 + d^2)"],
    ["tanh(x/d)", "sech(x/d)^2/d"],
    ["ln(cosh(x/d))", "tanh(x/d)/d"],
    ["x*atan(x/d) - d*ln(x^2 + d^2)/2", "atan(x/d)"],
    ["x*asinh(x/d) - sqrt(x^2 + d^2)", "asinh(x/d)"],
    ["x*erf(x/d) + d*exp(-(x/d)^2)/sqrt(pi)", "erf(x/d)"],
    ["(x + 1 + d)*(ln(x + 1 + d) - 1)", "log1p(x + d)"],
    ["(x + 1 + d)^0.3/0.3", "(x + 1 + d)^-0.7"],
    ["(x + 1 + d)^1.5/1.5", "sqrt(x + 1 + d)"],
    ["x*asin(x/(1 + d)) + sqrt((1 + d)^2 - x^2)", "asin(x/(1 + d))"],
    ["-ln(cos(x*(pi/2 - d)))/(pi/2 - d)", "tan(x*(pi/2 - d))"],
    ["d*(sin(x/d) - cos(x/d))", "cos(x/d) + sin(x/d)"],
    ["d*cosh(x/d)", "sinh(x/d)"],
    ["-d*j0(x/d)", "j1(x/d)"],
];

proptest! {
    #![proptest_config(seeded(150))]

    /// With few digits the error of the rule is far above rounding, so a bound that is too small shows.
    #[test]
    fn the_error_bound_holds_with_few_nodes(pair in 0..PAIRS.len(), d in 1u32..300, from in -100..0, asked in 1u32..12) {
        let [primitive, integrand] = PAIRS[pair].map(|formula| formula.replace('d', &format!("({d}/300)")));
        let at = |x: &str| primitive.replace("exp", "EXP").replace('x', x).replace("EXP", "exp");
        let (from, truth) = (format!("{from}/100"), closed(&format!("{} - ({})", at("1"), at(&format!("({from}/100)")))));
        prop_assert!(is_sharp(&integral(&integrand, &from, "1", &digits(asked)).unwrap(), &truth, asked as i32));
    }

    #[test]
    fn a_polynomial_has_its_rational_integral(coefficients in prop::collection::vec(-99..99, 1..30), from in -30..30, to in -30..30) {
        let terms: Vec<_> = coefficients.iter().enumerate().map(|(k, c)| format!("({c})*x^{k}")).collect();
        let at = |x: i32| coefficients.iter().zip(1..).map(|(&c, k)| Rational::from((x, 7)).pow(k) * c / k).sum::<Rational>();
        let found = integral(&terms.join(" + "), &format!("{from}/7"), &format!("{to}/7"), &digits(25)).unwrap();
        prop_assert!(holds(&found, &(at(to) - at(from))) && found.width() <= 1e-25 * found.magnitude().max(1.0));
    }
}
