//! Cutting, comparing and merging boxes.

use super::tape::Regularity;
use crate::trusted::expr::{Graph, Id};
use crate::trusted::interval::{BigInterval, Enclosure, Number};

/// An interval for each variable.
pub(super) type Cell<T> = Vec<T>;

/// The most boxes that a search in up to ten variables examines by default.
const BUDGET: usize = 1_000_000;
/// A box costs about so many times more in MPFR than in doubles.
pub(super) const PRECISE_COST: usize = 50;

/// The default budget. Beyond ten variables it falls as the memory and the work for a box grow.
pub(super) fn default_budget(variables: usize) -> usize {
    BUDGET * 100 / variables.max(10).pow(2)
}

/// Enclosures of the two ends of each range.
pub(super) fn enclosed_ends<T: Number>(graph: &Graph, ranges: &[[Id; 2]], bits: u32) -> Vec<[T; 2]> {
    let end = |id| T::from_big(&graph.enclose(id, bits + 256).with_precision(bits));
    ranges.iter().map(|ends| ends.map(end)).collect()
}

pub(super) fn middle<T: Number>(cell: &[T]) -> Cell<T> {
    cell.iter().map(T::middle).collect()
}

pub(super) fn in_bits<T: Number>(cell: &[T], bits: u32) -> Cell<BigInterval> {
    cell.iter().map(|side| side.to_big().with_precision(bits.max(side.bits()))).collect()
}

pub(super) fn are_disjoint<T: Number>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).any(|(a, b)| a.is_disjoint(b))
}

pub(super) fn lies_in<T: Number>(inner: &[T], outer: &[T]) -> bool {
    outer.iter().zip(inner).all(|(outer, inner)| outer.contains(inner))
}

pub(super) fn hull<T: Number>(a: &[T], b: &[T]) -> Cell<T> {
    a.iter().zip(b).map(|(a, b)| a.hull(b)).collect()
}

/// Whether a side is wider than a few roundings. Around zero that would never end, so there is also a floor.
pub(super) fn is_resolvable<T: Number>(side: &T) -> bool {
    let bits = f64::from(side.bits());
    if side.bits() == 53 {
        return side.upper() - side.lower() > (side.magnitude() * 8.0 * f64::EPSILON).max(1.5e-64);
    }
    side.log_width() > (side.log_size() + 4.0 - bits).max(-4.0 * bits)
}

/// Whether some side that could still shrink has lost at least this share of its width.
pub(super) fn has_shrunk<T: Number>(before: &[T], after: &[T], share: f64) -> bool {
    let has_shrunk = |before: &T, after: &T| match before.bits() {
        53 => after.upper() - after.lower() <= (1.0 - share) * (before.upper() - before.lower()),
        _ => after.log_width() <= before.log_width() + (1.0 - share).log2(),
    };
    before.iter().zip(after).any(|(before, after)| has_shrunk(before, after) && is_resolvable(before))
}

/// The side with the largest share in the variation of the formulas with this `jacobian`, or else the widest relative to
/// `whole`. `None` if that, and all that matter nearly as much, cannot be cut.
fn side_to_cut<T: Number>(cell: &[T], whole: &[T], jacobian: &[T], regularity: Regularity) -> Option<usize> {
    let logs: Vec<f64> = cell.iter().map(T::log_width).collect();
    let relative = |k: usize| logs[k] - whole[k].log_width();
    let widest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let widths: Vec<f64> = logs.iter().map(|log| (log - widest).exp2()).collect();
    let mut shares = vec![0.0; cell.len()];
    for row in jacobian.chunks_exact(cell.len()) {
        let variations = || row.iter().zip(&widths).map(|(slope, width)| slope.magnitude() * width);
        let total = variations().sum::<f64>() + f64::MIN_POSITIVE;
        shares.iter_mut().zip(variations()).for_each(|(share, variation)| *share += variation / total);
    }
    let (sides, total) = ((0..cell.len()).filter(|&k| is_resolvable(&cell[k])), shares.iter().sum::<f64>());
    // Derivatives do not see a jump, so that is narrowed down first.
    let is_blind = regularity == Regularity::Jump && sides.clone().any(|k| relative(k) > -20.0);
    if is_blind || !total.is_normal() {
        return sides.max_by(|&a, &b| relative(a).total_cmp(&relative(b)));
    }
    sides
        .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
        .filter(|&k| shares[k] > total / (16 * cell.len()) as f64)
}

/// Two boxes that cover `cell`, if a cut is of use.
pub(super) fn bisect<T: Number>(
    cell: &[T],
    whole: &[T],
    jacobian: &[T],
    regularity: Regularity,
) -> Option<[Cell<T>; 2]> {
    let side = side_to_cut(cell, whole, jacobian, regularity)?;
    // A little off the middle, where roots and minima like to lie.
    let (range, centre) = (&cell[side], cell[side].middle());
    let cut = (centre.clone() - (range.top() - centre) / 32.0).middle();
    let half = |part: T| [&cell[..side], &[range.meet(&part)], &cell[side + 1..]].concat();
    range.surrounds(&cut).then(|| [half(cut.and_below()), half(cut.and_above())])
}

/// At most `most` pairwise disjoint boxes that cover the `cells`, each with the numbers of those that it holds.
pub(super) fn merged<T: Number>(
    cells: impl IntoIterator<Item = Cell<T>>,
    most: usize,
) -> Vec<(Cell<T>, Vec<usize>)> {
    let mut groups: Vec<(Cell<T>, Vec<usize>)> = Vec::new();
    for (number, mut cell) in cells.into_iter().enumerate() {
        let mut members = vec![number];
        let touching = |groups: &[(Cell<T>, Vec<usize>)], cell: &[T]| {
            let found = groups.iter().rposition(|(other, _)| !are_disjoint(other, cell));
            found.or((groups.len() >= most).then(|| groups.len() - 1))
        };
        while let Some(index) = touching(&groups, &cell) {
            let (other, mut others) = groups.remove(index);
            cell = hull(&cell, &other);
            if others.len() > members.len() {
                std::mem::swap(&mut others, &mut members);
            }
            members.extend(others);
        }
        groups.push((cell, members));
    }
    groups
}

/// The order of the first variable, then the second, and so on. Sides are compared to twelve digits, so that noise in
/// one does not hide the next.
pub(super) fn sort_for_print<T>(items: &mut [T], cell: impl Fn(&T) -> &[BigInterval]) {
    let key = |side: &BigInterval| {
        let bits = if side.holds_zero() { 0 } else { side.mid().to_bits().cast_signed() };
        bits.signum() * (((bits & i64::MAX) + (1 << 11)) >> 12)
    };
    items.sort_by_cached_key(|item| cell(item).iter().map(key).collect::<Vec<_>>());
}
