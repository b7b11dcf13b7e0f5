//! Small problems whose bounds are nearly attained: with no solution, with a second one nearby, and with a poor centre.

use super::exact::Exact;
use super::rough::{Part, Rough};
use super::{Dice, plain, problem, verify};
use crate::trusted::bvp::Problem;
use crate::trusted::interval::Upper;
use crate::trusted::proof::{Rejection, Segment};

/// What is verified around `centre`: with the hints of the search, and with each part of them rough.
fn verified(problem: &Problem, centre: &str, cuts: &[f64]) -> Vec<Segment> {
    let (system, mut dice) = (plain(problem), Dice(1788));
    let draft = Exact::new(&system, centre).draft(cuts, 16, None);
    let parts = Rough::PARTS.into_iter().cycle().take(16);
    let rough = parts.map(|part| Segment::verify(&system, draft.clone(), &Rough::new(part, &mut dice)));
    rough.chain([verify(&system, draft.clone())]).flatten().collect()
}

/// Each problem has a solution near its centre for the first value of `c`, and none at all for the second.
#[test]
fn a_problem_with_no_solution_is_rejected() {
    let cases = [
        ("u' = 0", "u(0)^2 = c", "1e-6", ["1.1e-12", "-1e-14"]),
        ("u' = u^2 - c", "u(0) = u(1)", "1e-3", ["1.1e-6", "-1e-8"]),
        ("u'' + c*u = 1e-12", "u(0) = 0; u(1) = 0", "0; 0", ["9.8", "pi^2"]),
        ("u' = c*u + 1e-12", "u(0) = u(1)", "0", ["1e-3", "0"]),
        ("u' = 0*ln(x + c)", "u(0) = 1", "1", ["1", "-0.01"]),
        ("u' = 0*sqrt(u)", "u(0) = c", "1e-3", ["1.01e-3", "-1e-9"]),
        ("u' = 0", "u(0) + 0*ln(u(1)) = c", "1e-3", ["1.01e-3", "-1e-9"]),
    ];
    for (equation, conditions, centre, values) in cases {
        let [solvable, unsolvable] = values.map(|c| {
            let problem = problem("0; 1", equation, conditions, &format!("parameters.c = '{c}'"));
            verified(&problem, centre, &[0.0, 0.25, 0.5, 0.75, 1.0]).len()
        });
        assert!(solvable > 0 && unsolvable == 0, "{equation}, {conditions}: {solvable} and {unsolvable}");
    }
}

#[test]
fn hints_of_the_wrong_shape_are_rejected() {
    let system = plain(&problem("0; 1", "u'' = 1e6*u", "u(0) = 0; u(1) = 0", ""));
    let draft = Exact::new(&system, "0; 0").draft(&[0.0, 0.5, 1.0], 2, None);
    for (part, is_short) in Rough::PARTS.into_iter().flat_map(|part| [(part, false), (part, true)]) {
        let rough = Rough { part, factor: 1.0, noise: 0.0, dice: Dice(0), is_short };
        assert_eq!(Segment::verify(&system, draft.clone(), &rough).is_err(), is_short, "{part:?}");
    }
}

#[test]
fn a_domain_that_runs_backwards_is_rejected() {
    for (end, is_solvable) in [("1", true), ("-1", false)] {
        let problem = problem("0; L", "u' = 1", &format!("u(0) = 0; u(L) = {end}"), "unknowns.L = 1");
        assert_eq!(verified(&problem, &format!("x; {end}"), &[0.0, 1.0]).is_empty(), !is_solvable);
    }
}

