//! Values of the true solution near a verified centre (proofs/reduction.md, "Reported values").

use std::collections::HashMap;

use super::Segment;
use crate::trusted::bvp::{Quantity, Symbol};
use crate::trusted::chebyshev::Series;
use crate::trusted::interval::{BigInterval, Enclosure, Interval};

/// The parts of a segment on each of which a quantity is enclosed; their hull is tighter than one enclosure.
const PARTS: u32 = 32;

impl Segment {
    /// Intervals of `θ` that cover the segment.
    pub(super) fn parts(&self) -> Vec<BigInterval> {
        let count = if self.draft.range.is_some() { PARTS } else { 1 };
        let end = |index: u32| -1.0 + 2.0 * f64::from(index) / f64::from(count);
        let part = |index| {
            BigInterval::from_interval(Interval::new(end(index), end(index + 1)), self.frame.precision())
        };
        (0..count).map(part).collect()
    }

    /// The `θ` of the members of `value` that are in the range, if there may be any.
    pub(super) fn theta_of(&self, value: &BigInterval) -> Option<BigInterval> {
        let [middle, half] = self.curve.pin.coefficients() else { return None };
        Some((value - middle) / half).filter(may_be_inside)
    }

    /// A quantity for all `θ` in an interval; undefined if it is not certainly defined.
    pub(super) fn evaluate(&self, quantity: &Quantity, theta: &BigInterval) -> BigInterval {
        let shape = self.frame.shape;
        let end_value =
            |end: usize| self.curve.ends[end].range(theta).widened(self.error(shape.owner(end)).get());
        let mut places: HashMap<usize, BigInterval> = HashMap::new();
        let value = |symbol, places: &HashMap<usize, BigInterval>| match symbol {
            Symbol::Left(field) => end_value(shape.end(0, field, 0)),
            Symbol::Right(field) => end_value(shape.end(shape.pieces - 1, field, 1)),
            Symbol::Scalar(scalar) => end_value(shape.scalar(scalar)),
            Symbol::Probe(probe, field) => self.field_at(field, &places[&probe], theta),
            _ => unreachable!("a quantity holds nothing that varies along the domain"),
        };
        for (probe, place) in &quantity.probes {
            let place = place.evaluate(|symbol| value(symbol, &places)).swap_remove(0);
            places.insert(*probe, place);
        }
        quantity.value.evaluate(|symbol| value(symbol, &places)).swap_remove(0)
    }

    /// A field at all positions `t` in an interval; undefined unless that lies in `[0, 1]`.
    pub(super) fn field_at(&self, field: usize, position: &BigInterval, theta: &BigInterval) -> BigInterval {
        let (frame, precision) = (&self.frame, self.frame.precision());
        let on_piece = |piece: usize| {
            if frame.cuts[piece].lower() > position.upper()
                || frame.cuts[piece + 1].upper() < position.lower()
            {
                return None;
            }
            let [middle, half] = frame.placement(piece);
            let s = Some((position - middle) / half).filter(may_be_inside)?;
            let in_theta = self.curve.terms.iter().map(|term| term.fields[piece][field].range(&s, precision));
            Some(
                Series::new(in_theta.collect())
                    .range(theta)
                    .widened(self.error(frame.shape.component(piece, field)).get()),
            )
        };
        let values = (0..frame.shape.pieces).filter(|_| is_in_domain(position)).filter_map(on_piece);
        values.reduce(|a, b| a.hull(&b)).unwrap_or_else(|| BigInterval::undefined(precision))
    }
}

fn is_in_domain(position: &BigInterval) -> bool {
    position.lower() >= 0.0 && position.upper() <= 1.0
}

/// Whether an interval may meet `[-1, 1]`. An undefined one may, and so spoils the result instead of dropping out.
fn may_be_inside(s: &BigInterval) -> bool {
    let [lower, upper] = s.ends();
    !(*lower > 1 || *upper < -1)
}
