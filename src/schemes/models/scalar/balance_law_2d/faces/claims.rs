//! What the schemes on cells and faces preserve. docs/models/balance-law-2d.md writes out the inequalities.

use std::convert::Infallible;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use super::cells::{Cells, Face};
use super::operator::{Component, Method, Operator, half};
use super::scheme::OnFaces;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::plane::{Grid, PlaneMesh, Triangulation};
use crate::schemes::fv::{End, Failure, Nearest, Profile, Shape};
use crate::schemes::models::scalar::balance_law_2d::data::dot;
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::specimens::{self, ANY, BURGERS, Laws, QUADRATIC, QUARTIC, Specimen};
use crate::schemes::models::trials::{entropy_flux, kruzhkov, unit_step};
use crate::schemes::property::Property::{Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Claim, Draw, Step, Sum, Trial};
use crate::trusted::input::Text;

/// The steady states of Burgers' equation with half the source.
static HALF: LazyLock<SteadyFlow> =
    LazyLock::new(|| SteadyFlow::new(&BURGERS.flux, &half(&BURGERS.gain), [-2.0, 2.0]));

/// A dip of the potential at the middle node of a square.
const DIP: &str = "cells = 2; z = [0, 0, 0, 0, -0.5, 0]; cfl = 0.5";

/// A plateau on a convex D, fed by slightly higher steady states from far below.
const BENT: &str = "law = 1; z = [0, 0, 0, 0, -1]; w = [1.5, 1.5, 1.5, 1.5, 1.52]; cfl = 1";

pub(in crate::schemes::models::scalar::balance_law_2d) fn of(method: Method) -> Vec<Claim> {
    let on = |trial: fn(&mut Draw, Method) -> Trial| move |draw: &mut Draw| trial(draw, method);
    let balanced = !matches!(method, Method::EngquistOsher | Method::Split);
    let if_balanced = |property, statement, state: &str, trial| {
        Claim::proved(property, statement, on(trial))
            .unless((!balanced).then_some(&format!("{DIP}; {state}")))
    };
    let mut claims = vec![
        Claim::proved(
            Entropy,
            "Kruzhkov's inequalities hold in each cell, between the states that it sees, with the unbalanced source as their supply; any mesh, up to Courant number 1",
            on(cell_entropy),
        ),
        if_balanced(
            Entropy,
            "for aligned Burgers data with u > 0, the entropy u - k - k ln(u/k) relative to a steady state k does not grow",
            "w = 2; level = 2",
            relative_entropy,
        ),
        if_balanced(
            Positivity,
            "for aligned Burgers data, u - z stays within the range of its neighbours, so u >= 0 is kept above any positive steady state",
            "w = 2",
            |draw, method| maximum_principle(draw, method, &[&BURGERS]),
        ),
        if_balanced(
            WellBalanced,
            "D(u) - z = constant is kept, for aligned data on any mesh",
            "w = 2",
            steady_state,
        ),
        Claim::proved(
            Conservation,
            "without a source, the mass changes by the boundary fluxes alone; any fluxes",
            on(conservation),
        ),
    ];
    let (nonlinear, positive) =
        ("the same holds for D(u) - z, where D is not linear", "u >= 0 is kept for the source u div z");
    let bent = on(|draw, method| maximum_principle(draw, method, &[&QUADRATIC, &QUARTIC]));
    match method {
        Method::Equilibrium => claims.push(Claim::proved(Positivity, nonlinear, bent)),
        Method::Linearised | Method::Fractional => {
            claims.push(Claim::fails(Positivity, nonlinear, BENT, bent))
        }
        _ => {}
    }
    if balanced {
        claims.push(Claim::proved(
            WellBalanced,
            "a state whose jump of D(u) balances that of z across every face is kept, aligned or not",
            on(general_steady_state),
        ));
    }
    claims.extend(match method {
        Method::EngquistOsher => {
            vec![Claim::proved(Positivity, &format!("{positive}, up to Courant number 1"), on(positivity))]
        }
        _ => vec![
            Claim::fails(Positivity, positive, DIP, on(positivity)),
            Claim::fails(
                Positivity,
                "max |u| grows at most by a factor, so that u = 0 is kept",
                DIP,
                on(zero_state),
            ),
        ],
    });
    claims
}

