//! The cases of Chainais-Hillairet, Merlet and Zurek (2017). Values that the paper does not print come from an
//! independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, coarsened, example, orders, refusal, run, start, template, warnings};

fn front(simulation: &Simulation) -> f64 {
    simulation.diagnostic("front").unwrap()
}

#[test]
fn the_front_advances_like_the_root_of_time() {
    let simulation =
        run(&example("carbonation/long-time").set("time.end", 1000).set("output.history_every", 100));
    let depths = simulation.history().column("front").unwrap();
    for (time, depth) in [
        (1, 2.123560),
        (20, 10.989787),
        (40, 15.844544),
        (60, 19.581753),
        (80, 22.736707),
        (100, 25.518428),
        (1000, 82.605491),
    ] {
        assert_close(depths[time], depth, 1e-6);
    }
    assert_close((depths[1000] / depths[100]).log10(), 0.510, 1e-3);
    // The one-phase Stefan problem that is the formal limit has s = 2.6423 sqrt(t).
    assert_close(depths[1000] / 1000_f64.sqrt(), 2.6423, 0.015);
}

/// The L2 and the largest error of a field on the cells of (0, 1), against the means of a finer solution.
fn errors(coarse: &Simulation, reference: &Simulation, field: &str) -> [f64; 2] {
    let [coarse, fine] = [coarse, reference].map(|simulation| {
        let values = simulation.solution().field(field).unwrap().to_vec();
        values[1..values.len() - 1].to_vec()
    });
    let means = coarsened(&fine, coarse.len());
    let errors: Vec<f64> = coarse.iter().zip(means).map(|(value, mean)| (value - mean).abs()).collect();
    [
        (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt(),
        errors.into_iter().fold(0.0, f64::max),
    ]
}

#[test]
fn the_errors_of_table_2() {
    let case = |cells: u32| example("carbonation/convergence").set("mesh.cells", cells);
    let reference = run(&case(640));
    let mut to_the_end = Vec::new();
    for (cells, early, late, depth) in [
        (10, [3.50e-1, 4.83e-1, 1.12e-1, 1.64e-1], [1.798e-1, 5.387e-2], 0.6819317150),
        (20, [6.91e-2, 9.55e-2, 2.13e-2, 3.04e-2], [4.428e-2, 1.237e-2], 0.6881982294),
        (40, [1.63e-2, 2.25e-2, 4.95e-3, 7.05e-3], [1.102e-2, 3.022e-3], 0.6898338350),
        (80, [4.01e-3, 5.55e-3, 1.22e-3, 1.73e-3], [2.750e-3, 7.511e-4], 0.6902473937),
    ] {
        // The printed errors, here with one more digit, are those of runs that stop two steps early.
        let short = run(&case(cells).set("time.end", "0.1 - 2*dx^2"));
        let found = ["u", "v"].map(|field| errors(&short, &reference, field)).concat();
        found.into_iter().zip(early).for_each(|(error, printed)| assert_close(error, printed, 0.04));

        let full = run(&case(cells));
        assert_close(front(&full), depth, 1e-9);
        let found = ["u", "v"].map(|field| errors(&full, &reference, field)[0]);
        found.into_iter().zip(late).for_each(|(error, expected)| assert_close(error, expected, 0.04));
        to_the_end.push(found[0]);
    }
    assert!(orders(&to_the_end).iter().all(|order| (1.9..=2.2).contains(order)));
}

fn one_step(scheme: &str, settings: &str) -> [Vec<f64>; 2] {
    let common = "diffusivity_u=1 alpha=1 beta=1 gamma=1 mesh.cells=4 initial.front=1 initial.u=1 initial.v=1 \
                  boundary.left.u=1 boundary.left.v=1 time.end=0.1 time.steps=1";
    let settings = common.split(' ').chain(settings.split(' ')).filter_map(|setting| setting.split_once('='));
    let solution =
        run(&settings.fold(Case::new("carbonation", scheme), |case, (key, value)| case.set(key, value)))
            .solution();
    ["u", "v"].map(|field| solution.field(field).unwrap().to_vec())
}

#[test]
fn single_steps_match_an_independent_computation() {
    let [u, v] = one_step(
        "scharfetter-gummel",
        "mesh.cells=1 alpha=0 beta=10 diffusivity_u=0.01 diffusivity_v=0.01 time.end=1 initial.u=2",
    );
    assert_close(u[1], 1.9141933, 1e-7);
    assert_close(v[1], 1.9074410, 1e-7);
    let [u, v] = one_step("scharfetter-gummel", "diffusivity_v=0.1");
    assert_close(u[5], 0.54614304, 1e-7);
    assert_close(v[5], 0.18732624, 1e-7);
    assert_close(one_step("scharfetter-gummel", "beta=0 diffusivity_v=0.01")[1][5], 7.626e-7, 1e-4);
    assert_close(one_step("centred", "beta=0 diffusivity_v=0.01")[1][5], -0.5138091, 1e-7);
}

#[test]
fn a_graded_mesh_and_growing_steps_find_the_same_front() {
    let case =
        example("carbonation/convergence").set("mesh.grading", "s*(3 - s)").set("time.dt", "1e-5 + t/1000");
    assert_close(front(&run(&case)), 0.6903857, 5e-4);
}

#[test]
fn negative_data_are_refused_or_stop_the_run() {
    let message = refusal(&template("carbonation").set("initial.v", "0.25 - x"));
    assert!(message.contains("not negative") && message.contains("at x = 0.25"), "{message}");
    let mut simulation = start(&template("carbonation").set("boundary.left.u", "cos(2*pi*t)"));
    let failure = simulation.run().unwrap_err();
    assert_eq!((failure.time(), failure.cell(), failure.equation()), (Some(0.25), Some(0), Some("u")));
}

/// The front moves at 1 and reaches 0.51. The largest x times gap is 3/16, so the Péclet number is 0.096/kappa_v.
#[test]
fn centred_fluxes_warn_only_on_a_mesh_that_is_too_coarse() {
    let case = template("carbonation").set("scheme", "centred").set("mesh.cells", 4);
    assert!(warnings(&case.clone().set("diffusivity_v", 0.047)).contains("Péclet number of 2.03"));
    assert_eq!(warnings(&case.set("diffusivity_v", 0.049)), "");
}
