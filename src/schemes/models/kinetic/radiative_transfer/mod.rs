//! Radiative transfer in a scattering slab, from the rarefied regime to Rosseland's diffusion.

mod claims;
mod scheme;

use scheme::{Method, Opacity, Slab, Transfer};

use super::{Names, Velocities};
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::functional::{maximum, minimum};
use crate::schemes::models::{Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Gosse and Toscani, Asymptotic-preserving and well-balanced schemes for radiative transfer \
                      and the Rosseland approximation, 2004";
/// A face thinner than this holds no diffusion that a run could follow.
const TRANSPARENT: f64 = 1e-30;
const NAMES: Names = Names { distribution: "f", velocity: "mu" };

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        ("asymptotic-preserving", "for thick cells, with a step free of eps", Method::AsymptoticPreserving),
        ("exponential", "for thin cells: faces scatter by the exponential law", Method::Exponential),
        ("well-balanced", "faces scatter by the midpoint rule, exact on linear states", Method::Midpoint),
        ("clipped", "the midpoint rule, never scattering more than all", Method::Clipped),
        ("cut-off", "the midpoint rule with the paper's cut-off: a control", Method::CutOff),
        ("goldstein-taylor", "a baseline: each ordinate diffuses on its own", Method::GoldsteinTaylor),
        ("rosseland", "the explicit scheme for the diffusion limit", Method::Rosseland),
    ];
    Model {
        name: "radiative-transfer",
        summary: "radiation in a scattering slab, down to the Rosseland diffusion limit",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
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
    warn(case, &slab, &thicknesses);
    Ok(Setup::new(Transfer::new(slab), state))
}

fn warn(case: &Reader, slab: &Slab, thicknesses: &[f64]) {
    let (eps, thinnest, thickest) = (slab.eps, minimum(thicknesses), maximum(thicknesses));
    case.warn(match slab.method {
        Method::AsymptoticPreserving if eps > thinnest / 6.0 => {
            "eps is above dx opacity/6: intensities can turn negative, and `exponential` suits thin cells better"
        }
        Method::Exponential | Method::Clipped if eps < thinnest / 3.0 => {
            "eps is below dx opacity/3, where this scheme diffuses too much; `asymptotic-preserving` does not"
        }
        Method::Midpoint if 2.0 * eps * slab.ordinates.nodes[0] < thickest => {
            "an ordinate is below dx opacity/(2 eps), so intensities can turn negative; `clipped` keeps their sign"
        }
        Method::CutOff => "the cut-off loses constants and mass; `clipped` keeps both",
        Method::GoldsteinTaylor => "the ordinates do not mix, so the diffusion limit is wrong",
        _ => return,
    });
}
