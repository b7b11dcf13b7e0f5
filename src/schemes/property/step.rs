//! The checkers. They see the states before and after one step, and nothing of the scheme.

use std::ops::{Range, RangeInclusive};

use super::{Check, Sum};
use crate::schemes::fv::{Evolution, Failure};

/// The states before and after one step of a scheme, with the checkers as its methods.
///
/// A step that changes nothing tests no inequality, so an audit does not count it, and draws another.
#[derive(Clone, Debug)]
pub struct Step {
    before: Vec<f64>,
    after: Vec<f64>,
}

impl Step {
    /// Pairs two states.
    ///
    /// # Panics
    /// If they differ in length.
    pub fn new(before: Vec<f64>, after: Vec<f64>) -> Self {
        assert_eq!(before.len(), after.len(), "a step must not change the length of the state");
        Self { before, after }
    }

    /// Takes the step that a run would take from `before` at time 0.
    pub(crate) fn of(scheme: &mut dyn Evolution, before: &[f64], dt: f64) -> Result<Self, Failure> {
        Self::at(scheme, before, 0.0, dt)
    }

    /// The same at any `time`.
    pub(crate) fn at(
        scheme: &mut dyn Evolution,
        before: &[f64],
        time: f64,
        dt: f64,
    ) -> Result<Self, Failure> {
        // The time loop hands over a buffer of stale values: NaN shows any that the scheme leaves there.
        let mut after = vec![f64::NAN; before.len()];
        scheme.step(before, &mut after, time, dt)?;
        Ok(Self::new(before.to_vec(), after))
    }

    /// The state before the step.
    pub fn before(&self) -> &[f64] {
        &self.before
    }

    /// The state after the step.
    pub fn after(&self) -> &[f64] {
        &self.after
    }

    /// The same step in other variables, such as the pressure or the Riemann invariants.
    pub fn map(&self, mut variables: impl FnMut(&[f64]) -> Vec<f64>) -> Self {
        Self::new(variables(&self.before), variables(&self.after))
    }

    /// The same step for a part of the state, such as one field.
    pub fn part(&self, entries: Range<usize>) -> Self {
        Self::new(self.before[entries.clone()].to_vec(), self.after[entries].to_vec())
    }

    /// Entropy dissipation: `entropy(after) <= entropy(before) + supply`.
    ///
    /// The supply is what boundaries and sources add over the step, less any dissipation that is claimed.
    /// The total variation, or a distance between two solutions, may stand for the entropy.
    pub fn dissipates(&self, mut entropy: impl FnMut(&[f64]) -> Sum, supply: impl Into<Sum>) -> Check {
        let growth = entropy(&self.after) - entropy(&self.before) - supply;
        Check::not_positive("the entropy grows".into(), growth).trivial_if(self.is_still())
    }

    /// The entropy inequality of each cell: `entropy(after, i) <= entropy(before, i) + supply(i)`.
    ///
    /// In one dimension the supply is `dt / dx` times the entropy flux on the left less that on the right.
    pub fn dissipates_in_cells(
        &self,
        cells: usize,
        mut entropy: impl FnMut(&[f64], usize) -> Sum,
        mut supply: impl FnMut(usize) -> Sum,
    ) -> Check {
        let mut growth = (0..cells).map(|i| entropy(&self.after, i) - entropy(&self.before, i) - supply(i));
        Check::none_positive("a cell's entropy grows".into(), &mut growth)
            .in_cells(|i| i)
            .trivial_if(self.is_still())
    }

    /// Conservation: `total(after) == total(before) + inflow`.
    pub fn conserves(&self, mut total: impl FnMut(&[f64]) -> Sum, inflow: impl Into<Sum>) -> Check {
        let change = total(&self.after) - total(&self.before) - inflow;
        Check::zero("the balance is off".into(), change).trivial_if(self.is_still())
    }

    /// Positivity: no value is negative after the step. Rejects the case if one was before it.
    pub fn stays_positive(&self) -> Check {
        self.stays_within(0.0..=f64::INFINITY)
    }

    /// An invariant region: every value is in `region` after the step. Rejects the case if one was not before.
    pub fn stays_within(&self, region: RangeInclusive<f64>) -> Check {
        if !self.bounded(&self.before, &mut |_| region.clone()).holds() {
            return Check::rejected();
        }
        self.ends_between(|_| region.clone())
    }

    /// A local maximum principle: after the step, value `i` is in `bounds(i)`.
    pub fn ends_between(&self, mut bounds: impl FnMut(usize) -> RangeInclusive<f64>) -> Check {
        self.bounded(&self.after, &mut bounds).trivial_if(self.is_still())
    }

    /// Well-balancedness: the step changes nothing, relative to the largest value.
    pub fn is_steady(&self) -> Check {
        Check::same("the steady state moves".into(), &self.after, &self.before)
    }

    fn is_still(&self) -> bool {
        self.before == self.after
    }

    fn bounded(&self, values: &[f64], bounds: &mut dyn FnMut(usize) -> RangeInclusive<f64>) -> Check {
        let mut overshoots = values.iter().enumerate().map(|(i, &value)| {
            let (low, high) = bounds(i).into_inner();
            let overshoot =
                if low.is_nan() || high.is_nan() { f64::NAN } else { (low - value).max(value - high) };
            Sum { value: overshoot, magnitude: value.abs().max(self.before[i].abs()) }
        });
        Check::none_positive("a value leaves its bounds".into(), &mut overshoots)
    }
}
