//! The equations on a part of the domain where no switch changes its branch (proofs/forms.md, "Switches").

use std::collections::HashMap;

use super::names::CHECKED_PRECISION;
use super::{Differentiated, Names, Symbol};
use crate::trusted::expr::{Id, Node, Normal};
use crate::trusted::interval::{Elementary, Enclosure};

/// The branches that are taken on a stretch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Branches {
    /// Formulas that are positive inside it, if it is verified.
    pub(crate) positive: Vec<Id>,
    /// For the monic form of each, whether that is positive.
    signs: HashMap<Normal, bool>,
}

impl Branches {
    /// Adds a formula that is to be positive.
    pub(crate) fn assume(&mut self, names: &mut Names, positive: Id) {
        let (factor, monic) = names.normal(positive).monic();
        self.signs.insert(monic, factor > 0);
        self.positive.push(positive);
    }

    /// Whether `gap` is negative inside the stretch, if that is known.
    fn is_negative(&self, names: &mut Names, gap: Id) -> Option<bool> {
        let normal = names.normal(gap);
        let simplest = normal.node(&mut names.graph);
        if names.graph.is_constant(simplest) {
            let value = names.graph.enclose(simplest, CHECKED_PRECISION);
            return (value.upper() < 0.0 || value.lower() >= 0.0).then(|| value.upper() < 0.0);
        }
        let (factor, monic) = normal.monic();
        self.signs.get(&monic).map(|&is_positive| is_positive != (factor > 0))
    }

    /// `root` with each switch whose sides differ by a known sign replaced by its branch. For any other switch `unknown`
    /// is called with that difference: it may assume a sign, or give a formula that must be defined, or fail.
    pub(crate) fn resolve<E>(
        &mut self,
        names: &mut Names,
        root: Id,
        mut unknown: impl FnMut(&mut Self, &mut Names, Id) -> Result<Option<Id>, E>,
    ) -> Result<Id, E> {
        // A branch that is not taken is never visited.
        let (mut pending, mut images) = (vec![root], HashMap::new());
        while let Some(&id) = pending.last() {
            let (node, mut guard) = (names.graph.node(id).clone(), None);
            let (mut needed, mut taken): (Vec<_>, _) = (node.operands().collect(), None);
            if let Node::IfLess([a, b, then, otherwise]) = node {
                needed.truncate(2);
                if let (Some(&a), Some(&b)) = (images.get(&a), images.get(&b)) {
                    let gap = names.graph.difference(a, b);
                    guard = if self.is_negative(names, gap).is_none() {
                        unknown(self, names, gap)?
                    } else {
                        None
                    };
                    taken =
                        self.is_negative(names, gap).map(|is_less| if is_less { then } else { otherwise });
                    needed = taken.map_or(vec![then, otherwise], |branch| vec![branch]);
                    // The comparison must be defined too.
                    guard = taken.and(Some(gap)).or(guard);
                }
            }
            if let Some(first) = needed.into_iter().find(|operand| !images.contains_key(operand)) {
                pending.push(first);
                continue;
            }
            let image = taken.map_or_else(
                || names.graph.build(node.map(|operand| images[&operand])),
                |branch| images[&branch],
            );
            images.insert(id, guard.map_or(image, |guard| names.graph.guarded(image, guard)));
            pending.pop();
        }
        Ok(images[&root])
    }

    /// `root` with all its switches resolved.
    pub(super) fn smooth(&mut self, names: &mut Names, root: Id) -> Result<Id, String> {
        self.resolve(names, root, |_, names, gap| {
            Err(format!("the sign of {} is not settled", names.describe(gap)))
        })
    }

    /// `root` with the other switches left in it. If it is to be a limit, it is undefined where one of those changes.
    pub(crate) fn partly(&self, names: &mut Names, root: Id, is_limit: bool) -> Id {
        let apart = |_: &mut Self, names: &mut Names, gap| {
            let one = names.graph.number(1);
            Ok::<_, ()>(
                (is_limit && names.holds(gap, Symbol::is_running)).then(|| names.graph.quotient(one, gap)),
            )
        };
        self.clone().resolve(names, root, apart).unwrap_or(root)
    }
}

/// An interval of `x`, as the image of `t` in `[0, 1]`.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub(crate) branches: Branches,
    /// Whether it is the part of a zone before its tail.
    pub(crate) is_zone: bool,
    /// `x` as a formula of `t`, and `t` as one of `x`.
    pub(crate) x: Id,
    pub(crate) position: Id,
    /// The derivatives of the fields by `x`, as formulas of `x`.
    pub(crate) slopes: Vec<Id>,
    /// Their derivatives by `t`, as formulas of `t`.
    pub(crate) rates: Differentiated,
}

impl Region {
    /// The region between two `ends`. It is uniform in `x`, or in the logarithm of the distance from an `origin`.
    pub(super) fn new(
        names: &mut Names,
        mut branches: Branches,
        [from, to]: [Id; 2],
        origin: Option<Id>,
    ) -> Result<Self, String> {
        let (t, running) = (names.node(Symbol::Position), names.node(Symbol::X));
        let graph = &mut names.graph;
        let (x, position) = match origin {
            None => {
                let (length, gone) = (graph.difference(to, from), graph.difference(running, from));
                let offset = graph.product(length, t);
                (graph.sum(from, offset), graph.quotient(gone, length))
            }
            Some(origin) => {
                let [first, last, own] = [from, to, running].map(|x| names.graph.difference(x, origin));
                let [first, last] = [first, last].map(|distance| names.simplified(distance));
                let graph = &mut names.graph;
                let [whole, gone] = [last, own].map(|distance| {
                    let ratio = graph.quotient(distance, first);
                    graph.call(Elementary::Ln, ratio)
                });
                let exponent = graph.product(whole, t);
                let growth = graph.call(Elementary::Exp, exponent);
                let distance = graph.product(first, growth);
                (graph.sum(origin, distance), graph.quotient(gone, whole))
            }
        };
        let slopes: Vec<_> = names
            .slopes()
            .into_iter()
            .map(|slope| branches.smooth(names, slope))
            .collect::<Result<_, _>>()?;
        let pace = names.partial(x, Symbol::Position);
        let rate = |&slope: &Id| {
            let slope = names.replace(slope, Symbol::X, x);
            names.graph.product(pace, slope)
        };
        let rates = slopes.iter().map(rate).collect();
        Ok(Self {
            branches,
            is_zone: origin.is_some(),
            x,
            position,
            slopes,
            rates: names.differentiated(rates),
        })
    }
}
