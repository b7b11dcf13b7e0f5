//! Typed formulas as functions of floats, for simulations.

use std::collections::HashMap;

use indexmap::IndexMap;
use rug::Rational;

use super::{Formula, Graph, Id, Program, Reference, Scope, Scratch, lower};
use crate::trusted::input::InputError;
use crate::trusted::interval::BigInterval;

/// Named formulas that may use one another, in any order but not in a circle.
pub(crate) type Definitions = IndexMap<String, Formula>;

/// Enough bits that a constant is almost always the double nearest to its exact value.
const CONSTANT_PRECISION: u32 = 128;

/// A formula as a function of a list of float variables.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    graph: Graph,
    root: Id,
    program: Program<f64>,
}

impl Function {
    /// Compiles `formula`, whose names must be among `variables` and `definitions`. A definition may use the
    /// variables too.
    pub(crate) fn new(
        formula: &Formula,
        variables: &[&str],
        definitions: &Definitions,
    ) -> Result<Self, InputError> {
        let mut scope =
            Names { graph: Graph::default(), variables, definitions, expansion: Expansion::default() };
        let root = lower(&mut scope, formula.text(), formula.syntax())?;
        Ok(Self::from_graph(scope.graph, root))
    }

    fn from_graph(graph: Graph, root: Id) -> Self {
        let program =
            graph.compile(&[root], CONSTANT_PRECISION).convert(|constant| constant.centre().to_f64());
        Self { graph, root, program }
    }

    /// Compiles a formula that is part of the program.
    ///
    /// # Panics
    /// If it is not a valid formula in the `variables`.
    pub(crate) fn built_in(formula: &str, variables: &[&str]) -> Self {
        Formula::standalone("built-in", formula)
            .and_then(|formula| Self::new(&formula, variables, &Definitions::new()))
            .expect("a built-in formula is valid")
    }

    /// The value of a formula with no variables, which must be a finite number.
    pub(crate) fn constant(formula: &Formula, definitions: &Definitions) -> Result<f64, InputError> {
        let value = Self::new(formula, &[], definitions)?.at(&[]);
        value.is_finite().then_some(value).ok_or_else(|| formula.text().error("this is not a finite number"))
    }

    /// The value at one point; NaN outside the domain.
    #[inline]
    pub(crate) fn at(&self, variables: &[f64]) -> f64 {
        self.program.first_at(variables)
    }

    /// The values at many points, several times faster than one by one. A variable with one value has it at
    /// every point.
    pub(crate) fn at_many(&self, variables: &[&[f64]], values: &mut [f64], scratch: &mut Scratch) {
        self.program.evaluate_many(variables, &mut [values], scratch);
    }

    /// The exact partial derivative by the variable at this position.
    pub(crate) fn derivative(&self, variable: usize) -> Self {
        let mut graph = self.graph.clone();
        let root = graph.partial(self.root, variable);
        Self::from_graph(graph, root)
    }

    /// The steps that evaluate it.
    pub(crate) fn program(&self) -> &Program<f64> {
        &self.program
    }

    /// Whether the variable at this position occurs in the formula.
    pub(crate) fn depends_on(&self, variable: usize) -> bool {
        self.graph.variables_in(self.root).contains(&variable)
    }
}

/// The value of a formula of numbers: exactly, if it is rational as written, and enclosed.
pub(crate) fn exact_constant(
    formula: &Formula,
    precision: u32,
) -> Result<(Option<Rational>, BigInterval), InputError> {
    let Function { graph, root, .. } = Function::new(formula, &[], &Definitions::new())?;
    Ok((graph.as_number(root).cloned(), graph.enclose(root, precision)))
}

/// The definitions that have been, or are being, turned into nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Expansion {
    done: HashMap<String, Id>,
    open: Vec<String>,
    /// The depths of the open ones, added up.
    nesting: usize,
}

impl Expansion {
    /// The most definitions that may be waiting for one another.
    const DEPTH_LIMIT: usize = 30;
    /// The most that their depths may add up to, so that the stack of any thread holds them.
    const NESTING_LIMIT: usize = 300;

    /// The node for the definition that `reference` names, made once.
    pub(crate) fn expand<S: Scope>(
        scope: &mut S,
        expansion: fn(&mut S) -> &mut Self,
        reference: &Reference<'_>,
        formula: &Formula,
    ) -> Result<Id, InputError> {
        reference.expect_plain()?;
        let (name, state) = (reference.name, expansion(scope));
        if let Some(&id) = state.done.get(name) {
            return Ok(id);
        }
        if state.open.iter().any(|open| open == name) {
            return Err(reference.error(format!("`{name}` is defined in terms of itself")));
        }
        if state.open.len() == Self::DEPTH_LIMIT {
            return Err(
                reference.error(format!("definitions nest deeper than the limit of {}", Self::DEPTH_LIMIT))
            );
        }
        if state.nesting + formula.depth() > Self::NESTING_LIMIT {
            let limit = Self::NESTING_LIMIT;
            return Err(
                reference.error(format!("with its definitions, this nests deeper than the limit of {limit}"))
            );
        }
        state.open.push(name.to_owned());
        state.nesting += formula.depth();
        let id = lower(scope, formula.text(), formula.syntax());
        let state = expansion(scope);
        state.open.pop();
        state.nesting -= formula.depth();
        id.inspect(|&id| _ = state.done.insert(name.to_owned(), id))
    }
}

