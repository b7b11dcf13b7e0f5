//! Concrete carbonation: dissolved and gaseous carbon dioxide behind a moving front.

mod claims;
mod scheme;

use scheme::{Carbonation, Flux, Parameters};

use super::{Model, Scheme, Setup};
use crate::schemes::case::Reader;
use crate::trusted::input::InputError;

const SOURCE: &str = "Chainais-Hillairet, Merlet and Zurek, Design and analysis of a finite volume scheme for a \
                      concrete carbonation model, 2017";

pub(super) fn model() -> Model {
    let schemes = [
        ("scharfetter-gummel", "linearly implicit, with exponentially fitted fluxes", Flux::Fitted),
        ("centred", "the same with centred fluxes: a control, which the paper does not run", Flux::Centred),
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
    if flux == Flux::Centred && parameters.alpha > 0.0 {
        case.warn("centred fluxes can make the concentrations negative; `scharfetter-gummel` cannot");
    }
    Ok(Setup::new(Carbonation::new(line, parameters, flux, surface), state))
}
