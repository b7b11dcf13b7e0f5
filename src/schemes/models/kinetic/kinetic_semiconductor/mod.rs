//! Electrons in a given potential, with a linear collision operator, down to the drift-diffusion limit.

mod baselines;
mod cases;
mod claims;
mod device;
mod energy;
mod operators;
mod staggered;
mod wall;

use baselines::{DriftDiffusion, Explicit};
use device::Device;
use nalgebra::DMatrix;
use operators::Operators;
use staggered::Staggered;
use wall::{HALF_RANGE, Wall};

use super::{Names, Velocities};
use crate::schemes::case::Reader;
use crate::schemes::fv::{End, Ends, brief};
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str =
    "Klar, A numerical method for kinetic semiconductor equations in the drift diffusion limit, 1999";
const NAMES: Names = Names { distribution: "psi", velocity: "v" };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Staggered { adjoint: bool },
    Explicit,
    DriftDiffusion,
}

impl Method {
    fn setup(self, device: Device, psi: Vec<f64>) -> Setup {
        match self {
            Self::Staggered { adjoint } => {
                let state = Staggered::state(&device, psi);
                Setup::new(Staggered::new(device, adjoint), state)
            }
            Self::Explicit => Setup::new(Explicit(device), psi),
            Self::DriftDiffusion => {
                let rho = device.means(&psi);
                Setup::new(DriftDiffusion::new(device), rho)
            }
        }
    }
}

const SCHEMES: [Member<Method>; 4] = [
    Member {
        name: "asymptotic-preserving",
        summary: "staggered and semi-implicit, with boundary layers",
        use_for: "any eps, down to 0, in a gentle field: the paper's results",
        method: Method::Staggered { adjoint: false },
    },
    Member {
        name: "adjoint",
        summary: "the same with adjoint transports, for an entropy in any field",
        use_for: "any eps, down to 0; the first choice",
        method: Method::Staggered { adjoint: true },
    },
    Member {
        name: "explicit",
        summary: "a baseline: upwind, with a step of order eps^2",
        use_for: "a reference on a mesh that resolves eps",
        method: Method::Explicit,
    },
    Member {
        name: "scharfetter-gummel",
        summary: "the explicit scheme for the drift-diffusion limit",
        use_for: "the drift-diffusion limit itself: it ignores eps",
        method: Method::DriftDiffusion,
    },
];

pub(in crate::schemes::models) fn model() -> Model {
    Model {
        name: "kinetic-semiconductor",
        summary: "electrons in a given potential, from free flight to the drift-diffusion limit",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &SCHEMES),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let eps = case.stiffness(method != Method::Explicit)?;
    let operators = read_operators(case)?;
    let (velocities, line) = (&operators.velocities, case.uniform_line()?);
    if line.cells() < 2 {
        return Err(case.key("mesh.cells").error("this model needs at least two cells"));
    }
    case.room_for(4.0 * velocities.count() as f64 * line.cells() as f64)?;

    let second_order = case.parameter("layer_order").or("2").count(1..=2)? == 2;
    let speeds = [&HALF_RANGE.nodes, &velocities.nodes[velocities.count() / 2..]].concat();
    let walls = match NAMES.ends(case, &["periodic"], &speeds)? {
        Ends { left: End::Given(left), right: End::Given(right) } => {
            Some(Wall::pair([left[0].clone(), right[0].clone()], second_order, velocities))
        }
        _ => None,
    };
    let points = line.faces().iter().flat_map(|&x| velocities.nodes.iter().map(move |&v| vec![x, v, 0.0]));
    let source = super::source(case, &["x", "v", "t"], points)?;
    let potential = case.parameter("potential").or("0").profile(&["x"])?.at_points(line.faces())?;

    let device = Device { line, operators, eps, potential, walls, source };
    let psi =
        NAMES.initial(case, &device.line.faces()[..device.nodes()], &device.operators.velocities.nodes)?;
    // The staggered schemes have this as a hypothesis. The explicit one claims nothing in a field.
    if method == Method::Explicit && device.steepest_rise() > 1.0 {
        case.warn(cases::steepness_warning(&device));
    }
    Ok(method.setup(device, psi))
}

fn read_operators(case: &Reader) -> Result<Operators, InputError> {
    let even = |count: f64| count % 2.0 == 0.0 && (2.0..=64.0).contains(&count);
    let count =
        case.parameter("velocities").or("16").number_that("an even number from 2 to 64", even)? as usize;
    let velocities = Velocities::hermite(count);
    let key = case.parameter("kernel").or("1");
    let pairs: Vec<[f64; 2]> =
        velocities.nodes.iter().flat_map(|&v| velocities.nodes.iter().map(move |&w| [v, w])).collect();
    let values = key.profile(&["v", "w"])?.positive().at_pairs(&pairs)?;
    let mirrored = |i: usize| values[i % count * count + i / count];
    if let Some(i) = (0..values.len()).find(|&i| (values[i] - mirrored(i)).abs() > 1e-12 * values[i]) {
        let [v, w] = pairs[i].map(brief);
        return Err(key.error(format!("the kernel must be symmetric, and is not at v = {v}, w = {w}")));
    }
    Ok(Operators::new(velocities, &DMatrix::from_vec(count, count, values)))
}
