//! The diodes of Bechouche and Gosse (2007). The paper has only figures, so the values come from an independent
//! floating-point computation.

use certiflux::simulation::Case;

use crate::support::{assert_near, assert_refusals, example, run};

fn diode() -> Case {
    example("ballistic-diode/diode")
}

#[test]
fn the_steady_state_is_the_known_one() {
    let simulation = run(&diode().set("sweep", ""));
    let (solution, figure) = (simulation.solution(), |name| simulation.diagnostic(name).unwrap());
    assert_near(&["rho", "U"].map(|name| solution.field(name).unwrap()[127]), &[0.304132, -0.148043], 2e-6);
    assert_near(&["flux_left", "flux_right"].map(figure), &[-0.261845, 0.262212], 2e-6);
    assert_near(&["velocity_in", "velocity_out"].map(figure), &[0.27691, 1.24928], 2e-5);
}

fn check_curve(case: &Case, scheme: &str, known: [f64; 3]) {
    assert_near(
        run(&case.clone().set("scheme", scheme)).curve("current-voltage", "flux_channel").unwrap(),
        &known,
        2e-6,
    );
}

#[test]
fn a_ballistic_channel_carries_more_current() {
    check_curve(&diode(), "mixed", [0.138339, 0.262212, 0.393567]);
    check_curve(&diode(), "conservative", [0.138032, 0.261976, 0.393380]);
    check_curve(&diode(), "drift-diffusion", [0.097285, 0.211120, 0.339191]);
}

#[test]
#[ignore = "slow"]
fn under_strong_doping_it_carries_less() {
    let case = example("ballistic-diode/strong-doping");
    check_curve(&case, "mixed", [0.074283, 0.176965, 0.303291]);
    check_curve(&case, "drift-diffusion", [0.096152, 0.210443, 0.338749]);
}

#[test]
fn the_conservative_junction_converges_at_first_order() {
    let case = diode().set("scheme", "conservative").set("sweep", "");
    let currents = [62, 126, 510]
        .map(|cells| run(&case.clone().set("mesh.cells", cells)).diagnostic("flux_right").unwrap());
    assert_near(&currents, &[0.268358, 0.264084, 0.260927], 2e-6);
    assert_refusals(
        &case,
        &[("channel", "[0, 0.5]", "two more on each side"), ("boundary.left.rho", "-1", "not negative")],
    );
}

#[test]
fn a_junction_that_loses_much_of_the_current_is_warned_of() {
    let warnings = |scheme| run(&diode().set("mesh.cells", 14).set("scheme", scheme)).warnings().concat();
    let mixed = warnings("mixed");
    assert!(mixed.contains("at the end are not accurate") && mixed.contains("at the bias"), "{mixed}");
    assert_eq!(warnings("conservative"), "");
}
