//! Gosse's genuinely two-dimensional schemes and their baselines, on a uniform grid.

mod balanced;
mod claims;
mod padded;
mod scheme;
mod split_fluxes;
mod transverse;

use std::sync::Arc;

use balanced::{StandingWaves, poisson_split};
pub(super) use claims::of as claims;
use padded::PaddedGrid;
pub(super) use scheme::Method;
use scheme::{OnGrid, SourceTerm};
use split_fluxes::SplitFluxes;

use super::data::{self, Data};
use crate::schemes::case::Reader;
use crate::schemes::fv::brief;
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::plane::place;
use crate::schemes::models::Setup;
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::law::{CONSTANT, is_constant, states};
use crate::schemes::models::scalar::source::Source;
use crate::trusted::input::InputError;

pub(super) fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let irregular = ["mesh.file", "mesh.grading"].iter().any(|key| case.key(key).is_given());
    if irregular || case.key("mesh.triangles").or("false").flag()? {
        return Err(case.unsuited("this scheme needs a grid of equal rectangles", "engquist-osher"));
    }
    let (grid, sides) = (case.uniform_grid()?, case.sides(data::SIDES)?);
    let padded = &PaddedGrid::new(&grid, sides.clone());
    case.room_for(9.0 * padded.cells() as f64 + 50.0 * padded.shape[0] as f64)?;
    let ghosts = (0..4).flat_map(|side| {
        padded.border(side).map(move |[(i, j), _]| (padded.point(i, j), &padded.sides[side]))
    });
    let data =
        Data::read(case, Some((&grid, &sides)), (0..padded.cells()).map(|cell| padded.centre(cell)), ghosts)?;
    check_fluxes(case, method, &data)?;

    let mut scheme =
        OnGrid::new(method, grid, sides, Arc::new(SplitFluxes::new(data.fluxes.clone(), data.range)));
    scheme.inflow = data.inflow;
    scheme.forcing = match &data.source {
        None => SourceTerm::None,
        Some(source) if method.is_balanced() => {
            waves(case, &data, source, padded)?.levelled(padded, &data.u).into()
        }
        Some(source) => {
            let divergence = |cell| {
                let [behind, ahead] = [jumps(&data, padded, cell, -1.0)?, jumps(&data, padded, cell, 1.0)?];
                Ok([0, 1]
                    .map(|axis| (ahead[axis] - behind[axis]) / (2.0 * padded.spacing[axis]))
                    .iter()
                    .sum())
            };
            let cells = 0..if data.has_potential() { padded.cells() } else { 0 };
            SourceTerm::Split {
                source: source.clone(),
                rates: cells.map(divergence).collect::<Result<_, InputError>>()?,
            }
        }
    };
    Ok(Setup::new(scheme, data.u))
}

/// The change of each component of z, from a cell to the next along that axis in the given `direction`.
fn jumps(data: &Data, padded: &PaddedGrid, cell: usize, direction: f64) -> Result<[f64; 2], InputError> {
    let (from @ [x, y], [dx, dy]) = (padded.centre(cell), padded.spacing.map(|width| direction * width));
    Ok([data.jump(from, [x + dx, y], [1.0; 2])?[0], data.jump(from, [x, y + dy], [1.0; 2])?[1]])
}

fn waves(
    case: &Reader,
    data: &Data,
    source: &Source,
    padded: &PaddedGrid,
) -> Result<StandingWaves, InputError> {
    let factors = data.factors(case, source, (0..padded.cells()).map(|cell| padded.centre(cell)))?;

    if data.fluxes.iter().any(|flux| is_constant(flux, data.range)) {
        return Err(case.unsuited(CONSTANT, "godunov"));
    }
    // k at a place in the cell, given in half widths from its centre.
    let coefficient = |cell: usize, offsets: [f64; 2]| {
        let point = [0, 1].map(|axis| padded.centre(cell)[axis] + 0.5 * offsets[axis] * padded.spacing[axis]);
        let value = Some((factors.coefficient)(point)).filter(|value| value.is_finite());
        value.ok_or_else(|| {
            case.parameter("source").error(format!("the source is not finite at {}", place(point)))
        })
    };
    let jumps = if data.poisson && !data.has_potential() {
        let rates =
            (0..padded.cells()).map(|cell| coefficient(cell, [-1.0; 2])).collect::<Result<Vec<_>, _>>()?;
        poisson_split(&rates, padded.shape, padded.spacing)
    } else {
        let into = |cell: usize| {
            let [west, south] = jumps(data, padded, cell, -1.0)?;
            Ok([-west * coefficient(cell, [-1.0, 0.0])?, -south * coefficient(cell, [0.0, -1.0])?])
        };
        (0..padded.cells()).map(into).collect::<Result<_, InputError>>()?
    };
    let flows = data.fluxes.each_ref().map(|flux| SteadyFlow::new(flux, &factors.gain, data.range));
    if let Some(sonic) = flows.iter().find_map(|flow| flow.impassable_state(data.range)) {
        let reason =
            format!("the law is resonant: no steady state leaves its sonic point u = {}", brief(sonic));
        return Err(case.unsuited(&reason, "godunov"));
    }
    Ok(StandingWaves { flows, jumps, limiter: data.limiter })
}

fn check_fluxes(case: &Reader, method: Method, Data { fluxes, range, .. }: &Data) -> Result<(), InputError> {
    let find = |test: &dyn Fn(&Flux, f64, f64) -> bool| {
        let mut pairs = states(*range).zip(states(*range).skip(1));
        pairs.find(|&(u, next)| fluxes.iter().any(|flux| test(flux, u, next))).map(|(u, _)| brief(u))
    };
    let concave = find(&|flux, u, next| flux.speed(next) < flux.speed(u) - 1e-12 * flux.max_speed(*range));
    if let Some(u) = concave.filter(|_| method.needs_convex_fluxes()) {
        return Err(case.unsuited(
            &format!("this scheme needs convex fluxes, and one is concave at u = {u}"),
            "kinetic",
        ));
    }
    match find(&|flux, u, _| flux.speed(u) < 0.0).filter(|_| method.is_balanced()) {
        Some(u) => Err(case.unsuited(
            &format!("this scheme needs speeds >= 0, and one is negative at u = {u}"),
            "linearised",
        )),
        None => Ok(()),
    }
}
