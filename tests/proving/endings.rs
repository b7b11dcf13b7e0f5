//! A closed pipe, a full disk or a signal ends any command cleanly, and earlier results stay as they were.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use tempfile::TempDir;

use crate::support::{Run, files_below, shell, with_repository_files};

const BRATU: &str = "certiflux certify bvp proofs/problems/bratu.toml";
const RUN: &str = "certiflux run case.toml --out out";

fn call(folder: &TempDir, line: &str) -> Run {
    shell(folder.path(), line).output().unwrap().into()
}

/// A folder with a case, and with the results of a run and of a proof in `out`.
fn with_results() -> TempDir {
    let folder = with_repository_files();
    let line = format!(
        "certiflux new carbonation > case.toml && {RUN} --set cells=9 && {BRATU} --out out/proof.json"
    );
    call(&folder, &line).expect(0, &[]);
    folder
}

fn results(folder: &TempDir) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = files_below(&folder.path().join("out")).into_iter();
    files
        .filter(|file| !file.ends_with("checkpoint.bin"))
        .map(|file| (file.clone(), fs::read(file).unwrap()))
        .collect()
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = with_results();
    for (line, status) in [
        (format!("{BRATU} --csv /dev/stdout --out new.json"), 0),
        (format!("{BRATU} --set lambda=4"), 1),
        (format!("{BRATU} --set mu=4"), 2),
        (format!("{RUN} --resume"), 0),
        ("certiflux check new.json".into(), 0),
        ("certiflux sweep proofs/problems/bratu.toml --grid lambda=1,2 --out sweep".into(), 0),
        ("certiflux converge case.toml --cells 4,8".into(), 0),
        ("certiflux mesh examples/cases/drift-diffusion/diode.msh".into(), 0),
        ("certiflux audit carbonation --cases 1".into(), 0),
        ("certiflux schemes".into(), 0),
        ("certiflux new bvp".into(), 0),
        ("certiflux completions bash".into(), 0),
        ("certiflux --help".into(), 0),
        ("certiflux --no-such-option".into(), 2),
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        let ended = shell(folder.path(), &line).stdout(closed.try_clone().unwrap()).stderr(closed).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}

#[test]
fn a_disk_that_fills_up_keeps_all_the_earlier_results() {
    let folder = with_results();
    let before = results(&folder);
    // The limit on the size of a file, in KiB, lets the first one through and stops a later one.
    for (line, status, file) in [
        (format!("ulimit -f 5; {RUN} --set cells=20"), 1, "out/solution.svg"),
        (format!("ulimit -f 5; {BRATU} --set lambda=2 --out out/proof.json --csv out/u.csv"), 1, "out/u.csv"),
        (format!("ulimit -f 0; {RUN}"), 2, "out"),
        (format!("ulimit -f 0; {BRATU} --out out/proof.json"), 2, "out/proof.json"),
        (format!("chmod a-w out/summary.json; {RUN}"), 2, "out/summary.json"),
    ] {
        let message = call(&folder, &line).expect(status, &[]).stderr;
        assert!(message.contains(&format!("error: cannot write {file}: ")), "{line}: {message}");
        assert!(results(&folder) == before, "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn standard_output_may_be_full_or_a_log() {
    let folder = with_repository_files();
    let message = call(&folder, &format!("{BRATU} --out proof.json > /dev/full")).expect(1, &[]).stderr;
    assert!(message.contains("cannot write to standard output") && folder.path().join("proof.json").exists());
    let line = format!("echo earlier > log; {BRATU} --csv /dev/stdout >> log; cat log");
    call(&folder, &line).expect(0, &["earlier\nProved.", "u_lower"]);
}

/// Starts a run that does little but write checkpoints, and waits until it is in the middle of one.
fn start_writing(folder: &Path, before: &str) -> Child {
    let line = format!("{before} ulimit -t 60; exec {RUN} --set time.end=1e6 --checkpoint-every 0");
    _ = fs::remove_file(folder.join("out/checkpoint.bin"));
    let mut child = shell(folder, &line).stderr(Stdio::null()).spawn().unwrap();
    let is_draft = |file: &PathBuf| file.to_string_lossy().contains(".certiflux-");
    while !(folder.join("out/checkpoint.bin").exists()
        && files_below(&folder.join("out")).iter().any(is_draft))
    {
        assert!(child.try_wait().unwrap().is_none(), "the run ended by itself");
    }
    child
}

#[test]
fn a_signal_leaves_no_draft_and_the_earlier_results() {
    let folder = with_results();
    let before = results(&folder);
    for (name, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)].repeat(4) {
        // The tests may themselves have been started with a signal ignored.
        if call(&folder, &format!("kill -{name} $$")).status == 0
            || name == "HUP" && !cfg!(target_os = "linux")
        {
            continue;
        }
        let mut child = start_writing(folder.path(), "");
        call(&folder, &format!("kill -{name} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(results(&folder) == before, "{name}: {:?}", results(&folder).keys());
    }
    assert!(call(&folder, RUN).expect(0, &[]).stderr.contains("--resume goes on from it"));
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let folder = with_results();
    let mut child = start_writing(folder.path(), "trap '' HUP;");
    call(&folder, &format!("kill -HUP {0}; sleep 0.1; kill -TERM {0}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}
