//! The functions that formulas know, by name.

use super::{Formula, Graph, Id, Node, Reference, Scope, lower};
use crate::trusted::input::InputError;
use crate::trusted::interval::Elementary::{self, *};
use Meaning::{Bessel, Composed, Primitive};

/// What a call stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Primitive(Elementary),
    /// A formula in the argument `a` that has the same domain, and suffers no cancellation.
    Composed(&'static str),
    /// A primitive whose order is the first of two arguments.
    Bessel(fn(i32) -> Elementary),
}

/// The spellings of each function, the usual one first. Unless a name [is reserved](super::is_reserved), it gives
/// way to a user's own.
pub(super) const FUNCTIONS: [(&[&str], Meaning); 42] = [
    (&["exp"], Primitive(Exp)),
    (&["expm1"], Primitive(Expm1)),
    (&["ln", "log"], Primitive(Ln)),
    (&["log1p"], Primitive(Log1p)),
    (&["log2"], Composed("ln(a)/ln(2)")),
    (&["log10"], Composed("ln(a)/ln(10)")),
    (&["sqrt"], Primitive(Sqrt)),
    (&["cbrt"], Primitive(Cbrt)),
    (&["sin"], Primitive(Sin)),
    (&["cos"], Primitive(Cos)),
    (&["tan"], Primitive(Tan)),
    (&["sec"], Composed("1/cos(a)")),
    (&["csc", "cosec"], Composed("1/sin(a)")),
    (&["cot"], Composed("cos(a)/sin(a)")),
    (&["asin", "arcsin"], Primitive(Asin)),
    (&["acos", "arccos"], Primitive(Acos)),
    (&["atan", "arctan"], Primitive(Atan)),
    (&["asec", "arcsec"], Composed("acos(1/a)")),
    (&["acsc", "arccsc"], Composed("asin(1/a)")),
    (&["acot", "arccot"], Composed("atan(1/a)")),
    (&["sinh"], Primitive(Sinh)),
    (&["cosh"], Primitive(Cosh)),
    (&["tanh"], Primitive(Tanh)),
    (&["sech"], Primitive(Sech)),
    (&["csch", "cosech"], Composed("1/sinh(a)")),
    (&["coth"], Composed("1/tanh(a)")),
    (&["asinh", "arcsinh", "arsinh"], Primitive(Asinh)),
    (&["acosh", "arccosh", "arcosh"], Composed("2*asinh(sqrt((a - 1)/2))")),
    (&["atanh", "arctanh", "artanh"], Composed("(log1p(a) - log1p(-a))/2")),
    (&["asech", "arcsech", "arsech"], Composed("2*asinh(sqrt((1 - a)/(2*a)))")),
    (&["acsch", "arccsch", "arcsch"], Composed("asinh(1/a)")),
    (&["acoth", "arccoth", "arcoth"], Composed("atanh(1/a)")),
    (&["erf"], Primitive(Erf)),
    (&["erfc"], Primitive(Erfc)),
    (&["gamma", "Γ"], Primitive(Gamma)),
    (&["airyai", "ai", "Ai"], Primitive(AiryAi)),
    (&["besselj", "jn"], Bessel(BesselJ)),
    (&["bessely", "yn"], Bessel(BesselY)),
    (&["j0", "J0"], Primitive(BesselJ(0))),
    (&["j1", "J1"], Primitive(BesselJ(1))),
    (&["y0", "Y0"], Primitive(BesselY(0))),
    (&["y1", "Y1"], Primitive(BesselY(1))),
];

/// The largest order of a Bessel function: beyond it MPFR takes minutes on some arguments.
const ORDER_LIMIT: u32 = 100;

pub(super) fn meaning(name: &str) -> Option<Meaning> {
    FUNCTIONS.iter().find(|(names, _)| names.contains(&name)).map(|&(_, meaning)| meaning)
}

/// The text of a call up to its argument, as `sin(` or `besselj(2, `.
pub(super) fn opening(function: Elementary) -> String {
    let opening = |&(names, meaning): &(&[&str], Meaning)| match (meaning, function) {
        (Primitive(known), _) if known == function => Some(format!("{}(", names[0])),
        (Bessel(kind), BesselJ(n) | BesselY(n)) if kind(n) == function => Some(format!("{}({n}, ", names[0])),
        _ => None,
    };
    FUNCTIONS.iter().find_map(opening).unwrap_or_default()
}

/// The node for a call of a function of the table.
pub(super) fn call<S: Scope>(
    scope: &mut S,
    call: &Reference<'_>,
    meaning: Meaning,
) -> Result<Id, InputError> {
    let arguments = call.expect_arguments(if matches!(meaning, Bessel(_)) { 2 } else { 1 })?;
    let argument = lower(scope, call.text, &arguments[arguments.len() - 1])?;
    let function = match meaning {
        Primitive(function) => function,
        Bessel(kind) => {
            let order = lower(scope, call.text, &arguments[0])?;
            let order =
                scope.graph().as_number(order).filter(|n| n.is_integer()).and_then(|n| n.numer().to_i32());
            let fault = format!("the order must be a whole number from -{ORDER_LIMIT} to {ORDER_LIMIT}");
            let fault = || call.text.error_at(arguments[0].span.clone(), fault);
            kind(order.filter(|n| n.unsigned_abs() <= ORDER_LIMIT).ok_or_else(fault)?)
        }
        Composed(formula) => {
            let formula = Formula::standalone(call.name, formula)?;
            let mut body = Body { graph: scope.graph(), argument };
            return lower(&mut body, formula.text(), formula.syntax()).map_err(|_| call.error(Graph::FULL));
        }
    };
    // These have no derivative among the primitives, or no method on series.
    let needs_constant = match function {
        Gamma | AiryAi => S::NEEDS_DERIVATIVES,
        BesselJ(_) | BesselY(_) => scope.runs_on_series(),
        _ => false,
    };
    if needs_constant && !scope.graph().is_constant(argument) {
        return Err(call.error(format!("the argument of `{}` must be a constant here", call.name)));
    }
    Ok(scope.graph().build(Node::Call(function, argument)))
}

/// The scope of a [`Composed`] function, whose only name is its argument.
struct Body<'a> {
    graph: &'a mut Graph,
    argument: Id,
}

impl Scope for Body<'_> {
    fn graph(&mut self) -> &mut Graph {
        self.graph
    }

    fn defines(&self, _: &str) -> bool {
        false
    }

    fn resolve(&mut self, _: &Reference<'_>) -> Result<Id, InputError> {
        Ok(self.argument)
    }
}
