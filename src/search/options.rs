//! What a user may ask of the search for a proof.

use std::fmt;
use std::sync::Arc;

use crate::trusted::proof::NotProved;

/// Settings for a proof. By default the program chooses everything, and aims at 16 digits.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) digits: Option<u32>,
    pub(crate) modes: Option<usize>,
    progress: Option<Arc<ProgressFn>>,
}

type ProgressFn = dyn Fn(Option<f64>, &dyn Fn() -> String) + Send + Sync;

impl Options {
    /// The most digits that can be asked for: bounds on errors are doubles, and must not underflow.
    pub(crate) const DIGIT_LIMIT: u32 = 250;

    /// Requires a relative width of at most `10^-digits` of every enclosure (an absolute one if it holds zero), or
    /// such a relative radius of the tube around a branch. From 1 to 250.
    #[must_use]
    pub fn digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// Uses one piece with this many Chebyshev modes, at least 2.
    #[must_use]
    pub fn modes(self, modes: usize) -> Self {
        Self { modes: Some(modes), ..self }
    }

    /// Has `progress` told, now and then, the share of the work that is done and the step that is being taken.
    pub(crate) fn with_progress(
        self,
        progress: impl Fn(Option<f64>, &dyn Fn() -> String) + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    pub(crate) fn report(&self, share: Option<f64>, step: impl Fn() -> String) {
        self.progress.iter().for_each(|progress| progress(share, &step));
    }

    pub(crate) fn check(&self) -> Result<(), NotProved> {
        if self.digits.is_some_and(|digits| !(1..=Self::DIGIT_LIMIT).contains(&digits)) {
            return Err(NotProved::new(format!("the digits must be from 1 to {}", Self::DIGIT_LIMIT)));
        }
        if self.modes.is_some_and(|modes| modes < 2) {
            return Err(NotProved::new("there must be at least 2 modes"));
        }
        Ok(())
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("digits", &self.digits)
            .field("modes", &self.modes)
            .finish_non_exhaustive()
    }
}
