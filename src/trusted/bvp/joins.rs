//! The conditions at the breaks between regions, and what follows from them exactly (proofs/forms.md, "Breaks").

use std::collections::HashMap;

use super::{Link, Names, Symbol, System};
use crate::trusted::expr::{Id, Normal};

impl System {
    /// Links each field to the region before, or to its constraint.
    pub(super) fn join(&mut self) -> Result<(), String> {
        let links: Vec<_> = self.names.fields.iter().map(|field| field.link).collect();
        let reduction = self.problem.clone();
        let mut freed = vec![Vec::new(); self.breaks.len()];
        for &(point, field) in &reduction.reduction().jumps {
            let index = self.with_names(|system, names| system.break_at(names, point));
            freed[index.ok_or("a point of a condition is no break")?].push(field);
        }
        // A constraint is kept by the slopes, and so needs to be met once on a stretch, away from its zones.
        let first = usize::from(self.zones[0].is_some());
        self.continuous = vec![vec![false; links.len()]; self.breaks.len()];
        for (index, freed) in freed.iter().enumerate().take(self.regions.len()) {
            let is_seam = index > 0 && (self.regions[index - 1].is_zone || self.regions[index].is_zone);
            if is_seam && !freed.is_empty() {
                return Err("a jump lies where a zone begins".to_owned());
            }
            if index > 0 {
                self.find_continuous(index, &links, freed, is_seam);
            }
            for (field, link) in links.iter().enumerate() {
                let own = self.names.node(Symbol::Field(field));
                let carried = match *link {
                    Link::Constraint(equation) if index == first || index > first && !is_seam => {
                        let anchor = self.at_end(equation, index, 0);
                        self.joins.push(anchor);
                        is_seam.then_some(own)
                    }
                    _ if index == 0 || freed.contains(&field) => None,
                    Link::Continuous(flux) if !self.continuous[index][field] => Some(flux),
                    _ => Some(own),
                };
                if let Some(carried) = carried {
                    let sides = (self.at_end(carried, index, 0), self.at_end(carried, index - 1, 1));
                    self.joins.push(self.names.graph.difference(sides.0, sides.1));
                }
            }
            if index > 0 {
                self.check_unlinked(index, freed)?;
            }
        }
        Ok(())
    }

    /// A field is continuous at a break if its link is the same formula of continuous fields on both sides.
    fn find_continuous(&mut self, index: usize, links: &[Link], freed: &[usize], is_seam: bool) {
        let is_linked = |field: usize| {
            !freed.contains(&field) && (is_seam || matches!(links[field], Link::Continuous(_)))
        };
        self.continuous[index] = (0..links.len()).map(is_linked).collect();
        let may_jump = |system: &Self, names: &mut Names, field: usize| match links[field] {
            Link::Continuous(flux) => {
                system.continuous[index][field] && !system.is_unchanged(names, flux, index)
            }
            Link::Constraint(_) => false,
        };
        while let Some(field) =
            self.with_names(|system, names| (0..links.len()).find(|&k| may_jump(system, names, k)))
        {
            self.continuous[index][field] = false;
        }
    }

    /// Fails if a primed formula that no condition links may jump, so that its derivative would have a point mass. Where
    /// the conditions free one of its fields, they replace the equations.
    fn check_unlinked(&mut self, index: usize, freed: &[usize]) -> Result<(), String> {
        let unlinked = self.problem.reduction().unlinked.clone();
        self.with_names(|system, names| {
            let is_freed = |symbol| matches!(symbol, Symbol::Field(field) if freed.contains(&field));
            let jumps = |&flux: &Id| !names.holds(flux, is_freed) && !system.is_unchanged(names, flux, index);
            let Some(flux) = unlinked.into_iter().find(jumps) else { return Ok(()) };
            Err(format!(
                "{} carries a prime, but is not shown to be continuous at {}: write the equation as the derivative of one flux",
                names.describe(flux),
                names.describe(system.breaks[index])
            ))
        })
    }

    /// The limit of `formula` from one side of a break, with the continuous fields named as on its left.
    fn limit_at(&self, names: &mut Names, formula: Id, index: usize, side: usize) -> Id {
        let limit = self.limit_in(names, formula, index - 1 + side, 1 - side);
        self.identified(names, limit)
    }

    fn identified(&self, names: &mut Names, formula: Id) -> Id {
        names.substitute(formula, |names, symbol| match symbol {
            Symbol::End { region, side: 0, field } if self.continuous[region][field] => {
                Some(names.node(Symbol::End { region: region - 1, side: 1, field }))
            }
            _ => None,
        })
    }

    /// Whether the two limits of `formula` at a break are one formula.
    fn is_unchanged(&self, names: &mut Names, formula: Id, index: usize) -> bool {
        let [left, right] = [0, 1].map(|side| self.limit_at(names, formula, index, side));
        names.are_equal(left, right)
    }

    /// Whether the two limits of `formula` at a break are shown to be equal for every solution.
    pub(crate) fn is_continuous(&self, names: &mut Names, formula: Id, index: usize) -> bool {
        let [left, right] = [0, 1].map(|side| self.limit_at(names, formula, index, side));
        let jump = names.graph.difference(left, right);
        names.are_equal(left, right) || self.zeros(names).contains(self, names, jump)
    }

    /// What the conditions say to be zero.
    pub(crate) fn zeros(&self, names: &mut Names) -> Zeros {
        let conditions = self.conditions.iter().map(|(_, id)| id).chain(&self.crossings).chain(&self.joins);
        let conditions: Vec<_> = conditions.map(|&id| self.identified(names, id)).collect();
        let mut zeros = Zeros::default();
        for &condition in &conditions {
            // A condition `c u + e = 0` with a number `c` gives the value of `u`, unless `e` holds an end value too.
            let is_end = |symbol: &Symbol| matches!(symbol, Symbol::End { .. } | Symbol::Value(_));
            if let [end] = names.symbols_in(condition).into_iter().filter(is_end).collect::<Vec<_>>()[..] {
                let (slope, own) = (names.partial(condition, end), names.node(end));
                if let Some(factor) = names.normal(slope).as_number().filter(|factor| *factor != 0) {
                    let excess = names.normal(condition).times(&Normal::number(factor.recip()));
                    let value = Normal::atom(own, 1).plus(-1, &excess).node(&mut names.graph);
                    zeros.values.entry(end).or_insert(value);
                }
            }
        }
        zeros.forms = conditions.into_iter().map(|id| zeros.form(names, id)).collect();
        zeros
    }
}

/// End values that the conditions give outright, and the monic forms of the conditions in the other end values.
#[derive(Default)]
pub(crate) struct Zeros {
    values: HashMap<Symbol, Id>,
    forms: std::collections::HashSet<Normal>,
}

impl Zeros {
    fn form(&self, names: &mut Names, formula: Id) -> Normal {
        let formula = names.substitute(formula, |_, symbol| self.values.get(&symbol).copied());
        names.normal(formula).monic().1
    }

    /// Whether a formula in end values is shown to be zero for every solution at which it is defined.
    pub(crate) fn contains(&self, system: &System, names: &mut Names, formula: Id) -> bool {
        let formula = system.identified(names, formula);
        let form = self.form(names, formula);
        form.is_zero() || self.forms.contains(&form)
    }
}
