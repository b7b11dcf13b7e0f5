//! The cases of Amadori and Gosse (2013), Karlsen, Mishra and Risebro (2009) and Botchorishvili (2000). Values that
//! the papers do not print come from an independent floating-point computation.

use certiflux::simulation::Case;

use crate::support::{assert_close, error, example, orders, run, start};

fn case(name: &str, scheme: &str) -> Case {
    example(&format!("balance-law/{name}")).set("scheme", scheme)
}

#[track_caller]
fn assert_errors(case: &Case, [max, l1]: [f64; 2], tolerance: f64) {
    let error = error(case);
    assert_close(error.max, max, tolerance);
    assert_close(error.l1, l1, tolerance);
}

#[test]
fn the_error_of_splitting_grows_exponentially_in_an_amplified_fan() {
    for (scheme, cells, errors) in [
        ("well-balanced-sonic", 128, [2.947, 7.790, 15.81, 21.40]),
        ("well-balanced-sonic", 256, [1.299, 3.324, 6.763, 9.276]),
        ("well-balanced-sonic", 512, [0.613, 1.576, 3.297, 4.994]),
        ("splitting", 128, [0.858, 2.960, 8.800, 24.49]),
        ("splitting", 256, [0.599, 1.877, 5.241, 14.03]),
        ("splitting", 512, [0.388, 1.140, 3.070, 7.985]),
    ] {
        for (end, expected) in [4, 8, 12, 16].into_iter().zip(errors) {
            assert_close(
                error(&case("amplified-fan", scheme).set("cells", cells).set("end", end)).l1,
                expected,
                0.02,
            );
        }
    }
}

#[test]
fn the_errors_of_the_n_wave() {
    for (scheme, limiter, errors) in [
        ("well-balanced-sonic", false, [0.166, 0.0899, 0.0624]),
        ("well-balanced-sonic", true, [0.850, 0.358, 0.170]),
        ("splitting", false, [0.334, 0.285, 0.176]),
    ] {
        for (cells, expected) in [128, 256, 512].into_iter().zip(errors) {
            assert_close(
                error(&case("n-wave", scheme).set("cells", cells).set("sonic_limiter", limiter)).l1,
                expected,
                0.02,
            );
        }
    }
}

#[test]
fn only_the_sonic_scheme_moves_a_stiff_shock_at_its_speed() {
    for (sign, end, sonic, without_rule) in [(1, 70.0, 35.10, 42.48), (-1, 99.0, 49.57, 45.24)] {
        let position = |scheme| {
            let mass = run(&case("stiff-shock", scheme).set("sign", sign).set("end", end)).diagnostic("mass");
            (mass.unwrap() + 50.0) / 3.0 - 0.1
        };
        assert_close(position("well-balanced-sonic"), sonic, 1e-3);
        assert_close(position("equilibrium"), without_rule, 0.02);
        assert!((position("splitting") - end / 2.0).abs() > 10.0);
    }
}

#[test]
fn a_roll_wave_stands_still() {
    for (cells, splitting) in [(128, 1.65e-2), (127, 9.0e-3)] {
        let drift = |scheme| error(&case("roll-wave", scheme).set("cells", cells)).l1;
        assert!(drift("well-balanced-sonic") < 1e-13, "{}", drift("well-balanced-sonic"));
        assert_close(drift("splitting"), splitting, 0.02);
        // Without the rule for standing shocks the wave is unstable, and rounding decides how far it drifts.
        assert!(drift("equilibrium") > 9e-5);
    }
}

#[test]
fn linear_waves_are_exact_at_courant_number_1() {
    for (scheme, cfl, expected) in [
        ("well-balanced", 1.0, 0.0),
        ("upwind", 1.0, 9.42e-3),
        ("well-balanced", 0.5, 2.545e-2),
        ("upwind", 0.5, 3.448e-2),
    ] {
        let solution =
            run(&example("linear-waves/travelling").set("scheme", scheme).set("cfl", cfl)).solution();
        let [rho, j] = ["rho", "j"].map(|name| solution.field(name).unwrap());
        let miss = |(i, x): (usize, &f64)| {
            let (sine, cosine) = (std::f64::consts::TAU * x).sin_cos();
            (rho[i] + j[i] + sine + 0.6 * cosine).abs()
        };
        let error = solution.x().iter().enumerate().map(miss).fold(0.0, f64::max);
        assert!((error - expected).abs() < 1e-13 + 0.01 * expected, "{scheme}: {error}");
    }
}

