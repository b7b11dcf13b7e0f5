//! What a checker found: inequalities, each measured against the size of its terms.

use std::error::Error;

use super::{Sum, Trial};

/// The relative rounding error that a check allows unless told otherwise: about 450 units in the last place.
const ROUNDING: f64 = 1e-13;

/// The outcome of one or more checkers on one case.
///
/// Each inequality has a margin: the room that it has to spare, divided by the size of its terms. It holds
/// when the margin is at least minus the tolerance, which is 1e-13 unless [`Check::tolerance`] sets it.
/// A value that is not finite never holds.
#[derive(Clone, Debug)]
#[must_use]
pub struct Check {
    findings: Vec<Finding>,
    rejected: bool,
    /// Whether the case could not have told a good scheme from a bad one.
    trivial: bool,
}

#[derive(Clone, Debug)]
struct Finding {
    /// What has happened if the excess is positive, such as "the entropy grows".
    fault: String,
    /// The worst entry of a list, and the length of that list.
    index: Option<(usize, usize)>,
    cell: Option<usize>,
    excess: f64,
    scale: f64,
    tolerance: Option<f64>,
}

impl Finding {
    fn describe(&self) -> String {
        match self.excess.is_finite() {
            true => format!("{} by {:.4e} (terms of size {:.1e})", self.fault, self.excess, self.scale),
            false => self.fault.clone(),
        }
    }

    fn margin(&self) -> f64 {
        if !(self.excess.is_finite() && self.scale.is_finite()) {
            -1.0
        } else if self.excess == 0.0 {
            0.0
        } else {
            // Below the smallest normal number, rounding errors are absolute.
            -self.excess / self.scale.max(f64::MIN_POSITIVE / f64::EPSILON)
        }
    }

    fn holds(&self) -> bool {
        self.excess.is_finite()
            && self.scale.is_finite()
            && self.margin() >= -self.tolerance.unwrap_or(ROUNDING)
    }
}

impl Check {
    /// Checks that `value <= bound`. The `name` of the value appears in the report of a failure.
    pub fn at_most(name: &str, value: impl Into<Sum>, bound: impl Into<Sum>) -> Self {
        Self::not_positive(format!("{name} exceeds its bound"), value.into() - bound)
    }

    /// Checks that `value == expected`, to rounding.
    pub fn equal(name: &str, value: impl Into<Sum>, expected: impl Into<Sum>) -> Self {
        Self::zero(format!("{name} is off"), value.into() - expected)
    }

    /// Checks that two lists of numbers agree, relative to the largest of them.
    ///
    /// # Panics
    /// If they differ in length.
    pub fn agree(name: &str, values: &[f64], expected: &[f64]) -> Self {
        Self::same(format!("{name} is off"), values, expected)
    }

    /// Checks an asymptotic limit: `result(eps)` must be finite for eps = 1, 1e-2, ..., 1e-12, and agree
    /// with `limit` at the last, to 1e-8 unless [`Check::tolerance`] says otherwise.
    pub fn tends_to(limit: &[f64], mut result: impl FnMut(f64) -> Result<Vec<f64>, Box<dyn Error>>) -> Trial {
        let mut depends_on_eps = false;
        let mut values = Vec::new();
        for eps in [1.0, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12] {
            values = result(eps)?;
            if !values.iter().all(|value| value.is_finite()) {
                return Ok(Self::violated(&format!("the result is not finite at eps = {eps:e}")));
            }
            depends_on_eps |= values != limit;
        }
        let mut check = Self::same("the result at eps = 1e-12 misses the limit".into(), &values, limit);
        check.findings[0].tolerance = Some(1e-8);
        Ok(check.trivial_if(!depends_on_eps))
    }

    /// Checks [`Check::tends_to`], and that `result(0)` is the limit itself.
    pub(crate) fn reaches(
        limit: &[f64],
        mut result: impl FnMut(f64) -> Result<Vec<f64>, Box<dyn Error>>,
    ) -> Trial {
        let approach = Self::tends_to(limit, &mut result)?;
        if !approach.holds() || approach.trivial {
            return Ok(approach);
        }
        Ok(approach.and(Self::agree("the result at eps = 0", &result(0.0)?, limit)))
    }

    /// The case breaks the claim outright, as when a step stops on a negative density.
    pub fn violated(fault: &str) -> Self {
        Self::found(fault.into(), None, f64::NAN, 1.0)
    }

    /// The case is outside the claim's hypotheses, and is drawn again.
    pub fn rejected() -> Self {
        Self { findings: Vec::new(), rejected: true, trivial: true }
    }

