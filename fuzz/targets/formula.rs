//! One formula, in each place where a formula can stand: exactly in a problem, and in floats in a case.

#![no_main]

use certiflux::Problem;
use certiflux::simulation::{Case, Simulation};

libfuzzer_sys::fuzz_target!(|formula: &str| {
    for [equation, condition, parameter, report] in [
        [formula, "0", "1", "u(0)"],
        ["a*u", formula, "1", "u(0)"],
        ["a*u", "0", formula, "u(0)"],
        ["a*exp(u)", "0", "1", formula],
    ] {
        _ = Problem::parse(&format!(
            r#"domain = [0, 1]
            equations = ["""u'' = {equation}"""]
            conditions = ["u(0) = 0", """u(1) = {condition}"""]
            parameters.a = """{parameter}"""
            report.r = """{report}""""#
        ));
    }
    let template = certiflux::models::find("balance-law").unwrap().template();
    let case = Case::from_text(template).set("mesh.cells", 4);
    for key in ["parameters.flux", "initial.u"] {
        _ = Simulation::new(&case.clone().set(key, formula));
    }
});
