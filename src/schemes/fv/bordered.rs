//! A banded system with a few more unknowns, such as the speed of an interface, that may reach every row.

use super::Failure;
use super::banded::Banded;

/// The matrix [A B; C D], where A is banded and D is small. A must not be singular on its own.
#[derive(Clone, Debug)]
pub(crate) struct Bordered {
    inner: usize,
    band: Banded,
    /// The columns of B.
    columns: Vec<Vec<f64>>,
    /// The rows of C.
    rows: Vec<Vec<f64>>,
    corner: Banded,
}

impl Bordered {
    /// `inner` unknowns with `width` diagonals on each side of the main one, then `extra` more.
    pub fn new(inner: usize, width: usize, extra: usize) -> Self {
        let (band, corner) = (Banded::new(inner, width, width), Banded::new(extra, extra, extra));
        let border = vec![vec![0.0; inner]; extra];
        Self { inner, band, columns: border.clone(), rows: border, corner }
    }

    pub fn clear(&mut self) {
        self.band.clear();
        self.corner.clear();
        self.columns.iter_mut().chain(&mut self.rows).for_each(|line| line.fill(0.0));
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        match (row.checked_sub(self.inner), column.checked_sub(self.inner)) {
            (None, None) => self.band.add(row, column, value),
            (None, Some(column)) => self.columns[column][row] += value,
            (Some(row), None) => self.rows[row][column] += value,
            (Some(row), Some(column)) => self.corner.add(row, column, value),
        }
    }

    /// Replaces the matrix by its factors. A failure names the row as its cell.
    pub fn factorise(&mut self) -> Result<(), Failure> {
        self.band.factorise()?;
        self.columns.iter_mut().for_each(|column| self.band.solve(column));
        for (i, row) in self.rows.iter().enumerate() {
            for (j, column) in self.columns.iter().enumerate() {
                self.corner.add(i, j, -dot(row, column));
            }
        }
        self.corner.factorise().map_err(|failure| failure.map_cell(|row| Some(self.inner + row)))
    }

    /// Replaces a right-hand side by the solution, once the matrix is factorised.
    pub fn solve(&self, x: &mut [f64]) {
        let (inner, extra) = x.split_at_mut(self.inner);
        self.band.solve(inner);
        extra.iter_mut().zip(&self.rows).for_each(|(value, row)| *value -= dot(row, inner));
        self.corner.solve(extra);
        for (column, value) in self.columns.iter().zip(extra) {
            inner.iter_mut().zip(column).for_each(|(x, entry)| *x -= entry * *value);
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_known_solution() {
        let exact = [1.0, -2.0, 3.0, 0.5, 4.0, -1.0, 2.0];
        let (mut matrix, mut x) = (Bordered::new(5, 1, 2), [0.0; 7]);
        for (i, j) in (0..7_usize).flat_map(|i| (0..7).map(move |j| (i, j))) {
            if i.abs_diff(j) <= 1 || i.max(j) >= 5 {
                let entry = ((i * i + 5 * j * j + i * j + 1) as f64).sin();
                matrix.add(i, j, entry);
                x[i] += entry * exact[j];
            }
        }
        matrix.factorise().unwrap();
        matrix.solve(&mut x);
        approx::assert_abs_diff_eq!(x.as_slice(), exact.as_slice(), epsilon = 1e-12);
    }
}
