//! The solutions of `w' = Λ w + q` for a block diagonal `Λ` (proofs/contraction.md, Lemma 9).

use std::ops::Range;

use super::piece::LocalRadii;
use crate::trusted::interval::{Enclosure, Interval, Upper};

/// Coordinates that are bounded together.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) modes: Range<usize>,
    /// The side at which they equal their amplitudes, if there is one.
    pub(super) start: Option<usize>,
    /// The most that a forcing of 1 adds to them.
    pub(super) gain: Upper,
    /// The most of an amplitude of 1 that reaches a side other than the start, without being in the linear part there.
    pub(super) leak: Upper,
}

impl Block {
    /// A coordinate whose row and column of `Λ` are zero.
    pub(super) fn slow(mode: usize, start: Option<usize>, gain: Upper) -> Self {
        Self { modes: mode..mode + 1, start, gain, leak: Upper::ZERO }
    }
}

/// A positive rate at which the Euclidean norm of every solution of `w' = Λ w` decays, or NaN; by Gershgorin's theorem for
/// the `symmetric` part `(Λ + Λᵀ)/2`.
pub(super) fn decay_rate(size: usize, symmetric: impl Fn(usize, usize) -> Interval) -> f64 {
    let of_row = |row: usize| {
        let others = (0..size)
            .filter(|&column| column != row)
            .map(|column| Upper::abs(symmetric(row, column).magnitude()));
        -(symmetric(row, row) + others.sum::<Upper>().get()).upper()
    };
    (0..size)
        .map(of_row)
        .fold(f64::MAX, |least, rate| if rate > 0.0 && least > 0.0 { least.min(rate) } else { f64::NAN })
}

/// A bound on each coordinate at every point.
pub(super) fn sizes(blocks: &[Block], radii: LocalRadii<'_>) -> Vec<Upper> {
    by_block(blocks, |block, mode| radii.amplitudes[mode] + block.gain * radii.forcing[mode])
}

/// A bound on each coordinate at one side, less its linear part.
pub(super) fn rest(blocks: &[Block], side: usize, amplitudes: &[Upper], forcing: &[Upper]) -> Vec<Upper> {
    by_block(blocks, |block, mode| match block.start == Some(side) {
        true => Upper::ZERO,
        false => block.leak * amplitudes[mode] + block.gain * forcing[mode],
    })
}

/// For each coordinate, the sum of `term` over its block.
fn by_block(blocks: &[Block], term: impl Fn(&Block, usize) -> Upper) -> Vec<Upper> {
    let sum = |block: &Block| block.modes.clone().map(|mode| term(block, mode)).sum();
    blocks.iter().flat_map(|block| std::iter::repeat_n(sum(block), block.modes.len())).collect()
}
