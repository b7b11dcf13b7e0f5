//! Narrowing a box to the points at which formulas can take given values: a forward and a backward sweep over their
//! subformulas (proofs/boxes.md, Lemma R2).
//!
//! Here, and nowhere else, a register holds the values at those points where its subformula is defined, and the
//! undefined interval stands for the empty set.

use super::tape::{Choice, Tape};
use crate::trusted::expr::{Id, Node};
use crate::trusted::interval::{Elementary, Interval, Number};

/// The hull of two sets, of which either may be empty.
fn join<T: Number>(a: T, b: T) -> T {
    match (a.is_defined(), b.is_defined()) {
        (true, true) => a.hull(&b),
        (true, false) => a,
        (false, _) => b,
    }
}

/// The members of `x` whose product with some member of `factor` is in `product`.
#[inline]
pub(super) fn solutions<T: Number>(x: &T, factor: &T, product: &T) -> T {
    if !factor.holds_zero() {
        return x.meet(&(product.clone() / factor));
    }
    if product.holds_zero() {
        return x.clone();
    }
    // With `product` made positive, a factor in (0, b] gives at least product/b.
    let zero = x.constant(0.0);
    let (factor, product) = if zero.is_below(product) {
        (factor.clone(), product.clone())
    } else {
        (-factor.clone(), -product.clone())
    };
    let side = |x: T, factor: T| match zero.and_below().contains(&factor) {
        true => x.constant(f64::NAN),
        false => {
            let least = product.clone() / factor.top();
            x.meet(&if least.is_defined() { least.and_above() } else { zero.and_above() })
        }
    };
    join(side(x.clone(), factor.clone()), -side(-x.clone(), -factor))
}

impl<T: Number> Tape<T> {
    /// The forward sweep, for formulas that may be undefined in a part of the box.
    pub(super) fn run_where_defined(&self, variables: &[T]) -> Vec<T> {
        let mut registers = Vec::with_capacity(self.is_needed.len());
        registers.extend_from_slice(&self.program.constants);
        for step in self.steps(0) {
            let value = self.step(step, &registers, variables);
            let value =
                if value.is_defined() { value } else { where_defined(step, &registers).unwrap_or(value) };
            registers.push(value);
        }
        registers
    }

    /// The backward sweep, from the registers of a forward one. It keeps every point of the box at which all formulas
    /// are defined and have values in `target`, and returns false if there is none.
    pub(super) fn narrow(&self, mut registers: Vec<T>, target: &T, variables: &mut [T]) -> bool {
        let mut is_narrowed = vec![false; self.is_needed.len()];
        let mut keep = |registers: &mut [T], register: usize, values: T| {
            let common = registers[register].meet(&values);
            is_narrowed[register] |= common != registers[register];
            registers[register] = common;
            (registers[register].is_defined(), is_narrowed[register])
        };
        if !self.places(0).iter().all(|&register| keep(&mut registers, register, target.clone()).0) {
            return false;
        }
        let first_step = self.program.constants.len();
        for (register, step) in (first_step..self.is_needed.len()).zip(self.steps(0)).rev() {
            let result = registers[register].clone();
            if !self.is_needed[register] || !keep(&mut registers, register, result.clone()).1 {
                continue;
            }
            if let Node::Variable(index) = *step {
                variables[index] = result;
                continue;
            }
            for (operand, values) in self.operands_for(step, &result, &registers).into_iter().flatten() {
                if !keep(&mut registers, operand.register(), values).0 {
                    return false;
                }
            }
        }
        true
    }

    /// The values of its operands with which a step can give `result`.
    #[inline]
    fn operands_for(&self, step: &Node, result: &T, registers: &[T]) -> [Option<(Id, T)>; 2] {
        let (value, r) = (|id: Id| &registers[id.register()], || result.clone());
        let of_size = |a: Id, size: T| Some((a, join(value(a).meet(&size), value(a).meet(&-size))));
        let one = |a, values| [Some((a, values)), None];
        match *step {
            Node::Neg(a) => one(a, -r()),
            Node::Add(a, b) => [Some((a, r() - value(b))), Some((b, r() - value(a)))],
            Node::Sub(a, b) => [Some((a, r() + value(b))), Some((b, value(a).clone() - result))],
            Node::Powi(a, 2) => [of_size(a, result.sqrt()), None],
            Node::Mul(a, b) if a == b => [of_size(a, result.sqrt()), None],
            Node::Mul(a, b) => {
                [(a, b), (b, a)].map(|(a, b)| Some((a, solutions(value(a), value(b), result))))
            }
            Node::Div(a, b) => [Some((a, r() * value(b))), Some((b, solutions(value(b), result, value(a))))],
            Node::Call(Elementary::Exp, a) => one(a, logarithms(result)),
            Node::Call(Elementary::Ln, a) => one(a, result.quick(Elementary::Exp)),
            Node::Call(Elementary::Sqrt, a) => one(a, result.quick_power(2)),
            // Near a pole the tangent is large, since its size is the sine's over the cosine's.
            Node::Call(Elementary::Tan, a) => {
                let [sin, cos] = [Elementary::Sin, Elementary::Cos].map(|function| value(a).quick(function));
                [(r() * cos).is_disjoint(&sin).then(|| (a, result.constant(f64::NAN))), None]
            }
            Node::IfLess(operands) if self.choice(operands) == Choice::Abs => {
                [of_size(operands[0], r()), None]
            }
            _ => [None, None],
        }
    }
}

/// The logarithms of the positive members.
fn logarithms<T: Number>(x: &T) -> T {
    let zero = x.constant(0.0);
    if zero.is_below(x) {
        x.quick(Elementary::Ln)
    } else if x.top().is_defined() {
        x.top().quick(Elementary::Ln).and_below()
    } else {
        x.entire()
    }
}

/// The values of a step that is undefined for some members of its operands; `None` if it is for all.
fn where_defined<T: Number>(step: &Node, registers: &[T]) -> Option<T> {
    let value = |id: Id| Some(&registers[id.register()]).filter(|value| value.is_defined());
    let within = |a: &T, lower: f64, upper: f64| a.meet(&T::from_big(&Interval::new(lower, upper).into()));
    Some(match *step {
        Node::IfLess([a, b, then, otherwise]) => {
            let [then, otherwise] = [then, otherwise].map(|id| registers[id.register()].clone());
            let (a, b) = (value(a)?, value(b)?);
            if a.is_disjoint(b) { a.if_less(b, &then, &otherwise) } else { join(then, otherwise) }
        }
        Node::Div(a, b) => {
            solutions(&value(a)?.entire(), value(b).filter(|b| b.magnitude() > 0.0)?, value(a)?)
        }
        Node::Call(Elementary::Ln, a) => logarithms(value(a)?),
        Node::Call(Elementary::Log1p, a) => logarithms(&(value(a)?.clone() + 1.0)),
        Node::Call(Elementary::Sqrt, a) => within(value(a)?, 0.0, f64::INFINITY).sqrt(),
        Node::Call(function @ (Elementary::Asin | Elementary::Acos), a) => {
            within(value(a)?, -1.0, 1.0).apply(function)
        }
        Node::Powf(a, b) => {
            let base = Some(within(value(a)?, 0.0, f64::INFINITY)).filter(T::is_defined)?;
            let power = base.powf(value(b)?);
            if power.is_defined() { power } else { base.constant(0.0).and_above() }
        }
        _ => step.operands().map(value).collect::<Option<Vec<_>>>()?.first()?.entire(),
    })
}
