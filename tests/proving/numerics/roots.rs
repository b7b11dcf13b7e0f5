//! Planted roots, and roots in awkward places.

use certiflux::interval::{Enclosure, Real};
use certiflux::numerics::{self, Function, Roots, Settings};
use proptest::prelude::*;
use rug::Rational;

use super::{closed, digits, holds, is_sharp};
use crate::support::seeded;

fn roots(equations: &[&str], ranges: &[[&str; 2]]) -> Roots {
    let system = Function::parse(equations, &["x", "y", "z"][..equations.len()]).unwrap();
    numerics::roots(&system, ranges, &digits(30).budget(20_000)).unwrap()
}

#[test]
fn roots_on_sides_at_kinks_and_beside_poles_are_counted_rightly() {
    let cases: [(&str, [&str; 2], &[&str]); 14] = [
        ("sin(x)", ["0", "2*pi"], &["0", "pi", "2*pi"]),
        ("x^2 = 2", ["-1", "sqrt(2)"], &["sqrt(2)"]),
        ("x - 0.1", ["0.1", "0.1"], &["0.1"]),
        ("x - 0.1 - 1e-60", ["0", "0.1"], &[]),
        ("x - 0.1 + 1e-60", ["0", "0.1"], &["0.1 - 1e-60"]),
        ("x*(x + 1/32)*(x - 1/2)", ["-1", "1"], &["-1/32", "0", "1/2"]),
        ("(x - 1)*(x - 1 - 1e-25)", ["0", "2"], &["1", "1 + 1e-25"]),
        ("x^2 + 1e-40", ["-1", "1"], &[]),
        ("1/x", ["-1", "1"], &[]),
        ("tan(x) = 1", ["0", "5"], &["pi/4", "5*pi/4"]),
        ("1/(x - 1) + 1/(x - 2)", ["0", "3"], &["3/2"]),
        ("ln(x)*sqrt(3 - x) + 0*x = 0*ln(2 - x)", ["-5", "5"], &["1"]),
        ("abs(x - 1) = x/2", ["-4", "4"], &["2/3", "2"]),
        ("if(x > 0, sqrt(x) - 1, x + 2)*(x^2 + 1)", ["-3", "-1"], &["-2"]),
    ];
    for (equation, range, expected) in cases {
        let roots = roots(&[equation], &[range]);
        let all = roots.all().unwrap_or_else(|refusal| panic!("{equation}: {refusal}"));
        assert_eq!(all.len(), expected.len(), "{equation}");
        assert!(
            expected.iter().all(|value| all.iter().any(|root| is_sharp(&root[0], &closed(value), 30))),
            "{equation}: {all:?}"
        );
    }
    assert_eq!(roots(&["x*(3 - x - 2*y)", "y*(2 - x - y)"], &[["0", "3"]; 2]).all().unwrap().len(), 4);
    assert_eq!(roots(&["x*y", "y^2 - 2 + x"], &[["0", "1"], ["0", "3"]]).all().unwrap().len(), 1);
}

#[test]
fn what_cannot_be_decided_is_listed() {
    let cases = [
        ("x^2 - 2*x + 1", "1"),
        ("x^3", "0"),
        ("abs(x - 0.3)", "0.3"),
        ("sqrt(x + 0.5)", "-0.5"),
        ("if(x < 0.2, x - 1, x - 0.2)", "0.2"),
        ("exp(x) - exp(2)*(sin(1)^2 + cos(1)^2)", "2"),
    ];
    for (equation, root) in cases {
        let roots = roots(&[equation], &[["-2", "2"]]);
        assert!(roots.all().is_err() && roots.found().is_empty(), "{equation}");
        assert!(roots.undecided().iter().any(|cell| !cell[0].is_disjoint(&closed(root))), "{equation}");
        assert!(roots.undecided().iter().all(|cell| cell[0].width() < 1e-6), "{equation}");
    }
    let circle = roots(&["(x^2 + y^2 - 1)*(x - 2)", "(x^2 + y^2 - 1)*(y - 2)"], &[["-3", "3"]; 2]);
    assert!(
        circle.all().unwrap_err().reason().contains("budget of 20000 boxes") && circle.found().len() == 1
    );
    assert!(
        circle
            .undecided()
            .iter()
            .any(|cell| holds(&cell[0], &(3, 5).into()) && holds(&cell[1], &(-4, 5).into()))
    );
}

