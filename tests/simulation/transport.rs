//! The transport model against closed forms.

use certiflux::simulation::{Case, Simulation};

use crate::support::*;

fn case(text: &str) -> Case {
    Case::from_text(&format!("model = 'transport'\nscheme = 'scharfetter-gummel'\n{text}"))
}

fn steady(text: &str) -> Case {
    case(text).set("time.steady", true)
}

#[track_caller]
fn report(case: &Case, name: &str) -> f64 {
    run(case).report(name).unwrap()
}

#[track_caller]
fn assert_second_order(errors: &[f64]) {
    assert!(orders(errors).iter().all(|order| (1.85..2.3).contains(order)), "{errors:?}");
}

#[test]
fn reports_converge_at_second_order() {
    for (name, key, exact) in [
        ("reactor", "outlet", 0.262283293525466),
        ("blocking-electrodes", "wall", 16.593826328727466),
        ("blocking-electrodes", "bulk", 0.8261579659128151),
    ] {
        let error = |cells| {
            (report(&example(&format!("transport/{name}")).set("cells", cells), key) / exact - 1.0).abs()
        };
        let errors = [500, 1000, 2000].map(error);
        assert_second_order(&errors);
        assert!(errors[2] < 3e-4, "{name}: {errors:?}");
    }
    let upwind = |cells| {
        report(&example("transport/reactor").set("scheme", "upwind").set("cells", cells), "outlet")
            - 0.262283293525466
    };
    assert_close(upwind(200) / upwind(400), 2.0, 0.02);
}

#[test]
fn a_particle_loses_what_leaves_it() {
    let runs = [10, 20, 40].map(|cells| run(&example("transport/particle").set("cells", cells)));
    assert_second_order(&runs.each_ref().map(|run| (run.report("surface").unwrap() - 0.36).abs()));
    assert_close(runs[0].report("amount").unwrap(), 0.4, 1e-12);
    assert_close(runs[0].diagnostic("flux_right").unwrap(), 0.8 * std::f64::consts::PI, 1e-14);
}

#[test]
fn the_examples_in_physical_units_meet_their_closed_forms() {
    assert!(run(&example("transport/chloride")).error("chloride").unwrap().max < 2e-3);

    // Thiele's effectiveness, in series with the film.
    let (thiele, biot) = (32.0_f64.sqrt(), 40.0);
    let inner = thiele / thiele.tanh() - 1.0;
    let exact = 3.0 * inner / 32.0 / (1.0 + inner / biot);
    assert_close(report(&example("transport/pellet").set("K", 0), "effectiveness"), exact, 2e-4);

    // Grahame's equation, with the salt that is left in the bulk.
    let salt = run(&example("transport/salt"));
    let (bulk, thermal) = (salt.report("bulk").unwrap(), 0.025693_f64);
    let grahame = (8.0 * 78.4 * 8.8541878e-12 * 96485.33 * thermal * bulk).sqrt() * (0.05 / thermal).sinh();
    assert!(salt.is_steady());
    assert_close(salt.report("charge").unwrap(), grahame, 2e-3);

    // The oxygen's limiting current, and the Ohmic drop in the kinetics.
    let iron = run(&example("transport/corrosion"));
    let column = |name| iron.curve("sweep", name).unwrap();
    assert_close(column("oxygen_current")[0], 4.0 * 96485.33 * 2e-9 * 0.25 / 2e-4, 1e-3);
    let eta = 0.24 - column("current")[40] * 2e-4 / 0.05;
    assert_close(column("corrosion_current")[40], 0.1 * (eta / thermal).exp(), 1e-4);
}

#[test]
fn a_diode_without_recombination_follows_shockley() {
    let diode = run(&example("transport/diode")
        .set("lifetime", 1e9)
        .set("sweep", "{ parameter = 'bias', values = [-1, -0.1, 0.3] }"));
    for (bias, &current) in
        diode.curve("sweep", "bias").unwrap().iter().zip(diode.curve("sweep", "current").unwrap())
    {
        let (q, thermal) = (1.602176634e-19, 0.025852);
        let depleted = (11.7 * 8.8541878e-14 * (2.0 * thermal * 1e6_f64.ln() - bias) / (q * 1e16)).sqrt();
        assert_close(
            current,
            q * 1e4 * 1850.0 * thermal / (2e-4 - depleted) * (bias / thermal).exp_m1(),
            0.03,
        );
    }
}

#[test]
fn a_steady_solve_keeps_what_reactions_conserve() {
    let binding = steady(
        "mesh = { domain = [0, 1], cells = 30 }
         parameters = { rate = '2*a*b^2 - c' }
         species = { a = { diffusivity = 1, source = '-rate' }, b = { diffusivity = 3, source = '-2*rate' }, c = { diffusivity = 0, source = 'rate' } }
         initial = { a = '6*x', b = 5 }",
    );
    let (a, b, c) = (field(&run(&binding), "a"), field(&run(&binding), "b"), field(&run(&binding), "c"));
    assert_all_close(&[a[3], b[20], c[29]], &[1.0, 1.0, 2.0], 1e-10);

    let decay = binding.clone().set("rate", "1e-9*a").set("species.b.source", 0);
    assert_close(run(&decay).diagnostic("mass_c").unwrap(), 3.0, 1e-9);

    let through = steady(
        "mesh = { domain = [0, 1], cells = 10 }\nspecies.c.diffusivity = 2\ninitial.c = 3\nreport.inlet = 'c(0)'",
    );
    assert_close(
        report(&through.set("boundary", "{ left = { flux = -1 }, right = { flux = 1 } }"), "inlet"),
        3.25,
        1e-12,
    );
}

