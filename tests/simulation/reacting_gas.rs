//! The cases of Wang, Shu, Yee and Sjögreen (2008), and shock tubes. The paper prints no constants, so the
//! values come from closed forms or from an independent floating-point computation.

mod riemann;
mod shocks;
mod units;

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, assert_refusals, example, failure, field, orders, run, template};

const BALANCED: [&str; 5] =
    ["weno-positive", "weno-roe", "symmetric-tvd", "harten-yee", "predictor-corrector"];
const UNBALANCED: [&str; 4] = ["weno-lax-friedrichs", "weno-components", "muscl", "rusanov"];

fn schemes() -> impl Iterator<Item = &'static str> {
    certiflux::models::find("reacting-gas").unwrap().schemes().iter().map(|scheme| scheme.name())
}

/// A periodic case on (0, `length`), with a point at x = 0.
fn on_nodes(name: &str, scheme: &str, length: f64, cells: u32) -> Case {
    let half = 0.5 * length / f64::from(cells);
    let case = example(&format!("reacting-gas/{name}")).set("scheme", scheme).set("mesh.cells", cells);
    case.set("mesh.domain", format!("{:?}", [-half, length - half]))
}

#[test]
fn five_schemes_keep_the_reacting_gas_at_rest_and_four_do_not() {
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
fn a_gas_at_rest_is_kept_at_any_ends() {
    let given = r#"{ rho = 3, v = 0, p = 1 }"#;
    let case = example("reacting-gas/transonic").set("initial", r#"{ rho = "2 + sin(9*x)", p = 1 }"#);
    for (scheme, end) in
        BALANCED.into_iter().flat_map(|scheme| ["wall", "outflow", given].map(|end| (scheme, end)))
    {
        let case = case.clone().set("scheme", scheme).set("cells", 20).set("boundary.all", end);
        assert!(
            run(&case.set("exact.rho", "2 + sin(9*x)")).error("rho").unwrap().max < 1e-13,
            "{scheme}, {end}"
        );
    }
}

#[test]
fn two_gases_stay_at_rest_side_by_side() {
    let initial = r#"{ rho_O = "if(x < 0.5, 0.1, 0)", rho_O2 = "if(x < 0.5, 0, 0.3)", rho_N2 = 0, p = 1e5 }"#;
    let case =
        example("reacting-gas/smooth").set("initial", initial).set("exact", "{ v = 0 }").set("cells", 20);
    for scheme in BALANCED {
        assert!(
            run(&case.clone().set("scheme", scheme).set("end", 1e-2)).error("v").unwrap().max < 1e-9,
            "{scheme}"
        );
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

/// At a maximum where the third derivative is not 0, the weights of Jiang and Shu lose two orders.
#[test]
fn the_positive_scheme_is_of_fifth_order_at_extrema_and_near_a_vacuum() {
    for amplitude in [0.2, 0.95] {
        let wave = |x: &str| format!("1 + {amplitude}*sin(2*pi*{x} - sin(2*pi*{x})/pi)");
        let case = example("reacting-gas/transonic").set("boundary.all", "periodic").set("end", 0.1);
        let case = case.set("initial", format!("{{ rho = {:?}, v = 1, p = 1 }}", wave("x")));
        let case = case.set("exact.rho", wave("(x - t)")).set("time.dt", "dx^(5/3)");
        let errors = [80, 160].map(|cells| run(&case.clone().set("cells", cells)).error("rho").unwrap().max);
        assert!(orders(&errors)[0] > 4.8 && errors[1] < 1e-7, "{errors:?}");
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
        ("weno-positive", "explicit", 3.0),
        ("weno-positive", "implicit-explicit", 3.0),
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
    for scheme in schemes() {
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
