//! The keys of a case.

use super::chemistry::{Chemistry, MOST_SPECIES, Reaction};
use super::gas::{Gas, Species};
use super::initial;
use super::method::{Method, Tuning};
use super::scheme::{Options, ReactingGas};
use super::tableau::Integrator;
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::{Failure, Line, brief};
use crate::schemes::models::Setup;
use crate::trusted::input::InputError;

/// In J/(mol K).
const GAS_CONSTANT: &str = "8.31446261815324";

pub(super) fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    if let Some(key) = case.parameter("T").given() {
        return Err(key.error("`T` is the temperature of the gas, so a parameter needs another name"));
    }
    let (gas, metric) = gas(case)?;
    let reactions = case.parameter("reactions").entries()?;
    let mut reactions: Vec<_> =
        reactions.iter().map(|(name, key)| reaction(&gas, name, key)).collect::<Result<_, _>>()?;
    if case.parameter("frozen").or("false").flag()? {
        reactions.clear();
    }
    let range = case.parameter("temperature_range").optional(Key::interval)?;
    let options = options(case, method, metric)?;
    let line = case.uniform_line()?;
    case.room_for((line.cells() * gas.fields()) as f64 * (12.0 + 4.0 * reactions.len() as f64))?;
    let names = gas.primitive_names();
    let ends = case.ends(&names.iter().map(String::as_str).collect::<Vec<_>>(), true)?;
    let state = initial::read(case, &gas, &line, range, method == Method::WenoComponents)?;

    let chemistry = Chemistry::new(&gas, reactions, range.unwrap_or([0.0, f64::INFINITY]), line.cells());
    let mut scheme = ReactingGas::new(line, ends, gas, chemistry, options);
    let times = scheme.check(&state, 0.0).and_then(|()| {
        let relaxation =
            if scheme.has_explicit_source() { scheme.relaxation_time(&state).ok() } else { None };
        Ok((scheme.crossing_time(&state, 0.0)?, relaxation))
    });
    let (crossing, relaxation) = times.map_err(|failure| refusal(case, &scheme.line, &failure))?;
    if let Some(relaxation) = relaxation.filter(|relaxation| 2.0 * relaxation < crossing) {
        case.warn(format!(
            "the reactions relax in {}, and sound crosses a cell in {}; `integrator = \"implicit-explicit\"` \
             can take longer steps",
            brief(relaxation),
            brief(crossing)
        ));
    }
    if let Some(warning) = scheme.padded(&state, 0.0).ok().and_then(|padded| scheme.expansion_shock(&padded))
    {
        case.warn(warning);
        scheme.has_warned = true;
    }
    Ok(Setup::new(scheme, state))
}

fn refusal(case: &Reader, line: &Line, failure: &Failure) -> InputError {
    let x = line.centres()[failure.cell().unwrap_or(0)];
    case.key("initial").error(format!("the run cannot start: at x = {}, {failure}", brief(x)))
}

/// The gas, and whether its constant is in SI units. Without a list of species, p = rho T.
fn gas(case: &Reader) -> Result<(Gas, bool), InputError> {
    let gamma = |key: Key| key.number_that("above 1", |gamma| gamma > 1.0);
    let Some(list) = case.parameter("species").given() else {
        let constant = case.parameter("gas_constant").or("1").positive()?;
        let species = Species::new("gas", constant, 1.0, gamma(case.parameter("gamma").or("1.4"))?);
        return Ok((Gas { species: vec![species] }, false));
    };
    let constant = case.parameter("gas_constant").or(GAS_CONSTANT).positive()?;
    let species = |(name, key): &(String, Key)| {
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            let help = "formulas use the name, as in c_O2".to_owned();
            return Err(key
                .error("the name of a species may hold only letters, digits and `_`")
                .with_help(help));
        }
        Ok(Species {
            enthalpy: key.key("enthalpy").or("0").number()?,
            entropy: key.key("entropy").or("0").number()?,
            ..Species::new(name, constant, key.key("molar_mass").positive()?, gamma(key.key("gamma"))?)
        })
    };
    let species: Vec<Species> = list.entries()?.iter().map(species).collect::<Result<_, _>>()?;
    if !(1..=MOST_SPECIES).contains(&species.len()) {
        return Err(list.error(format!("a gas has from 1 to {MOST_SPECIES} species, not {}", species.len())));
    }
    Ok((Gas { species }, (8.3..8.32).contains(&constant)))
}

fn reaction(gas: &Gas, name: &str, key: &Key) -> Result<Reaction, InputError> {
    let moles = key.key("moles");
    let mut yields = vec![0.0; gas.species.len()];
    for (name, key) in moles.entries()? {
        let names = || gas.species.iter().map(|species| species.name.as_str());
        let s = names().position(|known| known == name).ok_or_else(|| {
            let help = format!("the gas has: {}", names().collect::<Vec<_>>().join(", "));
            key.error(format!("there is no species `{name}`")).with_help(help)
        })?;
        yields[s] = key.number()? * gas.species[s].molar_mass;
    }
    let (gain, turnover) = (yields.iter().sum::<f64>(), yields.iter().map(|mass| mass.abs()).sum::<f64>());
    if turnover == 0.0 {
        return Err(moles.error("a reaction needs the `moles` that it makes, such as { O = 2, O2 = -1 }"));
    }
    if gain.abs() > 1e-14 * turnover {
        let message = format!("this reaction does not conserve mass: a mole of it gains {}", brief(gain));
        return Err(moles.error(message).with_help("make the molar masses add up exactly".to_owned()));
    }
    let variables = Reaction::variables(gas);
    let rate = key.key("rate").function(&variables.iter().map(String::as_str).collect::<Vec<_>>())?;
    Ok(Reaction::new(name, yields, rate))
}

fn options(case: &Reader, method: Method, metric: bool) -> Result<Options, InputError> {
    let threshold =
        |name| case.parameter(name).optional(|key| key.number_that("at least 1e-60", |value| value >= 1e-60));
    let tuning = Tuning {
        smooth: case.parameter("limiter").or("minmod").choice(&[("minmod", false), ("smooth", true)])?,
        entropy_fix: case.parameter("entropy_fix").or("0").non_negative()?,
        limiter_threshold: threshold("limiter_threshold")?,
        weno_threshold: threshold("weno_threshold")?,
    };
    let integrator = case.parameter("integrator").or("explicit").choice(&[
        ("explicit", Integrator::Explicit),
        ("implicit-explicit", Integrator::ImplicitExplicit),
        ("forward-euler", Integrator::ForwardEuler),
    ])?;
    let undershoot = case.parameter("undershoot").or("0").non_negative()?;
    if integrator == Integrator::ForwardEuler
        && !matches!(method, Method::Rusanov | Method::PredictorCorrector)
    {
        case.warn("forward Euler steps are unstable with a flux of high order");
    }
    if tuning.entropy_fix > 0.0 && method == Method::WenoRoe {
        case.warn("this scheme has no `entropy_fix`; `weno-positive` and `weno-lax-friedrichs` need none");
    }
    if undershoot > 0.0 {
        case.warn("`undershoot` lets densities be negative: see `minimum` in the history");
    }
    Ok(Options { method, integrator, tuning, undershoot, metric })
}
