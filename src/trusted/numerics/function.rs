//! Formulas in named variables, and the ends of their ranges.

use rug::Rational;

use crate::trusted::expr::{
    Definitions, Expansion, Formula, Graph, Id, Kind, Node, Reference, Scope, Syntax, is_reserved, lower,
    number_text,
};
use crate::trusted::input::{InputError, Text};
use crate::trusted::interval::{BigInterval, Enclosure};

/// One or more real functions of some variables, from formulas or from generic code. Derivatives are taken for you.
#[derive(Clone, Debug)]
pub struct Function {
    pub(super) names: Names,
    pub(super) outputs: Vec<Id>,
    /// The formulas as typed, for the statement, and whether each is an equation.
    pub(super) typed: Vec<(String, bool)>,
}

/// An end of a range: a formula of constants such as `"0.1"`, `"pi/2"` or `"-inf"`, or a number. A double stands for
/// its exact binary value.
#[derive(Clone, Debug)]
pub struct End(pub(super) Result<f64, Text>);

impl From<f64> for End {
    fn from(value: f64) -> Self {
        Self(Ok(value))
    }
}

impl From<i32> for End {
    fn from(value: i32) -> Self {
        Self(Ok(value.into()))
    }
}

impl From<&str> for End {
    fn from(formula: &str) -> Self {
        Self::typed(Text::standalone("end", formula))
    }
}

impl End {
    pub(crate) fn typed(text: Text) -> Self {
        Self(Err(text))
    }

    pub(super) fn shown(&self) -> String {
        match &self.0 {
            Ok(value) => Rational::from_f64(*value).map_or(value.to_string(), |exact| number_text(&exact)),
            Err(text) => one_line(text.as_str()),
        }
    }

    fn error(&self, message: &str) -> InputError {
        self.0.as_ref().map_or_else(|text| text.error(message), |_| InputError::new(message))
    }
}

/// A formula on one line, so that it cannot pass for more of the statement.
pub(super) fn one_line(formula: &str) -> String {
    formula.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// An end of an integral.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Limit {
    Finite(Id),
    /// With this sign.
    Infinite(i32),
}

/// The integral of `integrand` over the variable `dummy`. The variable after `dummy` stands for its value.
#[derive(Clone, Debug)]
pub(super) struct Integral {
    pub(super) integrand: Id,
    pub(super) dummy: usize,
    pub(super) name: String,
    pub(super) limits: [Limit; 2],
}

/// The scope of the formulas. The user's variables come first, and then two for each integral.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub(super) graph: Graph,
    pub(super) variables: Vec<String>,
    pub(super) parameters: Definitions,
    /// Each uses only the values of those before it.
    pub(super) integrals: Vec<Integral>,
    /// The variables of the integrals that are being read.
    dummies: Vec<(String, usize)>,
    pub(super) variable_count: usize,
    expansion: Expansion,
}

impl Function {
    /// The most variables, and the most formulas.
    pub const SIZE_LIMIT: usize = 100;

    /// Formulas in the `variables`. An equation stands for its left side less its right side.
    ///
    /// # Errors
    /// If a formula or a name is malformed, or a formula has an unknown name.
    pub fn parse(formulas: &[&str], variables: &[&str]) -> Result<Self, InputError> {
        Self::parse_with(formulas, variables, &[])
    }

