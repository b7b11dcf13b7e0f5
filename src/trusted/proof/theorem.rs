//! What has been proved: at one point of the parameters, or over a range of one of them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Certificate, Claims, Frame, NotProved, Segment};
use crate::trusted::bvp::Problem;
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, suggestion};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, Interval, Upper};

/// What a problem is said to be. Only `dpcm::wave` sets `Dpcm`, after checking that it is so.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Model {
    Bvp,
    Dpcm,
}

/// A problem with verified segments that make one solution, or one continuous branch of solutions.
#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    problem: Problem,
    segments: Vec<Segment>,
    pub(crate) model: Model,
    pub(crate) claims: Claims,
}

impl Theorem {
    /// Joins `segments`, which were verified for `problem`, and encloses the unknowns and the reports.
    pub(crate) fn new(problem: &Problem, segments: Vec<Segment>) -> Result<Self, NotProved> {
        if segments.is_empty() || !segments.windows(2).all(|pair| pair[0].continues_into(&pair[1])) {
            return Err(NotProved::new("the segments were not shown to join into one branch"));
        }
        let mut theorem =
            Self { problem: problem.clone(), segments, model: Model::Bvp, claims: Claims::default() };
        theorem.claims = Claims::of(&theorem)?;
        Ok(theorem)
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub(crate) fn frame(&self) -> &Arc<Frame> {
        &self.segments[0].frame
    }

    /// The free parameter and the ends of its range, if this is a branch.
    pub(crate) fn range(&self) -> Option<(&str, [&Decimal; 2])> {
        let ([from, _], [_, to]) = (self.segments[0].range()?, self.segments.last()?.range()?);
        Some((self.problem.reduction().free_parameter()?, [from, to]))
    }

    /// An unknown, a report or a formula, over the whole range; undefined where it may be undefined.
    pub(crate) fn enclose(&self, formula: &str) -> Result<BigInterval, InputError> {
        let quantity = self.problem.reduction().quantity(formula, self.frame().precision())?;
        Ok(self.hull(self.segments.iter().map(|segment| segment.enclose(&quantity))))
    }

    /// The same for the members of `value`, which lie in the range.
    pub(crate) fn enclose_at(
        &self,
        formula: &str,
        values: &[BigInterval],
    ) -> Result<Vec<BigInterval>, InputError> {
        let quantity = self.problem.reduction().quantity(formula, self.frame().precision())?;
        let at = |value| {
            self.hull(
                self.segments
                    .iter()
                    .filter_map(|segment| Some(segment.evaluate(&quantity, &segment.theta_of(value)?))),
            )
        };
        Ok(values.iter().map(at).collect())
    }

    /// A field at all members of `x` that lie in the domain, over the whole range. It takes the left end and the length.
    pub(crate) fn field_inside(
        &self,
        field: usize,
        x: &BigInterval,
        [left, length]: [&BigInterval; 2],
    ) -> BigInterval {
        let [lower, upper] = ((x - left) / length).ends().map(|end| end.clone().clamp(&0, &1));
        let position = &BigInterval::between(lower, upper);
        let parts = self
            .segments
            .iter()
            .flat_map(|segment| segment.parts().into_iter().map(move |theta| (segment, theta)));
        self.hull(parts.map(|(segment, theta)| segment.field_at(field, position, &theta)))
    }

    /// The two ends of the domain, and its length.
    pub(crate) fn extent(&self) -> [BigInterval; 3] {
        let quantities = self.problem.reduction().extent(self.frame().precision());
        quantities.map(|quantity| self.hull(self.segments.iter().map(|segment| segment.enclose(&quantity))))
    }

    /// The distance from the centre of each function and derivative, and on a branch of each unknown scalar.
    pub(crate) fn errors(&self) -> Vec<(String, Upper)> {
        let reduction = self.problem.reduction();
        let unknowns = self.problem.statement().unknowns.keys().filter(|_| self.range().is_some()).cloned();
        let columns = reduction
            .function_field_names()
            .into_iter()
            .zip(0..)
            .chain(unknowns.zip(reduction.lifted.fields..));
        let largest = |column| {
            self.segments.iter().map(|segment| segment.largest_error(column)).fold(Upper::ZERO, Upper::max)
        };
        columns.map(|(name, column)| (name, largest(column))).collect()
    }

    fn error(&self, name: &str) -> Result<f64, InputError> {
        let errors = self.errors();
        let found = errors.iter().find(|(known, _)| known == name).map(|(_, error)| error.get());
        found.ok_or_else(|| unknown_function(name, errors.iter().map(|(known, _)| known)))
    }

    fn hull(&self, parts: impl Iterator<Item = BigInterval>) -> BigInterval {
        parts.reduce(|a, b| a.hull(&b)).unwrap_or_else(|| BigInterval::undefined(self.frame().precision()))
    }
}

fn unknown_function<'a>(name: &str, known: impl Iterator<Item = &'a String>) -> InputError {
    InputError::new(format!("the problem has no function `{name}`"))
        .with_help(suggestion(name, known.map(String::as_str)))
}

