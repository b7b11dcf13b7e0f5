//! Global minima against closed forms, published values and samples.

use certiflux::Refusal;
use certiflux::interval::{BigInterval, Enclosure};
use certiflux::numerics::{self, Function, Minimum};
use proptest::prelude::*;
use rug::Rational;

use super::{closed, digits, holds, is_sharp};
use crate::support::{assert_holds, seeded};

fn minimum(formula: &str, ranges: &[[&str; 2]]) -> Result<Minimum, Refusal> {
    numerics::minimum(
        &Function::parse(&[formula], &["x", "y", "z"][..ranges.len()]).unwrap(),
        ranges,
        &digits(25),
    )
}

#[test]
fn shuberts_function_has_eighteen_minimisers() {
    let factor =
        |t: &str| (1..=5).map(|i| format!("{i}*cos({}*{t} + {i})", i + 1)).collect::<Vec<_>>().join(" + ");
    let found = minimum(&format!("({})*({})", factor("x"), factor("y")), &[["-10", "10"]; 2]).unwrap();
    assert_holds(found.value(), "-186.730909", 1e-25);
    assert_eq!(found.minimisers().len(), 18);
    assert!(found.minimisers().iter().flatten().all(|side| side.width() < 1e-20));
}

#[test]
fn minima_at_corners_on_sides_at_kinks_and_in_needles_are_found() {
    let square = [["-1", "1"], ["-1", "1"]];
    let cases = [
        ("x + y", [["0.1", "1"], ["1/3", "1"]], "0.1 + 1/3", ["0.1", "1/3"]),
        ("x + (y - x/3)^2", square, "-1", ["-1", "-1/3"]),
        ("-x^2 - y^2 + x/9 - y/9", square, "-2 - 2/9", ["-1", "1"]),
        ("abs(x - 0.3) + max(y, -2*y) + 1", square, "1", ["0.3", "0"]),
        ("sqrt(x^2 + y^2) - 1", square, "-1", ["0", "0"]),
        ("100*(y - x^2)^2 + (1 - x)^2", [["-5", "5"]; 2], "0", ["1", "1"]),
        ("1 - 2*exp(-1e12*((x - 0.123)^2 + (y + 0.7)^2))", square, "-1", ["0.123", "-0.7"]),
        ("(x^2 - 1/4)^2 + y^2 + 1e-20*(x + 1/2)^2 + 1e-6", square, "1e-6", ["-1/2", "0"]),
        ("if(x < 0.5, 3, x) + y^2", square, "0.5", ["0.5", "0"]),
    ];
    for (formula, ranges, value, point) in cases {
        let found = minimum(formula, &ranges).unwrap_or_else(|refusal| panic!("{formula}: {refusal}"));
        assert!(is_sharp(found.value(), &closed(value), 25), "{formula}: {found:?}");
        let [cell] = found.minimisers() else { panic!("{formula}: {found:?}") };
        assert!(
            cell.iter().zip(point).all(|(side, x)| is_sharp(side, &closed(x), 10)),
            "{formula}: {found:?}"
        );
    }
}

#[test]
fn a_function_that_is_undefined_anywhere_has_no_minimum() {
    for formula in [
        "1/(x - 0.3)^2",
        "x^2 + 0*ln(0.9 - x)",
        "tan(2*x)^2",
        "x*ln(x + 1)",
        "x^2 + 1e-30*sqrt(abs(x - 0.7) - 1e-9)",
    ] {
        let refusal = minimum(formula, &[["-1", "1"]]).unwrap_err().to_string();
        assert!(refusal.contains("undefined"), "{formula}: {refusal}");
    }
}

#[test]
fn a_search_that_runs_out_says_what_it_knows() {
    let valley = Function::parse(&["x^2 - 2*x*y + y^2"], &["x", "y"]).unwrap();
    let refusal = numerics::minimum(&valley, &[[-1, 1]; 2], &digits(10).budget(500)).unwrap_err().to_string();
    assert!(refusal.contains("lies in [-") && refusal.contains("budget of 500 boxes"), "{refusal}");
}

proptest! {
    #![proptest_config(seeded(100))]

    /// The minimum of a quadratic on a square is at a corner, or where it is stationary on a side or inside.
    #[test]
    fn a_quadratic_has_its_rational_minimum([a, b, c, d, e] in prop::array::uniform5(-9i32..9)) {
        prop_assume!(4 * a * c != b * b && a != 0 && c != 0);
        let at = |[x, y]: &[Rational; 2]| -> Rational { x.clone() * (x.clone() * a + y.clone() * b + d) + y.clone() * (y.clone() * c + e) };
        let sides = [-1, 1].into_iter().flat_map(|s| [[(s, 1), (-e - b * s, 2 * c)], [(-d - b * s, 2 * a), (s, 1)], [(s, 1), (1, 1)], [(s, 1), (-1, 1)]]);
        let inside = [(b * e - 2 * c * d, 4 * a * c - b * b), (b * d - 2 * a * e, 4 * a * c - b * b)];
        let points: Vec<_> = sides.chain([inside]).map(|point| point.map(Rational::from)).filter(|point| point.iter().all(|x| *x.as_abs() <= 1)).collect();
        let least = points.iter().map(at).min().unwrap();
        let found = minimum(&format!("({a})*x^2 + ({b})*x*y + ({c})*y^2 + ({d})*x + ({e})*y"), &[["-1", "1"]; 2]).unwrap();
        prop_assert!(is_sharp(found.value(), &BigInterval::from_rational(&least, 400), 25));
        for point in points.iter().filter(|point| at(point) == least) {
            prop_assert!(found.minimisers().iter().any(|cell| cell.iter().zip(point).all(|(side, x)| holds(side, x) && side.width() < 1e-10)));
        }
    }
}
