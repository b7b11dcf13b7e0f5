//! A case file of any model, up to its state at time 0.

#![no_main]

use certiflux::simulation::{Case, Simulation};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A fine mesh is within the limits, and would only take time.
    _ = Simulation::new(&Case::from_text(text).set("mesh.cells", 6)).map_err(|error| error.to_string());
});
