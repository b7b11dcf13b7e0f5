//! All bounds of one proof, and the map `image` of Theorem 12 in proofs/contraction.md.
//!
//! A vector of radii lists the amplitudes of each piece, the scalars, and the forcing of each piece. The tails come after the
//! pieces of the centre.

use std::sync::Arc;

use rayon::prelude::*;

use super::coupling::{Coupling, Row};
use super::curvature::Curvature;
use super::finite::Finite;
use super::frame::Compiled;
use super::piece::{Ends, LocalRadii, Piece, Terms};
use super::tail::TailPiece;
use super::{Centre, Frame, Hints, Rejection};
use crate::trusted::bvp::Symbol;
use crate::trusted::chebyshev::{Model, Space};
use crate::trusted::interval::Upper;

#[derive(Debug)]
pub(crate) struct Bounds {
    pub(crate) shape: Shape,
    pub(super) pieces: Pieces,
    /// The conditions of the system, the joins inside its regions, and those for idle amplitudes.
    conditions: Vec<Condition>,
    curvature: Curvature,
    coupling: Coupling,
}

/// How many pieces, values on each, and scalars there are, and where the ends of the regions and tails are.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) pieces: usize,
    pub(crate) fields: usize,
    pub(crate) scalars: usize,
    regions: Vec<[usize; 2]>,
    pub(crate) tails: [Option<usize>; 2],
}

type Pieces = Vec<Box<dyn Piece>>;

/// A piece, one of its sides, and one of its values.
type EndValue = (usize, usize, usize);

/// The size of a condition at the centre, and of its derivatives by end values.
#[derive(Debug, Default)]
struct Condition {
    residual: Upper,
    slopes: Vec<(EndValue, Upper)>,
}

impl Shape {
    fn new(frame: &Frame, centre: &Centre) -> Self {
        let (system, mut pieces) = (&frame.system, centre.fields.len());
        let tails = system.tails.each_ref().map(|tail| {
            pieces += usize::from(tail.is_some());
            tail.as_ref().map(|_| pieces - 1)
        });
        let regions = (0..system.regions.len())
            .map(|region| [0, 1].map(|side| centre.piece_at(region, side)))
            .collect();
        Self { pieces, fields: system.fields(), scalars: system.scalars, regions, tails }
    }

    /// The number of amplitudes and scalars.
    pub(crate) fn numbers(&self) -> usize {
        self.pieces * self.fields + self.scalars
    }

    /// The length of a vector of radii.
    pub(crate) fn radii(&self) -> usize {
        self.numbers() + self.pieces * self.fields
    }

    /// The place among the radii of an amplitude of a piece, or of a scalar counted on from those.
    fn column(&self, piece: usize, own: usize) -> usize {
        (if own < self.fields { piece } else { self.pieces - 1 }) * self.fields + own
    }

    pub(super) fn local<'a>(&self, piece: usize, radii: &'a [Upper]) -> LocalRadii<'a> {
        let (amplitudes, rest) = radii.split_at(self.pieces * self.fields);
        let (scalars, forcing) = rest.split_at(self.scalars);
        let own = piece * self.fields..(piece + 1) * self.fields;
        LocalRadii { amplitudes: &amplitudes[own.clone()], forcing: &forcing[own], scalars }
    }

    pub(super) fn end_value(&self, symbol: Symbol) -> Option<EndValue> {
        match symbol {
            Symbol::End { region, side, field } => Some((self.regions[region][side], side, field)),
            Symbol::TailEnd { side, is_limit, mode } => {
                Some((self.tails[side]?, usize::from(is_limit), mode))
            }
            _ => None,
        }
    }

    /// The amplitudes of each piece in the order of their elimination, and last the scalars.
    fn groups(&self) -> Vec<std::ops::Range<usize>> {
        let mut order: Vec<_> = (0..self.pieces).collect();
        order.sort_by_key(|&piece| (!self.tails.contains(&Some(piece)), (piece + 1).trailing_zeros()));
        let amplitudes = order.into_iter().map(|piece| piece * self.fields..(piece + 1) * self.fields);
        amplitudes.chain(std::iter::once(self.pieces * self.fields..self.numbers())).collect()
    }
}

impl Bounds {
    /// The bounds around a centre whose models are polynomials; and the centre of each tail.
    pub(super) fn new(
        frame: &Frame,
        centre: &Centre,
        hints: &dyn Hints,
    ) -> Result<(Self, Vec<Vec<Model>>), Rejection> {
        let closed = frame.system.closed.as_ref().map_err(|cause| Rejection::Other(cause.clone()))?;
        let (shape, (pieces, ends)) = (Shape::new(frame, centre), pieces(frame, centre, hints)?);
        let compiled = Arc::new(Compiled::new(&frame.system.names, closed, [frame.space, frame.linear]));
        let registers = compiled.registers(|symbol| match shape.end_value(symbol) {
            Some((piece, side, value)) => ends[piece].centre[side][value].clone(),
            None => centre.fixed(symbol).cloned().unwrap_or_else(Model::undefined),
        });
        let mut rows = Rows {
            space: frame.linear,
            shape: &shape,
            ends: &ends,
            entries: Vec::new(),
            conditions: Vec::new(),
        };
        let outputs: Vec<_> = compiled.outputs(&registers).map(|output| &output.model).collect();
        let (values, partials) = outputs.split_at(compiled.rows());
        values.iter().for_each(|value| rows.start(value));
        for (slope, &(row, symbol)) in partials.iter().zip(&compiled.places) {
            match (symbol, shape.end_value(symbol)) {
                (_, Some(end)) => rows.add(row, end, slope),
                (Symbol::Scalar(scalar), _) => {
                    rows.add_entry(row, shape.column(0, shape.fields + scalar), slope, frame.linear.one())
                }
                _ => return Err(Rejection::Other("a condition varies along the domain".to_owned())),
            }
        }
        rows.join(frame.space);
        let Rows { entries, conditions, .. } = rows;
        if entries.len() != shape.numbers() {
            return Err(Rejection::Other("the conditions are not as many as the unknowns".to_owned()));
        }
        let coupling =
            Coupling::new(frame.linear, entries, &shape.groups(), hints).ok_or(Rejection::Singular)?;
        let tails =
            ends.into_iter().skip(centre.fields.len()).map(|Ends { centre: [start, _], .. }| start).collect();
        Ok((
            Self { shape, pieces, conditions, curvature: Curvature::new(&compiled, &registers), coupling },
            tails,
        ))
    }

