//! Linear waves in a potential: rho_t + j_x = 0, j_t + rho_x = -a'(x).

mod claims;
mod scheme;

use scheme::LinearWaves;

use super::AMADORI_GOSSE;
use super::row::Row;
use crate::schemes::case::Reader;
use crate::schemes::fv::End;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "well-balanced",
            summary: "upwind in rho + a + j and rho + a - j",
            use_for: "any potential: it keeps a state at rest",
            method: true,
        },
        Member {
            name: "upwind",
            summary: "upwind in rho + j and rho - j, with a centred source",
            use_for: "comparison: a state at rest drifts",
            method: false,
        },
    ];
    Model {
        name: "linear-waves",
        summary: "the linear wave system in a potential, on an interval",
        template: include_str!("template.toml"),
        schemes: Scheme::family(AMADORI_GOSSE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, balanced: bool) -> Result<Setup, InputError> {
    let row = Row::read(case, &["rho", "j"], true)?;
    let profile = case.parameter("potential").or("0").profile(&["x"])?;
    let (potential, mut jumps) = (profile.at_points(row.line.centres())?, row.jumps(Some(&profile))?);
    // A ghost that copies the density must copy the potential too, or no state would be at rest.
    for (end, face) in [(&row.ends.left, 0), (&row.ends.right, row.cells())] {
        if matches!(end, End::Outflow | End::Wall) {
            jumps[face] = 0.0;
        }
    }
    let state = [row.initial(case, "rho")?, row.initial(case, "j")?].concat();
    Ok(Setup::new(LinearWaves { row, potential, jumps, balanced }, state))
}
