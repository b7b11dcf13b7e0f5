//! Fluxes that allow for the waves which run along a face during the step.
//!
//! Index 0 of a pair of halves is the part with positive speeds, and index 1 that with negative ones.

use super::padded::{PaddedRow, Stencil};
use super::split_fluxes::{SplitFluxes, SplitState};
use crate::schemes::fv::Failure;
use crate::schemes::fv::flux::Flux;

/// One step of the genuinely two-dimensional schemes.
pub(super) struct Transverse<'a> {
    pub split: &'a SplitFluxes,
    /// dt/dx and dt/dy.
    pub ratios: [f64; 2],
    /// Whether a falling jump runs along a face as a shock. Otherwise each of its levels keeps its own speed.
    pub shocks: bool,
    /// For an axis whose normal flux is Godunov's, the halves at the sonic point.
    pub floors: [Option<[f64; 2]>; 2],
}

impl Transverse<'_> {
    /// The means over the step of the halves of the flux along `AXIS`, on the sides of a cell that lies between
    /// two others in the other direction.
    #[inline]
    fn means<const AXIS: usize>(
        &self,
        before: &SplitState,
        own: &SplitState,
        after: &SplitState,
    ) -> [f64; 2] {
        let (across, ratio) = (1 - AXIS, self.ratios[1 - AXIS]);
        let travel =
            |p: &SplitState, q: &SplitState| ratio * (q.values[across] - p.values[across]) / (q.u - p.u);
        let shock = |p: &SplitState, q: &SplitState| {
            (self.shocks && p.u > q.u && !self.split.fluxes[across].are_close(p.u, q.u)).then(|| travel(p, q))
        };
        let shocks = (shock(before, own), shock(own, after));
        let mean = |half: usize| {
            let height = |parts: &SplitState| parts.halves[AXIS][half] - own.halves[AXIS][half];
            let fan = |parts: &SplitState, way: usize| {
                let (first, second) = if AXIS == 0 { (half, way) } else { (way, half) };
                ratio * (parts.products[first][second] - own.products[first][second])
            };
            let swept = match shocks {
                // The two shocks meet inside the cell, at the part `r` of the step, and go on as one.
                (Some(up), Some(down)) if up > 0.0 && down < 0.0 && up - down > 1.0 => {
                    let r = (up - down).recip();
                    let reach =
                        |speed: f64| speed * r * (2.0 - r) + travel(before, after) * (1.0 - r).powi(2);
                    height(before) * reach(up) - height(after) * reach(down)
                }
                (up, down) => {
                    up.map_or(fan(before, 0), |up| up.max(0.0) * height(before))
                        - down.map_or(fan(after, 1), |down| down.min(0.0) * height(after))
                }
            };
            own.halves[AXIS][half] + 0.5 * swept
        };
        [mean(0), mean(1)]
    }

    #[inline]
    fn flux(&self, axis: usize, behind: [f64; 2], ahead: [f64; 2]) -> f64 {
        self.floors[axis]
            .map_or(behind[0] + ahead[1], |floors| (behind[0] + floors[1]).max(ahead[1] + floors[0]))
    }
}

impl Stencil for Transverse<'_> {
    fn prepare(&self, PaddedRow { u, values: [f, g], parts, vertical }: &mut PaddedRow) {
        parts.clear();
        parts.extend(u.iter().zip(f.iter().zip(g)).map(|(&u, (&f, &mut g))| self.split.parts(u, [f, g])));
        vertical.clear();
        vertical.extend(parts.windows(3).map(|near| self.means::<1>(&near[0], &near[1], &near[2])));
    }

    fn update(
        &self,
        _: usize,
        [below, own, above]: &[PaddedRow; 3],
        _: &mut [f64],
        new: &mut [f64],
    ) -> Result<(), Failure> {
        let means = |i: usize| self.means::<0>(&below.parts[i], &own.parts[i], &above.parts[i]);
        let mut here = means(1);
        let mut west = self.flux(0, means(0), here);
        for (i, new) in new.iter_mut().enumerate() {
            let next = means(i + 2);
            let east = self.flux(0, here, next);
            let rise = self.flux(1, own.vertical[i], above.vertical[i])
                - self.flux(1, below.vertical[i], own.vertical[i]);
            *new = own.u[i + 1] - (self.ratios[0] * (east - west) + self.ratios[1] * rise);
            (here, west) = (next, east);
        }
        Ok(())
    }
}

/// One step with Godunov's flux on each face. A ratio of 0 makes it a sweep along the other axis.
pub(super) struct Donor<'a> {
    pub fluxes: &'a [Flux; 2],
    pub ratios: [f64; 2],
}

impl Stencil for Donor<'_> {
    fn update(
        &self,
        _: usize,
        near: &[PaddedRow; 3],
        fluxes: &mut [f64],
        new: &mut [f64],
    ) -> Result<(), Failure> {
        let (PaddedRow { u, values: [f, _], .. }, [along_x, along_y]) = (&near[1], self.ratios);
        new.copy_from_slice(&u[1..u.len() - 1]);
        if along_x > 0.0 {
            self.fluxes[0].godunov_many([u, &u[1..]], [f, &f[1..]], fluxes);
            new.iter_mut()
                .zip(fluxes.iter().zip(&fluxes[1..]))
                .for_each(|(new, (west, east))| *new -= along_x * (east - west));
        }
        for (pair, ratio) in near.windows(2).zip([along_y, -along_y]).filter(|_| along_y > 0.0) {
            let states = [&pair[0].u[1..], &pair[1].u[1..]];
            self.fluxes[1].godunov_many(states, [&pair[0].values[1][1..], &pair[1].values[1][1..]], fluxes);
            new.iter_mut().zip(&*fluxes).for_each(|(new, flux)| *new += ratio * flux);
        }
        Ok(())
    }
}
