//! The cases of Wang, Shu, Yee and Sjögreen (2008), and shock tubes. The paper prints no constants, so the
//! values come from closed forms or from an independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, assert_refusals, example, failure, field, orders, run, template};

const BALANCED: [&str; 4] = ["weno-roe", "symmetric-tvd", "harten-yee", "predictor-corrector"];
const UNBALANCED: [&str; 4] = ["weno-lax-friedrichs", "weno-components", "muscl", "rusanov"];

/// A periodic case on (0, `length`), with a point at x = 0.
fn on_nodes(name: &str, scheme: &str, length: f64, cells: u32) -> Case {
    let half = 0.5 * length / f64::from(cells);
    let case = example(&format!("reacting-gas/{name}")).set("scheme", scheme).set("mesh.cells", cells);
    case.set("mesh.domain", format!("{:?}", [-half, length - half]))
}

#[test]
fn four_schemes_keep_the_reacting_gas_at_rest_and_four_do_not() {
    let start = Simulation::new(&on_nodes("rest", "weno-roe", 2.0, 40)).unwrap();
    for (name, value) in [("T", 2077.244649), ("rho_O2", 0.0388603198), ("rho_N2", 0.128046886)] {
        assert_close(field(&start, name)[0], value, 1e-8);
    }
    let case = |scheme, cells, limiter| on_nodes("rest", scheme, 2.0, cells).set("limiter", limiter);
    let drift = |case: Case| run(&case).error("rho_O").unwrap().l1 / 2.0;
    for scheme in BALANCED {
        for limiter in ["minmod", "smooth"] {
            assert!(drift(case(scheme, 40, limiter).set("time.cfl", 0.5)) < 1e-17, "{scheme}");
        }
        let stiff = case(scheme, 40, "minmod").set("K", 1).set("integrator", "implicit-explicit");
        assert!(drift(stiff.set("time.cfl", 0.5).set("time.end", 1e-3)) < 1e-17, "{scheme}");
    }
    for (scheme, limiter, drifts) in [
        ("weno-lax-friedrichs", "minmod", [3.38e-12, 3.28e-14]),
        ("muscl", "minmod", [4.71e-12, 1.07e-12]),
        ("muscl", "smooth", [1.20e-9, 2.05e-10]),
    ] {
        for (cells, expected) in [40, 80].into_iter().zip(drifts) {
            assert_close(drift(case(scheme, cells, limiter)), expected, 0.02);
        }
    }
    for scheme in UNBALANCED {
        assert!(drift(case(scheme, 40, "minmod").set("time.cfl", 0.5)) > 1e-12, "{scheme}");
    }
}

#[test]
fn a_small_perturbation_is_lost_in_the_error_of_an_unbalanced_scheme() {
    let size = |case: Case| 1e10 * run(&case).error("rho_O").unwrap().max;
    let case = |scheme| on_nodes("perturbation", scheme, 2.0, 40);
    let balanced = BALANCED.map(|scheme| (scheme, 0.0245));
    for (scheme, expected) in balanced.into_iter().chain([("weno-lax-friedrichs", 0.19), ("muscl", 0.30)]) {
        assert_close(size(case(scheme).set("time.end", 0.03).set("time.cfl", 0.5)), expected, 0.05);
    }
    assert_close(size(case("weno-roe")), 0.0251, 0.05);
    assert_close(size(case("weno-lax-friedrichs")), 2.97, 0.05);
}

#[test]
fn smooth_flow_converges_at_each_schemes_order() {
    let errors = |scheme| {
        let case =
            |cells| on_nodes("smooth", scheme, 1.0, cells).set("exact.means", scheme == "weno-components");
        [40, 80].map(|cells| run(&case(cells)).error("rho_N2").unwrap().l1)
    };
    for (scheme, error, order) in [
        ("weno-roe", 6.44e-9, 5.0),
        ("weno-lax-friedrichs", 6.46e-9, 5.2),
        ("predictor-corrector", 8.03e-5, 1.8),
        ("symmetric-tvd", 9.63e-5, 1.8),
        ("harten-yee", 5.19e-5, 1.8),
        ("muscl", 5.82e-5, 1.8),
        ("rusanov", 1.66e-3, 0.9),
    ] {
        let errors = errors(scheme);
        assert_close(errors[1], error, 0.03);
        assert!((orders(&errors)[0] - order).abs() < 0.06, "{scheme}: {errors:?}");
    }
    assert!(orders(&errors("weno-components"))[0] > 4.9);
}

