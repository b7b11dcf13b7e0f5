//! A theorem is true as it reads.

use std::collections::HashSet;
use std::fs;

use certiflux::interval::Enclosure;
use certiflux::{Options, Problem, certify_over, check};
use proptest::test_runner::TestRunner;

use crate::cases::{assert_checks, case, case_file, typed};
use crate::families::{ENDS, FORMS, Family, RANGES};
use crate::support::{assert_holds, exact, path, prove, read_csv, run_in, seeded, stated};

#[test]
fn an_error_bound_says_on_which_domain_it_holds() {
    let proof = prove(&case("statements/free-end"));
    assert_holds(&proof.enclosure("a").unwrap(), "1.41421356237309504880e12", 1e-12);
    let theorem = proof.to_string();
    assert!(
        theorem.contains("stretched over the true domain") && theorem.contains("on [a, a + 1]"),
        "{theorem}"
    );
    assert_checks(&proof);
}

#[test]
fn an_option_does_not_change_a_parameter_of_another_name() {
    let (file, folder) = (case_file("statements/option-names-another"), tempfile::tempdir().unwrap());
    let file = file.as_str();
    for arguments in [
        vec!["certify", "bvp", file, "--set", "a=5"],
        vec!["certify", "bvp", file, "--over", "a=1..2"],
        vec!["sweep", file, "--grid", "a=1,2", "--out", "sweep"],
    ] {
        run_in(folder.path(), &[], &arguments).expect(2, &["there is no parameter `a`"]);
    }
    let proof = prove(&case("statements/option-names-another").with("A", "5").unwrap());
    assert_holds(&proof.enclosure("end").unwrap(), "52.00000000000000000", 1e-12);
}

