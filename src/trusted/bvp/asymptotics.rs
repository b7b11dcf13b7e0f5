//! Formulas in a variable `r` that tends to 0, as sums of powers of `r` times bounded factors (proofs/ends.md, Lemma 17).
//!
//! Each expansion is an identity: at every `r` in the tail it has the value of its formula, for some values of its
//! shares between 0 and 1. That holds wherever the guards are defined, and there the formula is analytic.

use std::collections::HashMap;

use rug::Rational;

use super::{Names, Symbol};
use crate::trusted::expr::{Id, Monomial, Node, Normal};
use crate::trusted::interval::Elementary::{self, *};
use crate::trusted::interval::Enclosure;

/// The power of `r` by which an exponential that decays is bounded.
const RAPID: u32 = 24;
/// Terms of this much higher an order than the first are gathered into one, if they are many.
const KEPT_ORDERS: u32 = 3;
/// The most terms in a product.
const MOST_TERMS: usize = 20_000;

#[derive(Clone, Debug)]
pub(crate) struct Asymptotics {
    r: Id,
    /// The largest `r`, which is below 1.
    cutoff: Id,
    known: HashMap<Id, Normal>,
    /// `exp(-a)` for each `a` that tends to infinity.
    exponentials: HashMap<Normal, Normal>,
    pub(crate) guards: Vec<Id>,
}

impl Asymptotics {
    pub(crate) fn new(names: &mut Names, depth: u16) -> Self {
        let (r, cutoff) =
            (names.node(Symbol::Remoteness), names.graph.number(Rational::from(1) >> u32::from(depth)));
        Self { r, cutoff, known: HashMap::new(), exponentials: HashMap::new(), guards: Vec::new() }
    }

    pub(crate) fn cutoff(&self) -> Id {
        self.cutoff
    }

    pub(crate) fn of(&mut self, names: &mut Names, root: Id) -> Normal {
        for id in names.graph.visit(root) {
            if !self.known.contains_key(&id) {
                let normal = self.step(names, id).unwrap_or_else(|| self.undefined(names));
                let normal = self.gathered(names, normal);
                self.known.insert(id, normal);
            }
        }
        self.known[&root].clone()
    }

    fn order_of(&self, monomial: &Monomial) -> Rational {
        monomial.get(&self.r).cloned().unwrap_or_default()
    }

    /// The lowest power of `r`; none for zero.
    pub(crate) fn order(&self, normal: &Normal) -> Option<Rational> {
        normal.0.keys().map(|monomial| self.order_of(monomial)).min()
    }

    fn shifted(&self, normal: &Normal, order: &Rational) -> Normal {
        normal.times(&Normal::atom(self.r, -order.clone()))
    }

    /// `normal / r^order`, as a formula that can be enclosed on the closed tail.
    pub(crate) fn factor(&self, names: &mut Names, normal: &Normal, order: &Rational) -> Id {
        self.shifted(normal, order).node(&mut names.graph)
    }

    /// The terms whose order is below `order` or equal to it, and the others.
    pub(crate) fn split(&self, normal: &Normal, order: &Rational) -> [Normal; 2] {
        let (low, high) =
            normal.0.clone().into_iter().partition(|(monomial, _)| self.order_of(monomial) <= *order);
        [Normal(low), Normal(high)]
    }

    fn gathered(&self, names: &mut Names, normal: Normal) -> Normal {
        let [low, high] = self.split(&normal, &(self.order(&normal).unwrap_or_default() + KEPT_ORDERS));
        let Some(order) = self.order(&high).filter(|_| high.0.len() > 8) else { return normal };
        let rest = Normal::atom(self.factor(names, &high, &order), 1).times(&Normal::atom(self.r, order));
        low.plus(1, &rest)
    }

    fn undefined(&mut self, names: &mut Names) -> Normal {
        let zero = names.graph.number(0);
        let undefined = names.graph.quotient(zero, zero);
        self.guards.push(undefined);
        Normal::atom(undefined, 1)
    }

    fn require_positive(&mut self, names: &mut Names, id: Id) {
        self.guards.push(names.graph.call(Ln, id));
    }

