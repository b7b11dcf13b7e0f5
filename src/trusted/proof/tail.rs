//! The piece that reaches a singular or infinite end (proofs/ends.md, Lemma 18).
//!
//! Its values are the coordinates of the tail. Its side 0 is where it begins, and its side 1 holds their limits.

use nalgebra::DMatrix;
use rug::Rational;

use super::blocks::{Block, decay_rate, rest, sizes};
use super::frame::{Compiled, column};
use super::piece::{Ends, Local, LocalRadii, Piece, Terms, product};
use super::{Centre, Frame};
use crate::trusted::bvp::{Drift, Formulas, Symbol, Tail, TailRates};
use crate::trusted::chebyshev::{Model, power_of_two};
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Real, Upper};

#[derive(Debug)]
pub(super) struct TailPiece {
    blocks: Vec<Block>,
    /// `Λ`, with columns of zeros for the scalars.
    linear: DMatrix<f64>,
    residual: Vec<Upper>,
    /// The derivatives of the rates, the formulas that must be positive, and the guards.
    formulas: [Formulas<Interval>; 3],
    places: Vec<(usize, Symbol)>,
    domain: TailBox,
}

/// Ranges for all that the formulas of a tail depend on.
#[derive(Clone, Debug)]
pub(super) struct TailBox {
    cutoff: f64,
    /// The coordinates, and then the scalars.
    unknowns: Vec<Interval>,
    modes: usize,
    free: Vec<Interval>,
}

impl TailBox {
    pub(super) fn new(depth: u16, modes: &[Model], centre: &Centre) -> Self {
        Self {
            cutoff: power_of_two(-i32::from(depth)),
            unknowns: modes.iter().chain(&centre.scalars).map(Model::range).collect(),
            modes: modes.len(),
            free: centre.free.iter().map(Model::range).collect(),
        }
    }

    fn widened(&self, radii: &[Upper]) -> Self {
        let widened =
            |(range, radius): (&Interval, &Upper)| *range + Interval::new(-radius.get(), radius.get());
        Self { unknowns: self.unknowns.iter().zip(radii).map(widened).collect(), ..self.clone() }
    }

    pub(super) fn evaluate(&self, formulas: &Formulas<Interval>) -> Vec<Interval> {
        formulas.evaluate(|symbol| match symbol {
            Symbol::Remoteness => Interval::new(0.0, self.cutoff),
            Symbol::Share(_) => Interval::new(0.0, 1.0),
            Symbol::Free(axis) => self.free[axis],
            Symbol::Mode(_) | Symbol::Scalar(_) => self.unknowns[column(symbol, self.modes)],
            _ => Interval::point(f64::NAN),
        })
    }

    /// Whether all the `guards` are bounded on it.
    pub(super) fn passes(&self, guards: &Formulas<Interval>) -> bool {
        self.evaluate(guards).iter().all(|guard| guard.magnitude().is_finite())
    }
}

