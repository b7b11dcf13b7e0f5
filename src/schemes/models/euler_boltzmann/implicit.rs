//! The equations of an implicit step, as a system for the nonlinear solver.

use super::equations::{Heating, NAMES, Plasma, STENCIL};
use crate::schemes::fv::Failure;
use crate::schemes::fv::banded::{Banded, fold};
use crate::schemes::fv::jacobian::derivatives;
use crate::schemes::fv::nonlinear::{Continuation, Control, Homotopy, Newton, System, geometric};

const CONTROL: Control = Control { tolerance: 1e-11, iterations: 25, halvings: 0 };
/// The acoustic Courant number of the step from which a continuation starts: so short that its equations are nearly
/// linear.
const EASY_COURANT: f64 = 0.01;

pub(super) struct Implicit {
    heating: Heating,
    newton: Newton,
    continuation: Continuation,
    matrix: Banded,
    /// A vector in the order of the matrix.
    ordered: Vec<f64>,
}

impl Implicit {
    pub fn new(plasma: &Plasma, heating: Heating) -> Self {
        let (below, above) = if plasma.periodic { (13, 13) } else { (7, 5) };
        Self {
            heating,
            newton: Newton::default(),
            continuation: Continuation::default(),
            matrix: Banded::new(3 * plasma.cells, below, above),
            ordered: vec![0.0; 3 * plasma.cells],
        }
    }

    /// `ratio` is dt/dx.
    pub fn step(&mut self, plasma: &Plasma, old: &[f64], new: &mut [f64], ratio: f64) -> Result<(), Failure> {
        let Self { heating, newton, continuation, matrix, ordered } = self;
        let ([_, speed, pressure], [_, fastest, _]) =
            (plasma.scales(old, f64::INFINITY), plasma.scales(old, 0.0));
        let equations = &mut Equations {
            plasma,
            heating: *heating,
            old,
            ratios: [EASY_COURANT * ratio.min(fastest.recip()), ratio],
            speed,
            sound: fastest - speed,
            pressure,
            ratio,
            added_pressure: 0.0,
            matrix,
            ordered,
        };
        new.copy_from_slice(old);
        continuation.follow(newton, equations, new, CONTROL)
    }
}

struct Equations<'a> {
    plasma: &'a Plasma,
    heating: Heating,
    old: &'a [f64],
    /// dt/dx at s = 0 and at s = 1.
    ratios: [f64; 2],
    /// The largest speed of the flow, speed of sound and pressure in the old state.
    speed: f64,
    sound: f64,
    pressure: f64,
    /// dt/dx at the present s, and what is added there to the old ion pressure.
    ratio: f64,
    added_pressure: f64,
    matrix: &'a mut Banded,
    ordered: &'a mut [f64],
}

impl Equations<'_> {
    /// The place in the matrix of a field in a cell.
    fn place(&self, field: usize, cell: usize) -> usize {
        3 * if self.plasma.periodic { fold(cell, self.plasma.cells) } else { cell } + field
    }

    /// The same for an entry of the state.
    fn place_of(&self, entry: usize) -> usize {
        self.place(entry / self.plasma.cells, entry % self.plasma.cells)
    }
}

/// The step grows to its length while the ions cool to their temperature. Were they cold throughout, the solutions
/// would bifurcate from p = 0 where the flow compresses them.
impl Homotopy for Equations<'_> {
    fn set_parameter(&mut self, s: f64) {
        self.ratio = geometric(self.ratios[0], self.ratios[1], s);
        self.added_pressure = self.pressure * (1.0 - s).powi(2);
    }
}

impl System for Equations<'_> {
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let (plasma, cells) = (self.plasma, self.plasma.cells);
        for cell in 0..cells {
            let (old, new) = (plasma.around(self.old, cell), plasma.around(x, cell));
            let [n, u, p] = plasma.residuals(self.heating, &old, &new, self.ratio);
            (residual[cell], residual[cells + cell], residual[2 * cells + cell]) =
                (n, u, p - self.added_pressure);
        }
        if !plasma.periodic {
            // The open face on the left has the velocity of the next.
            residual[cells] = x[cells] - x[cells + 1];
        }
        Ok(())
    }

    fn factorise(&mut self, x: &[f64]) -> Result<(), Failure> {
        let plasma = self.plasma;
        self.matrix.clear();
        for cell in 0..plasma.cells {
            let old = plasma.around(self.old, cell);
            let (_, columns) = derivatives(plasma.stencil(x, cell), |new| {
                plasma.residuals(self.heating, &old, &new.into(), self.ratio)
            });
            for ((field, offset), slopes) in STENCIL.into_iter().zip(columns) {
                let column = self.place(field, plasma.neighbour(field, cell, offset));
                for (equation, slope) in slopes.into_iter().enumerate() {
                    if slope != 0.0 && plasma.neighbour(equation, cell, 0) == cell {
                        self.matrix.add(self.place(equation, cell), column, slope);
                    }
                }
            }
        }
        if !plasma.periodic {
            self.matrix.add(self.place(1, 0), self.place(1, 0), 1.0);
            self.matrix.add(self.place(1, 0), self.place(1, 1), -1.0);
        }
        self.matrix.factorise().map_err(|failure| {
            let entry = |row| (0..x.len()).find(|&entry| self.place_of(entry) == row);
            failure.map_cell(entry).at_row(|entry, failure| self.locate(entry, failure))
        })
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        for (entry, value) in vector.iter().enumerate() {
            self.ordered[self.place_of(entry)] = *value;
        }
        self.matrix.solve(self.ordered);
        vector.iter_mut().enumerate().for_each(|(entry, value)| *value = self.ordered[self.place_of(entry)]);
        Ok(0.0)
    }

    /// Rounding in the pressure sets a floor under the error of the velocity. Between open ends it accelerates the
    /// whole plasma, and that spurious velocity then transports n and p.
    fn scale(&self, x: &[f64], row: usize) -> f64 {
        let spurious = if self.plasma.periodic { 0.0 } else { 1e-3 * self.ratio * self.sound * self.sound };
        let transported = 1.0 + self.ratio * spurious;
        match row / self.plasma.cells {
            0 => transported * x[row],
            1 => self.speed + self.sound.min(self.ratio.recip()) + spurious + x[row].abs(),
            _ => transported * self.pressure + x[row].abs(),
        }
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        failure.in_equation(NAMES[row / self.plasma.cells]).in_cell(row % self.plasma.cells)
    }

    /// No density loses more than nine tenths of itself.
    fn damping(&self, x: &[f64], correction: &[f64]) -> f64 {
        let losses = x[..self.plasma.cells].iter().zip(correction).map(|(n, loss)| loss / (0.9 * n));
        losses.fold(1.0, f64::max).recip()
    }
}
