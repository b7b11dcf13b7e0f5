//! The Euler equations of a mixture of ideal gases that react.

mod chemistry;
mod claims;
mod flux;
mod gas;
mod initial;
mod lanes;
mod method;
mod positive;
mod read;
mod roe;
mod sample;
mod scheme;
mod sonic;
mod stage;
mod tableau;
mod weno;

use method::Method;

use super::{Model, Scheme};

const SOURCE: &str = "Wang, Shu, Yee and Sjögreen, On well-balanced schemes for non-equilibrium flow with stiff \
                      source terms, 2008";

pub(super) fn model() -> Model {
    let schemes = [
        (
            "weno-positive",
            "fifth-order WENO that keeps density and pressure positive, and has no expansion shock",
            Method::WenoPositive,
        ),
        ("weno-roe", "fifth-order WENO, upwind in each of Roe's waves", Method::WenoRoe),
        ("weno-lax-friedrichs", "fifth-order WENO of Lax-Friedrichs split fluxes", Method::WenoLaxFriedrichs),
        (
            "weno-components",
            "fifth-order WENO of the conserved fields, with Roe's flux: a control, which the paper does not run",
            Method::WenoComponents,
        ),
        ("symmetric-tvd", "second order: a centred flux with limited dissipation", Method::Symmetric),
        ("harten-yee", "second order: upwind, with a modified flux", Method::HartenYee),
        ("muscl", "second order: limited slopes of the conserved fields, with Roe's flux", Method::Muscl),
        (
            "predictor-corrector",
            "second order: MacCormack's scheme with a semi-implicit source and a TVD filter",
            Method::PredictorCorrector,
        ),
        ("rusanov", "first order: a control, which the paper does not run", Method::Rusanov),
    ];
    Model {
        name: "reacting-gas",
        summary: "the Euler equations of one ideal gas, or of a mixture that reacts",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read::read, &schemes),
    }
}
