//! Identities that show a formula to be exactly zero at a point, which no enclosure can.
//!
//! Each keeps the value of a formula wherever that is defined. It may make it defined elsewhere.

use std::collections::HashMap;

use rug::Rational;

use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::interval::Elementary::{Cos, Exp, Ln, Sin, Sqrt, Tan};
use crate::trusted::interval::{BigInterval, Enclosure};

/// `root` with some variables replaced, and the identities applied.
pub(super) fn simplified(graph: &mut Graph, root: Id, value: impl Fn(usize) -> Option<Id>) -> Id {
    let root = graph.substitute(root, value);
    let mut image = HashMap::new();
    for id in graph.below(&[root]) {
        let node = graph.node(id).map(|operand| image[&operand]);
        image.insert(id, build(graph, node));
    }
    image[&root]
}

/// The node for an operation on simplified operands.
pub(super) fn build(graph: &mut Graph, node: Node) -> Id {
    if let Some(id) = operand_left(graph, &node) {
        return id;
    }
    if let Some(value) = rational_value(graph, &node) {
        return graph.number(value);
    }
    if let Some(factor) = multiple_of_pi(graph, &node) {
        let (factor, pi) = (graph.number(factor), graph.build(Node::Pi));
        return graph.build(Node::Mul(factor, pi));
    }
    let is_of_numbers = matches!(node, Node::Call(..) | Node::Powf(..))
        && node.operands().all(|a| graph.as_number(a).is_some());
    let id = graph.build(node);
    let value = is_of_numbers
        .then(|| graph.enclose(id, 53).to_interval())
        .filter(|value| value.lower() == value.upper());
    value.and_then(|value| Rational::from_f64(value.lower())).map_or(id, |value| graph.number(value))
}

/// An operand that the operation returns.
fn operand_left(graph: &Graph, node: &Node) -> Option<Id> {
    let inside = |function, id| match *graph.node(id) {
        Node::Call(inner, argument) if inner == function => Some(argument),
        _ => None,
    };
    match *node {
        Node::Mul(zero, _) | Node::Mul(_, zero) | Node::Div(zero, _) if graph.is(zero, 0) => Some(zero),
        Node::Powi(a, 2) => inside(Sqrt, a),
        Node::Mul(a, b) if a == b => inside(Sqrt, a),
        Node::Call(Exp, a) => inside(Ln, a),
        Node::Call(Ln, a) => inside(Exp, a),
        Node::IfLess([a, b, then, otherwise]) => {
            Some(if graph.as_number(a)? < graph.as_number(b)? { then } else { otherwise })
        }
        _ => None,
    }
}

fn rational_value(graph: &Graph, node: &Node) -> Option<Rational> {
    // Twice the sine of k π/6, where it is rational.
    let sine = |sixths: Rational| {
        let k = sixths.is_integer().then(|| sixths.numer().mod_u(12))?;
        let twice = [Some(0), Some(1), None, Some(2), None, Some(1)][k as usize % 6]?;
        Some(Rational::from((if k < 6 { twice } else { -twice }, 2)))
    };
    match *node {
        Node::Sub(a, b) if a == b => Some(0.into()),
        Node::Add(a, b) if *graph.node(a) == Node::Neg(b) || *graph.node(b) == Node::Neg(a) => Some(0.into()),
        Node::Div(a, b) if a == b => Some(1.into()),
        Node::Call(Sin, a) => sine(factor_of_pi(graph, a)? * 6),
        Node::Call(Cos, a) => sine(factor_of_pi(graph, a)? * 6 + 3),
        Node::Call(Tan, a) => factor_of_pi(graph, a)?.is_integer().then(Rational::new),
        Node::Call(Sqrt, a) => {
            let (top, bottom) = graph.as_number(a)?.clone().into_numer_denom();
            (top.is_perfect_square() && bottom.is_perfect_square())
                .then(|| (top.sqrt(), bottom.sqrt()).into())
        }
        _ => None,
    }
}

/// The rational `q` if a simplified node is `q π`.
fn factor_of_pi(graph: &Graph, id: Id) -> Option<Rational> {
    match *graph.node(id) {
        Node::Pi => Some(1.into()),
        Node::Mul(factor, pi) | Node::Mul(pi, factor) if *graph.node(pi) == Node::Pi => {
            graph.as_number(factor).cloned()
        }
        _ => graph.is(id, 0).then(Rational::new),
    }
}

/// The same for an operation on simplified operands.
fn multiple_of_pi(graph: &Graph, node: &Node) -> Option<Rational> {
    let factor = |id| factor_of_pi(graph, id).filter(|_| !graph.is_full());
    let product = |a, b| Some(factor(a)? * graph.as_number(b)?);
    match *node {
        Node::Neg(a) => Some(-factor(a)?),
        Node::Add(a, b) => Some(factor(a)? + factor(b)?),
        Node::Sub(a, b) => Some(factor(a)? - factor(b)?),
        Node::Mul(a, b) => product(a, b).or_else(|| product(b, a)),
        Node::Div(a, b) if !graph.is(b, 0) => Some(factor(a)? / graph.as_number(b)?),
        _ => None,
    }
}

/// A guess at the exact number in a narrow interval: a fraction, or π times one, whichever is simpler.
pub(super) fn guess(graph: &mut Graph, range: &BigInterval) -> Option<Id> {
    let plain = simplest_fraction(range)?;
    let factor = simplest_fraction(&(range / BigInterval::pi(range.precision())))?;
    if plain.denom() <= factor.denom() {
        return Some(graph.number(plain));
    }
    let (factor, pi) = (graph.number(factor), graph.build(Node::Pi));
    Some(graph.build(Node::Mul(factor, pi)))
}

/// The first convergent of the continued fraction of the middle that lies in the interval.
fn simplest_fraction(range: &BigInterval) -> Option<Rational> {
    let [lower, upper] = range.ends();
    let mut rest = range.centre().to_rational().filter(|_| range.magnitude() < 1e300)?;
    let (mut older, mut old) = ([0, 1].map(rug::Integer::from), [1, 0].map(rug::Integer::from));
    loop {
        let (fraction, whole) = rest.fract_round(rug::Integer::new());
        let new = [0, 1].map(|k| whole.clone() * &old[k] + &older[k]);
        let convergent = Rational::from((&new[0], &new[1]));
        if fraction == 0 || (*lower <= convergent && *upper >= convergent) {
            return Some(convergent);
        }
        (rest, older, old) = (fraction.recip(), old, new);
    }
}
