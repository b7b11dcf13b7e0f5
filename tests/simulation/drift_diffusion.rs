//! The cases of Chainais-Hillairet and Vignal (2011), and diodes with known currents. Values that the paper does
//! not print come from an independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{
    assert_close, assert_near, example, failure, field, orders, refusal, run, template, warnings,
};

fn junction(name: &str, scheme: &str, debye_squared: f64) -> Simulation {
    run(&example(&format!("drift-diffusion/{name}-junction"))
        .set("scheme", scheme)
        .set("debye_length", debye_squared.sqrt()))
}

/// The relative distance in L2, on equal cells.
fn gap(simulation: &Simulation, reference: &Simulation, name: &str) -> f64 {
    let (values, reference) = (field(simulation, name), field(reference, name));
    let squares: f64 = values.iter().zip(&reference).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / reference.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

#[test]
fn the_two_schemes_differ_as_in_the_papers_tables() {
    for (debye_squared, printed) in [
        (1.0, [[1.32e-8, 5.94e-9], [1.31e-8, 5.89e-9]]),
        (1e-2, [[5.73e-6, 2.98e-6], [7.50e-6, 4.22e-6]]),
        (1e-4, [[2.77e-4, 1.99e-4], [1.36e-2, 9.51e-3]]),
        (1e-6, [[5.15e-4, 5.70e-4], [1.03e-1, 6.07e-2]]),
        (1e-8, [[5.24e-4, 5.88e-4], [1.08e-1, 6.23e-2]]),
    ] {
        for (name, [density, potential]) in ["smooth", "abrupt"].into_iter().zip(printed) {
            let [linear, implicit] =
                ["asymptotic-preserving", "implicit"].map(|scheme| junction(name, scheme, debye_squared));
            assert_close(gap(&linear, &implicit, "N"), density, 0.01);
            assert_close(gap(&linear, &implicit, "psi"), potential, 0.01);
        }
    }
}

#[test]
fn the_quasi_neutral_limit_is_reached_and_is_symmetric() {
    for (name, scheme, middle) in [
        ("smooth", "asymptotic-preserving", [0.109711123, 1.816967450]),
        ("smooth", "implicit", [0.109293865, 1.813120577]),
        ("abrupt", "asymptotic-preserving", [0.058122579, 1.176052803]),
        ("abrupt", "implicit", [0.017300804, -0.034601610]),
        ("abrupt", "asymptotic-preserving-fitted", [0.017300804, -0.034601610]),
    ] {
        for debye_squared in [1e-14, 0.0] {
            let simulation = junction(name, scheme, debye_squared);
            let [n, p, psi] = ["N", "P", "psi"].map(|name| field(&simulation, name));
            assert!(
                (n[49] - middle[0]).abs() < 1e-8 && (psi[49] - middle[1]).abs() < 1e-8,
                "{name}, {scheme}: {} {}",
                n[49],
                psi[49]
            );
            assert!(n.iter().zip(p.iter().rev()).all(|(n, p)| (n - p).abs() < 1e-11));
        }
    }
}

#[test]
fn the_decoupled_scheme_is_stable_only_for_short_steps() {
    let implicit = |debye_squared| junction("smooth", "implicit", debye_squared);
    let stable = junction("smooth", "decoupled", 5e-4);
    assert!(gap(&stable, &implicit(5e-4), "N") < 1e-3);
    assert!(stable.warnings().concat().contains("Courant number"));
    assert!(gap(&junction("smooth", "decoupled", 4e-4), &implicit(4e-4), "psi") > 0.1);
}

#[test]
fn a_diode_in_two_dimensions_holds_the_known_number_of_electrons() {
    for (debye_squared, totals) in [
        (1.0, [0.646181370, 0.646181343]),
        (1e-3, [0.726042021, 0.727103659]),
        (1e-10, [0.746938879, 0.757115400]),
    ] {
        for (scheme, total) in ["asymptotic-preserving", "implicit"].into_iter().zip(totals) {
            assert_close(
                field(&junction("corner", scheme, debye_squared), "N").iter().sum::<f64>() / 256.0,
                total,
                1e-8,
            );
        }
    }
}

fn steady_diode() -> Case {
    template("drift-diffusion").set("time", "{ steady = true }")
}

/// Shockley's short diode: each kind of minority carrier diffuses across a neutral half.
#[test]
fn the_current_of_a_diode_follows_shockleys_law() {
    let case = steady_diode()
        .set("debye_length", 1e-4)
        .set("sweep", "{ contact = 'left', bias = [-4, -1, 1, 3, 5] }");
    let simulation = run(&case);
    let curve = |column| simulation.curve("current-voltage", column).unwrap();
    for ((bias, current), imbalance) in
        curve("bias").iter().zip(curve("current_right")).zip(curve("imbalance"))
    {
        assert_close(*current, 4e-6 * bias.exp_m1(), 0.02);
        assert!(imbalance.abs() < 1e-6 * current.abs());
    }
}

#[test]
fn a_thermal_equilibrium_converges_at_second_order_on_triangles() {
    let case = Case::from_text(
        r#"
        model = "drift-diffusion"
        scheme = "implicit"
        mesh = { domain = [[0, 1], [0, 1]], grading = ["s + s^2", "s"], triangles = true }
        parameters = { debye_length = 0.5, u = "sin(x + 2*y)", doping = "2*sinh(u) + 5*u/4" }
        boundary.rim = { on = ["left", "right", "bottom", "top"], N = "exp(u)", P = "exp(-u)", psi = "u" }
        time.steady = true
        exact.psi = "u"
        "#,
    );
    let error = |cells: usize| run(&case.clone().set("mesh.cells", cells)).error("psi").unwrap().l2;
    assert!(orders(&[8, 16, 32].map(error)).iter().all(|order| (1.9..2.1).contains(order)));
}

#[test]
fn a_gmsh_diode_rectifies_and_balances_its_currents() {
    let simulation = run(&example("drift-diffusion/diode"));
    let curve = |column| simulation.curve("current-voltage", column).unwrap();
    let current = curve("current_cathode");
    assert!(current.is_sorted() && current[0] < 0.0 && current[20] > -1e4 * current[0]);
    assert!(current[4].abs() < 1e-12, "no current flows without a bias");
    assert!(curve("imbalance").iter().all(|imbalance| imbalance.abs() < 1e-12));
    assert_close(simulation.diagnostic("current_cathode").unwrap(), current[16], 1e-8);
}

#[test]
fn mistakes_in_a_device_are_named() {
    let (line, gmsh) = (template("drift-diffusion"), example("drift-diffusion/diode"));
    for (case, expected) in [
        (gmsh.clone().set("boundary.anod", "{ bias = 1 }"), "no part called `anod` (did you mean `anode`?)"),
        (gmsh.clone().set("doping", "{ p_side = -1 }"), "none of these regions holds the point"),
        (gmsh.set("boundary.extra", "{ on = 'anode', bias = 1 }"), "covers no face"),
        (line.clone().set("doping", "{ p_side = -1 }"), "only a Gmsh mesh has regions"),
        (line.clone().set("boundary", "{ left = 'wall' }"), "at least one contact"),
        (line.clone().set("intrinsic", ""), "needs the density `intrinsic`"),
        (line.clone().set("initial.N", "x - 0.5"), "not negative"),
        (line.set("scheme", "decoupled").set("debye_length", 0), "positive Debye length"),
    ] {
        assert!(refusal(&case).contains(expected), "{}", refusal(&case));
    }
}

#[test]
fn a_failed_solve_names_its_time_cell_and_equation() {
    // With no carriers at all, nothing can make a doped device neutral.
    let empty = "{ N = 0, P = 0, psi = 0 }";
    let case = template("drift-diffusion")
        .set("debye_length", 0)
        .set("initial", "{ N = 0, P = 0 }")
        .set("boundary.left", empty)
        .set("boundary.right", empty);
    let failure = failure(&case);
    assert!(
        failure.time() == Some(0.0)
            && failure.cell().is_some()
            && failure.equation() == Some("the potential"),
        "{failure}"
    );
}

#[test]
fn contacts_that_are_not_at_rest_are_outside_the_claim_on_entropy() {
    let case = template("drift-diffusion");
    for (left, right, warns) in [("3", "3", false), ("3", "0", true), ("t", "0", true)] {
        let text = warnings(&case.clone().set("boundary.left.bias", left).set("boundary.right.bias", right));
        assert_eq!(text.contains("thermal equilibrium"), warns, "{left}, {right}: {text}");
    }
}

#[test]
fn upwind_fluxes_tend_to_the_fitted_ones_at_first_order() {
    let case = example("drift-diffusion/smooth-junction").set("debye_length", 0.1).set("time.end", 0.05);
    for scheme in ["implicit", "asymptotic-preserving", "decoupled"] {
        let gaps = [100, 200, 400].map(|cells| {
            let with = |scheme: &str| run(&case.clone().set("mesh.cells", cells).set("scheme", scheme));
            gap(&with(&format!("{scheme}-upwind")), &with(scheme), "N")
        });
        assert_near(&orders(&gaps), &[1.0; 2], 0.1);
    }
}

/// A step cannot bring enough electrons to the n layer. Its potential leaps by hundreds of thermal voltages as the
/// Debye length falls, which steps in that length cannot follow and arclength can.
#[test]
fn a_starved_layer_is_solved_for() {
    let simulation = run(&Case::from_text(
        r#"
        model = "drift-diffusion"
        scheme = "implicit"
        mesh.faces = [0, "1/10.6", "5/10.6", "8/10.6", "8.6/10.6", "9.6/10.6", 1]
        parameters = { debye_length = 1e-3, s = "10.6*x", doping = "if(s < 8, 0, if(s < 8.6, -1, if(s < 9.6, 1, 0)))" }
        initial = { N = "if(abs(s - 6.5) < 1.5, 2, if(abs(s - 9.1) < 0.5, 0.6, 0))", P = 0 }
        boundary = { left = { N = 0, P = 2, psi = 0 }, right = { N = 0, P = 0.5, psi = 0 } }
        time = { end = 2e-4, steps = 1 }
        "#,
    ));
    // The layer keeps its electrons, and Gauss's law holds on it.
    let (psi, solution) = (field(&simulation, "psi"), simulation.solution());
    let field_to = |cell: usize| (psi[4] - psi[cell]) / (solution.x()[4] - solution.x()[cell]).abs();
    assert_close(field(&simulation, "N")[4], 0.6, 1e-9);
    assert_close(1e-6 * (field_to(3) + field_to(5)), (1.0 - 0.6) / 10.6, 1e-9);
}

fn silicon() -> Case {
    example("drift-diffusion/silicon-diode")
}

/// The short-diode formula, with the width of the neutral halves from the depletion approximation.
fn silicon_current(bias: f64) -> f64 {
    let (debye_squared, built_in) = (11.7 * 8.854e-14 * 0.025852 / 1.602e-19, 2.0 * 1e8_f64.ln());
    let depleted = (debye_squared * (built_in - bias) / 1e18).sqrt();
    2.0 * 1e20 * bias.exp_m1() / (1e18 * (0.5e-4 - depleted))
}

#[test]
fn a_silicon_diode_follows_the_short_diode_formula_over_fifteen_decades() {
    let strip = |case: Case| case.set("mesh", "{ domain = [[0, 1e-4], [0, 1]], cells = [400, 2] }");
    let plane = strip(silicon()).set("boundary", "{ left = { bias = 0 }, right = { bias = 0 } }");
    for case in [silicon(), plane] {
        let simulation = run(&case);
        let curve = |column| simulation.curve("current-voltage", column).unwrap();
        for (row, &bias) in curve("bias").iter().enumerate() {
            assert_close(curve("current_right")[row], silicon_current(bias), 0.02);
            assert_close(-curve("current_left")[row], silicon_current(bias), 0.02);
        }
        assert_eq!((simulation.diagnostic("current_right"), simulation.warnings()), (Some(0.0), vec![]));
    }
}

/// The minority carriers, 1e-16 of the densities, are the last to settle.
#[test]
fn marching_to_the_steady_state_gives_the_same_tiny_current() {
    let case = silicon().set("sweep", "").set("mesh.cells", 200).set("boundary.left", "{ bias = -5 }");
    let current = |case: &Case| run(case).diagnostic("current_right").unwrap();
    assert_close(current(&case.clone().set("time.dt", 1e-10)), current(&case), 1e-6);
}

/// With two cells, -Lap psi = P - N gives psi = (P - N)/8 in each.
#[test]
fn the_decoupled_scheme_shows_the_potential_of_its_final_densities() {
    let simulation = run(&Case::from_text(
        r#"
        model = "drift-diffusion"
        scheme = "decoupled"
        parameters = { debye_length = 1 }
        mesh = { domain = [0, 1], cells = 2 }
        initial = { N = 1, P = 0 }
        boundary.all = { N = 1, P = 1, psi = 0 }
        time = { end = 0.5, steps = 1 }
        "#,
    ));
    let [n, p, psi] = ["N", "P", "psi"].map(|name| field(&simulation, name)[0]);
    assert_close(psi, (p - n) / 8.0, 1e-12);
    assert_close(psi, -0.001250520372158, 1e-11);
}

/// A uniform resistor, in which the potential is linear, carries the current (N + P) times the field.
#[test]
fn all_stands_for_the_boundary_that_is_left_out() {
    let resistor = steady_diode().set("sweep", "").set("doping", 1).set("intrinsic", 1e-6);
    let walls = "{ left = { bias = 2 }, top = 'wall', bottom = 'wall', all = { bias = 0 } }";
    let square =
        resistor.clone().set("mesh", "{ domain = [[0, 1], [0, 1]], cells = 4 }").set("boundary", walls);
    for (case, contact) in [
        (resistor.clone().set("boundary", "{ left = { bias = 2 }, all = { bias = 0 } }"), "current_right"),
        (square.clone(), "current_right"),
        (square.set("mesh.triangles", true), "current_all"),
    ] {
        assert_close(run(&case).diagnostic(contact).unwrap(), 2.0, 1e-9);
    }
    assert!(refusal(&resistor.set("boundary.all", "{ bias = 0 }")).contains("none is left for `all`"));
}

/// While the minority carriers diffuse, the current of the majority is below its rounding.
#[test]
fn currents_that_are_lost_in_rounding_come_with_a_warning() {
    let case = silicon()
        .set("sweep", "")
        .set("initial.steady", true)
        .set("boundary.left", "{ bias = 'if(t > 0, 1, 0)' }");
    let warns = |end: f64| {
        run(&case.clone().set("time", format!("{{ end = {end:e}, steps = 20 }}")))
            .warnings()
            .concat()
            .contains("lost in rounding")
    };
    assert_eq!([5e-10, 1e-8].map(warns), [true, false]);
}
