//! A quasi-neutral plasma: the Euler equations of the ions, with electrons in Boltzmann equilibrium.

mod cases;
mod checks;
mod claims;
mod equations;
mod implicit;
mod iteration;
mod scheme;

use equations::{Heating, Plasma};
use scheme::{EulerBoltzmann, Method};

use super::{Member, Model, Scheme, Setup};
use crate::schemes::case::Reader;
use crate::schemes::fv::{Line, brief};
use crate::trusted::input::InputError;

const SOURCE: &str = "Badsi, Study of an asymptotic preserving scheme for the quasi neutral Euler-Boltzmann model \
                      in the drift regime, 2019";

pub(super) fn model() -> Model {
    let schemes = [
        Member {
            name: "implicit",
            summary: "implicit and staggered, solved by Newton's method",
            use_for: "smooth flow, moving contacts and the drift limit; its shocks are wrong unless Te n is far below p",
            method: Method::Newton(Heating::Kinetic),
        },
        Member {
            name: "linear-iteration",
            summary: "the same equations, solved by the paper's linear iteration",
            use_for: "short steps with (2 - gamma) p < Te n",
            method: Method::Iteration,
        },
        Member {
            name: "energy-conserving",
            summary: "the same with a source that keeps the energy, for shocks: not in the paper",
            use_for: "shocks; it disturbs u at a moving contact",
            method: Method::Newton(Heating::Total),
        },
        Member {
            name: "uncorrected",
            summary: "the same with no source in the pressure: a control, which the paper does not run",
            use_for: "seeing what the source in the pressure is for",
            method: Method::Newton(Heating::None),
        },
        Member {
            name: "explicit",
            summary: "the same fluxes at the old time: a control, which the paper does not run",
            use_for: "a baseline only: it is unstable",
            method: Method::Explicit,
        },
    ];
    Model {
        name: "euler-boltzmann",
        summary: "a quasi-neutral plasma with Boltzmann electrons, down to the drift limit",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let line = case.uniform_line()?;
    let plasma = Plasma {
        cells: line.cells(),
        periodic: case.ends(&[], false)?.is_periodic(),
        eps: case.parameter("eps").positive()?,
        gamma: case.parameter("gamma").number_that("above 1", |gamma| gamma > 1.0)?,
        electron_temperature: case.parameter("electron_temperature").or("1").non_negative()?,
    };
    if plasma.cells < 3 && !plasma.periodic {
        return Err(case.key("mesh.cells").error("open ends need at least 3 cells"));
    }
    case.room_for(140.0 * plasma.cells as f64)?;
    let state = initial(case, &line, &plasma)?;

    let (cells, pressures) = (plasma.cells, &state[2 * plasma.cells..]);
    if let Some(cell) =
        (0..cells).find(|&cell| pressures[cell] < 0.0 && plasma.total_pressure(&state, cell) <= 0.0)
    {
        let message =
            format!("the total pressure p + Te n is not positive at x = {}", brief(line.centres()[cell]));
        return Err(case.key("initial.p").error(message));
    }
    let signed = pressures.iter().any(|&p| p < 0.0);
    let lagging =
        |cell: usize| (2.0 - plasma.gamma) * pressures[cell] >= plasma.electron_temperature * state[cell];
    match method {
        Method::Iteration if (0..cells).any(lagging) => {
            case.warn(
                "(2 - gamma) p is not below Te n, so the linear iteration diverges unless sound is resolved",
            );
        }
        Method::Explicit => case.warn("the explicit control can gain energy at any step"),
        _ => {}
    }
    let mut scheme = EulerBoltzmann::new(line, plasma, method);
    scheme.signed = signed;
    Ok(Setup::new(scheme, state))
}

/// Means over the cells and the dual cells, or else the values at the centres and the faces.
fn initial(case: &Reader, line: &Line, plasma: &Plasma) -> Result<Vec<f64>, InputError> {
    let profile = |name| case.key("initial").key(name).profile(&["x"]);
    let (n, u, p) = (profile("n")?.non_negative(), profile("u")?, profile("p")?);
    let cells = line.cells();
    let (n, mut u, p) = if case.key("initial.means").or("true").flag()? {
        let halves = u.means(Line::uniform(line.faces()[0], line.faces()[cells], 2 * cells).faces())?;
        let dual = |face: usize| halves[(2 * (face + cells) - 1) % (2 * cells)].midpoint(halves[2 * face]);
        (n.means(line.faces())?, (0..cells).map(dual).collect(), p.means(line.faces())?)
    } else {
        (n.at_points(line.centres())?, u.at_points(&line.faces()[..cells])?, p.at_points(line.centres())?)
    };
    if let Some(cell) = n.iter().position(|&n| n <= 0.0) {
        let message = format!(
            "the density must be positive, but the cell at x = {} is empty",
            brief(line.centres()[cell])
        );
        return Err(case.key("initial.n").error(message));
    }
    u[0] = u[plasma.neighbour(1, 0, 0)];
    Ok([n, u, p].concat())
}
