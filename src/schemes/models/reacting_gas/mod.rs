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
mod scheme;
mod sonic;
mod stage;
mod tableau;
mod weno;

use method::Method;

use super::{Member, Model, Scheme};

const SOURCE: &str = "Wang, Shu, Yee and Sjögreen, On well-balanced schemes for non-equilibrium flow with stiff \
                      source terms, 2008";

pub(super) fn model() -> Model {
    let schemes = [
        Member {
            name: "weno-positive",
            summary: "fifth-order WENO that keeps density and pressure positive, and has no expansion shock",
            use_for: "the first choice: strong shocks, near vacuum, mixtures and gas at rest",
            method: Method::WenoPositive,
        },
        Member {
            name: "weno-roe",
            summary: "fifth-order WENO, upwind in each of Roe's waves",
            use_for: "small disturbances of a reacting gas at rest, with no sonic point",
            method: Method::WenoRoe,
        },
        Member {
            name: "weno-lax-friedrichs",
            summary: "fifth-order WENO of Lax-Friedrichs split fluxes",
            use_for: "moderate shocks and sonic points, away from rest",
            method: Method::WenoLaxFriedrichs,
        },
        Member {
            name: "weno-components",
            summary: "fifth-order WENO of the conserved fields, with Roe's flux: a control, which the paper does not run",
            use_for: "comparison with other finite-volume codes",
            method: Method::WenoComponents,
        },
        Member {
            name: "symmetric-tvd",
            summary: "second order: a centred flux with limited dissipation",
            use_for: "a cheap scheme for gas near rest",
            method: Method::Symmetric,
        },
        Member {
            name: "harten-yee",
            summary: "second order: upwind, with a modified flux",
            use_for: "a cheap scheme for gas near rest, with sharper waves",
            method: Method::HartenYee,
        },
        Member {
            name: "muscl",
            summary: "second order: limited slopes of the conserved fields, with Roe's flux",
            use_for: "comparison: it loses a reacting gas at rest",
            method: Method::Muscl,
        },
        Member {
            name: "predictor-corrector",
            summary: "second order: MacCormack's scheme with a semi-implicit source and a TVD filter",
            use_for: "comparison: mild flows with moderately stiff reactions",
            method: Method::PredictorCorrector,
        },
        Member {
            name: "rusanov",
            summary: "first order: a control, which the paper does not run",
            use_for: "a robust reference of first order",
            method: Method::Rusanov,
        },
    ];
    Model {
        name: "reacting-gas",
        summary: "the Euler equations of one ideal gas, or of a mixture that reacts",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read::read, &schemes),
    }
}