/// A law with aligned data on a jittered triangulation, whose ghosts hold given values.
struct Sample {
    operator: Operator,
    mesh: Arc<PlaneMesh>,
    law: &'static Specimen,
    /// The scalar potential in each cell and ghost.
    z: Vec<f64>,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method, laws: Laws, height: f64) -> Self {
        let side = draw.count("cells", 1..=3);
        let even = Grid::uniform([0.0, side as f64], [0.0, side as f64], [side; 2])
            .expect("the grid is small")
            .triangulate();
        let nodes =
            even.nodes().iter().map(|node| node.map(|x| x + draw.real("jitter", -0.15..=0.15))).collect();
        let mesh =
            Triangulation::new(nodes, even.triangles().to_vec()).expect("the jitter turns no triangle over");
        let cells = Cells::of_triangles(&mesh, &vec![0; mesh.edges().len()]);
        Self::on(draw, method, laws, height, cells, PlaneMesh::Triangles(mesh))
    }

    fn on(
        draw: &mut Draw,
        method: Method,
        laws: Laws,
        height: f64,
        mut cells: Cells,
        mesh: PlaneMesh,
    ) -> Self {
        let law =
            specimens::pick(draw, if method == Method::Split && height > 0.0 { &laws[..1] } else { laws });
        let direction: [f64; 2] = (TAU * draw.real("angle", 0.0..=1.0) + TAU / 8.0).sin_cos().into();
        let z = draw.field("z", cells.points.len(), -height..=height);
        let Ok(()) = cells.set_jumps::<Infallible>(|cell, _, face| {
            Ok(direction.map(|part| part * (z[face.other] - z[cell])))
        });
        let flow = match method {
            Method::Split => HALF.clone(),
            _ => law.flow.clone(),
        };
        let component =
            Component { flux: law.flux.clone(), direction, flow: Some(flow).filter(|_| height > 0.0) };
        let mut operator = Operator::new(method, cells, Vec::new(), vec![component]);
        operator.source = (height > 0.0).then(|| Source::Plain(law.gain.clone()));
        operator.balanced = (method == Method::Split).then(|| half(&law.gain));
        Self { operator, mesh: Arc::new(mesh), law, z }
    }

    fn field(&self, draw: &mut Draw, name: &str, range: RangeInclusive<f64>) -> Vec<f64> {
        draw.field(name, self.z.len(), range)
    }

    fn state(&self, w: &[f64]) -> Vec<f64> {
        w.iter().zip(&self.z).map(|(&w, &z)| (self.law.shift)(w, z)).collect()
    }

    /// Draws a step and takes it, from the values `u` of the cells and the ghosts. Gives the operator back.
    fn advance(mut self, draw: &mut Draw, u: &[f64]) -> Result<(Step, f64, Self), Failure> {
        let count = self.operator.cells.count();
        let shape = Shape::Scattered {
            points: Nearest::new(self.operator.cells.points[count..].iter().copied()),
            values: u[count..].to_vec(),
        };
        let given =
            End::Given(vec![Profile::new(shape, &["x", "y", "t"], Text::standalone("boundary", "u"))]);
        self.operator.conditions = vec![(String::new(), given); 4];
        let mut scheme = OnFaces::new(self.operator, self.mesh.clone(), extent(&u[count..]));
        let dt = unit_step(&mut scheme, &u[..count]).min(10.0) * draw.real("cfl", 0.0..=1.0);
        Ok((Step::of(&mut scheme, &u[..count], dt)?, dt, Self { operator: scheme.operator, ..self }))
    }
}

/// The Engquist-Osher flux of a component, out through a face.
fn flux(Component { flux, direction, .. }: &Component, face: &Face, own: f64, other: f64) -> f64 {
    let share = dot(*direction, face.normal);
    share * if share > 0.0 { flux.engquist_osher(own, other) } else { flux.engquist_osher(other, own) }
}

/// For Burgers' equation, where a linearised face is switched off if the mean of its states exceeds `max_gain`.
fn cell_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS], 1.0);
    sample.operator.max_gain = draw.real("max_gain", 0.371..=2.9);
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let (step, dt, Sample { operator, z, .. }) = sample.advance(draw, &u)?;
    let Operator { cells, components, max_gain, .. } = &operator;
    let balanced_share = |i: usize, face: &Face| match method {
        Method::EngquistOsher => 0.0,
        Method::Split => 0.5,
        Method::Equilibrium => 1.0,
        _ => f64::from((u[i] + u[face.other]).abs() <= 2.0 * max_gain),
    };
    let outflow = |i: usize| {
        let through = |face: &Face| {
            let seen = u[face.other] - balanced_share(i, face) * (z[face.other] - z[i]);
            entropy_flux(|p, q| flux(&components[0], face, p, q), [u[i], seen], c)
        };
        cells.faces(i).iter().map(through).collect::<Sum>() * (dt / cells.areas[i])
    };
    let gain = |i: usize| {
        let latest =
            |k: usize| *step.after().get(k).filter(|_| method == Method::Fractional).unwrap_or(&u[k]);
        let of_face = |face: &Face| {
            let level = if matches!(method, Method::EngquistOsher | Method::Split) {
                u[i]
            } else {
                latest(i).midpoint(latest(face.other))
            };
            (1.0 - balanced_share(i, face)) * level * dot(face.jump, face.normal)
        };
        dt / (2.0 * cells.areas[i]) * cells.faces(i).iter().map(of_face).sum::<f64>()
    };
    Ok(kruzhkov(&step, c, outflow, gain).scale(10.0))
}

