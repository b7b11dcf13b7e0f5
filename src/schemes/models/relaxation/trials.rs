//! The trials of any scheme that is monotone in the kinetic variables f_i, on a periodic mesh.
//!
//! Such a scheme keeps every box M_i(low) <= f_i <= M_i(high), contracts in L1, and by the argument of Crandall and
//! Majda dissipates the sum of |f_i - M_i(k)| in each cell.

use nalgebra::DMatrix;

use super::Equilibria;
use crate::schemes::fv::functional::total_variation;
use crate::schemes::fv::{Evolution, Failure};
use crate::schemes::property::{Check, Draw, Step, Sum, Trial};

/// A scheme and its step, seen in the kinetic variables: the cells of each velocity in turn. All are of size 1.
pub(super) struct Kinetic {
    pub scheme: Box<dyn Evolution>,
    /// Whether the scheme's own state is u and then v.
    pub in_moments: bool,
    pub equilibria: Equilibria,
    pub cells: usize,
    /// The values of k that span the box.
    pub range: [f64; 2],
    pub dt: f64,
}

impl Kinetic {
    /// A state in the box, with its own k for each velocity and cell.
    pub fn draw(&self, draw: &mut Draw, name: &str) -> Vec<f64> {
        let mut field = |i: usize| {
            let levels = draw.field(name, self.cells, self.range[0]..=self.range[1]);
            levels.into_iter().map(|k| self.equilibria.at(i, k)).collect::<Vec<_>>()
        };
        (0..self.equilibria.count()).flat_map(&mut field).collect()
    }

    pub fn step(&mut self, f: &[f64]) -> Result<Step, Failure> {
        if !self.in_moments {
            return Step::of(self.scheme.as_mut(), f, self.dt);
        }
        let step = Step::of(self.scheme.as_mut(), &self.equilibria.moments(f).concat(), self.dt)?;
        let (u, v) = step.after().split_at(self.cells);
        Ok(Step::new(f.to_vec(), self.equilibria.distributions(u, v)))
    }

    pub fn random_step(&mut self, draw: &mut Draw) -> Result<Step, Failure> {
        self.step(&self.draw(draw, "k"))
    }

    fn uniform(&self, level: f64) -> Vec<f64> {
        (0..self.equilibria.count()).flat_map(|i| vec![self.equilibria.at(i, level); self.cells]).collect()
    }

    fn in_cell(&self, values: &[f64], cell: usize) -> Sum {
        values.iter().skip(cell).step_by(self.cells).copied().collect()
    }

    /// The entropy flux is the flux of u at max(f, M) less that at min(f, M), so two more steps measure it.
    pub fn entropy(mut self, draw: &mut Draw) -> Trial {
        let level = self.uniform(draw.real("level", self.range[0]..=self.range[1]));
        let with_level = |f: &[f64], join: fn(f64, f64) -> f64| -> Vec<f64> {
            f.iter().zip(&level).map(|(&f, &m)| join(f, m)).collect()
        };
        let step = self.random_step(draw)?;
        let above = self.step(&with_level(step.before(), f64::max))?;
        let below = self.step(&with_level(step.before(), f64::min))?;
        let gain = |step: &Step, cell| self.in_cell(step.after(), cell) - self.in_cell(step.before(), cell);
        let step = step.map(|f| with_level(f, |f, m| (f - m).abs()));
        let cells = step.dissipates_in_cells(
            self.cells,
            |h, cell| self.in_cell(h, cell),
            |cell| gain(&above, cell) - gain(&below, cell),
        );
        Ok(cells.and(step.dissipates(Sum::of, 0.0)).scale(1.0))
    }

    pub fn invariant_box(mut self, draw: &mut Draw) -> Trial {
        let [low, high] = self.range.map(|level| self.uniform(level));
        Ok(self.random_step(draw)?.ends_between(|i| low[i]..=high[i]).scale(1.0))
    }

    pub fn constant(mut self, draw: &mut Draw) -> Trial {
        let state = self.uniform(draw.real("level", self.range[0]..=self.range[1]));
        Ok(self.step(&state)?.is_steady().scale(1.0))
    }