#[test]
fn generic_code_has_the_two_solutions_of_bratus_problem() {
    fn bratu<T: Real>(x: &[T]) -> Vec<T> {
        let at = |k: usize| x.get(k).cloned().unwrap_or(x[0].like(0.0));
        (0..x.len()).map(|k| at(k.wrapping_sub(1)) - at(k) * 2.0 + at(k + 1) + at(k).exp() / 121.0).collect()
    }
    let roots = numerics::roots(&Function::trace(10, bratu).unwrap(), &[[-10, 10]; 10], &Settings::default())
        .unwrap();
    assert_eq!(roots.all().unwrap().len(), 2);
    for root in roots.found() {
        assert!(bratu(root).iter().all(|residual| residual.contains(&0.into()) && residual.width() < 1e-15));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The roots are where `x + s y` is one of some eighths and `y + t x` one of some others. Many lie on a side.
    #[test]
    fn planted_roots_are_all_found(
        first in prop::collection::btree_set(-12..12, 1..5),
        second in prop::collection::btree_set(-12..12, 1..4),
        s in -1..2,
        t in -1..2,
    ) {
        let product = |of: String, values: &std::collections::BTreeSet<i32>| values.iter().map(|k| format!("({of} - ({k})/8)")).collect::<Vec<_>>().join("*");
        let (p, q) = (product(format!("x + ({s})*y/2"), &first), product(format!("y + ({t})*x"), &second));
        let found = roots(&[&format!("{p}*exp(y) + {q}"), &format!("{q}*2 - {p}/(2 + sin(x))")], &[["-1", "1"]; 2]);
        let planted = first.iter().flat_map(|a| second.iter().map(move |b| [(2 * a - s * b, 8 * (2 - s * t)), (2 * (b - t * a), 8 * (2 - s * t))].map(Rational::from)));
        let planted: Vec<_> = planted.filter(|point| point.iter().all(|x| *x.as_abs() <= 1)).collect();
        prop_assert_eq!(found.all().unwrap().len(), planted.len());
        for point in planted {
            prop_assert!(found.found().iter().any(|root| root.iter().zip(&point).all(|(side, x)| holds(side, x) && side.width() < 1e-30)));
        }
    }

}

proptest! {
    #![proptest_config(seeded(600))]

    /// Whatever the functions and their domains, a point that is a root by construction is never dropped.
    #[test]
    fn no_root_is_lost(outer in prop::collection::vec(0..TERMS.len(), 3), sign in 0..4usize, root in -40..40) {
        let formula = format!("{} {} {}", TERMS[outer[0]].replace('W', &TERMS[outer[1]].replace('W', "X")), ["+", "-", "*", "/"][sign], TERMS[outer[2]].replace('W', "X"));
        let (point, at_root) = (Rational::from((root, 10)), formula.replace('X', &format!("({root}/10)")));
        let Ok(system) = Function::parse(&[&format!("{} = {at_root}", formula.replace('X', "x"))], &["x"]) else { return Ok(()) };
        let Ok(roots) = numerics::roots(&system, &[[-4, 4]], &Settings::default().budget(400)) else { return Ok(()) };
        prop_assert!(roots.found().iter().chain(roots.undecided()).any(|cell| holds(&cell[0], &point)), "{formula} at {point}");
    }
}

const TERMS: [&str; 18] = [
    "W",
    "(1/(W))",
    "(W)^2",
    "(W)^3",
    "abs(W)^0.7",
    "exp(W)",
    "ln(W)",
    "log1p(W)",
    "sqrt(W)",
    "sin(3*W)",
    "tan(W)",
    "asin(W/3)",
    "cosh(W)",
    "abs(W - 1)",
    "max(W, 1 - W)",
    "if(W < 1, W, ln(W) - 2)",
    "sign(W)",
    "gamma(W)",
];
