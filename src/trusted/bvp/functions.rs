//! Which names are the unknown functions, and of what order (proofs/names.md).

use std::collections::HashSet;

use indexmap::IndexMap;

use super::Statement;
use super::names::part_name;
use super::statement::OWN_NAMES;
use crate::trusted::expr::{Kind, Syntax, is_built_in, is_reserved};
use crate::trusted::input::InputError;

/// The most primes on a function.
pub(super) const ORDER_LIMIT: usize = 20;

/// A real unknown function. It and its derivatives below its order are the fields from `first_field` on.
#[derive(Clone, Debug)]
pub(crate) struct UnknownFunction {
    pub(crate) name: String,
    /// Which part it is, if the function of that name is complex.
    pub(crate) part: Option<usize>,
    pub(crate) order: usize,
    pub(crate) first_field: usize,
}

impl UnknownFunction {
    /// The name of a derivative.
    pub(crate) fn derivative(&self, primes: usize) -> String {
        self.part_of(&(self.name.clone() + &"'".repeat(primes)))
    }

    /// Its own part of a formula in the function of its name.
    pub(crate) fn part_of(&self, formula: &str) -> String {
        part_name(formula, self.part)
    }
}

/// The names of the functions with their orders.
///
/// A name with a prime of its own is a function. So are the other names that have no meaning, if there are just enough
/// equations for them; otherwise they are slips, and are refused where they stand.
pub(super) fn find_functions(statement: &Statement) -> Result<IndexMap<String, usize>, InputError> {
    // The order of each name, and whether it carries a prime itself.
    let mut found: IndexMap<&str, (usize, bool)> = IndexMap::new();
    let mut seen = HashSet::new();
    for equation in &statement.equations {
        // Parts of formulas, with the primes that are applied to them.
        let mut pending: Vec<(&Syntax, usize)> = vec![(equation.syntax(), 0)];
        while let Some((part, outer)) = pending.pop() {
            let own = if let Kind::Name { primes, .. } | Kind::Derivative(_, primes) = part.kind {
                primes
            } else {
                0
            };
            if outer + own > ORDER_LIMIT {
                return Err(equation.text().error(format!("the order is above the limit of {ORDER_LIMIT}")));
            }
            let inner = if matches!(part.kind, Kind::Derivative(..)) { outer + own } else { outer };
            pending.extend(part.children().into_iter().rev().map(|child| (child, inner)));
            let Kind::Name { name, arguments, .. } = &part.kind else { continue };
            let is_call = own == 0
                && arguments.is_some()
                && (is_built_in(name) || COMPLEX_CALLS.contains(&name.as_str()));
            if let Some(formula) = statement.abbreviation(name) {
                pending.extend(seen.insert((name, outer + own)).then_some((formula.syntax(), outer + own)));
            } else if !(statement.defines(name)
                || is_reserved(name)
                || OWN_NAMES.contains(&name.as_str())
                || is_call)
            {
                let (order, is_primed) = found.entry(name).or_default();
                (*order, *is_primed) = ((*order).max(outer + own), *is_primed || own > 0);
            }
        }
    }
    if found.len() != statement.equations.len() && found.get("i").is_some_and(|(_, is_primed)| !is_primed) {
        found.shift_remove("i");
    }
    if found.len() > statement.equations.len() {
        found.retain(|_, (_, is_primed)| *is_primed);
    }
    Ok(found.into_iter().map(|(name, (order, _))| (name.to_owned(), order)).collect())
}

/// The functions of complex numbers that problems know.
pub(super) const COMPLEX_CALLS: [&str; 3] = ["re", "im", "conj"];

/// Whether some formula uses the imaginary unit, or a function that is meant for complex numbers.
pub(super) fn uses_complex(statement: &Statement, functions: &IndexMap<String, usize>) -> bool {
    let mut used = false;
    for formula in statement.formulas() {
        formula.for_each_name(|name, _, has_arguments| {
            let is_complex = if has_arguments { COMPLEX_CALLS.contains(&name) } else { name == "i" };
            used |= is_complex && !statement.defines(name) && !functions.contains_key(name);
        });
    }
    used
}

/// The real functions, with their places among the fields.
pub(super) fn real_parts(functions: IndexMap<String, usize>, complex: bool) -> Vec<UnknownFunction> {
    let (mut parts, mut first_field) = (Vec::new(), 0);
    for (name, order) in functions {
        for &part in if complex { &[Some(0), Some(1)][..] } else { &[None] } {
            parts.push(UnknownFunction { name: name.clone(), part, order, first_field });
            first_field += order;
        }
    }
    parts
}
