//! What the names in a problem's formulas stand for. [`Names::resolve`] follows the order in proofs/names.md.

use std::sync::Arc;

use super::functions::{COMPLEX_CALLS, ORDER_LIMIT};
use super::names::CHECKED_PRECISION;
use super::statement::OWN_NAMES;
use super::{Names, Place, PointValue, Symbol};
use crate::trusted::expr::{Expansion, Formula, Graph, Id, Kind, Node, Reference, Scope, Syntax, lower};
use crate::trusted::input::{InputError, Text};
use crate::trusted::interval::{Elementary, Enclosure};

const INFINITY: [&str; 4] = ["inf", "Inf", "infinity", "∞"];

/// Which formulas are being read. Each stage knows more names than the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Stage {
    /// The starting values, in which an unknown stands for its own.
    Start,
    Domain,
    Guess,
    Equations,
    /// The conditions and the reports, once the equations are solved.
    Results,
}

impl Names {
    /// Goes on to other formulas, in which abbreviations may have other nodes.
    pub(super) fn enter(&mut self, stage: Stage) {
        if stage == Stage::Start || stage == Stage::Results {
            self.expansion = Expansion::default();
        }
        self.stage = stage;
    }

    /// The real and imaginary parts of a formula, or its value alone in a real problem.
    pub(crate) fn read(&mut self, formula: &Formula) -> Result<Vec<Id>, InputError> {
        let id = lower(self, formula.text(), formula.syntax())?;
        self.checked_parts(id, formula)
    }

    /// The value of a formula that must be real.
    pub(crate) fn read_real(&mut self, formula: &Formula) -> Result<Id, InputError> {
        let parts = self.read(formula)?;
        self.real(&parts).ok_or_else(|| formula.text().error("this must be real"))
    }

    /// The real part, if the other is zero.
    pub(super) fn real(&mut self, parts: &[Id]) -> Option<Id> {
        parts[1..].iter().all(|&part| self.graph.is(part, 0)).then_some(parts[0])
    }

    /// The parts of the left side of an equation less its right side.
    pub(super) fn imbalance(&mut self, formula: &Formula) -> Result<Vec<Id>, InputError> {
        let Kind::Relation('=', sides) = &formula.syntax().kind else {
            return Err(formula.text().error("expected an equation, with one `=`"));
        };
        let (left, right) =
            (lower(self, formula.text(), &sides[0])?, lower(self, formula.text(), &sides[1])?);
        let id = self.graph.difference(left, right);
        self.checked_parts(id, formula)
    }

    fn checked_parts(&mut self, id: Id, formula: &Formula) -> Result<Vec<Id>, InputError> {
        let parts = self.parts(id).map_err(|cause| formula.text().error(cause))?;
        parts.into_iter().map(|part| self.check_constants(part, formula)).collect()
    }

    fn parts(&mut self, id: Id) -> Result<Vec<Id>, String> {
        if !self.statement.complex {
            return Ok(vec![id]);
        }
        let unit = self.node(Symbol::Imaginary);
        self.graph.parts(id, unit).map(Vec::from)
    }

    /// The number with these parts.
    fn whole(&mut self, parts: &[Id]) -> Id {
        let &[real, imaginary] = parts else { return parts[0] };
        let unit = self.node(Symbol::Imaginary);
        let imaginary = self.graph.product(unit, imaginary);
        self.graph.sum(real, imaginary)
    }

    /// `id` with `change` applied to each of its parts that is not zero.
    fn partwise(&mut self, id: Id, mut change: impl FnMut(&mut Self, Id) -> Id) -> Result<Id, String> {
        let parts = self.parts(id)?.into_iter().enumerate();
        let changed = |(k, part)| if k == 1 && self.graph.is(part, 0) { part } else { change(self, part) };
        let parts: Vec<_> = parts.map(changed).collect();
        Ok(self.whole(&parts))
    }

    pub(super) fn check_constants(&mut self, id: Id, formula: &Formula) -> Result<Id, InputError> {
        // Many formulas may share one large definition, so each visit counts against the limit. A branch of a switch
        // need be defined only where it is taken.
        self.graph.visit(id);
        let has_switch = self.graph.has_switch(id);
        let constants = || self.graph.compile(&[id], CHECKED_PRECISION).constants;
        if has_switch && !self.graph.is_constant(id) || constants().iter().all(Enclosure::is_defined) {
            return Ok(id);
        }
        let cause = "a constant in this formula is undefined: a divisor is zero, or a root, logarithm, power or \
                     tangent is outside its domain";
        // A parameter that is undefined by itself is the place to show.
        let statement = Arc::clone(&self.statement);
        let used = statement.names_in([formula], &[]);
        let culprit =
            statement.parameters.iter().filter(|(name, _)| used.contains(name.as_str())).filter_map(
                |(_, own)| {
                    let id = lower(self, own.text(), own.syntax()).ok()?;
                    (self.graph.is_constant(id) && !self.graph.is_defined_everywhere(id))
                        .then_some((id.register(), own))
                },
            );
        Err(culprit.min_by_key(|(place, _)| *place).map_or(formula, |(_, own)| own).text().error(cause))
    }

