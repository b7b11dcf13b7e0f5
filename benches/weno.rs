//! The speed of the fifth-order schemes on one gas, and whether a step allocates.
//!
//! `cargo bench --bench weno`. A step has three stages, and runs on one thread.

use std::alloc::System;
use std::error::Error;
use std::time::Instant;

use certiflux::simulation::{Case, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const CELLS: u32 = 20_000;
const STEPS: u32 = 100;

fn main() -> Result<(), Box<dyn Error>> {
    println!("{:24}{:>28}{:>16}", "scheme", "million cell stages/s", "allocations");
    for scheme in ["weno-positive", "weno-components", "weno-roe", "weno-lax-friedrichs"] {
        let case = Case::from_text(include_str!("../examples/cases/reacting-gas/sod.toml"))
            .set("scheme", scheme)
            .set("mesh.cells", CELLS)
            .set("output.history_every", 1_000_000);
        let mut simulation = Simulation::new(&case)?;
        // The first step makes room for the rest.
        simulation.step()?;
        let (mut fastest, region) = (f64::INFINITY, Region::new(ALLOCATOR));
        for _ in 0..3 {
            let start = Instant::now();
            for _ in 0..STEPS {
                simulation.step()?;
            }
            fastest = fastest.min(start.elapsed().as_secs_f64());
        }
        let allocations = region.change().allocations + region.change().reallocations;
        println!("{scheme:24}{:28.1}{allocations:16}", 3e-6 * f64::from(CELLS * STEPS) / fastest);
        if allocations > 0 {
            return Err(format!("a step of {scheme} allocates").into());
        }
    }
    Ok(())
}