/// The largest |u| ahead of the shock, where it should be 0.
fn precursor(case: &Case) -> f64 {
    let solution = run(&case.clone().set("end", 3)).solution();
    let ahead = solution.x().iter().zip(solution.field("u").unwrap()).filter(|(x, _)| **x > 4.0);
    ahead.map(|(_, u)| u.abs()).fold(0.0, f64::max)
}

#[test]
fn the_steady_states_of_table_1_and_of_a_potential_with_jumps() {
    assert_errors(&case("bump", "godunov"), [0.1652, 0.4824], 3e-4);
    assert_errors(&case("steps", "godunov"), [0.434, 1.613], 2e-3);
    let centred = case("bump", "godunov").set("nodes", false).set("domain", "[0, 10]");
    assert_errors(&centred.clone().set("cells", 100), [0.16266, 0.45480], 1e-4);
    assert_errors(&centred.set("cells", 200), [0.08369, 0.25286], 1e-4);
    for (name, hump) in [("bump", 0.635), ("steps", 0.99)] {
        for scheme in ["discontinuous-flux", "equilibrium"] {
            assert!(error(&case(name, scheme)).max < 1e-12, "{name}, {scheme}");
        }
        assert!(precursor(&case(name, "discontinuous-flux")) < 1e-100);
        assert_close(precursor(&case(name, "equilibrium")), hump, 0.01);
    }
}

#[test]
fn a_perturbation_of_a_transonic_state_dies_out() {
    let at = |end: u32| error(&case("perturbation", "discontinuous-flux").set("end", end)).max;
    assert_close(at(1), 7.64e-2, 0.05);
    assert_close(at(5), 2.67e-4, 0.05);
    assert!(at(20) < 1e-12);
}

#[test]
fn the_quadrature_decides_which_steady_states_are_exact() {
    let exact = case("cubic-flux", "discontinuous-flux");
    assert!(error(&exact).max < 1e-12);
    for (cells, expected) in [(100, 2.06e-4), (200, 6.12e-5)] {
        assert_close(
            error(&exact.clone().set("quadrature", "trapezoid").set("cells", cells)).max,
            expected,
            0.02,
        );
    }
}

#[test]
fn the_steady_state_of_a_general_source_is_of_second_order() {
    for (cells, expected) in [(250, 3.88e-4), (500, 9.73e-5)] {
        let solution = run(&case("general-source", "discontinuous-flux").set("cells", cells)).solution();
        // The midpoint rule for u' = sin(2 pi x u^2)/u, in a thousand steps to a cell.
        let (h, mut x, mut u, mut error) = (5e-3 / f64::from(cells), 0.0, 1.0, 0.0_f64);
        let slope = |x: f64, u: f64| (std::f64::consts::TAU * x * u * u).sin() / u;
        for computed in solution.field("u").unwrap() {
            for _ in 0..1000 {
                (x, u) = (x + h, u + h * slope(x + h / 2.0, u + h / 2.0 * slope(x, u)));
            }
            error = error.max((computed - u).abs());
        }
        assert_close(u, 0.3167355, 1e-6);
        assert_close(error, expected, 0.02);
    }
}

/// The runs of Botchorishvili's tables, which take a whole number of steps.
fn long_steps(scheme: &str, courant: f64, end: f64) -> Case {
    let dt = courant / 30.0;
    case("long-steps", scheme).set("courant", courant).set("end", (end / dt).round() * dt)
}

#[test]
fn explicit_kinetic_schemes_stall_short_of_the_steady_state() {
    for courant in [0.2, 0.8] {
        assert_errors(&long_steps("engquist-osher", courant, 20.0), [0.1652412, 0.4911405], 1e-6);
    }
    for (cells, expected) in [(200, [0.0846825, 0.2623541]), (1000, [0.0171514, 0.0548999])] {
        assert_errors(
            &case("long-steps", "engquist-osher").set("cells", cells).set("courant", 0.7).set("end", 20),
            expected,
            1e-5,
        );
    }
    assert!((0.05..0.5).contains(&error(&long_steps("thresholded", 0.2, 20.0)).max));
    assert!(error(&long_steps("thresholded", 0.8, 20.0)).max > 0.1);
    for scheme in ["engquist-osher", "thresholded"] {
        let mut simulation = start(&long_steps(scheme, 2.0, 40.0));
        assert!(simulation.run().is_err() || simulation.error("u").unwrap().max > 1.0);
    }
}

