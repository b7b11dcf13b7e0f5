//! From the syntax of a formula to nodes of a graph. What the names mean is left to a [`Scope`].

use std::ops::Range;

use super::functions::{FUNCTIONS, call, meaning};
use super::table::{TABLE, interpolate};
use super::{Graph, Id, Kind, Node, Syntax};
use crate::trusted::input::{InputError, Text, near_name, same_letters, suggestion};

/// The functions that are not smooth, and their numbers of arguments.
const PIECEWISE: [(&str, usize); 5] = [("abs", 1), ("sign", 1), ("min", 2), ("max", 2), ("if", 3)];

/// Whether a user cannot define `name`. This list never grows, since stored files may define any other name.
pub(crate) fn is_reserved(name: &str) -> bool {
    "pi π exp ln log sqrt sin cos tan sinh cosh tanh atan erf abs min max if"
        .split(' ')
        .any(|known| known == name)
}

/// Whether a call of `name` has a meaning in every formula.
pub(crate) fn is_built_in(name: &str) -> bool {
    meaning(name).is_some() || PIECEWISE.iter().any(|(known, _)| *known == name) || name == TABLE
}

/// Whether `name` is defined, or is numbered like one that is: beside `y2`, `y0` is a slip and not Bessel's function.
fn is_the_users(scope: &impl Scope, name: &str) -> bool {
    let is_numbered = |letter: &str| (0..4).any(|digit| scope.defines(&format!("{letter}{digit}")));
    scope.defines(name) || matches!(name, "y0" | "y1" | "j0" | "j1") && is_numbered(&name[..1])
}

/// One use of a name in a formula.
pub(crate) struct Reference<'a> {
    pub(crate) name: &'a str,
    pub(crate) primes: usize,
    pub(crate) arguments: Option<&'a [Syntax]>,
    pub(crate) text: &'a Text,
    span: Range<usize>,
}

impl Reference<'_> {
    pub(crate) fn error(&self, message: impl Into<String>) -> InputError {
        self.text.error_at(self.span.clone(), message)
    }

    /// The error for a name that is none of `known`. A function is offered only if it has the same letters: `besseli`
    /// is not a slip for `besselj`.
    pub(crate) fn unknown<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> InputError {
        let piecewise = PIECEWISE.iter().map(|(name, _)| *name);
        let help = match self.name {
            "e" => Some("write Euler's number as exp(1), and its powers as exp(...)".to_owned()),
            name if self.arguments.is_none() => suggestion(name, known),
            name => {
                let spellings = FUNCTIONS.iter().flat_map(|(names, _)| names.iter().copied());
                let slips = spellings.chain(piecewise.clone()).filter(|other| same_letters(name, other));
                let listed: Vec<_> = FUNCTIONS.iter().map(|(names, _)| names[0]).chain(piecewise).collect();
                near_name(name, known.into_iter().chain(slips))
                    .or_else(|| Some(format!("the built-in functions are {}", listed.join(", "))))
            }
        };
        let name = self.span.start..self.span.start + self.name.len();
        self.text.error_at(name, format!("unknown name `{}`", self.name)).with_help(help)
    }

    /// The name alone.
    pub(crate) fn plain(&self) -> Self {
        Self { primes: 0, arguments: None, span: self.span.clone(), ..*self }
    }

    /// Fails if the name has primes or arguments.
    pub(crate) fn expect_plain(&self) -> Result<(), InputError> {
        let name = self.name;
        match (self.primes, self.arguments) {
            (0, None) => Ok(()),
            (0, Some(_)) => Err(self
                .error(format!("`{name}` is not a function"))
                .with_help(format!("a product needs its `*`: {name}*(...)"))),
            _ => Err(self.error(format!("`{name}` has no derivative to take here"))),
        }
    }

    /// The arguments, of which there must be `count`.
    pub(crate) fn expect_arguments(&self, count: usize) -> Result<&[Syntax], InputError> {
        self.arguments.filter(|given| given.len() == count).ok_or_else(|| {
            let plural = if count == 1 { "" } else { "s" };
            let comma = self.arguments.is_some_and(|given| given.len() > count);
            self.error(format!("`{}` takes {count} argument{plural} in brackets", self.name))
                .with_help(comma.then(|| "write decimals with a point, not a comma".to_owned()))
        })
    }
}

/// The meaning of the names that are not [reserved](is_reserved).
pub(crate) trait Scope {
    /// Whether derivatives must exist as formulas, which leaves `gamma` and `airyai` to constants.
    const NEEDS_DERIVATIVES: bool = true;

    fn graph(&mut self) -> &mut Graph;

    /// Whether formulas are to be run on series, which leaves Bessel's functions to constants.
    fn runs_on_series(&self) -> bool {
        false
    }

