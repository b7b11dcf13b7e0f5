//! What the names in a problem's formulas stand for.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Statement;
use super::statement::OWN_NAMES;
use crate::trusted::expr::{Expansion, Formula, Graph, Id, Kind, Node, Reference, Scope, lower};
use crate::trusted::input::InputError;
use crate::trusted::interval::{Elementary, Enclosure};

/// A variable of the reduced formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// The place `t` in the domain, from 0 to 1.
    Position,
    /// A field at that place.
    Field(usize),
    /// The highest derivative of a function, until its equation is solved for it.
    Highest(usize),
    Scalar(usize),
    /// A field at the left end.
    Left(usize),
    /// A field at the right end.
    Right(usize),
    /// A field (second) at one of the other points that reports name (first).
    Probe(usize, usize),
    /// The value that the free parameter of a family is held at.
    Pin,
}

/// An unknown function. It and its derivatives below its order are the fields from `first_field` on.
#[derive(Clone, Debug)]
pub(crate) struct UnknownFunction {
    pub(crate) name: String,
    pub(crate) order: usize,
    pub(crate) first_field: usize,
}

/// The scope of a problem's formulas, which grows as the reduction goes on.
#[derive(Clone, Debug)]
pub(super) struct Names {
    pub(super) statement: Arc<Statement>,
    pub(super) graph: Graph,
    symbols: IndexSet<Symbol>,
    expansion: Expansion,
    pub(super) functions: Vec<UnknownFunction>,
    pub(super) scalars: Vec<String>,
    /// The two ends, once they are known.
    pub(super) domain: Option<[Id; 2]>,
    /// The derivative by `x` of each field, once the equations are solved. Each integral adds a field.
    pub(super) slopes: Vec<Id>,
    /// Whether no more fields may be added.
    pub(super) closed: bool,
    /// The place `t` of each probe.
    pub(super) probes: Vec<Id>,
}

/// The precision at which the constants of a formula must be seen to be defined.
pub(super) const CHECKED_PRECISION: u32 = 128;

/// The most primes on a function.
pub(super) const ORDER_LIMIT: usize = 20;

impl Names {
    pub(super) fn new(
        statement: Arc<Statement>,
        functions: Vec<UnknownFunction>,
        scalars: Vec<String>,
    ) -> Self {
        let (graph, symbols, expansion, slopes, probes) = Default::default();
        Self {
            statement,
            graph,
            symbols,
            expansion,
            functions,
            scalars,
            domain: None,
            slopes,
            closed: false,
            probes,
        }
    }

    pub(super) fn node(&mut self, symbol: Symbol) -> Id {
        let index = self.symbols.insert_full(symbol).0;
        self.graph.variable(index)
    }

    pub(super) fn symbol(&self, variable: usize) -> Symbol {
        self.symbols[variable]
    }

    pub(super) fn symbols_in(&self, root: Id) -> Vec<Symbol> {
        self.graph.variables_in(root).into_iter().map(|variable| self.symbols[variable]).collect()
    }

    /// The nodes that `image` gives for the symbols in `root`, by the number of their variable.
    fn images(&mut self, root: Id, image: impl Fn(&mut Self, Symbol) -> Option<Id>) -> Vec<Option<Id>> {
        let mut images = vec![None; self.symbols.len()];
        for variable in self.graph.variables_in(root) {
            images[variable] = image(self, self.symbols[variable]);
        }
        images
    }

    /// `root` with the symbols replaced for which `value` gives a node.
    pub(super) fn substitute(&mut self, root: Id, value: impl Fn(&mut Self, Symbol) -> Option<Id>) -> Id {
        let images = self.images(root, value);
        self.graph.substitute(root, |variable| images[variable])
    }

    /// The derivative of `root` when each symbol changes at the rate that `rate` gives, or not at all.
    pub(super) fn derivative(&mut self, root: Id, rate: impl Fn(&mut Self, Symbol) -> Option<Id>) -> Id {
        let images = self.images(root, rate);
        self.graph.derivative(root, |variable| images[variable])
    }

    pub(super) fn partial(&mut self, root: Id, by: Symbol) -> Id {
        let variable = self.symbols.insert_full(by).0;
        self.graph.partial(root, variable)
    }

    /// The length of the domain, and `x` in terms of the position.
    pub(super) fn length_and_x(&mut self, [left, right]: [Id; 2]) -> [Id; 2] {
        let (length, position) = (self.graph.build(Node::Sub(right, left)), self.node(Symbol::Position));
        let offset = self.graph.build(Node::Mul(length, position));
        [length, self.graph.build(Node::Add(left, offset))]
    }

