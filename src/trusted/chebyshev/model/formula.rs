//! Formulas on models. Each subformula also carries an interval, and the better of the two is kept: `exp(-x/eps)` has
//! no short series on a long piece, but is known to be next to nothing there.

use super::{Model, Space};
use crate::trusted::expr::{Id, Node, Program};
use crate::trusted::interval::{BigInterval, Elementary, Enclosure, Interval, Real, Sealed, Upper};

/// A function that is in `model`, and has its values in `range`.
#[derive(Clone, Debug)]
pub(crate) struct Ranged {
    pub(crate) model: Model,
    pub(crate) range: Interval,
}

impl From<Model> for Ranged {
    fn from(model: Model) -> Self {
        Self { range: model.range(), model }
    }
}

impl Space {
    /// A constant of a formula.
    pub(crate) fn ranged(self, value: &BigInterval) -> Ranged {
        Ranged { model: self.constant(value), range: value.to_interval() }
    }

    /// The value of each register of `program`, each worked out in the space that `space` gives for it.
    pub(crate) fn registers(
        program: &Program<Ranged>,
        input: impl Fn(usize) -> Ranged,
        space: impl Fn(usize) -> Self,
    ) -> Vec<Ranged> {
        let mut registers = Vec::with_capacity(program.constants.len() + program.steps.len());
        registers.extend_from_slice(&program.constants);
        for step in &program.steps {
            let value = match *step {
                Node::Variable(index) => input(index),
                _ => space(registers.len()).operate(step, |operand| &registers[operand.register()]),
            };
            registers.push(value);
        }
        registers
    }

    fn operate<'a>(self, step: &Node, value: impl Fn(Id) -> &'a Ranged) -> Ranged {
        let (model, range) = (|id| &value(id).model, |id| value(id).range);
        let precise = |range: Interval| BigInterval::from_interval(range, self.working_precision());
        match *step {
            Node::Neg(a) => self.both(self.negative(model(a)), -range(a)),
            Node::Add(a, b) => self.both(self.sum(model(a), model(b)), range(a) + range(b)),
            Node::Sub(a, b) => self.both(self.difference(model(a), model(b)), range(a) - range(b)),
            Node::Mul(a, b) => self.both(self.product(model(a), model(b)), range(a) * range(b)),
            Node::Div(a, b) => {
                let reciprocal = self.both(self.reciprocal(model(b)), 1.0 / range(b));
                self.both(self.product(model(a), &reciprocal.model), range(a) * reciprocal.range)
            }
            Node::Powi(a, n) => self.both(self.power(model(a), n.unsigned_abs()), range(a).powi(n)),
            Node::Powf(a, b) => {
                let exponent = self.product(model(b), &self.apply(Elementary::Ln, model(a)));
                self.both(self.apply(Elementary::Exp, &exponent), range(a).powf(&range(b)))
            }
            Node::Call(function, a) => {
                // Far out erf is 1 to more digits than a double has.
                let values = precise(range(a)).apply(function);
                let (series, flat) = (self.apply(function, model(a)), self.constant(&values));
                self.both(if series.radius <= flat.radius { series } else { flat }, values.to_interval())
            }
            Node::IfLess([a, b, then, otherwise]) => {
                let gap = self.both(self.difference(model(a), model(b)), range(a) - range(b)).range;
                match (gap.upper() < 0.0, gap.lower() >= 0.0) {
                    (true, _) => value(then).clone(),
                    (_, true) => value(otherwise).clone(),
                    _ => self.both(
                        Model::undefined(),
                        range(a).if_less(&range(b), &range(then), &range(otherwise)),
                    ),
                }
            }
            Node::Number(_) | Node::Pi | Node::Variable(_) => unreachable!("these are no operations"),
        }
    }

    /// A function of which both things are known. It may be undefined if `range` is, whatever the model says.
    fn both(self, model: Model, range: Interval) -> Ranged {
        if !range.is_defined() {
            return Ranged { model: Model::undefined(), range };
        }
        if model.radius <= Upper::abs(range.width()) {
            let own = model.range();
            return Ranged {
                range: Interval::new(own.lower().max(range.lower()), own.upper().min(range.upper())),
                model,
            };
        }
        Ranged { model: self.constant(&BigInterval::from_interval(range, 53)), range }
    }
}
