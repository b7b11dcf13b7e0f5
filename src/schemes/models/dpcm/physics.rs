//! The scaled constants and the kinetics, taken from the very statement that the proof of the wave uses.

use std::sync::Arc;

use crate::dpcm::Parameters;
use crate::schemes::fv::jacobian::Number;
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::InputError;

/// Oxygen vacancies, electrons and ferric cations.
pub(super) const SPECIES: [&str; 3] = ["C", "N", "P"];
pub(super) const CHARGES: [f64; 3] = [2.0, -1.0, 3.0];

/// The names are those of proofs/problems/dpcm.toml. Side 0 faces the solution, and side 1 the metal.
#[derive(Clone, Debug)]
pub(super) struct Physics {
    /// The scaled potential of one volt.
    pub gamma: f64,
    pub lambda2: f64,
    pub rho_hl: f64,
    pub alpha: [f64; 2],
    pub dpsi: [f64; 2],
    pub eps: [f64; 3],
    pub pilling_bedworth: f64,
    pub kappa: f64,
    k_d0: f64,
    a_d: f64,
    /// beta, gamma and their derivatives, for each species and then each side.
    kinetics: Arc<[[Function; 4]]>,
}

/// A species leaves through an interface at the rate `beta U - gamma`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rates {
    pub beta: f64,
    pub gamma: f64,
    pub beta_slope: f64,
    pub gamma_slope: f64,
}

impl Physics {
    pub fn new(parameters: &Parameters) -> Result<Self, InputError> {
        let (constants, value) = (parameters.constants(), |name| parameters.value(name));
        let rate = |name: String| {
            let formula = Formula::standalone(&name, &constants[&name].as_str().replace("psi(-1)", "y"))?;
            Function::new(&formula, &["y"], &constants)
        };
        let mut kinetics = Vec::new();
        for (species, side) in SPECIES.into_iter().flat_map(|species| [(species, 0), (species, 1)]) {
            let (beta, gamma) =
                (rate(format!("beta_{species}{side}"))?, rate(format!("gamma_{species}{side}"))?);
            kinetics.push([beta.derivative(0), gamma.derivative(0), beta, gamma]);
        }
        Ok(Self {
            gamma: value("gamma")?,
            lambda2: value("lambda2")?,
            rho_hl: value("rho_hl")?,
            alpha: [value("alpha_0")?, value("alpha_1")?],
            dpsi: [value("dpsi_0")?, value("dpsi_1")?],
            eps: [value("eps_C")?, value("eps_N")?, 1.0],
            pilling_bedworth: value("Pi")?,
            kappa: value("kappa")?,
            k_d0: value("k_d0")?,
            a_d: value("a_d")?,
            kinetics: kinetics.into(),
        })
    }

    /// The kinetics at the potential `drop` across an interface: psi on side 0, and V - psi on side 1.
    pub fn rates(&self, species: usize, side: usize, drop: f64) -> Rates {
        let [beta_slope, gamma_slope, beta, gamma] =
            self.kinetics[2 * species + side].each_ref().map(|rate| rate.at(&[drop]));
        Rates { beta, gamma, beta_slope, gamma_slope }
    }

    /// The speed at which the oxide dissolves, at the potential `psi` of side 0.
    pub fn dissolution<T: Number>(&self, psi: T) -> T {
        (psi * (self.rho_hl * self.a_d)).exp() * self.k_d0
    }
}
