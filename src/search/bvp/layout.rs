//! From a problem to a solution in floats: finding where its ends are singular and where its switches are, as well.

use std::collections::HashSet;
use std::sync::Arc;

use super::asymptotes::with_tails;
use super::conditions::spare_conditions;
use super::diagnosis::{explain_stall, fixed_singularity};
use super::newton::Cause;
use super::picture::{Guess, Picture, Solved, drawn};
use super::start::{finish, from_guess, solve_from};
use super::switches::{Pattern, has_switches, trace};
use super::zones::{Ends, ends_of};
use super::{FloatModel, Iterate, Newton, Solution, Stall};
use crate::search::Options;
use crate::trusted::bvp::{Layout, Problem, System};
use crate::trusted::proof::NotProved;

/// What is tried for a function with no guess, on `[0, 1]`.
const SHAPES: [fn(f64) -> f64; 6] = [
    |_| 0.0,
    |_| 1.0,
    |t| 4.0 * t * (1.0 - t),
    |_| -1.0,
    |t| 0.5 + t,
    |t| (2.0 * std::f64::consts::PI * t).sin(),
];
/// The most times that the switches are traced anew. In an initial value problem each time settles at least one more.
const MOST_ROUNDS: usize = 120;

/// Why there is no solution from one picture.
enum Failure {
    Stalled(Box<FloatModel>, Stall),
    Other(NotProved),
}

impl Failure {
    fn refusal(self) -> NotProved {
        match self {
            Self::Stalled(model, stall) => explain_stall(&model, &stall),
            Self::Other(refusal) => refusal,
        }
    }

    fn cause(&self) -> Option<Cause> {
        if let Self::Stalled(_, stall) = self { Some(stall.cause) } else { None }
    }
}

impl From<String> for Failure {
    fn from(reason: String) -> Self {
        Self::Other(NotProved::new(reason))
    }
}

/// A solution of a problem, where its free parameter, if it has one, is `pin`. The user's guess comes first. Then come other
/// shapes for what has no guess, and last the same without the guess: so a guess never does worse than none.
pub(crate) fn solve(problem: &Problem, options: &Options, pin: f64) -> Result<Solution, NotProved> {
    options.check()?;
    let given = Guess::new(problem, pin)?;
    let ends = ends_of(problem, given.unknowns(), pin);
    let guesses = [Some(given.clone()), given.is_given().then(|| given.forgotten())].into_iter().flatten();
    let mut failure: Option<Failure> = None;
    for (number, guess) in guesses.flat_map(|guess| SHAPES.map(|shape| guess.shaped(shape))).enumerate() {
        // A little of another shape mends only a guess at which the equations are singular or undefined.
        let is_useless = failure
            .as_ref()
            .is_none_or(|earlier| matches!(earlier.cause(), Some(Cause::Singular | Cause::Undefined)));
        if guess.is_complete() && !is_useless {
            continue;
        }
        options.report(None, || format!("looking for an approximate solution, from guess {}", number + 1));
        let is_thorough = number % SHAPES.len() == 0
            || failure.as_ref().is_some_and(|earlier| earlier.cause() == Some(Cause::Undefined));
        match from_picture(problem, &guess, &ends, pin, is_thorough) {
            Ok(solution) => return with_tails(solution, options),
            Err(Failure::Stalled(model, stall))
                if stall.cause != Cause::Undefined && (model.is_linear() || model.is_initial()) =>
            {
                return Err(explain_stall(&model, &stall));
            }
            Err(Failure::Other(refusal)) if number == 0 && !has_switches(problem) => return Err(refusal),
            Err(own)
                if failure.as_ref().is_none_or(|earlier| {
                    earlier.cause() == Some(Cause::Undefined) && own.cause() != earlier.cause()
                }) =>
            {
                failure = Some(own)
            }
            Err(_) => {}
        }
    }
    Err(failure.map_or_else(|| NotProved::new("nothing was tried"), Failure::refusal))
}

/// The guess and the starting values of a problem with regular ends and no switch, as they are.
pub(super) fn first_guess(problem: &Problem) -> Option<Solution> {
    let model = FloatModel::new(&System::new(problem, Layout::default()).ok()?, 0.0);
    Some(model.solution(drawn(&model, &Guess::new(problem, 0.0).ok()?, &[])))
}

/// A solution near one of `starts`, the last of which solves the same problem with slightly different parameters.
pub(crate) fn solve_near(problem: &Problem, starts: &[Solution]) -> Option<Solution> {
    let neighbour = starts.last()?;
    if neighbour.system.layout != Layout::default() {
        return redrawn(problem, neighbour, 0.0, &Options::default()).ok();
    }
    let model = FloatModel::new(&System::new(problem, Layout::default()).ok()?, 0.0);
    if neighbour.iterate.fields() != model.system.fields()
        || neighbour.iterate.scalars.len() != model.system.scalars
    {
        return None;
    }
    let near = starts
        .iter()
        .filter(|_| !model.is_initial())
        .find_map(|start| finish(&model, start.iterate.clone()).ok());
    near.or_else(|| solve_from(&model, neighbour.iterate.clone()).ok()).map(|iterate| model.solution(iterate))
}

