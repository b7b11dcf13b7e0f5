//! A whole problem in first-order form, both as it is and lifted to a polynomial one.

use std::sync::Arc;

use super::first_order::{find_functions, solve_equations};
use super::lift::Lifting;
use super::names::{CHECKED_PRECISION, Names, UnknownFunction};
use super::{Equations, Formulas, Polynomials, Statement, Symbol};
use crate::trusted::expr::{Formula, Graph, Id, Node};
use crate::trusted::input::{InputError, suggestion};
use crate::trusted::interval::BigInterval;

/// The fields of both systems start with the functions and their derivatives, and the integrals in the
/// conditions. The lifted one goes on with the integrals in the reports, and the lifted fields. Its scalars are
/// the unknowns, the free parameter if there is one, and the lifted scalars.
#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    names: Names,
    lifting: Lifting,
    /// The system to solve in floats.
    pub(crate) plain: Equations,
    /// The system to prove.
    pub(crate) lifted: Equations,
    /// The equation of the statement that gives each function's highest derivative.
    pub(crate) equation_of: Vec<usize>,
    /// The ends of the domain, its length, and `x`.
    domain: [Id; 4],
    /// The unknown scalars and the reports.
    quantities: Vec<(String, Id)>,
}

/// A number that depends on the solution.
#[derive(Clone, Debug)]
pub(crate) struct Quantity {
    /// The places of the probes that it needs, each after those that it needs itself.
    pub(crate) probes: Vec<(usize, Formulas<BigInterval>)>,
    pub(crate) value: Formulas<BigInterval>,
}

impl Reduction {
    /// The most fields, and the most scalars, lifted ones included.
    pub(crate) const UNKNOWN_LIMIT: usize = 100;

    /// Reduces `statement`, in which the parameter `free`, if any, becomes a scalar that is held at the pin.
    pub(crate) fn new(statement: Arc<Statement>, free: Option<&str>) -> Result<Self, InputError> {
        if let Some(free) = free.filter(|free| !statement.parameters.contains_key(*free)) {
            return Err(InputError::new(format!("there is no parameter {free:?}")));
        }
        let scalars = statement.unknowns.keys().cloned().chain(free.map(String::from)).collect();
        let mut names = Names::new(Arc::clone(&statement), find_functions(&statement)?, scalars);
        let too_large =
            |what: &str| statement.equations[0].text().error(format!("the problem is too large: {what}"));
        let too_many = || too_large(&format!("it has over {} fields or scalars", Self::UNKNOWN_LIMIT));
        if names.function_fields().max(names.scalars.len()) > Self::UNKNOWN_LIMIT {
            return Err(too_many());
        }
        check_parameters(&mut names)?;
        let [left, right] = read_domain(&mut names)?;
        let [length, x] = names.length_and_x([left, right]);
        let equation_of = solve_equations(&mut names)?;

        let mut conditions = read_conditions(&mut names)?;
        if free.is_some() {
            let pinned = (names.node(Symbol::Scalar(names.scalars.len() - 1)), names.node(Symbol::Pin));
            conditions.push(names.graph.build(Node::Sub(pinned.0, pinned.1)));
        }
        let (rates, ends) = with_integrals(&mut names, length, &conditions);
        let plain = Equations::new(&mut names, &rates, [&ends, &[]], 1);

        let quantities = read_quantities(&mut names)?;
        names.closed = true;
        let (rates, mut ends) = with_integrals(&mut names, length, &conditions);
        let Some(lifting) = Lifting::new(&mut names, &rates, Self::UNKNOWN_LIMIT) else {
            return Err(if names.graph.is_full() { too_large(Graph::FULL) } else { too_many() });
        };
        let first = (rates.len(), names.scalars.len());
        let mut tie = |unknown, subformula| {
            let unknown = names.node(unknown);
            let at_left = names.substitute(subformula, |names, symbol| match symbol {
                Symbol::Field(field) => Some(names.node(Symbol::Left(field))),
                _ => None,
            });
            names.graph.build(Node::Sub(unknown, at_left))
        };
        ends.extend(lifting.scalars.iter().zip(first.1..).map(|(&id, index)| tie(Symbol::Scalar(index), id)));
        let anchors: Vec<_> =
            lifting.fields.iter().zip(first.0..).map(|(&id, k)| tie(Symbol::Left(k), id)).collect();
        let lifted = Equations::new(&mut names, &lifting.rates, [&ends, &anchors], 2);
        if names.graph.is_full() {
            return Err(too_large(Graph::FULL));
        }
        Ok(Self { names, lifting, plain, lifted, equation_of, domain: [left, right, length, x], quantities })
    }

    pub(crate) fn statement(&self) -> &Statement {
        &self.names.statement
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.names.graph
    }

    pub(crate) fn functions(&self) -> &[UnknownFunction] {
        &self.names.functions
    }

