//! From a picture, good or poor, to a solution on one layout. The ways are tried in the order in which a person would.

use super::continuation::follow;
use super::march::{Stride, march};
use super::mesh::{FINE, ROUGH};
use super::newton::{Cause, Damping};
use super::picture::Guess;
use super::{FloatModel, Iterate, Newton, Stall};
use crate::trusted::bvp::{Problem, System};
use crate::trusted::expr::{Formula, Function};

/// The multiplications for one run of Newton's method from a guess: a fraction of a second for a small system. A solution that
/// needs more is reached sooner by continuation.
const NEWTON_WORK: f64 = 1.5e9;
/// The multiplications for one path of continuation.
const PATH_WORK: f64 = 4e10;
/// A parameter that is this far from 1, as a factor, may be what makes a problem hard.
const EXTREME: f64 = 15.0;

/// One way from a start to a solution. It gives nothing where it does not apply.
type Way = fn(&mut FloatModel, &Iterate, &Guess) -> Option<Result<Iterate, Stall>>;

/// A solution from `start`, which is a picture of `guess`. Only a `thorough` search goes on to continuation. It fails with the
/// stall that says most.
pub(super) fn from_guess(
    model: &mut FloatModel,
    start: &Iterate,
    guess: &Guess,
    thorough: bool,
) -> Result<Iterate, Stall> {
    if model.is_initial()
        && let Some(values) = model.initial_values(left_values(start))
    {
        return integrate(model, values, &start.scalars);
    }
    // Whole steps are what a guess from the literature is made for. They can wander far, so others start damped.
    let [first, second]: [Way; 2] =
        if guess.is_complete() { [whole_steps, damped_steps] } else { [damped_steps, whole_steps] };
    let ways: [Way; 7] =
        [inverse_iteration, orbit_of_a_point, first, second, orbit, in_a_parameter, in_the_strength];
    let mut stall: Option<Stall> = None;
    for way in &ways[..if thorough { 7 } else { 5 }] {
        match way(model, start, guess) {
            Some(Ok(solution)) => return Ok(solution),
            Some(Err(failure))
                if failure.cause == Cause::Undefined && stall.is_none() && !guess.is_a_point() =>
            {
                return Err(failure);
            }
            Some(Err(failure)) => _ = stall.get_or_insert(failure),
            None => {}
        }
    }
    Err(stall.unwrap_or_else(|| Stall { cause: Cause::Diverged, iterate: start.clone() }))
}

/// A solution from a rough picture of it.
pub(super) fn solve_from(model: &FloatModel, start: Iterate) -> Result<Iterate, Stall> {
    if model.is_initial()
        && let Some(values) = model.initial_values(left_values(&start))
    {
        return integrate(model, values, &start.scalars);
    }
    finish(model, Newton::DAMPED.run(model, start.merged(model, ROUGH / 100.0))?.0)
}

/// Resolves a rough solution, on as few pieces as that takes.
pub(super) fn finish(model: &FloatModel, rough: Iterate) -> Result<Iterate, Stall> {
    Ok(Newton::FINISH.run(model, rough)?.0.merged(model, FINE))
}

pub(super) fn left_values(iterate: &Iterate) -> Vec<f64> {
    (0..iterate.fields()).map(|field| iterate.end(0, 0, field)).collect()
}

/// The solution of an initial value problem. On one region it is the trajectory, which may be too sensitive for Newton's method.
fn integrate(model: &FloatModel, values: Vec<f64>, scalars: &[f64]) -> Result<Iterate, Stall> {
    let trajectory = march(model, values, scalars, true, &mut |stride| Some(stride.last_values()))?;
    if model.system.regions.len() == 1 {
        model.amplification.set(Some(trajectory.amplification));
        return Ok(trajectory.iterate);
    }
    Ok(Newton { damping: Damping::Halving, ..Newton::FINISH }.run(model, trajectory.iterate)?.0)
}

fn run(model: &FloatModel, newton: Newton, start: Iterate) -> Result<Iterate, Stall> {
    let size = (model.system.fields() as f64 / 3.0).max(1.0).powi(3) * model.system.regions.len() as f64;
    model.budget.set(if model.is_linear() { PATH_WORK } else { NEWTON_WORK * size });
    let rough = newton.run(model, start);
    model.budget.set(PATH_WORK);
    finish(model, rough?.0)
}

/// The starting value of an eigenvalue says more about which one is wanted than the guess of its function.
fn inverse_iteration(model: &mut FloatModel, start: &Iterate, _: &Guess) -> Option<Result<Iterate, Stall>> {
    let applies = !model.system.names.scalars.is_empty() && model.is_linear_in_fields() && !model.is_linear();
    applies
        .then(|| run(model, Newton { frozen_steps: 4, ..Newton::DAMPED }, start.clone()))
        .filter(Result::is_ok)
}

