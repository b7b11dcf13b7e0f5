//! Newton's method for the implicit scheme.

use super::equations::{Heating, NAMES, Plasma, STENCIL};
use crate::schemes::fv::banded::{Banded, fold};
use crate::schemes::fv::newton::{Newton, System};
use crate::schemes::fv::{Continuation, Failure};

pub(super) struct Implicit {
    heating: Heating,
    newton: Newton,
    matrix: Banded,
    /// A vector in the order of the matrix.
    ordered: Vec<f64>,
}

impl Implicit {
    pub fn new(plasma: &Plasma, heating: Heating) -> Self {
        let (below, above) = if plasma.periodic { (13, 13) } else { (7, 5) };
        let matrix = Banded::new(3 * plasma.cells, below, above);
        Self { heating, newton: Newton::new(1e-11, 25), matrix, ordered: vec![0.0; 3 * plasma.cells] }
    }

    /// On rough data a long step may be too far for Newton's method. It is then reached through shorter ones
    /// from the same old state. Those are taken with warmer ions, which are cooled again at the full step: where
    /// cold ions are compressed, the solution turns a corner that could not be followed.
    pub fn step(&mut self, plasma: &Plasma, old: &[f64], new: &mut [f64], ratio: f64) -> Result<(), Failure> {
        let largest =
            |size: &dyn Fn(usize) -> f64| (0..plasma.cells).map(size).fold(f64::MIN_POSITIVE, f64::max);
        let speed = largest(&|cell| old[plasma.cells + cell].abs());
        let sound = largest(&|cell| plasma.sound_speed(old, cell));
        let pressure = plasma.pressure_scale(old);
        let mut solve = |heat: f64, part: f64, guess: &mut [f64]| {
            let (lengthening, cooling) = ((2.0 * part).min(1.0), (2.0 * part - 1.0).max(0.0));
            let (ratio, warmth) =
                (lengthening * ratio, lengthening * heat * pressure * (1.0 - cooling).powi(6));
            // Rounding in the pressure sets a floor under the error of the velocity. Between open ends it is
            // higher, since nothing resists a push on the whole plasma.
            let push = if plasma.periodic { 0.0 } else { 1e-3 * ratio * sound * sound };
            let carried = 1.0 + ratio * push;
            let scales = [carried, speed + sound.min(ratio.recip()) + push, carried * pressure];
            let (heating, matrix, ordered) = (self.heating, &mut self.matrix, &mut self.ordered);
            self.newton
                .solve(&mut Equations { plasma, heating, old, ratio, warmth, scales, matrix, ordered }, guess)
                .map(drop)
        };
        new.copy_from_slice(old);
        // A way may still end at a fold, which one with more heat or less goes round.
        [1.0, 10.0, 0.1, 0.0].into_iter().fold(solve(0.0, 1.0, new), |outcome, heat| {
            outcome.or_else(|_| {
                new.copy_from_slice(old);
                Continuation::default().follow(new, |part, guess| solve(heat, part, guess))
            })
        })
    }
}

struct Equations<'a> {
    plasma: &'a Plasma,
    heating: Heating,
    old: &'a [f64],
    ratio: f64,
    /// What is added to the old pressure, on the way to the real step.
    warmth: f64,
    /// What errors are measured against: a multiple of each density, a velocity and a pressure.
    scales: [f64; 3],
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

impl System for Equations<'_> {
    fn linearise(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let (plasma, cells) = (self.plasma, self.plasma.cells);
        self.matrix.clear();
        for cell in 0..cells {
            let (old, new) = (plasma.around(self.old, cell), plasma.around::<{ STENCIL.len() }>(x, cell));
            let columns =
                STENCIL.map(|(field, offset)| self.place(field, plasma.neighbour(field, cell, offset)));
            for (field, equation) in
                plasma.residuals(self.heating, &old, &new, self.ratio).into_iter().enumerate()
            {
                let row = self.place(field, cell);
                if plasma.neighbour(field, cell, 0) != cell {
                    // The open face on the left follows the next.
                    residual[cells] = x[cells] - x[cells + 1];
                    self.matrix.add(row, row, 1.0);
                    self.matrix.add(row, self.place(1, 1), -1.0);
                    continue;
                }
                residual[field * cells + cell] = equation.value - if field == 2 { self.warmth } else { 0.0 };
                for (column, slope) in columns.into_iter().zip(equation.slopes).filter(|entry| entry.1 != 0.0)
                {
                    self.matrix.add(row, column, slope);
                }
            }
        }
        Ok(())
    }

    fn solve(&mut self, residual: &mut [f64]) -> Result<(), Failure> {
        self.matrix.factorise().map_err(|failure| {
            failure.map_cell(|row| (0..residual.len()).find(|&entry| self.place_of(entry) == row))
        })?;
        for (entry, value) in residual.iter().enumerate() {
            self.ordered[self.place_of(entry)] = *value;
        }
        self.matrix.solve(self.ordered);
        residual
            .iter_mut()
            .enumerate()
            .for_each(|(entry, value)| *value = self.ordered[self.place_of(entry)]);
        Ok(())
    }

    fn equation(&self, row: usize) -> (&str, usize) {
        (NAMES[row / self.plasma.cells], row % self.plasma.cells)
    }

    /// No density loses more than nine tenths of itself.
    fn damping(&self, x: &[f64], correction: &[f64]) -> f64 {
        let losses = x[..self.plasma.cells].iter().zip(correction).map(|(n, loss)| loss / (0.9 * n));
        losses.fold(1.0, f64::max).recip()
    }

    fn scale(&self, x: &[f64], row: usize) -> f64 {
        match row / self.plasma.cells {
            0 => self.scales[0] * x[row],
            field => self.scales[field] + x[row].abs(),
        }
    }
}
