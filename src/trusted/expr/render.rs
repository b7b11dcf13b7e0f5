//! Nodes as text, which reads back as the same formula.

use rug::Rational;

use super::functions::opening;
use super::{Graph, Id, Node};
use crate::trusted::interval::Decimal;

/// How tightly an operation binds.
const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const POWER: u8 = 3;
const ATOM: u8 = 4;

impl Graph {
    /// The formula `id`, in which variables go by their `name`s. A small graph can stand for a huge formula, so there
    /// is none if it is `longest` bytes or more, or nests too deep to be read.
    pub(crate) fn render(
        &self,
        id: Id,
        longest: usize,
        name: &dyn Fn(usize) -> Option<String>,
    ) -> Option<String> {
        let mut writer = Writer { graph: self, name, text: String::new(), longest };
        writer.write(id, SUM, 0).map(|()| writer.text)
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    name: &'a dyn Fn(usize) -> Option<String>,
    text: String,
    longest: usize,
}

impl Writer<'_> {
    /// Writes `id`, in brackets if it binds less tightly than `needed`.
    fn write(&mut self, id: Id, needed: u8, depth: usize) -> Option<()> {
        /// The most operations inside one another.
        const DEEPEST: usize = 300;
        if self.text.len() >= self.longest || depth > DEEPEST {
            return None;
        }
        let infix = |level, (a, left), sign: &str, (b, right)| {
            (level, String::new(), vec![(a, left, sign.to_owned()), (b, right, String::new())])
        };
        let (level, start, parts) = match self.graph.node(id) {
            &Node::Variable(index) => (ATOM, (self.name)(index)?, Vec::new()),
            Node::Number(value) => {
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
            Node::Pi => (ATOM, "pi".to_owned(), Vec::new()),
            &Node::IfLess(operands) => {
                let parts = operands.into_iter().zip([" < ", ", ", ", ", ")"]);
                (ATOM, "if(".to_owned(), parts.map(|(part, after)| (part, SUM, after.to_owned())).collect())
            }
            &Node::Neg(a) => (SUM, "-".to_owned(), vec![(a, PRODUCT, String::new())]),
            &Node::Add(a, b) if self.graph.is_constant(a) => infix(SUM, (b, SUM), " + ", (a, SUM)),
            &Node::Add(a, b) => infix(SUM, (a, SUM), " + ", (b, SUM)),
            &Node::Sub(a, b) => infix(SUM, (a, SUM), " - ", (b, PRODUCT)),
            &Node::Mul(a, b) if self.graph.is_constant(b) => infix(PRODUCT, (b, PRODUCT), "*", (a, PRODUCT)),
            &Node::Mul(a, b) => infix(PRODUCT, (a, PRODUCT), "*", (b, PRODUCT)),
            &Node::Div(a, b) => infix(PRODUCT, (a, PRODUCT), "/", (b, POWER)),
            &Node::Powf(a, b) => infix(POWER, (a, ATOM), "^", (b, ATOM)),
            &Node::Powi(a, n) => (POWER, String::new(), vec![(a, ATOM, format!("^{n}"))]),
            &Node::Call(function, a) => (ATOM, opening(function), vec![(a, SUM, ")".to_owned())]),
        };
        let [open, close] = if level < needed { ["(", ")"] } else { ["", ""] };
        self.text += open;
        // A sum with a negative term reads as a difference. The term binds as tightly either way.
        match start.strip_prefix('-').filter(|_| self.text.ends_with(" + ")) {
            Some(size) => self.text.replace_range(self.text.len() - 2.., &format!("- {size}")),
            None => self.text += &start,
        }
        for (part, needed, after) in parts {
            self.write(part, needed, depth + 1)?;
            self.text += &after;
        }
        self.text += close;
        Some(())
    }
}

/// A decimal if the number is one, and else a fraction.
pub(crate) fn number_text(value: &Rational) -> String {
    Decimal::exactly(value).map_or_else(|| value.to_string(), |decimal| decimal.to_string())
}
