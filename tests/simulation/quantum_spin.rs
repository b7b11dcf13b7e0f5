//! The cases of Barletti, Méhats, Negulescu and Possanner (2015). Values that the paper does not print come from
//! an independent floating-point computation.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, assert_near, example, failure, refusal, run};

fn relaxation() -> Case {
    example("quantum-spin-2d/relaxation")
}

fn total_density(simulation: &Simulation) -> Vec<f64> {
    let solution = simulation.solution();
    solution.field("n1").unwrap().iter().zip(solution.field("n2").unwrap()).map(|(a, b)| a + b).collect()
}

/// `known` is the first and last free energy, the last polarisation, and the density at the centre of the
/// stationary state of unit mass. `distance` is that from the stationary state of the run's own mass.
fn check(cells: usize, [eps, alpha]: [f64; 2], known: [f64; 4], distance: f64) {
    let set = |case: Case| case.set("mesh.cells", cells).set("eps", eps).set("alpha", alpha);
    let (simulation, stationary) = (run(&set(relaxation())), set(example("quantum-spin-2d/stationary")));
    let energies = simulation.history().column("entropy").unwrap();
    assert!(energies.is_sorted_by(|a, b| a > b));
    let centre = total_density(&run(&stationary))[cells / 2 * (cells + 2)];
    let ours = [energies[0], energies[20], simulation.diagnostic("polarisation").unwrap(), centre];
    assert_near(&ours, &known, 1e-7);
    let limit = total_density(&run(&stationary.set("initial.mass", "")));
    let squares: f64 = total_density(&simulation).iter().zip(limit).map(|(a, b)| (a - b).powi(2)).sum();
    assert_close(squares.sqrt() / cells as f64, distance, 1e-3);
}

#[test]
fn the_gas_relaxes_to_its_stationary_state() {
    check(10, [0.2, 1.0], [-2.19962367, -2.63650835, -0.04391648, 1.57023734], 7.5924e-3);
}

#[test]
#[ignore = "slow"]
fn it_does_so_for_every_planck_constant_and_coupling() {
    check(10, [0.1, 1.0], [-3.89377160, -4.50396088, -0.02995499, 1.15908599], 1.4721e-2);
    check(10, [0.5, 1.0], [0.64098136, 0.47444762, -0.01285862, 3.70579436], 3.2076e-4);
    check(10, [1.0, 1.0], [7.54277162, 7.08586084, -0.00246798, 3.99315724], 1.0034e-5);
    check(10, [0.2, 5.0], [-2.87880101, -3.29148682, -0.04599261, 1.63172254], 4.0904e-4);
    check(10, [0.2, 10.0], [-4.38539442, -4.76175722, -0.02438432, 1.72252612], 2.9413e-4);
    check(10, [0.2, 20.0], [-8.17648550, -8.49366882, -0.00919354, 1.93842413], 1.3365e-4);
}

#[test]
#[ignore = "slow"]
fn it_does_so_on_the_papers_finest_grid() {
    check(20, [0.2, 1.0], [-2.13422676, -2.57281991, -0.04699040, 1.60160859], 6.2830e-3);
}

#[test]
#[ignore = "slow"]
fn the_explicit_scheme_is_stable_only_below_its_limit() {
    let case = |dt: f64| relaxation().set("scheme", "explicit").set("time.dt", dt).set("time.end", 60.0 * dt);
    assert_close(run(&case(3e-4)).diagnostic("entropy").unwrap(), -2.60020645, 1e-7);
    let failure = failure(&case(5e-4));
    assert!(failure.to_string().contains("no longer positive") && failure.cell().is_some(), "{failure}");
    assert!((20.0..30.0).contains(&(failure.time().unwrap() / 5e-4)), "{failure}");
}

#[test]
fn a_grid_too_large_for_the_eigenproblem_is_refused() {
    assert!(refusal(&relaxation().set("mesh.cells", 200)).contains("from 1 to 2500"));
}

/// Both mobilities are of second order, so their results must near each other at least as fast.
#[test]
fn the_two_mobilities_agree_as_the_grid_is_refined() {
    let gaps = [6, 12].map(|cells| {
        let case = relaxation().set("mesh.cells", cells).set("eps", 0.5).set("time.end", 0.01);
        let energy = |scheme| run(&case.clone().set("scheme", scheme)).diagnostic("entropy").unwrap();
        (energy("semi-implicit-commutator") - energy("semi-implicit")).abs()
    });
    assert!(gaps[1] < gaps[0] / 4.0, "{gaps:?}");
}

#[test]
fn on_a_single_node_each_spin_keeps_its_mass() {
    let case = example("quantum-spin-2d/stationary").set("mesh.cells", "[2, 2]");
    let simulation = run(&case.set("initial.n1", "3*blob"));
    assert_close(simulation.diagnostic("polarisation").unwrap(), 0.5, 1e-12);
}