fn relative_entropy(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::new(draw, method, &[&BURGERS], 1.0);
    let (mut w, level) = (sample.field(draw, "w", 1.1..=3.0), draw.real("level", 1.1..=3.0));
    w[sample.operator.cells.count()..].fill(level);
    let u = sample.state(&w);
    let (step, _, Sample { operator, z, .. }) = sample.advance(draw, &u)?;
    let density = |u: f64, k: f64| Sum::of(&[u, -k, -k * (u / k).ln()]);
    Ok(step.dissipates(
        |u| (0..u.len()).map(|i| density(u[i], level + z[i]) * operator.cells.areas[i]).collect(),
        0.0,
    ))
}

fn maximum_principle(draw: &mut Draw, method: Method, laws: Laws) -> Trial {
    let sample = Sample::new(draw, method, laws, 1.0);
    let w = sample.field(draw, "w", if std::ptr::eq(sample.law, &*BURGERS) { -2.0..=2.0 } else { 0.2..=2.0 });
    let u = sample.state(&w);
    let (step, _, Sample { operator, z, law, .. }) = sample.advance(draw, &u)?;
    let range = |i: usize| {
        let [low, high] = extent(
            &operator.cells.faces(i).iter().map(|face| w[face.other]).chain([w[i]]).collect::<Vec<_>>(),
        );
        low..=high
    };
    Ok(step
        .map(|u| u.iter().zip(&z).map(|(&u, &z)| (law.shift)(u, -z)).collect())
        .ends_between(range)
        .scale(10.0))
}

fn steady_state(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::new(draw, method, &[&BURGERS, &QUADRATIC], 1.0);
    let u = sample.state(&vec![draw.real("w", 0.2..=2.0) * draw.pick("sign", &[1.0, -1.0]); sample.z.len()]);
    Ok(sample.advance(draw, &u)?.0.is_steady().scale(1.0))
}

/// On a grid, a part of z that changes only along a face is invisible across it.
fn general_steady_state(draw: &mut Draw, method: Method) -> Trial {
    let grid =
        Grid::uniform([0.0, 3.0], [0.0, 2.0], [draw.count("cells", 1..=3); 2]).expect("the grid is small");
    let cells = Cells::of_grid(&grid, &[const { End::Outflow }; 4]);
    let mut sample = Sample::on(draw, method, &[&BURGERS, &QUADRATIC], 1.0, cells, PlaneMesh::Grid(grid));
    let shear = draw.real("shear", -0.5..=0.5);
    let Ok(()) = sample.operator.cells.set_jumps::<Infallible>(|_, _, Face { jump, normal, .. }| {
        Ok([jump[0] + shear * normal[1], jump[1] - shear * normal[0]])
    });
    sample.operator.aligned = false;
    let u = sample.state(&vec![draw.real("w", 0.2..=2.0); sample.z.len()]);
    Ok(sample.advance(draw, &u)?.0.is_steady())
}

fn positivity(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::new(draw, method, &[&BURGERS], 1.0);
    let u = sample.field(draw, "u", 0.0..=2.0);
    Ok(sample.advance(draw, &u)?.0.stays_positive())
}

fn zero_state(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::new(draw, method, &[&BURGERS], 1.0);
    let u = vec![0.0; sample.z.len()];
    Ok(sample.advance(draw, &u)?.0.is_steady().scale(1.0))
}

fn conservation(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    sample.operator.components.push(Component {
        flux: specimens::pick(draw, ANY).flux.clone(),
        direction: [0.0, 1.0],
        flow: None,
    });
    let u = sample.field(draw, "u", -2.0..=2.0);
    let (step, dt, Sample { operator: Operator { cells, components, .. }, .. }) = sample.advance(draw, &u)?;
    let outer = (0..cells.count())
        .flat_map(|i| cells.faces(i).iter().map(move |face| (i, face)))
        .filter(|(_, face)| face.other >= cells.count());
    let outflow: Sum = outer
        .map(|(i, face)| components.iter().map(|part| flux(part, face, u[i], u[face.other])).collect::<Sum>())
        .collect();
    Ok(step.conserves(|u| Sum::weighted(&cells.areas, u), -outflow * dt))
}
