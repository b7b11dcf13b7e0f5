//! Newton's method for the multipliers A in n(A) = target + dt Mob (A - V(n(A))).
//!
//! The derivative of n(A) is dense, and costs two matrix products to apply, so GMRES needs a good preconditioner.
//! Its inverse is close to the sparse matrix Q = 1/n + c eps^2 (1/n) C (1/n), with C the commutator mobility.
//! That is the linearised Bohm potential: c is 1/12 in the classical limit and 1/4 for a pure state.

use super::gas::Gas;
use super::mobility::Mobility;
use super::spectrum::Spectrum;
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::{largest, max_norm};
use crate::schemes::fv::gmres::{Gmres, norm};
use crate::schemes::fv::laplacian::Laplacian;
use crate::schemes::fv::newton::{line_search, not_converged};
use crate::schemes::fv::sparse::{Pattern, SparseError, SparseLu, SparseMatrix};

const BOHM: f64 = 0.2;
const ITERATIONS: usize = 60;
const LINEAR_ITERATIONS: usize = 100;
const HALVINGS: i32 = 20;
/// A residual within this factor of the estimate of its rounding is accepted once it stops falling.
const SLACK: f64 = 1e3;

/// The gas, and the solvers that go with it.
pub(super) struct Solver {
    pub gas: Gas,
    laplacian: Laplacian,
    gmres: Gmres,
    /// The preconditioner of an inversion, and that of a step.
    factors: [(Option<SparseMatrix>, SparseLu); 2],
}

/// The right-hand side. An inversion has an empty mobility.
pub(super) struct Equation<'a> {
    pub target: &'a [f64],
    pub mobility: &'a Mobility,
    pub dt: f64,
}

impl Solver {
    pub fn new(gas: Gas) -> Result<Self, Failure> {
        Ok(Self {
            laplacian: Laplacian::new(gas.nodes)?,
            gas,
            gmres: Gmres::default(),
            factors: Default::default(),
        })
    }

    /// V, with -gamma^2 Lap V = n1 + n2.
    pub fn potential(&mut self, densities: &[f64]) -> Result<Vec<f64>, Failure> {
        potential(&self.gas, &mut self.laplacian, densities)
    }

    /// The multipliers that give these densities, from a guess.
    pub fn invert(&mut self, densities: &[f64], guess: Spectrum) -> Result<Spectrum, Failure> {
        self.solve(&Equation { target: densities, mobility: &Mobility::default(), dt: 0.0 }, guess)
    }

    pub fn solve(&mut self, equation: &Equation, mut spectrum: Spectrum) -> Result<Spectrum, Failure> {
        let mut residual = self.residual(equation, &spectrum)?;
        let stiffness =
            equation.dt * equation.mobility.0.iter().map(|entry| entry.2.abs()).fold(0.0, f64::max);
        for _ in 0..ITERATIONS {
            let terms = max_norm(&spectrum.densities) * (10.0 + spectrum.radius())
                + stiffness * (1.0 + max_norm(&spectrum.multipliers));
            let excess = max_norm(&residual) / (16.0 * f64::EPSILON * terms);
            if excess <= 1.0 {
                return Ok(spectrum);
            }
            // The linear solve need only keep up with Newton's own convergence, or reach the rounding.
            let tolerance =
                (max_norm(&residual) / max_norm(&spectrum.densities)).max(0.1 / excess).clamp(1e-5, 0.01);
            let correction = self.correction(equation, &spectrum, &residual, tolerance)?;
            let better = line_search(norm(&residual), if excess <= SLACK { 1 } else { HALVINGS }, |length| {
                let multipliers =
                    spectrum.multipliers.iter().zip(&correction).map(|(a, change)| a + length * change);
                let trial = Spectrum::new(&self.gas, multipliers.collect(), None).ok()?;
                let left = self.residual(equation, &trial).ok()?;
                Some((norm(&left), (trial, left)))
            });
            match better {
                Some(better) => (spectrum, residual) = better,
                None if excess <= SLACK => return Ok(spectrum),
                None => break,
            }
        }
        let (entry, worst) = largest(residual);
        Err(self.gas.blame(entry, not_converged(worst)))
    }

