//! The entry points of the proving half: search, then verify; or verify a certificate.

use std::fmt;

use crate::dpcm;
use crate::search::{Iterate, Options, Range, prove_near, prove_problem_over, solve, solve_near};
use crate::trusted::bvp::{Problem, Statement};
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, Source, Text};
use crate::trusted::proof::{Branch, Certificate, Model, NotProved, Proof, Refusal, Theorem};

/// Finds a solution of `problem` near its guess, and proves that a true one lies within a stated distance of it.
///
/// # Errors
/// If no solution is found, or the one found is not verified. That does not show that there is none.
pub fn certify(problem: &Problem, options: &Options) -> Result<Proof, NotProved> {
    prove_near(problem, options, solve(problem, options)?).map(Proof)
}

/// Proves that `problem` has a solution for every value of `parameter` between two decimals, on one continuous branch.
///
/// # Errors
/// If the parameter or the range is faulty, or the branch is not verified; the reason then says how far it was.
pub fn certify_over(
    problem: &Problem,
    parameter: &str,
    range: [&str; 2],
    options: &Options,
) -> Result<Branch, Refusal> {
    let range = Range::parse(range.map(|end| Text::standalone("range", end)))?;
    prove_problem_over(problem, &Text::standalone("parameter", parameter), &range, options).map(Branch)
}

/// What a certificate was found to prove. Printing it gives the statement, with the certificate's own figures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verified {
    /// A solution at one point of the parameters.
    Proof(Proof),
    /// A branch of solutions.
    Branch(Branch),
}

/// Proves the claims of a certificate again. It uses no search and believes no number in the text.
///
/// # Errors
/// If the text is not a certificate, or one of its claims does not follow from its approximation.
pub fn check(certificate: &str) -> Result<Verified, Refusal> {
    let theorem = check_source(&Source::new("certificate", certificate), &|_| {})?;
    Ok(if theorem.range().is_some() {
        Verified::Branch(Branch(theorem))
    } else {
        Verified::Proof(Proof(theorem))
    })
}

/// [`check`] for a file. `progress` is told the share of the work that is done.
pub(crate) fn check_source(source: &Source, progress: &dyn Fn(f64)) -> Result<Theorem, Refusal> {
    let certificate = Certificate::parse(source)?;
    let (problem, model) = (certificate.problem(source.name())?, certificate.model);
    if model == Model::Bvp {
        return certificate.verify(&problem, progress);
    }
    dpcm::wave::check_statement(problem.statement())?;
    Ok(dpcm::wave::confirm(certificate.verify(&problem, progress)?)?)
}

impl Theorem {
    /// The statement, in the words of its model.
    pub(crate) fn statement(&self) -> String {
        match self.model {
            Model::Bvp => self.in_words(),
            Model::Dpcm => dpcm::wave::in_words(self),
        }
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.statement())
    }
}

impl fmt::Display for Branch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.statement())
    }
}

impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Proof(Proof(theorem)) | Self::Branch(Branch(theorem))) = self;
        f.write_str(&theorem.statement())
    }
}

/// What a command is asked to prove: a user's problem, or the corrosion model.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Bvp(Problem),
    Dpcm(Box<dpcm::Parameters>),
}

impl Subject {
    pub(crate) fn statement(&self) -> &Statement {
        match self {
            Self::Bvp(problem) => problem.statement(),
            Self::Dpcm(parameters) => parameters.statement(),
        }
    }

    /// The same with other values of some parameters.
    pub(crate) fn with(&self, values: Vec<(Text, Formula)>) -> Result<Self, InputError> {
        match self {
            Self::Bvp(_) if values.is_empty() => Ok(self.clone()),
            Self::Bvp(problem) => {
                let mut statement = problem.statement().clone();
                values.into_iter().try_for_each(|(name, value)| statement.set(&name, value).map(drop))?;
                Problem::new(statement, None).map(Self::Bvp)
            }
            Self::Dpcm(parameters) => Ok(Self::Dpcm(Box::new(parameters.as_ref().clone().set(values)?))),
        }
    }

    pub(crate) fn model(&self) -> Model {
        if matches!(self, Self::Bvp(_)) { Model::Bvp } else { Model::Dpcm }
    }

    /// A solution in floats. The search begins at `starts`, which come from nearby parameters, and from scratch if
    /// that fails.
    pub(crate) fn find(&self, options: &Options, starts: &[Iterate]) -> Result<Candidate, NotProved> {
        let (problem, solution) = match self {
            Self::Bvp(problem) => {
                (problem.clone(), solve_near(problem, starts).map_or_else(|| solve(problem, options), Ok)?)
            }
            Self::Dpcm(parameters) => dpcm::find(parameters, options, starts)?,
        };
        Ok(Candidate { problem, solution, model: self.model() })
    }

    pub(crate) fn prove_over(
        &self,
        parameter: &Text,
        range: &Range,
        options: &Options,
    ) -> Result<Theorem, Refusal> {
        match self {
            Self::Bvp(problem) => prove_problem_over(problem, parameter, range, options),
            Self::Dpcm(parameters) => dpcm::prove_over(parameters, parameter, range, options),
        }
    }
}

/// A problem with an approximate solution.
pub(crate) struct Candidate {
    problem: Problem,
    pub(crate) solution: Iterate,
    model: Model,
}

impl Candidate {
    pub(crate) fn prove(self, options: &Options) -> Result<Theorem, NotProved> {
        let theorem = prove_near(&self.problem, options, self.solution)?;
        if self.model == Model::Dpcm { dpcm::wave::confirm(theorem) } else { Ok(theorem) }
    }
}
