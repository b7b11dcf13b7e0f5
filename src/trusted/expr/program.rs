//! Straight-line programs that evaluate nodes of a graph on any number type.

use std::collections::HashMap;

use super::{Graph, Id, Node};
use crate::trusted::interval::{BigInterval, Real};

/// Some formulas of a graph, with their constant parts worked out. An [`Id`] in `steps` is a register:
/// first come the constants, then the result of each step.
#[derive(Clone, Debug)]
pub(crate) struct Program<T> {
    pub(crate) constants: Vec<T>,
    pub(crate) steps: Vec<Node>,
    pub(crate) outputs: Vec<usize>,
}

impl Id {
    /// The register that this operand of a [`Program`] step names.
    pub(crate) fn register(self) -> usize {
        self.0
    }
}

impl Graph {
    /// The program for `roots`, whose constants are enclosed with `precision` bits.
    pub(crate) fn compile(&self, roots: &[Id], precision: u32) -> Program<BigInterval> {
        let (constant, varying): (Vec<_>, Vec<_>) =
            self.below(roots).into_iter().partition(|&id| self.is_constant(id));
        let mut values: HashMap<Id, BigInterval> = HashMap::new();
        for id in constant {
            let value = match self.node(id) {
                Node::Number(value) => BigInterval::from_rational(value, precision),
                Node::Pi => BigInterval::pi(precision),
                node => operate(node, |operand| &values[&operand], &[]),
            };
            values.insert(id, value);
        }
        let mut registers = HashMap::new();
        let mut constants = Vec::new();
        for id in varying.iter().flat_map(|&id| self.node(id).operands()).chain(roots.iter().copied()) {
            if let Some(value) = values.remove(&id) {
                registers.insert(id, Id(constants.len()));
                constants.push(value);
            }
        }
        registers.extend(varying.iter().enumerate().map(|(step, &id)| (id, Id(constants.len() + step))));
        let steps = varying.iter().map(|&id| self.node(id).map(|operand| registers[&operand])).collect();
        Program { constants, steps, outputs: roots.iter().map(|root| registers[root].0).collect() }
    }

    /// The enclosure of a node that depends on no variable; undefined if it does.
    pub(crate) fn enclose(&self, id: Id, precision: u32) -> BigInterval {
        match self.is_constant(id) {
            true => self.compile(&[id], precision).constants.swap_remove(0),
            false => BigInterval::undefined(precision),
        }
    }
}

impl<T> Program<T> {
    /// The same program on another number type.
    pub(crate) fn convert<U>(&self, convert: impl Fn(&T) -> U) -> Program<U> {
        let constants = self.constants.iter().map(convert).collect();
        Program { constants, steps: self.steps.clone(), outputs: self.outputs.clone() }
    }
}

impl<T: Real> Program<T> {
    /// The value of each formula at the given values of the variables.
    pub(crate) fn evaluate(&self, variables: &[T]) -> Vec<T> {
        let mut registers = Vec::with_capacity(self.constants.len() + self.steps.len());
        registers.extend_from_slice(&self.constants);
        for step in &self.steps {
            let value = operate(step, |operand| &registers[operand.0], variables);
            registers.push(value);
        }
        self.outputs.iter().map(|&output| registers[output].clone()).collect()
    }
}

impl Node {
    /// The value of this step of a program.
    #[inline]
    pub(crate) fn value<'a, T: Real + 'a>(&self, operand: impl Fn(Id) -> &'a T, variables: &[T]) -> T {
        operate(self, operand, variables)
    }
}

/// The value of one step.
#[inline]
pub(super) fn operate<'a, T: Real + 'a>(step: &Node, value: impl Fn(Id) -> &'a T, variables: &[T]) -> T {
    match *step {
        Node::Variable(index) => variables[index].clone(),
        Node::Neg(a) => -value(a).clone(),
        Node::Add(a, b) => value(a).clone() + value(b),
        Node::Sub(a, b) => value(a).clone() - value(b),
        Node::Mul(a, b) => value(a).clone() * value(b),
        Node::Div(a, b) => value(a).clone() / value(b),
        Node::Powi(a, n) => value(a).powi(n),
        Node::Powf(a, b) => value(a).powf(value(b)),
        Node::Call(function, a) => value(a).apply(function),
        Node::IfLess([a, b, then, otherwise]) => value(a).if_less(value(b), value(then), value(otherwise)),
        Node::Number(_) | Node::Pi => unreachable!("constants are worked out when a program is compiled"),
    }
}
