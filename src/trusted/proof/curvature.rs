//! How far the derivatives of some formulas move across a box (proofs/contraction.md, Lemma 8).

use std::sync::Arc;

use super::frame::Compiled;
use crate::trusted::bvp::Symbol;
use crate::trusted::chebyshev::Ranged;
use crate::trusted::expr::{Id, Node};
use crate::trusted::interval::{Elementary, Enclosure, Interval, Jet, Real, Sealed, Upper};

/// What is known of each subformula at the centre.
#[derive(Debug)]
pub(super) struct Curvature {
    compiled: Arc<Compiled>,
    ranges: Vec<Interval>,
    /// For each function and real power in turn, and for each of its operands.
    slopes: Vec<Slope>,
}

/// Within `margin` of its range, an operand changes the result by at most `size` times as much.
#[derive(Clone, Copy, Debug)]
struct Slope {
    margin: f64,
    size: Upper,
}

impl Slope {
    fn change(self, operand: Upper) -> Upper {
        if operand.get() <= self.margin { times(self.size, operand) } else { Upper::NAN }
    }
}

impl Curvature {
    pub(super) fn new(compiled: &Arc<Compiled>, registers: &[Ranged]) -> Self {
        let ranges: Vec<_> = registers.iter().map(|register| register.range).collect();
        let mut slopes = Vec::new();
        for step in &compiled.formulas.program.steps {
            match *step {
                Node::Call(function, a) => slopes.push(call_slope(function, ranges[a.register()])),
                Node::Powf(a, b) => slopes.extend(power_slopes(ranges[a.register()], ranges[b.register()])),
                _ => {}
            }
        }
        Self { compiled: Arc::clone(compiled), ranges, slopes }
    }

    /// For each formula `g`, a bound on `|(Dg(x) - Dg(x̄)) y|` where `x - x̄` and `y` are within the `radius` of each unknown.
    /// It is NaN unless `g` is analytic on that box.
    pub(super) fn bound(&self, radius: impl Fn(Symbol) -> Upper) -> Vec<Upper> {
        let (changes, outputs) = (self.changes(&radius), &self.compiled.formulas.program.outputs);
        let (values, partials) = outputs.split_at(self.compiled.rows());
        let mut bounds: Vec<_> = values.iter().map(|&value| times(changes[value], Upper::ZERO)).collect();
        for (&partial, &(row, symbol)) in partials.iter().zip(&self.compiled.places) {
            bounds[row] += changes[partial] * radius(symbol);
        }
        bounds
    }

    /// For each subformula, a bound on its change.
    fn changes(&self, radius: &impl Fn(Symbol) -> Upper) -> Vec<Upper> {
        let (formulas, mut slopes) = (&self.compiled.formulas, self.slopes.iter());
        let mut slope = |change| slopes.next().map_or(Upper::NAN, |slope| slope.change(change));
        let start = |range: &Interval| if range.is_defined() { Upper::ZERO } else { Upper::NAN };
        let mut changes: Vec<_> = self.ranges.iter().map(start).collect();
        for (register, step) in (formulas.program.constants.len()..).zip(&formulas.program.steps) {
            let (t, range) = (|id: Id| changes[id.register()], |id: Id| self.ranges[id.register()]);
            let (size, around) = (
                |id| Upper::abs(range(id).magnitude()),
                |id| range(id) + Interval::new(-t(id).get(), t(id).get()),
            );
            let change = match *step {
                Node::Variable(input) if formulas.inputs[input].is_unknown() => {
                    radius(formulas.inputs[input])
                }
                Node::Number(_) | Node::Pi | Node::Variable(_) => Upper::ZERO,
                Node::Neg(a) => t(a),
                Node::Add(a, b) | Node::Sub(a, b) => t(a) + t(b),
                Node::Mul(a, b) => times(size(a) + t(a), t(b)) + times(size(b), t(a)),
                // a/b - ā/b̄ = ((a - ā) - (ā/b̄) (b - b̄)) / b
                Node::Div(a, b) => {
                    let above = t(a) + times(Upper::abs(self.ranges[register].magnitude()), t(b));
                    times(above, Upper::abs((1.0 / around(b)).magnitude()))
                }
                Node::Powi(a, n) => times(Upper::abs(f64::from(n)) * power(size(a) + t(a), n - 1), t(a)),
                Node::Powf(a, b) => slope(t(a)) + slope(t(b)),
                Node::Call(_, a) => slope(t(a)),
                Node::IfLess([a, b, then, otherwise]) => match around(a) - around(b) {
                    gap if gap.upper() < 0.0 => t(then),
                    gap if gap.lower() > 0.0 => t(otherwise),
                    _ => Upper::NAN,
                },
            };
            changes[register] += change;
        }
        changes
    }
}

/// A product in which zero times a number too large for a double is zero.
fn times(a: Upper, b: Upper) -> Upper {
    if (a == Upper::ZERO || b == Upper::ZERO) && !(a + b).get().is_nan() { Upper::ZERO } else { a * b }
}

fn power(base: Upper, exponent: i32) -> Upper {
    let half = if exponent > 1 { power(base, exponent / 2) } else { Upper::ONE };
    if exponent % 2 == 0 { half * half } else { half * half * base }
}

/// The margins that are tried for an operand: a quarter of its size, or of 1 for a function that is defined everywhere,
/// and less until the function is smooth there.
fn margins(range: Interval, is_total: bool) -> impl Iterator<Item = f64> {
    let first = if is_total { 0.25 } else { range.magnitude().min(f64::MAX) / 4.0 };
    std::iter::successors(Some(first), |margin| Some(margin / 16.0)).take(12).chain([0.0])
}

fn call_slope(function: Elementary, range: Interval) -> Slope {
    let slope = |margin: f64| {
        let jet = Jet::variable(range + Interval::new(-margin, margin), 1).apply(function);
        (jet.term(0).is_defined() && jet.term(1).is_defined())
            .then(|| Slope { margin, size: Upper::abs(jet.term(1).magnitude()) })
    };
    margins(range, function.is_total())
        .find_map(slope)
        .unwrap_or(Slope { margin: f64::NAN, size: Upper::NAN })
}

/// The derivatives of `a^b` are `a^b b / a` and `a^b ln(a)`.
fn power_slopes(a: Interval, b: Interval) -> [Slope; 2] {
    let margins = [a.lower() / 4.0, 1e-3];
    let [a, b] =
        [(a, margins[0]), (b, margins[1])].map(|(range, margin)| range + Interval::new(-margin, margin));
    let sizes = [a.powf(&(b - 1.0)) * b, a.powf(&b) * a.ln()];
    let is_smooth = sizes.iter().all(Enclosure::is_defined);
    [0, 1].map(|k| Slope {
        margin: if is_smooth { margins[k] } else { f64::NAN },
        size: Upper::abs(sizes[k].magnitude()),
    })
}
