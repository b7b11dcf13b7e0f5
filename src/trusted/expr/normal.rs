//! A normal form that shows some formulas to be equal (proofs/names.md, "Equal formulas").
//!
//! A formula is written as a sum of rational multiples of products of powers of *atoms*: variables, and subformulas
//! that are not expanded. The form has the value of the formula wherever that is defined.

use std::collections::{BTreeMap, HashMap};

use rug::Rational;
use rug::ops::Pow;

use super::{Graph, Id, Node};
use crate::trusted::interval::{Elementary, Enclosure};

/// Atoms with their exponents, none of which is zero. An atom with an exponent that is not whole is not negative.
pub(crate) type Monomial = BTreeMap<Id, Rational>;

/// Monomials with their factors, none of which is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Normal(pub(crate) BTreeMap<Monomial, Rational>);

impl Normal {
    pub(crate) fn number(value: impl Into<Rational>) -> Self {
        Self::default().plus(1, &Self([(Monomial::new(), value.into())].into()))
    }

    pub(crate) fn atom(id: Id, exponent: impl Into<Rational>) -> Self {
        let monomial = [(id, exponent.into())].into_iter().filter(|(_, exponent)| *exponent != 0).collect();
        Self([(monomial, Rational::from(1))].into())
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn as_number(&self) -> Option<Rational> {
        self.0.keys().all(Monomial::is_empty).then(|| self.0.values().sum())
    }

    /// `self + sign * other`.
    pub(crate) fn plus(mut self, sign: i32, other: &Self) -> Self {
        for (monomial, factor) in &other.0 {
            *self.0.entry(monomial.clone()).or_default() += Rational::from(sign * factor);
        }
        self.0.retain(|_, factor| *factor != 0);
        self
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut terms: BTreeMap<Monomial, Rational> = BTreeMap::new();
        for ((a, p), (b, q)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let mut monomial = a.clone();
            b.iter().for_each(|(&atom, exponent)| *monomial.entry(atom).or_default() += exponent);
            monomial.retain(|_, exponent| *exponent != 0);
            *terms.entry(monomial).or_default() += Rational::from(p * q);
        }
        terms.retain(|_, factor| *factor != 0);
        Self(terms)
    }

    /// The last factor, and the form divided by it. Forms that are multiples of one another share the latter.
    pub(crate) fn monic(&self) -> (Rational, Self) {
        let factor = self.0.values().last().cloned().unwrap_or_else(|| Rational::from(1));
        (factor.clone(), self.times(&Self::number(factor.recip())))
    }

    pub(crate) fn node(&self, graph: &mut Graph) -> Id {
        let mut sum = graph.number(0);
        for (monomial, factor) in self.0.iter().rev() {
            let mut product = graph.number(factor.clone().abs());
            for (&atom, exponent) in monomial {
                let exponent = graph.number(exponent.clone());
                let power = graph.power(atom, exponent);
                product = graph.product(product, power);
            }
            sum = if *factor < 0 { graph.difference(sum, product) } else { graph.sum(sum, product) };
        }
        sum
    }

    /// `self^exponent`, which is expanded if that is short.
    pub(crate) fn power(&self, graph: &mut Graph, exponent: &Rational) -> Self {
        let whole = exponent.numer().to_i32().filter(|n| exponent.is_integer() && n.unsigned_abs() <= 64);
        match (whole, self.0.first_key_value()) {
            (Some(n), Some((monomial, factor))) if self.0.len() == 1 && is_short(factor) => {
                let powers =
                    monomial.iter().filter(|_| n != 0).map(|(&atom, own)| (atom, Rational::from(own * n)));
                Self([(powers.collect(), Rational::from(factor.pow(n)))].into()).folded(graph)
            }
            (Some(n @ 0..), _)
                if self.0.len().saturating_pow(n as u32) <= MOST_TERMS && self.0.values().all(is_short) =>
            {
                (0..n).fold(Self::number(1), |power, _| power.times(self)).folded(graph)
            }
            (Some(n), Some(_)) if self.0.values().all(is_short) => {
                let (factor, monic) = self.monic();
                Self::atom(monic.node(graph), n).times(&Self::number(factor.pow(n)))
            }
            _ => {
                let (base, power) = (self.node(graph), graph.number(exponent.clone()));
                let whole = graph.power(base, power);
                exact(graph, whole).unwrap_or_else(|| Self::atom(base, exponent.clone()))
            }
        }
    }

    /// `function(self)`, exactly where it is a number that a double holds, or a sine or cosine of quarter turns.
    pub(crate) fn call(&self, graph: &mut Graph, function: Elementary) -> Self {
        if function == Elementary::Sqrt {
            return self.power(graph, &Rational::from((1, 2)));
        }
        let quarter_turns =
            self.times(&Self::atom(graph.build(Node::Pi), -1)).as_number().map(|share| share * 2u32);
        let shift = [Elementary::Sin, Elementary::Cos].iter().position(|&wave| wave == function);
        if let (Some(turns), Some(shift)) = (quarter_turns.filter(Rational::is_integer), shift) {
            return Self::number([0, 1, 0, -1, 0][turns.numer().mod_u(4) as usize + shift]);
        }
        let argument = self.node(graph);
        let whole = graph.call(function, argument);
        exact(graph, whole).unwrap_or_else(|| Self::atom(whole, 1))
    }

    /// With each small whole power of a number moved into the factor, so that the square of `sqrt(2)` is 2.
    pub(crate) fn folded(self, graph: &Graph) -> Self {
        let mut terms: BTreeMap<Monomial, Rational> = BTreeMap::new();
        for (mut monomial, mut factor) in self.0 {
            monomial.retain(|&atom, exponent| match (graph.as_number(atom), exponent.numer().to_i8()) {
                (Some(number), Some(n)) if exponent.is_integer() && *number != 0 && is_short(number) => {
                    factor *= Rational::from(number.pow(i32::from(n)));
                    false
                }
                _ => true,
            });
            *terms.entry(monomial).or_default() += factor;
        }
        terms.retain(|_, factor| *factor != 0);
        Self(terms)
    }
}

/// A product with more terms is left as an atom.
const MOST_TERMS: usize = 256;

/// Whether a number is short enough to be multiplied out.
fn is_short(number: &Rational) -> bool {
    number.numer().significant_bits() + number.denom().significant_bits() <= 4096
}

/// The value of a node, if it is a constant whose enclosure is one point.
fn exact(graph: &Graph, id: Id) -> Option<Normal> {
    let value = graph.enclose(id, 64);
    let [lower, upper] = value.ends();
    lower
        .to_rational()
        .filter(|_| {
            lower == upper && (1e-300..1e300).contains(&value.magnitude()) || value.magnitude() == 0.0
        })
        .map(Normal::number)
}

/// Finds normal forms, and remembers them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Normaliser(HashMap<Id, Normal>);

impl Normaliser {
    pub(crate) fn of(&mut self, graph: &mut Graph, root: Id) -> Normal {
        if !self.0.contains_key(&root) {
            for id in graph.visit(root) {
                if !self.0.contains_key(&id) {
                    let normal = step(graph, id, |operand| &self.0[&operand]);
                    self.0.insert(id, normal);
                }
            }
        }
        self.0[&root].clone()
    }

