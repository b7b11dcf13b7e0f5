//! The germ of a formula as one of its variables tends to zero from above.

use std::collections::HashMap;

use super::exact;
use super::germ::Germ;
use super::growth::Approach;
use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::interval::{BigInterval, Elementary, Enclosure};

/// What is known of a subformula near zero.
#[derive(Default)]
struct Near {
    germ: Option<Germ>,
    /// Its limit as a formula and enclosed, if it is made by continuous operations. That can show an exact zero.
    limit: Option<(Id, BigInterval)>,
    is_fixed: bool,
}

/// `None` unless the formula is defined on the whole approach. The other variables have these `values`.
pub(super) fn expand(
    graph: &mut Graph,
    root: Id,
    variable: usize,
    values: &[BigInterval],
    approach: Approach,
) -> Option<Germ> {
    let (root, mut known) = (without_tangents(graph, root), HashMap::<Id, Near>::new());
    for id in graph.below(&[root]) {
        let node = graph.node(id).clone();
        let is_fixed =
            node != Node::Variable(variable) && node.operands().all(|operand| known[&operand].is_fixed);
        let limit = limit(graph, id, variable, values, approach, &known);
        let germ = match &limit {
            Some((_, value)) if is_fixed => Some(Germ::constant(approach, value.clone())),
            _ if node == Node::Variable(variable) => Some(Germ::variable(approach)),
            _ => operate(graph, &node, &known).filter(Germ::is_usable),
        };
        let vanishes = limit.as_ref().is_some_and(|(limit, _)| graph.is(*limit, 0));
        known.insert(
            id,
            Near { germ: germ.map(|germ| if vanishes { germ.vanishing() } else { germ }), limit, is_fixed },
        );
    }
    known.remove(&root)?.germ
}

/// As a quotient, a tangent shows the zero of its divisor.
fn without_tangents(graph: &mut Graph, root: Id) -> Id {
    let mut image = HashMap::new();
    for id in graph.below(&[root]) {
        let node = match graph.node(id).map(|operand| image[&operand]) {
            Node::Call(Elementary::Tan, a) => Node::Div(
                graph.build(Node::Call(Elementary::Sin, a)),
                graph.build(Node::Call(Elementary::Cos, a)),
            ),
            node => node,
        };
        image.insert(id, graph.build(node));
    }
    image[&root]
}

fn limit(
    graph: &mut Graph,
    id: Id,
    variable: usize,
    values: &[BigInterval],
    approach: Approach,
    known: &HashMap<Id, Near>,
) -> Option<(Id, BigInterval)> {
    let node = graph.node(id).clone();
    let (limit, value) = match node {
        Node::Variable(index) if index == variable => (graph.number(0), approach.number(0.0)),
        Node::Variable(index) => (id, values[index].clone()),
        Node::Number(_) | Node::Pi => (id, graph.enclose(id, approach.bits)),
        Node::IfLess(operands) if !operands.iter().all(|operand| known[operand].is_fixed) => return None,
        _ => {
            let limits: HashMap<Id, &(Id, BigInterval)> =
                node.operands().map(|a| Some((a, known[&a].limit.as_ref()?))).collect::<Option<_>>()?;
            let value = Some(node.value(|operand| &limits[&operand].1, &[])).filter(Enclosure::is_defined)?;
            (exact::build(graph, node.map(|operand| limits[&operand].0)), value)
        }
    };
    Some((limit, if graph.is(limit, 0) { approach.number(0.0) } else { value }))
}

fn operate(graph: &Graph, node: &Node, known: &HashMap<Id, Near>) -> Option<Germ> {
    let germ = |id: Id| known[&id].germ.as_ref();
    Some(match *node {
        Node::Neg(a) => germ(a)?.scaled(-1.0),
        Node::Add(a, b) => germ(a)?.plus(germ(b)?),
        Node::Sub(a, b) => germ(a)?.plus(&germ(b)?.scaled(-1.0)),
        Node::Mul(a, b) => germ(a)?.times(germ(b)?),
        Node::Div(a, b) => germ(a)?.over(germ(b)?),
        Node::Powi(a, exponent) => germ(a)?.whole_power(exponent),
        Node::Powf(a, b) if known[&b].is_fixed => {
            germ(a)?.power(&known[&b].limit.as_ref()?.1, graph.as_number(b))
        }
        Node::Powf(a, b) => Some(germ(a)?.apply(Elementary::Ln))
            .filter(Germ::is_usable)?
            .times(germ(b)?)
            .apply(Elementary::Exp),
        Node::Call(function, a) => germ(a)?.apply(function),
        Node::IfLess([a, b, then, otherwise]) => {
            germ(a)?.plus(&germ(b)?.scaled(-1.0)).if_negative(germ(then), germ(otherwise))?
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use proptest::prelude::*;

    use super::*;
    use crate::trusted::interval::Real;
    use crate::trusted::numerics::Function;

    fn formulas() -> impl Strategy<Value = String> {
        const LEAVES: [&str; 9] = ["t", "t", "1/t", "1", "0.3", "pi", "(1 - t)", "ln(t)", "sqrt(t)"];
        const UNARY: [&str; 26] = [
            "exp(#)", "exp(-#)", "ln(#)", "sqrt(#)", "cbrt(#)", "sin(#)", "cos(#)", "tan(#)", "sinh(#)",
            "cosh(#)", "tanh(#)", "sech(#)", "atan(#)", "asin(#)", "acos(#)", "asinh(#)", "erf(#)",
            "erfc(#)", "expm1(#)", "log1p(#)", "j1(#)", "abs(#)", "(#)^2", "(#)^3", "(#)^-0.7", "(#)^pi",
        ];
        prop::sample::select(&LEAVES[..]).prop_map(String::from).prop_recursive(4, 8, 2, |inner| {
            let unary = (prop::sample::select(&UNARY[..]), inner.clone())
                .prop_map(|(outer, a)| outer.replace('#', &a));
            let sign = prop::sample::select(&["+", "-", "*", "/", "^"][..]);
            prop_oneof![
                unary,
                (inner.clone(), sign, inner).prop_map(|(a, sign, b)| format!("(({a}) {sign} ({b}))"))
            ]
        })
    }

    #[test]
    fn a_germ_holds_the_values_on_its_approach() {
        let expanded = Cell::new(0);
        proptest!(crate::seeded(3000), |(formula in formulas(), depth in 2u32..9)| {
            let Function { mut names, outputs, .. } = Function::parse(&[&formula], &["t"]).unwrap();
            let Some(germ) = expand(&mut names.graph, outputs[0], 0, &[], Approach { depth, bits: 128 }) else { return Ok(()) };
            let program = names.graph.compile(&outputs, 400);
            for share in [1.0, 0.7, 0.01] {
                let t = BigInterval::around(share, 400) / 2f64.powi(depth as i32);
                let (value, claimed) = (program.evaluate(std::slice::from_ref(&t)).remove(0), germ.at(&t));
                prop_assert!(!value.is_disjoint(&claimed), "{formula} at {t} is {value}, not {claimed}");
                expanded.set(expanded.get() + usize::from(claimed.width() < 1e-3 * value.abs().lower()));
            }
        });
        assert!(expanded.get() > 4000, "only {} values were sharp", expanded.get());
    }
}
