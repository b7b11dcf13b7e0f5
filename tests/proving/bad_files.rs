//! Wrong files get status 2 and a message that points at the place; odd but right ones get the same answer.

use std::fs;

use certiflux::{Problem, check};
use proptest::prelude::*;

use crate::support::{Run, path, problem_file, run, run_in, seeded};

fn bratu() -> String {
    fs::read_to_string(problem_file("bratu")).unwrap()
}

fn certify(contents: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.toml"), contents).unwrap();
    run_in(folder.path(), &[], &["certify", "bvp", "p.toml", "--json"])
}

#[test]
fn a_fault_is_named_with_its_line_and_column() {
    let faults = [
        ("lambda*exp(u)", "lambda*exp(u", ["p.toml:3:37", "expected `)`"]),
        ("lambda*exp", "lamda*exp", ["p.toml:3:21", "did you mean `lambda`?"]),
        ("exp(u)", "epx(u)", ["p.toml:3:28", "did you mean `exp`?"]),
        ("lambda*exp", "1,5*exp", ["p.toml:3:22", "decimals with a point"]),
        ("lambda*exp(u)", "1/2u", ["p.toml:3:24", "1/(2*x)"]),
        ("exp(u)", "exp(t)", ["p.toml:3:32", "variable = \"t\""]),
        ("exp(u)", "u(0)", ["p.toml:3:28", "cannot hold a value at a point"]),
        ("exp(u) = 0", "exp(u)", ["p.toml:3:15", "expected an equation"]),
        (", \"u(1) = 0\"", "", ["p.toml:4:16", "needs 2 conditions, and has 1"]),
        ("u(1) = 0", "u = 0", ["p.toml:4:28", "varies along the domain"]),
        ("[0, 1]", "[1, 0]", ["p.toml:2:14", "above the left end"]),
        ("conditions", "conditons", ["p.toml:4:1", "did you mean `conditions`?"]),
        ("[report]", "[reprot]", ["p.toml:9:2", "did you mean `report`?"]),
        ("[report]", "[guess]", ["p.toml:10:10", "not an unknown function"]),
        ("lambda = 1", "lambda = 1\npi = 3", ["p.toml:8:1", "built in"]),
        ("lambda = 1", "lambda = \"2*lambda\"", ["p.toml:7:13", "in terms of itself"]),
        ("lambda = 1", "lambda = \"ln(0)\"", ["p.toml:7:11", "undefined"]),
        ("lambda = 1", "lambda = 1e99999", ["p.toml:7:10", "limit"]),
        ("lambda = 1", "lambda = nan", ["p.toml:7:10", "cannot be used"]),
        ("lambda*exp", "1\u{2009}000*exp", ["p.toml:3:23", "thousands with no separator"]),
        ("exp(u)", "√u", ["p.toml:3:28", "write sqrt(...)"]),
        ("u(1/2)", "u(2)", ["p.toml:11:13", "outside the domain"]),
    ];
    for (right, wrong, phrases) in faults {
        certify(bratu().replacen(right, wrong, 1)).expect(2, &phrases);
    }
    certify(bratu().replace("lambda*", "lamda*"))
        .expect(2, &["3 | equations = [\"u'' + lamda*exp(u) = 0\"]", "^^^^^"]);
    for steering in ["\"\\u001b[2J\" = 1\n", "\u{1b}[2J\n"] {
        assert!(!certify(steering.to_owned() + &bratu()).expect(2, &["p.toml:1:"]).stderr.contains('\u{1b}'));
    }
    certify(vec![b' '; 2 << 20]).expect(2, &["p.toml", "limit of 1 MiB"]);
    certify([0x89, b'P', b'N', b'G', 0, 0]).expect(2, &["p.toml", "not a text file"]);
    certify(format!("domain = {}", "[".repeat(50_000))).expect(2, &["p.toml:1:"]);
}

#[test]
fn a_fault_in_an_option_is_named() {
    let faults: [(&[&str], &str); 10] = [
        (&["--set", "lamda=2"], "did you mean `lambda`?"),
        (&["--set", "lambda"], "expected NAME=VALUE"),
        (&["--digits", "251"], "1..=250"),
        (&["--over", "lambda=2..1"], "above its start"),
        (&["--over", "lambda=2"], "expected a range"),
        (&["--over", "lambda=0...3"], "two points between its ends"),
        (&["–digits", "20"], "write --digits"),
        (&["--out", "no/such/folder/c.json"], "cannot write no/such/folder/c.json"),
        (&["--csv", "proofs/problems/bratu.toml"], "would be overwritten"),
        (&["--over", "mu=0..1"], "no parameter `mu`"),
    ];
    for (options, phrase) in faults {
        run(&[&["certify", "bvp", "proofs/problems/bratu.toml"], options].concat()).expect(2, &[phrase]);
    }
    run(&["certify", "bvp", "absent.toml"]).expect(2, &["cannot read absent.toml"]);
}

