//! The long runs of Aregba-Driollet, Briani and Natalini, with two velocities and with three. The paper leaves out
//! its steps and its fitting window, so the errors come from an independent floating-point computation.

use certiflux::simulation::{Case, Simulation, Solution};

use crate::support::{assert_close, example, field, fitted_slope, refusal, run, template};

/// A system's velocities, its Maxwellians, their slopes on the background, and 1/eps.
struct System<const N: usize, M> {
    velocities: [f64; N],
    maxwellians: M,
    shares: [f64; N],
    rate: f64,
}

/// The distribution of each velocity.
type State<const N: usize> = [Vec<f64>; N];

fn two(speed: f64, drift: f64, curvature: f64, rate: f64) -> System<2, impl Fn(f64) -> [f64; 2]> {
    let velocities = [-speed, speed];
    let maxwellians = move |u: f64| velocities.map(|l| 0.5 * (u + (drift * u - curvature * u * u) / l));
    System { velocities, maxwellians, shares: velocities.map(|l| 0.5 * (1.0 + drift / l)), rate }
}

fn three() -> System<3, impl Fn(f64) -> [f64; 3]> {
    let maxwellians = |u: f64| {
        let flux = u - u * u;
        let variation = if u <= 0.5 { flux } else { 0.5 - flux };
        let [left, right] = [-flux, flux].map(|flux| 0.5 * ((variation + flux) / 2.1 + 0.1 * u));
        [left, u - left - right, right]
    };
    System { velocities: [-2.1, 0.0, 2.1], maxwellians, shares: [0.05, 0.89 / 2.1, 2.21 / 4.2], rate: 1.0 }
}

impl<const N: usize, M: Fn(f64) -> [f64; N]> System<N, M> {
    fn state(&self, solution: &Solution) -> State<N> {
        let [u, v] = ["u", "v"].map(|field| solution.field(field).unwrap());
        std::array::from_fn(|i| match solution.field(&format!("f{}", i + 1)) {
            Some(f) => f.to_vec(),
            None => u.iter().zip(v).map(|(u, v)| 0.5 * (u + v / self.velocities[i])).collect(),
        })
    }

    /// `base` plus `dt` times the rate of change of `f`, by centred differences of order 8. Those cannot see the
    /// sawtooth mode, which would linger, so an eighth difference damps it.
    fn advanced(&self, base: &State<N>, f: &State<N>, dt: f64, dx: f64) -> State<N> {
        let cells = f[0].len();
        let equilibria: Vec<[f64; N]> =
            (0..cells).map(|j| (self.maxwellians)(f.iter().map(|f| f[j]).sum())).collect();
        std::array::from_fn(|i| {
            let padded = [&f[i][cells - 4..], &f[i], &f[i][..4]].concat();
            let rates = padded.windows(9).zip(&equilibria).map(|(w, equilibrium)| {
                let difference = 672.0 * (w[5] - w[3]) - 168.0 * (w[6] - w[2]) + 32.0 * (w[7] - w[1])
                    - 3.0 * (w[8] - w[0]);
                let eighth = 70.0 * w[4] - 56.0 * (w[5] + w[3]) + 28.0 * (w[6] + w[2]) - 8.0 * (w[7] + w[1])
                    + w[8]
                    + w[0];
                self.rate * (equilibrium[i] - w[4])
                    - self.velocities[i] / (840.0 * dx) * difference
                    - 0.002 * eighth
            });
            base[i].iter().zip(rates).map(|(f, rate)| f + dt * rate).collect()
        })
    }

    /// The state at t = 10, 20 and so on, by the classical Runge-Kutta method.
    fn reference(&self, case: &Case, end: usize) -> Vec<State<N>> {
        const DT: f64 = 0.05;
        let start = Simulation::new(case).unwrap().solution();
        let (mut f, dx) = (self.state(&start), start.weights()[0]);
        let mut ten_later = || {
            for _ in 0..200 {
                let (mut stage, mut next) = (f.clone(), f.clone());
                for (reach, weight) in
                    [(0.5, 1.0 / 6.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 3.0), (1.0, 1.0 / 6.0)]
                {
                    stage = self.advanced(&f, &stage, reach * DT, dx);
                    for ((next, stage), f) in next.iter_mut().zip(&stage).zip(&f) {
                        next.iter_mut()
                            .zip(stage.iter().zip(f))
                            .for_each(|(next, (stage, f))| *next += weight / reach * (stage - f));
                    }
                }
                f = next;
            }
            f.clone()
        };
        (0..end / 10).map(|_| ten_later()).collect()
    }

