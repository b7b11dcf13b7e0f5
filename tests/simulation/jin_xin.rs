//! The cases of Berthon, Chalons and Turpault (2012), and those of Filbet and Rambaud. Their figures give no numbers,
//! so the values come from an independent floating-point computation. The long runs of this model are in bgk.rs.

use certiflux::simulation::Case;

use crate::support::{
    assert_close, coarsened, example, failure, field, refusal, run, template, two_grid_errors,
};

fn case(name: &str) -> Case {
    example(&format!("jin-xin/{name}"))
}

/// The case with Rusanov's flux, with that of Lax and Wendroff, and by splitting.
fn variants(case: &Case) -> [Case; 3] {
    let rusanov = case.clone().set("limit_flux", "rusanov");
    [rusanov.clone(), case.clone().set("limit_flux", "lax-wendroff"), rusanov.set("scheme", "splitting")]
}

fn reference(case: &Case) -> Vec<f64> {
    field(&run(&case.clone().set("scheme", "splitting").set("mesh.cells", 6400)), "u")
}

/// The L1 distance from u to the means of a finer solution.
fn l1(case: &Case, reference: &[f64]) -> f64 {
    let solution = run(case).solution();
    let means = coarsened(reference, solution.x().len());
    solution
        .field("u")
        .unwrap()
        .iter()
        .zip(means)
        .map(|(u, mean)| (u - mean).abs() * solution.weights()[0])
        .sum()
}

#[test]
fn a_steady_state_is_kept_to_the_order_of_the_limit_flux() {
    let [rusanov, lax_wendroff, splitting] = variants(&case("steady-state"));
    for (case, expected, gain) in [
        (rusanov.clone(), [6.70e-3, 9.52e-3], 2.0),
        (lax_wendroff, [3.35e-3, 4.76e-3], 2.0),
        (rusanov.set("limit_flux", "centred"), [1.12e-5, 1.59e-5], 4.0),
        (splitting, [3.35e-3, 4.77e-3], 2.0),
    ] {
        let [coarse, fine] = [100, 200].map(|cells| run(&case.clone().set("mesh.cells", cells)));
        for (field, expected) in ["u", "v"].into_iter().zip(expected) {
            assert_close(coarse.error(field).unwrap().max, expected, 0.02);
            assert_close(fine.error(field).unwrap().max, expected / gain, 0.04);
        }
    }
}

#[test]
fn burgers_box_in_three_regimes() {
    for (eps, coarse, fine, any_source) in [
        (10.0, [1.03e-1; 3], [2.91e-2; 3], &[][..]),
        (0.03, [2.95e-2, 3.00e-2, 2.15e-2], [7.21e-3, 7.00e-3, 6.65e-3], &[(1.0, 9.3e-2), (0.1, 1.0e-2)]),
        (1e-4, [1.24e-1, 6.68e-2, 1.24e-1], [2.71e-2, 5.39e-3, 2.55e-2], &[]),
    ] {
        let case = case("burgers-box").set("eps", eps);
        let reference = reference(&case);
        for (cells, errors) in [(20, coarse), (200, fine)] {
            for (variant, error) in variants(&case).into_iter().zip(errors) {
                assert_close(l1(&variant.set("mesh.cells", cells), &reference), error, 0.02);
            }
        }
        for (delta, error) in any_source {
            assert_close(
                l1(
                    &case
                        .clone()
                        .set("scheme", "godunov-any-source")
                        .set("delta", delta)
                        .set("time_scale", 1),
                    &reference,
                ),
                *error,
                0.05,
            );
        }
    }
    let overshooting = run(&case("burgers-box").set("limit_flux", "lax-wendroff"));
    assert_close(
        overshooting.solution().field("u").unwrap().iter().fold(0.0, |most, u| u.max(most)),
        1.166,
        1e-3,
    );
    assert!(overshooting.warnings()[0].contains("not monotone"));
}

#[test]
fn a_nonlinear_pressure_and_source() {
    for (cells, squares) in [
        (64, [[1.015e-5, 4.211e-5], [1.003e-5, 4.158e-5], [4.24e-6, 4.93e-6]]),
        (512, [[1.673e-7, 6.744e-7], [1.671e-7, 6.733e-7], [6.79e-8, 8.17e-8]]),
    ] {
        for (variant, squares) in
            variants(&case("nonlinear-exact").set("mesh.cells", cells)).iter().zip(squares)
        {
            let simulation = run(variant);
            for (field, square) in ["u", "v"].into_iter().zip(squares) {
                assert_close(simulation.error(field).unwrap().l2.powi(2), square, 0.02);
            }
        }
    }
}

