//! The bounds that couple the pieces (proofs/contraction.md, Lemma 8 and the section after Lemma 12).

use std::ops::Range;

use rayon::prelude::*;

use crate::trusted::bvp::{Entry, Shape};
use crate::trusted::interval::{CoarseMatrix, IntervalMatrix, MidRad, Upper};

/// The rows that are enclosed at a time. Only their bounds are kept, which take far less memory.
pub(super) const STRIP: usize = 32;

#[derive(Clone, Debug)]
pub(crate) struct CouplingBounds {
    /// `|g(z(x̄))|`.
    pub(super) residual: Vec<Upper>,
    /// `|G|`.
    pub(super) inverse: CoarseMatrix,
    /// `R`, a column for each field of each piece.
    pub(crate) response: CoarseMatrix,
    /// `|I - Γ V|`.
    pub(crate) defect: CoarseMatrix,
}

/// The rows of each strip.
pub(super) fn strips(shape: Shape) -> impl IndexedParallelIterator<Item = Range<usize>> {
    let n = shape.components();
    (0..n.div_ceil(STRIP)).into_par_iter().map(move |strip| strip * STRIP..n.min((strip + 1) * STRIP))
}

impl CouplingBounds {
    /// From the strips of `G`, the conditions and their gradient `C`, and the end values of each piece's columns of `N`.
    pub(super) fn new(
        shape: Shape,
        g: impl Fn(Range<usize>) -> IntervalMatrix + Sync,
        [conditions, gradient]: &[Vec<Entry<MidRad>>; 2],
        basis_ends: &[IntervalMatrix],
    ) -> Self {
        let stack = |mut above: [CoarseMatrix; 3], below: [CoarseMatrix; 3]| {
            above.iter_mut().zip(below).for_each(|(above, below)| above.append(below));
            above
        };
        let [inverse, response, defect] = strips(shape)
            .map(|rows| strip_bounds(shape, rows.start, &g(rows), gradient, basis_ends))
            .reduce_with(stack)
            .expect("a problem has a component");
        Self {
            residual: conditions.iter().map(|entry| entry.value.magnitude()).collect(),
            inverse,
            response,
            defect,
        }
    }

    /// Bounds that hold wherever `self` or `other` do.
    pub(super) fn max(mut self, other: Self) -> Self {
        self.residual.iter_mut().zip(other.residual).for_each(|(own, other)| *own = own.max(other));
        self.inverse.raise_to(&other.inverse);
        self.response.raise_to(&other.response);
        self.defect.raise_to(&other.defect);
        self
    }

    pub(super) fn scaled(mut self, factor: Upper) -> Self {
        if factor != Upper::ONE {
            self.residual.iter_mut().for_each(|bound| *bound = *bound * factor);
            for matrix in [&mut self.inverse, &mut self.response, &mut self.defect] {
                matrix.scale(factor);
            }
        }
        self
    }
}

/// `|G|`, `R` and `|I - Γ V|` on the rows of `g`, the first of which is row `first` of `G`.
fn strip_bounds(
    shape: Shape,
    first: usize,
    g: &IntervalMatrix,
    gradient: &[Entry<MidRad>],
    basis_ends: &[IntervalMatrix],
) -> [CoarseMatrix; 3] {
    let ((rows, n), series) = (g.shape(), shape.pieces * shape.fields);
    let mut gamma = IntervalMatrix::zeros(rows, shape.end_values());
    for entry in gradient {
        gamma.add_column(entry.columns[0], entry.value, g, entry.row);
    }
    let mut defect = IntervalMatrix::zeros(rows, n);
    (0..rows).for_each(|row| defect.set(row, first + row, MidRad::point(1.0)));
    for (piece, ends) in basis_ends.iter().enumerate() {
        for column in 0..shape.fields + shape.scalars {
            for end in 0..2 * shape.fields {
                let source = shape.end(piece, end / 2, end % 2);
                defect.add_column(shape.component(piece, column), -ends.get(end, column), &gamma, source);
            }
        }
    }
    for scalar in (0..shape.scalars).map(|scalar| shape.scalar(scalar)) {
        defect.add_column(shape.owner(scalar), MidRad::point(-1.0), &gamma, scalar);
    }
    let mut response = Vec::with_capacity(rows * series);
    for field in 0..series {
        let [left, right] = [0, 1].map(|side| gamma.magnitudes(2 * field + side..2 * field + side + 1));
        response
            .extend(left.zip(right).map(|(left, right)| Upper::after_roundings(left.get() + right.get(), 1)));
    }
    [
        CoarseMatrix::strip(n, g.magnitudes(0..n)),
        CoarseMatrix::strip(series, response.into_iter()),
        CoarseMatrix::strip(n, defect.magnitudes(0..n)),
    ]
}