    /// The same, with named formulas, such as `("a", "1/3")`, that the formulas and the ends of ranges may use.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn parse_with(
        formulas: &[&str],
        variables: &[&str],
        parameters: &[(&str, &str)],
    ) -> Result<Self, InputError> {
        let formulas: Vec<_> = formulas.iter().map(|formula| Text::standalone("formula", formula)).collect();
        let variables: Vec<_> = variables.iter().map(|name| Text::standalone("variable", name)).collect();
        let parameter = |&(name, value): &(&str, &str)| {
            (Text::standalone("parameter", name), Text::standalone(name, value))
        };
        Self::read(&formulas, &variables, &parameters.iter().map(parameter).collect::<Vec<_>>())
    }

    pub(crate) fn read(
        formulas: &[Text],
        variables: &[Text],
        parameters: &[(Text, Text)],
    ) -> Result<Self, InputError> {
        check_sizes(formulas.len(), variables.len())?;
        let mut names = Names { variable_count: variables.len(), ..Names::default() };
        for variable in variables {
            names.variables.push(names.new_name(variable)?);
        }
        for (name, value) in parameters {
            names.parameters.insert(names.new_name(name)?, Formula::parse(value.clone())?);
        }
        let formulas: Vec<_> = formulas.iter().cloned().map(Formula::parse).collect::<Result<_, _>>()?;
        let outputs = formulas.iter().map(|formula| names.imbalance(formula)).collect::<Result<_, _>>()?;
        let typed = |formula: &Formula| {
            (one_line(formula.as_str()), matches!(formula.syntax().kind, Kind::Relation(..)))
        };
        Ok(Self { names, outputs, typed: formulas.iter().map(typed).collect() })
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.names.variables
    }

    /// Fails unless there is just one formula.
    pub(super) fn only_output(&self) -> Result<Id, InputError> {
        match self.outputs[..] {
            [_] if self.typed[0].1 => {
                let error =
                    InputError::new(format!("`{}` is an equation, and has no value", self.typed[0].0));
                Err(error.with_help("`certiflux certify roots` solves equations".to_owned()))
            }
            [output] => Ok(output),
            _ => Err(InputError::new(format!("expected one formula, found {}", self.outputs.len()))),
        }
    }

    /// Fails unless every constant is seen to be defined.
    pub(super) fn check_constants(&self) -> Result<(), InputError> {
        match self.names.graph.compile(&self.outputs, 96).constants.iter().all(Enclosure::is_defined) {
            true => Ok(()),
            false => Err(InputError::new(
                "a constant in a formula is undefined: a divisor is zero, or an argument is outside its domain",
            )),
        }
    }

    pub(super) fn refuse_integrals(&self) -> Result<(), InputError> {
        match self.names.integrals.is_empty() {
            true => Ok(()),
            false => Err(InputError::new("`integral` can be used only in a formula that is enclosed")),
        }
    }
}

pub(super) fn check_sizes(formulas: usize, variables: usize) -> Result<(), InputError> {
    if formulas == 0 || formulas.max(variables) > Function::SIZE_LIMIT {
        let limit = Function::SIZE_LIMIT;
        return Err(InputError::new(format!(
            "there must be from 1 to {limit} formulas, and at most {limit} variables"
        )));
    }
    Ok(())
}

impl Names {
    fn new_name(&self, typed: &Text) -> Result<String, InputError> {
        let name = typed.as_str().trim();
        let parsed = Formula::parse(typed.clone());
        if !parsed.is_ok_and(|formula| plain_name(formula.syntax()) == Some(name)) {
            Err(typed.error(format!(
                "`{name}` is not a name: use letters, digits and `_`, starting with a letter"
            )))
        } else if is_reserved(name) || self.defines(name) {
            Err(typed.error(format!("the name `{name}` already has a meaning")))
        } else {
            Ok(name.to_owned())
        }
    }

    fn imbalance(&mut self, formula: &Formula) -> Result<Id, InputError> {
        let text = formula.text();
        let Kind::Relation('=', sides) = &formula.syntax().kind else {
            return lower(self, text, formula.syntax());
        };
        let (left, right) = (lower(self, text, &sides[0])?, lower(self, text, &sides[1])?);
        Ok(self.graph.build(Node::Sub(left, right)))
    }

    fn limit(&mut self, text: &Text, syntax: &Syntax) -> Result<Limit, InputError> {
        let (sign, size) = if let Kind::Negative(size) = &syntax.kind { (-1, &**size) } else { (1, syntax) };
        match plain_name(size) {
            Some(name @ ("inf" | "Inf" | "infinity" | "oo")) if !self.defines(name) => {
                Ok(Limit::Infinite(sign))
            }
            _ => lower(self, text, syntax).map(Limit::Finite),
        }
    }

    /// The constant, or the infinity, that an end stands for.
    pub(super) fn end(&mut self, end: &End) -> Result<Limit, InputError> {
        let limit = match &end.0 {
            Ok(value) if value.is_infinite() => Limit::Infinite(value.signum() as i32),
            Ok(value) => Limit::Finite(
                self.graph.number(Rational::from_f64(*value).ok_or_else(|| end.error("an end is NaN"))?),
            ),
            Err(text) => self.limit(text, Formula::parse(text.clone())?.syntax())?,
        };
        match limit {
            Limit::Finite(id) if !self.graph.is_constant(id) => Err(end.error("an end must be a constant")),
            Limit::Finite(id) if !self.graph.enclose(id, CHECKED_BITS).is_defined() => {
                Err(end.error("this end is undefined"))
            }
            _ => Ok(limit),
        }
    }

