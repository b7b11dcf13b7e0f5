//! The one time loop: step control, steady states, the history, and the place of a failure.

mod history;
mod schedule;
pub(crate) mod settling;
mod steady;
#[cfg(test)]
mod tests;

pub use history::History;
pub(crate) use schedule::{Schedule, Stepping};
pub(crate) use steady::Steady;

use super::{Evolution, Failure, brief};
use crate::trusted::expr::vectorised;

/// A step is stretched by up to this part of itself to land on the end.
const SLACK: f64 = 1e-9;
/// An adaptive step is tried this many times.
const ATTEMPTS: usize = 40;
/// The history has a row in each of this many equal parts of a run.
const HISTORY_PARTS: f64 = 200.0;

/// A run in progress.
pub(crate) struct March {
    pub scheme: Box<dyn Evolution>,
    pub schedule: Schedule,
    pub memory: Memory,
    spare: Vec<f64>,
    forecast: Vec<f64>,
}

/// All that changes during a run, and so all that a checkpoint holds.
#[derive(Clone, Debug)]
pub(crate) struct Memory {
    pub clock: Clock,
    pub state: Vec<f64>,
    /// The rate of change over the last step. It is kept only to estimate errors.
    pub rate: Vec<f64>,
    pub history: History,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Clock {
    pub time: f64,
    pub steps: u64,
    pub steady: bool,
    /// The first Courant number that was seen above the scheme's limit, and the time.
    pub too_fast: Option<(f64, f64)>,
    last_dt: f64,
    next_dt: f64,
    /// The largest rate of change that the test for a steady state has seen.
    #[serde(default)]
    fastest: f64,
}

impl March {
    pub fn new(scheme: Box<dyn Evolution>, state: Vec<f64>, schedule: Schedule) -> Self {
        let columns = scheme.diagnostics(&state, 0.0).0.into_iter();
        let columns = [("time".into(), 0.0)].into_iter().chain(columns).chain([("step".into(), 0.0)]);
        let (names, values) = columns.unzip();
        let spare = vec![0.0; state.len()];
        let memory =
            Memory { clock: Clock::default(), state, rate: Vec::new(), history: History { names, values } };
        Self { scheme, schedule, memory, spare, forecast: Vec::new() }
    }

    pub fn is_finished(&self) -> bool {
        self.memory.clock.steady || self.memory.clock.time >= self.schedule.end
    }

    /// Takes one step. After a failure the state is the last good one, and the history ends with it.
    pub fn advance(&mut self) -> Result<(), Failure> {
        let outcome = match self.schedule.stepping {
            Stepping::Direct => self.solve_directly(),
            _ => self.take_step(),
        };
        if outcome.is_err() || self.is_finished() || self.row_is_due() {
            self.record();
        }
        outcome.map_err(|failure| self.locate(failure))
    }

    /// The length of the step that was taken last; infinite for a direct solve.
    pub fn last_step(&self) -> f64 {
        if matches!(self.schedule.stepping, Stepping::Direct) {
            f64::INFINITY
        } else {
            self.memory.clock.last_dt
        }
    }

    /// The length of the step that will be tried next; infinite for a direct solve.
    pub fn next_step(&mut self) -> f64 {
        match self.schedule.stepping {
            Stepping::Direct => f64::INFINITY,
            _ => self.planned_step().min(self.schedule.end - self.memory.clock.time),
        }
    }

    /// What the scheme has to say of the accuracy of its results, once the run has ended.
    pub fn warnings(&self) -> Vec<String> {
        if self.is_finished() {
            self.scheme.warnings(&self.memory.state, self.memory.clock.steady)
        } else {
            Vec::new()
        }
    }

    /// Adds the time, and the position of the cell, to a failure.
    pub fn locate(&self, failure: Failure) -> Failure {
        let position =
            failure.cell().and_then(|cell| self.scheme.solution(&self.memory.state).position(cell));
        failure.located(self.memory.clock.time, position)
    }

    fn solve_directly(&mut self) -> Result<(), Failure> {
        self.spare.copy_from_slice(&self.memory.state);
        let time = self.schedule.steady.map_or(0.0, |steady| steady.data_settled);
        self.scheme.impose_data(&mut self.spare, time)?;
        self.scheme.solve_steady(&mut self.spare)?;
        self.check_finite()?;
        std::mem::swap(&mut self.memory.state, &mut self.spare);
        self.memory.clock = Clock { time, steps: 1, steady: true, ..self.memory.clock };
        Ok(())
    }

