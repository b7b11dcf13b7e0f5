//! Light in a Kerr medium with a finite response time, down to the instantaneous limit.

mod cases;
mod claims;
mod response;
mod scheme;

use scheme::{KerrDebye, Method};

use crate::schemes::case::Reader;
use crate::schemes::fv::End;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Aregba-Driollet and Berthon, Numerical approximation of Kerr-Debye equations, 2008";

const SCHEMES: [Member<Method>; 6] = [
    Member {
        name: "implicit",
        summary: "Godunov transport, then an implicit response",
        use_for: "any field and any eps, down to 0; the first choice",
        method: Method::Implicit,
    },
    Member {
        name: "exact-source",
        summary: "Godunov transport, then the exact response",
        use_for: "the same, when the response of chi must be exact in a step",
        method: Method::ExactSource,
    },
    Member {
        name: "well-balanced",
        summary: "the response is in the Godunov solver",
        use_for: "fields up to 1, or a resolved eps, with no nonlinear solve",
        method: Method::WellBalanced,
    },
    Member {
        name: "well-balanced-relaxation",
        summary: "the response is in a relaxation solver",
        use_for: "weak fields, where chi may be smeared",
        method: Method::Relaxation,
    },
    Member {
        name: "explicit",
        summary: "a baseline: Godunov transport, then the response to a frozen field",
        use_for: "comparison, with a resolved eps: its limit is wrong",
        method: Method::Explicit,
    },
    Member {
        name: "explicit-upwind",
        summary: "a baseline: the same with the fields of the Riemann solutions",
        use_for: "comparison, with a resolved eps: its limit is wrong",
        method: Method::ExplicitUpwind,
    },
];

pub(in crate::schemes::models) fn model() -> Model {
    Model {
        name: "kerr-debye",
        summary: "light in a nonlinear medium with a finite response time",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &SCHEMES),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let eps = case.stiffness(true)?;
    let second_order = case.parameter("order").or("1").count(1..=2)? == 2;
    let (line, ends) = (case.uniform_line()?, case.ends(&["d", "h", "chi"], true)?);
    for end in [&ends.left, &ends.right] {
        if let End::Given(fields) = end {
            fields[2].clone().non_negative().checked(&[0.0])?;
        }
    }
    let d = case.on_cells(&line, case.key("initial.d").profile(&["x"])?)?;
    let h = case.on_cells(&line, case.key("initial.h").or("0").profile(&["x"])?)?;
    let chi = match case.key("initial.chi").given() {
        Some(key) => case.on_cells(&line, key.profile(&["x"])?.non_negative())?,
        None => d.iter().map(|&d| response::kerr_field(d).powi(2)).collect(),
    };

    let is_strong = d.iter().zip(&chi).any(|(d, chi)| d.abs() > 2.0_f64.min(1.0 + chi));
    if eps < line.spacing() && is_strong {
        match method {
            Method::Implicit | Method::ExactSource | Method::WellBalanced => {}
            Method::Explicit | Method::ExplicitUpwind => {
                case.warn("with eps below dx and a field above 1, this scheme has the wrong limit; `implicit` has the right one");
            }
            Method::Relaxation => case.warn("with eps below dx and a field above 1, the energy can grow; keep `cfl` below 1/3, or take `implicit`"),
        }
    }
    Ok(Setup::new(KerrDebye::new(method, second_order, eps, line, ends), [d, h, chi].concat()))
}
