//! The search for a minimum at one precision (proofs/boxes.md, Theorem R6).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::boxes::{Cell, bisect, enclosed_ends, has_shrunk, in_bits, merged};
use super::newton::MeanValueForm;
use super::tape::{Regularity, Tape};
use super::{Hints, Settings, has_digits};
use crate::trusted::expr::{Graph, Id};
use crate::trusted::interval::{BigInterval, Number};

/// The most boxes that are listed; more are merged.
const MOST_LISTED: usize = 1000;

/// The infimum is in `value`, and it is that over the `cells`, which hold every minimiser.
pub(super) struct Bounds<T> {
    pub(super) value: T,
    pub(super) cells: Vec<Cell<T>>,
    pub(super) ran_out: bool,
}

impl<T: Number> Bounds<T> {
    pub(super) fn in_bits(&self, bits: u32) -> Bounds<BigInterval> {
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
pub(super) struct Objective<'a, T> {
    pub(super) tape: Tape<T>,
    ends: Vec<[T; 2]>,
    pub(super) whole: Cell<T>,
    /// A difference in value that is not worth resolving at this precision, even around zero.
    floor: T,
    hints: &'a Hints,
}

impl<'a, T: Number> Objective<'a, T> {
    pub(super) fn new(
        graph: &Graph,
        levels: &[Vec<Id>],
        ranges: &[[Id; 2]],
        bits: u32,
        hints: &'a Hints,
    ) -> Self {
        let ends = enclosed_ends::<T>(graph, ranges, bits);
        let whole: Cell<T> = ends.iter().map(|[a, b]| a.hull(b)).collect();
        let floor = whole[0].constant(0.25).powi(bits.cast_signed());
        Self { tape: Tape::new(graph, levels, bits), ends, whole, floor, hints }
    }

    /// Takes the boxes with the lowest bounds first. Fails with a box on which the function may be undefined.
    pub(super) fn explore(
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
        let output = self.tape.places(0)[0];
        loop {
            let centre = self.centre(&mut cell);
            let on_cell = self.tape.run(0, &cell);
            if ceiling.is_below(&on_cell[output]) {
                return Verdict::Empty;
            }
            let at_centre = self.tape.run(0, &centre);
            let (value, range) = (at_centre[output].clone(), on_cell[output].clone());
            if !range.is_defined() {
                return match bisect(&cell, &self.whole, &[], Regularity::Jump).filter(|_| value.is_defined())
                {
                    Some(halves) => Verdict::Cut(halves.map(|cell| Candidate { cell, range: range.clone() })),
                    None => Verdict::Undefined(if value.is_defined() { cell } else { centre }),
                };
            }
            if value.is_defined() {
                *ceiling = ceiling.meet(&value.and_below());
            }
            // The two sides of a jump are no noise in the value.
            let sample =
                if self.tape.regularity(&at_centre) == Regularity::Jump { value.top() } else { value };
            let regularity = self.tape.regularity(&on_cell);
            let Some((narrowed, gradient)) = self.narrowed(&cell, &centre, [on_cell, at_centre], ceiling)
            else {
                return Verdict::Empty;
            };
            if !has_shrunk(&cell, &narrowed.cell, 0.3) {
                return self.cut(narrowed.cell, narrowed.range, &sample, &gradient, regularity);
            }
            cell = narrowed.cell;
        }
    }

    /// The part of a box that may hold a minimiser, and the gradient, from the runs on the box and at its centre.
    fn narrowed(
        &self,
        whole_cell: &[T],
        centre: &[T],
        [mut on_cell, mut at_centre]: [Vec<T>; 2],
        ceiling: &T,
    ) -> Option<(Candidate<T>, Vec<T>)> {
        let (output, mut cell) = (self.tape.places(0)[0], whole_cell.to_vec());
        self.tape.resume(1, whole_cell, &mut on_cell);
        let (gradient, regularity) = (self.tape.outputs(1, &on_cell), self.tape.regularity(&on_cell));
        let mut range = on_cell[output].clone();
        if regularity > Regularity::Jump && gradient.iter().chain([&at_centre[output]]).all(T::is_defined) {
            let terms = (0..cell.len()).map(|k| (cell[k].clone() - &centre[k]) * &gradient[k]);
            range = range.meet(&terms.fold(at_centre[output].clone(), |sum, term| sum + term));
            (!ceiling.is_below(&range) && self.descend(&mut cell, &gradient)).then_some(())?;
            // The Hessian pays only on small boxes, where the mean value form is the better one.
            let is_small =
                || cell.iter().zip(&self.whole).all(|(side, whole)| side.width() <= whole.width() / 256.0);
            if regularity == Regularity::Smooth && (range != on_cell[output] || is_small()) {
                self.tape.resume(2, whole_cell, &mut on_cell);
                self.tape.resume(1, centre, &mut at_centre);
                let (slopes, hessian) = (self.tape.outputs(1, &at_centre), self.tape.outputs(2, &on_cell));
                self.keep_stationary(&mut cell, centre, &slopes, &hessian).then_some(())?;
            }
        }
        let mut below = whole_cell.to_vec();
        self.tape.narrow(on_cell, ceiling, &mut below).then_some(())?;
        let mut cell: Cell<T> =
            cell.iter().zip(&below).map(|(side, below)| side.intersection(below)).collect::<Option<_>>()?;
        self.centre(&mut cell);
        Some((Candidate { cell, range }, gradient))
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