    /// The end at infinity that `syntax` names: `-inf` (0), or `inf` (1).
    pub(super) fn infinity(&self, syntax: &Syntax) -> Option<usize> {
        match &syntax.kind {
            Kind::Negative(inner) => self.infinity(inner).map(|side| 1 - side),
            Kind::Name { name, primes: 0, arguments: None } if !self.defines(name) => {
                INFINITY.contains(&name.as_str()).then_some(1)
            }
            _ => None,
        }
    }

    /// A derivative of the real function `index`. Below the order it is a field, and from there on it follows from the
    /// equations.
    fn derivative_of(&mut self, index: usize, primes: usize) -> Result<Id, String> {
        let (order, first) = (self.functions[index].order, self.functions[index].first_field);
        if self.stage == Stage::Equations {
            let below: Vec<_> =
                (first..first + primes).map(|field| self.node(Symbol::Field(field))).collect();
            self.primed.extend(below);
        }
        match self.highest.get(index) {
            _ if primes < order => Ok(self.node(Symbol::Field(first + primes))),
            Some(&highest) => self.differentiate(highest, primes - order),
            None => Ok(self.node(Symbol::Highest(index))),
        }
    }

    /// A formula along the domain, at the running point or at the one in brackets.
    fn at_point(&mut self, running: Id, reference: &Reference<'_>) -> Result<Id, InputError> {
        if reference.arguments.is_none() {
            return Ok(running);
        }
        let (argument, side) = match &reference.expect_arguments(1)?[0] {
            Syntax { kind: Kind::OneSided(argument, side), .. } => (&**argument, Some(*side)),
            argument => (argument, None),
        };
        let Some(place) = self.place(reference.text, argument)? else {
            return side.map_or(Ok(running), |_| Err(reference.error("the running point has no sides")));
        };
        if self.stage < Stage::Results {
            return Err(nonlocal(reference, "an equation"));
        }
        let running = if side.is_some() { self.off_the_edges(running) } else { running };
        let side = match place {
            Place::End(end) if side == Some(end) => {
                return Err(reference.error("this side is outside the domain"));
            }
            Place::End(_) => None,
            Place::At(_) => side,
        };
        let value = |names: &mut Self, formula| {
            let index = names.values.insert_full(PointValue { formula, place, side }).0;
            names.node(Symbol::Value(index))
        };
        self.partwise(running, value).map_err(|cause| reference.error(cause))
    }

    /// `formula`, made undefined where an operand is on the edge of its function's domain: there a value need be no limit.
    fn off_the_edges(&mut self, formula: Id) -> Id {
        let one = self.graph.number(1);
        self.graph.below(&[formula]).into_iter().fold(formula, |guarded, id| {
            let room = match *self.graph.node(id) {
                Node::Call(Elementary::Sqrt, a) | Node::Powf(a, _) => a,
                Node::Call(Elementary::Asin | Elementary::Acos, a) => {
                    let square = self.graph.product(a, a);
                    self.graph.difference(one, square)
                }
                _ => return guarded,
            };
            if !self.holds(room, Symbol::is_running) {
                return guarded;
            }
            let guard = self.graph.quotient(one, room);
            self.graph.guarded(guarded, guard)
        })
    }

