//! The public face of a problem.

use std::path::Path;
use std::sync::Arc;

use super::{Reduction, Statement};
use crate::trusted::expr::{Definitions, Formula, Function};
use crate::trusted::input::{InputError, Source, Text};

/// A boundary value problem that has been read and found well formed. Cheap to clone.
///
/// ```
/// let problem = certiflux::Problem::parse(r#"
///     domain = [0, 1]
///     equations = ["u'' + lambda*exp(u) = 0"]
///     conditions = ["u(0) = 0", "u(1) = 0"]
///     parameters = { lambda = 1 }
/// "#)?;
/// let hotter = problem.with("lambda", "2.5")?;
/// # Ok::<(), certiflux::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    reduction: Arc<Reduction>,
}

impl Problem {
    /// Reads a problem from the text of a problem file (docs/problem-files.md).
    ///
    /// # Errors
    /// If the text is not a well-formed problem.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::new(Statement::parse(&Source::new("problem", text))?, None)
    }

    /// Reads a problem file.
    ///
    /// # Errors
    /// If the file cannot be read, or is not a well-formed problem.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::new(Statement::parse(&Source::read(path.as_ref(), Source::HANDWRITTEN_LIMIT)?)?, None)
    }

    /// The same problem with another value of a parameter, or another starting value of an unknown. The value is
    /// a decimal or a formula.
    ///
    /// # Errors
    /// If there is no such name, or the problem is not well formed with that value.
    pub fn with(&self, name: &str, value: &str) -> Result<Self, InputError> {
        let mut statement = self.statement().clone();
        statement.set(&Text::standalone("name", name), Formula::standalone(name, value)?)?;
        Self::new(statement, None)
    }

    /// The problem of a statement; with `free`, the family in which that parameter is held at the pin.
    pub(crate) fn new(statement: Statement, free: Option<&str>) -> Result<Self, InputError> {
        let problem = Self { reduction: Arc::new(Reduction::new(Arc::new(statement), free)?) };
        problem.starting_values()?;
        problem.guesses()?;
        Ok(problem)
    }

    pub(crate) fn statement(&self) -> &Statement {
        self.reduction.statement()
    }

    pub(crate) fn reduction(&self) -> &Reduction {
        &self.reduction
    }

    /// The starting values of the unknown scalars.
    pub(crate) fn starting_values(&self) -> Result<Vec<f64>, InputError> {
        let names = self.names_in_guesses();
        self.statement().unknowns.values().map(|formula| Function::constant(formula, &names)).collect()
    }

    /// The guess for each function that has one, as a function of `x`.
    pub(crate) fn guesses(&self) -> Result<Vec<Option<Function>>, InputError> {
        let (statement, names) = (self.statement(), self.names_in_guesses());
        let compile = |formula| Function::new(formula, &[&statement.variable], &names);
        let guesses = self.reduction.functions().iter().map(|function| statement.guess.get(&function.name));
        guesses.map(|guess| guess.map(compile).transpose()).collect()
    }

    /// In a guess or a starting value, an unknown stands for its own starting value.
    fn names_in_guesses(&self) -> Definitions {
        let statement = self.statement();
        let tables = [&statement.parameters, &statement.definitions, &statement.unknowns];
        let ends = ["left", "right"].map(String::from).into_iter().zip(statement.domain.clone());
        tables.into_iter().flat_map(Clone::clone).chain(ends).collect()
    }
}
