//! The two fluxes split by the sign of their speeds, and the primitives that transverse waves need.
//!
//! Index 0 of a pair of halves is the part with positive speeds, and index 1 that with negative ones.

use crate::schemes::fv::flux::Flux;
use crate::schemes::models::scalar::primitive::Primitive;

/// What the fluxes need to know of one state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SplitState {
    pub u: f64,
    /// f and g.
    pub values: [f64; 2],
    /// The two Engquist-Osher halves of each.
    pub halves: [[f64; 2]; 2],
    /// The primitive of the product of the slopes of a half of f and a half of g.
    pub products: [[f64; 2]; 2],
}

/// The halves of two fluxes and the primitives of their products, piece by piece between the sonic points.
#[derive(Debug)]
pub(super) struct SplitFluxes {
    pub fluxes: [Flux; 2],
    /// The range of the data.
    pub range: [f64; 2],
    /// The primitive of f' g'.
    product: Primitive,
    breaks: Vec<f64>,
    /// On each piece, which half of each flux varies, and the constants that make the parts continuous.
    pieces: Vec<([usize; 2], SplitState)>,
}

impl SplitFluxes {
    pub fn new(fluxes: [Flux; 2], range: [f64; 2]) -> Self {
        let product = Primitive::new(&|u| fluxes[0].speed(u) * fluxes[1].speed(u), &[], range);
        let mut breaks: Vec<f64> = fluxes.iter().flat_map(Flux::turns).map(|turn| turn.at).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        let piece = |&start: &f64| {
            (fluxes.each_ref().map(|flux| usize::from(!flux.rises_after(start))), SplitState::default())
        };
        let pieces = [f64::NEG_INFINITY].iter().chain(&breaks).map(piece).collect();
        let mut split = Self { fluxes, range, product, breaks, pieces };
        let anchor = split.piece(range[0].midpoint(range[1]));
        (anchor..split.breaks.len()).for_each(|joint| split.join(joint, joint, joint + 1));
        (0..anchor).rev().for_each(|joint| split.join(joint, joint + 1, joint));
        split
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

    pub fn parts(&self, u: f64, values: [f64; 2]) -> SplitState {
        add(self.pieces[self.piece(u)], u, values, self.product.at(u))
    }

    fn parts_at(&self, u: f64) -> SplitState {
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

    /// The halves of each flux at the minimum that lies downhill from the data, if there is one.
    pub fn floors(&self) -> [Option<[f64; 2]>; 2] {
        let middle = self.range[0].midpoint(self.range[1]);
        [0, 1].map(|axis| {
            let (flux, turns) = (&self.fluxes[axis], self.fluxes[axis].turns());
            let (below, above) = turns.split_at(turns.partition_point(|turn| turn.at <= middle));
            let minimum = if flux.rises_after(middle) { below.last() } else { above.first() };
            minimum.map(|turn| self.parts_at(turn.at).halves[axis])
        })
    }
}

#[inline]
fn add(
    ([along_x, along_y], mut parts): ([usize; 2], SplitState),
    u: f64,
    values: [f64; 2],
    product: f64,
) -> SplitState {
    let share = |active: bool, value: f64| if active { value } else { 0.0 };
    for half in 0..2 {
        parts.halves[0][half] += share(half == along_x, values[0]);
        parts.halves[1][half] += share(half == along_y, values[1]);
        for other in 0..2 {
            parts.products[half][other] += share(half == along_x && other == along_y, product);
        }
    }
    SplitState { u, values, ..parts }
}
