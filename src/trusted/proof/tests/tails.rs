//! Tails that begin so early that they make most of the error.

use std::sync::Arc;

use super::exact::{Exact, decimal};
use super::{problem, verify};
use crate::trusted::bvp::{Layout, Problem, Stretch, System, TailBlock, Zone};
use crate::trusted::interval::Upper;
use crate::trusted::proof::{Rejection, Segment};

const DOMAIN: &str = "1; inf";
const CUTS: [f64; 5] = [0.0, 0.5, 1.0, 1.5, 2.0];

/// A problem on `[1, ∞)` whose tail begins at 4, with one block of `modes`. On all of it the formulas are `positive`.
fn with_tail(problem: &Problem, modes: &[&str], unstable: bool, positive: &[&str]) -> Arc<System> {
    let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
    let blocks = vec![TailBlock { modes: owned(modes), unstable }];
    let zone = Zone { origin: Some(decimal(0.0)), scale: decimal(2.0), depth: 1, blocks };
    let stretches = vec![Stretch { positive: owned(positive), until: None }];
    System::new(problem, Layout { stretches, zones: [None, Some(zone)] }).unwrap()
}

fn system(equations: &str, conditions: &str, modes: &[&str], unstable: bool) -> Arc<System> {
    with_tail(&problem(DOMAIN, equations, conditions, ""), modes, unstable, &[])
}

fn around(system: &Arc<System>, centre: &str) -> Result<Segment, Rejection> {
    let range = system.names.free.first().map(|_| [0.0, 1.0]);
    verify(system, Exact::new(system, centre).draft(&CUTS, 16, range))
}

/// Asserts that the segment around `centre` holds `solution`, with at most `factor` times the true error on the tail.
fn assert_holds(system: &Arc<System>, centre: &str, solution: &str, factor: f64) {
    let segment = around(system, centre).unwrap();
    let [_, tail] = Exact::new(system, solution).samples(segment.draft()).overestimates(&segment, solution);
    assert!(tail <= factor, "{solution}: {tail}");
}

#[test]
fn a_neutral_coordinate_moves_on_to_its_limit() {
    let holds = |equation, condition, centre, solution| {
        assert_holds(&system(equation, condition, &["u"], false), centre, solution, 1.5);
    };
    holds("u' = 1/x^3", "u(1) = 0", "(1 - 1/x^2)/2", "(1 - 1/x^2)/2");
    holds("u' = (1 - 1/x)/x^2", "u(1) = -1/2", "0.5/x^2 - 1/x", "0.5/x^2 - 1/x");
    holds("u' = u/x^2", "u(1) = 1", "exp(1 - 1/x)", "exp(1 - 1/x)");
    holds("u' = (1 + u^2)/x^2", "u(1) = tan(-3/4)", "tan(1/4 - 1/x)", "tan(1/4 - 1/x)");
    holds("u' = 0.1/x^1.5", "u(1) = 0", "0.2 - 0.2/sqrt(x)", "0.2 - 0.2/sqrt(x)");
    holds("u' = exp(1/x)*(1 - 1/x) - 1", "u(1) = exp(1) - 1", "x*(exp(1/x) - 1)", "x*(exp(1/x) - 1)");
}

/// The rate is bounded by a power of `r`, which is far too large this early: the bound holds, but is not tight.
#[test]
fn a_rate_that_decays_exponentially_still_counts() {
    let system = system("u' = exp(-x)", "u(1) = -exp(-1)", &["u"], false);
    let segment = around(&system, "-exp(-x)").unwrap();
    Exact::new(&system, "-exp(-x)").samples(segment.draft()).overestimates(&segment, "exp(-x)");
}

#[test]
fn a_tail_follows_the_scalars_and_the_free_parameter() {
    let unknown = problem(DOMAIN, "u' = k/x^2", "u(1) = 0; k = 1", "unknowns.k = 0");
    assert_holds(&with_tail(&unknown, &["u"], false, &[]), "0; 0", "1 - 1/x; 1", 1.5);
    let statement = problem(DOMAIN, "u' = c/x^2", "u(1) = 0", "parameters.c = 0").statement().clone();
    let (family, solution) = (Problem::new(statement, &["c".to_owned()]).unwrap(), "c - c/x");
    assert_holds(&with_tail(&family, &["u"], false, &[]), solution, solution, 1.5);
}

/// Every multiple of `1/x` is a solution.
#[test]
fn a_condition_that_the_tail_meets_by_itself_selects_nothing() {
    let system = system("x*u' = -u", "u(inf) = 0", &["u*sqrt(x)"], false);
    assert!(matches!(around(&system, "0"), Err(Rejection::Other(cause)) if cause.contains("as many")));
}

