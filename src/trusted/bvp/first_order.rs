//! Finding the unknown functions, and solving the equations for their highest derivatives.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::names::{Names, ORDER_LIMIT, UnknownFunction};
use super::statement::OWN_NAMES;
use super::{Statement, Symbol};
use crate::trusted::expr::{Formula, Graph, Id, Kind, Node, is_reserved};
use crate::trusted::input::InputError;

/// The names that carry a prime in the equations, or in a definition that they use, with their orders.
pub(super) fn find_functions(statement: &Statement) -> Result<Vec<UnknownFunction>, InputError> {
    let tables = [&statement.parameters, &statement.definitions, &statement.unknowns];
    let is_taken = |name: &str| {
        let defined = tables.iter().any(|table| table.contains_key(name));
        defined || is_reserved(name) || OWN_NAMES.contains(&name) || name == statement.variable
    };
    let mut orders: IndexMap<&str, usize> = IndexMap::new();
    let (mut pending, mut seen) = (statement.equations.iter().rev().collect::<Vec<_>>(), HashSet::new());
    while let Some(formula) = pending.pop() {
        formula.syntax().walk(&mut |part| {
            let Kind::Name { name, primes, .. } = &part.kind else { return };
            if *primes > 0 && !is_taken(name) {
                let order = orders.entry(name).or_default();
                *order = (*order).max(*primes);
            } else if let Some(used) = statement.definitions.get(name).or(statement.report.get(name)) {
                pending.extend(seen.insert(name).then_some(used));
            }
        });
        if orders.values().any(|&order| order > ORDER_LIMIT) {
            return Err(formula.text().error(format!("the order is above the limit of {ORDER_LIMIT}")));
        }
    }
    let mut fields = 0;
    let functions = orders.into_iter().map(|(name, order)| {
        fields += order;
        UnknownFunction { name: name.to_owned(), order, first_field: fields - order }
    });
    Ok(functions.collect())
}

/// Fills in the slope of every field, and returns the equation that gave each function's.
pub(super) fn solve_equations(names: &mut Names) -> Result<Vec<usize>, InputError> {
    let statement = names.statement.clone();
    if let Some(extra) =
        statement.equations.get(names.functions.len()).filter(|_| !names.functions.is_empty())
    {
        let listed: Vec<_> = names.functions.iter().map(|function| function.name.as_str()).collect();
        let help = format!(
            "the names with primes are {}; an algebraic relation goes in [definitions]",
            listed.join(", ")
        );
        return Err(extra.text().error("there are more equations than unknown functions").with_help(help));
    }
    let mut unsolved = Vec::new();
    for (number, formula) in statement.equations.iter().enumerate() {
        unsolved.push((number, names.imbalance(formula)?));
    }
    let mut solved: Vec<Option<(usize, Id)>> = vec![None; names.functions.len()];
    while !unsolved.is_empty() {
        let counts = unsolved.iter().map(|&(_, equation)| highest_in(names, equation));
        let (index, highest) =
            counts.enumerate().min_by_key(|(_, highest)| highest.len()).unwrap_or_default();
        let (number, equation) = unsolved.remove(index);
        let formula = &statement.equations[number];
        let [function] = highest[..] else { return Err(not_one_derivative(names, formula, &highest)) };
        if names.graph.is_full() {
            return Err(formula.text().error(Graph::FULL));
        }
        let value = solve_for(names, equation, function, formula)?;
        solved[function] = Some((number, value));
        for (_, other) in &mut unsolved {
            *other =
                names.substitute(*other, |_, symbol| (symbol == Symbol::Highest(function)).then_some(value));
        }
    }
    let mut sources = Vec::new();
    for (function, solution) in names.functions.clone().into_iter().zip(solved) {
        let Some((number, value)) = solution else {
            let message = format!("no equation gives `{}`", highest_name(&function));
            return Err(statement.equations[statement.equations.len() - 1].text().error(message));
        };
        let lower = function.first_field + 1..function.first_field + function.order;
        let slopes: Vec<_> = lower.map(|field| names.node(Symbol::Field(field))).chain([value]).collect();
        names.slopes.extend(slopes);
        sources.push(number);
    }
    Ok(sources)
}

fn highest_in(names: &Names, equation: Id) -> Vec<usize> {
    let function = |symbol| if let Symbol::Highest(function) = symbol { Some(function) } else { None };
    names.symbols_in(equation).into_iter().filter_map(function).collect()
}

fn highest_name(function: &UnknownFunction) -> String {
    function.name.clone() + &"'".repeat(function.order)
}

/// From `c h + e = 0`, the highest derivative `h = -e/c`.
fn solve_for(names: &mut Names, equation: Id, function: usize, formula: &Formula) -> Result<Id, InputError> {
    let highest = Symbol::Highest(function);
    let coefficient = names.partial(equation, highest);
    if names.symbols_in(coefficient).contains(&highest) || names.graph.is(coefficient, 0) {
        let name = highest_name(&names.functions[function]);
        return Err(formula
            .text()
            .error(format!("the equation must be linear in `{name}`, its highest derivative")));
    }
    let rest = names.substitute(equation, |names, symbol| (symbol == highest).then(|| names.graph.number(0)));
    let negative = names.graph.build(Node::Neg(rest));
    let value = names.graph.build(Node::Div(negative, coefficient));
    names.check_constants(value, formula)
}

fn not_one_derivative(names: &Names, formula: &Formula, highest: &[usize]) -> InputError {
    if highest.is_empty() {
        let help = "each equation gives the highest derivative of one function, written with primes as in u''; \
                    an algebraic relation goes in [definitions]";
        let error = formula.text().error("this equation has no highest derivative of its own to give");
        return error.with_help(help.to_owned());
    }
    let listed: Vec<_> = highest.iter().map(|&function| highest_name(&names.functions[function])).collect();
    let message = format!("this equation holds several highest derivatives: {}", listed.join(", "));
    formula
        .text()
        .error(message)
        .with_help("each function needs an equation that can be solved for its own".to_owned())
}
