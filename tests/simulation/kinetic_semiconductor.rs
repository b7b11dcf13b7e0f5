//! The cases of Klar (1999). The paper has figures only, so the values come from an independent floating-point
//! computation.

use std::f64::consts::PI;

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, assert_near, assert_refusals, example, run, start, template, value_at};

fn case(name: &str) -> Case {
    example(&format!("kinetic-semiconductor/{name}"))
}

#[track_caller]
fn assert_density(simulation: &Simulation, points: &[f64], expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = points.iter().map(|&x| value_at(simulation, "rho", x)).collect();
    assert_near(&found, expected, tolerance);
}

const POINTS: [f64; 4] = [0.1, 0.25, 0.5, 0.75];

#[test]
fn the_potential_well_in_every_regime() {
    let (kinetic, diffusive) = (case("potential-well"), case("diffusive-well"));
    for (case, steps, rho) in [
        (kinetic.clone().set("velocities", 8), 67, [0.80345, 1.76467, 0.98163, 1.58554]),
        (kinetic.clone(), 107, [0.80052, 1.76158, 0.98126, 1.58728]),
        (kinetic.set("eps", 0.1).set("time.end", 0.03), 319, [0.69711, 2.17134, 0.95107, 1.33558]),
        (diffusive.clone().set("velocities", 4), 397, [0.66680, 2.93530, 0.86249, 1.25779]),
        (diffusive, 1593, [0.67835, 2.94703, 0.86246, 1.25755]),
    ] {
        let simulation = run(&case);
        assert_eq!(simulation.steps(), steps);
        assert_density(&simulation, &POINTS, &rho, 2e-5);
        assert_density(&run(&case.set("scheme", "adjoint")), &POINTS, &rho, 2e-3);
    }
}

#[test]
fn the_two_baselines_agree_in_their_own_regimes() {
    let explicit = run(&case("potential-well").set("scheme", "explicit").set("mesh.cells", 800));
    assert_density(&explicit, &POINTS, &[0.80052, 1.76158, 0.98126, 1.58728], 0.0065);
    // 1.016191 is the exact density behind the layer: Kramers' slip constant. The reference's step is not
    // known, which leaves the fifth decimal open.
    let limit = case("diffusive-well").set("scheme", "scharfetter-gummel").set("boundary.left.psi", 1.016191);
    assert_density(&run(&limit), &POINTS, &[0.68316, 2.95194, 0.86232, 1.25711], 1e-4);
}

#[test]
fn few_velocities_are_enough() {
    let density = |velocities: u32| run(&case("potential-well").set("velocities", velocities)).solution();
    let reference = density(32);
    for (velocities, error) in [(4, 1.9e-2), (8, 1.8e-3), (16, 3.0e-4)] {
        assert_close(density(velocities).difference(&reference, "rho").unwrap().l1, error, 0.06);
    }
}

#[test]
fn a_boundary_layer_need_not_be_resolved() {
    let points = [0.1, 0.5, 0.9];
    for (order, rho, behind_the_layer) in
        [(1, [0.98037, 0.93577, 0.33312], 1.006435), (2, [0.99017, 0.93780, 0.33318], 1.020494)]
    {
        let case = case("boundary-layer").set("layer_order", order);
        let simulation = run(&case);
        assert_eq!(simulation.steps(), 13);
        assert_density(&simulation, &points, &rho, 2e-5);
        assert_density(&run(&case.set("scheme", "scharfetter-gummel")), &[0.0], &[behind_the_layer], 1e-6);
    }
    let limit = case("boundary-layer").set("scheme", "scharfetter-gummel").set("mesh.cells", 200);
    assert_density(
        &run(&limit.set("boundary.left.psi", 1.016191)),
        &points,
        &[1.01178, 0.93617, 0.32722],
        1e-4,
    );
    let explicit = run(&case("boundary-layer").set("scheme", "explicit"));
    assert_eq!(explicit.steps(), 116321);
    assert_density(&explicit, &points, &[0.776, 0.436, 0.088], 1e-3);
}

#[test]
fn the_stable_step_is_shortest_when_eps_is_near_dx() {
    for (eps, step) in
        [(1.0, 3.4697), (0.1, 0.4085), (0.03, 0.2196), (0.01, 0.7133), (0.001, 0.9970), (0.0, 1.0)]
    {
        let case = case("boundary-layer").set("potential", 0).set("velocities", 8).set("eps", eps);
        let mut simulation = start(&case.set("time", "{ end = 1, cfl = 1 }"));
        simulation.step().unwrap();
        assert_close(simulation.time(), 0.01 * step, 3e-4);
    }
}

/// A source sin(pi x) between empty walls holds up rho = sin(pi x)/(pi^2 D), on which differences act exactly.
#[test]
fn a_kernel_sets_the_diffusivity() {
    let case = case("boundary-layer").set("potential", 0).set("eps", 0).set("boundary.left.psi", 0);
    let case =
        case.set("kernel", "1 + exp(-(v - w)^2)").set("source", "sin(pi*x)").set("time", "{ steady = true }");
    for scheme in ["asymptotic-preserving", "adjoint", "scharfetter-gummel"] {
        let rho = value_at(&run(&case.clone().set("scheme", scheme)), "rho", 0.5);
        assert_close(1.0 / (rho * (20.0 * (PI / 20.0).sin()).powi(2)), 0.421292112498, 1e-8);
    }
}

#[test]
fn the_density_can_turn_negative() {
    let case =
        case("boundary-layer").set("potential", 0).set("eps", 1).set("velocities", 4).set("mesh.cells", 8);
    let case =
        case.set("initial.rho", "if(abs(x - 0.5) < 0.01, 1, 0)").set("time", "{ end = 0.35, steps = 7 }");
    let simulation = run(&case.set("boundary.left", "periodic").set("boundary.right", "periodic"));
    assert_close(simulation.diagnostic("minimum").unwrap(), -0.055954, 1e-5);
}

/// The step has the spectral radius 1.00322 here, and that of `adjoint` has 1.
#[test]
fn a_steep_potential_makes_only_the_papers_scheme_grow() {
    let case = case("boundary-layer").set("eps", 3).set("velocities", 4).set("mesh.cells", 4);
    let case = case.set_table("potential", &[0.0, 0.25, 0.5, 0.75, 1.0], &[0.0, 3.0, 1.0, 0.0, 0.0]);
    let case = case.set("boundary.left", "periodic").set("boundary.right", "periodic");
    // The fastest mode is odd in v, which a Maxwellian would not excite.
    let case = case.set("initial.rho", "").set("initial.psi", "exp(v)");
    for (scheme, radius) in [("asymptotic-preserving", 1.00322), ("adjoint", 1.0)] {
        let [early, late] = [400, 2400].map(|end| {
            let case = case.clone().set("scheme", scheme).set("time", format!("{{ end = {end}, dt = 0.1 }}"));
            run(&case).diagnostic("entropy").unwrap()
        });
        assert_close((late / early).powf(0.5 / 20_000.0), radius, 1e-4);
    }
}

#[test]
fn data_outside_the_model_are_refused() {
    assert_refusals(
        &template("kinetic-semiconductor"),
        &[
            ("velocities", "7", "even"),
            ("kernel", "exp(v - w)", "symmetric"),
            ("kernel", "v*w", "positive"),
            ("boundary.right.psi", "v", "not negative"),
            ("boundary.right", "periodic", "periodic, or neither is"),
        ],
    );
}
