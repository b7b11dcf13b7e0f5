//! The time from which a formula or a table no longer changes.
//!
//! No sampling could rule out a late pulse, so a formula is evaluated on the whole range of later times. The ranges are
//! those of its value in floats, in which `1 - exp(-t)` is constant from t = 38 on.

use crate::trusted::expr::{Function, Id, Node};
use crate::trusted::interval::Elementary;

/// The least time from which `function` is seen not to depend on the `variable` that is the time, whatever the others
/// are. It is infinite if there is none.
pub(crate) fn formula_settles(function: &Function, variable: usize) -> f64 {
    // No run gets further, and the powers of such a time do not overflow.
    const LATEST: f64 = 1e40;
    let varies = |bits: u64| range(function, variable, [f64::from_bits(bits), 2.0 * LATEST]).varies;
    let (mut early, mut late) = (0, LATEST.to_bits());
    if !varies(early) {
        return 0.0;
    }
    if varies(late) {
        return f64::INFINITY;
    }
    // Positive floats are ordered as their bits are.
    while late - early > 1 {
        let middle = early.midpoint(late);
        *if varies(middle) { &mut early } else { &mut late } = middle;
    }
    f64::from_bits(late)
}

/// The same for a piecewise linear table, which keeps its last value.
pub(crate) fn table_settles(times: &[f64], values: &[f64]) -> f64 {
    match values.windows(2).rposition(|pair| pair[0] != pair[1]) {
        Some(row) if times[row] == times[row + 1] => times[row].next_up().max(0.0),
        Some(row) => times[row + 1].max(0.0),
        None => 0.0,
    }
}

/// Bounds on a value, and whether it may depend on the time.
#[derive(Clone, Copy)]
struct Range {
    low: f64,
    high: f64,
    varies: bool,
}

const ANY: [f64; 2] = [f64::MIN, f64::MAX];

impl Range {
    /// The range that holds these values.
    fn new(values: &[f64], varies: bool) -> Self {
        let values = if values.iter().any(|value| value.is_nan()) { &ANY } else { values };
        let [low, high] = [f64::min, f64::max]
            .map(|pick| values.iter().copied().fold(values[0], pick).clamp(f64::MIN, f64::MAX));
        Self { low, high, varies: varies && low != high }
    }
}

fn range(function: &Function, variable: usize, times: [f64; 2]) -> Range {
    let program = function.program();
    let mut ranges: Vec<_> = program.constants.iter().map(|&value| Range::new(&[value], false)).collect();
    for step in &program.steps {
        ranges.push(match *step {
            Node::Variable(index) if index == variable => Range::new(&times, true),
            _ => operate(step, |id| ranges[id.register()]),
        });
    }
    ranges[program.outputs[0]]
}

/// Rounding is monotone, so an operation that is monotone in each operand takes its extremes at their ends.
fn operate(step: &Node, of: impl Fn(Id) -> Range) -> Range {
    let varies = step.operands().any(|id| of(id).varies);
    let unary = |a: Id, f: &dyn Fn(f64) -> f64| Range::new(&[f(of(a).low), f(of(a).high)], varies);
    let binary = |a: Id, b: Id, f: fn(f64, f64) -> f64| {
        let (a, b) = (of(a), of(b));
        Range::new(&[f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)], varies)
    };
    match *step {
        Node::Neg(a) => unary(a, &|a| -a),
        Node::Add(a, b) => binary(a, b, |a, b| a + b),
        Node::Sub(a, b) => binary(a, b, |a, b| a - b),
        Node::Mul(a, b) => binary(a, b, |a, b| a * b),
        Node::Div(a, b) if of(b).low > 0.0 || of(b).high < 0.0 => binary(a, b, |a, b| a / b),
        Node::Powi(a, n) if n % 2 == 1 || of(a).low >= 0.0 || of(a).high <= 0.0 => unary(a, &|a| a.powi(n)),
        Node::Powf(a, b) if of(a).low > 0.0 => binary(a, b, f64::powf),
        Node::Call(Elementary::Exp, a) => unary(a, &f64::exp),
        Node::Call(Elementary::Expm1, a) => unary(a, &f64::exp_m1),
        Node::Call(Elementary::Erfc, a) => unary(a, &|a| rug::Float::with_val(53, a).erfc().to_f64()),
        Node::Call(Elementary::Sqrt, a) => unary(a, &f64::sqrt),
        Node::Call(Elementary::Tanh, a) => unary(a, &f64::tanh),
        Node::Call(Elementary::Atan, a) => unary(a, &f64::atan),
        Node::Call(Elementary::Erf, a) => unary(a, &|a| rug::Float::with_val(53, a).erf().to_f64()),
        Node::Call(Elementary::Sin | Elementary::Cos, _) => Range::new(&[-1.0, 1.0], varies),
        Node::IfLess([a, b, then, _]) if of(a).high < of(b).low => of(then),
        Node::IfLess([a, b, _, otherwise]) if of(a).low >= of(b).high => of(otherwise),
        Node::IfLess([.., a, b]) => Range::new(&[of(a).low, of(a).high, of(b).low, of(b).high], varies),
        _ => Range::new(&ANY, varies),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_and_tables_settle_after_their_last_change() {
        let settles = |formula| formula_settles(&Function::built_in(formula, &["x", "t"]), 1);
        for (formula, time) in [
            ("sin(x) + 0*t", 0.0),
            ("x*min(t, 5)", 5.0),
            ("if(t < 1e9, if(t < 1e9 - 1, 1, 2), 1)", 1e9),
            ("if(x < 0, 1, max(0, 1 - t/2e-15))", 2e-15),
            ("x*(1 - exp(-t))", 54.0 * 2_f64.ln()),
            ("t^2*sin(t)*exp(-t)", 1075.0 * 2_f64.ln()),
        ] {
            approx::assert_relative_eq!(settles(formula), time, epsilon = 0.0, max_relative = 1e-3);
        }
        assert_eq!(["sin(t)", "t", "if(t < x, 0, 1)"].map(settles), [f64::INFINITY; 3]);
        assert_eq!(table_settles(&[0.0, 1.0, 2.0, 9.0], &[3.0, 0.0, 3.0, 3.0]), 2.0);
    }
}
