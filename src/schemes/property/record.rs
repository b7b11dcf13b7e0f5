//! How a claim has fared on the steps of a user's run, and the warnings with which that run starts.

use std::fmt;

use super::claim::listed;
use super::{Claim, Draw, Hypothesis, Start, Status, Step};
use crate::schemes::fv::{Evolution, brief};

/// What the audit of a run has found for one claim, on the steps so far.
///
/// The claim is checked on each step that meets its hypotheses. So is one that the scheme is known to lack: that
/// never [applies](Self::applies), but the record shows whether and where it broke in this run.
#[derive(Clone, Debug)]
pub struct Record {
    claim: &'static Claim,
    checked: u64,
    /// The first step that was not checked, and why.
    skipped: Option<(u64, String)>,
    worst_margin: Option<f64>,
    first_break: Option<Break>,
}

/// The first step of a run at which the conclusion of a claim was false.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Break {
    /// The number of the step, counted from 1.
    pub step: u64,
    /// The time at its start.
    pub time: f64,
    /// The worst cell, counted from 0, unless the claim is about the whole mesh.
    pub cell: Option<usize>,
    /// The coordinates of that cell, in words.
    pub position: Option<String>,
    /// What was found, and by how much.
    pub fault: String,
}

impl Record {
    pub(crate) fn new(claim: &'static Claim) -> Self {
        Self { claim, checked: 0, skipped: None, worst_margin: None, first_break: None }
    }

    /// Checks the step of this `number`, which also seeds whatever the check draws.
    pub(crate) fn add(
        &mut self,
        scheme: &mut (dyn Evolution + 'static),
        start: &Start,
        step: &Step,
        number: u64,
    ) {
        let Some(on_runs) = &self.claim.on_runs else { return };
        let check = match on_runs.check(scheme, start, step, &mut Draw::seeded(number, self.claim)) {
            Ok(check) => check,
            Err(reason) => {
                self.skipped.get_or_insert((number, reason));
                return;
            }
        };
        self.checked += 1;
        self.worst_margin = Some(check.margin().min(self.worst_margin.unwrap_or(f64::INFINITY)));
        if self.first_break.is_none() && !check.holds() {
            let solution = scheme.solution(step.after());
            self.first_break = check.fault_and_cell(solution.weights().len()).map(|(fault, cell)| {
                let position = cell.and_then(|cell| solution.position(cell));
                Break { step: number, time: start.time, cell, position, fault }
            });
        }
    }

    /// The claim.
    pub fn claim(&self) -> &'static Claim {
        self.claim
    }

    /// Whether the claim is proved or observed, and every step met its hypotheses.
    pub fn applies(&self) -> bool {
        self.reason().is_none()
    }

    /// Why the claim does not apply.
    pub fn reason(&self) -> Option<String> {
        Some(match &self.skipped {
            _ if self.claim.status() == Status::Fails => "the scheme does not promise it".into(),
            _ if self.claim.on_runs.is_none() => "the steps of one run cannot show it".into(),
            Some((_, reason)) if self.checked == 0 => reason.clone(),
            Some((step, reason)) => format!("at step {step}, {reason}"),
            None if self.checked == 0 => "no step was taken".into(),
            None => return None,
        })
    }

    /// The number of steps that were checked.
    pub fn steps(&self) -> u64 {
        self.checked
    }

    /// Whether the conclusion held on all of those, if there were any.
    pub fn held(&self) -> Option<bool> {
        (self.checked > 0).then_some(self.first_break.is_none())
    }

    /// Whether a proved or observed claim broke on a step that met its hypotheses.
    pub fn is_refuted(&self) -> bool {
        self.first_break.is_some() && self.claim.status() != Status::Fails
    }

    /// The least [margin](super::Check::margin) of the steps that were checked.
    pub fn worst_margin(&self) -> Option<f64> {
        self.worst_margin
    }

    /// Where the conclusion was first false.
    pub fn first_break(&self) -> Option<&Break> {
        self.first_break.as_ref()
    }
}

impl fmt::Display for Break {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at step {} (t = {})", self.step, brief(self.time))?;
        if let (Some(cell), Some(position)) = (self.cell, &self.position) {
            write!(f, ", in cell {cell} ({position})")?;
        }
        write!(f, ": {}", self.fault)
    }
}

/// A warning for each hypothesis that has one, is not met by the `start` of a run, and is needed by a promise.
pub(crate) fn warnings(
    claims: &[Claim],
    scheme: &mut (dyn Evolution + 'static),
    start: &Start,
) -> Vec<String> {
    let promises = || claims.iter().filter(|claim| claim.status() != Status::Fails);
    let mut unmet = Vec::new();
    // A direct solve is not warned about the claims on steps in time.
    let concerned = promises().filter(|claim| {
        start.dt < f64::INFINITY || claim.hypotheses().contains(&Hypothesis::<()>::DIRECT.text)
    });
    for on_runs in concerned.filter_map(|claim| claim.on_runs.as_ref()) {
        unmet.extend(on_runs.advice(scheme, start));
    }
    let warning = |(text, advice)| {
        let needing = promises().filter(|claim| claim.hypotheses().contains(&text));
        let properties = distinct(needing.map(|claim| claim.property().name()));
        format!("{advice} (claims on {} need that {text})", listed(&properties))
    };
    distinct(unmet).into_iter().map(warning).collect()
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
