//! The global minimum on a box, by branch and bound (proofs/boxes.md, Theorem R6).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::boxes::{
    Cell, PRECISE_COST, bisect, default_budget, enclosed_ends, has_shrunk, in_bits, merged, sort_for_print,
};
use super::newton::MeanValueForm;
use super::tape::{Choice, Regularity, Tape, differentiated};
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

/// The most boxes that are listed; more are merged.
const MOST_LISTED: usize = 1000;

/// The infimum is in `value`, and it is that over the `cells`, which hold every minimiser.
struct Bounds<T> {
    value: T,
    cells: Vec<Cell<T>>,
    ran_out: bool,
}

impl<T: Number> Bounds<T> {
    fn in_bits(&self, bits: u32) -> Bounds<BigInterval> {
        let cells = self.cells.iter().map(|cell| in_bits(cell, bits)).collect();
        Bounds { value: self.value.to_big().with_precision(bits), cells, ran_out: self.ran_out }
    }
}

/// A box, and an enclosure of the function on it, which is undefined until the function is known to be defined there.
struct Candidate<T> {
    cell: Cell<T>,
    range: T,
}

enum Verdict<T> {
    /// It holds no minimiser.
    Empty,
    Cut([Candidate<T>; 2]),
    /// Cutting it would not narrow the value.
    Done(Candidate<T>),
    Undefined(Cell<T>),
}

/// The function, its gradient and its Hessian at one precision.
struct Objective<'a, T> {
    tape: Tape<T>,
    ends: Vec<[T; 2]>,
    whole: Cell<T>,
    /// A difference in value that is not worth resolving at this precision, even around zero.
    floor: T,
    hints: &'a Hints,
}

impl<'a, T: Number> Objective<'a, T> {
    fn new(graph: &Graph, levels: &[Vec<Id>], ranges: &[[Id; 2]], bits: u32, hints: &'a Hints) -> Self {
        let ends = enclosed_ends::<T>(graph, ranges, bits);
        let whole: Cell<T> = ends.iter().map(|[a, b]| a.hull(b)).collect();
        let floor = whole[0].constant(0.25).powi(bits.cast_signed());
        Self { tape: Tape::new(graph, levels, bits), ends, whole, floor, hints }
    }

    /// Takes the boxes with the lowest bounds first. Fails with a box on which the function may be undefined.
    fn explore(
        &self,
        start: Bounds<T>,
        settings: &Settings,
        mut budget: usize,
    ) -> Result<Bounds<T>, Cell<BigInterval>> {
        let mut ceiling = start.value.and_below();
        let mut queue = Queue::default();
        for cell in start.cells {
            let cell: Option<Cell<T>> =
                cell.iter().zip(&self.whole).map(|(side, whole)| side.intersection(whole)).collect();
            cell.into_iter()
                .for_each(|cell| queue.push(Candidate { range: ceiling.constant(f64::NAN), cell }));
        }
        let mut done = Vec::new();
        while !queue.order.is_empty() && budget > 0 && !queue.is_crowded_at(&ceiling, settings) {
            let batch = queue.take((queue.order.len() / 8).clamp(16, 2048).min(budget), &ceiling);
            budget -= batch.len();
            let examine = |candidate: Candidate<T>| {
                let mut ceiling = ceiling.clone();
                (self.examine(candidate.cell, &mut ceiling), ceiling)
            };
            for (verdict, found) in batch.into_par_iter().with_min_len(8).map(examine).collect::<Vec<_>>() {
                ceiling = ceiling.meet(&found);
                match verdict {
                    Verdict::Empty => {}
                    Verdict::Cut(halves) => halves.into_iter().for_each(|half| queue.push(half)),
                    Verdict::Done(candidate) => done.push(candidate),
                    Verdict::Undefined(cell) => return Err(in_bits(&cell, 53)),
                }
            }
            let waiting = queue.order.len();
            settings.report(|| {
                format!(
                    "at most {:e}; {waiting} boxes wait, and the budget has {budget} more",
                    ceiling.upper()
                )
            });
        }
        let waiting = queue.take(usize::MAX, &ceiling);
        let ran_out = budget == 0 && !waiting.is_empty();
        done.retain(|candidate| !ceiling.is_below(&candidate.range));
        done.extend(waiting);
        if let Some(candidate) = done.iter().find(|candidate| !candidate.range.is_defined()) {
            return Err(in_bits(&candidate.cell, 53));
        }
        let lowest =
            done.iter().fold(ceiling.constant(f64::MAX), |lowest, candidate| lowest.hull(&candidate.range));
        let value = lowest.and_above().meet(&ceiling).meet(&start.value);
        let cells = merged(done.into_iter().map(|candidate| candidate.cell), MOST_LISTED);
        Ok(Bounds { value, cells: cells.into_iter().map(|(cell, _)| cell).collect(), ran_out })
    }

