//! The conditions under which a claim is made, as data.

use super::Draw;
use crate::schemes::fv::Evolution;

/// A Courant number may exceed its bound by this part, which is the rounding of dt/dx.
const COURANT_ROUNDING: f64 = 1e-15;
/// The largest Courant number that is drawn for a claim that holds for any step.
const LARGEST_COURANT_NUMBER: f64 = 10.0;

/// All that a step is given, beside the scheme.
#[derive(Clone, Debug)]
pub(crate) struct Start {
    pub state: Vec<f64>,
    pub time: f64,
    /// Infinite for a direct solve of the steady state.
    pub dt: f64,
}

impl Start {
    /// A step of `dt` at time 0.
    pub fn new(state: Vec<f64>, dt: f64) -> Self {
        Self { state, time: 0.0, dt }
    }

    /// A step whose Courant number, `cfl`, is drawn up to the bound that the claim assumes, if any.
    pub fn draw<S: Evolution>(draw: &mut Draw, scheme: &mut S, state: Vec<f64>) -> Self {
        let bounds = [
            (Hypothesis::<S>::HALF_COURANT, 0.5),
            (Hypothesis::COURANT, 1.0),
            (Hypothesis::COURANT_LIMIT, scheme.courant_limit()),
        ];
        let assumed = bounds.into_iter().filter(|&(hypothesis, _)| draw.assumes(hypothesis));
        let bound = assumed.map(|(_, bound)| bound).fold(LARGEST_COURANT_NUMBER, f64::min);
        let unit = scheme.courant_step(&state, 0.0).filter(|unit| unit.is_finite()).unwrap_or(1.0);
        Self::new(state, unit * draw.magnitude("cfl", 0.02 * bound.min(1.0)..=bound))
    }

    /// Whether the scheme has a Courant number for this step, and that is at most `bound`.
    pub fn courant_at_most(&self, scheme: &mut impl Evolution, bound: f64) -> bool {
        let unit = scheme.courant_step(&self.state, self.time);
        unit.is_some_and(|unit| self.dt <= bound * unit * (1.0 + COURANT_ROUNDING))
    }
}

/// A condition on a scheme `S` and on the start of a step. Each is written once, as a constant.
///
/// Its text goes into the statement of every claim that assumes it. Its test decides which drawn cases count,
/// which steps of a user's run are audited, and whether a run starts with a warning. A generator asks
/// [`Draw::assumes`], and draws outside the condition for the claims that do without it.
///
/// The functions get the scheme mutably for its scratch memory. They must leave its parameters alone.
pub(crate) struct Hypothesis<S> {
    pub(super) text: &'static str,
    pub(super) holds: fn(&mut S, &Start) -> bool,
    pub(super) advice: Option<fn(&mut S, &Start) -> String>,
}

impl<S> Clone for Hypothesis<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Hypothesis<S> {}

impl<S> Hypothesis<S> {
    /// A drawn case whose step fails is drawn again, where it would otherwise fail the audit.
    pub const SOLVED: Self = Self::new("the solver converges", |_, _| true);
    /// The claim is about [`Evolution::solve_steady`], and not about a step in time. No other claim is.
    pub const DIRECT: Self =
        Self::new("the steady state is solved for directly", |_, start| start.dt == f64::INFINITY);

    /// The `text` is a short clause that can follow "if". It also identifies the hypothesis.
    pub const fn new(text: &'static str, holds: fn(&mut S, &Start) -> bool) -> Self {
        Self { text, holds, advice: None }
    }

    /// Makes a run warn if its first step is outside the hypothesis. The `advice` says what can go wrong, and the
    /// remedy.
    pub const fn warns(self, advice: fn(&mut S, &Start) -> String) -> Self {
        Self { advice: Some(advice), ..self }
    }
}

/// None of these has a warning: the time loop gives one above [`Evolution::courant_limit`].
impl<S: Evolution> Hypothesis<S> {
    pub const COURANT: Self =
        Self::new("the Courant number is at most 1", |scheme, start| start.courant_at_most(scheme, 1.0));
    pub const HALF_COURANT: Self =
        Self::new("the Courant number is at most 1/2", |scheme, start| start.courant_at_most(scheme, 0.5));
    /// For a scheme whose limit depends on the case.
    pub const COURANT_LIMIT: Self =
        Self::new("the Courant number is within the scheme's limit", |scheme, start| {
            let limit = scheme.courant_limit();
            start.courant_at_most(scheme, limit)
        });
}
