//! The claims of the gas and of the scalar models, on runs as users write them.

use std::fs;

use certiflux::models;
use certiflux::property::Record;
use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_near, field, path, run, start, template};

const MODELS: [&str; 5] = ["balance-law", "balance-law-2d", "linear-waves", "reacting-gas", "triangular"];

/// The records of the first steps of a run.
fn audit(simulation: Simulation, steps: usize) -> Vec<Record> {
    let mut simulation = simulation.audited();
    (0..steps).for_each(|_| _ = simulation.step());
    simulation.audit().to_vec()
}

fn audit_examples(steps: usize, cells: Option<usize>) {
    for model in MODELS.map(|name| models::find(name).unwrap()) {
        let files =
            fs::read_dir(path("examples/cases").join(model.name())).unwrap().map(|file| file.unwrap().path());
        for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "toml")) {
            for scheme in model.schemes() {
                let case = Case::read(&file).unwrap().set("scheme", scheme.name());
                let case = cells.map_or(case.clone(), |cells| case.set("mesh.cells", cells));
                let Ok(simulation) = Simulation::new(&case) else { continue };
                let refuted: Vec<_> =
                    audit(simulation, steps).into_iter().filter(Record::is_refuted).collect();
                assert!(refuted.is_empty(), "{}, {}: {refuted:?}", file.display(), scheme.name());
            }
        }
    }
}

#[test]
fn no_scheme_breaks_a_claim_on_a_coarse_example() {
    audit_examples(4, Some(9));
}

#[test]
#[ignore = "slow"]
fn no_scheme_breaks_a_claim_on_an_example() {
    audit_examples(100, None);
}

/// Whether the claims that hold these words apply to a case, and whether they held.
fn verdicts(case: &Case, words: &str) -> Vec<(bool, Option<bool>)> {
    let records =
        audit(start(case), 3).into_iter().filter(|record| record.claim().statement().contains(words));
    records.map(|record| (record.applies(), record.held())).collect()
}

#[test]
fn a_wall_turns_one_linear_wave_into_the_other() {
    let case = template("linear-waves").set("potential", 0).set("initial", "{ rho = 0, j = 1 }");
    assert_eq!(verdicts(&case, "the ranges of"), [(false, None), (false, Some(false))]);
    assert_eq!(verdicts(&case, "those two together"), [(true, Some(true))]);
}

#[test]
fn v_leaves_a_bound_at_which_its_flux_depends_on_u() {
    let case = template("triangular").set("initial.v", 1);
    assert_eq!(verdicts(&case, "v is kept, whatever"), [(true, Some(true))]);
    let leaking = case.set("flux_v", "u*v");
    assert_eq!(verdicts(&leaking, "v is kept, whatever"), [(false, None)]);
    assert_eq!(verdicts(&leaking, "v is kept for any g"), [(false, Some(false))]);
}

/// With speeds >= 0 the two normal fluxes agree, wherever the flux turns beyond the data.
#[test]
fn the_sharp_scheme_ignores_a_maximum_above_its_data() {
    let case = template("balance-law-2d").set("flux_x", "exp(-(u - 3)^2)").set("source", "").set("cells", 16);
    let [sharp, plain] =
        ["godunov-sharp", "godunov"].map(|scheme| field(&run(&case.clone().set("scheme", scheme)), "u"));
    assert_near(&sharp, &plain, 1e-13);
}

/// The shift from u = 0.7 passes the fastest speed, 2 at u = 1.05, and stops at a sonic point.
#[test]
fn the_courant_number_covers_a_state_that_is_shifted_to_a_sonic_point() {
    let case =
        template("balance-law").set("scheme", "equilibrium").set("flux", "-u - sin(3*u)").set("source", 1);
    let case = case.set("potential", "if(x < 5, 0, 2)").set("initial.u", 0.7).set("boundary.left.u", 0.7);
    let mut simulation = start(&case.set("time.cfl", 1));
    simulation.step().unwrap();
    assert!(simulation.time() <= 0.05 / 1.999, "{}", simulation.time());
}