    /// The largest errors of u and of the dissipative part Z, at the times of the `reference`.
    fn errors(&self, case: &Case, reference: &[State<N>]) -> Vec<[f64; 2]> {
        let mut simulation = Simulation::new(case).unwrap();
        let at = |(exact, tens): (&State<N>, u32)| {
            while simulation.time() < 10.0 * f64::from(tens) - 1e-6 {
                simulation.step().unwrap();
            }
            let f = self.state(&simulation.solution());
            (0..f[0].len()).fold([0.0_f64; 2], |[most_u, most_z], j| {
                let error: [f64; N] = std::array::from_fn(|i| f[i][j] - exact[i][j]);
                let u: f64 = error.iter().sum();
                let z: f64 =
                    error.iter().zip(self.shares).map(|(f, share)| (f - share * u).powi(2) / share).sum();
                [most_u.max(u.abs()), most_z.max(z.sqrt())]
            })
        };
        reference.iter().zip(1..).map(at).collect()
    }

    /// Checks the error of u at t = 450, and the exponents with which the errors decay from t = 50.
    fn check_decay(&self, name: &str, rows: &[(&str, f64, &[f64])]) {
        let reference = self.reference(&example(name), 450);
        for &(scheme, error, exponents) in rows {
            let errors = self.errors(&example(name).set("scheme", scheme), &reference);
            assert_close(errors[44][0], error, 0.05);
            for (part, expected) in exponents.iter().enumerate() {
                let points: Vec<[f64; 2]> =
                    (4..45).map(|k| [(k as f64 + 1.0).ln(), errors[k][part].ln()]).collect();
                let exponent = -fitted_slope(&points);
                assert!((exponent - expected).abs() <= 0.05, "{scheme}: {exponent} is not {expected}");
            }
        }
    }

    /// Checks the errors of u at t = 100, on half the domain.
    fn check_early(&self, name: &str, height: f64, expected: [f64; 3]) {
        let case = example(name).set("mesh.domain", "[-102.45, 102.35]").set("mesh.cells", 2048);
        let reference = self.reference(&case, 100);
        assert_close(
            (0..2048).map(|j| reference[9].iter().map(|f| f[j]).sum()).fold(0.0, f64::max),
            height,
            1e-4,
        );
        for (scheme, expected) in ["upwind", "upwind-source", "time-asymptotic"].into_iter().zip(expected) {
            assert_close(self.errors(&case.clone().set("scheme", scheme), &reference)[9][0], expected, 0.05);
        }
    }
}

#[test]
fn the_errors_at_time_100() {
    two(2.1, 1.0, 1.0, 1.0).check_early(
        "jin-xin/long-time-nonlinear",
        2.0174e-2,
        [2.80e-4, 6.02e-5, 3.44e-5],
    );
    three().check_early("bgk/long-time", 2.7666e-2, [4.24e-4, 1.13e-4, 3.57e-5]);
}

#[test]
#[ignore = "slow"]
fn the_linear_errors_decay_at_their_rates() {
    two(2_f64.sqrt(), 1.0, 0.0, 5.0).check_decay(
        "jin-xin/long-time-linear",
        &[
            ("upwind", 4.75e-3, &[0.505, 1.040]),
            ("upwind-source", 2.12e-3, &[0.548, 1.077]),
            ("steady-asymptotic", 2.75e-3, &[0.523, 1.060]),
            ("time-asymptotic", 3.68e-4, &[0.887, 1.449]),
        ],
    );
    two(1.0, 0.0, 0.0, 5.0).check_decay(
        "jin-xin/long-time-heat",
        &[
            ("upwind", 3.45e-3, &[0.49]),
            ("upwind-source", 7.34e-5, &[1.02]),
            ("gosse-toscani", 2.16e-6, &[1.49]),
            ("time-asymptotic", 2.08e-4, &[0.59]),
        ],
    );
}

