//! The steady states of f(u)_x = g(u) z'(x): they solve D(u) - z = constant, where D' = f'/g.

use std::sync::Arc;

use super::hull;
use super::primitive::Primitive;
use crate::schemes::fv::flux::{Flux, between};
use crate::schemes::fv::{Failure, ScalarFunction, brief};

/// The flow of du/dz = g(u)/f'(u).
#[derive(Clone, Debug)]
pub(super) struct SteadyFlow(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    flux: Flux,
    gain: ScalarFunction,
    primitive: Primitive,
}

impl SteadyFlow {
    pub fn new(flux: &Flux, gain: &ScalarFunction, range: [f64; 2]) -> Self {
        let sonic: Vec<f64> = flux.turns().iter().map(|turn| turn.at).collect();
        let primitive = Primitive::new(&|u| flux.speed(u) / gain.value(u), &sonic, range);
        Self(Arc::new(Shared { flux: flux.clone(), gain: gain.clone(), primitive }))
    }

    /// The state that `u` becomes when z rises by `jump`. It never crosses a zero of g, nor a sonic point at
    /// which D has an extremum.
    pub fn shift(&self, u: f64, jump: f64) -> Result<f64, Failure> {
        self.0.primitive.shift(u, jump).ok_or_else(|| {
            let [u, jump] = [u, jump].map(brief);
            Failure::new(format!(
                "the steady state through u = {u} blows up within a jump of {jump} in the potential"
            ))
        })
    }

    /// The `range`, with the states that the least and the greatest of the `jumps` bring from its ends to a
    /// neighbour. The `ways` are 1 for the one on the right and -1 for that on the left. A state whose waves all
    /// leave that neighbour does not count, however fast it is.
    /// It is `None` if one of those states blows up.
    pub fn shifted_range(&self, range: [f64; 2], jumps: [f64; 2], ways: &[f64]) -> Option<[f64; 2]> {
        let Shared { flux, primitive, .. } = &*self.0;
        let mut widened = range;
        for (u, jump) in range.into_iter().flat_map(|u| jumps.map(|jump| (u, jump))) {
            for &way in ways {
                let shifted = primitive.shift(u, way * jump)?;
                let approaches = flux.rises_after(u.min(shifted)) == (way > 0.0);
                if approaches || !between(flux.turns(), [u, shifted]).is_empty() {
                    widened = hull(widened, [shifted; 2]);
                }
            }
        }
        Some(widened)
    }

    /// D(q) - D(p), if one steady state joins the two.
    pub fn rise(&self, p: f64, q: f64) -> Option<f64> {
        self.0.primitive.between(p, q)
    }

    /// By how much two states miss the steady state that crosses this `jump` of z.
    pub fn imbalance(&self, p: f64, q: f64, jump: f64) -> Option<f64> {
        self.rise(p, q).map(|rise| rise - jump)
    }

    /// The slope of D between two such states.
    pub fn secant(&self, p: f64, q: f64) -> Option<f64> {
        match self.0.flux.are_close(p, q) {
            true => self.0.primitive.rate(p.midpoint(q)),
            false => Some(self.rise(p, q)? / (q - p)),
        }
    }

    /// The mean of g that balances the flux exactly, (f(q) - f(p)) / (D(q) - D(p)). Where no steady state joins
    /// the two, it is the mean of their own values.
    pub fn mean_gain(&self, [p, q]: [f64; 2], [fp, fq]: [f64; 2]) -> f64 {
        let Shared { flux, gain, .. } = &*self.0;
        if flux.are_close(p, q) {
            return gain.value(p.midpoint(q));
        }
        let rise = self.rise(p, q).filter(|&rise| rise != 0.0);
        rise.map_or_else(|| gain.value(p).midpoint(gain.value(q)), |rise| (fq - fp) / rise)
    }

    /// The `jump`, cut to what two states have in D above their nearest sonic point: two sonic states feel none.
    pub fn limit(&self, jump: f64, states: [f64; 2]) -> f64 {
        let room = |u: f64| {
            let turns = self.0.flux.turns();
            let next = turns.partition_point(|turn| turn.at < u);
            let near = &turns[next.saturating_sub(1)..turns.len().min(next + 1)];
            near.iter()
                .filter_map(|turn| self.rise(turn.at, u))
                .fold(f64::INFINITY, |room, rise| room.min(rise.abs()))
        };
        jump.abs().min(room(states[0]) + room(states[1])).copysign(jump)
    }

    /// A sonic point in `range` that no steady state crosses, because g does not vanish there.
    pub fn impassable_state(&self, [low, high]: [f64; 2]) -> Option<f64> {
        let sonic = between(self.0.flux.turns(), [low.next_down(), high.next_up()]);
        let step = 1e-6 * self.0.flux.scale().max(low.abs()).max(high.abs());
        sonic.iter().map(|turn| turn.at).find(|at| self.rise(at - step, at + step).is_none())
    }
}
