//! A piecewise Chebyshev approximation in floats.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::collocation::Step;
use super::transform::Transform;
use crate::trusted::bvp::System;
use crate::trusted::interval::float_product;

/// The modes per piece with which solutions are searched for.
pub(super) const SEARCH_MODES: usize = 23;

/// An iterate that solves a system, at one value of its free parameter if it has one.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub(super) system: Arc<System>,
    pub(super) iterate: Iterate,
    pub(super) pin: f64,
    /// The conditions of the statement that are left out until the tails are known.
    pub(super) spare: Vec<usize>,
    /// If it is a trajectory that has been integrated, the digits by which that amplifies an error.
    pub(super) amplification: Option<f64>,
}

impl Solution {
    /// The solution of a system with no free parameter and no zone.
    pub(super) fn plain(system: Arc<System>, iterate: Iterate) -> Self {
        Self { system, iterate, pin: 0.0, spare: Vec::new(), amplification: None }
    }

    pub(super) fn with(&self, iterate: Iterate) -> Self {
        Self {
            system: Arc::clone(&self.system),
            iterate,
            pin: self.pin,
            spare: self.spare.clone(),
            amplification: self.amplification,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Iterate {
    /// The ends of the pieces. Those from `k` to `k + 1` are in region `k`. They have few bits, so they are exact.
    pub(super) cuts: Vec<f64>,
    /// The coefficients on each piece, as modes by fields.
    pub(super) pieces: Vec<DMatrix<f64>>,
    pub(super) scalars: Vec<f64>,
}

impl Iterate {
    /// The interpolant of `values`, which gives the fields (columns) at some positions (rows).
    pub(super) fn interpolating(
        cuts: Vec<f64>,
        modes: usize,
        scalars: Vec<f64>,
        values: impl Fn(&[f64]) -> DMatrix<f64>,
    ) -> Self {
        let transform = Transform::of(modes);
        let piece = |ends: &[f64]| {
            let positions: Vec<_> =
                transform.positions(ends[0], ends[1]).into_iter().map(|t| t + ends[0].floor()).collect();
            transform.coefficients(&values(&positions), modes)
        };
        Self { pieces: cuts.windows(2).map(piece).collect(), cuts, scalars }
    }

    pub(super) fn fields(&self) -> usize {
        self.pieces[0].ncols()
    }

    pub(super) fn region(&self, piece: usize) -> usize {
        self.cuts[piece] as usize
    }

    pub(super) fn modes(&self) -> usize {
        self.pieces[0].nrows()
    }

    /// The fields (columns) at some positions (rows).
    pub(super) fn values_at(&self, positions: &[f64]) -> DMatrix<f64> {
        let mut values = DMatrix::zeros(positions.len(), self.fields());
        let piece_of = |t: f64| self.cuts.partition_point(|&cut| cut <= t).clamp(1, self.pieces.len()) - 1;
        let mut first = 0;
        for run in positions.chunk_by(|&a, &b| piece_of(a) == piece_of(b)) {
            let piece = piece_of(run[0]);
            let (from, to) = (self.cuts[piece], self.cuts[piece + 1]);
            let mut polynomials = DMatrix::from_element(run.len(), self.modes(), 1.0);
            for k in 1..self.modes() {
                for (j, t) in run.iter().enumerate() {
                    let s = 2.0 * (t - from) / (to - from) - 1.0;
                    polynomials[(j, k)] =
                        if k == 1 { s } else { 2.0 * s * polynomials[(j, k - 1)] - polynomials[(j, k - 2)] };
                }
            }
            values.rows_mut(first, run.len()).copy_from(&float_product(&polynomials, &self.pieces[piece]));
            first += run.len();
        }
        values
    }

    /// The same functions on other pieces. A piece that stays keeps its coefficients.
    pub(super) fn resampled(&self, cuts: &[f64], modes: usize) -> Self {
        let same = |ends: &[f64]| {
            Some(self.cuts.partition_point(|&cut| cut < ends[0]))
                .filter(|&piece| self.cuts[piece..].starts_with(ends))
        };
        let piece = |ends: &[f64]| match same(ends) {
            Some(same) => self.pieces[same].clone().resize_vertically(modes, 0.0),
            None => self.part(ends, modes),
        };
        Self {
            cuts: cuts.to_vec(),
            pieces: cuts.windows(2).map(piece).collect(),
            scalars: self.scalars.clone(),
        }
    }

    /// The coefficients between two `ends`. Inside one piece they are found in its own variable, which keeps all digits of a
    /// short piece.
    fn part(&self, ends: &[f64], modes: usize) -> DMatrix<f64> {
        let piece = self.cuts.partition_point(|&cut| cut <= ends[0]) - 1;
        let (from, to) = (self.cuts[piece], self.cuts[piece + 1]);
        if ends[1] > to {
            return Self::interpolating(ends.to_vec(), modes, Vec::new(), |t| self.values_at(t))
                .pieces
                .swap_remove(0);
        }
        let own =
            Self { cuts: vec![0.0, 1.0], pieces: vec![self.pieces[piece].clone()], scalars: Vec::new() };
        let shares = ends.iter().map(|end| (end - from) / (to - from)).collect();
        Self::interpolating(shares, modes, Vec::new(), |t| own.values_at(t)).pieces.swap_remove(0)
    }

    /// `self + factor * step`.
    pub(super) fn moved(&self, step: &Step, factor: f64) -> Self {
        Self {
            cuts: self.cuts.clone(),
            pieces: self.pieces.iter().zip(&step.heads).map(|(own, head)| own + head * factor).collect(),
            scalars: self
                .scalars
                .iter()
                .zip(&step.numbers)
                .map(|(own, number)| own + factor * number)
                .collect(),
        }
    }

    /// The sum of some iterates times weights, on the pieces of the first, which there must be.
    pub(super) fn combination<'a>(mut terms: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let (weight, first) = terms.next().expect("there is a term");
        let step = |term: &Self| {
            let Self { pieces, scalars, .. } = term.resampled(&first.cuts, first.modes());
            Step { heads: pieces, numbers: scalars, ..Step::default() }
        };
        terms.fold(first.moved(&step(first), weight - 1.0), |sum, (weight, term)| {
            sum.moved(&step(term), weight)
        })
    }

    /// The value of a field at the left (0) or right (1) end of a piece.
    pub(super) fn end(&self, piece: usize, side: usize, field: usize) -> f64 {
        end_value(&self.pieces[piece].as_slice()[field * self.modes()..][..self.modes()], side)
    }

    /// The largest size of each field on the pieces that `counts`.
    pub(super) fn field_sizes(&self, counts: impl Fn(usize) -> bool) -> Vec<f64> {
        let pieces =
            || (0..self.pieces.len()).filter(|&piece| counts(piece)).map(|piece| &self.pieces[piece]);
        (0..self.fields())
            .map(|field| pieces().map(|piece| piece.column(field).lp_norm(1)).fold(0.0, f64::max))
            .collect()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.pieces.iter().flatten().chain(&self.scalars).all(|value| value.is_finite())
    }
}

/// The value of a series at -1 (side 0) or at 1 (side 1).
pub(super) fn end_value(series: &[f64], side: usize) -> f64 {
    let sign = if side == 0 { -1.0 } else { 1.0 };
    series.iter().rev().fold(0.0, |sum, coefficient| coefficient + sign * sum)
}

/// The largest of some numbers that are not negative; infinite if one is NaN.
pub(super) fn largest(sizes: impl IntoIterator<Item = f64>) -> f64 {
    sizes.into_iter().fold(0.0, |largest, size| if size.is_nan() { f64::INFINITY } else { largest.max(size) })
}
