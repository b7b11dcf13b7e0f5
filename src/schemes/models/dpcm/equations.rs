//! The equations of one step, put together for Newton's method.

use super::physics::{CHARGES, Physics};
use super::terms::{FIELDS, GLOBALS, GROWTH, Guess, POTENTIAL, SPEED, Term};
use crate::schemes::fv::bordered::Bordered;
use crate::schemes::fv::jacobian::derivatives;
use crate::schemes::fv::nonlinear::System;
use crate::schemes::fv::{Failure, Line};

/// The current is these multiples of the fluxes J/eps of C, N and P into the metal.
pub(super) const CURRENT_WEIGHTS: [f64; 3] = [-0.75, 1.0, -3.0];
/// Newton's method moves no potential by more than this at once, as the kinetics are its exponentials.
const LONGEST_MOVE: f64 = 2.0;

/// What is prescribed at the metal: the scaled potential, or the scaled current.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Control {
    Potential,
    Current,
}

pub(super) struct Equations<'a> {
    pub physics: &'a Physics,
    pub line: &'a Line,
    pub old: &'a [[f64; FIELDS]],
    pub old_thickness: f64,
    pub dt: f64,
    pub control: (Control, f64),
    pub jacobian: &'a mut Bordered,
}

impl<'a> Equations<'a> {
    pub fn guess<'b>(&self, x: &'b [f64]) -> Guess<'b>
    where
        'a: 'b,
    {
        let (nodes, globals) = x.as_chunks();
        let Self { physics, line, old, old_thickness, dt, .. } = *self;
        Guess { physics, line, old, old_thickness, dt, nodes, globals: [globals[0], globals[1], globals[2]] }
    }

    fn global(&self, unknown: usize) -> usize {
        FIELDS * self.old.len() + unknown
    }

    fn add(&mut self, residual: &mut [f64], row: usize, weight: f64, term: Term) {
        residual[row] += weight * term.value;
        // The last node has no next one, though a guess that overflows gives NaN for the slopes there.
        let offsets = 0..2.min(self.old.len() - term.node);
        for offset in offsets.filter(|&offset| term.by_density[offset] != 0.0 || term.by_psi[offset] != 0.0) {
            let column = FIELDS * (term.node + offset);
            self.jacobian.add(row, column, weight * term.by_psi[offset]);
            self.jacobian.add(row, column + 1 + term.species, weight * term.by_density[offset]);
        }
        for unknown in 0..GLOBALS {
            self.jacobian.add(row, self.global(unknown), weight * term.by_global[unknown]);
        }
    }

    /// Each row is divided by its diagonal, for these run from 1e-17 to 1e16 and would mislead the pivoting.
    fn densities(&mut self, guess: &Guess, residual: &mut [f64]) {
        for species in 0..3 {
            let mut left = (1.0, guess.reaction(species, 0));
            for node in 0..=guess.end(1) {
                let right =
                    if node < guess.end(1) { guess.flux(species, node) } else { guess.reaction(species, 1) };
                let terms = [left, (1.0, right), (1.0, guess.storage(species, node))];
                let diagonal: f64 =
                    terms.iter().map(|(sign, term)| sign * term.by_density[node - term.node]).sum();
                for (sign, term) in terms {
                    self.add(residual, FIELDS * node + 1 + species, sign / diagonal, term);
                }
                left = (-1.0, right);
            }
        }
    }

    /// On each dual cell, the outward slopes of psi balance `L^2 vol charge / (4 lambda^2)`.
    fn poisson(&mut self, guess: &Guess, residual: &mut [f64]) {
        let (physics, line) = (self.physics, self.line);
        for (node, values) in guess.nodes.iter().enumerate() {
            // The row is multiplied by the volume, which brings its diagonal near 2.
            let weight = -line.gap(node).powi(2) / (4.0 * physics.lambda2);
            let at = [values[1], values[2], values[3], guess.globals[GROWTH]];
            let ([value], slopes) = derivatives(at, |[c, n, p, growth]| {
                let thickness = growth * self.dt + self.old_thickness;
                let charge = c * CHARGES[0] + n * CHARGES[1] + p * CHARGES[2] + physics.rho_hl;
                [thickness * thickness * charge * weight]
            });
            let row = FIELDS * node;
            residual[row] += value;
            for (column, [slope]) in [row + 1, row + 2, row + 3, self.global(GROWTH)].into_iter().zip(slopes)
            {
                self.jacobian.add(row, column, slope);
            }
        }
        for (node, &width) in line.widths().iter().enumerate() {
            let slope = guess.term(0, node, |at| (at.psi[1] - at.psi[0]) / width);
            self.add(residual, FIELDS * node, -line.gap(node), slope);
            self.add(residual, FIELDS * (node + 1), line.gap(node + 1), slope);
        }
        for side in 0..2 {
            let node = guess.end(side);
            let capacitor = guess.term(0, node, |at| {
                let outside = [physics.dpsi[0].into(), at.globals[POTENTIAL] - physics.dpsi[1]][side];
                at.thickness * (at.psi[0] - outside)
            });
            self.add(residual, FIELDS * node, line.gap(node) / (2.0 * physics.alpha[side]), capacitor);
        }
    }

    /// The layer grows at the metal and dissolves in the solution; the vacancies' flux sets the speed.
    fn globals(&mut self, guess: &Guess, residual: &mut [f64]) {
        let physics = self.physics;
        // Residuals are relative, so that a failure blames the right equation.
        let weight = 1.0 / (1.0 + guess.globals[SPEED].abs());
        let balance = guess.term(0, 0, |at| {
            at.globals[GROWTH] - at.globals[SPEED] * physics.pilling_bedworth + physics.dissolution(at.psi[0])
        });
        self.add(residual, self.global(GROWTH), weight, balance);

        self.add(residual, self.global(SPEED), weight, guess.scaled_speed());
        self.add(residual, self.global(SPEED), weight * physics.kappa / physics.eps[0], guess.reaction(0, 1));

        let row = self.global(POTENTIAL);
        match self.control {
            (Control::Potential, given) => {
                self.add(residual, row, 1.0, guess.term(0, 0, |at| at.globals[POTENTIAL] - given));
            }
            (Control::Current, given) => {
                self.add(residual, row, -1.0, guess.term(0, 0, |at| at.thickness * 2.0 * given));
                for (species, share) in CURRENT_WEIGHTS.into_iter().enumerate() {
                    guess.outflow(species, &mut |weight, term| self.add(residual, row, share * weight, term));
                }
            }
        }
    }
}

