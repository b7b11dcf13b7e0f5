//! The scheme's claims, checked on the steps of a run.

use serde_json::{Value, json};

use super::{Failure, Simulation};
use crate::schemes::fv::march::March;
use crate::schemes::models::Scheme;
use crate::schemes::property::{self, Record, Start, Step};

impl Simulation {
    /// Checks the scheme's claims on every step from now on. The results are the same to the last bit, and a step
    /// costs several times more.
    ///
    /// ```
    /// use certiflux::simulation::{Case, Simulation};
    ///
    /// let case = Case::from_text(certiflux::models::find("broadwell")?.template());
    /// let mut simulation = Simulation::new(&case)?.audited();
    /// simulation.run()?;
    /// assert!(simulation.audit().iter().any(|record| record.applies()));
    /// assert!(simulation.audit().iter().all(|record| !record.is_refuted()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn audited(mut self) -> Self {
        self.audit = self.scheme.claims().iter().map(Record::new).collect();
        self
    }

    /// A record for each claim of the scheme, if the run is [`audited`](Self::audited), and otherwise none.
    pub fn audit(&self) -> &[Record] {
        &self.audit
    }

    /// Takes a step, and adds it to the records.
    pub(super) fn advance(&mut self) -> Result<(), Failure> {
        if self.audit.is_empty() {
            return self.march.advance();
        }
        let (state, time) = (self.march.memory.state.clone(), self.time());
        self.march.advance()?;
        let step = Step::new(state.clone(), self.march.memory.state.clone());
        let (start, number) = (Start { state, time, dt: self.march.last_step() }, self.steps());
        for record in &mut self.audit {
            record.add(self.march.scheme.as_mut(), &start, &step, number);
        }
        Ok(())
    }

    /// The `summary`, with the key `audit` if the run is audited.
    pub(super) fn with_audit(&self, mut summary: Value) -> Value {
        if !self.audit.is_empty() {
            summary["audit"] = self.audit.iter().map(to_json).collect();
        }
        summary
    }
}

/// The warnings of the hypotheses that the first step of a run does not meet.
pub(super) fn unmet_hypotheses(scheme: &Scheme, march: &mut March) -> Vec<String> {
    let start = Start::new(march.memory.state.clone(), march.next_step());
    property::warnings(scheme.claims(), march.scheme.as_mut(), &start)
}

fn to_json(record: &Record) -> Value {
    json!({
        "property": record.claim().property().name(),
        "status": record.claim().status().name(),
        "statement": record.claim().statement(),
        "applies": record.applies(),
        "reason": record.reason(),
        "steps": record.steps(),
        "held": record.held(),
        "worst_margin": record.worst_margin(),
        "first_break": record.first_break(),
    })
}
