//! A mixture of ideal gases. Its conserved fields are the density of each species, the momentum and the energy.

use super::lanes::Number;
use crate::schemes::fv::functional::x_ln_x;
use crate::schemes::property::Sum;

#[derive(Clone, Debug)]
pub(super) struct Species {
    pub name: String,
    pub molar_mass: f64,
    /// R_s, the gas constant of a unit of mass.
    pub constant: f64,
    /// cv_s, the heat capacity of a unit of mass.
    pub capacity: f64,
    /// h_s, the energy of a unit of mass at zero temperature.
    pub enthalpy: f64,
    /// s0_s, the constant in the entropy of a mole, in units of R.
    pub entropy: f64,
}

impl Species {
    pub fn new(name: &str, gas_constant: f64, molar_mass: f64, gamma: f64) -> Self {
        let constant = gas_constant / molar_mass;
        let capacity = constant / (gamma - 1.0);
        Self { name: name.into(), molar_mass, constant, capacity, enthalpy: 0.0, entropy: 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Gas {
    pub species: Vec<Species>,
}

/// What follows from the conserved fields of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flow<T> {
    pub density: T,
    pub velocity: T,
    pub pressure: T,
    pub temperature: T,
    /// The sum of rho_s R_s.
    pub constant: T,
    /// The sum of rho_s cv_s.
    pub capacity: T,
}

impl<T: Number> Flow<T> {
    /// The ratio of the heat capacities.
    pub fn gamma(&self) -> T {
        (self.capacity + self.constant) / self.capacity
    }

    /// The square of the frozen speed of sound.
    #[inline]
    pub fn sound_squared(&self) -> T {
        (self.capacity + self.constant) * self.pressure / (self.capacity * self.density)
    }
}

impl Gas {
    pub fn fields(&self) -> usize {
        self.species.len() + 2
    }

    /// 0 for the field or the wave of any species, and 1 and 2 for the two that follow.
    #[inline]
    pub fn kind(&self, index: usize) -> usize {
        (index + 1).saturating_sub(self.species.len())
    }

    /// The names of the densities, the velocity and the pressure, as a case gives them.
    pub fn primitive_names(&self) -> Vec<String> {
        (0..self.species.len()).map(|s| self.density_name(s)).chain(["v", "p"].map(String::from)).collect()
    }

    pub fn density_name(&self, species: usize) -> String {
        if self.species.len() == 1 { "rho".into() } else { format!("rho_{}", self.species[species].name) }
    }

    /// The sums of rho_s times 1, R_s, cv_s and h_s.
    #[inline]
    fn sums<T: Number>(&self, density: impl Fn(usize) -> T) -> [T; 4] {
        self.species.iter().enumerate().fold([T::from(0.0); 4], |[a, b, c, d], (s, species)| {
            let rho = density(s);
            [a + rho, b + rho * species.constant, c + rho * species.capacity, d + rho * species.enthalpy]
        })
    }

    #[inline]
    pub fn flow<T: Number>(&self, conserved: impl Fn(usize) -> T) -> Flow<T> {
        let [density, constant, capacity, formation] = self.sums(&conserved);
        let (momentum, energy) = (conserved(self.species.len()), conserved(self.species.len() + 1));
        let velocity = momentum / density;
        let temperature = (energy - momentum * velocity * 0.5 - formation) / capacity;
        Flow { density, velocity, pressure: constant * temperature, temperature, constant, capacity }
    }

    /// The energy that is neither kinetic nor of formation: a concave function of the conserved fields.
    #[inline]
    pub fn thermal_energy<T: Number>(&self, conserved: impl Fn(usize) -> T) -> T {
        let [density, _, _, formation] = self.sums(&conserved);
        let (momentum, energy) = (conserved(self.species.len()), conserved(self.species.len() + 1));
        energy - momentum * (momentum / density) * 0.5 - formation
    }

    /// The flow in a cell of a state, which holds one field after another.
    #[inline]
    pub fn flow_in(&self, state: &[f64], cell: usize) -> Flow<f64> {
        let cells = state.len() / self.fields();
        self.flow(|field| state[field * cells + cell])
    }

    /// The flux v U + (0, p, p v) of one field, whose value is `conserved`.
    #[inline]
    pub fn flux<T: Number>(&self, field: usize, conserved: T, flow: &Flow<T>) -> T {
        match field.checked_sub(self.species.len()) {
            None => flow.velocity * conserved,
            Some(0) => flow.velocity * conserved + flow.pressure,
            Some(_) => flow.velocity * (conserved + flow.pressure),
        }
    }

    /// The pressure of the given densities at a temperature.
    pub fn pressure(&self, density: impl Fn(usize) -> f64, temperature: f64) -> f64 {
        self.sums(density)[1] * temperature
    }

    /// The momentum and the energy, from the densities, the velocity and the pressure.
    pub fn momentum_and_energy(&self, primitive: impl Fn(usize) -> f64) -> [f64; 2] {
        let [density, constant, capacity, formation] = self.sums(&primitive);
        let (velocity, pressure) = (primitive(self.species.len()), primitive(self.species.len() + 1));
        [
            density * velocity,
            pressure * (capacity / constant) + formation + 0.5 * density * velocity * velocity,
        ]
    }

    /// The state whose densities, velocity and pressure are given, one field after another.
    pub fn state(&self, mut fields: Vec<f64>) -> Vec<f64> {
        let (cells, momentum) = (fields.len() / self.fields(), self.species.len());
        for cell in 0..cells {
            [fields[momentum * cells + cell], fields[(momentum + 1) * cells + cell]] =
                self.momentum_and_energy(|field| fields[field * cells + cell]);
        }
        fields
    }

    /// The convex entropy R sum c_s (ln c_s - (cv_s/R_s) ln T - s0_s) of a cell, where c_s = rho_s/M_s.
    pub fn entropy(&self, state: &[f64], cell: usize) -> Sum {
        let (cells, log_temperature) =
            (state.len() / self.fields(), self.flow_in(state, cell).temperature.ln());
        let part = |(s, species): (usize, &Species)| {
            let density = state[s * cells + cell];
            Sum::of(&[
                species.constant * species.molar_mass * x_ln_x(density / species.molar_mass),
                -density * species.capacity * log_temperature,
                -density * species.constant * species.entropy,
            ])
        };
        self.species.iter().enumerate().map(part).collect()
    }
}
