//! Singular ends and infinite domains.

use certiflux::interval::Enclosure;
use certiflux::{Options, Problem, certify};

use crate::cases::{assert_checks, assert_not_proved, assert_references, case, typed};
use crate::support::{assert_holds, prove};

const HALF_LINE: &str = r#"[0, "inf"]"#;

#[test]
fn singular_ends_hold_their_references() {
    assert_references(
        "ends",
        &[
            "drum-mode",
            "lane-emden-3",
            "legendre-both-ends",
            "sessile-drop",
            "sqrt-singular-cubic",
            "vortex-truncated",
            "weisz-hicks-pellet-middle",
        ],
    );
}

#[test]
fn infinite_ends_hold_their_references() {
    assert_references("ends", &["blasius", "falkner-skan-half", "gulf-stream", "nagumo-front"]);
}

#[test]
fn a_singular_and_an_infinite_end_together_hold_their_references() {
    assert_references("ends", &["planar-soliton", "vortex-infinite"]);
}

#[test]
fn the_theorem_says_how_the_solution_behaves_at_each_end() {
    for (name, phrases) in [
        ("blasius", ["for x in [0, inf)", "As x tends to inf", "= x + O(1)"]),
        ("drum-mode", ["analytic inside the domain", "As r tends to 0", "= O(|r|)"]),
    ] {
        let theorem = prove(&case(&format!("ends/{name}"))).to_string();
        assert!(phrases.iter().all(|phrase| theorem.contains(phrase)), "{theorem}");
    }
}

#[test]
fn the_constants_of_blasius_and_of_lane_and_emden_reach_forty_digits() {
    for (name, report, reference) in [
        ("blasius", "shear", "0.33205733621519630"),
        ("lane-emden-3", "radius", "6.896848619376960375454528"),
    ] {
        let proof = certify(&case(&format!("ends/{name}")), &Options::default().digits(40)).unwrap();
        assert_holds(&proof.enclosure(report).unwrap(), reference, 1e-40);
        assert_checks(&proof);
    }
}

/// Green's function is `exp(-|x|)/2`, and the near end adds under `exp(-4999)`.
#[test]
fn a_bump_far_out_counts() {
    let text = typed(HALF_LINE, "u'' = u - exp(-(x - 5000)^2)", "u(0) = 1; u(inf) = 0", "");
    let proof = prove(&Problem::parse(&text).unwrap());
    let [peak, truth] =
        ["u(5000)", "sqrt(pi)/2*exp(1/4)*erfc(1/2)"].map(|formula| proof.enclosure(formula).unwrap());
    assert!(!peak.is_disjoint(&truth) && peak.width() < 1e-12, "{peak}");
}

/// Liouville's solution is `-2 ln(1 + x²/2)`.
#[test]
fn a_value_at_the_centre_may_be_zero_by_chance() {
    let text = typed("[0, 1]", "u'' + u'/x + 4*exp(u) = 0", "u'(0) = 0; u(1) = -2*ln(1.5)", "");
    let proof = prove(&Problem::parse(&text).unwrap());
    assert!(proof.enclosure("u(0.5) + 2*ln(9/8)").unwrap().magnitude() < 1e-12);
}

#[test]
fn a_coefficient_may_grow() {
    assert_references("ends", &["harmonic-well"]);
}

#[test]
fn a_high_power_at_infinity_is_refused_for_that_reason() {
    let refusal = certify(&case("ends/thomas-fermi"), &Options::default()).unwrap_err();
    assert!(refusal.reason().contains("decays only like a power"), "{refusal}");
}

#[test]
fn a_limit_that_holds_by_itself_may_be_stated() {
    let text = typed(HALF_LINE, "u' = -u", "u(0) = 1; u(inf) = 0", "report = { mass = 'integral(u)' }");
    assert_holds(
        &prove(&Problem::parse(&text).unwrap()).enclosure("mass").unwrap(),
        "1.000000000000000000",
        1e-12,
    );
}

#[test]
fn a_problem_with_no_solution_is_refused_however_faint_the_cause() {
    let mass = "report = { mass = 'integral(u)' }";
    for (domain, equation, conditions, rest, cause) in [
        (HALF_LINE, "u'' = u + 1e-90", "u(0) = 1; u(inf) = 0", "", "limit"),
        (HALF_LINE, "u' = -u", "u(0) = 1; u(inf) = 1e-90", "", "limit"),
        ("[0, 1]", "u'' + 2/x*u' = u", "u'(0) = 1e-40; u(1) = 1", "", "limit"),
        // The solutions are `c + d ln(x)`.
        ("[0, 1]", "u'' + u'/x = 0", "u(0) = 1; u(1) = 0", "", "limit"),
        // The solution is `1/(1 + x)`.
        (HALF_LINE, "u' = -u/(1 + x)", "u(0) = 1", mass, "not shown to converge"),
        ("[-1, 1]", "x*u' = 1", "u(1) = 0", "", "singular near x = 0"),
    ] {
        assert_not_proved(&typed(domain, equation, conditions, rest), cause);
    }
}