fn defined(value: BigInterval, what: &str) -> Result<BigInterval, InputError> {
    let cause =
        "a point may be outside the domain, a divisor zero, or an argument outside its function's domain";
    value
        .is_defined()
        .then_some(value)
        .ok_or_else(|| InputError::new(format!("`{what}` cannot be enclosed: {cause}")))
}

/// The proof that a problem has a solution, with rigorous enclosures of it. Only the verifier makes one.
///
/// Printing it gives the theorem in words.
#[derive(Clone, Debug)]
pub struct Proof(pub(crate) Theorem);

impl Proof {
    /// Encloses an unknown scalar, a report, or any formula that could be a report, such as `"u'(pi/4)^2"`.
    ///
    /// # Errors
    /// If the formula is not well formed, may be undefined, or holds an integral that no report holds.
    pub fn enclosure(&self, formula: &str) -> Result<BigInterval, InputError> {
        defined(self.0.enclose(formula)?, formula)
    }

    /// Encloses a function, or a derivative below its order such as `"u'"`, at every point of `x`.
    ///
    /// # Errors
    /// If there is no such function, or `x` may reach outside the domain.
    pub fn at(&self, function: &str, x: Interval) -> Result<BigInterval, InputError> {
        let names = self.0.problem.reduction().function_field_names();
        let field = names
            .iter()
            .position(|name| name == function)
            .ok_or_else(|| unknown_function(function, names.iter()))?;
        let (x, [left, right, length]) =
            (BigInterval::from_interval(x, self.0.frame().precision()), self.0.extent());
        if !(x.ends()[0] >= left.ends()[1] && x.ends()[1] <= right.ends()[0]) {
            return Err(InputError::new(format!("{x} may reach outside the domain")));
        }
        defined(self.0.field_inside(field, &x, [&left, &length]), function)
    }

    /// A bound on the distance, at every point, between a function and the piecewise polynomial of the certificate.
    ///
    /// # Errors
    /// If there is no such function.
    pub fn sup_error(&self, function: &str) -> Result<f64, InputError> {
        self.0.error(function)
    }

    /// The certificate, as JSON, from which [`check`](crate::check) proves the same statement again.
    pub fn certificate(&self) -> String {
        Certificate::of(&self.0).to_json()
    }
}

/// The proof that a problem has a solution for every value of one parameter in a range, all on one continuous
/// branch. Only the verifier makes one.
///
/// Printing it gives the theorem in words.
#[derive(Clone, Debug)]
pub struct Branch(pub(crate) Theorem);

impl Branch {
    /// Encloses all the values that an unknown, a report or a formula takes over the range.
    ///
    /// # Errors
    /// As for [`Proof::enclosure`].
    pub fn enclosure(&self, formula: &str) -> Result<BigInterval, InputError> {
        defined(self.0.enclose(formula)?, formula)
    }

    /// Encloses an unknown, a report or a formula such as `"u(0.3)"` where the parameter has one `value`, given as
    /// a decimal or a formula of numbers.
    ///
    /// # Errors
    /// If the value may be outside the range, or as for [`Proof::enclosure`].
    pub fn enclosure_at(&self, value: &str, formula: &str) -> Result<BigInterval, InputError> {
        let typed = Formula::standalone("value", value)?;
        let (exact, enclosure) = crate::trusted::expr::exact_constant(&typed, self.0.frame().precision())?;
        let inside = |(_, [from, to]): (&str, [&Decimal; 2])| match &exact {
            Some(exact) => from.to_rational() <= *exact && *exact <= to.to_rational(),
            None => *enclosure.ends()[0] >= from.to_rational() && *enclosure.ends()[1] <= to.to_rational(),
        };
        if !self.0.range().is_some_and(inside) {
            return Err(typed.text().error("this value is outside the range of the branch"));
        }
        defined(self.0.enclose_at(formula, &[enclosure])?.swap_remove(0), formula)
    }

    /// The radius of the proved tube: a bound on the distance between a function or an unknown scalar and the
    /// piecewise polynomial of the certificate, at every point and for every value of the parameter.
    ///
    /// # Errors
    /// If there is no such function or scalar.
    pub fn sup_error(&self, name: &str) -> Result<f64, InputError> {
        self.0.error(name)
    }

    /// The certificate, as JSON, from which [`check`](crate::check) proves the same statement again.
    pub fn certificate(&self) -> String {
        Certificate::of(&self.0).to_json()
    }
}
