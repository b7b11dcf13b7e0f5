//! The equations n(A) = target + dt Mob (A - V(n(A))) for the multipliers A, as a system for the nonlinear solver.
//!
//! The derivative of n(A) is dense, and costs two matrix products to apply, so GMRES needs a good preconditioner.
//! Its inverse is close to the sparse matrix Q = 1/n + c eps^2 (1/n) C (1/n), with C the commutator mobility.
//! That is the linearised Bohm potential: c is 1/12 in the classical limit and 1/4 for a pure state.

use super::gas::Gas;
use super::mobility::Mobility;
use super::spectrum::Spectrum;
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::gmres::{Gmres, norm};
use crate::schemes::fv::laplacian::Laplacian;
use crate::schemes::fv::nonlinear::{Continuation, Control, Homotopy, Newton, System, geometric};
use crate::schemes::fv::sparse::{Pattern, SparseError, SparseLu, SparseMatrix};

/// The constant c of the preconditioner.
const BOHM: f64 = 0.2;
/// Where a density is tiny, rounding leaves its multiplier uncertain. So only the residual tells of convergence.
const CONTROL: Control = Control { tolerance: 0.0, iterations: 60, halvings: 20 };
const LINEAR_ITERATIONS: usize = 100;
/// A continuation starts from this part of the step.
const EASY_STEP: f64 = 1e-9;

/// The gas, and the solvers that go with it.
pub(super) struct Solver {
    pub gas: Gas,
    newton: Newton,
    continuation: Continuation,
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
            newton: Newton::default(),
            continuation: Continuation::default(),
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

    pub fn solve(&mut self, equation: &Equation, guess: Spectrum) -> Result<Spectrum, Failure> {
        let Self { gas, newton, continuation, laplacian, gmres, factors } = self;
        let (matrix, lu) = &mut factors[usize::from(!equation.mobility.0.is_empty())];
        let (mut multipliers, start) = (guess.multipliers.clone(), guess.densities.clone());
        let mut system = Equations {
            gas,
            laplacian,
            gmres,
            matrix,
            lu,
            equation,
            start,
            s: 1.0,
            spectrum: guess,
            size: 0.0,
        };
        continuation.follow(newton, &mut system, &mut multipliers, CONTROL)?;
        system.diagonalise(&multipliers)?;
        Ok(system.spectrum)
    }
}

struct Equations<'a> {
    gas: &'a Gas,
    laplacian: &'a mut Laplacian,
    gmres: &'a mut Gmres,
    matrix: &'a mut Option<SparseMatrix>,
    lu: &'a mut SparseLu,
    equation: &'a Equation<'a>,
    /// The densities of the first guess.
    start: Vec<f64>,
    s: f64,
    /// The spectrum of the last residual, and the maximum norm of that residual.
    spectrum: Spectrum,
    size: f64,
}

impl Equations<'_> {
    fn dt(&self) -> f64 {
        self.equation.dt * geometric(EASY_STEP, 1.0, self.s)
    }

    fn diagonalise(&mut self, multipliers: &[f64]) -> Result<(), Failure> {
        if self.spectrum.multipliers != multipliers {
            self.spectrum = Spectrum::new(self.gas, multipliers.to_vec(), None)?;
        }
        Ok(())
    }

    /// An estimate of the rounding error in the last residual.
    fn rounding(&self) -> f64 {
        let (spectrum, entries) = (&self.spectrum, self.equation.mobility.0.iter());
        let stiffness = self.dt() * entries.map(|entry| entry.2.abs()).fold(0.0, f64::max);
        let terms = max_norm(&spectrum.densities) * (10.0 + spectrum.radius())
            + stiffness * (1.0 + max_norm(&spectrum.multipliers));
        16.0 * f64::EPSILON * terms
    }
}

/// The target moves from the densities of the guess to its own, while the step grows to its length.
impl Homotopy for Equations<'_> {
    fn set_parameter(&mut self, s: f64) {
        self.s = s;
    }
}

