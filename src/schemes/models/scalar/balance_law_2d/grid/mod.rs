//! Gosse's genuinely two-dimensional schemes and their baselines, on a uniform grid.

mod balanced;
mod claims;
mod frame;
mod scheme;
mod transverse;

use std::sync::Arc;

use balanced::{Waves, poisson_split};
pub(super) use claims::of as claims;
use frame::Frame;
pub(super) use scheme::Method;
use scheme::{Forcing, OnGrid};
use transverse::Tables;

use super::data::{self, Data};
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::plane::place;
use crate::schemes::models::Setup;
use crate::schemes::models::scalar::flow::Flow;
use crate::schemes::models::scalar::law::{CONSTANT, is_constant, states};
use crate::schemes::models::scalar::source::Source;
use crate::trusted::input::InputError;

pub(super) fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let irregular = ["mesh.file", "mesh.grading"].iter().any(|key| case.key(key).is_given());
    if irregular || case.key("mesh.triangles").or("false").flag()? {
        return Err(case.unsuited("this scheme needs a grid of equal rectangles", "engquist-osher"));
    }
    let (grid, sides) = (case.uniform_grid()?, case.sides(data::SIDES)?);
    let frame = &Frame::new(&grid, sides.clone());
    case.room_for(9.0 * frame.cells() as f64 + 50.0 * frame.shape[0] as f64)?;
    let ghosts = (0..4)
        .flat_map(|side| frame.border(side).map(move |[(i, j), _]| (frame.point(i, j), &frame.sides[side])));
    let data = Data::read(case, Some(&grid), (0..frame.cells()).map(|cell| frame.centre(cell)), ghosts)?;
    check_fluxes(case, method, &data)?;

    let mut scheme = OnGrid::new(method, grid, sides, Arc::new(Tables::new(data.fluxes.clone(), data.range)));
    scheme.inflow = data.inflow;
    scheme.forcing = match &data.source {
        None => Forcing::None,
        Some(source) if method.is_balanced() => waves(case, &data, source, frame)?.into(),
        Some(source) => {
            let divergence = |cell| {
                let [behind, ahead] = [jumps(&data, frame, cell, -1.0)?, jumps(&data, frame, cell, 1.0)?];
                Ok([0, 1].map(|axis| (ahead[axis] - behind[axis]) / (2.0 * frame.spacing[axis])).iter().sum())
            };
            let cells = 0..if data.has_potential() { frame.cells() } else { 0 };
            Forcing::Split {
                source: source.clone(),
                rates: cells.map(divergence).collect::<Result<_, InputError>>()?,
            }
        }
    };
    Ok(Setup::new(scheme, data.u))
}

/// The change of each component of z, from a cell to the next along that axis in the given `direction`.
fn jumps(data: &Data, frame: &Frame, cell: usize, direction: f64) -> Result<[f64; 2], InputError> {
    let (from @ [x, y], [dx, dy]) = (frame.centre(cell), frame.spacing.map(|width| direction * width));
    Ok([data.jump(from, [x + dx, y], [1.0; 2])?[0], data.jump(from, [x, y + dy], [1.0; 2])?[1]])
}

fn waves(case: &Reader, data: &Data, source: &Source, frame: &Frame) -> Result<Waves, InputError> {
    let factors = data.factors(case, source, (0..frame.cells()).map(|cell| frame.centre(cell)))?;

    if data.fluxes.iter().any(|flux| is_constant(flux, data.range)) {
        return Err(case.unsuited(CONSTANT, "godunov"));
    }
    // k at a place in the cell, given in half widths from its centre.
    let coefficient = |cell: usize, offsets: [f64; 2]| {
        let point = [0, 1].map(|axis| frame.centre(cell)[axis] + 0.5 * offsets[axis] * frame.spacing[axis]);
        let value = Some((factors.coefficient)(point)).filter(|value| value.is_finite());
        value.ok_or_else(|| {
            case.parameter("source").error(format!("the source is not finite at {}", place(point)))
        })
    };
    let jumps = if data.poisson && !data.has_potential() {
        let rates =
            (0..frame.cells()).map(|cell| coefficient(cell, [-1.0; 2])).collect::<Result<Vec<_>, _>>()?;
        poisson_split(&rates, frame.shape, frame.spacing)
    } else {
        let into = |cell: usize| {
            let [west, south] = jumps(data, frame, cell, -1.0)?;
            Ok([-west * coefficient(cell, [-1.0, 0.0])?, -south * coefficient(cell, [0.0, -1.0])?])
        };
        (0..frame.cells()).map(into).collect::<Result<_, InputError>>()?
    };
    let flows = data.fluxes.each_ref().map(|flux| Flow::new(flux, &factors.gain, data.range));
    if let Some(sonic) = flows.iter().find_map(|flow| flow.choke(data.range)) {
        let reason =
            format!("the law is resonant: no steady state leaves its sonic point u = {}", brief(sonic));
        return Err(case.unsuited(&reason, "godunov"));
    }
    Ok(Waves { flows, jumps, limiter: data.limiter })
}

fn check_fluxes(case: &Reader, method: Method, Data { fluxes, range, .. }: &Data) -> Result<(), InputError> {
    let find = |test: &dyn Fn(&Flux, f64, f64) -> bool| {
        let mut pairs = states(*range).zip(states(*range).skip(1));
        pairs.find(|&(u, next)| fluxes.iter().any(|flux| test(flux, u, next))).map(|(u, _)| brief(u))
    };
    let concave = find(&|flux, u, next| flux.speed(next) < flux.speed(u) - 1e-12 * flux.max_speed(*range));
    if let Some(u) = concave.filter(|_| !matches!(method, Method::Kinetic | Method::Strang | Method::Donor)) {
        return Err(case.unsuited(
            &format!("this scheme needs convex fluxes, and one is concave at u = {u}"),
            "kinetic",
        ));
    }
    match find(&|flux, u, _| flux.speed(u) < 0.0) {
        Some(u) if method.is_balanced() => {
            return Err(case.unsuited(
                &format!("this scheme needs speeds >= 0, and one is negative at u = {u}"),
                "linearised",
            ));
        }
        Some(_) if method == Method::Sharp => {
            case.warn("with speeds of both signs this scheme can overshoot; `kinetic` cannot")
        }
        _ => {}
    }
    Ok(())
}