    /// The place that `argument` names; none for the running point.
    fn place(&mut self, text: &Text, argument: &Syntax) -> Result<Option<Place>, InputError> {
        let error = |message: &str| text.error_at(argument.span.clone(), message);
        let outside = || {
            error("this point is outside the domain, or cannot be told from an end")
                .with_help("u(left) and u(right) always name the ends".to_owned())
        };
        if let Some(end) = self.infinity(argument) {
            return self.domain[end].map_or(Ok(Some(Place::End(end))), |_| Err(outside()));
        }
        if let Kind::Name { name, primes: 0, arguments: None } = &argument.kind
            && let Some(end) =
                OWN_NAMES[..2].iter().position(|own| own == name && !self.may_be_a_report(name, text))
        {
            return Ok(Some(Place::End(end)));
        }
        let point = lower(self, text, argument)?;
        let point = self
            .parts(point)
            .ok()
            .and_then(|parts| self.real(&parts))
            .ok_or_else(|| error("a point must be real"))?;
        if point == self.node(Symbol::X) {
            return Ok(None);
        }
        if self.holds(point, Symbol::is_running) {
            return Err(error("the point in brackets must not vary along the domain"));
        }
        for (side, end) in self.domain.into_iter().enumerate().filter_map(|(side, end)| Some((side, end?))) {
            // The normal form could hide that the point is undefined.
            if self.are_equal(point, end) && (point == end || self.graph.is_defined_everywhere(point)) {
                return Ok(Some(Place::End(side)));
            }
            let room =
                if side == 0 { self.graph.difference(point, end) } else { self.graph.difference(end, point) };
            if self.graph.is_constant(room) && !self.graph.enclose(room, CHECKED_PRECISION).is_positive() {
                return Err(outside());
            }
        }
        Ok(Some(Place::At(point)))
    }

    /// Whether a point `left` or `right` in `text` could be read as a report. A condition has no such point, and a report that
    /// names itself shows the meaning.
    fn may_be_a_report(&self, name: &str, text: &Text) -> bool {
        let statement = &self.statement;
        let in_condition = statement.conditions.iter().any(|own| own.as_str() == text.as_str());
        statement
            .report
            .get(name)
            .is_some_and(|own| !in_condition && !statement.names_in([own], &[]).contains(name))
    }

    fn integral(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        if self.stage < Stage::Results || reference.primes > 0 {
            return Err(nonlocal(reference, "an equation"));
        }
        let integrand = lower(self, reference.text, &reference.expect_arguments(1)?[0])?;
        if self.holds(integrand, |symbol| matches!(symbol, Symbol::Value(_) | Symbol::Integral(_))) {
            return Err(nonlocal(reference, "an integrand"));
        }
        let integral = |names: &mut Self, part| {
            let index = names.integrands.insert_full(part).0;
            names.node(Symbol::Integral(index))
        };
        self.partwise(integrand, integral).map_err(|cause| reference.error(cause))
    }

    /// A parameter, a definition or a report. One that varies along the domain may be differentiated, and taken at a point.
    fn abbreviation(&mut self, reference: &Reference<'_>, formula: &Formula) -> Result<Id, InputError> {
        let id = Expansion::expand(self, |names| &mut names.expansion, &reference.plain(), formula)?;
        // With `a = 0`, `1 + a*x` is still a function.
        let names_the_variable =
            || self.statement.names_in([formula], &[]).contains(self.statement.variable.as_str());
        if reference.expect_plain().is_err() && !self.holds(id, Symbol::is_running) && !names_the_variable() {
            reference.expect_plain()?;
        }
        if reference.arguments.is_some()
            && self.holds(id, |symbol| matches!(symbol, Symbol::Value(_) | Symbol::Integral(_)))
        {
            return Err(nonlocal(reference, "a formula that is taken at a point"));
        }
        let derivative = self.differentiate(id, reference.primes).map_err(|cause| reference.error(cause))?;
        self.at_point(derivative, reference)
    }

    /// `left`, `right` or the variable.
    fn position(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        reference.expect_plain()?;
        let (name, statement) = (reference.name, Arc::clone(&self.statement));
        match (OWN_NAMES.iter().position(|end| *end == name), self.stage) {
            (Some(end), Stage::Start) => self.abbreviation(reference, &statement.domain[end]),
            (_, Stage::Start | Stage::Domain) => {
                Err(reference.error(format!("`{name}` cannot be used here")))
            }
            (Some(end), _) => {
                self.domain[end].ok_or_else(|| reference.error(format!("`{name}` is infinite")))
            }
            (None, _) => Ok(self.node(Symbol::X)),
        }
    }

    fn complex_call(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        let argument = lower(self, reference.text, &reference.expect_arguments(1)?[0])?;
        let parts = self.parts(argument).map_err(|cause| reference.error(cause))?;
        let (real, imaginary) = (parts[0], parts.get(1).copied().unwrap_or_else(|| self.graph.number(0)));
        Ok(match reference.name {
            "re" => self.graph.guarded(real, imaginary),
            "im" => self.graph.guarded(imaginary, real),
            _ => {
                let negative = self.graph.build(Node::Neg(imaginary));
                self.whole(&[real, negative])
            }
        })
    }

