//! The Diffusion Poisson Coupled Model in time. Its travelling wave is the one that `crate::dpcm` proves.

mod cases;
mod claims;
mod equations;
mod physics;
mod scheme;
mod terms;

use equations::Control;
use physics::{Physics, SPECIES};
use scheme::Corrosion;

use super::{Member, Model, Scheme, Setup};
use crate::dpcm::Parameters;
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::functional::maximum;
use crate::trusted::input::InputError;

const SOURCE: &str = "Breden, Chainais-Hillairet and Zurek, Existence of traveling wave solutions for the Diffusion \
                      Poisson Coupled Model: a computer-assisted proof, 2020";
/// The Jacobian, the states and the mesh take about this many numbers for each node.
const NUMBERS_PER_NODE: f64 = 140.0;

pub(super) fn model() -> Model {
    let summary = "fully implicit, with exponentially fitted fluxes on a mesh that moves with the layer";
    Model {
        name: "dpcm",
        summary: "the oxide layer on corroding steel, between two moving interfaces",
        template: include_str!("template.toml"),
        schemes: Scheme::family(
            SOURCE,
            |()| claims::all(),
            |case, ()| read(case),
            &[Member {
                name: "scharfetter-gummel",
                summary,
                use_for: "the growth of the layer, and its approach to the proved wave",
                method: (),
            }],
        ),
    }
}

fn read(case: &Reader) -> Result<Setup, InputError> {
    let parameters = parameters(case)?;
    let physics = Physics::new(&parameters)?;
    let (control, volts) = match (case.parameter("current").given(), case.parameter("va")) {
        (Some(current), va) if va.is_given() => {
            return Err(current
                .error("give the potential `va` or the `current`, not both: the other one is solved for"));
        }
        (Some(current), _) => {
            ((Control::Current, current.profile(&["t"])?), case.key("initial.va").or("0").number()?)
        }
        (None, va) => {
            let va = va.or("0.5").profile(&["t"])?;
            ((Control::Potential, va.clone()), va.checked(&[0.0])?)
        }
    };
    let line = case.line_on([-1.0, 1.0], Some("-cos(pi*s)"))?;
    case.room_for(NUMBERS_PER_NODE * line.cells() as f64)?;
    let thickness = case.key("initial.ell").or("1").positive()?;
    let depths: Vec<f64> = line.faces().iter().map(|node| thickness * (node + 1.0) / 2.0).collect();
    let density = |species: usize, default| {
        case.key("initial")
            .key(SPECIES[species])
            .or(default)
            .profile(&["x"])?
            .non_negative()
            .at_points(&depths)
    };
    let densities = [density(0, "0")?, density(1, "1")?, density(2, "2")?];
    let room = parameters.value("P_m")?;
    if maximum(&densities[2]) > room {
        case.warn(format!("the lattice holds no more cations than P = {}; above that a step may have no solution near the last", brief(room)));
    }
    let scheme = Corrosion::new(physics, line, control);
    let state = scheme
        .start(&densities, thickness, volts)
        .map_err(|failure| case.key("initial").error(failure.to_string()))?;
    Ok(Setup::new(scheme, state))
}

/// The parameters of the proof, but for the potential, which may vary in time here.
fn parameters(case: &Reader) -> Result<Parameters, InputError> {
    let defaults = Parameters::default();
    let keys = defaults.statement().parameters.iter().filter(|(name, _)| *name != "va");
    // All the defaults are made known first, as a formula may use any of them.
    let given: Vec<_> = keys
        .filter_map(|(name, default)| {
            let given = case.parameter(name).given();
            case.parameter(name).or(default.as_str());
            Some((name, given?))
        })
        .collect();
    given.into_iter().try_fold(defaults.clone(), |parameters, (name, key)| {
        parameters.with(name, &format!("{:?}", key.number()?)).map_err(|error| key.error(error.message()))
    })
}
