//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::{Device, Operators, Velocities, Wall};
use crate::schemes::fv::functional::{max_norm, spread};
use crate::schemes::fv::{Evolution, Line, Profile, Shape, brief};
use crate::schemes::property::{Draw, Hypothesis, Start};
use crate::trusted::expr::Function;
use crate::trusted::input::Text;

/// A state is taken to meet an equation if it misses by this part of the terms.
const ROUNDING: f64 = 1e-14;

/// What the claims need of any of the three kinds of scheme.
pub(super) trait OnDevice: Evolution + Sized {
    const FLAT: Hypothesis<Self> =
        Hypothesis::new("there is no field", |scheme: &mut Self, _| scheme.device().steepest_rise() == 0.0);

    const GENTLE: Hypothesis<Self> =
        Hypothesis::new("Phi changes by at most 1 in a cell", |scheme: &mut Self, _| {
            scheme.device().steepest_rise() <= 1.0
        })
        .warns(|scheme, _| steepness_warning(scheme.device()));

    const PERIODIC: Hypothesis<Self> =
        Hypothesis::new("the mesh and Phi are periodic", |scheme: &mut Self, _| {
            let Device { walls, potential, .. } = scheme.device();
            walls.is_none()
                && (potential[0] - potential[potential.len() - 1]).abs()
                    <= ROUNDING * max_norm(potential).min(1.0)
        });

    const NO_WALLS: Hypothesis<Self> =
        Hypothesis::new("the mesh is periodic", |scheme: &mut Self, _| scheme.device().walls.is_none());

    const NO_SOURCE: Hypothesis<Self> =
        Hypothesis::new("there is no source", |scheme: &mut Self, _| scheme.device().source.is_none());

    const KINETIC: Hypothesis<Self> =
        Hypothesis::new("eps > 0", |scheme: &mut Self, _| scheme.device().eps > 0.0);

    const MAXWELLIAN_WALLS: Hypothesis<Self> =
        Hypothesis::new("any walls let in a Maxwellian", |scheme: &mut Self, start| {
            walls_after(scheme.device(), start)
                .iter()
                .all(|wall| spread(&wall.values) <= ROUNDING * max_norm(&wall.values))
        });

    const NO_SINK: Hypothesis<Self> = Hypothesis::new(
        "neither a wall nor the source gives a negative value",
        |scheme: &mut Self, start| {
            let device = scheme.device();
            let velocities = &device.operators.velocities.nodes;
            let emits = |node| velocities.iter().all(|&v| device.source_at(node, v, start.time) >= 0.0);
            (0..device.nodes()).all(emits)
                && walls_after(device, start).iter().all(|wall| scheme.least_given(wall) >= 0.0)
        },
    );

    const EQUILIBRIUM: Hypothesis<Self> =
        Hypothesis::new("psi and what enters are C exp(2 Phi)", |scheme: &mut Self, start| {
            let device = scheme.device();
            let (values, rest) = scheme.split(&start.state);
            let at = |node: usize| {
                values.chunks(values.len() / device.nodes()).nth(node % device.nodes()).unwrap_or_default()
            };
            let holds = |node: usize, psi: &[f64]| {
                let expected = values[0] * (2.0 * (device.potential[node] - device.potential[0])).exp();
                psi.iter().all(|psi| (psi - expected).abs() <= ROUNDING * expected.abs())
            };
            let walls = walls_after(device, start);
            (0..=device.faces()).all(|node| holds(node, at(node)))
                && walls.iter().zip([0, device.faces()]).all(|(wall, node)| holds(node, &wall.values))
                && max_norm(rest) * device.current_unit() <= ROUNDING * max_norm(values)
        });

    fn device(&self) -> &Device;

    /// The values on the nodes, and any on the faces.
    fn split<'a>(&self, state: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        (state, &[])
    }

    /// The flux through each face of the mean of the values on the nodes, in the step from a state.
    fn fluxes(&self, state: &[f64]) -> Vec<f64>;

    /// The least value that the scheme takes from a wall.
    fn least_given(&self, wall: &Wall) -> f64;
}

pub(super) fn steepness_warning(device: &Device) -> String {
    format!(
        "the potential changes by {} in a cell; above 1, the solution may grow without bound",
        brief(device.steepest_rise())
    )
}

