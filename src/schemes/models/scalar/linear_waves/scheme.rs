//! The upwind step, with the potential in the waves or as a centred source.

use crate::schemes::fv::functional::minimum;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::scalar::row::Row;

/// The state is rho in each cell, then j.
pub(super) struct LinearWaves {
    pub row: Row,
    pub potential: Vec<f64>,
    /// The jump of the potential across each face.
    pub jumps: Vec<f64>,
    pub balanced: bool,
}

impl LinearWaves {
    /// The flux of rho and that of j through a face; the cell on the left adds half the jump to the second, and
    /// that on the right takes it away.
    pub fn fluxes(&self, state: &[f64], time: f64) -> impl Fn(usize) -> [f64; 2] {
        let (rho, j) = state.split_at(self.row.cells());
        let fields = [(rho, 0, 1.0), (j, 1, -1.0)]
            .map(|(values, field, parity)| (values, self.row.ends.ghosts(field, values, 0, parity, time)));
        move |face| {
            let [rho, j] = fields.map(|(values, [left, right])| {
                [
                    face.checked_sub(1).map_or(left, |cell| values[cell]),
                    values.get(face).copied().unwrap_or(right),
                ]
            });
            let jump = if self.balanced { self.jumps[face] } else { 0.0 };
            [0.5 * (j[0] + j[1] - (rho[1] - rho[0] + jump)), 0.5 * (rho[0] + rho[1] - (j[1] - j[0]))]
        }
    }
}

impl Evolution for LinearWaves {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let (fluxes, cells) = (self.fluxes(old, time), self.row.cells());
        let mut behind = fluxes(0);
        for (cell, width) in self.row.line.widths().iter().enumerate() {
            let ahead = fluxes(cell + 1);
            let force = match self.balanced {
                true => self.jumps[cell].midpoint(self.jumps[cell + 1]),
                false => self.row.slope(&self.jumps, cell) * width,
            };
            new[cell] = old[cell] - dt / width * (ahead[0] - behind[0]);
            new[cells + cell] = old[cells + cell] - dt / width * (ahead[1] - behind[1] + force);
            behind = ahead;
        }
        Ok(())
    }

    fn courant_step(&mut self, _state: &[f64], _time: f64) -> Option<f64> {
        Some(self.row.line.spacing())
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (rho, j) = state.split_at(self.row.cells());
        Solution::on_cells(&self.row.line)
            .with("rho", rho)
            .labelled("density rho")
            .with("j", j)
            .labelled("current j")
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let ((rho, j), fluxes) = (state.split_at(self.row.cells()), self.fluxes(state, time));
        let energy =
            |(i, width): (usize, &f64)| 0.5 * width * ((rho[i] + self.potential[i]).powi(2) + j[i] * j[i]);
        Diagnostics::new(
            self.row.line.integral(rho),
            self.row.line.widths().iter().enumerate().map(energy).sum(),
            minimum(rho),
        )
        .with_outflows(-fluxes(0)[0], fluxes(rho.len())[0])
    }
}
