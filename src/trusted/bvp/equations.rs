//! A first-order system with its conditions, differentiated and ready to compile.

use super::Symbol;
use super::names::Names;
use crate::trusted::expr::{Id, Node, Program};
use crate::trusted::interval::{BigInterval, Real};

/// A partial derivative, of order 0, 1 or 2, of one formula in a list.
#[derive(Clone, Debug)]
pub(crate) struct Partial {
    pub(crate) row: usize,
    pub(crate) by: Vec<Symbol>,
    id: Id,
}

/// Formulas, and their partial derivatives by the unknowns that are not identically zero, listed by order.
#[derive(Clone, Debug)]
pub(crate) struct Differentiated(Vec<Vec<Partial>>);

/// `d(fields)/dt = rates` on every piece, and three groups of conditions.
#[derive(Clone, Debug)]
pub(crate) struct Equations {
    pub(crate) fields: usize,
    pub(crate) scalars: usize,
    pub(crate) rates: Differentiated,
    /// Conditions between the two ends of the domain.
    pub(super) ends: Differentiated,
    /// Conditions at the left end of each piece, which tie the lifted fields to their subformulas.
    pub(super) anchors: Differentiated,
    /// Conditions at each cut, which make the other fields continuous.
    pub(super) joins: Differentiated,
}

/// Some formulas as a program, whose variables are `inputs`.
#[derive(Clone, Debug)]
pub(crate) struct Formulas<T> {
    pub(crate) inputs: Vec<Symbol>,
    pub(crate) program: Program<T>,
}

impl Equations {
    /// Differentiates the rates once, and the conditions `order` times. If that leaves the graph full, derivatives are
    /// missing, and the result must not be used.
    pub(super) fn new(names: &mut Names, rates: &[Id], [ends, anchors]: [&[Id]; 2], order: usize) -> Self {
        let continuous = rates.len() - anchors.len();
        let mut join = |field| {
            let sides = (names.node(Symbol::Left(field)), names.node(Symbol::Right(field)));
            names.graph.build(Node::Sub(sides.0, sides.1))
        };
        let joins: Vec<_> = (0..continuous).map(&mut join).collect();
        Self {
            fields: rates.len(),
            scalars: ends.len() - continuous,
            rates: Differentiated::new(names, rates, 1),
            ends: Differentiated::new(names, ends, order),
            anchors: Differentiated::new(names, anchors, order),
            joins: Differentiated::new(names, &joins, order),
        }
    }

    /// The row and the column of each entry of the Jacobian of the rates. Columns count the fields, then the scalars.
    pub(crate) fn slope_places(&self) -> Vec<(usize, usize)> {
        let column = |symbol| match symbol {
            Symbol::Field(field) => field,
            Symbol::Scalar(scalar) => self.fields + scalar,
            _ => unreachable!("the unknowns in a rate are fields and scalars"),
        };
        self.rates.of_order(1).iter().map(|partial| (partial.row, column(partial.by[0]))).collect()
    }
}

impl Differentiated {
    fn new(names: &mut Names, formulas: &[Id], order: usize) -> Self {
        let values = formulas.iter().enumerate().map(|(row, &id)| Partial { row, by: Vec::new(), id });
        let mut orders = vec![values.collect::<Vec<_>>()];
        for previous in 0..order {
            let mut next = Vec::new();
            for Partial { row, by, id } in &orders[previous] {
                if names.graph.is_full() {
                    break;
                }
                for symbol in names.symbols_in(*id) {
                    if !matches!(symbol, Symbol::Position | Symbol::Pin) && !names.graph.is_full() {
                        next.push(Partial {
                            row: *row,
                            by: [&by[..], &[symbol]].concat(),
                            id: names.partial(*id, symbol),
                        });
                    }
                }
            }
            next.retain(|partial| !names.graph.is(partial.id, 0));
            orders.push(next);
        }
        Self(orders)
    }

    pub(crate) fn of_order(&self, order: usize) -> &[Partial] {
        &self.0[order]
    }

    pub(super) fn ids(&self, order: usize) -> Vec<Id> {
        self.0[order].iter().map(|partial| partial.id).collect()
    }
}

impl Formulas<BigInterval> {
    pub(super) fn new(names: &Names, roots: &[Id], precision: u32) -> Self {
        let mut program = names.graph.compile(roots, precision);
        let mut inputs = Vec::new();
        for step in &mut program.steps {
            if let Node::Variable(variable) = step {
                inputs.push(names.symbol(*variable));
                *variable = inputs.len() - 1;
            }
        }
        Self { inputs, program }
    }

    pub(crate) fn convert<T>(&self, convert: impl Fn(&BigInterval) -> T) -> Formulas<T> {
        Formulas { inputs: self.inputs.clone(), program: self.program.convert(convert) }
    }
}

impl<T: Real> Formulas<T> {
    pub(crate) fn evaluate(&self, value: impl FnMut(Symbol) -> T) -> Vec<T> {
        self.program.evaluate(&self.inputs.iter().copied().map(value).collect::<Vec<_>>())
    }
}
