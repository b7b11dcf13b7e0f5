//! Running any model of the catalogue: a [`Case`] describes the problem, and a [`Simulation`] solves it.
//!
//! ```
//! use certiflux::simulation::{Case, Simulation};
//!
//! let case = Case::from_text(certiflux::models::find("carbonation")?.template())
//!     .set("mesh.cells", 50)
//!     .set("boundary.left.u", "15 * (1 - exp(-t))");
//! let mut simulation = Simulation::new(&case)?;
//! simulation.run()?;
//! assert!(simulation.diagnostic("front").unwrap() > 0.5);
//! assert!(simulation.solution().field("u").unwrap().iter().all(|&u| u >= 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod audit;
mod checkpoint;
mod figures;
mod labels;
mod norms;
mod output;
mod snapshots;
mod stepper;

use std::fmt;

pub use norms::Norms;
pub use stepper::Stepper;

pub use crate::schemes::case::Case;
use crate::schemes::case::Reader;
pub use crate::schemes::fv::march::History;
use crate::schemes::fv::march::March;
use crate::schemes::fv::{Curve, brief};
pub use crate::schemes::fv::{Local, failure::Failure, solution::Solution};
use crate::schemes::models::{self, Model, Scheme, Setup};
use crate::schemes::property::Record;
use crate::trusted::input::InputError;

/// A case being solved.
pub struct Simulation {
    model: &'static Model,
    scheme: &'static Scheme,
    march: March,
    exact: norms::Exact,
    warnings: Vec<String>,
    snapshots: snapshots::Snapshots,
    identity: checkpoint::Identity,
    /// `None` until the march has ended.
    curves: Option<Vec<Curve>>,
    failure: Option<Failure>,
    /// Empty unless the run is audited.
    audit: Vec<Record>,
}

impl Simulation {
    /// Reads and checks a case, and sets up its state at time 0.
    pub fn new(case: &Case) -> Result<Self, InputError> {
        let reader = Reader::new(case)?;
        let names: Vec<_> = models::catalogue().iter().map(Model::name).collect();
        let model = &models::catalogue()[reader.key("model").position_in(&names)?];
        let names: Vec<_> = model.schemes().iter().map(Scheme::name).collect();
        let key = reader.key("scheme");
        let scheme = match key.text().and_then(|name| model.scheme(name)) {
            Ok(scheme) => scheme,
            Err(_) => &model.schemes()[key.position_in(&names)?],
        };

        let advise = |error| models::transport::advertise(model.name(), error);
        let Setup { scheme: mut evolution, state } = (scheme.build)(&reader).map_err(advise)?;
        let start = evolution.solution(&state);
        if let Some((name, point)) = start.first_not_finite() {
            let place = start.position(point).unwrap_or_default();
            return Err(reader
                .key("initial")
                .error(format!("these data give no finite `{name}` at {place}")));
        }
        let schedule = reader.schedule(evolution.as_mut(), &state)?;
        let exact = norms::Exact::read(&reader, &start, schedule.end)?;
        let snapshots = snapshots::Snapshots::read(&reader, &schedule, &state)?;
        let (mut warnings, files) = reader.finish().map_err(advise)?;
        let identity = checkpoint::Identity::new(case, &files, &state)?;
        let mut march = March::new(evolution, state, schedule);
        warnings.extend(audit::unmet_hypotheses(scheme, &mut march));
        Ok(Self {
            model,
            scheme,
            march,
            exact,
            warnings,
            snapshots,
            identity,
            curves: None,
            failure: None,
            audit: Vec::new(),
        })
    }

    /// Steps to the end. After a failure, the solution and the history are those of the last good step.
    pub fn run(&mut self) -> Result<(), Failure> {
        while self.step()? {}
        Ok(())
    }

