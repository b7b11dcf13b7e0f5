//! A CSV file in any encoding, as the initial data of a case. What is accepted gives finite values.

#![no_main]

use std::sync::LazyLock;

use certiflux::simulation::{Case, Simulation};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::with_suffix(".csv").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    let case = Case::from_text(certiflux::models::find("carbonation").unwrap().template())
        .set("mesh.cells", 4)
        .set("initial.u", format!("'{}'", FILE.path().display()));
    if let Ok(simulation) = Simulation::new(&case).map_err(|error| error.to_string()) {
        assert!(simulation.solution().field("u").unwrap().iter().all(|u| u.is_finite()));
    }
});
