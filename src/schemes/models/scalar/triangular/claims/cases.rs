//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::OnceLock;

use crate::schemes::fv::flux::{Flux, between};
use crate::schemes::fv::functional::{extent, max_norm, spread};
use crate::schemes::fv::{End, Ends, Line, brief};
use crate::schemes::models::scalar::checks::{EQUAL, sides, with_ghosts};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::triangular::coupling::DrivenFlux;
use crate::schemes::models::scalar::triangular::scheme::{Method, Triangular};
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{self, Draw, Drawn, Start};
use crate::trusted::expr::Function;

type Hypothesis = property::Hypothesis<Triangular>;

pub const COURANT: Hypothesis = Hypothesis::COURANT;
pub const HALF_COURANT: Hypothesis = Hypothesis::HALF_COURANT;
pub const PERIODIC: Hypothesis =
    Hypothesis::new("the ends are periodic", |system, _| system.row.ends.is_periodic());

pub const SEALED: Hypothesis =
    Hypothesis::new("g does not depend on u at the bounds of v", |system, _| system.coupling.leak.is_none())
        .warns(|system, _| {
            format!(
                "`flux_v` depends on u at v = {}, so v may leave its bounds",
                brief(system.coupling.leak.unwrap_or_default())
            )
        });

pub const IN_BOUNDS: Hypothesis = Hypothesis::new("v starts within its bounds", |system, start| {
    let ([low, high], [least, greatest]) = (system.coupling.bounds, extent(&padded(system, start)[1]));
    let slack = EQUAL * low.abs().max(high.abs());
    low - slack <= least && greatest <= high + slack
});

pub const AT_BOUND: Hypothesis = Hypothesis::new("v is at one of its bounds everywhere", |system, start| {
    let [_, v] = padded(system, start);
    system.coupling.bounds.iter().any(|bound| v.iter().all(|v| v == bound))
});

pub const CONSTANT: Hypothesis = Hypothesis::new("u and v are constant", |system, start| {
    padded(system, start).iter().all(|field| spread(field) == 0.0)
});

pub const STEADY: Hypothesis =
    Hypothesis::new("f' = 0 and g(u, v) is the same everywhere", |system, start| {
        let (([u, v], coupling), cells) = ((padded(system, start), &system.coupling), system.row.cells());
        let first = usize::from(!system.row.ends.is_periodic());
        let rising = coupling.slope(u[1], v[1]) > 0.0;
        // The staggered scheme pairs each v with the u on the face that its waves run to.
        let fluxes: Vec<f64> = match system.method {
            Method::Staggered => {
                (0..=cells).map(|face| coupling.value(u[face + 1], v[face + usize::from(!rising)])).collect()
            }
            _ => (1 - first..=cells + first).map(|point| coupling.value(u[point], v[point])).collect(),
        };
        system.flux.max_speed(extent(&u)) == 0.0 && spread(&fluxes) <= EQUAL * coupling.speed * max_norm(&v)
    });

pub const ONE_SIGN: Hypothesis =
    Hypothesis::new("g_v has one sign between neighbouring values of v", |system, start| {
        let [u, v] = padded(system, start);
        let sign = system.coupling.slope(u[1], v[1]).signum();
        (0..=system.row.cells()).all(|face| {
            let states = sides(&v, face);
            system.drivers(face).iter().all(|&point| {
                between(&system.coupling.section(u[point]).turns, states).is_empty()
                    && states.iter().all(|&v| sign * system.coupling.slope(u[point], v) > 0.0)
            })
        })
    });

/// u and v, between their ghosts.
pub fn padded(system: &Triangular, start: &Start) -> [Vec<f64>; 2] {
    let (fields, ghosts) =
        (<[_; 2]>::from(system.split(&start.state)), system.ghosts(&start.state, start.time));
    [0, 1].map(|field| [&ghosts[field][..1], fields[field], &ghosts[field][1..]].concat())
}

const GAS: &str = "u^2/(u^2 + 9/1600*(1 - u)^2)*(1 - 163/3200*(1 - u)^2)";

