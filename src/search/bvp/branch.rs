//! Cutting a range of a parameter into segments, and finding a polynomial centre on each.

use rayon::prelude::*;
use rug::Float;

use super::continuation::follow;
use super::diagnosis::explain_obstacle;
use super::iterate::largest;
use super::layout::redrawn;
use super::mesh::FINE;
use super::policy::{Obstacle, Plan};
use super::polish::Polisher;
use super::prove::{fitted, polished, unfit};
use super::restate::with_modes;
use super::start::finish;
use super::zones::deepened;
use super::{FloatModel, Floats, Iterate, Newton, Solution, Trail, solve};
use crate::search::Options;
use crate::trusted::bvp::{Layout, Problem};
use crate::trusted::chebyshev::{Grid, Model};
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::{InputError, MINUS_SIGNS, Text};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Centre, Draft, NotProved, Segment, Theorem};

/// The digits of the tube, relative to each unknown, when none are asked for.
const DEFAULT_DIGITS: u32 = 10;
/// The shortest segment, as a share of the range.
const SHORTEST_SEGMENT: f64 = 1e-4;
/// The most times that the pieces of one segment are halved.
const MOST_HALVINGS: usize = 12;
/// The digits that are added when a tube is too wide to be joined, and the most of them in all.
const JOINING_DIGITS: [u32; 2] = [3, 12];

/// A range of a parameter between two decimals.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub(crate) ends: [Decimal; 2],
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

/// A solution of a user's `family` at the start of a range. The guess is for the parameter's own value, so the branch is
/// followed from there if it can be.
pub(crate) fn start_of_branch(
    family: &Problem,
    range: &Range,
    options: &Options,
) -> Result<Solution, NotProved> {
    let (statement, start) = (family.statement(), range.ends[0].to_f64());
    let own = family
        .names()
        .free
        .first()
        .and_then(|name| Function::constant(&statement.parameters[name], &statement.parameters).ok());
    let followed = own.and_then(|own| {
        let solution = solve(family, options, own).ok()?;
        let mut model = FloatModel::of(&solution);
        let change = |model: &mut FloatModel, share: f64| model.pin = own + (start - own) * share;
        let rough = follow(&mut model, solution.iterate, change, |_| true, |_, _| true).ok()?;
        match model.system.layout == Layout::default() {
            true => Some(model.solution(rough)),
            false => redrawn(family, &model.solution(rough), start, options).ok(),
        }
    });
    followed.map_or_else(
        || solve(family, options, start).map_err(|refusal| refusal.within("at the start of the range")),
        Ok,
    )
}

/// What a topic demands of each part of a branch.
type Confirm<'a> = &'a dyn Fn(Theorem) -> Result<Theorem, NotProved>;

/// Proves the branch through `first`, which solves a family, or the same problem with a fixed parameter, at the start of the range.
pub(crate) fn prove_branch(
    family: &Problem,
    first: Solution,
    range: &Range,
    options: &Options,
    confirm: Confirm<'_>,
) -> Result<Theorem, NotProved> {
    options.check()?;
    let mut first = match first.system.problem.is(family) {
        true => first,
        false => Solution {
            system: crate::trusted::bvp::System::new(family, Layout::default()).map_err(NotProved::new)?,
            ..first
        },
    };
    first.pin = range.ends[0].to_f64();
    // All segments share their zones, which must do for the far end of the range too.
    if first.system.zones != [None; 2] {
        first = deepened(&first, 1.0)?;
    }
    let mut segments = Vec::new();
    march_over(first, &range.ends, options, confirm, &mut segments)?;
    options.modes.into_iter().try_fold(Theorem::new(segments)?, with_modes)
}

