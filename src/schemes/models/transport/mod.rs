//! A user's own problem: any species that drift, diffuse and react, with or without an electric potential.

mod boundary;
mod cases;
mod claims;
mod coefficient;
mod conserved;
mod equations;
mod flux;
mod krylov;
mod mesh;
mod problem;
mod profiles;
mod read;
mod report;
mod scheme;
mod solver;
mod sweep;
mod system;

use std::any::Any;

use flux::Method;
use scheme::Transport;

use crate::schemes::case::Reader;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str =
    "the classical fluxes of Scharfetter and Gummel and of upwinding, with backward Euler steps";

pub(super) fn model() -> Model {
    let schemes = [
        Member {
            name: "scharfetter-gummel",
            summary: "implicit and fully coupled, with exponentially fitted fluxes",
            use_for: "your own species, reactions and boundaries, with any step",
            method: Method::ScharfetterGummel,
        },
        Member {
            name: "upwind",
            summary: "a baseline: the same with upwind drift",
            use_for: "comparison: it is of first order, and loses equilibria",
            method: Method::Upwind,
        },
    ];
    Model {
        name: "transport",
        summary: "your own species that drift, diffuse and react, with or without a potential",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, setup, &schemes),
    }
}

/// The text of a problem file for the steady equations of a case, with the `state` of its `scheme` as the guess.
pub(crate) fn steady_problem(
    case: &Reader,
    scheme: &mut dyn Any,
    state: &[f64],
    time: f64,
) -> Result<String, InputError> {
    let scheme: &mut Transport =
        scheme.downcast_mut().ok_or_else(|| case.key("model").error("this is not `transport`"))?;
    problem::write(case, scheme.equations(), state, time)
}

/// Points here from an error in the case of a narrower `model`, if that may have been refused for what this one takes.
pub(crate) fn advertise(model: &str, error: InputError) -> InputError {
    let signs = ["unknown key", "unknown name", "`boundary.", "two intervals", "at least one contact"];
    let is_slip =
        error.help().is_some_and(|help| help.contains("did you mean") || help.contains("meant to be"));
    if !["drift-diffusion", "convection-diffusion"].contains(&model)
        || is_slip
        || !signs.iter().any(|sign| error.message().contains(sign))
    {
        return error;
    }
    let pointer = "for sources, recombination, variable coefficients, flux or outflow conditions, spheres and reports, use the \
        model `transport`: `certiflux new transport` prints a case";
    let help = error.help().map_or(pointer.into(), |help| format!("{help}; {pointer}"));
    error.with_help(help)
}

fn setup(case: &Reader, method: Method) -> Result<Setup, InputError> {
    read::transport(case, method).map(|(scheme, state)| Setup::new(scheme, state))
}