    pub fn mass(mut self, draw: &mut Draw) -> Trial {
        Ok(self.random_step(draw)?.conserves(Sum::of, 0.0).scale(1.0))
    }

    pub fn contraction(mut self, draw: &mut Draw) -> Trial {
        let (one, other) = (self.random_step(draw)?, self.step(&self.draw(draw, "other"))?);
        let gaps = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).collect();
        let step = Step::new(gaps(one.before(), other.before()), gaps(one.after(), other.after()));
        Ok(step.dissipates(Sum::of, 0.0).scale(1.0))
    }

    pub fn variation(mut self, draw: &mut Draw) -> Trial {
        let step = self.random_step(draw)?;
        Ok(step
            .dissipates(|f| f.chunks(self.cells).map(|f| total_variation(f, true)).collect(), 0.0)
            .scale(1.0))
    }

    /// For a linear flux: the sum of f_i^2/M_i', which for two velocities is that of u^2 + z^2.
    pub fn quadratic_entropy(mut self, draw: &mut Draw) -> Trial {
        let step = self.random_step(draw)?;
        let term = |(i, f): (usize, &f64)| f * f / self.equilibria.slope(i / self.cells, 0.0);
        Ok(step.dissipates(|f| f.iter().enumerate().map(term).collect(), 0.0))
    }

    /// Checks that a state with these moments is kept, away from the seam of the mesh.
    pub fn keeps(mut self, u: &[f64], v: f64) -> Trial {
        let step = self.step(&self.equilibria.distributions(u, &vec![v; u.len()]))?;
        let inside = |f: &[f64]| f.chunks(u.len()).flat_map(|f| &f[1..u.len() - 1]).copied().collect();
        Ok(step.map(inside).is_steady().scale(1.0))
    }

    /// Builds a state with constant v and a^2 (u' - u)/`thickness` = psi(u, u') - v at each face, and checks that
    /// it is kept. `thickness` is dx/eps, which must be below a/2 for the iteration to converge.
    pub fn keeps_chain(self, draw: &mut Draw, thickness: f64, psi: impl Fn(f64, f64) -> f64) -> Trial {
        let (first, v) = (draw.real("first", -0.3..=0.3), draw.real("v", -0.2..=0.2));
        let ratio = thickness / self.equilibria.fastest().powi(2);
        let next = |&u: &f64| Some((0..60).fold(u, |next, _| u + ratio * (psi(u, next) - v)));
        let u: Vec<f64> = std::iter::successors(Some(first), next).take(self.cells).collect();
        if u.iter().all(|u| u.abs() <= 1.0) { self.keeps(&u, v) } else { Ok(Check::rejected()) }
    }

    /// For a linear flux on three or more cells: the logarithm of the spectral radius of the amplification matrix,
    /// for the wave whose phase turns by `angle` in a cell.
    pub fn growth(&mut self, angle: f64) -> Result<f64, Failure> {
        // The complex matrix is held as a real one of twice the size.
        let (n, cells) = (self.equilibria.count(), self.cells);
        let mut matrix = DMatrix::zeros(2 * n, 2 * n);
        for column in 0..n {
            let impulse: Vec<f64> = (0..n * cells).map(|i| f64::from(i == column * cells + 1)).collect();
            for (row, response) in self.step(&impulse)?.after().chunks(cells).enumerate() {
                let real = response[1] + (response[0] + response[2]) * angle.cos();
                let imaginary = (response[0] - response[2]) * angle.sin();
                (matrix[(row, column)], matrix[(n + row, n + column)]) = (real, real);
                (matrix[(n + row, column)], matrix[(row, n + column)]) = (imaginary, -imaginary);
            }
        }
        // Gelfand's formula, by repeated squaring.
        let mut growth = 0.0;
        for squarings in 0..60 {
            let size = matrix.norm().max(f64::MIN_POSITIVE);
            growth += size.ln() * 0.5_f64.powi(squarings);
            matrix /= size;
            matrix = &matrix * &matrix;
        }
        Ok(growth)
    }
}