    /// Widens a side that meets the enclosure of an end to hold all of it, and returns a narrow part of the box that
    /// holds a point of the exact domain.
    fn centre(&self, cell: &mut [T]) -> Cell<T> {
        let coordinate = |(side, ends): (&mut T, &[T; 2])| {
            for end in ends.iter().filter(|end| !end.is_disjoint(side)).collect::<Vec<_>>() {
                *side = side.hull(end);
            }
            let middle = side.middle();
            ends.iter().find(|end| end.contains(&middle)).cloned().unwrap_or(middle)
        };
        cell.iter_mut().zip(&self.ends).map(coordinate).collect()
    }

    /// `ceiling` reaches from minus infinity to a value of the function, and is lowered on the way.
    fn examine(&self, mut cell: Cell<T>, ceiling: &mut T) -> Verdict<T> {
        loop {
            let (centre, before) = (self.centre(&mut cell), cell.clone());
            let mut registers = self.tape.run(0, &cell);
            let natural = registers[self.tape.places(0)[0]].clone();
            if ceiling.is_below(&natural) {
                return Verdict::Empty;
            }
            let mut at_centre = self.tape.run(0, &centre);
            let value = at_centre[self.tape.places(0)[0]].clone();
            if !natural.is_defined() {
                return match bisect(&cell, &self.whole, &[], Regularity::Jump).filter(|_| value.is_defined())
                {
                    Some(halves) => {
                        Verdict::Cut(halves.map(|cell| Candidate { cell, range: natural.clone() }))
                    }
                    None => Verdict::Undefined(if value.is_defined() { cell } else { centre }),
                };
            }
            *ceiling = if value.is_defined() { ceiling.meet(&value.and_below()) } else { ceiling.clone() };
            self.tape.resume(1, &cell, &mut registers);
            let (gradient, regularity) = (self.tape.outputs(1, &registers), self.tape.regularity(&registers));
            let mut range = natural.clone();
            if regularity > Regularity::Jump && gradient.iter().chain([&value]).all(T::is_defined) {
                let terms = gradient
                    .iter()
                    .zip(&cell)
                    .zip(&centre)
                    .map(|((slope, side), centre)| (side.clone() - centre) * slope);
                range = range.meet(&terms.fold(value.clone(), |sum, term| sum + term));
                if ceiling.is_below(&range) || !self.descend(&mut cell, &gradient) {
                    return Verdict::Empty;
                }
                // The Hessian pays only on small boxes, where the mean value form is the better one.
                let is_small = |(side, whole): (&T, &T)| side.width() <= whole.width() / 256.0;
                if regularity == Regularity::Smooth
                    && (range != natural || cell.iter().zip(&self.whole).all(is_small))
                {
                    self.tape.resume(2, &before, &mut registers);
                    self.tape.resume(1, &centre, &mut at_centre);
                    if !self.keep_stationary(
                        &mut cell,
                        &centre,
                        &self.tape.outputs(1, &at_centre),
                        &self.tape.outputs(2, &registers),
                    ) {
                        return Verdict::Empty;
                    }
                }
            }
            let mut below = before.clone();
            if !self.tape.narrow(registers, ceiling, &mut below) {
                return Verdict::Empty;
            }
            cell.iter_mut().zip(&below).for_each(|(side, below)| *side = side.meet(below));
            if !cell.iter().all(T::is_defined) {
                return Verdict::Empty;
            }
            self.centre(&mut cell);
            if !has_shrunk(&before, &cell, 0.3) {
                // The two sides of a jump are no noise.
                let is_sampled = self.tape.regularity(&at_centre) > Regularity::Jump;
                return self.cut(
                    cell,
                    range,
                    &if is_sampled { value } else { value.top() },
                    &gradient,
                    regularity,
                );
            }
        }
    }

