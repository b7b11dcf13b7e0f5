//! Fluxes that allow for the waves which run along a face during the step.
//!
//! Index 0 of a pair of halves is the part with positive speeds, and index 1 that with negative ones.

use super::frame::{Band, Stencil};
use crate::schemes::fv::Failure;
use crate::schemes::fv::flux::Flux;
use crate::schemes::models::scalar::primitive::Primitive;

/// What the fluxes need to know of one state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Parts {
    u: f64,
    /// f and g.
    values: [f64; 2],
    /// The two Engquist-Osher halves of each.
    halves: [[f64; 2]; 2],
    /// The primitive of the product of the slopes of a half of f and a half of g.
    products: [[f64; 2]; 2],
}

/// The halves of two fluxes and the primitives of their products, piece by piece between the sonic points.
#[derive(Debug)]
pub(super) struct Tables {
    pub fluxes: [Flux; 2],
    /// The primitive of f' g'.
    product: Primitive,
    breaks: Vec<f64>,
    /// On each piece, which half of each flux varies, and the constants that make the parts continuous.
    pieces: Vec<([usize; 2], Parts)>,
}

impl Tables {
    pub fn new(fluxes: [Flux; 2], range: [f64; 2]) -> Self {
        let product = Primitive::new(&|u| fluxes[0].speed(u) * fluxes[1].speed(u), &[], range);
        let mut breaks: Vec<f64> = fluxes.iter().flat_map(Flux::turns).map(|turn| turn.at).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        let piece = |&start: &f64| {
            (fluxes.each_ref().map(|flux| usize::from(!flux.rises_after(start))), Parts::default())
        };
        let pieces = [f64::NEG_INFINITY].iter().chain(&breaks).map(piece).collect();
        let mut tables = Self { fluxes, product, breaks, pieces };
        let anchor = tables.piece(range[0].midpoint(range[1]));
        (anchor..tables.breaks.len()).for_each(|joint| tables.join(joint, joint, joint + 1));
        (0..anchor).rev().for_each(|joint| tables.join(joint, joint + 1, joint));
        tables
    }

    /// Sets the constants of the piece `next` from those of `known`, which it meets at a break.
    fn join(&mut self, joint: usize, known: usize, next: usize) {
        let (u, product) = (self.breaks[joint], self.product.at(self.breaks[joint]));
        let values = self.fluxes.each_ref().map(|flux| flux.value(u));
        let whole = add(self.pieces[known], u, values, product);
        self.pieces[next].1 = add((self.pieces[next].0, whole), u, values.map(|value| -value), -product);
    }

    fn piece(&self, u: f64) -> usize {
        self.breaks.partition_point(|&point| point <= u)
    }

    fn parts(&self, u: f64, values: [f64; 2]) -> Parts {
        add(self.pieces[self.piece(u)], u, values, self.product.at(u))
    }

    fn parts_at(&self, u: f64) -> Parts {
        self.parts(u, self.fluxes.each_ref().map(|flux| flux.value(u)))
    }

    /// For speeds >= 0, what the wave from `p` to `q` changes in one flux, times its speed in the other direction.
    pub fn crossing(&self, p: f64, q: f64) -> f64 {
        let rise = |flux: &Flux| flux.value(q) - flux.value(p);
        match &self.fluxes {
            _ if p == q => 0.0,
            [f, g] if p > q && !f.are_close(p, q) => rise(f) * rise(g) / (q - p),
            _ => self.product.at(q) - self.product.at(p),
        }
    }

    /// The halves of a convex flux at its minimum, if it has one.
    pub fn floors(&self) -> [Option<[f64; 2]>; 2] {
        [0, 1].map(|axis| self.fluxes[axis].turns().first().map(|turn| self.parts_at(turn.at).halves[axis]))
    }
}

#[inline]
fn add(
    ([along_x, along_y], mut parts): ([usize; 2], Parts),
    u: f64,
    values: [f64; 2],
    product: f64,
) -> Parts {
    let share = |active: bool, value: f64| if active { value } else { 0.0 };
    for half in 0..2 {
        parts.halves[0][half] += share(half == along_x, values[0]);
        parts.halves[1][half] += share(half == along_y, values[1]);
        for other in 0..2 {
            parts.products[half][other] += share(half == along_x && other == along_y, product);
        }
    }
    Parts { u, values, ..parts }
}

/// One step of the genuinely two-dimensional schemes.
pub(super) struct Transverse<'a> {
    pub tables: &'a Tables,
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
    fn means<const AXIS: usize>(&self, before: &Parts, own: &Parts, after: &Parts) -> [f64; 2] {
        let (across, ratio) = (1 - AXIS, self.ratios[1 - AXIS]);
        let travel = |p: &Parts, q: &Parts| ratio * (q.values[across] - p.values[across]) / (q.u - p.u);
        let shock = |p: &Parts, q: &Parts| {
            (self.shocks && p.u > q.u && !self.tables.fluxes[across].are_close(p.u, q.u))
                .then(|| travel(p, q))
        };
        let shocks = (shock(before, own), shock(own, after));
        let mean = |half: usize| {
            let height = |parts: &Parts| parts.halves[AXIS][half] - own.halves[AXIS][half];
            let fan = |parts: &Parts, way: usize| {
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
    fn prepare(&self, Band { u, values: [f, g], parts, vertical }: &mut Band) {
        parts.clear();
        parts.extend(u.iter().zip(f.iter().zip(g)).map(|(&u, (&f, &mut g))| self.tables.parts(u, [f, g])));
        vertical.clear();
        vertical.extend(parts.windows(3).map(|near| self.means::<1>(&near[0], &near[1], &near[2])));
    }

    fn update(
        &self,
        _: usize,
        [below, own, above]: &[Band; 3],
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
        bands: &[Band; 3],
        fluxes: &mut [f64],
        new: &mut [f64],
    ) -> Result<(), Failure> {
        let (Band { u, values: [f, _], .. }, [along_x, along_y]) = (&bands[1], self.ratios);
        new.copy_from_slice(&u[1..u.len() - 1]);
        if along_x > 0.0 {
            self.fluxes[0].godunov_many([u, &u[1..]], [f, &f[1..]], fluxes);
            new.iter_mut()
                .zip(fluxes.iter().zip(&fluxes[1..]))
                .for_each(|(new, (west, east))| *new -= along_x * (east - west));
        }
        for (pair, ratio) in bands.windows(2).zip([along_y, -along_y]).filter(|_| along_y > 0.0) {
            let states = [&pair[0].u[1..], &pair[1].u[1..]];
            self.fluxes[1].godunov_many(states, [&pair[0].values[1][1..], &pair[1].values[1][1..]], fluxes);
            new.iter_mut().zip(&*fluxes).for_each(|(new, flux)| *new += ratio * flux);
        }
        Ok(())
    }
}