fn whole_steps(model: &mut FloatModel, start: &Iterate, _: &Guess) -> Option<Result<Iterate, Stall>> {
    let outcome = (!model.is_linear()).then(|| run(model, Newton::PLAIN, start.clone()));
    outcome.filter(|outcome| outcome.as_ref().err().is_none_or(|stall| stall.cause == Cause::Undefined))
}

fn damped_steps(model: &mut FloatModel, start: &Iterate, _: &Guess) -> Option<Result<Iterate, Stall>> {
    Some(run(model, Newton::DAMPED, start.clone()))
}

/// A constant guess for a periodic problem is a point near its cycle.
fn orbit_of_a_point(
    model: &mut FloatModel,
    start: &Iterate,
    guess: &Guess,
) -> Option<Result<Iterate, Stall>> {
    (guess.is_a_point() && model.conditions.link_the_ends()).then(|| along_trajectory(model, start)).flatten()
}

/// The trajectory from the start of any guess may be nearer to a solution than the guess is.
fn orbit(model: &mut FloatModel, start: &Iterate, guess: &Guess) -> Option<Result<Iterate, Stall>> {
    (guess.is_given() && !model.is_linear() && !(guess.is_a_point() && model.conditions.link_the_ends()))
        .then(|| along_trajectory(model, start))
        .flatten()
}

fn along_trajectory(model: &FloatModel, start: &Iterate) -> Option<Result<Iterate, Stall>> {
    model.budget.set(NEWTON_WORK);
    let trajectory = march(model, left_values(start), &start.scalars, true, &mut |stride| {
        Some(Stride::last_values(stride))
    })
    .ok()?;
    Some(run(model, Newton::DAMPED, trajectory.iterate)).filter(Result::is_ok)
}

/// Continuation in a parameter that is very small or very large, from a mild value.
fn in_a_parameter(model: &mut FloatModel, start: &Iterate, _: &Guess) -> Option<Result<Iterate, Stall>> {
    let (system, statement) = (&model.system, model.system.problem.statement());
    if !system.names.free.is_empty() || !system.layout.stretches.is_empty() || model.is_linear() {
        return None;
    }
    let used = statement.names_in(&statement.equations, &[]);
    let value = |(name, formula): (&String, &Formula)| {
        Some((name.clone(), Function::constant(formula, &Default::default()).ok()?))
    };
    let mut extreme: Vec<_> = statement
        .parameters
        .iter()
        .filter(|(name, _)| used.contains(name.as_str()))
        .filter_map(value)
        .collect();
    extreme.retain(|(_, value)| value.is_normal() && value.abs().ln().abs() >= EXTREME.ln());
    extreme.sort_by(|a, b| b.1.abs().ln().abs().total_cmp(&a.1.abs().ln().abs()));
    let rough = extreme.into_iter().take(3).find_map(|(name, value)| {
        let family =
            System::new(&Problem::new(statement.clone(), &[name]).ok()?, system.layout.clone()).ok()?;
        // Where the mildest value has no solution near the start, one nearer to the given value may.
        [0.0, 0.25, 0.5].into_iter().find_map(|first: f64| {
            let at = move |share: f64| value.signum() * value.abs().powf(first + (1.0 - first) * share);
            along_path(&mut FloatModel::new(&family, at(0.0)), start, |model, share| model.pin = at(share))
        })?
    })?;
    model.budget.set(PATH_WORK);
    Some(finish(model, rough))
}

/// Continuation in a factor on the highest derivatives, from near zero.
fn in_the_strength(model: &mut FloatModel, start: &Iterate, _: &Guess) -> Option<Result<Iterate, Stall>> {
    let mut weakest =
        [1e-2f64, 1e-4, 1e-7].into_iter().filter(|_| !model.is_linear()).collect::<Vec<_>>().into_iter();
    let rough = weakest.find_map(|weakest| {
        along_path(model, start, |model, share| model.strength = weakest.powf(1.0 - share))
    });
    model.strength = 1.0;
    model.budget.set(PATH_WORK);
    Some(finish(model, rough??))
}

/// Nothing if there is no solution near `start` where the path begins; and else the one at its end, if it gets there.
fn along_path(
    model: &mut FloatModel,
    start: &Iterate,
    change: impl Fn(&mut FloatModel, f64),
) -> Option<Option<Iterate>> {
    change(model, 0.0);
    model.budget.set(NEWTON_WORK);
    let (easy, _) = Newton::DAMPED.run(model, start.clone()).ok()?;
    model.budget.set(PATH_WORK);
    Some(follow(model, easy, change, |_| true, |_, _| true).ok())
}