    /// Both checks must hold.
    pub fn and(mut self, other: Self) -> Self {
        self.findings.extend(other.findings);
        self.rejected |= other.rejected;
        self.trivial &= other.trivial;
        self
    }

    /// All the checks must hold.
    pub fn all(checks: impl IntoIterator<Item = Self>) -> Self {
        checks.into_iter().fold(Self { findings: Vec::new(), rejected: false, trivial: true }, Self::and)
    }

    /// Sets the relative tolerance, for a step that is solved less exactly than to rounding.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.findings.iter_mut().for_each(|finding| finding.tolerance = Some(tolerance));
        self
    }

    /// Measures errors against at least `scale`, for a step whose inner terms are larger than its result.
    pub fn scale(mut self, scale: f64) -> Self {
        for finding in &mut self.findings {
            // Written so that a NaN on either side is kept, and fails the check.
            if scale.is_nan() || scale > finding.scale {
                finding.scale = scale;
            }
        }
        self
    }

    /// Gives the cell that each entry of the checked lists belongs to. A list with one entry for each cell needs none.
    pub(crate) fn in_cells(mut self, cell: impl Fn(usize) -> usize) -> Self {
        self.findings.iter_mut().for_each(|finding| finding.cell = finding.index.map(|(i, _)| cell(i)));
        self
    }

    /// Whether the case is within the hypotheses and every inequality holds.
    pub fn holds(&self) -> bool {
        !self.rejected && self.findings.iter().all(Finding::holds)
    }

    /// The least margin of the inequalities: negative when one is missed, if only by rounding.
    pub fn margin(&self) -> f64 {
        self.findings.iter().map(Finding::margin).reduce(f64::min).unwrap_or(0.0)
    }

    pub(super) fn is_rejected(&self) -> bool {
        self.rejected
    }

    pub(super) fn is_trivial(&self) -> bool {
        self.trivial
    }

    /// The first inequality that does not hold, in words.
    pub(super) fn objection(&self) -> Option<String> {
        let finding = self.findings.iter().find(|finding| !finding.holds())?;
        let place = finding.index.map_or(String::new(), |(index, _)| format!(" at index {index}"));
        Some(finding.describe() + &place)
    }

    /// The same for a step on so many `cells`: the words, and the cell if it is known.
    pub(super) fn fault_and_cell(&self, cells: usize) -> Option<(String, Option<usize>)> {
        let finding = self.findings.iter().find(|finding| !finding.holds())?;
        let own = finding.index.and_then(|(index, len)| (len == cells).then_some(index));
        Some((finding.describe(), finding.cell.or(own)))
    }

    pub(super) fn trivial_if(mut self, trivial: bool) -> Self {
        self.trivial |= trivial;
        self
    }

    pub(super) fn not_positive(fault: String, sum: Sum) -> Self {
        Self::found(fault, None, sum.value, sum.magnitude)
    }

    pub(super) fn zero(fault: String, sum: Sum) -> Self {
        Self::found(fault, None, sum.value.abs(), sum.magnitude)
    }

    pub(super) fn same(fault: String, values: &[f64], expected: &[f64]) -> Self {
        assert_eq!(values.len(), expected.len(), "the lists to compare differ in length");
        let gap = |(a, b): (&f64, &f64)| Sum { value: (a - b).abs(), magnitude: a.abs().max(b.abs()) };
        Self::none_positive(fault, &mut values.iter().zip(expected).map(gap))
    }

    /// Rounding in one cell reaches its neighbours, so all the cells share the largest scale.
    pub(super) fn none_positive(fault: String, sums: &mut dyn ExactSizeIterator<Item = Sum>) -> Self {
        let len = sums.len();
        let (mut worst, mut excess, mut scale) = (None, 0.0, 0.0_f64);
        for (index, sum) in sums.enumerate() {
            if !(sum.value.is_finite() && sum.magnitude.is_finite()) {
                return Self::found("a value is not finite".into(), Some((index, len)), f64::NAN, 1.0);
            }
            if worst.is_none() || sum.value > excess {
                (worst, excess) = (Some((index, len)), sum.value);
            }
            scale = scale.max(sum.magnitude);
        }
        Self::found(fault, worst, excess, scale)
    }

    fn found(fault: String, index: Option<(usize, usize)>, excess: f64, scale: f64) -> Self {
        let findings = vec![Finding { fault, index, cell: None, excess, scale, tolerance: None }];
        Self { findings, rejected: false, trivial: scale == 0.0 }
    }
}
