//! The terms of the implicit step's equations on (-1, 1), each with its derivatives.
//!
//! The unknowns are psi, C, N and P at each node, then the three [globals](GROWTH). With L the new thickness, a
//! density obeys `eps L vol (L U - L_old U_old)/dt + J_right - J_left = 0` on each dual cell.

use super::physics::{CHARGES, Physics, Rates};
use crate::schemes::fv::Line;
use crate::schemes::fv::bernoulli::{bernoulli_derivative, bernoulli_pair};

/// The numbers at each node: psi, then the three densities.
pub(super) const FIELDS: usize = 4;
/// dL/dt. It is the unknown, and not L, since the difference of two thicknesses cancels in a short step.
pub(super) const GROWTH: usize = 0;
/// The speed of the interface with the metal.
pub(super) const SPEED: usize = 1;
/// The scaled potential V of the metal.
pub(super) const POTENTIAL: usize = 2;
pub(super) const GLOBALS: usize = 3;

/// A term that involves one species, at one node and perhaps the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub value: f64,
    pub species: usize,
    pub node: usize,
    pub by_density: [f64; 2],
    pub by_psi: [f64; 2],
    pub by_global: [f64; GLOBALS],
}

/// A step from `old` nodes and thickness, at one guess of the unknowns.
pub(super) struct Guess<'a> {
    pub physics: &'a Physics,
    pub line: &'a Line,
    pub old: &'a [[f64; FIELDS]],
    pub old_thickness: f64,
    pub dt: f64,
    pub nodes: &'a [[f64; FIELDS]],
    pub globals: [f64; GLOBALS],
}

impl Guess<'_> {
    pub fn thickness(&self) -> f64 {
        self.old_thickness + self.dt * self.globals[GROWTH]
    }

    /// The node at which a side lies.
    pub fn end(&self, side: usize) -> usize {
        side * self.line.cells()
    }

    /// The rise, from a node to the next, of the exponent w for which U = exp(-w) has no flux; and its
    /// derivatives by the globals. The electric field and the motion of the mesh both add to it.
    pub fn drift(&self, species: usize, node: usize) -> (f64, [f64; GLOBALS]) {
        let factor = self.physics.eps[species] * self.line.widths()[node] / 4.0;
        let (lever, thickness) = (self.line.centres()[node] - 1.0, self.thickness());
        let motion = 2.0 * self.globals[SPEED] + lever * self.globals[GROWTH];
        let field = CHARGES[species] * (self.nodes[node + 1][0] - self.nodes[node][0]);
        (
            field + factor * thickness * motion,
            [factor * (self.dt * motion + thickness * lever), 2.0 * factor * thickness, 0.0],
        )
    }

    /// The Scharfetter-Gummel flux from a node to the next.
    pub fn flux(&self, species: usize, node: usize) -> Term {
        let (conductance, (drift, by_global)) = (4.0 / self.line.widths()[node], self.drift(species, node));
        let ((out, back), slope) = (bernoulli_pair(drift), bernoulli_derivative(drift));
        let [here, next] = [node, node + 1].map(|node| self.nodes[node][1 + species]);
        let by_drift = conductance * (slope * here - (1.0 + slope) * next);
        Term {
            value: conductance * (out * here - back * next),
            species,
            node,
            by_density: [conductance * out, -conductance * back],
            by_psi: [-CHARGES[species] * by_drift, CHARGES[species] * by_drift],
            by_global: by_global.map(|slope| slope * by_drift),
        }
    }

    /// What the dual cell of a node gains, in unit time.
    pub fn storage(&self, species: usize, node: usize) -> Term {
        let (capacity, thickness) = (self.physics.eps[species] * self.line.gap(node), self.thickness());
        let (new, old) = (self.nodes[node][1 + species], self.old[node][1 + species]);
        let rate = thickness * (new - old) / self.dt + self.globals[GROWTH] * old;
        Term {
            value: capacity * thickness * rate,
            species,
            node,
            by_density: [capacity * thickness * thickness / self.dt, 0.0],
            by_global: [capacity * (self.dt * rate + thickness * new), 0.0, 0.0],
            ..Term::default()
        }
    }

    pub fn rates(&self, species: usize, side: usize) -> Rates {
        let psi = self.nodes[self.end(side)][0];
        self.physics.rates(species, side, if side == 0 { psi } else { self.globals[POTENTIAL] - psi })
    }

    /// The flux out through a side: 2 L (beta U - gamma).
    pub fn reaction(&self, species: usize, side: usize) -> Term {
        let (node, rates, span) = (self.end(side), self.rates(species, side), 2.0 * self.thickness());
        let density = self.nodes[node][1 + species];
        let (rate, by_drop) =
            (rates.beta * density - rates.gamma, span * (rates.beta_slope * density - rates.gamma_slope));
        let (by_psi, by_potential) = if side == 0 { (by_drop, 0.0) } else { (-by_drop, by_drop) };
        Term {
            value: span * rate,
            species,
            node,
            by_density: [span * rates.beta, 0.0],
            by_psi: [by_psi, 0.0],
            by_global: [2.0 * self.dt * rate, 0.0, by_potential],
        }
    }

    /// 2 L times a number, whose derivative by the speed is `by_speed`.
    pub fn across(&self, number: f64, by_speed: f64) -> Term {
        let span = 2.0 * self.thickness();
        Term {
            value: span * number,
            by_global: [2.0 * self.dt * number, span * by_speed, 0.0],
            ..Term::default()
        }
    }

    /// Gives `add` the weighted terms of J/eps at the metal.
    ///
    /// The kinetics there would lose every digit: the cations' two rates are near 1e10, and the electrons' are
    /// divided by 1e-17. So each flux is taken from an equation that equals it and does not cancel.
    pub fn outflow(&self, species: usize, add: &mut dyn FnMut(f64, Term)) {
        let (last, weight) = (self.end(1), -1.0 / self.physics.eps[species]);
        match species {
            0 => add(-1.0 / self.physics.kappa, self.across(self.globals[SPEED], 1.0)),
            1 => {
                add(weight, self.reaction(species, 0));
                (0..=last).for_each(|node| add(weight, self.storage(species, node)));
            }
            _ => {
                add(-weight, self.flux(species, last - 1));
                add(weight, self.storage(species, last));
            }
        }
    }

    /// Solves the equation of one species, which is linear once the rest of the guess is frozen.
    ///
    /// The elimination carries what each column of the M-matrix sums to, and never subtracts. So the density is
    /// not negative, and has its relative accuracy even where it is 1e-15.
    pub fn transport(&self, species: usize, density: &mut [f64], carried: &mut [f64]) {
        let (last, thickness) = (self.end(1), self.thickness());
        let (mut excess, mut supply) = (0.0, 0.0);
        for node in 0..=last {
            let capacity = self.physics.eps[species] * self.line.gap(node) * thickness / self.dt;
            excess += capacity * thickness;
            supply += capacity * self.old_thickness * self.old[node][1 + species];
            if node == 0 || node == last {
                let rates = self.rates(species, node / last);
                excess += 2.0 * thickness * rates.beta;
                supply += 2.0 * thickness * rates.gamma;
            }
            let [out, back] =
                if node < last { self.flux(species, node).by_density.map(f64::abs) } else { [0.0; 2] };
            let pivot = excess + out;
            (density[node], carried[node]) = (supply / pivot, back / pivot);
            (excess, supply) = (excess * carried[node], out * density[node]);
        }
        for node in (0..last).rev() {
            density[node] += carried[node] * density[node + 1];
        }
    }
}
