//! The entry points of the proving half. Each lets the search find a theorem, and has the verifier say that it is the one that
//! was asked for.

use crate::search::Options;
use crate::search::bvp::{
    Floats, Range, Solution, find_wave, prove_branch, prove_near, solution_of, solve, solve_near,
    start_of_branch,
};
use crate::trusted::bvp::{Problem, Statement};
use crate::trusted::dpcm::Parameters;
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, Source, Text};
use crate::trusted::proof::{NotProved, Refusal, Theorem, Topic};
use crate::trusted::verdict::{self, Branch, Proof, Verified};

/// Finds a solution of `problem` near its guess, and proves that a true one lies within a stated distance of it.
///
/// # Errors
/// If no solution is found, or the one found is not verified. That does not show that there is none.
pub fn certify(problem: &Problem, options: &Options) -> Result<Proof, NotProved> {
    Subject::Bvp(problem.clone()).find(options, &[])?.prove(options).map(Proof)
}

/// [`certify`] from the solution of an `earlier` proof, whose problem differs a little. Small steps follow that solution's branch.
/// If the search fails from there, it starts from the guess.
///
/// # Errors
/// As for [`certify`].
pub fn certify_from(problem: &Problem, earlier: &Proof, options: &Options) -> Result<Proof, NotProved> {
    let [old, new] =
        [earlier.0.problem(), problem].map(|own| (own.names().field_names(), own.names().scalar_names()));
    let start = (old == new).then(|| solution_of(&earlier.0));
    Subject::Bvp(problem.clone()).find(options, start.as_slice())?.prove(options).map(Proof)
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
    let subject = Subject::Bvp(problem.clone());
    subject
        .prove_over(&Text::standalone("parameter", parameter), &standalone_range(range)?, options)
        .map(Branch)
}

pub(crate) fn standalone_range(ends: [&str; 2]) -> Result<Range, InputError> {
    Range::parse(ends.map(|end| Text::standalone("range", end)))
}

/// Proves the claims of a certificate again. It believes no number in the text.
///
/// # Errors
/// If the text is not a certificate, or one of its claims does not follow from its approximation.
pub fn check(certificate: &str) -> Result<Verified, Refusal> {
    check_source(&Source::new("certificate", certificate), &|_| {}).map(Verified::of)
}

/// [`check`] for a file. `progress` is told the share of the work that is done.
pub(crate) fn check_source(source: &Source, progress: &dyn Fn(f64)) -> Result<Theorem, Refusal> {
    verdict::check(source, &Floats(progress))
}

/// What a command is asked to prove: a user's problem, or the corrosion model.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Bvp(Problem),
    Dpcm(Box<Parameters>),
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
                Problem::new(statement, &[]).map(Self::Bvp)
            }
            Self::Dpcm(parameters) => Ok(Self::Dpcm(Box::new(parameters.as_ref().clone().set(values)?))),
        }
    }

    pub(crate) fn topic(&self) -> Topic {
        if matches!(self, Self::Bvp(_)) { Topic::Bvp } else { Topic::Dpcm }
    }

    /// A solution in floats. The search begins at `starts`, which come from nearby parameters, and from scratch if
    /// that fails.
    pub(crate) fn find(&self, options: &Options, starts: &[Solution]) -> Result<Candidate, NotProved> {
        let (problem, solution) = match self {
            Self::Bvp(problem) => (
                problem.clone(),
                solve_near(problem, starts).map_or_else(|| solve(problem, options, 0.0), Ok)?,
            ),
            Self::Dpcm(parameters) => {
                let problem = parameters.problem(&[]).map_err(|error| NotProved::new(error.to_string()))?;
                let wave = find_wave(parameters, &problem, options, starts)?;
                (problem, wave)
            }
        };
        Ok(Candidate { problem, solution, topic: self.topic() })
    }

    pub(crate) fn prove_over(
        &self,
        parameter: &Text,
        range: &Range,
        options: &Options,
    ) -> Result<Theorem, Refusal> {
        let (family, first) = match self {
            Self::Bvp(problem) => {
                let family =
                    Problem::new(problem.statement().clone(), &[problem.statement().parameter(parameter)?])?;
                let first = start_of_branch(&family, range, options)?;
                (family, first)
            }
            Self::Dpcm(_) => {
                let [at_start, at_end] =
                    range.formulas().map(|end| self.with(vec![(parameter.clone(), end)]));
                let (at_start, _) = (at_start?, at_end?);
                let family = Problem::new(
                    at_start.statement().clone(),
                    &[at_start.statement().parameter(parameter)?],
                )?;
                (
                    family,
                    at_start
                        .find(options, &[])
                        .map_err(|refusal| refusal.within("at the start of the range"))?
                        .solution,
                )
            }
        };
        let theorem = prove_branch(&family, first, range, options, &|part| self.topic().confirm(part))?;
        Ok(self.topic().confirm(theorem.about(&family, Some(&range.ends))?)?)
    }
}

/// A problem with an approximate solution.
pub(crate) struct Candidate {
    problem: Problem,
    pub(crate) solution: Solution,
    topic: Topic,
}

impl Candidate {
    pub(crate) fn prove(self, options: &Options) -> Result<Theorem, NotProved> {
        self.topic.confirm(prove_near(self.solution, options)?.about(&self.problem, None)?)
    }
}
