//! The cases of Gosse (2014) and Botchorishvili (2002). Values that the papers do not print come from an independent
//! floating-point computation.

use std::f64::consts::PI;
use std::fs;

use certiflux::simulation::Case;

use crate::support::{
    assert_all_close, assert_close, certiflux, error, example, failure, orders, path, refusal, run, template,
};

fn case(name: &str, scheme: &str) -> Case {
    example(&format!("balance-law-2d/{name}")).set("scheme", scheme)
}

/// Checks the L1 errors of the schemes on a case, to a relative `tolerance`.
#[track_caller]
fn assert_errors<const N: usize>(case: &Case, schemes: [&str; N], expected: [f64; N], tolerance: f64) {
    let errors = schemes.map(|scheme| error(&case.clone().set("scheme", scheme)).l1);
    assert_all_close(&errors, &expected, tolerance);
}

fn quadrants() -> [Case; 5] {
    let [fan, shocks, transonic] = ["fan", "four-shocks", "transonic"].map(|name| case(name, "godunov"));
    let fans = shocks.clone().set("ne", 4).set("sw", 1).set("end", 0.4).set("dt", "0.95*dx/4");
    [fan.clone(), fan.set("ne", 0).set("sw", 1), shocks, fans, transonic]
}

#[test]
fn the_two_dimensional_scheme_beats_splitting_on_five_riemann_problems() {
    let coarse = [
        [7.498e-2, 8.433e-2, 7.498e-2],
        [2.906e-2, 3.500e-2, 2.859e-2],
        [1.326e-1, 1.934e-1, 1.332e-1],
        [2.238e-1, 2.865e-1, 2.238e-1],
        [6.355e-2, 6.673e-2, 6.266e-2],
    ];
    for (case, expected) in quadrants().iter().zip(coarse) {
        assert_errors(case, ["godunov", "strang", "kinetic"], expected, 0.01);
    }
    assert_errors(&quadrants()[4], ["godunov-sharp"], [5.394e-2], 0.01);
}

#[test]
#[ignore = "slow"]
fn it_does_so_on_the_finer_grid() {
    let fine = [
        [4.194e-2, 4.836e-2],
        [1.423e-2, 1.860e-2],
        [6.149e-2, 9.639e-2],
        [1.367e-1, 1.797e-1],
        [3.488e-2, 3.751e-2],
    ];
    for (case, expected) in quadrants().into_iter().zip(fine) {
        assert_errors(&case.set("cells", 128), ["godunov", "strang"], expected, 0.01);
    }
    assert_errors(&case("transonic", "godunov").set("cells", 128), ["godunov-sharp"], [3.066e-2], 0.01);
    let [unsplit, split] = ["godunov", "strang"].map(|scheme| run(&case("fingering", scheme)));
    for (simulation, peak) in [(&unsplit, 0.5418), (&split, 0.5361)] {
        assert_close(simulation.diagnostic("maximum").unwrap(), peak, 0.01);
        assert_close(simulation.diagnostic("minimum").unwrap(), -peak, 0.01);
    }
    assert_close(unsplit.solution().difference(&split.solution(), "u").unwrap().l1, 1.115e-2, 0.01);
}

fn assert_amplified(cells: u32, fan: [f64; 4], shock: [f64; 4]) {
    let base = case("amplified-fan", "well-balanced").set("cells", cells);
    for (case, [full, flat, normal, strang]) in
        [(base.clone(), fan), (base.set("ne", 0).set("sw", 1).set("end", 1.45), shock)]
    {
        assert_errors(
            &case,
            ["well-balanced", "well-balanced-normal", "strang"],
            [full, normal, strang],
            0.05,
        );
        assert_errors(&case.set("split", "flat"), ["well-balanced"], [flat], 0.05);
    }
}

#[test]
fn the_errors_with_a_source() {
    assert_amplified(64, [0.1502, 0.1600, 0.1484, 0.2072], [0.488, 0.444, 0.763, 0.378]);
}

#[test]
#[ignore = "slow"]
fn the_errors_with_a_source_on_the_finer_grid() {
    assert_amplified(128, [0.0862, 0.0914, 0.0845, 0.1192], [0.153, 0.151, 0.245, 0.158]);
}

#[test]
fn humps_keep_their_bounds_under_any_flux() {
    for (name, scheme, peak) in [
        ("gaussian", "godunov", 0.6335),
        ("gaussian", "strang", 0.6197),
        ("buckley-leverett", "kinetic", 0.825),
    ] {
        let simulation = run(&case(name, scheme));
        assert_close(simulation.diagnostic("maximum").unwrap(), peak, 0.01);
        assert!(simulation.diagnostic("minimum").unwrap() > -1e-15);
    }
    let wave = run(&case("rotating-wave", "kinetic"));
    let [least, greatest, mass] =
        ["minimum", "maximum", "mass"].map(|name| wave.history().column(name).unwrap());
    assert!(least.iter().all(|&u| u > PI / 4.0 - 1e-13) && greatest.iter().all(|&u| u < 3.5 * PI + 1e-13));
    assert_close(mass[mass.len() - 1], mass[0], 1e-12);
}

