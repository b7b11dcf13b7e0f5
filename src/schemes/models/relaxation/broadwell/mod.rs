//! Broadwell's gas of three velocities, down to its fluid limit.

mod cases;
mod claims;
mod scheme;

use scheme::{Broadwell, Method, densities};

use super::PENALISED_SOURCE;
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::brief;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "penalised",
            summary: "transports, then collides by a penalised exponential",
            use_for: "any eps, down to 0, with a step that does not depend on it",
            method: Method::Penalised,
        },
        Member {
            name: "explicit",
            summary: "a baseline: transports, then collides by forward Euler",
            use_for: "rare collisions: its step shrinks with eps",
            method: Method::Explicit,
        },
        Member {
            name: "relaxed",
            summary: "the kinetic scheme for the fluid limit",
            use_for: "the fluid limit itself: it ignores eps",
            method: Method::Relaxed,
        },
    ];
    Model {
        name: "broadwell",
        summary: "a gas of three velocities, from free flight to its fluid limit",
        template: include_str!("template.toml"),
        schemes: Scheme::family(PENALISED_SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let eps = case.stiffness(method != Method::Explicit)?;
    let beta = case.parameter("beta").optional(Key::positive)?;
    let (line, ends) = (case.uniform_line()?, case.ends(&["rho", "m", "z"], true)?);

    let rho = case.on_cells(&line, case.key("initial.rho").profile(&["x"])?.non_negative())?;
    let m = case.on_cells(&line, case.key("initial.m").or("0").profile(&["x"])?)?;
    let z = match case.key("initial.z").given() {
        Some(key) => case.on_cells(&line, key.profile(&["x"])?)?,
        None => rho
            .iter()
            .zip(&m)
            .map(|(&rho, m)| if rho > 0.0 { 0.5 * (rho + m * (m / rho)) } else { 0.0 })
            .collect(),
    };
    let cells: Vec<_> = (0..line.cells()).map(|i| densities([rho[i], m[i], z[i]])).collect();
    if let Some(i) = (0..cells.len()).find(|&i| cells[i].iter().any(|&f| f < -1e-15 * rho[i])) {
        let [x, rho, m, z] = [line.centres()[i], rho[i], m[i], z[i]].map(brief);
        return Err(case.key("initial").error(format!(
            "the data need |m| <= z <= rho, but at x = {x} have rho = {rho}, m = {m}, z = {z}"
        )));
    }
    let state = cells.as_flattened().iter().map(|f| f.max(0.0)).collect();
    Ok(Setup::new(Broadwell { method, line, ends, eps, beta }, state))
}
