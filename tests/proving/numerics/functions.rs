//! Chebyshev series with their errors.

use certiflux::interval::{BigInterval, Enclosure, Interval, Real};
use certiflux::numerics::{Approximant, Function};
use proptest::prelude::*;

use super::{closed, is_sharp};
use crate::support::seeded;

fn of(formula: &str, domain: [f64; 2]) -> Option<Approximant> {
    Approximant::new(&Function::parse(&[formula], &["x"]).unwrap(), domain).ok()
}

#[test]
fn integrals_ranges_and_roots_have_their_closed_forms() {
    let sharp = |found: Interval, value: &str| is_sharp(&found.into(), &closed(value), 12);
    let runge = of("1/(1 + 25*x^2)", [-1.0, 1.0]).unwrap();
    assert!(runge.error() < 1e-15 && runge.series().coefficients().len() < 220);
    assert!(
        sharp(runge.integral(), "2*atan(5)/5")
            && sharp(runge.antiderivative().at(0.5.into()), "(atan(2.5) + atan(5))/5")
    );
    assert!(
        runge.range().contains(&closed("1/26").to_interval().hull(&1.into()))
            && runge.range().width() < 25.0 / 26.0 + 1e-12
    );
    assert!(!runge.at(1.5.into()).is_defined());

    let sine = of("sin(x)", [1.0, 100.0]).unwrap();
    let roots = (&(&sine * &sine) - 0.25).roots();
    assert_eq!(roots.all().unwrap().len(), 62);
    assert!(
        sharp(roots.found()[0][0].to_interval(), "5*pi/6")
            && sharp(roots.found()[61][0].to_interval(), "31*pi + pi/6")
    );
    for double in [&sine * &sine, &sine - &sine, of("x", [0.0, 1.0]).unwrap()] {
        assert!(double.roots().all().is_err() && double.roots().found().is_empty());
    }
}

#[test]
fn a_spike_is_not_missed_and_a_singularity_is_refused() {
    let spike = of("1 + exp(-4e4*(x - 0.3)^2)", [0.0, 1.0]).unwrap();
    assert!(is_sharp(&spike.integral().into(), &closed("1 + sqrt(pi)/400*(erf(140) + erf(60))"), 12));
    for formula in [
        "abs(x - 0.3)",
        "sqrt(x)",
        "1/(x - 0.3)",
        "1 + 1e-30/((x - 0.3)^2 + 1e-12)",
        "ln(x - 2)",
        "sign(x - 0.5)",
    ] {
        assert!(of(formula, [0.0, 1.0]).is_none(), "{formula}");
    }
    assert!(
        of("abs(x)", [1.0, 2.0]).is_some()
            && of("x", [1.0, 1.0]).is_none()
            && of("x", [0.0, f64::INFINITY]).is_none()
    );
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn arithmetic_holds_the_values_of_the_functions(rate in 1..30, gap in 1i32..40, x in -1.0..2.0f64) {
        let [f, g] = [format!("cos({rate}*x)"), format!("ln(x + 1 + {gap}/20)")].map(|formula| of(&formula, [-1.0, 2.0]).unwrap());
        let at = BigInterval::from_interval(Interval::point(x), 200);
        let (u, v) = ((&at * f64::from(rate)).cos(), (&at + 1.0 + at.like(gap.into()) / 20.0).ln());
        let value = (&(&(&f * &g) - &f) * 3.0).at(x.into());
        prop_assert!(BigInterval::from(value).contains(&((&u * v - u) * 3.0)) && value.width() < 1e-10);
    }
}

/// Fresnel's cosine integral is largest at `sqrt(pi/2)`; the value is from mpmath.
#[test]
fn an_antiderivative_has_its_maximum() {
    let fresnel = of("cos(x^2)", [0.0, 5.0]).unwrap().antiderivative();
    assert_eq!(fresnel.range().decimals(8)[1], "0.97745143");
    assert_eq!((&fresnel - 0.9).roots().all().unwrap().len(), 2);
}
