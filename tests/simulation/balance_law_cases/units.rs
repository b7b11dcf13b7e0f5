//! A change of units changes no result of a scalar model. U, L and S are the units of u, of length and of time, and Z
//! is that of the potential or of the second unknown.

use certiflux::models;
use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_near, field};

const UNITS: [[f64; 4]; 3] = [[3e-9, 1.0, 1.0, 1.0], [7e11, 3e-6, 2e-9, 5e-4], [1e-15, 6e6, 3e7, 2e8]];

/// The number of steps and the `fields`, each with the index of its unit; or `None` if the case is refused.
fn outcome(case: &Case, units: [f64; 4], fields: &[(&str, usize)]) -> Option<Vec<f64>> {
    let named = ["U", "L", "S", "Z"].iter().zip(units);
    let case = named.fold(case.clone(), |case, (name, unit)| {
        case.set(&format!("parameters.{name}"), format!("{unit:e}"))
    });
    let mut simulation = Simulation::new(&case).ok()?;
    simulation.run().map_err(|failure| failure.to_string()).unwrap();
    let scaled =
        |&(name, unit): &(&str, usize)| field(&simulation, name).into_iter().map(move |u| u / units[unit]);
    Some(fields.iter().flat_map(scaled).chain([simulation.steps() as f64]).collect())
}

/// Tries every scheme on every case. Each scheme must accept some case, and each case be accepted.
fn assert_invariant(model: &str, cases: &[Case], fields: &[(&str, usize)], units: [[f64; 4]; 3]) {
    let mut tried = vec![false; cases.len()];
    for scheme in models::find(model).unwrap().schemes() {
        let mut accepted = false;
        for (number, case) in cases.iter().enumerate() {
            println!("{}, case {number}", scheme.name());
            let case = case.clone().set("model", model).set("scheme", scheme.name());
            let expected = outcome(&case, [1.0; 4], fields);
            accepted |= expected.is_some();
            tried[number] |= expected.is_some();
            for units in units {
                let found = outcome(&case, units, fields).unwrap_or_default();
                assert_near(&found, expected.as_deref().unwrap_or_default(), 1e-8);
            }
        }
        assert!(accepted, "{}", scheme.name());
    }
    assert!(!tried.contains(&false), "{tried:?}");
}

#[test]
fn a_balance_law_does_not_depend_on_the_units() {
    let bump = Case::from_text(
        r#"
        parameters = { flux = "L/S*u^2/(2*U)", source = "L/(S*Z)*u", potential = "Z*exp(-30*(x/L - 0.5)^2)/2" }
        mesh = { domain = [0, "L"], cells = 40 }
        initial = { u = "U*(1 + 0.1*sin(7*x/L))" }
        boundary = { left = { u = "U*(1.5 + t/S)" }, right = "outflow" }
        time = { end = "0.3*S", cfl = 0.45 }
    "#,
    );
    let free = bump.clone().set("source", "").set("potential", "").set("initial.u", "U*(0.1 + sin(7*x/L))");
    let wavy = free.clone().set("flux", "U*L/S*sin(3*u/U)/3");
    // Data that are all 0 have no scale of their own.
    let at_rest = bump.clone().set("initial.u", 0).set("boundary.left.u", 0).set("source", "U*L/(S*Z)");
    let at_rest = at_rest.set("potential", "Z*(x/L + (x/L)^2)").set("end", "S");
    let carried = at_rest.clone().set("flux", "U*L/S*(u/U + sin(3*u/U)/4)");
    assert_invariant("balance-law", &[bump, free, wavy, at_rest, carried], &[("u", 0)], UNITS);
}

#[test]
fn a_balance_law_in_the_plane_does_not_depend_on_the_units() {
    let hump = Case::from_text(
        r#"
        parameters = { flux_x = "L/S*u^2/(2*U)", flux_y = "L/S*u^2/(2*U)", source = "u/S + 0*Z" }
        mesh = { domain = [[0, "L"], [0, "L"]], cells = 8 }
        initial = { u = "U*(1 + exp(-10*((x/L - 0.4)^2 + (y/L - 0.5)^2)))" }
        boundary = { left = { u = "U" }, all = "outflow" }
        time = { end = "0.2*S" }
    "#,
    );
    let ridge = hump.clone().set("source", "L/(S*Z)*u").set("potential_x", "Z*sin(2*(x + y)/L)/4");
    let ridge = ridge.set("potential_y", "potential_x");
    let at_rest = hump.clone().set("initial.u", 0).set("boundary.left.u", 0).set("source", "U/S + 0*Z");
    let at_rest = at_rest.set("flux_x", "U*L/S*exp(u/U)").set("flux_y", "U*L/S*exp(u/U)");
    let cases = [ridge.clone().set("mesh.triangles", true), ridge, hump, at_rest];
    assert_invariant("balance-law-2d", &cases, &[("u", 0)], UNITS);
}

#[test]
fn a_triangular_system_does_not_depend_on_the_units() {
    let case = Case::from_text(
        r#"
        parameters = { flux_u = "L/S*u^2/(2*U)", flux_v = "4*L/S*u/U*v*(1 - v/Z)", bounds = [0, "Z"] }
        mesh = { domain = [0, "L"], cells = 30 }
        initial = { u = "U*(0.3 + sin(7*x/L))", v = "Z*(0.5 + 0.3*cos(5*x/L))" }
        boundary = { left = { u = "0.5*U", v = "0.2*Z" }, right = "outflow" }
        time = { end = "0.2*S" }
    "#,
    );
    assert_invariant("triangular", &[case], &[("u", 0), ("v", 3)], UNITS);
}

/// The speed of these waves is 1, so length and time have one unit, and so have rho and the potential.
#[test]
fn linear_waves_do_not_depend_on_the_units() {
    let case = Case::from_text(
        r#"
        parameters = { potential = "Z*sin(5*x/L)" }
        mesh = { domain = [0, "L"], cells = 30 }
        initial = { rho = "U*x/L", j = 0 }
        boundary = { left = { rho = 0, j = "U*t/S" }, right = "wall" }
        time = { end = "0.7*S" }
    "#,
    );
    let units = UNITS.map(|[u, length, ..]| [u, length, length, u]);
    assert_invariant("linear-waves", &[case], &[("rho", 0), ("j", 0)], units);
}
