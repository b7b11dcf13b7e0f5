//! Good certificates pass anywhere, and altered ones do not.

use std::fs;

use certiflux::{Refusal, check};
use serde_json::{Value, json};

use crate::support::{path, problem_file, run, run_in};

fn stored(name: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(path(&format!("proofs/certificates/{name}.json"))).unwrap())
        .unwrap()
}

/// Most of the stored files were written by the first release, so this also shows that its format still opens.
#[test]
fn every_advertised_theorem_is_verified() {
    let listed = fs::read_to_string(path("proofs/theorems.md")).unwrap();
    let files: Vec<_> =
        fs::read_dir(path("proofs/certificates")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert!(files.len() >= 10);
    for name in files.iter().map(|file| format!("certificates/{}", file.display())) {
        let text = fs::read_to_string(path("proofs").join(&name)).unwrap();
        check(&text).unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
        // The page gives a shorter enclosure of the first result, which the certificate's must imply.
        let row = listed
            .lines()
            .find(|line| line.contains(&name))
            .unwrap_or_else(|| panic!("{name} is not listed"));
        let (result, ends) = row.split('|').find_map(|cell| cell.trim().split_once("` in ")).unwrap();
        let ends: Vec<_> = ends.trim_matches(['[', ']']).split(", ").collect();
        let stated =
            &serde_json::from_str::<Value>(&text).unwrap()["enclosures"][result.trim_start_matches('`')];
        let [listed, stated] = [&json!(ends), stated].map(crate::support::from_json);
        assert!(certiflux::interval::Enclosure::contains(&listed, &stated), "{row}");
    }
}

#[test]
fn a_new_certificate_passes_on_any_thread_count_and_states_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let file = problem_file("mathieu");
    for subject in
        [&["dpcm", "--ph", "7", "--va", "0"][..], &["bvp", &file], &["bvp", &file, "--modes", "120"]]
    {
        let made =
            run_in(folder.path(), &[], &[&["certify"], subject, &["--out", "c.json", "--json"]].concat())
                .expect(0, &[]);
        for threads in ["1", "3"] {
            let checked =
                run_in(folder.path(), &[("RAYON_NUM_THREADS", threads)], &["check", "c.json", "--json"]);
            assert_eq!(checked.expect(0, &[]).json(), made.json());
        }
    }
    run(&["check", "proofs/certificates/bratu.json"])
        .expect(0, &["u'' + lambda*exp(u) = 0", "with lambda = 1", "slope = u'(0)"]);
}

#[test]
fn an_alteration_is_refused() {
    let coefficient = "/approximation/segments/0/terms/0/fields/0/0/2";
    let alterations = [
        ("bratu", "/enclosures/slope/0", json!("0.5493527287752708190187"), "the claim slope"),
        ("bratu", "/enclosures/slope", json!(["0.6", "0.5"]), "the claim slope"),
        (
            "bratu",
            "/enclosures",
            json!({ "slope": ["0", "1"], "middle": ["0", "1"], "other": ["0", "1"] }),
            "no such unknown or report",
        ),
        ("bratu", "/enclosures", json!({ "slope": ["0", "1"] }), "no enclosure of `middle`"),
        ("bratu", "/sup_error/u", json!("1e-40"), "the error of u"),
        ("bratu", "/sup_error/u", json!("-1"), "the error of u"),
        ("bratu", "/parameters/lambda", json!("1.000000000000001"), "does not follow"),
        ("bratu", "/problem/equations/0", json!("u'' - lambda*exp(u) = 0"), "no"),
        ("bratu", "/problem/conditions/1", json!("u(1) = 1e-15"), "does not follow"),
        ("bratu", "/problem/report/slope", json!("u'(1)"), "the claim slope"),
        ("bratu", coefficient, json!("-0.07"), "no"),
        ("bratu", "/proved", json!(false), "proves nothing"),
        ("bratu", "/model", json!("dpcm"), "labelled DPCM"),
        ("bratu", "/approximation/discretisation/cuts", json!(["0", "0.5"]), "cuts"),
        ("bratu", "/approximation/discretisation/modes", json!(1u64 << 40), "limits"),
        ("bratu", "/approximation/discretisation/precision", json!(4_000_000_000u32), "precision"),
        ("bratu", "/approximation/segments", json!([]), "segments"),
        ("bratu", "/approximation/segments/0/terms/0/fields/0", json!([]), "shape"),
        ("dpcm", "/parameters/T", json!("298.000000001"), "does not follow"),
        ("dpcm", "/parameters/va", json!("0.6"), "no"),
        ("dpcm", "/problem/definitions/kappa", json!("Omega_Fe/Omega_ox/4"), "labelled DPCM"),
        ("dpcm", "/problem/report/thickness_m", json!("ell*L0*1"), "labelled DPCM"),
        ("dpcm", "/problem/conditions/9", json!("ell = -kappa*J_C/(2*delta*eps_C) + 0"), "labelled DPCM"),
        ("bratu-branch", "/over/range/1", json!("1.1"), "range"),
        ("bratu-branch", "/approximation/segments/0/range/0", json!("-0.001"), "no"),
    ];
    for (name, pointer, value, cause) in alterations {
        let mut certificate = stored(name);
        *certificate.pointer_mut(pointer).unwrap() = value;
        match check(&certificate.to_string()) {
            Err(Refusal::NotProved(refusal)) => {
                assert!(refusal.reason().contains(cause), "{pointer}: {refusal}")
            }
            other => panic!("{pointer}: {:?}", other.map(|verified| verified.to_string())),
        }
    }
}

