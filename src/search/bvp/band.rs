//! The matrix of multiplying by a series and then integrating.

use std::ops::Range;

/// The map `v -> J (a v)`, where `J` integrates. With `α_0 = a_0`, `α_(±k) = a_k/2` and `b_k = α_(k-1) - α_(k+1)`, mode `k` of
/// `J (a T_l)` is `(b_(k-l) + b_(k+l)) / (2 k)`. It holds `b_-q`, ..., `b_q`.
pub(super) struct Band(Vec<f64>);

impl Band {
    pub(super) fn new(a: &[f64]) -> Self {
        let alpha =
            |k: isize| a.get(k.unsigned_abs()).map_or(0.0, |&value| if k == 0 { value } else { value / 2.0 });
        let width = a.len() as isize;
        Self((-width..=width).map(|k| alpha(k - 1) - alpha(k + 1)).collect())
    }

    /// The modes of `J (a T_l)` that can be other than zero.
    fn modes(&self, l: usize) -> Range<usize> {
        let width = self.0.len() / 2;
        l.saturating_sub(width).max(1)..l + width + 1
    }

    /// Writes the coefficients of `J (a T_l)` from the mode `first` on, as many as `entries` holds. All of them must be
    /// among [`modes`](Self::modes).
    #[inline]
    fn write(&self, l: usize, first: usize, entries: &mut [f64]) {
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
