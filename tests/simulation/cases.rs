//! Reading cases: what users may write, and what they are told when it is wrong.

use std::fs;

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, path, refusal, run, start, template, warnings};

fn text() -> &'static str {
    certiflux::models::find("carbonation").unwrap().template()
}

fn front(case: &Case) -> f64 {
    run(case).diagnostic("front").unwrap()
}

#[test]
fn each_mistake_is_named_and_placed() {
    for (written, slip, place, cause) in [
        ("diffusivity_u =", "difusivity_u =", "case:5:", "is `difusivity_u` meant to be `diffusivity_u`?"),
        ("cells = 100", "cells = 100\ngradng = 1", "case:14:1", "did you mean `grading`?"),
        ("gamma = 6.5", "gamma = 6.5\nunused = 1", "case:11:1", "unknown key `unused`"),
        ("[time]", "[exat]\nu = 1\n[time]", "case:24:2", "did you mean `exact`?"),
        ("v = 2.25", "v = 2.25, w = 1", "case:22:", "unknown key `w`"),
        ("\"carbonation\"", "\"carbonatoin\"", "case:2:10", "did you mean `carbonation`?"),
        ("beta = 7.5", "beta = -1", "case:9:8", "`parameters.beta` must be zero or more, not -1"),
        ("beta = 7.5", "beta = \"2*gama\"", "case:9:11", "did you mean `gamma`?"),
        ("beta = 7.5", "beta = 1e999", "case:9:8", "not a finite number"),
        ("cells = 100", "cells = 1e12", "case:13:9", "from 1 to 20000000"),
        ("cells = 100", "cells = 2.5", "case:13:9", "a whole number"),
        ("cells = 100", "faces = [0, 0.6, 0.5, 1]", "case:13:9", "cell 1 has no positive width"),
        ("\nv = 1", "\nv = \"sqrt(x - 1)\"", "case:19:6", "but is NaN at x = "),
        ("\nv = 1", "\nv = \"nowhere.csv\"", "case:19:6", "there is no file nowhere.csv"),
        ("\nv = 1", "\nv = [[0, 1], [0.1, 2]]", "case:19:5", "the table has no data at x = 0.2"),
        ("u = 15", "u = [[0, 1], [0.1, 2]]", "case:22:", "the table has no data at t = 1"),
        ("{ u = 15, v = 2.25 }", "15", "case:22:8", "expected a table here"),
        ("dt = 0.01", "cfl = 0.5", "case:26:7", "no Courant number"),
        ("dt = 0.01", "dt = 0.01\nsteps = 5", "case:27:9", "only one of"),
        ("dt = 0.01", "dt = 1e-300", "case:25:7", "more than `max_steps`"),
        ("dt = 0.01", "", "case:24:2", "needs its step"),
        ("end = 1", "", "case:24:2", "`time.end` is missing"),
    ] {
        assert!(text().contains(written), "{written}");
        let message = refusal(&Case::from_text(&text().replacen(written, slip, 1)));
        assert!(message.starts_with(place) && message.contains(cause), "{slip}: {message}");
    }
}

/// A model that asks for a key and then does not read it would pass over what the user wrote.
#[test]
fn no_model_ignores_a_key() {
    for model in certiflux::models::catalogue() {
        let case = template(model.name());
        for section in ["parameters", "mesh", "initial", "boundary", "time", "output"] {
            let message = refusal(&case.clone().set(&format!("{section}.qqqqq"), 1));
            assert!(message.contains("qqqqq`"), "{}: {message}", model.name());
            let known = message.split_once("known here: ").map(|(_, keys)| keys.trim_end_matches(')'));
            assert!(known.is_some() || section != "mesh", "{}: {message}", model.name());
            for key in known.into_iter().flat_map(|keys| keys.split(", ")) {
                let nonsense = case.clone().set(&format!("{section}.{key}"), "[[true]]");
                assert!(Simulation::new(&nonsense).is_err(), "{}: {section}.{key}", model.name());
            }
        }
    }
}

