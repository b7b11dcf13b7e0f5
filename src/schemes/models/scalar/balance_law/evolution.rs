//! What the time loop asks of the schemes on an interval: their step, its length, and their results.

use super::method::Method;
use super::scheme::{BalanceLaw, Forcing};
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::{hull, summary};

impl BalanceLaw {
    /// The range of the states that the faces shift a state to.
    fn range_of_shifts(&self, state: &[f64], [left, right]: [f64; 2]) -> [f64; 2] {
        let points = || [left].into_iter().chain(state.iter().copied()).chain([right]);
        let shifts = points()
            .zip(points().skip(1))
            .enumerate()
            .flat_map(|(face, (p, q))| self.shifted_states(face, [p, q]));
        shifts.fold(EMPTY, |range, shifted| hull(range, extent(&shifted)))
    }
}

impl Evolution for BalanceLaw {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        match self.method {
            Method::Implicit => self.solve_implicitly(old, new, time, dt),
            Method::LinearlyImplicit | Method::ImplicitWellBalanced | Method::Thresholded => {
                self.step_by_increments(old, new, time, dt)
            }
            _ => self.step_explicitly(old, new, time, dt),
        }
        .map_err(|failure| failure.in_equation("u"))
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let ghosts = self.row.ends.ghosts(0, state, 0, 1.0, time);
        let range = hull(hull(extent(state), extent(&ghosts)), self.inflow);
        let frequency = |range| self.flux.max_speed(range) / self.row.line.spacing();
        Some(match &self.forcing {
            None => frequency(range).recip(),
            Some(Forcing { flow: Some(flow), jumps, .. }) if self.method.shifts() => {
                let downwind = [if self.flux.rises_after(range[0]) { 1.0 } else { -1.0 }];
                let ways: &[f64] = if self.method == Method::WellBalanced { &downwind } else { &[1.0, -1.0] };
                let widened = flow.shifted_range(range, extent(jumps), ways);
                frequency(widened.unwrap_or_else(|| hull(range, self.range_of_shifts(state, ghosts)))).recip()
            }
            Some(forcing) => {
                let strength = forcing.strength(&self.row, state, time);
                let fastest = match self.method {
                    Method::Godunov | Method::EngquistOsher => frequency(range) + strength.stiffness,
                    Method::Splitting => frequency(range),
                    _ => frequency(range).max(strength.stiffness),
                };
                strength.limit_step(fastest.recip(), range, frequency)
            }
        })
    }

    fn courant_limit(&self) -> f64 {
        match self.method {
            Method::DiscontinuousFlux => 0.5,
            method if method.is_implicit() => f64::INFINITY,
            _ => 1.0,
        }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        Solution::on_cells(&self.row.line).with("u", state)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let ([left, right], last) = (self.row.ends.ghosts(0, state, 0, 1.0, time), state.len() - 1);
        let fluxes = |face: usize, states: [f64; 2]| {
            let values = states.map(|u| self.flux.value(u));
            self.face_fluxes(face, states, values, time).unwrap_or(values)
        };
        summary(state, |cell| self.row.line.widths()[cell])
            .with_outflows(-fluxes(0, [left, state[0]])[1], fluxes(last + 1, [state[last], right])[0])
    }
}
