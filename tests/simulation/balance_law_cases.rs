//! Scalar laws as users write them: other sources and meshes, Rust functions, and what is refused.

mod audits;
mod boundaries;
mod units;

use certiflux::simulation::Case;

use crate::support::{assert_close, example, failure, refusal, run, start, template};

fn case(scheme: &str) -> Case {
    template("balance-law").set("scheme", scheme)
}

#[test]
fn steady_flows_are_worked_out_for_any_product_on_any_mesh() {
    // exp(u) u_x = cos(x) (1 + exp(u)), so ln(1 + exp(u)) - sin(x) is constant.
    let steady = "ln(3*exp(sin(x)) - 1)";
    for scheme in ["well-balanced", "well-balanced-sonic", "equilibrium", "discontinuous-flux"] {
        let case = case(scheme)
            .set("flux", "exp(u)")
            .set("source", "cos(x) + exp(u)*cos(x)")
            .set("potential", "")
            .set("quadrature", "exact");
        let case = case.set("domain", "[0, 3]").set("mesh.grading", "s + s^2");
        let case = case
            .set("boundary.left.u", "ln(2)")
            .set("initial.u", steady)
            .set("exact.u", steady)
            .set("end", 0.2);
        assert!(run(&case).error("u").unwrap().max < 1e-12, "{scheme}");
    }
}

#[test]
fn rust_functions_give_what_formulas_give() {
    let typed = case("well-balanced").set("end", 2);
    let compiled =
        typed.clone().set_function("flux", |u| u * u / 2.0, |u| u).set_function("source", |u| u, |_| 1.0);
    assert_eq!(run(&typed).solution().field("u"), run(&compiled).solution().field("u"));
    assert!(
        refusal(&typed.set_function("flux", |u| u * u, |u| u))
            .contains("derivative given with the flux is wrong")
    );
}

#[test]
fn data_at_rest_do_not_get_one_endless_step() {
    let still = |scheme| case(scheme).set("initial.u", 0).set("potential", "").set("end", 2).set("exact", "");
    // The inflow sin(t) lets in the integral of sin(t)^2/2.
    let inflow = still("godunov")
        .set("source", "")
        .set("boundary.left.u", "sin(t)")
        .set("end", 1.5)
        .set("cells", 2000);
    assert_close(run(&inflow).diagnostic("mass").unwrap(), 0.375 - 3_f64.sin() / 8.0, 0.01);
    // Behind u = t, the steady state is sqrt(2 x).
    for scheme in ["godunov", "splitting", "discontinuous-flux"] {
        let forced =
            still(scheme).set("source", 1).set("boundary.left.u", 0).set("exact.u", "min(t, sqrt(2*x))");
        assert!(run(&forced).error("u").unwrap().l1 < 0.2, "{scheme}");
        let rising = run(&forced.set("source", "t"));
        assert_close(rising.diagnostic("maximum").unwrap(), 2.0, 0.15);
    }
}

#[test]
fn a_stiff_source_does_not_shorten_well_balanced_steps() {
    // From below 1, a shift against the flow crosses the sonic point, which only the two-sided scheme feels.
    for (scheme, start) in [("well-balanced", 0.5), ("well-balanced-sonic", 1.2)] {
        let stiff = case(scheme)
            .set("source", "300*u*(1 - u)")
            .set("potential", "")
            .set("initial.u", start)
            .set("boundary.left.u", 1.5);
        let simulation = run(&stiff.set("end", 1).set("time.max_steps", 70));
        assert!(
            simulation.diagnostic("minimum").unwrap() > 0.99
                && simulation.diagnostic("maximum").unwrap() < 1.01
        );
    }
}

#[test]
fn the_linearly_implicit_scheme_marches_to_one_flux() {
    for (ratio, steps) in [(0.5, 113), (5.0, 24), (50.0, 12)] {
        let case = case("linearly-implicit")
            .set("source", "")
            .set("potential", "")
            .set("domain", "[0, 1]")
            .set("cells", 20)
            .set("mesh.nodes", true);
        let case = case
            .set("initial.u", "1 - 2*x + 0.3*x*(1 - x)*sin(7*x)")
            .set("boundary", "{ left = { u = 1 }, right = { u = -1 } }");
        let simulation = run(&case.set(
            "time",
            format!("{{ steady = true, dt = {}, tolerance = {:e} }}", ratio / 20.0, 1e-13 * steps as f64),
        ));
        assert!(
            simulation.steps().abs_diff(steps) <= 2 && simulation.warnings().is_empty(),
            "{}",
            simulation.steps()
        );
        assert_close(simulation.diagnostic("flux_right").unwrap(), 0.5, 1e-11);
    }
}

#[test]
fn a_scheme_that_does_not_apply_names_one_that_does() {
    for (case, reason, other) in [
        (case("well-balanced").set("initial.u", "x - 5"), "resonant", "well-balanced-sonic"),
        (case("equilibrium").set("source", "sin(x*u)"), "k(x) g(u)", "discontinuous-flux"),
        (case("thresholded").set("source", "t*u"), "k(x) g(u)", "discontinuous-flux"),
        (case("well-balanced-sonic").set("flux", 1), "constant flux", "discontinuous-flux"),
        (case("implicit"), "no source", "implicit-well-balanced"),
    ] {
        let message = refusal(&case);
        assert!(message.contains(reason) && message.contains(&format!("`{other}`")), "{message}");
        run(&case.set("scheme", other).set("end", 0.1));
    }
    assert!(refusal(&case("godunov").set("flux", "if(u < 1.5, u, u + 1)")).contains("jumps near u = 1.49"));
    assert!(refusal(&case("godunov").set("flux", "ln(u - 1.5)")).contains("not finite at u = 1"));
    assert!(
        refusal(&case("godunov").set("source", "1/(u - 1)"))
            .contains("source is not finite at u = 1, x = 0.025")
    );
    assert!(start(&example("balance-law/stiff-shock")).warnings()[0].contains("sonic point u = 0"));
}

#[test]
fn a_failure_names_its_time_cell_and_equation() {
    for (case, cause) in [
        (
            case("well-balanced").set("source", "u^3").set("potential", "if(x < 5, 0, 3)"),
            "blows up within a jump of 3",
        ),
        (case("well-balanced").set("potential", "-x").set("source", 1), "`well-balanced-sonic` applies"),
        (
            case("discontinuous-flux").set("flux", "sin(u)").set("potential", "if(x < 5, 0, 3)"),
            "no state has a flux",
        ),
    ] {
        let failure = failure(&case);
        assert!(failure.to_string().contains(cause), "{failure}");
        assert!(failure.time().is_some() && failure.cell().is_some() && failure.equation() == Some("u"));
    }
}
