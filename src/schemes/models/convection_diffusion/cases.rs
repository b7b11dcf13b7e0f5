//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::lattice::Lattice;
use super::scheme::{ConvectionDiffusion, Flow};
use super::stencil::Stencil;
use crate::schemes::fv::Line;
use crate::schemes::fv::functional::{max_norm, minimum, spread};
use crate::schemes::fv::plane::Grid;
use crate::schemes::property::{self, Draw, Drawn, Start};

pub(super) type Hypothesis = property::Hypothesis<ConvectionDiffusion>;

pub(super) const COURANT: Hypothesis = Hypothesis::COURANT;
pub(super) const INERT: Hypothesis =
    Hypothesis::new("there is no reaction", |scheme, _| scheme.reaction == 0.0);
pub(super) const CLOSED: Hypothesis =
    Hypothesis::new("no side has given values", |scheme, _| scheme.data.is_empty());
pub(super) const CONSTANT: Hypothesis =
    Hypothesis::new("V is constant", |scheme, _| scheme.flow.is_constant());

/// For the Bessel schemes, whose entropy needs it.
pub(super) const NO_EDDIES: Hypothesis =
    CONSTANT.warns(|_, _| "the velocity varies, so the sum of u^2 may grow for a while".into());

pub(super) const STILL: Hypothesis =
    Hypothesis::new("V = 0", |scheme, _| max_norm(scheme.flow.velocities.as_flattened()) == 0.0);

pub(super) const SOLENOIDAL: Hypothesis =
    Hypothesis::new("V has a stream function that fits the sides", |scheme, _| is_solenoidal(scheme));

pub(super) const ABSORBING: Hypothesis = Hypothesis::new("any given values are 0", |scheme, start| {
    max_norm(&given(scheme, start.time)) == 0.0 && max_norm(&given(scheme, start.time + start.dt)) == 0.0
});

pub(super) const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("u and any given values are not negative", |scheme, start| {
        minimum(&start.state).min(minimum(&given(scheme, start.time + start.dt))) >= 0.0
    });

pub(super) const UNIFORM: Hypothesis =
    Hypothesis::new("u and any given values are one constant", |scheme, start| {
        spread(&[given(scheme, start.time + start.dt), start.state.clone()].concat()) == 0.0
    });

pub(super) const BOUNDED: Hypothesis =
    Hypothesis::new("no side is periodic", |scheme, _| scheme.lattice.periodic == [false; 2]);

pub(super) const RING: Hypothesis = Hypothesis::new("the mesh is a periodic interval", |scheme, _| {
    scheme.lattice.is_line() && scheme.lattice.periodic[0]
});

pub(super) const EVEN: Hypothesis =
    Hypothesis::new("each periodic axis has an even number of cells", |scheme, _| {
        (0..2).all(|axis| !scheme.lattice.periodic[axis] || scheme.lattice.cells[axis] % 2 == 0)
    });

/// The values on the sides that have any, at this `time`.
pub(super) fn given(scheme: &ConvectionDiffusion, time: f64) -> Vec<f64> {
    let mut values = vec![f64::NAN; scheme.shares.len()];
    // A fault in the data stops the step itself.
    _ = scheme.impose(&mut values, time);
    values.retain(|value| !value.is_nan());
    values
}

/// Whether the stream function is constant along each wall, and jumps by a constant across each periodic seam.
fn is_solenoidal(ConvectionDiffusion { lattice, flow, data, .. }: &ConvectionDiffusion) -> bool {
    let Some(stream) = &flow.stream else { return false };
    let along = |side: usize| lattice.side(side).map(|point| stream[point]);
    let is_level = |values: Vec<f64>| spread(&values) <= 1e-14 * max_norm(stream);
    (0..2 * lattice.coordinates().len()).all(|side| match side {
        _ if lattice.periodic[side / 2] => {
            is_level(along(side).zip(along(side ^ 1)).map(|(a, b)| a - b).collect())
        }
        _ if data.iter().any(|datum| datum.0 == side) => true,
        _ if lattice.is_line() => flow.velocities[0][0] == 0.0,
        _ => is_level(along(side).collect()),
    })
}

