//! What the hypotheses and the checks of the scalar models share.

use super::source::{Place, Source};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::{End, Ends};
use crate::schemes::models::trials::distance;
use crate::schemes::property::{Check, Draw, Step, Sum};

/// A hypothesis that two numbers are equal allows this part of their size: a tenth of what a check does.
pub(super) const EQUAL: f64 = 1e-14;

/// The size of a step's terms is cut to this, so that it stays finite in the last step before a run blows up.
pub(super) const LARGEST_SIZE: f64 = 1e280;

/// The values of a field between its two ghosts.
pub(super) fn padded(ends: &Ends, field: usize, values: &[f64], time: f64) -> Vec<f64> {
    let mut padded = vec![0.0; values.len() + 2];
    ends.pad(field, values, 1.0, time, &mut padded);
    padded
}

/// Gives each end that takes values those of the `ghosts`, which hold a pair for each field.
pub(super) fn with_ghosts(mut ends: Ends, ghosts: &[[f64; 2]]) -> Ends {
    for (side, end) in [&mut ends.left, &mut ends.right].into_iter().enumerate() {
        if let End::Given(fields) = end {
            *fields = ghosts.iter().map(|pair| pair[side].into()).collect();
        }
    }
    ends
}

/// The values on the two sides of a face, among `padded` ones.
pub(super) fn sides(padded: &[f64], face: usize) -> [f64; 2] {
    [padded[face], padded[face + 1]]
}

/// A level for Kruzhkov's entropy, within the range of the `values`.
pub(super) fn any_level(draw: &mut Draw, values: &[f64]) -> f64 {
    let [low, high] = extent(values);
    draw.real("c", low..=high)
}

/// A second state on so many `cells`, within a `range`.
pub(super) fn any_other(draw: &mut Draw, cells: usize, [low, high]: [f64; 2]) -> Vec<f64> {
    draw.field("other", cells, low..=high)
}

/// Whether no value is negative, but for rounding.
pub(super) fn is_non_negative(values: &[f64]) -> bool {
    extent(values)[0] >= -EQUAL * max_norm(values)
}

/// Whether a source does not depend on the time, and is proportional to u at each place, near the state there.
pub(super) fn is_proportional(
    source: &Source,
    scale: f64,
    mut data: impl Iterator<Item = (f64, Place)>,
) -> bool {
    let is_linear_at = |(u, place): (f64, Place)| {
        let slope = source.slope(scale, place, 0.0);
        [u, 0.0, 0.37 * scale]
            .iter()
            .all(|u| (source.at(*u, place, 0.0) - slope * u).abs() <= EQUAL * (slope * u).abs())
    };
    !source.depends_on_time() && data.all(is_linear_at)
}

/// The total variation of a field does not grow, and each value stays within the range of all. `before` holds the
/// ghosts too. Those that are given keep their values, and the others follow the cells.
pub(super) fn variation_and_range(step: &Step, ends: &Ends, before: &[f64], time: f64) -> Check {
    let [low, high] = extent(before);
    let variation = |values: &[f64]| -> Sum {
        let points = padded(ends, 0, values, time);
        points[usize::from(ends.is_periodic())..].windows(2).map(|pair| distance(pair[0], pair[1])).collect()
    };
    step.dissipates(variation, 0.0).and(step.ends_between(|_| low..=high))
}

/// What a monotone `flux(face, p, q)` lets in through the ends, of the distance between two `padded` states.
pub(super) fn distance_inflow([u, v]: [&[f64]; 2], flux: impl Fn(usize, f64, f64) -> f64) -> Sum {
    let through = |face: usize| {
        let [upper, lower] =
            [f64::max, f64::min].map(|cut| flux(face, cut(u[face], v[face]), cut(u[face + 1], v[face + 1])));
        Sum::from(upper) - lower
    };
    through(0) - through(u.len() - 2)
}

/// Every value is 0 after the step, to rounding at this `scale`.
pub(super) fn stays_zero(step: &Step, scale: f64) -> Check {
    Check::equal("u", Sum::from(scale) + max_norm(step.after()), scale)
}