    fn step(&mut self, names: &mut Names, id: Id) -> Option<Normal> {
        let node = Some(names.graph.node(id).clone()).filter(|_| !names.graph.is_full())?;
        if names.graph.is_constant(id) || matches!(node, Node::Variable(_)) {
            self.guards.extend((!names.graph.is_defined_everywhere(id)).then_some(id));
            return Some(names.normal(id));
        }
        let operands: Vec<_> = node.operands().map(|operand| self.known[&operand].clone()).collect();
        match (node, &operands[..]) {
            (Node::Neg(_), [a]) => Some(Normal::default().plus(-1, a)),
            (Node::Add(..), [a, b]) => Some(a.clone().plus(1, b)),
            (Node::Sub(..), [a, b]) => Some(a.clone().plus(-1, b)),
            (Node::Mul(..), [a, b]) => product(names, a, b),
            (Node::Div(..), [a, b]) => {
                let reciprocal = self.power(names, b, &Rational::from(-1))?;
                product(names, a, &reciprocal)
            }
            (Node::Powi(_, n @ ..=64), [a]) => (1..n).try_fold(a.clone(), |power, _| {
                let next = product(names, &power, a)?;
                Some(self.gathered(names, next))
            }),
            (Node::Powf(..), [a, b]) if let Some(exponent) = b.as_number() => self.power(names, a, &exponent),
            (Node::Powf(a, b), _) => {
                let logarithm = names.graph.call(Ln, a);
                let exponent = names.graph.product(b, logarithm);
                self.formula(names, |names| names.graph.call(Exp, exponent))
            }
            (Node::Call(Sqrt, _), [a]) => self.power(names, a, &Rational::from((1, 2))),
            (Node::Call(function, argument), [a]) => self.call(names, function, argument, a),
            _ => None,
        }
    }

    fn formula(&mut self, names: &mut Names, build: impl FnOnce(&mut Names) -> Id) -> Option<Normal> {
        let id = build(names);
        Some(self.of(names, id))
    }

    /// `(c r^α (1 + z))^k = c^k r^(α k) (1 + z)^k`, where `z` tends to 0.
    fn power(&mut self, names: &mut Names, base: &Normal, exponent: &Rational) -> Option<Normal> {
        let order = self.order(base)?;
        let [leading, rest] = self.split(&self.shifted(base, &order), &Rational::new());
        let (reciprocal, power) =
            (leading.power(&mut names.graph, &Rational::from(-1)), leading.power(&mut names.graph, exponent));
        self.guards.push(reciprocal.node(&mut names.graph));
        if !exponent.is_integer() {
            let leading = leading.node(&mut names.graph);
            self.require_positive(names, leading);
        }
        let small = product(names, &rest, &reciprocal)?;
        let series = self.taylor(names, &Normal::number(1), &small, |names, y| {
            let exponent = names.graph.number(exponent.clone());
            names.graph.power(y, exponent)
        })?;
        product(names, &power.times(&Normal::atom(self.r, order * exponent)), &series)
    }

    /// `F(c + h)` by Taylor's formula with Lagrange's remainder of order 3, where `c` is free of `r`.
    fn taylor(
        &mut self,
        names: &mut Names,
        c: &Normal,
        h: &Normal,
        function: impl Fn(&mut Names, Id) -> Id,
    ) -> Option<Normal> {
        let (y, centre) = (names.node(Symbol::X), c.node(&mut names.graph));
        let (share, step) = (names.new_share(), h.node(&mut names.graph));
        let part = names.graph.product(share, step);
        let between = names.graph.sum(centre, part);
        let (mut derivative, mut power, mut sum) = (function(names, y), Normal::number(1), Normal::default());
        for k in 1..=4 {
            let [at_centre, on_the_way] =
                [centre, between].map(|place| names.replace(derivative, Symbol::X, place));
            self.guards.push(on_the_way);
            let factor = if k < 4 { names.normal(at_centre) } else { Normal::atom(on_the_way, 1) };
            sum = sum.plus(1, &product(names, &factor, &power)?);
            power = product(names, &power, h)?.times(&Normal::number((1, k)));
            (power, derivative) = (self.gathered(names, power), names.partial(derivative, Symbol::X));
        }
        Some(sum)
    }