    /// The parameter that is held at the pin.
    pub(crate) fn free_parameter(&self) -> Option<&str> {
        self.names.scalars.get(self.statement().unknowns.len()).map(String::as_str)
    }

    /// The subformulas that the lifted fields, and the lifted scalars, stand for.
    pub(crate) fn lifted_subformulas(&self) -> [&[Id]; 2] {
        [&self.lifting.fields, &self.lifting.scalars]
    }

    /// The derivative by `x` of each field that is not lifted.
    pub(crate) fn slopes(&self) -> &[Id] {
        &self.names.slopes
    }

    /// Whether the rates of the plain system are affine in the fields, as in an eigenvalue problem.
    pub(crate) fn is_linear_in_fields(&self) -> bool {
        let slopes = self.plain.rates.of_order(1).iter().zip(self.plain.rates.ids(1));
        let holds_fields =
            |id| self.names.symbols_in(id).iter().any(|symbol| matches!(symbol, Symbol::Field(_)));
        slopes.filter(|(slope, _)| slope.by[0].is_running()).all(|(_, id)| !holds_fields(id))
    }

    pub(crate) fn compile(&self, roots: &[Id], precision: u32) -> Formulas<BigInterval> {
        Formulas::new(&self.names, roots, precision)
    }

    /// The rates of a system (order 0), or the entries of their Jacobian (order 1).
    pub(crate) fn rates(&self, equations: &Equations, order: usize, precision: u32) -> Formulas<BigInterval> {
        self.compile(&equations.rates.ids(order), precision)
    }

    /// [`rates`](Self::rates) of the lifted system.
    pub(crate) fn polynomials(&self, order: usize, precision: u32) -> Polynomials {
        Polynomials(self.rates(&self.lifted, order, precision))
    }

    /// The two ends of the domain, and its length.
    pub(crate) fn extent(&self, precision: u32) -> [Quantity; 3] {
        [0, 1, 2].map(|index| Quantity::new(&self.names, self.domain[index], precision))
    }

    /// The names of the unknown scalars and the reports.
    pub(crate) fn quantity_names(&self) -> impl Iterator<Item = &str> {
        self.quantities.iter().map(|(name, _)| name.as_str())
    }

    /// The unknown scalar or report with the name `formula`, or else the value of that formula.
    pub(crate) fn quantity(&self, formula: &str, precision: u32) -> Result<Quantity, InputError> {
        if let Some(&(_, id)) = self.quantities.iter().find(|(name, _)| name == formula) {
            return Ok(Quantity::new(&self.names, id, precision));
        }
        let mut names = self.names.clone();
        let id = read_number(&mut names, &Formula::standalone("formula", formula)?)?;
        Ok(Quantity::new(&names, id, precision))
    }

    /// The names of the functions and of their derivatives below their orders, which are the first fields.
    pub(crate) fn function_field_names(&self) -> Vec<String> {
        let derivatives =
            |f: &UnknownFunction| (0..f.order).map(|k| f.name.clone() + &"'".repeat(k)).collect::<Vec<_>>();
        self.functions().iter().flat_map(derivatives).collect()
    }

    /// The names of all fields of the lifted system.
    pub(crate) fn field_names(&self) -> Vec<String> {
        let integrands = &self.names.slopes[self.names.function_fields()..];
        let integrals = integrands.iter().map(|&id| format!("integral({})", self.render(id)));
        let lifted = self.lifting.fields.iter().map(|&id| self.render(id));
        self.function_field_names().into_iter().chain(integrals).chain(lifted).collect()
    }

    /// The names of all scalars of the lifted system.
    pub(crate) fn scalar_names(&self) -> Vec<String> {
        self.names
            .scalars
            .iter()
            .cloned()
            .chain(self.lifting.scalars.iter().map(|&id| self.render(id)))
            .collect()
    }

    /// A subformula of the equations in the user's names.
    pub(crate) fn render(&self, id: Id) -> String {
        let fields = self.function_field_names();
        self.graph().render(id, &|id| match *self.graph().node(id) {
            _ if id == self.domain[3] => Some(self.statement().variable.clone()),
            Node::Variable(variable) => match self.names.symbol(variable) {
                Symbol::Field(field) => fields.get(field).cloned(),
                Symbol::Scalar(scalar) => self.names.scalars.get(scalar).cloned(),
                _ => None,
            },
            _ => None,
        })
    }
}

impl Quantity {
    fn new(names: &Names, id: Id, precision: u32) -> Self {
        let mut needed = std::collections::BTreeSet::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            for symbol in names.symbols_in(id) {
                if let Symbol::Probe(probe, _) = symbol {
                    pending.extend(needed.insert(probe).then_some(names.probes[probe]));
                }
            }
        }
        let compile = |id| Formulas::new(names, &[id], precision);
        Self {
            probes: needed.into_iter().map(|probe| (probe, compile(names.probes[probe]))).collect(),
            value: compile(id),
        }
    }
}

