//! Checkpoints and snapshots: a run goes on, or steps aside, without a trace in its result.

use std::fs;

use certiflux::models::catalogue;
use certiflux::simulation::{Case, Simulation};

use crate::support::{
    assert_all_close, assert_near, assert_refusals, certiflux, field, run, start, template,
};

/// The name and a case of every scheme: its model's template, changed where the scheme does not apply to that.
fn every_scheme() -> impl Iterator<Item = (String, Case)> {
    catalogue().iter().flat_map(|model| {
        model.schemes().iter().map(|scheme| {
            let name = format!("{}/{}", model.name(), scheme.name());
            let case = template(model.name()).set("scheme", scheme.name());
            let case = match name.as_str() {
                "balance-law/implicit" | "balance-law/linearly-implicit" => {
                    case.set("source", "").set("potential", "")
                }
                "jin-xin/gosse-toscani" => case.set("flux", 0),
                "euler-boltzmann/explicit" => case.set("eps", 1),
                "quantum-spin-2d/explicit" => case.set("time.dt", 1e-6),
                _ => case,
            };
            (name, case)
        })
    })
}

/// Takes three steps, and describes all that a user can then see of the run.
fn advance(simulation: &mut Simulation) -> String {
    let outcomes = [(); 3].map(|()| simulation.step().unwrap());
    format!(
        "{outcomes:?} {:?} {:?}",
        simulation.solution().fields().collect::<Vec<_>>(),
        simulation.history()
    )
}

/// This finds a scheme that keeps something from one step to the next outside its state.
#[test]
fn every_scheme_resumes_and_takes_snapshots_without_changing_a_bit() {
    let folder = tempfile::tempdir().unwrap();
    let checkpoint = folder.path().join("checkpoint.bin");
    for (name, case) in every_scheme() {
        let mut straight = Simulation::new(&case).unwrap_or_else(|error| panic!("{name}: {error}"));
        let first = advance(&mut straight);
        let (early, is_steady) = (straight.time(), straight.is_steady());
        straight.save_checkpoint(&checkpoint).unwrap();
        let mut resumed = Simulation::resume(&case, &checkpoint).unwrap();
        assert!(advance(&mut resumed) == advance(&mut straight), "{name}");

        // A direct steady solve has no times to stop at.
        if !(is_steady && early == 0.0) {
            let mut watched =
                start(&case.set("output.snapshots", format!("[{:e}, {:e}]", 0.2 * early, 0.9 * early)));
            assert!(advance(&mut watched) == first && watched.snapshots().len() == 2, "{name}");
        }
    }
}

fn burgers() -> Case {
    Case::new("balance-law", "godunov")
        .set("mesh", "{ domain = [0, 1], cells = 20 }")
        .set("initial.u", "3 + sin(2*pi*x)")
        .set("boundary.all", "periodic")
        .set("time.end", 0.1)
}

#[test]
fn a_checkpoint_of_another_rust_function_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let checkpoint = folder.path().join("checkpoint.bin");
    // Each of these is u^2/2 but for a bump of a given centre and width.
    let with_bump = |centre: f64, width: f64, height: f64| {
        let bump = move |u: f64| (1.0 - ((u - centre) / width).powi(2)).max(0.0);
        let slope = move |u: f64| u - height * 6.0 * (u - centre) / (width * width) * bump(u).powi(2);
        burgers().set_function("flux", move |u| u * u / 2.0 + height * bump(u).powi(3), slope)
    };
    let mut simulation = start(&with_bump(0.0, 1.0, 0.0));
    simulation.step().unwrap();
    simulation.save_checkpoint(&checkpoint).unwrap();
    Simulation::resume(&burgers().set_function("flux", |u| u * u / 2.0, |u| u), &checkpoint).unwrap();

    let other_slope = burgers().set_function("flux", |u| u * u / 2.0, |u| u + 1e-9);
    for other in
        [with_bump(3.3, 0.002, 1e-9), with_bump(50.0, 1.0, 1.0), with_bump(-5.0, 1.0, 1.0), other_slope]
    {
        let message = Simulation::resume(&other, &checkpoint).unwrap_err().to_string();
        assert!(message.contains("another Rust function"), "{message}");
    }
}

#[test]
fn a_function_that_panics_far_from_the_data_can_still_be_saved() {
    let folder = tempfile::tempdir().unwrap();
    let (checkpoint, rates) = (folder.path().join("checkpoint.bin"), [1.0; 100]);
    let case = burgers().set("scheme", "splitting").set("flux", "u");
    let case = case.set_function("source", move |u| rates[u as usize] * u, move |u| rates[u as usize]);
    start(&case).save_checkpoint(&checkpoint).unwrap();
    Simulation::resume(&case, &checkpoint).unwrap();
}

