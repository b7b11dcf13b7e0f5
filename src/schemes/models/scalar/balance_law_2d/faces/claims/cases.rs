//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::convert::Infallible;
use std::error::Error;
use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::plane::{Grid, PlaneMesh, Triangulation};
use crate::schemes::fv::{End, Line};
use crate::schemes::models::scalar::balance_law_2d::drawn::{any_sides, give_values};
use crate::schemes::models::scalar::balance_law_2d::faces::cells::{Cells, Face};
use crate::schemes::models::scalar::balance_law_2d::faces::operator::{Component, Method, Operator, half};
use crate::schemes::models::scalar::balance_law_2d::faces::scheme::OnFaces;
use crate::schemes::models::scalar::checks::{EQUAL, is_non_negative, is_proportional};
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::law::states;
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::test_laws::{self, Law, TestLaw, UNITS, any_unit};
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<OnFaces>;

pub const COURANT: Hypothesis = Hypothesis::COURANT;
pub const SOLVED: Hypothesis = Hypothesis::SOLVED;
pub const NO_SOURCE: Hypothesis =
    Hypothesis::new("there is no source", |scheme, _| scheme.operator.source.is_none());
pub const ALIGNED: Hypothesis = Hypothesis::new("the data are aligned", |scheme, _| {
    scheme.operator.aligned && scheme.operator.components.len() == 1
});

pub const ONE_FLUX: Hypothesis = Hypothesis::new("only one flux function crosses each face", |scheme, _| {
    scheme.operator.cells.all_faces().iter().all(|face| crossing(&scheme.operator, face).count() <= 1)
});

pub const NONE_OFF: Hypothesis = Hypothesis::new("no face is switched off", |scheme, start| {
    let operator = &scheme.operator;
    let is_on =
        |face: &Face, [own, other]: [f64; 2]| matches!(operator.shifted(face, own, other), Ok(Some(_)));
    operator.source.is_none()
        || all_faces(scheme, start, |face, states| {
            crossing(operator, face).count() == 0 || is_on(face, states)
        })
});

pub const LINEAR: Hypothesis = Hypothesis::new("D is linear", |scheme, start| {
    let (Some(flow), [low, high]) = (&scheme.operator.components[0].flow, extent(&values(scheme, start)))
    else {
        return true;
    };
    let around = [low, high].map(|u| u + (2.0 * u - low - high));
    let mut slopes = states(around).map(|u| flow.secant(u, u).unwrap_or(f64::NAN));
    slopes.next().is_some_and(|first| slopes.all(|slope| (slope - first).abs() <= EQUAL * first.abs()))
});

pub const STEADY: Hypothesis =
    Hypothesis::new("the jump of D(u) balances that of z across every face", |scheme, start| {
        let slack = EQUAL * max_norm(&start.state);
        all_faces(scheme, start, |face, [own, other]| match crossing(&scheme.operator, face).next() {
            None => face.across(face.jump) == 0.0,
            Some(Component { flow: None, .. }) => scheme.operator.source.is_none() && own == other,
            Some(Component { flow: Some(flow), direction, .. }) => {
                let miss = flow
                    .imbalance(own, other, face.across(face.jump) / face.across(*direction))
                    .zip(flow.secant(own, other));
                miss.is_some_and(|(imbalance, slope)| imbalance.abs() <= slack * slope.abs())
            }
        })
    });

pub const PROPORTIONAL: Hypothesis = Hypothesis::new("any source is k(x, y) u", |scheme, start| {
    let Operator { source, components, cells, .. } = &scheme.operator;
    let data = start.state.iter().copied().zip(cells.points.iter().copied());
    source.as_ref().is_none_or(|source| is_proportional(source, components[0].flux.scale(), data))
});

pub const NON_NEGATIVE: Hypothesis = Hypothesis::new("no negative u is there or enters", |scheme, start| {
    is_non_negative(&values(scheme, start))
});

pub const AT_ZERO: Hypothesis =
    Hypothesis::new("u = 0", |scheme, start| max_norm(&values(scheme, start)) == 0.0);

/// The values in the cells, and then in the ghosts.
pub fn values(scheme: &OnFaces, start: &Start) -> Vec<f64> {
    (0..scheme.operator.cells.points.len())
        .map(|index| scheme.operator.value(&start.state, index, start.time))
        .collect()
}

