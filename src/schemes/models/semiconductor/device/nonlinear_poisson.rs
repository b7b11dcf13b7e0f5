//! Poisson's equation when the charge depends on the potential, as a system for the nonlinear solver.
//!
//! In a given potential the densities solve linear equations, so Newton's method needs only the potential as its
//! unknown. The densities are then positive and conserved at every iterate, and no matrix is larger than that of
//! one transport equation. The Jacobian is dense, but cheap to apply, and GMRES inverts it.
//!
//! With S the density of carriers, the Jacobian is about -lambda^2 Lap + S on waves that diffusion crosses within
//! the step, and about -div((lambda^2 + dt S) grad) on longer ones. The sum of the inverses of these two is
//! within a factor of two of its inverse on every wave, and is the preconditioner.

use super::carriers::charge;
use super::poisson::{Poisson, in_poisson_equation};
use super::response::Response;
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::gmres::{Gmres, norm};
use crate::schemes::fv::nonlinear::{Continuation, Control, Homotopy, Newton, System, geometric};
use crate::schemes::fv::two_point::{LinkSystem, Symmetry, TwoPointMesh};

/// The largest error that is ever left in a potential of one thermal voltage.
const LOOSEST_TOLERANCE: f64 = 1e-3;
const LINEAR_TOLERANCE: f64 = 1e-4;
const LINEAR_ITERATIONS: usize = 250;
/// The factors by which lambda^2 falls in the first step of a continuation, and in the shortest.
const FIRST_FALL: f64 = 10.0;
const LEAST_FALL: f64 = 1.005;

/// The solver, with its scratch memory.
pub(super) struct NonlinearPoisson {
    newton: Newton,
    control: Control,
    scratch: Scratch,
}

struct Scratch {
    preconditioner: Preconditioner,
    gmres: Gmres,
    /// At the sites: the potential, a direction in which it moves, and the flux of the field out of each.
    potential: Vec<f64>,
    direction: Vec<f64>,
    outflow: Vec<f64>,
}

impl NonlinearPoisson {
    pub fn new(mesh: &TwoPointMesh) -> Self {
        // Rounding in the densities grows with the condition number of the Laplacian.
        let condition = (mesh.cells() as f64).powi(2 / mesh.dimension());
        let [potential, direction, outflow] = [(); 3].map(|()| vec![0.0; mesh.sites()]);
        Self {
            newton: Newton::default(),
            control: Control {
                tolerance: (f64::EPSILON * condition).clamp(1e-9, LOOSEST_TOLERANCE),
                iterations: 40,
                halvings: 11,
            },
            scratch: Scratch {
                preconditioner: Preconditioner::default(),
                gmres: Gmres::default(),
                potential,
                direction,
                outflow,
            },
        }
    }

    /// Finds the potential at the cells, and leaves its densities in `response`. `relaxation` is the step times the
    /// diffusivity.
    ///
    /// Without a guess, or if Newton's method fails from it, a continuation starts from a Debye length so large that
    /// the charge hardly matters.
    pub fn solve(
        &mut self,
        mesh: &TwoPointMesh,
        poisson: &mut Poisson,
        response: &mut dyn Response,
        potential: &mut [f64],
        relaxation: f64,
        has_guess: bool,
    ) -> Result<(), Failure> {
        let (Self { newton, control, scratch }, cells, wanted) = (self, mesh.cells(), poisson.debye_squared);
        scratch.potential.copy_from_slice(potential);
        let equations = &mut Equations {
            mesh,
            poisson,
            response,
            scratch,
            relaxation,
            debye_squared: wanted,
            range: [wanted; 2],
        };
        if !has_guess || newton.solve(equations, &mut potential[..cells], *control).is_err() {
            let span = equations.start_continuation(potential)?;
            let mut continuation = Continuation::new(FIRST_FALL.ln() / span, LEAST_FALL.ln() / span);
            continuation.follow(newton, equations, &mut potential[..cells], *control)?;
        }
        response.respond(mesh, potential)
    }
}

/// For each cell, the integral over it of -lambda^2 Lap psi less the charge.
struct Equations<'a> {
    mesh: &'a TwoPointMesh,
    poisson: &'a mut Poisson,
    response: &'a mut dyn Response,
    scratch: &'a mut Scratch,
    relaxation: f64,
    /// lambda^2 at the present s, and at s = 0 and just short of s = 1.
    debye_squared: f64,
    range: [f64; 2],
}

impl Equations<'_> {
    /// Sets the potential to that of no charge, and lambda^2 at s = 0 so that the charge changes it by less than a
    /// thermal voltage. Returns the logarithm of the factor by which lambda^2 is to fall.
    fn start_continuation(&mut self, potential: &mut [f64]) -> Result<f64, Failure> {
        let (mesh, doping) = (self.mesh, self.poisson.doping.clone());
        self.poisson.solve(mesh, |cell| -doping[cell], potential)?;
        self.response.respond(mesh, potential)?;
        let (species, densities) = self.response.densities();
        let density = |cell: usize| {
            let carriers = species.iter().zip(densities.chunks_exact(mesh.sites()));
            doping[cell].abs()
                + carriers.map(|(species, values)| (species.charge * values[cell]).abs()).sum::<f64>()
        };
        let start = (0..mesh.cells()).map(density).fold(0.0, f64::max) * mesh.extent().powi(2);
        let start = start.max(self.poisson.debye_squared).max(f64::MIN_POSITIVE);
        // lambda = 0 is reached from where lambda^2 is lost in rounding.
        self.range = [start, self.poisson.debye_squared.max(f64::EPSILON * start)];
        Ok((self.range[0] / self.range[1]).ln().max(FIRST_FALL.ln()))
    }
}

