//! Programs that are known to be polynomial, and so can run on series and on bounds.

use super::{Formulas, Symbol};
use crate::trusted::expr::Node;
use crate::trusted::interval::BigInterval;

/// One step of a polynomial program, on operands of the type `V`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation<'a, V> {
    /// The one among [`Polynomials::constants`] that has the number of the subformula.
    Constant,
    Input(Symbol),
    Negative(&'a V),
    Sum(&'a V, &'a V),
    Difference(&'a V, &'a V),
    Product(&'a V, &'a V),
}

/// The lifted rates, or their partial derivatives.
#[derive(Clone, Debug)]
pub(crate) struct Polynomials(pub(super) Formulas<BigInterval>);

impl Polynomials {
    /// The first subformulas.
    pub(crate) fn constants(&self) -> &[BigInterval] {
        &self.0.program.constants
    }

    /// The value of every subformula, operands first, where `apply` gives that of the subformula with a number.
    pub(crate) fn subformulas<V>(&self, mut apply: impl FnMut(usize, Operation<'_, V>) -> V) -> Vec<V> {
        let Formulas { inputs, program } = &self.0;
        let mut values: Vec<V> = Vec::with_capacity(program.constants.len() + program.steps.len());
        values.extend((0..program.constants.len()).map(|index| apply(index, Operation::Constant)));
        for step in &program.steps {
            let operation = match *step {
                Node::Variable(input) => Operation::Input(inputs[input]),
                Node::Neg(a) => Operation::Negative(&values[a.register()]),
                Node::Add(a, b) => Operation::Sum(&values[a.register()], &values[b.register()]),
                Node::Sub(a, b) => Operation::Difference(&values[a.register()], &values[b.register()]),
                Node::Mul(a, b) => Operation::Product(&values[a.register()], &values[b.register()]),
                _ => unreachable!("lifting leaves no other operation"),
            };
            values.push(apply(values.len(), operation));
        }
        values
    }

    /// The values of the formulas themselves, out of those of all subformulas.
    pub(crate) fn results<'a, V>(&'a self, subformulas: &'a [V]) -> impl Iterator<Item = &'a V> {
        self.0.program.outputs.iter().map(|&output| &subformulas[output])
    }

    /// The largest degree in the unknowns of any subformula.
    pub(crate) fn degree(&self) -> usize {
        let degrees = self.subformulas(|_, operation: Operation<'_, usize>| match operation {
            Operation::Constant | Operation::Input(Symbol::Position) => 0,
            Operation::Input(_) => 1,
            Operation::Negative(a) => *a,
            Operation::Sum(a, b) | Operation::Difference(a, b) => *a.max(b),
            Operation::Product(a, b) => a.saturating_add(*b),
        });
        degrees.into_iter().max().unwrap_or(0)
    }
}
