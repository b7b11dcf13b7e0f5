//! Poisson's equation when the charge depends on the potential.
//!
//! In a given potential the densities solve linear equations, so Newton's method needs only the potential as its
//! unknown. The densities are then positive and conserved at every iterate, and no matrix is larger than that of
//! one transport equation. The Jacobian is dense, but cheap to apply, and GMRES inverts it.
//!
//! With S the density of carriers, the Jacobian is about -lambda^2 Lap + S on waves that diffusion crosses within
//! the step, and about -div((lambda^2 + dt S) grad) on longer ones. The sum of the inverses of these two is
//! within a factor of two of its inverse on every wave, and is the preconditioner.

use super::carriers::{Species, charge};
use super::poisson::{Poisson, blame};
use crate::schemes::fv::functional::{largest, max_norm};
use crate::schemes::fv::gmres::{Gmres, norm};
use crate::schemes::fv::newton::{line_search, not_converged};
use crate::schemes::fv::two_point::{Domain, LinkSystem, Symmetry, TwoPointMesh};
use crate::schemes::fv::{Continuation, Failure};

const ITERATIONS: usize = 40;
const LINEAR_ITERATIONS: usize = 250;
const HALVINGS: i32 = 12;
/// A correction below this, in thermal voltages, is too small to need a line search.
const SMALL: f64 = 1e-3;
/// The Debye lengths that a descent may try.
const STAGES: usize = 200;
/// The longest steps, in thermal voltages, that are tried after a descent has failed, and how many of each.
const STRIDES: [f64; 6] = [1.0, 10.0, 100.0, 1000.0, 3.0, 30.0];
const WANDERINGS: usize = 150;

/// Densities that depend on the potential.
pub(super) trait Response {
    fn respond(&mut self, mesh: &TwoPointMesh, potential: &[f64]) -> Result<(), Failure>;

    /// The species, and their densities in the last potential.
    fn densities(&self) -> (&'static [Species], &[f64]);

    /// Prepares to differentiate at the last potential.
    fn linearise(&mut self, mesh: &TwoPointMesh, potential: &[f64]);

    /// Writes the derivative of each cell's charge, as the potential moves in a `direction` given at the sites.
    fn differentiate(
        &mut self,
        mesh: &TwoPointMesh,
        direction: &[f64],
        charges: &mut [f64],
    ) -> Result<(), Failure>;
}

/// The solver's scratch memory.
pub(super) struct Newton {
    preconditioner: Preconditioner,
    gmres: Gmres,
    /// The relative size of the last correction. Rounding in the densities grows with the mesh.
    tolerance: f64,
    correction: Vec<f64>,
    residual: Vec<f64>,
    /// At the sites: the iterate before the line search, or a direction.
    spare: Vec<f64>,
    outflow: Vec<f64>,
}

/// One nonlinear problem.
struct Problem<'a> {
    mesh: &'a TwoPointMesh,
    doping: &'a [f64],
    debye_squared: f64,
    /// The step times the diffusivity.
    relaxation: f64,
    response: &'a mut dyn Response,
}

impl Newton {
    pub fn new(mesh: &TwoPointMesh) -> Self {
        let condition =
            (mesh.cells() as f64).powi(if matches!(mesh.domain, Domain::Line(_)) { 2 } else { 1 });
        Self {
            preconditioner: Preconditioner {
                systems: Vec::new(),
                used: 0,
                carriers: Vec::new(),
                parts: [Vec::new(), Vec::new()],
            },
            gmres: Gmres::default(),
            tolerance: (f64::EPSILON * condition).clamp(1e-9, SMALL),
            correction: vec![0.0; mesh.cells()],
            residual: vec![0.0; mesh.cells()],
            spare: vec![0.0; mesh.sites()],
            outflow: vec![0.0; mesh.sites()],
        }
    }

