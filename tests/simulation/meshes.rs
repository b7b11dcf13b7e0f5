//! Gmsh files from other projects, the `mesh` command, and runs on meshes that need mending.

use std::fmt::Write;
use std::path::Path;

use certiflux::simulation::Case;
use serde_json::Value;

use crate::support::{assert_close, certiflux, path, run, warnings};

fn describe(file: &Path) -> Value {
    let output = certiflux().arg("mesh").arg(file).arg("--json").assert().success();
    serde_json::from_slice(&output.get_output().stdout).unwrap()
}

#[test]
fn meshes_of_other_projects_have_their_known_counts_and_areas() {
    let folder = path("../shared/data/meshes");
    if !folder.is_dir() {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", folder.display());
        return eprintln!("skipped: {} is missing", folder.display());
    }
    for (name, counts, area) in [
        ("meshio-insulated-2.2", [67, 111, 21], 27.8543639818),
        ("meshio-insulated-4.1", [67, 111, 21], 27.8543639818),
        ("meshmode-blob2d-order1-h8e-2", [61, 96, 24], 0.227085176851),
        ("skfem-tagged_gmsh4", [55, 80, 28], 0.55),
    ] {
        let facts = describe(&folder.join(format!("{name}.msh")));
        assert_eq!(["nodes", "triangles", "boundary_edges"].map(|key| facts[key].as_u64().unwrap()), counts);
        assert_close(facts["area"].as_f64().unwrap(), area, 1e-11);
    }
}

/// The unit square in 4 x 12 cells, whose inner rows of nodes zigzag by `shift`, with contacts left and right.
fn zigzag(shift: f64) -> String {
    let node = |i: usize, j: usize| 1 + i + 5 * j;
    let mut text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"in\"\n1 2 \"out\"\n$EndPhysicalNames\n$Nodes\n65\n".to_owned();
    for (i, j) in (0..5).flat_map(|i| (0..13).map(move |j| (i, j))) {
        let x = i as f64 / 4.0 + if i % 4 != 0 && j % 2 == 1 { shift } else { 0.0 };
        writeln!(text, "{} {x} {} 0", node(i, j), j as f64 / 12.0).unwrap();
    }
    text += "$EndNodes\n$Elements\n120\n";
    for j in 0..12 {
        writeln!(
            text,
            "1 1 1 1 {} {}\n1 1 1 2 {} {}",
            node(0, j),
            node(0, j + 1),
            node(4, j),
            node(4, j + 1)
        )
        .unwrap();
        for [a, b, c, d] in (0..4).map(|i| [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)]) {
            writeln!(text, "1 2 0 {a} {b} {c}\n1 2 0 {a} {c} {d}").unwrap();
        }
    }
    text + "$EndElements\n"
}

#[test]
fn an_unsuitable_mesh_is_reported_and_still_gives_ohms_law() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("resistor.msh");
    for (shift, suits) in [(0.0, true), (0.15, false)] {
        std::fs::write(&file, zigzag(shift)).unwrap();
        let facts = describe(&file);
        assert_eq!(
            (facts["two_point"].as_bool(), facts["not_delaunay"][0]["from"].is_array()),
            (Some(suits), !suits)
        );

        let case = Case::new("drift-diffusion", "implicit")
            .set("mesh.file", format!("'{}'", file.display()))
            .set("debye_length", 0.1)
            .set("doping", 2)
            .set("boundary.in", "{ N = 2, P = 0, psi = 3 }")
            .set("boundary.out", "{ N = 2, P = 0, psi = 0 }")
            .set("time.steady", true);
        let warnings = warnings(&case);
        assert_eq!(warnings.contains("does not suit two-point fluxes"), !suits);
        let simulation = run(&case);
        assert_close(simulation.diagnostic("current_out").unwrap(), 6.0, 1e-9);
        assert_close(simulation.solution().weights().iter().sum(), 1.0, 1e-12);
    }
}

#[test]
fn the_command_lists_the_groups_and_refuses_what_is_no_mesh() {
    let mesh =
        |name: &str| certiflux().arg("mesh").arg(path("examples/cases/drift-diffusion").join(name)).assert();
    let text = String::from_utf8(mesh("diode.msh").success().get_output().stdout.clone()).unwrap();
    assert!(text.lines().any(|line| line.starts_with("anode") && line.ends_with("0.250000")), "{text}");
    assert!(String::from_utf8_lossy(&mesh("diode.geo").code(2).get_output().stderr).contains("gmsh -2"));
}