/// f, g, the range of u and the bounds of v. The first [`SEALED_SYSTEMS`] meet [`SEALED`].
const SYSTEMS: [(&str, &str, [f64; 2], [f64; 2]); 10] = [
    ("u^2/2", "4*u*v*(1 - v)", [-1.0, 1.0], [0.0, 1.0]),
    ("u^3 - u/2", "v*(1 - v)*(1 + 0.8*u*(2*v - 1))", [-1.0, 1.0], [0.0, 1.0]),
    ("sin(3*u)", "v^2/(v^2 + (1.5 + u)*(1 - v)^2)", [-1.0, 1.0], [0.0, 1.0]),
    ("0", "4*u*v*(1 - v)", [0.3, 1.0], [0.0, 1.0]),
    ("-u", "v/3 + (1 - v^2)*sin(5*v + 2*u)/4", [-1.0, 1.0], [-1.0, 1.0]),
    ("5e5*u^2", "u*(v - 2e6)*(5e6 - v) - v/2", [-1e-6, 2e-6], [2e6, 5e6]),
    ("u^2/2", "u*v", [-1.0, 1.0], [0.0, 1.0]),
    ("u^2/2", "sin(3*v + 2*u)", [-1.0, 1.0], [0.0, 1.0]),
    (
        "GAS",
        "v^2/(100*u^2 + v^2 + 1.25*(1 - u - v)^2)*(1 + v^2/10 + 0.95*(1 - u - v)^2)",
        [0.0, 1.0],
        [0.0, 1.0],
    ),
    ("GAS", "if(u < 1, (1 - GAS)*v^2/(v^2 + 1.25*max(1 - u - v, 0)^2), 0)", [0.0, 1.0], [0.0, 1.0]),
];
const SEALED_SYSTEMS: usize = 6;
pub const CROSSING: usize = 1;
pub const FROZEN: usize = 3;
/// The paper's three phases, and those in which oil and water share the flux that the gas leaves.
pub const THREE_PHASE: [usize; 2] = [8, 9];

/// The scheme for the system of this `number`.
pub fn scheme(method: Method, number: usize, line: Line, ends: Ends) -> Triangular {
    static BUILT: [OnceLock<(Flux, DrivenFlux)>; SYSTEMS.len()] = [const { OnceLock::new() }; SYSTEMS.len()];
    let (f, g, range, bounds) = SYSTEMS[number];
    let (flux, coupling) = BUILT[number].get_or_init(|| {
        let [f, g] = [f, g].map(|text| Function::built_in(&text.replace("GAS", GAS), &["u", "v"]));
        (Flux::new(f.into(), range), DrivenFlux::new(g, bounds, range).expect("the flux is finite"))
    });
    Triangular::new(method, Row::new(line, ends), flux.max_speed(range), flux.clone(), coupling.clone())
}

/// Each field is drawn with two more values at its end, for the right and the left ghost.
pub fn any(draw: &mut Draw, method: Method) -> Drawn<Triangular> {
    let last = if draw.assumes(SEALED) { SEALED_SYSTEMS - 1 } else { THREE_PHASE[0] };
    let number = if draw.assumes(STEADY) { FROZEN } else { draw.count("system", 0..=last) };
    let (line, dx) = (draw.line(1..=8), draw.magnitude("dx", 1e-6..=1e6));
    let ends = if draw.assumes(PERIODIC) { Ends::PERIODIC } else { any_ends(draw, false, |_| Vec::new()) };
    let ((.., [least, greatest], [low, high]), cells) = (SYSTEMS[number], line.cells());
    let count = cells + usize::from(method == Method::Staggered);
    let (mut u, mut v) =
        (draw.field("u", count + 2, least..=greatest), draw.field("v", cells + 2, low..=high));
    if count > cells && ends.is_periodic() {
        u[cells] = u[0];
    }
    if draw.assumes(CONSTANT) {
        (u, v) = (vec![u[0]; u.len()], vec![v[0]; v.len()]);
    } else if draw.assumes(AT_BOUND) {
        v.fill(draw.pick("bound", &[high, low]));
    } else if draw.assumes(STEADY) {
        v = one_flux(draw, &mut u, &ends, count > cells);
    }
    let ends = with_ghosts(ends, &[[u[count + 1], u[count]], [v[cells + 1], v[cells]]]);
    let mut system = scheme(method, number, Line::graded(0.0, dx, line.widths()), ends);
    let start = Start::draw(draw, &mut system, [&u[..count], &v[..cells]].concat());
    Ok((system, start))
}

/// The v that makes 4 u v (1 - v) = 1/5, on the rising or on the falling branch.
fn one_flux(draw: &mut Draw, u: &mut [f64], ends: &Ends, staggered: bool) -> Vec<f64> {
    let falling = draw.flag("falling");
    let root = |u: &f64| 0.5 + 0.5 * (1.0 - 0.2 / u).sqrt() * if falling { 1.0 } else { -1.0 };
    if !staggered {
        return u.iter().map(root).collect();
    }
    // A ghost that copies v has the flux of its cell only if it sees the same u.
    let cells = u.len() - 3;
    match (falling, &ends.left, &ends.right) {
        (false, End::Outflow, _) => u[0] = u[1],
        (true, _, End::Outflow) => u[cells] = u[cells - 1],
        _ => {}
    }
    u[usize::from(!falling)..][..cells].iter().chain([&u[cells], &u[0]]).map(root).collect()
}
