//! Certificates of format 1.

use std::fs;

use certiflux::interval::{BigInterval, Enclosure, Real};
use certiflux::{Verified, check};
use serde_json::Value;

use crate::support::{bratu_slope, call, entries, exact, from_json, read_json, stored};

fn verified(name: &str) -> Verified {
    let text = fs::read_to_string(stored(&format!("certificates/{name}.json"))).unwrap();
    check(&text).unwrap_or_else(|refusal| panic!("{name}: {refusal}"))
}

#[test]
fn every_stored_claim_is_proved_and_printed_again() {
    let files = entries(&stored("certificates"));
    assert_eq!(files.len(), 9);
    for file in files {
        let (name, claimed) = (file.file_name().unwrap().to_str().unwrap(), read_json(&file));
        let [printed, _] = call(&stored("certificates"), &format!("check {name} --json"), 0);
        let printed: Value = serde_json::from_str(&printed).unwrap();
        for key in ["proved", "model", "parameters", "over", "enclosures", "sup_error"] {
            assert_eq!(printed[key], claimed[key], "{name}: {key}");
        }
    }
}

#[test]
fn points_hold_their_closed_forms() {
    let (pi, one) = (BigInterval::pi(1000), exact("1"));
    // The quarter period of a pendulum is pi / (2 agm(1, cos(amplitude/2))).
    let mean = (0..12).fold([one.clone(), (&pi / 6.0).cos()], |[a, b], _| [(&a + &b) / 2.0, (a * b).sqrt()]);
    for (name, formula, expected, width) in [
        ("bratu", "slope", bratu_slope("1"), 1e-18),
        ("many-digits", "u(1)", one.exp(), 1e-99),
        ("free-end", "4*L", &pi * 2.0 / mean[0].hull(&mean[1]), 1e-16),
        ("integrals", "k", &pi * &pi, 1e-16),
        ("integrals", "mean", exact("8").sqrt() / &pi, 1e-16),
        ("lifted", "a(1)", exact("2").ln(), 1e-16),
        ("lifted", "b(1)", exact("2.25"), 1e-16),
        ("lifted", "c(1)", (&pi / 4.0) - exact("2").ln() / 2.0, 1e-16),
    ] {
        let Verified::Proof(proof) = verified(name) else { panic!("{name} is of a point") };
        let enclosure = proof.enclosure(formula).unwrap();
        assert!(
            enclosure.contains(&expected) && enclosure.width() < width,
            "{name}: {formula} in {enclosure}"
        );
    }
}

#[test]
fn a_branch_holds_its_closed_form() {
    let Verified::Branch(branch) = verified("bratu-branch") else { panic!("it is of a branch") };
    for lambda in ["0.5", "0.8", "1"] {
        let enclosure = branch.enclosure_at(lambda, "u'(0)").unwrap();
        assert!(
            enclosure.contains(&bratu_slope(lambda)) && enclosure.width() < 1e-4,
            "{lambda}: {enclosure}"
        );
    }
}

/// The value is from collocation in 200 bits.
#[test]
fn the_corrosion_wave_holds_its_reference_value() {
    let claimed = read_json(&stored("certificates/dpcm.json"));
    assert!(from_json(&claimed["enclosures"]["ell"]).contains(&exact("0.5624733087377628647705797")));
    assert!(verified("dpcm").to_string().contains("travelling wave"));
}
