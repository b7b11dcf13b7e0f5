//! A piecewise Chebyshev approximation in floats.

use nalgebra::DMatrix;

use super::transform::Transform;
use crate::trusted::bvp::{Ends, Shape};
use crate::trusted::interval::float_product;
use crate::trusted::proof::Step;

/// The modes per piece with which solutions are searched for.
pub(super) const SEARCH_MODES: usize = 24;

#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    /// The ends of the pieces, from 0 to 1. They come from halving, so they are exact.
    pub(super) cuts: Vec<f64>,
    /// The coefficients on each piece, as modes by fields.
    pub(super) pieces: Vec<DMatrix<f64>>,
    pub(crate) scalars: Vec<f64>,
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
        let piece =
            |ends: &[f64]| transform.coefficients(&values(&transform.positions(ends[0], ends[1])), modes);
        Self { pieces: cuts.windows(2).map(piece).collect(), cuts, scalars }
    }

    pub(super) fn shape(&self) -> Shape {
        Shape { pieces: self.pieces.len(), fields: self.pieces[0].ncols(), scalars: self.scalars.len() }
    }

    pub(super) fn modes(&self) -> usize {
        self.pieces[0].nrows()
    }

    /// The fields (columns) at some positions (rows).
    pub(super) fn values_at(&self, positions: &[f64]) -> DMatrix<f64> {
        let mut values = DMatrix::zeros(positions.len(), self.shape().fields);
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
            None => Self::interpolating(ends.to_vec(), modes, Vec::new(), |t| self.values_at(t))
                .pieces
                .swap_remove(0),
        };
        Self {
            cuts: cuts.to_vec(),
            pieces: cuts.windows(2).map(piece).collect(),
            scalars: self.scalars.clone(),
        }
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
            Step { heads: pieces, numbers: scalars }
        };
        terms.fold(first.moved(&step(first), weight - 1.0), |sum, (weight, term)| {
            sum.moved(&step(term), weight)
        })
    }

    pub(super) fn ends(&self, pin: f64) -> Ends<f64> {
        let series = self.pieces.iter().flat_map(|piece| piece.as_slice().chunks_exact(self.modes()));
        let ends = series.flat_map(|series| {
            [-1.0, 1.0].map(|sign| series.iter().rev().fold(0.0, |sum, c| c + sign * sum))
        });
        Ends { values: ends.chain(self.scalars.iter().copied()).collect(), cuts: self.cuts.clone(), pin }
    }

    /// The size of each field on each piece, then of each scalar.
    pub(super) fn sizes(&self) -> Vec<f64> {
        let of_fields =
            self.pieces.iter().flat_map(|piece| piece.column_iter().map(|series| series.lp_norm(1)));
        of_fields.chain(self.scalars.iter().map(|scalar| scalar.abs())).collect()
    }

    /// The size of each field over the whole domain, raised to `floor` times that of the largest.
    pub(super) fn field_scales(&self, floor: f64) -> Vec<f64> {
        let own = |field| self.pieces.iter().map(|piece| piece.column(field).lp_norm(1)).fold(0.0, f64::max);
        let own: Vec<f64> = (0..self.shape().fields).map(own).collect();
        let least = floor * own.iter().copied().fold(0.0, f64::max) + f64::MIN_POSITIVE;
        own.into_iter().map(|size| size.max(least)).collect()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.pieces.iter().flatten().chain(&self.scalars).all(|value| value.is_finite())
    }
}
