//! Gaussian elimination on sparse rows, for the matrix that couples the pieces. Not trusted.
//!
//! A condition sees one piece, two neighbours, or the first and the last. So with the columns in their own order the
//! rows stay short, and the work is linear in the pieces.

use std::ops::Range;

use nalgebra::DMatrix;

use crate::trusted::interval::zeros;

/// Columns in increasing order, with their entries.
type Row = Vec<(usize, f64)>;

/// The factors of a square matrix, with partial pivoting. A singular one gives results that are not finite.
pub(super) struct Elimination {
    row_scales: Vec<f64>,
    /// For each column, the number of its pivot row, and that row as it was then.
    pivots: Vec<(usize, Row)>,
    /// In order, `(target, source, factor)` for subtracting a multiple of one row from another.
    steps: Vec<(usize, usize, f64)>,
}

impl Elimination {
    /// Factorises the sum of some `(row, column, value)`, whose unknowns are of about the given `sizes`.
    pub(super) fn new(mut entries: Vec<(usize, usize, f64)>, sizes: &[f64]) -> Self {
        entries.sort_by_key(|&(row, column, _)| (row, column));
        let mut row_scales = vec![f64::NAN; sizes.len()];
        // The rows that are no pivots yet, by their first column.
        let mut waiting: Vec<Vec<(usize, Row)>> = vec![Vec::new(); sizes.len()];
        for entries in entries.chunk_by(|a, b| a.0 == b.0) {
            let sum = |same: &[(usize, usize, f64)]| (same[0].1, same.iter().map(|entry| entry.2).sum());
            let mut row: Row = entries.chunk_by(|a, b| a.1 == b.1).map(sum).collect();
            let largest = row.iter().map(|&(column, value)| value.abs() * sizes[column]);
            let scale = largest.fold(f64::MIN_POSITIVE, f64::max).recip();
            row.iter_mut().for_each(|(_, value)| *value *= scale);
            row_scales[entries[0].0] = scale;
            waiting[row[0].0].push((entries[0].0, row));
        }

        let (mut pivots, mut steps) = (Vec::new(), Vec::new());
        for column in 0..sizes.len() {
            let mut rows = std::mem::take(&mut waiting[column]);
            rows.sort_by(|a, b| a.1[0].1.abs().total_cmp(&b.1[0].1.abs()));
            let Some((source, pivot)) = rows.pop() else {
                row_scales.fill(f64::NAN);
                break;
            };
            for (target, row) in rows {
                let factor = row[0].1 / pivot[0].1;
                steps.push((target, source, factor));
                let rest = less_multiple(&row[1..], factor, &pivot[1..]);
                if let Some(&(first, _)) = rest.first() {
                    waiting[first].push((target, rest));
                }
            }
            pivots.push((source, pivot));
        }
        Self { row_scales, pivots, steps }
    }

    /// The solution for one right side.
    pub(super) fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut right: Vec<f64> = right.iter().zip(&self.row_scales).map(|(b, scale)| b * scale).collect();
        self.steps.iter().for_each(|&(target, source, factor)| right[target] -= factor * right[source]);
        let mut solution = vec![f64::NAN; right.len()];
        for (column, (number, row)) in self.pivots.iter().enumerate().rev() {
            let known: f64 = row[1..].iter().map(|&(other, value)| value * solution[other]).sum();
            solution[column] = (right[*number] - known) / row[0].1;
        }
        solution
    }

    /// Some rows of the inverse, computed so that they are accurate when they multiply the matrix from the left.
    pub(super) fn inverse_rows(&self, rows: Range<usize>) -> DMatrix<f64> {
        let (count, mut inverse) = (rows.len(), zeros(rows.len(), self.row_scales.len()));
        if self.pivots.len() < self.row_scales.len() {
            return inverse.add_scalar(f64::NAN);
        }
        rows.clone().enumerate().for_each(|(index, row)| inverse[(index, self.pivots[row].0)] = 1.0);
        let (entries, column) =
            (inverse.as_mut_slice(), |number: usize| number * count..(number + 1) * count);
        let subtract = |entries: &mut [f64], target: usize, source: usize, factor: f64| {
            if let Ok([target, source]) = entries.get_disjoint_mut([column(target), column(source)]) {
                target.iter_mut().zip(source).for_each(|(target, source)| *target -= factor * *source);
            }
        };
        for (number, row) in &self.pivots[rows.start..] {
            entries[column(*number)].iter_mut().for_each(|entry| *entry /= row[0].1);
            row[1..]
                .iter()
                .for_each(|&(other, value)| subtract(entries, self.pivots[other].0, *number, value));
        }
        self.steps
            .iter()
            .rev()
            .for_each(|&(target, source, factor)| subtract(entries, source, target, factor));
        for (entries, scale) in entries.chunks_exact_mut(count).zip(&self.row_scales) {
            entries.iter_mut().for_each(|entry| *entry *= scale);
        }
        inverse
    }
}

/// `row - factor * other`.
fn less_multiple(mut row: &[(usize, f64)], factor: f64, other: &[(usize, f64)]) -> Row {
    let mut result = Vec::with_capacity(row.len().max(other.len()));
    for &(column, value) in other {
        let (before, from_here) = row.split_at(row.iter().take_while(|entry| entry.0 < column).count());
        let own = from_here.first().filter(|entry| entry.0 == column);
        result.extend(before);
        result.push((column, own.map_or(0.0, |entry| entry.1) - factor * value));
        row = &from_here[usize::from(own.is_some())..];
    }
    result.extend(row);
    result
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_singular_matrix_gives_no_numbers() {
        let dependent = vec![(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 4.0)];
        for entries in [dependent, vec![(0, 0, 1.0), (1, 0, 1.0)], vec![(0, 0, 1.0), (0, 1, 1.0)]] {
            let factors = Elimination::new(entries, &[1.0; 2]);
            assert!(!factors.solve(&[1.0; 2]).iter().all(|x| x.is_finite()));
            assert!(!factors.inverse_rows(0..2).iter().all(|x| x.is_finite()));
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
            let mut matrix = DMatrix::zeros(12, 12);
            entries.iter().for_each(|&(i, j, value)| matrix[(i, j)] += value);
            let factors = Elimination::new(entries, &[1.0; 12]);
            let unit = DMatrix::<f64>::identity(12, 12);
            prop_assert!((factors.inverse_rows(3..10) * &matrix - unit.rows(3, 7)).amax() < 1e-14);
            let solution = DMatrix::from_vec(12, 1, factors.solve(&[1.0; 12]));
            prop_assert!((matrix * solution).add_scalar(-1.0).amax() < 1e-14);
        }
    }
}
