//! Proofs for every value of a parameter in a range.

use certiflux::dpcm::{self, Parameters};
use certiflux::interval::{Enclosure, Real};
use certiflux::{Branch, Options, Problem, Verified, certify_over, check};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::support::{exact, problem, problem_file, read_csv, run, run_in, seeded, stated};

/// For any `t`, Bratu's problem with `lambda = t^2 / (2 cosh^2(t/4))` has the slope `t tanh(t/4)`.
#[test]
fn bratu_is_proved_up_to_its_fold_and_holds_its_closed_form() {
    let branch = certify_over(&problem("bratu", &[]), "lambda", ["0", "3.5"], &Options::default()).unwrap();
    assert!(branch.sup_error("u").unwrap() < 1e-9);
    for t in (0..=45).map(|step| format!("{}", f64::from(step) / 10.0)) {
        let slope = branch.enclosure_at(&format!("{t}^2/(2*cosh({t}/4)^2)"), "slope").unwrap();
        let truth = exact(&t) * (exact(&t) / 4.0).tanh();
        assert!(
            slope.contains(&truth)
                && slope.width() < 1e-9
                && branch.enclosure("slope").unwrap().contains(&truth)
        );
    }
    assert!(
        branch.enclosure_at("3.5", "u(0.25)").is_ok()
            && branch.enclosure_at("3.5000000000000000001", "slope").is_err()
    );
}

#[test]
fn a_range_past_the_fold_is_refused_with_how_far_it_got() {
    let arguments = ["certify", "bvp", &problem_file("bratu"), "--over", "lambda=3.4..3.52"];
    run(&arguments).expect(1, &["Not proved", "proved only for lambda in [3.4, 3.513", "fold"]);
}

#[test]
fn the_guess_selects_the_branch_even_outside_the_range() {
    let branch =
        certify_over(&problem("bratu-upper", &[]), "lambda", ["2.9", "3"], &Options::default().digits(5))
            .unwrap();
    assert!(branch.enclosure("slope").unwrap().lower() > 4.0);
}

#[test]
fn a_parameter_may_sit_in_a_function_in_the_domain_and_in_a_condition() {
    let text = stated(
        "[0, '1 + c']",
        &["u'' = exp(2*c)*u"],
        &["u(0) = sqrt(1 + c)", "u'(0) = exp(c)*u(0)"],
        "parameters = { c = 0 }",
    );
    let branch =
        certify_over(&Problem::parse(&text).unwrap(), "c", ["-0.1", "0.1"], &Options::default()).unwrap();
    let Ok(Verified::Branch(checked)) = check(&branch.certificate()) else {
        panic!("its certificate is refused")
    };
    for c in ["-0.1", "-0.0371", "0", "0.0999", "0.1"] {
        let truth = (exact(c) + 1.0).sqrt() * (exact(c).exp() * (exact(c) + 1.0)).exp();
        let value = checked.enclosure_at(c, "u(right)").unwrap();
        assert!(value.contains(&truth) && value.width() < 1e-9, "{value} at {c}");
    }
}

#[test]
fn a_pole_in_the_range_stops_the_branch_before_it() {
    let text = stated("[0, 1]", &["u' = u"], &["u(0) = 1 + 1e-30/(c - 1/pi)"], "parameters = { c = 0 }");
    let refusal =
        certify_over(&Problem::parse(&text).unwrap(), "c", ["0", "1"], &Options::default()).unwrap_err();
    assert!(refusal.to_string().contains("proved only for c in [0, 0.31"), "{refusal}");
}

#[test]
fn the_program_writes_the_tube_and_its_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let file = problem_file("bratu");
    let arguments = [
        "certify",
        "bvp",
        &file,
        "--over",
        "lambda=-1..0.5",
        "--out",
        "c.json",
        "--csv",
        "t.csv",
        "--plot",
        "t.svg",
    ];
    run_in(folder.path(), &[], &arguments).expect(0, &["for every lambda in [-1, 0.5]"]);
    run_in(folder.path(), &[], &["check", "c.json"]).expect(0, &["for every lambda in [-1, 0.5]"]);
    let rows = read_csv(&folder.path().join("t.csv"));
    assert!(rows[0]["lambda"] == "-1" && rows[rows.len() - 1]["lambda"] == "0.5");
    // The first integral: u'(0)^2 / 2 = lambda (exp(u(1/2)) - 1).
    for row in rows {
        let [slope, middle] = ["slope", "middle"]
            .map(|name| exact(&row[&format!("{name}_lower")]).hull(&exact(&row[&format!("{name}_upper")])));
        let gap = slope.powi(2) / 2.0 - exact(&row["lambda"]) * (middle.exp() - 1.0);
        assert!(gap.contains(&exact("0")) && gap.width() < 1e-9, "{row:?}");
    }
}

/// Proves the corrosion branch between two potentials, and holds it against proofs at random points.
fn assert_tube_holds_points(range: [&str; 2], points: u32) -> Branch {
    let branch = dpcm::certify_over(&Parameters::default(), "va", range, &Options::default()).unwrap();
    assert!(branch.sup_error("delta").unwrap() <= 1e-8 && branch.sup_error("ell").unwrap() <= 1e-8);
    let [from, to] = range.map(|end| end.parse::<f64>().unwrap());
    let outcome = TestRunner::new(seeded(points)).run(&(from..to), |va| {
        let va = format!("{va:.9}");
        let point =
            dpcm::certify(&Parameters::default().with("va", &va).unwrap(), &Options::default()).unwrap();
        for name in ["delta", "ell", "j_tot", "psi(0.3)"] {
            prop_assert!(branch.enclosure_at(&va, name).unwrap().contains(&point.enclosure(name).unwrap()));
        }
        Ok(())
    });
    outcome.unwrap();
    branch
}

/// Here the ball of uniqueness is narrower than a tube of the default digits.
#[test]
fn a_tube_is_thinned_where_it_is_too_wide_to_be_joined() {
    run(&["certify", "dpcm", "--over", "va=0.38..0.406"]).expect(0, &["on one continuous branch"]);
}

#[test]
fn a_short_piece_of_the_corrosion_branch_is_proved() {
    assert_tube_holds_points(["0", "0.01"], 3);
}

#[test]
#[ignore = "slow"]
fn the_whole_corrosion_branch_is_proved() {
    let branch = assert_tube_holds_points(["0", "0.7"], 40);
    assert!(
        branch.enclosure_at("0.5", "ell").unwrap().contains(&exact("1.70335253541689969162382843093929"))
    );
}