/// With g = u^2/2, f = 0 and v = 1, a steady state has g_x = -1.
#[test]
fn a_nonlinear_pressure_alone_converges_to_its_steady_state() {
    let exact = |x: &str| format!("sqrt(4 - 2*({x}))");
    let case =
        case("steady-state").set("scheme", "godunov-any-pressure").set("flux", 0).set("pressure", "u^2/2");
    let case =
        case.set("speed", 1.5).set("lipschitz", 2.1).set("initial.u", exact("x")).set("exact.u", exact("x"));
    let case = case.set("boundary.left.u", exact("-dx/2")).set("boundary.right.u", exact("1 + dx/2"));
    let [coarse, fine] =
        [100, 200].map(|cells| run(&case.clone().set("mesh.cells", cells)).error("u").unwrap().l1);
    assert!(coarse < 5e-3);
    assert_close(coarse / fine, 2.0, 0.1);
}

#[test]
#[ignore = "slow"]
fn a_jump_in_eps() {
    for (case, errors) in [
        (case("jump-in-eps"), [0.160, 0.070, 0.170]),
        (case("jump-in-eps").set("s", 1), [0.132, 0.061, 0.137]),
        (case("jump-in-eps-riemann"), [0.102, 0.080, 0.108]),
    ] {
        let reference = reference(&case);
        for (variant, error) in variants(&case).iter().zip(errors) {
            assert_close(l1(variant, &reference), error, 0.05);
        }
    }
}

#[test]
fn only_a_limit_flux_without_viscosity_finds_the_diffusion_limit() {
    for (variant, error) in variants(&case("diffusion-limit")).iter().zip([0.295, 2.2e-3, 0.293]) {
        assert_close(run(variant).error("u").unwrap().max, error, 0.025);
    }
}

#[test]
fn the_penalised_scheme_converges_for_every_eps() {
    for (eps, smooth, jump) in [
        (1.0, (5.38e-3, 0.98), (8.41e-3, 0.58)),
        (0.1, (2.09e-2, 0.98), (8.96e-3, 0.74)),
        (0.01, (2.36e-2, 0.45), (5.75e-3, 0.83)),
        (1e-3, (1.04e-2, 0.51), (7.45e-3, 1.22)),
        (1e-6, (1.44e-2, 1.00), (9.99e-3, 0.76)),
    ] {
        for (name, (error, order)) in [("nonlinear-source", smooth), ("nonlinear-source-jump", jump)] {
            let errors = two_grid_errors(&case(name).set("eps", eps), &[200, 400, 800, 1600]);
            assert_close(errors[0], error, 0.01);
            assert_close((errors[1] / errors[2]).log2(), order, 0.02);
        }
    }
}

#[test]
fn the_fluxes_of_the_history_balance_the_mass() {
    for scheme in ["godunov", "penalised", "relaxed", "upwind", "upwind-source"] {
        let case = case("steady-state").set("scheme", scheme).set("time", "{ end = 1e-3, steps = 1 }");
        let history = run(&case).history().clone();
        let [mass, left, right] =
            ["mass", "flux_left", "flux_right"].map(|name| history.column(name).unwrap());
        assert!((mass[1] - mass[0] + 1e-3 * (left[0] + right[0])).abs() < 1e-13, "{scheme}");
    }
}

#[test]
fn the_flux_can_be_a_rust_function() {
    let compiled = run(&case("burgers-box").set("flux", 0).set_function("flux", |u| u * u / 2.0, |u| u));
    assert!(compiled.solution().difference(&run(&case("burgers-box")).solution(), "u").unwrap().max < 1e-14);
}

#[test]
fn a_scheme_refuses_equations_that_it_cannot_solve() {
    for (scheme, key, value, cause) in [
        ("godunov", "pressure", "u^3", "cannot take a `pressure`"),
        ("godunov-any-pressure", "source", "flux - v", "cannot take a `source`"),
        ("penalised", "source", "u - v", "must vanish"),
        ("explicit", "eps", "0", "positive"),
        ("godunov", "eps", "x - 1", "not negative"),
        ("upwind", "eps", "1 + x", "constant"),
        ("gosse-toscani", "eps", "1", "flux = 0"),
        ("time-asymptotic", "speed", "1", "singular"),
        ("godunov", "flux", "1/u", "not finite"),
    ] {
        let message = refusal(&template("jin-xin").set("scheme", scheme).set(key, value));
        assert!(message.contains(cause), "{message}");
    }
    assert!(run(&template("jin-xin").set("speed", 0.9)).warnings()[0].contains("too slow"));
    let failure = failure(&template("jin-xin").set("eps", "0.1 - t"));
    assert_eq!((failure.cell(), failure.equation()), (Some(0), Some("v")));
}