#[test]
fn the_same_case_can_be_written_in_many_ways() {
    let expected = front(&template("carbonation"));
    for case in [
        Case::from_text(&format!("\u{feff}{}", text().replace('\n', "\r\n"))),
        Case::from_text(&text().replace("[mesh]", "[Mesh]").replace("\nbeta =", "\nBeta =")),
        template("carbonation").set("half", 0.5).set("beta", "15*half").set("initial.u", "2*half + 0*x"),
        template("carbonation").set("cells", 7).set("cells", 100).set("steps", 100),
        template("carbonation").set("time", "").set("time", "{ end = 1, dt = 0.0101, even = true }"),
        template("carbonation").set("Scheme", "“scharfetter-gummel”").set("STEPS", 100),
        template("carbonation").set("time.dt", "dx").set("mesh.grading", "3*s + 1"),
        template("carbonation").set_table("initial.v", &[0.5, 0.0], &[1.0, 1.0]),
    ] {
        assert_close(front(&case), expected, 1e-12);
    }
}

#[test]
fn a_table_in_a_file_means_the_same_as_its_formula() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    write("case.toml", text().as_bytes());
    write(
        "start.csv",
        "Core sample 3\r\n\r\nv (g/l);x (cm);u (g/l)\r\n1;0;2\r\n2;0,25;1,5\r\n3;0,5;1\r\n".as_bytes(),
    );
    write(
        "air.TXT",
        &"\u{feff}time\tCO₂\n0\t15\n2\t11\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    write("faces.csv", b"0\n0.5\n0.75\n1\n");
    let case = Case::read(folder.path().join("case.toml")).unwrap().set("mesh.cells", "");
    let from_files = [
        ("initial.u", "start.csv"),
        ("initial.v", "{ file = 'start.csv', column = 1 }"),
        ("boundary.left.u", "air.TXT"),
        ("mesh.faces", "faces.csv"),
    ];
    let typed = [
        ("initial.u", "2 - 2*x"),
        ("initial.v", "1 + 4*x"),
        ("boundary.left.u", "15 - 2*t"),
        ("mesh.faces", "[0, 2, 3, 4]"),
    ];
    let [from_files, typed] = [from_files, typed]
        .map(|settings| settings.iter().fold(case.clone(), |case, (key, value)| case.set(key, value)));
    assert_close(front(&from_files), front(&typed), 1e-13);

    let message = refusal(&from_files.clone().set("boundary.left.v", "{ file = 'start.csv', column = 'w' }"));
    assert!(message.contains("no column `w`") && message.contains("v, x, u"), "{message}");
    write("start.csv", b"x,v\n0,1\n0.5,1\n");
    assert!(refusal(&from_files).contains("no column `u`"));
    write("start.csv", b"x,u,v\n0,1,1\n0.4,1,1\n0.2,1,1\n0.5,1,1\n");
    let message = refusal(&from_files);
    assert!(message.contains("start.csv:4:1: the points of a table must be in order"), "{message}");
}

#[test]
fn a_written_solution_can_start_another_run() {
    let (folder, frozen) =
        (tempfile::tempdir().unwrap(), template("carbonation").set("alpha", 0).set("time.end", 0.1));
    let first = run(&frozen);
    first.write(folder.path()).unwrap();
    let file = format!("'{}'", folder.path().join("solution.csv").display());
    let second = start(&frozen.set("initial.u", &file).set("initial.v", &file));
    assert!(second.solution().difference(&first.solution(), "v").unwrap().max < 1e-3);
}