#[test]
fn files_as_people_save_and_paste_them_give_the_same_enclosures() {
    let expected = certify(bratu()).json()["enclosures"].clone();
    let windows = bratu().replace('\n', "\r\n");
    let pasted = bratu()
        .replace("u'' + lambda*exp(u) = 0", "u″ == −λ × exp(u**1)")
        .replace("lambda = 1", "\"λ\" = 1")
        .replace("u'(0)", "u′(0)");
    let files = [
        format!("\u{feff}{windows}").into_bytes(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"# 20 \xb0C\n", windows.as_bytes()].concat(),
        pasted.replace("\"λ\"", "λ").replace("exp(", "exp\u{2061}(").into_bytes(),
        pasted.into_bytes(),
        bratu()
            .replace("\"u", "“u")
            .replace('"', "”")
            .replace('\'', "’")
            .replace(" = ", "\u{a0}=\u{2009}")
            .into_bytes(),
        bratu().replace("domain", "Domain").replace("[report]", "[REPORT]").into_bytes(),
    ];
    for file in files {
        assert_eq!(certify(file).expect(0, &[]).json()["enclosures"], expected);
    }
}

#[test]
fn names_match_in_any_letter_case_and_values_take_any_minus_sign() {
    let folder = tempfile::tempdir().unwrap();
    let dpcm = |file: &str, options: &str| {
        fs::write(folder.path().join("p.toml"), file).unwrap();
        let line = format!("certify dpcm --json --params p.toml {options}");
        run_in(folder.path(), &[], &line.split_whitespace().collect::<Vec<_>>())
    };
    let expected = dpcm("T = 298", "--ph 7 --va -0.15").json()["enclosures"].clone();
    for (file, options) in [("pH = 7\nVa = −1.5e−1", ""), ("T = 298", "--PH 7 --set VA=–0.15")] {
        assert_eq!(dpcm(file, options).expect(0, &[]).json()["enclosures"], expected);
    }
    dpcm("pH = 7\n[parameters]\nph = 8", "").expect(2, &["p.toml:3:1", "`ph` is given twice"]);
    dpcm("[paramters]\nph = 8", "").expect(2, &["p.toml:1:2", "did you mean `parameters`?"]);

    let bratu = problem_file("bratu");
    let branch =
        run(&["certify", "bvp", &bratu, "--over", "Lambda=–0.2..−0.1", "--json"]).expect(0, &[]).json();
    assert_eq!(branch["over"], serde_json::json!({ "parameter": "lambda", "range": ["-0.2", "-0.1"] }));
    run_in(folder.path(), &[], &["sweep", &bratu, "--grid", "LAMBDA=−1..1/2", "--out", "s"])
        .expect(0, &["2 of 2"]);
}

#[test]
fn an_unknown_key_in_a_certificate_gets_a_suggestion() {
    let certificate = fs::read_to_string(path("proofs/certificates/bratu.json")).unwrap();
    for key in ["enclosures", "equations", "segments", "precision", "terms", "scalars"] {
        let refusal = check(&certificate.replace(&format!("{key:?}"), &format!("\"{key}x\""))).unwrap_err();
        assert!(refusal.to_string().contains(&format!("did you mean `{key}`?")), "{refusal}");
    }
}

/// `text` with some stretches replaced by pieces of the grammar.
fn mutated(text: String) -> impl Strategy<Value = String> {
    let pieces = [
        "",
        "'",
        "(",
        ")",
        "^",
        "/",
        "0",
        "-",
        "1e9999",
        "u",
        "x",
        "left",
        "integral(",
        "\"",
        "\n",
        "[",
        "]",
        ",",
        "=",
        "λ",
        ".",
        "null",
        "9",
    ];
    let edit = (any::<prop::sample::Index>(), 0usize..4, prop::sample::select(pieces.to_vec()));
    prop::collection::vec(edit, 1..4).prop_map(move |edits| {
        let mut characters: Vec<char> = text.chars().collect();
        for (place, length, piece) in edits {
            let start = place.index(characters.len());
            characters.splice(start..(start + length).min(characters.len()), piece.chars());
        }
        characters.into_iter().collect()
    })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_problem_is_read_or_refused_with_its_place(text in mutated(fs::read_to_string(problem_file("mathieu")).unwrap())) {
        if let Err(error) = Problem::parse(&text) {
            prop_assert!(error.to_string().starts_with("problem:"), "{}", error);
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_damaged_certificate_is_refused_or_still_true(text in mutated(fs::read_to_string(path("proofs/certificates/bratu.json")).unwrap())) {
        if let Ok(certiflux::Verified::Proof(proof)) = check(&text) {
            let mut statement = proof.to_string();
            statement.retain(|c| !c.is_whitespace());
            if statement.contains("u''+lambda*exp(u)=0u(0)=0u(1)=0forxin[0,1]withlambda=1has") {
                crate::support::assert_holds(&proof.enclosure("u'(0)").unwrap(), "0.549352728775270819018683", 1e-3);
            }
        }
    }
}
