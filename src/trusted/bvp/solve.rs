//! Linear systems of formulas, and the matching of equations with unknowns.

use std::collections::HashMap;

use super::Names;
use crate::trusted::expr::Id;

/// The most unknowns in a linear system of formulas.
pub(super) const BLOCK_LIMIT: usize = 12;

impl Names {
    /// The solution of `matrix * x = right` by Cramer's rule, which is undefined where the matrix is singular; or nothing
    /// if it is singular everywhere. There are at most [`BLOCK_LIMIT`] rows.
    pub(super) fn solve_linear(&mut self, matrix: &[Vec<Id>], right: &[Id]) -> Option<Vec<Id>> {
        let determinant = self.determinant(matrix);
        if self.normal(determinant).is_zero() {
            return None;
        }
        let unknown = |column: usize| {
            let mut replaced = matrix.to_vec();
            replaced.iter_mut().zip(right).for_each(|(row, &entry)| row[column] = entry);
            let above = self.determinant(&replaced);
            self.graph.quotient(above, determinant)
        };
        Some((0..matrix.len()).map(unknown).collect())
    }

    /// Expands row by row, keeping the minor of each set of columns.
    fn determinant(&mut self, matrix: &[Vec<Id>]) -> Id {
        let zero = self.graph.number(0);
        let mut minors = std::collections::BTreeMap::from([(0u32, self.graph.number(1))]);
        for row in matrix {
            for (used, minor) in std::mem::take(&mut minors) {
                for (column, &entry) in
                    row.iter().enumerate().filter(|&(k, &entry)| used >> k & 1 == 0 && entry != zero)
                {
                    let (term, sum) =
                        (self.graph.product(minor, entry), minors.entry(used | 1 << column).or_insert(zero));
                    let is_even = (used >> column).count_ones() % 2 == 0;
                    *sum =
                        if is_even { self.graph.sum(*sum, term) } else { self.graph.difference(*sum, term) };
                }
            }
        }
        minors.into_values().next().unwrap_or(zero)
    }
}

/// Gives as many rows as can be a column of their own, out of those that `options` lists for each.
pub(super) fn matching(options: &[Vec<usize>]) -> Vec<Option<usize>> {
    /// Finds a column for `row`, moving other rows to other columns if need be.
    fn place(
        row: usize,
        options: &[Vec<usize>],
        owners: &mut HashMap<usize, usize>,
        tried: &mut Vec<usize>,
    ) -> bool {
        options[row].iter().any(|&column| {
            let is_new = !tried.contains(&column);
            tried.extend(is_new.then_some(column));
            let is_free = is_new
                && owners.get(&column).copied().is_none_or(|owner| place(owner, options, owners, tried));
            is_free.then(|| owners.insert(column, row)).is_some()
        })
    }
    let mut owners = HashMap::new();
    (0..options.len()).for_each(|row| _ = place(row, options, &mut owners, &mut Vec::new()));
    let mut columns = vec![None; options.len()];
    owners.into_iter().for_each(|(column, row)| columns[row] = Some(column));
    columns
}
