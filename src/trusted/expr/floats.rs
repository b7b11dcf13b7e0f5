//! Fast evaluation of programs on floats, at one point or at many. Nothing here is rigorous.

use super::program::operate;
use super::{Id, Node, Program};
use crate::trusted::interval::{Real, Sealed};

/// Points evaluated together: enough to pay for dispatching a step, few enough to stay in the first cache.
const BLOCK: usize = 256;

/// Programs with at most this many registers are evaluated at one point without allocating.
const STACK_REGISTERS: usize = 48;

/// Working memory for evaluation at many points; it stops growing after the first use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch(Vec<f64>);

/// Runs loops with the widest vector instructions of this processor, also in a build without target flags. The results
/// have the same bits. Only what is inlined into `work` gains, so a long closure should be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

impl Program<f64> {
    /// The value of the first formula at one point.
    pub(crate) fn first_at(&self, variables: &[f64]) -> f64 {
        let first_step = self.constants.len();
        if first_step + self.steps.len() > STACK_REGISTERS {
            return self.evaluate(variables)[0];
        }
        let mut registers = [0.0; STACK_REGISTERS];
        registers[..first_step].copy_from_slice(&self.constants);
        for (index, step) in self.steps.iter().enumerate() {
            registers[first_step + index] = operate(step, |operand| &registers[operand.0], variables);
        }
        registers[self.outputs[0]]
    }

    /// Writes formula `i` at point `j` to `results[i][j]`. Variable `k` is `variables[k][j]` there, or the same
    /// at every point if its slice has one element.
    pub(crate) fn evaluate_many(
        &self,
        variables: &[&[f64]],
        results: &mut [&mut [f64]],
        scratch: &mut Scratch,
    ) {
        let points = results.first().map_or(0, |result| result.len());
        let (first_step, block) = (self.constants.len(), points.clamp(1, BLOCK));
        scratch.0.resize((first_step + self.steps.len()) * block, 0.0);
        for (register, &constant) in scratch.0.chunks_exact_mut(block).zip(&self.constants) {
            register.fill(constant);
        }
        for start in (0..points).step_by(block) {
            let count = block.min(points - start);
            for (index, step) in self.steps.iter().enumerate() {
                let (earlier, rest) = scratch.0.split_at_mut((first_step + index) * block);
                let target = &mut rest[..count];
                match *step {
                    Node::Variable(k) if variables[k].len() == 1 => target.fill(variables[k][0]),
                    Node::Variable(k) => target.copy_from_slice(&variables[k][start..start + count]),
                    _ => operate_on_block(step, |operand| &earlier[operand.0 * block..][..count], target),
                }
            }
            for (result, &output) in results.iter_mut().zip(&self.outputs) {
                result[start..start + count].copy_from_slice(&scratch.0[output * block..][..count]);
            }
        }
    }
}

fn operate_on_block<'a>(step: &Node, values: impl Fn(Id) -> &'a [f64], target: &mut [f64]) {
    #[inline]
    fn zip(target: &mut [f64], a: &[f64], b: &[f64], operation: impl Fn(f64, f64) -> f64) {
        vectorised(|| {
            target.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (&a, &b))| *out = operation(a, b))
        });
    }
    match *step {
        Node::Neg(a) => zip(target, values(a), values(a), |a, _| -a),
        Node::Add(a, b) => zip(target, values(a), values(b), |a, b| a + b),
        Node::Sub(a, b) => zip(target, values(a), values(b), |a, b| a - b),
        Node::Mul(a, b) => zip(target, values(a), values(b), |a, b| a * b),
        Node::Div(a, b) => zip(target, values(a), values(b), |a, b| a / b),
        Node::Powi(a, 2) => zip(target, values(a), values(a), |a, b| a * b),
        Node::Powi(a, n) => zip(target, values(a), values(a), |a, _| Real::powi(&a, n)),
        Node::Powf(a, b) => zip(target, values(a), values(b), f64::powf),
        Node::Call(function, a) => zip(target, values(a), values(a), |a, _| a.apply(function)),
        Node::IfLess(operands) => {
            let [a, b, then, otherwise] = operands.map(|operand| &values(operand)[..target.len()]);
            for (j, out) in target.iter_mut().enumerate() {
                *out = a[j].if_less(&b[j], &then[j], &otherwise[j]);
            }
        }
        Node::Number(_) | Node::Pi | Node::Variable(_) => unreachable!("these are not operations"),
    }
}
