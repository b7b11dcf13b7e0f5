//! The steady state of a `transport` case as a problem to prove, for `certiflux certify case` and `converge --proved`.

use std::path::Path;

use super::Failure;
use super::subject::Settings;
use crate::report::Progress;
use crate::schemes::simulation::{Case, Simulation};
use crate::trusted::bvp::Problem;

/// The steady problem of the case in a file, with the keys that `--set` replaces.
pub(super) fn read(file: &Path, settings: &Settings) -> Result<Problem, Failure> {
    let values = settings.values()?;
    steady_problem(
        &values.iter().fold(Case::read(file)?, |case, (key, value)| case.set(key.as_str(), value.as_str())),
    )
}

/// Runs the case to its steady state, and states the problem of which that is the guess.
pub(super) fn steady_problem(case: &Case) -> Result<Problem, Failure> {
    let case = case.to_steady_state()?;
    let mut simulation = Simulation::new(&case)?;
    super::run::march(&mut simulation, &Progress::new("simulating"), &mut |_| Ok(()))?;
    Ok(Problem::parse(&simulation.steady_problem(&case)?)?)
}