    /// For each piece, a bound on the distance of each of its values from the centre, for every member of the box.
    pub(crate) fn spreads(&self, radii: &[Upper]) -> Vec<Vec<Upper>> {
        self.pieces
            .iter()
            .enumerate()
            .map(|(index, piece)| piece.spread(self.shape.local(index, radii)))
            .collect()
    }

    /// A bound on the image of the centre plus the change of the map across the box.
    pub(crate) fn image(&self, radii: &[Upper], terms: Terms) -> Vec<Upper> {
        let shape = &self.shape;
        let local: Vec<_> = self
            .pieces
            .iter()
            .enumerate()
            .map(|(index, piece)| piece.image(shape.local(index, radii), terms))
            .collect();
        let linear = |condition: &Condition| {
            condition
                .slopes
                .iter()
                .map(|&((piece, side, value), slope)| slope * local[piece].rest[side][value])
                .sum()
        };
        let mut rest: Vec<Upper> = self.conditions.iter().map(linear).collect();
        if terms == Terms::All {
            let radius = |symbol| match (symbol, shape.end_value(symbol)) {
                (_, Some((piece, _, value))) => self.pieces[piece].spread(shape.local(piece, radii))[value],
                (Symbol::Scalar(scalar), _) => shape.local(0, radii).scalars[scalar],
                _ => Upper::NAN,
            };
            rest.iter_mut().zip(&self.conditions).for_each(|(sum, condition)| *sum += condition.residual);
            rest.iter_mut().zip(self.curvature.bound(radius)).for_each(|(sum, curvature)| *sum += curvature);
        }
        let mut image = self.coupling.bound(rest, &radii[..shape.numbers()]);
        image.extend(local.into_iter().flat_map(|local| local.forcing));
        image
    }
}

/// The bounds and the ends of each piece, and then of each tail.
fn pieces(frame: &Frame, centre: &Centre, hints: &dyn Hints) -> Result<(Pieces, Vec<Ends>), Rejection> {
    let found: Vec<_> = (0..centre.fields.len())
        .into_par_iter()
        .map(|piece| Finite::new(frame, centre, piece, hints))
        .collect();
    if found.iter().any(Option::is_none) {
        return Err(Rejection::Pieces(found.iter().map(Option::is_none).collect()));
    }
    let boxed = |(piece, ends)| (Box::new(piece) as Box<dyn Piece>, ends);
    let (mut pieces, mut ends): (Vec<_>, Vec<_>) = found.into_iter().flatten().map(boxed).unzip();
    for (side, tail) in
        frame.system.tails.iter().enumerate().filter_map(|(side, tail)| Some((side, tail.as_ref()?)))
    {
        let (piece, own) = TailPiece::new(frame, centre, tail, side).ok_or(Rejection::Tail)?;
        pieces.push(Box::new(piece));
        ends.push(own);
    }
    Ok((pieces, ends))
}

/// The rows of `J = C V` as they are gathered.
struct Rows<'a> {
    space: Space,
    shape: &'a Shape,
    ends: &'a [Ends],
    entries: Vec<Row>,
    conditions: Vec<Condition>,
}

impl Rows<'_> {
    /// Adds a condition with this value at the centre.
    fn start(&mut self, value: &Model) {
        self.entries.push(Row::new());
        self.conditions.push(Condition { residual: value.norm(), slopes: Vec::new() });
    }

    /// Adds the derivative of a condition by an end value.
    fn add(&mut self, row: usize, end @ (piece, side, value): EndValue, slope: &Model) {
        self.conditions[row].slopes.push((end, slope.norm()));
        for (own, entry) in
            self.ends[piece].linear[side][value].iter().enumerate().filter(|(_, entry)| !entry.is_zero())
        {
            self.add_entry(row, self.shape.column(piece, own), slope, entry);
        }
    }

    fn add_entry(&mut self, row: usize, column: usize, a: &Model, b: &Model) {
        let entry = self.entries[row].entry(column).or_default();
        *entry = self.space.dot([(1, a, b), (1, entry, self.space.one())]);
    }

    /// Adds the conditions that the fields are continuous inside each region, and that the idle amplitudes are zero.
    fn join(&mut self, fine: Space) {
        let (ends, [plus, minus]) = (self.ends, [1.0, -1.0].map(|sign| self.space.number(sign)));
        for piece in self.shape.regions.iter().flat_map(|&[first, last]| first..last) {
            for field in 0..self.shape.fields {
                self.start(
                    &fine.difference(&ends[piece + 1].centre[0][field], &ends[piece].centre[1][field]),
                );
                self.add(self.entries.len() - 1, (piece + 1, 0, field), &plus);
                self.add(self.entries.len() - 1, (piece, 1, field), &minus);
            }
        }
        for (piece, &mode) in
            ends.iter().enumerate().flat_map(|(piece, own)| own.idle.iter().map(move |mode| (piece, mode)))
        {
            self.start(&Model::default());
            self.add_entry(self.entries.len() - 1, self.shape.column(piece, mode), &plus, &plus);
        }
    }
}
