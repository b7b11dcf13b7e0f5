//! `certiflux mesh`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Outcome, print};
use crate::report::{Table, rounded};
use crate::schemes::fv::plane::{Clashes, Fault, Group, Suitability, Triangulation, distance, place};

/// Edges at fault beyond this many are only counted.
const MOST_LISTED: usize = 20;

/// Describe a Gmsh mesh, and say whether it suits two-point fluxes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  certiflux mesh examples/cases/drift-diffusion/diode.msh")]
pub(super) struct Arguments {
    /// An ASCII Gmsh file of triangles, in format 2.2 or 4.1
    #[arg(value_name = "FILE.msh")]
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let mesh = Triangulation::read_gmsh(&arguments.file)?;
    let (suitability, clashes) = (mesh.suitability(), mesh.clashes());
    if arguments.json {
        print(format_args!("{:#}", as_json(&mesh, &suitability, &clashes)))
    } else {
        print(as_text(&mesh, &suitability, &clashes).trim_end())
    }
}

fn as_json(mesh: &Triangulation, suitability: &Suitability, clashes: &Clashes) -> Value {
    let curve = |curve: &Group| json!({"name": curve.name, "edges": curve.members.len(), "length": length(mesh, curve)});
    let region = |region: &Group| json!({"name": region.name, "triangles": region.members.len(), "area": area(mesh, region)});
    let fault =
        |fault: &Fault| json!({"from": fault.ends[0], "to": fault.ends[1], "opposite_angles": fault.degrees});
    json!({
        "nodes": mesh.nodes().len(),
        "triangles": mesh.triangles().len(),
        "boundary_edges": boundary_edges(mesh),
        "area": mesh.area(),
        "two_point": suitability.not_delaunay.is_empty() && clashes.overlap.is_none(),
        "overlap": clashes.overlap,
        "angles": mesh.angle_range(),
        "curves": mesh.curves().iter().map(curve).collect::<Value>(),
        "regions": mesh.regions().iter().map(region).collect::<Value>(),
        "not_delaunay": suitability.not_delaunay.iter().map(fault).collect::<Value>(),
        "obtuse_at_boundary": suitability.encroached.iter().map(fault).collect::<Value>(),
        "warnings": warnings(suitability, clashes),
    })
}

fn as_text(mesh: &Triangulation, suitability: &Suitability, clashes: &Clashes) -> String {
    let [smallest, largest] = mesh.angle_range();
    let mut facts = Table::new(["nodes".to_owned(), mesh.nodes().len().to_string()]);
    facts.row(["triangles", &mesh.triangles().len().to_string()]);
    facts.row(["boundary edges", &boundary_edges(mesh).to_string()]);
    facts.row(["area", &rounded(mesh.area(), 12)]);
    facts.row(["angles", &format!("{smallest:.1}° to {largest:.1}°")]);
    let verdict = match (suitability.not_delaunay.len(), suitability.encroached.len()) {
        _ if clashes.overlap.is_some() => "no".to_owned(),
        _ if suitability.is_ideal() => "yes".to_owned(),
        (0, obtuse) => format!("yes; a run splits the boundary edges that face an obtuse angle ({obtuse})"),
        _ => "no".to_owned(),
    };
    facts.row(["two-point fluxes", &verdict]);
    let mut parts = vec![facts.to_string()];

    let mut list = |header: [&str; 3], groups: &[Group], size: fn(&Triangulation, &Group) -> f64| {
        let mut table = Table::new(header).right_aligned(1..);
        for group in groups {
            table.row([&group.name, &group.members.len().to_string(), &rounded(size(mesh, group), 6)]);
        }
        parts.extend((!groups.is_empty()).then(|| table.to_string()));
    };
    list(["curve", "edges", "length"], mesh.curves(), length);
    list(["region", "triangles", "area"], mesh.regions(), area);

    parts.extend(warnings(suitability, clashes).iter().map(|warning| format!("warning: {warning}\n")));
    if suitability.not_delaunay.len() > 1 {
        let mut table = Table::new(["edge from", "to", "opposite angles"]).right_aligned(2..);
        for fault in suitability.not_delaunay.iter().take(MOST_LISTED) {
            table.row([place(fault.ends[0]), place(fault.ends[1]), format!("{:.1}°", fault.degrees)]);
        }
        parts.push(table.to_string());
    }
    parts.join("\n")
}

fn warnings(suitability: &Suitability, clashes: &Clashes) -> Vec<String> {
    let overlap =
        clashes.overlap_in_words().map(|fault| format!("{fault}, which a run refuses; {}", Clashes::CURE));
    overlap.or_else(|| clashes.seam_in_words()).into_iter().chain(suitability.warnings()).collect()
}

fn boundary_edges(mesh: &Triangulation) -> usize {
    mesh.edges().iter().filter(|edge| edge.right.is_none()).count()
}

fn length(mesh: &Triangulation, curve: &Group) -> f64 {
    curve.members.iter().map(|&edge| mesh.ends(edge)).map(|[a, b]| distance(a, b)).sum()
}

fn area(mesh: &Triangulation, region: &Group) -> f64 {
    region.members.iter().map(|&triangle| mesh.triangle_area(triangle)).sum()
}