#[test]
#[ignore = "slow"]
fn the_nonlinear_errors_decay_at_their_rates() {
    two(2.1, 1.0, 1.0, 1.0).check_decay(
        "jin-xin/long-time-nonlinear",
        &[
            ("upwind", 1.33e-4, &[0.50, 1.05]),
            ("upwind-source", 2.15e-5, &[0.74, 1.18]),
            ("time-asymptotic", 7.88e-6, &[0.98, 1.49]),
        ],
    );
    three().check_decay(
        "bgk/long-time",
        &[
            ("upwind", 2.00e-4, &[0.50, 0.99]),
            ("upwind-source", 5.00e-5, &[0.55, 1.00]),
            ("time-asymptotic", 7.94e-6, &[1.00, 1.49]),
        ],
    );
}

#[test]
fn the_default_step_is_monotone() {
    let bump = example("bgk/long-time")
        .set("mesh.domain", "[-2.05, 2.05]")
        .set("mesh.cells", 41)
        .set("time", "{ end = 1 }");
    let two_velocities = bump.clone().set("model", "jin-xin").set("spread", "");
    for (case, ratio) in
        [(bump.clone(), 0.0817), (bump.set("scheme", "upwind"), 0.4545), (two_velocities, 0.195)]
    {
        let mut simulation = Simulation::new(&case).unwrap();
        simulation.step().unwrap();
        assert_close(simulation.time(), 0.9 * 0.1 * ratio, 0.02);
    }
}

#[test]
fn the_steady_asymptotic_correction_is_of_second_order_on_a_steady_state() {
    let case = example("jin-xin/steady-state").set("scheme", "steady-asymptotic").set("speed", 2);
    let order = |case: Case| {
        let [coarse, fine] =
            [50, 100].map(|cells| run(&case.clone().set("mesh.cells", cells)).error("u").unwrap().max);
        (coarse / fine).log2()
    };
    let case = case
        .set("flux", "2*u")
        .set("eps", 0.5)
        .set("initial.v", 2)
        .set("boundary.left.v", 2)
        .set("boundary.right.v", 2);
    assert_close(order(case.clone()), 2.0, 0.05);
    assert_close(order(case.set("correction", "speed")), 1.0, 0.05);
}

#[test]
fn mirrored_shifted_and_spelt_out_systems_agree() {
    let case = template("bgk")
        .set("mesh.domain", "[-10, 10]")
        .set("time", "{ end = 2, steps = 400 }")
        .set("initial.u", "exp(-x^2)/3");
    let case = case.set("boundary.left", "periodic").set("boundary.right", "periodic");
    let u = |case: Case| field(&run(&case), "u");
    let mirrored = u(case.clone().set("flux", "u^2 - u")).into_iter().rev().collect();
    let shifted = case
        .clone()
        .set("flux", "(u - 2) - (u - 2)^2")
        .set("background", 2)
        .set("initial.u", "2 + exp(-x^2)/3");
    let maxwellians = r#"["u/20", "0.9*u - flux/2.1", "u/20 + flux/2.1"]"#;
    let spelt_out = case
        .clone()
        .set("speed", "")
        .set("spread", "")
        .set("velocities", "[-2.1, 0, 2.1]")
        .set("maxwellians", maxwellians);
    let expected = u(case);
    for other in [mirrored, u(shifted).iter().map(|u| u - 2.0).collect(), u(spelt_out.clone())] {
        assert!(other.iter().zip(&expected).all(|(a, b): (&f64, _)| (a - b).abs() < 1e-12));
    }
    assert!(refusal(&spelt_out.clone().set("velocities", "[-2, 0, 2]")).contains("first moment"));
    assert!(refusal(&spelt_out.set("velocities", "[-2, 2]")).contains("one formula for each"));
    assert!(refusal(&template("bgk").set("flux", "u^2/2")).contains("singular"));
}
