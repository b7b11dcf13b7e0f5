//! The matrices `X` and `N_p` of one piece, known up to the norms of their columns (proofs/contraction.md, after
//! Lemma 11).
//!
//! A table of norms has two rows for each field: first all fields in the weighted norm, then all in the plain one.

use std::borrow::Cow;

use nalgebra::DMatrix;

use super::Frame;
use crate::trusted::interval::{IntervalMatrix, MidRad, Upper, float_combination};

/// A matrix whose columns are heads: those of `X`, then those of `N_p`.
pub(super) struct Heads<'a> {
    /// The float matrix `X̃`.
    pub(super) floats: Cow<'a, DMatrix<f64>>,
    /// The numbers `e`, which bound the norms of its errors.
    pub(super) errors: DMatrix<Upper>,
    /// The numbers `c`, which bound the norms of both matrices.
    pub(super) norms: DMatrix<Upper>,
}

/// Such a matrix as a Chebyshev series in `θ`, with the norms of its terms.
pub(super) struct HeadSeries {
    terms: Vec<DMatrix<f64>>,
    norms: Vec<DMatrix<Upper>>,
}

impl HeadSeries {
    pub(super) fn new(frame: &Frame, terms: Vec<DMatrix<f64>>) -> Self {
        Self { norms: terms.iter().map(|term| frame.head_norms(term)).collect(), terms }
    }

    /// The matrix where the Chebyshev polynomials are in `weights`. The first of them is 1.
    pub(super) fn at(&self, frame: &Frame, weights: &[MidRad]) -> Heads<'_> {
        if let [only] = &self.terms[..] {
            let errors = self.norms[0].map(|_| Upper::ZERO);
            return Heads { floats: Cow::Borrowed(only), errors, norms: self.norms[0].clone() };
        }
        let (floats, spreads) = float_combination(&self.terms, weights);
        let mut sums = self.norms[0].map(|_| 0.0);
        for (norms, spread) in self.norms.iter().zip(&spreads) {
            let terms = norms.as_slice().iter().map(|norm| norm.get() * spread.get());
            sums.as_mut_slice().iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let underflow = frame.head_underflow();
        let errors = sums.map(|sum| Upper::after_roundings(sum, spreads.len()) + underflow);
        let norms = frame.head_norms(&floats).zip_map(&errors, |norm, error| norm + error);
        Heads { floats: Cow::Owned(floats), errors, norms }
    }

    /// For each term, the end values of the columns of `N`: two rows for each field, left and right.
    pub(super) fn basis_ends(&self, frame: &Frame) -> Vec<IntervalMatrix> {
        let (shape, modes) = (frame.shape, frame.modes());
        let ends = |term: &DMatrix<f64>| {
            IntervalMatrix::from_balls(2 * shape.fields, shape.fields + shape.scalars, |row, column| {
                let series =
                    (0..modes).rev().map(|k| term[(row / 2 * modes + k, frame.basis_column(column))]);
                let add = |sum: MidRad, term: MidRad| if row % 2 == 0 { term - sum } else { term + sum };
                series.map(MidRad::point).fold(MidRad::default(), add)
            })
        };
        self.terms.iter().map(ends).collect()
    }
}

impl Frame {
    /// The place in [`Heads`] of the column of `N` for an amplitude, or for a scalar counted on from the fields.
    pub(super) fn basis_column(&self, column: usize) -> usize {
        let amplitudes = column.min(self.shape.fields);
        amplitudes * self.modes() + (column - amplitudes)
    }

    /// The norms of the fields of each column of `heads`. Each entry may stand for the sum that was rounded to it.
    pub(super) fn head_norms(&self, heads: &DMatrix<f64>) -> DMatrix<Upper> {
        let fields = self.shape.fields;
        let mut norms = DMatrix::from_element(2 * fields, heads.ncols(), Upper::ZERO);
        let columns = heads.as_slice().chunks_exact(fields * self.modes());
        for (norms, head) in norms.as_mut_slice().chunks_exact_mut(2 * fields).zip(columns) {
            for (field, series) in head.chunks_exact(self.modes()).enumerate() {
                [norms[field], norms[fields + field]] = Upper::norms(series, self.space.weights());
            }
        }
        norms
    }

    /// The norm of a head whose coefficients are the underflows of a float product.
    pub(super) fn head_underflow(&self) -> Upper {
        self.space.weights()[..self.modes()].iter().copied().sum::<Upper>() * Upper::abs(f64::MIN_POSITIVE)
    }
}
