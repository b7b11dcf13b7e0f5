//! Checkpoints of format 1: one of each model after four steps, with what the release wrote at the end of that run.

use std::path::Path;

use certiflux::simulation::{Case, Simulation};

use crate::support::{call, copy_of, entries, read_columns, read_json, stored};

/// The fields that the release got wrong. Its staggered kinetic schemes left the odd part of X out of the current.
const CORRECTED: [(&str, &str); 1] = [("kinetic-semiconductor", "current")];

fn numbers(path: &Path) -> Vec<(String, Vec<f64>)> {
    let parse = |cells: Vec<String>| cells.iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    read_columns(path).into_iter().map(|(name, cells)| (name, parse(cells))).collect()
}

/// The ways in which the results in `written` depart from those that the release left in `folder`.
///
/// The history up to the checkpoint comes out of it, so it has the same bits. Later steps may differ by what a
/// nonlinear solver leaves.
fn departures(folder: &Path, written: &Path) -> Vec<String> {
    let mut faults = Vec::new();
    let history = numbers(&written.join("history.csv"));
    let mut later = history.iter();
    for (name, released) in numbers(&folder.join("history.csv")) {
        let bits = |values: &[f64]| values.iter().take(5).map(|value| value.to_bits()).collect::<Vec<_>>();
        if later.find(|column| column.0 == name).is_none_or(|column| bits(&column.1) != bits(&released)) {
            faults.push(format!("{}: the history of {name}", folder.display()));
        }
    }
    let solution = numbers(&written.join("solution.csv"));
    for (index, (name, released)) in numbers(&folder.join("solution.csv")).into_iter().enumerate() {
        let size = released.iter().fold(1e-6, |size, value| value.abs().max(size));
        let is_corrected = CORRECTED.iter().any(|&(model, field)| folder.ends_with(model) && field == name);
        let agrees = |(today, values): &(String, Vec<f64>)| {
            let close = values.iter().zip(&released).all(|(a, b)| (a - b).abs() <= 1e-7 * size);
            *today == name && values.len() == released.len() && (close || is_corrected)
        };
        // The release showed the flux of the last step there, and not that of the final state.
        let is_corrected = folder.ends_with("ballistic-diode") && name == "current";
        if !is_corrected && !solution.get(index).is_some_and(agrees) {
            faults.push(format!("{}: the field {name}", folder.display()));
        }
    }
    faults
}

/// Resumes the run in a stored folder with the program.
fn resume(name: &str, settings: &str) -> Vec<String> {
    let (relative, line) = (format!("runs/{name}"), format!("run case.toml --out . --resume {settings}"));
    let folder = copy_of(&relative);
    let [_, notes] = call(folder.path(), &line, 0);
    assert!(notes.contains("after 4 steps"), "{name}: {notes}");
    assert_eq!(read_json(&folder.path().join("summary.json"))["status"], "finished", "{name}");
    departures(&stored(&relative), folder.path())
}

#[test]
fn a_run_of_each_model_goes_on_to_the_released_result() {
    let folders = entries(&stored("runs"));
    let names = folders.iter().map(|folder| folder.file_name().unwrap().to_str().unwrap());
    let models: Vec<_> = names.filter(|name| !name.starts_with("with-")).collect();
    assert_eq!(models.len(), 19);
    assert_eq!(models.iter().flat_map(|model| resume(model, "")).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn so_does_one_with_settings_a_mesh_file_and_a_table() {
    assert_eq!(resume("with-files", "--set flux_y=u/2 --set time.steps=8"), [""; 0]);
}

#[test]
fn so_does_one_with_a_rust_function() {
    let (folder, written) = (stored("runs/with-function"), tempfile::tempdir().unwrap());
    let case = Case::read(folder.join("case.toml")).unwrap();
    let burgers = case.clone().set_function("flux", |u| u * u / 2.0, |u| u);
    let mut simulation = Simulation::resume(&burgers, folder.join("checkpoint.bin")).unwrap();
    assert_eq!(simulation.steps(), 4);
    simulation.run().unwrap();
    simulation.write(written.path()).unwrap();
    assert_eq!(departures(&folder, written.path()), [""; 0]);

    let other = case.set_function("flux", |u| u * u, |u| 2.0 * u);
    assert!(Simulation::resume(&other, folder.join("checkpoint.bin")).is_err());
}
