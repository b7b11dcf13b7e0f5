//! The map `F` of proofs/contraction.md and its derivative, enclosed at a centre.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Centre, Discretisation, Linearisation, Slope};
use crate::trusted::bvp::{Conditions, Ends, Entry, Operation, Polynomials, Reduction, Shape, Symbol};
use crate::trusted::chebyshev::{Ball, Space};
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Upper};

/// A lifted system, compiled at one precision.
#[derive(Debug)]
pub(crate) struct System {
    precision: u32,
    fields: usize,
    scalars: usize,
    pub(super) pinned: bool,
    pub(super) rates: Polynomials,
    slopes: Polynomials,
    slope_places: Vec<(usize, usize)>,
    /// The conditions and their gradients.
    pub(super) conditions: [Conditions<BigInterval>; 2],
    /// The conditions and their first two derivatives, for evaluation on a box.
    pub(super) conditions_on_box: [Conditions<Interval>; 3],
}

/// A system on given pieces, in a given space.
#[derive(Debug)]
pub(crate) struct Frame {
    pub(super) system: Arc<System>,
    pub(crate) discretisation: Discretisation,
    pub(crate) shape: Shape,
    pub(crate) space: Space,
    pub(super) cuts: Vec<BigInterval>,
    /// On each piece, the position as a series in `s`, and half the length.
    placements: Vec<[Ball; 2]>,
    /// The constants of the rates, and those of the slopes.
    constants: [Vec<Ball>; 2],
}

/// The entries `ã` of the Jacobian of `f` on one piece, and their errors `ε`. No two are in one place.
#[derive(Clone)]
pub(super) struct Slopes {
    pub(super) rounded: Vec<Slope>,
    pub(super) errors: Vec<Upper>,
}

impl System {
    pub(crate) fn new(reduction: &Reduction, precision: u32) -> Arc<Self> {
        let lifted = &reduction.lifted;
        let [values, gradients, hessians] =
            [0, 1, 2].map(|order| Conditions::new(reduction, lifted, order, precision));
        Arc::new(Self {
            precision,
            fields: lifted.fields,
            scalars: lifted.scalars,
            pinned: reduction.free_parameter().is_some(),
            rates: reduction.polynomials(0, precision),
            slopes: reduction.polynomials(1, precision),
            slope_places: lifted.slope_places(),
            conditions_on_box: [&values, &gradients, &hessians]
                .map(|order| order.convert(BigInterval::to_interval)),
            conditions: [values, gradients],
        })
    }

    pub(crate) fn precision(&self) -> u32 {
        self.precision
    }
}

impl Frame {
    /// Fails if the discretisation is senseless or too large.
    pub(crate) fn new(system: &Arc<System>, discretisation: Discretisation) -> Result<Arc<Self>, String> {
        discretisation.check()?;
        let Discretisation { cuts, modes, nu, precision } = &discretisation;
        let shape = Shape { pieces: cuts.len() - 1, fields: system.fields, scalars: system.scalars };
        Discretisation::check_size(shape, *modes, 1)?;
        let operations = [&system.rates, &system.slopes].map(|part| part.subformulas(|_, _| ()).len());
        Discretisation::check_operations(operations[0] + operations[1], *modes)?;
        let space = Space::new(nu.to_f64(), *precision, (2 * modes).max(24));
        let cuts: Vec<_> = cuts.iter().map(|cut| cut.enclose(*precision)).collect();
        let placements =
            cuts.windows(2).map(placement).map(|both| [space.enclose(&both), space.enclose(&both[1..])]);
        let constants =
            [&system.rates, &system.slopes].map(|polynomials| space.constants(polynomials.constants()));
        let (system, placements) = (Arc::clone(system), placements.collect());
        Ok(Arc::new(Self { system, discretisation, shape, space, cuts, placements, constants }))
    }

    pub(crate) fn modes(&self) -> usize {
        self.discretisation.modes
    }

    pub(super) fn precision(&self) -> u32 {
        self.space.precision()
    }

    /// The middle of a piece and half its length.
    pub(super) fn placement(&self, piece: usize) -> [BigInterval; 2] {
        placement(&self.cuts[piece..])
    }

    pub(super) fn half_length(&self, piece: usize) -> &Ball {
        &self.placements[piece][1]
    }

