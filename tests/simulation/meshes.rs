//! Gmsh files from other projects, the `mesh` command, and runs on meshes that need mending.

use std::fmt::Write;
use std::path::Path;

use certiflux::simulation::Case;
use serde_json::Value;

use crate::support::{assert_close, certiflux, outside, path, refusal, run, warnings};

fn describe(file: &Path) -> Value {
    let output = certiflux().arg("mesh").arg(file).arg("--json").assert().success();
    serde_json::from_slice(&output.get_output().stdout).unwrap()
}

#[test]
fn meshes_of_other_projects_have_their_known_counts_and_areas() {
    let Some(folder) = outside::data("meshes") else { return };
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

/// The rectangle (0, 2) x (0, 1) in four triangles, with curves at x = 0, 1 and 2, and a bent one that is half inside.
/// `more` is a further triangle, of the nodes 7 to 9.
fn two_squares(more: Option<&str>) -> String {
    let extra = more.map_or(String::new(), |nodes| format!("{nodes}\n"));
    let [nodes, elements] = [6 + extra.lines().count(), 9 + usize::from(more.is_some())];
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n1 1 \"in\"\n1 2 \"mid\"\n1 3 \"out\"\n1 4 \"bent\"\n\
         $EndPhysicalNames\n$Nodes\n{nodes}\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n{extra}$EndNodes\n\
         $Elements\n{elements}\n1 1 1 1 1 4\n2 1 1 2 2 5\n3 1 1 3 3 6\n4 1 1 4 1 2\n5 1 1 4 2 5\n\
         6 2 0 1 2 5\n7 2 0 1 5 4\n8 2 0 2 3 6\n9 2 0 2 6 5\n{}$EndElements\n",
        more.map_or("", |_| "10 2 0 7 8 9\n")
    )
}

/// A resistor and a scalar law on the mesh in a `file`.
fn cases_on(file: &Path) -> [Case; 2] {
    let resistor = Case::new("drift-diffusion", "implicit")
        .set("parameters", "{ debye_length = 0.1, doping = 2 }")
        .set("boundary", "{ in = { N = 2, P = 0, psi = 3 }, out = { N = 2, P = 0, psi = 0 } }")
        .set("time.steady", true);
    let law = Case::new("balance-law-2d", "engquist-osher")
        .set("parameters", "{ flux_x = 'u', flux_y = 0 }")
        .set("initial.u", 1)
        .set("boundary.all", "outflow")
        .set("time.end", 0.1);
    [resistor, law].map(|case| case.set("mesh.file", format!("'{}'", file.display())))
}

#[test]
fn a_condition_on_an_inner_curve_is_used_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("two.msh");
    std::fs::write(&file, two_squares(None)).unwrap();
    let [resistor, law] = cases_on(&file);
    for (case, condition) in [(&resistor, "wall"), (&law, "outflow"), (&law, "{ u = 2 }")] {
        for curve in ["mid", "bent", "Mid"] {
            let message = refusal(&case.clone().set(&format!("boundary.{curve}"), condition));
            assert!(message.contains("is not on the boundary"), "{curve} = {condition}: {message}");
        }
    }
    // A contact inside is used: the whole voltage then falls over half the length.
    assert_close(run(&resistor).diagnostic("current_out").unwrap(), 3.0, 1e-9);
    let shorted = resistor.set("boundary.out", "").set("boundary.mid", "{ N = 2, P = 0, psi = 0 }");
    assert_close(run(&shorted).diagnostic("current_mid").unwrap(), 6.0, 1e-9);
}

#[test]
fn surfaces_that_overlap_are_refused_and_those_that_only_touch_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("two.msh");
    std::fs::write(&file, two_squares(Some("7 0.5 0.2 0\n8 1.5 0.2 0\n9 1 0.7 0"))).unwrap();
    let facts = describe(&file);
    assert!(
        facts["two_point"] == false && facts["warnings"][0].as_str().unwrap().contains("overlap"),
        "{facts}"
    );
    for case in cases_on(&file) {
        assert!(refusal(&case).contains("overlap") && refusal(&case).contains("BooleanFragments"));
    }

    std::fs::write(&file, two_squares(Some("7 0.2 1 0\n8 0.8 1 0\n9 0.5 1.5 0"))).unwrap();
    assert!(describe(&file)["overlap"].is_null());
    assert!(warnings(&cases_on(&file)[1]).contains("touch but are not joined"));
}
