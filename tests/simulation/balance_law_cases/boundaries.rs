//! Balanced schemes keep steady states at every kind of boundary.

use certiflux::simulation::Case;

use crate::support::{assert_close, error, run, value_at};

const BALANCED: [&str; 6] = [
    "well-balanced",
    "well-balanced-sonic",
    "equilibrium",
    "discontinuous-flux",
    "thresholded",
    "implicit-well-balanced",
];

/// Burgers' equation with the source u z', whose steady states are w + z.
fn interval(scheme: &str, w: f64, [left, right]: [&str; 2]) -> Case {
    let case = Case::from_text(
        r#"
        model = "balance-law"
        parameters = { flux = "u^2/2", source = "u", potential = "x*(1 - x)*(2 + x)" }
        mesh = { domain = [0, 1], cells = 12 }
        initial = { u = "w + potential" }
        exact = { u = "w + potential" }
        time = { end = 0.4, cfl = 0.45 }
    "#,
    );
    case.set("scheme", scheme).set("w", w).set("boundary.left", left).set("boundary.right", right)
}

#[test]
fn steady_states_are_kept_at_any_ends() {
    let given = r#"{ u = "w" }"#;
    for ends in [[given; 2], [given, "outflow"], ["outflow", given], ["outflow"; 2], ["periodic"; 2]] {
        for (scheme, w) in BALANCED.into_iter().flat_map(|scheme| [(scheme, 2.0), (scheme, -2.0)]) {
            let case = interval(scheme, w, ends);
            for case in
                [case.clone().set("mesh.nodes", true), case.clone().set("mesh.grading", "s + s^2"), case]
            {
                let drift = error(&case).max;
                assert!(drift < 1e-12, "{scheme}, {w}, {ends:?}: {drift}");
            }
        }
    }
}

/// With z = x, a constant state grows like exp(t) everywhere.
#[test]
fn constant_data_still_grow_at_an_upwind_outflow_end() {
    for scheme in BALANCED {
        let case = interval(scheme, 0.0, ["outflow"; 2]).set("potential", "x").set("cells", 200);
        assert_close(value_at(&run(&case.set("initial.u", 1)), "u", 0.0), 0.4_f64.exp(), 5e-3);
    }
    for scheme in ["well-balanced", "equilibrium", "linearised", "fractional-step"] {
        let case = plane(scheme, "x/2", "y/2").set("boundary.all", "outflow").set("cells", 40);
        let simulation = run(&case.set("initial.u", 1));
        assert_close(simulation.diagnostic("minimum").unwrap(), 0.4_f64.exp(), 1e-2);
    }
}

/// Burgers' equation along the diagonal, with the source u div z.
fn plane(scheme: &str, potential_x: &str, potential_y: &str) -> Case {
    let case = Case::from_text(
        r#"
        model = "balance-law-2d"
        parameters = { flux_x = "u^2/2", flux_y = "u^2/2", source = "u" }
        mesh = { domain = [[0, 1], [0, 1]], cells = [6, 5] }
        initial = { u = "steady" }
        exact = { u = "steady" }
        time = { end = 0.4 }
    "#,
    );
    case.set("scheme", scheme)
        .set("potential_x", potential_x)
        .set("potential_y", potential_y)
        .set("steady", 0)
}

#[test]
fn steady_states_are_kept_at_any_sides() {
    let given = r#"{ u = "steady" }"#;
    let pairs = [[given; 2], [given, "outflow"], ["outflow", given], ["outflow"; 2], ["periodic"; 2]];
    // These are continuous across periodic sides, but their formulas are not periodic.
    let (along_x, along_y) = ("x*(1 - x)*(2 + x)", "y*(y - 1)");
    for scheme in ["well-balanced", "equilibrium", "linearised", "fractional-step"] {
        let case = plane(scheme, along_x, along_y).set("steady", "2 + potential_x + potential_y");
        for ([left, right], [bottom, top]) in pairs.iter().flat_map(|&x| pairs.map(|y| (x, y))) {
            let sides = [("left", left), ("right", right), ("bottom", bottom), ("top", top)];
            let case = sides
                .iter()
                .fold(case.clone(), |case, (side, kind)| case.set(&format!("boundary.{side}"), kind));
            let drift = error(&case).max;
            assert!(drift < 1e-12, "{scheme}, {sides:?}: {drift}");
        }
    }
    for scheme in ["equilibrium", "linearised", "fractional-step"] {
        let case = plane(scheme, "sin(x + 2*y)", "potential_x").set("steady", "2 + potential_x");
        for [left, others] in &pairs[..4] {
            let case = case
                .clone()
                .set("mesh.triangles", true)
                .set("boundary.left", left)
                .set("boundary.all", others);
            assert!(error(&case).max < 1e-12, "{scheme}, {left}, {others}");
        }
    }
}

#[test]
fn linear_waves_stay_at_rest_at_any_ends() {
    let text = r#"
        model = "linear-waves"
        scheme = "well-balanced"
        parameters = { potential = "x*(1 - x)*(2 + x)" }
        mesh = { domain = [0, 1], cells = 12, grading = "s + s^2" }
        initial = { rho = "1 - potential", j = 0 }
        exact = { rho = "1 - potential" }
        time = { end = 2 }
    "#;
    for end in ["wall", "outflow", "periodic", "{ rho = 1, j = 0 }"] {
        assert!(
            run(&Case::from_text(text).set("boundary.all", end)).error("rho").unwrap().max < 1e-14,
            "{end}"
        );
    }
}