    /// `z(x̄)`, with the cuts and the pin.
    pub(crate) fn ends(&self, centre: &Centre, pin: &BigInterval) -> Ends<BigInterval> {
        let end = |ball: &Ball, side| ball.end_value(side, self.precision());
        let of_fields = centre.fields.iter().flatten().flat_map(|field| [end(field, 0), end(field, 1)]);
        let values = of_fields.chain(centre.scalars.iter().map(|scalar| end(scalar, 1))).collect();
        Ends { values, cuts: self.cuts.clone(), pin: pin.clone() }
    }

    /// The conditions (order 0) or their gradients (order 1).
    pub(crate) fn conditions(&self, order: usize, ends: &Ends<BigInterval>) -> Vec<Entry<BigInterval>> {
        self.system.conditions[order].evaluate(ends)
    }

    /// `C` in floats, for an approximate inverse.
    pub(super) fn gradient(&self, ends: &Ends<BigInterval>) -> Vec<Entry<f64>> {
        let entries = self.conditions(1, ends).into_iter();
        entries.map(|Entry { row, columns, value }| Entry { row, columns, value: value.mid() }).collect()
    }

    /// `Φ = P u - J f` on one piece, from its fields and then the scalars; and the norm of every subformula of the rates.
    pub(crate) fn residual(&self, piece: usize, unknowns: &[Ball]) -> (Vec<Ball>, Vec<Upper>) {
        let (norms, rates) = self.evaluate(0, piece, unknowns);
        let residual = |(field, rate)| {
            self.space.difference(&self.space.without_constant(field), &self.space.antiderivative(rate))
        };
        (unknowns.iter().zip(&rates).map(residual).collect(), norms)
    }

    /// The slopes on one piece, from its fields and then the scalars.
    pub(super) fn slopes(&self, piece: usize, unknowns: &[Ball]) -> Slopes {
        let (_, slopes) = self.evaluate(1, piece, unknowns);
        let rounded = slopes.iter().zip(&self.system.slope_places).map(|(slope, &(row, column))| {
            let (coefficients, error) = self.space.in_doubles(slope);
            (Slope { row, column, coefficients }, error)
        });
        let (rounded, errors) = rounded.unzip();
        Slopes { rounded, errors }
    }

    /// `DF` in floats, for an approximate inverse.
    pub(crate) fn linearise(&self, centre: &Centre, pin: &BigInterval) -> Linearisation {
        let slopes = |piece| self.slopes(piece, &centre.on_piece(piece)).rounded;
        Linearisation {
            shape: self.shape,
            modes: self.modes(),
            slopes: (0..self.shape.pieces).into_par_iter().map(slopes).collect(),
            gradient: self.gradient(&self.ends(centre, pin)),
            sizes: centre.sizes(),
        }
    }

    /// The norm of every subformula of the rates (order 0) or the slopes (order 1), and those times half the length of
    /// the piece.
    fn evaluate(&self, order: usize, piece: usize, unknowns: &[Ball]) -> (Vec<Upper>, Vec<Ball>) {
        let (space, [position, half_length]) = (&self.space, &self.placements[piece]);
        let polynomials = [&self.system.rates, &self.system.slopes][order];
        let subformulas =
            polynomials.subformulas(|index, operation: Operation<'_, Cow<'_, Ball>>| match operation {
                Operation::Constant => Cow::Borrowed(&self.constants[order][index]),
                Operation::Input(Symbol::Position) => Cow::Borrowed(position),
                Operation::Input(Symbol::Field(field)) => Cow::Borrowed(&unknowns[field]),
                Operation::Input(Symbol::Scalar(scalar)) => {
                    Cow::Borrowed(&unknowns[self.shape.fields + scalar])
                }
                Operation::Input(_) => unreachable!("a rate holds the position, fields and scalars"),
                Operation::Negative(a) => Cow::Owned(a.negative()),
                Operation::Sum(a, b) => Cow::Owned(space.sum(a, b)),
                Operation::Difference(a, b) => Cow::Owned(space.difference(a, b)),
                Operation::Product(a, b) => Cow::Owned(space.product(a, b)),
            });
        let scaled =
            polynomials.results(&subformulas).map(|result| space.product(half_length, result)).collect();
        (subformulas.iter().map(|ball| ball.norm()).collect(), scaled)
    }
}

/// The middle and half the length of the piece between the first two of `cuts`.
fn placement(cuts: &[BigInterval]) -> [BigInterval; 2] {
    [(&cuts[1] + &cuts[0]) * 0.5, (&cuts[1] - &cuts[0]) * 0.5]
}
