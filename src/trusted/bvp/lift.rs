//! Making right sides polynomial, by giving every other subformula an unknown (proofs/reduction.md, Lemma 15).

use std::collections::HashMap;

use super::Symbol;
use super::names::Names;
use crate::trusted::expr::{Id, Node};

/// The polynomial form of a first-order system.
#[derive(Clone, Debug, Default)]
pub(super) struct Lifting {
    /// The derivative by the position of each field: the given ones, then the lifted ones.
    pub(super) rates: Vec<Id>,
    /// The subformula that each lifted field stands for.
    pub(super) fields: Vec<Id>,
    /// The subformula that each lifted scalar stands for.
    pub(super) scalars: Vec<Id>,
    polynomials: HashMap<Id, Id>,
}

impl Lifting {
    /// Lifts the system with these rates; `None` if that takes more than `limit` fields, or scalars, or fills the graph.
    pub(super) fn new(names: &mut Names, rates: &[Id], limit: usize) -> Option<Self> {
        let mut lifting = Self::default();
        while lifting.rates.len() < rates.len() + lifting.fields.len() {
            if rates.len() + lifting.fields.len() > limit || names.graph.is_full() {
                return None;
            }
            let rate = match lifting.rates.len().checked_sub(rates.len()) {
                None => rates[lifting.rates.len()],
                Some(lifted) => names.derivative(lifting.fields[lifted], |names, symbol| match symbol {
                    Symbol::Position => Some(names.graph.number(1)),
                    Symbol::Field(field) => Some(rates[field]),
                    _ => None,
                }),
            };
            let polynomial = lifting.polynomial(names, rate);
            lifting.rates.push(polynomial);
        }
        (names.scalars.len() + lifting.scalars.len() <= limit).then_some(lifting)
    }

    /// `root` in terms of constants, unknowns, negatives, sums, differences and products.
    fn polynomial(&mut self, names: &mut Names, root: Id) -> Id {
        for id in names.graph.below(&[root]) {
            if self.polynomials.contains_key(&id) {
                continue;
            }
            let node = names.graph.node(id).clone();
            let polynomial = match node {
                _ if names.graph.is_constant(id) => id,
                Node::Variable(_) | Node::Neg(_) | Node::Add(..) | Node::Sub(..) | Node::Mul(..) => {
                    names.graph.build(node.map(|operand| self.polynomials[&operand]))
                }
                Node::Powi(base, exponent) => by_squaring(names, self.polynomials[&base], exponent),
                Node::Div(numerator, divisor) => {
                    let one = names.graph.number(1);
                    let reciprocal = names.graph.build(Node::Div(one, divisor));
                    let factor = self.unknown_for(names, reciprocal);
                    names.graph.build(Node::Mul(self.polynomials[&numerator], factor))
                }
                _ => self.unknown_for(names, id),
            };
            self.polynomials.insert(id, polynomial);
        }
        self.polynomials[&root]
    }

    fn unknown_for(&mut self, names: &mut Names, id: Id) -> Id {
        if names.graph.is_constant(id) {
            return id;
        }
        *self.polynomials.entry(id).or_insert_with(|| {
            let symbol = if names.symbols_in(id).into_iter().any(Symbol::is_running) {
                self.fields.push(id);
                Symbol::Field(names.slopes.len() + self.fields.len() - 1)
            } else {
                self.scalars.push(id);
                Symbol::Scalar(names.scalars.len() + self.scalars.len() - 1)
            };
            names.node(symbol)
        })
    }
}

fn by_squaring(names: &mut Names, base: Id, exponent: i32) -> Id {
    if exponent == 1 {
        return base;
    }
    let half = by_squaring(names, base, exponent / 2);
    let square = names.graph.build(Node::Mul(half, half));
    if exponent % 2 == 0 { square } else { names.graph.build(Node::Mul(square, base)) }
}