impl Homotopy for Equations<'_> {
    fn set_parameter(&mut self, s: f64) {
        let [start, end] = self.range;
        self.debye_squared = if s == 1.0 { self.poisson.debye_squared } else { geometric(start, end, s) };
    }
}

impl System for Equations<'_> {
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let Scratch { potential, outflow, .. } = self.scratch;
        potential[..x.len()].copy_from_slice(x);
        self.response.respond(self.mesh, potential)?;
        let (species, densities) = self.response.densities();
        for (cell, residual) in residual.iter_mut().enumerate() {
            *residual = charge(species, densities, cell) + self.poisson.doping[cell];
        }
        balance(self.mesh, self.debye_squared, potential, residual, outflow);
        Ok(())
    }

    fn factorise(&mut self, _: &[f64]) -> Result<(), Failure> {
        self.response.linearise(self.mesh, &self.scratch.potential);
        self.scratch
            .preconditioner
            .factorise(self.mesh, self.response, self.debye_squared, self.relaxation)
            .map_err(in_poisson_equation)
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        let (mesh, Scratch { preconditioner, gmres, direction, outflow, .. }) =
            (self.mesh, &mut *self.scratch);
        preconditioner.apply(mesh, vector)?;
        let estimate = max_norm(vector);
        let jacobian = &mut |change: &[f64], product: &mut [f64]| {
            direction[..change.len()].copy_from_slice(change);
            self.response.differentiate(mesh, direction, product)?;
            balance(mesh, self.debye_squared, direction, product, outflow);
            preconditioner.apply(mesh, product)
        };
        let left = gmres.solve(jacobian, vector, LINEAR_TOLERANCE, LINEAR_ITERATIONS)?;
        // A well that no carriers leave magnifies the rounding in the products without limit. The correction then
        // vanishes beside the preconditioner's estimate of it, and must not pass for convergence.
        let is_lost = estimate > LOOSEST_TOLERANCE && max_norm(vector) < LINEAR_TOLERANCE * estimate;
        Ok(if is_lost { 1.0 } else { left })
    }

    /// The potential is in thermal voltages.
    fn scale(&self, x: &[f64], row: usize) -> f64 {
        1.0 + x[row].abs()
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        in_poisson_equation(self.mesh.locate(failure.in_cell(row)))
    }

    /// The preconditioner stands in for the inverse Jacobian.
    fn merit(&mut self, _: &[f64], residual: &mut [f64]) -> Result<f64, Failure> {
        self.scratch.preconditioner.apply(self.mesh, residual)?;
        Ok(norm(residual))
    }
}

/// Replaces the charge of each cell by the integral over it of -lambda^2 Lap psi less that charge.
fn balance(
    mesh: &TwoPointMesh,
    debye_squared: f64,
    potential: &[f64],
    charges: &mut [f64],
    outflow: &mut [f64],
) {
    outflow.fill(0.0);
    mesh.links.iter().for_each(|link| link.spread(-link.transmissibility * link.jump(potential), outflow));
    for ((charge, outflow), measure) in charges.iter_mut().zip(&*outflow).zip(&mesh.measures) {
        *charge = debye_squared * outflow - measure * *charge;
    }
}

#[derive(Default)]
struct Preconditioner {
    /// That for short waves and, once a finite step has needed it, that for long ones.
    systems: Vec<LinkSystem>,
    used: usize,
    carriers: Vec<f64>,
    parts: [Vec<f64>; 2],
}

impl Preconditioner {
    fn factorise(
        &mut self,
        mesh: &TwoPointMesh,
        response: &dyn Response,
        debye_squared: f64,
        relaxation: f64,
    ) -> Result<(), Failure> {
        let (species, densities) = response.densities();
        self.carriers.clear();
        self.carriers.resize(mesh.sites(), 0.0);
        for (species, values) in species.iter().zip(densities.chunks_exact(mesh.sites())) {
            self.carriers
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += (species.charge * value).abs());
        }
        self.used = if relaxation.is_finite() { 2 } else { 1 };
        self.systems.resize_with(self.used.max(self.systems.len()), || LinkSystem::new(mesh));
        for (system, (screening, drift)) in
            self.systems[..self.used].iter_mut().zip([(1.0, 0.0), (0.0, relaxation)])
        {
            for (weights, link) in system.weights.iter_mut().zip(&mesh.links) {
                let carriers = self.carriers[link.ends[0]].midpoint(self.carriers[link.ends[1]]);
                *weights = [link.transmissibility * (debye_squared + drift * carriers); 2];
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
            system.solve(mesh, part).map_err(in_poisson_equation)?;
        }
        values.fill(0.0);
        for part in &self.parts[..self.used] {
            values.iter_mut().zip(part).for_each(|(value, part)| *value += part);
        }
        Ok(())
    }
}
