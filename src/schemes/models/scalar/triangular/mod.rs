//! Triangular systems: u_t + f(u)_x = 0 drives v_t + g(u, v)_x = 0.

mod claims;
mod coupling;
mod scheme;

use coupling::DrivenFlux;
use scheme::{Method, Triangular};

use super::row::Row;
use super::{hull, law};
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::functional::extent;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Karlsen, Mishra and Risebro, Convergence of finite volume schemes for triangular systems of \
                      conservation laws, 2006";

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "aligned",
            summary: "semi-Godunov, with a flux for v that jumps at each face",
            use_for: "the first choice: the most accurate, and it keeps steady states",
            method: Method::Aligned,
        },
        Member {
            name: "staggered",
            summary: "semi-Godunov, with u on the faces of the cells of v",
            use_for: "a simpler flux, where u is smooth",
            method: Method::Staggered,
        },
        Member {
            name: "lax-friedrichs",
            summary: "Godunov's flux for u, and Lax and Friedrichs' for v",
            use_for: "comparison: cheap, and far more diffusive",
            method: Method::LaxFriedrichs,
        },
    ];
    Model {
        name: "triangular",
        summary: "a conservation law whose flux depends on the solution of another, as in three-phase flow",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let row = Row::read(case, &["u", "v"], false)?;
    let (u, v) = (row.initial(case, "u")?, row.initial(case, "v")?);
    let data = [hull(extent(&u), row.inflow(case, 0)?), hull(extent(&v), row.inflow(case, 1)?)];
    let flux = law::flux(case, &case.parameter("flux_u"), law::range(case, data[0], 0.0)?)?;

    let (key, bounds_key) = (case.parameter("flux_v"), case.parameter("bounds").or("[0, 1]"));
    let bounds = bounds_key.interval()?;
    if hull(bounds, data[1]) != bounds {
        let [[low, high], [least, greatest]] = [bounds, data[1]].map(|range| range.map(brief));
        let message = format!("v runs from {least} to {greatest}, outside its `bounds`, {low} to {high}");
        return Err(case
            .key("initial.v")
            .error(message)
            .with_help("set `bounds` in [parameters]".to_owned()));
    }
    let coupling = DrivenFlux::new(key.function(&["u", "v"])?, bounds, data[0]).map_err(|[u, v]| {
        key.error(format!("the flux or its derivative is not finite at u = {}, v = {}", brief(u), brief(v)))
    })?;
    let scheme = Triangular::new(method, row, flux.max_speed(data[0]), flux, coupling);
    let state = [scheme.place(&u), v].concat();
    Ok(Setup::new(scheme, state))
}