    /// The node of a formula, whose constant parts must be defined.
    pub(super) fn value(&mut self, formula: &Formula) -> Result<Id, InputError> {
        let id = lower(self, formula.text(), formula.syntax())?;
        self.check_constants(id, formula)
    }

    /// The left side of an equation less its right side.
    pub(super) fn imbalance(&mut self, formula: &Formula) -> Result<Id, InputError> {
        let Kind::Relation('=', sides) = &formula.syntax().kind else {
            return Err(formula.text().error("expected an equation, with one `=`"));
        };
        let (left, right) =
            (lower(self, formula.text(), &sides[0])?, lower(self, formula.text(), &sides[1])?);
        let id = self.graph.build(Node::Sub(left, right));
        self.check_constants(id, formula)
    }

    pub(super) fn check_constants(&mut self, id: Id, formula: &Formula) -> Result<Id, InputError> {
        // Many formulas may share one large definition, so each visit counts against the limit.
        self.graph.visit(id);
        if self.graph.compile(&[id], CHECKED_PRECISION).constants.iter().all(Enclosure::is_defined) {
            return Ok(id);
        }
        let cause = "a constant in this formula is undefined: a divisor is zero, or a root, logarithm, power or \
                     tangent is outside its domain";
        Err(formula.text().error(cause))
    }

    fn known_domain(&self, reference: &Reference<'_>) -> Result<[Id; 2], InputError> {
        self.domain.ok_or_else(|| reference.error(format!("`{}` cannot be used here", reference.name)))
    }

    /// A derivative of a function, at the running point or at the point in brackets.
    fn function(&mut self, index: usize, reference: &Reference<'_>) -> Result<Id, InputError> {
        let domain = self.known_domain(reference)?;
        let [length, x] = self.length_and_x(domain);
        let point = match reference.arguments {
            None => x,
            Some(_) => lower(self, reference.text, &reference.expect_arguments(1)?[0])?,
        };
        if point != x && self.slopes.is_empty() {
            return Err(nonlocal(reference, "an equation"));
        }
        let running = self.running_derivative(index, length, reference)?;
        if point == x {
            return Ok(running);
        }
        if self.symbols_in(point).iter().any(|symbol| symbol.is_running()) {
            return Err(reference.error("the point in brackets must not vary along the domain"));
        }
        let (position, field): (Id, Box<dyn Fn(usize) -> Symbol>) = if point == domain[0] {
            (self.graph.number(0), Box::new(Symbol::Left))
        } else if point == domain[1] {
            (self.graph.number(1), Box::new(Symbol::Right))
        } else {
            let offset = self.graph.build(Node::Sub(point, domain[0]));
            let position = self.graph.build(Node::Div(offset, length));
            let place = self.graph.enclose(position, CHECKED_PRECISION);
            if place.lower() < 0.0 || place.upper() > 1.0 {
                let error =
                    reference.error("this point is outside the domain, or cannot be told from an end");
                return Err(error.with_help("u(left) and u(right) always name the ends".to_owned()));
            }
            self.probes.push(position);
            let probe = self.probes.len() - 1;
            (position, Box::new(move |field| Symbol::Probe(probe, field)))
        };
        let value = self.substitute(running, |names, symbol| match symbol {
            Symbol::Position => Some(position),
            Symbol::Field(index) => Some(names.node(field(index))),
            _ => None,
        });
        Ok(if domain.contains(&point) { value } else { self.only_inside(value, position) })
    }

    /// `value + 0 sqrt(t (1 - t))`, which is undefined unless the position `t` is in the domain, even if
    /// simplification leaves no field in the value.
    fn only_inside(&mut self, value: Id, position: Id) -> Id {
        let graph = &mut self.graph;
        let (zero, one) = (graph.number(0), graph.number(1));
        let rest = graph.build(Node::Sub(one, position));
        let product = graph.build(Node::Mul(position, rest));
        let root = graph.build(Node::Call(Elementary::Sqrt, product));
        let guard = graph.build(Node::Mul(zero, root));
        graph.build(Node::Add(value, guard))
    }

