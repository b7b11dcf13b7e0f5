//! Matrices whose entries are exact numbers or ranges, and can be enclosed at any precision.

use std::fmt;
use std::sync::Arc;

use nalgebra::{Dim, RawStorage};
use rug::Rational;

use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Enclosure, Interval, IntervalMatrix, Number, Twofold};

/// The data of a linear system or an eigenvalue problem. It comes from a file, or from a reference to any of nalgebra's
/// matrices and vectors of `f64`, [`Interval`], [`BigInterval`] or [`Rational`]. A double is its exact binary value.
#[derive(Clone)]
pub struct Matrix {
    pub(super) name: String,
    pub(super) shape: (usize, usize),
    /// Column by column. An entry beyond the range of doubles is undefined or wide here.
    pub(super) balls: Arc<[Twofold]>,
    /// The entry at a place in that order, with so many bits.
    pub(super) enclose: Arc<dyn Fn(usize, u32) -> BigInterval + Send + Sync>,
    /// No entry is a range.
    pub(crate) is_exact: bool,
    /// It is exact, and known to equal its transpose.
    pub(crate) is_symmetric: bool,
}

impl Matrix {
    /// The most rows, and the most columns.
    pub const ORDER_LIMIT: usize = 4000;

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    pub(crate) fn ball(&self, row: usize, column: usize) -> Twofold {
        self.balls[column * self.shape.0 + row]
    }

    pub(crate) fn entry(&self, row: usize, column: usize, bits: u32) -> BigInterval {
        (self.enclose)(column * self.shape.0 + row, bits)
    }

    pub(super) fn in_doubles(&self) -> IntervalMatrix {
        IntervalMatrix::from_balls(self.shape.0, self.shape.1, |row, column| {
            self.ball(row, column).to_midrad()
        })
    }

    /// `self * vector`.
    pub(super) fn times(&self, vector: &[Twofold]) -> Vec<Twofold> {
        let mut sums = vec![Twofold::default(); self.shape.0];
        for (column, factor) in self.balls.chunks_exact(self.shape.0).zip(vector) {
            sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
        }
        sums
    }

    /// The order of a square matrix whose entries are defined and bounded.
    pub(crate) fn order(&self, limit: usize) -> Result<usize, InputError> {
        let (name, (rows, columns)) = (&self.name, self.shape);
        if rows != columns || !(1..=limit).contains(&rows) {
            return Err(InputError::new(format!(
                "{name} has {rows} rows and {columns} columns, but must be square, of an order from 1 to {limit}"
            )));
        }
        self.check_entries().map(|()| rows)
    }

    pub(super) fn check_entries(&self) -> Result<(), InputError> {
        let is_bad = |&place: &usize| {
            !self.balls[place].to_midrad().magnitude().get().is_finite()
                && !(self.enclose)(place, 53).is_bounded()
        };
        (0..self.balls.len()).find(is_bad).map_or(Ok(()), |place| {
            let (row, column) = (place % self.shape.0 + 1, place / self.shape.0 + 1);
            Err(InputError::new(format!(
                "the entry in row {row} and column {column} of {} is not finite",
                self.name
            )))
        })
    }
}

/// Whether entries listed column by column are those of a symmetric matrix.
pub(super) fn is_mirrored((rows, columns): (usize, usize), are_equal: impl Fn(usize, usize) -> bool) -> bool {
    rows == columns && (0..rows).all(|i| (0..i).all(|j| are_equal(i * rows + j, j * rows + i)))
}

macro_rules! from_nalgebra {
    ($($type:ty: $ball:expr, $enclose:expr, $is_exact:expr;)*) => {$(
        impl<R: Dim, C: Dim, S: RawStorage<$type, R, C>> From<&nalgebra::Matrix<$type, R, C, S>> for Matrix {
            fn from(matrix: &nalgebra::Matrix<$type, R, C, S>) -> Self {
                let (shape, entries): (_, Vec<$type>) = (matrix.shape(), matrix.iter().cloned().collect());
                let (enclose, is_exact): (fn(&$type, u32) -> BigInterval, _) = ($enclose, entries.iter().all($is_exact));
                Self {
                    name: "the matrix".to_owned(),
                    shape,
                    balls: entries.iter().map($ball).collect(),
                    is_exact,
                    is_symmetric: is_exact && is_mirrored(shape, |a, b| entries[a] == entries[b]),
                    enclose: Arc::new(move |place, bits| enclose(&entries[place], bits)),
                }
            }
        }
    )*};
}

from_nalgebra! {
    f64: |&x| Twofold::point(x), |&x, bits| BigInterval::around(x, bits), |_| true;
    Interval: |&x| x.into(), |&x, bits| BigInterval::from_interval(x, bits), |x| x.lower() == x.upper();
    BigInterval: Twofold::from, BigInterval::with_precision, |x| x.ends()[0] == x.ends()[1];
    Rational: |x| Twofold::from(&BigInterval::from_rational(x, 128)), BigInterval::from_rational, |_| true;
}

impl From<&Matrix> for Matrix {
    fn from(matrix: &Matrix) -> Self {
        matrix.clone()
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matrix")
            .field("shape", &self.shape)
            .field("is_exact", &self.is_exact)
            .finish_non_exhaustive()
    }
}