#[test]
fn a_formula_with_two_readings_is_refused() {
    for (name, cause) in
        [("report-named-left", "names both a report and an end"), ("split-superscript", "ambiguous")]
    {
        let error = Problem::read(case_file(&format!("statements/{name}"))).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// Renaming the reports makes `jump` read as the length of the domain, which is 1, though it is enclosed as 2.
#[test]
fn a_certificate_with_two_readings_is_refused() {
    let reports = r#"report = { pp = "u'(1)", qq = "u'(0)", jump = "pp - qq" }"#;
    let certificate =
        prove(&Problem::parse(&typed("[0, 1]", "u'' = 2", "u(0) = 0; u(1) = 0", reports)).unwrap())
            .certificate();
    assert!(check(&certificate).is_ok());
    let renamed = certificate.replace("\"pp", "\"right").replace("qq\"", "left\"");
    let refusal = check(&renamed).unwrap_err().to_string();
    assert!(refusal.contains("names both a report and an end"), "{refusal}");
}

#[test]
fn a_value_on_a_switch_is_a_stated_limit_or_is_refused() {
    let rest = r#"[definitions]
        k = "if(x > 0, 1, 5)"
        identity = "if(x < 0.5, x, if(x > 0.5, x, 0.5))"
        lonely = "(-x)^1.5""#;
    let proof = prove(&Problem::parse(&typed("[0, 1]", "u' = k", "u(0) = 0", rest)).unwrap());
    assert!(proof.to_string().contains("are meant as limits"));
    assert!(proof.enclosure("identity'(0.25)").unwrap().contains(&exact("1")));
    assert!(proof.enclosure("identity'(0.5)").is_err() && proof.enclosure("lonely(0+)").is_err());
}

/// Its conditions let `u'` jump at 4, where the zone of the infinite end begins and no break would be printed.
#[test]
fn a_jump_cannot_hide_where_a_zone_begins() {
    let certificate = fs::read_to_string(path("tests/proving/data/jump-at-a-seam.json")).unwrap();
    assert!(check(&certificate).unwrap_err().to_string().contains("where a zone begins"));
}

#[test]
fn a_slip_in_a_numbered_name_is_no_bessel_function() {
    let text = typed("[0, 1]", "y1' = y2; y2' = -y1", "y1(0) = y0(1); y2(0) = 1", "");
    assert!(Problem::parse(&text).unwrap_err().to_string().contains("y0"));
}

#[test]
fn each_column_of_bounds_holds_its_own_function() {
    let (file, folder) = (case_file("statements/same-column-twice"), tempfile::tempdir().unwrap());
    run_in(folder.path(), &[], &["certify", "bvp", &file, "--csv", "out.csv"]).expect(0, &["Proved"]);
    let text = fs::read_to_string(folder.path().join("out.csv")).unwrap();
    assert_eq!(text.lines().next().unwrap().split(',').collect::<HashSet<_>>().len(), 7, "{text}");
    let rows = read_csv(&folder.path().join("out.csv"));
    assert!(rows.len() > 100);
    for row in rows {
        let bounds =
            |name: &str| exact(&row[&format!("{name}_lower")]).hull(&exact(&row[&format!("{name}_upper")]));
        let x = exact(&row["x"]);
        assert!(!bounds("T").is_disjoint(&x), "{row:?}");
        assert!(!bounds("(T_lower)").is_disjoint(&(x * 5.0 + exact("1") / 3.0)), "{row:?}");
    }
}

#[test]
fn a_solution_is_isolated_in_the_names_of_its_problem() {
    let theorem = prove(&case("statements/unreadable-uniqueness")).to_string();
    let isolation = theorem.lines().last().unwrap();
    assert!(isolation.starts_with("No other solution") && isolation.ends_with(" u."), "{theorem}");
    assert!(!theorem.contains("..."), "{theorem}");
}

#[test]
fn a_branch_states_nothing_that_is_unused_or_undefined() {
    let problem = case("statements/unused-and-undefined");
    let branch = certify_over(&problem, "p", ["-1", "1"], &Options::default()).unwrap();
    assert!(branch.enclosure_at("-0.25", "u(1)").unwrap().contains(&exact("-0.25")));
    for theorem in [branch.to_string(), check(&branch.certificate()).unwrap().to_string()] {
        assert!(theorem.contains("for every p in [-1, 1]") && !theorem.contains("    with "), "{theorem}");
    }
}

/// The indented lines at the start of `lines`.
fn indented<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    lines.map_while(|line| line.strip_prefix("    ")).collect()
}

/// The problem that a reader would type from `theorem`, with the unknowns and guesses in `start`.
fn typed_back(theorem: &str, start: &str) -> Problem {
    let lines = indented(theorem.lines().skip(1));
    let (formulas, rest) =
        lines.split_at(lines.iter().position(|line| line.starts_with("for x in ")).unwrap());
    let ends: Vec<_> = rest[0]["for x in [".len()..rest[0].len() - 1].split(", ").collect();
    let mut tables = format!("{start}\n[definitions]\n");
    for (name, value) in rest.iter().filter_map(|line| line.strip_prefix("with ")?.split_once(" = ")) {
        tables += &format!("{name:?} = {value:?}\n");
    }
    if let Some((report, _)) =
        theorem.lines().find_map(|line| line.strip_prefix("    value = ")?.split_once("  in ["))
    {
        tables += &format!("[report]\nvalue = {:?}\n", report.trim());
    }
    // The conditions follow the equations, and only one place to part them may make sense.
    let mut readings = (1..formulas.len()).filter_map(|count| {
        Problem::parse(&stated(&format!("{ends:?}"), &formulas[..count], &formulas[count..], &tables)).ok()
    });
    let problem = readings.next().unwrap_or_else(|| panic!("this cannot be typed back:\n{theorem}"));
    assert!(readings.next().is_none(), "this has two readings:\n{theorem}");
    problem
}

/// `a` is given by a parameter that was set after reading, and whose name may have another meaning elsewhere.
fn assert_read_back(families: &[Family]) {
    const NAMES: [&str; 6] = ["gamma", "sign", "y1", "sech", "A", "λ"];
    let mut runner = TestRunner::new(seeded(1));
    for family in families {
        let outcome = runner.run(&(RANGES, 0..NAMES.len()), |([a, b], index)| {
            let name = NAMES[index];
            let parameters = format!("{name:?} = 1, a = \"{name}/2\", b = {b:.3}, spare = \"1/a\"");
            let problem = family.problem(&parameters).with(name, &format!("2*{a:.3}")).unwrap();
            let theorem = prove(&problem).to_string();
            assert!(!theorem.contains("spare") && !theorem.contains("..."), "{theorem}");
            let again = prove(&typed_back(&theorem, family.start));
            let claims = indented(theorem.lines().skip_while(|line| !line.starts_with("has ")).skip(1));
            assert!(!claims.is_empty(), "{theorem}");
            for claim in claims {
                let (label, ends) = claim.split_once("  in [").unwrap();
                let (lower, upper) = ends.trim_end_matches(']').split_once(", ").unwrap();
                let found = again.enclosure(label.trim_start_matches("value = ").trim()).unwrap();
                let printed = exact(lower).hull(&exact(upper));
                assert!(!found.is_disjoint(&printed) && found.width() < 1e-12, "{theorem}\n{again}");
            }
            Ok(())
        });
        outcome.unwrap();
        runner = TestRunner::new_with_rng(seeded(1), runner.new_rng());
    }
}

#[test]
fn the_printed_problem_is_the_proved_one_in_every_form() {
    assert_read_back(FORMS);
}

#[test]
fn the_printed_problem_is_the_proved_one_with_every_kind_of_end() {
    assert_read_back(ENDS);
}
