//! Problems for which "proved" would be false. Each is refused, with the step that failed and what to try.

use certiflux::{Options, Problem, certify};

use crate::support::{problem_file, run, stated};

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let problem = Problem::parse(text).unwrap();
    let refusal = certify(&problem, &Options::default()).map(|proof| proof.to_string()).expect_err(text);
    assert!(refusal.reason().contains(cause) && refusal.advice().is_some(), "{text}\n{refusal}");
    assert!(certify(&problem, &Options::default().modes(8)).is_err(), "{text}");
}

fn on_unit_interval(equation: &str, conditions: &[&str]) -> String {
    stated("[0, 1]", &[equation], conditions, "")
}

const CLAMPED: [&str; 2] = ["u(0) = 0", "u(1) = 0"];

#[test]
fn past_a_fold() {
    for lambda in ["3.52", "3.513830719125162"] {
        run(&["certify", "bvp", &problem_file("bratu"), "--set", &format!("lambda={lambda}")])
            .expect(1, &["Not proved", "fold"]);
    }
    let json =
        run(&["certify", "bvp", &problem_file("bratu"), "--set", "lambda=4", "--json"]).expect(1, &[]).json();
    assert!(json["proved"] == false && json["reason"].as_str().unwrap().contains("u'' + lambda*exp(u) = 0"));
}

#[test]
fn at_resonance() {
    assert_refused(&on_unit_interval("u'' + pi^2*u = 1", &CLAMPED), "singular");
    assert_refused(&on_unit_interval("u'' = 1", &["u'(0) = 0", "u'(1) = 0"]), "singular");
}

#[test]
fn a_solution_that_is_not_isolated() {
    assert_refused(&on_unit_interval("u'' + pi^2*u = 0", &CLAMPED), "isolated");
    assert_refused(&on_unit_interval("u'' = 0", &["u(0) = 1", "2*u(0) = 2"]), "isolated");
    assert_refused(&on_unit_interval("u'' = sin(2*pi*x)", &["u(0) = u(1)", "u'(0) = u'(1)"]), "isolated");
}

#[test]
fn blow_up() {
    assert_refused(&stated("[0, 2]", &["u' = u^2"], &["u(0) = 1"], ""), "no approximate solution");
    assert_refused(&on_unit_interval("u' = u^2", &["u(0) = 1"]), "solution");
}

#[test]
fn a_pole_in_the_domain() {
    assert_refused(&on_unit_interval("u'' = 1/(x - 1/3)", &CLAMPED), "singular near x = 0.33333");
    assert_refused(&on_unit_interval("u'' = 1e-30/(x - 1/pi)^2", &CLAMPED), "singular near x = 0.31831");
    assert_refused(&on_unit_interval("u'' = 0*tan(2*x)", &CLAMPED), "near x = 0.7854");
    assert_refused(&on_unit_interval("u'' = 0/(2*u - 1)", &["u(0) = 0", "u(1) = 0.9"]), "reaches zero");
}

#[test]
fn a_bound_at_a_regular_end_selects_no_solution() {
    let problem = Problem::parse(&on_unit_interval("u'' = u", &["bounded(u(0))", "u(1) = 1"])).unwrap();
    assert!(certify(&problem, &Options::default()).unwrap_err().reason().contains("selects no solution"));
}

#[test]
fn a_wave_has_no_limit_at_infinity() {
    assert_refused(
        &stated("[0, 'inf']", &["u'' + u = 0"], &["u(0) = 1", "u(inf) = 0"], ""),
        "does not settle",
    );
}

#[test]
fn a_root_or_logarithm_of_something_that_reaches_zero() {
    assert_refused(&stated("[0, 3]", &["u' = -sqrt(u)"], &["u(0) = 1"], "guess = { u = 1 }"), "under a root");
    assert_refused(&on_unit_interval("u'' = ln(x - 0.5)", &CLAMPED), "under a logarithm");
    assert_refused(&on_unit_interval("u' = (x - 0.5)^0.5", &["u(0) = 0"]), "singular");
    assert_refused(
        &stated("[0, 1]", &["u' = 1"], &["u(0) = 0"], "report = { r = 'sqrt(u(0.5) - 1)' }"),
        "the report `r`",
    );
}

#[test]
fn a_domain_of_negative_length() {
    assert_refused(
        &stated("[0, 'L']", &["u' = 1"], &["u(0) = 0", "u(L) = -1"], "unknowns = { L = 1 }"),
        "no positive length",
    );
}

#[test]
fn a_value_outside_a_domain_of_unknown_length() {
    for (report, cause) in
        [("u'(L - 5)", "the report `r`"), ("0*u(100)", "may be undefined"), ("u(2.5)", "the report `r`")]
    {
        let rest = format!("unknowns = {{ L = 2.1 }}\nreport = {{ r = {report:?} }}");
        assert_refused(&stated("[1, 'L']", &["u' = 2*x"], &["u(1) = 1", "u(L) = 4"], &rest), cause);
    }
    let text = stated("[1, 'L']", &["u' = 2*x"], &["u(1) = 1", "u(L) = 4"], "unknowns = { L = 2.1 }");
    let proof = certify(&Problem::parse(&text).unwrap(), &Options::default()).unwrap();
    assert!(proof.enclosure("0*u(1.5)").is_ok() && proof.enclosure("0*u(100)").is_err());
}

#[test]
fn digits_that_the_modes_cannot_give() {
    run(&["certify", "bvp", &problem_file("bratu"), "--modes", "8", "--digits", "20"])
        .expect(1, &["of the 20 digits"]);
}