/// A solution of `problem` near one of a problem that differs a little, on a layout of its own.
pub(super) fn redrawn(
    problem: &Problem,
    neighbour: &Solution,
    pin: f64,
    options: &Options,
) -> Result<Solution, NotProved> {
    let picture = Solved::new(neighbour);
    let ends = ends_of(problem, picture.unknowns(), pin);
    let pattern = trace(problem, &picture, &ends, pin).map_err(NotProved::new)?;
    let solution = on_pattern(problem, &pattern, &picture, pin, |model, start| solve_from(model, start))
        .and_then(|first| settled(first, pattern, &ends));
    with_tails(solution.map_err(Failure::refusal)?, options)
}

fn from_picture(
    problem: &Problem,
    guess: &Guess,
    ends: &Ends,
    pin: f64,
    is_thorough: bool,
) -> Result<Solution, Failure> {
    let pattern = trace(problem, guess, ends, pin)?;
    let first = on_pattern(problem, &pattern, guess, pin, |model, start| {
        from_guess(model, &start, guess, is_thorough)
    });
    // A trajectory on a wrong branch may blow up, and still shows where the first switch is.
    let first = match first {
        Err(Failure::Stalled(model, stall)) if model.is_initial() && pattern.depends_on_solution => {
            model.solution(stall.iterate)
        }
        first => first?,
    };
    settled(first, pattern, ends)
}

/// The solution with the branches of `pattern`, whose crossings are held in place.
fn on_pattern(
    problem: &Problem,
    pattern: &Pattern,
    picture: &dyn Picture,
    pin: f64,
    solver: impl Fn(&mut FloatModel, Iterate) -> Result<Iterate, Stall>,
) -> Result<Solution, Failure> {
    let system: Arc<System> = System::new(problem, pattern.layout.clone())?;
    if let (Err(cause), [None, None]) = (&system.closed, system.zones) {
        return Err(cause.clone().into());
    }
    let mut failure = None;
    for spare in spare_conditions(&system) {
        let mut model = FloatModel::without(&system, pin, &spare);
        model.holds_crossings = true;
        let start = drawn(&model, picture, &pattern.crossings);
        fixed_singularity(&model, &start).map_err(Failure::Other)?;
        match solver(&mut model, start) {
            Ok(iterate) => return Ok(model.solution(iterate)),
            Err(stall) => _ = failure.get_or_insert(Failure::Stalled(Box::new(model), stall)),
        }
    }
    Err(failure.unwrap_or_else(|| {
        "the problem has more conditions than its limits at infinity can account for".to_owned().into()
    }))
}

/// Traces the switches along a solution and solves again, until they stay the same and meet their conditions.
fn settled(mut solution: Solution, mut pattern: Pattern, ends: &Ends) -> Result<Solution, Failure> {
    let (problem, pin) = (solution.system.problem.clone(), solution.pin);
    if !pattern.depends_on_solution {
        return Ok(solution);
    }
    let mut slides = HashSet::new();
    for _ in 0..MOST_ROUNDS {
        let traced = trace(&problem, &Solved::new(&solution), ends, pin)?;
        if traced.layout.stretches == pattern.layout.stretches {
            let freed = solve_with_crossings(&solution).filter(|freed| {
                trace(&problem, &Solved::new(freed), ends, pin)
                    .is_ok_and(|own| own.layout.stretches == pattern.layout.stretches)
            });
            if let Some(freed) = freed {
                return Ok(freed);
            }
        }
        // A first picture may slide where the solution does not.
        if let Some(sliding) =
            traced.sliding.as_ref().filter(|&own| pattern.sliding.is_some() || !slides.insert(own.clone()))
        {
            return Err(Failure::Other(NotProved::new(sliding.clone()).with_advice(
                "a sliding motion is no solution of the equations as typed: state its own equation",
            )));
        }
        solution = match on_pattern(&problem, &traced, &Solved::new(&solution), pin, |model, start| {
            solve_from(model, start)
        }) {
            Err(Failure::Stalled(model, stall)) if model.is_initial() && traced.layout != pattern.layout => {
                model.solution(stall.iterate)
            }
            next => next?,
        };
        pattern = traced;
    }
    Err(Failure::Other(
        NotProved::new(
            "the switches do not settle: they move each time that the problem is solved with them",
        )
        .with_advice("give a better [guess]"),
    ))
}

fn solve_with_crossings(held: &Solution) -> Option<Solution> {
    let model = FloatModel::of(held);
    let rough = Newton::DAMPED.run(&model, held.iterate.clone()).ok()?.0;
    Some(held.with(finish(&model, rough).ok()?))
}
