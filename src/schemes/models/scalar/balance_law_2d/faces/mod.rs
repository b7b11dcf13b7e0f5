//! Botchorishvili's equilibrium schemes and their baseline, on any grid or triangulation.

mod cells;
mod claims;
mod operator;
mod scheme;

use std::sync::Arc;

use cells::{Cells, Face};
pub(super) use claims::of as claims;
pub(super) use operator::Method;
use operator::{Component, Operator, half};
use scheme::OnFaces;

use super::data::{self, Data, dot};
use crate::schemes::case::Reader;
use crate::schemes::fv::flux::{Flux, width};
use crate::schemes::fv::plane::{Grid, PlaneMesh, Triangulation, midpoint, place};
use crate::schemes::fv::{End, brief};
use crate::schemes::models::Setup;
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::law::{CONSTANT, is_constant, states};
use crate::schemes::models::scalar::source::Source;
use crate::trusted::input::InputError;

/// Where the data are not aligned, a state may be shifted by this many times the largest jump of the potential.
const SHIFT_LIMIT: f64 = 5.0;

pub(super) fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let mesh = case.plane_mesh()?;
    case.room_for(34.0 * mesh.cell_count() as f64)?;
    let (cells, conditions, grid) = match &mesh {
        PlaneMesh::Grid(grid) => {
            let sides = case.sides(data::SIDES)?;
            (
                Cells::of_grid(grid, &sides),
                Grid::SIDES.map(String::from).into_iter().zip(sides.clone()).collect(),
                Some((grid, sides)),
            )
        }
        PlaneMesh::Triangles(triangles) => {
            let (conditions, of_edges) = boundary(case, triangles)?;
            (Cells::of_triangles(triangles, &of_edges), conditions, None)
        }
    };
    let (points, outside) = cells.points.split_at(cells.count());
    let ghosts =
        outside.iter().zip(&cells.ghosts).map(|(&point, ghost)| (point, &conditions[ghost.condition].1));
    let data =
        Data::read(case, grid.as_ref().map(|(grid, sides)| (*grid, sides)), points.iter().copied(), ghosts)?;
    let mut operator = Operator::new(method, cells, conditions, components(&data.fluxes, data.range));
    if let Some(source) = &data.source {
        add_source(case, &data, source, &mut operator)?;
        operator.level_open_sides(&data.u);
    }
    Ok(Setup::new(OnFaces::new(operator, Arc::new(mesh), data.inflow), data.u))
}

type Conditions = Vec<(String, End)>;

/// The conditions that the case gives, and the index of the one for each edge. The first curve to claim an edge wins.
fn boundary(case: &Reader, mesh: &Triangulation) -> Result<(Conditions, Vec<usize>), InputError> {
    let outer: Vec<usize> =
        (0..mesh.edges().len()).filter(|&edge| mesh.edges()[edge].right.is_none()).collect();
    let curves = mesh.curves().iter().map(|curve| (curve.name.as_str(), &curve.members));
    let (mut conditions, mut of_edges) = (Vec::new(), vec![usize::MAX; mesh.edges().len()]);
    for (name, edges) in curves.clone().filter(|(name, _)| *name != "all").chain([("all", &outer)]) {
        let Some(key) = case.key("boundary").key(name).given() else { continue };
        if edges.iter().any(|&edge| mesh.is_inner(edge)) {
            return Err(key.error(format!("the curve `{name}`, or a part of it, is not on the boundary")));
        }
        edges.iter().for_each(|&edge| of_edges[edge] = of_edges[edge].min(conditions.len()));
        conditions.push((name.to_owned(), data::CURVES.read(&key)?));
    }
    if let Some([a, b]) =
        outer.iter().find(|&&edge| of_edges[edge] == usize::MAX).map(|&edge| mesh.ends(edge))
    {
        let names: Vec<&str> = curves.map(|(name, _)| name).chain(["all"]).collect();
        let error =
            case.key("boundary").error(format!("the boundary has no condition at {}", place(midpoint(a, b))));
        return Err(error.with_help(format!("the keys of [boundary] may be: {}", names.join(", "))));
    }
    Ok((conditions, of_edges))
}

/// One component if the fluxes are proportional around the data, and otherwise one along each axis.
fn components(fluxes: &[Flux; 2], range: [f64; 2]) -> Vec<Component> {
    let around = states([range[0] - width(range), range[1] + width(range)]);
    let speeds = around
        .map(|u| fluxes.each_ref().map(|flux| flux.speed(u)))
        .filter(|speeds| dot(*speeds, *speeds).is_finite());
    let fastest = speeds.clone().max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b))).unwrap_or_default();
    let main = usize::from(fastest[1].abs() > fastest[0].abs());
    let direction = fastest.map(|speed| speed / fastest[main]);
    let component = |axis: usize, direction| Component { flux: fluxes[axis].clone(), direction, flow: None };
    match speeds.into_iter().all(|speeds| is_parallel(speeds, direction)) {
        true => vec![component(main, direction)],
        false => vec![component(0, [1.0, 0.0]), component(1, [0.0, 1.0])],
    }
}

