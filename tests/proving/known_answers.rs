//! Problems with known answers, proved with default settings. The decimals are published values, recomputed
//! independently in 40-digit floating point; the others are closed forms.

use certiflux::interval::{BigInterval, Enclosure, Interval, Real};
use certiflux::{Options, Problem, certify};

use crate::support::{assert_holds, exact, problem, prove, read_csv, run, run_in, stated};

#[test]
fn the_classical_problems_hold_their_answers() {
    type Pairs<'a> = &'a [(&'a str, &'a str)];
    let rows: [(&str, Pairs, Pairs); 11] = [
        ("bratu", &[], &[("slope", "0.549352728775270819018683"), ("middle", "0.140539214400471798034")]),
        ("bratu-upper", &[], &[("slope", "10.8468990193894523948"), ("middle", "4.09146724618926032134")]),
        ("troesch", &[("m", "1")], &[("slope", "0.84520268530995105992")]),
        ("troesch", &[("m", "5")], &[("slope", "0.045750461406318740100")]),
        ("troesch", &[("m", "10")], &[("slope", "3.5833778463081369041e-4")]),
        ("blasius", &[("L", "10")], &[("shear", "0.332057337203702452709")]),
        ("blasius", &[("L", "16")], &[("shear", "0.332057336215196298937")]),
        ("carrier", &[], &[("centre", "-1.53965204436"), ("half", "-1.78561724828")]),
        ("mathieu", &[("a", "-40")], &[("a", "-40.256779546566787276")]),
        ("mathieu", &[], &[("a", "-3.5221647271582959443")]),
        ("mathieu", &[("a", "28")], &[("a", "27.805240580928440859")]),
    ];
    for (name, values, answers) in rows {
        let proof = prove(&problem(name, values));
        for (report, answer) in answers {
            assert_holds(&proof.enclosure(report).unwrap(), answer, 1e-12);
        }
    }
}

#[test]
fn the_shock_layer_holds_its_closed_form_everywhere() {
    let (proof, width) = (prove(&problem("shock-layer", &[])), exact("0.002").sqrt());
    for x in (-40..=40).map(|step| Interval::point(f64::from(step).powi(3) / 64000.0)) {
        let at = BigInterval::from_interval(x, 300);
        let truth = (&at * BigInterval::pi(300)).cos() + (&at / &width).erf() / (1.0 / &width).erf();
        let enclosure = proof.at("u", x).unwrap();
        assert!(enclosure.contains(&truth) && enclosure.width() < 1e-15, "{enclosure} at {x}");
    }
    assert!(proof.at("u", Interval::new(-1.0, 1.0)).unwrap().contains(&exact("-2").hull(&exact("1.87"))));
    assert!(proof.at("u", Interval::new(0.5, 1.1)).is_err() && proof.at("v", Interval::point(0.0)).is_err());
}

/// Bratu's slope is `t tanh(t/4)`, where `t = sqrt(2) cosh(t/4)`.
#[test]
fn bratu_is_proved_to_a_hundred_digits_and_more() {
    let mut t = exact("1");
    for _ in 0..400 {
        t = exact("2").sqrt() * (t / 4.0).cosh();
    }
    for digits in [100, 150] {
        let slope = certify(&problem("bratu", &[]), &Options::default().digits(digits))
            .unwrap()
            .enclosure("slope")
            .unwrap();
        assert!(
            slope.contains(&(&t * (&t / 4.0).tanh())) && slope.width() < 0.5 * 10f64.powi(-(digits as i32))
        );
    }
}