    fn take_step(&mut self) -> Result<(), Failure> {
        let steps = self.memory.clock.steps;
        if steps >= self.schedule.max_steps {
            let advice = match self.schedule.steady {
                Some(Steady { data_settled, .. }) if data_settled > self.memory.clock.time => {
                    format!("; it is not steady, for its data change until t = {}", brief(data_settled))
                }
                Some(_) => "; it is not steady yet, and longer steps may get there".to_owned(),
                None => String::new(),
            };
            return Err(Failure::new(format!(
                "the run has not ended after `max_steps`, {steps} steps{advice}"
            )));
        }
        let planned = self.planned_step();
        let (dt, arrival) = match self.schedule.stepping {
            Stepping::Adaptive { accuracy, .. } => self.adapt(planned, accuracy)?,
            _ => self.attempt(planned)?,
        };
        let Memory { clock, state, .. } = &mut self.memory;
        let steady = self.schedule.steady.is_some_and(|steady| {
            steady.is_reached(self.scheme.as_mut(), [state, &self.spare], clock.time, dt, &mut clock.fastest)
        });
        std::mem::swap(&mut self.memory.state, &mut self.spare);
        self.memory.clock =
            Clock { time: arrival, steps: steps + 1, steady, last_dt: dt, ..self.memory.clock };
        Ok(())
    }

    fn planned_step(&mut self) -> f64 {
        let Clock { time, steps, next_dt, .. } = self.memory.clock;
        let remaining = self.schedule.end - time;
        match self.schedule.stepping {
            Stepping::Fixed(dt) => dt,
            Stepping::Varying(ref dt) => dt.at(&[time]),
            Stepping::Courant { number, even } => {
                match number * self.scheme.courant_step(&self.memory.state, time).unwrap_or(f64::NAN) {
                    f64::INFINITY if remaining.is_finite() => remaining,
                    f64::INFINITY => 1.0,
                    dt if even && remaining.is_finite() => remaining / (remaining / dt - SLACK).ceil(),
                    dt => dt,
                }
            }
            Stepping::Adaptive { first, longest, .. } => {
                longest.min(if steps == 0 { first } else { next_dt })
            }
            Stepping::Direct => unreachable!("a direct solve takes no steps"),
        }
    }

    /// Steps into `spare` by `dt`, or to the end if that is nearer. Returns the step and the new time.
    fn attempt(&mut self, dt: f64) -> Result<(f64, f64), Failure> {
        let (Clock { time, steps, .. }, end) = (self.memory.clock, self.schedule.end);
        let (dt, arrival) = match self.schedule.stepping {
            Stepping::Fixed(_) => (dt, (steps + 1) as f64 * dt),
            _ => (dt, time + dt),
        };
        if !(arrival > time && arrival.is_finite()) {
            return Err(self.at_largest_change(format!("a step of {} cannot advance the time", brief(dt))));
        }
        // The time itself carries rounding, which after millions of steps outweighs the slack.
        let slack = SLACK * dt + 4.0 * f64::EPSILON * arrival;
        let (dt, arrival) = match arrival - end {
            beyond if beyond > slack => (end - time, end),
            beyond if beyond >= -slack => (dt, end),
            _ => (dt, arrival),
        };
        self.watch_courant_number(dt);
        self.scheme.step(&self.memory.state, &mut self.spare, time, dt)?;
        self.check_finite()?;
        Ok((dt, arrival))
    }

    fn adapt(&mut self, mut planned: f64, accuracy: Option<f64>) -> Result<(f64, f64), Failure> {
        let (mut growth, mut failure) = (2.0_f64, None);
        for _ in 0..ATTEMPTS {
            match self.attempt(planned) {
                Ok((dt, arrival)) => {
                    // The error of a first-order step grows like its square.
                    let room = accuracy.map_or(f64::INFINITY, |accuracy| (accuracy / self.error(dt)).sqrt());
                    if room >= 1.0 {
                        if accuracy.is_some() {
                            let Memory { rate, state, .. } = &mut self.memory;
                            rate.clear();
                            rate.extend(
                                self.spare.iter().zip(state.iter()).map(|(new, old)| (new - old) / dt),
                            );
                        }
                        self.memory.clock.next_dt = dt * growth.min(0.9 * room);
                        return Ok((dt, arrival));
                    }
                    planned = dt * (0.9 * room).max(0.1);
                }
                Err(_) if failure.is_some() && self.memory.clock.time + planned == self.memory.clock.time => {
                    break;
                }
                Err(cause) => (planned, failure) = (planned.min(self.schedule.end) / 4.0, Some(cause)),
            }
            growth = 1.0;
        }
        Err(failure
            .unwrap_or_else(|| self.at_largest_change("no step is short enough for `accuracy`".into())))
    }

