//! The speed of linearly implicit drift-diffusion steps, and the time and memory of a large steady diode.
//!
//! `cargo bench --bench devices`.

use std::error::Error;
use std::time::Instant;

use certiflux::simulation::{Case, Simulation};

const DIODE: &str = r#"
    model = "drift-diffusion"
    parameters = { debye_length = 0.01, doping = "if(x < 0.5, if(y > 0.5, -1, 1), 1)", intrinsic = 1e-6 }
    mesh = { domain = [[0, 1], [0, 1]] }
    boundary.bottom = { bias = 0 }
    boundary.top = { between = [0, 0.25], bias = 25 }
"#;

/// The mean time of a step, once the first has analysed the matrices.
fn step_time(case: &Case, steps: u32) -> Result<f64, Box<dyn Error>> {
    let mut simulation = Simulation::new(
        &case.clone().set("time", "{ end = 1, dt = 1e-5 }").set("output.history_every", 100_000),
    )?;
    simulation.step()?;
    let start = Instant::now();
    for _ in 0..steps {
        simulation.step()?;
    }
    Ok(start.elapsed().as_secs_f64() / f64::from(steps))
}

fn main() -> Result<(), Box<dyn Error>> {
    let plane = Case::from_text(DIODE).set("mesh.cells", 200);
    let line = Case::from_text(certiflux::models::find("drift-diffusion")?.template())
        .set("boundary.left.bias", 10)
        .set("mesh.cells", 1000);
    for scheme in ["decoupled", "asymptotic-preserving"] {
        for (size, case, steps) in [("1000", &line, 2000), ("200 x 200", &plane, 10)] {
            let milliseconds = 1e3 * step_time(&case.clone().set("scheme", scheme), steps)?;
            println!(
                "{scheme}, {size} cells: {milliseconds:.3} ms a step, for both densities and the potential"
            );
        }
    }

    let start = Instant::now();
    let mut diode =
        Simulation::new(&plane.set("scheme", "implicit").set("mesh.cells", 320).set("time.steady", true))?;
    diode.run()?;
    let [current, imbalance] =
        ["current_bottom", "imbalance"].map(|name| diode.diagnostic(name).unwrap_or(f64::NAN));
    println!(
        "steady diode, 320 x 320 cells: {:.1?}; current {current:.6}, imbalance {imbalance:.1e}",
        start.elapsed()
    );
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}
