//! Roe's linearisation between two states of a mixture. Its waves are one for each species, then v + a and v - a.

use wide::CmpGt;

use super::gas::{Flow, Gas};
use super::lanes::Lanes;

pub(super) struct Roe {
    /// The mass fraction Y_s and the derivative chi_s of the pressure, for each species.
    species: Vec<[Lanes; 2]>,
    velocity: Lanes,
    enthalpy: Lanes,
    sound: Lanes,
    slowness: Lanes,
    /// k, the derivative of the pressure by the internal energy, and its reciprocal.
    expansion: [Lanes; 2],
}

impl Roe {
    pub fn new(gas: &Gas) -> Self {
        let zero = Lanes::ZERO;
        let species = vec![[zero; 2]; gas.species.len()];
        Self { species, velocity: zero, enthalpy: zero, sound: zero, slowness: zero, expansion: [zero; 2] }
    }

    /// Linearises between two sets of conserved fields, and returns their flows.
    ///
    /// With the mean temperature and this k, the jump in pressure is exactly a^2 times the strength of the two
    /// acoustic waves. The Jacobian at a mean state lacks that, and would not keep a gas at rest.
    #[inline]
    pub fn linearise(&mut self, gas: &Gas, left: &[Lanes], right: &[Lanes]) -> [Flow<Lanes>; 2] {
        let (l, r) = (gas.flow(|field| left[field]), gas.flow(|field| right[field]));
        let mean_density = (l.density * r.density).sqrt();
        let weights = (1.0 / (l.density + mean_density), 1.0 / (r.density + mean_density));
        let mean = |left: Lanes, right: Lanes| weights.0 * left + weights.1 * right;
        let (momentum, energy) = (self.species.len(), self.species.len() + 1);
        self.velocity = mean(left[momentum], right[momentum]);
        self.enthalpy = mean(left[energy] + l.pressure, right[energy] + r.pressure);

        let temperature = 0.5 * (l.temperature + r.temperature);
        let k = (l.constant + r.constant) / (l.capacity + r.capacity);
        let mut sound_squared = k * (self.enthalpy - 0.5 * self.velocity * self.velocity);
        for (s, (wave, species)) in self.species.iter_mut().zip(&gas.species).enumerate() {
            let chi =
                species.constant * temperature - k * (species.capacity * temperature + species.enthalpy);
            *wave = [mean(left[s], right[s]), chi];
            sound_squared += wave[0] * chi;
        }
        self.sound = sound_squared.sqrt();
        (self.slowness, self.expansion) = (1.0 / self.sound, [k, 1.0 / k]);
        [l, r]
    }

    /// The first lane whose speed of sound is not a positive number.
    #[inline]
    pub fn breakdown(&self) -> Option<usize> {
        let unsound = (!self.sound.cmp_gt(Lanes::ZERO)).move_mask();
        (unsound != 0).then(|| unsound.trailing_zeros() as usize)
    }

    #[inline]
    pub fn speed(&self, wave: usize) -> Lanes {
        match wave.checked_sub(self.species.len()) {
            None => self.velocity,
            Some(0) => self.velocity + self.sound,
            Some(_) => self.velocity - self.sound,
        }
    }

    /// Replaces a vector of fields by the strengths of its waves.
    #[inline]
    pub fn decompose(&self, vector: &mut [Lanes]) {
        let Some((densities, [momentum, energy])) = vector.split_last_chunk_mut() else { return };
        let (mut mass, mut pressure, v) = (Lanes::ZERO, Lanes::ZERO, self.velocity);
        for (density, [_, chi]) in densities.iter().zip(&self.species) {
            mass += *density;
            pressure += *chi * *density;
        }
        pressure += self.expansion[0] * (v * (0.5 * v * mass - *momentum) + *energy);
        let (sum, difference) =
            (pressure * self.slowness * self.slowness, (*momentum - v * mass) * self.slowness);
        for (density, [fraction, _]) in densities.iter_mut().zip(&self.species) {
            *density -= *fraction * sum;
        }
        (*momentum, *energy) = (0.5 * (sum + difference), 0.5 * (sum - difference));
    }

    /// Replaces the strengths of waves by the vector of fields that they add up to.
    #[inline]
    pub fn compose(&self, vector: &mut [Lanes]) {
        let Some((contacts, [forward, backward])) = vector.split_last_chunk_mut() else { return };
        let (sum, push, v) = (*forward + *backward, self.sound * (*forward - *backward), self.velocity);
        let (mut mass, mut pressure) = (Lanes::ZERO, Lanes::ZERO);
        for (contact, [fraction, chi]) in contacts.iter_mut().zip(&self.species) {
            mass += *contact;
            pressure += *chi * *contact;
            *contact += *fraction * sum;
        }
        *forward = v * (mass + sum) + push;
        *backward = v * (0.5 * v * mass + push) + self.enthalpy * sum - pressure * self.expansion[1];
    }
}
