//! Claims that are built from a generator of cases, a list of hypotheses and a check.

use std::any::Any;
use std::error::Error;
use std::sync::Arc;

use super::{Check, Claim, Draw, Hypothesis, Property, Start, Step, Trial};
use crate::schemes::fv::{Evolution, Failure};

/// What a generator returns: a scheme with its mesh, boundaries and parameters, and the start of a step.
pub(crate) type Drawn<S> = Result<(S, Start), Box<dyn Error>>;

type Generator<S> = dyn Fn(&mut Draw) -> Drawn<S> + Send + Sync;

/// A step that has been taken, on a drawn case or in a user's run.
pub(crate) struct Taken<'a, S> {
    /// A check may take more steps with it, but must leave its parameters alone.
    pub scheme: &'a mut S,
    pub start: &'a Start,
    pub step: &'a Step,
    /// For what the claim quantifies over beside the step, such as the level of an entropy.
    pub draw: &'a mut Draw,
}

/// The cases of a scheme: a generator of all that a case file accepts.
///
/// The claims that it makes are `observed`, until [`Claim::proved_in`] or [`Claim::refuted_by`] says otherwise.
pub(crate) struct Cases<S>(Arc<Generator<S>>);

impl<S: 'static> Cases<S> {
    pub fn new(generator: impl Fn(&mut Draw) -> Drawn<S> + Send + Sync + 'static) -> Self {
        Self(Arc::new(generator))
    }

    /// A claim that one step cannot show, such as a limit. The `trial` owns a case within the `hypotheses`, the
    /// first of which is the main one. A user's run is not audited for it.
    pub fn trial(
        &self,
        property: Property,
        conclusion: &str,
        hypotheses: &[Hypothesis<S>],
        trial: impl Fn(S, Start, &mut Draw) -> Trial + Send + Sync + 'static,
    ) -> Claim {
        let (generator, tests) = (self.0.clone(), hypotheses.to_vec());
        let claim = Claim::observed(property, conclusion, move |draw| {
            let (mut scheme, mut start) = generator(draw)?;
            if draw.assumes(Hypothesis::<S>::DIRECT) {
                start.dt = f64::INFINITY;
            }
            match first_unmet(&tests, &mut scheme, &start) {
                Some(_) => Ok(Check::rejected()),
                None => trial(scheme, start, draw),
            }
        });
        claim.assuming(hypotheses.iter().map(|hypothesis| hypothesis.text).collect())
    }
}

impl<S: Evolution> Cases<S> {
    /// A claim on every step within the `hypotheses`, the first of which is the main one. The same `check` judges
    /// drawn cases and the steps of a user's run, so it must cope with any mesh, boundary, time and units.
    pub fn each_step(
        &self,
        property: Property,
        conclusion: &str,
        hypotheses: &[Hypothesis<S>],
        check: impl Fn(Taken<S>) -> Trial + Copy + Send + Sync + 'static,
    ) -> Claim {
        let mut claim = self.trial(property, conclusion, hypotheses, move |mut scheme, start, draw| {
            match start.take(&mut scheme) {
                Ok(step) => check(Taken { scheme: &mut scheme, start: &start, step: &step, draw }),
                Err(_) if draw.assumes(Hypothesis::<S>::SOLVED) => Ok(Check::rejected()),
                Err(failure) => Err(failure.into()),
            }
        });
        claim.on_runs = Some(Box::new(StepClaim { hypotheses: hypotheses.to_vec(), check: Box::new(check) }));
        claim
    }
}

impl Start {
    /// Takes the step as a run would.
    pub fn take(&self, scheme: &mut dyn Evolution) -> Result<Step, Failure> {
        if self.dt < f64::INFINITY {
            return Step::at(scheme, &self.state, self.time, self.dt);
        }
        let mut steady = self.state.clone();
        scheme.solve_steady(&mut steady)?;
        Ok(Step::new(self.state.clone(), steady))
    }
}

fn first_unmet<S>(hypotheses: &[Hypothesis<S>], scheme: &mut S, start: &Start) -> Option<&'static str> {
    hypotheses.iter().find(|hypothesis| !(hypothesis.holds)(scheme, start)).map(|hypothesis| hypothesis.text)
}

/// A claim on each step, as a run sees it: without the type of its scheme.
pub(super) trait OnRuns: Send + Sync {
    /// The outcome of the check, or why the claim does not apply to this step.
    fn check(
        &self,
        scheme: &mut dyn Any,
        start: &Start,
        step: &Step,
        draw: &mut Draw,
    ) -> Result<Check, String>;

    /// The text and the advice of each hypothesis that warns and is not met.
    fn advice(&self, scheme: &mut dyn Any, start: &Start) -> Vec<(&'static str, String)>;
}

type StepCheck<S> = dyn Fn(Taken<S>) -> Trial + Send + Sync;

struct StepClaim<S> {
    hypotheses: Vec<Hypothesis<S>>,
    check: Box<StepCheck<S>>,
}

impl<S: 'static> OnRuns for StepClaim<S> {
    fn check(
        &self,
        scheme: &mut dyn Any,
        start: &Start,
        step: &Step,
        draw: &mut Draw,
    ) -> Result<Check, String> {
        let scheme = scheme.downcast_mut().ok_or("it is about another form of the scheme")?;
        if start.dt == f64::INFINITY && !draw.assumes(Hypothesis::<S>::DIRECT) {
            return Err("it is about steps in time, and this run takes none".into());
        }
        if let Some(text) = first_unmet(&self.hypotheses, scheme, start) {
            return Err(format!("it needs that {text}"));
        }
        match (self.check)(Taken { scheme, start, step, draw }) {
            Ok(check) if check.is_rejected() => {
                Err("the step starts outside the set that it is about".into())
            }
            Ok(check) => Ok(check),
            Err(error) => Err(format!("it could not be checked: {error}")),
        }
    }

    fn advice(&self, scheme: &mut dyn Any, start: &Start) -> Vec<(&'static str, String)> {
        let Some(scheme) = scheme.downcast_mut() else { return Vec::new() };
        let unmet = |hypothesis: &Hypothesis<S>| {
            let advice = hypothesis.advice.filter(|_| !(hypothesis.holds)(scheme, start))?;
            Some((hypothesis.text, advice(scheme, start)))
        };
        self.hypotheses.iter().filter_map(unmet).collect()
    }
}