    /// Finds the potential at the cells, and leaves its densities in `response`.
    ///
    /// Without a guess, or if that fails, it starts from a Debye length so large that the charge hardly matters,
    /// and descends to the true one.
    pub fn solve(
        &mut self,
        mesh: &TwoPointMesh,
        poisson: &mut Poisson,
        response: &mut dyn Response,
        potential: &mut [f64],
        relaxation: f64,
        has_guess: bool,
    ) -> Result<(), Failure> {
        let wanted = poisson.debye_squared;
        let problem =
            &mut Problem { mesh, doping: &poisson.doping, debye_squared: wanted, relaxation, response };
        if has_guess && self.iterate(problem, potential, self.tolerance).is_ok() {
            return Ok(());
        }
        let doping = poisson.doping.clone();
        poisson.solve(mesh, |cell| -doping[cell], potential)?;
        let problem = &mut Problem { mesh, doping: &doping, debye_squared: wanted, relaxation, response };
        problem.response.respond(mesh, potential)?;
        let (species, densities) = problem.response.densities();
        let density = (0..mesh.cells())
            .map(|cell| (charge(species, densities, cell) + doping[cell]).abs())
            .fold(0.0, f64::max);
        let area = mesh.measure().powi(if matches!(mesh.domain, Domain::Line(_)) { 2 } else { 1 });
        let start = density * area;

        // Strides are in the logarithm of lambda^2, which falls tenfold at first, and to 0 from rounding.
        let span = (start / wanted.max(f64::EPSILON * start)).ln().max(f64::EPSILON);
        let [first, longest, shortest] = [10.0, 1e4, 1.005].map(|ratio: f64| ratio.ln() / span);
        let mut descent =
            Continuation { first, longest, shortest, retreat: 0.5, attempts: STAGES, solved: Vec::new() };
        let Err(failure) = descent.follow_at_pace(potential, |s, potential| {
            let last = s == 1.0;
            problem.debye_squared = if last { wanted } else { start * (-s * span).exp() };
            let iterations = self.iterate(problem, potential, if last { self.tolerance } else { 0.02 })?;
            Ok(if iterations <= 4 { 1.5 } else { 1.0 })
        }) else {
            return Ok(());
        };
        problem.debye_squared = wanted;
        let mut wander = |stride| {
            potential.copy_from_slice(&descent.solved);
            self.wander(problem, potential, stride).is_ok()
        };
        if STRIDES.into_iter().any(&mut wander) { Ok(()) } else { Err(failure) }
    }

    /// Newton's method with no line search, but with steps of at most `stride` thermal voltages. Where a descent has
    /// met a fold, a line search stays in the dip of the residual there, and these steps leave it.
    fn wander(
        &mut self,
        problem: &mut Problem,
        potential: &mut [f64],
        stride: f64,
    ) -> Result<usize, Failure> {
        for _ in 0..WANDERINGS {
            problem.response.respond(problem.mesh, potential)?;
            self.preconditioner.factorise(problem).map_err(blame)?;
            self.measure_residual(problem, potential)?;
            self.find_correction(problem, potential)?;
            let size = max_norm(&self.correction);
            if size < SMALL {
                break;
            }
            let length = (stride / size).min(1.0);
            potential.iter_mut().zip(&self.correction).for_each(|(psi, change)| *psi -= length * change);
        }
        self.iterate(problem, potential, self.tolerance)
    }

    /// Newton's method with a line search. Returns the number of iterations.
    fn iterate(
        &mut self,
        problem: &mut Problem,
        potential: &mut [f64],
        tolerance: f64,
    ) -> Result<usize, Failure> {
        let (mesh, cells) = (problem.mesh, problem.mesh.cells());
        problem.response.respond(mesh, potential)?;
        for iteration in 1..=ITERATIONS {
            self.preconditioner.factorise(problem).map_err(blame)?;
            let before = self.measure_residual(problem, potential)?;
            let linear_residual = self.find_correction(problem, potential)?;
            let pairs = || self.correction.iter().zip(&*potential);
            let size = pairs().map(|(change, psi)| change.abs() / (1.0 + psi.abs())).fold(0.0, f64::max);
            let is_small = linear_residual < 0.1 && pairs().all(|(change, _)| change.abs() < SMALL);
            let converged = linear_residual < 0.1 && size <= tolerance;

            self.spare.copy_from_slice(potential);
            let accepted = line_search(before, HALVINGS, |length| {
                (0..cells)
                    .for_each(|cell| potential[cell] = self.spare[cell] - length * self.correction[cell]);
                problem.response.respond(mesh, potential).ok()?;
                // A small correction is taken whole, for its residual may be only rounding.
                let after = if is_small || converged {
                    f64::NEG_INFINITY
                } else {
                    self.measure_residual(problem, potential).ok()?
                };
                Some((after, ()))
            });
            match (accepted.is_some(), converged) {
                (true, true) => return Ok(iteration),
                (true, false) => {}
                (false, _) => break,
            }
        }
        Err(self.stalled(problem, potential))
    }

