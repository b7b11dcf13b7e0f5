//! Poisson's equation for a given charge.

use crate::schemes::fv::Failure;
use crate::schemes::fv::two_point::{LinkSystem, Symmetry, TwoPointMesh};

pub(crate) struct Poisson {
    /// The square of the Debye length, lambda.
    pub debye_squared: f64,
    /// At every site.
    pub doping: Vec<f64>,
    system: LinkSystem,
    /// Whether `system` holds the factors of the plain Laplacian.
    is_laplacian: bool,
}

impl Poisson {
    pub(super) fn new(mesh: &TwoPointMesh, debye_squared: f64, doping: Vec<f64>) -> Self {
        Self { debye_squared, doping, system: LinkSystem::new(mesh), is_laplacian: false }
    }

    /// Solves for the potential at the cells, given it at the contacts and the carriers' `charge` in each cell.
    /// With lambda = 0 the charge is left out.
    pub fn solve(
        &mut self,
        mesh: &TwoPointMesh,
        charge: impl Fn(usize) -> f64,
        potential: &mut [f64],
    ) -> Result<(), Failure> {
        if !self.is_laplacian {
            self.factorise(mesh, |_| 1.0)?;
            self.is_laplacian = true;
        }
        let factor = if self.debye_squared > 0.0 { self.debye_squared.recip() } else { 0.0 };
        for (cell, measure) in mesh.measures.iter().enumerate() {
            potential[cell] = factor * measure * (charge(cell) + self.doping[cell]);
        }
        self.solve_factorised(mesh, potential)
    }

    /// Prepares to solve -div(c grad psi) = source, with the `coefficient` c of each link.
    pub fn factorise(
        &mut self,
        mesh: &TwoPointMesh,
        coefficient: impl Fn(usize) -> f64,
    ) -> Result<(), Failure> {
        self.is_laplacian = false;
        for (index, (weights, link)) in self.system.weights.iter_mut().zip(&mesh.links).enumerate() {
            *weights = [link.transmissibility * coefficient(index); 2];
        }
        self.system.diagonal.fill(0.0);
        self.system.factorise(mesh, Symmetry::Symmetric).map_err(in_poisson_equation)
    }

    /// `potential` holds the source of each cell, times its measure, and the data at the contacts.
    pub fn solve_factorised(&mut self, mesh: &TwoPointMesh, potential: &mut [f64]) -> Result<(), Failure> {
        self.system.solve(mesh, potential).map_err(in_poisson_equation)
    }
}

pub(super) fn in_poisson_equation(failure: Failure) -> Failure {
    failure.in_equation("the potential")
}
