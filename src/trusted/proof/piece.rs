//! What every kind of piece offers to the coupling (proofs/contraction.md, "Pieces").
//!
//! The unknown of a piece is its distance from the centre, given by `d` *amplitudes* and by `d` bounded functions, its
//! *forcing*. A new kind of piece needs one implementation of [`Piece`], and one lemma that shows its bounds to hold.

use std::fmt::Debug;

use nalgebra::DMatrix;

use crate::trusted::chebyshev::{Matrix, Model};
use crate::trusted::interval::Upper;

/// Which terms of the bounds to add up. Only `All` proves anything; the others tell a search what to improve.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Terms {
    All,
    /// Without the residuals, and without what is of second order in the radii.
    Linear,
}

/// The radii of the box around the centre, as one piece sees them.
#[derive(Clone, Copy)]
pub(super) struct LocalRadii<'a> {
    pub(super) amplitudes: &'a [Upper],
    pub(super) forcing: &'a [Upper],
    pub(super) scalars: &'a [Upper],
}

/// Bounds on the value at the centre plus the change across the box.
pub(super) struct Local {
    /// Of the forcing that the equations ask for.
    pub(super) forcing: Vec<Upper>,
    /// Of what the end values on each side have besides their linear part, with that forcing.
    pub(super) rest: [Vec<Upper>; 2],
}

/// The end values of a piece on each side.
pub(super) struct Ends {
    pub(super) centre: [Vec<Model>; 2],
    /// `V`, their linear part: a column for each amplitude and scalar.
    pub(super) linear: [Matrix; 2],
    /// The amplitudes that stand for nothing, and are held at zero.
    pub(super) idle: Vec<usize>,
}

pub(super) trait Piece: Debug + Send + Sync {
    /// A bound on the distance of each value from the centre, at every point and for every member of the box.
    fn spread(&self, radii: LocalRadii<'_>) -> Vec<Upper>;

    /// NaN unless the equations are analytic at every member of the box.
    fn image(&self, radii: LocalRadii<'_>, terms: Terms) -> Local;

    /// A solution within `distances` of the centre, with scalars in the box, is in the box if this is at most the radii of
    /// the amplitudes.
    fn demand(&self, distances: &[Upper], radii: LocalRadii<'_>) -> Vec<Upper>;
}

/// The norm of each entry.
pub(super) fn norms(matrix: &[Vec<Model>]) -> DMatrix<Upper> {
    DMatrix::from_fn(matrix.len(), matrix.first().map_or(0, Vec::len), |row, column| {
        matrix[row][column].norm()
    })
}

/// `sum + matrix * vector`, rounded up, where the vector is `parts` end to end.
pub(super) fn plus_product(mut sum: Vec<Upper>, matrix: &DMatrix<Upper>, parts: &[&[Upper]]) -> Vec<Upper> {
    assert_eq!(matrix.shape(), (sum.len(), parts.iter().map(|part| part.len()).sum()));
    for (column, &factor) in
        matrix.as_slice().chunks_exact(sum.len().max(1)).zip(parts.iter().copied().flatten())
    {
        sum.iter_mut().zip(column).for_each(|(sum, &entry)| *sum += entry * factor);
    }
    sum
}

/// `matrix * vector` likewise.
pub(super) fn product(matrix: &DMatrix<Upper>, parts: &[&[Upper]]) -> Vec<Upper> {
    plus_product(vec![Upper::ZERO; matrix.nrows()], matrix, parts)
}
