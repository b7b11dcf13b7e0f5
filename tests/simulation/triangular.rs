//! The cases of Karlsen, Mishra and Risebro (2006). The values come from an independent floating-point computation.

use certiflux::simulation::Case;

use crate::support::{assert_close, example, orders, refusal, run, start, template};

/// The L1 error of v, relative to the exact solution of example 1.
fn relative_error(case: &Case) -> f64 {
    let simulation = run(case);
    let solution = simulation.solution();
    let exact = |x: &f64| if (-0.75..0.375 - 1e-9).contains(x) { 5.0 / 6.0 } else { 0.5 };
    let misses = solution.x().iter().zip(solution.field("v").unwrap()).map(|(x, v)| (v - exact(x)).abs());
    misses.sum::<f64>() / solution.x().iter().map(exact).sum::<f64>()
}

#[test]
fn example_1_converges_at_first_order() {
    for (scheme, expected) in [
        ("staggered", [3.4222e-2, 1.6148e-2, 8.2903e-3, 4.1548e-3, 2.0773e-3]),
        ("aligned", [2.6190e-2, 1.2157e-2, 6.1585e-3, 3.0652e-3, 1.5306e-3]),
        ("lax-friedrichs", [1.1978e-1, 6.5056e-2, 3.3923e-2, 1.7039e-2, 8.4956e-3]),
    ] {
        let case = example("triangular/riemann").set("scheme", scheme);
        let errors = [40, 80, 160, 320, 640].map(|cells| relative_error(&case.clone().set("cells", cells)));
        errors.iter().zip(expected).for_each(|(&error, expected)| assert_close(error, expected, 5e-3));
        orders(&errors[2..]).into_iter().for_each(|order| assert_close(order, 1.0, 0.05));
    }
}

#[test]
fn the_printed_flux_gives_the_mirror_image() {
    for (flux, plateau) in [("4*u*v*(1 - v)", 5.0 / 6.0), ("4*u*v*(v - 1)", 1.0 / 6.0)] {
        let solution = run(&example("triangular/riemann").set("flux_v", flux).set("cells", 640)).solution();
        assert_close(solution.field("v").unwrap()[320], plateau, 1e-6);
    }
}

#[test]
fn water_flooding_needs_a_physical_flux_to_keep_its_saturations() {
    for (name, oil, most, least_water) in
        [("water-flooding", 2.489353, 1.1179, -0.221), ("three-phase", 2.478130, 0.9960, 0.0)]
    {
        let mut simulation = start(&example(&format!("triangular/{name}")));
        let mut water = 0.0_f64;
        while simulation.step().unwrap() {
            let solution = simulation.solution();
            let [u, v] = ["u", "v"].map(|name| solution.field(name).unwrap());
            assert!(u.iter().chain(v).all(|&saturation| saturation >= 0.0));
            water = u.iter().zip(v).fold(water, |water, (u, v)| water.min(1.0 - u - v));
        }
        for (name, expected) in [("mass_u", 0.521870), ("mass", oil), ("maximum", most)] {
            assert_close(simulation.diagnostic(name).unwrap(), expected, 1e-4);
        }
        assert!((water - least_water).abs() < 1e-14 - 0.005 * least_water, "{name}: {water}");
        assert!(simulation.warnings()[0].contains("depends on u at v = 1"));
    }
}

#[test]
fn data_outside_the_model_are_refused() {
    assert!(refusal(&template("triangular").set("initial.v", "1 + x^2")).contains("outside its `bounds`"));
    assert!(refusal(&template("triangular").set("flux_v", "u/v")).contains("not finite at u = 0.25, v = 0"));
}
