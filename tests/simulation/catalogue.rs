//! What holds of every model and scheme in the catalogue, so that none can be left out.

use std::fs;

use certiflux::models::catalogue;
use certiflux::simulation::{Case, Simulation};

use crate::support::{certiflux, path, run, template};

fn audit(arguments: &[&str]) {
    let output = certiflux().arg("audit").args(arguments).output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{stdout}{stderr}");
}

#[test]
fn every_claim_stands() {
    audit(&["--cases", "200", "--seed", "0"]);
}

#[test]
#[ignore = "slow"]
fn every_claim_stands_on_a_fresh_seed() {
    audit(&["--cases", "10000"]);
}

#[test]
fn the_table_in_the_docs_is_current() {
    let table = certiflux().args(["schemes", "--markdown"]).output().unwrap().stdout;
    let stored = fs::read_to_string(path("docs/schemes.md")).unwrap().replace("\r\n", "\n");
    assert!(stored.as_bytes() == table, "run `cargo run -- schemes --markdown > docs/schemes.md`");
}

#[test]
fn every_model_has_a_page_that_names_its_schemes() {
    for model in catalogue() {
        let page = fs::read_to_string(path(&format!("docs/models/{}.md", model.name())))
            .unwrap_or_else(|error| panic!("{}: {error}", model.name()));
        for scheme in model.schemes() {
            assert!(page.contains(&format!("`{}`", scheme.name())), "{}/{}", model.name(), scheme.name());
        }
    }
}

#[test]
fn every_example_case_is_valid() {
    for model in catalogue() {
        let files = fs::read_dir(path("examples/cases").join(model.name()))
            .unwrap_or_else(|error| panic!("{}: {error}", model.name()));
        let files = files.map(|file| file.unwrap().path());
        for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "toml")) {
            Simulation::new(&Case::read(&file).unwrap()).unwrap_or_else(|error| panic!("{error}"));
        }
    }
}

#[test]
fn every_template_runs_without_a_warning() {
    for model in catalogue() {
        assert_eq!(run(&template(model.name())).warnings(), [""; 0], "{}", model.name());
    }
}

/// This finds a scheme that keeps something from one step to the next outside its state.
#[test]
fn every_scheme_resumes_to_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let checkpoint = folder.path().join("checkpoint.bin");
    let advance = |simulation: &mut Simulation| {
        let outcomes = [(); 3].map(|()| simulation.step().map_err(|failure| failure.to_string()));
        format!(
            "{outcomes:?} {:?} {:?}",
            simulation.solution().fields().collect::<Vec<_>>(),
            simulation.history()
        )
    };
    for (model, scheme) in
        catalogue().iter().flat_map(|model| model.schemes().iter().map(move |scheme| (model, scheme)))
    {
        let case = template(model.name()).set("scheme", scheme.name());
        // A scheme may not apply to its model's template.
        let Ok(mut straight) = Simulation::new(&case) else { continue };
        advance(&mut straight);
        straight.save_checkpoint(&checkpoint).unwrap();
        let mut resumed = Simulation::resume(&case, &checkpoint).unwrap();
        assert!(advance(&mut resumed) == advance(&mut straight), "{}/{}", model.name(), scheme.name());
    }
}

/// Each seed draws a rare case on which a solver needs its fallback, or its allowance for rounding.
#[test]
#[ignore = "slow"]
fn the_solvers_cope_with_rare_hard_cases() {
    let seeds = [
        ("quantum-spin-2d", "semi-implicit", "long steps", 902_921_690),
        ("euler-boltzmann", "uncorrected", "the least p", 468_082_963),
        ("euler-boltzmann", "implicit", "u = 0", 12_199_484),
        ("drift-diffusion", "implicit", "N, P >= 0", 649_942_237),
        ("drift-diffusion", "implicit-upwind", "the totals", 649_942_237),
    ];
    for (model, scheme, statement, seed) in seeds {
        let claims = certiflux::models::find(model).unwrap().scheme(scheme).unwrap().claims();
        let claim = claims.iter().find(|claim| claim.statement().starts_with(statement)).unwrap();
        let verdict = certiflux::property::Audit::new().cases(10_000).seed(seed).run(claim);
        assert!(verdict.passed(), "{verdict}");
    }
}
