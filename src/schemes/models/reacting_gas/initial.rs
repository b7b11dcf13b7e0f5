//! The `[initial]` section: densities, which may depend on the temperature, and the velocity and pressure.

use super::gas::Gas;
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::{Line, Profile, brief, quadrature, root};
use crate::trusted::input::InputError;

/// The temperature in `range` at which the `densities`, a function of it, have a given pressure; and those
/// densities.
pub(super) fn at_pressure(
    gas: &Gas,
    pressure: f64,
    range: [f64; 2],
    densities: impl Fn(f64) -> Vec<f64>,
) -> Option<(f64, Vec<f64>)> {
    let reached = |temperature| {
        let densities = densities(temperature);
        gas.pressure(|s| densities[s], temperature)
    };
    let temperature = root::bracketed(range[0], range[1], |t| (reached(t) - pressure, 0.0))?;
    // The last bit of the temperature is worth dozens in the pressure, and those would be hundreds in a rate.
    let scale = pressure / reached(temperature);
    let scaled = densities(temperature).iter().map(|density| scale * density).collect();
    ((scale - 1.0).abs() < 1e-9).then_some((temperature, scaled))
}

struct Initial<'a> {
    gas: &'a Gas,
    section: Key,
    densities: Vec<Profile>,
    velocity: Profile,
    heat: Heat,
    /// What is added to each density, to the velocity and to the pressure.
    perturbations: Vec<Profile>,
}

enum Heat {
    Temperature(Profile),
    Pressure(Profile),
    /// The densities depend on the temperature, which is to be found in this range.
    PressureWithin(Profile, [f64; 2]),
}

/// The state at time 0: the values at the centres of the cells, or their `means`.
pub(super) fn read(
    case: &Reader,
    gas: &Gas,
    line: &Line,
    range: Option<[f64; 2]>,
    means: bool,
) -> Result<Vec<f64>, InputError> {
    let initial = Initial::read(case, gas, range)?;
    let (nodes, weights) = if means { quadrature::gauss_legendre(3) } else { (vec![0.5], vec![1.0]) };
    let mut state = vec![0.0; gas.fields() * line.cells()];
    for (cell, centre) in line.centres().iter().enumerate() {
        for (node, weight) in nodes.iter().zip(&weights) {
            let conserved = gas.state(initial.at(centre + (node - 0.5) * line.spacing())?);
            let fields = state[cell..].iter_mut().step_by(line.cells());
            fields.zip(conserved).for_each(|(total, value)| *total += weight * value);
        }
    }
    Ok(state)
}

impl<'a> Initial<'a> {
    fn read(case: &Reader, gas: &'a Gas, range: Option<[f64; 2]>) -> Result<Self, InputError> {
        let (section, names) = (case.key("initial"), gas.primitive_names());
        let density = |name: &String| {
            let (key, alone) = (section.key(name), gas.species.len() == 1);
            let profile = key.profile(&["x", "T"])?;
            let profile = if profile.depends_on(1) { profile } else { key.profile(&["x"])? };
            Ok(if alone { profile.positive() } else { profile.non_negative() })
        };
        let densities: Vec<Profile> =
            names[..gas.species.len()].iter().map(density).collect::<Result<_, _>>()?;
        let heat = match (section.key("T").given(), section.key("p")) {
            (Some(temperature), pressure) if pressure.is_given() => {
                return Err(temperature.error("give `p` or `T`, not both"));
            }
            (Some(temperature), _) => Heat::Temperature(temperature.profile(&["x"])?.positive()),
            (None, key) => {
                let pressure = key.profile(&["x"])?.positive();
                match (densities.iter().any(|density| density.depends_on(1)), range) {
                    (false, _) => Heat::Pressure(pressure),
                    (true, Some(range)) => Heat::PressureWithin(pressure, range),
                    (true, None) => {
                        let help =
                            "give `temperature_range` in [parameters], to say where to look".to_owned();
                        return Err(key.error("a density depends on T, which must be found").with_help(help));
                    }
                }
            }
        };
        let table = section.key("perturbation");
        if table.is_given() && !table.is_table() {
            return Err(table.error("a perturbation is a table of fields, such as { p = \"1e-3*sin(x)\" }"));
        }
        let perturbation = |name: &String| table.key(name).or("0").profile(&["x"]);
        let perturbations = names.iter().map(perturbation).collect::<Result<_, _>>()?;
        let velocity = section.key("v").or("0").profile(&["x"])?;
        Ok(Self { gas, section, densities, velocity, heat, perturbations })
    }

    /// The densities, the velocity and the pressure at a point.
    fn at(&self, x: f64) -> Result<Vec<f64>, InputError> {
        let checked = |temperature| -> Result<Vec<f64>, InputError> {
            self.densities.iter().map(|density| density.checked(&[x, temperature])).collect()
        };
        let (mut fields, pressure) = match &self.heat {
            Heat::Pressure(pressure) => (checked(0.0)?, pressure.checked(&[x])?),
            Heat::Temperature(temperature) => {
                let temperature = temperature.checked(&[x])?;
                let densities = checked(temperature)?;
                let pressure = self.gas.pressure(|s| densities[s], temperature);
                (densities, pressure)
            }
            Heat::PressureWithin(pressure, range) => {
                let pressure = pressure.checked(&[x])?;
                let densities = |t| self.densities.iter().map(|density| density.at(&[x, t])).collect();
                let (temperature, densities) = at_pressure(self.gas, pressure, *range, densities)
                    .ok_or_else(|| {
                        let message =
                            format!("no T in `temperature_range` gives this pressure at x = {}", brief(x));
                        self.section.key("p").error(message)
                    })?;
                checked(temperature)?;
                (densities, pressure)
            }
        };
        fields.extend([self.velocity.checked(&[x])?, pressure]);
        for (field, perturbation) in fields.iter_mut().zip(&self.perturbations) {
            *field += perturbation.checked(&[x])?;
        }
        let (densities, pressure) = (&fields[..self.densities.len()], fields[fields.len() - 1]);
        let fault = match densities.iter().position(|&density| density < 0.0) {
            Some(species) => format!("{} is negative", self.gas.density_name(species)),
            None if densities.iter().all(|&density| density == 0.0) => "the density is not positive".into(),
            None if pressure <= 0.0 => "the pressure is not positive".into(),
            None => return Ok(fields),
        };
        Err(self.section.error(format!("the run cannot start: at x = {}, {fault}", brief(x))))
    }
}
