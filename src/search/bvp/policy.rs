//! How finely a proof is attempted, and what is changed when it fails.

use super::iterate::largest;
use super::model::zone_precision;
use crate::search::Options;
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::Space;
use crate::trusted::interval::Upper;
use crate::trusted::proof::{Bounds, Discretisation, Rejection, Terms};

/// The digits aimed at when none are asked for. A proof with fewer is still a proof.
pub(super) const DEFAULT_DIGITS: u32 = 16;
/// A residual has this many digits more than the enclosures are to have: the bounds lose about half of them, and the rest come free.
const GUARD_DIGITS: u32 = 11;
/// The digits that each mode adds on pieces that are resolved.
const DIGITS_PER_MODE: f64 = 0.65;

/// The ways to treat the linearised equations, from cheap to dear: their bits, and whether pieces may be stiff. A stiff piece only
/// bounds how its fast modes reach its far end, and so cannot follow a coupling that is exponentially small.
const TIERS: [(u32, bool); 5] = [(53, true), (110, true), (128, false), (320, false), (800, false)];

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) digits: u32,
    tier: usize,
}

/// What stands between an attempt and a proof.
pub(super) enum Obstacle {
    /// The marked pieces are too long.
    Pieces(Vec<bool>),
    /// The linearised problem amplifies more than its bounds can bear.
    Conditioning,
    /// The residual is too large beside the nonlinear terms.
    Residual,
    /// A tail is not small, or its equations are not near their limit.
    Tail,
    /// Nothing that the search could change is at fault.
    Final(String),
}

impl Plan {
    pub(super) fn new(digits: u32) -> Self {
        Self { digits: digits.min(Options::DIGIT_LIMIT + 15), tier: 0 }
    }

    pub(super) fn may_be_stiff(self) -> bool {
        TIERS[self.tier].1
    }

    /// The next tier, if there is one.
    pub(super) fn sharper(self) -> Option<Self> {
        (self.tier + 1 < TIERS.len()).then_some(Self { tier: self.tier + 1, ..self })
    }

    pub(super) fn with_more_digits(self, more: u32) -> Self {
        Self { tier: self.tier, ..Self::new(self.digits + more) }
    }

    /// The digits of a residual. Those that the linearised problem needs may be lost in it.
    pub(super) fn residual_digits(self) -> u32 {
        let lost = (f64::from(TIERS[self.tier].0 - 53) * std::f64::consts::LOG10_2) as u32;
        (self.digits + GUARD_DIGITS + if self.may_be_stiff() { lost / 3 } else { lost }).min(284)
    }

    /// The relative accuracy to which a centre is polished.
    pub(super) fn accuracy(self) -> f64 {
        0.1f64.powi(self.residual_digits() as i32)
    }

    /// The discretisation with no cuts yet.
    pub(super) fn discretisation(self, system: &System) -> Discretisation {
        let digits = f64::from(self.residual_digits());
        let cancels = (0..2).any(|side| {
            system.zones[side].is_some()
                && system.names.domain[side].is_some_and(|end| !system.names.graph.is(end, 0))
        });
        let precision = ((digits + 4.0) * std::f64::consts::LOG2_10) as u32
            + if cancels { zone_precision(system) - 96 } else { 0 };
        let modes = (digits / DIGITS_PER_MODE).ceil().max(24.0) as usize;
        Discretisation {
            cuts: Vec::new(),
            modes,
            precision: precision.clamp(64, Space::PRECISION_LIMIT),
            linear_precision: TIERS[self.tier].0,
        }
    }
}

impl Obstacle {
    pub(super) fn in_words(&self) -> String {
        match self {
            Self::Pieces(marked) => format!(
                "{} of {} pieces are too long",
                marked.iter().filter(|own| **own).count(),
                marked.len()
            ),
            Self::Conditioning => "the problem is ill-conditioned".to_owned(),
            Self::Residual => "the residual is too large".to_owned(),
            Self::Tail => "a tail starts too early".to_owned(),
            Self::Final(reason) => reason.clone(),
        }
    }

    /// Reads a rejection of a centre with so many `pieces`.
    pub(super) fn of(rejection: Rejection, pieces: usize) -> Self {
        match rejection {
            Rejection::Pieces(marked) => Self::Pieces(marked),
            Rejection::Tail => Self::Tail,
            Rejection::Singular => Self::Conditioning,
            Rejection::NoContraction(bounds) => Self::of_bounds(&bounds, pieces),
            Rejection::Other(reason) => Self::Final(reason),
        }
    }

    fn of_bounds(bounds: &Bounds, pieces: usize) -> Self {
        let shape = &bounds.shape;
        let first = bounds.image(&vec![Upper::abs(1e-290); shape.radii()], Terms::All);
        let forcing = |image: &[Upper], piece: usize| {
            largest(
                image[shape.numbers() + piece * shape.fields..][..shape.fields]
                    .iter()
                    .map(|bound| bound.get()),
            )
        };
        let undefined: Vec<_> = (0..shape.pieces).map(|piece| forcing(&first, piece).is_infinite()).collect();
        if undefined[pieces..].contains(&true) {
            return Self::Tail;
        } else if undefined.contains(&true) {
            return Self::Pieces(undefined[..pieces].to_vec());
        } else if largest(first.iter().map(|bound| bound.get())).is_infinite() {
            return Self::Final("a condition is not smooth at the solution".to_owned());
        }
        let has_tails = shape.pieces > pieces;
        match linear_growth(bounds, first) {
            // A box that is mapped into a little less than itself leaves no room for the other terms.
            growth if growth < 0.8 => Self::Residual,
            _ if has_tails => Self::Tail,
            _ => Self::Conditioning,
        }
    }
}

/// About the factor by which the linear terms enlarge a box, by the power method from `radii`.
fn linear_growth(bounds: &Bounds, mut radii: Vec<Upper>) -> f64 {
    const SETTLING: usize = 8;
    const MEASURED: usize = 6;
    let mut logarithm = 0.0;
    for step in 0..SETTLING + MEASURED {
        let size = largest(radii.iter().map(|bound| bound.get()));
        if !size.is_normal() {
            return if size.is_finite() { 0.0 } else { size };
        }
        logarithm += if step < SETTLING { 0.0 } else { size.ln() };
        radii = bounds.image(&radii.iter().map(|bound| bound.over(size)).collect::<Vec<_>>(), Terms::Linear);
    }
    (logarithm / MEASURED as f64).exp()
}
