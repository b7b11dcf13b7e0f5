//! The terms of the implicit step's equations on (-1, 1), each with its derivatives.
//!
//! The unknowns are psi, C, N and P at each node, then the three [globals](GROWTH). With L the new thickness, a
//! density obeys `eps L vol (L U - L_old U_old)/dt + J_right - J_left = 0` on each dual cell.

use num_dual::Dual64;

use super::physics::{CHARGES, Physics, Rates};
use crate::schemes::fv::Line;
use crate::schemes::fv::jacobian::{Number, derivatives};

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
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub value: f64,
    pub species: usize,
    pub node: usize,
    pub by_density: [f64; 2],
    pub by_psi: [f64; 2],
    pub by_global: [f64; GLOBALS],
}

/// The unknowns on which a [`Term`] may depend, and the new thickness that they give.
#[derive(Clone, Copy)]
pub(super) struct Unknowns {
    pub psi: [Dual64; 2],
    pub density: [Dual64; 2],
    pub globals: [Dual64; GLOBALS],
    pub thickness: Dual64,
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

    /// The term with this `formula`, for one species at a node and the next.
    pub fn term(&self, species: usize, node: usize, formula: impl Fn(Unknowns) -> Dual64) -> Term {
        let ([here, next], [growth, speed, potential]) =
            ([node, self.end(1).min(node + 1)].map(|node| self.nodes[node]), self.globals);
        let at = [here[0], next[0], here[1 + species], next[1 + species], growth, speed, potential];
        let ([value], slopes) = derivatives(at, |[psi, next_psi, density, next_density, globals @ ..]| {
            let thickness = globals[GROWTH] * self.dt + self.old_thickness;
            [formula(Unknowns { psi: [psi, next_psi], density: [density, next_density], globals, thickness })]
        });
        let [psi, next_psi, density, next_density, by_global @ ..] = slopes.map(|[slope]| slope);
        Term { value, species, node, by_psi: [psi, next_psi], by_density: [density, next_density], by_global }
    }

    /// The rise, from a node to the next, of the exponent w for which U = exp(-w) has no flux. The electric field and
    /// the motion of the mesh both add to it.
    fn drift<T: Number>(
        &self,
        species: usize,
        node: usize,
        psi: [T; 2],
        globals: [T; GLOBALS],
        thickness: T,
    ) -> T {
        let factor = self.physics.eps[species] * self.line.widths()[node] / 4.0;
        let motion = globals[SPEED] * 2.0 + globals[GROWTH] * (self.line.centres()[node] - 1.0);
        (psi[1] - psi[0]) * CHARGES[species] + thickness * factor * motion
    }

    /// The weights (a, b) of the Scharfetter-Gummel flux `a U[node] - b U[node + 1]`.
    fn weights<T: Number>(&self, node: usize, drift: T) -> [T; 2] {
        drift.bernoulli_pair().map(|weight| weight * (4.0 / self.line.widths()[node]))
    }

    /// The flux from a node to the next.
    pub fn flux(&self, species: usize, node: usize) -> Term {
        self.term(species, node, |Unknowns { psi, density, globals, thickness }| {
            let [out, back] = self.weights(node, self.drift(species, node, psi, globals, thickness));
            out * density[0] - back * density[1]
        })
    }

    /// What the dual cell of a node gains, in unit time.
    pub fn storage(&self, species: usize, node: usize) -> Term {
        let (capacity, old) = (self.physics.eps[species] * self.line.gap(node), self.old[node][1 + species]);
        self.term(species, node, |Unknowns { density: [new, _], globals, thickness, .. }| {
            thickness * capacity * (thickness * (new - old) / self.dt + globals[GROWTH] * old)
        })
    }

    pub fn rates(&self, species: usize, side: usize) -> Rates {
        let psi = self.nodes[self.end(side)][0];
        self.physics.rates(species, side, if side == 0 { psi } else { self.globals[POTENTIAL] - psi })
    }

    /// The flux out through a side: 2 L (beta U - gamma).
    pub fn reaction(&self, species: usize, side: usize) -> Term {
        let rates = self.rates(species, side);
        self.term(species, self.end(side), |Unknowns { psi, density, globals, thickness }| {
            let drop = if side == 0 { psi[0] } else { globals[POTENTIAL] - psi[0] };
            let beta = drop.chain(rates.beta, || rates.beta_slope);
            thickness * 2.0 * (beta * density[0] - drop.chain(rates.gamma, || rates.gamma_slope))
        })
    }

    /// 2 L times the speed of the interface with the metal.
    pub fn scaled_speed(&self) -> Term {
        self.term(0, 0, |at| at.thickness * 2.0 * at.globals[SPEED])
    }

    /// Gives `add` the weighted terms of J/eps at the metal.
    ///
    /// The kinetics there would lose every digit: the cations' two rates are near 1e10, and the electrons' are
    /// divided by 1e-17. So each flux is taken from an equation that equals it and does not cancel.
    pub fn outflow(&self, species: usize, add: &mut dyn FnMut(f64, Term)) {
        let (last, weight) = (self.end(1), -1.0 / self.physics.eps[species]);
        match species {
            0 => add(-1.0 / self.physics.kappa, self.scaled_speed()),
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
            let [out, back] = match self.nodes.get(node + 1) {
                Some(next) => {
                    let psi = [self.nodes[node][0], next[0]];
                    self.weights(node, self.drift(species, node, psi, self.globals, thickness))
                }
                None => [0.0; 2],
            };
            let pivot = excess + out;
            (density[node], carried[node]) = (supply / pivot, back / pivot);
            (excess, supply) = (excess * carried[node], out * density[node]);
        }
        for node in (0..last).rev() {
            density[node] += carried[node] * density[node + 1];
        }
    }
}
