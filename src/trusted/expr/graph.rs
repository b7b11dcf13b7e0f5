//! Formulas as a graph in which equal subformulas are one node, and rational arithmetic is done exactly.

use std::collections::HashMap;

use rug::Rational;
use rug::ops::Pow;

use crate::trusted::interval::{Elementary, Enclosure};

/// A node of a [`Graph`]. A node's operands always have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(pub(super) usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Number(Rational),
    Pi,
    Variable(usize),
    Neg(Id),
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
    Div(Id, Id),
    /// A power with an exponent of at least 2.
    Powi(Id, i32),
    Powf(Id, Id),
    Call(Elementary, Id),
    /// `if [0] < [1] then [2] else [3]`.
    IfLess([Id; 4]),
}

impl Node {
    /// The same operation on other operands.
    pub(crate) fn map(&self, mut new: impl FnMut(Id) -> Id) -> Self {
        match *self {
            Self::Number(_) | Self::Pi | Self::Variable(_) => self.clone(),
            Self::Neg(a) => Self::Neg(new(a)),
            Self::Add(a, b) => Self::Add(new(a), new(b)),
            Self::Sub(a, b) => Self::Sub(new(a), new(b)),
            Self::Mul(a, b) => Self::Mul(new(a), new(b)),
            Self::Div(a, b) => Self::Div(new(a), new(b)),
            Self::Powi(a, n) => Self::Powi(new(a), n),
            Self::Powf(a, b) => Self::Powf(new(a), new(b)),
            Self::Call(function, a) => Self::Call(function, new(a)),
            Self::IfLess(operands) => Self::IfLess(operands.map(new)),
        }
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = Id> + use<> {
        let (operands, count) = match *self {
            Self::Number(_) | Self::Pi | Self::Variable(_) => ([Id(0); 4], 0),
            Self::Neg(a) | Self::Powi(a, _) | Self::Call(_, a) => ([a; 4], 1),
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) | Self::Div(a, b) | Self::Powf(a, b) => {
                ([a, b, b, b], 2)
            }
            Self::IfLess(operands) => (operands, 4),
        };
        operands.into_iter().take(count)
    }
}

/// A growing set of formulas in numbered variables.
///
/// No simplification here changes where a formula is defined: `0 * ln(u)` keeps its logarithm.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    entries: Vec<Entry>,
    ids: HashMap<Node, Id>,
    number_bits: u64,
    visited: usize,
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    /// It depends on no variable.
    constant: bool,
    /// It is defined for all values of the variables.
    total: bool,
}

/// Rationals of more bits than this are left as operations, to be enclosed.
const LARGEST_EXACT_BITS: u64 = 1 << 17;

impl Graph {
    /// What to say when a graph [is full](Self::is_full).
    pub(crate) const FULL: &str =
        "the formulas and their derivatives pass the limit on size, about 500000 operations";

    /// Whether the nodes, their numbers or the work on them have passed a limit. Whoever builds in a loop
    /// asks, and stops.
    pub(crate) fn is_full(&self) -> bool {
        self.entries.len() > 500_000 || self.number_bits > 1 << 28 || self.visited > 10_000_000
    }

    /// [`below`](Self::below) for one root, counted as work.
    pub(crate) fn visit(&mut self, root: Id) -> Vec<Id> {
        let nodes = self.below(&[root]);
        self.visited += nodes.len();
        nodes
    }

    pub(crate) fn node(&self, id: Id) -> &Node {
        &self.entries[id.0].node
    }

    pub(crate) fn is_constant(&self, id: Id) -> bool {
        self.entries[id.0].constant
    }

    /// Whether it is seen to be defined for all values of the variables.
    pub(crate) fn is_defined_everywhere(&self, id: Id) -> bool {
        self.entries[id.0].total || self.is_constant(id) && self.enclose(id, 128).is_defined()
    }

