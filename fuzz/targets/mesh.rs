//! A Gmsh file in any encoding. What is accepted has an area.

#![no_main]

use certiflux::fv::plane::Triangulation;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Triangulation::parse_gmsh("mesh", bytes) {
        Ok(mesh) => assert!(mesh.area().is_finite() && mesh.area() > 0.0),
        Err(error) => assert!(error.to_string().starts_with("mesh"), "{error}"),
    }
});
