//! What the tests of every model share.

#[path = "../common/outside.rs"]
pub mod outside;

use std::path::{Path, PathBuf};

use assert_cmd::Command;
use certiflux::simulation::{Case, Failure, Norms, Simulation, Solution};

/// A path in the repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A case in examples/cases, named as `carbonation/long-time`.
pub fn example(name: &str) -> Case {
    Case::read(path(&format!("examples/cases/{name}.toml"))).unwrap()
}

/// The case that `certiflux new` prints.
pub fn template(model: &str) -> Case {
    Case::from_text(certiflux::models::find(model).unwrap().template())
}

/// The case at time 0.
#[track_caller]
pub fn start(case: &Case) -> Simulation {
    Simulation::new(case).map_err(|error| error.to_string()).unwrap()
}

/// The case, run to its end.
#[track_caller]
pub fn run(case: &Case) -> Simulation {
    let mut simulation = start(case);
    simulation.run().map_err(|failure| failure.to_string()).unwrap();
    simulation
}

/// The message with which a case is refused.
#[track_caller]
pub fn refusal(case: &Case) -> String {
    Simulation::new(case).unwrap_err().to_string()
}

/// Checks that each setting, of a key to a value, has the case refused with a message that holds the cause.
#[track_caller]
pub fn assert_refusals(case: &Case, settings: &[(&str, &str, &str)]) {
    for (key, value, cause) in settings {
        let message = refusal(&case.clone().set(key, value));
        assert!(message.contains(cause), "{key} = {value}: {message}");
    }
}

/// The failure with which the run of a case stops.
#[track_caller]
pub fn failure(case: &Case) -> Failure {
    start(case).run().unwrap_err()
}

/// The warnings that a case starts with, as one text.
#[track_caller]
pub fn warnings(case: &Case) -> String {
    start(case).warnings().concat()
}

/// The values of a field.
#[track_caller]
pub fn field(simulation: &Simulation, name: &str) -> Vec<f64> {
    simulation.solution().field(name).unwrap().to_vec()
}

/// The error of u against `[exact]`, at the end of the run.
#[track_caller]
pub fn error(case: &Case) -> Norms {
    run(case).error("u").unwrap()
}

/// The means of values on equal cells, over so many coarser ones.
pub fn coarsened(values: &[f64], cells: usize) -> impl Iterator<Item = f64> {
    values.chunks(values.len() / cells).map(|part| part.iter().sum::<f64>() / part.len() as f64)
}

/// [`assert_close`] for each of some values.
#[track_caller]
pub fn assert_all_close(values: &[f64], expected: &[f64], tolerance: f64) {
    let close = values.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * b.abs());
    assert!(
        close && values.len() == expected.len(),
        "{values:?} are not within {tolerance:e} of {expected:?}"
    );
}

/// Checks that each value is within an absolute `tolerance` of the one `expected`.
#[track_caller]
pub fn assert_near(values: &[f64], expected: &[f64], tolerance: f64) {
    let near = values.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance);
    assert!(near && values.len() == expected.len(), "{values:?} are over {tolerance:e} from {expected:?}");
}

/// Checks that `value` is within a relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value:e} is not within {tolerance:e} of {expected:e}"
    );
}

/// The value of a field at the point that is nearest to `x`.
pub fn value_at(simulation: &Simulation, field: &str, x: f64) -> f64 {
    let solution = simulation.solution();
    let pairs = solution.x().iter().zip(solution.field(field).unwrap());
    *pairs.min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())).unwrap().1
}

/// The orders of convergence between `errors` on meshes that are each twice as fine as the last.
pub fn orders(errors: &[f64]) -> Vec<f64> {
    errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect()
}

/// The L1 distance between the solutions on each of the `meshes` and the next, summed over the fields.
pub fn two_grid_errors(case: &Case, meshes: &[usize]) -> Vec<f64> {
    let solutions: Vec<_> =
        meshes.iter().map(|cells| run(&case.clone().set("mesh.cells", cells)).solution()).collect();
    let distance = |pair: &[Solution]| {
        pair[0].fields().map(|(name, _)| pair[0].difference(&pair[1], name).unwrap().l1).sum()
    };
    solutions.windows(2).map(distance).collect()
}

/// The slope of the least-squares line through the `points`.
pub fn fitted_slope(points: &[[f64; 2]]) -> f64 {
    let mean = points.iter().map(|[x, _]| x).sum::<f64>() / points.len() as f64;
    points.iter().map(|[x, y]| (x - mean) * y).sum::<f64>()
        / points.iter().map(|[x, _]| (x - mean).powi(2)).sum::<f64>()
}

/// The program.
pub fn certiflux() -> Command {
    Command::new(env!("CARGO_BIN_EXE_certiflux"))
}