    /// Below the order a derivative is a field; from there on it follows from the equations.
    fn running_derivative(
        &mut self,
        index: usize,
        length: Id,
        reference: &Reference<'_>,
    ) -> Result<Id, InputError> {
        let UnknownFunction { order, first_field, .. } = self.functions[index];
        if reference.primes < order {
            return Ok(self.node(Symbol::Field(first_field + reference.primes)));
        }
        if self.slopes.is_empty() {
            return Ok(self.node(Symbol::Highest(index)));
        }
        let mut derivative = self.slopes[first_field + order - 1];
        let one = self.graph.number(1);
        let pace = self.graph.build(Node::Div(one, length));
        for _ in order..reference.primes {
            if reference.primes > ORDER_LIMIT || self.graph.is_full() {
                return Err(
                    reference.error("this derivative is too high to be worked out from the equations")
                );
            }
            derivative = self.derivative(derivative, |names, symbol| match symbol {
                Symbol::Position => Some(pace),
                Symbol::Field(field) => Some(names.slopes[field]),
                _ => None,
            });
        }
        Ok(derivative)
    }

    /// The integral over the domain is the right end of a field that starts at zero.
    fn integral(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        self.known_domain(reference)?;
        if self.slopes.is_empty() || reference.primes > 0 {
            return Err(nonlocal(reference, "an equation"));
        }
        let integrand = lower(self, reference.text, &reference.expect_arguments(1)?[0])?;
        let integrand = self.substitute(integrand, |names, symbol| {
            let Symbol::Highest(index) = symbol else { return None };
            Some(names.slopes[names.functions[index].first_field + names.functions[index].order - 1])
        });
        if self.symbols_in(integrand).iter().any(|symbol| symbol.is_point_value()) {
            return Err(nonlocal(reference, "an integrand"));
        }
        let first = self.function_fields();
        let field = match self.slopes[first..].iter().position(|&known| known == integrand) {
            Some(offset) => first + offset,
            None if self.closed => {
                return Err(reference.error("an integral is enclosed only if the problem's [report] has it"));
            }
            None => {
                self.slopes.push(integrand);
                self.slopes.len() - 1
            }
        };
        Ok(self.node(Symbol::Right(field)))
    }

    /// The number of fields that are functions or their derivatives.
    pub(super) fn function_fields(&self) -> usize {
        self.functions.iter().map(|function| function.order).sum()
    }
}

fn nonlocal(reference: &Reference<'_>, host: &str) -> InputError {
    reference.error(format!("{host} cannot hold a value at a point, or an integral")).with_help(
        "give the value a name in [unknowns], and add a condition that says what it equals".to_owned(),
    )
}

impl Symbol {
    /// Whether it varies along the domain.
    pub(crate) fn is_running(self) -> bool {
        matches!(self, Self::Position | Self::Field(_) | Self::Highest(_))
    }

    fn is_point_value(self) -> bool {
        matches!(self, Self::Left(_) | Self::Right(_) | Self::Probe(..))
    }
}

impl Scope for Names {
    const SMOOTH: bool = true;

    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn defines(&self, name: &str) -> bool {
        let Statement { variable, parameters, definitions, unknowns, report, .. } = &*self.statement;
        [parameters, definitions, unknowns, report].iter().any(|table| table.contains_key(name))
            || name == variable
            || self.functions.iter().any(|function| function.name == name)
    }

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        let (name, statement) = (reference.name, Arc::clone(&self.statement));
        if let Some(index) = self.functions.iter().position(|function| function.name == name) {
            return self.function(index, reference);
        }
        if name == "integral" {
            return self.integral(reference);
        }
        if let Some(index) = self.scalars.iter().position(|scalar| scalar == name) {
            return reference.expect_plain().map(|()| self.node(Symbol::Scalar(index)));
        }
        if name == statement.variable || OWN_NAMES.contains(&name) {
            reference.expect_plain()?;
            let domain = self.known_domain(reference)?;
            let end = OWN_NAMES.iter().position(|end| *end == name);
            return Ok(end.map_or_else(|| self.length_and_x(domain)[1], |end| domain[end]));
        }
        let tables = [&statement.parameters, &statement.definitions, &statement.report];
        if let Some(formula) = tables.iter().find_map(|table| table.get(name)) {
            return Expansion::expand(self, |names| &mut names.expansion, reference, formula);
        }
        let functions = self.functions.iter().map(|function| &function.name);
        let defined = tables.into_iter().take(2).flat_map(|table| table.keys());
        let known = functions.chain(&self.scalars).chain(defined).chain([&statement.variable]);
        let error = reference.unknown(known.map(String::as_str).chain(["pi"]).chain(OWN_NAMES));
        let as_variable =
            format!("if `{name}` is the independent variable, add the line: variable = \"{name}\"");
        Err(error.with_help(matches!(name, "t" | "r" | "z" | "s").then_some(as_variable)))
    }
}