impl System for Equations<'_> {
    /// It assembles the Jacobian too, whose diagonal scales the rows.
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let guess = self.guess(x);
        residual.fill(0.0);
        self.jacobian.clear();
        self.densities(&guess, residual);
        self.poisson(&guess, residual);
        self.globals(&guess, residual);
        Ok(())
    }

    fn factorise(&mut self, _: &[f64]) -> Result<(), Failure> {
        self.jacobian.factorise().map_err(|failure| failure.at_row(|row, failure| self.locate(row, failure)))
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        self.jacobian.solve(vector);
        Ok(0.0)
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        let (unknown, node) = match row.checked_sub(self.global(0)) {
            None => (["psi", "C", "N", "P"][row % FIELDS], row / FIELDS),
            Some(GROWTH) => ("ell", 0),
            Some(unknown) => (if unknown == SPEED { "delta" } else { "va" }, self.line.cells()),
        };
        failure.in_equation(unknown).in_cell(node)
    }

    fn damping(&self, x: &[f64], correction: &[f64]) -> f64 {
        let potentials =
            correction[..self.global(0)].iter().step_by(FIELDS).chain([&correction[self.global(POTENTIAL)]]);
        let longest = potentials.fold(0.0_f64, |longest, change| longest.max(change.abs()));
        let thinning = self.dt * correction[self.global(GROWTH)] / self.guess(x).thickness();
        1.0 / (longest / LONGEST_MOVE).max(2.0 * thinning).max(1.0)
    }

    fn scale(&self, x: &[f64], row: usize) -> f64 {
        let speeds = 1.0 + x[self.global(GROWTH)].abs() + x[self.global(SPEED)].abs();
        match row.checked_sub(self.global(0)) {
            Some(GROWTH) => speeds.min(self.guess(x).thickness() / self.dt),
            Some(SPEED) => speeds,
            _ => 1.0 + x[row].abs(),
        }
    }
}