    /// The nodes for the ends of one range for each variable. They are finite, and in order.
    pub(super) fn ranges(&mut self, ranges: &[[End; 2]]) -> Result<Vec<[Id; 2]>, InputError> {
        if ranges.len() != self.variables.len() {
            let (variables, ranges) = (self.variables.len(), ranges.len());
            return Err(InputError::new(format!("there are {variables} variables, but {ranges} ranges")));
        }
        let range = |ends: &[End; 2]| {
            let [lower, upper] = ends.each_ref().map(|end| match self.end(end)? {
                Limit::Finite(id) if self.graph.enclose(id, CHECKED_BITS).magnitude() <= 1e300 => Ok(id),
                _ => Err(end.error("the ends of a range must be finite, and at most 1e300 in size")),
            });
            let (lower, upper) = (lower?, upper?);
            let length = self.graph.build(Node::Sub(upper, lower));
            let length: BigInterval = self.graph.enclose(length, CHECKED_BITS);
            match lower == upper || length.is_positive() {
                true => Ok([lower, upper]),
                false => Err(ends[0].error("the first end of a range must be below the second")),
            }
        };
        ranges.iter().map(range).collect()
    }

    /// Records an integral over the variable `dummy`, and returns the node for its value.
    pub(super) fn add_integral(&mut self, integral: Integral) -> Id {
        let value = self.graph.variable(integral.dummy + 1);
        self.integrals.push(integral);
        value
    }

    fn integral(&mut self, call: &Reference<'_>) -> Result<Id, InputError> {
        let Some([integrand, dummy, from, to]) = call.arguments.filter(|_| call.primes == 0) else {
            return Err(call.error("write an integral as integral(f, x, a, b)"));
        };
        let name = plain_name(dummy).filter(|name| !is_reserved(name)).map(String::from);
        let name =
            name.ok_or_else(|| call.text.error_at(dummy.span.clone(), "expected the name of the variable"))?;
        let limits = [self.limit(call.text, from)?, self.limit(call.text, to)?];
        let dummy = self.variable_count;
        self.variable_count += 2;
        self.dummies.push((name.clone(), dummy));
        let integrand = lower(self, call.text, integrand)?;
        self.dummies.pop();
        let finite = limits
            .into_iter()
            .filter_map(|limit| if let Limit::Finite(id) = limit { Some(id) } else { None });
        let mut used = finite.chain([integrand]).flat_map(|id| self.graph.variables_in(id));
        if used.any(|variable| self.dummies.iter().any(|(_, outer)| *outer == variable)) {
            return Err(call.error("an integral inside another cannot depend on its variable"));
        }
        Ok(self.add_integral(Integral { integrand, dummy, name, limits }))
    }
}

/// The precision at which constants must be seen to be defined, and ends to be in order.
pub(super) const CHECKED_BITS: u32 = 256;

fn plain_name(syntax: &Syntax) -> Option<&str> {
    match &syntax.kind {
        Kind::Name { name, primes: 0, arguments: None } => Some(name),
        _ => None,
    }
}

impl Scope for Names {
    const NEEDS_DERIVATIVES: bool = false;

    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn defines(&self, name: &str) -> bool {
        let mut variables = self.variables.iter().chain(self.dummies.iter().map(|(name, _)| name));
        variables.any(|known| known == name) || self.parameters.contains_key(name)
    }

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        let name = reference.name;
        let dummy = self.dummies.iter().rev().find(|(known, _)| known == name).map(|(_, index)| *index);
        if let Some(index) = dummy.or_else(|| self.variables.iter().position(|known| known == name)) {
            return reference.expect_plain().map(|()| self.graph.variable(index));
        }
        if let Some(formula) = self.parameters.get(name).cloned() {
            // A parameter has one meaning everywhere, so it cannot see the variable of an integral.
            let dummies = std::mem::take(&mut self.dummies);
            let id = Expansion::expand(self, |names| &mut names.expansion, reference, &formula);
            self.dummies = dummies;
            return id;
        }
        if name == "integral" {
            return self.integral(reference);
        }
        let known = self
            .variables
            .iter()
            .chain(self.dummies.iter().map(|(name, _)| name))
            .chain(self.parameters.keys());
        Err(reference.unknown(known.map(String::as_str).chain(["pi", "integral"])))
    }
}