impl TailPiece {
    /// The centre is constant: it has the coordinates of the last piece where that ends. None unless each block decays in
    /// the direction that the layout says.
    pub(super) fn new(frame: &Frame, centre: &Centre, tail: &Tail, side: usize) -> Option<(Self, Ends)> {
        let (system, space, count) = (&frame.system, frame.space, tail.modes.len());
        let (depth, last) =
            (system.layout.zones[side].as_ref()?.depth, centre.piece_at(system.outermost(side), side));
        let start =
            Compiled::plain(&system.names, tail.modes.clone(), space).evaluate(|symbol| match symbol {
                Symbol::Remoteness => space.number(power_of_two(-i32::from(depth))),
                Symbol::Field(field) => space.end(&centre.fields[last][field], side),
                _ => centre.fixed(symbol).cloned().unwrap_or_else(Model::undefined),
            });
        let start: Vec<_> = start.into_iter().map(|value| value.model.polynomial()).collect();
        let (domain, compile) = (TailBox::new(depth, &start, centre), |roots| {
            system.names.compile(roots, 64).convert(BigInterval::to_interval)
        });
        let formulas = [&tail.rates.partials[..], &tail.positive, &tail.asymptotics.guards].map(compile);
        let mut linear = DMatrix::zeros(count, count + system.scalars);
        for (slope, &(row, symbol)) in domain.evaluate(&formulas[0]).iter().zip(&tail.rates.places) {
            let own = |block: &&TailRates| {
                block.modes.contains(&row) && block.modes.contains(&column(symbol, count))
            };
            if tail.blocks.iter().find(own).is_some_and(|block| block.drift != Drift::Neutral) {
                linear[(row, column(symbol, count))] = slope.mid();
            }
        }
        let piece = Self {
            blocks: blocks(tail, &linear, depth)?,
            residual: domain
                .evaluate(&compile(&tail.rates.values))
                .iter()
                .map(|rate| Upper::abs(rate.magnitude()))
                .collect(),
            places: tail.rates.places.clone(),
            linear,
            formulas,
            domain,
        };
        let identity = |is_kept: &dyn Fn(Drift) -> bool| {
            let entry = |row, column| {
                if row == column && is_kept(tail.drift(row)) {
                    frame.linear.one().clone()
                } else {
                    Model::default()
                }
            };
            (0..count)
                .map(|row| (0..count + system.scalars).map(|column| entry(row, column)).collect())
                .collect()
        };
        let linear =
            [identity(&|drift| drift != Drift::Unstable), identity(&|drift| drift == Drift::Neutral)];
        let idle = (0..count).filter(|&mode| tail.drift(mode) == Drift::Unstable).collect();
        Some((piece, Ends { centre: [start.clone(), start], linear, idle }))
    }
}

/// `∫ r^order dr/r` from 0 to the cutoff.
pub(super) fn reach(depth: u16, order: &Rational) -> Interval {
    let order = BigInterval::from_rational(order, 64).to_interval();
    Interval::point(power_of_two(-i32::from(depth))).powf(&order) / order
}

fn blocks(tail: &Tail, linear: &DMatrix<f64>, depth: u16) -> Option<Vec<Block>> {
    let mut blocks = Vec::new();
    for block in &tail.blocks {
        let modes = block.modes.clone();
        if block.drift == Drift::Neutral {
            blocks.extend(
                modes.map(|mode| Block::slow(mode, Some(0), Upper::abs(reach(depth, &block.order).upper()))),
            );
            continue;
        }
        let (sign, start) = if block.drift == Drift::Stable { (0.5, Some(0)) } else { (-0.5, None) };
        let entry = |i: usize, j: usize| Interval::point(linear[(modes.start + i, modes.start + j)]);
        let rate = Some(decay_rate(modes.len(), |i, j| (entry(i, j) + entry(j, i)) * sign))
            .filter(|&rate| rate > 0.0)?;
        // No condition sees the far side of these coordinates.
        blocks.push(Block { modes, start, gain: Upper::ONE.over(rate), leak: Upper::ZERO });
    }
    Some(blocks)
}

impl Piece for TailPiece {
    fn spread(&self, radii: LocalRadii<'_>) -> Vec<Upper> {
        sizes(&self.blocks, radii)
    }

    fn image(&self, radii: LocalRadii<'_>, terms: Terms) -> Local {
        let box_radii = [&self.spread(radii), radii.scalars].concat();
        let domain = if terms == Terms::All { self.domain.widened(&box_radii) } else { self.domain.clone() };
        let [slopes, positive, guards] = &self.formulas;
        let mut defect = self.linear.map(Upper::abs);
        for (slope, &(row, symbol)) in domain.evaluate(slopes).into_iter().zip(&self.places) {
            let place = (row, column(symbol, self.residual.len()));
            defect[place] = Upper::abs((slope - self.linear[place]).magnitude());
        }
        let mut forcing = product(&defect, &[&box_radii]);
        if terms == Terms::All {
            let holds =
                domain.passes(guards) && domain.evaluate(positive).iter().all(|value| value.lower() > 0.0);
            forcing
                .iter_mut()
                .zip(&self.residual)
                .for_each(|(bound, &residual)| *bound += if holds { residual } else { Upper::NAN });
        }
        Local { rest: [0, 1].map(|side| rest(&self.blocks, side, radii.amplitudes, &forcing)), forcing }
    }

    fn demand(&self, distances: &[Upper], _: LocalRadii<'_>) -> Vec<Upper> {
        distances.to_vec()
    }
}