    /// The error of the step in `spare`, from how far it lands from the line through the last two states.
    fn error(&mut self, dt: f64) -> f64 {
        let Memory { clock, state, rate, .. } = &self.memory;
        if rate.is_empty() {
            return 0.0;
        }
        self.forecast.clear();
        self.forecast.extend(state.iter().zip(rate).map(|(value, rate)| value + dt * rate));
        self.scheme.distance(&self.forecast, &self.spare) * dt / (dt + clock.last_dt)
    }

    fn check_finite(&self) -> Result<(), Failure> {
        // Without a short cut, this loop is vectorised.
        if vectorised(|| self.spare.iter().fold(true, |finite, value| finite & value.is_finite())) {
            return Ok(());
        }
        let failure = Failure::new("the solution blew up, and is no longer finite");
        let solution = self.scheme.solution(&self.spare);
        Err(solution
            .first_not_finite()
            .map_or(failure.clone(), |(name, cell)| failure.in_equation(name).in_cell(cell)))
    }

    /// A failure that no equation owns is put where the last step, or attempt, changed a field most.
    fn at_largest_change(&self, cause: String) -> Failure {
        let failure = Failure::new(cause);
        if self.memory.clock.steps == 0 {
            return failure;
        }
        let (now, other) = (self.scheme.solution(&self.memory.state), self.scheme.solution(&self.spare));
        let changes = now.fields().zip(other.fields()).flat_map(|((name, a), (_, b))| {
            a.iter().zip(b).enumerate().map(move |(cell, (a, b))| ((a - b).abs(), name, cell))
        });
        let largest = changes.max_by(|a, b| a.0.total_cmp(&b.0));
        largest.map_or(failure.clone(), |(_, name, cell)| failure.in_equation(name).in_cell(cell))
    }

    /// Looks only at steps that start from a row of the history, as looking may cost as much as a step.
    fn watch_courant_number(&mut self, dt: f64) {
        let (Clock { time, steps, too_fast, .. }, limit) = (self.memory.clock, self.scheme.courant_limit());
        if too_fast.is_some() || limit.is_infinite() || self.last_recorded().1 != steps {
            return;
        }
        let number = match self.schedule.stepping {
            Stepping::Courant { number, .. } => number,
            _ => self.scheme.courant_step(&self.memory.state, time).map_or(0.0, |unit| dt / unit),
        };
        self.memory.clock.too_fast = (number > limit * (1.0 + SLACK)).then_some((number, time));
    }

    /// The time and the step of the history's last row.
    fn last_recorded(&self) -> (f64, u64) {
        let row = self.memory.history.last_row();
        (row[0], row[row.len() - 1] as u64)
    }

    /// Rows are spread evenly in time and, for the sake of fast transients, in the logarithm of the step.
    fn row_is_due(&self) -> bool {
        let (Clock { time, steps, .. }, (last_time, last_steps)) = (self.memory.clock, self.last_recorded());
        let part = |time: f64| (time / self.schedule.end * HISTORY_PARTS + SLACK).floor();
        match self.schedule.history_every {
            Some(every) => steps % every == 0,
            None => steps > last_steps + last_steps / 32 || part(time) > part(last_time),
        }
    }

    fn record(&mut self) {
        let Clock { time, steps, .. } = self.memory.clock;
        if self.last_recorded().1 != steps {
            let diagnostics = self.scheme.diagnostics(&self.memory.state, time).0;
            assert_eq!(
                diagnostics.len() + 2,
                self.memory.history.names.len(),
                "the diagnostics changed names"
            );
            let values = diagnostics.into_iter().map(|(_, value)| value);
            self.memory.history.values.extend([time].into_iter().chain(values).chain([steps as f64]));
        }
    }
}
