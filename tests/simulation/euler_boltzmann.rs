//! The cases of Badsi (2019). The paper prints no table, so the values come from closed forms or from an
//! independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{
    assert_all_close, assert_close, assert_refusals, example, orders, run, start, template,
};

/// The fields u, p + Te n and n in the cell that holds x.
fn at(simulation: &Simulation, x: f64) -> [f64; 3] {
    let solution = simulation.solution();
    let cell = (x * solution.x().len() as f64) as usize;
    ["u", "total_pressure", "n"].map(|name| solution.field(name).unwrap()[cell])
}

fn energy_gained(simulation: &Simulation) -> f64 {
    let energy = simulation.history().column("entropy").unwrap();
    energy[energy.len() - 1] - energy[0]
}

#[test]
fn the_riemann_problem_of_section_6_1() {
    for (scheme, right, plateau, peak, shock, gained) in [
        ("implicit", -0.99, [19.650, 459.91, 0.5734], 5.689, Some(0.7855), -0.146),
        ("implicit", 0.01, [19.616, 460.57, 0.5739], 5.635, Some(0.7856), -0.149),
        ("uncorrected", -0.99, [20.294, 447.54, 0.5627], 7.95, None, -26.4),
    ] {
        let case = example("euler-boltzmann/riemann").set("scheme", scheme);
        let simulation = run(&case.set("initial.p", format!("if(x < 0.5, 999, {right})")));
        assert_all_close(&at(&simulation, 0.6), &plateau, 1e-3);
        assert_close(energy_gained(&simulation), gained, 0.02);
        assert_eq!(simulation.warnings().len(), usize::from(right < 0.0));
        let solution = simulation.solution();
        let n = solution.field("n").unwrap();
        assert_close(n.iter().copied().fold(0.0, f64::max), peak, 1e-3);
        if let Some(shock) = shock {
            let i = n.iter().rposition(|&n| n > 3.5).unwrap();
            assert_close(solution.x()[i] + (n[i] - 3.5) / (n[i] - n[i + 1]) / 512.0, shock, 1e-3);
        }
    }
}

#[test]
fn only_the_energy_conserving_scheme_finds_the_shock() {
    let (exact, case) = ([1.81395, 5.64845, 3.61549], example("euler-boltzmann/shock"));
    let conserving = at(&run(&case), 0.7265);
    assert_all_close(&conserving, &[1.8169, 5.6605, 3.594], 1e-3);
    assert_all_close(&conserving, &exact, 0.01);
    let paper = run(&case.set("scheme", "implicit"));
    assert_all_close(&at(&paper, 0.7265), &[1.8269, 5.6195, 3.791], 1e-3);
    assert_close(energy_gained(&paper), -0.069, 0.02);
}

#[test]
#[ignore = "slow"]
fn a_finer_mesh_does_not_mend_the_shock() {
    let fine = run(&example("euler-boltzmann/shock").set("scheme", "implicit").set("mesh.cells", 1600));
    assert_all_close(&at(&fine, 0.7265), &[1.8269, 5.6201, 3.821], 1e-3);
}

#[test]
fn the_drift_regime_of_section_6_2() {
    for (scheme, eps) in [("implicit", 1e-6), ("linear-iteration", 1e-4)] {
        let simulation = run(&example("euler-boltzmann/drift").set("scheme", scheme).set("eps", eps));
        let error = |name| simulation.error(name).unwrap().max;
        assert_close(error("n"), 0.267397 * eps, 4e-5);
        assert_close(error("p"), 0.267397 * eps, 4e-5);
        assert!(error("u") < if scheme == "implicit" { 1e-13 } else { 1e-8 }, "{scheme}: {}", error("u"));
    }
}

