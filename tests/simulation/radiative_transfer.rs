//! The cases of Gosse and Toscani (2004). The paper has figures only, so the values come from an independent
//! floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, example, failure, refusal, run, template, value_at};

fn case(name: &str, scheme: &str, power: i32) -> Case {
    example(&format!("radiative-transfer/{name}")).set("scheme", scheme).set("eps", 0.5_f64.powi(power))
}

fn l1(simulation: &Simulation) -> f64 {
    simulation.error("rho").unwrap().l1
}

#[test]
fn the_heat_wave_tends_to_its_limit() {
    for (power, error, rho, anisotropy) in [
        (4, 1.700e-2, 0.292082, 1.1439),
        (6, 7.152e-3, 0.298160, 1.2340),
        (8, 2.478e-3, 0.302866, 1.2972),
        (10, 6.980e-4, 0.304700, 1.3230),
        (14, 8.613e-5, 0.305370, 1.3327),
        (20, 9.074e-5, 0.305416, 1.3333),
    ] {
        let simulation = run(&case("heat-wave", "asymptotic-preserving", power));
        assert_close(l1(&simulation), error, 1e-3);
        assert_close(value_at(&simulation, "rho", 0.61), rho, 5e-6);
        assert_close(simulation.diagnostic("deviation").unwrap() * 2_f64.powi(power), anisotropy, 1e-4);
    }
}

#[test]
fn of_the_other_schemes_only_the_midpoint_rule_has_the_right_limit() {
    for (scheme, power, dt, error) in [
        ("goldstein-taylor", 20, "dx^2/2", 3.648e-2),
        ("exponential", 10, "eps*dx", 0.454),
        ("clipped", 10, "eps*dx", 0.454),
        ("well-balanced", 10, "eps*dx", 2.34e-4),
    ] {
        assert_close(l1(&run(&case("heat-wave", scheme, power).set("time.dt", dt))), error, 0.01);
    }
}

#[test]
fn a_variable_opacity_with_a_source() {
    let limit = run(&case("variable-opacity", "rosseland", 0));
    assert_close(value_at(&limit, "rho", 0.5), 0.789306, 2e-6);
    for (scheme, power, rho, distance) in [
        ("exponential", 0, 1.176548, 4.163e-1),
        ("exponential", 2, 0.921062, 1.423e-1),
        ("exponential", 3, 0.833963, 6.930e-2),
        ("well-balanced", 3, 0.864060, 8.171e-2),
        ("asymptotic-preserving", 3, 0.914121, 1.096e-1),
        ("asymptotic-preserving", 6, 0.819899, 2.368e-2),
        ("asymptotic-preserving", 10, 0.791841, 1.905e-3),
        ("asymptotic-preserving", 14, 0.789468, 1.219e-4),
        ("asymptotic-preserving", 20, 0.789308, 1.907e-6),
    ] {
        let simulation = run(&case("variable-opacity", scheme, power));
        assert_close(value_at(&simulation, "rho", 0.5), rho, 2e-6);
        assert_close(simulation.solution().difference(&limit.solution(), "rho").unwrap().l1, distance, 1e-3);
    }
}

#[test]
fn an_opacity_that_depends_on_the_density() {
    for (scheme, power, rho, error) in [
        ("exponential", 0, 0.308707, 1.621e-1),
        ("clipped", 0, 0.308818, 1.635e-1),
        ("asymptotic-preserving", 5, 0.277899, 1.332e-2),
        ("asymptotic-preserving", 7, 0.275959, 4.180e-3),
        ("asymptotic-preserving", 9, 0.275351, 1.494e-3),
        ("asymptotic-preserving", 20, 0.275134, 7.533e-4),
    ] {
        let simulation = run(&case("porous-medium", scheme, power));
        assert_close(value_at(&simulation, "rho", 0.0), rho, 5e-6);
        assert_close(l1(&simulation), error, 1e-3);
        let mass = simulation.history().column("mass").unwrap();
        assert_close(mass[mass.len() - 1], mass[0], 1e-12);
    }
}

#[test]
fn the_counterexamples_have_their_sizes() {
    let flash = "if(abs(x - 0.25) < 0.01, if(mu < 0, 1, 0), 0)";
    let beam = "if(abs(x - 0.25) < 0.01, if(abs(mu + 0.13) < 0.01, 1, 0), 0)";
    for (scheme, eps, dt, f, least) in [
        ("well-balanced", 0.1, 0.01, beam, -0.069604),
        ("asymptotic-preserving", 0.05, 0.005, flash, -0.086761),
        ("goldstein-taylor", 0.001, 0.015, flash, -0.903864),
    ] {
        let case = Case::new("radiative-transfer", scheme).set("eps", eps).set("initial.f", f);
        let case =
            case.set("mesh.domain", "[0, 0.5]").set("mesh.cells", 5).set("time.end", dt).set("time.steps", 1);
        let simulation = run(&case.set("boundary.left", "periodic").set("boundary.right", "periodic"));
        assert_close(simulation.diagnostic("minimum").unwrap(), least, 1e-5);
        assert!(!simulation.warnings().is_empty());
    }
}

#[test]
fn a_steady_slab_gives_off_what_its_source_emits_and_a_mirror_nothing() {
    for (scheme, power) in [("exponential", 0), ("asymptotic-preserving", 10), ("rosseland", 0)] {
        let case = case("variable-opacity", scheme, power).set("mesh.cells", 10).set("boundary.left", "wall");
        let simulation = run(&case.set("time", "{ steady = true }"));
        assert!(simulation.diagnostic("flux_left").unwrap().abs() < 1e-12);
        assert_close(simulation.diagnostic("flux_right").unwrap(), 0.98, 1e-6);
    }
}

#[test]
fn a_negative_opacity_is_refused_or_stops_the_run() {
    let case = template("radiative-transfer");
    assert!(refusal(&case.clone().set("opacity", "x - 0.5")).contains("positive"));
    assert!(refusal(&case.clone().set("opacity", "rho - 0.5")).contains("for the initial density"));
    assert!(refusal(&case.clone().set("opacity", "rho")).contains("vanishes"));
    assert!(refusal(&case.clone().set("initial.f", 1)).contains("not both"));
    let case = case.set("scheme", "exponential").set("eps", 1).set("opacity", "2 - rho").set("source", 10);
    assert_eq!(failure(&case).equation(), Some("rho"));
}
