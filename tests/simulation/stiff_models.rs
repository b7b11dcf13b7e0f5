//! What holds of all the relaxation and kinetic models: in any units, at any end, and at one time.

use certiflux::property::Property;
use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, assert_near, example, field, run, start, template};

/// The units of length, of time and of the unknown, as a user might pick them.
const UNITS: [[f64; 3]; 2] = [[1e-6, 1e-12, 1e20], [1e5, 3e7, 1e-9]];

/// A case from a list of settings, on 24 cells of (0, `length`).
fn case(model: &str, scheme: &str, length: f64, settings: &[(&str, String)]) -> Case {
    let case = Case::new(model, scheme).set("mesh.cells", 24).set("mesh.domain", format!("[0, {length:e}]"));
    settings.iter().fold(case, |case, (key, value)| case.set(key, value))
}

/// Runs every scheme of a model in each of the units. `scaled` gives the case, and the unit of each field.
fn assert_free_of_units(model: &str, scaled: impl Fn(&str, [f64; 3]) -> (Case, Vec<(&'static str, f64)>)) {
    for scheme in certiflux::models::find(model).unwrap().schemes() {
        let outcome = |units| {
            let (case, fields) = scaled(scheme.name(), units);
            let mut simulation = start(&case).audited();
            simulation.run().unwrap();
            assert!(
                !simulation.audit().iter().any(|record| record.is_refuted()),
                "{:#?}",
                simulation.audit()
            );
            let applying: Vec<bool> = simulation.audit().iter().map(|record| record.applies()).collect();
            let values = fields
                .iter()
                .flat_map(|&(name, unit)| field(&simulation, name).into_iter().map(move |v| v / unit));
            (values.collect::<Vec<_>>(), (simulation.steps(), simulation.warnings().len(), applying))
        };
        let expected = outcome([1.0; 3]);
        assert!(expected.1.0 > 2, "{model}/{} takes too few steps", scheme.name());
        for found in UNITS.map(outcome) {
            assert_eq!(found.1, expected.1, "{model}/{}", scheme.name());
            assert_near(&found.0, &expected.0, 1e-9);
        }
    }
}

/// The keys that `jin-xin` and `bgk` share.
fn scalar_law([l, t, u]: [f64; 3]) -> Vec<(&'static str, String)> {
    vec![
        ("flux", format!("{:e}*(u/{u:e} - (u/{u:e})^2)", u * l / t)),
        ("speed", format!("{:e}", 2.5 * l / t)),
        ("eps", format!("{:e}", 0.05 * t)),
        ("initial.u", format!("{u:e}*sin(3*x/{l:e})^2")),
        ("boundary.right", "outflow".into()),
        ("time.end", format!("{:e}", 0.2 * t)),
    ]
}

#[test]
fn jin_xin_is_free_of_units() {
    assert_free_of_units("jin-xin", |scheme, units @ [l, t, u]| {
        let case = case("jin-xin", scheme, l, &scalar_law(units));
        let case = case.set("boundary.left", format!("{{ u = {:e}, v = {:e} }}", 0.5 * u, 0.2 * u * l / t));
        let case = match scheme {
            "gosse-toscani" => case.set("flux", 0),
            "godunov-any-pressure" => case.set("pressure", format!("{:e}*(u + u^2/{u:e})", (l / t).powi(2))),
            "godunov-any-source" | "penalised" => {
                case.set("source", format!("(flux - v)*(1 + u/{u:e})")).set("beta", 3)
            }
            _ => case,
        };
        (case, vec![("u", u), ("v", u * l / t)])
    });
}

#[test]
fn bgk_is_free_of_units() {
    for is_given in [false, true] {
        assert_free_of_units("bgk", |scheme, units @ [l, t, u]| {
            let case = case("bgk", scheme, l, &scalar_law(units))
                .set("boundary.left", format!("{{ u = {:e} }}", 0.5 * u));
            let (speed, tilt) = (4.0 * l / t, 8.0 * l / t);
            let given =
                case.clone().set("speed", "").set("velocities", format!("[-{speed:e}, 0, {speed:e}]"));
            let given =
                given.set("maxwellians", format!(r#"["u/3 - flux/{tilt:e}", "u/3", "u/3 + flux/{tilt:e}"]"#));
            (if is_given { given } else { case }, vec![("u", u), ("v", u * l / t)])
        });
    }
}

/// The particles move at 1, so time has the unit of length.
#[test]
fn broadwell_is_free_of_units() {
    assert_free_of_units("broadwell", |scheme, [l, _, rho]| {
        let settings = [
            ("eps", format!("{:e}", 0.1 * l * rho)),
            ("initial.rho", format!("{rho:e}*(1 + sin(5*x/{l:e})^2)")),
            ("boundary.left", format!("{{ rho = {:e}, m = {rho:e}, z = {:e} }}", 3.0 * rho, 2.0 * rho)),
            ("boundary.right", "wall".into()),
            ("time.end", format!("{:e}", 0.3 * l)),
        ];
        (case("broadwell", scheme, l, &settings), vec![("rho", rho), ("m", rho), ("z", rho)])
    });
}

/// The equations fix the speed of light and the unit of the field.
#[test]
fn kerr_debye_is_free_of_units() {
    for order in ["1", "2"] {
        assert_free_of_units("kerr-debye", |scheme, [l, ..]| {
            let settings = [
                ("eps", format!("{:e}", 0.05 * l)),
                ("order", order.into()),
                ("initial.d", format!("sin(5*x/{l:e})")),
                ("boundary.left", format!("{{ d = \"t/{l:e}\", h = 0, chi = 0 }}")),
                ("boundary.right", "wall".into()),
                ("time.end", format!("{:e}", 0.3 * l)),
            ];
            (case("kerr-debye", scheme, l, &settings), vec![("d", 1.0), ("h", 1.0), ("chi", 1.0)])
        });
    }
}

/// eps is the inverse of a speed.
#[test]
fn radiative_transfer_is_free_of_units() {
    assert_free_of_units("radiative-transfer", |scheme, [l, t, f]| {
        let settings = [
            ("eps", format!("{:e}", 0.05 * t / l)),
            ("opacity", format!("{:e}*(1 + x/{l:e} + rho/{f:e})", t / (l * l))),
            ("source", format!("{:e}", f / t)),
            ("initial.f", format!("{f:e}*(1 + mu*x/{l:e})")),
            ("boundary.left", format!("{{ f = \"{f:e}*mu\" }}")),
            ("boundary.right", "wall".into()),
            ("time.end", format!("{:e}", 0.02 * t)),
        ];
        (case("radiative-transfer", scheme, l, &settings), vec![("u", f), ("v", f)])
    });
}

#[test]
fn kinetic_semiconductor_is_free_of_units() {
    assert_free_of_units("kinetic-semiconductor", |scheme, [l, t, rho]| {
        let settings = [
            ("eps", format!("{:e}", 0.1 * t / l)),
            ("kernel", format!("{:e}*(2 + exp(-(v - w)^2))", t / (l * l))),
            ("velocities", "6".into()),
            ("potential", format!("sin(3*x/{l:e})")),
            ("source", format!("{:e}", rho / t)),
            ("initial.psi", format!("{rho:e}*(1 + tanh(v)*x/{l:e})")),
            ("boundary.left", format!("{{ psi = \"{rho:e}*v\" }}")),
            ("boundary.right", format!("{{ psi = {rho:e} }}")),
            ("time.end", format!("{:e}", 0.02 * t)),
        ];
        (case("kinetic-semiconductor", scheme, l, &settings), vec![("rho", rho), ("current", rho * l / t)])
    });
}

/// Checks that a run ends where it began, and that the audit took its state for a steady one.
#[track_caller]
fn assert_kept(case: &Case, name: &str) {
    let mut simulation = start(case).audited();
    let before = field(&simulation, name);
    simulation.step().unwrap();
    let mut balanced =
        simulation.audit().iter().filter(|record| record.claim().property() == Property::WellBalanced);
    assert!(balanced.any(|record| record.applies() && record.held() == Some(true)), "{simulation:?}");
    simulation.run().unwrap();
    assert_near(&field(&simulation, name), &before, 1e-12);
}

fn with_ends(case: &Case, end: &str) -> Case {
    case.clone().set("boundary.left", end).set("boundary.right", end)
}

#[test]
fn equilibria_are_kept_at_every_kind_of_end() {
    let equilibria: [(_, &[_], &[_]); 5] = [
        ("jin-xin", &[("initial.u", "0.5")], &["{ u = 0.5, v = 0.375 }"]),
        ("bgk", &[("initial.u", "0.25"), ("time.end", "1")], &["{ u = 0.25 }"]),
        ("broadwell", &[("initial.rho", "2")], &["{ rho = 2, m = 0, z = 1 }", "wall"]),
        ("kerr-debye", &[("initial.h", "2"), ("initial.d", "0")], &["{ d = 0, h = 2, chi = 0 }", "wall"]),
        ("radiative-transfer", &[("initial.rho", "2"), ("eps", "0.1")], &["{ f = 2 }", "wall"]),
    ];
    for ((model, settings, ends), name) in equilibria.into_iter().zip(["u", "u", "rho", "h", "rho"]) {
        let case = settings
            .iter()
            .fold(template(model).set("mesh.cells", 20), |case, (key, value)| case.set(key, value));
        let schemes = certiflux::models::find(model).unwrap().schemes().iter().map(|scheme| scheme.name());
        for scheme in schemes.filter(|scheme| !["gosse-toscani", "cut-off"].contains(scheme)) {
            let case = case.clone().set("scheme", scheme);
            let case = if model == "jin-xin" { case.set("eps", 0.1) } else { case };
            ends.iter()
                .chain(&["periodic", "outflow"])
                .for_each(|end| assert_kept(&with_ends(&case, end), name));
        }
    }
}

#[test]
fn states_with_a_gradient_are_kept_between_given_ends() {
    let telegraph =
        template("jin-xin").set("scheme", "gosse-toscani").set("flux", 0).set("speed", 1).set("eps", 0.5);
    let telegraph =
        telegraph.set("initial.u", "-2*x").set("initial.v", 1).set("boundary.left", "{ u = \"dx\", v = 1 }");
    assert_kept(&telegraph.set("boundary.right", "{ u = \"-4 - dx\", v = 1 }"), "u");

    let slab = template("radiative-transfer").set("eps", 0.25).set("opacity", 1).set("mesh.cells", 8);
    let slab = slab
        .set("initial.rho", "")
        .set("initial.f", "1 + x - mu/4")
        .set("boundary.left.f", "1 - 1/16 - mu/4");
    for scheme in ["well-balanced", "goldstein-taylor"] {
        assert_kept(&slab.clone().set("boundary.right.f", "2 + 1/16 - mu/4").set("scheme", scheme), "rho");
    }

    let device = template("kinetic-semiconductor").set("mesh.cells", 20).set("potential", "sin(pi*x)^2");
    for scheme in ["asymptotic-preserving", "adjoint", "scharfetter-gummel"] {
        let device = device.clone().set("scheme", scheme).set("initial.rho", "exp(2*sin(pi*x)^2)");
        ["periodic", "{ psi = 1 }"].iter().for_each(|end| assert_kept(&with_ends(&device, end), "rho"));
    }
}

/// In each limit, one field is a known function of another. It would miss by a term in dt if it lagged.
#[test]
fn the_fields_of_an_output_belong_to_one_time() {
    let pairs = |simulation: &Simulation, names: [&str; 2], law: fn(f64) -> f64| {
        let expected: Vec<f64> = field(simulation, names[0]).into_iter().map(law).collect();
        assert_near(&field(simulation, names[1]), &expected, 1e-12);
    };
    pairs(&run(&template("jin-xin").set("scheme", "penalised").set("eps", 0)), ["u", "v"], |u| {
        u - u * u / 2.0
    });
    pairs(&run(&template("kerr-debye").set("eps", 0)), ["e", "d"], |e| e + e.powi(3));

    let gas = run(&template("broadwell").set("eps", 0));
    let limit: Vec<f64> =
        field(&gas, "rho").iter().zip(field(&gas, "m")).map(|(rho, m)| 0.5 * (rho + m * m / rho)).collect();
    assert_near(&field(&gas, "z"), &limit, 1e-12);

    let device = with_ends(&template("kinetic-semiconductor").set("eps", 0).set("potential", 0), "periodic");
    let device = run(&device.set("time.end", 1e-3));
    let fick: Vec<f64> =
        field(&device, "rho").windows(3).map(|rho| -0.5 * (rho[2] - rho[0]) / 0.02).collect();
    assert_near(&field(&device, "current")[1..99], &fick, 1e-10);
}

/// For psi = 1 + v/10, the current is 1/(20 eps), and collisions damp it by exp(-t/eps^2).
#[test]
fn the_current_of_the_data_is_in_the_output() {
    let case = example("kinetic-semiconductor/potential-well")
        .set("potential", 0)
        .set("eps", 0.5)
        .set("velocities", 4);
    let case = with_ends(&case, "periodic")
        .set("initial", "{ psi = \"1 + v/10\" }")
        .set("time", "{ end = 0.25, steps = 1000 }");
    for scheme in ["asymptotic-preserving", "adjoint", "explicit"] {
        let case = case.clone().set("scheme", scheme);
        assert_close(field(&start(&case), "current")[0], 0.1, 1e-12);
        assert_close(field(&run(&case), "current")[0], 0.1 * (-1.0_f64).exp(), 1e-3);
    }
}

/// In a uniform medium, the paper relaxes v at the rate 2 k dx/(2 k eps + a dx^2) + 2/(2 eps + dx/eps).
#[test]
fn the_blend_of_the_paper_is_kept_by_its_keys() {
    let settings = [("flux", "0"), ("speed", "1"), ("eps", "0.25"), ("initial.u", "0"), ("initial.v", "1")];
    let case = settings
        .iter()
        .fold(Case::new("jin-xin", "godunov-any-source"), |case, (key, value)| case.set(key, value));
    let case = with_ends(&case, "periodic")
        .set("mesh", "{ domain = [0, 2], cells = 2 }")
        .set("time", "{ end = 0.1, steps = 1 }");
    let v = field(&run(&case.set("length_scale", 1).set("time_scale", 1)), "v")[0];
    assert_close(v, 1.0 - 0.1 * (2.0 / 1.5 + 2.0 / 4.5), 1e-14);
}
