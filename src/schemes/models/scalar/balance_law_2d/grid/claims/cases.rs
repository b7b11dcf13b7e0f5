//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::{Arc, OnceLock};

use crate::schemes::fv::End;
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::{extent, max_norm, spread};
use crate::schemes::fv::plane::Grid;
use crate::schemes::models::scalar::balance_law_2d::drawn::{any_sides, give_values};
use crate::schemes::models::scalar::balance_law_2d::grid::balanced::StandingWaves;
use crate::schemes::models::scalar::balance_law_2d::grid::scheme::{Method, OnGrid, SourceTerm};
use crate::schemes::models::scalar::balance_law_2d::grid::split_fluxes::SplitFluxes;
use crate::schemes::models::scalar::checks::{EQUAL, is_non_negative, is_proportional};
use crate::schemes::models::scalar::hull;
use crate::schemes::models::scalar::law::states;
use crate::schemes::models::scalar::test_laws::Law::{
    self, Burgers, Cubic, Exponential, Linear, Mirrored, Quadratic, Quartic, Saturating, Wavy,
};
use crate::schemes::models::scalar::test_laws::{TestLaw, UNITS, any_unit};
use crate::schemes::models::trials::unit_step;
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<OnGrid>;

pub const COURANT: Hypothesis = Hypothesis::COURANT;
pub const HALF_COURANT: Hypothesis = Hypothesis::HALF_COURANT;
pub const NO_SOURCE: Hypothesis =
    Hypothesis::new("there is no source", |scheme, _| matches!(scheme.forcing, SourceTerm::None));
pub const PERIODIC: Hypothesis = Hypothesis::new("the sides are periodic", |scheme, _| {
    scheme.padded.sides.iter().all(|side| matches!(side, End::Periodic))
});

pub const RIGHTWARD: Hypothesis =
    Hypothesis::new("the fluxes are convex with speeds >= 0", |scheme, start| {
        let [low, high] = hull(extent(&transported(scheme, start)), scheme.inflow);
        let rises = |flux: &Flux| {
            let slack = 1e-12 * flux.max_speed([low, high]);
            states([low, high])
                .map(|u| flux.speed(u))
                .try_fold(0.0, |last, speed| (speed >= last - slack).then_some(speed))
                .is_some()
        };
        scheme.split.fluxes.iter().all(rises)
    });

/// The same for the scheme that is known to overshoot without it.
pub const RIGHTWARD_OR_WARN: Hypothesis =
    RIGHTWARD.warns(|_, _| "with speeds of both signs this scheme can overshoot; `kinetic` cannot".into());

pub const TRANSPORT_COURANT: Hypothesis =
    Hypothesis::new("the Courant number is at most 1 after the first half of the source", |scheme, start| {
        start.dt * scheme.frequency(extent(&transported(scheme, start))) <= 1.0 + EQUAL
    });

pub const PROPORTIONAL: Hypothesis =
    Hypothesis::new("any source is k(x, y) u", |scheme, start| match &scheme.forcing {
        SourceTerm::Split { source, .. } => {
            let data = start.state.iter().enumerate().map(|(cell, &u)| (u, scheme.padded.centre(cell)));
            is_proportional(source, scheme.split.fluxes[0].scale(), data)
        }
        term => matches!(term, SourceTerm::None),
    });

pub const NON_NEGATIVE: Hypothesis = Hypothesis::new("no negative u is there or enters", |scheme, start| {
    is_non_negative(&with_ghosts(scheme, start, &start.state))
});

pub const CONSTANT: Hypothesis = Hypothesis::new("u is constant, in the ghosts too", |scheme, start| {
    spread(&with_ghosts(scheme, start, &start.state)) == 0.0
});