impl System for Equations<'_> {
    /// target + dt Mob (A - V) - n(A), whose Jacobian is S + dt Mob (1 + G S), with S the susceptibility and G the map
    /// from n to V.
    fn residual(&mut self, multipliers: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        self.diagonalise(multipliers)?;
        let densities = &self.spectrum.densities;
        for (entry, residual) in residual.iter_mut().enumerate() {
            *residual = geometric(self.start[entry], self.equation.target[entry], self.s) - densities[entry];
        }
        let mu = less_potential(multipliers, &potential(self.gas, self.laplacian, densities)?, 1.0);
        self.equation.mobility.add_product(self.dt(), &mu, residual);
        self.size = max_norm(residual);
        Ok(())
    }

    /// The preconditioner solves n y + dt Mob x = r with x = Q n y, as one sparse system for y and x.
    fn factorise(&mut self, _: &[f64]) -> Result<(), Failure> {
        let (gas, n, dt) = (self.gas, &self.spectrum.densities, self.dt());
        let (size, bohm) = (n.len(), Mobility::of_commutator(gas, &self.spectrum).0.into_iter());
        let entries: Vec<_> = (0..size)
            .flat_map(|p| [(p, p, 1.0), (size + p, p, -1.0), (size + p, size + p, 1.0)])
            .chain(bohm.map(|(p, q, value)| (size + p, q, -BOHM * gas.eps * gas.eps * value / n[p])))
            .chain(self.equation.mobility.0.iter().map(|&(p, q, value)| (p, size + q, dt * value / n[p])))
            .collect();
        let matrix = self.matrix.get_or_insert_with(|| {
            SparseMatrix::new(Pattern::new(2 * size, entries.iter().map(|entry| (entry.0, entry.1))))
        });
        matrix.clear();
        entries.iter().for_each(|&(row, column, value)| matrix.add(row, column, value));
        self.lu.factorise(matrix).map_err(|error| sparse_failure(gas, error))
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        // The linear solve need only keep up with Newton's own convergence, or reach the rounding.
        let tolerance =
            (self.size / max_norm(&self.spectrum.densities)).max(0.1 * self.rounding() / self.size);
        let dt = self.dt();
        let Self { gas, laplacian, gmres, lu, equation, spectrum, .. } = self;
        let n = &spectrum.densities;
        let mut precondition = |values: &[f64]| {
            let mut both: Vec<f64> = values.iter().zip(n).map(|(r, n)| r / n).collect();
            both.resize(2 * n.len(), 0.0);
            lu.solve(&mut both).map(|()| both.split_off(n.len())).map_err(|error| sparse_failure(gas, error))
        };
        let mut susceptibility = spectrum.susceptibility();
        let jacobian = &mut |values: &[f64], product: &mut [f64]| {
            let direction = precondition(values)?;
            susceptibility(&direction, product);
            let mu = less_potential(&direction, &potential(gas, laplacian, product)?, -1.0);
            equation.mobility.add_product(dt, &mu, product);
            Ok(())
        };
        let left = gmres.solve(jacobian, vector, tolerance.clamp(1e-5, 0.01), LINEAR_ITERATIONS)?;
        let solution = precondition(vector)?;
        vector.copy_from_slice(&solution);
        Ok(left)
    }

    /// A multiplier is an energy in units of the temperature.
    fn scale(&self, _: &[f64], _: usize) -> f64 {
        1.0
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        self.gas.locate(row, failure)
    }

    fn excess_over_rounding(&self, _: &[f64], _: &[f64]) -> f64 {
        self.size / self.rounding()
    }

    fn merit(&mut self, _: &[f64], residual: &mut [f64]) -> Result<f64, Failure> {
        Ok(norm(residual))
    }
}

fn sparse_failure(gas: &Gas, error: SparseError) -> Failure {
    gas.locate(error.row().unwrap_or(0), error.into())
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
