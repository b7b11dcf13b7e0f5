//! The global minimum on a box, by branch and bound (proofs/boxes.md, Theorem R6).

use super::boxes::{Cell, PRECISE_COST, default_budget, sort_for_print};
use super::objective::{Bounds, Objective};
use super::tape::{Choice, differentiated};
use super::wording::{Heading, place};
use super::{End, Function, Hints, Settings, has_digits};
use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Interval, Number};
use crate::trusted::proof::{NotProved, Refusal};

/// The least value of a function on a closed box, on all of which it is proved to be defined.
#[derive(Clone, Debug)]
pub struct Minimum {
    pub(super) heading: Heading,
    pub(super) value: BigInterval,
    pub(super) minimisers: Vec<Cell<BigInterval>>,
    pub(super) is_continuous: bool,
    /// The budget, if it ran out.
    pub(super) spent: Option<usize>,
}

impl Minimum {
    /// An enclosure of the minimum; of the infimum, if the formula has an `if` or a `sign` and so may jump.
    pub fn value(&self) -> &BigInterval {
        &self.value
    }

    /// Disjoint boxes that together hold every point at which the minimum is taken. A box need not hold one: it may
    /// hold a local minimum that is higher by less than the width of the value.
    pub fn minimisers(&self) -> &[Vec<BigInterval>] {
        &self.minimisers
    }

    pub(crate) fn prove(
        function: &Function,
        ranges: &[[End; 2]],
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let (mut names, objective) = (function.names.clone(), function.only_output()?);
        settings.check()?;
        function.refuse_integrals()?;
        function.check_constants()?;
        let heading = Heading::new(function, ranges);
        let ranges = names.ranges(ranges)?;
        let budget = settings.budget.unwrap_or(default_budget(ranges.len()));
        let minimum = Self::of(&mut names.graph, objective, &ranges, heading, (settings, budget), hints)?;
        if !has_digits(&minimum.value, settings.least()) {
            let cause = minimum.spent.map_or("more precision does not help".into(), |budget| {
                format!("the budget of {budget} boxes ran out")
            });
            let reason = format!(
                "the infimum lies in {}, which is not {} digits: {cause}",
                minimum.value,
                settings.least()
            );
            return Err(NotProved::new(reason).into());
        }
        Ok(minimum)
    }

    /// True bounds, however wide the budget leaves them.
    pub(super) fn of(
        graph: &mut Graph,
        objective: Id,
        ranges: &[[Id; 2]],
        heading: Heading,
        (settings, budget): (&Settings, usize),
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        /// The precision is doubled so often if the value is not yet narrow.
        const DOUBLINGS: u32 = 3;
        if ranges.is_empty() {
            return Err(InputError::new("there must be at least one variable").into());
        }
        let levels = differentiated(graph, &[objective], ranges.len(), 2)?;
        let undefined = |cell: Cell<BigInterval>| {
            NotProved::new(format!(
                "the formula is undefined, or could not be bounded, near {}",
                place(&heading.variables, &cell)
            ))
        };
        let coarse = Objective::<Interval>::new(graph, &levels, ranges, 53, hints);
        let is_jump = |step: &Node| matches!(*step, Node::IfLess(operands) if coarse.tape.choice(operands) == Choice::If);
        let is_continuous = !coarse.tape.steps(0).iter().any(is_jump);
        let start =
            Bounds { value: Interval::ZERO.entire(), cells: vec![coarse.whole.clone()], ran_out: false };
        let mut bounds = coarse.explore(start, settings, budget).map_err(undefined)?.in_bits(53);
        let mut spent = bounds.ran_out.then_some(budget);
        for bits in (0..=DOUBLINGS).map(|doubling| (settings.bits() + 64) << doubling) {
            if has_digits(&bounds.value, settings.aim()) || bounds.ran_out {
                break;
            }
            let fine = Objective::<BigInterval>::new(graph, &levels, ranges, bits, hints);
            // The function is known to be defined by now, so a failure leaves the bounds as they were.
            let Ok(finer) = fine.explore(bounds.in_bits(bits), settings, budget.div_ceil(PRECISE_COST))
            else {
                break;
            };
            bounds = finer;
            spent = bounds.ran_out.then_some(budget);
        }
        let mut minimisers = bounds.cells;
        sort_for_print(&mut minimisers, |cell| cell);
        Ok(Self { heading, value: bounds.value, minimisers, is_continuous, spent })
    }
}
