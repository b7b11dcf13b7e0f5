//! What the verifier asks the search for. Any answer of the right shape will do: a bad one only loses the proof.

use std::ops::Range;
use std::sync::Arc;

use super::{Centre, Draft, Frame, NotProved, Segment};
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::{Matrix, Model};

/// Coordinates `w` on a piece in which the linearised equations are nearly `dw/ds = Λ w`. Only polynomials count: the
/// radii of these models are ignored.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    /// `T` and then `P`, so that the fields are `T w + P p` for scalars `p`.
    pub(crate) columns: Matrix,
    /// `S`, roughly the inverse of `T`.
    pub(crate) inverse: Matrix,
    /// The diagonal blocks of `Λ` that are not zero, in order, each with its coordinates.
    pub(crate) fast: Vec<(Range<usize>, Matrix)>,
}

/// The rows of the coupling that still hold some unknowns which are to be eliminated.
pub(crate) struct Front<'a> {
    pub(crate) rows: &'a Matrix,
    /// The unknown of each column: the amplitudes of each piece and tail in turn, and then the scalars.
    pub(crate) columns: &'a [usize],
    /// So many of the first columns are to be eliminated.
    pub(crate) own: usize,
}

pub(crate) trait Hints: Sync {
    fn basis(&self, piece: usize, jacobian: &[Vec<Model>]) -> Option<Basis>;

    /// A square matrix whose product with the front starts with nearly the columns of the identity.
    fn eliminator(&self, front: &Front<'_>) -> Option<Matrix>;
}

/// What checking a certificate asks for.
pub(crate) trait Assistant {
    fn hints(&self, frame: &Frame, centre: &Centre) -> Box<dyn Hints>;

    /// Verified segments near `drafts`, which may be too coarse to be verified themselves, to about so many digits.
    fn refine(&self, system: &Arc<System>, drafts: &[Draft], digits: u32) -> Result<Vec<Segment>, NotProved>;

    /// Is told the share of the work that is done.
    fn progress(&self, _share: f64) {}
}