#[test]
fn very_long_steps_keep_the_amounts() {
    let salt = run(&example("transport/blocking-electrodes").set("time", "{ end = 1e15, steps = 2 }"));
    assert_close(salt.diagnostic("mass_p").unwrap(), 2.0, 1e-12);
    assert_close(salt.report("wall").unwrap(), 16.5938263, 3e-4);
}

#[test]
fn layers_and_degenerate_diffusion() {
    let wall = steady(
        "mesh = { domain = [0, 1], cells = 10 }\nspecies.c.diffusivity = 'if(x < 0.3, 1, 7)'\nboundary = { left = 0, right = 4 }
         report = { joint = 'c(0.3)', slope = \"c'(0.65)\", flux = 'flux_c(right)' }",
    );
    assert_all_close(
        &["joint", "slope", "flux"].map(|name| report(&wall, name)),
        &[3.0, 10.0 / 7.0, -10.0],
        1e-12,
    );

    // Barenblatt's solution of the porous medium equation.
    let front = case(
        "mesh = { domain = [0, 6], cells = 200 }\nspecies.c.diffusivity = '2*c'\ninitial.c = 'max(0, 1 - x^2/12)'
         time = { end = 1, steps = 200 }\nexact.c = 'max(0, (1 + t)^(-1/3) - x^2/(12*(1 + t)))'",
    );
    assert!(run(&front).error("c").unwrap().l1 < 2e-3);
}

#[test]
fn planes_converge_at_second_order() {
    let plate = steady(
        "mesh = { domain = [[0, 1], [0, 1]], cells = 8 }
         species.c = { diffusivity = '1 + c', velocity = [2, -1], source = '-3*c - 4*c^2 + 4*c' }
         exact.c = 'exp(x - y)'
         [boundary]
         left = 'exp(-y)'
         right = { flux = '2*c - (1 + c)*exp(1 - y)' }
         all = { c = 'exp(x - y)' }",
    );
    for triangles in [false, true] {
        let error = |cells| run(&plate.clone().set("mesh.triangles", triangles).set("cells", cells));
        let runs = [16, 32].map(error);
        assert_second_order(&runs.each_ref().map(|run| run.error("c").unwrap().l2));
        assert!(runs[0].diagnostic("balance_c").unwrap().abs() < 1e-11);
        assert_close(
            runs[1].diagnostic("flux_left").unwrap(),
            (1.0 - (-2.0_f64).exp()) / 2.0 - (1.0 - (-1.0_f64).exp()),
            0.1,
        );
    }
}

#[test]
fn steps_in_a_plane_agree_with_those_on_a_line() {
    let line = example("transport/blocking-electrodes")
        .set("report", "")
        .set("cells", 40)
        .set("time", "{ end = 0.1, steps = 5 }");
    let plane = line.clone().set("mesh", "{ domain = [[-1, 1], [0, 1]], cells = [40, 3] }");
    assert_all_close(&field(&run(&plane), "p")[40..80], &field(&run(&line), "p"), 1e-9);
}

#[test]
fn regions_of_a_gmsh_mesh_take_their_own_coefficients() {
    let folder = tempfile::tempdir().unwrap();
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n1 1 \"in\"\n1 2 \"out\"\n2 3 \"sand\"\n2 4 \"clay\"\n$EndPhysicalNames
$Nodes\n7\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n7 0.5 0.5 0\n$EndNodes
$Elements\n8\n1 1 2 1 1 1 4\n2 1 2 2 2 3 6\n3 2 2 3 1 1 2 7\n4 2 2 3 1 2 5 7\n5 2 2 3 1 5 4 7\n6 2 2 3 1 4 1 7\n7 2 2 4 2 2 3 6\n8 2 2 4 2 2 6 5\n$EndElements\n";
    std::fs::write(folder.path().join("soil.msh"), mesh).unwrap();
    let soil =
        steady("species.c.diffusivity = { sand = 3, clay = 1 }\nboundary = { in = 7, out = { flux = 'c' } }")
            .set("mesh.file", format!("{:?}", folder.path().join("soil.msh")));
    assert_close(run(&soil).diagnostic("flux_out").unwrap(), 7.0 / (1.0 / 3.0 + 1.0 + 1.0), 1e-12);
    assert_refusals(&soil, &[("species.c.diffusivity", "{ sand = 3 }", "none of these regions")]);
}

#[test]
fn closures_do_what_formulas_do() {
    let closed = |rate: f64| {
        template("transport")
            .set_coefficient("species.a.source", move |at| -rate * at.field("a").powi(2))
            .set_coefficient("species.b.diffusivity", |at| 0.05 * (1.0 + at.field("b")))
            .set_coefficient("boundary.left.a.flux", |at| 2.0 * (at.field("a") - 1.0))
            .set_coefficient("initial.b", |at| at.x())
    };
    assert_all_close(
        &field(&run(&closed(5.0)), "b"),
        &field(&run(&template("transport").set("initial.b", "x")), "b"),
        1e-10,
    );

    let (folder, mut simulation) = (tempfile::tempdir().unwrap(), start(&closed(5.0)));
    simulation.step().unwrap();
    simulation.save_checkpoint(folder.path().join("saved")).unwrap();
    assert!(Simulation::resume(&closed(5.0), folder.path().join("saved")).is_ok());
    assert!(Simulation::resume(&closed(6.0), folder.path().join("saved")).is_err());
}

#[test]
fn faults_name_the_species_and_the_place() {
    assert_refusals(
        &template("transport"),
        &[
            (
                "species.b.diffusivity",
                "0.5 - x",
                "the diffusivity of `b` must not be negative, but is -2.5e-10 at x = 0.5",
            ),
            ("species.a.source", "ln(a)", "the source of `a` must be finite"),
            ("species.t", "{ diffusivity = 1 }", "cannot name a species"),
            ("species.a.difusivity", "1", "did you mean `diffusivity`"),
            ("potential.permittivity", "1", "the equation for `psi` is singular"),
            ("mesh.geometry", "sphere", "x = 0 is the centre"),
            ("boundary.top", "1", "no part called `top`"),
            ("boundary.left.c", "1", "unknown key `c`"),
            ("report.far", "a(2)", "outside the domain"),
            ("report.all", "a", "varies with x"),
            ("sweep", "{ parameter = 'speed', to = 1 }", "cannot be `speed`"),
        ],
    );
    let slab = steady("mesh = { domain = [0, 1], cells = 20 }\nspecies.c.diffusivity = 1");
    for (case, cause) in [
        (
            slab.clone().set("boundary.left.flux", -2),
            "the amount of `c` in the whole domain by 2 in unit time",
        ),
        (
            slab.clone().set("boundary.all", 0).set("species.c.source", "4*exp(c)"),
            "steady state, which may not exist",
        ),
        (
            template("transport").set("species.a.diffusivity", "1 - t"),
            "the diffusivity of `a` must not be negative",
        ),
    ] {
        let failure = failure(&case);
        assert!(failure.to_string().contains(cause) && failure.equation().is_some(), "{failure}");
    }
}

#[test]
fn narrower_models_point_here() {
    for (model, key) in
        [("drift-diffusion", "parameters.recombination"), ("convection-diffusion", "parameters.source")]
    {
        let error = Simulation::new(&template(model).set(key, 1)).unwrap_err();
        assert!(error.help().unwrap().contains("`transport`"), "{error}");
    }
}

/// The JSON that a command prints for an example.
#[track_caller]
fn json(command: &[&str], name: &str, options: &[&str]) -> serde_json::Value {
    let file = path(&format!("examples/cases/transport/{name}.toml"));
    let output = certiflux().args(command).arg(file).args(options).arg("--json").output().unwrap();
    assert!(output.status.success(), "{name}: {output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The lower end of a proved enclosure.
#[track_caller]
fn proved(name: &str, report: &str, options: &[&str]) -> f64 {
    json(&["certify", "case"], name, options)["enclosures"][report][0].as_str().unwrap().parse().unwrap()
}

#[test]
fn steady_states_are_proved() {
    let folder = tempfile::tempdir().unwrap();
    let certificate = folder.path().join("reactor.json");
    assert_close(
        proved("reactor", "outlet", &["--out", certificate.to_str().unwrap()]),
        0.262283293525466,
        1e-14,
    );
    certiflux().arg("check").arg(certificate).assert().success();
    assert_close(proved("blocking-electrodes", "wall", &[]), 16.593826328727466, 1e-14);
    for (name, key) in [("pellet", "centre"), ("corrosion", "current")] {
        assert_close(report(&example(&format!("transport/{name}")), key), proved(name, key, &[]), 1e-4);
    }
}

#[test]
fn the_current_of_a_diode_is_within_a_hundredth_of_its_proved_value() {
    for bias in [-1.0, 0.1, 0.7] {
        let computed = report(&example("transport/diode").set("sweep", "").set("bias", bias), "current");
        assert_close(computed, proved("diode", "current", &["--set", &format!("bias={bias}")]), 0.01);
    }
}

#[test]
fn converge_takes_a_proof_as_the_exact_solution() {
    let study = json(&["converge"], "reactor", &["--proved", "--cells", "50,100"]);
    assert_eq!(study["reference"], "proof");
    assert_close(study["runs"][1]["orders"]["c"]["l1"].as_f64().unwrap(), 2.0, 0.02);
}
