//! Piecewise data, tables, jumps, divergence form, and implicit and complex equations.

use std::fs;

use certiflux::interval::Enclosure;
use certiflux::{Options, Problem, certify, certify_over, check};

use crate::cases::{assert_not_proved, assert_references, case, case_file, typed};
use crate::support::{assert_holds, exact, prove};

#[test]
fn piecewise_problems_hold_their_references() {
    assert_references(
        "forms",
        &[
            "abrupt-pn-junction",
            "absolute-value",
            "double-well-step",
            "osmotic-channel",
            "rocket-car",
            "two-layer-wall",
        ],
    );
}

#[test]
fn conditions_inside_the_domain_hold_their_references() {
    assert_references("forms", &["pendulum-midpoint", "point-source-jump"]);
}

#[test]
fn implicit_and_complex_problems_hold_their_references() {
    assert_references(
        "forms",
        &["circular-arc", "film-resistance-electrode", "quadratic-constraint-dae", "orr-sommerfeld"],
    );
}

#[test]
fn the_theorem_encloses_each_switch_and_says_what_is_continuous() {
    for (name, place, continuous) in [
        ("absolute-value", "x in [3.14159265358979323", "where y, y' are continuous"),
        ("point-source-jump", "x in [0, 0]", "where u is continuous"),
        ("two-layer-wall", "x in [0.", "*T' are continuous"),
    ] {
        let theorem = prove(&case(&format!("forms/{name}"))).to_string();
        let is_stated = theorem.lines().any(|line| line.contains(place) && line.ends_with(continuous));
        assert!(is_stated && !theorem.contains("an analytic solution"), "{theorem}");
    }
}

/// The flux is `-100/11`.
#[test]
fn a_value_at_a_jump_needs_its_side() {
    let proof = prove(&case("forms/two-layer-wall"));
    assert_holds(&proof.enclosure("T'(0.2-)").unwrap(), "-11.3636363636363636364", 1e-12);
    assert_holds(&proof.enclosure("T'(0.2+)").unwrap(), "-227.272727272727272727", 1e-12);
    assert!(proof.enclosure("T'(0.2)").unwrap_err().to_string().contains("name a side"));
}

#[test]
fn a_piece_of_width_1e_minus_9_is_found() {
    let text = typed("[0, 1]", "u' = if(abs(x - 0.5) < 5e-10, 1e9, 0)", "u(0) = 0", "");
    assert_holds(
        &prove(&Problem::parse(&text).unwrap()).enclosure("u(1)").unwrap(),
        "1.000000000000000000",
        1e-12,
    );
}

/// The area under the points is `1/4 + 3/2`.
#[test]
fn a_table_is_read_in_every_form_and_its_certificate_needs_no_file() {
    for table in [
        "[[0, 0], [0.5, 1], [0.5, 3], [1, 3]]",
        "[[1, 3], [0.5, 3], [0.5, 1], [0, 0]]",
        r#""data.csv""#,
        r#"{ file = "data.csv", column = 3 }"#,
        r#""interpolate(x, 0, 0, 0.5, 1, 0.5, 3, 1, 3)""#,
    ] {
        let folder = tempfile::tempdir().unwrap();
        let text = typed("[0, 1]", "u' = f", "u(0) = 0", &format!("[definitions]\nf = {table}"));
        fs::write(folder.path().join("data.csv"), "other,x,f\n7,0,0\n7,0.5,1\n7,0.5,3\n7,1,3\n").unwrap();
        fs::write(folder.path().join("problem.toml"), text).unwrap();
        let proof = prove(&Problem::read(folder.path().join("problem.toml")).unwrap());
        folder.close().unwrap();
        assert_holds(&proof.enclosure("u(1)").unwrap(), "1.750000000000000000", 1e-12);
        assert!(check(&proof.certificate()).is_ok(), "{table}");
    }
}

#[test]
fn a_switch_that_the_solution_moves_is_proved_to_forty_digits() {
    let proof = certify(&case("forms/absolute-value"), &Options::default().digits(40)).unwrap();
    let [slope, truth] = ["slope", "2/sinh(4 - pi)"].map(|formula| proof.enclosure(formula).unwrap());
    assert!(!slope.is_disjoint(&truth) && slope.width() < 3e-40 && truth.width() < 3e-40, "{slope}");
}

/// The joint is at `1/(1 + 1/c)`.
#[test]
fn a_branch_runs_across_a_jump_in_a_coefficient() {
    let text = typed("[0, 2]", "(if(x < 1, 1, c)*u')' = 0", "u(0) = 0; u(2) = 1", "parameters = { c = 3 }");
    let branch = certify_over(&Problem::parse(&text).unwrap(), "c", ["3", "4"], &Options::default()).unwrap();
    for (value, truth) in [("3", "0.75"), ("4", "0.8")] {
        let joint = branch.enclosure_at(value, "u(1)").unwrap();
        assert!(joint.contains(&exact(truth)) && joint.width() < 1e-8, "{joint}");
    }
}

#[test]
fn what_has_no_regular_solution_is_refused_with_its_cause() {
    let wall = "definitions = { k = 'if(x < 0.5, 1, 2)' }\nreport = { slope = \"u'(0.5)\" }";
    for (equations, conditions, rest, cause) in [
        // `u` is `(x - 1/2)^2`, which only touches zero.
        ("u'' = 2; v' = if(u > 0, 1, 0)", "u(0) = 0.25; u'(0) = -1; v(0) = 0", "", "crossed at an angle"),
        // `u` slides along zero from `x = 1/2`.
        ("u' = -sign(u)", "u(0) = 0.5", "", "slides along"),
        // The constraint has no root beyond `x = 1/2`.
        ("u' = w; w^2 + x = 0.5", "u(0) = 0", "guess = { w = 1 }", "loses its root"),
        ("u' = f", "u(0) = 0", "definitions = { f = [[0, 0], [0.5, 1]] }", "a table reaches"),
        ("(k*u')' = 0", "u(0) = 0; u(1) = 1", wall, "may jump at 0.5"),
    ] {
        assert_not_proved(&typed("[0, 1]", equations, conditions, rest), cause);
    }
}

#[test]
fn a_dead_core_is_refused_as_not_lipschitz() {
    assert_not_proved(&fs::read_to_string(case_file("forms/dead-core-slab")).unwrap(), "not Lipschitz");
}

#[test]
fn a_malformed_form_is_named() {
    for (equations, conditions, rest, cause) in [
        ("u' = w; u = sin(x)", "u(0) = 0", "", "index above 1"),
        ("u'' = 0", "u(0) = 0; u(1) = 0; u(0.5+) = u(0.5-) + u'(0.5+)", "", "needs 4 conditions, and has 3"),
        ("u' = 1", "u(0-) = 0", "", "outside the domain"),
        ("u' = if(u < i, 1, 0)", "u(0) = 0", "", "cannot be compared"),
        ("u' = f", "u(0) = 0", "definitions = { f = [[0, 0], [0.7, 1], [0.5, 1], [1, 0]] }", "in order"),
        ("u' = f", "u(0) = 0", "definitions = { f = [[0, 0]] }", "from 2 to 1000 points"),
    ] {
        let error = Problem::parse(&typed("[0, 1]", equations, conditions, rest)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
