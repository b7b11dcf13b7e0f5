//! The fields, their derivatives and their fluxes at any point of an interval.

use super::coefficient::Sampled;
use super::equations::{Condition, Equations};
use crate::schemes::fv::Line;

/// A flux may be off by so many roundings of its terms.
const ROUNDINGS: f64 = 16.0;

/// A state on an interval. The equations must be up to date with it.
pub(super) struct Profiles<'a> {
    equations: &'a Equations,
    pub line: &'a Line,
    u: &'a [f64],
    /// For each field, what crosses each face to the right.
    pub crossing: Vec<Vec<f64>>,
}

impl<'a> Profiles<'a> {
    pub fn new(equations: &'a Equations, u: &'a [f64]) -> Option<Self> {
        let mut profiles = Self { equations, line: equations.mesh.line()?, u, crossing: Vec::new() };
        profiles.crossing = (0..equations.width()).map(|field| profiles.fluxes(field)).collect();
        Some(profiles)
    }

    fn link(&self, face: usize) -> usize {
        let cells = self.line.cells();
        if face == 0 {
            cells - 1
        } else if face == cells {
            cells
        } else {
            face - 1
        }
    }

    /// A small flux of an abundant species is a difference of large terms, and rounding swamps it. So the flux is carried
    /// from the face with the smallest terms by the steady balance of each cell, as far as that agrees within rounding.
    fn fluxes(&self, index: usize) -> Vec<f64> {
        let (equations, cells) = (self.equations, self.line.cells());
        let (mut fluxes, errors): (Vec<f64>, Vec<f64>) =
            (0..=cells).map(|face| self.flux_and_error(index, face)).unzip();
        if index < equations.species() {
            let made =
                |cell: usize| equations.mesh.sites.measures[cell] * equations.fields[index].source.at(cell);
            let best = (0..=cells).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
            let rightwards = (best..cells).map(|cell| (cell, cell + 1, made(cell)));
            for (from, to, gain) in
                rightwards.chain((0..best).rev().map(|cell| (cell + 1, cell, -made(cell))))
            {
                if (fluxes[from] + gain - fluxes[to]).abs() <= errors[to] {
                    fluxes[to] = fluxes[from] + gain;
                }
            }
        }
        fluxes
    }

    fn flux_and_error(&self, index: usize, face: usize) -> (f64, f64) {
        let (equations, link, width) = (self.equations, self.link(face), self.equations.width());
        let (field, direction) = (&equations.fields[index], equations.mesh.directions[link][0]);
        let end = [0, self.line.cells()].iter().position(|&end| end == face);
        if let Some(end) = end.filter(|&end| !matches!(field.conditions[end], Condition::Value(_))) {
            return (direction * equations.leaving(index, end, 0, self.u, |_, _| ()), 0.0);
        }
        let (flux, ends) = (equations.flux(index, link, self.u), equations.mesh.sites.links[link].ends);
        let terms: f64 = (0..2).map(|end| flux.weights[end] * self.u[ends[end] * width + index].abs()).sum();
        let exponent = match (&field.charge, equations.potential) {
            (Some([charge, _]), Some(potential)) => {
                charge.at(2 * link) * self.u[(ends[0] + 1) * width - 1] / potential.thermal_voltage
            }
            _ => 0.0,
        };
        (direction * flux.value, ROUNDINGS * f64::EPSILON * terms * (1.0 + exponent.abs()))
    }

    /// The value on a face that makes the diffusive flux continuous.
    pub fn on_face(&self, index: usize, face: usize) -> f64 {
        let (link, diffusivity) = (self.link(face), &self.equations.fields[index].diffusivity);
        let geometry = &self.equations.mesh.sites.links[link];
        let [near, far] = geometry.ends.map(|site| self.u[site * self.equations.width() + index]);
        let [first, second] = [
            geometry.share * diffusivity.at(2 * link + 1),
            (1.0 - geometry.share) * diffusivity.at(2 * link),
        ];
        let part = if first + second > 0.0 { first / (first + second) } else { geometry.share };
        (1.0 - part) * near + part * far
    }

    /// The flux through unit area of a face.
    pub fn flux_density(&self, index: usize, face: usize) -> f64 {
        let area = self.equations.mesh.faces.measures[2 * self.link(face)];
        if area > 0.0 { self.crossing[index][face] / area } else { 0.0 }
    }

    /// The value, the derivative and the flux of each field at a point of the domain.
    pub fn at(&self, x: f64) -> Vec<[f64; 3]> {
        let faces = self.line.faces();
        let cell = faces.partition_point(|&face| face <= x).clamp(1, self.line.cells()) - 1;
        self.in_cell(cell, (x - faces[cell]) / (faces[cell + 1] - faces[cell]))
    }

    /// The same so much of the way through a cell. Derivatives come from the fluxes, so that a formula for a flux in a
    /// report gives back that of the scheme.
    pub fn in_cell(&self, cell: usize, part: f64) -> Vec<[f64; 3]> {
        let (equations, width) = (self.equations, self.equations.width());
        let between = |left: f64, right: f64| (1.0 - part) * left + part * right;
        let inside =
            |data: &Sampled| between(data.at(2 * self.link(cell) + 1), data.at(2 * self.link(cell + 1)));
        let mut fields = vec![[0.0; 3]; width];
        for (index, field) in equations.fields.iter().enumerate().rev() {
            let ([left, right], centre) =
                ([cell, cell + 1].map(|face| self.on_face(index, face)), self.u[cell * width + index]);
            let side = (2.0 * part - 1.0).abs();
            let value = (1.0 - side) * centre + side * if part < 0.5 { left } else { right };
            let flux = between(self.flux_density(index, cell), self.flux_density(index, cell + 1));
            let migration = match (&field.charge, equations.potential) {
                (Some([charge, _]), Some(potential)) => {
                    inside(charge) * value * fields[width - 1][1] / potential.thermal_voltage
                }
                _ => 0.0,
            };
            let slope = match inside(&field.diffusivity) {
                0.0 => (right - left) / self.line.widths()[cell],
                diffusivity => {
                    (field.velocity.first().map_or(0.0, inside) * value - flux) / diffusivity - migration
                }
            };
            fields[index] = [value, slope, flux];
        }
        fields
    }
}