    fn unknown_name(&self, reference: &Reference<'_>) -> InputError {
        let (name, statement) = (reference.name, &self.statement);
        if INFINITY.contains(&name) {
            return reference
                .error(format!("`{name}` can only be an end of the domain, or a point as in u({name})"));
        }
        let functions = self.functions.iter().map(|function| &function.name);
        let defined =
            [&statement.unknowns, &statement.parameters, &statement.definitions].map(|table| table.keys());
        let known = functions.chain(defined.into_iter().flatten()).chain([&statement.variable]);
        let error = reference.unknown(known.map(String::as_str).chain(["pi"]).chain(OWN_NAMES));
        let as_variable =
            format!("if `{name}` is the independent variable, add the line: variable = \"{name}\"");
        error.with_help(matches!(name, "t" | "r" | "z" | "s").then_some(as_variable))
    }
}

fn nonlocal(reference: &Reference<'_>, host: &str) -> InputError {
    reference.error(format!("{host} cannot hold a value at a point, or an integral")).with_help(
        "give the value a name in [unknowns], and add a condition that says what it equals".to_owned(),
    )
}

impl Scope for Names {
    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn runs_on_series(&self) -> bool {
        self.stage != Stage::Guess
    }

    fn defines(&self, name: &str) -> bool {
        self.statement.defines(name) || self.functions.iter().any(|function| function.name == name)
    }

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        let (name, statement) = (reference.name, Arc::clone(&self.statement));
        if name == "integral" && (reference.arguments.is_some() || !statement.defines(name)) {
            return self.integral(reference);
        }
        if matches!(name, "left" | "right") && statement.defines(name) {
            let error = reference.error(format!("`{name}` names both a report and an end of the domain"));
            return Err(error.with_help("give the report another name".to_owned()));
        }
        if matches!(name, "left" | "right") || name == statement.variable {
            return self.position(reference);
        }
        let functions: Vec<_> =
            (0..self.functions.len()).filter(|&index| self.functions[index].name == name).collect();
        if !functions.is_empty() {
            if self.stage < Stage::Equations {
                return Err(reference.error(format!("`{name}` cannot be used here")));
            }
            let parts = functions.into_iter().map(|index| self.derivative_of(index, reference.primes));
            let parts: Vec<_> = parts.collect::<Result<_, _>>().map_err(|cause| reference.error(cause))?;
            let running = self.whole(&parts);
            return self.at_point(running, reference);
        }
        if let Some(start) = statement.unknowns.get(name) {
            reference.expect_plain()?;
            if self.stage == Stage::Start {
                return self.abbreviation(reference, start);
            }
            let indices: Vec<_> =
                (0..self.scalars.len()).filter(|&index| self.scalars[index].0 == name).collect();
            let parts: Vec<_> = indices.into_iter().map(|index| self.node(Symbol::Scalar(index))).collect();
            return Ok(self.whole(&parts));
        }
        if let Some(axis) = self.free.iter().position(|free| free == name) {
            return reference.expect_plain().map(|()| self.node(Symbol::Free(axis)));
        }
        match statement.abbreviation(name) {
            Some(formula) => self.abbreviation(reference, formula),
            None if name == "i" && statement.complex => {
                reference.expect_plain().map(|()| self.node(Symbol::Imaginary))
            }
            None if COMPLEX_CALLS.contains(&name) && reference.primes == 0 && statement.complex => {
                self.complex_call(reference)
            }
            None => Err(self.unknown_name(reference)),
        }
    }

    fn differentiate(&mut self, mut formula: Id, primes: usize) -> Result<Id, String> {
        for _ in 0..primes {
            if primes > ORDER_LIMIT || self.graph.is_full() {
                return Err("this derivative is too high to be worked out from the equations".to_owned());
            }
            let slopes = if self.stage == Stage::Equations { self.formal_slopes() } else { self.slopes() };
            formula = self.partwise(formula, |names, part| {
                if names.stage == Stage::Equations {
                    names.primed.insert(part);
                }
                // A derivative exists only where the formula itself does.
                let derivative = names.along(part, &slopes);
                names.graph.guarded(derivative, part)
            })?;
        }
        Ok(formula)
    }
}

impl Names {
    /// The slope of each function and derivative before the equations are solved: the next derivative.
    pub(super) fn formal_slopes(&mut self) -> Vec<Id> {
        let mut slopes = Vec::new();
        for index in 0..self.functions.len() {
            let (order, first) = (self.functions[index].order, self.functions[index].first_field);
            let next =
                |primes| if primes == order { Symbol::Highest(index) } else { Symbol::Field(first + primes) };
            slopes.extend((1..=order).map(|primes| self.node(next(primes))));
        }
        slopes
    }
}
