//! What the time loop asks of a scheme.

use std::any::Any;

use super::{Failure, Solution};

/// A scheme on its mesh, with its parameters, boundary data and scratch memory, but without its state.
///
/// The state is one list of numbers, laid out as the scheme likes, and the time loop owns it. Whatever a step
/// needs from earlier steps belongs in it: that is what lets the loop retry a step, keep the last good
/// state, and resume from a checkpoint with the same bits.
pub(crate) trait Evolution: Any + Send {
    /// Writes every entry of `new`, the state at `time + dt`. The loop itself looks for values that are not finite.
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure>;

    /// The fields that a user sees.
    fn solution(&self, state: &[f64]) -> Solution;

    /// One row of the history: the same names at every call. It is not asked for at every step.
    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics;

    /// The step of Courant number 1, which `cfl` multiplies; infinite when nothing moves. `None` if the scheme
    /// has no such number.
    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        None
    }

    /// The largest Courant number that the scheme's claims cover; infinite if they cover all. A run warns above
    /// it, and takes 0.9 times it by default.
    fn courant_limit(&self) -> f64 {
        1.0
    }

    /// How far apart two states are, relative to their size: the measure of a step's error. A state with
    /// fields of different units needs a size for each.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let (gap, size) = a.iter().zip(b).fold((0.0_f64, f64::MIN_POSITIVE), |(gap, size), (a, b)| {
            (gap.max((a - b).abs()), size.max(a.abs()).max(b.abs()))
        });
        gap / size
    }

    /// The distance by which steadiness is judged.
    fn steady_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.distance(a, b)
    }

    /// The time in which the terms of the equations, if they did not cancel, would change the state by its own size.
    /// A scheme with no Courant number should give one, such as that of diffusion.
    fn time_scale(&mut self, state: &[f64], time: f64) -> Option<f64> {
        self.courant_step(state, time)
    }

    /// Whether the scheme has [`Evolution::solve_steady`].
    fn solves_steady(&self) -> bool {
        false
    }

    /// Makes the data of this `time` those that [`Evolution::solve_steady`] uses.
    fn impose_data(&mut self, _state: &mut [f64], _time: f64) -> Result<(), Failure> {
        Ok(())
    }

    /// Replaces a guess by the steady state without marching, when a case says `steady = true` and gives no step.
    fn solve_steady(&mut self, _state: &mut [f64]) -> Result<(), Failure> {
        Err(Failure::new("this scheme has no direct steady solve"))
    }

    /// Adds any further results, such as a current-voltage curve, once the run has ended.
    /// What was added before a failure is kept.
    fn curves(&mut self, _state: &[f64], _curves: &mut Vec<Curve>) -> Result<(), Failure> {
        Ok(())
    }

    /// The numbers that the case asks for in `[report]`.
    fn report(&self, _state: &[f64], _time: f64) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// What the coefficients that are written in Rust give at a state. A checkpoint knows them by this.
    fn closure_values(&self, _state: &[f64], _time: f64) -> Vec<f64> {
        Vec::new()
    }

    /// Doubts about the accuracy of the last state, and of the curves.
    fn warnings(&self, _state: &[f64], _is_steady: bool) -> Vec<String> {
        Vec::new()
    }
}

/// Named numbers that describe a state.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics(pub Vec<(String, f64)>);

impl Diagnostics {
    /// The columns that every model has.
    pub fn new(mass: f64, entropy: f64, minimum: f64) -> Self {
        Self(Vec::new()).with("mass", mass).with("entropy", entropy).with("minimum", minimum)
    }

    /// Adds the flux of the mass out through each end of an interval.
    pub fn with_outflows(self, left: f64, right: f64) -> Self {
        self.with("flux_left", left).with("flux_right", right)
    }

    pub fn with(mut self, name: &str, value: f64) -> Self {
        self.0.push((name.into(), value));
        self
    }
}

/// A table that a run writes as `name.csv`, and plots against its first column as `name.svg`.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    pub name: &'static str,
    pub columns: Vec<(String, Vec<f64>)>,
}