fn is_parallel(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] * b[1] - a[1] * b[0]).abs() <= 1e-10 * dot(a, b).abs()
}

fn add_source(
    case: &Reader,
    data: &Data,
    source: &Source,
    operator: &mut Operator,
) -> Result<(), InputError> {
    let (method, single) = (operator.method, operator.components.len() == 1);
    let direction = if single { operator.components[0].direction } else { [1.0; 2] };
    let points = operator.cells.points[..operator.cells.count()].iter().copied();
    let factors = (!matches!(method, Method::EngquistOsher | Method::Split))
        .then(|| data.factors(case, source, points))
        .transpose()?;
    operator.cells.set_jumps(|_, from, face| {
        let to = [from[0] + face.jump[0], from[1] + face.jump[1]];
        let coefficient = factors.as_ref().map_or(1.0, |factors| (factors.coefficient)(midpoint(from, to)));
        match coefficient.is_finite() {
            true => Ok(data.jump(from, to, direction)?.map(|jump| coefficient * jump)),
            false => Err(case
                .parameter("source")
                .error(format!("the source is not finite at {}", place(midpoint(from, to))))),
        }
    })?;
    operator.unit_divergence = method == Method::EngquistOsher && !data.has_potential();
    operator.source =
        Some(factors.as_ref().map_or(source.clone(), |factors| Source::Plain(factors.gain.clone())));
    let gain = match (factors, &data.balanced_source, source) {
        _ if method == Method::EngquistOsher => return Ok(()),
        (Some(factors), ..) => factors.gain,
        (None, Some(balanced), _) => operator.balanced.insert(balanced.clone()).clone(),
        (None, None, Source::Plain(gain)) => operator.balanced.insert(half(gain)).clone(),
        _ => {
            return Err(case
                .parameter("source")
                .error("give `balanced_source`: the part of this source, in u alone, to balance"));
        }
    };
    for component in &mut operator.components {
        component.flow = Some(SteadyFlow::new(&component.flux, &gain, data.range));
    }
    check_alignment(case, data, operator)
}

/// Where the data are not aligned, a face nearly parallel to the flow would shift its states without bound.
fn check_alignment(case: &Reader, data: &Data, operator: &mut Operator) -> Result<(), InputError> {
    let (faces, Component { direction, flow, .. }) =
        (operator.cells.all_faces(), operator.components[0].clone());
    let largest = faces.iter().map(|face| dot(face.jump, face.jump)).fold(0.0, f64::max).sqrt();
    let is_aligned =
        |face: &Face| (face.jump[0] * direction[1] - face.jump[1] * direction[0]).abs() <= 1e-11 * largest;
    operator.aligned = operator.components.len() == 1 && faces.iter().all(is_aligned);
    if matches!(operator.method, Method::Linearised | Method::Fractional) {
        let slope = |part: &Component| {
            let slopes = states(data.range).filter_map(|u| part.flow.as_ref()?.secant(u, u));
            slopes.fold(0.0, |steepest, slope| slope.abs().max(steepest))
        };
        let limit =
            SHIFT_LIMIT * largest / operator.components.iter().map(slope).fold(f64::MIN_POSITIVE, f64::max);
        operator.max_shift = data.max_shift.unwrap_or(if operator.aligned { f64::INFINITY } else { limit });
        operator.max_gain = data.max_gain;
        return Ok(());
    }
    if data.fluxes.iter().all(|flux| is_constant(flux, data.range)) {
        return Err(case.unsuited(CONSTANT, "engquist-osher"));
    }
    if operator.components.len() > 1 {
        return Err(case.unsuited(
            "the data are misaligned: the two fluxes are not multiples of one function",
            "linearised",
        ));
    }
    let is_misaligned = |&cell: &usize| {
        operator.cells.faces(cell).iter().any(|face| operator.rise(face).abs() > SHIFT_LIMIT * largest)
    };
    if let Some(cell) = (0..operator.cells.count()).find(is_misaligned) {
        let at = place(operator.cells.points[cell]);
        return Err(case.unsuited(&format!(
                "the data are misaligned: near {at} the potential changes across a face that runs along the flow"
            ),
            "linearised",
        ));
    }
    if let Some(sonic) = flow.and_then(|flow| flow.impassable_state(data.range)) {
        case.warn(format!("no steady state crosses the sonic point u = {}, so this scheme drops the source there; `linearised` does not", brief(sonic)));
    }
    Ok(())
}