#[test]
fn the_first_order_of_section_6_3() {
    for eps in [1.0, 1e-2, 1e-4] {
        for (cells, expected) in [(100, 2.76091e-3), (200, 1.38146e-3), (400, 6.90952e-4), (800, 3.45527e-4)]
        {
            let case = example("euler-boltzmann/convergence").set("eps", eps).set("mesh.cells", cells);
            let half = 0.5 / f64::from(cells);
            let simulation = run(&case.set("mesh.domain", format!("{:?}", [-half, 1.0 - half])));
            assert_close(
                simulation.errors().iter().map(|(_, norms)| norms.l1).sum::<f64>() / eps,
                expected,
                1e-4,
            );
        }
    }
}

#[test]
fn one_step_serves_every_eps_from_1_to_1e_minus_12() {
    for eps in (0..=12).map(|power| 0.1_f64.powi(power)) {
        let simulation = run(&example("euler-boltzmann/ill-prepared").set("eps", eps));
        let column = |name| simulation.history().column(name).unwrap();
        assert_eq!(simulation.steps(), 16);
        assert!(column("entropy").windows(2).all(|pair| pair[1] <= pair[0]), "{eps}");
        assert_close(column("mass")[16], 1.0, 1e-13);
        if eps < 2e-6 {
            assert_close(column("spread_total_pressure")[1] / eps, 39.89, 1e-3);
            assert_close(column("spread_u")[2] / eps, 302.1, 1e-3);
        }
    }
}

#[test]
fn the_output_has_the_velocities_on_the_faces() {
    let solution = start(&template("euler-boltzmann").set("initial.means", false)).solution();
    for (name, offset) in [("u_left", -0.005), ("u_right", 0.005)] {
        let exact: Vec<_> =
            solution.x().iter().map(|x| 1.0 + 0.5 * (std::f64::consts::TAU * (x + offset)).cos()).collect();
        assert_all_close(solution.field(name).unwrap(), &exact, 1e-13);
    }
}

fn ripple(scheme: &str) -> Case {
    let case = template("euler-boltzmann").set("scheme", scheme).set("mesh.cells", 32);
    case.set("initial", r#"{ n = 1, u = 1, p = "1 + 1e-4*cos(2*pi*x)" }"#)
}

#[test]
fn the_linear_iteration_agrees_with_newton_or_says_that_it_diverged() {
    let [newton, iteration] = ["implicit", "linear-iteration"].map(|scheme| run(&ripple(scheme)).solution());
    for name in ["n", "u", "p"] {
        assert!(iteration.difference(&newton, name).unwrap().max < 1e-8);
    }
    let case = ripple("linear-iteration").set("gamma", 1.4).set("electron_temperature", 0.5);
    let mut simulation = start(&case);
    assert_eq!(simulation.warnings().len(), 1);
    let failure = simulation.run().unwrap_err();
    assert!(failure.to_string().contains("linear iteration") && failure.cell().is_some(), "{failure}");
}

#[test]
fn the_explicit_and_the_implicit_control_differ_at_first_order_in_the_step() {
    let gaps = [50, 100, 200].map(|steps| {
        let case = template("euler-boltzmann").set("eps", 1).set("time.end", 0.02).set("steps", steps);
        let [explicit, implicit] =
            ["explicit", "uncorrected"].map(|scheme| run(&case.clone().set("scheme", scheme)).solution());
        ["n", "u", "p"].map(|name| explicit.difference(&implicit, name).unwrap().l1).iter().sum()
    });
    assert_all_close(&orders(&gaps), &[1.0; 2], 0.02);
}

#[test]
fn the_explicit_control_gains_energy_and_stops_on_a_negative_value() {
    let mut simulation = start(&ripple("explicit"));
    let failure = simulation.run().unwrap_err();
    assert!(failure.to_string().contains("not positive") && failure.cell().is_some(), "{failure}");
    assert!(energy_gained(&simulation) > 0.0 && simulation.diagnostic("minimum").unwrap() > 0.0);
}

#[test]
fn data_without_a_meaning_are_refused() {
    assert_refusals(
        &template("euler-boltzmann"),
        &[
            ("initial.n", "max(x - 0.5, 0)", "is empty"),
            ("initial.p", "-2", "total pressure"),
            ("eps", "0", "positive"),
        ],
    );
}
