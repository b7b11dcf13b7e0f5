//! Shock tubes, vacuum and blast waves, against exact Riemann solutions.

use certiflux::simulation::{Case, Simulation};

use super::riemann::{self, State};
use super::schemes;
use crate::support::{
    assert_all_close, assert_close, example, failure, field, orders, run, value_at, warnings,
};

/// Two states, the place where they meet, and the time at which to look.
#[derive(Clone, Copy)]
struct Tube(State, State, f64, f64);

const SOD: Tube = Tube([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], 0.5, 0.2);
const LAX: Tube = Tube([0.445, 0.698, 3.528], [0.5, 0.0, 0.571], 0.5, 0.13);
/// A transonic fan, a near vacuum, a strong blast, two shocks that collide, and a standing contact.
const TORO: [Tube; 5] = [
    Tube([1.0, 0.75, 1.0], [0.125, 0.0, 0.1], 0.3, 0.2),
    Tube([1.0, -2.0, 0.4], [1.0, 2.0, 0.4], 0.5, 0.15),
    Tube([1.0, 0.0, 1000.0], [1.0, 0.0, 0.01], 0.5, 0.012),
    Tube([5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095], 0.4, 0.035),
    Tube([1.0, -19.59745, 1000.0], [1.0, -19.59745, 0.01], 0.8, 0.012),
];

impl Tube {
    /// The case, with the default step.
    fn case(self, scheme: &str, cells: u32) -> Case {
        let Self(left, right, jump, end) = self;
        let case =
            example("reacting-gas/transonic").set("scheme", scheme).set("cells", cells).set("end", end);
        ["rho", "v", "p"].iter().zip(left.iter().zip(right)).fold(case, |case, (name, (left, right))| {
            case.set(&format!("initial.{name}"), format!("if(x < {jump}, {left:e}, {right:e})"))
        })
    }

    fn mirrored(self) -> Self {
        let Self([a, b, c], [d, e, f], jump, end) = self;
        Self([d, -e, f], [a, -b, c], 1.0 - jump, end)
    }

    /// The L1 error of the density or of the pressure, relative to its integral.
    fn error(self, simulation: &Simulation, name: &str) -> f64 {
        let (Self(left, right, jump, end), index) = (self, if name == "rho" { 0 } else { 2 });
        let exact = |x: &f64| riemann::solution(left, right, (x - jump) / end)[index];
        let exact: Vec<f64> = simulation.solution().x().iter().map(exact).collect();
        let misses =
            field(simulation, name).into_iter().zip(&exact).map(|(value, exact)| (value - exact).abs());
        misses.sum::<f64>() / exact.iter().sum::<f64>()
    }
}

/// Runs a case, and checks every density and the pressure after every step.
#[track_caller]
fn run_positive(case: &Case) -> Simulation {
    let simulation = run(&case.clone().set("output.history_every", 1));
    let column = |name| simulation.history().column(name).unwrap();
    assert!(column("minimum").iter().all(|&rho| rho >= 0.0) && column("minimum_T").iter().all(|&t| t > 0.0));
    assert_eq!(simulation.warnings(), [""; 0]);
    simulation
}

/// Sod's values are well known, and a shock between the others must obey the Rankine-Hugoniot relations.
#[test]
fn the_exact_solver_is_right() {
    assert_all_close(&riemann::star(SOD.0, SOD.1), &[0.30313, 0.92745], 1e-5);
    assert_close(riemann::solution(SOD.0, SOD.1, 1.5)[0], 0.26557, 1e-4);
    let Tube(left, right, ..) = TORO[3];
    let contact = riemann::star(left, right)[1];
    for (ahead, side) in [(left, -1e-6), (right, 1e-6)] {
        let behind = riemann::solution(left, right, contact + side);
        let speed = (behind[0] * behind[1] - ahead[0] * ahead[1]) / (behind[0] - ahead[0]);
        let fluxes =
            |[rho, v, p]: State| [rho * (v - speed).powi(2) + p, 3.5 * p / rho + 0.5 * (v - speed).powi(2)];
        assert_all_close(&fluxes(behind), &fluxes(ahead), 1e-12);
    }
}