    /// Cuts a box, unless its bound is within rounding of the `value` at its centre.
    fn cut(&self, cell: Cell<T>, range: T, value: &T, gradient: &[T], regularity: Regularity) -> Verdict<T> {
        let noise = (value.clone() - value) * 4.0 + &self.floor;
        let is_flat = !range.is_bounded() && !value.is_bounded()
            || (value.clone() - noise).and_above().contains(&range);
        match bisect(&cell, &self.whole, gradient, regularity).filter(|_| !is_flat) {
            Some(halves) => Verdict::Cut(halves.map(|cell| Candidate { cell, range: range.clone() })),
            None => Verdict::Done(Candidate { cell, range }),
        }
    }

    /// Where a partial derivative has one sign, a minimiser is at the end of the whole range that lies downhill.
    fn descend(&self, cell: &mut [T], gradient: &[T]) -> bool {
        cell.iter_mut().zip(gradient).zip(&self.ends).all(|((side, slope), [lower, upper])| {
            if !slope.holds_zero() {
                *side = side.meet(if slope.constant(0.0).is_below(slope) { lower } else { upper });
            }
            side.is_defined()
        })
    }

    /// In each variable that is away from its ends, a minimiser has a zero first derivative and no negative second.
    fn keep_stationary(&self, cell: &mut [T], centre: &[T], slopes: &[T], hessian: &[T]) -> bool {
        let n = cell.len();
        let free: Vec<usize> =
            (0..n).filter(|&k| self.ends[k].iter().all(|end| end.is_disjoint(&cell[k]))).collect();
        if free.iter().any(|&k| hessian[k * n + k].is_below(&cell[k].constant(0.0))) {
            return false;
        }
        let values: Vec<T> = free.iter().map(|&k| slopes[k].clone()).collect();
        let rows: Vec<T> = free.iter().flat_map(|&k| &hessian[k * n..][..n]).cloned().collect();
        MeanValueForm::new(self.hints, centre, &free, &values, &rows).is_none_or(|form| form.narrow(cell))
    }
}

/// Boxes in the order of their lower bounds, and then of their age. Those not known to be defined come first, the
/// youngest before all, so that a place where the function is undefined is soon reached.
struct Queue<T> {
    order: BinaryHeap<Reverse<(i64, i64, usize)>>,
    slots: Vec<Option<Candidate<T>>>,
    vacant: Vec<usize>,
    pushed: i64,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { order: BinaryHeap::new(), slots: Vec::new(), vacant: Vec::new(), pushed: 0 }
    }
}

impl<T: Number> Queue<T> {
    fn push(&mut self, candidate: Candidate<T>) {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.pushed += 1;
        let bits = candidate.range.lower().to_bits().cast_signed();
        let key = (bits.signum() * (bits & i64::MAX), self.pushed, slot);
        self.order.push(Reverse(if candidate.range.is_defined() {
            key
        } else {
            (i64::MIN, -self.pushed, slot)
        }));
        self.slots[slot] = Some(candidate);
    }

    /// The first `count` boxes that may reach down to the ceiling. Those passed over are dropped.
    fn take(&mut self, count: usize, ceiling: &T) -> Vec<Candidate<T>> {
        let next = std::iter::from_fn(|| {
            let Reverse((_, _, slot)) = self.order.pop()?;
            self.vacant.push(slot);
            self.slots[slot].take()
        });
        next.filter(|candidate| !ceiling.is_below(&candidate.range)).take(count).collect()
    }

    /// Whether the value is narrow enough while many boxes still wait, as they do along a curve of minimisers.
    fn is_crowded_at(&self, ceiling: &T, settings: &Settings) -> bool {
        const CROWD: usize = 10_000;
        let lowest = self.order.peek().and_then(|Reverse((_, _, slot))| self.slots[*slot].as_ref());
        self.order.len() > CROWD
            && lowest.is_some_and(|lowest| {
                has_digits(&lowest.range.and_above().meet(ceiling).to_big(), settings.aim())
            })
    }
}
