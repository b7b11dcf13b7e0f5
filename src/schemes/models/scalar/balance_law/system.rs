//! The linear system of an implicit step.

use super::method::Method;
use crate::schemes::fv::banded::{Banded, fold};
use crate::schemes::fv::nonlinear::{Continuation, Newton};
use crate::schemes::fv::{End, Failure};
use crate::schemes::models::scalar::row::Row;

/// A tridiagonal system, periodic or not, solved with pivoting: a face without viscosity spoils its dominance.
pub(super) struct System {
    pub matrix: Banded,
    /// The right-hand side and then the solution, in the order of the matrix.
    vector: Vec<f64>,
    pub newton: Newton,
    pub continuation: Continuation,
    periodic: bool,
}

impl System {
    pub fn new(method: Method, row: &Row) -> Self {
        let (size, periodic) = (if method.is_implicit() { row.cells() } else { 0 }, row.ends.is_periodic());
        let band = 1 + usize::from(periodic);
        Self {
            matrix: Banded::new(size, band, band),
            vector: vec![0.0; size],
            newton: Newton::default(),
            // An iteration moves a front by a cell or so, and a long step on a fine mesh takes any number of parts.
            continuation: Continuation::new(1.0, 1e-9),
            periodic,
        }
    }

    fn place(&self, cell: usize) -> usize {
        if self.periodic { fold(cell, self.vector.len()) } else { cell }
    }

    /// Sets the equation of a cell. A ghost moves with the cell that it copies or, if its value is given, by
    /// its entry of `given`.
    pub fn set(
        &mut self,
        row: &Row,
        cell: usize,
        [lower, diagonal, upper]: [f64; 3],
        mut right: f64,
        given: [f64; 2],
    ) {
        let (place, last) = (self.place(cell), row.cells() - 1);
        self.matrix.add(place, place, diagonal);
        let sides =
            [(lower, 0, &row.ends.left, cell.wrapping_sub(1)), (upper, last, &row.ends.right, cell + 1)];
        for ((entry, edge, end, neighbour), given) in sides.into_iter().zip(given) {
            match end {
                _ if cell != edge => self.matrix.add(place, self.place(neighbour), entry),
                End::Periodic => self.matrix.add(place, self.place(last - edge), entry),
                End::Given(_) => right -= entry * given,
                End::Outflow | End::Wall => self.matrix.add(place, place, entry),
            }
        }
        self.vector[place] = right;
    }

    pub fn factorise(&mut self) -> Result<(), Failure> {
        let cells = self.vector.len();
        self.matrix
            .factorise()
            .map_err(|failure| failure.map_cell(|row| (0..cells).find(|&cell| self.place(cell) == row)))
    }

    /// Replaces a right-hand side, in the order of the cells, by the solution.
    pub fn solve(&mut self, values: &mut [f64]) {
        for (cell, value) in values.iter().enumerate() {
            let place = self.place(cell);
            self.vector[place] = *value;
        }
        self.matrix.solve(&mut self.vector);
        values.iter_mut().enumerate().for_each(|(cell, value)| *value = self.vector[self.place(cell)]);
    }

    /// Solves the equations, and adds the solution to `state`.
    pub fn add_solution(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        self.factorise()?;
        self.matrix.solve(&mut self.vector);
        state.iter_mut().enumerate().for_each(|(cell, u)| *u += self.vector[self.place(cell)]);
        Ok(())
    }
}
