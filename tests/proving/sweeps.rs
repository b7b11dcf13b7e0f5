//! Sweeps: their table, and how they are shared, stopped and taken up.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Run, assert_holds, exact, outside, problem_file, read_csv, run_in};
use certiflux::interval::Enclosure;

fn arguments(grid: &str) -> Vec<String> {
    ["sweep", &problem_file("bratu"), "--grid", grid, "--out", "s"].map(String::from).to_vec()
}

fn sweep(folder: &Path, environment: &[(&str, &str)], grid: &str) -> Run {
    run_in(folder, environment, &arguments(grid).iter().map(String::as_str).collect::<Vec<_>>())
}

fn certificates(folder: &Path) -> usize {
    let is_whole = |entry: &fs::DirEntry| entry.path().extension().is_some_and(|ending| ending == "json");
    fs::read_dir(folder.join("s/certificates"))
        .map_or(0, |entries| entries.flatten().filter(is_whole).count())
}

#[test]
fn the_table_has_a_row_for_every_point_and_a_reason_for_each_unproved_one() {
    let folder = tempfile::tempdir().unwrap();
    sweep(folder.path(), &[], "LAMBDA=1..4/10").expect(1, &["8 of 10 points are proved"]);
    let rows = read_csv(&folder.path().join("s/results.csv"));
    assert_eq!(
        rows.iter().map(|row| row["proved"] == "true").collect::<Vec<_>>(),
        (0..10).map(|k| k < 8).collect::<Vec<_>>()
    );
    assert_holds(
        &exact(&rows[0]["slope_lower"]).hull(&exact(&rows[0]["slope_upper"])),
        "0.549352728775270819018683",
        1e-15,
    );
    assert!(
        rows[9]["lambda"] == "4"
            && rows[9]["reason"].contains("did not converge")
            && rows[9]["slope"].is_empty()
    );
    let second = run_in(&folder.path().join("s"), &[], &["check", &rows[1]["certificate"], "--json"])
        .expect(0, &[])
        .json();
    assert_eq!(second["parameters"]["lambda"], "4/3");
}

#[test]
fn the_corrosion_sweep_holds_the_reference_rows_and_plots_them() {
    let folder = tempfile::tempdir().unwrap();
    run_in(
        folder.path(),
        &[],
        &["sweep", "dpcm", "--grid", "Va=0,0.1,0.3", "--grid", "pH=7,10", "--out", "s"],
    )
    .expect(0, &["6 of 6"]);
    let rows = read_csv(&folder.path().join("s/results.csv"));
    for (row, ph, ell) in [(0, "7", "0.5624733087377628647705797"), (5, "10", "1.681975970357795269069003")] {
        assert_eq!(rows[row]["ph"], ph);
        assert_holds(&exact(&rows[row]["ell_lower"]).hull(&exact(&rows[row]["ell_upper"])), ell, 1e-15);
    }
    let plot = fs::read_to_string(folder.path().join("s/results.svg")).unwrap();
    assert!(
        ["speed", "thickness", "current", "potential", "pH = 10"].iter().all(|label| plot.contains(label))
    );
}

#[test]
fn after_a_kill_or_a_failed_write_the_same_command_finishes_what_is_missing() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), "lambda=0.1..3/120");
    let mut command = Command::new(env!("CARGO_BIN_EXE_certiflux"));
    let mut child =
        command.current_dir(folder.path()).args(arguments(grid)).stdout(Stdio::null()).spawn().unwrap();
    while certificates(folder.path()) < 3 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();

    // A folder in the place of a file makes that write fail, as a full disk would.
    let last = folder.path().join("s/certificates/000119.json");
    _ = fs::remove_file(&last);
    fs::create_dir(&last).unwrap();
    assert!(sweep(folder.path(), &[], grid).expect(1, &[]).stderr.contains("cannot write"));
    fs::remove_dir(&last).unwrap();
    let kept = certificates(folder.path());
    sweep(folder.path(), &[], grid)
        .expect(0, &[&format!("120 of 120 points are proved ({} worked on now)", 120 - kept)]);
    assert_eq!(fs::read_dir(folder.path().join("s/certificates")).unwrap().count(), 120);

    fs::write(&last, "{\"format\": 1, \"prov").unwrap();
    sweep(folder.path(), &[], grid).expect(0, &["(1 worked on now)"]);
}