/// From the side on which a step of Newton's method falls short, only the curvature makes up the distance.
#[test]
fn a_bound_reaches_further_than_a_step_of_newtons_method() {
    let cases = [
        ("u' = 0", "u(0)^2 = 1; k = 1", "1.1; 1"),
        ("u' = 0", "u(0) = 1; k^2 = 1", "1; 1.1"),
        ("u' = 0", "u(0)*u(1) = 1; k = 1", "1.01; 1"),
        ("u' = u^2 - 1", "u(0) = u(1); k = 1", "1.01; 1"),
        ("u' = k^2 - 1", "u(0) = 1; u(1) = 1", "1; 1.05"),
    ];
    for (equation, conditions, centre) in cases {
        let segments =
            verified(&problem("0; 1", equation, conditions, "unknowns.k = 1"), centre, &[0.0, 0.5, 1.0]);
        let overestimate = |segment: &Segment| {
            Exact::new(segment.system(), "1; 1").samples(segment.draft()).overestimates(segment, conditions)
                [0]
        };
        let least = segments.iter().map(overestimate).fold(f64::INFINITY, f64::min);
        assert!(least < 10.0, "{conditions}: {least}");
    }
}

/// Besides `u = k = 0`, each problem has a constant solution at the distance `d`.
#[test]
fn the_radius_of_uniqueness_stops_short_of_a_second_solution() {
    let cases = [
        ("u' = 0", "u(0)*(u(1) - d) = 0; k = 0"),
        ("u' = 0", "u(0) = 0; k*(k - d) = 0"),
        ("u' = u*(u - d)", "u(0) = u(1); k = 0"),
        ("u' = k*(k - d)", "u(0) = 0; u(1) = 0"),
    ];
    for (equation, conditions) in cases {
        for exponent in [-1, -4, -9] {
            let keys = format!("unknowns.k = 0\nparameters.d = 0.99e{exponent}");
            let segments = verified(&problem("0; 1", equation, conditions, &keys), "0; 0", &[0.0, 0.5, 1.0]);
            let largest = segments.iter().filter_map(Segment::uniqueness).max().unwrap();
            assert!(
                (exponent - 2..exponent).contains(&largest),
                "{conditions}: 1e{largest} beside 1e{exponent}"
            );
        }
    }
}

/// An inverse that is far too small makes the coordinates of the second solution look small too.
#[test]
fn a_poor_inverse_hides_no_second_solution() {
    let system = plain(&problem("0; 1", "u' = 0", "u(0)*(u(0) - 0.01) = 0", ""));
    let rough = Rough { part: Part::Inverse, factor: 0.1, noise: 0.0, dice: Dice(0), is_short: false };
    let segment =
        Segment::verify(&system, Exact::new(&system, "0").draft(&[0.0, 1.0], 2, None), &rough).unwrap();
    assert!(!segment.isolates(&[vec![Upper::abs(0.01)], Vec::new()]));
}

#[test]
fn models_that_hold_a_second_solution_have_no_radius_of_uniqueness() {
    let system = plain(&problem("0; 1", "u' = 0", "(u(0) - 1)*(u(0) - 1.01) = 0", ""));
    let segment = verify(&system, Exact::new(&system, "1").draft(&[0.0, 1.0], 2, None)).unwrap();
    assert_eq!(segment.uniqueness(), Some(-3));
    assert_eq!(segment.with_slack(0.02).uniqueness(), None);
}

#[test]
fn the_pieces_on_which_the_equations_are_undefined_are_named() {
    let system = plain(&problem("0; 1", "u' = 1/(x - 0.9)", "u(0) = 0", ""));
    let result = verify(&system, Exact::new(&system, "0").draft(&[0.0, 0.5, 1.0], 2, None));
    assert!(matches!(result, Err(Rejection::Pieces(marked)) if marked == [false, true]));
}

#[test]
fn a_jump_between_pieces_counts_in_full() {
    let system = plain(&problem("0; 1", "u' = 0", "u(0) = 1", ""));
    let segment =
        verify(&system, Exact::new(&system, "if(x < 0.5, 1, 1.01)").draft(&[0.0, 0.5, 1.0], 2, None))
            .unwrap();
    assert!(Exact::new(&system, "1").samples(segment.draft()).overestimates(&segment, "a jump")[0] < 3.0);
}