    /// Whether the two are shown to be equal.
    pub(crate) fn are_equal(&mut self, graph: &mut Graph, a: Id, b: Id) -> bool {
        a == b || self.of(graph, a) == self.of(graph, b)
    }
}

/// The normal form of one node, from those of its operands.
fn step<'a>(graph: &mut Graph, id: Id, of: impl Fn(Id) -> &'a Normal) -> Normal {
    let node = graph.node(id).clone();
    let is_long = |operand| of(operand).0.len() > MOST_TERMS || !of(operand).0.values().all(is_short);
    let product = |a: &Normal, b: &Normal| (a.0.len() * b.0.len() <= MOST_TERMS).then(|| a.times(b));
    let normal = match node {
        _ if node.operands().any(is_long) || graph.is_full() => None,
        Node::Number(ref value) => Some(Normal::number(value.clone())),
        Node::Neg(a) => Some(Normal::default().plus(-1, of(a))),
        Node::Add(a, b) => Some(of(a).clone().plus(1, of(b))),
        Node::Sub(a, b) => Some(of(a).clone().plus(-1, of(b))),
        Node::Mul(a, b) => product(of(a), of(b)),
        Node::Div(a, b) => product(of(a), &of(b).power(graph, &Rational::from(-1))),
        Node::Powi(a, n) => Some(of(a).power(graph, &Rational::from(n))),
        Node::Powf(a, b) => of(b).as_number().map(|exponent| of(a).power(graph, &exponent)),
        Node::Call(function, a) => Some(of(a).call(graph, function)),
        Node::Pi | Node::Variable(_) | Node::IfLess(_) => None,
    };
    normal.map_or_else(|| Normal::atom(id, 1), |normal| normal.folded(graph))
}
