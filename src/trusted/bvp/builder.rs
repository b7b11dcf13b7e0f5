//! Stating a problem in code.

use std::fmt::Display;

use super::{Problem, Statement};
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, Text};

/// A problem in the making. Its methods are the keys of a problem file, and a number is read as the decimal that it prints as.
///
/// ```
/// let problem = certiflux::Problem::on(0, 1)
///     .equation("u'' + lambda*exp(u) = 0")
///     .condition("u(0) = 0")
///     .condition("u(1) = 0")
///     .parameter("lambda", 1)
///     .build()?;
/// # Ok::<(), certiflux::InputError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder {
    variable: String,
    domain: [String; 2],
    /// The equations and the conditions.
    lists: [Vec<String>; 2],
    /// The parameters, definitions, unknowns, guesses and reports.
    tables: [Vec<(String, String)>; 5],
}

impl Problem {
    /// Begins a problem in `x` on the domain between two ends.
    pub fn on(left: impl Display, right: impl Display) -> ProblemBuilder {
        let (lists, tables) = Default::default();
        ProblemBuilder {
            variable: "x".to_owned(),
            domain: [left.to_string(), right.to_string()],
            lists,
            tables,
        }
    }
}

impl ProblemBuilder {
    /// Names the independent variable.
    pub fn variable(self, name: &str) -> Self {
        Self { variable: name.to_owned(), ..self }
    }

    /// Adds an equation.
    pub fn equation(mut self, equation: &str) -> Self {
        self.lists[0].push(equation.to_owned());
        self
    }

    /// Adds a condition.
    pub fn condition(mut self, condition: &str) -> Self {
        self.lists[1].push(condition.to_owned());
        self
    }

    /// Gives a parameter its value.
    pub fn parameter(self, name: &str, value: impl Display) -> Self {
        self.entry(0, name, value)
    }

    /// Names a formula.
    pub fn definition(self, name: &str, formula: &str) -> Self {
        self.entry(1, name, formula)
    }

    /// Adds an unknown scalar, with its starting value.
    pub fn unknown(self, name: &str, start: impl Display) -> Self {
        self.entry(2, name, start)
    }

    /// Gives a rough picture of a function.
    pub fn guess(self, function: &str, formula: impl Display) -> Self {
        self.entry(3, function, formula)
    }

    /// Asks for the enclosure of a formula.
    pub fn report(self, name: &str, formula: &str) -> Self {
        self.entry(4, name, formula)
    }

    /// A later entry of one name replaces the earlier.
    fn entry(mut self, table: usize, name: &str, value: impl Display) -> Self {
        self.tables[table].retain(|(own, _)| own != name);
        self.tables[table].push((name.to_owned(), value.to_string()));
        self
    }

    /// The problem.
    ///
    /// # Errors
    /// If it is not well formed.
    pub fn build(&self) -> Result<Problem, InputError> {
        let list = |key: &str, texts: &[String]| {
            texts.iter().map(|text| Formula::standalone(key, text)).collect::<Result<Vec<_>, _>>()
        };
        let entry = |(name, value): &(String, String)| {
            Formula::standalone(name, value).map(|formula| (Text::standalone("name", name), formula))
        };
        let [left, right] = self.domain.each_ref().map(|end| Formula::standalone("domain", end));
        let lists = [list("equation", &self.lists[0])?, list("condition", &self.lists[1])?];
        let tables =
            self.tables.iter().map(|table| table.iter().map(entry).collect()).collect::<Result<_, _>>()?;
        let variable = Text::standalone("variable", &self.variable);
        Problem::new(Statement::new(&variable, [left?, right?], lists, tables)?, &[])
    }
}