/// Each row is a problem, and formulas that are exactly zero at its solution.
#[test]
fn every_form_of_problem_is_understood() {
    let rows = [
        // Fourth order, with a derivative above the order in a report.
        (
            stated("[0, 1]", &["u'''' = 24"], &["u(0) = 0", "u'(0) = 0", "u''(1) = 0", "u'''(1) = 0"], ""),
            vec!["u(1) - 3", "u'''''(0.3)", "u''''(0.3) - 24"],
        ),
        // A system in which one equation holds another's highest derivative.
        (
            stated("[0, 1]", &["u' = 2*v' - u", "v'' = v"], &["u(0) = 1", "v(0) = 1", "v(1) = exp(1)"], ""),
            vec!["u(0.7) - exp(0.7)"],
        ),
        (
            stated("[0, 1]", &["u' + v' = 3*u", "v' = u"], &["u(0) = 2", "v(0) = 1"], ""),
            vec!["v(1) - exp(2)"],
        ),
        // A free length.
        (
            stated(
                "[0, 'L']",
                &["u'' + u = 0"],
                &["u(0) = 0", "u'(left) = 1", "u(L) = 0"],
                "unknowns = { L = 3 }",
            ),
            vec!["L - pi", "u(L/2) - 1"],
        ),
        // Periodic conditions, and another name for the variable.
        (
            stated(
                "[0, '2*pi']",
                &["y''(t) - y(t)^3 = -sin(t) - sin(t)^3"],
                &["y(0) = y(2*pi)", "y'(0) = y'(right)"],
                "variable = 't'",
            ),
            vec!["y(1) - sin(1)"],
        ),
        // The period of a limit cycle.
        (
            stated(
                "[0, 'T']",
                &["u' = u*(1 - u^2 - v^2) - 2*v", "v' = v*(1 - u^2 - v^2) + 2*u"],
                &["u(0) = u(T)", "v(0) = v(T)", "v(0) = 0"],
                "unknowns = { T = 3.3 }\nguess = { u = '1.2*cos(2*pi*x/T)', v = 'sin(2*pi*x/T)' }",
            ),
            vec!["T - pi"],
        ),
        // An integral in a condition, and no guess for an eigenfunction.
        (
            stated(
                "[0, 'pi']",
                &["-u'' = k*u"],
                &["u(0) = 0", "u(pi) = 0", "integral(u^2) = 1"],
                "unknowns = { k = 1.2 }",
            ),
            vec!["k - 1", "u(pi/2)^2 - 2/pi"],
        ),
        // A leading coefficient that holds the solution, functions of a scalar, and a nonlinear condition.
        (
            stated(
                "[1, 2]",
                &["u*u'' + u'^2 = ln(a)"],
                &["u(1)^2 = 1", "u(2) = 2", "u'(1) = 1"],
                "unknowns = { a = 2 }\nguess = { u = 'x + 0.1' }",
            ),
            vec!["a - exp(1)"],
        ),
        // Definitions, integrals of derivatives, and an exact guess.
        (
            stated(
                "[0, 1]",
                &["u'' = g"],
                &["u(0) = 1", "u(1) = exp(1)"],
                "definitions = { g = 'u' }\nguess = { u = 'exp(x)' }\nreport = { e = \"integral(u''*u')\" }",
            ),
            vec!["e - (exp(2) - 1)/2"],
        ),
        // The solution zero, from a guess that is not; and a poor guess.
        (
            stated("[0, 1]", &["u'' = u + u^3"], &["u(0) = 0", "u(1) = 0"], "guess = { u = 'sin(pi*x)' }"),
            vec!["u(0.5)"],
        ),
        (
            stated(
                "[0, 1]",
                &["u'' = 6*u^2"],
                &["u(0) = 1", "u(1) = 1/4"],
                "guess = { u = '50*abs(x - 0.3)' }",
            ),
            vec!["u(0.5) - 1/2.25"],
        ),
        // A boundary layer of width 1e-3, and a logarithm that is undefined at the guess 0.
        (
            stated("[0, 1]", &["1e-6*u'' = u"], &["u(0) = 1", "u(1) = exp(-1000)"], ""),
            vec!["u(0.002) - exp(-2)"],
        ),
        (stated("[0, 1]", &["u' = u*ln(u)"], &["u(0) = 2"], ""), vec!["u(1) - 2^exp(1)"]),
        // Large and small numbers.
        (
            stated("[0, 1e-6]", &["n'' = 1e12*n"], &["n(0) = 1e23", "n'(0) = 1e29"], ""),
            vec!["n(1e-6)/1e23 - exp(1)"],
        ),
    ];
    for (text, zeros) in rows {
        let proof = certify(&Problem::parse(&text).unwrap(), &Options::default())
            .unwrap_or_else(|refusal| panic!("{text}\n{refusal}"));
        for zero in zeros {
            let value = proof.enclosure(zero).unwrap();
            assert!(value.contains(&exact("0")) && value.width() < 1e-13, "{text}\n{zero} in {value}");
        }
    }
}

#[test]
fn a_report_may_borrow_a_built_in_word_without_changing_its_meaning() {
    let text = stated(
        "[0, 1]",
        &["u' = 3"],
        &["u(left) = 0"],
        "report = { right = 'u(right)', integral = 'integral(u)' }",
    );
    let proof = prove(&Problem::parse(&text).unwrap());
    assert!(
        proof.enclosure("right").unwrap().contains(&exact("3"))
            && proof.enclosure("integral").unwrap().contains(&exact("1.5"))
    );
    assert!(proof.at("u", Interval::point(2.0)).is_err());
}

/// The slope of Bratu's solution is `t tanh(t/4)`, where `t = sqrt(2 lambda) cosh(t/4)`; on the upper branch it is above 4.
#[test]
fn a_problem_built_in_code_is_followed_along_its_upper_branch() {
    let bratu =
        Problem::on(0, 1).equation("u'' + lambda*exp(u) = 0").condition("u(0) = 0").condition("u(1) = 0");
    let first = prove(&bratu.clone().parameter("lambda", 1).guess("u", "4*sin(pi*x)").build().unwrap());
    let next = bratu.parameter("lambda", 1.25).build().unwrap();
    let proof = certiflux::certify_from(&next, &first, &Options::default()).unwrap();
    let t = "sqrt(u'(0)^2 + 2*lambda)";
    assert!(proof.enclosure(&format!("{t} - sqrt(2*lambda)*cosh({t}/4)")).unwrap().magnitude() < 1e-12);
    assert!(proof.enclosure("u'(0)").unwrap().lower() > 4.0);
    assert!(prove(&next).enclosure("u'(0)").unwrap().upper() < 4.0);
}

#[test]
fn the_template_is_proved_and_its_profiles_are_enclosed_at_the_printed_points() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("new.toml"), run(&["new", "bvp"]).stdout).unwrap();
    let arguments =
        ["certify", "bvp", "new.toml", "--set", "q=0", "a=3.9", "--csv", "u.csv", "--plot", "u.svg"];
    run_in(folder.path(), &[], &arguments)
        .expect(0, &["Proved", "mass = integral(u^2)", "[0.785398163397448309"]);
    let rows = read_csv(&folder.path().join("u.csv"));
    assert!(rows.len() > 200 && rows[0]["x"] == "0" && rows[rows.len() - 1]["x"] == "1.5707963267948966");
    for row in rows {
        let enclosure = exact(&row["u_lower"]).hull(&exact(&row["u_upper"]));
        assert!(enclosure.contains(&(exact(&row["x"]) * 2.0).cos()) && enclosure.width() < 1e-17, "{row:?}");
    }
    assert!(std::fs::read_to_string(folder.path().join("u.svg")).unwrap().contains("</svg>"));
}
