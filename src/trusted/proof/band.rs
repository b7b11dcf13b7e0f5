//! The matrix of multiplying by a series and then integrating (proofs/contraction.md, Lemma 10).

use std::ops::Range;

use crate::trusted::chebyshev::Space;
use crate::trusted::interval::Upper;

/// The share of mode 1 in `B v = v₀ + v₁/4`, which the approximate inverse holds fixed. With `v₀` alone it
/// would be singular on every piece where the frequency of an oscillation is a zero of the Bessel function `J₀`.
pub(super) const MODE_ONE_SHARE: f64 = 0.25;

/// The map `v -> J (a v)` in floats, by the numbers `b_-q`, ..., `b_q` of the lemma.
pub(super) struct Band(Vec<f64>);

impl Band {
    pub(super) fn new(a: &[f64]) -> Self {
        let alpha =
            |k: isize| a.get(k.unsigned_abs()).map_or(0.0, |&value| if k == 0 { value } else { value / 2.0 });
        let width = a.len() as isize;
        Self((-width..=width).map(|k| alpha(k - 1) - alpha(k + 1)).collect())
    }

    /// The error in `a` that covers the roundings in its band.
    pub(super) fn error(a: &[f64], space: &Space) -> Upper {
        let [norm, _] = Upper::norms(a, space.weights());
        Upper::abs(2.0 * f64::EPSILON) * norm + space.weights()[a.len()] * Upper::abs(f64::MIN_POSITIVE)
    }

    /// The modes of `J (a T_l)` that can be other than zero.
    pub(super) fn modes(&self, l: usize) -> Range<usize> {
        let width = self.0.len() / 2;
        l.saturating_sub(width).max(1)..l + width + 1
    }

    /// Writes the coefficients of `J (a T_l)` from the mode `first` on, as many as `entries` holds. All of them must be
    /// among [`modes`](Self::modes).
    #[inline]
    pub(super) fn write(&self, l: usize, first: usize, entries: &mut [f64]) {
        if entries.is_empty() {
            return;
        }
        let zero = self.0.len() / 2;
        entries.copy_from_slice(&self.0[zero + first - l..][..entries.len()]);
        entries.iter_mut().zip(self.0.iter().skip(zero + first + l)).for_each(|(entry, far)| *entry += far);
        let first = first as i32;
        entries
            .iter_mut()
            .enumerate()
            .for_each(|(index, entry)| *entry /= f64::from(2 * (first + index as i32)));
    }

    /// Writes those coefficients of `J (a T_l)` that can be other than zero into their places in `head`.
    #[inline]
    pub(super) fn write_head(&self, l: usize, head: &mut [f64]) {
        let Range { start, end } = self.modes(l);
        let end = end.min(head.len());
        self.write(l, start, &mut head[start.min(end)..end]);
    }
}