#[test]
fn every_scheme_solves_the_tubes_of_sod_and_lax_at_its_default_step() {
    // Most of the jumps in Lax's tube are in the contact, which every scheme smears.
    for (tube, scale) in [(SOD, 1.0), (SOD.mirrored(), 1.0), (LAX, 4.0)] {
        for scheme in schemes() {
            let errors = [200, 400].map(|cells| tube.error(&run_positive(&tube.case(scheme, cells)), "rho"));
            let bound = match scheme {
                "rusanov" => 2.7e-2,
                _ if scheme.starts_with("weno") => 3.5e-3,
                _ => 7e-3,
            };
            assert!(errors[1] < bound * scale && orders(&errors)[0] > 0.5, "{scheme}: {errors:?}");
        }
    }
}

#[test]
fn the_positive_scheme_solves_toros_five_tests() {
    for (number, (tube, bound)) in (1..).zip(TORO.into_iter().zip([4e-3, 1e-2, 4e-2, 2e-2, 2e-2])) {
        let runs = [200, 400].map(|cells| run_positive(&tube.case("weno-positive", cells)));
        for name in ["rho", "p"] {
            let errors = runs.each_ref().map(|simulation| tube.error(simulation, name));
            assert!(errors[1] < bound && orders(&errors)[0] > 0.5, "test {number}, {name}: {errors:?}");
        }
        let mut mirrored = field(&run(&tube.mirrored().case("weno-positive", 200)), "rho");
        mirrored.reverse();
        assert_all_close(&mirrored, &field(&runs[0], "rho"), 1e-6);
    }
}

#[test]
fn the_positive_scheme_survives_a_vacuum_and_jumps_of_many_decades() {
    let vacuum = Tube([1.0, -20.0, 0.4], [1.0, 20.0, 0.4], 0.5, 0.015);
    let expansion = Tube([1.0, 0.0, 0.1], [1e-3, 0.0, 1e-10], 0.3, 0.4);
    let blast = Tube([1.0, 0.0, 1e12], [1.0, 0.0, 1.0], 0.5, 3.5e-7);
    for tube in [vacuum, expansion, blast] {
        let simulation = run_positive(&tube.case("weno-positive", 400));
        let error = tube.error(&simulation, "rho");
        assert!(error < 0.06, "{error}");
    }
}

#[test]
fn a_step_that_is_too_long_is_taken_in_parts() {
    let case = TORO[2].case("weno-positive", 100);
    let [whole, usual] =
        [case.clone().set("time.steps", 1), case].map(|case| TORO[2].error(&run(&case), "p"));
    assert_close(whole, usual, 0.1);
    let endless = SOD.case("weno-positive", 4).set("end", 1e5).set("time.steps", 1);
    assert!(failure(&endless).to_string().contains("take shorter steps"));
}

/// Until the waves meet, each jump is a Riemann problem. After that, a scheme with another flux is the reference.
#[test]
fn the_blast_waves_collide_between_two_walls() {
    let case = example("reacting-gas/blast-waves");
    let early = run(&case.clone().set("end", 0.004).set("cells", 800));
    assert_close(value_at(&early, "p", 0.14), riemann::star([1.0, 0.0, 1e3], [1.0, 0.0, 0.01])[0], 0.01);
    assert_close(value_at(&early, "p", 0.89), riemann::star([1.0, 0.0, 0.01], [1.0, 0.0, 1e2])[0], 0.01);

    let simulation = run_positive(&case);
    assert_close(simulation.diagnostic("mass").unwrap(), 1.0, 1e-13);
    assert_close(simulation.diagnostic("energy").unwrap(), 2.5 * (100.0 + 0.008 + 10.0), 1e-13);
    let reference = run(&case.set("scheme", "harten-yee").set("cells", 1200).set("time.cfl", 0.4));
    let gap = simulation.solution().difference(&reference.solution(), "rho").unwrap().l1;
    assert!(gap < 0.04, "{gap}");
}

