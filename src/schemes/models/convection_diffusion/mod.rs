//! Linear convection and diffusion, u_t + div(V u - eps grad u) + reaction u = 0, on the nodes of a square grid.

mod bessel;
mod cases;
mod cavity;
mod claims;
mod lattice;
mod scheme;
mod stencil;

use lattice::Lattice;
use scheme::{ConvectionDiffusion, Flow};
use stencil::Stencil;

use super::{Member, Model, Scheme, Setup};
use crate::schemes::case::{Conditions, Key, Reader};
use crate::schemes::fv::functional::spread;
use crate::schemes::fv::{End, Profile};
use crate::trusted::input::InputError;

const SOURCE: &str =
    "Gosse, Aliasing and two-dimensional well-balanced for drift-diffusion equations on square grids, 2018";
/// About how many numbers a node takes, without the factors of a steady solve.
const NUMBERS_PER_NODE: f64 = 70.0;

pub(super) fn model() -> Model {
    let schemes = [
        Member {
            name: "bessel",
            summary: "nine points, with fluxes from local solutions in Bessel functions",
            use_for: "smooth solutions in a flow across the grid; it can undershoot",
            method: Stencil::Bessel,
        },
        Member {
            name: "bessel-full",
            summary: "the same with the term of the flux integral that the paper drops",
            use_for: "comparing with `bessel`",
            method: Stencil::FullBessel,
        },
        Member {
            name: "weighted-means",
            summary: "five points, exact on radial solutions; for a constant velocity",
            use_for: "a constant velocity with a reaction, when u must keep its sign",
            method: Stencil::WeightedMeans,
        },
        Member {
            name: "scharfetter-gummel",
            summary: "exponential fitting along each axis, in one or two dimensions",
            use_for: "any flow and Péclet number, when u must keep its sign",
            method: Stencil::Fitted,
        },
        Member {
            name: "centred",
            summary: "centred differences, in one or two dimensions",
            use_for: "cell Péclet numbers below 2",
            method: Stencil::Centred,
        },
        Member {
            name: "arakawa",
            summary: "Arakawa's nine-point Jacobian, for a flow with a stream function",
            use_for: "resolved eddies, with no numerical dissipation",
            method: Stencil::Arakawa,
        },
    ];
    Model {
        name: "convection-diffusion",
        summary: "a density carried by a given flow, and diffusing, on a square grid",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, stencil: Stencil) -> Result<Setup, InputError> {
    let refuse = |reason, other| Err(case.unsuited(reason, other));
    let mut lattice = lattice(case)?;
    if lattice.is_line() && !matches!(stencil, Stencil::Fitted | Stencil::Centred) {
        return refuse("this scheme needs two dimensions", "scharfetter-gummel");
    }
    let eps = case.parameter("diffusivity").positive()?;
    if let Some(lid) = case.parameter("lid").given() {
        return cavity::read(&lid, lattice, stencil, eps);
    }
    let reaction = case.parameter("reaction").or("0").non_negative()?;
    let (data, walls) = boundary(case, &mut lattice)?;
    let flow = flow(case, &lattice)?;
    let is_constant = flow.is_constant();
    match (stencil, &flow.stream) {
        (Stencil::WeightedMeans, _) if !is_constant => {
            return refuse("this scheme needs a constant velocity", "scharfetter-gummel");
        }
        (Stencil::Arakawa, None) => {
            return refuse("this scheme needs a `stream` function, or a constant velocity", "bessel");
        }
        (Stencil::Arakawa, Some(stream)) => {
            let along = |&side: &usize| lattice.side(side).map(|point| stream[point]).collect::<Vec<_>>();
            if walls.iter().any(|side| spread(&along(side)) > 1e-9 * spread(stream)) {
                return refuse("this scheme needs a flow that does not cross the walls", "bessel");
            }
        }
        _ => {}
    }
    let initial = case.key("initial.u").or("0").profile(lattice.coordinates())?;
    let mut state = initial.at_pairs(&lattice.node_points())?;
    let scheme = ConvectionDiffusion::new(lattice, stencil, eps, reaction, flow, data);
    scheme.impose(&mut state, 0.0)?;
    Ok(Setup::new(scheme, state))
}

fn lattice(case: &Reader) -> Result<Lattice, InputError> {
    if !case.is_plane() {
        let line = case.uniform_line()?;
        case.room_for(NUMBERS_PER_NODE * line.cells() as f64)?;
        return Ok(Lattice::on_line(line));
    }
    let grid = case.uniform_grid()?;
    case.room_for(NUMBERS_PER_NODE * grid.shape().iter().product::<usize>() as f64)?;
    let [width, height] = [grid.x(), grid.y()].map(|edges| edges[1] - edges[0]);
    if (width - height).abs() > 1e-9 * width {
        return Err(case
            .key("mesh.cells")
            .error(format!("the cells must be square, but are {width} wide and {height} high")));
    }
    Ok(Lattice::on_grid(grid))
}

/// Each side that has given values, with them.
type Data = Vec<(usize, Profile)>;

/// Marks the periodic axes. Returns the data, and the sides that are walls.
fn boundary(case: &Reader, lattice: &mut Lattice) -> Result<(Data, Vec<usize>), InputError> {
    let conditions = Conditions { words: &["periodic", "wall"], fields: &["u"], variables: &["t", "x", "y"] };
    let sides = if lattice.is_line() {
        case.sides::<2>(conditions)?.to_vec()
    } else {
        case.sides::<4>(conditions)?.to_vec()
    };
    let (mut data, mut walls) = (Vec::new(), Vec::new());
    for (side, end) in sides.into_iter().enumerate() {
        match end {
            End::Given(fields) => data.extend(fields.into_iter().map(|u| (side, u))),
            End::Periodic => lattice.periodic[side / 2] = true,
            End::Wall | End::Outflow => walls.push(side),
        }
    }
    Ok((data, walls))
}

fn flow(case: &Reader, lattice: &Lattice) -> Result<Flow, InputError> {
    let sample = |key: &Key, points: &[[f64; 2]]| key.profile(lattice.coordinates())?.at_pairs(points);
    let velocity = case.parameter("velocity").given();
    if let Some(stream) = case.parameter("stream").given() {
        return match velocity {
            Some(velocity) => Err(velocity.error("give `velocity` or `stream`, not both")),
            None if lattice.is_line() => Err(stream.error("a stream function needs two dimensions")),
            None => Ok(Flow::from_stream(lattice, sample(&stream, &lattice.points())?)),
        };
    }
    let Some(velocity) = velocity else { return Ok(Flow::constant(lattice, [0.0; 2])) };
    let centres = lattice.centres();
    let [x, y] = match &if lattice.is_line() { Vec::new() } else { velocity.list()? }[..] {
        [] if lattice.is_line() => [sample(&velocity, &centres)?, vec![0.0; centres.len()]],
        [x, y] => [sample(x, &centres)?, sample(y, &centres)?],
        _ => return Err(velocity.error("the velocity needs two components, as [1, \"x\"]")),
    };
    let flow = Flow { velocities: x.into_iter().zip(y).map(Into::into).collect(), stream: None };
    Ok(if flow.is_constant() { Flow::constant(lattice, flow.velocities[0]) } else { flow })
}