/// The centre has the limit already where the tail begins, so that no condition has a residual.
#[test]
fn a_condition_on_a_limit_sees_the_whole_tail() {
    assert_holds(&system("u' = 1/x^2", "u(inf) = 1", &["u"], false), "5/4 - 1/x", "1 - 1/x", 2.5);
}

#[test]
fn stable_coordinates_settle_far_from_their_start() {
    let (slow, solution) = (system("x*u' = (1 - u)/2", "u(1) = 0", &["u"], false), "1 - 1/sqrt(x)");
    assert_holds(&slow, solution, solution, 1.2);
    let equations = "x*u' = -u + v; x*v' = -u - v";
    let (spiral, solution) =
        (system(equations, "u(1) = 0; v(1) = 1", &["u", "v"], false), "sin(ln(x))/x; cos(ln(x))/x");
    assert_holds(&spiral, solution, solution, 3.0);
}

/// Each centre solves the equation up to the tail, and would grow on it.
#[test]
fn an_unstable_coordinate_selects_its_start() {
    assert_holds(&system("x*u' = u/2", "bounded(u(inf))", &["u"], true), "sqrt(x)/100", "0", 1.2);
    assert_holds(&system("x*u' = u", "u(inf) = 0", &["u*x"], true), "x/100", "0", 1.2);
}

#[test]
fn a_block_that_drifts_the_other_way_is_rejected() {
    let false_tails = [
        (system("x*u' = u", "u(1) = 1", &["u"], false), "x"),
        (system("x*u' = -3*u", "u(inf) = 0", &["u*x"], true), "0"),
        (system("x*u' = -u + 2*v; x*v' = 2*u - v", "u(1) = 1; v(1) = 1", &["u", "v"], false), "x; x"),
    ];
    for (system, centre) in false_tails {
        assert!(matches!(around(&system, centre), Err(Rejection::Tail)), "{centre}");
    }
}

#[test]
fn a_solution_that_blows_up_on_the_tail_is_rejected() {
    let system = |start| system("u' = u^2/x^2", start, &["u"], false);
    assert!(around(&system("u(1) = 1/3"), "x/(1 + 2*x)").is_ok());
    assert!(around(&system("u(1) = 8/7"), "8*x/(8 - x)").is_err());
}

#[test]
fn a_switch_or_a_pole_on_the_tail_is_rejected() {
    let switch =
        |start| with_tail(&problem(DOMAIN, "u' = if(u < 0, 1, 2)/x^2", start, ""), &["u"], false, &["-u"]);
    assert!(around(&switch("u(1) = -2"), "-1 - 1/x").is_ok());
    assert!(around(&switch("u(1) = -7/8"), "1/8 - 1/x").is_err());
    let pole = |equation| system(equation, "u(1) = -1", &["u"], false);
    assert!(around(&pole("u' = 1/x^2 + 0*ln(1 + 8/x)"), "-1/x").is_ok());
    assert!(around(&pole("u' = 1/x^2 + 0*ln(8/x - 1)"), "-1/x").is_err());
}

/// `x/(x + 1e9)` is a second solution. It is within 1e-8 of zero up to the tail, and within 1 on it.
#[test]
fn a_second_solution_that_parts_on_the_tail_is_not_excluded() {
    let segment = around(&system("x*u' = u*(1 - u)", "bounded(u(inf))", &["u"], true), "0").unwrap();
    let isolates = |on_tail: f64| {
        let mut distances = vec![vec![Upper::abs(1e-8)]; segment.solution.fields.len()];
        distances.extend([vec![Upper::abs(on_tail)], Vec::new()]);
        segment.isolates(&distances)
    };
    assert!(isolates(1e-3) && !isolates(1.0));
}

/// Models that are wide on the tail may stand for one of those second solutions.
#[test]
fn segments_join_only_if_their_tails_do() {
    let fixed = problem(DOMAIN, "x*u' = c*u*(1 - u)", "bounded(u(inf))", "parameters.c = 1");
    let system =
        with_tail(&Problem::new(fixed.statement().clone(), &["c".to_owned()]).unwrap(), &["u"], true, &[]);
    let [mut first, next] = [[1.0, 1.1], [1.1, 1.2]]
        .map(|range| verify(&system, Exact::new(&system, "0").draft(&CUTS, 2, Some(range))).unwrap());
    assert!(first.continues_into(&next));
    first.tails[0][0] = first.tails[0][0].clone().widened(Upper::ONE);
    assert!(!first.continues_into(&next));
}
