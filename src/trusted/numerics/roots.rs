//! All roots of a system in a box, by branch and bound (proofs/boxes.md, Theorem R4).

use std::collections::VecDeque;

use rayon::prelude::*;

use super::boxes::{
    Cell, PRECISE_COST, are_disjoint, bisect, default_budget, enclosed_ends, has_shrunk, hull, in_bits,
    is_resolvable, lies_in, merged, middle, sort_for_print,
};
use super::newton::MeanValueForm;
use super::tape::{Regularity, Tape, differentiated};
use super::wording::Heading;
use super::{End, Function, Hints, Settings, exact, has_digits};
use crate::trusted::expr::{Graph, Id};
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Number};
use crate::trusted::proof::{NotProved, Refusal};

/// What is proved about the roots in a box: each of those [found](Self::found) is simple, they are distinct, and any
/// other lies in a box that is [undecided](Self::undecided). A point at which a formula is undefined is no root.
#[derive(Clone, Debug)]
pub struct Roots {
    pub(super) heading: Heading,
    pub(super) found: Vec<Cell<BigInterval>>,
    pub(super) undecided: Vec<Cell<BigInterval>>,
    /// Why boxes are undecided.
    pub(super) causes: Vec<String>,
}

impl Roots {
    /// Enclosures of all the roots, in the order of the variables.
    ///
    /// # Errors
    /// If a part of the box is undecided, so that there may be more.
    pub fn all(&self) -> Result<&[Vec<BigInterval>], NotProved> {
        match self.undecided.is_empty() {
            true => Ok(&self.found),
            false => {
                Err(NotProved::new(format!("a part of the box is undecided: {}", self.causes.join("; "))))
            }
        }
    }

    /// Enclosures of the roots that were proved, which need not be all.
    pub fn found(&self) -> &[Vec<BigInterval>] {
        &self.found
    }

    /// Boxes that may hold any number of further roots.
    pub fn undecided(&self) -> &[Vec<BigInterval>] {
        &self.undecided
    }
}

/// The precisions at which boxes that doubles cannot decide are examined again.
const PRECISIONS: [u32; 2] = [128, 512];
/// The most undecided boxes that are listed; more are merged.
const MOST_LISTED: usize = 100;

/// A root in `enclosure`, which is the only one in `alone`. The equations are defined throughout that box.
#[derive(Clone)]
struct Root<T> {
    enclosure: Cell<T>,
    alone: Cell<T>,
}

enum Verdict<T> {
    Empty,
    /// The box holds no root but perhaps this one.
    Isolated(Root<T>),
    Cut([Cell<T>; 2]),
    Stuck(Cell<T>),
}

/// As many equations as there are `free` variables, at one precision.
struct System<'a, T> {
    tape: Tape<T>,
    free: Vec<usize>,
    hints: &'a Hints,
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
    fn isolate(&self, cell: &[T]) -> Option<Root<T>> {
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
    fn tightened(&self, mut enclosure: Cell<T>, is_enough: impl Fn(&T) -> bool) -> Cell<T> {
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
    fn explore(
        &self,
        cells: Vec<Cell<T>>,
        search: &mut Search<'_>,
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
                        search
                            .roots
                            .push(Root { enclosure: in_bits(&enclosure, 53), alone: in_bits(&alone, 53) });
                    }
                    Verdict::Cut(halves) => queue.extend(halves),
                    Verdict::Stuck(cell) => stuck.push(cell),
                }
            }
            search
                .settings
                .report(|| format!("{} boxes wait, and the budget has {budget} more", queue.len()));
        }
        let ran_out = !queue.is_empty();
        stuck.extend(queue);
        (stuck, ran_out)
    }
}

struct Search<'a> {
    graph: Graph,
    /// The equations and their Jacobian.
    levels: Vec<Vec<Id>>,
    ranges: Vec<[Id; 2]>,
    settings: &'a Settings,
    hints: &'a Hints,
    /// Some may be the same, and some may lie outside the box.
    roots: Vec<Root<BigInterval>>,
    undecided: Vec<Cell<BigInterval>>,
    causes: Vec<String>,
}

