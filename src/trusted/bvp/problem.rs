//! The public face of a problem.

use std::path::Path;
use std::sync::Arc;

use super::{Names, Reduction, Statement};
use crate::trusted::expr::Formula;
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
        Self::new(Statement::parse(&Source::new("problem", text))?, &[])
    }

    /// Reads a problem file. The names of its data files are relative to its folder.
    ///
    /// # Errors
    /// If the file cannot be read, or is not a well-formed problem.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let (path, source) = (path.as_ref(), Source::read(path.as_ref(), Source::HANDWRITTEN_LIMIT)?);
        Self::new(Statement::parse_in(&source, path.parent().unwrap_or(path))?, &[])
    }

    /// The same problem with another value of a parameter, or another starting value of an unknown. The value is
    /// a decimal or a formula.
    ///
    /// # Errors
    /// If there is no such name, or the problem is not well formed with that value.
    pub fn with(&self, name: &str, value: &str) -> Result<Self, InputError> {
        let mut statement = self.statement().clone();
        statement.set(&Text::standalone("name", name), Formula::standalone(name, value)?)?;
        Self::new(statement, &[])
    }

    /// The problem of a statement, in which the parameters `free` run over ranges.
    pub(crate) fn new(statement: Statement, free: &[String]) -> Result<Self, InputError> {
        let reduction = Reduction::new(statement, free)?;
        reduction.guesses()?;
        Ok(Self { reduction: Arc::new(reduction) })
    }

    /// Whether the two are one problem, or clones of one.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.reduction, &other.reduction)
    }

    pub(crate) fn statement(&self) -> &Statement {
        self.reduction.statement()
    }

    pub(crate) fn reduction(&self) -> &Reduction {
        &self.reduction
    }

    pub(crate) fn names(&self) -> &Names {
        &self.reduction.names
    }
}
