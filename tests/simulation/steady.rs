//! `steady = true` stops only at a steady state.

use certiflux::simulation::Case;

use crate::support::{assert_all_close, assert_close, failure, field, refusal, run, template};

/// Diffusion from the left end of a slab, in whose steady state u is the value at that end.
fn slab() -> Case {
    Case::from_text(
        r#"
        model = "convection-diffusion"
        scheme = "scharfetter-gummel"
        parameters = { diffusivity = 1 }
        mesh = { domain = [0, 1], cells = 20 }
        initial = { u = 1 }
        boundary = { left = { u = 2 }, right = "wall" }
        time = { steady = true, cfl = 0.9 }
        "#,
    )
}

#[track_caller]
fn assert_settles(case: &Case) {
    let simulation = run(case);
    assert!(simulation.is_steady());
    assert_all_close(&field(&simulation, "u"), &[2.0; 21], 1e-9);
}

#[test]
fn chloride_in_concrete_is_not_steady_after_a_second() {
    let concrete = slab().set("diffusivity", 1e-13).set("mesh.domain", "[0, 0.2]");
    let in_seconds = concrete.clone().set("time", "{ steady = true, dt = 1, max_steps = 1000 }");
    assert!(failure(&in_seconds).to_string().contains("not steady"));
    assert_settles(&concrete);
}

/// In one step it changes by less than the tolerance.
#[test]
fn a_small_smooth_disturbance_is_waited_for() {
    assert_settles(&slab().set("initial.u", "2 + 2e-7*sin(pi*x/2)"));
}

#[test]
fn a_run_is_not_steady_until_its_data_are() {
    for datum in ["if(t < 1, 1, 2)", "[[0, 1], [1, 1], [1, 2], [1000, 2]]", "2 - exp(-t^4)"] {
        let case = slab().set("boundary.left.u", datum);
        assert_settles(&case);
        assert_settles(&case.clone().set("time", "{ steady = true }"));
        let cut_short = run(&case.set("time.end", 0.001));
        assert!(!cut_short.is_steady() && cut_short.warnings().concat().contains("before it was steady"));
    }
    assert!(refusal(&slab().set("boundary.left.u", "1 + sin(t)^9")).contains("data that become constant"));
}

/// A resistor of unit conductance carries its bias as its current.
#[test]
fn a_direct_solve_takes_the_last_values_of_its_data() {
    let resistor =
        template("drift-diffusion").set("doping", 1).set("sweep", "").set("time", "{ steady = true }");
    let ramp = resistor.set("boundary.left.bias", "min(t, 5)");
    assert_close(run(&ramp).diagnostic("current_right").unwrap(), 5.0, 1e-5);
    assert!(refusal(&ramp.set("time.end", 2)).contains("changes until t = 5"));
}

/// The slab is empty, and stays so until its source is lit.
#[test]
fn a_source_that_starts_late_is_waited_for() {
    let case = crate::support::example("radiative-transfer/variable-opacity")
        .set("mesh.cells", 5)
        .set("time", "{ steady = true }");
    let lit = |source: &str| run(&case.clone().set("source", source)).diagnostic("flux_right").unwrap();
    assert_close(lit("if(t < 0.5, 0, 1)"), lit("1"), 1e-7);
}
