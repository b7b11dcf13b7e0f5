//! Integration by parts at an end where the integrand oscillates ever faster, as `sin(x)/x` does at infinity
//! (proofs/integrals.md, Lemma Q6).

use std::collections::{BTreeMap, HashMap};

use super::expansion::expand;
use super::germ::Germ;
use super::growth::Approach;
use super::tape::Tape;
use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::interval::BigInterval;
use crate::trusted::interval::Elementary::{Cos, Sin};

/// Each integration by parts gains a power of the frequency, and triples the formula.
const STEPS: usize = 5;
/// The most terms in a sum of waves, and the highest power of one that is multiplied out.
const MOST_WAVES: usize = 64;
const HIGHEST_POWER: i32 = 8;

/// A sum of whole multiples of some unbounded subformulas, with no zero among them.
type Phase = BTreeMap<Id, i32>;
/// `Σ amplitude cos(phase + quarter π/2)`, where `quarter` is 0 or 1 and the first multiple in a phase is positive.
type Waves = BTreeMap<(Phase, i32), Id>;

/// An integrand as the derivative of a formula that tends to zero, plus a remainder that is far smaller.
pub(super) struct Tail {
    primitive: Tape<BigInterval>,
    remainder: Germ,
}

impl Tail {
    /// `None` unless the integrand is smooth, and a polynomial in sines and cosines of unbounded arguments.
    pub(super) fn new(
        graph: &mut Graph,
        root: Id,
        variable: usize,
        values: &[BigInterval],
        approach: Approach,
    ) -> Option<Self> {
        let germ = |graph: &mut Graph, id| expand(graph, id, variable, values, approach);
        let waves = waves(graph, root, |graph, id| germ(graph, id).is_some_and(|germ| !germ.is_bounded()))?;
        let (mut primitive, mut remainder) = (graph.number(0), graph.number(0));
        for ((phase, mut quarter), mut amplitude) in waves {
            let angle = phase.iter().fold(graph.number(0), |sum, (&argument, &multiple)| {
                let multiple = graph.number(multiple);
                add_product(graph, sum, multiple, argument)
            });
            let frequency = graph.partial(angle, variable);
            // a cos(ψ + q) is the derivative of b cos(ψ + q - 1), plus b' cos(ψ + q + 1), where b = a/ψ'.
            for _ in 0..if phase.is_empty() { 0 } else { STEPS } {
                let (ratio, wave) =
                    (graph.build(Node::Div(amplitude, frequency)), cosine(graph, angle, quarter - 1));
                primitive = add_product(graph, primitive, ratio, wave);
                (amplitude, quarter) =
                    (Some(graph.partial(ratio, variable)).filter(|_| !graph.is_full())?, quarter + 1);
            }
            let wave = cosine(graph, angle, quarter);
            remainder = add_product(graph, remainder, amplitude, wave);
        }
        germ(graph, primitive).filter(Germ::tends_to_zero)?;
        Some(Self {
            remainder: germ(graph, remainder)?,
            primitive: Tape::new(graph, &[vec![primitive]], approach.bits),
        })
    }

    /// The integral from zero to `2^-depth`, which is the value of the variable in `values`.
    pub(super) fn integral(&self, depth: u32, values: &[BigInterval]) -> BigInterval {
        self.primitive.first(values) + self.remainder.integral(depth)
    }
}

fn add_product(graph: &mut Graph, sum: Id, a: Id, b: Id) -> Id {
    let product = graph.build(Node::Mul(a, b));
    graph.build(Node::Add(sum, product))
}

/// `cos(angle + quarter π/2)`.
fn cosine(graph: &mut Graph, angle: Id, quarter: i32) -> Id {
    let wave = graph.build(Node::Call(if quarter % 2 == 0 { Cos } else { Sin }, angle));
    if matches!(quarter.rem_euclid(4), 1 | 2) { graph.build(Node::Neg(wave)) } else { wave }
}

/// Adds `factor amplitude cos(phase + quarter π/2)`.
fn add_wave(
    graph: &mut Graph,
    waves: &mut Waves,
    (mut phase, mut quarter): (Phase, i32),
    factor: (i32, i32),
    amplitude: Id,
) {
    phase.retain(|_, multiple| *multiple != 0);
    if phase.values().next().is_some_and(|&first| first < 0) {
        phase.values_mut().for_each(|multiple| *multiple = -*multiple);
        quarter = -quarter;
    }
    let sign = if quarter.rem_euclid(4) < 2 { 1 } else { -1 };
    let (factor, zero) = (graph.number((sign * factor.0, factor.1)), graph.number(0));
    let sum = waves.entry((phase, quarter.rem_euclid(2))).or_insert(zero);
    *sum = add_product(graph, *sum, factor, amplitude);
}

/// `2 cos(α) cos(β) = cos(α + β) + cos(α - β)`.
fn product(graph: &mut Graph, a: &Waves, b: &Waves) -> Option<Waves> {
    let mut waves = Waves::new();
    for (((first, p), &a), ((second, q), &b)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        for sign in [1, -1] {
            let (mut phase, amplitude) = (first.clone(), graph.build(Node::Mul(a, b)));
            second
                .iter()
                .for_each(|(&argument, multiple)| *phase.entry(argument).or_default() += sign * multiple);
            add_wave(graph, &mut waves, (phase, p + sign * q), (1, 2), amplitude);
        }
    }
    (waves.len() <= MOST_WAVES
        && waves.keys().flat_map(|(phase, _)| phase.values()).all(|multiple| multiple.abs() < 1000))
    .then_some(waves)
}

/// `root` as a sum of waves whose amplitudes do not oscillate; `None` if it is not one, or has no waves.
fn waves(graph: &mut Graph, root: Id, is_unbounded: impl Fn(&mut Graph, Id) -> bool) -> Option<Waves> {
    let mut known: HashMap<Id, Waves> = HashMap::new();
    for id in graph.below(&[root]) {
        let (node, one) = (graph.node(id).clone(), graph.number(1));
        let steady = |amplitude| Waves::from([((Phase::new(), 0), amplitude)]);
        let of = |operand| known.get(&operand).cloned().unwrap_or_else(|| steady(operand));
        let sum = |graph: &mut Graph, mut sum: Waves, sign, b| {
            of(b)
                .into_iter()
                .for_each(|(wave, amplitude)| add_wave(graph, &mut sum, wave, (sign, 1), amplitude));
            sum
        };
        let waves = match node {
            Node::IfLess(_) => return None,
            Node::Call(function @ (Sin | Cos), a) if !known.contains_key(&a) && is_unbounded(graph, a) => {
                let mut waves = Waves::new();
                add_wave(
                    graph,
                    &mut waves,
                    ([(a, 1)].into(), if function == Sin { -1 } else { 0 }),
                    (1, 1),
                    one,
                );
                waves
            }
            _ if node.operands().all(|operand| !known.contains_key(&operand)) => continue,
            Node::Neg(a) => sum(graph, Waves::new(), -1, a),
            Node::Add(a, b) => sum(graph, of(a), 1, b),
            Node::Sub(a, b) => sum(graph, of(a), -1, b),
            Node::Mul(a, b) => product(graph, &of(a), &of(b))?,
            Node::Div(a, b) if !known.contains_key(&b) => {
                let inverse = graph.build(Node::Div(one, b));
                product(graph, &of(a), &steady(inverse))?
            }
            Node::Powi(a, exponent @ ..=HIGHEST_POWER) => {
                (1..exponent).try_fold(of(a), |power, _| product(graph, &power, &of(a)))?
            }
            _ => return None,
        };
        known.insert(id, waves);
    }
    known.remove(&root)
}
