//! Nodes as text, for messages and for the names of lifted unknowns.

use rug::Rational;

use super::functions::opening;
use super::{Graph, Id, Node};
use crate::trusted::interval::Decimal;

/// The length at which a text is cut: a small graph can stand for a huge formula.
const LONGEST: usize = 160;

/// How tightly an operation binds.
const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const POWER: u8 = 3;
const ATOM: u8 = 4;

impl Graph {
    /// The formula `id`, in which the nodes that `name` knows, and so all variables, go by their names.
    pub(crate) fn render(&self, id: Id, name: &dyn Fn(Id) -> Option<String>) -> String {
        let mut writer = Writer { graph: self, name, text: String::new(), visits: 0 };
        writer.write(id, SUM);
        writer.text + if writer.visits > LONGEST { "..." } else { "" }
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    name: &'a dyn Fn(Id) -> Option<String>,
    text: String,
    visits: usize,
}

impl Writer<'_> {
    /// Writes `id`, in brackets if it binds less tightly than `needed`.
    fn write(&mut self, id: Id, needed: u8) {
        self.visits = (self.visits + 1).max(self.text.len());
        if self.visits > LONGEST {
            return;
        }
        let infix = |level, (a, left), sign: &str, (b, right)| {
            (level, String::new(), vec![(a, left, sign.to_owned()), (b, right, String::new())])
        };
        let (level, start, parts) = match ((self.name)(id), self.graph.node(id)) {
            (Some(name), _) => (ATOM, name, Vec::new()),
            (_, Node::Number(value)) => {
                let text = number_text(value);
                (
                    if text.starts_with('-') {
                        SUM
                    } else if text.contains('/') {
                        PRODUCT
                    } else {
                        ATOM
                    },
                    text,
                    Vec::new(),
                )
            }
            (_, Node::Pi) => (ATOM, "pi".to_owned(), Vec::new()),
            (_, Node::Variable(_) | Node::IfLess(_)) => (ATOM, "...".to_owned(), Vec::new()),
            (_, &Node::Neg(a)) => (SUM, "-".to_owned(), vec![(a, PRODUCT, String::new())]),
            (_, &Node::Add(a, b)) => infix(SUM, (a, SUM), " + ", (b, SUM)),
            (_, &Node::Sub(a, b)) => infix(SUM, (a, SUM), " - ", (b, PRODUCT)),
            (_, &Node::Mul(a, b)) if self.graph.is_constant(b) => {
                infix(PRODUCT, (b, PRODUCT), "*", (a, PRODUCT))
            }
            (_, &Node::Mul(a, b)) => infix(PRODUCT, (a, PRODUCT), "*", (b, PRODUCT)),
            (_, &Node::Div(a, b)) => infix(PRODUCT, (a, PRODUCT), "/", (b, POWER)),
            (_, &Node::Powf(a, b)) => infix(POWER, (a, ATOM), "^", (b, ATOM)),
            (_, &Node::Powi(a, n)) => (POWER, String::new(), vec![(a, ATOM, format!("^{n}"))]),
            (_, &Node::Call(function, a)) => (ATOM, opening(function), vec![(a, SUM, ")".to_owned())]),
        };
        let [open, close] = if level < needed { ["(", ")"] } else { ["", ""] };
        self.text += open;
        self.text += &start;
        for (part, needed, after) in parts {
            self.write(part, needed);
            self.text += &after;
        }
        self.text += close;
    }
}

/// A decimal if the number is one, and else a fraction.
pub(crate) fn number_text(value: &Rational) -> String {
    Decimal::exactly(value).map_or_else(|| value.to_string(), |decimal| decimal.to_string())
}
