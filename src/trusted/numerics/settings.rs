//! What a user may ask of a computation, and what the computation may ask of the floats.

use std::fmt;
use std::sync::Arc;

use rug::Float;

use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Number};

/// How many digits to prove, and how much work to spend.
#[derive(Clone, Default)]
pub struct Settings {
    pub(crate) digits: Option<u32>,
    pub(crate) budget: Option<usize>,
    pub(crate) progress: Option<Arc<ProgressFn>>,
}

type ProgressFn = dyn Fn(&dyn Fn() -> String) + Send + Sync;

impl Settings {
    /// The most digits that can be asked for.
    pub const DIGIT_LIMIT: u32 = 9000;
    /// The digits that are aimed at, with no promise, if none are asked for.
    const DEFAULT_DIGITS: u32 = 16;
    /// With fewer digits than this, a search that has run out of its budget counts as failed.
    const FEWEST_DIGITS: u32 = 4;

    /// Requires a relative width of at most `10^-digits` of every enclosure, or an absolute one if it holds zero. It
    /// does not apply to the width that comes from ranges in the data. By default the aim is 16, with no promise.
    #[must_use]
    pub fn digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// The most boxes that a search for roots or a minimum examines (by default a million), or the most pieces of an
    /// integral (50,000).
    #[must_use]
    pub fn budget(self, budget: usize) -> Self {
        Self { budget: Some(budget), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), InputError> {
        match self.digits {
            Some(digits) if !(1..=Self::DIGIT_LIMIT).contains(&digits) => {
                Err(InputError::new(format!("the digits must be from 1 to {}", Self::DIGIT_LIMIT)))
            }
            _ => Ok(()),
        }
    }

    /// The digits to aim at.
    pub(crate) fn aim(&self) -> u32 {
        self.digits.unwrap_or(Self::DEFAULT_DIGITS)
    }

    /// The digits without which there is no result.
    pub(crate) fn least(&self) -> u32 {
        self.digits.unwrap_or(Self::FEWEST_DIGITS)
    }

    /// The bits in the digits aimed at.
    pub(crate) fn bits(&self) -> u32 {
        (f64::from(self.aim()) * std::f64::consts::LOG2_10) as u32 + 2
    }

    pub(crate) fn report(&self, step: impl Fn() -> String) {
        self.progress.iter().for_each(|progress| progress(&step));
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("digits", &self.digits)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}

/// Whether an enclosure is as narrow as [`Settings::digits`] requires, with room for rounding it outward in print.
pub(crate) fn has_digits(value: &BigInterval, digits: u32) -> bool {
    let log_size = match value.ends() {
        [lower, _] if value.is_positive() => BigInterval::from(lower).log_size(),
        [_, upper] if value.excludes_zero() => BigInterval::from(upper).log_size(),
        _ => 0.0,
    };
    // The third of a bit to spare is far more than the error of these logarithms.
    value.log_width() + 0.33 < log_size - f64::from(digits) * std::f64::consts::LOG2_10
}

/// Approximations from the search. Any numbers will do: bad ones lose a proof, and cannot forge one.
#[derive(Clone, Copy)]
pub(crate) struct Hints {
    /// The inverse of a square matrix of this order; both are given row by row.
    pub(crate) inverse: fn(Vec<f64>, usize) -> Option<Vec<f64>>,
    pub(crate) precise_inverse: fn(Vec<Float>, usize) -> Option<Vec<Float>>,
    /// The positive nodes, with their weights, of the Gauss-Legendre rule with this even number of nodes and these bits.
    pub(crate) gauss_rule: fn(usize, u32) -> Vec<[Float; 2]>,
}