struct Names<'a> {
    graph: Graph,
    variables: &'a [&'a str],
    definitions: &'a Definitions,
    expansion: Expansion,
}

impl Scope for Names<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn defines(&self, name: &str) -> bool {
        self.variables.contains(&name) || self.definitions.contains_key(name)
    }

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        if let Some(index) = self.variables.iter().position(|name| *name == reference.name) {
            return reference.expect_plain().map(|()| self.graph.variable(index));
        }
        match self.definitions.get(reference.name) {
            Some(formula) => Expansion::expand(self, |scope| &mut scope.expansion, reference, formula),
            None => {
                let defined = self.definitions.keys().map(String::as_str);
                Err(reference.unknown(self.variables.iter().copied().chain(defined)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn compile(formula: &str) -> Result<Function, InputError> {
        let define = |(name, text): (&str, &str)| (name.to_owned(), Formula::standalone(name, text).unwrap());
        let definitions = [("λ", "2*half"), ("half", "0.5"), ("loop", "1 + loop")].map(define).into();
        Function::new(&Formula::standalone("f", formula)?, &["x"], &definitions)
    }

    #[test]
    fn formulas_mean_what_they_do_on_paper() {
        let cases = [
            ("-x^2", -9.0),
            ("2^x^2", 512.0),
            ("2**-1 * 4", 2.0),
            ("12/x/2 - 1 - 1", 0.0),
            ("λ·x² − 2×x⁻¹·[x + 0]", 7.0),
            ("1.5e−1 * 20", 3.0),
            ("sign(1 - x) + 10*sign(x) + 100*sign(x - 3)", 9.0),
            ("((-77.5)^2)^0.5", 77.5),
            ("abs(1 - x) + min(x, 1) + max(x, 10)", 13.0),
            ("if(x <= 3, 1, 0) + if(x < 3, 2, 0) + if(x >= 3, 4, 0) + if(x > 3, 8, 0)", 5.0),
        ];
        for (formula, value) in cases {
            assert_eq!(compile(formula).unwrap().at(&[3.0]), value, "{formula}");
        }
    }

    #[test]
    fn derivatives_agree_with_differences_and_blocks_with_points() {
        let call = |name: &str| match name {
            "gamma" | "airyai" => format!("{name}(0.3)*x"),
            "besselj" | "bessely" => format!("{name}(3, 5*x)"),
            "asec" | "acsc" | "acosh" | "acoth" => format!("{name}(1 + x^2 + x/3)"),
            _ => format!("{name}(x^2 + x/3)"),
        };
        let calls = super::super::functions::FUNCTIONS.map(|(names, _)| call(names[0]));
        let others = ["x^1.5", "2^x", "x^x", "(1 + x)/(2 - x^3)", "x^-3", "abs(x - 2)*x"].map(String::from);
        let points: Vec<f64> = (0..600).map(|j| 0.3 + f64::from(j) / 2000.0).collect();
        for formula in calls.iter().chain(&others) {
            let function = compile(formula).unwrap();
            let mut slopes = vec![0.0; points.len()];
            function.derivative(0).at_many(&[&points], &mut slopes, &mut Scratch::default());
            for (&x, &slope) in points.iter().zip(&slopes) {
                let difference = (function.at(&[x + 1e-6]) - function.at(&[x - 1e-6])) / 2e-6;
                assert_relative_eq!(slope, difference, max_relative = 1e-7, epsilon = 1e-9);
            }
        }
    }

    #[test]
    fn faults_are_named_and_placed() {
        let deep = format!("{}x{}", "(".repeat(5000), ")".repeat(5000));
        let cases = [
            ("1,5*x", "f:1:2", "point"),
            ("1/2x", "f:1:4", "1/(2*x)"),
            ("1 + hlaf", "f:1:5", "did you mean `half`"),
            ("sin(x", "f:1:6", "expected `)`"),
            ("2²^3", "f:1:2", "ambiguous"),
            ("gamma(x)", "f:1:1", "must be a constant"),
            ("besselj(0.5, x)", "f:1:9", "whole number"),
            ("besseli(0, x)", "f:1:1", "the built-in functions are"),
            ("erfi(x)", "f:1:1", "the built-in functions are"),
            ("ArcSin(x)", "f:1:1", "did you mean `arcsin`"),
            ("gamma*x", "f:1:1", "unknown name `gamma`"),
            ("loop", "loop:1:5", "in terms of itself"),
            ("half(x + 1)", "f:1:1", "not a function"),
            (&deep, "f:1:101", "limit"),
        ];
        for (formula, place, cause) in cases {
            let error = compile(formula).unwrap_err().to_string();
            assert!(error.starts_with(place) && error.contains(cause), "{error}");
        }
    }
}