/// Parameters are numbers, or depend on the free one.
fn check_parameters(names: &mut Names) -> Result<(), InputError> {
    let statement = Arc::clone(&names.statement);
    for formula in statement.parameters.values() {
        let id = names.value(formula)?;
        if names.symbols_in(id).into_iter().any(|symbol| symbol != Symbol::Scalar(statement.unknowns.len())) {
            let error = formula.text().error("a parameter may depend on other parameters only");
            return Err(error.with_help("move it to [definitions]".to_owned()));
        }
    }
    Ok(())
}

fn read_domain(names: &mut Names) -> Result<[Id; 2], InputError> {
    let statement = Arc::clone(&names.statement);
    let domain = [names.value(&statement.domain[0])?, names.value(&statement.domain[1])?];
    let [length, _] = names.length_and_x(domain);
    if names.graph.is_constant(length) && !names.graph.enclose(length, CHECKED_PRECISION).is_positive() {
        return Err(statement.domain[1]
            .text()
            .error("the right end of the domain must be above the left end"));
    }
    names.domain = Some(domain);
    Ok(domain)
}

fn read_conditions(names: &mut Names) -> Result<Vec<Id>, InputError> {
    let statement = Arc::clone(&names.statement);
    let mut conditions = Vec::new();
    for formula in &statement.conditions {
        let id = names.imbalance(formula)?;
        check_fixed(names, id, formula)?;
        if names.symbols_in(id).iter().any(|symbol| matches!(symbol, Symbol::Probe(..))) {
            let error = formula.text().error("a condition may take values at the ends of the domain only");
            return Err(error.with_help("u(left) and u(right) always name the ends".to_owned()));
        }
        if names.graph.is_constant(id) {
            return Err(formula.text().error("this condition holds no unknown"));
        }
        conditions.push(id);
    }
    let (orders, unknowns) = (names.function_fields(), statement.unknowns.len());
    if conditions.len() != orders + unknowns {
        let place = &statement.conditions[(orders + unknowns).min(conditions.len() - 1)];
        let message =
            format!("the problem needs {} conditions, and has {}", orders + unknowns, conditions.len());
        let help = format!(
            "the orders of the functions add up to {orders}, and there are {unknowns} unknown scalars"
        );
        return Err(place.text().error(message).with_help(help));
    }
    Ok(conditions)
}

fn read_quantities(names: &mut Names) -> Result<Vec<(String, Id)>, InputError> {
    let statement = Arc::clone(&names.statement);
    let mut quantities = Vec::new();
    for (index, name) in statement.unknowns.keys().enumerate() {
        quantities.push((name.clone(), names.node(Symbol::Scalar(index))));
    }
    for (name, formula) in &statement.report {
        if names.functions.iter().any(|function| function.name == *name) {
            return Err(formula
                .text()
                .error(format!("this report cannot be called `{name}`, which is a function")));
        }
        quantities.push((name.clone(), read_number(names, formula)?));
    }
    // A definition that nothing uses must still make sense, but must not add to the system.
    let mut scratch = names.clone();
    statement.definitions.values().try_for_each(|formula| scratch.value(formula).map(drop))?;
    let functions = || names.functions.iter().map(|function| function.name.as_str());
    if let Some((name, formula)) =
        statement.guess.iter().find(|(name, _)| functions().all(|known| known != *name))
    {
        let error =
            formula.text().error(format!("this guess is for `{name}`, which is not an unknown function"));
        return Err(error.with_help(suggestion(name, functions())));
    }
    Ok(quantities)
}

fn read_number(names: &mut Names, formula: &Formula) -> Result<Id, InputError> {
    let id = names.value(formula)?;
    check_fixed(names, id, formula).map(|()| id)
}

fn check_fixed(names: &Names, id: Id, formula: &Formula) -> Result<(), InputError> {
    if !names.symbols_in(id).into_iter().any(Symbol::is_running) {
        return Ok(());
    }
    let error = formula.text().error("this must be a number, but it varies along the domain");
    Err(error
        .with_help("take a function at a point, as in u(0), or integrate it, as in integral(u)".to_owned()))
}

/// The rates of the fields so far, and `conditions` followed by those that start each integral at zero.
fn with_integrals(names: &mut Names, length: Id, conditions: &[Id]) -> (Vec<Id>, Vec<Id>) {
    let rates =
        names.slopes.clone().into_iter().map(|slope| names.graph.build(Node::Mul(length, slope))).collect();
    let starts = (names.function_fields()..names.slopes.len()).map(|field| names.node(Symbol::Left(field)));
    (rates, conditions.iter().copied().chain(starts).collect())
}
