//! Choosing the pieces, by halving them and by merging halves again.

use nalgebra::DMatrix;

use super::{FloatModel, Iterate};

/// A piece is resolved if its coefficients from this mode on are below a tolerance.
pub(super) const TESTED_MODE: usize = 17;
/// The tolerance for a proof. The test stays well above rounding, and decay at this rate gives 0.63 digits a mode.
pub(super) const FINE: f64 = 2e-11;
/// The tolerance on the way to a solution.
pub(super) const ROUGH: f64 = 1e-5;
/// The shortest piece: beside its place, so that its ends differ in many bits, and beside the domain.
const SHORTEST: [f64; 2] = [1e-14, 1e-30];
/// The most pieces that a search may use.
pub(super) const PIECE_LIMIT: usize = 50_000;

/// Whether the series in the columns of `piece`, of the given sizes, are resolved to `tolerance`.
pub(super) fn is_resolved(piece: &DMatrix<f64>, scales: &[f64], tolerance: f64) -> bool {
    let resolved = |(series, scale): (&[f64], &f64)| {
        series.iter().skip(TESTED_MODE).all(|c| c.abs() <= tolerance * scale)
    };
    piece.as_slice().chunks_exact(piece.nrows()).zip(scales).all(resolved)
}

pub(super) fn is_too_short(from: f64, to: f64) -> bool {
    to - from < (SHORTEST[0] * to).max(SHORTEST[1])
}

impl Iterate {
    /// For each piece, whether it is too long for `tolerance`.
    pub(super) fn unresolved(&self, model: &FloatModel, tolerance: f64) -> Vec<bool> {
        self.pieces
            .iter()
            .zip(model.scales(self))
            .map(|(piece, scales)| !is_resolved(piece, &scales, tolerance))
            .collect()
    }

    /// With the marked pieces halved. Fails, with the position of the shortest of them, if a piece would be too short
    /// or there would be too many.
    pub(super) fn halved(&self, marked: &[bool]) -> Result<Self, f64> {
        let chosen: Vec<_> =
            self.cuts.windows(2).zip(marked).filter(|(_, marked)| **marked).map(|(ends, _)| ends).collect();
        let shortest = chosen.iter().min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let too_short = chosen.iter().find(|ends| is_too_short(ends[0], ends[1]));
        if let Some(ends) = too_short.or(shortest.filter(|_| marked.len() + chosen.len() > PIECE_LIMIT)) {
            return Err(ends[0].midpoint(ends[1]));
        }
        let mut cuts: Vec<f64> =
            chosen.iter().map(|ends| ends[0].midpoint(ends[1])).chain(self.cuts.clone()).collect();
        cuts.sort_by(f64::total_cmp);
        Ok(self.resampled(&cuts, self.modes()))
    }

    /// With halves merged wherever the whole is resolved well within `tolerance`.
    pub(super) fn merged(mut self, model: &FloatModel, tolerance: f64) -> Self {
        let (mut scales, mut piece) = (model.scales(&self), 0);
        while let Some(&[from, middle, to]) = self.cuts.get(piece..piece + 3) {
            let are_halves = middle - from == to - middle
                && from % (to - from) == 0.0
                && middle.fract() != 0.0
                && !model.system.regions[self.region(piece)].is_zone;
            let whole = are_halves.then(|| self.resampled(&[from, to], self.modes()).pieces.swap_remove(0));
            // Sampling misses a layer at an end, so the whole must end where its halves do.
            let keeps_ends = |whole: &DMatrix<f64>| {
                let gap = |side: usize, field: usize| {
                    super::iterate::end_value(whole.column(field).as_slice(), side)
                        - self.end(piece + side, side, field)
                };
                (0..2).all(|side| {
                    scales[piece + side]
                        .iter()
                        .enumerate()
                        .all(|(field, scale)| gap(side, field).abs() <= tolerance * scale)
                })
            };
            if let Some(whole) =
                whole.filter(|whole| is_resolved(whole, &scales[piece], tolerance / 4.0) && keeps_ends(whole))
            {
                self.cuts.remove(piece + 1);
                self.pieces.splice(piece..piece + 2, [whole]);
                scales.remove(piece + 1);
                piece = piece.saturating_sub(1);
            } else {
                piece += 1;
            }
        }
        self
    }
}
