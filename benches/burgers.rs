//! The speed of first-order Burgers on an interval and in the plane, and the memory up to ten million cells.
//!
//! `cargo bench --bench burgers`. Each run is whole: it chooses its steps, checks them and keeps its history.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use certiflux::simulation::{Case, Simulation};

const INTERVAL: &str = r#"
    model = "balance-law"
    scheme = "godunov"
    parameters = { flux = "u^2/2" }
    mesh = { domain = [0, 1], cells = 20000 }
    initial = { u = "sin(2*pi*x) + 0.5" }
    boundary = { left = "periodic", right = "periodic" }
    time = { end = 0.5, cfl = 0.9 }
"#;

const PLANE: &str = r#"
    model = "balance-law-2d"
    parameters = { flux_x = "u^2/2", flux_y = "u^2/2" }
    mesh = { domain = [[0, 1], [0, 1]], cells = 1000 }
    initial = { u = "sin(2*pi*x)*cos(2*pi*y) + 0.5" }
    boundary = { all = "periodic" }
    time = { end = 1, cfl = 0.9 }
    output = { history_every = 1000 }
"#;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Millions of cell updates a second, over at most so many steps, and the simulation after them.
fn speed(case: &Case, cells: usize, steps: u64) -> Outcome<(f64, Simulation)> {
    let mut simulation = Simulation::new(case)?;
    let start = Instant::now();
    while simulation.step()? && simulation.steps() < steps {}
    Ok((1e-6 * cells as f64 * simulation.steps() as f64 / start.elapsed().as_secs_f64(), simulation))
}

fn on_the_interval() -> Outcome {
    let typed = Case::from_text(INTERVAL);
    let compiled = typed.clone().set_function("flux", |u| u * u / 2.0, |u| u);
    println!("20,000 cells, one thread: million cell updates a second, best of three");
    for (name, case) in [("flux compiled from Rust", compiled), ("flux typed as a formula", typed)] {
        let best = (0..3)
            .try_fold(0.0, |best, _| speed(&case, 20_000, u64::MAX).map(|(speed, _)| speed.max(best)))?;
        println!("  {name:26}{best:8.0}");
    }
    Ok(())
}

fn in_the_plane() -> Outcome {
    let threads = [1, rayon::current_num_threads()];
    println!(
        "1000 x 1000 cells: million cell updates a second, on {} and on {} threads",
        threads[0], threads[1]
    );
    for scheme in ["godunov", "kinetic", "strang", "donor-cell", "engquist-osher"] {
        let case = Case::from_text(PLANE).set("scheme", scheme);
        let measure = |threads: usize| -> Outcome<_> {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            let (speed, simulation) =
                pool.install(|| speed(&case, 1_000_000, 20).map_err(|error| error.to_string()))?;
            Ok((speed, simulation.solution()))
        };
        let [(one, first), (all, second)] = [measure(threads[0])?, measure(threads[1])?];
        if first.field("u") != second.field("u") {
            return Err(format!("{scheme}: the result depends on the number of threads").into());
        }
        println!("  {scheme:26}{one:8.0}{all:8.0}   the same bits");
    }
    Ok(())
}

/// The peak of memory in bytes, from Linux's account of this process.
fn peak() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM"))?.split_whitespace().nth(1)?;
    Some(1024.0 * kilobytes.parse::<f64>().ok()?)
}

fn at_size(scheme: &str, side: usize) -> Outcome {
    let case = |side: usize| match scheme {
        "interval" => Case::from_text(INTERVAL).set("cells", side * side).set("output.history_every", 1000),
        _ => Case::from_text(PLANE).set("scheme", scheme).set("cells", side),
    };
    // A small run brings in the code and the catalogue, which are no part of the cost of a cell.
    speed(&case(10), 100, 1)?;
    let (cells, before) = (side * side, peak());
    let (speed, _) = speed(&case(side), cells, 8)?;
    let bytes = peak()
        .zip(before)
        .map_or("?".into(), |(after, before)| format!("{:.0}", (after - before) / cells as f64));
    println!("  {scheme:16}{cells:10}{speed:8.0}{bytes:>8}");
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [scheme, side] = &arguments[..] {
        return at_size(scheme, side.parse()?);
    }
    on_the_interval()?;
    in_the_plane()?;
    println!("Against size: cells, million cell updates a second, bytes a cell");
    // Each size has a process of its own, since the peak of memory never falls.
    for scheme in ["interval", "godunov", "engquist-osher"] {
        for side in ["316", "1000", "3163"] {
            Command::new(std::env::current_exe()?).args([scheme, side]).status()?;
        }
    }
    Ok(())
}