/// The walls, if there are any, with the values that a step uses.
fn walls_after(device: &Device, start: &Start) -> Vec<Wall> {
    let mut walls: Vec<Wall> = device.walls.iter().flatten().cloned().collect();
    walls.iter_mut().for_each(|wall| wall.update(&device.operators.velocities, start.time + start.dt));
    walls
}

/// Any device on (0, 1), and a psi. `eps` is drawn in units of the kernel's `rate`, and vanishes only if it `may`.
pub(super) fn any_device<S: OnDevice>(draw: &mut Draw, may_vanish: bool) -> (Device, Vec<f64>) {
    let (cells, rate) = (draw.count("cells", 2..=8), draw.magnitude("rate", 1e-3..=1e3));
    let operators = any_operators(draw, rate);
    let has_walls = !draw.assumes(S::PERIODIC) && !draw.assumes(S::NO_WALLS) && draw.flag("walls");
    let height = if draw.assumes(S::FLAT) {
        0.0
    } else if draw.assumes(S::GENTLE) {
        0.5
    } else {
        1.5
    };
    let mut potential = draw.field("Phi", cells + 1, -height..=height);
    if draw.assumes(S::PERIODIC) || draw.assumes(S::EQUILIBRIUM) && !has_walls {
        potential[cells] = potential[0];
    }
    let eps = match draw.magnitude("eps", 1e-4..=10.0) {
        eps if eps < 2e-4 && may_vanish && !draw.assumes(S::KINETIC) => 0.0,
        eps => eps * rate,
    };
    let line = Line::uniform(0.0, 1.0, cells);
    let source = (!draw.assumes(S::NO_SOURCE) && draw.flag("emits")).then(|| {
        let least = if draw.assumes(S::NO_SINK) { 0.0 } else { -1.0 };
        formula(
            &format!("{:e}*(1 + x)*(1.5 + sin(v))", draw.real("source", least..=1.0) / rate),
            &["x", "v", "t"],
        )
    });
    let (n, nodes) = (operators.velocities.count(), cells + usize::from(has_walls));
    let (psi, inflow): (_, [Profile; 2]) = if draw.assumes(S::EQUILIBRIUM) {
        let level = draw.magnitude("C", 0.1..=10.0);
        let density: Vec<f64> = potential.iter().map(|phi| level * (2.0 * phi).exp()).collect();
        (
            density[..nodes].iter().flat_map(|&rho| vec![rho; n]).collect(),
            [density[0].into(), density[cells].into()],
        )
    } else {
        (draw.field("X", nodes * n, 0.0..=1.0), [(); 2].map(|()| any_inflow::<S>(draw)))
    };
    let walls =
        has_walls.then(|| Wall::pair(inflow, draw.count("layer_order", 1..=2) == 2, &operators.velocities));
    (Device { line, operators, eps, potential, walls, source }, psi)
}

/// The last kernel is symmetric, but not even.
fn any_operators(draw: &mut Draw, rate: f64) -> Operators {
    static RULES: LazyLock<[Velocities; 5]> = LazyLock::new(|| [2, 4, 6, 8, 16].map(Velocities::hermite));
    let kernels: [fn(f64, f64) -> f64; 4] = [
        |_, _| 1.0,
        |v, w| 1.0 + (-(v - w).powi(2)).exp(),
        |v, w| 0.2 + (-(v - w).powi(2)).exp(),
        |v, w| 1.0 + 0.5 * (v + w).tanh(),
    ];
    let (rule, kernel) = (&RULES[draw.count("velocities", 0..=4)], draw.pick("kernel", &kernels));
    let (n, v) = (rule.count(), &rule.nodes);
    Operators::new(rule.clone(), &DMatrix::from_fn(n, n, |a, c| rate * kernel(v[a], v[c])))
}

fn any_inflow<S: OnDevice>(draw: &mut Draw) -> Profile {
    let level = draw.real("inflow", 0.0..=1.0);
    match !draw.assumes(S::MAXWELLIAN_WALLS) && draw.flag("anisotropic") {
        true => formula(&format!("{level:e}*(1 + cos(2*v))"), &["t", "v"]),
        false => level.into(),
    }
}

fn formula(text: &str, variables: &[&str]) -> Profile {
    Profile::new(
        Shape::Formula(Function::built_in(text, variables)),
        variables,
        Text::standalone("formula", text),
    )
}
