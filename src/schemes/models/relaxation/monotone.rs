//! The checks of any scheme that is monotone in the kinetic variables f_i.
//!
//! Such a scheme keeps every box M_i(low) <= f_i <= M_i(high), contracts in L1, and by the argument of Crandall and
//! Majda dissipates the sum of |f_i - M_i(k)| in each cell.

use std::error::Error;

use nalgebra::DMatrix;

use super::KineticForm;
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::{max_norm, total_variation};
use crate::schemes::models::trials::{contracts, distance};
use crate::schemes::property::{Start, Step, Sum, Taken, Trial};

pub(super) const ENTROPY: &str =
    "the sum of |f_i - M_i(k)| is dissipated in each cell, for each k from k0 to k1";
pub(super) const BOUNDS: &str = "every f_i stays in its box";
pub(super) const CONTRACTION: &str =
    "the L1 distance to another solution in the box grows only by its flux through the ends";
pub(super) const MASS: &str = "the integral of u changes by what crosses the ends";

/// A step in the kinetic variables.
struct KineticStep {
    step: Step,
    padded: Vec<f64>,
    cells: usize,
    /// The size of the step's terms.
    size: f64,
}

impl KineticStep {
    fn new(scheme: &mut impl KineticForm, start: &Start, step: &Step) -> Self {
        let padded = scheme.padded(start);
        let size = max_norm(&padded) * scheme.gain(start);
        Self {
            step: step.map(|state| scheme.distribution(state)),
            padded,
            cells: scheme.line().cells(),
            size,
        }
    }

    /// The levels of the least box that holds the data.
    fn enclosure(&self, scheme: &impl KineticForm) -> Result<[f64; 2], Box<dyn Error>> {
        Ok(scheme.equilibria().enclosure(&self.padded).ok_or("no two equilibria enclose the data")?)
    }

    /// dt/dx times the flux through each face of the distance to an `other` padded distribution.
    fn distance_fluxes(
        &self,
        scheme: &mut impl KineticForm,
        other: &[f64],
        start: &Start,
    ) -> Result<Vec<Sum>, Failure> {
        let ratio = start.dt / scheme.line().spacing();
        let [above, below] = [f64::max, f64::min].map(|join| {
            let joined: Vec<f64> = self.padded.iter().zip(other).map(|(&f, &g)| join(f, g)).collect();
            scheme.fluxes(&joined, start)
        });
        Ok(above?.into_iter().zip(below?).map(|(above, below)| (Sum::from(above) - below) * ratio).collect())
    }
}

/// What `fluxes` through the faces bring in at the two ends: nothing, on a periodic mesh.
fn inflow(scheme: &impl KineticForm, fluxes: &[impl Into<Sum> + Copy]) -> Sum {
    if scheme.ends().is_periodic() { Sum::default() } else { fluxes[0].into() - fluxes[fluxes.len() - 1] }
}

pub(super) fn entropy<S: KineticForm>(Taken { scheme, start, step, draw }: Taken<S>) -> Trial {
    let kinetic = KineticStep::new(scheme, start, step);
    let ([low, high], cells) = (kinetic.enclosure(scheme)?, kinetic.cells);
    let level = scheme.equilibria().uniform(draw.real("level", low..=high), cells + 2);
    let fluxes = kinetic.distance_fluxes(scheme, &level, start)?;
    let in_cell = |f: &[f64], j: usize| {
        f.chunks(cells).zip(level.chunks(cells + 2)).map(|(f, level)| distance(f[j], level[0])).collect()
    };
    Ok(kinetic.step.dissipates_in_cells(cells, in_cell, |j| fluxes[j] - fluxes[j + 1]).scale(kinetic.size))
}

pub(super) fn invariant_box<S: KineticForm>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let kinetic = KineticStep::new(scheme, start, step);
    let [low, high] =
        kinetic.enclosure(scheme)?.map(|level| scheme.equilibria().uniform(level, kinetic.cells));
    Ok(kinetic.step.ends_between(|i| low[i]..=high[i]).scale(kinetic.size).in_cells(|i| i % kinetic.cells))
}

pub(super) fn contraction<S: KineticForm>(Taken { scheme, start, step, draw }: Taken<S>) -> Trial {
    let kinetic = KineticStep::new(scheme, start, step);
    let f = scheme.equilibria().draw(draw, "other", kinetic.cells, kinetic.enclosure(scheme)?);
    let other = Start { state: scheme.state(&f), ..*start };
    let other = other.take(scheme).map(|step| KineticStep::new(scheme, &other, &step))?;
    let fluxes = kinetic.distance_fluxes(scheme, &other.padded, start)?;
    let check = contracts([&kinetic.step, &other.step], &vec![1.0; f.len()], inflow(scheme, &fluxes));
    Ok(check.scale(kinetic.size * kinetic.cells as f64))
}

pub(super) fn steady<S: KineticForm>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let kinetic = KineticStep::new(scheme, start, step);
    Ok(kinetic.step.is_steady().scale(kinetic.size).in_cells(|i| i % kinetic.cells))
}

pub(super) fn mass<S: KineticForm>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let kinetic = KineticStep::new(scheme, start, step);
    let fluxes = scheme.fluxes(&kinetic.padded, start)?;
    let inflow = inflow(scheme, &fluxes) * (start.dt / scheme.line().spacing());
    Ok(kinetic.step.conserves(Sum::of, inflow).scale(kinetic.size * kinetic.cells as f64))
}

pub(super) fn variation<S: KineticForm>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let KineticStep { step, cells, size, .. } = KineticStep::new(scheme, start, step);
    let variation =
        |f: &[f64]| f.chunks(cells).map(|f| total_variation(f, scheme.ends().is_periodic())).collect();
    Ok(step.dissipates(variation, 0.0).scale(size * cells as f64))
}

/// For a linear flux: the sum of f_i^2/M_i', which for two velocities is that of u^2 + z^2.
pub(super) fn quadratic_entropy<S: KineticForm>(Taken { scheme, start, step, .. }: Taken<S>) -> Trial {
    let KineticStep { step, cells, .. } = KineticStep::new(scheme, start, step);
    let term = |(i, f): (usize, &f64)| f * f / scheme.equilibria().slope(i / cells, 0.0);
    Ok(step.dissipates(|f| f.iter().enumerate().map(term).collect(), 0.0))
}

/// For a linear flux on three or more periodic cells: the logarithm of the spectral radius of the amplification
/// matrix, for the wave whose phase turns by `angle` in a cell.
pub(super) fn growth(scheme: &mut impl KineticForm, dt: f64, angle: f64) -> Result<f64, Failure> {
    // The complex matrix is held as a real one of twice the size.
    let (n, cells) = (scheme.equilibria().count(), scheme.line().cells());
    let mut matrix = DMatrix::zeros(2 * n, 2 * n);
    for column in 0..n {
        let impulse: Vec<f64> = (0..n * cells).map(|i| f64::from(i == column * cells + 1)).collect();
        let step = Start::new(scheme.state(&impulse), dt).take(scheme)?;
        for (row, response) in scheme.distribution(step.after()).chunks(cells).enumerate() {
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
