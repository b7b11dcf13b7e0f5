//! Cutting a range of a parameter into segments, and finding a polynomial centre on each.

use std::sync::Arc;

use rayon::prelude::*;
use rug::Float;

use super::polish::{in_decimals, polish};
use super::search::{Search, WEIGHTS};
use super::start::finish;
use super::steering::Obstacle;
use super::{FloatModel, Iterate, Newton, Options, Trail, follow, solve};
use crate::trusted::bvp::Problem;
use crate::trusted::chebyshev::Grid;
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::{InputError, MINUS_SIGNS, Text};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Centre, Draft, Frame, NotProved, Refusal, Rejection, Segment, Theorem};

/// The digits of the tube, relative to each unknown, when none are asked for.
const DEFAULT_DIGITS: u32 = 10;
/// The shortest segment, as a share of the range.
const SHORTEST_SEGMENT: f64 = 1e-4;
/// The most times that the proof starts again on finer pieces.
const MOST_RESTARTS: usize = 4;

/// A range of a parameter between two decimals.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    ends: [Decimal; 2],
    formulas: [Formula; 2],
}

impl Range {
    pub(crate) fn parse([from, to]: [Text; 2]) -> Result<Self, InputError> {
        let decimal = |end: &Text| {
            let decimal = Decimal::parse(&end.as_str().trim().replace(MINUS_SIGNS, "-"))
                .map_err(|cause| end.error(cause))?;
            decimal.to_f64().is_finite().then_some(decimal).ok_or_else(|| end.error("this end is too large"))
        };
        let ends = [decimal(&from)?, decimal(&to)?];
        if ends[0].to_rational() >= ends[1].to_rational() {
            return Err(to.error("a range must end above its start"));
        }
        Ok(Self { ends, formulas: [Formula::parse(from)?, Formula::parse(to)?] })
    }

    pub(crate) fn formulas(&self) -> [Formula; 2] {
        self.formulas.clone()
    }
}

/// Proves a branch of a user's problem. The guess is for the parameter's own value, so the branch is followed from
/// there to the range if it can be.
pub(crate) fn prove_problem_over(
    problem: &Problem,
    parameter: &Text,
    range: &Range,
    options: &Options,
) -> Result<Theorem, Refusal> {
    let mut statement = problem.statement().clone();
    let name = statement.parameter(parameter)?;
    let (own, start) =
        (Function::constant(&statement.parameters[&name], &statement.parameters)?, range.ends[0].to_f64());
    let family = Problem::new(statement.clone(), Some(&name))?;
    let followed = solve(problem, options).ok().and_then(|mut solution| {
        solution.scalars.push(own);
        let change = |model: &mut FloatModel<'_>, share: f64| model.pin = own + (start - own) * share;
        let mut solution =
            follow(&mut FloatModel::new(&family), solution, change, |_| true, |_| true).ok()?;
        solution.scalars.pop();
        Some(solution)
    });
    statement.set(parameter, range.formulas[0].clone())?;
    let first = match followed {
        Some(solution) => solution,
        None => solve(&Problem::new(statement, None)?, options)
            .map_err(|refusal| refusal.within("at the start of the range"))?,
    };
    Ok(prove_branch(&family, options, range, first, &Ok)?)
}

/// Proves the branch of `family` through `first`, which solves it at the start of the range. `confirm` may demand more
/// of each part of the branch.
pub(crate) fn prove_branch(
    family: &Problem,
    options: &Options,
    range: &Range,
    mut first: Iterate,
    confirm: &dyn Fn(Theorem) -> Result<Theorem, NotProved>,
) -> Result<Theorem, NotProved> {
    options.check()?;
    let digits = options.digits.unwrap_or(DEFAULT_DIGITS);
    let mut search = Search::new(family, options, digits + 6);
    first.scalars.push(range.ends[0].to_f64());
    let mut solution = common_pieces(&mut search, range, first)?;
    let mut furthest: Option<Stop> = None;
    for _ in 0..=MOST_RESTARTS {
        let frame =
            search.frame(&solution, search.modes(), WEIGHTS[usize::from(options.modes.is_some())][0])?;
        let stop = match (March { search: &mut search, frame, range, digits, confirm }).run(solution.clone())
        {
            Ok(segments) => return confirm(Theorem::new(family, segments)?),
            Err(stop) => *stop,
        };
        let finer = stop.marked.as_ref().and_then(|marked| search.halve(&solution, marked).ok());
        if furthest.as_ref().is_none_or(|earlier| earlier.reached.to_rational() < stop.reached.to_rational())
        {
            furthest = Some(stop);
        }
        match finer {
            Some(finer) => solution = finer,
            None => break,
        }
    }
    let (name, start) = (family.reduction().free_parameter().unwrap_or_default(), &range.ends[0]);
    Err(match furthest {
        Some(Stop { reached, cause, .. }) if reached.to_rational() > start.to_rational() => cause
            .within(format!("the branch is proved only for {name} in [{start}, {reached}], and stops there"))
            .with_advice("it may turn at a fold or end at a singularity: shorten the range"),
        stop => stop
            .map_or_else(|| NotProved::new("nothing was tried"), |stop| stop.cause)
            .within("no part of the range was proved"),
    })
}