#[test]
fn a_snapshot_is_the_result_of_a_run_that_ends_then_and_outlasts_a_checkpoint() {
    let case = burgers().set("flux", "u^2/2");
    let watched = case.clone().set("output", "{ snapshots = [0.0777, '1/70'], snapshot_every = 0.05 }");
    let folder = tempfile::tempdir().unwrap();
    let (checkpoint, mut first) = (folder.path().join("checkpoint.bin"), start(&watched));
    advance(&mut first);
    assert_eq!(first.snapshots().len(), 2);
    first.save_checkpoint(&checkpoint).unwrap();
    let mut resumed = Simulation::resume(&watched, &checkpoint).unwrap();
    resumed.run().unwrap();

    assert_eq!(
        resumed.snapshots().map(|(time, _)| time).collect::<Vec<_>>(),
        [0.0, 1.0 / 70.0, 0.05, 0.0777, 0.1]
    );
    for (time, solution) in resumed.snapshots() {
        let ended = run(&case.clone().set("time.end", time));
        assert_all_close(solution.field("u").unwrap(), &field(&ended, "u"), 1e-14);
    }
}

#[test]
fn snapshots_that_cannot_be_taken_are_refused_or_reported() {
    assert_refusals(
        &burgers().set("flux", "u"),
        &[
            ("output.snapshots", "[0.05, 0.2]", "from 0 to the end, 0.1, not 0.2"),
            ("output.snapshots", "-1", "from 0 to the end"),
            ("output.snapshot_every", "0", "must be positive"),
            ("output.snapshot_every", "1e-300", "limit of 10000 snapshots"),
        ],
    );
    let settling = template("drift-diffusion").set("sweep", "").set("time", "{ steady = true }");
    assert_refusals(
        &settling,
        &[("output.snapshots", "1", "direct steady solve"), ("output.snapshot_every", "1", "`end`")],
    );
    let flushed = burgers().set("flux", "u").set("boundary", "{ left = { u = 1 }, right = 'outflow' }");
    let settled = run(&flushed.set("time", "{ steady = true }").set("output.snapshots", "[0.5, 1e6]"));
    assert!(settled.snapshots().len() == 1 && settled.warnings().concat().contains("steady before t = 1"));
}

/// u = x + y - 2t is carried exactly, away from the sides that it enters through.
#[test]
fn the_program_writes_a_series_and_removes_that_of_an_earlier_run() {
    let folder = tempfile::tempdir().unwrap();
    let case = "model = 'balance-law-2d'\nscheme = 'engquist-osher'\nparameters = { flux_x = 'u', flux_y = 'u' }\n\
        mesh = { domain = [[0, 1], [0, 1]], cells = 16 }\ninitial.u = 'x + y'\nboundary.all = 'outflow'\ntime.end = 0.09";
    fs::write(folder.path().join("case.toml"), case).unwrap();
    let call = |setting: &str| {
        certiflux()
            .current_dir(&folder)
            .args(["run", "case.toml", "--out", ".", "--set", setting])
            .assert()
            .success();
    };
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap_or_default();

    call("output.snapshot_every=0.03");
    assert!(read("snapshots.csv").starts_with("time,file\n0,snapshots/0000.csv\n0.03,snapshots/0001.csv\n"));
    assert!(
        read("snapshots.pvd").contains(r#"<DataSet timestep="0.09" part="0" file="snapshots/0003.vtu"/>"#)
    );
    assert_eq!(read("snapshots/0003.vtu"), read("solution.vtu"));
    let last_row = read("snapshots/0001.csv").lines().last().unwrap().to_owned();
    let last_row: Vec<f64> = last_row.split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_near(&last_row, &[31.0 / 32.0, 31.0 / 32.0, 31.0 / 16.0 - 0.06], 1e-13);

    fs::write(folder.path().join("snapshots/notes.txt"), "mine").unwrap();
    call("output.snapshots=[0.01]");
    assert_eq!(fs::read_dir(folder.path().join("snapshots")).unwrap().count(), 3);
    call("time.end=0.01");
    assert_eq!(
        ["snapshots.csv", "snapshots.pvd", "snapshots/0000.csv", "snapshots/notes.txt"].map(read).concat(),
        "mine"
    );
}