impl Roots {
    pub(crate) fn prove(
        function: &Function,
        ranges: &[[End; 2]],
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let (mut names, count) = (function.names.clone(), function.variables().len());
        if function.outputs.len() != count {
            let equations = function.outputs.len();
            return Err(InputError::new(format!(
                "there must be one equation for each variable, but there are {equations} for {count}"
            ))
            .into());
        }
        settings.check()?;
        function.refuse_integrals()?;
        function.check_constants()?;
        let heading = Heading::new(function, ranges);
        let ranges = names.ranges(ranges)?;
        let levels = differentiated(&mut names.graph, &function.outputs, count, 1)?;
        let (roots, undecided, causes) = Default::default();
        let mut search =
            Search { graph: names.graph, levels, ranges, settings, hints, roots, undecided, causes };
        search.cover();
        let mut found = search.distinct_roots_inside();
        if settings.digits.is_some_and(|digits| !found.iter().flatten().all(|side| has_digits(side, digits)))
        {
            return Err(
                NotProved::new(format!("a root could not be enclosed to {} digits", settings.aim())).into()
            );
        }
        let mut undecided: Vec<_> = merged(
            search.undecided.iter().map(|cell| cell.iter().map(|side| side.with_precision(53)).collect()),
            MOST_LISTED,
        )
        .into_iter()
        .map(|(cell, _)| cell)
        .collect();
        sort_for_print(&mut found, |cell| cell);
        sort_for_print(&mut undecided, |cell| cell);
        Ok(Self { heading, found, undecided, causes: search.causes })
    }
}