/// `first` on pieces that suit the whole branch, as far as floats can follow it: all segments must share their pieces.
fn common_pieces(search: &mut Search<'_>, range: &Range, first: Iterate) -> Result<Iterate, NotProved> {
    const GAIN: f64 = 0.5;
    let [from, to] = range.ends.each_ref().map(Decimal::to_f64);
    let mut model = FloatModel::new(search.model.problem);
    let mut prepared = |rough: &Iterate| {
        search.model.pin = *rough.scalars.last()?;
        search.prepare(finish(&search.model, rough.clone()).ok()?, GAIN).ok()
    };
    let start = prepared(&first)
        .ok_or_else(|| NotProved::new("the solution at the start of the range could not be refined"))?;
    let mut cuts = start.cuts.clone();
    // Where the path ends early the proof will end too, and will say why.
    _ = follow(
        &mut model,
        first,
        |model, share| model.pin = from + (to - from) * share,
        |_| true,
        |rough| prepared(rough).map(|solution| cuts.extend(solution.cuts)).is_some(),
    );
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    Ok(start.resampled(&cuts, start.modes()))
}

/// One attempt on the whole range, on fixed pieces.
struct March<'a, 'b> {
    search: &'a mut Search<'b>,
    frame: Arc<Frame>,
    range: &'a Range,
    digits: u32,
    confirm: &'a dyn Fn(Theorem) -> Result<Theorem, NotProved>,
}

/// Where a march ended early and why, and the pieces to halve if that may help.
struct Stop {
    reached: Decimal,
    cause: NotProved,
    marked: Option<Vec<bool>>,
}

/// Why a segment must be shorter, by what factor, and the pieces to halve if it keeps failing so.
struct Setback {
    cause: NotProved,
    factor: f64,
    marked: Option<Vec<bool>>,
}

impl Setback {
    fn new(cause: &str) -> Self {
        Self { cause: NotProved::new(cause), factor: 0.5, marked: None }
    }
}

impl March<'_, '_> {
    fn run(mut self, mut solution: Iterate) -> Result<Vec<Segment>, Box<Stop>> {
        let [start, end] = self.range.ends.clone();
        let distance = |from: &Decimal| (end.to_rational() - from.to_rational()).to_f64();
        let whole = distance(&start);
        let (mut from, mut length, mut segments) = (start, whole, Vec::new());
        // The size of the last terms in the parameter that gives a thin enough tube.
        let mut tolerance = 10f64.powi(-(self.digits as i32) - 4);
        let mut piece_failures = 0;
        while distance(&from) > 0.0 {
            if segments.len() == Draft::SEGMENT_LIMIT {
                return Err(Box::new(Stop {
                    reached: from,
                    cause: NotProved::new("the limit on segments is reached"),
                    marked: None,
                }));
            }
            let to = if length >= distance(&from) {
                end.clone()
            } else {
                let step = length.min(distance(&from) / 2.0);
                Decimal::near(
                    &Float::with_val(
                        self.frame.space.precision(),
                        from.to_rational() + rug::Rational::from_f64(step).unwrap_or_default(),
                    ),
                    step.log10().floor() as i32 - 1,
                )
            };
            let tried = distance(&from) - distance(&to);
            self.search.options.report(Some(1.0 - distance(&from) / whole), || {
                format!("proving the segment from {from} to {to}")
            });
            match self.segment([from.clone(), to.clone()], &solution, segments.last(), &mut tolerance) {
                Ok((segment, last, factor)) => {
                    (from, length, solution, piece_failures) = (to, tried * factor, last, 0);
                    segments.push(segment);
                }
                Err(Setback { cause, factor, marked }) => {
                    length = tried * factor;
                    piece_failures += usize::from(marked.is_some());
                    if piece_failures == 3 || length < SHORTEST_SEGMENT * whole {
                        let marked = marked.filter(|_| length >= 10.0 * SHORTEST_SEGMENT * whole);
                        return Err(Box::new(Stop { reached: from, cause, marked }));
                    }
                }
            }
        }
        Ok(segments)
    }