/// The exact density at x/t = `speed`, for gamma = 1.4, a fan on the left and a shock on the right. The
/// states are (rho, v, p).
fn riemann_density([rho_l, v_l, p_l]: [f64; 3], [rho_r, v_r, p_r]: [f64; 3], speed: f64) -> f64 {
    let sound = (1.4 * p_l / rho_l).sqrt();
    let behind_fan = |p: f64| v_l + 5.0 * sound * (1.0 - (p / p_l).powf(1.0 / 7.0));
    let mass_flux = |p: f64| (rho_r * (1.2 * p + 0.2 * p_r)).sqrt();
    let (p, _) = (0..60).fold((p_r, p_l), |(low, high), _| match low.midpoint(high) {
        p if behind_fan(p) > v_r + (p - p_r) / mass_flux(p) => (p, high),
        p => (low, p),
    });
    if speed > v_r + mass_flux(p) / rho_r {
        rho_r
    } else if speed > behind_fan(p) {
        rho_r * (6.0 * p + p_r) / (p + 6.0 * p_r)
    } else {
        rho_l * ((5.0 + (v_l - speed) / sound) / 6.0).clamp((p / p_l).powf(1.0 / 7.0), 1.0).powi(5)
    }
}

#[test]
fn the_shock_tubes_of_sod_and_lax_converge_to_the_exact_solution() {
    let (sod, lax) = (([1.0, 0.0, 1.0], [0.125, 0.0, 0.1]), ([0.445, 0.698, 3.528], [0.5, 0.0, 0.571]));
    assert_close(riemann_density(sod.0, sod.1, 1.5), 0.26557, 1e-4);
    // The jumps in Lax's tube add up to 2.5 times those in Sod's, and most of that is in the contact.
    for (name, (left, right), scale) in [("sod", sod, 1.0), ("lax", lax, 4.0)] {
        for scheme in BALANCED.into_iter().chain(UNBALANCED) {
            let case = example(&format!("reacting-gas/{name}")).set("scheme", scheme);
            let errors = [200, 400].map(|cells| {
                let simulation = run(&case.clone().set("mesh.cells", cells));
                let exact = |x: &f64| riemann_density(left, right, (x - 0.5) / simulation.time());
                let pairs = field(&simulation, "rho").into_iter().zip(simulation.solution().x().to_vec());
                pairs.map(|(rho, x)| (rho - exact(&x)).abs()).sum::<f64>() / f64::from(cells)
            });
            let bound = match scheme {
                "rusanov" => 1.5e-2,
                _ if scheme.starts_with("weno") => 2e-3,
                _ => 4e-3,
            };
            assert!(errors[1] < bound * scale && orders(&errors)[0] > 0.5, "{name}, {scheme}: {errors:?}");
        }
    }
}

/// A -> B -> C at the rates 1 and `rate`, in one cell that sound takes long to cross.
fn decay(scheme: &str, integrator: &str, rate: f64, steps: u32) -> Simulation {
    let text = r#"
        parameters.species.A = { molar_mass = 2, gamma = 1.4, enthalpy = 1 }
        parameters.species.B = { molar_mass = 2, gamma = 1.2 }
        parameters.species.C = { molar_mass = 1, gamma = 1.6 }
        parameters.reactions.first = { moles = { A = -1, B = 1 }, rate = "c_A" }
        parameters.reactions.second = { moles = { B = -1, C = 2 }, rate = "k * c_B" }
        mesh = { domain = [0, 1e6], cells = 1 }
        initial = { rho_A = 1, rho_B = 0, rho_C = 0, T = 1 }
        boundary = { left = "wall", right = "wall" }
        time.end = 1
    "#;
    let case = Case::from_text(text).set("model", "reacting-gas").set("scheme", scheme);
    run(&case.set("integrator", integrator).set("k", rate).set("time.steps", steps))
}

