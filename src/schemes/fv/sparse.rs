//! Sparse matrices with a fixed pattern, and their LU and Cholesky factors from faer.
//!
//! The first factorisation analyses the pattern, and the others reuse that analysis and its memory. All of it runs
//! on one thread, so that results have the same bits everywhere.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::{LuError, cholesky, lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use super::Failure;

/// Why a sparse system was not solved.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum SparseError {
    #[error("the matrix is singular")]
    Singular { row: usize },
    #[error("the matrix is not positive definite")]
    Indefinite,
    #[error("the linear system holds a value that is not finite")]
    NotFinite { row: usize },
    #[error("the factors of the matrix do not fit in memory")]
    OutOfMemory,
}

impl SparseError {
    /// The row at fault, where it is known.
    pub(crate) fn row(self) -> Option<usize> {
        match self {
            Self::Singular { row } | Self::NotFinite { row } => Some(row),
            Self::Indefinite | Self::OutOfMemory => None,
        }
    }
}

impl From<SparseError> for Failure {
    /// The failure names the row as its cell.
    fn from(error: SparseError) -> Self {
        error.row().into_iter().fold(Self::new(error.to_string()), Self::in_cell)
    }
}

/// The places where a square matrix may be other than zero.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(SymbolicSparseColMat<usize>);

impl Pattern {
    /// The diagonal and these pairs of row and column, in any order and perhaps repeated.
    pub(crate) fn new(size: usize, entries: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut entries: Vec<_> = entries.into_iter().chain((0..size).map(|index| (index, index))).collect();
        entries.sort_unstable_by_key(|&(row, column)| (column, row));
        entries.dedup();
        let starts = (0..=size).map(|column| entries.partition_point(|entry| entry.1 < column)).collect();
        let rows = entries.iter().map(|entry| entry.0).collect();
        Self(SymbolicSparseColMat::new_checked(size, size, starts, None, rows))
    }
}

/// A square matrix whose values change and whose pattern does not.
#[derive(Clone, Debug)]
pub(crate) struct SparseMatrix {
    pattern: SymbolicSparseColMat<usize>,
    values: Vec<f64>,
}

impl SparseMatrix {
    /// The zero matrix.
    pub(crate) fn new(Pattern(pattern): Pattern) -> Self {
        Self { values: vec![0.0; pattern.row_idx().len()], pattern }
    }

    /// Sets every entry to zero.
    pub(crate) fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// The index in [`Self::values_mut`] of an entry, which must be in the pattern.
    pub(crate) fn slot(&self, row: usize, column: usize) -> usize {
        let slots = self.pattern.col_range(column);
        slots.start + self.pattern.row_idx()[slots].binary_search(&row).expect("the entry is in the pattern")
    }

    /// An entry, which must be in the pattern.
    pub(crate) fn entry(&self, row: usize, column: usize) -> f64 {
        self.values[self.slot(row, column)]
    }

    /// Sets the `chosen` rows to zero.
    pub(crate) fn clear_rows(&mut self, chosen: impl Fn(usize) -> bool) {
        let entries = self.values.iter_mut().zip(self.pattern.row_idx());
        entries.filter(|(_, row)| chosen(**row)).for_each(|(value, _)| *value = 0.0);
    }

    /// The entries, by slot.
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Adds `value` to an entry, which must be in the pattern.
    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        let slot = self.slot(row, column);
        self.values[slot] += value;
    }

    /// Sets `product` to this matrix times `vector`.
    pub(crate) fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (column, x) in vector.iter().enumerate() {
            for slot in self.pattern.col_range(column) {
                product[self.pattern.row_idx()[slot]] += self.values[slot] * x;
            }
        }
    }

    fn finite(&self) -> Result<SparseColMatRef<'_, usize, f64>, SparseError> {
        match first_not_finite(&self.values) {
            Some(slot) => Err(SparseError::NotFinite { row: self.pattern.row_idx()[slot] }),
            None => Ok(SparseColMatRef::new(self.pattern.as_ref(), &self.values)),
        }
    }
}

/// LU factors with partial pivoting, of matrices that all have one pattern.
#[derive(Default)]
pub(crate) struct SparseLu(Option<Factors<lu::SymbolicLu<usize>, lu::NumericLu<usize, f64>>>);

/// Cholesky factors of symmetric positive definite matrices that all have one pattern.
#[derive(Default)]
pub(crate) struct SparseCholesky(Option<Factors<cholesky::SymbolicCholesky<usize>, Vec<f64>>>);

struct Factors<Symbolic, Numeric> {
    symbolic: Symbolic,
    numeric: Numeric,
    scratch: MemBuffer,
}

const UNFACTORISED: &str = "a system is factorised before it is solved";

impl SparseLu {
    pub(crate) fn factorise(&mut self, matrix: &SparseMatrix) -> Result<(), SparseError> {
        let Factors { symbolic, numeric, scratch } = match &mut self.0 {
            Some(factors) => factors,
            none => {
                let symbolic = lu::factorize_symbolic_lu(matrix.pattern.as_ref(), Default::default())
                    .map_err(|_| SparseError::OutOfMemory)?;
                let scratch = scratch([
                    symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()),
                    symbolic.solve_in_place_scratch::<f64>(1, Par::Seq),
                ])?;
                none.insert(Factors { symbolic, numeric: lu::NumericLu::new(), scratch })
            }
        };
        let (matrix, stack) = (matrix.finite()?, MemStack::new(scratch));
        match symbolic.factorize_numeric_lu(numeric, matrix, Par::Seq, stack, Default::default()) {
            Ok(_) => Ok(()),
            Err(LuError::SymbolicSingular { index }) => Err(SparseError::Singular { row: index }),
            Err(LuError::Generic(_)) => Err(SparseError::OutOfMemory),
        }
    }

    /// Replaces a right-hand side by the solution, with the last factors.
    pub(crate) fn solve(&mut self, vector: &mut [f64]) -> Result<(), SparseError> {
        let Factors { symbolic, numeric, scratch } = self.0.as_mut().expect(UNFACTORISED);
        let (factors, stack) = (lu::LuRef::new_unchecked(symbolic, numeric), MemStack::new(scratch));
        solve_finite(vector, |column| factors.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack))
    }
}

