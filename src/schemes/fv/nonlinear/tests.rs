//! The solver, on scalar equations whose roots are known.

use approx::assert_relative_eq;
use num_dual::{Dual64, DualNum};

use super::*;
use crate::schemes::fv::Failure;
use crate::schemes::fv::jacobian::{Number, derivatives};

const PLAIN: Control = Control { tolerance: 1e-12, iterations: 8, halvings: 0 };

/// f(x / unit, s) = 0.
struct Scalar {
    f: fn(Dual64, f64) -> Dual64,
    unit: f64,
    s: f64,
    slope: f64,
}

fn scalar(f: fn(Dual64, f64) -> Dual64) -> Scalar {
    Scalar { f, unit: 1.0, s: 1.0, slope: 0.0 }
}

impl System for Scalar {
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        residual[0] = (self.f)((x[0] / self.unit).into(), self.s).re;
        Ok(())
    }

    fn factorise(&mut self, x: &[f64]) -> Result<(), Failure> {
        [[self.slope]] = derivatives([x[0]], |[x]| [(self.f)(x / self.unit, self.s)]).1;
        Ok(())
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        vector[0] /= self.slope;
        Ok(0.0)
    }

    fn scale(&self, _: &[f64], _: usize) -> f64 {
        self.unit
    }

    fn locate(&self, _: usize, failure: Failure) -> Failure {
        failure.in_equation("angle").in_cell(7)
    }

    /// So that Newton's method cannot leap over a fold.
    fn damping(&self, _: &[f64], correction: &[f64]) -> f64 {
        if self.s < 1.0 { (0.1 * self.unit / correction[0].abs()).min(1.0) } else { 1.0 }
    }
}

impl Homotopy for Scalar {
    fn set_parameter(&mut self, s: f64) {
        self.s = s;
    }
}

/// Plain Newton diverges on the arctangent from further than 1.39 away.
fn arctangent() -> Scalar {
    scalar(|x, s| (x - 10.0 * s).atan())
}

#[test]
fn an_exact_guess_is_accepted() {
    assert_eq!(Newton::default().solve(&mut arctangent(), &mut [10.0], PLAIN).unwrap(), 0);
}

#[test]
fn a_failure_names_the_equation_the_cell_and_the_residual() {
    let message = Newton::default().solve(&mut arctangent(), &mut [0.0], PLAIN).unwrap_err().to_string();
    assert!(
        message.starts_with("in cell 7, in the equation for angle") && message.ends_with("1.57e0"),
        "{message}"
    );
}

#[test]
fn the_line_search_and_the_continuation_each_reach_a_distant_root() {
    let (newton, mut searched, mut continued) = (&mut Newton::default(), [0.0], [0.0]);
    newton
        .solve(&mut arctangent(), &mut searched, Control { halvings: 10, iterations: 20, ..PLAIN })
        .unwrap();
    Continuation::default().follow(newton, &mut arctangent(), &mut continued, PLAIN).unwrap();
    assert_eq!((searched, continued), ([10.0], [10.0]));
}

/// Checks that steps in s stall on the curve from `start` to `end`, and that arclength passes, in any unit.
fn assert_passes_folds(f: fn(Dual64, f64) -> Dual64, start: f64, end: f64) {
    for unit in [1e-20, 1.0, 1e20] {
        let (newton, system) = (&mut Newton::default(), &mut Scalar { unit, ..scalar(f) });
        let (mut continuation, mut x) = (Continuation::new(0.01, 1e-3), [start * unit]);
        let stalled = continuation.follow_to_fold(&mut x.clone(), |s, x| {
            system.set_parameter(s);
            newton.solve(system, x, PLAIN)
        });
        assert!(stalled.is_err());
        continuation.follow(newton, system, &mut x, PLAIN).unwrap();
        assert_relative_eq!(x[0] / unit, end, max_relative = 1e-12);
    }
}

#[test]
fn arclength_passes_the_two_folds_of_a_cubic() {
    assert_passes_folds(|x, s| x * x * x - x * 3.0 - 18.0 * (2.0 * s - 1.0), -3.0, 3.0);
}

/// The curve is a Z, whose corners turn by more than a right angle.
#[test]
fn arclength_passes_folds_that_are_corners() {
    let zigzag = |x: Dual64, s: f64| {
        x * 2.0 - (x - 0.4).positive_part() * 4.0 + (x - 0.8).positive_part() * 4.0 - 1.5 * s
    };
    assert_passes_folds(zigzag, 0.0, 1.55);
}

#[test]
fn a_curve_that_turns_back_for_good_is_a_failure() {
    let mut parabola = scalar(|x, s| x * x + (2.0 * s - 1.0));
    let outcome = Continuation::default().follow(&mut Newton::default(), &mut parabola, &mut [1.0], PLAIN);
    assert_eq!(outcome.unwrap_err().equation(), Some("angle"));
}