/// Adds the segments that cover a range to those that end at its start.
pub(super) fn march_over(
    first: Solution,
    [start, end]: &[Decimal; 2],
    options: &Options,
    confirm: Confirm<'_>,
    segments: &mut Vec<Segment>,
) -> Result<(), NotProved> {
    let digits = options.digits.unwrap_or(DEFAULT_DIGITS);
    let (model, polisher) = (FloatModel::of(&first), Polisher::new(&first.system, Plan::new(digits)));
    let stop = |reached: &Decimal, cause: NotProved| match reached.to_rational() > start.to_rational() {
        true => cause
            .within(format!(
                "the branch is proved only for {} in [{start}, {reached}], and stops there",
                first.system.names.free[0]
            ))
            .with_advice(
                "it may turn at a fold, end at a singularity, or gain or lose a switch: shorten the range",
            ),
        false => cause.within("no part of the range was proved"),
    };
    let iterate = finish(&model, first.iterate.clone())
        .map_err(|_| NotProved::new("the solution at the start of the range could not be refined"))?;
    // The size of the last terms in the parameter that gives a thin enough tube.
    let mut march = March {
        model,
        polisher,
        digits,
        tolerance: 0.1f64.powi(digits as i32 + 5),
        iterate,
        confirm,
        is_unjoined: false,
    };
    let distance = |from: &Decimal| (end.to_rational() - from.to_rational()).to_f64();
    let (mut from, mut length, whole) = (start.clone(), distance(start), distance(start));
    // Where the last segment began, unless it has been taken back.
    let mut earlier: Option<(Decimal, Iterate)> = None;
    while distance(&from) > 0.0 {
        if segments.len() == Draft::SEGMENT_LIMIT {
            return Err(stop(&from, NotProved::new("the limit on segments is reached")));
        }
        let step = length.min(distance(&from) / 2.0);
        let further = || {
            Decimal::near(
                &Float::with_val(256, from.to_rational() + rug::Rational::from_f64(step).unwrap_or_default()),
                step.log10().floor() as i32 - 1,
            )
        };
        let to = if length >= distance(&from) { end.clone() } else { further() };
        let tried = distance(&from) - distance(&to);
        options.report(Some(1.0 - distance(&from) / whole), || {
            format!("proving the segment from {from} to {to}")
        });
        let before = (from.clone(), march.iterate.clone());
        let outcome = march.segment([from.clone(), to.clone()], segments.last());
        // The tube before is wider than the ball of uniqueness here, and no shorter segment mends that.
        if std::mem::take(&mut march.is_unjoined)
            && march.digits < digits + JOINING_DIGITS[1]
            && let Some((place, iterate)) = earlier.take()
        {
            segments.pop();
            (length, from, march.iterate) = (distance(&place) - distance(&from), place, iterate);
            march.digits += JOINING_DIGITS[0];
            march.polisher = Polisher::new(&first.system, Plan::new(march.digits));
            march.tolerance = 0.1f64.powi(march.digits as i32 + 5);
            continue;
        }
        match outcome {
            Ok((segment, factor)) => {
                earlier = Some(before);
                (from, length) = (to, tried * factor);
                segments.push(segment);
            }
            Err((cause, factor)) if tried * factor < SHORTEST_SEGMENT * whole => {
                return Err(stop(&from, cause));
            }
            Err((_, factor)) => length = tried * factor,
        }
    }
    Ok(())
}

/// The state of a march along a range.
struct March<'a> {
    model: FloatModel,
    polisher: Polisher,
    digits: u32,
    tolerance: f64,
    /// A solution near the end of the last segment.
    iterate: Iterate,
    confirm: Confirm<'a>,
    /// Whether the last attempt failed only to continue the segment before it.
    is_unjoined: bool,
}

/// Why a segment must be shorter, and by what factor.
type Setback = (NotProved, f64);

