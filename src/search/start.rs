//! From a guess, good, poor or absent, to an approximate solution.

use nalgebra::DMatrix;

use super::diagnosis::{explain_stall, extent, fixed_singularity};
use super::iterate::SEARCH_MODES;
use super::mesh::{FINE, ROUGH};
use super::newton::Cause;
use super::{FloatModel, Iterate, Newton, Options, Stall, follow};
use crate::trusted::bvp::Problem;
use crate::trusted::chebyshev::Grid;
use crate::trusted::expr::Function;
use crate::trusted::proof::NotProved;

/// The work, as the model counts it, after which no new attempt is begun.
const WORK_LIMIT: f64 = 1.2e11;

/// A solution of a problem with no free parameter. In turn it tries whole Newton steps, damped ones, continuation,
/// and, where the user gave no guess or a useless one, other guesses.
pub(crate) fn solve(problem: &Problem, options: &Options) -> Result<Iterate, NotProved> {
    options.check()?;
    let mut model = FloatModel::new(problem);
    let guesses = Guesses::new(problem)?;
    let first = guesses.iterate(problem, &|_| 0.0);
    fixed_singularity(problem, &first)?;
    let mut failure: Option<Stall> = None;
    let shapes: [&dyn Fn(f64) -> f64; 6] =
        [&|_| 0.0, &|_| 1.0, &|t| 4.0 * t * (1.0 - t), &|_| -1.0, &|t| 0.5 + t, &|t| {
            (2.0 * std::f64::consts::PI * t).sin()
        }];
    for (number, shape) in shapes.into_iter().enumerate() {
        options.report(None, || format!("looking for an approximate solution, from guess {}", number + 1));
        let stall = match from_guess(&mut model, &guesses.iterate(problem, shape), guesses.is_complete()) {
            Ok(solution) => return Ok(solution),
            Err(stall) => stall,
        };
        let useless = matches!(stall.cause, Cause::Singular | Cause::Undefined);
        if failure
            .as_ref()
            .is_none_or(|earlier| earlier.cause == Cause::Undefined && stall.cause != Cause::Undefined)
        {
            failure = Some(stall);
        }
        if (guesses.is_complete() && !useless) || model.work.get() > WORK_LIMIT {
            break;
        }
    }
    Err(explain_stall(&model, &failure.unwrap_or(Stall { cause: Cause::Diverged, iterate: first })))
}

/// The guess and the starting values of a problem, as they are.
pub(crate) fn first_guess(problem: &Problem) -> Result<Iterate, NotProved> {
    Ok(Guesses::new(problem)?.iterate(problem, &|_| 0.0))
}

/// A solution near one of `starts`, the last of which solves the same problem with slightly different parameters.
pub(crate) fn solve_near(problem: &Problem, starts: &[Iterate]) -> Option<Iterate> {
    let (neighbour, model) = (starts.last()?, &FloatModel::new(problem));
    let near = starts.iter().find_map(|start| finish(model, start.clone()).ok());
    near.or_else(|| solve_from(model, neighbour.clone()).ok())
}

/// A solution from a rough picture of it.
pub(crate) fn solve_from(model: &FloatModel<'_>, start: Iterate) -> Result<Iterate, Stall> {
    finish(model, Newton::DAMPED.run(model, start.merged(ROUGH / 100.0))?.0)
}

/// Resolves a rough solution, on as few pieces as that takes.
pub(super) fn finish(model: &FloatModel<'_>, rough: Iterate) -> Result<Iterate, Stall> {
    Ok(Newton::FINISH.run(model, rough)?.0.merged(FINE))
}