    fn call(&mut self, names: &mut Names, function: Elementary, argument: Id, a: &Normal) -> Option<Normal> {
        let order = self.order(a).unwrap_or_default();
        if function == Ln && order != 0 {
            // 0 >= r^(1/8) ln r >= -8/e.
            let logarithm = Normal::atom(names.new_share(), 1).times(&Normal::atom(self.r, (-1, 8)));
            let [leading, rest] = self.split(&self.shifted(a, &order), &Rational::new());
            let series = self.taylor(names, &leading, &rest, |names, y| names.graph.call(Ln, y))?;
            return Some(series.plus(1, &logarithm.times(&Normal::number(order * -3))));
        }
        if order >= 0 {
            let [limit, rest] = self.split(a, &Rational::new());
            return self.taylor(names, &limit, &rest, |names, y| names.graph.call(function, y));
        }
        if matches!(function, Sin | Cos) {
            return Some(
                Normal::atom(names.new_share(), 1).times(&Normal::number(2)).plus(-1, &Normal::number(1)),
            );
        }
        // The argument tends to infinity, with a sign that is guessed here and guarded.
        let [leading, _] = self.split(a, &order);
        let constant = self.factor(names, &leading, &order);
        let is_negative = match names.graph.is_constant(constant) {
            true => names.graph.enclose(constant, 64).mid() < 0.0,
            false => leading.monic().0 < 0,
        };
        let (sign, size) = (
            Normal::number(if is_negative { -1 } else { 1 }),
            a.times(&Normal::number(if is_negative { -1 } else { 1 })),
        );
        let factor = self.factor(names, &size, &order);
        self.require_positive(names, factor);
        self.far_call(names, function, argument, &sign, &size)
    }

    /// `function(argument)`, where the argument is `sign * size` and the size tends to infinity.
    fn far_call(
        &mut self,
        names: &mut Names,
        function: Elementary,
        argument: Id,
        sign: &Normal,
        size: &Normal,
    ) -> Option<Normal> {
        let (one, half) = (Normal::number(1), Normal::number((1, 2)));
        match function {
            // 0 <= erfc(a) <= exp(-a²) for a >= 0.
            Erf | Erfc => {
                let square = product(names, size, size)?;
                let rest = self.decaying(names, &square)?.times(&Normal::atom(names.new_share(), 1));
                let erf = one.clone().plus(-1, &rest).times(sign);
                return Some(if function == Erf { erf } else { one.plus(-1, &erf) });
            }
            Atan => {
                let rest = self.formula(names, |names| {
                    let one = names.graph.number(1);
                    let reciprocal = names.graph.quotient(one, argument);
                    names.graph.call(Atan, reciprocal)
                })?;
                return Some(
                    Normal::atom(names.graph.build(Node::Pi), 1).times(&half).times(sign).plus(-1, &rest),
                );
            }
            _ => {}
        }
        let small = self.decaying(names, size)?;
        let large = small.power(&mut names.graph, &Rational::from(-1));
        let [cosh, sinh] = [1, -1].map(|own| large.clone().plus(own, &small).times(&half));
        let exp = if *sign == one { large } else { small };
        match function {
            Exp => Some(exp),
            Expm1 => Some(exp.plus(-1, &one)),
            Cosh => Some(cosh),
            Sinh => Some(sinh.times(sign)),
            Sech => self.power(names, &cosh, &Rational::from(-1)),
            Tanh => Some(self.power(names, &cosh, &Rational::from(-1))?.times(&sinh).times(sign)),
            _ => None,
        }
    }

    /// `exp(-B r^-α) = share * (k/B)^k exp(-B cutoff^-α / 2) r^(α k)`, where `B` is positive.
    fn decaying(&mut self, names: &mut Names, size: &Normal) -> Option<Normal> {
        if let Some(known) = self.exponentials.get(size) {
            return Some(known.clone());
        }
        let order = self.order(size)?;
        let k = (Rational::from(RAPID) / -order.clone()).ceil();
        let (factor, share) = (self.factor(names, size, &order), names.new_share());
        let graph = &mut names.graph;
        let [count, power, half] =
            [k.clone(), order.clone(), Rational::from((-1, 2))].map(|number| graph.number(number));
        let (ratio, far) = (graph.quotient(count, factor), graph.power(self.cutoff, power));
        let exponent = [factor, far].into_iter().fold(half, |product, factor| graph.product(product, factor));
        let factors = [graph.power(ratio, count), graph.call(Exp, exponent)];
        let bounded = factors.into_iter().fold(share, |product, factor| graph.product(product, factor));
        let small = Normal::atom(bounded, 1).times(&Normal::atom(self.r, -order * k));
        self.exponentials.insert(size.clone(), small.clone());
        Some(small)
    }
}

fn product(names: &Names, a: &Normal, b: &Normal) -> Option<Normal> {
    (a.0.len() * b.0.len() <= MOST_TERMS).then(|| a.times(b).folded(&names.graph))
}