/// Table 1 of Botchorishvili (2002), whose diagonal ridge is this bump, crossed at twice the speed.
#[test]
#[ignore = "slow"]
fn a_coarse_equilibrium_scheme_beats_a_very_fine_standard_one() {
    let ridge = |scheme, cells: u32| {
        case("long-steps", scheme).set("cells", cells).set("courant", 0.7).set("end", 20)
    };
    assert_close(error(&ridge("engquist-osher", 10_000)).l1, 5.56e-3, 0.05);
    assert!(error(&ridge("equilibrium", 80)).max < 1e-12);
}

#[test]
fn long_implicit_steps_do_as_well_as_table_2() {
    for (courant, end, max, l1) in [
        (0.2, 20.0, 6.78e-2, 1.07e-1),
        (0.8, 20.0, 3.62e-2, 8.01e-2),
        (0.8, 30.0, 2.70e-4, 1.12e-3),
        (0.8, 40.0, 2.15e-6, 8.74e-6),
        (2.0, 40.0, 1.67e-6, 7.84e-6),
        (4.0, 40.0, 2.57e-5, 1.71e-4),
        (8.0, 40.0, 6.00e-3, 2.42e-2),
        (10.0, 50.0, 6.22e-3, 3.95e-2),
        (12.0, 60.0, 2.80e-3, 9.71e-3),
        (14.0, 70.0, 1.44e-3, 5.00e-3),
        (14.0, 100.0, 6e-10, 6e-10),
    ] {
        let error = error(&long_steps("implicit-well-balanced", courant, end));
        assert!(error.max < 1.5 * max && error.l1 < 1.5 * l1, "{courant}, {end}: {error:?}");
    }
}

#[test]
fn the_linearly_implicit_scheme_moves_shocks_too_slowly() {
    for (courant, expected) in [(0.5, 0.874405), (2.0, 0.643065), (8.0, 0.245720)] {
        let speed = |scheme| {
            let shock = case("long-steps", scheme)
                .set("source", "")
                .set("potential", "")
                .set("exact", "")
                .set("cells", 200);
            let shock = shock.set("initial.u", "if(x < 0.99, 2, 0)").set("dt", courant / 40.0).set("end", 4);
            let mass = run(&shock).history().column("mass").unwrap();
            (mass[mass.len() - 1] - mass[0]) / 8.0
        };
        assert_close(speed("implicit"), 1.0, 1e-12);
        assert_close(speed("linearly-implicit"), expected, 1e-5);
    }
}

#[test]
fn riemann_problems_converge_to_the_entropy_solution() {
    let burgers = |data: &str, exact: &str| {
        example("balance-law/buckley-leverett")
            .set("flux", "u^2/2")
            .set("end", 0.4)
            .set("initial.u", data)
            .set("exact.u", exact)
    };
    let problems = [
        example("balance-law/buckley-leverett"),
        burgers("if(x < 0, -1, 2)", "max(-1, min(x/t, 2))"),
        burgers("if(x < 0, 2, -1)", "if(x < t/2, 2, -1)"),
        // A shock from 2 to -1, then a transonic fan, which crosses the sonic point u = -3/2 of this flux.
        burgers("if(x < 0, 2, -2)", "if(x < -1.25*t, 2, -min(sqrt(abs(x/t + 2.25)), 2))")
            .set("flux", "u^3/3 - 2.25*u")
            .set("end", 0.3),
    ];
    for (number, problem) in problems.iter().enumerate() {
        for scheme in ["godunov", "engquist-osher", "discontinuous-flux", "well-balanced-sonic", "implicit"] {
            let errors = [100, 200, 400, 800]
                .map(|cells| error(&problem.clone().set("scheme", scheme).set("cells", cells)).l1);
            let order = orders(&errors).iter().sum::<f64>() / 3.0;
            assert!(order > 0.6 && errors[3] < 0.04, "problem {number}, {scheme}: {errors:?}");
        }
    }
}
