//! The flux limiter that keeps every density and the pressure positive.
//!
//! A forward Euler step makes a cell the mean of two half states, U - 2 (dt/dx) F at its right face and
//! U + 2 (dt/dx) F at its left. Up to Courant number 1/2, Rusanov's flux leaves both admissible. So each flux is
//! moved towards Rusanov's until its two half states are: proofs/schemes/reacting-gas.md has the argument.

use wide::{CmpGe, CmpGt};

use super::gas::Gas;
use super::lanes::{Lanes, Table, WIDTH};
use super::stage::{LEFT, Stage};

/// A half state keeps this part of its cell's density and thermal energy, or of what Rusanov's flux would leave
/// if that is less. A fixed floor would depend on the units, and a tiny one would let the speed of sound explode.
const RESERVE: f64 = 0.1;

/// The states on the two sides of a face, and two fluxes through it.
pub(super) struct PositivityLimiter {
    sides: [Vec<Lanes>; 2],
    /// Rusanov's flux.
    low: Vec<Lanes>,
    /// The flux being limited.
    high: Vec<Lanes>,
    /// What each side's half state takes of a flux: -2 dt/dx and 2 dt/dx.
    shares: [f64; 2],
}

impl PositivityLimiter {
    pub fn new(gas: &Gas) -> Self {
        let vector = || vec![Lanes::ZERO; gas.fields()];
        Self { sides: [vector(), vector()], low: vector(), high: vector(), shares: [0.0; 2] }
    }

    /// Limits the `fluxes` of a stage, for a step in which dt/dx is `ratio`.
    pub fn apply(&mut self, gas: &Gas, stage: &Stage, ratio: f64, fluxes: &mut Table) {
        self.shares = [-2.0 * ratio, 2.0 * ratio];
        for face in (0..=stage.cells).step_by(WIDTH) {
            self.load(stage, fluxes, face);
            self.blend(self.admissible_part(|state| (0..gas.species.len()).map(state).sum()));
            self.clamp_species(gas, stage, face);
            self.blend(self.admissible_part(|state| gas.thermal_energy(state)));
            fluxes.write(face, &self.high);
        }
    }

    /// A flux that is not finite, as where Roe's average has no speed of sound, gives way to Rusanov's.
    #[inline]
    fn load(&mut self, stage: &Stage, fluxes: &Table, face: usize) {
        let (v, a) = (stage.velocities::<2>(face + LEFT), stage.sound_speeds::<2>(face + LEFT));
        let speed = (v[0].abs() + a[0]).fast_max(v[1].abs() + a[1]);
        fluxes.read(face, &mut self.high);
        let finite = self.high.iter().copied().sum::<Lanes>().is_finite();
        for (field, (low, high)) in self.low.iter_mut().zip(&mut self.high).enumerate() {
            let ([left, right], [f, g]) =
                (stage.conserved.run(field, face + LEFT), stage.flux.run(field, face + LEFT));
            (self.sides[0][field], self.sides[1][field]) = (left, right);
            *low = 0.5 * ((f + speed * left) + (g - speed * right));
            *high = finite.blend(*high, *low);
        }
    }

    /// The weight that the flux may have beside Rusanov's, if a concave `quantity` is to keep its reserve.
    #[inline]
    fn admissible_part(&self, quantity: impl Fn(&dyn Fn(usize) -> Lanes) -> Lanes) -> Lanes {
        let part = |(own, share): (&Vec<Lanes>, f64)| {
            let after = |flux: &[Lanes]| quantity(&|field| own[field] + share * flux[field]);
            let (before, high) = (quantity(&|field| own[field]), after(&self.high));
            if high.cmp_ge(RESERVE * before).all() {
                return Lanes::ONE;
            }
            let low = after(&self.low);
            let reserve = RESERVE * before.fast_min(low);
            let part = (low - reserve) / (low - high);
            high.cmp_ge(reserve).blend(Lanes::ONE, (low.cmp_gt(Lanes::ZERO) & part.is_finite()) & part)
        };
        self.sides.iter().zip(self.shares).map(part).fold(Lanes::ONE, Lanes::fast_min)
    }

    #[inline]
    fn blend(&mut self, part: Lanes) {
        for (high, &low) in self.high.iter_mut().zip(&self.low) {
            *high = part * *high + (1.0 - part) * low;
        }
    }

    /// Limits each species by itself, so that one which is nearly absent costs the others no accuracy. The mass
    /// that is held back keeps its momentum, its kinetic energy and its energy of formation.
    #[inline]
    fn clamp_species(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let ([left, right], momentum) = (stage.velocities(face + LEFT), gas.species.len());
        let v = 0.5 * (left + right);
        for (s, species) in gas.species.iter().enumerate() {
            let [most, least] = [0, 1].map(|side| {
                let (own, share) = (self.sides[side][s], self.shares[side]);
                (RESERVE * own.fast_min(own + share * self.low[s]) - own) * share.recip()
            });
            let clamped = self.high[s].fast_min(most).fast_max(least);
            let change = clamped - std::mem::replace(&mut self.high[s], clamped);
            self.high[momentum] += v * change;
            self.high[momentum + 1] += (0.5 * v * v + species.enthalpy) * change;
        }
    }
}