    /// Whether the user has given `name` a meaning, which then hides a built-in one that is not reserved.
    fn defines(&self, name: &str) -> bool;

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError>;

    /// The derivative of `formula` along the domain, or why there is none.
    fn differentiate(&mut self, _formula: Id, _primes: usize) -> Result<Id, String> {
        Err("a formula has no derivative to take here".to_owned())
    }
}

/// The node for `syntax`, which is a part of the formula `text`.
pub(crate) fn lower<S: Scope>(scope: &mut S, text: &Text, syntax: &Syntax) -> Result<Id, InputError> {
    if scope.graph().is_full() {
        return Err(text.error(Graph::FULL));
    }
    match &syntax.kind {
        Kind::Number(value) => Ok(scope.graph().number(value.to_rational())),
        Kind::Negative(operand) => {
            let operand = lower(scope, text, operand)?;
            Ok(scope.graph().build(Node::Neg(operand)))
        }
        Kind::Chain(first, rest) => {
            rest.iter().try_fold(lower(scope, text, first)?, |left, (sign, operand)| {
                let right = lower(scope, text, operand)?;
                if *sign == '/' && scope.graph().is(right, 0) && scope.runs_on_series() {
                    return Err(text.error_at(operand.span.clone(), "this divisor is zero"));
                }
                Ok(binary(scope.graph(), *sign, left, right))
            })
        }
        Kind::Derivative(formula, primes) => {
            let formula = lower(scope, text, formula)?;
            scope.differentiate(formula, *primes).map_err(|cause| text.error_at(syntax.span.clone(), cause))
        }
        Kind::OneSided(..) => {
            Err(text.error_at(syntax.span.clone(), "only a function of the problem has one-sided values"))
        }
        Kind::Relation(sign, _) => {
            Err(text.error_at(syntax.span.clone(), format!("`{sign}` cannot be used here")))
        }
        Kind::Name { name, primes, arguments } => {
            let (arguments, span) = (arguments.as_deref(), syntax.span.clone());
            let reference = Reference { name, primes: *primes, arguments, text, span };
            if is_reserved(name) || (is_built_in(name) && arguments.is_some() && !is_the_users(scope, name)) {
                built_in(scope, &reference)
            } else {
                scope.resolve(&reference)
            }
        }
    }
}

fn binary(graph: &mut Graph, sign: char, left: Id, right: Id) -> Id {
    match sign {
        '+' => graph.sum(left, right),
        '-' => graph.difference(left, right),
        '*' => graph.product(left, right),
        '/' => graph.quotient(left, right),
        _ => graph.power(left, right),
    }
}

fn built_in<S: Scope>(scope: &mut S, reference: &Reference<'_>) -> Result<Id, InputError> {
    let name = reference.name;
    if reference.primes > 0 {
        return Err(reference.error(format!("a prime cannot follow `{name}`")));
    }
    let node = if let Some(meaning) = meaning(name) {
        return call(scope, reference, meaning);
    } else if name == TABLE {
        return interpolate(scope, reference);
    } else if let Some(&(_, count)) = PIECEWISE.iter().find(|(known, _)| *known == name) {
        Node::IfLess(piecewise(scope, reference, reference.expect_arguments(count)?)?)
    } else {
        reference.expect_plain()?;
        Node::Pi
    };
    Ok(scope.graph().build(node))
}

/// The operands of [`Node::IfLess`] for `abs`, `sign`, `min`, `max` or `if`.
fn piecewise(
    scope: &mut impl Scope,
    call: &Reference<'_>,
    arguments: &[Syntax],
) -> Result<[Id; 4], InputError> {
    let mut value = |syntax| lower(scope, call.text, syntax);
    if let [condition, then, otherwise] = arguments {
        let Kind::Relation(sign @ ('<' | '>' | '≤' | '≥'), sides) = &condition.kind else {
            return Err(call.text.error_at(condition.span.clone(), "expected a comparison: <, >, <= or >="));
        };
        let (a, b, then, otherwise) = (value(&sides[0])?, value(&sides[1])?, value(then)?, value(otherwise)?);
        return Ok(match sign {
            '<' => [a, b, then, otherwise],
            '>' => [b, a, then, otherwise],
            '≥' => [a, b, otherwise, then],
            _ => [b, a, otherwise, then],
        });
    }
    let a = value(&arguments[0])?;
    if call.name == "sign" {
        let [minus, zero, plus] = [-1, 0, 1].map(|sign| scope.graph().number(sign));
        return Ok([a, zero, minus, scope.graph().build(Node::IfLess([zero, a, plus, zero]))]);
    }
    let b = match arguments.get(1) {
        Some(second) => value(second)?,
        None => scope.graph().build(Node::Neg(a)),
    };
    Ok(if call.name == "min" { [a, b, a, b] } else { [a, b, b, a] })
}
