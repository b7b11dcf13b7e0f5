//! The time and memory of a step against the number of cells, for the template of each model.
//!
//! `cargo bench --bench scaling [MODEL]`. Both figures are per cell, so a step is linear where they stay level.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use certiflux::models;
use certiflux::simulation::{Case, Simulation};

const CELLS: [usize; 3] = [1_000, 10_000, 100_000];
/// The shape that is a square of about so many cells.
const PLANE: &str = "plane";
/// Every size takes the same few steps, so that an implicit scheme has the same work to do on each cell.
const STEPS: u64 = 10;
/// A run on a line is repeated until this many cells have been stepped, and the fastest counts.
const WORK: usize = 300_000;

/// A figure in bytes from Linux's account of this process.
fn memory(name: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().nth(1)?;
    Some(1024.0 * kilobytes.parse::<f64>().ok()?)
}

fn is_plane(case: &Case) -> Result<bool, Box<dyn Error>> {
    Ok(Simulation::new(case)?.solution().y().is_some())
}

fn measure(model: &str, shape: &str, cells: usize) -> Result<(), Box<dyn Error>> {
    let mut template = Case::from_text(models::find(model)?.template());
    if shape == PLANE && !is_plane(&template)? {
        template = template.set("mesh.domain", "[[0, 1], [0, 1]]").set("mesh.cells", 10);
    }
    let side = if shape == PLANE { cells.isqrt() } else { cells };
    let cells = if shape == PLANE { side * side } else { cells };
    // The template's own run brings in the code and the catalogue, which are no part of the cost of a cell.
    Simulation::new(&template)?.step()?;
    let (case, before) = (template.set("mesh.cells", side), memory("VmHWM"));
    let mut fastest = f64::INFINITY;
    for _ in 0..if shape == PLANE { 2 } else { WORK / cells } {
        let mut simulation = Simulation::new(&case.clone().set("output.history_every", 1000))?;
        let start = Instant::now();
        while simulation.step()? && simulation.steps() < STEPS {}
        fastest = fastest.min(start.elapsed().as_secs_f64() / simulation.steps() as f64);
    }
    let bytes = memory("VmHWM")
        .zip(before)
        .map_or("?".into(), |(after, before)| format!("{:.0}", (after - before) / cells as f64));
    println!("{model:24}{shape:6}{cells:8}{:16.1}{bytes:>16}", 1e9 * fastest / cells as f64);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [model, shape, cells] = &arguments[..] {
        return measure(model, shape, cells.parse()?);
    }
    println!("{:30}{:>8}{:>16}{:>16}", "model", "cells", "ns/cell/step", "bytes/cell");
    for model in models::catalogue().iter().filter(|model| arguments.iter().all(|name| name == model.name()))
    {
        let shapes: &[&str] = match model.name() {
            // Its step finds all eigenvectors of a dense matrix, so it is cubic in the cells.
            "quantum-spin-2d" => &[],
            "drift-diffusion" => &["line", PLANE],
            _ if is_plane(&Case::from_text(model.template()))? => &[PLANE],
            _ => &["line"],
        };
        // Each size has a process of its own, since the peak of memory never falls.
        for (shape, cells) in shapes.iter().flat_map(|shape| CELLS.map(|cells| (shape, cells.to_string()))) {
            Command::new(std::env::current_exe()?).args([model.name(), shape, &cells]).status()?;
        }
    }
    Ok(())
}