#[test]
fn what_is_not_a_certificate_gets_status_2_and_the_other_files_are_still_checked() {
    let folder = tempfile::tempdir().unwrap();
    let good = stored("bratu").to_string();
    let faults = [
        (good.replace("\"format\":1", "\"format\":3"), "format 3"),
        (good.replace("\"lambda\":\"1\"", "\"lambda\":\"2\",\"lambda\":\"1\""), "comes twice"),
        (good.replace("\"proved\"", "\"remark\":0,\"proved\""), "unknown field `remark`"),
        (good[..good.len() / 2].to_owned(), "line 1 column"),
    ];
    fs::write(folder.path().join("good.json"), &good).unwrap();
    for (text, cause) in faults {
        fs::write(folder.path().join("bad.json"), text).unwrap();
        run_in(folder.path(), &[], &["check", "bad.json"]).expect(2, &["bad.json", cause]);
    }
    let both =
        run_in(folder.path(), &[], &["check", "bad.json", "good.json", "--json"]).expect(2, &[]).json();
    assert!(both["proved"] == false && both["certificates"][1]["proved"] == true);
}

/// A certificate for `u' = 1`, `u(0) = 0`, on the given pieces at 53 bits, with one report.
fn straight_line(cuts: &[rug::Rational], report: (&str, &str), claim: [&str; 2]) -> String {
    let decimal =
        |value: rug::Rational| format!("{}e-20", value * rug::Integer::from(rug::Integer::u_pow_u(10, 20)));
    let piece = |ends: &[rug::Rational]| {
        [[decimal((ends[1].clone() + &ends[0]) / 2), decimal((ends[1].clone() - &ends[0]) / 2)]]
    };
    let (fields, cuts): (Vec<_>, Vec<_>) =
        (cuts.windows(2).map(piece).collect(), cuts.iter().cloned().map(decimal).collect());
    let certificate = json!({
        "format": 1, "proved": true, "model": "bvp", "parameters": {}, "enclosures": { report.0: claim }, "sup_error": {},
        "problem": {
            "variable": "x", "domain": ["0", "1"], "equations": ["u' = 1"], "conditions": ["u(0) = 0"],
            "definitions": {}, "unknowns": [], "report": { report.0: report.1 },
        },
        "approximation": {
            "field_names": ["u"], "scalar_names": [], "discretisation": { "cuts": cuts, "modes": 2, "nu": "1.5", "precision": 53 },
            "segments": [{ "terms": [{ "fields": fields, "scalars": [] }] }],
        },
    });
    certificate.to_string()
}

#[test]
fn pieces_shorter_than_the_precision_do_not_drop_out_of_an_enclosure() {
    let thin =
        (0..620u64).map(|k| rug::Rational::from((5_000_000_000_000_000 + k, 10_000_000_000_000_000u64)));
    let cuts: Vec<_> = [0.into()].into_iter().chain(thin).chain([1.into()]).collect();
    assert!(check(&straight_line(&cuts, ("v", "u(0.25)"), ["0.24", "0.26"])).is_ok());
    // The true value is 3.
    assert!(
        check(&straight_line(&cuts, ("v", "1e14*(u(0.5 + 3e-14 + 65*(pi - pi)) - 0.5)"), ["-1", "1"]))
            .is_err()
    );
}

#[test]
fn names_cannot_make_the_statement_say_something_else() {
    let whole = [0.into(), 1.into()];
    assert!(check(&straight_line(&whole, ("u(1/2)", "u(1/2)"), ["0.4", "0.6"])).is_ok());
    for name in ["u(1/2)", "u", "x", "pi", "v\u{1160}", "v\n"] {
        assert!(
            matches!(check(&straight_line(&whole, (name, "5"), ["5", "5"])), Err(Refusal::BadInput(_))),
            "{name}"
        );
    }
    let mut branch = stored("bratu-branch");
    branch["over"]["parameter"] = json!("\u{feff}lambda");
    branch["approximation"]["scalar_names"][0] = json!("\u{feff}lambda");
    assert!(matches!(check(&branch.to_string()), Err(Refusal::BadInput(_))));
}

/// Its errors are below 1e-298, so the allowances for underflow must stay as small as they were when it was written.
#[test]
fn a_stored_certificate_near_the_smallest_doubles_passes() {
    run(&["check", "tests/proving/data/tiny-solution.json"]).expect(0, &["Proved"]);
}
