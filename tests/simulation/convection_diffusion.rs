//! The cases of Gosse (2018). The values come from an independent floating-point computation.

use certiflux::simulation::Case;

use crate::support::{
    assert_all_close, assert_close, example, field, orders, refusal, run, template, warnings,
};

fn case(name: &str, cells: usize) -> Case {
    example(&format!("convection-diffusion/{name}")).set("mesh.cells", cells)
}

fn values(case: &Case) -> Vec<f64> {
    field(&run(case), "u")
}

#[test]
fn the_cellular_flow_converges_at_second_order() {
    for (eps, known) in [
        (0.01, [6.294e-2, 3.047e-2, 1.140e-2, 5.736e-3, 2.053e-3]),
        (0.001, [0.4174, 0.2784, 0.1184, 0.05700, 0.01854]),
    ] {
        let solve = |cells| values(&case("cellular-flow", cells).set("diffusivity", eps));
        let fine = solve(96);
        let error = |n: usize| {
            let gap = |(node, u): (usize, &f64)| u - fine[96 / n * (node % (n + 1) + 97 * (node / (n + 1)))];
            solve(n).iter().enumerate().map(gap).map(|gap| gap * gap).sum::<f64>().sqrt() / n as f64
        };
        assert_all_close(&[12, 16, 24, 32, 48].map(error), &known, 0.01);
    }
    assert_close(values(&case("cellular-flow", 24))[6 + 25 * 2], -0.252215, 8e-6);
}

#[test]
fn every_scheme_finds_a_boundary_layer() {
    let errors = |scheme| {
        [8, 16, 32, 64].map(|n| run(&case("boundary-layer", n).set("scheme", scheme)).error("u").unwrap().max)
    };
    assert_all_close(&errors("bessel"), &[1.930e-4, 4.973e-5, 1.272e-5, 3.183e-6], 0.01);
    assert_all_close(&errors("bessel-full"), &[1.314e-3, 3.013e-4, 7.515e-5, 1.868e-5], 0.01);
    for scheme in ["scharfetter-gummel", "weighted-means"] {
        assert!(errors(scheme).iter().all(|&error| error < 1e-13), "{scheme}");
    }
    for scheme in ["centred", "arakawa"] {
        assert_close(orders(&errors(scheme))[2], 2.0, 0.02);
    }
}

#[test]
fn a_closed_box_reaches_the_equilibrium_of_its_mass() {
    let error = |cells| {
        let solution = run(&case("closed-box", cells)).solution();
        let shape: Vec<f64> = solution
            .x()
            .iter()
            .zip(solution.y().unwrap())
            .map(|(x, y)| ((x - x * x + y / 2.0) / 0.2).exp())
            .collect();
        let mass: f64 = shape.iter().zip(solution.weights()).map(|(u, weight)| u * weight).sum();
        let gaps = shape.iter().zip(solution.field("u").unwrap()).map(|(exact, u)| (exact - mass * u).abs());
        gaps.fold(0.0, f64::max) / 3.75_f64.exp()
    };
    assert_all_close(&[8, 16, 32].map(error), &[2.275e-3, 5.820e-4, 1.463e-4], 0.01);
}

#[test]
fn weighted_means_beat_centred_differences() {
    // I0(15 r) is the sum of (15^2 r^2 / 4)^k / k!^2.
    let series = (1..=24).rev().fold("1".to_owned(), |sum, k| format!("1 + q / {} * ({sum})", k * k));
    let errors = |scheme, radial: bool| {
        [16, 32, 64].map(|cells| {
            let case = case("helmholtz", cells).set("scheme", scheme);
            let case = if radial {
                case.set("q", "225 / 4 * ((x - 0.5)^2 + (y - 0.5)^2)").set("solution", &series)
            } else {
                case
            };
            run(&case).error("u").unwrap().l2
        })
    };
    assert_all_close(&errors("weighted-means", false), &[2449.2, 667.84, 170.22], 0.01);
    assert_all_close(&errors("centred", false), &[9999.2, 2684.0, 681.67], 0.01);
    assert_all_close(&errors("weighted-means", true), &[0.66781, 0.18842, 0.048389], 0.01);
    assert_all_close(&errors("centred", true), &[5.7846, 1.5873, 0.40532], 0.01);
}

#[test]
#[ignore = "slow"]
fn the_cavity_has_its_known_vortex() {
    let solution = run(&case("cavity", 32)).solution();
    assert_close(solution.field("psi").unwrap().iter().copied().fold(0.0, f64::min), -0.102564, 2e-5);
}

/// The strength of the vortex is the same in a flow that runs backwards, but its place is not.
#[test]
fn the_lid_carries_the_vortex_downstream() {
    let simulation = run(&case("cavity", 16).set("time.end", 5));
    let psi = field(&simulation, "psi");
    let centre = (0..psi.len()).min_by(|&a, &b| psi[a].total_cmp(&psi[b])).unwrap();
    assert!(simulation.solution().x()[centre] > 0.55);
}

#[test]
fn a_scheme_that_does_not_apply_names_one_that_does() {
    let varying = template("convection-diffusion").set("velocity", "['x', 0]");
    assert!(refusal(&varying.clone().set("scheme", "arakawa")).contains("`bessel` applies"));
    assert!(refusal(&varying.clone().set("scheme", "weighted-means")).contains("constant velocity"));
    assert!(refusal(&varying.set("mesh.cells", "[10, 20]")).contains("must be square"));
}

#[test]
fn a_varying_flow_warns_unless_its_steady_state_is_solved_for() {
    let case = template("convection-diffusion").set("velocity", "['y', 0]");
    assert!(warnings(&case).contains("may grow"));
    assert_eq!(warnings(&example("convection-diffusion/cellular-flow")), "");
}
