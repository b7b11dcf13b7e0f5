//! The conditions of a system on a domain that is cut into pieces.

use super::equations::Partial;
use super::{Equations, Formulas, Reduction, Symbol};
use crate::trusted::interval::{BigInterval, Real};

/// The numbers of pieces, of fields on each, and of scalars; and the order in which vectors list them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(crate) pieces: usize,
    pub(crate) fields: usize,
    pub(crate) scalars: usize,
}

impl Shape {
    /// The number of components of an unknown, and of conditions: each piece's fields, then the scalars.
    pub(crate) fn components(self) -> usize {
        self.pieces * self.fields + self.scalars
    }

    /// The component that is the field or scalar `column` as seen from `piece`, where scalars follow the fields.
    pub(crate) fn component(self, piece: usize, column: usize) -> usize {
        (if column < self.fields { piece } else { self.pieces - 1 }) * self.fields + column
    }

    /// The number of end values: the left and right end of each field of each piece, then the scalars.
    pub(crate) fn end_values(self) -> usize {
        self.pieces * self.fields + self.components()
    }

    /// The place among the end values of the left (0) or right (1) end of a field.
    pub(crate) fn end(self, piece: usize, field: usize, side: usize) -> usize {
        2 * (piece * self.fields + field) + side
    }

    /// The place among the end values of a scalar.
    pub(crate) fn scalar(self, scalar: usize) -> usize {
        2 * self.pieces * self.fields + scalar
    }

    /// The component that an end value belongs to.
    pub(crate) fn owner(self, end_value: usize) -> usize {
        let series = self.pieces * self.fields;
        if end_value < 2 * series { end_value / 2 } else { end_value - series }
    }
}

/// Everything that conditions depend on.
#[derive(Clone, Debug)]
pub(crate) struct Ends<T> {
    /// In the order of [`Shape::end_values`].
    pub(crate) values: Vec<T>,
    /// The ends of the pieces, from 0 to 1.
    pub(crate) cuts: Vec<T>,
    pub(crate) pin: T,
}

/// A partial derivative of the condition `row` by the end values `columns`, of which as many count as its order.
#[derive(Clone, Debug)]
pub(crate) struct Entry<T> {
    pub(crate) row: usize,
    pub(crate) columns: [usize; 2],
    pub(crate) value: T,
}

/// The partial derivatives of one order of all conditions.
#[derive(Clone, Debug)]
pub(crate) struct Conditions<T> {
    fields: usize,
    scalars: usize,
    /// The conditions at the ends of the domain, the anchors and the joins.
    groups: [Group<T>; 3],
}

#[derive(Clone, Debug)]
struct Group<T> {
    rows: usize,
    partials: Vec<Partial>,
    formulas: Formulas<T>,
}

impl Conditions<BigInterval> {
    pub(crate) fn new(reduction: &Reduction, equations: &Equations, order: usize, precision: u32) -> Self {
        let groups = [&equations.ends, &equations.anchors, &equations.joins].map(|group| Group {
            rows: group.of_order(0).len(),
            partials: group.of_order(order).to_vec(),
            formulas: reduction.compile(&group.ids(order), precision),
        });
        Self { fields: equations.fields, scalars: equations.scalars, groups }
    }

    pub(crate) fn convert<T>(&self, convert: impl Fn(&BigInterval) -> T) -> Conditions<T> {
        let groups = self.groups.each_ref().map(|Group { rows, partials, formulas }| Group {
            rows: *rows,
            partials: partials.clone(),
            formulas: formulas.convert(&convert),
        });
        Conditions { fields: self.fields, scalars: self.scalars, groups }
    }
}

impl<T: Real> Conditions<T> {
    /// The entries, always in the same order. For order 0 that is the order of the rows: the conditions at the
    /// ends of the domain, each piece's anchors, and each cut's joins.
    pub(crate) fn evaluate(&self, ends: &Ends<T>) -> Vec<Entry<T>> {
        let shape = Shape { pieces: ends.cuts.len() - 1, fields: self.fields, scalars: self.scalars };
        let [at_ends, anchors, joins] = &self.groups;
        // A group, the piece whose left end it sees, and the piece whose right end it sees.
        let placed = std::iter::once((at_ends, 0, shape.pieces - 1))
            .chain((0..shape.pieces).map(|piece| (anchors, piece, piece)))
            .chain((1..shape.pieces).map(|piece| (joins, piece, piece - 1)));
        let (mut entries, mut first_row) = (Vec::new(), 0);
        for (group, left, right) in placed {
            let column = |symbol| match symbol {
                Symbol::Left(field) => shape.end(left, field, 0),
                Symbol::Right(field) => shape.end(right, field, 1),
                Symbol::Scalar(scalar) => shape.scalar(scalar),
                _ => unreachable!("the unknowns in a condition are end values and scalars"),
            };
            let values = group.formulas.evaluate(|symbol| match symbol {
                Symbol::Position => ends.cuts[left].clone(),
                Symbol::Pin => ends.pin.clone(),
                _ => ends.values[column(symbol)].clone(),
            });
            entries.extend(group.partials.iter().zip(values).map(|(partial, value)| Entry {
                row: first_row + partial.row,
                columns: [0, 1].map(|k| partial.by.get(k).map_or(0, |&symbol| column(symbol))),
                value,
            }));
            first_row += group.rows;
        }
        entries
    }
}
