//! Integrals over `0 < u <= 1`, cut into pieces, of which only the first may be singular (proofs/integrals.md,
//! Theorem Q5).

use std::collections::BinaryHeap;

use super::complex::Rectangle;
use super::expansion::expand;
use super::gauss::Rule;
use super::germ::Germ;
use super::growth::Approach;
use super::oscillation::Tail;
use super::tape::Tape;
use super::{Hints, Settings};
use crate::trusted::expr::{Graph, Id, Program};
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Number, Real, Twofold};

/// The integrands, and what is asked.
pub(super) struct Quadrature<'a> {
    pub(super) graph: &'a mut Graph,
    /// The number of `u`, and the values of all variables.
    pub(super) variable: usize,
    pub(super) values: &'a [BigInterval],
    /// The error of a piece should be this many bits below the size of the integrands.
    pub(super) goal: u32,
    pub(super) budget: usize,
    pub(super) settings: &'a Settings,
    pub(super) hints: &'a Hints,
}

/// The integrand of this number could not be bounded on this piece.
pub(super) struct Obstacle {
    pub(super) part: usize,
    pub(super) span: BigInterval,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// The integral is proved to diverge at zero.
    Diverges,
    /// The integrand could not be evaluated at an ordinary point.
    Undefined,
    /// The piece cannot be cut again, and has no bound.
    Singular,
}

/// One integrand in three number types, and its germ at zero if one was needed.
struct Part {
    root: Id,
    coarse: Tape<Interval>,
    fine: Tape<BigInterval>,
    twofold: Program<Twofold>,
    is_singular: bool,
    /// With the depth at which it was last worked out.
    germ: (u32, Option<Germ>),
    /// The same, if it oscillates ever faster.
    tail: Option<Tail>,
}

struct Piece {
    part: usize,
    /// Its ends are exact.
    span: BigInterval,
    /// The length is `2^-depth`.
    depth: u32,
    /// An enclosure of its integral that needs no rule; perhaps undefined.
    crude: BigInterval,
}

/// Doubles bound the integrand on pieces down to this depth; further down they would be lost in cancellation.
const COARSE_DEPTH: u32 = 36;
/// Up to this goal, two doubles do for the sums.
const TWOFOLD_GOAL: u32 = 88;
/// The numbers of nodes of the rules.
const COUNTS: [usize; 16] = [2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512];
/// The parameters of the ellipses that are tried.
const ELLIPSES: [f64; 10] = [2.0, 2.8, 4.0, 5.5, 8.0, 16.0, 64.0, 1024.0, 1e6, 1e12];

