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
        if let Some(forcing @ Forcing { source, jumps, .. }) = &self.forcing
            && matches!(self.method, Method::Godunov | Method::EngquistOsher | Method::Splitting)
        {
            for (cell, (new, &x)) in new.iter_mut().zip(self.row.line.centres()).enumerate() {
                *new = match self.method {
                    Method::Splitting => {
                        source.integrate(self.row.slope(jumps, cell), *new, [x, 0.0], time, dt)
                    }
                    _ => *new + dt * self.centred_source(forcing, cell, old[cell], time),
                };
            }
        }
        Ok(())
    }

    /// s z' in a cell.
    pub fn centred_source(&self, forcing: &Forcing, cell: usize, u: f64, time: f64) -> f64 {
        self.row.slope(&forcing.jumps, cell) * forcing.source.at(u, [self.row.point(cell + 1), 0.0], time)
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
        let turns = self.flux.turns();
        match &self.forcing {
            _ if self.method.is_kinetic() => Ok([engquist_osher(states, values, turns); 2]),
            Some(_) if self.method.shifts() => {
                let ([p, q], [fp, fq], [from_left, from_right]) =
                    (states, values, self.shifted_states(face, states)?);
                Ok([
                    godunov([p, from_right], [fp, self.flux.value(from_right)], turns),
                    godunov([from_left, q], [self.flux.value(from_left), fq], turns),
                ])
            }
            Some(forcing) if self.method == Method::DiscontinuousFlux => {
                let jump = self.frozen_source(forcing, face, states, values, time);
                let flux = stepped_flux(&self.flux, states, values, jump).ok_or_else(|| {
                    Failure::new(format!("no state has a flux that balances a source of {} on one face; refine the mesh, or use `splitting`", brief(jump)))
                })?;
                Ok([flux, flux + jump])
            }
            _ => Ok([godunov(states, values, turns); 2]),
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

    /// What the state on the left of a face becomes on its right, and what that on the right becomes on the left.
    pub fn shifted_states(&self, face: usize, [p, q]: [f64; 2]) -> Result<[f64; 2], Failure> {
        let Some((flow, jump)) = self.balance(face) else { return Ok([p, q]) };
        let jump = match self.method {
            Method::WellBalanced => return self.shift_upwind(flow, jump, [p, q]),
            // A shock that faces both ways stands on the face, where the source has no width to act on.
            Method::Sonic if is_transonic_shock(&self.flux, [p, q]) => 0.0,
            Method::Sonic if self.limiter => flow.limit(jump, [p, q]),
            _ => jump,
        };
        Ok([flow.shift(p, jump)?, flow.shift(q, -jump)?])
    }

    /// The same when all the waves run one way. The upwind cell feels nothing of the other, and sees itself.
    fn shift_upwind(&self, flow: &SteadyFlow, jump: f64, [p, q]: [f64; 2]) -> Result<[f64; 2], Failure> {
        let rightwards = self.flux.rises_after(p);
        let shifted = if rightwards { flow.shift(p, jump)? } else { flow.shift(q, -jump)? };
        if let Some(sonic) = sonic_state(&self.flux, [p.min(q).min(shifted), p.max(q).max(shifted)]) {
            return Err(Failure::new(format!(
                "the law has become resonant, with a speed of 0 at u = {}; the scheme `well-balanced-sonic` applies",
                brief(sonic)
            )));
        }
        Ok(if rightwards { [shifted, p] } else { [q, shifted] })
    }
}
