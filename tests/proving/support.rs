//! What the tests of the proving half share.

#[path = "../common/outside.rs"]
pub mod outside;

use std::path::{Path, PathBuf};
use std::process::Output;

use assert_cmd::Command;
use certiflux::interval::{BigInterval, Enclosure, Interval, Real};
use certiflux::{Options, Problem, Proof, certify};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tempfile::TempDir;

/// A path in the repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The files in a folder and in the folders inside it.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|entry| if entry.is_dir() { files_below(&entry) } else { vec![entry] }).collect()
}

/// The path of a problem in proofs/problems.
pub fn problem_file(name: &str) -> String {
    path(&format!("proofs/problems/{name}.toml")).display().to_string()
}

/// A problem in proofs/problems, with some values set.
pub fn problem(name: &str, values: &[(&str, &str)]) -> Problem {
    let set = |problem: Problem, (name, value): &(&str, &str)| problem.with(name, value).unwrap();
    values.iter().fold(Problem::read(problem_file(name)).unwrap(), set)
}

/// The text of a problem; `rest` holds its tables.
pub fn stated(domain: &str, equations: &[&str], conditions: &[&str], rest: &str) -> String {
    format!("domain = {domain}\nequations = {equations:?}\nconditions = {conditions:?}\n{rest}")
}

#[track_caller]
pub fn prove(problem: &Problem) -> Proof {
    certify(problem, &Options::default()).map_err(|refusal| refusal.to_string()).unwrap()
}

/// A decimal, to far more digits than any proof has.
pub fn exact(decimal: &str) -> BigInterval {
    BigInterval::from_decimal(decimal, 1200).unwrap()
}

/// Checks that `enclosure` meets the numbers within one unit in the last digit of `reference`, and has a relative
/// width of at most `width`.
#[track_caller]
pub fn assert_holds(enclosure: &BigInterval, reference: &str, width: f64) {
    let (digits, exponent) = reference.split_once('e').unwrap_or((reference, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i32;
    let unit = exact("10").powi(exponent.parse::<i32>().unwrap() - places);
    let gap = enclosure - exact(reference) + unit * BigInterval::from_interval(Interval::new(-1.0, 1.0), 53);
    assert!(gap.contains(&exact("0")), "{enclosure} does not hold {reference}");
    assert!(enclosure.width() <= width * enclosure.magnitude(), "{enclosure} is too wide");
}

/// The interval that a JSON pair of decimals states.
pub fn from_json(ends: &Value) -> BigInterval {
    exact(ends[0].as_str().unwrap()).hull(&exact(ends[1].as_str().unwrap()))
}

/// The settings of a property test with this many cases, the same ones on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1788), failure_persistence: None, ..Config::default() }
}

/// How a run of the program ended.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Checks the exit status, and that the output that goes with it holds each of `phrases`.
    #[track_caller]
    pub fn expect(self, status: i32, phrases: &[&str]) -> Self {
        let output = if status == 2 { &self.stderr } else { &self.stdout };
        assert!(
            self.status == status && phrases.iter().all(|phrase| output.contains(phrase)),
            "{phrases:?}: {self:#?}"
        );
        self
    }
}

/// Runs the program in `folder`.
pub fn run_in(folder: &Path, environment: &[(&str, &str)], arguments: &[&str]) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_certiflux"));
    command.current_dir(folder).envs(environment.iter().copied()).args(arguments).output().unwrap().into()
}

/// A line for bash in `folder`, with the program on its path.
pub fn shell(folder: &Path, line: &str) -> std::process::Command {
    let program = Path::new(env!("CARGO_BIN_EXE_certiflux")).parent().unwrap();
    let search_path = format!("{0}:{0}/examples:{1}", program.display(), std::env::var("PATH").unwrap());
    let mut command = std::process::Command::new("bash");
    command.args(["-c", line]).current_dir(folder).env("PATH", search_path);
    command
}

/// A new folder that sees the repository's problems, certificates and cases.
pub fn with_repository_files() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["proofs", "examples"] {
        std::os::unix::fs::symlink(path(name), folder.path().join(name)).unwrap();
    }
    folder
}

/// Runs the program in the repository.
pub fn run(arguments: &[&str]) -> Run {
    run_in(&path(""), &[], arguments)
}

/// The rows of a CSV file, each as a map from the names of the columns.
pub fn read_csv(path: &Path) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}
