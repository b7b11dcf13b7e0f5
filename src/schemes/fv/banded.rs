//! Banded systems, by Gaussian elimination with partial pivoting.

use super::Failure;
use super::tridiagonal::invert;

/// A square matrix with `below` diagonals under the main one and `above` over it, and then its factors.
///
/// A periodic system is banded too, at twice the width, once its cells are numbered by [`fold`].
#[derive(Clone, Debug)]
pub(crate) struct Banded {
    size: usize,
    below: usize,
    above: usize,
    /// Row `i` holds columns `i - below ..= i + above + below`: exchanging rows fills in the last `below`.
    entries: Vec<f64>,
    pivots: Vec<usize>,
}

impl Banded {
    pub fn new(size: usize, below: usize, above: usize) -> Self {
        Self { size, below, above, entries: vec![0.0; size * (2 * below + above + 1)], pivots: vec![0; size] }
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        assert!(column + self.below >= row && column <= row + self.above, "the entry is outside the band");
        let slot = self.slot(row, column);
        self.entries[slot] += value;
    }

    /// Replaces the matrix by its factors. A failure names the row as its cell.
    pub fn factorise(&mut self) -> Result<(), Failure> {
        for k in 0..self.size {
            let rows = k + 1..self.size.min(k + self.below + 1);
            let length = self.reach(k);
            let height = |row: usize| self.entries[self.slot(row, k)].abs();
            let pivot = rows.clone().fold(k, |best, row| if height(row) > height(best) { row } else { best });
            self.pivots[k] = pivot;
            let (top, other) = (self.slot(k, k), self.slot(pivot, k));
            if pivot != k {
                (0..length).for_each(|j| self.entries.swap(top + j, other + j));
            }
            let inverse = invert(self.entries[top], k)?;
            self.entries[top] = inverse;
            for row in rows {
                let start = self.slot(row, k);
                let (upper, lower) = self.entries.split_at_mut(start);
                lower[0] *= inverse;
                let factor = lower[0];
                if factor != 0.0 {
                    let pairs = lower[1..length].iter_mut().zip(&upper[top + 1..top + length]);
                    pairs.for_each(|(entry, above)| *entry -= factor * above);
                }
            }
        }
        Ok(())
    }

    /// Replaces a right-hand side by the solution, once the matrix is factorised.
    pub fn solve(&self, x: &mut [f64]) {
        for k in 0..self.size {
            x.swap(k, self.pivots[k]);
            for row in k + 1..self.size.min(k + self.below + 1) {
                x[row] -= self.entries[self.slot(row, k)] * x[k];
            }
        }
        for k in (0..self.size).rev() {
            let row = &self.entries[self.slot(k, k)..][..self.reach(k)];
            let known: f64 = row[1..].iter().zip(&x[k + 1..]).map(|(entry, x)| entry * x).sum();
            x[k] = (x[k] - known) * row[0];
        }
    }

    fn slot(&self, row: usize, column: usize) -> usize {
        row * (2 * self.below + self.above) + self.below + column
    }

    /// The number of entries of a row of the upper factor.
    fn reach(&self, row: usize) -> usize {
        (self.below + self.above + 1).min(self.size - row)
    }
}

/// The place of a cell in the order 0, n-1, 1, n-2, ..., where periodic neighbours are at most two apart.
pub(crate) fn fold(cell: usize, cells: usize) -> usize {
    if 2 * cell < cells { 2 * cell } else { 2 * (cells - cell) - 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_systems_that_need_pivoting() {
        for (size, below, above) in [(2, 1, 1), (8, 1, 1), (9, 3, 1), (12, 2, 4), (4, 7, 7)] {
            let exact: Vec<f64> = (0..size).map(|i| 1.0 + i as f64).collect();
            let mut matrix = Banded::new(size, below, above);
            let mut x = vec![0.0; size];
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                if i != j && j + below >= i && j <= i + above {
                    let entry = ((3 * i * i + 7 * j + 1) as f64).sin();
                    matrix.add(i, j, entry);
                    x[i] += entry * exact[j];
                }
            }
            matrix.factorise().unwrap();
            matrix.solve(&mut x);
            approx::assert_abs_diff_eq!(x.as_slice(), exact.as_slice(), epsilon = 1e-10);
        }
        assert!(Banded::new(3, 1, 1).factorise().is_err());
    }

    #[test]
    fn folding_keeps_periodic_neighbours_close() {
        assert_eq!([0, 1, 2, 3, 4].map(|cell| fold(cell, 5)), [0, 2, 4, 3, 1]);
        assert_eq!([0, 1, 2, 3].map(|cell| fold(cell, 4)), [0, 2, 3, 1]);
    }
}