impl Quadrature<'_> {
    fn bits(&self) -> u32 {
        if self.goal <= TWOFOLD_GOAL { 128 } else { self.goal + 24 }
    }

    /// The sum of the integrals, and whether the budget ran out. The pieces with the widest enclosures come first, so
    /// that a spike sets the scale before the flat parts are worked on.
    pub(super) fn sum(&mut self, integrands: &[Id]) -> Result<(BigInterval, bool), Obstacle> {
        let mut parts: Vec<Part> = integrands.iter().map(|&root| self.part(root)).collect();
        let whole = BigInterval::around(0, self.bits()).hull(&1.into());
        let mut fresh: Vec<_> = (0..parts.len()).map(|part| (part, whole.clone(), 0)).collect();
        let (mut order, mut pieces) = (BinaryHeap::new(), Vec::new());
        let (mut sum, mut log_scale) = (BigInterval::around(0, self.bits()), f64::NEG_INFINITY);
        loop {
            for (part, span, depth) in fresh.drain(..) {
                let (crude, log_size) = self
                    .assess(&mut parts[part], &span, depth)
                    .map_err(|cause| Obstacle { part, span: span.clone(), cause })?;
                log_scale = log_scale.max(log_size);
                // Among unbounded pieces the shortest come first, which leads straight to a singularity.
                let urgency = if crude.is_bounded() { crude.log_width().max(-1e15) as i64 } else { i64::MAX };
                order.push((urgency, depth, pieces.len()));
                pieces.push(Some(Piece { part, span, depth, crude }));
            }
            let Some(piece) = order.pop().and_then(|(_, _, slot)| pieces[slot].take()) else { break };
            let log_tolerance = log_scale - f64::from(self.goal);
            let is_spent = pieces.len() >= self.budget;
            let is_settled =
                piece.crude.is_bounded() && (is_spent || piece.crude.log_width() <= log_tolerance);
            let by_rule =
                (!is_settled).then(|| self.by_rule(&parts[piece.part], &piece, log_tolerance)).flatten();
            match (by_rule, self.halves(&piece).filter(|_| !is_settled && !is_spent)) {
                (Some(value), _) => sum += value,
                (None, Some(halves)) => fresh.extend(halves.map(|span| (piece.part, span, piece.depth + 1))),
                (None, None) if piece.crude.is_bounded() => sum += piece.crude,
                (None, None) => {
                    return Err(Obstacle { part: piece.part, span: piece.span, cause: Cause::Singular });
                }
            }
            self.settings.report(|| {
                format!(
                    "{} pieces wait, and the budget has {} more",
                    order.len(),
                    self.budget.saturating_sub(pieces.len())
                )
            });
        }
        Ok((sum, pieces.len() >= self.budget))
    }

    fn part(&self, root: Id) -> Part {
        let fine = Tape::<BigInterval>::new(self.graph, &[vec![root]], self.bits());
        let (coarse, twofold) = (fine.convert(), fine.program.convert(|value| value.into()));
        let mut part = Part { root, coarse, fine, twofold, is_singular: false, germ: (0, None), tail: None };
        let start = Interval::new(0.0, 0.5f64.powi(COARSE_DEPTH as i32));
        let on_axis = part.coarse.run(0, &self.at(start));
        let near = Rectangle { re: start.symmetric(), im: start.symmetric() };
        part.is_singular = !part.coarse.continued(self.variable, &near, &on_axis).norm().is_defined();
        part
    }

    /// The values of the variables.
    fn at<T: Number>(&self, u: T) -> Vec<T> {
        let mut values: Vec<T> = self.values.iter().map(T::from_big).collect();
        values[self.variable] = u;
        values
    }

    /// `None` at the limit of the precision, or so deep that only a logarithm can still be decaying.
    fn halves(&self, piece: &Piece) -> Option<[BigInterval; 2]> {
        let cut = piece.span.middle();
        let is_long = piece.span.log_width() > piece.span.log_size() + 8.0 - f64::from(self.bits());
        (is_long && piece.depth < 20 * self.bits())
            .then(|| [cut.and_below(), cut.and_above()].map(|half| half.meet(&piece.span)))
    }

    /// A crude enclosure of the integral over a piece, and the logarithm of a guess at its size.
    fn assess(
        &mut self,
        part: &mut Part,
        span: &BigInterval,
        depth: u32,
    ) -> Result<(BigInterval, f64), Cause> {
        let range_on = |u: &BigInterval| {
            let coarse = (depth <= COARSE_DEPTH).then(|| part.coarse.first(&self.at(u.to_interval())));
            let is_in_range = |value: &Interval| (1e-250..1e250).contains(&value.magnitude());
            coarse.filter(is_in_range).map_or_else(|| part.fine.first(&self.at(u.clone())), BigInterval::from)
        };
        let [lower, upper] = span.ends().map(BigInterval::from);
        let length = upper - &lower;
        // The sample is taken at no simple fraction of the piece, where a singularity might lie.
        let (mut crude, sample) = (range_on(span) * &length, range_on(&(lower + length * 0.4713).middle()));
        if part.is_singular && span.holds_zero() && depth >= 2 {
            if depth > 2 * part.germ.0 {
                let approach = Approach { depth, bits: self.bits() };
                part.germ = (
                    depth,
                    expand(self.graph, part.root, self.variable, self.values, approach)
                        .or(part.germ.1.take()),
                );
                if (5..COARSE_DEPTH).contains(&depth) {
                    part.tail = Tail::new(self.graph, part.root, self.variable, self.values, approach)
                        .or(part.tail.take());
                }
            }
            if let Some(germ) = &part.germ.1 {
                if germ.diverges() {
                    return Err(Cause::Diverges);
                }
                let by_parts = part.tail.as_ref().map(|tail| tail.integral(depth, &self.at(span.top())));
                let enclosures = [crude.clone(), germ.integral(depth)]
                    .into_iter()
                    .chain(by_parts)
                    .filter(Number::is_bounded);
                crude = enclosures.min_by(|a, b| a.log_width().total_cmp(&b.log_width())).unwrap_or(crude);
            }
        } else if !sample.is_defined() && depth >= 8 {
            // Next to a singularity, rounding alone makes values undefined.
            return Err(if depth > COARSE_DEPTH { Cause::Singular } else { Cause::Undefined });
        }
        // A sample that is only noise says nothing about the scale.
        let size =
            if sample.holds_zero() { crude.log_size() - 10.0 } else { sample.log_size() - f64::from(depth) };
        Ok((crude, if size.is_finite() { size } else { f64::NEG_INFINITY }))
    }

    /// The integral over a piece by the cheapest rule whose error is within the tolerance, if there is one.
    fn by_rule(&self, part: &Part, piece: &Piece, log_tolerance: f64) -> Option<BigInterval> {
        let [lower, upper] = piece.span.ends().map(BigInterval::from);
        let (centre, radius) = ((&lower + &upper) / 2.0, (upper - lower) / 2.0);
        let log_allowed = log_tolerance - radius.log_size();
        let is_coarse = piece.depth <= COARSE_DEPTH && log_allowed.abs() < 450.0;
        // The squares of such subformulas leave the range of doubles. Tiny ones mostly do no harm.
        let is_extreme = || {
            let least = if piece.depth > 12 { 1e-100 } else { 0.0 };
            let registers = part.coarse.run(0, &self.at(centre.to_interval()));
            registers
                .iter()
                .map(Enclosure::magnitude)
                .any(|size| size != 0.0 && !(least..1e100).contains(&size))
        };
        let coarse = is_coarse.then(|| self.ellipse(&part.coarse, &centre, &radius, log_allowed)).flatten();
        let fine = || {
            (!is_coarse || is_extreme()).then(|| self.ellipse(&part.fine, &centre, &radius, log_allowed))?
        };
        let (count, rho, sizes) = coarse.or_else(fine)?;
        let rule = Rule::with(
            count,
            if self.goal <= TWOFOLD_GOAL { Twofold::BITS } else { self.bits() },
            self.hints,
        );
        let in_twofold = (self.goal <= TWOFOLD_GOAL && piece.depth <= COARSE_DEPTH && log_allowed > -900.0)
            .then(|| {
                let mut values: Vec<Twofold> = self.values.iter().map(Twofold::from).collect();
                weighted_sum(&rule.twofold, [&centre, &radius].map(Twofold::from), |u| {
                    values[self.variable] = u;
                    part.twofold.evaluate(&values)[0]
                })
            });
        // A ball is a poor enclosure for a range of a parameter.
        let is_thin = |sum: &BigInterval| sum.is_bounded() && sum.log_width() < log_allowed + 40.0;
        let sum = in_twofold.map(Twofold::to_big).filter(is_thin).unwrap_or_else(|| {
            weighted_sum(&rule.nodes, [centre, radius.clone()], |u| part.fine.first(&self.at(u)))
        });
        Some((sum + rule.error(count, rho, sizes)) * radius).filter(Number::is_bounded)
    }

    /// The fewest nodes that make the error small, with the ellipse that shows it, and the sizes of the integrand on
    /// the piece and in that ellipse.
    fn ellipse<T: Number>(
        &self,
        tape: &Tape<T>,
        centre: &BigInterval,
        radius: &BigInterval,
        log_allowed: f64,
    ) -> Option<(usize, f64, [BigInterval; 2])> {
        let (centre, radius) = (T::from_big(centre), T::from_big(radius).symmetric());
        let on_axis = tape.run(0, &self.at(centre.clone() + &radius));
        let range = Some(&on_axis[tape.places(0)[0]]).filter(|range| range.is_defined())?;
        let most = COUNTS.into_iter().find(|&count| count >= self.goal as usize / 2 + 50).unwrap_or(512);
        let mut best: Option<(f64, f64, T)> = None;
        for rho in ELLIPSES {
            let inverse = centre.constant(1.0) / rho;
            let (re, im) = ((inverse.clone() + rho) / 2.0 * &radius, (inverse - rho) / 2.0 * &radius);
            let size =
                tape.continued(self.variable, &Rectangle { re: re + &centre, im }, &on_axis).norm().sqrt();
            let nodes = (size.log_size() + 3.0 - log_allowed) / (2.0 * rho.log2());
            if !size.is_bounded() || best.as_ref().is_some_and(|(fewest, ..)| *fewest <= nodes.max(2.0)) {
                break;
            }
            best = Some((nodes, rho, size));
        }
        let (nodes, rho, size) = best?;
        let count = COUNTS.into_iter().find(|&count| count as f64 >= nodes).filter(|&count| count <= most)?;
        let sizes = [range.abs().min_with(&size.top()), size].map(|size| size.to_big().with_precision(53));
        // The errors on polynomials are not quite zero, so the integrand must not be bounded too crudely.
        (sizes[0].log_size() < log_allowed + f64::from(self.goal) + 14.0).then_some((count, rho, sizes))
    }
}

fn weighted_sum<T: Real>(nodes: &[[T; 2]], [centre, radius]: [T; 2], mut function: impl FnMut(T) -> T) -> T {
    nodes.iter().fold(centre.like(0.0), |sum, [node, weight]| {
        let offset = node.clone() * &radius;
        sum + (function(centre.clone() - &offset) + function(offset + &centre)) * weight
    })
}
