//! Radiative transfer in a scattering slab, from the rarefied regime to Rosseland's diffusion.

mod cases;
mod claims;
mod scheme;

use scheme::{Method, Opacity, Slab, Transfer};

use super::{Names, Velocities};
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::functional::minimum;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Gosse and Toscani, Asymptotic-preserving and well-balanced schemes for radiative transfer \
                      and the Rosseland approximation, 2004";
/// A face thinner than this holds no diffusion that a run could follow.
const TRANSPARENT: f64 = 1e-30;
const NAMES: Names = Names { distribution: "f", velocity: "mu" };

const SCHEMES: [Member<Method>; 7] = [
    Member {
        name: "asymptotic-preserving",
        summary: "for thick cells, with a step free of eps",
        use_for: "eps well below dx opacity, down to 0",
        method: Method::AsymptoticPreserving,
    },
    Member {
        name: "exponential",
        summary: "for thin cells: faces scatter by the exponential law",
        use_for: "eps above dx opacity, and transparent media",
        method: Method::Exponential,
    },
    Member {
        name: "well-balanced",
        summary: "faces scatter by the midpoint rule, exact on linear states",
        use_for: "steady states, and eps near dx opacity, where f may undershoot",
        method: Method::Midpoint,
    },
    Member {
        name: "clipped",
        summary: "the midpoint rule, never scattering more than all",
        use_for: "thin cells, with exact steady states there and f >= 0 everywhere",
        method: Method::Clipped,
    },
    Member {
        name: "cut-off",
        summary: "the midpoint rule with the paper's cut-off: a control",
        use_for: "comparison only: it loses constants and mass",
        method: Method::CutOff,
    },
    Member {
        name: "goldstein-taylor",
        summary: "a baseline: each ordinate diffuses on its own",
        use_for: "comparison only: its diffusion limit is wrong",
        method: Method::GoldsteinTaylor,
    },
    Member {
        name: "rosseland",
        summary: "the explicit scheme for the diffusion limit",
        use_for: "the diffusion limit itself: it ignores eps",
        method: Method::Rosseland,
    },
];

pub(in crate::schemes::models) fn model() -> Model {
    Model {
        name: "radiative-transfer",
        summary: "radiation in a scattering slab, down to the Rosseland diffusion limit",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &SCHEMES),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let eps = case.stiffness(!method.scatters())?;
    let ordinates = Velocities::legendre(case.parameter("velocities").or("7").count(2..=1000)?);
    let line = case.uniform_line()?;
    case.room_for(5.0 * ordinates.count() as f64 * line.cells() as f64)?;

    let directions: Vec<f64> =
        ordinates.nodes.iter().copied().chain(ordinates.nodes.iter().map(|mu| -mu)).collect();
    let mut state = NAMES.initial(case, line.centres(), &directions)?;
    if method == Method::Rosseland {
        for cell in state.chunks_exact_mut(directions.len()) {
            cell.fill(0.5 * (ordinates.mean(cell) + ordinates.mean(&cell[ordinates.count()..])));
        }
    }
    let ends = NAMES.ends(case, &["periodic", "outflow", "wall"], &ordinates.nodes)?;
    let source = super::source(case, &["x", "t"], line.centres().iter().map(|&x| vec![x, 0.0]))?;

    let key = case.parameter("opacity").or("1");
    let profile = key.profile(&["x", "rho"])?;
    let opacity = match (profile.depends_on(1), method.scatters()) {
        (true, _) => Opacity::Nonlinear(key.function(&["x", "rho"])?),
        (false, true) => Opacity::Fixed(profile.non_negative().at_points(line.faces())?),
        (false, false) => Opacity::Fixed(profile.positive().at_points(line.faces())?),
    };
    let slab = Slab { method, line, ends, ordinates, eps, opacity, source };
    let thicknesses = slab.thicknesses(&state, 0.0);
    if let Some(face) = thicknesses.iter().position(|s| s.is_nan() || *s < 0.0) {
        let x = brief(slab.line.faces()[face]);
        return Err(
            key.error(format!("this is negative or not a number at x = {x}, for the initial density"))
        );
    }
    if !method.scatters() && minimum(&thicknesses) < TRANSPARENT {
        let error = key.error("the opacity vanishes on these data, and with it the step of this scheme");
        return Err(error.with_help("`exponential` takes a transparent medium".to_owned()));
    }
    warn(case, &slab, minimum(&thicknesses));
    Ok(Setup::new(Transfer::new(slab), state))
}

/// Warns of a scheme that is inaccurate on the case, whatever its claims.
fn warn(case: &Reader, slab: &Slab, thinnest: f64) {
    case.warn(match slab.method {
        Method::Exponential | Method::Clipped if slab.eps < thinnest / 3.0 => {
            "eps is below dx opacity/3, where this scheme diffuses too much; `asymptotic-preserving` does not"
        }
        Method::CutOff => "the cut-off loses constants and mass; `clipped` keeps both",
        Method::GoldsteinTaylor => "the ordinates do not mix, so the diffusion limit is wrong",
        _ => return,
    });
}