/// Any problem but the cavity, with a first side of any `length`. The velocities are of size 1.
pub(super) fn any(draw: &mut Draw, stencil: Stencil) -> Drawn<ConvectionDiffusion> {
    let (length, cells) = (draw.magnitude("length", 1e-4..=1e4), draw.count("cells", 1..=6));
    let mut lattice = if draw.assumes(RING)
        || matches!(stencil, Stencil::Fitted | Stencil::Centred) && draw.count("line", 0..=3) == 3
    {
        Lattice::on_line(Line::uniform(0.0, length, 3 * cells))
    } else {
        let rows = draw.count("cells", 1..=6);
        Lattice::on_grid(Grid::uniform(
            [0.0, length],
            [0.0, length * rows as f64 / cells as f64],
            [cells, rows],
        )?)
    };
    let (walls, open) = sides(draw, &mut lattice);
    let flow = flow(draw, stencil, &lattice, &walls);
    let eps = length * draw.magnitude("eps", 1e-4..=10.0);
    let reacts = !draw.assumes(INERT) && draw.flag("reacts");
    let reaction = if reacts { draw.magnitude("reaction", 1e-2..=1e3) / length } else { 0.0 };

    let least = if draw.assumes(NON_NEGATIVE) { 0.0 } else { -1.0 };
    let mut state = draw.field("u", lattice.nodes(), least..=1.0);
    let level = state[0];
    let mut value = || match () {
        () if draw.assumes(ABSORBING) => 0.0,
        () if draw.assumes(UNIFORM) => level,
        () => draw.real("given", 2.0 * least..=2.0),
    };
    let data = open.into_iter().map(|side| (side, value().into())).collect();
    let mut scheme = ConvectionDiffusion::new(lattice, stencil, eps, reaction, flow, data);
    if draw.assumes(UNIFORM) {
        state.fill(level);
    }
    // Otherwise the given values change in the step.
    if draw.assumes(ABSORBING) || draw.flag("imposed") {
        scheme.impose(&mut state, 0.0)?;
    }
    let start = Start::draw(draw, &mut scheme, state);
    Ok((scheme, start))
}

/// Marks the periodic axes, and returns the walls and the sides with given values. `sides` records 0 for a periodic
/// axis, 1 for a wall and 2 for given values.
fn sides(draw: &mut Draw, lattice: &mut Lattice) -> (Vec<usize>, Vec<usize>) {
    let (first, last) = (usize::from(draw.assumes(BOUNDED)), if draw.assumes(CLOSED) { 1 } else { 2 });
    let (mut walls, mut open) = (Vec::new(), Vec::new());
    for axis in 0..lattice.coordinates().len() {
        let near = if draw.assumes(RING) { 0 } else { draw.count("sides", first..=last) };
        lattice.periodic[axis] = near == 0;
        if near > 0 {
            for (end, kind) in [near, draw.count("sides", 1..=last)].into_iter().enumerate() {
                if kind == 1 { &mut walls } else { &mut open }.push(2 * axis + end);
            }
        }
    }
    (walls, open)
}

/// `flow` records 0 for a constant velocity, 1 for a stream function that fits the sides, 2 for any stream function
/// that the scheme takes, and 3 for any velocity.
fn flow(draw: &mut Draw, stencil: Stencil, lattice: &Lattice, walls: &[usize]) -> Flow {
    if draw.assumes(STILL) {
        return Flow::constant(lattice, [0.0; 2]);
    }
    let is_tangent = draw.assumes(SOLENOIDAL) || stencil == Stencil::Arakawa;
    let widest = match stencil {
        _ if draw.assumes(CONSTANT) => 0,
        Stencil::WeightedMeans => 0,
        _ if draw.assumes(SOLENOIDAL) => usize::from(!lattice.is_line()),
        Stencil::Arakawa => 2,
        _ => 3,
    };
    let kind = draw.count("flow", 0..=widest);
    let mut velocity = || {
        [0, 1].map(|axis| {
            let is_barred = is_tangent && walls.iter().any(|side| side / 2 == axis);
            if is_barred || axis == lattice.coordinates().len() { 0.0 } else { draw.real("V", -2.0..=2.0) }
        })
    };
    let mean = Flow::constant(lattice, velocity());
    if kind == 0 {
        return mean;
    }
    if kind == 3 || lattice.is_line() {
        return Flow { velocities: lattice.squares().map(|_| velocity()).collect(), stream: None };
    }
    let (points, length) = (lattice.points().len(), lattice.spacing * lattice.cells[0] as f64);
    let values = draw.field("stream", if kind == 1 { lattice.nodes() } else { points }, -0.5..=0.5);
    let mut eddies: Vec<f64> =
        (0..points).map(|point| values[if kind == 1 { lattice.node(point) } else { point }]).collect();
    if kind == 1 || is_tangent {
        walls.iter().flat_map(|&side| lattice.side(side)).for_each(|point| eddies[point] = 0.0);
    }
    Flow::from_stream(
        lattice,
        mean.stream.iter().flatten().zip(eddies).map(|(mean, eddy)| mean + length * eddy).collect(),
    )
}
