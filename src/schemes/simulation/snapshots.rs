//! The fields at chosen times.
//!
//! A snapshot inside a step comes from a shorter step to its time, taken aside. So the run itself is the same with or
//! without snapshots, and each is what a run that ended then would give.

use super::{Failure, Simulation, Solution};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::brief;
use crate::schemes::fv::march::{March, Schedule, Stepping};
use crate::trusted::input::InputError;

const SNAPSHOT_LIMIT: usize = 10_000;
/// The most numbers, 2 GB of them, in all the snapshots of a run.
const NUMBER_LIMIT: usize = 250_000_000;
/// A time that is nearer than this part of a step to one of its ends is that end.
const SLACK: f64 = 1e-9;

pub(super) struct Snapshots {
    /// Increasing.
    pub times: Vec<f64>,
    /// The state at each of the times that the run has reached.
    pub states: Vec<Vec<f64>>,
    /// The state before the present step.
    before: Vec<f64>,
}

impl Snapshots {
    /// Reads `snapshots` and `snapshot_every` of `[output]`, for a run that starts from `state`.
    pub fn read(case: &Reader, schedule: &Schedule, state: &[f64]) -> Result<Self, InputError> {
        let (listed, every) =
            (case.key("output.snapshots").given(), case.key("output.snapshot_every").given());
        let mut times = listed.as_ref().map_or(Ok(Vec::new()), |key| listed_times(key, schedule.end))?;
        times.extend(every.as_ref().map_or(Ok(Vec::new()), |key| even_times(key, schedule.end))?);
        times.sort_by(f64::total_cmp);
        times.dedup();
        if let Some(key) = every.or(listed) {
            if matches!(schedule.stepping, Stepping::Direct) {
                let error =
                    key.error("a direct steady solve passes through no times, so it has no snapshots");
                return Err(error.with_help("give a step in [time]".to_owned()));
            }
            let most = SNAPSHOT_LIMIT.min(NUMBER_LIMIT / state.len().max(1));
            if times.len() > most {
                return Err(
                    key.error(format!("these are more than the limit of {most} snapshots on this mesh"))
                );
            }
        }
        let states = times.iter().take_while(|&&time| time == 0.0).map(|_| state.to_vec()).collect();
        Ok(Self { times, states, before: Vec::new() })
    }

    /// The time of the first snapshot that has not been taken.
    pub fn next(&self) -> Option<f64> {
        self.times.get(self.states.len()).copied()
    }

    /// Keeps the state from which the `march` is about to step, and returns its time.
    pub fn before_step(&mut self, march: &March) -> f64 {
        if self.next().is_some() {
            self.before.clone_from(&march.memory.state);
        }
        march.memory.clock.time
    }

    /// Takes the snapshots that fall in the step which the `march` has made from the time `start`.
    pub fn after_step(&mut self, march: &mut March, start: f64) -> Result<(), Failure> {
        let arrival = march.memory.clock.time;
        let slack = SLACK * (arrival - start) + 4.0 * f64::EPSILON * arrival;
        while let Some(time) = self.next().filter(|&time| time <= arrival + slack) {
            let mut state = march.memory.state.clone();
            if time <= start + slack {
                state.clone_from(&self.before);
            } else if time < arrival - slack {
                let aside = march.scheme.step(&self.before, &mut state, start, time - start).and_then(|()| {
                    let is_finite = state.iter().all(|value| value.is_finite());
                    is_finite.then_some(()).ok_or_else(|| Failure::new("the solution is not finite"))
                });
                let during =
                    |failure: Failure| failure.during(&format!("the snapshot at t = {}", brief(time)));
                aside.map_err(|failure| march.locate(during(failure)))?;
            }
            self.states.push(state);
        }
        Ok(())
    }
}

fn listed_times(key: &Key, end: f64) -> Result<Vec<f64>, InputError> {
    let wanted =
        if end.is_finite() { format!("from 0 to the end, {}", brief(end)) } else { "zero or more".into() };
    // A formula such as 3*0.1 can pass the end by a rounding.
    let is_in_run = |time: f64| (0.0..=end * (1.0 + 4.0 * f64::EPSILON)).contains(&time);
    let items = if key.is_list() { key.list()? } else { vec![key.clone()] };
    items.iter().map(|item| Ok(item.number_that(&wanted, is_in_run)?.abs().min(end))).collect()
}

/// The multiples of an interval up to the `end`, or one more of them than the limit.
fn even_times(key: &Key, end: f64) -> Result<Vec<f64>, InputError> {
    let every = key.positive()?;
    if end.is_infinite() {
        return Err(key.error("`snapshot_every` needs an `end` in [time]"));
    }
    let last = ((end / every + SLACK) as usize).min(SNAPSHOT_LIMIT);
    // With 15 digits, three times 0.1 is 0.3.
    let tidy = |time: f64| format!("{time:.14e}").parse().unwrap_or(time).min(end);
    Ok((0..=last).map(|index| tidy(index as f64 * every)).collect())
}

impl Simulation {
    /// The time and the fields of each snapshot that `[output]` asks for and the run has reached, in order.
    pub fn snapshots(&self) -> impl ExactSizeIterator<Item = (f64, Solution)> {
        (0..self.snapshots.states.len()).map(|index| self.snapshot(index))
    }

    pub(super) fn snapshot(&self, index: usize) -> (f64, Solution) {
        (self.snapshots.times[index], self.march.scheme.solution(&self.snapshots.states[index]))
    }
}