#[test]
fn a_transonic_fan_is_smooth_or_the_run_names_the_remedy() {
    for tube in [TORO[0], TORO[0].mirrored()] {
        for scheme in schemes() {
            let simulation = run(&tube.case(scheme, 400));
            let jump =
                value_at(&simulation, "rho", tube.2 - 1e-3) - value_at(&simulation, "rho", tube.2 + 1e-3);
            let warning = simulation.warnings().concat();
            // The exact fan falls by 0.0064 across a cell.
            match ["weno-positive", "weno-lax-friedrichs", "rusanov"].contains(&scheme) {
                true => assert!(jump.abs() < 0.008 && warning.is_empty(), "{scheme}: {jump}, {warning}"),
                false => assert!(warning.contains("expansion shock") && warning.contains("`weno-positive`")),
            }
        }
    }
    assert_eq!(warnings(&TORO[0].case("harten-yee", 100).set("entropy_fix", 0.2)).find("expansion"), None);
    // From rest, a fan reaches the speed of sound only if the jump is strong enough.
    for (pressure, transonic) in [(0.09, false), (0.06, true), (1e-9, true)] {
        let tube = Tube(SOD.0, [0.125, 0.0, pressure], 0.5, 0.1);
        let [_, v, p] = riemann::solution(tube.0, tube.1, 0.0);
        assert_eq!((v * v - 1.4 * p.powf(2.0 / 7.0)).abs() < 1e-9, transonic, "{pressure}");
        assert_eq!(warnings(&tube.case("muscl", 100)).contains("x = 0.5"), transonic, "{pressure}");
    }
}

/// Two streams collide, and the shock that runs right bursts through a contact into a light gas.
#[test]
fn a_fan_that_becomes_transonic_later_is_named_at_the_end() {
    let initial = r#"{ rho = "if(x < 0.5, 1, 0.01)", v = "if(x < 0.3, 2, 0)", p = 1 }"#;
    let case = SOD.case("weno-roe", 200).set("initial", initial).set("end", 0.12).set("time.cfl", 0.4);
    assert_eq!(warnings(&case), "");
    assert!(run(&case).warnings().concat().contains("expansion shock"));
}

#[test]
fn a_scheme_that_loses_a_sign_names_the_remedy() {
    let too_long = SOD.case("predictor-corrector", 200).set("time.cfl", 0.8);
    for case in [TORO[1].case("weno-roe", 200), TORO[1].case("muscl", 200), too_long] {
        let message = failure(&case).to_string();
        assert!(message.contains("`weno-positive`") && message.contains("lower `cfl`"), "{message}");
    }
}

/// Where two gases meet, each is absent on one side, and its tail underflows.
#[test]
fn absent_species_stay_at_or_above_zero_and_cost_no_accuracy() {
    let species =
        "{ A = { molar_mass = 1, gamma = 1.4, enthalpy = 50 }, B = { molar_mass = 1, gamma = 1.4 } }";
    let initial =
        r#"{ rho_A = "if(x < 0.5, 1, 0)", rho_B = "if(x < 0.5, 0, 0.125)", p = "if(x < 0.5, 1, 0.1)" }"#;
    let single = SOD.case("weno-positive", 400);
    let mixture =
        single.clone().set("parameters.species", species).set("gas_constant", 1).set("initial", initial);
    let error = SOD.error(&run_positive(&mixture), "rho");
    assert!(error < 1.3 * SOD.error(&run(&single), "rho"), "{error}");

    // A reaction a thousand times faster than a step uses A up.
    let reaction = r#"{ burn = { moles = { A = -1, B = 1 }, rate = "k * c_A" } }"#;
    for (integrator, rate) in [("implicit-explicit", 1e6), ("explicit", 100.0)] {
        let case = mixture.clone().set("cells", 100).set("end", 0.1).set("parameters.reactions", reaction);
        let burnt =
            run_positive(&case.set("integrator", integrator).set("k", rate).set("boundary.all", "wall"));
        assert_close(burnt.diagnostic("mass").unwrap(), 0.5625, 1e-13);
        assert!(field(&burnt, "rho_A").iter().all(|&rho| rho < 1e-4), "{integrator}");
    }
}