pub const SYMMETRIC: Hypothesis = Hypothesis::new(
    "the two axes have one flux, one mesh and the same sides, none of them given",
    |scheme, start| {
        let ([f, g], grid) = (&scheme.split.fluxes, &scheme.padded);
        let is_alike = |side: usize| {
            matches!(
                [&grid.sides[side], &grid.sides[side + 2]],
                [End::Periodic, End::Periodic] | [End::Outflow, End::Outflow]
            )
        };
        grid.shape[0] == grid.shape[1]
            && grid.spacing[0] == grid.spacing[1]
            && is_alike(0)
            && is_alike(1)
            && states(extent(&start.state)).all(|u| f.value(u) == g.value(u))
    },
);

pub const STEADY: Hypothesis =
    Hypothesis::new("both jumps into each cell join its neighbours along steady states", |scheme, start| {
        let (SourceTerm::Waves(waves, _), grid) = (&scheme.forcing, &scheme.padded) else { return false };
        let slack = EQUAL * max_norm(&start.state);
        (0..grid.cells()).all(|cell| {
            let (i, j) = grid.indices(cell);
            let [own, west, south, corner] = [(i, j), (i - 1, j), (i, j - 1), (i - 1, j - 1)]
                .map(|(i, j)| grid.value(&start.state, i, j, start.time));
            [(0, west, own), (0, corner, south), (1, south, own), (1, corner, west)].into_iter().all(
                |(axis, from, to)| {
                    waves.flows[axis]
                        .shift(from, waves.jumps[cell][axis])
                        .is_ok_and(|shifted| (shifted - to).abs() <= slack)
                },
            )
        })
    });

pub const UNLIMITED: Hypothesis = Hypothesis::new(
    "`sonic_limiter` is off",
    |scheme, _| !matches!(&scheme.forcing, SourceTerm::Waves(waves, _) if waves.limiter),
);

/// The times at which a step reads its ghosts.
pub fn times(scheme: &OnGrid, start: &Start) -> [f64; 2] {
    [start.time, start.time + if scheme.method == Method::Strang { start.dt / 2.0 } else { 0.0 }]
}

/// A `state`, and then every value that a step reads in its ghosts.
pub fn with_ghosts(scheme: &OnGrid, start: &Start, state: &[f64]) -> Vec<f64> {
    let ghosts = times(scheme, start).into_iter().flat_map(|time| scheme.padded.ghosts(state, time));
    state.iter().copied().chain(ghosts).collect()
}

/// The values that the transport starts from, after the first half of a split source.
fn transported(scheme: &OnGrid, start: &Start) -> Vec<f64> {
    let mut state = start.state.clone();
    scheme.integrate(&mut state, start.time, start.dt / 2.0);
    with_ghosts(scheme, start, &state)
}

/// Pairs of laws. The first three have one flux, and the first six are convex; all but the sixth of those have speeds
/// of the sign of u, or positive ones.
const PAIRS: [[Law; 2]; 9] = [
    [Burgers; 2],
    [Quadratic; 2],
    [Quartic; 2],
    [Quartic, Burgers],
    [Burgers, Exponential],
    [Linear, Burgers],
    [Cubic, Wavy],
    [Mirrored, Cubic],
    [Saturating, Exponential],
];

/// The law along x, and both fluxes, of the pair and the unit of these numbers.
pub fn laws(pair: usize, unit: usize) -> (&'static TestLaw, Arc<SplitFluxes>) {
    static BUILT: [[OnceLock<Arc<SplitFluxes>>; UNITS.len()]; PAIRS.len()] =
        [const { [const { OnceLock::new() }; UNITS.len()] }; PAIRS.len()];
    let laws = PAIRS[pair].map(|law| law.in_unit(unit));
    let build = || {
        Arc::new(SplitFluxes::new(laws.map(|law| law.flux.clone()), [-2.0, 2.0].map(|u| u * laws[0].unit)))
    };
    (laws[0], BUILT[pair][unit].get_or_init(build).clone())
}

