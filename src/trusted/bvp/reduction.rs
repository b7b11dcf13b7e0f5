//! A whole problem in first-order form, with its switches still in it.

use std::sync::Arc;

use super::first_order::solve_equations;
use super::functions::{find_functions, real_parts, uses_complex};
use super::names::{CHECKED_PRECISION, Field, part_name};
use super::scope::Stage;
use super::{Link, Names, Place, PointValue, Statement, Symbol};
use crate::trusted::expr::{Formula, Graph, Id, Kind, Node, Scope, TABLE, lower};
use crate::trusted::input::{InputError, suggestion};

#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub(crate) names: Names,
    /// The equation of the statement that gives each function's highest derivative.
    pub(crate) equation_of: Vec<usize>,
    /// Formulas that carry a prime and must be continuous, but are no links of fields.
    pub(super) unlinked: Vec<Id>,
    /// Formulas in point values and scalars that must be zero, each with the condition of the statement that it comes from.
    /// Those that start an integral come from none.
    pub(crate) conditions: Vec<(Option<usize>, Id)>,
    /// Formulas that must stay bounded at an end.
    pub(crate) bounded: Vec<PointValue>,
    /// The places inside the domain where a condition frees a field from its link.
    pub(crate) jumps: Vec<(Id, usize)>,
    /// The unknown scalars and the reports.
    pub(crate) quantities: Vec<(String, Id)>,
}

/// In a copy of the names: the starting value of each scalar, and the guess for each function that has one.
type Guesses = (Names, Vec<Id>, Vec<Option<Id>>);

impl Reduction {
    /// The most fields, and the most scalars.
    pub(crate) const UNKNOWN_LIMIT: usize = 100;
    /// The most different calls of elementary functions that vary along the domain.
    const CALL_LIMIT: usize = 1000;

    /// Reduces `statement`, in which the parameters `free` run over ranges.
    pub(super) fn new(mut statement: Statement, free: &[String]) -> Result<Self, InputError> {
        if let Some(free) = free.iter().find(|free| !statement.parameters.contains_key(*free)) {
            return Err(InputError::new(format!("there is no parameter {free:?}")));
        }
        let functions = find_functions(&statement)?;
        statement.complex |= uses_complex(&statement, &functions);
        let statement = Arc::new(statement);
        let mut names = Names::new(Arc::clone(&statement), real_parts(functions, statement.complex), free);
        let too_large =
            |what: &str| statement.equations[0].text().error(format!("the problem is too large: {what}"));
        let check_size = |fields: usize, names: &Names| match fields.max(names.scalars.len()) {
            _ if names.graph.is_full() => Err(too_large(Graph::FULL)),
            ..=Self::UNKNOWN_LIMIT => Ok(()),
            _ => Err(too_large(&format!("it has over {} fields or scalars", Self::UNKNOWN_LIMIT))),
        };
        check_size(names.functions.iter().map(|function| function.order.max(1)).sum(), &names)?;
        read_domain(&mut names)?;
        let (equation_of, unlinked) = solve_equations(&mut names)?;
        let nodes = names.graph.below(&names.fields.iter().map(|field| field.slope).collect::<Vec<_>>());
        let is_call =
            |id: &&Id| matches!(names.graph.node(**id), Node::Call(..)) && !names.graph.is_constant(**id);
        if nodes.iter().filter(is_call).count() > Self::CALL_LIMIT {
            return Err(too_large(&format!("its equations call over {} functions", Self::CALL_LIMIT)));
        }
        let (conditions, bounded, jumps, quantities) = Default::default();
        let mut reduction = Self { names, equation_of, unlinked, conditions, bounded, jumps, quantities };
        reduction.read_conditions()?;
        reduction.read_quantities()?;
        check_size(reduction.names.fields.len(), &reduction.names)?;
        check_abbreviations(reduction.names.clone())?;
        Ok(reduction)
    }

    pub(crate) fn statement(&self) -> &Statement {
        &self.names.statement
    }

    /// The places inside the domain that the conditions name.
    pub(crate) fn points(&self) -> Vec<Id> {
        let symbols = self.conditions.iter().flat_map(|&(_, id)| self.names.symbols_in(id));
        let place = |symbol| match symbol {
            Symbol::Value(value) if let Place::At(point) = self.names.values[value].place => Some(point),
            _ => None,
        };
        symbols.filter_map(place).collect()
    }

