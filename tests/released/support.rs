//! The stored files, and the program of today.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use certiflux::interval::{BigInterval, Enclosure};
use serde_json::Value;
use tempfile::TempDir;

/// A path under `data`.
pub fn stored(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/data").join(relative)
}

/// The entries of a folder, in the order of their names.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A copy of a stored folder, which a test may change.
pub fn copy_of(relative: &str) -> TempDir {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in entries(from) {
            let target = to.join(entry.file_name().unwrap());
            if entry.is_dir() { copy(&entry, &target) } else { fs::copy(&entry, target).map(drop).unwrap() }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    copy(&stored(relative), folder.path());
    folder
}

/// Runs a command line, which must end with `status`, in `folder`. Returns its output and its messages.
#[track_caller]
pub fn call(folder: &Path, line: &str, status: i32) -> [String; 2] {
    let mut command = Command::new(env!("CARGO_BIN_EXE_certiflux"));
    let output = command.current_dir(folder).args(line.split_whitespace()).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{line}\n{stdout}{stderr}");
    [stdout, stderr]
}

pub fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// The name and the cells of each column of a CSV file.
pub fn read_columns(path: &Path) -> Vec<(String, Vec<String>)> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let column =
        |(index, name): (usize, &str)| (name.into(), rows.iter().map(|row| row[index].into()).collect());
    reader.headers().unwrap().iter().enumerate().map(column).collect()
}

/// Numbers with 1000 bits.
pub fn exact(decimal: &str) -> BigInterval {
    BigInterval::from_decimal(decimal, 1000).unwrap()
}

/// The interval that a JSON pair of decimals states.
pub fn from_json(ends: &Value) -> BigInterval {
    exact(ends[0].as_str().unwrap()).hull(&exact(ends[1].as_str().unwrap()))
}

/// u'(0) on the lower branch of Bratu's problem, for 0 < `lambda` <= 2, from its closed form: theta tanh(theta/4),
/// where theta = sqrt(2 lambda) cosh(theta/4). That map contracts [0, 3] by more than a half.
pub fn bratu_slope(lambda: &str) -> BigInterval {
    use certiflux::interval::Real;
    let root = (exact(lambda) * 2.0).sqrt();
    let theta = (0..900).fold(exact("0").hull(&exact("3")), |theta, _| &root * (theta / 4.0).cosh());
    &theta * (&theta / 4.0).tanh()
}
