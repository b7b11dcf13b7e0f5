//! The search for roots at one precision (proofs/boxes.md, Theorem R4).

use std::collections::VecDeque;

use rayon::prelude::*;

use super::boxes::{Cell, bisect, has_shrunk, hull, in_bits, is_resolvable, middle};
use super::newton::MeanValueForm;
use super::tape::{Regularity, Tape};
use super::{Hints, Settings};
use crate::trusted::interval::{BigInterval, Number};

/// A root in `enclosure`, which is the only one in `alone`. The equations are defined throughout that box.
#[derive(Clone)]
pub(super) struct Root<T> {
    pub(super) enclosure: Cell<T>,
    pub(super) alone: Cell<T>,
}

enum Verdict<T> {
    Empty,
    /// The box holds no root but perhaps this one.
    Isolated(Root<T>),
    Cut([Cell<T>; 2]),
    Stuck(Cell<T>),
}

/// As many equations as there are `free` variables, at one precision.
pub(super) struct System<'a, T> {
    pub(super) tape: Tape<T>,
    pub(super) free: Vec<usize>,
    pub(super) hints: &'a Hints,
}

impl<T: Number> System<'_, T> {
    /// The Jacobian on a box, and whether the mean value theorem holds there.
    fn jacobian(&self, cell: &[T]) -> (Vec<T>, Regularity) {
        let registers = self.tape.run(1, cell);
        let is_defined = self.tape.places(0).iter().all(|&place| registers[place].is_defined());
        (
            self.tape.outputs(1, &registers),
            if is_defined { self.tape.regularity(&registers) } else { Regularity::Jump },
        )
    }

    fn form<'a>(&'a self, centre: &'a [T], jacobian: &[T]) -> Option<MeanValueForm<'a, T>> {
        let values = self.tape.outputs(0, &self.tape.run(0, centre));
        MeanValueForm::new(self.hints, centre, &self.free, &values, jacobian)
    }

    /// Krawczyk's image of a box on which the equations are smooth.
    fn image(&self, cell: &[T]) -> Option<Cell<T>> {
        let (jacobian, Regularity::Smooth) = self.jacobian(cell) else { return None };
        Some(self.form(&middle(cell), &jacobian)?.krawczyk(cell))
    }

    /// A root that is the only one in a box around `cell`. The box is inflated, so the root may lie on a side of `cell`.
    pub(super) fn isolate(&self, cell: &[T]) -> Option<Root<T>> {
        const INFLATIONS: usize = 4;
        let inflated = |side: T| {
            let unit = side.constant(2.0).powi(2 - side.bits().cast_signed());
            let margin = (side.clone() - &side) / 8.0 + (side.abs() + unit.quick_power(5)) * &unit;
            side + margin.symmetric()
        };
        let mut reach = cell.to_vec();
        for _ in 0..INFLATIONS {
            let alone: Cell<T> = reach.into_iter().map(inflated).collect();
            let image = self.image(&alone)?;
            if self.free.iter().all(|&k| alone[k].surrounds(&image[k])) {
                return Some(Root { enclosure: self.tightened(image, |_| false), alone });
            }
            reach = hull(cell, &image);
        }
        None
    }

    /// A narrower enclosure of the one root in a box.
    pub(super) fn tightened(&self, mut enclosure: Cell<T>, is_enough: impl Fn(&T) -> bool) -> Cell<T> {
        /// Convergence is quadratic, after a start that may be slow.
        const MOST_STEPS: usize = 100;
        for _ in 0..MOST_STEPS {
            let Some(image) = self.image(&enclosure) else { break };
            let next: Cell<T> = enclosure.iter().zip(&image).map(|(side, image)| side.meet(image)).collect();
            let goes_on = has_shrunk(&enclosure, &next, 0.1)
                && next.iter().any(|side| is_resolvable(side) && !is_enough(side));
            enclosure = next;
            if !goes_on {
                break;
            }
        }
        enclosure
    }

    fn examine(&self, mut cell: Cell<T>, whole: &[T]) -> Verdict<T> {
        let zero = cell[0].constant(0.0);
        loop {
            let before = cell.clone();
            if !self.tape.narrow(self.tape.run_where_defined(&cell), &zero, &mut cell) {
                return Verdict::Empty;
            }
            if has_shrunk(&before, &cell, 0.3) {
                continue;
            }
            let ((jacobian, regularity), centre) = (self.jacobian(&cell), middle(&cell));
            if let Some(form) =
                (regularity > Regularity::Jump).then(|| self.form(&centre, &jacobian)).flatten()
            {
                let is_promising = form.seems_to_contract(&cell);
                if !form.narrow(&mut cell) {
                    return Verdict::Empty;
                }
                if let Some(root) = is_promising.then(|| self.isolate(&cell)).flatten() {
                    return Verdict::Isolated(root);
                }
            }
            if !has_shrunk(&before, &cell, 0.3) {
                return match bisect(&cell, whole, &jacobian, regularity).filter(|_| !self.is_drowned(&cell)) {
                    Some(halves) => Verdict::Cut(halves),
                    None => self.isolate(&cell).map_or(Verdict::Stuck(cell), Verdict::Isolated),
                };
            }
        }
    }

    /// Whether a small box lies where rounding hides the signs of all equations, so that cutting it is of no use.
    fn is_drowned(&self, cell: &[T]) -> bool {
        let is_small = |side: &T| side.log_width() < side.log_size().max(0.0) - f64::from(side.bits()) / 2.0;
        let is_noise = |value: &T| value.holds_zero() && *value != value.constant(0.0);
        cell.iter().all(is_small)
            && self.tape.outputs(0, &self.tape.run(0, &middle(cell))).iter().all(is_noise)
    }

    /// Examines the boxes and their parts, one generation at a time, while the budget lasts. Returns the boxes that
    /// are left, and whether the budget ran out.
    pub(super) fn explore(
        &self,
        cells: Vec<Cell<T>>,
        roots: &mut Vec<Root<BigInterval>>,
        settings: &Settings,
        mut budget: usize,
    ) -> (Vec<Cell<T>>, bool) {
        /// So many boxes are shared among the threads between two reports.
        const BATCH: usize = 4096;
        let whole = cells.iter().skip(1).fold(cells[0].clone(), |whole, cell| hull(&whole, cell));
        let (mut queue, mut stuck) = (VecDeque::from(cells), Vec::new());
        while !queue.is_empty() && budget > 0 {
            let batch: Vec<_> = queue.drain(..queue.len().min(BATCH).min(budget)).collect();
            budget -= batch.len();
            let verdicts: Vec<_> =
                batch.into_par_iter().with_min_len(8).map(|cell| self.examine(cell, &whole)).collect();
            for verdict in verdicts {
                match verdict {
                    Verdict::Empty => {}
                    Verdict::Isolated(Root { enclosure, alone }) => {
                        roots.push(Root { enclosure: in_bits(&enclosure, 53), alone: in_bits(&alone, 53) });
                    }
                    Verdict::Cut(halves) => queue.extend(halves),
                    Verdict::Stuck(cell) => stuck.push(cell),
                }
            }
            settings.report(|| format!("{} boxes wait, and the budget has {budget} more", queue.len()));
        }
        let ran_out = !queue.is_empty();
        stuck.extend(queue);
        (stuck, ran_out)
    }
}