    fn read_conditions(&mut self) -> Result<(), InputError> {
        let statement = Arc::clone(&self.names.statement);
        for (source, formula) in statement.conditions.iter().enumerate() {
            if self.read_bounded(formula)? {
                continue;
            }
            let (parts, before) = (self.names.imbalance(formula)?, self.conditions.len());
            for part in parts {
                check_fixed(&self.names, part, formula)?;
                if self.names.holds(part, |symbol| !matches!(symbol, Symbol::Free(_))) {
                    let part = self.with_integrals_as_fields(part);
                    self.find_jumps(part, formula)?;
                    self.conditions.push((Some(source), part));
                } else if !(statement.complex && self.names.graph.is(part, 0)) {
                    return Err(formula.text().error("this condition holds no unknown"));
                }
            }
            if self.conditions.len() == before {
                return Err(formula.text().error("this condition holds no unknown"));
            }
        }
        self.check_count()
    }

    /// Reads a condition `bounded(u(a))`, if `formula` is one.
    fn read_bounded(&mut self, formula: &Formula) -> Result<bool, InputError> {
        let Kind::Name { name, primes: 0, arguments: Some(arguments) } = &formula.syntax().kind else {
            return Ok(false);
        };
        if name != "bounded" || self.names.defines(name) {
            return Ok(false);
        }
        let fault =
            || formula.text().error("expected one function at an end of the domain, as in bounded(u(0))");
        let [argument] = &arguments[..] else { return Err(fault()) };
        let id = lower(&mut self.names, formula.text(), argument)?;
        let is_value =
            matches!(&argument.kind, Kind::Name { name, arguments: Some(_), .. } if self.names.defines(name));
        for symbol in self.names.symbols_in(id).into_iter().filter(|symbol| *symbol != Symbol::Imaginary) {
            match symbol {
                Symbol::Value(value)
                    if is_value && matches!(self.names.values[value].place, Place::End(_)) =>
                {
                    self.bounded.push(self.names.values[value]);
                }
                _ => return Err(fault()),
            }
        }
        if is_value { Ok(true) } else { Err(fault()) }
    }

    /// An integral in a condition is the right end of a field that starts at zero.
    fn with_integrals_as_fields(&mut self, condition: Id) -> Id {
        self.names.substitute(condition, |names, symbol| {
            let Symbol::Integral(integral) = symbol else { return None };
            let slope = names.integrands[integral];
            let known = names.fields.iter().position(|field| field.of.is_none() && field.slope == slope);
            let formula = names.node(Symbol::Field(known.unwrap_or(names.fields.len())));
            let [start, end] = [0, 1].map(|end| {
                let value =
                    names.values.insert_full(PointValue { formula, place: Place::End(end), side: None }).0;
                names.node(Symbol::Value(value))
            });
            if known.is_none() {
                names.fields.push(Field { of: None, slope, link: Link::Continuous(formula) });
                self.conditions.push((None, start));
            }
            Some(end)
        })
    }

    /// Notes each field, or flux, of which `condition` takes a one-sided value.
    fn find_jumps(&mut self, condition: Id, formula: &Formula) -> Result<(), InputError> {
        let names = &mut self.names;
        for symbol in names.symbols_in(condition) {
            let Symbol::Value(value) = symbol else { continue };
            let PointValue { formula: named, place: Place::At(point), side } = names.values[value] else {
                continue;
            };
            if names.holds(point, |symbol| matches!(symbol, Symbol::Value(_) | Symbol::Integral(_))) {
                let error =
                    formula.text().error("a point in a condition cannot depend on a value of the solution");
                return Err(error.with_help(
                    "give the point a name in [unknowns], and add a condition for it".to_owned(),
                ));
            }
            let count = names.fields.len();
            let is_named = |&field: &usize| match names.fields[field].link {
                Link::Continuous(flux) => {
                    side.is_some() && (flux == named || names.node(Symbol::Field(field)) == named)
                }
                Link::Constraint(_) => false,
            };
            let fields: Vec<_> = (0..count).filter(is_named).collect();
            for field in fields {
                if !self.jumps.iter().any(|&(known, own)| own == field && names.are_equal(known, point)) {
                    self.jumps.push((point, field));
                }
            }
        }
        Ok(())
    }

    fn check_count(&self) -> Result<(), InputError> {
        let (names, statement) = (&self.names, self.statement());
        let orders: usize = names.functions.iter().map(|function| function.order).sum();
        let needed = orders + names.scalars.len() + self.jumps.len();
        let given =
            self.conditions.iter().filter(|(source, _)| source.is_some()).count() + self.bounded.len();
        // A limit at infinity may hold by itself, as it does where every mode decays.
        if given == needed || given > needed && names.domain.contains(&None) {
            return Ok(());
        }
        let real = if statement.complex { " real" } else { "" };
        let mut help = format!(
            "the orders of the{real} functions add up to {orders}, and there are {}{real} unknown scalars",
            names.scalars.len()
        );
        if !self.jumps.is_empty() {
            help += &format!(
                "; each of the {} quantities with a one-sided value needs one more",
                self.jumps.len()
            );
        }
        let place = &statement.conditions[needed.min(statement.conditions.len() - 1)];
        Err(place
            .text()
            .error(format!("the problem needs {needed}{real} conditions, and has {given}"))
            .with_help(help))
    }

