//! A change of the units of density, length, time and temperature changes no result.

use certiflux::simulation::Case;

use super::schemes;
use crate::support::{assert_near, example, field, run};

/// A tube of a gas that dissociates, in which D, L, S and K are the units of those four quantities.
const TUBE: &str = r#"
    model = "reacting-gas"
    [parameters]
    V = "L/S"
    gas_constant = "V^2/K"
    species.A = { molar_mass = 1, gamma = "5/3", enthalpy = "0.3*V^2" }
    species.B = { molar_mass = 2, gamma = 1.4 }
    reactions.split = { moles = { A = 2, B = -1 }, rate = "(exp(-K/T)*c_B - c_A^2/D)/S" }
    [mesh]
    domain = [0, "L"]
    cells = 60
    [initial]
    rho_A = "D*if(x < L/2, 0.3, 0.1)"
    rho_B = "D*if(x < L/2, 0.7, 0.15)"
    p = "D*V^2*if(x < L/2, 1, 0.2)"
    [boundary]
    left = "wall"
    right = { rho_A = "0.1*D", rho_B = "0.15*D", v = 0, p = "0.2*D*V^2" }
    [time]
    end = "0.3*S"
"#;

fn fields_in_units(case: &Case, [density, length, time, kelvin]: [f64; 4]) -> Vec<f64> {
    let units = [("D", density), ("L", length), ("S", time), ("K", kelvin)];
    let simulation =
        run(&units.iter().fold(case.clone(), |case, (name, unit)| case.set(name, format!("{unit:e}"))));
    let speed = length / time;
    let fields =
        [("rho_A", density), ("rho", density), ("v", speed), ("p", density * speed * speed), ("T", kelvin)];
    fields
        .iter()
        .flat_map(|&(name, unit)| field(&simulation, name).into_iter().map(move |value| value / unit))
        .collect()
}

#[test]
fn no_scheme_depends_on_the_units() {
    for scheme in schemes() {
        for (limiter, integrator) in [("minmod", "explicit"), ("smooth", "implicit-explicit")] {
            let case = Case::from_text(TUBE).set("scheme", scheme).set("limiter", limiter);
            let case = case.set("integrator", integrator);
            let expected = fields_in_units(&case, [1.0; 4]);
            for units in [[1e-4, 1.0, 1.0, 1.0], [1.7e-24, 3e18, 3e13, 1e4], [2e9, 1e-6, 0.7, 1e-3]] {
                assert_near(&fields_in_units(&case, units), &expected, 1e-7);
            }
        }
    }
}

/// In a gas 10,000 times thinner than Sod's, an absolute threshold of 1e-6 hides every jump from the weights.
#[test]
fn a_threshold_that_is_given_is_absolute() {
    let thin = r#"{ rho = "1e-4*if(x < 0.5, 1, 0.125)", p = "1e-4*if(x < 0.5, 1, 0.1)" }"#;
    let case = example("reacting-gas/sod").set("scheme", "weno-lax-friedrichs").set("initial", thin);
    let peak = |case: Case| field(&run(&case), "v").into_iter().fold(0.0, f64::max);
    assert_near(&[peak(case.clone()), peak(case.clone().set("weno_threshold", 1e-14))], &[0.92745; 2], 5e-3);
    assert!(peak(case.set("weno_threshold", 1e-6)) > 1.0);
}
