//! Testing the problem files in `data`, and those of the manual.

use std::fs;

use certiflux::{Options, Problem, Proof, certify, check};

use crate::support::{assert_holds, files_below, path, prove, stated};

/// The path of a problem in `data`, such as `forms/rocket-car`.
pub fn case_file(name: &str) -> String {
    path(&format!("tests/proving/data/{name}.toml")).display().to_string()
}

pub fn case(name: &str) -> Problem {
    Problem::read(case_file(name)).unwrap()
}

/// Checks that the certificate passes, and states the same problem and enclosures.
#[track_caller]
pub fn assert_checks(proof: &Proof) {
    let verified = check(&proof.certificate()).unwrap_or_else(|refusal| panic!("{proof}\n{refusal}"));
    // What follows them has figures that are not stored, such as the places of the switches.
    let claims = |theorem: String| theorem.split("\nIt").next().unwrap().to_owned();
    assert_eq!(claims(verified.to_string()), claims(proof.to_string()));
}

/// Proves each file with default settings. Each of its comments `# NAME = VALUE` must be enclosed narrowly.
pub fn assert_references(folder: &str, names: &[&str]) {
    for name in names.iter().map(|name| format!("{folder}/{name}")) {
        let text = fs::read_to_string(case_file(&name)).unwrap();
        let proof =
            certify(&case(&name), &Options::default()).unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
        let references: Vec<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix("# ")?.split_once(" = "))
            .filter(|(report, _)| !report.contains(' '))
            .collect();
        assert!(!references.is_empty(), "{name} has no reference value");
        for (report, reference) in references {
            assert_holds(&proof.enclosure(report).unwrap(), reference, 1e-12);
        }
        assert_checks(&proof);
    }
}

/// A problem with one string for its equations and one for its conditions, each parted by `; `.
pub fn typed(domain: &str, equations: &str, conditions: &str, rest: &str) -> String {
    let [equations, conditions] = [equations, conditions].map(|list| list.split("; ").collect::<Vec<_>>());
    stated(domain, &equations, &conditions, rest)
}

/// Checks that a well-formed problem is not proved, for a reason that holds `cause`.
#[track_caller]
pub fn assert_not_proved(text: &str, cause: &str) {
    match certify(&Problem::parse(text).unwrap(), &Options::default()) {
        Ok(proof) => panic!("{proof}"),
        Err(refusal) => assert!(refusal.reason().contains(cause), "{text}\n{refusal}"),
    }
}

#[test]
fn the_examples_are_proved() {
    let files = files_below(&path("examples/problems"));
    assert!(files.len() >= 8);
    for file in files {
        let theorem = prove(&Problem::read(file).unwrap()).to_string();
        assert!(theorem.contains("solution, with"), "{theorem}");
    }
}

/// A wall of two layers, Green's function of `u'' = u`, Legendre's third polynomial, and Blasius's constant.
#[test]
fn the_forms_in_the_manual_have_their_values() {
    let page = fs::read_to_string(path("docs/problem-files.md")).unwrap();
    let blocks: Vec<_> =
        page.split("```toml\n").skip(2).filter_map(|rest| rest.split("```").next()).collect();
    let values = [
        ("gradient", "-227.272727272727272727"),
        ("2*u(0.5)/tanh(0.5)", "1.000000000000000000"),
        ("a", "12.000000000000000000"),
        ("shear", "0.33205733621519630"),
    ];
    assert_eq!(blocks.len(), values.len());
    for (block, (formula, value)) in blocks.into_iter().zip(values) {
        assert_holds(&prove(&Problem::parse(block).unwrap()).enclosure(formula).unwrap(), value, 1e-12);
    }
}
