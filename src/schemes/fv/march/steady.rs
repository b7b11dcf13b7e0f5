//! When a run has reached a steady state. The test compares only ratios of times, so it holds in any unit.

use crate::schemes::fv::Evolution;

/// A relative change in a step that is no larger than this is rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A step that is shorter than this part of the scheme's time scale may lose its whole change in rounding.
const SHORTEST_STEP: f64 = 1e-6;

/// What `steady = true` asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steady {
    pub tolerance: f64,
    /// The time from which the data no longer change; infinite if there is none.
    pub data_settled: f64,
}

impl Steady {
    /// Judges the step of length `dt` from the state `old` at `time`. `fastest` keeps the largest rate seen so far.
    ///
    /// The relative rate of change is the residual of the steady equations, whose terms have the size 1 over the
    /// scheme's [time scale](Evolution::time_scale). It must be within the tolerance of those terms. A mode that is
    /// much slower than the terms could still hide there, so the rate must also have halved, which takes that mode's
    /// own time, and be too low to change the state by the tolerance in as long again as the run has lasted.
    pub fn is_reached(
        self,
        scheme: &mut dyn Evolution,
        [old, new]: [&[f64]; 2],
        time: f64,
        dt: f64,
        fastest: &mut f64,
    ) -> bool {
        if time < self.data_settled {
            return false;
        }
        let change = scheme.steady_distance(old, new);
        let rate = (change / dt).min(f64::MAX);
        *fastest = fastest.max(rate);
        let has_decayed = rate <= *fastest / 2.0 && rate * (time + dt - self.data_settled) <= self.tolerance;
        if !has_decayed && change > ROUNDING {
            return false;
        }
        let scale = scheme.time_scale(new, time + dt).filter(|scale| scale.is_finite()).unwrap_or(dt);
        dt >= SHORTEST_STEP * scale && (change <= ROUNDING || rate * scale <= self.tolerance)
    }
}
