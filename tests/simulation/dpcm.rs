//! The corrosion model in time, against the wave that the other half of the program proves.

use certiflux::interval::{Enclosure, Interval};
use certiflux::simulation::Simulation;
use certiflux::{Options, Proof, dpcm};

use crate::support::{assert_close, assert_refusals, example, orders, run, start, template};

fn certify(changes: &[(&str, &str)]) -> Proof {
    let parameters = changes
        .iter()
        .fold(dpcm::Parameters::default(), |data, (name, value)| data.with(name, value).unwrap());
    dpcm::certify(&parameters, &Options::default()).unwrap()
}

/// The error in a scalar, or the largest in a profile. The enclosures are far narrower than these errors.
fn error(wave: &Proof, simulation: &Simulation, name: &str) -> f64 {
    let solution = simulation.solution();
    let Some(values) = solution.field(name) else {
        return (simulation.diagnostic(name).unwrap() - wave.enclosure(name).unwrap().mid()).abs();
    };
    let thickness = simulation.diagnostic("ell").unwrap();
    let proved = |x: f64| wave.at(name, Interval::point(2.0 * x / thickness - 1.0)).unwrap().mid();
    let shared_nodes = solution.x().iter().zip(values).step_by(values.len() / 20);
    shared_nodes.map(|(&x, value)| (value - proved(x)).abs()).fold(0.0, f64::max)
}

fn assert_second_order(wave: &Proof, case: &str, settings: &[(&str, &str)], scalar: &str) {
    let case = settings.iter().fold(example(case), |case, (key, value)| case.set(key, value));
    let runs = [160, 320, 640].map(|cells| run(&case.clone().set("mesh.cells", cells)));
    assert!(runs.iter().all(Simulation::is_steady));
    for name in ["delta", "ell", scalar, "psi", "C", "N", "P"] {
        let orders = orders(&runs.each_ref().map(|simulation| error(wave, simulation, name)));
        assert!(orders.iter().all(|order| (1.9..=2.1).contains(order)), "{name}: {orders:?}");
    }
}

#[test]
fn the_evolution_tends_to_the_proved_wave_at_second_order() {
    let wave = certify(&[]);
    assert_second_order(&wave, "dpcm/potentiostatic", &[], "j_tot");
    // From an independent floating-point computation with the same scheme.
    for (cells, delta, ell) in [(20, 1.87, 0.0849), (40, 0.707, 0.0302), (80, 0.189, 0.00811)] {
        let simulation = run(&example("dpcm/potentiostatic").set("mesh.cells", cells));
        assert_close(error(&wave, &simulation, "delta"), delta, 5e-3);
        assert_close(error(&wave, &simulation, "ell"), ell, 5e-3);
    }
}

#[test]
fn free_corrosion_tends_to_its_proved_wave() {
    assert_second_order(&certify(&[("ph", "7"), ("current", "0")]), "dpcm/free-corrosion", &[], "va");
}

#[test]
#[ignore = "slow"]
fn other_physical_data_mean_the_same_to_both_halves() {
    let data = [
        ("ph", "7"),
        ("va", "0.1"),
        ("T", "310"),
        ("D_C", "2*1000*D_P"),
        ("a_Fe2", "1e-6"),
        ("a_Fe3", "1e-20"),
    ];
    assert_second_order(&certify(&data), "dpcm/potentiostatic", &data, "j_tot");
}

#[test]
fn the_transient_is_of_first_order_in_time() {
    let thickness = |steps: u32| {
        let case = template("dpcm").set("time.accuracy", "").set("time.end", 0.01).set("time.steps", steps);
        run(&case.set("mesh.cells", 30)).diagnostic("ell").unwrap()
    };
    let [coarse, medium, fine] = [100, 200, 400].map(thickness);
    assert_close((coarse - medium) / (medium - fine), 2.0, 0.05);
}

#[test]
fn a_prescribed_current_flows_at_every_step() {
    let case =
        template("dpcm").set("va", "").set("ph", 7).set("current", "500*sin(100*t)").set("time.end", 0.05);
    let simulation = run(&case.set("mesh.cells", 30));
    let [time, current] = ["time", "j_tot"].map(|name| simulation.history().column(name).unwrap());
    for (time, current) in time.iter().zip(current).skip(1) {
        assert!((current - 500.0 * (100.0 * time).sin()).abs() < 1e-4, "{current} at t = {time}");
    }
}

#[test]
fn a_step_in_the_potential_leads_from_one_wave_to_another() {
    let simulation = run(&example("dpcm/potential-step"));
    let [time, ell] = ["time", "ell"].map(|name| simulation.history().column(name).unwrap());
    // The waves at pH 10, from an independent computation in 250 bits.
    assert_close(ell[time.partition_point(|&time| time < 0.1) - 1], 1.68197597, 0.02);
    assert_close(ell[ell.len() - 1], 2.69999347, 0.02);
}

#[test]
fn a_layer_that_dissolves_stops_the_run() {
    let mut simulation = start(&template("dpcm").set("va", -0.5).set("mesh.cells", 20));
    let message = simulation.run().unwrap_err().to_string();
    assert!(message.ends_with("in the equation for ell: the oxide layer has dissolved"), "{message}");
    assert!((0.0..1e-4).contains(&simulation.diagnostic("ell").unwrap()));
}

#[test]
fn unphysical_data_are_refused() {
    assert_refusals(
        &template("dpcm"),
        &[
            ("T", "-3", "must be positive"),
            ("current", "0", "not both"),
            ("Gama0", "1", "did you mean `Gamma0`"),
            ("initial.P", "1 - 2*x", "not negative"),
        ],
    );
}

#[test]
fn a_guess_that_overflows_leaves_a_finite_state() {
    let empty = template("dpcm").set("initial.ell", 4).set("initial.N", 0).set("initial.P", 0);
    let case = empty.set("mesh.cells", 1).set("va", 0).set("D_N", 1e-20).set("time.dt", 1e-3);
    let mut simulation = Simulation::new(&case).unwrap();
    _ = simulation.step();
    assert!(simulation.solution().fields().all(|(_, values)| values.iter().all(|value| value.is_finite())));
}
