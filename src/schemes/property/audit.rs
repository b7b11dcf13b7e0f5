//! Runs a claim's trial on many cases, and says what came of it.

use std::cell::RefCell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use proptest::test_runner::{Config, TestCaseError, TestRunner};

use super::draw::{Source, Tape, random_numbers};
use super::shrink::Tapes;
use super::{Check, Claim, Draw, Status};

/// An audit may discard this many cases more than it counts, so that a short one does not fail by chance.
const SPARE_DISCARDS: u32 = 50;

/// The number of cases and the seed with which claims are tested. The same seed gives the same cases.
#[derive(Clone, Copy, Debug)]
pub struct Audit {
    cases: u32,
    seed: u64,
}

impl Default for Audit {
    fn default() -> Self {
        Self { cases: 256, seed: 0 }
    }
}

impl Audit {
    /// An audit of 256 cases with the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of cases, at least one. Rejected and trivial cases do not count towards it.
    #[must_use]
    pub fn cases(self, cases: u32) -> Self {
        Self { cases: cases.max(1), ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Tries to refute a proved or observed claim, or runs the counterexample of one that fails.
    pub fn run(&self, claim: &Claim) -> Verdict {
        let verdict = Verdict {
            claim: claim.to_string(),
            seed: self.seed,
            cases: 0,
            worst_margin: None,
            fault: None,
            counterexample: None,
        };
        if claim.status() == Status::Fails { confirm(claim, verdict) } else { self.search(claim, verdict) }
    }

    fn search(&self, claim: &Claim, verdict: Verdict) -> Verdict {
        let cases = self.cases.div_ceil(claim.cost);
        let config = Config {
            cases,
            max_global_rejects: cases.saturating_add(SPARE_DISCARDS),
            max_shrink_iters: u32::MAX - 1,
            failure_persistence: None,
            ..Config::default()
        };
        let mut runner = TestRunner::new_with_rng(config, random_numbers(self.seed));

        let failing = Rc::new(RefCell::new(Tape::default()));
        let search = RefCell::new(Search { verdict, rejected: 0, trivial: 0, objected: false });
        let outcome = runner.run(&Tapes { failing: failing.clone() }, |source| {
            let (result, drawn) = attempt(claim, source);
            let judged = search.borrow_mut().judge(result);
            if matches!(judged, Err(TestCaseError::Fail(_))) {
                failing.replace(drawn);
            }
            judged
        });

        let Search { mut verdict, rejected, trivial, .. } = search.into_inner();
        if verdict.fault.is_some() {
            verdict.counterexample = Some(failing.borrow().to_string());
        } else if outcome.is_err() {
            verdict.fault = Some(format!(
                "most cases test nothing: {rejected} were rejected and {trivial} trivial, against {} that count",
                verdict.cases
            ));
        }
        verdict
    }
}

struct Search {
    verdict: Verdict,
    rejected: u32,
    trivial: u32,
    /// Whether it was a checker that failed the case being shrunk, and not an error in the trial.
    objected: bool,
}

impl Search {
    fn judge(&mut self, result: Result<Check, String>) -> Result<(), TestCaseError> {
        let shrinking = self.verdict.fault.is_some();
        let (fault, margin) = match result {
            Ok(check) if check.is_rejected() => {
                self.rejected += 1;
                return Err(TestCaseError::reject("outside the hypotheses"));
            }
            Ok(check) if check.holds() && check.is_trivial() => {
                self.trivial += 1;
                return Err(TestCaseError::reject("trivial"));
            }
            Ok(check) => (check.objection(), Some(check.margin())),
            Err(error) => (Some(error), None),
        };
        // Shrinking must not slip from one kind of failure to the other.
        if shrinking && (fault.is_none() || margin.is_some() != self.objected) {
            return Ok(());
        }
        self.verdict.cases += u32::from(!shrinking);
        self.verdict.worst_margin = self.verdict.worst_margin.into_iter().chain(margin).reduce(f64::min);
        self.objected = margin.is_some();
        self.verdict.fault = fault;
        if self.verdict.fault.is_some() { Err(TestCaseError::fail("refuted")) } else { Ok(()) }
    }
}

fn attempt(claim: &Claim, source: Source) -> (Result<Check, String>, Tape) {
    let mut draw = Draw::new(source, claim);
    let result = match catch_unwind(AssertUnwindSafe(|| (claim.trial)(&mut draw))) {
        Ok(result) => result.map_err(|error| format!("the trial stopped: {error}")),
        Err(_) => Err("the trial panicked".into()),
    };
    (result, draw.drawn)
}

fn confirm(claim: &Claim, verdict: Verdict) -> Verdict {
    let margin = Tape::parse(&claim.counterexample).and_then(|stored| {
        let (result, drawn) = attempt(claim, Source::Stored(stored.clone()));
        let check = result?;
        let length = |name| drawn.find(name).map_or(0, |series| series.values.len());
        if let Some(unused) = stored.0.iter().find(|series| series.values.len() > length(&series.name)) {
            Err(format!("the trial does not draw every stored value of `{}`", unused.name))
        } else if check.is_rejected() {
            Err("the counterexample is outside the hypotheses".into())
        } else if check.holds() {
            Err("the checker does not object to the counterexample".into())
        } else {
            Ok(check.margin())
        }
    });
    let counterexample = Some(claim.counterexample.clone()).filter(|text| !text.is_empty());
    Verdict { cases: 1, worst_margin: margin.clone().ok(), fault: margin.err(), counterexample, ..verdict }
}

/// What an audit found for one claim. It prints as a report, with any counterexample and the seed.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verdict {
    claim: String,
    seed: u64,
    cases: u32,
    worst_margin: Option<f64>,
    fault: Option<String>,
    counterexample: Option<String>,
}

impl Verdict {
    /// Whether the claim stands: no case refuted it or, if it says "fails", the checker objected.
    pub fn passed(&self) -> bool {
        self.fault.is_none()
    }

    /// The number of cases that counted.
    pub fn cases(&self) -> u32 {
        self.cases
    }

    /// The least [`Check::margin`] of those cases, if any was checked.
    pub fn worst_margin(&self) -> Option<f64> {
        self.worst_margin
    }

    /// Why the claim did not pass.
    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// The shrunk or stored counterexample, in the form that [`Claim::fails`] takes.
    pub fn counterexample(&self) -> Option<&str> {
        self.counterexample.as_deref()
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(fault) = &self.fault else {
            return write!(f, "passed: {}", self.claim);
        };
        write!(f, "FAILED: {}\n  {fault}", self.claim)?;
        if let Some(counterexample) = &self.counterexample {
            write!(f, "\n  counterexample: {counterexample}")?;
        }
        write!(f, "\n  seed: {}", self.seed)
    }
}
