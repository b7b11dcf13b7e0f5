//! `run`, `converge`, `new`, `schemes` and `audit`, as a user meets them.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::certiflux;

/// A folder with the carbonation template as case.toml.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("case.toml"), call(folder.path(), "new carbonation", 0)).unwrap();
    folder
}

/// Runs a command line that must end with `status`, and returns its output or, if it fails, its message.
#[track_caller]
fn call(folder: &Path, line: &str, status: i32) -> String {
    let output = certiflux().current_dir(folder).args(line.split_whitespace()).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{line}\n{stdout}{stderr}");
    if status == 0 { stdout } else { stderr }
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn read(folder: &TempDir, file: &str) -> String {
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[test]
fn a_run_writes_its_results() {
    let folder = folder();
    assert!(call(folder.path(), "run case.toml --out a/b", 0).contains("2.12356"));
    let summary = json(&read(&folder, "a/b/summary.json"));
    assert_eq!((&summary["status"], &summary["steps"]), (&"finished".into(), &100.into()));
    let (solution, history) = (read(&folder, "a/b/solution.csv"), read(&folder, "a/b/history.csv"));
    assert!(solution.starts_with("x,u,v\n0,15,2.25\n") && solution.lines().count() == 103);
    assert!(
        history.starts_with("time,mass,entropy,minimum,flux_left,flux_right,front,step\n0,1"),
        "{history}"
    );
    assert!(read(&folder, "a/b/solution.svg").contains("depth x"));
    assert_eq!(fs::read_dir(folder.path().join("a/b")).unwrap().count(), 5);
}

#[test]
fn plots_have_labels_in_words_and_logarithmic_axes_where_values_span_decades() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("diode.toml"), call(folder.path(), "new drift-diffusion", 0)).unwrap();
    call(folder.path(), "run diode.toml --out . --set mesh.cells=30 --set output.snapshot_every=0.1", 0);
    for (file, phrases) in [
        ("solution.svg", ["electron density N", "position x", "10⁻⁶"]),
        ("snapshots.svg", ["hole density P", "t = 0.1", "10⁻⁶"]),
        ("current-voltage.svg", ["|current at left|", "applied bias", "10⁻⁴"]),
    ] {
        assert!(phrases.iter().all(|phrase| read(&folder, file).contains(phrase)), "{file}");
    }
}

#[test]
fn a_failure_is_placed_and_keeps_what_was_computed() {
    let folder = folder();
    let message = call(folder.path(), "run case.toml --out out --set boundary.left.v=0.5-t", 1);
    assert!(
        message.starts_with("error: at t = 0.5, in cell 0 (x = 0), in the equation for v: "),
        "{message}"
    );
    let summary = json(&read(&folder, "out/summary.json"));
    assert_eq!((&summary["status"], &summary["failure"]["equation"]), (&"failed".into(), &"v".into()));
    assert!(read(&folder, "out/history.csv").ends_with(",50\n"));
    assert!(!read(&folder, "out/solution.csv").contains("NaN"));
}

#[test]
fn bad_input_ends_with_status_2_before_any_work() {
    let folder = folder();
    fs::write(folder.path().join("empty.toml"), "[parameters]\n# T = 310\n").unwrap();
    for (line, cause) in [
        ("run missing.toml --out out", "cannot read missing.toml"),
        ("run case.toml --out out --set bta=1", "did you mean `beta`?"),
        ("run case.toml --out out --set beta", "KEY=VALUE"),
        ("run case.toml --out case.toml/out --set time.end=1e6", "case.toml/out"),
        ("run case.toml --out case.toml/out --set bta=1", "case.toml is a file"),
        ("converge case.toml --cells 20,10", "increasing"),
        ("converge case.toml --cells 10,99999999999", "whole number from 1"),
        ("certify dpcm --params empty.toml", "empty.toml gives no parameter"),
        ("sweep dpcm --params empty.toml --grid va=0 --out out", "empty.toml gives no parameter"),
        ("new carbonatoin", "did you mean `carbonation`?"),
        ("audit carbonation/centered", "did you mean `centred`?"),
        ("audit --cases 0", "--cases"),
    ] {
        let message = call(folder.path(), line, 2);
        assert!(message.contains(cause), "{line}: {message}");
    }
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_killed_run_resumes_to_the_same_bits() {
    let folder = folder();
    let line = "run case.toml --set time.end=30 --set time.accuracy=1e-8 --out";
    call(folder.path(), &format!("{line} straight"), 0);

    // A checkpoint after every step makes the run slow enough to be caught, and likely to die while writing one.
    let checkpoint = folder.path().join("killed/checkpoint.bin");
    let mut command = Command::new(env!("CARGO_BIN_EXE_certiflux"));
    command.current_dir(&folder).args(line.split(' ')).args(["killed", "--checkpoint-every", "0"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while fs::metadata(&checkpoint).map_or(true, |file| file.len() < 6000) {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before it could be killed");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();

    let resume = format!("{line} killed --resume");
    assert!(call(folder.path(), &format!("{resume} --set beta=7"), 2).contains("is of another case"));
    let mut bytes = fs::read(&checkpoint).unwrap();
    for status in [2, 0] {
        bytes[1000] ^= 1;
        fs::write(&checkpoint, &bytes).unwrap();
        assert_eq!(call(folder.path(), &resume, status).contains("is damaged"), status == 2);
    }
    for file in ["solution.csv", "history.csv", "summary.json"] {
        assert!(
            read(&folder, &format!("killed/{file}")) == read(&folder, &format!("straight/{file}")),
            "{file}"
        );
    }
    assert!(!checkpoint.exists());
}

#[test]
fn converge_finds_the_order_with_and_without_an_exact_solution() {
    let folder = folder();
    let line = "converge case.toml --cells 20,40,80 --set time.end=0.1 --set time.dt=dx^2";
    // Behind a frozen front and with no exchange, u obeys the heat equation.
    let heat =
        "--set alpha=0 --set beta=0 --set initial.u=15-sin(pi*x) --set exact.u=15-sin(pi*x)*exp(-pi^2*t)";
    for (settings, reference, last) in [("", "next mesh", 1), (heat, "exact", 2)] {
        let study = json(&call(folder.path(), &format!("{line} {settings} --json"), 0));
        assert_eq!(study["reference"], reference);
        assert!((study["runs"][last]["orders"]["u"]["l2"].as_f64().unwrap() - 2.0).abs() < 0.05, "{study}");
    }
    assert!(call(folder.path(), &format!("{line} {heat}"), 0).contains(" 2.00"));
}

#[test]
fn schemes_and_audit_print_the_documented_json() {
    let here = Path::new(".");
    let listed = json(&call(here, "schemes carbonation --json", 0));
    let line = "audit carbonation --cases 7 --seed 3 --json";
    let audited = json(&call(here, line, 0));
    assert_eq!(audited, json(&call(here, line, 0)));
    for (listed, audited) in listed.as_array().unwrap().iter().zip(audited.as_array().unwrap()) {
        assert!(
            ["model", "scheme", "source"]
                .iter()
                .all(|key| listed[key].is_string() && listed[key] == audited[key])
        );
        for (claim, verdict) in
            listed["claims"].as_array().unwrap().iter().zip(audited["claims"].as_array().unwrap())
        {
            assert!(
                ["property", "status", "statement"]
                    .iter()
                    .all(|key| claim[key].is_string() && claim[key] == verdict[key])
            );
            assert!(verdict["passed"] == true && verdict["worst_margin"].is_f64());
            assert!(verdict["cases"] == 1 || claim["status"] != "fails" && verdict["cases"] == 7);
        }
    }
}