    /// Takes one step, and says whether any remain.
    pub fn step(&mut self) -> Result<bool, Failure> {
        if self.failure.is_none() && !self.march.is_finished() {
            let start = self.snapshots.before_step(&self.march);
            self.failure =
                self.advance().and_then(|()| self.snapshots.after_step(&mut self.march, start)).err();
        }
        if self.failure.is_none() && self.march.is_finished() && self.curves.is_none() {
            let outcome = self.march.scheme.curves(&self.march.memory.state, self.curves.insert(Vec::new()));
            self.failure = outcome.err().map(|failure| self.march.locate(failure));
        }
        self.failure.clone().map_or(Ok(!self.march.is_finished()), Err)
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.march.memory.clock.time
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.march.memory.clock.steps
    }

    /// Whether the case asked for a steady state, and that has been reached.
    pub fn is_steady(&self) -> bool {
        self.march.memory.clock.steady
    }

    /// The fields at the time reached.
    pub fn solution(&self) -> Solution {
        self.march.scheme.solution(&self.march.memory.state)
    }

    /// The mass, the entropy, the least value and the model's own figures, at the time reached.
    pub fn diagnostics(&self) -> Vec<(String, f64)> {
        self.march.scheme.diagnostics(&self.march.memory.state, self.time()).0
    }

    /// One of the [`diagnostics`](Self::diagnostics).
    pub fn diagnostic(&self, name: &str) -> Option<f64> {
        self.diagnostics().into_iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// The numbers that a `transport` case asks for in `[report]`, at the time reached.
    pub fn reports(&self) -> Vec<(String, f64)> {
        self.march.scheme.report(&self.march.memory.state, self.time())
    }

    /// One of the [`reports`](Self::reports).
    pub fn report(&self, name: &str) -> Option<f64> {
        self.reports().into_iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// The diagnostics against time.
    pub fn history(&self) -> &History {
        &self.march.memory.history
    }

    /// A column of a further result of a finished run, such as a current-voltage curve.
    pub fn curve(&self, name: &str, column: &str) -> Option<&[f64]> {
        let curve = self.curves.iter().flatten().find(|curve| curve.name == name)?;
        curve.columns.iter().find(|(known, _)| known == column).map(|(_, values)| values.as_slice())
    }

    /// The error of each field that has a formula in `[exact]`, at the time reached.
    pub fn errors(&self) -> Vec<(String, Norms)> {
        self.exact.errors(&self.solution(), self.time())
    }

    /// One of the [`errors`](Self::errors).
    pub fn error(&self, field: &str) -> Option<Norms> {
        self.errors().into_iter().find(|(known, _)| known == field).map(|(_, norms)| norms)
    }

    /// The ways in which the case, or the run so far, is outside the hypotheses of the scheme's claims.
    pub fn warnings(&self) -> Vec<String> {
        let too_fast = self.march.memory.clock.too_fast.map(|(number, time)| {
            let [number, time, limit] = [number, time, self.march.scheme.courant_limit()].map(brief);
            format!("the Courant number is {number} at t = {time}, and the scheme's claims hold only up to {limit}")
        });
        let unsteady = self.march.schedule.steady.is_some() && self.march.is_finished() && !self.is_steady();
        let unsteady = unsteady.then(|| "the run came to its `end` before it was steady".to_owned());
        let missed = self.snapshots.next().filter(|_| self.is_steady());
        let missed = missed.map(|time| {
            format!("the run was steady before t = {}, so it has no snapshots from then on", brief(time))
        });
        self.warnings
            .iter()
            .cloned()
            .chain(too_fast)
            .chain(unsteady)
            .chain(missed)
            .chain(self.march.warnings())
            .collect()
    }

    /// The text of a problem file for the steady equations of this `transport` case, with the state as its guess.
    pub(crate) fn steady_problem(&mut self, case: &Case) -> Result<String, InputError> {
        let (time, March { scheme, memory, .. }) = (self.time(), &mut self.march);
        models::transport::steady_problem(&Reader::new(case)?, scheme.as_mut(), &memory.state, time)
    }

    /// The part of the run that is done, if its end is known.
    pub(crate) fn progress(&self) -> Option<f64> {
        self.march.schedule.end.is_finite().then(|| self.time() / self.march.schedule.end)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Simulation({}/{} at t = {})", self.model.name(), self.scheme.name(), self.time())
    }
}

/// The manual's example runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/cases.md")]
struct Manual;
