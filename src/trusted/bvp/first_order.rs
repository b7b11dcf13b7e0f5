//! Solving the equations for their highest derivatives, and what is continuous (proofs/forms.md, "First order").

use super::names::Field;
use super::scope::Stage;
use super::solve::{BLOCK_LIMIT, matching};
use super::{Link, Names, Symbol};
use crate::trusted::expr::{Formula, Graph, Id, Node};
use crate::trusted::input::InputError;

/// Equations that must be solved together, and the functions whose highest derivatives they give.
struct Block {
    equations: Vec<Id>,
    functions: Vec<usize>,
}

/// Fills in the fields and the highest derivatives. Returns the equation of the statement that gave each function's, and
/// the primed formulas that are no links of fields, and so must be continuous by themselves.
pub(super) fn solve_equations(names: &mut Names) -> Result<(Vec<usize>, Vec<Id>), InputError> {
    let statement = names.statement.clone();
    names.enter(Stage::Equations);
    let mut equations = Vec::new();
    for (source, formula) in statement.equations.iter().enumerate() {
        equations.extend(names.imbalance(formula)?.into_iter().map(|id| (source, id)));
    }
    let formula = |equation: usize| &statement.equations[equations[equation].0];
    let holds: Vec<_> = equations.iter().map(|&(_, id)| highest_in(names, id)).collect();
    let gives = matched(names, &holds, formula)?;

    let (mut highest, mut implicit) = (vec![None; gives.len()], Vec::new());
    let mut fields = names.formal_slopes().len();
    while let Some(members) = next_block(&holds, &gives, &highest) {
        let known = |names: &mut Names, id| {
            names.substitute(
                id,
                |_, symbol| if let Symbol::Highest(index) = symbol { highest[index] } else { None },
            )
        };
        let block = Block {
            equations: members.iter().map(|&member| known(names, equations[member].1)).collect(),
            functions: members.iter().map(|&member| gives[member]).collect(),
        };
        let place = formula(members[0]);
        let values = match block.solve(names, place)? {
            Some(values) => values,
            None => {
                fields += members.len();
                let values: Vec<_> =
                    (fields - members.len()..fields).map(|field| names.node(Symbol::Field(field))).collect();
                implicit.push((block.with(names, &values), place));
                values
            }
        };
        block.functions.iter().zip(values).for_each(|(&function, value)| highest[function] = Some(value));
    }
    names.highest = highest.into_iter().flatten().collect();
    let unlinked = add_function_fields(names);
    implicit.into_iter().try_for_each(|(block, place)| block.add_fields(names, place))?;
    names.enter(Stage::Results);
    let mut sources = vec![0; gives.len()];
    gives.iter().zip(&equations).for_each(|(&function, &(source, _))| sources[function] = source);
    Ok((sources, unlinked))
}

fn highest_in(names: &Names, equation: Id) -> Vec<usize> {
    let function = |symbol| if let Symbol::Highest(function) = symbol { Some(function) } else { None };
    names.symbols_in(equation).into_iter().filter_map(function).collect()
}

/// For each equation, a function of its own whose highest derivative it holds.
fn matched<'a>(
    names: &Names,
    holds: &[Vec<usize>],
    formula: impl Fn(usize) -> &'a Formula,
) -> Result<Vec<usize>, InputError> {
    if holds.len() > names.functions.len() && !names.functions.is_empty() {
        let listed: Vec<_> = names.functions.iter().map(|function| function.derivative(0)).collect();
        let error =
            formula(names.functions.len()).text().error("there are more equations than unknown functions");
        return Err(error.with_help(format!("the functions are {}", listed.join(", "))));
    }
    let gives = matching(holds);
    let Some(function) = (0..names.functions.len().max(1)).find(|&function| !gives.contains(&Some(function)))
    else {
        return Ok(gives.into_iter().flatten().collect());
    };
    let name = names.functions.get(function).map(|function| function.derivative(function.order));
    Err(match (gives.iter().position(Option::is_none), name) {
        (None, Some(name)) => formula(holds.len() - 1).text().error(format!("no equation gives `{name}`")),
        (spare, Some(name)) => higher_index(formula(spare.unwrap_or(0)), &name),
        (_, None) => formula(0)
            .text()
            .error("this equation holds no unknown function")
            .with_help("write derivatives with primes, as in u''".to_owned()),
    })
}

fn higher_index(formula: &Formula, name: &str) -> InputError {
    let message = format!(
        "the equations cannot be solved for `{name}`: the system has an index above 1, or is singular"
    );
    let help = "differentiate this constraint until it holds a highest derivative or an algebraic unknown, and make what \
                is lost a condition";
    formula.text().error(message).with_help(help.to_owned())
}

/// The fewest unsolved equations that hold no unsolved highest derivative but their own.
fn next_block(holds: &[Vec<usize>], gives: &[usize], solved: &[Option<Id>]) -> Option<Vec<usize>> {
    let needed_for = |first: usize| {
        let (mut members, mut next) = (vec![first], 0);
        while let Some(&member) = members.get(next) {
            let is_needed =
                |other: &usize| solved[gives[*other]].is_none() && holds[member].contains(&gives[*other]);
            let new: Vec<_> =
                (0..gives.len()).filter(is_needed).filter(|other| !members.contains(other)).collect();
            members.extend(new);
            next += 1;
        }
        members
    };
    (0..gives.len())
        .filter(|&equation| solved[gives[equation]].is_none())
        .map(needed_for)
        .min_by_key(Vec::len)
}

