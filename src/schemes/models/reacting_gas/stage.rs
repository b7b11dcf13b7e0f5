//! A state made ready for the fluxes: given its ghost cells, and checked.

use wide::CmpGt;

use super::gas::Gas;
use super::lanes::{Lanes, Table, WIDTH};
use crate::schemes::fv::functional::maximum;
use crate::schemes::fv::{End, Ends, Failure, brief};

/// The ghost cells at each end.
pub(super) const GHOSTS: usize = 3;
/// The column on the left of face 0.
pub(super) const LEFT: usize = GHOSTS - 1;

/// Cell `i` is column `i + GHOSTS` of the tables.
pub(super) struct Stage {
    pub cells: usize,
    pub ends: Ends,
    pub conserved: Table,
    pub flux: Table,
    /// The density, the velocity v and the speed of sound a.
    primitive: Table,
    /// The largest sizes of v, v + a and v - a.
    pub speeds: [f64; 3],
    /// The end of the message about a cell that is not admissible.
    remedy: &'static str,
}

impl Stage {
    pub fn new(gas: &Gas, cells: usize, ends: Ends, remedy: &'static str) -> Self {
        let table = || Table::new(gas.fields(), cells + 2 * GHOSTS);
        let primitive = Table::new(3, cells + 2 * GHOSTS);
        Self { cells, ends, conserved: table(), flux: table(), primitive, speeds: [0.0; 3], remedy }
    }

    /// Takes in a state, and fails unless its density and its temperature are positive.
    pub fn load(&mut self, gas: &Gas, state: &[f64], time: f64) -> Result<(), Failure> {
        self.pad(gas, state, time);
        let (mut speeds, mut admissible) = ([Lanes::ZERO; 3], true);
        for column in (0..self.conserved.stride()).step_by(WIDTH) {
            let flow = gas.flow(|field| self.conserved.get(field, column));
            for field in 0..gas.fields() {
                self.flux.set(field, column, gas.flux(field, self.conserved.get(field, column), &flow));
            }
            let positive = |value: Lanes| value.cmp_gt(Lanes::ZERO);
            admissible &=
                (positive(flow.density) & positive(flow.temperature) & positive(flow.pressure)).all();
            let (v, a) = (flow.velocity, flow.sound_squared().sqrt());
            self.primitive.write(column, &[flow.density, v, a]);
            for (largest, speed) in speeds.iter_mut().zip([v, v + a, v - a]) {
                *largest = largest.fast_max(speed.abs());
            }
        }
        self.speeds = speeds.map(|lanes| maximum(lanes.as_array_ref()));
        if admissible { Ok(()) } else { self.find_fault(gas) }
    }

    /// The largest |v| + a.
    pub fn fastest(&self) -> f64 {
        self.speeds[1].max(self.speeds[2])
    }

    /// v in `N` successive columns.
    #[inline]
    pub fn velocities<const N: usize>(&self, column: usize) -> [Lanes; N] {
        self.primitive.run(1, column)
    }

    /// a in `N` successive columns.
    #[inline]
    pub fn sound_speeds<const N: usize>(&self, column: usize) -> [Lanes; N] {
        self.primitive.run(2, column)
    }

    /// The local sizes of a density, a momentum and an energy at a face: rho, rho a and rho a^2.
    #[inline]
    pub fn sizes(&self, face: usize) -> [Lanes; 3] {
        let [density, sound] = [0, 2].map(|row| {
            let [left, right] = self.primitive.run(row, face + LEFT);
            0.5 * (left + right)
        });
        [density, density * sound, density * sound * sound]
    }

    /// The state between its nearest ghosts, one field after another.
    pub fn padded(&self, gas: &Gas) -> Vec<f64> {
        (0..gas.fields())
            .flat_map(|field| &self.conserved.row(field)[LEFT..=GHOSTS + self.cells])
            .copied()
            .collect()
    }

    fn pad(&mut self, gas: &Gas, state: &[f64], time: f64) {
        let (columns, momentum) = (self.cells + 2 * GHOSTS, gas.species.len());
        for (field, values) in state.chunks_exact(self.cells).enumerate() {
            let parity = if field == momentum { -1.0 } else { 1.0 };
            self.ends.pad(field, values, parity, time, &mut self.conserved.row_mut(field)[..columns]);
        }
        // A case gives the velocity and the pressure, where the table holds the momentum and the energy.
        for (end, first) in [(&self.ends.left, 0), (&self.ends.right, columns - GHOSTS)] {
            if let End::Given(_) = end {
                let values = gas.momentum_and_energy(|field| self.conserved.row(field)[first]);
                for (field, value) in (momentum..).zip(values) {
                    self.conserved.row_mut(field)[first..first + GHOSTS].fill(value);
                }
            }
        }
        for field in 0..gas.fields() {
            let (used, spare) = self.conserved.row_mut(field).split_at_mut(columns);
            spare.fill(used[columns - 1]);
        }
    }

    /// The ghosts come last, since most are copies of a cell.
    #[cold]
    fn find_fault(&self, gas: &Gas) -> Result<(), Failure> {
        let ghosts = [(0, 0), (GHOSTS + self.cells, self.cells - 1)];
        for (column, cell) in (GHOSTS..).zip(0..self.cells).chain(ghosts) {
            let flow = gas.flow(|field| self.conserved.row(field)[column]);
            let (place, remedy) =
                if column == cell + GHOSTS { ("", self.remedy) } else { (" at the boundary", "") };
            for (name, quantity, value) in [
                ("rho", "density", flow.density),
                ("T", "temperature", flow.temperature),
                ("p", "pressure", flow.pressure),
            ] {
                if value.is_nan() || value <= 0.0 {
                    let cause =
                        format!("the {quantity}{place} is {}, which is not positive{remedy}", brief(value));
                    return Err(Failure::new(cause).in_equation(name).in_cell(cell));
                }
            }
        }
        Ok(())
    }
}