impl March<'_> {
    /// The verified segment, and the factor on its length for the next one.
    fn segment(
        &mut self,
        range: [Decimal; 2],
        previous: Option<&Segment>,
    ) -> Result<(Segment, f64), Setback> {
        let lost = || (NotProved::new("Newton's method lost the branch"), 0.5);
        self.model.pin = range[0].to_f64();
        self.model.budget.set(f64::INFINITY);
        let mut start =
            fitted(&self.model, self.iterate.clone().merged(&self.model, FINE / 10.0), self.polisher.plan)
                .map_err(|_| lost())?;
        for _ in 0..MOST_HALVINGS {
            let nodes = self.at_nodes(&range, &start).ok_or_else(lost)?;
            let obstacle = match self.verified(&range, &nodes)? {
                Ok((segment, tail, factor)) => {
                    let segment = self.accepted(segment, previous, tail)?;
                    self.iterate = nodes.into_iter().next().map_or(start, |(_, last)| last);
                    return Ok((segment, factor));
                }
                Err(obstacle) => obstacle,
            };
            match &obstacle {
                Obstacle::Pieces(marked) if marked.contains(&true) => {
                    start = start.halved(marked).map_err(|_| lost())?
                }
                _ => return Err((explain_obstacle(&self.model.solution(start), &obstacle), 0.5)),
            }
        }
        Err((NotProved::new("the solution changes too fast with the parameter"), 0.5))
    }

    fn degree(&self) -> usize {
        (self.digits as usize + 4).clamp(10, 48)
    }

    /// The solutions in floats at the nodes of a segment, from its end back to its start, on the pieces of `start`.
    fn at_nodes(&mut self, range: &[Decimal; 2], start: &Iterate) -> Option<Vec<(BigInterval, Iterate)>> {
        let [from, to] =
            range.each_ref().map(|end| end.enclose(self.polisher.frame.space.working_precision()));
        let pins: Vec<_> = Grid::new(self.degree() + 1, &from)
            .points()
            .map(|theta| ((&to + &from) + (&to - &from) * theta) * 0.5)
            .collect();
        let (mut nodes, mut trail) = (Vec::new(), Trail::default());
        for pin in pins.into_iter().rev() {
            let prediction =
                trail.starts(pin.mid()).into_iter().next().map_or_else(|| start.clone(), |own| own.iterate);
            self.model.pin = pin.mid();
            let (solution, _) =
                Newton { tolerance: None, ..Newton::FINISH }.run(&self.model, prediction).ok()?;
            trail.push(pin.mid(), self.model.solution(solution.clone()));
            nodes.insert(0, (pin, solution));
        }
        Some(nodes)
    }

    /// The segment through some solutions, the size of its last terms, and the factor on its length that they suggest.
    fn verified(
        &mut self,
        range: &[Decimal; 2],
        nodes: &[(BigInterval, Iterate)],
    ) -> Result<Result<(Segment, f64, f64), Obstacle>, Setback> {
        let too_fast = |factor| (NotProved::new("the solution changes too fast with the parameter"), factor);
        let rough = self.tail_in_floats(nodes);
        let factor =
            |tail: f64| (0.3 * self.tolerance / tail).powf(1.0 / self.degree() as f64).clamp(0.1, 2.0);
        if rough > self.tolerance.max(1e-10) {
            return Err(too_fast(factor(rough)));
        }
        let mut marked = vec![false; nodes[0].1.pieces.len()];
        for (pin, iterate) in [0, nodes.len() / 2].map(|node| &nodes[node]) {
            let model = FloatModel::new(&self.model.system, pin.mid());
            let marks = iterate.unresolved(&model, FINE).into_iter().zip(unfit(
                &model,
                iterate,
                self.polisher.plan,
                |_| true,
            ));
            marked.iter_mut().zip(marks).for_each(|(own, (coarse, unfit))| *own |= coarse || unfit);
        }
        if marked.contains(&true) {
            return Ok(Err(Obstacle::Pieces(marked)));
        }
        let (polisher, system) = (&self.polisher, &self.model.system);
        let polish = |(pin, iterate): &(BigInterval, Iterate)| {
            polished(polisher, &FloatModel::new(system, pin.mid()), &mut iterate.clone(), pin, true)
        };
        let values: Vec<_> = match nodes.par_iter().map(polish).collect() {
            Ok(values) => values,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let (terms, scales) = (self.interpolant(&values), self.model.scales(&nodes[0].1));
        let of_term = |term: &Centre| {
            let fields = term
                .fields
                .iter()
                .flatten()
                .zip(scales.iter().flatten())
                .map(|(model, scale)| model.norm().get() / scale);
            largest(
                fields.chain(
                    term.scalars
                        .iter()
                        .zip(scalar_scales(nodes))
                        .map(|(model, scale)| model.norm().get() / scale),
                ),
            )
        };
        let tail = of_term(&terms[self.degree()]).max(of_term(&terms[self.degree() - 1]) / 10.0);
        if tail > self.tolerance {
            return Err(too_fast(factor(tail)));
        }
        let larger = |a: &Model, b: &Model| if a.norm() > b.norm() { a.clone() } else { b.clone() };
        let (first, last) = (&values[0], &values[values.len() - 1]);
        let fields = first
            .fields
            .iter()
            .zip(&last.fields)
            .map(|(a, b)| a.iter().zip(b).map(|(a, b)| larger(a, b)).collect())
            .collect();
        let sizes = Centre {
            fields,
            scalars: first.scalars.iter().zip(&last.scalars).map(|(a, b)| larger(a, b)).collect(),
            ..first.clone()
        };
        let terms: Vec<_> = terms.iter().map(|term| polisher.in_decimals(term, &sizes)).collect();
        let draft = Draft {
            range: Some(range.clone()),
            discretisation: polisher.discretisation_of(&sizes, &terms),
            terms,
        };
        match Segment::verify(system, draft, &Floats::SILENT) {
            Ok(segment) => Ok(Ok((segment, tail, factor(tail)))),
            // Over a range it is mostly the range that is too long for a basis, and not the piece.
            Err(crate::trusted::proof::Rejection::Pieces(marked))
                if rough > 1e-3 * self.tolerance && marked.iter().all(|&own| own) =>
            {
                Err(too_fast(0.5))
            }
            Err(rejection) => Ok(Err(Obstacle::of(rejection, sizes.fields.len()))),
        }
    }

    /// The size of the last term in the parameter, as far as floats can tell.
    fn tail_in_floats(&self, nodes: &[(BigInterval, Iterate)]) -> f64 {
        let grid = Grid::new(nodes.len(), &0.0);
        let last = Iterate::combination(
            nodes.iter().enumerate().map(|(node, (_, iterate))| (grid.weight(self.degree(), node), iterate)),
        );
        let of_piece = |(piece, scales): (&nalgebra::DMatrix<f64>, Vec<f64>)| {
            largest(piece.column_iter().zip(scales).map(|(series, scale)| series.lp_norm(1) / scale))
        };
        largest(last.pieces.iter().zip(self.model.scales(&nodes[0].1)).map(of_piece))
    }

    /// The Chebyshev coefficients in the parameter, from the values at the nodes.
    fn interpolant(&self, values: &[Centre]) -> Vec<Centre> {
        let space = self.polisher.frame.space;
        let grid = Grid::new(values.len(), &BigInterval::around(0.0, space.working_precision()));
        let term = |degree: usize| {
            let shares: Vec<_> =
                (0..values.len()).map(|node| space.constant(&grid.weight(degree, node))).collect();
            let combined = |part: &dyn Fn(&Centre) -> &Vec<Model>| {
                let one = |index: usize| {
                    space.dot(shares.iter().zip(values).map(|(share, value)| (1, share, &part(value)[index])))
                };
                (0..part(&values[0]).len()).map(one).collect::<Vec<_>>()
            };
            let fields =
                (0..values[0].fields.len()).map(|piece| combined(&|value| &value.fields[piece])).collect();
            Centre {
                cuts: values[0].cuts.clone(),
                fields,
                scalars: combined(&|value| &value.scalars),
                free: Vec::new(),
            }
        };
        (0..values.len()).into_par_iter().map(term).collect()
    }

    /// The segment with its slack, if its tube is thin enough, it continues the `previous` one, and its topic agrees.
    fn accepted(
        &mut self,
        segment: Segment,
        previous: Option<&Segment>,
        tail: f64,
    ) -> Result<Segment, Setback> {
        let segment = segment.with_slack(0.1f64.powi(self.digits as i32 + 5));
        let (centre, system) = (segment.solution(), &self.model.system);
        let core = || {
            (0..centre.fields.len())
                .filter(|&piece| !system.regions[centre.region(piece)].is_zone)
                .map(|piece| &centre.fields[piece])
        };
        let columns = (0..system.fields())
            .map(|field| core().map(|piece| &piece[field]).collect::<Vec<_>>())
            .chain(centre.scalars.iter().map(|scalar| vec![scalar]));
        let sizes: Vec<_> = columns
            .map(|models| {
                [Model::radius, Model::norm]
                    .map(|size| largest(models.iter().map(|&model| size(model).get())))
            })
            .collect();
        let floor = 1e-10 * largest(sizes.iter().map(|[_, norm]| *norm)).max(1e-200);
        let excess = largest(sizes.iter().map(|[radius, norm]| radius / norm.max(floor)))
            * 10f64.powi(self.digits as i32);
        self.is_unjoined =
            excess <= 1.0 && previous.is_some_and(|previous| !previous.continues_into(&segment));
        if excess > 1.0 || self.is_unjoined {
            self.tolerance = tail.min(self.tolerance) / (3.0 * excess).clamp(10.0, 1e4);
            // Once the terms in the parameter are down at the residual, only more digits can help.
            if self.tolerance < 1e3 * self.polisher.plan.accuracy()
                && self.polisher.plan.digits < self.digits + 20
            {
                self.polisher = Polisher::new(system, self.polisher.plan.with_more_digits(5));
            }
            return Err((NotProved::new("the tube around the branch does not get thin enough"), 0.7));
        }
        Theorem::new(vec![segment.clone()]).and_then(self.confirm).map_err(|cause| (cause, 0.5))?;
        self.tolerance = self.tolerance.max(tail / (30.0 * excess)).min(0.1f64.powi(self.digits as i32 + 2));
        Ok(segment)
    }
}

/// The size of each scalar over a segment; but not next to nothing.
fn scalar_scales(nodes: &[(BigInterval, Iterate)]) -> impl Iterator<Item = f64> {
    let floor = 1e-10 * largest(nodes[0].1.field_sizes(|_| true)).max(1e-200);
    (0..nodes[0].1.scalars.len())
        .map(move |scalar| largest(nodes.iter().map(|(_, iterate)| iterate.scalars[scalar].abs())).max(floor))
}