impl SparseCholesky {
    /// Only the lower triangle of `matrix` is read.
    pub(crate) fn factorise(&mut self, matrix: &SparseMatrix) -> Result<(), SparseError> {
        let Factors { symbolic, numeric, scratch } = match &mut self.0 {
            Some(factors) => factors,
            none => {
                let symbolic = cholesky::factorize_symbolic_cholesky(
                    matrix.pattern.as_ref(),
                    Side::Lower,
                    Default::default(),
                    Default::default(),
                )
                .map_err(|_| SparseError::OutOfMemory)?;
                let mut numeric = Vec::new();
                numeric.try_reserve_exact(symbolic.len_val()).map_err(|_| SparseError::OutOfMemory)?;
                numeric.resize(symbolic.len_val(), 0.0);
                let scratch = scratch([
                    symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
                    symbolic.solve_in_place_scratch::<f64>(1, Par::Seq),
                ])?;
                none.insert(Factors { symbolic, numeric, scratch })
            }
        };
        let (matrix, stack) = (matrix.finite()?, MemStack::new(scratch));
        symbolic
            .factorize_numeric_llt(
                numeric,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map(drop)
            .map_err(|_| SparseError::Indefinite)
    }

    /// Replaces a right-hand side by the solution, with the last factors.
    pub(crate) fn solve(&mut self, vector: &mut [f64]) -> Result<(), SparseError> {
        let Factors { symbolic, numeric, scratch } = self.0.as_mut().expect(UNFACTORISED);
        let (factors, stack) = (cholesky::LltRef::new(symbolic, numeric), MemStack::new(scratch));
        solve_finite(vector, |column| factors.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack))
    }
}

fn scratch(needs: [StackReq; 2]) -> Result<MemBuffer, SparseError> {
    MemBuffer::try_new(StackReq::any_of(&needs)).map_err(|_| SparseError::OutOfMemory)
}

/// Applies `solve` to a right-hand side that is finite. A solution that is not shows the matrix to be singular.
fn solve_finite(vector: &mut [f64], solve: impl FnOnce(MatMut<'_, f64>)) -> Result<(), SparseError> {
    first_not_finite(vector).map_or(Ok(()), |row| Err(SparseError::NotFinite { row }))?;
    let rows = vector.len();
    solve(MatMut::from_column_major_slice_mut(vector, rows, 1));
    first_not_finite(vector).map_or(Ok(()), |row| Err(SparseError::Singular { row }))
}

fn first_not_finite(vector: &[f64]) -> Option<usize> {
    vector.iter().position(|value| !value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A cyclic tridiagonal matrix with these three diagonals.
    fn ring(size: usize, [below, diagonal, above]: [f64; 3]) -> SparseMatrix {
        let next = |index: usize| (index + 1) % size;
        let mut matrix =
            SparseMatrix::new(Pattern::new(size, (0..size).flat_map(|i| [(i, next(i)), (next(i), i)])));
        for index in 0..size {
            matrix.add(next(index), index, below);
            matrix.add(index, index, diagonal);
            matrix.add(index, next(index), above);
        }
        matrix
    }

    fn recovers(matrix: &SparseMatrix, solve: impl FnOnce(&mut [f64]) -> Result<(), SparseError>) -> bool {
        let solution: Vec<_> = (0..50).map(|index| f64::from(index).sin()).collect();
        let mut vector = vec![0.0; 50];
        matrix.multiply(&solution, &mut vector);
        solve(&mut vector).is_ok() && vector.iter().zip(&solution).all(|(a, b)| (a - b).abs() < 1e-13)
    }

    #[test]
    fn lu_pivots_and_follows_a_change_of_values() {
        let mut lu = SparseLu::default();
        for matrix in [ring(50, [1.0, 0.0, 3.0]), ring(50, [-2.0, 5.0, 0.5])] {
            lu.factorise(&matrix).unwrap();
            assert!(recovers(&matrix, |vector| lu.solve(vector)));
        }
    }

    #[test]
    fn cholesky_solves_definite_systems_and_refuses_others() {
        let matrix = ring(50, [-1.0, 3.0, -1.0]);
        let mut cholesky = SparseCholesky::default();
        assert_eq!(cholesky.factorise(&ring(50, [-1.0, 1.0, -1.0])), Err(SparseError::Indefinite));
        cholesky.factorise(&matrix).unwrap();
        assert!(recovers(&matrix, |vector| cholesky.solve(vector)));
    }

    #[test]
    fn singular_and_undefined_matrices_are_errors() {
        let mut matrix = ring(5, [0.0; 3]);
        let mut lu = SparseLu::default();
        let outcome = lu.factorise(&matrix).and_then(|()| lu.solve(&mut [1.0; 5]));
        assert!(matches!(outcome, Err(SparseError::Singular { .. })));
        matrix.add(3, 2, f64::NAN);
        assert_eq!(lu.factorise(&matrix).unwrap_err().row(), Some(3));
    }
}
