//! The centre of a proof: polynomials in the place `s` on each piece, and in `θ` on a branch.

use rayon::prelude::*;
use rug::Rational;

use super::Draft;
use crate::trusted::bvp::Symbol;
use crate::trusted::chebyshev::{Model, Space};
use crate::trusted::interval::{BigInterval, Decimal};

#[derive(Clone, Debug)]
pub(crate) struct Centre {
    /// The ends of the pieces. Those from `k` to `k + 1` are in region `k`.
    pub(crate) cuts: Vec<Rational>,
    /// By piece and field.
    pub(crate) fields: Vec<Vec<Model>>,
    pub(crate) scalars: Vec<Model>,
    /// The free parameters.
    pub(crate) free: Vec<Model>,
}

/// What formulas along the domain depend on, over a piece or a part of one.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub(super) position: Model,
    pub(super) fields: Vec<Model>,
    /// Whether it touches each end of its region.
    pub(super) touches: [bool; 2],
}

impl Centre {
    /// Encloses the decimals of a draft that has been checked.
    pub(crate) fn new(space: Space, draft: &Draft) -> Self {
        let precision = space.working_precision();
        let series = |part: &dyn Fn(usize) -> Vec<BigInterval>| {
            space.enclose((0..draft.terms.len()).map(|degree| ([degree as u8, 0, 0], part(degree))))
        };
        let piece = |piece: usize| {
            let field = |field: usize| {
                series(&|k| {
                    draft.terms[k].fields[piece][field].iter().map(|c| c.enclose(precision)).collect()
                })
            };
            (0..draft.terms[0].fields[piece].len()).map(field).collect()
        };
        let scalar = |scalar: usize| series(&|k| vec![draft.terms[k].scalars[scalar].enclose(precision)]);
        let free = |range: &[Decimal; 2]| {
            let [from, to] = range.each_ref().map(Decimal::to_rational);
            affine(space, &from, &to, 1)
        };
        Self {
            cuts: draft.discretisation.cuts.iter().map(Decimal::to_rational).collect(),
            fields: (0..draft.terms[0].fields.len()).into_par_iter().map(piece).collect(),
            scalars: (0..draft.terms[0].scalars.len()).map(scalar).collect(),
            free: draft.range.iter().map(free).collect(),
        }
    }

    /// The same with `change` applied to each field of each piece, and to each scalar.
    pub(super) fn map(mut self, change: impl Fn(Option<usize>, usize, Model) -> Model) -> Self {
        let pieces = self.fields.iter_mut().enumerate().map(|(piece, fields)| (Some(piece), fields));
        for (piece, models) in pieces.chain([(None, &mut self.scalars)]) {
            models
                .iter_mut()
                .enumerate()
                .for_each(|(index, model)| *model = change(piece, index, std::mem::take(model)));
        }
        self
    }

    pub(crate) fn region(&self, piece: usize) -> usize {
        self.cuts[piece].clone().floor().numer().to_usize().unwrap_or(0)
    }

    /// The piece at one end of a region.
    pub(crate) fn piece_at(&self, region: usize, side: usize) -> usize {
        self.cuts.partition_point(|cut| *cut < region + side) - side
    }

    /// Half the length of a piece, in `t`.
    pub(super) fn half_length(&self, space: Space, piece: usize) -> Model {
        let length = Rational::from(&self.cuts[piece + 1] - &self.cuts[piece]);
        space.constant(&BigInterval::from_rational(&(length / 2u32), space.working_precision()))
    }

    pub(crate) fn cell(&self, space: Space, piece: usize) -> Cell {
        let [from, to] = [0, 1].map(|side| self.cuts[piece + side].clone() - self.region(piece));
        Cell {
            position: affine(space, &from, &to, 0),
            fields: self.fields[piece].clone(),
            touches: [from == 0, to == 1],
        }
    }

    /// The model of a symbol that is the same all along the domain.
    pub(super) fn fixed(&self, symbol: Symbol) -> Option<&Model> {
        match symbol {
            Symbol::Scalar(scalar) => Some(&self.scalars[scalar]),
            Symbol::Free(axis) => Some(&self.free[axis]),
            _ => None,
        }
    }

    /// The model of a symbol on a cell.
    pub(super) fn input(&self, cell: &Cell, symbol: Symbol) -> Model {
        match symbol {
            Symbol::Position => cell.position.clone(),
            Symbol::Field(field) => cell.fields[field].clone(),
            _ => self.fixed(symbol).cloned().unwrap_or_else(Model::undefined),
        }
    }
}

impl Cell {
    pub(super) fn halves(&self, space: Space) -> [Self; 2] {
        [0, 1].map(|side| {
            let half = |model: &Model| half_of(space, model, 0, side);
            let touches = [0, 1].map(|end| self.touches[end] && end == side);
            Self { position: half(&self.position), fields: self.fields.iter().map(half).collect(), touches }
        })
    }
}

/// The function of one variable that runs from `from` to `to`.
pub(super) fn affine(space: Space, from: &Rational, to: &Rational, variable: usize) -> Model {
    let [middle, half] = [Rational::from(to + from), Rational::from(to - from)]
        .map(|twice| BigInterval::from_rational(&(twice / 2u32), space.working_precision()));
    let degrees = std::array::from_fn(|axis| u8::from(axis + 1 == variable));
    match variable {
        0 => space.enclose([(degrees, vec![middle, half])]),
        _ => space.enclose([(Default::default(), vec![middle]), (degrees, vec![half])]),
    }
}

/// `model` on the left or right half of the range of `s` (0) or of `θ` (1).
pub(super) fn half_of(space: Space, model: &Model, variable: usize, side: usize) -> Model {
    let half = affine(space, &(Rational::from(side) - 1), &Rational::from(side), variable);
    let arguments = [0, 1].map(|own| if own == variable { half.clone() } else { space.variable(own) });
    space.substitute(model, &arguments)
}