    /// The verified segment, a solution near its end, and the factor on its length for the next one.
    fn segment(
        &mut self,
        range: [Decimal; 2],
        start: &Iterate,
        previous: Option<&Segment>,
        tolerance: &mut f64,
    ) -> Result<(Segment, Iterate, f64), Setback> {
        let degree = (self.digits as usize + 4).clamp(10, 48);
        let (terms, last) = self
            .interpolate(&range, start, degree)
            .ok_or_else(|| Setback::new("Newton's method lost the branch"))?;
        let sizes = terms
            .iter()
            .map(Centre::sizes)
            .reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
            .unwrap_or_default();
        let scales = super::steering::scales(self.frame.shape, &sizes);
        let relative = |term: &Centre| {
            term.sizes().iter().zip(&scales).map(|(size, scale)| size / scale).fold(0.0, f64::max)
        };
        let tail = relative(&terms[degree]).max(relative(&terms[degree - 1]) / 10.0);
        let factor = (0.3 * *tolerance / tail).powf(1.0 / degree as f64).clamp(0.1, 2.0);
        if tail > *tolerance {
            return Err(Setback {
                factor,
                ..Setback::new("the solution changes too fast with the parameter")
            });
        }

        let terms = terms.iter().map(|term| in_decimals(term, &sizes, self.search.digits + 10)).collect();
        let (problem, draft) = (self.search.model.problem, Draft { range: Some(range), terms });
        let mut segment = match Segment::verify(problem.reduction(), &self.frame, draft) {
            Ok((segment, _)) => segment,
            Err(Rejection::Other(reason)) => return Err(Setback::new(&reason)),
            Err(Rejection::NoContraction(bounds)) => {
                let obstacle = Obstacle::of(&bounds, &sizes);
                let marked = (self.search.options.modes.is_none() && !matches!(obstacle, Obstacle::Singular))
                    .then(|| obstacle.marked());
                return Err(Setback { cause: self.search.refusal(&last, &obstacle), factor: 0.5, marked });
            }
        };
        segment.leave_slack(10f64.powi(-(self.digits as i32) - 5));
        let shape = self.frame.shape;
        let stated = (0..problem.reduction().plain.fields)
            .chain(shape.fields..shape.fields + problem.statement().unknowns.len());
        let tube = stated
            .map(|column| segment.largest_error(column).get() / scales[shape.component(0, column)])
            .fold(0.0, f64::max);
        let excess = tube * 10f64.powi(self.digits as i32);
        let must_be_thin = self.search.options.modes.is_none() || self.search.options.digits.is_some();
        if (excess > 1.0 && must_be_thin)
            || previous.is_some_and(|previous| !previous.continues_into(&segment))
        {
            *tolerance = tail.min(*tolerance) / (3.0 * excess).clamp(10.0, 1e4);
            return Err(Setback {
                factor: 0.7,
                ..Setback::new("the tube around the branch does not get thin enough")
            });
        }
        let confirmed = Theorem::new(problem, vec![segment.clone()]).and_then(self.confirm);
        confirmed.map_err(|cause| Setback { cause, factor: 0.5, marked: None })?;
        *tolerance = tolerance.max(tail / (30.0 * excess)).min(10f64.powi(-(self.digits as i32) - 2));
        Ok((segment, last, factor))
    }

    /// The Chebyshev coefficients in the parameter of the solutions at the nodes of a segment, and the last solution.
    fn interpolate(
        &mut self,
        range: &[Decimal; 2],
        start: &Iterate,
        degree: usize,
    ) -> Option<(Vec<Centre>, Iterate)> {
        let [from, to] = range.each_ref().map(|end| end.enclose(self.frame.space.precision()));
        let grid = Grid::new(degree + 1, &from);
        let pins: Vec<BigInterval> =
            grid.points().map(|theta| ((&to + &from) + (&to - &from) * theta) * 0.5).collect();
        let (mut solutions, mut trail) = (Vec::new(), Trail::default());
        for pin in pins.iter().rev().map(Enclosure::mid) {
            let prediction = trail.starts(pin).into_iter().next().unwrap_or_else(|| start.clone());
            self.search.model.pin = pin;
            let (solution, _) =
                Newton { tolerance: None, ..Newton::FINISH }.run(&self.search.model, prediction).ok()?;
            trail.push(pin, solution.clone());
            solutions.push(solution);
        }
        let (frame, lifter, accuracy) = (&self.frame, &self.search.lifter, self.search.accuracy());
        let polished = |(solution, pin)| polish(frame, &lifter.lift(solution), pin, accuracy);
        let values: Vec<_> = solutions.par_iter().rev().zip(&pins).map(polished).collect();
        let term = |k| {
            let shares: Vec<_> = (0..=degree).map(|j| grid.weight(k, j)).collect();
            Centre::combination(&frame.space, &values, &frame.space.constants(&shares))
        };
        Some(((0..=degree).into_par_iter().map(term).collect(), solutions.pop()?))
    }
}