    pub(crate) fn as_number(&self, id: Id) -> Option<&Rational> {
        match self.node(id) {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    /// Whether the node is the literal integer `value`.
    pub(crate) fn is(&self, id: Id, value: i32) -> bool {
        self.as_number(id).is_some_and(|number| *number == value)
    }

    pub(crate) fn number(&mut self, value: impl Into<Rational>) -> Id {
        self.insert(Node::Number(value.into()))
    }

    pub(crate) fn variable(&mut self, index: usize) -> Id {
        self.insert(Node::Variable(index))
    }

    pub(crate) fn sum(&mut self, a: Id, b: Id) -> Id {
        self.build(Node::Add(a, b))
    }

    pub(crate) fn difference(&mut self, a: Id, b: Id) -> Id {
        self.build(Node::Sub(a, b))
    }

    pub(crate) fn product(&mut self, a: Id, b: Id) -> Id {
        self.build(Node::Mul(a, b))
    }

    pub(crate) fn quotient(&mut self, a: Id, b: Id) -> Id {
        self.build(Node::Div(a, b))
    }

    pub(crate) fn call(&mut self, function: Elementary, a: Id) -> Id {
        self.build(Node::Call(function, a))
    }

    /// `value`, where `guard` is defined.
    pub(crate) fn guarded(&mut self, value: Id, guard: Id) -> Id {
        let zero = self.number(0);
        let nothing = self.product(zero, guard);
        self.sum(value, nothing)
    }

    /// `base^exponent`: by multiplication if the exponent is a literal integer, and else as a real power.
    pub(crate) fn power(&mut self, base: Id, exponent: Id) -> Id {
        let integer = self.as_number(exponent).filter(|n| n.is_integer()).and_then(|n| n.numer().to_i32());
        match integer.filter(|&n| n != i32::MIN) {
            None => self.build(Node::Powf(base, exponent)),
            Some(0) => {
                let one = self.number(1);
                self.guarded(one, base)
            }
            Some(1) => base,
            Some(n @ 2..) => self.build(Node::Powi(base, n)),
            Some(n) => {
                let (one, positive) = (self.number(1), self.number(-n));
                let inverse = self.build(Node::Div(one, base));
                self.power(inverse, positive)
            }
        }
    }

    /// The node for an operation, after exact arithmetic and the rules for 0 and 1.
    pub(crate) fn build(&mut self, node: Node) -> Id {
        if let Some(value) = self.exact_value(&node) {
            return self.number(value);
        }
        match node {
            Node::Add(zero, a) | Node::Add(a, zero) | Node::Sub(a, zero) if self.is(zero, 0) => a,
            Node::Sub(zero, a) if self.is(zero, 0) => self.build(Node::Neg(a)),
            Node::Mul(one, a) | Node::Mul(a, one) | Node::Div(a, one) if self.is(one, 1) => a,
            Node::Mul(zero, a) | Node::Mul(a, zero) if self.is(zero, 0) && self.entries[a.0].total => zero,
            Node::IfLess([a, b, then, otherwise]) => match (self.as_number(a), self.as_number(b)) {
                (Some(a), Some(b)) if a < b => then,
                (Some(_), Some(_)) => otherwise,
                _ => self.insert(node),
            },
            Node::Add(a, b) => self.insert(Node::Add(a.min(b), a.max(b))),
            Node::Mul(a, b) => self.insert(Node::Mul(a.min(b), a.max(b))),
            Node::Neg(a) => match *self.node(a) {
                Node::Neg(inner) => inner,
                _ => self.insert(node),
            },
            _ => self.insert(node),
        }
    }

    fn exact_value(&self, node: &Node) -> Option<Rational> {
        let small = |id| self.as_number(id).filter(|n| bits(n) <= LARGEST_EXACT_BITS && !self.is_full());
        Some(match *node {
            Node::Neg(a) => (-small(a)?).into(),
            Node::Add(a, b) => (small(a)? + small(b)?).into(),
            Node::Sub(a, b) => (small(a)? - small(b)?).into(),
            Node::Mul(a, b) => (small(a)? * small(b)?).into(),
            Node::Div(a, b) if !self.is(b, 0) => (small(a)? / small(b)?).into(),
            Node::Powi(a, n) if bits(small(a)?) * u64::from(n.unsigned_abs()) <= LARGEST_EXACT_BITS => {
                small(a)?.pow(n).into()
            }
            _ => return None,
        })
    }

    fn insert(&mut self, node: Node) -> Id {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let has_domain = match node {
            Node::Div(_, divisor) => self.as_number(divisor).is_none_or(|number| *number == 0),
            Node::Powf(base, _) => self.as_number(base).is_none_or(|number| *number <= 0),
            Node::Call(function, _) => !function.is_total(),
            _ => false,
        };
        let constant = !matches!(node, Node::Variable(_)) && node.operands().all(|a| self.is_constant(a));
        let total = !has_domain && node.operands().all(|a| self.entries[a.0].total);
        if let Node::Number(value) = &node {
            self.number_bits += bits(value);
        }
        let id = Id(self.entries.len());
        self.entries.push(Entry { node: node.clone(), constant, total });
        self.ids.insert(node, id);
        id
    }

    /// Every node that `roots` are made of, operands first.
    pub(crate) fn below(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = std::collections::HashSet::new();
        let mut pending = roots.to_vec();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// Whether `root` holds `if`, `abs` or the like.
    pub(crate) fn has_switch(&self, root: Id) -> bool {
        self.below(&[root]).into_iter().any(|id| matches!(self.node(id), Node::IfLess(_)))
    }

    /// The variables in the formula `root`, in increasing order.
    pub(crate) fn variables_in(&self, root: Id) -> Vec<usize> {
        let index = |id| if let &Node::Variable(index) = self.node(id) { Some(index) } else { None };
        let mut found: Vec<_> = self.below(&[root]).into_iter().filter_map(index).collect();
        found.sort_unstable();
        found
    }

    /// `root` with each variable `k` for which `value(k)` gives a node replaced by that node.
    pub(crate) fn substitute(&mut self, root: Id, value: impl Fn(usize) -> Option<Id>) -> Id {
        let mut image = HashMap::new();
        for id in self.visit(root) {
            let new = match self.node(id) {
                &Node::Variable(index) => value(index).unwrap_or(id),
                _ if self.is_constant(id) => id,
                node => self.build(node.map(|operand| image[&operand])),
            };
            image.insert(id, new);
        }
        image[&root]
    }
}

fn bits(number: &Rational) -> u64 {
    u64::from(number.numer().significant_bits() + number.denom().significant_bits())
}