impl Block {
    /// The highest derivatives, if the equations are linear in them and none is of order 0.
    fn solve(&self, names: &mut Names, place: &Formula) -> Result<Option<Vec<Id>>, InputError> {
        if self.functions.len() > BLOCK_LIMIT {
            return Err(place
                .text()
                .error(format!("over {BLOCK_LIMIT} real equations must be solved together with this one")));
        }
        if names.graph.is_full() {
            return Err(place.text().error(Graph::FULL));
        }
        let unknowns: Vec<_> = self.functions.iter().map(|&function| Symbol::Highest(function)).collect();
        let matrix = self.jacobian(names, &unknowns);
        let is_nonlinear = |&id: &Id| names.holds(id, |symbol| unknowns.contains(&symbol));
        // The derivative of a switch forgets the branches that are constant.
        let switches_on_them = |&id: &Id| {
            let compared = |id| {
                if let &Node::IfLess([a, b, ..]) = names.graph.node(id) { vec![a, b] } else { Vec::new() }
            };
            names.graph.below(&[id]).into_iter().flat_map(compared).any(|side| is_nonlinear(&side))
        };
        if matrix.iter().flatten().any(is_nonlinear)
            || self.equations.iter().any(switches_on_them)
            || self.functions.iter().any(|&function| names.functions[function].order == 0)
        {
            return Ok(None);
        }
        let zeros = vec![names.graph.number(0); unknowns.len()];
        let rests = self.with(names, &zeros).equations;
        let values = self.balance(names, &matrix, &rests, place)?;
        values
            .into_iter()
            .map(|value| names.check_constants(value, place))
            .collect::<Result<_, _>>()
            .map(Some)
    }

    /// The equations with `values` in the place of their highest derivatives.
    fn with(&self, names: &mut Names, values: &[Id]) -> Self {
        let value =
            |symbol| self.functions.iter().position(|&own| symbol == Symbol::Highest(own)).map(|k| values[k]);
        let equations =
            self.equations.iter().map(|&id| names.substitute(id, |_, symbol| value(symbol))).collect();
        Self { equations, functions: self.functions.clone() }
    }

    fn jacobian(&self, names: &mut Names, unknowns: &[Symbol]) -> Vec<Vec<Id>> {
        self.equations.iter().map(|&id| unknowns.iter().map(|&by| names.partial(id, by)).collect()).collect()
    }

    /// The `x` with `matrix * x + rests = 0`.
    fn balance(
        &self,
        names: &mut Names,
        matrix: &[Vec<Id>],
        rests: &[Id],
        place: &Formula,
    ) -> Result<Vec<Id>, InputError> {
        let right: Vec<_> = rests.iter().map(|&rest| names.graph.build(Node::Neg(rest))).collect();
        names.solve_linear(matrix, &right).ok_or_else(|| {
            let function = &names.functions[self.functions[0]];
            higher_index(place, &function.derivative(function.order))
        })
    }

    /// Makes the next fields those of an implicit block, with slopes that keep its equations constant.
    fn add_fields(self, names: &mut Names, place: &Formula) -> Result<(), InputError> {
        let unknowns: Vec<_> =
            (0..self.functions.len()).map(|k| Symbol::Field(names.fields.len() + k)).collect();
        let (matrix, slopes) = (self.jacobian(names, &unknowns), names.slopes());
        let rests: Vec<_> = self.equations.iter().map(|&id| names.along(id, &slopes)).collect();
        let slopes = self.balance(names, &matrix, &rests, place)?;
        for ((&function, &equation), slope) in self.functions.iter().zip(&self.equations).zip(slopes) {
            let (of, slope) =
                (Some((function, names.functions[function].order)), names.graph.guarded(slope, equation));
            names.fields.push(Field { of, slope, link: Link::Constraint(equation) });
        }
        Ok(())
    }
}

/// Adds the functions and their derivatives below their orders. A field to which a prime is applied is continuous itself;
/// any other is linked by a primed formula that holds it. Returns the primed formulas that are left over.
fn add_function_fields(names: &mut Names) -> Vec<Id> {
    let slopes = names.formal_slopes();
    let nodes: Vec<_> = (0..slopes.len()).map(|field| names.node(Symbol::Field(field))).collect();
    let fluxes: Vec<_> = names.primed.iter().copied().filter(|id| !nodes.contains(id)).collect();
    let unprimed_in = |&flux: &Id| {
        let symbols = names.symbols_in(flux);
        let is_option =
            |&field: &usize| !names.primed.contains(&nodes[field]) && symbols.contains(&Symbol::Field(field));
        (0..nodes.len()).rev().filter(is_option).collect()
    };
    let linked = matching(&fluxes.iter().map(unprimed_in).collect::<Vec<_>>());
    let orders = names
        .functions
        .iter()
        .enumerate()
        .flat_map(|(index, function)| (0..function.order).map(move |k| (index, k)));
    for (field, of) in orders.collect::<Vec<_>>().into_iter().enumerate() {
        let slope = if of.1 + 1 == names.functions[of.0].order { names.highest[of.0] } else { slopes[field] };
        let flux = linked.iter().position(|&own| own == Some(field)).map(|flux| fluxes[flux]);
        names.fields.push(Field {
            of: Some(of),
            slope,
            link: Link::Continuous(flux.unwrap_or(nodes[field])),
        });
    }
    fluxes.into_iter().zip(linked).filter(|(_, field)| field.is_none()).map(|(flux, _)| flux).collect()
}
