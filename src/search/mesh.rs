//! Choosing the pieces, by halving them and by merging halves again.

use nalgebra::DMatrix;

use super::Iterate;

/// A piece is resolved if its coefficients from this mode on are below a tolerance.
const TESTED_MODE: usize = 17;
/// The tolerance for a proof. Decay at this rate reaches 1e-22 at mode 32, and the test stays well above rounding.
pub(super) const FINE: f64 = 2e-12;
/// The tolerance on the way to a solution.
pub(super) const ROUGH: f64 = 1e-5;
/// A field that is this much smaller than the largest is judged on that scale, since it may be rounding noise.
const SMALLEST_SCALE: f64 = 1e-5;
/// The shortest piece, as a fraction of the domain.
const SHORTEST: f64 = 1e-11;

/// Whether the series in the columns of `piece`, of the given sizes, are resolved to `tolerance`.
fn is_resolved(piece: &DMatrix<f64>, scales: &[f64], tolerance: f64) -> bool {
    let resolved = |(series, scale): (&[f64], &f64)| {
        series.iter().skip(TESTED_MODE).all(|c| c.abs() <= tolerance * scale)
    };
    piece.as_slice().chunks_exact(piece.nrows()).zip(scales).all(resolved)
}

impl Iterate {
    /// For each piece, whether it is too long for `tolerance`.
    pub(super) fn unresolved(&self, tolerance: f64) -> Vec<bool> {
        let scales = self.field_scales(SMALLEST_SCALE);
        self.pieces.iter().map(|piece| !is_resolved(piece, &scales, tolerance)).collect()
    }

    /// With the marked pieces halved. Fails, with the position of the shortest of them, if a piece would be too short
    /// or there would be over `most`.
    pub(super) fn halved(&self, marked: &[bool], most: usize) -> Result<Self, f64> {
        let chosen: Vec<_> =
            self.cuts.windows(2).zip(marked).filter(|(_, marked)| **marked).map(|(ends, _)| ends).collect();
        let shortest = chosen.iter().min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        if let Some(ends) =
            shortest.filter(|ends| ends[1] - ends[0] < SHORTEST || marked.len() + chosen.len() > most)
        {
            return Err(ends[0].midpoint(ends[1]));
        }
        let mut cuts: Vec<f64> =
            chosen.iter().map(|ends| ends[0].midpoint(ends[1])).chain(self.cuts.clone()).collect();
        cuts.sort_by(f64::total_cmp);
        Ok(self.resampled(&cuts, self.modes()))
    }

    /// With halves merged wherever the whole is resolved well within `tolerance`.
    pub(super) fn merged(mut self, tolerance: f64) -> Self {
        let scales = self.field_scales(SMALLEST_SCALE);
        let mut piece = 0;
        while let Some(&[from, middle, to]) = self.cuts.get(piece..piece + 3) {
            let are_halves = middle - from == to - middle && from % (to - from) == 0.0;
            let whole = are_halves.then(|| self.resampled(&[from, to], self.modes()).pieces.swap_remove(0));
            if let Some(whole) = whole.filter(|whole| is_resolved(whole, &scales, tolerance / 4.0)) {
                self.cuts.remove(piece + 1);
                self.pieces.splice(piece..piece + 2, [whole]);
                piece = piece.saturating_sub(1);
            } else {
                piece += 1;
            }
        }
        self
    }
}