/// The components of the flux that cross a face.
fn crossing<'a>(operator: &'a Operator, face: &'a Face) -> impl Iterator<Item = &'a Component> {
    operator.components.iter().filter(|part| face.across(part.direction) != 0.0)
}

/// Tests every face, with the values on its two sides.
fn all_faces(scheme: &OnFaces, start: &Start, test: impl Fn(&Face, [f64; 2]) -> bool) -> bool {
    let (u, cells) = (values(scheme, start), &scheme.operator.cells);
    (0..cells.count()).all(|cell| cells.faces(cell).iter().all(|face| test(face, [u[cell], u[face.other]])))
}

/// A law on a mesh, whose ghosts have no values yet.
pub struct Problem {
    pub operator: Operator,
    mesh: PlaneMesh,
    pub law: &'static TestLaw,
    /// The scalar potential in each cell and ghost.
    pub z: Vec<f64>,
}

impl Problem {
    /// Any mesh and boundary, and one component in any direction, without a source.
    pub fn new(draw: &mut Draw, method: Method, law: &'static TestLaw) -> Result<Self, Box<dyn Error>> {
        let (mesh, cells, ends) = if draw.flag("grid") { any_grid(draw)? } else { any_triangulation(draw)? };
        let direction: [f64; 2] = (TAU * draw.real("angle", 0.0..=1.0) + TAU / 8.0).sin_cos().into();
        let (z, conditions) =
            (vec![0.0; cells.points.len()], ends.into_iter().map(|end| (String::new(), end)).collect());
        let component = Component { flux: law.flux.clone(), direction, flow: None };
        Ok(Self { operator: Operator::new(method, cells, conditions, vec![component]), mesh, law, z })
    }

    /// Adds the law's source, with an aligned potential of up to `height`. It is `level` beyond an outflow, or goes on.
    pub fn force(&mut self, draw: &mut Draw, height: f64, level: bool) {
        static HALF: LazyLock<[SteadyFlow; UNITS.len()]> = LazyLock::new(|| {
            std::array::from_fn(|unit| {
                let law = Law::Burgers.in_unit(unit);
                SteadyFlow::new(&law.flux, &half(&law.gain), [-2.0 * law.unit, 2.0 * law.unit])
            })
        });
        let Self { operator, law, z, .. } = self;
        *z = draw.field("z", z.len(), -height..=height);
        for (index, ghost) in (operator.cells.count()..).zip(&operator.cells.ghosts) {
            if level && matches!(operator.conditions[ghost.condition].1, End::Outflow) {
                z[index] = z[ghost.cell];
            }
        }
        let direction = operator.components[0].direction;
        let Ok(()) = operator.cells.set_jumps::<Infallible>(|cell, _, face| {
            Ok(direction.map(|part| part * (z[face.other] - z[cell])))
        });
        operator.source = Some(Source::Plain(law.gain.clone()));
        operator.balanced = (operator.method == Method::Split).then(|| half(&law.gain));
        operator.components[0].flow = match operator.method {
            Method::EngquistOsher => None,
            Method::Split => {
                UNITS.iter().zip(&*HALF).find(|(unit, _)| **unit == law.unit).map(|(_, flow)| flow.clone())
            }
            _ => Some(law.flow.clone()),
        };
    }

    /// Adds to z a part that changes only along each face, which is invisible across it.
    fn shear(&mut self, draw: &mut Draw) {
        let shear = draw.real("shear", -0.5..=0.5);
        let Ok(()) = self.operator.cells.set_jumps::<Infallible>(|_, _, Face { jump, normal, .. }| {
            let part = shear / normal[0].hypot(normal[1]);
            Ok([jump[0] + part * normal[1], jump[1] - part * normal[0]])
        });
        self.operator.aligned = false;
    }

    /// The scheme and its first step, from the values `u` of the cells and then of the ghosts.
    pub fn start(mut self, draw: &mut Draw, mut u: Vec<f64>) -> (OnFaces, Start) {
        let Operator { cells, conditions, .. } = &mut self.operator;
        let ghosts = u.split_off(cells.count());
        give_values(conditions.iter_mut().map(|(_, end)| end), &cells.points[u.len()..], &ghosts);
        let mut scheme = OnFaces::new(self.operator, Arc::new(self.mesh), extent(&ghosts));
        let start = Start::draw(draw, &mut scheme, u);
        (scheme, start)
    }
}

