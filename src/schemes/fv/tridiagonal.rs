//! Tridiagonal systems that need no pivoting: M-matrices, and others that are diagonally dominant.

use super::Failure;

/// Row `i` reads `lower[i] x[i-1] + diagonal[i] x[i] + upper[i] x[i+1]`. Solving leaves the rows as they are.
#[derive(Clone, Debug)]
pub(crate) struct Tridiagonal {
    pub lower: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub upper: Vec<f64>,
    ratios: Vec<f64>,
    spike: Vec<f64>,
}

impl Tridiagonal {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self { lower: zeros(), diagonal: zeros(), upper: zeros(), ratios: zeros(), spike: Vec::new() }
    }

    pub fn set_row(&mut self, row: usize, [lower, diagonal, upper]: [f64; 3]) {
        (self.lower[row], self.diagonal[row], self.upper[row]) = (lower, diagonal, upper);
    }

    /// Replaces the right-hand side by the solution, with as many rows as it has. The first `lower` and the
    /// last `upper` are ignored. A failure names the row as its cell.
    pub fn solve(&mut self, x: &mut [f64]) -> Result<(), Failure> {
        for i in 0..x.len() {
            let (lower, ratio, previous) =
                if i == 0 { (0.0, 0.0, 0.0) } else { (self.lower[i], self.ratios[i - 1], x[i - 1]) };
            let inverse = invert(self.diagonal[i] - lower * ratio, i)?;
            self.ratios[i] = self.upper[i] * inverse;
            x[i] = (x[i] - lower * previous) * inverse;
        }
        for i in (1..x.len()).rev() {
            x[i - 1] -= self.ratios[i - 1] * x[i];
        }
        Ok(())
    }

    /// The same on a periodic mesh, where the first `lower` and the last `upper` reach round to the other end.
    pub fn solve_cyclic(&mut self, x: &mut [f64]) -> Result<(), Failure> {
        let last = x.len() - 1;
        if last == 0 {
            x[0] *= invert(self.lower[0] + self.diagonal[0] + self.upper[0], 0)?;
            return Ok(());
        }
        // The other unknowns are x - x[last] * spike; the last row then gives x[last].
        let mut spike = std::mem::take(&mut self.spike);
        spike.clear();
        spike.resize(last, 0.0);
        spike[0] = self.lower[0];
        spike[last - 1] += self.upper[last - 1];
        self.solve(&mut spike)?;
        self.solve(&mut x[..last])?;
        let reach = |v: &[f64]| self.lower[last] * v[last - 1] + self.upper[last] * v[0];
        let end = (x[last] - reach(x)) * invert(self.diagonal[last] - reach(&spike), last)?;
        x.iter_mut().zip(&spike).for_each(|(x, spike)| *x -= end * spike);
        x[last] = end;
        self.spike = spike;
        Ok(())
    }
}

/// The reciprocal of the pivot of a row.
pub(super) fn invert(pivot: f64, row: usize) -> Result<f64, Failure> {
    if pivot.is_normal() {
        Ok(pivot.recip())
    } else {
        Err(Failure::new(format!("the linear system is singular, with a pivot of {pivot:e}")).in_cell(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_known_solution_with_and_without_corners() {
        for (n, cyclic) in (1..7).flat_map(|n| [(n, false), (n, true)]) {
            let exact: Vec<f64> = (0..n).map(|i| (i as f64 + 1.0).sin()).collect();
            let at = |i: usize| if cyclic || (1..=n).contains(&i) { exact[(i + n - 1) % n] } else { 0.0 };
            let mut matrix = Tridiagonal::new(n);
            let mut x = vec![0.0; n];
            for (i, x) in x.iter_mut().enumerate() {
                let row = [-1.0 - i as f64, 4.0 + i as f64, -2.0];
                matrix.set_row(i, row);
                *x = row[0] * at(i) + row[1] * at(i + 1) + row[2] * at(i + 2);
            }
            if cyclic { matrix.solve_cyclic(&mut x) } else { matrix.solve(&mut x) }.unwrap();
            approx::assert_abs_diff_eq!(x.as_slice(), exact.as_slice(), epsilon = 1e-14);
        }
    }

    #[test]
    fn a_singular_system_names_its_row() {
        let mut matrix = Tridiagonal::new(2);
        (0..2).for_each(|row| matrix.set_row(row, [1.0; 3]));
        assert_eq!(matrix.solve(&mut [1.0, 2.0]).unwrap_err().cell(), Some(1));
    }
}
