//! The grammar of formulas.
//!
//! ```text
//! relation = sum [("=" | "<" | ">" | "<=" | ">=") sum]
//! sum      = product {("+" | "-") product}
//! product  = signed {("*" | "/") signed}
//! signed   = ("+" | "-") signed | atom ["^" signed]
//! atom     = number | name {"'"} ["(" argument {"," argument} ")"] | ("(" sum ")" | "[" sum "]") {"'"}
//! argument = relation ["+" | "-"]
//! ```

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{Token, tokens};
use crate::trusted::input::{InputError, Text, is_space};
use crate::trusted::interval::Decimal;

/// A parsed formula with its text. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    text: Text,
    syntax: Arc<Syntax>,
    depth: usize,
}

/// A part of a formula, and the bytes of the text that it covers.
#[derive(Debug)]
pub(crate) struct Syntax {
    pub(crate) kind: Kind,
    pub(crate) span: Range<usize>,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Number(Decimal),
    /// `u`, `u''`, `u'(0)` or `min(a, b)`.
    Name {
        name: String,
        primes: usize,
        arguments: Option<Vec<Syntax>>,
    },
    Negative(Box<Syntax>),
    /// `(k*u')'`, with the number of primes.
    Derivative(Box<Syntax>, usize),
    /// The argument `0-` (side 0) or `0+` (side 1).
    OneSided(Box<Syntax>, usize),
    /// Operands joined from left to right by `+ - * /`, or two of them by `^`.
    Chain(Box<Syntax>, Vec<(char, Syntax)>),
    /// Two sides joined by one of `= < > ≤ ≥`.
    Relation(char, Box<[Syntax; 2]>),
}

impl Formula {
    /// The most bytes in a formula.
    const LENGTH_LIMIT: usize = 100_000;
    /// The most brackets, signs and powers inside one another.
    const DEPTH_LIMIT: usize = 100;

    pub(crate) fn parse(text: Text) -> Result<Self, InputError> {
        if text.as_str().len() > Self::LENGTH_LIMIT {
            let message = format!("the formula is longer than the limit of {} bytes", Self::LENGTH_LIMIT);
            return Err(text.error_at(0..0, message));
        }
        let mut parser = Parser { text: &text, tokens: tokens(&text)?, next: 0, depth: 0, deepest: 0 };
        let syntax = Arc::new(parser.relation()?);
        match parser.peek() {
            Token::End => Ok(Self { depth: parser.deepest, text, syntax }),
            _ => Err(parser.unexpected("an operator or the end of the formula")),
        }
    }

    /// Parses a formula that comes from no file; errors call it `name`.
    pub(crate) fn standalone(name: impl Into<String>, formula: &str) -> Result<Self, InputError> {
        Self::parse(Text::standalone(name, formula))
    }

    pub(crate) fn text(&self) -> &Text {
        &self.text
    }

    pub(crate) fn as_str(&self) -> &str {
        self.text.as_str()
    }

    pub(crate) fn syntax(&self) -> &Syntax {
        &self.syntax
    }

    /// Its text on one line, with no invisible sign.
    pub(crate) fn plain(&self) -> String {
        self.as_str().split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    /// Calls `visit` with each name in it, its primes, and whether it has arguments.
    pub(crate) fn for_each_name<'a>(&'a self, mut visit: impl FnMut(&'a str, usize, bool)) {
        self.syntax.walk(&mut |part| {
            if let Kind::Name { name, primes, arguments } = &part.kind {
                visit(name, *primes, arguments.is_some());
            }
        });
    }

    /// How deep its brackets, signs and powers nest.
    pub(super) fn depth(&self) -> usize {
        self.depth
    }
}

impl Syntax {
    /// Calls `visit` on this part and on every part inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Syntax)) {
        visit(self);
        self.children().into_iter().for_each(|part| part.walk(visit));
    }

    /// The parts directly inside it.
    pub(crate) fn children(&self) -> Vec<&Syntax> {
        match &self.kind {
            Kind::Number(_) => Vec::new(),
            Kind::Name { arguments, .. } => arguments.iter().flatten().collect(),
            Kind::Negative(part) | Kind::Derivative(part, _) | Kind::OneSided(part, _) => vec![part],
            Kind::Chain(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)).collect()
            }
            Kind::Relation(_, sides) => sides.iter().collect(),
        }
    }
}

struct Parser<'a> {
    text: &'a Text,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth: usize,
    deepest: usize,
}

