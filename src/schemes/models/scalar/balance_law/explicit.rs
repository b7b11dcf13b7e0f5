//! The explicit steps. Each face has two fluxes, one for the cell on its left and one for that on its right.

use super::method::Method;
use super::scheme::{BalanceLaw, Forcing};
use crate::schemes::fv::flux::{Flux, between, engquist_osher, godunov};
use crate::schemes::fv::{Failure, brief};
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::interface::stepped_flux;
use crate::schemes::models::scalar::law::sonic_state;
use crate::trusted::expr::vectorised;

/// Cells that are stepped together, with all their working in the first cache.
const BLOCK: usize = 512;

/// Whether the waves of two states run into each other. A state that is sonic but for rounding has no direction.
fn is_transonic_shock(flux: &Flux, [p, q]: [f64; 2]) -> bool {
    let is_clear = |sonic: f64| !flux.are_close(sonic, p) && !flux.are_close(sonic, q);
    between(flux.turns(), [p, q]).iter().any(|turn| is_clear(turn.at))
        && flux.speed(p) > 0.0
        && flux.speed(q) < 0.0
}

impl BalanceLaw {
    pub fn step_explicitly(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let plain = self.forcing.is_none() || matches!(self.method, Method::Godunov | Method::Splitting);
        if plain && !self.method.is_kinetic() {
            self.conserve(old, new, time, dt);
        } else {
            self.load(old, time);
            let fluxes = |face: usize| {
                let (states, values) = self.sides(face);
                self.face_fluxes(face, states, values, time)
                    .map_err(|failure| failure.in_cell(face.saturating_sub(1)))
            };
            let mut behind = fluxes(0)?;
            for (cell, width) in self.row.line.widths().iter().enumerate() {
                let ahead = fluxes(cell + 1)?;
                new[cell] = old[cell] - dt / width * (ahead[0] - behind[1]);
                behind = ahead;
            }
        }
        if let Some(Forcing { source, jumps, .. }) = &self.forcing
            && matches!(self.method, Method::Godunov | Method::EngquistOsher | Method::Splitting)
        {
            for (cell, (new, &x)) in new.iter_mut().zip(self.row.line.centres()).enumerate() {
                let rate = self.row.slope(jumps, cell);
                *new = match self.method {
                    Method::Splitting => source.integrate(rate, *new, [x, 0.0], time, dt),
                    _ => *new + dt * rate * source.at(old[cell], [x, 0.0], time),
                };
            }
        }
        Ok(())
    }

    /// Godunov's scheme without a source, in loops that vectorise.
    fn conserve(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) {
        let ghosts = self.row.ends.ghosts(0, old, 0, 1.0, time);
        for buffer in [&mut self.u, &mut self.f, &mut self.fluxes] {
            buffer.resize(BLOCK.min(old.len()) + 2, 0.0);
        }
        for (start, new) in (0..).step_by(BLOCK).zip(new.chunks_mut(BLOCK)) {
            let (cells, end) = (new.len(), start + new.len());
            let u = if start > 0 && end < old.len() {
                &old[start - 1..=end]
            } else {
                self.u[0] = start.checked_sub(1).map_or(ghosts[0], |before| old[before]);
                self.u[1..=cells].copy_from_slice(&old[start..end]);
                self.u[cells + 1] = old.get(end).copied().unwrap_or(ghosts[1]);
                &self.u[..cells + 2]
            };
            let (f, fluxes) = (&mut self.f[..cells + 2], &mut self.fluxes[..=cells]);
            self.flux.values(u, f, &mut self.scratch);
            self.flux.godunov_many([u, &u[1..]], [f, &f[1..]], fluxes);
            let updates = new.iter_mut().zip(&u[1..]).zip(fluxes.iter().zip(&fluxes[1..]));
            if self.row.uniform {
                let ratio = dt / self.row.line.spacing();
                vectorised(|| {
                    updates.for_each(|((new, u), (behind, ahead))| *new = u - ratio * (ahead - behind))
                });
            } else {
                let updates = updates.zip(&self.row.line.widths()[start..]);
                updates.for_each(|(((new, u), (behind, ahead)), width)| {
                    *new = u - dt / width * (ahead - behind)
                });
            }
        }
    }