fn from_guess(model: &mut FloatModel<'_>, guess: &Iterate, chosen_by_user: bool) -> Result<Iterate, Stall> {
    let attempt = |model: &FloatModel<'_>, newton: Newton, start: &Iterate| {
        finish(model, newton.run(model, start.clone())?.0)
    };
    // The starting value of an eigenvalue says more about which one is wanted than the guess of its function.
    if !guess.scalars.is_empty() && model.problem.reduction().is_linear_in_fields() {
        let frozen = Newton { frozen_steps: 4, ..Newton::DAMPED };
        if let Ok(solution) = attempt(model, frozen, guess) {
            return Ok(solution);
        }
    }
    // Whole steps are what a guess from the literature is made for. They can wander far, so others start damped.
    let order =
        if chosen_by_user { [Newton::PLAIN, Newton::DAMPED] } else { [Newton::DAMPED, Newton::PLAIN] };
    let mut stall = None;
    for newton in order {
        match attempt(model, newton, guess) {
            Ok(solution) => return Ok(solution),
            Err(failure) if failure.cause == Cause::Undefined => return Err(failure),
            Err(failure) if newton.damping == Newton::DAMPED.damping => stall = Some(failure),
            Err(_) => {}
        }
    }
    for weakest in [1e-2f64, 1e-6] {
        model.strength = weakest;
        let easy = Newton::DAMPED.run(model, guess.clone()).ok().filter(|_| model.work.get() < WORK_LIMIT);
        let strengthen = |model: &mut FloatModel<'_>, share: f64| model.strength = weakest.powf(1.0 - share);
        let followed = easy.map(|(easy, _)| follow(model, easy, strengthen, |_| true, |_| true));
        model.strength = 1.0;
        match followed {
            Some(Ok(rough)) => return finish(model, rough),
            Some(Err(_)) => break,
            None => {}
        }
    }
    Err(stall.unwrap_or_else(|| Stall { cause: Cause::Diverged, iterate: guess.clone() }))
}

/// The user's guesses, and the starting values.
struct Guesses {
    /// For each function that has a guess, that and its derivatives below the order.
    functions: Vec<Option<Vec<Function>>>,
    scalars: Vec<f64>,
}

impl Guesses {
    fn new(problem: &Problem) -> Result<Self, NotProved> {
        let unusable = |error: crate::InputError| NotProved::new(error.to_string());
        let derivatives = |guess: Function, order| {
            std::iter::successors(Some(guess), |f| Some(f.derivative(0))).take(order).collect()
        };
        let guesses = problem.guesses().map_err(unusable)?.into_iter().zip(problem.reduction().functions());
        let functions =
            guesses.map(|(guess, function)| guess.map(|guess| derivatives(guess, function.order))).collect();
        Ok(Self { functions, scalars: problem.starting_values().map_err(unusable)? })
    }

    fn is_complete(&self) -> bool {
        self.functions.iter().all(Option::is_some)
    }

    /// The guess with `shape`, a function of the position, in the place of each missing one. If none is missing, a
    /// little of the shape is added to each.
    fn iterate(&self, problem: &Problem, shape: &dyn Fn(f64) -> f64) -> Iterate {
        let reduction = problem.reduction();
        let [left, length] = extent(problem, &self.scalars);
        let series = Grid::new(SEARCH_MODES, &0.0).interpolate(|s| shape((1.0 + s) / 2.0));
        let values = |positions: &[f64]| {
            let mut values = DMatrix::zeros(positions.len(), reduction.plain.fields);
            for (function, guess) in reduction.functions().iter().zip(&self.functions) {
                let share = guess.as_ref().map_or(1.0, |_| if self.is_complete() { 0.01 } else { 0.0 });
                let mut shape = series.clone();
                for k in 0..function.order {
                    for (row, t) in positions.iter().enumerate() {
                        let given =
                            guess.as_ref().map_or(0.0, |derivatives| derivatives[k].at(&[left + length * t]));
                        let added = share * shape.evaluate(&(2.0 * t - 1.0)) * (2.0 / length).powi(k as i32);
                        values[(row, function.first_field + k)] = given + added;
                    }
                    shape = shape.derivative();
                }
            }
            values
        };
        let mut iterate = Iterate::interpolating(vec![0.0, 1.0], SEARCH_MODES, self.scalars.clone(), values);
        // A guess may have kinks, so it is not resolved at any price.
        for _ in 0..8 {
            let marked = iterate.unresolved(ROUGH);
            match iterate.halved(&marked, 64).ok().filter(|_| marked.contains(&true) && iterate.is_finite()) {
                Some(finer) => {
                    iterate = Iterate::interpolating(finer.cuts, SEARCH_MODES, finer.scalars, values)
                }
                None => break,
            }
        }
        iterate
    }
}
