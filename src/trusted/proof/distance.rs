//! The distance between two centres on different pieces (proofs/branches.md, Lemma 14).

use rayon::prelude::*;
use rug::Rational;

use super::centre::{affine, half_of};
use super::{Centre, Draft, Segment};
use crate::trusted::chebyshev::{Model, Space};
use crate::trusted::interval::{Decimal, Upper};

/// The most times that a difference is halved to bring its bound down to a goal.
const MOST_HALVINGS: usize = 8;

/// The ends of an interval.
type Span = [Rational; 2];

impl Segment {
    /// Whether `next` starts where this ends, with the same solution.
    pub(crate) fn continues_into(&self, next: &Self) -> bool {
        let (Some([_, end]), Some([start, _])) = (self.range(), next.range()) else { return false };
        if !std::sync::Arc::ptr_eq(self.system(), next.system()) || end.to_rational() != start.to_rational() {
            return false;
        }
        let Some((mut distances, scalars)) = next.distances(&self.solution, &self.draft, &[]) else {
            return false;
        };
        let space = next.frame.space;
        let gap = |(own, other): (&Model, &Model)| {
            let at = |model, theta| space.substitute(model, &[space.variable(0), space.number(theta)]);
            space.difference(&at(own, -1.0), &at(other, 1.0)).norm()
        };
        distances.extend(
            next.tails.iter().zip(&self.tails).map(|(own, other)| own.iter().zip(other).map(gap).collect()),
        );
        distances.push(scalars);
        next.isolates(&distances)
    }

    /// Bounds on the distance of every member of `other`, which has the range of `draft`, from every member of the solution's
    /// models: for each of its pieces and for each field that `other` has, and for the scalars. They hold where the two ranges
    /// meet; there are none if they do not. `goals` are bounds for the fields and then the scalars that are worth working for.
    pub(super) fn distances(
        &self,
        other: &Centre,
        draft: &Draft,
        goals: &[f64],
    ) -> Option<(Vec<Vec<Upper>>, Vec<Upper>)> {
        let (own, space) = (&self.solution, self.frame.space);
        let space = Space::new(space.precision(), space.modes().max(draft.discretisation.modes + 1));
        let ranges = [self.range(), draft.range.as_ref()].map(|range| {
            range.map_or([0.into(), 1.into()], |ends| ends.each_ref().map(Decimal::to_rational))
        });
        let shared = meeting(&ranges[0], &ranges[1])?;
        let thetas = ranges.each_ref().map(|range| part(space, range, &shared, 1));
        let gap = |models: [&Model; 2], along: &[Option<Model>; 2], goal: Option<&f64>| {
            let [a, b] = [0, 1].map(|k| match [&along[k], &thetas[k]] {
                [None, None] => models[k].clone(),
                parts => space.substitute(
                    models[k],
                    &[0, 1].map(|own| parts[own].clone().unwrap_or_else(|| space.variable(own))),
                ),
            });
            tightened(&space.difference(&a, &b), goal.copied().unwrap_or(f64::INFINITY), 0)
        };
        let fields = other.fields[0].len();
        let on_piece = |piece: usize| {
            let span = |centre: &Centre, piece: usize| [0, 1].map(|side| centre.cuts[piece + side].clone());
            let first = other.cuts.partition_point(|cut| *cut <= own.cuts[piece]) - 1;
            let mut largest = vec![Upper::ZERO; fields];
            for theirs in
                (first..other.fields.len()).take_while(|&theirs| other.cuts[theirs] < own.cuts[piece + 1])
            {
                let spans = [span(own, piece), span(other, theirs)];
                let shared = meeting(&spans[0], &spans[1])?;
                let along = spans.each_ref().map(|span| part(space, span, &shared, 0));
                for (field, largest) in largest.iter_mut().enumerate() {
                    *largest = largest.max(gap(
                        [&own.fields[piece][field], &other.fields[theirs][field]],
                        &along,
                        goals.get(field),
                    ));
                }
            }
            Some(largest)
        };
        let scalar =
            |k: usize| gap([&own.scalars[k], &other.scalars[k]], &[None, None], goals.get(fields + k));
        Some((
            (0..own.fields.len()).into_par_iter().map(on_piece).collect::<Option<_>>()?,
            (0..own.scalars.len()).map(scalar).collect(),
        ))
    }
}

fn meeting(a: &Span, b: &Span) -> Option<Span> {
    Some([(&a[0]).max(&b[0]).clone(), (&a[1]).min(&b[1]).clone()]).filter(|[from, to]| from <= to)
}

/// The variable of `whole` as a function of that of its part `shared`; nothing if they are the same.
fn part(space: Space, whole: &Span, shared: &Span, variable: usize) -> Option<Model> {
    let place = |end: &Rational| {
        Rational::from(end - &whole[0]) * 2u32 / Rational::from(&whole[1] - &whole[0]) - 1u32
    };
    (whole != shared).then(|| affine(space, &place(&shared[0]), &place(&shared[1]), variable))
}

/// A bound on every value of `model`. On smaller parts of the cube the norm comes nearer to the largest value.
fn tightened(model: &Model, goal: f64, halvings: usize) -> Upper {
    if model.norm().get() <= goal
        || model.norm().get() > 100.0 * goal
        || model.radius().get() > goal
        || halvings == MOST_HALVINGS
    {
        return model.norm();
    }
    let variable = usize::from(model.degrees()[0] > 0 && (halvings % 2 == 1 || model.modes() <= 1));
    let of_half = |side| {
        tightened(&half_of(Space::new(53, model.modes().max(2)), model, variable, side), goal, halvings + 1)
    };
    of_half(0).max(of_half(1))
}
