//! The cases of Aregba-Driollet and Berthon (2008), against exact Riemann solutions and shock profiles. The errors
//! come from an independent floating-point computation; the paper's own agree for `exact-source` at first order.

use certiflux::simulation::Case;

use crate::support::{assert_close, example, failure, refusal, run, template, value_at};

fn bisect(mut low: f64, mut high: f64, increasing: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = low.midpoint(high);
        *(if increasing(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

fn field(d: f64) -> f64 {
    bisect(-5.0, 5.0, |e| e + e.powi(3) - d)
}

/// The L1 error of d and h, relative to their L1 norm.
fn error(case: &Case, exact: impl Fn(f64) -> [f64; 2]) -> f64 {
    let (solution, mut sums) = (run(case).solution(), [0.0; 2]);
    for (i, &x) in solution.x().iter().enumerate() {
        for (name, exact) in ["d", "h"].into_iter().zip(exact(x)) {
            sums = [sums[0] + (solution.field(name).unwrap()[i] - exact).abs(), sums[1] + exact.abs()];
        }
    }
    sums[0] / sums[1]
}

/// The wave of Kerr's system from an outer field to a middle one: a shock, and then a fan. Gives the field behind
/// the shock, its slowness, and the change of h.
fn wave(outer: f64, middle: f64) -> [f64; 3] {
    let shocked = match (outer * (middle - outer) >= 0.0, outer * (middle + outer / 2.0) >= 0.0) {
        (true, _) => outer,
        (false, true) => middle,
        (false, false) => -outer / 2.0,
    };
    let slowness = (1.0 + outer * outer + outer * shocked + shocked * shocked).sqrt();
    let fan = |e: f64| e * (1.0 + 3.0 * e * e).sqrt() / 2.0 + (3_f64.sqrt() * e).asinh() / 12_f64.sqrt();
    [shocked, slowness, (shocked - outer) * slowness + fan(middle) - fan(shocked)]
}

/// d and h at t = 1, from the left state (1.5, 0).
fn riemann([d, h]: [f64; 2]) -> impl Fn(f64) -> [f64; 2] {
    let (left, right) = (field(1.5), field(d));
    let middle = bisect(-5.0, 5.0, |e| h + wave(right, e)[2] + wave(left, e)[2]);
    move |x| {
        let (outer, outer_h) = if x < 0.0 { (left, 0.0) } else { (right, h) };
        let [shocked, slowness, _] = wave(outer, middle);
        let e = if x.abs() >= 1.0 / slowness {
            outer
        } else if shocked == middle || x * x * (1.0 + 3.0 * middle * middle) <= 1.0 {
            middle
        } else {
            ((1.0 / (x * x) - 1.0) / 3.0).sqrt().copysign(middle)
        };
        [e + e.powi(3), outer_h + x.signum() * wave(outer, e)[2]]
    }
}

/// Checks the errors in per cent, at first and second order, in the `columns` of 100, 500 and 1000 cells.
fn check_riemann_problems(columns: std::ops::Range<usize>) {
    let (first, second) = (("two-shocks", [-3.0, 1.5339]), ("composite-waves", [2.5958, 5.1153]));
    for ((name, right), scheme, errors) in [
        (first, "exact-source", [[5.00, 1.69, 1.02], [3.04, 0.843, 0.475]]),
        (first, "well-balanced-relaxation", [[4.69, 1.55, 0.930], [3.05, 0.878, 0.502]]),
        (first, "well-balanced", [[4.70, 1.55, 0.931], [3.04, 0.878, 0.500]]),
        (first, "explicit", [[9.15, 8.37, 8.10], [8.53, 8.16, 7.96]]),
        (second, "exact-source", [[5.01, 1.73, 1.05], [3.53, 1.02, 0.579]]),
        (second, "well-balanced-relaxation", [[4.64, 1.60, 0.969], [3.15, 0.960, 0.553]]),
        (second, "well-balanced", [[4.69, 1.61, 0.974], [3.17, 0.962, 0.553]]),
    ] {
        let exact = riemann(right);
        assert_close(exact(0.01)[1], 2.2607, 2e-5);
        for (order, errors) in (1..).zip(errors) {
            for column in columns.clone() {
                let case = example(&format!("kerr-debye/{name}")).set("scheme", scheme).set("order", order);
                assert_close(
                    100.0 * error(&case.set("mesh.cells", [100, 500, 1000][column]), &exact),
                    errors[column],
                    0.03,
                );
            }
        }
    }
}

#[test]
fn riemann_problems_at_eps_0() {
    check_riemann_problems(0..2);
}

/// d, h and chi of the travelling wave from d = 1.5 to `right`, against x and t.
fn profile(right: f64) -> impl Fn(f64, f64) -> [f64; 3] {
    let (behind, ahead) = (field(1.5), field(right));
    let speed = -1.0 / (1.0 + behind * behind + behind * ahead + ahead * ahead).sqrt();
    let e = move |chi: f64| (behind - speed * speed * 1.5) / (1.0 - speed * speed * (1.0 + chi));
    move |x, t| {
        let (step, slope) = ((x - speed * t) / 400.0, |chi: f64| (chi - e(chi).powi(2)) / speed);
        let chi = (0..400).fold((behind * behind + ahead * ahead) / 2.0, |chi, _| {
            let first = slope(chi);
            let second = slope(chi + step * first / 2.0);
            let third = slope(chi + step * second / 2.0);
            chi + step * (first + 2.0 * (second + third) + slope(chi + step * third)) / 6.0
        });
        [e(chi) * (1.0 + chi), speed * (e(chi) * (1.0 + chi) - 1.5), chi]
    }
}

fn check_profile(strong: bool, order: u32, cells: u32, errors: [f64; 5]) {
    let (name, exact) = if strong { ("strong", profile(0.15)) } else { ("weak", profile(0.75)) };
    let mut case = example(&format!("kerr-debye/{name}-profile")).set("order", order);
    if cells != 100 {
        let x: Vec<f64> =
            (0..cells).map(|i| -10.0 + 25.0 * (f64::from(i) + 0.5) / f64::from(cells)).collect();
        for (i, key) in ["initial.d", "initial.h", "initial.chi"].into_iter().enumerate() {
            case = case
                .set_table(key, &x, &x.iter().map(|&x| exact(x, 0.0)[i]).collect::<Vec<_>>())
                .set("mesh.cells", cells);
        }
    }
    let schemes = ["explicit", "implicit", "exact-source", "well-balanced-relaxation", "well-balanced"];
    for (scheme, expected) in schemes.into_iter().zip(errors) {
        let found = error(&case.clone().set("scheme", scheme), |x| *exact(x, 5.0).first_chunk().unwrap());
        assert_close(found, expected, 0.03);
    }
}

#[test]
fn shock_profiles_at_eps_1() {
    check_profile(false, 1, 100, [3.79e-3, 4.37e-3, 4.10e-3, 4.03e-3, 4.16e-3]);
    check_profile(false, 2, 100, [4.60e-4, 6.75e-4, 5.54e-4, 1.42e-3, 1.42e-3]);
    check_profile(false, 2, 400, [4.20e-5, 8.32e-5, 5.13e-5, 2.96e-4, 2.96e-4]);
    check_profile(true, 2, 100, [1.23e-2, 1.24e-2, 1.24e-2, 1.24e-2, 1.26e-2]);
    check_profile(true, 2, 400, [1.73e-3, 1.77e-3, 1.75e-3, 1.89e-3, 1.91e-3]);
}

#[test]
#[ignore = "slow"]
fn the_finest_meshes() {
    check_riemann_problems(2..3);
    check_profile(false, 2, 1600, [8.72e-6, 1.64e-5, 7.64e-6, 7.14e-5, 7.13e-5]);
    check_profile(true, 2, 1600, [1.40e-4, 1.49e-4, 1.44e-4, 2.18e-4, 2.18e-4]);
}

#[test]
fn the_response_of_a_uniform_medium() {
    for (scheme, eps, d, chi, expected) in [
        ("implicit", 1.0, 2.0, 0.25, 0.7682009),
        ("exact-source", 1.0, 2.0, 0.25, 0.8574260),
        ("exact-source", 1.0, 0.0, 2.0, 2.0 * (-0.7_f64).exp()),
        ("explicit", 0.0, 3.0, 0.0, 9.0),
        ("explicit-upwind", 0.0, 3.0, 0.0, 9.0),
        ("implicit", 0.0, 10.0, 0.0, 4.0),
    ] {
        let case = template("kerr-debye").set("scheme", scheme).set("eps", eps).set("mesh.cells", 2);
        let case = case.set("initial.d", d).set("initial.chi", chi).set("time", "{ end = 0.7, steps = 1 }");
        assert_close(value_at(&run(&case), "chi", 0.0), expected, 1e-7);
    }
}

#[test]
fn every_scheme_converges_to_one_solution_between_conductors() {
    let case = template("kerr-debye").set("eps", 0.5).set("mesh.domain", "[-1, 1]").set("order", 1);
    let case = case
        .set("boundary.left", "wall")
        .set("boundary.right", "wall")
        .set("initial.d", "cos(pi*x/2)")
        .set("time.end", 1);
    let reference = run(&case.clone().set("order", 2).set("scheme", "exact-source")).solution();
    for scheme in certiflux::models::find("kerr-debye").unwrap().schemes() {
        let [coarse, fine] = [50, 100].map(|cells| {
            let solution =
                run(&case.clone().set("scheme", scheme.name()).set("mesh.cells", cells)).solution();
            ["h", "chi"].map(|field| solution.difference(&reference, field).unwrap().l1).iter().sum::<f64>()
        });
        assert_close(coarse / fine, 2.0, 0.15);
    }
}

#[test]
fn a_negative_susceptibility_is_refused_or_stops_the_run() {
    assert!(refusal(&template("kerr-debye").set("initial.chi", "x")).contains("not negative"));
    let case = template("kerr-debye").set("scheme", "well-balanced").set("eps", 0).set("order", 1);
    let failure = failure(&case.set("initial.chi", 5).set("time.cfl", 2));
    assert_eq!((failure.time(), failure.equation()), (Some(0.0), Some("chi")));
}