    /// What leaves the cell on the left of a face, and what enters that on its right. They differ by the source.
    pub fn face_fluxes(
        &self,
        face: usize,
        states: [f64; 2],
        values: [f64; 2],
        time: f64,
    ) -> Result<[f64; 2], Failure> {
        match (&self.forcing, self.balance(face)) {
            _ if self.method.is_kinetic() => Ok([engquist_osher(states, values, self.flux.turns()); 2]),
            (_, Some((flow, jump))) if self.method.shifts() => {
                self.shifted_fluxes(flow, jump, states, values)
            }
            (Some(forcing), _) if self.method == Method::DiscontinuousFlux => {
                let jump = self.frozen_source(forcing, face, states, values, time);
                let flux = stepped_flux(&self.flux, states, values, jump).ok_or_else(|| {
                    Failure::new(format!("no state has a flux that balances a source of {} on one face; refine the mesh, or use `splitting`", brief(jump)))
                })?;
                Ok([flux, flux + jump])
            }
            _ => Ok([godunov(states, values, self.flux.turns()); 2]),
        }
    }

    /// The integral of the source between the points on the two sides of a face.
    pub fn frozen_source(
        &self,
        forcing: &Forcing,
        face: usize,
        states: [f64; 2],
        values: [f64; 2],
        time: f64,
    ) -> f64 {
        let at =
            |side: usize| forcing.source.at(states[side], [self.row.inner_point(face + side), 0.0], time);
        match (forcing.jumps[face], &forcing.flow) {
            (0.0, _) => 0.0,
            (jump, Some(flow)) => jump * flow.mean_gain(states, values),
            (jump, None) => jump * at(0).midpoint(at(1)),
        }
    }

    fn shifted_fluxes(
        &self,
        flow: &SteadyFlow,
        jump: f64,
        [p, q]: [f64; 2],
        [fp, fq]: [f64; 2],
    ) -> Result<[f64; 2], Failure> {
        let flux = &self.flux;
        let jump = match self.method {
            Method::WellBalanced => return self.upwind_fluxes(flow, jump, [p, q], [fp, fq]),
            // A shock that faces both ways stands on the face, where the source has no width to act on.
            Method::Sonic if is_transonic_shock(flux, [p, q]) => 0.0,
            Method::Sonic if self.limiter => flow.limit(jump, [p, q]),
            _ => jump,
        };
        if jump == 0.0 {
            return Ok([godunov([p, q], [fp, fq], flux.turns()); 2]);
        }
        let (from_left, from_right) = (flow.shift(p, jump)?, flow.shift(q, -jump)?);
        Ok([
            godunov([p, from_right], [fp, flux.value(from_right)], flux.turns()),
            godunov([from_left, q], [flux.value(from_left), fq], flux.turns()),
        ])
    }

    /// The same when all the waves run one way, so that only the upwind state is shifted.
    fn upwind_fluxes(
        &self,
        flow: &SteadyFlow,
        jump: f64,
        [p, q]: [f64; 2],
        [fp, fq]: [f64; 2],
    ) -> Result<[f64; 2], Failure> {
        let rightwards = self.flux.speed(p) > 0.0;
        let shifted = if rightwards { flow.shift(p, jump)? } else { flow.shift(q, -jump)? };
        if let Some(sonic) = sonic_state(&self.flux, [p.min(q).min(shifted), p.max(q).max(shifted)]) {
            return Err(Failure::new(format!(
                "the law has become resonant, with a speed of 0 at u = {}; the scheme `well-balanced-sonic` applies",
                brief(sonic)
            )));
        }
        let value = self.flux.value(shifted);
        Ok(if rightwards { [fp, value] } else { [value, fq] })
    }
}
