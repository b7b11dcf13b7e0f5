//! The hypotheses of the claims. "The state" includes the ghosts.

use crate::schemes::fv::flux::{Flux, between};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::models::scalar::balance_law::scheme::BalanceLaw;
use crate::schemes::models::scalar::checks::{self, EQUAL, is_non_negative, is_proportional, sides};
use crate::schemes::models::scalar::hull;
use crate::schemes::models::scalar::interface::stepped_flux;
use crate::schemes::models::scalar::law::states;
use crate::schemes::property::{self, Start};

pub type Hypothesis = property::Hypothesis<BalanceLaw>;

pub const COURANT: Hypothesis = Hypothesis::COURANT;
pub const HALF_COURANT: Hypothesis = Hypothesis::HALF_COURANT;
pub const SOLVED: Hypothesis = Hypothesis::SOLVED;

pub const NO_SOURCE: Hypothesis = Hypothesis::new("there is no source", |law, _| law.forcing.is_none());
pub const PERIODIC: Hypothesis =
    Hypothesis::new("the ends are periodic", |law, _| law.row.ends.is_periodic());
pub const LIMITED: Hypothesis = Hypothesis::new("`sonic_limiter` is on", |law, _| law.limiter);
pub const UNLIMITED: Hypothesis = Hypothesis::new("`sonic_limiter` is off", |law, _| !law.limiter);
pub const EXACT_QUADRATURE: Hypothesis =
    Hypothesis::new("the quadrature is exact", |law, _| law.balance(0).is_some());

pub const THRESHOLD: Hypothesis = Hypothesis::new("the threshold is above rounding", |law, _| {
    law.threshold > law.forcing.as_ref().map_or(0.0, |forcing| 1e-6 * max_norm(&forcing.jumps))
});

pub const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("no negative u is there or enters", |law, start| is_non_negative(&padded(law, start)));

pub const PROPORTIONAL: Hypothesis = Hypothesis::new("any source is k(x) u", |law, start| {
    let data = padded(law, start).into_iter().enumerate().map(|(i, u)| (u, [law.row.inner_point(i), 0.0]));
    law.forcing.as_ref().is_none_or(|forcing| is_proportional(&forcing.source, law.flux.scale(), data))
});

pub const INDEPENDENT: Hypothesis = Hypothesis::new("any source is independent of u", |law, start| {
    let (u, Some(forcing)) = (padded(law, start), &law.forcing) else { return true };
    let at = |u: f64, point: usize| forcing.source.at(u, [law.row.inner_point(point), 0.0], start.time);
    (0..u.len()).all(|point| {
        [0.37, -1.0].iter().all(|part| at(part * law.flux.scale(), point) == at(u[point], point))
    })
});

pub const AT_ZERO: Hypothesis = Hypothesis::new("u = 0 and any source vanishes there", |law, start| {
    let vanishes = |point: usize| {
        let (place, times) =
            ([law.row.inner_point(point), 0.0], [0.0, 0.37, 1.0].map(|part| start.time + part * start.dt));
        law.forcing
            .as_ref()
            .is_none_or(|forcing| times.iter().all(|&t| forcing.source.at(0.0, place, t) == 0.0))
    };
    padded(law, start).iter().enumerate().all(|(point, &u)| u == 0.0 && vanishes(point))
});

pub const EVEN: Hypothesis = Hypothesis::new("f is even and convex", |law, _| {
    let (flux, mut pairs) =
        (&law.flux, states([0.0, 2.0 * law.flux.scale()]).zip(states([0.0, 2.0 * law.flux.scale()]).skip(1)));
    pairs.all(|(u, next)| flux.value(next) == flux.value(-next) && flux.speed(u) < flux.speed(next))
});

pub const BURGERS: Hypothesis = Hypothesis::new("f is a positive multiple of u^2", |law, _| {
    let (scale, half) = (law.flux.scale(), 0.5 * curvature(&law.flux));
    half > 0.0
        && states([-2.0 * scale, 2.0 * scale])
            .all(|u| (law.flux.value(u) - half * u * u).abs() <= EQUAL * half * u * u)
});

pub const CEILING_COURANT: Hypothesis =
    Hypothesis::new("the Courant number of that steady state is at most 1/2", |law, start| {
        start.dt * law.flux.max_speed(extent(&ceiling(law, start))) <= (0.5 + EQUAL) * law.row.line.spacing()
    });

pub const SHIFTS_EXIST: Hypothesis = Hypothesis::new("the shifted states exist", |law, start| {
    all_faces(law, start, |face, states| law.shifted_states(face, states).is_ok())
});

pub const ONE_SIGN: Hypothesis = Hypothesis::new("the speed has one sign", |law, start| {
    has_one_sign(&law.flux, extent(&padded(law, start)))
});

pub const ONE_BRANCH: Hypothesis =
    Hypothesis::new("no shift of a state meets a zero of the speed or of the source", |law, start| {
        branch(law, start).is_some()
    });

pub const CARRIED: Hypothesis =
    Hypothesis::new("the flux varies enough to carry the source of each face", |law, start| {
        let ends = extent(&padded(law, start));
        all_faces(law, start, |face, states| {
            let source = frozen(law, start, face, states);
            ends.iter().all(|&u| stepped_flux(&law.flux, [u; 2], [law.flux.value(u); 2], source).is_some())
        })
    });

pub const STEADY: Hypothesis = Hypothesis::new("D(u) - z is constant", |law, start| {
    let size = max_norm(&padded(law, start));
    has_fixed_ends(law, start) && all_faces(law, start, |face, states| is_steady_at(law, face, states, size))
});