pub fn any(draw: &mut Draw, method: Method) -> Drawn<OnGrid> {
    let rightward = draw.assumes(RIGHTWARD) || method.is_balanced();
    let last = match method.needs_convex_fluxes() {
        _ if draw.assumes(SYMMETRIC) || draw.assumes(STEADY) => 2,
        _ if rightward => 4,
        true => 5,
        false => PAIRS.len() - 1,
    };
    let (law, fluxes) = laws(draw.count("fluxes", 0..=last), any_unit(draw));
    let (grid, sides) = any_grid(draw)?;
    let mut scheme = OnGrid::new(method, grid, sides, fluxes);
    let (cells, ring) = (scheme.padded.cells(), scheme.padded.ring().collect::<Vec<_>>());
    let least = if rightward || draw.assumes(NON_NEGATIVE) { 0.0 } else { -2.0 };
    let mut u = law.states(draw, cells + ring.len(), least);
    if draw.assumes(STEADY) {
        u = steady_state(draw, law, &mut scheme);
    } else if draw.assumes(CONSTANT) {
        u = vec![u[0]; u.len()];
    } else if draw.assumes(PROPORTIONAL) && !method.is_balanced() {
        let rates = draw
            .field("rates", cells, -3.0..=3.0)
            .iter()
            .map(|rate| rate / scheme.padded.spacing[0])
            .collect();
        scheme.forcing = SourceTerm::Split { source: Burgers.in_unit(0).any_source(draw, true), rates };
    }
    let points: Vec<_> = ring.iter().map(|&(i, j)| scheme.padded.point(i, j)).collect();
    give_values(&mut scheme.padded.sides, &points, &u.split_off(cells));
    let mut start = Start::draw(draw, &mut scheme, u);
    if draw.assumes(TRANSPORT_COURANT) {
        start.dt = start.dt.min(unit_step(&mut scheme, &start.state)).min(scheme.padded.spacing[0]);
    }
    Ok((scheme, start))
}

fn any_grid(draw: &mut Draw) -> Result<(Grid, [End; 4]), Box<dyn std::error::Error>> {
    let (columns, dx) = (draw.count("cells", 1..=5), draw.magnitude("dx", 1e-6..=1e6));
    let mut sides = if draw.assumes(PERIODIC) { [const { End::Periodic }; 4] } else { any_sides(draw) };
    let (mut rows, mut dy) = (columns, dx);
    if draw.assumes(SYMMETRIC) {
        sides.fill(draw.pick("sides", &[End::Periodic, End::Outflow]));
    } else if draw.flag("oblong") {
        (rows, dy) = (draw.count("rows", 1..=5), dx * draw.magnitude("aspect", 0.1..=10.0));
    }
    Ok((Grid::uniform([0.0, dx * columns as f64], [0.0, dy * rows as f64], [columns, rows])?, sides))
}

/// Gives the scheme a potential (z_x(x), z_y(y)). Returns its steady state in the cells, and then in the ghosts.
fn steady_state(draw: &mut Draw, law: &TestLaw, scheme: &mut OnGrid) -> Vec<f64> {
    let (grid, (middle, room)) = (&scheme.padded, law.any_branch(draw, 1));
    let [along_x, along_y] = [0, 1].map(|axis| {
        let mut z = draw.field("z", grid.shape[axis] + 2, -0.45 * room..=0.45 * room);
        for ghost in [0, grid.shape[axis] + 1] {
            z[ghost] = grid.inside(axis, ghost).map_or(z[ghost], |inner| z[inner + 1]);
        }
        z
    });
    let cells = || (0..grid.cells()).map(|cell| grid.indices(cell));
    let z: Vec<f64> = cells().chain(grid.ring()).map(|(i, j)| along_x[i] + along_y[j]).collect();
    let jumps = cells().map(|(i, j)| [along_x[i] - along_x[i - 1], along_y[j] - along_y[j - 1]]).collect();
    scheme.forcing =
        StandingWaves { flows: [law.flow.clone(), law.flow.clone()], jumps, limiter: false }.into();
    law.states_over(draw, &z, middle, true)
}
