//! The transistor of Chainais-Hillairet, Jüngel and Shpartko (2016). The paper has only figures, so the values
//! come from an independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, example, refusal, run, template, warnings};

fn transistor() -> Case {
    example("spin-drift-diffusion/transistor")
}

fn current(simulation: &Simulation) -> f64 {
    simulation.diagnostic("flux_drain").unwrap()
}

fn check_open_state(cells: [usize; 2], currents: [f64; 2], spin: [f64; 2]) {
    let case = transistor().set("mesh.cells", format!("{cells:?}"));
    let simulation = run(&case);
    assert_close(current(&simulation), currents[0], 1e-5);
    assert_close(current(&run(&case.set("p", 0))), currents[1], 1e-5);
    assert!(simulation.diagnostic("imbalance").unwrap().abs() < 1e-10 * currents[0]);
    let solution = simulation.solution();
    let range = |name| {
        [f64::min, f64::max].map(|pick| solution.field(name).unwrap().iter().copied().reduce(pick).unwrap())
    };
    assert_eq!([range("n1"), range("n2")], [[0.0; 2]; 2]);
    assert!(range("n3").iter().zip(spin).all(|(ours, known)| (ours - known).abs() < 1e-6));
}

#[test]
fn polarisation_raises_the_current_of_the_open_transistor() {
    check_open_state([24, 8], [1.354532e-3, 1.326586e-3], [-0.022152, 0.042219]);
}

#[test]
#[ignore = "slow"]
fn the_open_transistor_on_finer_meshes() {
    check_open_state([48, 16], [1.151230e-3, 1.128239e-3], [-0.020329, 0.036305]);
    assert_close(current(&run(&transistor().set("mesh.cells", "[96, 32]"))), 1.067309e-3, 1e-5);
}

#[test]
#[ignore = "slow"]
fn the_closed_transistor_passes_almost_nothing() {
    let case = transistor().set("time", "{ end = 12, dt = 0.05 }");
    let open = current(&run(&case));
    assert_close(open, 1.354532e-3, 1e-5);
    assert!(current(&run(&case.set("closed", 1))).abs() < 1e-5 * open);
}

#[test]
fn the_transistor_switches_off_in_about_a_picosecond() {
    let simulation = run(&example("spin-drift-diffusion/switching").set("output.history_every", 1));
    let currents = simulation.history().column("flux_drain").unwrap();
    for (step, known) in
        [(1, 1.234e-1), (5, 2.170e-3), (10, 8.807e-4), (20, 2.307e-4), (40, 3.398e-5), (100, 6.118e-7)]
    {
        assert_close(currents[step].abs(), known, 0.01);
    }
}

#[test]
#[ignore = "slow"]
fn the_energy_decays_at_the_papers_rates() {
    for (tau, [from, to], known, printed) in
        [(1, [8, 12], 1.68, 1.7), (10, [12, 18], 0.44, 0.4), (100, [12, 18], 0.26, 0.2)]
    {
        let simulation = run(&example("spin-drift-diffusion/relaxation").set("tau", tau).set("time.end", to));
        let energy = simulation.history().column("entropy").unwrap();
        assert!(energy[..=240].is_sorted_by(|a, b| a > b));
        let rate = (energy[20 * from] / energy[20 * to]).ln() / (to - from) as f64;
        assert!((rate - known).abs() < 0.02 && (rate - printed).abs() < 0.1, "tau = {tau}: {rate}");
    }
}

#[test]
fn materials_are_checked() {
    let case = template("spin-drift-diffusion");
    assert!(refusal(&case.clone().set("polarisation", 1)).contains("below 1"));
    assert!(refusal(&case.clone().set("polarisation", 0.5)).contains("needs a direction"));
    assert!(warnings(&case.clone().set("m1", "x")).contains("changes direction"));
    assert!(warnings(&case.clone().set("initial.n3", "0.6")).contains("exceeds n0/2"));
    assert!(warnings(&case.set("boundary.right.V", -4)).contains("thermal equilibrium"));
}
