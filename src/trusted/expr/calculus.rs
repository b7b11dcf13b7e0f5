//! Symbolic derivatives. A derivative is right wherever the formula itself is defined and smooth.

use std::collections::HashMap;

use super::{Graph, Id, Node};
use crate::trusted::interval::Elementary;

impl Graph {
    /// The partial derivative of `root` by one variable.
    pub(crate) fn partial(&mut self, root: Id, variable: usize) -> Id {
        let one = self.number(1);
        self.derivative(root, |index| (index == variable).then_some(one))
    }

    /// The derivative of `root` along a path on which variable `k` changes at the rate `rate(k)`, or not at all.
    pub(crate) fn derivative(&mut self, root: Id, rate: impl Fn(usize) -> Option<Id>) -> Id {
        let zero = self.number(0);
        let mut rates: HashMap<Id, Id> = HashMap::new();
        for id in self.visit(root) {
            let derivative = match self.node(id).clone() {
                Node::Variable(index) => rate(index).unwrap_or(zero),
                node if node.operands().all(|operand| rates[&operand] == zero) => zero,
                node => self.chain_rule(id, &node, |operand| rates[&operand]),
            };
            rates.insert(id, derivative);
        }
        rates[&root]
    }

    /// The derivative of the node `id`, from the derivatives `d` of its operands.
    fn chain_rule(&mut self, id: Id, node: &Node, d: impl Fn(Id) -> Id) -> Id {
        match *node {
            Node::Number(_) | Node::Pi | Node::Variable(_) => self.number(0),
            Node::Neg(_) | Node::Add(..) | Node::Sub(..) => self.build(node.map(d)),
            Node::Mul(a, b) => {
                let terms = (self.term(b, d(a)), self.term(a, d(b)));
                self.build(Node::Add(terms.0, terms.1))
            }
            // (a/b)' = (a' - (a/b) b') / b
            Node::Div(a, b) => {
                let second = self.term(id, d(b));
                let numerator = self.build(Node::Sub(d(a), second));
                self.build(Node::Div(numerator, b))
            }
            Node::Powi(a, n) => {
                let exponent = self.number(n);
                let slope = self.power_slope(a, exponent);
                self.term(slope, d(a))
            }
            // (a^b)' = b a^(b-1) a' + a^b ln(a) b'
            Node::Powf(a, b) => {
                let by_base = self.power_slope(a, b);
                let logarithm = self.build(Node::Call(Elementary::Ln, a));
                let by_exponent = self.build(Node::Mul(id, logarithm));
                let terms = (self.term(by_base, d(a)), self.term(by_exponent, d(b)));
                self.build(Node::Add(terms.0, terms.1))
            }
            Node::Call(function, a) => {
                let slope = self.slope(function, a, id);
                self.term(slope, d(a))
            }
            Node::IfLess([a, b, then, otherwise]) => self.build(Node::IfLess([a, b, d(then), d(otherwise)])),
        }
    }

    /// `factor * rate`, where a zero rate removes the factor.
    fn term(&mut self, factor: Id, rate: Id) -> Id {
        if self.is(rate, 0) { rate } else { self.build(Node::Mul(factor, rate)) }
    }

    /// `exponent * base^(exponent - 1)`.
    fn power_slope(&mut self, base: Id, exponent: Id) -> Id {
        let one = self.number(1);
        let lowered = self.build(Node::Sub(exponent, one));
        let power = self.power(base, lowered);
        self.build(Node::Mul(exponent, power))
    }

    /// The derivative of `function` at `a`, where its value is `value`.
    /// Those of gamma and Ai are not known here, and come out undefined.
    fn slope(&mut self, function: Elementary, a: Id, value: Id) -> Id {
        use Elementary::*;
        let (one, two) = (self.number(1), self.number(2));
        let node = match function {
            Exp => return value,
            Expm1 => Node::Call(Exp, a),
            Ln => Node::Div(one, a),
            Log1p => Node::Div(one, self.build(Node::Add(one, a))),
            Sqrt => Node::Div(self.build(Node::Div(one, value)), two),
            Cbrt => {
                let exponent = self.number(-2);
                Node::Div(self.power(value, exponent), self.number(3))
            }
            Sin => Node::Call(Cos, a),
            Cos => Node::Neg(self.build(Node::Call(Sin, a))),
            Tan => Node::Add(one, self.power(value, two)),
            Sinh => Node::Call(Cosh, a),
            Cosh => Node::Call(Sinh, a),
            Tanh => Node::Sub(one, self.power(value, two)),
            Sech => Node::Mul(self.build(Node::Neg(value)), self.build(Node::Call(Tanh, a))),
            Atan => {
                let square = self.power(a, two);
                Node::Div(one, self.build(Node::Add(one, square)))
            }
            Asin | Acos | Asinh => {
                let square = self.power(a, two);
                let radicand =
                    if function == Asinh { Node::Add(one, square) } else { Node::Sub(one, square) };
                let radicand = self.build(radicand);
                let sign = self.number(if function == Acos { -1 } else { 1 });
                Node::Div(sign, self.build(Node::Call(Sqrt, radicand)))
            }
            Erf => {
                let (pi, square) = (self.build(Node::Pi), self.power(a, two));
                let (root, exponent) = (self.build(Node::Call(Sqrt, pi)), self.build(Node::Neg(square)));
                Node::Mul(self.build(Node::Div(two, root)), self.build(Node::Call(Exp, exponent)))
            }
            Erfc => Node::Neg(self.slope(Erf, a, value)),
            // C_n' = (C_(n-1) - C_(n+1))/2 for both kinds.
            BesselJ(n) | BesselY(n) => {
                let kind = if function == BesselJ(n) { BesselJ } else { BesselY };
                let [below, above] = [n - 1, n + 1].map(|order| self.build(Node::Call(kind(order), a)));
                Node::Div(self.build(Node::Sub(below, above)), two)
            }
            Gamma | AiryAi => Node::Div(one, self.number(0)),
        };
        self.build(node)
    }
}
