//! The reacting gas of the trials: O, O2 and N2, of which the oxygen dissociates.

use std::sync::LazyLock;

use crate::schemes::fv::{Ends, Failure, Line};
use crate::schemes::models::reacting_gas::chemistry::{Chemistry, Reaction};
use crate::schemes::models::reacting_gas::gas::{Gas, Species};
use crate::schemes::models::reacting_gas::initial::at_pressure;
use crate::schemes::models::reacting_gas::method::{Method, Tuning};
use crate::schemes::models::reacting_gas::scheme::{Options, ReactingGas};
use crate::schemes::models::reacting_gas::tableau::Integrator;
use crate::schemes::property::{Draw, Step, Sum};
use crate::trusted::expr::Function;

const GAS_CONSTANT: f64 = 8.31447215;
const MOLAR_MASSES: [f64; 3] = [0.016, 0.032, 0.028];
const ENTHALPY: f64 = 1.558e7;
/// K0 of the consistent law, which then meets the fitted one at 2000 K.
const PREFACTOR: f64 = 3.757e5;
const TEMPERATURES: [f64; 2] = [800.0, 9000.0];

/// The equilibrium constant of the dissociation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Fitted,
    /// A millionth of the fitted one: the gas relaxes in 4e-8 s, and not in 3e-3 s.
    Stiff,
    /// The one that follows from the entropy.
    Consistent,
}

impl Law {
    /// The constant as a function of T, and the reaction.
    fn compiled(self) -> &'static (Function, Reaction) {
        static COMPILED: LazyLock<[(Function, Reaction); 3]> = LazyLock::new(|| {
            let fit = "exp(2.855 + 0.988*ln(1e4/T) - 6.181*(1e4/T) - 0.023*(1e4/T)^2 - 0.001*(1e4/T)^3)";
            let heat = 2.0 * MOLAR_MASSES[0] * ENTHALPY / GAS_CONSTANT;

            [format!("1e6*{fit}"), fit.into(), format!("{PREFACTOR}*sqrt(T)*exp(-{heat}/T)")].map(
                |constant| {
                    let rate = format!("2.9e17*T^-2*exp(-59750/T)*(b - a^2/({constant}))*(a + b + c)");
                    let yields = vec![2.0 * MOLAR_MASSES[0], -MOLAR_MASSES[1], 0.0];
                    let reaction = Reaction::new(
                        "dissociation",
                        yields,
                        Function::built_in(&rate, &["a", "b", "c", "T"]),
                    );
                    (Function::built_in(&constant, &["T"]), reaction)
                },
            )
        });
        &COMPILED[self as usize]
    }

    /// The densities at a temperature of air that holds `atoms` moles of O, and `excess` times the O2 that
    /// would be in equilibrium with them.
    pub fn densities(self, atoms: f64, excess: f64, temperature: f64) -> Vec<f64> {
        let molecules = excess * atoms * atoms / self.compiled().0.at(&[temperature]);
        let moles = [atoms, molecules, (0.5 * atoms + molecules) * 79.0 / 21.0];
        moles.iter().zip(MOLAR_MASSES).map(|(moles, mass)| moles * mass).collect()
    }

    pub fn reaction(self) -> Reaction {
        self.compiled().1.clone()
    }

    /// The three densities, the velocity and the pressure of air at rest at 1e5 Pa, with these densities of O.
    pub fn at_rest(self, atoms: &[f64], excess: f64) -> Result<Vec<f64>, &'static str> {
        let cells =
            atoms.iter().map(|&atoms| self.atmosphere(atoms, excess)).collect::<Result<Vec<_>, _>>()?;
        let densities = (0..3).flat_map(|s| cells.iter().map(move |cell| cell[s]));
        Ok(densities.chain([0.0, 1e5].into_iter().flat_map(|value| vec![value; atoms.len()])).collect())
    }

    /// The densities of air at 1e5 Pa, given that of its O.
    fn atmosphere(self, atoms: f64, excess: f64) -> Result<Vec<f64>, &'static str> {
        let densities = |temperature| self.densities(atoms / MOLAR_MASSES[0], excess, temperature);
        at_pressure(&air(), 1e5, TEMPERATURES, densities)
            .map(|found| found.1)
            .ok_or("the air has no temperature")
    }
}

pub fn air() -> Gas {
    let species = |name, s: usize, gamma| Species::new(name, GAS_CONSTANT, MOLAR_MASSES[s], gamma);
    let atoms =
        Species { enthalpy: ENTHALPY, entropy: 0.5 * PREFACTOR.ln() + 0.75, ..species("O", 0, 5.0 / 3.0) };
    Gas { species: vec![atoms, species("O2", 1, 1.4), species("N2", 2, 1.4)] }
}

/// Densities and a pressure within 30% of one state, and a velocity within 270 m/s of its mean.
pub fn mild(draw: &mut Draw, cells: usize) -> Vec<f64> {
    let mean = draw.real("mean", -600.0..=600.0);
    let mut near = |name, value: f64| draw.field(name, cells, 0.7 * value..=1.3 * value);
    let (densities, p) = ([near("rho_O", 0.01), near("rho_O2", 0.04), near("rho_N2", 0.12)], near("p", 1e5));
    [densities.concat(), draw.field("v", cells, mean - 270.0..=mean + 270.0), p].concat()
}

/// The options of a trial: either limiter, either method of third order, and no entropy fix.
pub fn options(draw: &mut Draw, method: Method) -> Options {
    let smooth = draw.pick("limiter", &[false, true]);
    let integrator = draw.pick("integrator", &[Integrator::Explicit, Integrator::ImplicitExplicit]);
    let tuning = Tuning { smooth, ..Tuning::default() };
    Options { method, integrator, tuning, undershoot: 0.0, metric: true }
}

/// A scheme on (0, 2), and a state.
pub struct Sample {
    pub scheme: ReactingGas,
    pub state: Vec<f64>,
}

impl Sample {
    /// From the three densities, the velocity and the pressure, one field after another. Without a `law`
    /// the gas is frozen.
    pub fn new(options: Options, ends: Ends, law: Option<Law>, fields: Vec<f64>) -> Self {
        let (gas, cells) = (air(), fields.len() / 5);
        let reactions = law.map(Law::reaction).into_iter().collect();
        let (chemistry, state) =
            (Chemistry::new(&gas, reactions, [0.0, f64::INFINITY], cells), gas.state(fields));
        Self {
            scheme: ReactingGas::new(Line::uniform(0.0, 2.0, cells), ends, gas, chemistry, options),
            state,
        }
    }

    pub fn cells(&self) -> usize {
        self.scheme.line.cells()
    }

    /// Some steps at a Courant number, as one.
    pub fn advance(&mut self, steps: usize, courant: f64) -> Result<Step, Failure> {
        let mut state = self.state.clone();
        for _ in 0..steps {
            let dt = courant * self.scheme.crossing_time(&state, 0.0)?;
            state = Step::of(&mut self.scheme, &state, dt)?.after().to_vec();
        }
        Ok(Step::new(self.state.clone(), state))
    }

    /// One step, of so many times the time of relaxation.
    pub fn relax(&mut self, times: f64) -> Result<Step, Failure> {
        let dt = times * self.scheme.relaxation_time(&self.state)?;
        Step::of(&mut self.scheme, &self.state, dt)
    }

    pub fn entropy(&self, state: &[f64]) -> Sum {
        (0..self.cells()).map(|cell| self.scheme.gas.entropy(state, cell)).collect()
    }
}