#[test]
fn equilibrium_schemes_reach_the_steady_state_on_triangles() {
    for (name, cfl, max, l1) in [("ridge", 0.35, 0.5021, 3.077), ("disc", 0.7, 0.3317, 0.2522)] {
        let standard = error(&case(name, "engquist-osher").set("cfl", cfl));
        assert_close(standard.max, max, 0.01);
        assert_close(standard.l1, l1, 0.01);
        for scheme in ["equilibrium", "linearised", "fractional-step"] {
            assert!(error(&case(name, scheme)).max < 1e-11, "{name}, {scheme}");
        }
    }
    // The bound on the mean of the source must cover the states, or faces are switched off.
    assert!(error(&case("ridge", "linearised").set("max_gain", 4)).max < 1e-11);
    assert!(error(&case("ridge", "linearised").set("max_gain", 1)).max > 0.3);
}

#[test]
fn misaligned_data_converge_at_first_order() {
    for (cells, along, slanted) in [
        (8, [0.0201, 0.0204, 0.0204], [0.0165, 0.0505, 0.0251]),
        (16, [0.00983, 0.00991, 0.00991], [0.00816, 0.0247, 0.0123]),
        (32, [0.00486, 0.00487, 0.00487], [0.00406, 0.0122, 0.00611]),
    ] {
        let case = case("misaligned", "engquist-osher").set("cells", cells);
        assert_errors(&case, ["engquist-osher", "linearised", "split"], slanted, 0.02);
        assert_errors(
            &case.set("slant", 0),
            ["engquist-osher", "linearised", "fractional-step"],
            along,
            0.02,
        );
    }
}

#[test]
fn every_scheme_converges_for_two_different_fluxes_and_a_varying_source() {
    // The steady state 1 + x + y^2/2, with a source that is made for it.
    let steady = "1 + x + y^2/2";
    let case = case("misaligned", "engquist-osher")
        .set("flux_y", "u^2/4 + u")
        .set("potential_y", "")
        .set("source", format!("u*(1 + y/2 + y/({steady}))"));
    let case =
        case.set("initial.u", steady).set("boundary.all.u", steady).set("exact.u", steady).set("end", 0.5);
    for scheme in certiflux::models::find("balance-law-2d").unwrap().schemes() {
        let case = case.clone().set("scheme", scheme.name());
        if ["equilibrium", "split"].contains(&scheme.name()) {
            assert!(refusal(&case.set("balanced_source", "u")).contains("not multiples of one function"));
            continue;
        }
        let errors = [8, 16, 32].map(|cells| error(&case.clone().set("cells", cells)).l1);
        assert!(orders(&errors)[1] > 0.8 && errors[2] < 0.03, "{}: {errors:?}", scheme.name());
    }
}

#[test]
fn the_bits_do_not_depend_on_the_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    for scheme in ["godunov", "well-balanced", "strang", "linearised"] {
        let solution = |threads: &str| {
            let out = folder.path().join(format!("{scheme}-{threads}"));
            let mut command = certiflux();
            command
                .env("RAYON_NUM_THREADS", threads)
                .arg("run")
                .arg(path("examples/cases/balance-law-2d/gaussian.toml"));
            for setting in
                [&format!("scheme={scheme}"), "cells=[190, 203]", "end=0.02", "cfl=0.9", "source=u*(1 + x)"]
            {
                command.args(["--set", setting]);
            }
            command.arg("--out").arg(&out).assert().success();
            fs::read(out.join("solution.csv")).unwrap()
        };
        assert!(solution("1") == solution("3"), "{scheme}");
    }
}

#[test]
fn a_scheme_that_does_not_apply_names_one_that_does() {
    let plane = |scheme| template("balance-law-2d").set("scheme", scheme);
    for (case, reason, other) in [
        (plane("godunov").set("flux_y", "sin(u)"), "convex", "kinetic"),
        (plane("well-balanced").set("initial.u", "x"), "speeds >= 0", "linearised"),
        (plane("well-balanced").set("source", "sin(x*u)"), "k(x, y) g(u)", "engquist-osher"),
        (case("disc", "strang"), "equal rectangles", "engquist-osher"),
        (case("misaligned", "equilibrium").set("slant", 0), "misaligned", "linearised"),
    ] {
        let message = refusal(&case);
        assert!(message.contains(reason) && message.contains(&format!("`{other}`")), "{message}");
        run(&case.set("scheme", other).set("end", 0.05));
    }
    assert!(refusal(&case("disc", "engquist-osher").set("boundary.rim", "")).contains("no condition at"));
    assert!(refusal(&plane("godunov").set("boundary.top", "periodic")).contains("`bottom` and `top`"));
}

#[test]
fn a_failure_names_its_time_cell_and_equation() {
    for (scheme, source, cause) in [
        ("well-balanced", "1000*u^3", "blows up"),
        ("equilibrium", "1000*u^3", "blows up"),
        ("well-balanced", "-3", "resonant"),
    ] {
        let case = template("balance-law-2d").set("scheme", scheme).set("source", source);
        let failure = failure(&case);
        assert!(
            failure.to_string().contains(cause)
                && failure.cell().is_some()
                && failure.equation() == Some("u")
        );
    }
}
