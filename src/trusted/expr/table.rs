//! Tables of points, joined by straight lines: `interpolate(x, x0, y0, x1, y1, ...)`.

use super::{Graph, Id, Node, Reference, Scope, lower};
use crate::trusted::input::InputError;
use crate::trusted::interval::Elementary;

/// The name of the function.
pub(crate) const TABLE: &str = "interpolate";

/// The node for a call. It is undefined outside the table.
pub(super) fn interpolate(scope: &mut impl Scope, call: &Reference<'_>) -> Result<Id, InputError> {
    let arguments = call.arguments.filter(|all| all.len() >= 5 && all.len() % 2 == 1 && call.primes == 0);
    let arguments =
        arguments.ok_or_else(|| call.error(format!("expected {TABLE}(x, x0, y0, x1, y1, ...)")))?;
    let ids =
        arguments.iter().map(|argument| lower(scope, call.text, argument)).collect::<Result<Vec<_>, _>>()?;
    let (graph, points) = (scope.graph(), ids[1..].as_chunks::<2>().0);
    let place = |index: usize| graph.as_number(points[index][0]);
    if let Some(index) = (0..points.len()).find(|&k| place(k).is_none() || k > 0 && place(k) < place(k - 1)) {
        let message = "the places of a table must be numbers in increasing order, and this one is not";
        return Err(call.text.error_at(arguments[1 + 2 * index].span.clone(), message));
    }
    let lines: Vec<_> = points.windows(2).filter(|pair| pair[0][0] != pair[1][0]).collect();
    if lines.is_empty() {
        return Err(call.error("a table needs at least two different places"));
    }
    let (x, inside) = (ids[0], search(graph, ids[0], &lines));
    // The logarithm of (x - first) (last - x) is undefined outside.
    let [first, last] = [points[0][0], points[points.len() - 1][0]];
    let (above, below) = (graph.difference(x, first), graph.difference(last, x));
    let room = graph.product(above, below);
    let outside = graph.call(Elementary::Ln, room);
    let below_last = graph.build(Node::IfLess([last, x, outside, inside]));
    Ok(graph.build(Node::IfLess([x, first, outside, below_last])))
}

/// The line at `x`, by bisection.
fn search(graph: &mut Graph, x: Id, lines: &[&[[Id; 2]]]) -> Id {
    if let &[&[[x0, y0], [x1, y1]]] = lines {
        let (rise, run, offset) =
            (graph.difference(y1, y0), graph.difference(x1, x0), graph.difference(x, x0));
        let slope = graph.quotient(rise, run);
        let change = graph.product(slope, offset);
        return graph.sum(y0, change);
    }
    let (lower, upper) = lines.split_at(lines.len() / 2);
    let operands = [x, upper[0][0][0], search(graph, x, lower), search(graph, x, upper)];
    graph.build(Node::IfLess(operands))
}
