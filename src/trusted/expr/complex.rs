//! The real and imaginary parts of a formula that holds the imaginary unit (proofs/forms.md, "Complex problems").

use std::collections::HashMap;

use super::{Graph, Id, Node};
use crate::trusted::interval::Elementary::{self, *};

/// A real and an imaginary part.
type Parts = [Id; 2];

impl Graph {
    /// The parts of `root`, in which the node `unit` is `i` and every other variable is real.
    pub(crate) fn parts(&mut self, root: Id, unit: Id) -> Result<Parts, String> {
        let (zero, one) = (self.number(0), self.number(1));
        let mut known: HashMap<Id, Parts> = HashMap::new();
        for id in self.visit(root) {
            let node = self.node(id).clone();
            let parts = if id == unit {
                [zero, one]
            } else if node.operands().all(|operand| known[&operand][1] == zero) {
                [self.build(node.map(|operand| known[&operand][0])), zero]
            } else {
                self.complex_step(&node, |operand| known[&operand])?
            };
            // An even power of a modulus is smooth at zero, though the modulus is not.
            let parts = match node {
                Node::Powi(base, n)
                    if n % 2 == 0
                        && let Some(z) = self.modulus_of(base)
                        && known[&z][1] != zero =>
                {
                    let (square, half) = (self.squared_modulus(known[&z]), self.number(n / 2));
                    [self.power(square, half), zero]
                }
                _ => parts,
            };
            known.insert(id, parts);
        }
        Ok(known[&root])
    }

    /// `z`, if `id` is `abs(z)`.
    fn modulus_of(&self, id: Id) -> Option<Id> {
        let &Node::IfLess([z, negative, then, otherwise]) = self.node(id) else { return None };
        let opposite = *self.node(negative) == Node::Neg(z) || *self.node(z) == Node::Neg(negative);
        (opposite && [then, otherwise] == [negative, z]).then_some(z)
    }

    fn complex_step(&mut self, node: &Node, of: impl Fn(Id) -> Parts) -> Result<Parts, String> {
        let whole = self.build(node.clone());
        Ok(match *node {
            Node::Mul(a, b) => self.complex_product(of(a), of(b)),
            Node::Div(a, b) => self.complex_quotient(of(a), of(b)),
            Node::Powi(a, n) => self.complex_power(of(a), n),
            Node::Powf(a, b) => {
                let logarithm = self.complex_call(Ln, of(a))?;
                let exponent = self.complex_product(of(b), logarithm);
                self.complex_call(Exp, exponent)?
            }
            Node::Call(function, a) => self.complex_call(function, of(a))?,
            Node::IfLess(_) if let Some(z) = self.modulus_of(whole) => {
                let square = self.squared_modulus(of(z));
                [self.call(Sqrt, square), self.number(0)]
            }
            Node::IfLess([a, b, ..]) if [a, b].iter().any(|&side| !self.is(of(side)[1], 0)) => {
                return Err(
                    "complex numbers cannot be compared: take re(...), im(...) or abs(...)".to_owned()
                );
            }
            Node::IfLess([a, b, then, otherwise]) => {
                [0, 1].map(|k| self.build(Node::IfLess([of(a)[0], of(b)[0], of(then)[k], of(otherwise)[k]])))
            }
            _ => [0, 1].map(|k| self.build(node.map(|operand| of(operand)[k]))),
        })
    }

    fn complex_product(&mut self, [a, b]: Parts, [c, d]: Parts) -> Parts {
        // Each real part stays in the result, so a product by a zero imaginary part loses no domain.
        let zero = self.number(0);
        let mut product =
            |x, y, imaginary: bool| if imaginary && x == zero { zero } else { self.product(x, y) };
        let (ac, ad, bc) = (product(a, c, false), product(d, a, true), product(b, c, true));
        let bd = if d == zero { zero } else { product(b, d, true) };
        [self.difference(ac, bd), self.sum(ad, bc)]
    }

    fn complex_quotient(&mut self, above: Parts, [c, d]: Parts) -> Parts {
        if self.is(d, 0) {
            return above.map(|part| self.quotient(part, c));
        }
        let (conjugate, square) = ([c, self.build(Node::Neg(d))], self.squared_modulus([c, d]));
        self.complex_product(above, conjugate).map(|part| self.quotient(part, square))
    }

    fn complex_power(&mut self, z: Parts, n: i32) -> Parts {
        if n == 1 {
            return z;
        }
        let half = self.complex_power(z, n / 2);
        let square = self.complex_product(half, half);
        if n % 2 == 0 { square } else { self.complex_product(square, z) }
    }

    fn squared_modulus(&mut self, z: Parts) -> Id {
        let [a, b] = z.map(|part| self.build(Node::Powi(part, 2)));
        self.sum(a, b)
    }

    /// The logarithm and the root are the principal ones, and are undefined at zero and on the negative axis.
    fn complex_call(&mut self, function: Elementary, z @ [x, y]: Parts) -> Result<Parts, String> {
        let two = self.number(2);
        let mut pair = |[f, g]: [Elementary; 2], [h, k]: [Elementary; 2]| {
            [(f, g), (h, k)].map(|(of_x, of_y)| {
                let factors = (self.call(of_x, x), self.call(of_y, y));
                self.product(factors.0, factors.1)
            })
        };
        Ok(match function {
            Exp => pair([Exp, Cos], [Exp, Sin]),
            Sin => pair([Sin, Cosh], [Cos, Sinh]),
            Sinh => pair([Sinh, Cos], [Cosh, Sin]),
            Cosh => pair([Cosh, Cos], [Sinh, Sin]),
            Cos => {
                let [real, negative] = pair([Cos, Cosh], [Sin, Sinh]);
                [real, self.build(Node::Neg(negative))]
            }
            Tan | Tanh => {
                let [above, below] = if function == Tan { [Sin, Cos] } else { [Sinh, Cosh] };
                let (above, below) = (self.complex_call(above, z)?, self.complex_call(below, z)?);
                self.complex_quotient(above, below)
            }
            // The argument is 2 atan(y/(|z| + x)), and the real part of the root is sqrt((|z| + x)/2).
            Ln | Sqrt => {
                let square = self.squared_modulus(z);
                let modulus = self.call(Sqrt, square);
                let sum = self.sum(modulus, x);
                let tangent = self.quotient(y, sum);
                if function == Ln {
                    let half = self.call(Atan, tangent);
                    [self.call(Ln, modulus), self.product(two, half)]
                } else {
                    let mean = self.quotient(sum, two);
                    let real = self.call(Sqrt, mean);
                    [real, self.product(real, tangent)]
                }
            }
            _ => {
                let name = super::functions::opening(function);
                return Err(format!("the argument of {name}...) must be real"));
            }
        })
    }
}