impl<'a> Search<'a> {
    fn system<T: Number>(&self, bits: u32) -> System<'a, T> {
        System {
            tape: Tape::new(&self.graph, &self.levels, bits),
            free: (0..self.ranges.len()).collect(),
            hints: self.hints,
        }
    }

    fn leave_undecided(&mut self, cells: Vec<Cell<BigInterval>>, cause: &str) {
        if !cells.is_empty() && !self.causes.iter().any(|known| known == cause) {
            self.causes.push(cause.to_owned());
        }
        self.undecided.extend(cells);
    }

    /// Afterwards every root in the box is one of `roots`, or lies in an undecided box.
    fn cover(&mut self) {
        let budget = self.settings.budget.unwrap_or(default_budget(self.ranges.len()));
        let whole =
            enclosed_ends::<Interval>(&self.graph, &self.ranges, 53).iter().map(|[a, b]| a.hull(b)).collect();
        let (left, ran_out) = self.system(53).explore(vec![whole], self, budget);
        let mut left: Vec<_> = merged(left, MOST_LISTED).iter().map(|(cell, _)| in_bits(cell, 53)).collect();
        if ran_out {
            let cause = format!("the budget of {budget} boxes ran out, as it does if the roots form a curve");
            return self.leave_undecided(left, &cause);
        }
        for bits in PRECISIONS {
            let ends = enclosed_ends::<BigInterval>(&self.graph, &self.ranges, bits);
            let clipped = |cell: &Cell<BigInterval>| -> Option<Cell<BigInterval>> {
                in_bits(cell, bits)
                    .iter()
                    .zip(&ends)
                    .map(|(side, [a, b])| side.intersection(&a.hull(b)))
                    .collect()
            };
            left = left.iter().filter_map(clipped).collect();
            if left.is_empty() {
                return;
            }
            let (rest, ran_out) = self.system(bits).explore(left, self, budget.div_ceil(4 * PRECISE_COST));
            left = merged(rest, MOST_LISTED).into_iter().map(|(cell, _)| cell).collect();
            if ran_out {
                break;
            }
        }
        self.leave_undecided(
            left,
            "there may be a multiple root, or a formula may be undefined or not smooth",
        );
    }

    /// Narrow enclosures of those of `roots` that lie in the box, each once.
    fn distinct_roots_inside(&mut self) -> Vec<Cell<BigInterval>> {
        /// The precision is doubled so often for a root that is ill-conditioned, or close to a side of the box.
        const DOUBLINGS: u32 = 4;
        let (mut pending, mut inside) = (std::mem::take(&mut self.roots), Vec::new());
        for doubling in 0..=DOUBLINGS {
            if pending.is_empty() {
                break;
            }
            let bits = (self.settings.bits() + 64) << doubling;
            let (system, ends) =
                (self.system(bits), enclosed_ends::<BigInterval>(&self.graph, &self.ranges, bits));
            // The first round stops at the digits that will be printed. What is left for later ones needs all that it can get.
            let digits = self.settings.aim() + 5;
            let is_enough =
                |side: &BigInterval| doubling == 0 && side.excludes_zero() && has_digits(side, digits);
            pending.par_iter_mut().for_each(|root| {
                root.enclosure = system.tightened(in_bits(&root.enclosure, bits), is_enough)
            });
            for mut root in std::mem::take(&mut pending) {
                if root.enclosure.iter().zip(&ends).any(|(side, [a, b])| side.is_below(a) || b.is_below(side))
                {
                    continue;
                }
                let is_narrow = root.enclosure.iter().all(|side| has_digits(side, self.settings.aim()));
                if (is_narrow || doubling == DOUBLINGS) && self.is_inside(&mut root, &ends, bits) {
                    inside.push(root);
                } else {
                    pending.push(root);
                }
            }
        }
        let cause = "a root lies so close to a side of the box that it may be inside or outside";
        self.leave_undecided(pending.into_iter().map(|root| root.enclosure).collect(), cause);
        self.without_repeats(inside)
    }

    fn without_repeats(&mut self, mut roots: Vec<Root<BigInterval>>) -> Vec<Cell<BigInterval>> {
        roots.sort_by(|a, b| a.enclosure[0].ends()[0].total_cmp(b.enclosure[0].ends()[0]));
        let (mut kept, mut first_near): (Vec<Root<BigInterval>>, _) = (Vec::new(), 0);
        for root in roots {
            first_near += kept[first_near..]
                .iter()
                .take_while(|old| old.enclosure[0].is_below(&root.enclosure[0]))
                .count();
            match kept[first_near..].iter().find(|old| !are_disjoint(&old.enclosure, &root.enclosure)) {
                None => kept.push(root),
                Some(old) if lies_in(&root.enclosure, &old.alone) || lies_in(&old.enclosure, &root.alone) => {
                }
                Some(_) => self.leave_undecided(vec![root.enclosure], "two roots could not be told apart"),
            }
        }
        kept.into_iter().map(|root| root.enclosure).collect()
    }

    /// Whether the root is proved to lie in the closed box. One on a side is shown to lie exactly there (Lemma R5).
    fn is_inside(&mut self, root: &mut Root<BigInterval>, ends: &[[BigInterval; 2]], bits: u32) -> bool {
        let touched = |((side, ends), ids): ((&BigInterval, &[BigInterval; 2]), &[Id; 2])| {
            (0..2).find(|&k| !side.is_disjoint(&ends[k])).map(|k| ids[k])
        };
        let sides: Vec<Option<Id>> = root.enclosure.iter().zip(ends).zip(&self.ranges).map(touched).collect();
        if sides.iter().all(Option::is_none) {
            return true;
        }
        let guessed = |(side, range): (&Option<Id>, _)| side.or_else(|| exact::guess(&mut self.graph, range));
        let point: Vec<Option<Id>> = sides.iter().zip(&root.enclosure).map(guessed).collect();
        let enclosure = [point, sides].iter().find_map(|fixed| self.root_with(fixed, root, bits));
        enclosure.map(|enclosure| root.enclosure = enclosure).is_some()
    }

    /// An enclosure of `root`, if some of its coordinates are proved to be exactly those that are `fixed`.
    fn root_with(
        &mut self,
        fixed: &[Option<Id>],
        root: &Root<BigInterval>,
        bits: u32,
    ) -> Option<Cell<BigInterval>> {
        let graph = &mut self.graph;
        let mut rest: Vec<Id> =
            self.levels[0].iter().map(|&id| exact::simplified(graph, id, |k| fixed[k])).collect();
        rest.retain(|&id| !graph.is(id, 0));
        let free: Vec<usize> = (0..fixed.len()).filter(|&k| fixed[k].is_none()).collect();
        let mut enclosure = root.enclosure.clone();
        if rest.len() != free.len() {
            return None;
        } else if !free.is_empty() {
            let levels = differentiated(graph, &rest, fixed.len(), 1).ok()?;
            let system = System { tape: Tape::new(graph, &levels, bits), free, hints: self.hints };
            enclosure = system.isolate(&enclosure)?.enclosure;
        }
        for (side, id) in enclosure.iter_mut().zip(fixed) {
            *side = id.map_or_else(|| side.clone(), |id| graph.enclose(id, bits));
        }
        lies_in(&enclosure, &root.alone).then_some(enclosure)
    }
}
