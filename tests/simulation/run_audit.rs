//! `run --audit`, on Broadwell's gas.

use std::fs;

use certiflux::property::{Property, Record, Status};
use certiflux::simulation::{Case, Simulation};
use serde_json::Value;

use crate::support::{certiflux, start, template, warnings};

fn audited(case: &Case) -> Simulation {
    let mut simulation = start(case).audited();
    simulation.run().unwrap();
    simulation
}

fn record(simulation: &Simulation, property: Property, status: Status) -> &Record {
    let is_wanted =
        |record: &&Record| record.claim().property() == property && record.claim().status() == status;
    simulation.audit().iter().find(is_wanted).unwrap()
}

/// Two beams, in cells 4 and 6, that meet in cell 5 after one step.
fn beams() -> Case {
    let beams = "if(abs(abs(x - 0.1) - 0.2) < 0.1, 1, 0)";
    let case =
        template("broadwell").set("mesh.cells", 10).set("eps", 0.1).set("time.end", 0.2).set("time.cfl", 1);
    case.set("initial.rho", beams).set("initial.m", format!("{beams}*if(x < 0.1, 1, -1)"))
}

#[test]
fn a_run_says_which_claims_apply_and_why_the_others_do_not() {
    let simulation = audited(&template("broadwell"));
    let entropy = record(&simulation, Property::Entropy, Status::Proved);
    assert_eq!((entropy.applies(), entropy.held(), entropy.steps()), (true, Some(true), simulation.steps()));
    for (property, reason) in [(Property::WellBalanced, "one Maxwellian"), (Property::Asymptotic, "one run")]
    {
        let record = record(&simulation, property, Status::Proved);
        assert!(record.reason().unwrap().contains(reason) && record.held().is_none(), "{record:?}");
    }
    assert!(start(&template("broadwell")).audit().is_empty());
}

/// Where the beams meet, rho is 2. For beta = 0.1 the factor is -2.8 exp(-0.2), which takes f+ from 1 past 1/2 to below 0.
#[test]
fn a_missed_hypothesis_warns_and_the_break_is_located() {
    assert!(warnings(&beams().set("beta", 1)).contains("below the density, 2,"));
    assert_eq!(warnings(&beams().set("beta", 2.001)), "");
    let simulation = audited(&beams().set("beta", 0.1));
    assert!(record(&simulation, Property::Positivity, Status::Proved).reason().unwrap().contains("beta"));
    let control = record(&simulation, Property::Positivity, Status::Fails);
    let place = control.first_break().unwrap();
    assert_eq!((place.step, place.cell, place.position.as_deref()), (1, Some(5), Some("x = 0.1")));
    assert!(!control.applies() && !control.is_refuted());
}

#[test]
fn a_claim_whose_hypothesis_lapses_does_not_apply_but_is_checked_until_then() {
    let case = template("broadwell").set("time.dt", "if(t < 0.0099, dx/2, 1.01*dx)").set("time.end", 0.01505);
    let simulation = audited(&case);
    let entropy = record(&simulation, Property::Entropy, Status::Proved);
    assert_eq!(entropy.reason().unwrap(), "at step 5, it needs that the Courant number is at most 1");
    assert_eq!((entropy.steps(), entropy.held()), (4, Some(true)));
}

#[test]
fn the_program_prints_the_audit_and_adds_it_to_the_summary() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("gas.toml"), certiflux::models::find("broadwell").unwrap().template())
        .unwrap();
    let call = |options: &[&str]| {
        let mut command = certiflux();
        let call =
            command.current_dir(&folder).args(["run", "gas.toml", "--out", "."]).args(options).assert();
        let text = String::from_utf8(call.success().get_output().stdout.clone()).unwrap();
        let summary = fs::read_to_string(folder.path().join("summary.json")).unwrap();
        (text, serde_json::from_str::<Value>(&summary).unwrap())
    };
    assert!(call(&[]).1.get("audit").is_none());
    let (text, summary) = call(&["--audit"]);
    assert!(
        text.contains("Claims that apply to this run: 5") && text.contains("it needs that dt = dx"),
        "{text}"
    );
    let entry = &summary["audit"][0];
    assert!(entry["property"] == "entropy" && entry["statement"].is_string(), "{entry}");
    assert!(entry["applies"] == true && entry["held"] == true, "{entry}");
    assert!(entry["worst_margin"].as_f64().unwrap() > -1e-13);
}
