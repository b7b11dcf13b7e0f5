//! `steady = true` stops only at a steady state.

use certiflux::simulation::Case;

use crate::support::{assert_all_close, failure, field, run};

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
