//! Concrete carbonation: dissolved and gaseous carbon dioxide behind a moving front.

mod cases;
mod claims;
mod scheme;

use scheme::{Carbonation, Flux, Parameters};

use super::{Member, Model, Scheme, Setup};
use crate::schemes::case::Reader;
use crate::trusted::input::InputError;

const SOURCE: &str = "Chainais-Hillairet, Merlet and Zurek, Design and analysis of a finite volume scheme for a \
                      concrete carbonation model, 2017";

pub(super) fn model() -> Model {
    let schemes = [
        Member {
            name: "scharfetter-gummel",
            summary: "linearly implicit, with exponentially fitted fluxes",
            use_for: "any mesh and step",
            method: Flux::Fitted,
        },
        Member {
            name: "centred",
            summary: "the same with centred fluxes: a control, which the paper does not run",
            use_for: "seeing what the fitted flux is for: it needs a fine mesh at the front",
            method: Flux::Centred,
        },
    ];
    Model {
        name: "carbonation",
        summary: "carbon dioxide in concrete, behind a moving carbonation front",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, flux: Flux) -> Result<Setup, InputError> {
    let parameters = Parameters {
        kappa: [case.parameter("diffusivity_u").positive()?, case.parameter("diffusivity_v").positive()?],
        alpha: case.parameter("alpha").non_negative()?,
        beta: case.parameter("beta").non_negative()?,
        gamma: case.parameter("gamma").positive()?,
    };
    let line = case.line_on([0.0, 1.0], None)?;
    let front = case.key("initial.front").positive()?;
    let depths: Vec<f64> = line.faces().iter().map(|x| front * x).collect();
    let surface = |name| Ok(case.key("boundary.left").key(name).profile(&["t"])?.non_negative());
    let surface = [surface("u")?, surface("v")?];

    let mut state = Vec::new();
    for (name, surface) in ["u", "v"].into_iter().zip(&surface) {
        let initial = case.key("initial").key(name).profile(&["x"])?.non_negative();
        state.push(surface.checked(&[0.0])?);
        state.extend(initial.means(&depths)?);
        state.push(initial.checked(&[front])?);
    }
    state.push(front);
    Ok(Setup::new(Carbonation::new(line, parameters, flux, surface), state))
}