#[test]
fn former_names_mean_what_the_present_ones_do() {
    let result = |case: &Case| {
        let mut simulation = start(case);
        simulation.step().unwrap();
        let errors: Vec<_> = simulation.errors().into_iter().map(|(_, norms)| norms).collect();
        format!("{:?} {errors:?} {:?}", simulation.diagnostics(), simulation.warnings())
    };
    let printed = |model| certiflux::models::find(model).unwrap().template();
    let dip = "scheme = 'well-balanced-sonic'\nparameters = { flux = 'u^2/2', source = 'u', potential = 'sin(9*x)', sonic_limiter = true }\n\
mesh = { domain = [0, 1], cells = 9 }\ninitial.u = 'max(x - 0.5, 0)'\nboundary.all = 'outflow'\ntime.end = 1\nmodel = 'balance-law'";
    let fan = fs::read_to_string(path("examples/cases/balance-law-2d/amplified-fan.toml")).unwrap();
    let exact = format!("{}[exact]\nU = 1\ncurrent = 2\n", printed("ballistic-diode"));
    for (text, names) in [
        (dip, &[["sonic_limiter", "limiter"]][..]),
        (&fan, &[["sonic_limiter", "limiter"]]),
        (&exact, &[["\ncurrent =", "\nJ ="]]),
        (printed("carbonation"), &[["diffusivity_", "kappa_"]]),
        (printed("convection-diffusion"), &[["diffusivity =", "eps ="]]),
        (printed("quantum-spin-2d"), &[["potential1", "external1"], ["potential2", "External2"]]),
    ] {
        let former =
            names.iter().fold(text.to_owned(), |text, [present, former]| text.replace(present, former));
        assert_ne!(former, text);
        assert_eq!(result(&Case::from_text(&former)), result(&Case::from_text(text)), "{names:?}");
    }
    for [model, present, former] in [
        ["balance-law-2d", "engquist-osher", "standard"],
        ["drift-diffusion", "asymptotic-preserving-fitted", "fitted-asymptotic-preserving"],
        ["linear-waves", "upwind", "centred"],
    ] {
        let with = |scheme| result(&Case::from_text(printed(model)).set("scheme", scheme));
        assert_eq!(with(former), with(present));
    }

    // A setting replaces a key under either name, and a parameter of the user's own may have the other.
    let text = printed("convection-diffusion");
    let (present, former) = (Case::from_text(text), Case::from_text(&text.replace("diffusivity =", "eps =")));
    let expected = result(&present.clone().set("diffusivity", 0.5));
    assert_eq!(result(&present.set("eps", 0.5)), expected);
    assert_eq!(result(&former.set("diffusivity", 0.5)), expected);
    let with = |keys| Case::from_text(&text.replace("diffusivity = 0.01", keys));
    assert_eq!(result(&with("eps = 0.25\ndiffusivity = '2*eps'")), expected);
    let both = with("diffusivity = 0.25\neps = '2*diffusivity'");
    assert_eq!(run(&both).diagnostics(), run(&with("diffusivity = 0.5")).diagnostics());
    assert!(warnings(&both).contains("rename one"));
}

#[test]
fn all_stands_for_the_sides_that_are_left_out() {
    for (model, word) in [("jin-xin", "outflow"), ("broadwell", "wall"), ("radiative-transfer", "wall")] {
        let named = template(model).set("boundary.right", word).set("time.end", 0.01);
        let others = named.clone().set("boundary.right", "").set("boundary.all", word);
        assert_eq!(run(&others).diagnostics(), run(&named).diagnostics());
    }
    start(&template("drift-diffusion").set("boundary.right", "").set("boundary.all", "wall"));
    assert!(refusal(&template("jin-xin").set("boundary.left", "periodic")).contains("`left` and `right`"));
}

#[test]
fn means_over_the_cells_hold_the_exact_mass() {
    for (model, key) in
        [("balance-law", "u"), ("bgk", "u"), ("broadwell", "rho"), ("jin-xin", "u"), ("kerr-debye", "d")]
    {
        let case = template(model)
            .set("mesh", "{ domain = [0, 1], cells = 2 }")
            .set(&format!("initial.{key}"), "x^2");
        assert_close(start(&case).diagnostic("mass").unwrap(), 5.0 / 16.0, 1e-14);
        assert_close(start(&case.set("initial.means", true)).diagnostic("mass").unwrap(), 1.0 / 3.0, 1e-14);
    }
}