    /// Sets the residual of each cell, for the densities of the last response.
    fn find_residual(&mut self, problem: &Problem, potential: &[f64]) {
        let (species, densities) = problem.response.densities();
        for (cell, residual) in self.residual.iter_mut().enumerate() {
            *residual = charge(species, densities, cell) + problem.doping[cell];
        }
        problem.balance(potential, &mut self.residual, &mut self.outflow);
    }

    /// Sets the preconditioned residual, and returns its length.
    fn measure_residual(&mut self, problem: &Problem, potential: &[f64]) -> Result<f64, Failure> {
        self.find_residual(problem, potential);
        self.preconditioner.apply(problem.mesh, &mut self.residual)?;
        Ok(norm(&self.residual))
    }

    /// Solves the linearised equations, and returns the share of their residual that is left.
    fn find_correction(&mut self, problem: &mut Problem, potential: &[f64]) -> Result<f64, Failure> {
        let Self { preconditioner, gmres, correction, residual, spare, outflow, .. } = self;
        problem.response.linearise(problem.mesh, potential);
        correction.copy_from_slice(residual);
        spare.fill(0.0);
        let jacobian = &mut |direction: &[f64], product: &mut [f64]| {
            spare[..direction.len()].copy_from_slice(direction);
            problem.response.differentiate(problem.mesh, spare, product)?;
            problem.balance(spare, product, outflow);
            preconditioner.apply(problem.mesh, product)
        };
        gmres.solve(jacobian, correction, 1e-4, LINEAR_ITERATIONS)
    }

    fn stalled(&mut self, problem: &Problem, potential: &[f64]) -> Failure {
        self.find_residual(problem, potential);
        let charges =
            self.residual.iter().zip(&problem.mesh.measures).map(|(residual, measure)| residual / measure);
        let (cell, residual) = largest(charges);
        blame(problem.mesh.locate(not_converged(residual).in_cell(cell)))
    }
}

impl Problem<'_> {
    /// Replaces the charge of each cell by the integral over it of -lambda^2 Lap psi less that charge.
    fn balance(&self, potential: &[f64], charges: &mut [f64], outflow: &mut [f64]) {
        outflow.fill(0.0);
        self.mesh
            .links
            .iter()
            .for_each(|link| link.spread(-link.transmissibility * link.jump(potential), outflow));
        for ((charge, outflow), measure) in charges.iter_mut().zip(&*outflow).zip(&self.mesh.measures) {
            *charge = self.debye_squared * outflow - measure * *charge;
        }
    }
}

struct Preconditioner {
    /// That for short waves and, once a finite step has needed it, that for long ones.
    systems: Vec<LinkSystem>,
    used: usize,
    carriers: Vec<f64>,
    parts: [Vec<f64>; 2],
}

impl Preconditioner {
    fn factorise(&mut self, problem: &Problem) -> Result<(), Failure> {
        let (mesh, (species, densities)) = (problem.mesh, problem.response.densities());
        self.carriers.clear();
        self.carriers.resize(mesh.sites(), 0.0);
        for (species, values) in species.iter().zip(densities.chunks_exact(mesh.sites())) {
            self.carriers
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += (species.charge * value).abs());
        }
        self.used = if problem.relaxation.is_finite() { 2 } else { 1 };
        self.systems.resize_with(self.used.max(self.systems.len()), || LinkSystem::new(mesh));
        for (system, (screening, drift)) in
            self.systems[..self.used].iter_mut().zip([(1.0, 0.0), (0.0, problem.relaxation)])
        {
            for (weights, link) in system.weights.iter_mut().zip(&mesh.links) {
                let carriers = self.carriers[link.ends[0]].midpoint(self.carriers[link.ends[1]]);
                *weights = [link.transmissibility * (problem.debye_squared + drift * carriers); 2];
            }
            for ((diagonal, measure), carriers) in
                system.diagonal.iter_mut().zip(&mesh.measures).zip(&self.carriers)
            {
                *diagonal = screening * measure * carriers;
            }
            system.factorise(mesh, Symmetry::Symmetric)?;
        }
        Ok(())
    }

    fn apply(&mut self, mesh: &TwoPointMesh, values: &mut [f64]) -> Result<(), Failure> {
        for (system, part) in self.systems[..self.used].iter_mut().zip(&mut self.parts) {
            part.clear();
            part.extend_from_slice(values);
            part.resize(mesh.sites(), 0.0);
            system.solve(mesh, part).map_err(blame)?;
        }
        values.fill(0.0);
        for part in &self.parts[..self.used] {
            values.iter_mut().zip(part).for_each(|(value, part)| *value += part);
        }
        Ok(())
    }
}
