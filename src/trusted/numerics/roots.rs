//! All roots of a system in a box, by branch and bound (proofs/boxes.md, Theorem R4).

use rayon::prelude::*;

use super::boxes::{
    Cell, PRECISE_COST, are_disjoint, default_budget, enclosed_ends, in_bits, lies_in, merged, sort_for_print,
};
use super::system::{Root, System};
use super::tape::{Tape, differentiated};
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
        let (left, ran_out) = self.system(53).explore(vec![whole], &mut self.roots, self.settings, budget);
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
            let (rest, ran_out) = self.system(bits).explore(
                left,
                &mut self.roots,
                self.settings,
                budget.div_ceil(4 * PRECISE_COST),
            );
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