    fn read_quantities(&mut self) -> Result<(), InputError> {
        let (statement, names) = (Arc::clone(&self.names.statement), &mut self.names);
        for (index, name) in names.scalar_names().into_iter().enumerate() {
            self.quantities.push((name, names.node(Symbol::Scalar(index))));
        }
        for (name, formula) in &statement.report {
            if names.functions.iter().any(|function| function.name == *name) {
                return Err(formula
                    .text()
                    .error(format!("this report cannot be called `{name}`, which is a function")));
            }
            let parts = names.read_number(formula)?;
            let named = match names.real(&parts) {
                Some(real) => vec![(name.clone(), real)],
                None => parts
                    .into_iter()
                    .enumerate()
                    .map(|(part, id)| (part_name(name, Some(part)), id))
                    .collect(),
            };
            // A report that is called by its formula may repeat an unknown.
            let new: Vec<_> = named
                .into_iter()
                .filter(|(name, _)| self.quantities.iter().all(|(own, _)| own != name))
                .collect();
            self.quantities.extend(new);
        }
        Ok(())
    }

    pub(crate) fn guesses(&self) -> Result<Guesses, InputError> {
        let (statement, mut names) = (self.statement(), self.names.clone());
        let functions = || self.names.functions.iter().map(|function| function.name.as_str());
        if let Some((name, formula)) =
            statement.guess.iter().find(|(name, _)| functions().all(|known| known != *name))
        {
            let error =
                formula.text().error(format!("this guess is for `{name}`, which is not an unknown function"));
            return Err(error.with_help(suggestion(name, functions())));
        }
        names.enter(Stage::Start);
        let start = |(name, part): &(String, Option<usize>)| {
            Ok(names.read(&statement.unknowns[name])?[part.unwrap_or(0)])
        };
        let starts = self.names.scalars.iter().map(start).collect::<Result<_, InputError>>()?;
        names.enter(Stage::Guess);
        let mut guesses = Vec::new();
        for function in &self.names.functions {
            let parts = statement.guess.get(&function.name).map(|guess| names.read(guess)).transpose()?;
            guesses.push(parts.map(|parts| parts[function.part.unwrap_or(0)]));
        }
        Ok((names, starts, guesses))
    }
}

impl Names {
    /// A formula that must be a real number.
    pub(crate) fn read_real_number(&mut self, formula: &Formula) -> Result<Id, InputError> {
        let parts = self.read_number(formula)?;
        self.real(&parts).ok_or_else(|| formula.text().error("this is complex: take re(...) or im(...)"))
    }

    /// The parts of a formula that must not vary along the domain.
    fn read_number(&mut self, formula: &Formula) -> Result<Vec<Id>, InputError> {
        let parts = self.read(formula)?;
        parts.iter().try_for_each(|&part| check_fixed(self, part, formula)).map(|()| parts)
    }
}

fn check_fixed(names: &Names, id: Id, formula: &Formula) -> Result<(), InputError> {
    if !names.holds(id, Symbol::is_running) {
        return Ok(());
    }
    let error = formula.text().error("this must be a number, but it varies along the domain");
    Err(error
        .with_help("take a function at a point, as in u(0), or integrate it, as in integral(u)".to_owned()))
}

fn read_domain(names: &mut Names) -> Result<(), InputError> {
    let statement = Arc::clone(&names.statement);
    let disorder =
        || statement.domain[1].text().error("the right end of the domain must be above the left end");
    for (side, end) in statement.domain.iter().enumerate() {
        match names.infinity(end.syntax()) {
            Some(own) if own != side => return Err(disorder()),
            Some(_) => {}
            None => names.domain[side] = Some(names.read_real(end)?),
        }
    }
    let [Some(left), Some(right)] = names.domain else { return Ok(()) };
    let length = names.graph.difference(right, left);
    if names.graph.is_constant(length) && !names.graph.enclose(length, CHECKED_PRECISION).is_positive() {
        return Err(disorder());
    }
    Ok(())
}

/// An abbreviation that nothing uses must still make sense. A parameter is a number, or a table in the variable.
fn check_abbreviations(mut names: Names) -> Result<(), InputError> {
    let statement = Arc::clone(&names.statement);
    for formula in statement.parameters.values() {
        let is_table = formula.as_str().starts_with(TABLE);
        let is_foreign = |symbol| !(matches!(symbol, Symbol::Free(_)) || is_table && symbol == Symbol::X);
        if names.read(formula)?.into_iter().any(|part| names.holds(part, is_foreign)) {
            let error = formula.text().error("a parameter may depend on other parameters only");
            return Err(error.with_help("move it to [definitions]".to_owned()));
        }
    }
    statement.definitions.values().try_for_each(|formula| names.read(formula).map(drop))
}