type Parsed = Result<Syntax, InputError>;

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn here(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    /// Consumes the next token if it is one of `signs`.
    fn accept(&mut self, signs: &str) -> Option<char> {
        let &Token::Sign(sign) = self.peek() else { return None };
        signs.contains(sign).then(|| {
            self.next += 1;
            sign
        })
    }

    fn expect(&mut self, sign: &str) -> Result<(), InputError> {
        self.accept(sign).map(drop).ok_or_else(|| self.unexpected(&format!("`{sign}`")))
    }

    /// The syntax that began at byte `start` and ends with the last consumed token.
    fn finished(&self, start: usize, kind: Kind) -> Syntax {
        Syntax { kind, span: start..self.tokens[self.next - 1].1.end }
    }

    fn relation(&mut self) -> Parsed {
        let left = self.sum()?;
        let Some(sign) = self.accept("=<>≤≥") else { return Ok(left) };
        let (start, right) = (left.span.start, self.sum()?);
        Ok(self.finished(start, Kind::Relation(sign, Box::new([left, right]))))
    }

    fn sum(&mut self) -> Parsed {
        self.chain("+-", |parser| parser.chain("*/", Self::signed))
    }

    fn chain(&mut self, signs: &str, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.here().start;
        let first = operand(self)?;
        let mut rest = Vec::new();
        while !self.is_at_a_side()
            && let Some(sign) = self.accept(signs)
        {
            rest.push((sign, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.finished(start, Kind::Chain(Box::new(first), rest)) })
    }

    /// Whether a `+` or `-` comes next, and then a closing bracket.
    fn is_at_a_side(&self) -> bool {
        matches!(self.tokens[self.next..], [(Token::Sign('+' | '-'), _), (Token::Sign(')'), _), ..])
    }

    fn primes(&mut self) -> usize {
        let mut primes = 0;
        while let &Token::Primes(count) = self.peek() {
            primes += count;
            self.next += 1;
        }
        primes
    }

    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        if self.depth > Formula::DEPTH_LIMIT {
            let message = format!("the formula is nested deeper than the limit of {}", Formula::DEPTH_LIMIT);
            return Err(self.text.error_at(self.here(), message));
        }
        let start = self.here().start;
        let syntax = match self.accept("+-") {
            Some('+') => self.signed()?,
            Some(_) => {
                let operand = self.signed()?;
                self.finished(start, Kind::Negative(Box::new(operand)))
            }
            None => match (self.atom()?, self.accept("^")) {
                (base, None) => base,
                (base, Some(sign)) => {
                    let exponent = self.signed()?;
                    self.finished(start, Kind::Chain(Box::new(base), vec![(sign, exponent)]))
                }
            },
        };
        self.depth -= 1;
        Ok(syntax)
    }

    fn atom(&mut self) -> Parsed {
        let start = self.here().start;
        if let Some(bracket) = self.accept("([") {
            let inside = self.sum()?;
            self.expect(if bracket == '(' { ")" } else { "]" })?;
            return Ok(match self.primes() {
                0 => inside,
                primes => self.finished(start, Kind::Derivative(Box::new(inside), primes)),
            });
        }
        let kind = match self.peek().clone() {
            Token::Number(value) => {
                self.next += 1;
                Kind::Number(value)
            }
            Token::Name(name) => {
                self.next += 1;
                Kind::Name { name, primes: self.primes(), arguments: self.arguments()? }
            }
            _ => return Err(self.unexpected("a number, a name or `(`")),
        };
        Ok(self.finished(start, kind))
    }

    fn arguments(&mut self) -> Result<Option<Vec<Syntax>>, InputError> {
        if self.accept("(").is_none() {
            return Ok(None);
        }
        let mut arguments = vec![self.relation()?];
        while self.accept(",").is_some() {
            arguments.push(self.relation()?);
        }
        if self.is_at_a_side()
            && let Some(place) = arguments.pop()
        {
            let side = usize::from(self.accept("+-") == Some('+'));
            arguments.push(self.finished(place.span.start, Kind::OneSided(Box::new(place), side)));
        }
        self.expect(")").map(|()| Some(arguments))
    }

    fn unexpected(&self, wanted: &str) -> InputError {
        let previous = self.next.checked_sub(1).map(|index| &self.tokens[index].0);
        let after_operand =
            !matches!(previous, None | Some(Token::Sign('+' | '-' | '*' | '/' | '^' | '(' | ',')));
        let help = match self.peek() {
            Token::Sign(',') if matches!(previous, Some(Token::Number(_))) => {
                Some("write decimals with a point, and thousands with no separator")
            }
            Token::Number(_) if matches!(previous, Some(Token::Number(_))) => {
                Some("write thousands with no separator, and a product with its `*`")
            }
            Token::Number(_) | Token::Name(_) | Token::Sign('(' | '[') if after_operand => Some(
                "a product needs its `*`: write 2*x, and 1/(2*x) or (1/2)*x; a function needs brackets: sin(x)",
            ),
            Token::Primes(_) => Some("a prime follows a name or a bracket: write u'(0), and (sin(u))'"),
            Token::Sign('=' | '<' | '>' | '≤' | '≥') => {
                Some("one relation at a time: split a = b = c in two")
            }
            _ => None,
        };
        let found = match self.peek() {
            Token::End => "the end of the formula".to_owned(),
            _ => format!("`{}`", &self.text.as_str()[self.here()]),
        };
        let error = self.text.error_at(self.here(), format!("expected {wanted}, found {found}"));
        error.with_help(help.map(String::from))
    }
}
