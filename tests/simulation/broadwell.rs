//! The cases of Filbet and Rambaud. Their figures give no numbers, so the values come from an independent
//! floating-point computation, and from the linearised equations.

use crate::support::{
    assert_close, example, failure, fitted_slope, refusal, run, start, template, two_grid_errors, value_at,
};

#[test]
fn the_scheme_converges_for_every_eps() {
    for (eps, smooth, jump) in [
        (1.0, (8.88e-4, 1.03), (8.33e-3, 0.63)),
        (0.1, (1.21e-3, 1.03), (5.21e-3, 0.73)),
        (0.01, (1.78e-3, 1.14), (4.20e-3, 0.76)),
        (1e-3, (3.55e-3, 1.36), (1.65e-2, 1.55)),
        (1e-6, (3.60e-3, 1.00), (1.73e-2, 0.78)),
    ] {
        for (name, (error, order)) in [("broadwell/sound-wave", smooth), ("broadwell/riemann", jump)] {
            let errors = two_grid_errors(&example(name).set("eps", eps), &[200, 400, 800, 1600]);
            assert_close(errors[0], error, 0.01);
            assert_close((errors[1] / errors[2]).log2(), order, 0.02);
        }
    }
}

/// The linearised equations give the rates 0.444, 0.123 and 0.012: numerical diffusion dominates the last.
#[test]
fn sound_is_damped_at_the_rate_of_the_linear_theory() {
    for (eps, rate, spacing) in [(0.5, 0.446, 1.066), (0.05, 0.126, 1.408), (0.005, 0.028, 1.414)] {
        let case = example("broadwell/sound-wave").set("eps", eps).set("mesh.cells", 400).set("time.end", 20);
        let (mut simulation, mut sizes) = (start(&case), Vec::new());
        while simulation.step().unwrap() {
            let size: f64 =
                simulation.solution().field("rho").unwrap().iter().map(|rho| (rho - 1.0).abs()).sum();
            sizes.push([simulation.time(), size.ln()]);
        }
        let is_peak = |three: &&[[f64; 2]]| three[1][0] > 3.0 && three[1][1] > three[0][1].max(three[2][1]);
        let peaks: Vec<[f64; 2]> = sizes.windows(3).filter(is_peak).map(|three| three[1]).collect();
        assert_close(-fitted_slope(&peaks), rate, 0.02);
        assert_close((peaks[peaks.len() - 1][0] - peaks[0][0]) / (peaks.len() - 1) as f64, spacing, 3e-3);
    }
}

#[test]
fn the_riemann_profiles_near_equilibrium_as_eps_falls() {
    for (eps, moments, deviation) in [
        (0.5, [0.61454, 0.34462, 0.44965], 1.38e-1),
        (0.1, [0.54657, 0.25272, 0.33728], 3.15e-2),
        (0.01, [0.56050, 0.26024, 0.34069], 1.65e-3),
        (1e-3, [0.56128, 0.26031, 0.34100], 5.5e-10),
    ] {
        let simulation =
            run(&example("broadwell/riemann").set("eps", eps).set("mesh.cells", 100).set("time.end", 0.5));
        for (field, expected) in ["rho", "m", "z"].into_iter().zip(moments) {
            assert_close(value_at(&simulation, field, 0.01), expected, 5e-5);
        }
        assert_close(simulation.diagnostic("deviation").unwrap(), deviation, 0.01);
    }
}

#[test]
fn gas_flows_into_a_vacuum_at_the_given_rate() {
    let case = template("broadwell")
        .set("eps", 0)
        .set("initial.rho", 0)
        .set("boundary.left", "{ rho = 1, m = 1, z = 1 }");
    let simulation = run(&case);
    assert_close(simulation.diagnostic("mass").unwrap(), 0.5, 1e-12);
    assert_eq!(simulation.diagnostic("minimum"), Some(0.0));
}

#[test]
fn negative_densities_are_refused_or_stop_the_run() {
    assert!(refusal(&template("broadwell").set("initial.m", 0.5)).contains("|m| <= z <= rho"));
    let case = template("broadwell").set("boundary.right", "{ rho = 1, m = \"4*t\", z = 1 }");
    assert_eq!(failure(&case).cell(), Some(399));
}