    fn residual(&mut self, equation: &Equation, spectrum: &Spectrum) -> Result<Vec<f64>, Failure> {
        let mut residual: Vec<f64> =
            spectrum.densities.iter().zip(equation.target).map(|(n, target)| n - target).collect();
        let mu = less_potential(&spectrum.multipliers, &self.potential(&spectrum.densities)?, 1.0);
        equation.mobility.add_product(-equation.dt, &mu, &mut residual);
        Ok(residual)
    }

    /// Solves (S + dt Mob (1 + G S)) correction = residual, with S the susceptibility and G the map from n to V.
    fn correction(
        &mut self,
        equation: &Equation,
        spectrum: &Spectrum,
        residual: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, Failure> {
        let (Self { gas, laplacian, gmres, factors }, n) = (self, &spectrum.densities);
        let size = n.len();
        let failure = |error: SparseError| gas.blame(error.row().unwrap_or(0), error.into());

        // The preconditioner solves n y + dt Mob x = r with x = Q n y, as one sparse system for y and x.
        let bohm = Mobility::of_commutator(gas, spectrum).0.into_iter();
        let entries: Vec<_> = (0..size)
            .flat_map(|p| [(p, p, 1.0), (size + p, p, -1.0), (size + p, size + p, 1.0)])
            .chain(bohm.map(|(p, q, value)| (size + p, q, -BOHM * gas.eps * gas.eps * value / n[p])))
            .chain(equation.mobility.0.iter().map(|&(p, q, value)| (p, size + q, equation.dt * value / n[p])))
            .collect();
        let (matrix, lu) = &mut factors[usize::from(!equation.mobility.0.is_empty())];
        let matrix = matrix.get_or_insert_with(|| {
            SparseMatrix::new(Pattern::new(2 * size, entries.iter().map(|entry| (entry.0, entry.1))))
        });
        matrix.clear();
        entries.iter().for_each(|&(row, column, value)| matrix.add(row, column, value));
        lu.factorise(matrix).map_err(failure)?;
        let mut precondition = |values: &[f64]| {
            let mut both: Vec<f64> =
                values.iter().zip(n).map(|(r, n)| r / n).chain(std::iter::repeat_n(0.0, size)).collect();
            lu.solve(&mut both).map(|()| both.split_off(size)).map_err(failure)
        };

        let (mut susceptibility, mut solution) = (spectrum.susceptibility(), residual.to_vec());
        let jacobian = &mut |values: &[f64], product: &mut [f64]| {
            let direction = precondition(values)?;
            susceptibility(&direction, product);
            let mu = less_potential(&direction, &potential(gas, laplacian, product)?, -1.0);
            equation.mobility.add_product(equation.dt, &mu, product);
            Ok(())
        };
        gmres.solve(jacobian, &mut solution, tolerance, LINEAR_ITERATIONS)?;
        precondition(&solution)
    }
}

fn potential(gas: &Gas, laplacian: &mut Laplacian, densities: &[f64]) -> Result<Vec<f64>, Failure> {
    let (n1, n2) = densities.split_at(gas.nodes.count());
    let mut potential: Vec<f64> =
        n1.iter().zip(n2).map(|(n1, n2)| (n1 + n2) / gas.debye_length.powi(2)).collect();
    laplacian.solve(&mut potential).map_err(|failure| failure.in_equation("V"))?;
    Ok(potential)
}

/// The `values` of both spins, less `factor` times the potential.
pub(super) fn less_potential(values: &[f64], potential: &[f64], factor: f64) -> Vec<f64> {
    values.iter().zip(potential.iter().cycle()).map(|(value, potential)| value - factor * potential).collect()
}
