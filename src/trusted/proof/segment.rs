//! A verified centre: at one point, or over one segment of a range.

use std::sync::Arc;

use super::centre::Curve;
use super::radii::Radii;
use super::uniform::uniform_bounds;
use super::{Bounds, Draft, Frame};
use crate::trusted::bvp::{Quantity, Reduction};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, Upper};

/// A centre with a true solution near it, for every value of the pin in its range. Only
/// [`verify`](Self::verify) makes one.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(super) frame: Arc<Frame>,
    pub(super) draft: Draft,
    pub(super) curve: Curve,
    /// For each component, a bound on the distance of the solution from the centre at every point.
    errors: Vec<Upper>,
    /// The same in the weighted norm.
    weighted_errors: Vec<Upper>,
    /// No other solution is within these radii of the centre, in the weighted norm.
    uniqueness: Vec<Upper>,
}

/// Why a draft was not verified.
#[derive(Debug)]
pub(crate) enum Rejection {
    /// No radii satisfy the theorem with these bounds.
    NoContraction(Box<Bounds>),
    Other(String),
}

impl Segment {
    /// Verifies `draft`, and hands back the bounds as well, which tell a search what to improve.
    pub(crate) fn verify(
        reduction: &Reduction,
        frame: &Arc<Frame>,
        draft: Draft,
    ) -> Result<(Self, Bounds), Rejection> {
        draft.check(frame.shape, frame.modes(), frame.system.pinned).map_err(Rejection::Other)?;
        let curve = Curve::new(frame, &draft);
        let bounds = uniform_bounds(frame, &curve).map_err(Rejection::Other)?;
        let Some(radii) = Radii::smallest(&bounds) else {
            return Err(Rejection::NoContraction(Box::new(bounds)));
        };
        let uniqueness = radii.enlarged(&bounds);
        let image = radii.into_errors();
        let (errors, weighted_errors) = (image.plain, image.weighted);
        let segment = Self { frame: Arc::clone(frame), draft, curve, errors, weighted_errors, uniqueness };
        let [_, _, length] = reduction.extent(frame.precision());
        if !segment.enclose(&length).is_positive() {
            return Err(Rejection::Other(
                "the domain of the solution that was found has no positive length".to_owned(),
            ));
        }
        Ok((segment, bounds))
    }

    /// Whether `next` starts where this ends, with the same solution (proofs/branches.md, Lemma 19).
    pub(crate) fn continues_into(&self, next: &Self) -> bool {
        let (Some([_, end]), Some([start, _])) = (&self.draft.range, &next.draft.range) else { return false };
        let frame = &self.frame;
        if !Arc::ptr_eq(frame, &next.frame) || end.to_rational() != start.to_rational() {
            return false;
        }
        let one = BigInterval::around(1.0, frame.precision());
        let (a, b) = (self.curve.at(frame, &one), next.curve.at(frame, &-one));
        let gaps = a.components().zip(b.components()).map(|(a, b)| frame.space.difference(a, b).norm());
        gaps.zip(&self.weighted_errors)
            .zip(&next.uniqueness)
            .all(|((gap, &error), &room)| gap + error <= room)
    }

    /// The range of the pin, on a branch.
    pub(crate) fn range(&self) -> Option<&[Decimal; 2]> {
        self.draft.range.as_ref()
    }

    pub(super) fn error(&self, component: usize) -> Upper {
        self.errors[component]
    }

    /// The largest error of a field, or of a scalar counted on from the fields.
    pub(crate) fn largest_error(&self, column: usize) -> Upper {
        let shape = self.frame.shape;
        (0..shape.pieces)
            .map(|piece| self.errors[shape.component(piece, column)])
            .fold(Upper::ZERO, Upper::max)
    }

    /// The smallest radius of uniqueness.
    pub(super) fn uniqueness(&self) -> f64 {
        self.uniqueness.iter().map(|radius| radius.get()).fold(f64::INFINITY, f64::min)
    }

    /// Raises the errors so far that a checker with another approximate inverse finds smaller ones. A factor
    /// covers the usual case, and two floors cover errors that consist of the inverse's rounding noise.
    pub(crate) fn leave_slack(&mut self, relative_floor: f64) {
        let noise = 1e-10 * self.errors.iter().map(|error| error.get()).fold(0.0, f64::max);
        for (size, error) in self.curve.terms[0].sizes().into_iter().zip(&mut self.errors) {
            *error = Upper::abs(4.0) * *error + Upper::abs(noise) + Upper::abs(relative_floor * size);
        }
    }

    /// The enclosure of a quantity over the whole segment.
    pub(crate) fn enclose(&self, quantity: &Quantity) -> BigInterval {
        let parts = self.parts().into_iter().map(|theta| self.evaluate(quantity, &theta));
        parts.reduce(|a, b| a.hull(&b)).unwrap_or_else(|| BigInterval::undefined(self.frame.precision()))
    }
}
