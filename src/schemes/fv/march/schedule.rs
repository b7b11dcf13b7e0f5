//! When a run ends, and how long its steps are.

use super::steady::Steady;
use crate::schemes::fv::Profile;

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// Infinite for a run that ends only when it is steady.
    pub end: f64,
    pub stepping: Stepping,
    /// Ends the run at a steady state.
    pub steady: Option<Steady>,
    pub max_steps: u64,
    /// The history has a row every so many steps, where it would be thinned as the run grows.
    pub history_every: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Stepping {
    /// One step throughout; the time is then counted, not summed.
    Fixed(f64),
    /// A function of the time.
    Varying(Box<Profile>),
    /// A Courant number. With `even`, steps shrink so that the last is no shorter than the others.
    Courant { number: f64, even: bool },
    /// Steps grow while they succeed and, given an `accuracy`, while their estimated error is below it.
    Adaptive { first: f64, longest: f64, accuracy: Option<f64> },
    /// No steps: the scheme solves for its steady state.
    Direct,
}