type Mesh = Result<(PlaneMesh, Cells, Vec<End>), Box<dyn Error>>;

fn any_grid(draw: &mut Draw) -> Mesh {
    let (dx, sides) = (draw.magnitude("dx", 1e-6..=1e6), any_sides(draw));
    let [x, y] = [(); 2].map(|()| Line::graded(0.0, dx, draw.line(1..=4).widths()).faces().to_vec());
    let grid = Grid::new(x, y)?;
    let cells = Cells::of_grid(&grid, &sides);
    Ok((PlaneMesh::Grid(grid), cells, sides.to_vec()))
}

/// Each edge of the boundary takes values, or is an outflow.
fn any_triangulation(draw: &mut Draw) -> Mesh {
    let (side, dx) = (draw.count("cells", 1..=3), draw.magnitude("dx", 1e-6..=1e6));
    let even = Grid::uniform([0.0, side as f64], [0.0, side as f64], [side; 2])?.triangulate();
    let nodes =
        even.nodes().iter().map(|node| node.map(|x| dx * (x + draw.real("jitter", -0.15..=0.15)))).collect();
    let mesh = Triangulation::new(nodes, even.triangles().to_vec())?;
    let conditions: Vec<usize> =
        mesh.edges().iter().map(|edge| usize::from(edge.right.is_none() && draw.flag("outflow"))).collect();
    let cells = Cells::of_triangles(&mesh, &conditions);
    Ok((PlaneMesh::Triangles(mesh), cells, vec![End::Given(Vec::new()), End::Outflow]))
}

pub fn any(draw: &mut Draw, method: Method) -> Drawn<OnFaces> {
    let forced = !draw.assumes(NO_SOURCE);
    let laws: &[Law] = match method {
        Method::Split if forced => &[Law::Burgers],
        _ if draw.assumes(LINEAR) => &[Law::Burgers, Law::Mirrored],
        _ if draw.assumes(PROPORTIONAL) => test_laws::PROPORTIONAL,
        Method::Equilibrium if forced => test_laws::GLOBAL,
        _ => test_laws::ANY,
    };
    let unit = any_unit(draw);
    let law = draw.pick("law", laws).in_unit(unit);
    let mut problem = Problem::new(draw, method, law)?;
    let least = if draw.assumes(NON_NEGATIVE) { 0.0 } else { -2.0 };
    let mut u = law.states(draw, problem.z.len(), least);
    if draw.assumes(STEADY) || (draw.assumes(NONE_OFF) && !draw.assumes(LINEAR)) {
        let (middle, room) = law.any_branch(draw, 2);
        problem.force(draw, 0.9 * room, true);
        u = law.states_over(draw, &problem.z, middle, draw.assumes(STEADY));
    } else if forced {
        problem.force(draw, 1.0, false);
        any_options(draw, &mut problem);
    }
    if forced && !draw.assumes(ALIGNED) && draw.flag("sheared") {
        problem.shear(draw);
    }
    let takes_two = !forced || !matches!(method, Method::Equilibrium | Method::Split);
    if takes_two && !draw.assumes(ALIGNED) && !draw.assumes(STEADY) && draw.flag("two_fluxes") {
        add_component(&mut problem.operator, draw.pick("second_law", test_laws::ANY).in_unit(unit));
    }
    if draw.assumes(AT_ZERO) {
        u.fill(0.0);
    }
    Ok(problem.start(draw, u))
}

/// The limits that switch a linearised face off, and the sources that only the centred scheme takes.
fn any_options(draw: &mut Draw, Problem { operator, law, .. }: &mut Problem) {
    if operator.method == Method::EngquistOsher {
        operator.source = Some(law.any_source(draw, draw.assumes(PROPORTIONAL)));
    } else if !draw.assumes(NONE_OFF) {
        operator.max_shift = law.unit * draw.magnitude("max_shift", 0.3..=5.0);
        if draw.flag("bounded") {
            operator.max_gain = law.unit * draw.real("max_gain", 0.371..=2.9);
        }
    }
}

/// Turns the flux along x, and adds that of another `law` along y.
fn add_component(operator: &mut Operator, law: &TestLaw) {
    let flow = operator.components[0].flow.as_ref().map(|_| law.flow.clone());
    operator.components[0].direction = [1.0, 0.0];
    operator.components.push(Component { flux: law.flux.clone(), direction: [0.0, 1.0], flow });
    operator.aligned = false;
}