pub const ROLL_WAVE: Hypothesis =
    Hypothesis::new("D(u) - z is constant between standing shocks", |law, start| {
        let (size, slack) = (max_norm(&padded(law, start)), EQUAL * flux_size(law, start));
        all_faces(law, start, |face, states @ [p, q]| {
            match law.flux.speed(p) > 0.0 && law.flux.speed(q) < 0.0 {
                true if !between(law.flux.turns(), states).is_empty() => {
                    let is_clear = |at: f64| !law.flux.are_close(at, p) && !law.flux.are_close(at, q);
                    matches!(between(law.flux.turns(), states), [turn] if is_clear(turn.at))
                        && (law.flux.value(q) - law.flux.value(p)).abs() <= slack
                }
                _ => is_steady_at(law, face, states, size),
            }
        })
    });

pub const FLUX_BALANCE: Hypothesis =
    Hypothesis::new("f(u) rises by the frozen source across each face", |law, start| {
        let slack = EQUAL * flux_size(law, start);
        all_faces(law, start, |face, states @ [p, q]| {
            (law.flux.value(q) - law.flux.value(p) - frozen(law, start, face, states)).abs() <= slack
        })
    });

pub const ONLY_SHOCKS: Hypothesis =
    Hypothesis::new("the speed changes sign only in shocks, and once in each", |law, start| {
        all_faces(law, start, |_, states @ [p, _]| match between(law.flux.turns(), states) {
            [] => true,
            [_] => law.flux.speed(p) > 0.0,
            _ => false,
        })
    });

pub const ONE_FLUX: Hypothesis =
    Hypothesis::new("all faces have one flux, as in a constant state or a standing shock", |law, start| {
        let (u, slack) = (padded(law, start), 0.5 * EQUAL * flux_size(law, start));
        let first = law.flux.engquist_osher(u[0], u[1]);
        has_fixed_ends(law, start)
            && all_faces(law, start, |_, [p, q]| (law.flux.engquist_osher(p, q) - first).abs() <= slack)
    });

/// The state between its ghosts.
pub fn padded(law: &BalanceLaw, start: &Start) -> Vec<f64> {
    checks::padded(&law.row.ends, 0, &start.state, start.time)
}

fn all_faces(law: &BalanceLaw, start: &Start, test: impl Fn(usize, [f64; 2]) -> bool) -> bool {
    let u = padded(law, start);
    (0..=law.row.cells()).all(|face| test(face, sides(&u, face)))
}

/// An implicit step reads the ends at its own end too.
fn has_fixed_ends(law: &BalanceLaw, start: &Start) -> bool {
    let ghosts = |time| law.row.ends.ghosts(0, &start.state, 0, 1.0, time);
    !law.method.is_implicit() || ghosts(start.time) == ghosts(start.time + start.dt)
}

/// The size of the flux, and of what the rounding of u changes in it.
pub fn flux_size(law: &BalanceLaw, start: &Start) -> f64 {
    let u = padded(law, start);
    let values: Vec<f64> = u.iter().map(|&u| law.flux.value(u)).collect();
    max_norm(&values) + law.flux.max_speed(extent(&u)) * max_norm(&u)
}

fn is_steady_at(law: &BalanceLaw, face: usize, [p, q]: [f64; 2], size: f64) -> bool {
    let Some((flow, jump)) = law.balance(face) else { return law.forcing.is_none() && p == q };
    let miss = flow.imbalance(p, q, jump).zip(flow.secant(p, q));
    miss.is_some_and(|(imbalance, slope)| imbalance.abs() <= EQUAL * size * slope.abs())
}

fn has_one_sign(flux: &Flux, [low, high]: [f64; 2]) -> bool {
    between(flux.turns(), [low.next_down(), high.next_up()]).is_empty()
}

/// The range of the states and of their shifts by any jump, if neither f' nor g changes sign on it.
pub fn branch(law: &BalanceLaw, start: &Start) -> Option<[f64; 2]> {
    let data = extent(&padded(law, start));
    let mut range = data;
    if let Some(forcing) = &law.forcing {
        let (flow, largest) = (forcing.flow.as_ref()?, max_norm(&forcing.jumps));
        for (u, jump) in data.into_iter().flat_map(|u| [(u, largest), (u, -largest)]) {
            range = hull(range, [flow.shift(u, jump).ok()?; 2]);
        }
        flow.secant(range[0], range[1])?;
    }
    has_one_sign(&law.flux, range).then_some(range)
}

/// The source that `discontinuous-flux` freezes into a face.
pub fn frozen(law: &BalanceLaw, start: &Start, face: usize, states: [f64; 2]) -> f64 {
    let values = states.map(|u| law.flux.value(u));
    law.forcing.as_ref().map_or(0.0, |forcing| law.frozen_source(forcing, face, states, values, start.time))
}

/// f'' of a multiple of Burgers' flux.
fn curvature(flux: &Flux) -> f64 {
    flux.speed(flux.scale()) / flux.scale()
}

/// For such a flux and a source that is independent of u: the least steady state above |u|, at every point.
pub fn ceiling(law: &BalanceLaw, start: &Start) -> Vec<f64> {
    let (u, mut z) = (padded(law, start), vec![0.0]);
    (0..=law.row.cells()).for_each(|face| z.push(z[face] + frozen(law, start, face, sides(&u, face))));
    let level = u.iter().zip(&z).map(|(&u, z)| law.flux.value(u) - z).fold(f64::MIN, f64::max);
    // The root would magnify the rounding of a sum that is nearly 0.
    let level = level + 4.0 * f64::EPSILON * (level.abs() + max_norm(&z));
    z.iter().map(|z| (2.0 * (level + z) / curvature(&law.flux)).sqrt()).collect()
}
