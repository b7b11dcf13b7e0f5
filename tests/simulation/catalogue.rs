//! What holds of every model and scheme in the catalogue, so that none can be left out.

use std::fs;

use certiflux::models::{Model, catalogue};
use certiflux::property::Status;
use certiflux::simulation::{Case, Simulation};

use crate::support::{certiflux, path, run, start, template};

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

/// Whether `FILE#anchor` names a heading, with the anchors that GitHub gives.
fn is_section(link: &str) -> bool {
    let anchor = |heading: &str| {
        let kept = heading.trim().chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    link.split_once('#').is_some_and(|(file, wanted)| {
        let page = fs::read_to_string(path(file)).unwrap_or_default();
        page.lines().any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == wanted)
    })
}

#[test]
fn no_link_to_a_proof_is_dead() {
    assert!(!is_section("proofs/schemes/lemmas.md#m-matrix") && !is_section("proofs/schemes/lemmas.md"));
    let claims = catalogue().iter().flat_map(Model::schemes).flat_map(|scheme| scheme.claims());
    for proof in claims.filter_map(|claim| claim.proof()) {
        assert!(is_section(proof), "{proof}");
    }
    for file in fs::read_dir(path("proofs/schemes")).unwrap().map(Result::unwrap) {
        let (name, page) =
            (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap());
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| target.contains('#') && !target.starts_with("http")) {
            let own = if target.starts_with('#') { name.as_str() } else { "" };
            assert!(is_section(&format!("proofs/schemes/{own}{target}")), "{name}: {target}");
        }
    }
}

#[test]
fn every_scheme_has_its_use_its_headlines_and_its_proofs() {
    for (model, scheme) in
        catalogue().iter().flat_map(|model| model.schemes().iter().map(move |scheme| (model, scheme)))
    {
        let name = format!("{}/{}", model.name(), scheme.name());
        assert!(!scheme.use_for().is_empty(), "{name} has no `use_for`");
        for claim in scheme.claims() {
            assert_eq!(claim.proof().is_some(), claim.status() == Status::Proved, "{name}: {claim}");
            assert_eq!(
                claim.statement().starts_with("no guarantee"),
                claim.status() == Status::Fails,
                "{claim}"
            );
            let rivals = scheme.claims().iter().filter(|other| other.property() == claim.property());
            assert_eq!(rivals.filter(|other| other.is_headline()).count(), 1, "headlines of {name}: {claim}");
        }
    }
}

#[test]
fn every_template_has_claims_that_apply_and_hold() {
    for model in catalogue() {
        let mut simulation = start(&template(model.name())).audited();
        simulation.run().unwrap();
        assert!(simulation.audit().iter().any(|record| record.applies()), "{}", model.name());
        assert_unrefuted(&simulation);
    }
}

/// This also finds a check that changes the scheme's parameters.
#[test]
fn an_audit_of_any_scheme_finds_no_fault_and_changes_no_bit() {
    for (model, scheme) in
        catalogue().iter().flat_map(|model| model.schemes().iter().map(move |scheme| (model, scheme)))
    {
        let case = template(model.name()).set("scheme", scheme.name());
        // A scheme may not apply to its model's template.
        let Ok(plain) = Simulation::new(&case) else { continue };
        let [plain, audited] = [plain, start(&case).audited()].map(|mut simulation| {
            (0..5).for_each(|_| _ = simulation.step());
            assert_unrefuted(&simulation);
            format!("{:?}", simulation.solution().fields().collect::<Vec<_>>())
        });
        assert!(plain == audited, "{}/{}", model.name(), scheme.name());
    }
}

#[track_caller]
fn assert_unrefuted(simulation: &Simulation) {
    for record in simulation.audit() {
        assert!(!record.is_refuted(), "{simulation:?}: {record:?}");
    }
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
