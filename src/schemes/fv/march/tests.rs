//! The time loop, on scalar equations whose solutions are known.

use approx::assert_relative_eq;

use super::{March, Schedule, Steady, Stepping};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Line, Solution};

/// u' = f(u) by Euler's method in the second of two cells. It refuses steps above `longest`.
struct Euler {
    f: fn(f64) -> f64,
    longest: f64,
}

impl Evolution for Euler {
    fn step(&mut self, old: &[f64], new: &mut [f64], _: f64, dt: f64) -> Result<(), Failure> {
        new.copy_from_slice(&[0.0, old[1] + dt * (self.f)(old[1])]);
        if dt > self.longest { Err(Failure::new("too long").in_cell(1)) } else { Ok(()) }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        Solution::on_cells(&Line::uniform(0.0, 1.0, 2)).with("u", state)
    }

    fn diagnostics(&self, state: &[f64], _: f64) -> Diagnostics {
        Diagnostics::new(state[1], 0.0, 0.0)
    }

    fn courant_step(&mut self, _: &[f64], _: f64) -> Option<f64> {
        Some(0.5)
    }
}

fn run(f: fn(f64) -> f64, longest: f64, end: f64, stepping: Stepping) -> (March, Result<(), Failure>) {
    let steady = end.is_infinite().then_some(Steady { tolerance: 1e-10, data_settled: 0.0 });
    let schedule = Schedule { end, stepping, steady, max_steps: 1_000_000, history_every: None };
    let mut march = March::new(Box::new(Euler { f, longest }), vec![0.0, 1.0], schedule);
    let mut outcome = Ok(());
    while outcome.is_ok() && !march.is_finished() {
        outcome = march.advance();
    }
    (march, outcome)
}

#[test]
fn steps_are_counted_and_land_on_the_end() {
    let courant = |even| Stepping::Courant { number: 0.6, even };
    for (stepping, steps, last) in [
        (Stepping::Fixed(1e-5), 100_000, 1e-5),
        (Stepping::Fixed(0.3), 4, 0.1),
        (courant(false), 4, 0.1),
        (courant(true), 4, 0.25),
    ] {
        let memory = run(|_| 1.0, 1.0, 1.0, stepping).0.memory;
        assert_eq!((memory.clock.steps, memory.clock.time, memory.clock.too_fast), (steps, 1.0, None));
        assert_relative_eq!(memory.clock.last_dt, last, max_relative = 1e-12);
        assert_relative_eq!(memory.history.last_row()[1], 2.0, max_relative = 1e-10);
        assert!(memory.history.column("time").unwrap().len() < 600);
    }
    assert_eq!(run(|_| 1.0, 1.0, 1.0, Stepping::Fixed(0.75)).0.memory.clock.too_fast, Some((1.5, 0.0)));
}

#[test]
fn a_hundred_times_the_accuracy_gives_a_tenth_of_the_error() {
    let error = |accuracy| {
        let stepping = Stepping::Adaptive { first: 1e-9, longest: 1.0, accuracy: Some(accuracy) };
        (run(|u| -u, 1.0, 2.0, stepping).0.memory.state[1] - (-2.0_f64).exp()).abs()
    };
    assert_relative_eq!(error(1e-4) / error(1e-6), 10.0, max_relative = 0.1);
}

#[test]
fn adaptive_steps_back_off_and_reach_the_steady_state() {
    let stepping = Stepping::Adaptive { first: 10.0, longest: 100.0, accuracy: None };
    let (march, outcome) = run(|u| 3.0 - u, 0.3, f64::INFINITY, stepping.clone());
    assert!(outcome.is_ok() && march.memory.clock.steady);
    assert_relative_eq!(march.memory.state[1], 3.0, max_relative = 1e-9);
    assert!(run(|u| 3.0 - u, 0.0, 1.0, stepping).1.unwrap_err().to_string().ends_with("too long"));
}

#[test]
fn a_step_lost_in_rounding_is_not_taken_for_a_steady_state() {
    let stepping = Stepping::Adaptive { first: 1e-20, longest: 0.5, accuracy: None };
    assert_relative_eq!(
        run(|u| 3.0 - u, 1.0, f64::INFINITY, stepping).0.memory.state[1],
        3.0,
        max_relative = 1e-9
    );
}

/// The rate is far below the tolerance from the start, both in unit time and in the scheme's time scale.
#[test]
fn a_slow_mode_is_not_taken_for_a_steady_state() {
    let slow = |u| 1e-11 * (3.0 - u);
    assert!(
        run(slow, 1.0, f64::INFINITY, Stepping::Fixed(0.5)).1.unwrap_err().to_string().contains("not steady")
    );
    let stepping = Stepping::Adaptive { first: 0.5, longest: 1e10, accuracy: None };
    assert_relative_eq!(
        run(slow, 1e10, f64::INFINITY, stepping).0.memory.state[1],
        3.0,
        max_relative = 1e-10
    );
}

#[test]
fn a_blow_up_is_placed_and_the_last_good_state_kept() {
    let (march, outcome) = run(|u| u * u, 1.0, 100.0, Stepping::Fixed(0.5));
    let message = outcome.unwrap_err().to_string();
    assert!(message.starts_with("at t = 6, in cell 1 (x = 0.75), in the equation for u: "), "{message}");
    assert_eq!(march.memory.history.last_row()[..2], [6.0, march.memory.state[1]]);
    assert!(march.memory.state[1].is_finite());

    let stepping = Stepping::Adaptive { first: 1e-3, longest: 1.0, accuracy: Some(1e-4) };
    let failure = run(|u| u * u, 1.0, 100.0, stepping).1.unwrap_err();
    assert_eq!((failure.cell(), failure.equation()), (Some(1), Some("u")));
    assert_relative_eq!(failure.time().unwrap(), 1.0, max_relative = 0.05);
}