#[test]
fn another_sweep_or_other_files_are_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    sweep(folder.path(), &[], "lambda=1,2").expect(0, &[]);
    let table = fs::read(folder.path().join("s/results.csv")).unwrap();
    sweep(folder.path(), &[], "lambda=1,3").expect(2, &["different sweep", "`grid`"]);
    run_in(folder.path(), &[], &["sweep", "dpcm", "--grid", "va=1,2", "--out", "s"])
        .expect(2, &["different sweep"]);
    fs::remove_file(folder.path().join("s/sweep.json")).unwrap();
    sweep(folder.path(), &[], "lambda=1,2").expect(2, &["not the folder of a sweep"]);
    assert_eq!(fs::read(folder.path().join("s/results.csv")).unwrap(), table);
}

#[test]
fn a_faulty_grid_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let faults = [
        ("lambda=0..1", "number of values"),
        ("lambda=0..1/1", "from 2"),
        ("lambda=0..1/99999999999", "from 2"),
        ("mu=1,2", "`mu`"),
        ("lambda=1,,2", "expected"),
    ];
    for (grid, cause) in faults {
        sweep(folder.path(), &[], grid).expect(2, &["--grid", cause]);
    }
    assert!(!folder.path().join("s").exists());
}

#[test]
fn the_tasks_of_a_job_array_share_the_points_and_the_last_writes_the_table() {
    let folder = tempfile::tempdir().unwrap();
    for (task, done) in [("3", 3), ("1", 5), ("2", 7)] {
        assert!(!folder.path().join("s/results.csv").exists());
        let array = [
            ("SLURM_ARRAY_TASK_ID", task),
            ("SLURM_ARRAY_TASK_MIN", "1"),
            ("SLURM_ARRAY_TASK_MAX", "3"),
            ("SLURM_ARRAY_TASK_COUNT", "3"),
        ];
        sweep(folder.path(), &array, "lambda=0.5..3.5/7").expect(0, &[]);
        assert_eq!(certificates(folder.path()), done);
    }
    assert_eq!(read_csv(&folder.path().join("s/results.csv")).len(), 7);
}

/// The variables are those that Slurm 22.05 sets for `--array=1,3,7`.
#[test]
fn the_tasks_of_a_list_share_the_points_even_if_one_is_started_twice() {
    let folder = tempfile::tempdir().unwrap();
    for (task, done, said) in [
        ("7", 2, "5 of 7 points are missing"),
        ("7", 2, "unfinished"),
        ("1", 4, "3 of 7"),
        ("3", 7, "7 of 7"),
    ] {
        let list = [
            ("SLURM_ARRAY_JOB_ID", "12"),
            ("SLURM_ARRAY_TASK_ID", task),
            ("SLURM_ARRAY_TASK_MIN", "1"),
            ("SLURM_ARRAY_TASK_MAX", "7"),
            ("SLURM_ARRAY_TASK_STEP", "1"),
            ("SLURM_ARRAY_TASK_COUNT", "3"),
        ];
        sweep(folder.path(), &list, "lambda=0.5..3.5/7").expect(0, &[said]);
        assert_eq!(certificates(folder.path()), done);
    }
}

#[test]
fn an_option_sets_or_ignores_the_share() {
    let (folder, file) = (tempfile::tempdir().unwrap(), problem_file("bratu"));
    let share = |share| {
        let line = ["sweep", &file, "--grid", "lambda=1..3/6", "--out", "s", "--share", share];
        run_in(folder.path(), &[("PMI_RANK", "0"), ("PMI_SIZE", "6")], &line)
    };
    for wrong in ["0/3", "4/3", "2", "1/0"] {
        share(wrong).expect(2, &["K from 1 to N"]);
    }
    share("3/3").expect(0, &["unfinished: 4 of 6", "--share all"]);
    assert!(folder.path().join("s/certificates/000005.json").exists());
    share("all").expect(0, &["6 of 6 points are proved (4 worked on now)"]);
}

#[test]
fn open_mpi_ranks_share_the_points() {
    if Command::new("mpirun").arg("--version").output().is_err() {
        return outside::skip("Open MPI is not installed");
    }
    let folder = tempfile::tempdir().unwrap();
    let mut mpirun = Command::new("mpirun");
    mpirun.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--host",
        "localhost:3",
        "--mca",
        "oob_tcp_if_include",
        "lo",
        "-n",
        "3",
    ]);
    let output = mpirun
        .arg(env!("CARGO_BIN_EXE_certiflux"))
        .args(arguments("lambda=0.5..3.5/12"))
        .current_dir(folder.path())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success()
            && printed.lines().count() == 3
            && printed.contains("12 of 12 points are proved (4 worked on now)"),
        "{output:?}"
    );
    assert_eq!(read_csv(&folder.path().join("s/results.csv")).len(), 12);
}