#[test]
fn a_chain_of_reactions_converges_at_each_integrators_order() {
    let exact = |rate: f64| ((-1.0_f64).exp() - (-rate).exp()) / (rate - 1.0);
    for (scheme, integrator, order) in [
        ("rusanov", "forward-euler", 1.0),
        ("predictor-corrector", "explicit", 2.0),
        ("weno-roe", "explicit", 3.0),
        ("weno-roe", "implicit-explicit", 3.0),
    ] {
        let error = |steps| (field(&decay(scheme, integrator, 3.0, steps), "rho_B")[0] - exact(3.0)).abs();
        let errors = [100, 200].map(error);
        assert!((orders(&errors)[0] - order).abs() < 0.1, "{scheme}, {integrator}: {errors:?}");
    }
}

/// The gradient of the rate, with its part through the temperature, sets the order of the predictor-corrector.
#[test]
fn dissociation_converges_in_time() {
    let case =
        template("reacting-gas").set("mesh.cells", 1).set("initial.rho_O", 0.002).set("initial.v", 300);
    let case = case.set("boundary.left", "outflow").set("initial.p", 1e5).set("time.end", 1e-5);
    for (scheme, order) in [("predictor-corrector", 2.0), ("weno-roe", 3.0)] {
        let atoms =
            |steps| field(&run(&case.clone().set("scheme", scheme).set("time.steps", steps)), "rho_O")[0];
        let [a, b, c] = [20, 40, 80].map(atoms);
        assert!((orders(&[a - b, b - c])[0] - order).abs() < 0.2, "{scheme}: {a} {b} {c}");
    }
}

#[test]
fn walls_keep_the_gas_in_and_a_given_end_feeds_it() {
    for scheme in BALANCED.into_iter().chain(UNBALANCED) {
        let sod = example("reacting-gas/sod").set("scheme", scheme).set("mesh.cells", 50).set("time.end", 1);
        let closed = run(&sod.clone().set("boundary.left", "wall").set("boundary.right", "wall"));
        assert_close(closed.diagnostic("mass").unwrap(), 0.5625, 1e-13);
        assert_close(closed.diagnostic("energy").unwrap(), 1.375, 1e-13);

        let stream = sod.set("initial", "{ rho = 1, v = 3, p = 1 }");
        let fed = run(&stream.set("boundary.left", r#"{ rho = "min(1 + 5*t, 2)", v = 3, p = 1 }"#));
        assert_close(fed.diagnostic("mass").unwrap(), 2.0, 1e-3);
    }
}

#[test]
fn a_negative_density_or_temperature_stops_the_run_where_it_appears() {
    let parting =
        example("reacting-gas/sod").set("initial", r#"{ rho = 1, v = "if(x < 0.5, -3, 3)", p = 1 }"#);
    let vacuum = failure(&parting);
    assert!(vacuum.to_string().contains("not positive") && vacuum.time().unwrap() < 0.01, "{vacuum}");
    assert!(vacuum.cell().unwrap().abs_diff(100) < 4, "{vacuum}");
    assert!(run(&parting.set("scheme", "rusanov")).diagnostic("minimum_T").unwrap() > 0.0);

    let tube = r#"{ rho_O = "if(x < 0.5, 0.1, 0)", rho_O2 = "if(x < 0.5, 0, 0.05)", rho_N2 = "if(x < 0.5, 0.9, 0.075)", p = "if(x < 0.5, 1e5, 1e4)" }"#;
    let mixing = example("reacting-gas/smooth").set("initial", tube);
    assert!(failure(&mixing).equation().unwrap().starts_with("rho_O"));
    let tolerated = run(&mixing.set("undershoot", 0.5));
    assert!(tolerated.history().column("minimum").unwrap().iter().any(|&density| density < -1e-3));
}

#[test]
fn faults_in_the_chemistry_are_refused() {
    assert_refusals(
        &template("reacting-gas"),
        &[
            ("parameters.reactions.dissociation.moles.O", "1", "does not conserve mass"),
            ("parameters.reactions.dissociation.moles.NO", "1", "no species `NO`"),
            ("parameters.reactions.dissociation.rate", "c_NO", "c_NO"),
            ("parameters.species.O.gamma", "1", "above 1"),
            ("temperature_range", "[300, 400]", "no T in `temperature_range`"),
            ("initial.rho_O", "-1e-3", "not negative"),
            ("initial.T", "3000", "not both"),
            ("initial.perturbation.p", "-9e4", "outside `temperature_range`"),
        ],
    );
}
