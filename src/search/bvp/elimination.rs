//! Gaussian elimination on sparse rows, for the matrix that couples the pieces.
//!
//! A condition sees one piece, two neighbours, or the first and the last. So with the columns in their own order the
//! rows stay short, and the work is linear in the pieces.

use std::ops::{Add, Div, Mul, Sub};

use rug::Float;

/// A double, or a float with more digits.
pub(super) trait Number:
    Clone
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
    + Mul<f64, Output = Self>
{
    fn size(&self) -> f64;
}

impl Number for f64 {
    fn size(&self) -> f64 {
        self.abs()
    }
}

impl Number for Float {
    fn size(&self) -> f64 {
        self.to_f64().abs()
    }
}

/// Columns in increasing order, with their entries.
type Row<T> = Vec<(usize, T)>;

/// The factors of a square matrix, with partial pivoting. A singular one gives results that are not finite.
pub(super) struct Elimination<T> {
    /// For each column, the number of its pivot row, and that row as it was then. They stop at a column with no pivot.
    pivots: Vec<(usize, Row<T>)>,
    /// In order, `(target, source, factor)` for subtracting a multiple of one row from another.
    steps: Vec<(usize, usize, T)>,
}

impl<T: Number> Elimination<T> {
    /// Factorises the sum of some `(row, column, value)`, whose unknowns are of about the given `sizes`.
    pub(super) fn new(mut entries: Vec<(usize, usize, T)>, sizes: &[f64]) -> Self {
        entries.sort_by_key(|&(row, column, _)| (row, column));
        let mut row_sizes = vec![f64::NAN; sizes.len()];
        // The rows that are no pivots yet, by their first column.
        let mut waiting: Vec<Vec<(usize, Row<T>)>> = vec![Vec::new(); sizes.len()];
        for entries in entries.chunk_by(|a, b| a.0 == b.0).filter(|entries| entries[0].0 < sizes.len()) {
            let sum = |same: &[(usize, usize, T)]| {
                (same[0].1, same[1..].iter().fold(same[0].2.clone(), |sum, entry| sum + &entry.2))
            };
            let row: Row<T> = entries.chunk_by(|a, b| a.1 == b.1).map(sum).collect();
            row_sizes[entries[0].0] = row
                .iter()
                .map(|(column, value)| value.size() * sizes[*column])
                .fold(f64::MIN_POSITIVE, f64::max);
            waiting[row[0].0].push((entries[0].0, row));
        }

        let (mut pivots, mut steps) = (Vec::new(), Vec::new());
        for column in 0..sizes.len() {
            let mut rows = std::mem::take(&mut waiting[column]);
            let weight = |(number, row): &(usize, Row<T>)| row[0].1.size() / row_sizes[*number];
            rows.sort_by(|a, b| weight(a).total_cmp(&weight(b)));
            let Some((source, pivot)) = rows.pop() else { break };
            for (target, row) in rows {
                let factor = row[0].1.clone() / &pivot[0].1;
                let rest = less_multiple(&row[1..], &factor, &pivot[1..]);
                steps.push((target, source, factor));
                if let Some(&(first, _)) = rest.first() {
                    waiting[first].push((target, rest));
                }
            }
            pivots.push((source, pivot));
        }
        Self { pivots, steps }
    }

    /// The solution for one right side.
    pub(super) fn solve(&self, mut right: Vec<T>) -> Vec<T> {
        let mut solution: Vec<_> = right.iter().map(|entry| entry.clone() * f64::NAN).collect();
        if self.pivots.len() != right.len() {
            return solution;
        }
        for (target, source, factor) in &self.steps {
            right[*target] = right[*target].clone() - &(factor.clone() * &right[*source]);
        }
        for (column, (number, row)) in self.pivots.iter().enumerate().rev() {
            let rest = row[1..].iter().fold(right[*number].clone(), |rest, (other, value)| {
                rest - &(value.clone() * &solution[*other])
            });
            solution[column] = rest / &row[0].1;
        }
        solution
    }
}

/// `row - factor * other`.
fn less_multiple<T: Number>(mut row: &[(usize, T)], factor: &T, other: &[(usize, T)]) -> Row<T> {
    let mut result = Vec::with_capacity(row.len().max(other.len()));
    for (column, value) in other {
        let (before, from_here) = row.split_at(row.iter().take_while(|entry| entry.0 < *column).count());
        let (own, product) = (from_here.first().filter(|entry| entry.0 == *column), factor.clone() * value);
        result.extend_from_slice(before);
        result
            .push((*column, own.map_or_else(|| product.clone() * -1.0, |entry| entry.1.clone() - &product)));
        row = &from_here[usize::from(own.is_some())..];
    }
    result.extend_from_slice(row);
    result
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_singular_matrix_gives_no_numbers() {
        let dependent = vec![(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 4.0)];
        for entries in [dependent, vec![(0, 0, 1.0), (1, 0, 1.0)], vec![(0, 0, 1.0), (0, 1, 1.0)]] {
            let factors = Elimination::<f64>::new(entries, &[1.0; 2]);
            assert!(!factors.solve(vec![1.0; 2]).iter().all(|x| x.is_finite()));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(100))]

        /// A permutation of large entries keeps the matrix regular, and makes pivoting necessary.
        #[test]
        fn it_inverts_a_sparse_matrix(
            order in Just((0..12).collect::<Vec<usize>>()).prop_shuffle(),
            small in prop::collection::vec((0usize..12, 0usize..12, -1.0..1.0), 0..30),
        ) {
            let entries: Vec<_> = order.iter().enumerate().map(|(i, &j)| (i, j, 40.0)).chain(small).collect();
            let mut matrix = DMatrix::<f64>::zeros(12, 12);
            entries.iter().for_each(|&(i, j, value)| matrix[(i, j)] += value);
            let factors = Elimination::new(entries, &[1.0; 12]);
            let solution = DMatrix::from_vec(12, 1, factors.solve(vec![1.0; 12]));
            prop_assert!((matrix * solution).add_scalar(-1.0).amax() < 1e-14);
        }
    }
}
