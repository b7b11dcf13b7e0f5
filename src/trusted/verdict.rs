//! The public verdicts: what has been proved, and checking a certificate.

use std::fmt;

use serde::{Serialize, Serializer};

use super::bvp::Problem;
use super::dpcm::wave;
use super::expr::{Formula, exact_constant};
use super::input::{InputError, Source, suggestion};
use super::interval::{BigInterval, Decimal, Enclosure, Interval};
use super::proof::{Assistant, Certificate, NotProved, Refusal, Theorem, Topic};

/// Proves the claims of a certificate again.
pub(crate) fn check(source: &Source, assistant: &dyn Assistant) -> Result<Theorem, Refusal> {
    let certificate = Certificate::parse(source)?;
    let (problem, topic) = (certificate.problem(source.name())?, certificate.model);
    if topic == Topic::Dpcm {
        wave::check_statement(problem.statement())?;
    }
    Ok(topic.confirm(certificate.verify(&problem, assistant)?)?)
}

impl Topic {
    /// `theorem` as one on this topic, if it is.
    pub(crate) fn confirm(self, theorem: Theorem) -> Result<Theorem, NotProved> {
        if self == Self::Dpcm { wave::confirm(theorem) } else { Ok(theorem) }
    }
}

impl Theorem {
    /// The statement, in the words of its topic.
    pub(crate) fn statement(&self) -> String {
        match self.topic {
            Topic::Bvp => self.in_words(),
            Topic::Dpcm => wave::in_words(self),
        }
    }

    /// The theorem that a search has handed back, if it is about `problem` and the `range` that were asked for.
    pub(crate) fn about(self, problem: &Problem, range: Option<&[Decimal; 2]>) -> Result<Self, NotProved> {
        let own = self.range().map(|(_, ends)| ends.map(Decimal::to_rational));
        let is_asked =
            self.problem().is(problem) && own == range.map(|ends| ends.each_ref().map(Decimal::to_rational));
        is_asked
            .then_some(self)
            .ok_or_else(|| NotProved::new("the search proved something else than what was asked"))
    }
}

/// What a certificate was found to prove. Printing it gives the statement, with the certificate's own figures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verified {
    /// A solution at one point of the parameters.
    Proof(Proof),
    /// A branch of solutions.
    Branch(Branch),
}

impl Verified {
    pub(crate) fn of(theorem: Theorem) -> Self {
        if theorem.range().is_some() { Self::Branch(Branch(theorem)) } else { Self::Proof(Proof(theorem)) }
    }
}

impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Proof(Proof(theorem)) | Self::Branch(Branch(theorem))) = self;
        f.write_str(&theorem.statement())
    }
}

fn unknown_function<'a>(name: &str, known: impl Iterator<Item = &'a String>) -> InputError {
    InputError::new(format!("the problem has no function `{name}`"))
        .with_help(suggestion(name, known.map(String::as_str)))
}

/// The proof that a problem has a solution, with rigorous enclosures of it. Only the verifier makes one.
///
/// Printing it gives the theorem in words.
#[derive(Clone, Debug)]
pub struct Proof(pub(crate) Theorem);

impl Proof {
    /// Encloses an unknown scalar, a report, or any formula that could be a report, such as `"u'(pi/4)^2"` or
    /// `"integral(u^2)"`.
    ///
    /// # Errors
    /// If the formula is not well formed or not real, or may be undefined.
    pub fn enclosure(&self, formula: &str) -> Result<BigInterval, InputError> {
        self.0.enclose(formula)
    }

    /// Encloses a function, or a derivative below its order such as `"u'"`, at every point of `x`.
    ///
    /// # Errors
    /// If there is no such function, or `x` may reach outside the domain.
    pub fn at(&self, function: &str, x: Interval) -> Result<BigInterval, InputError> {
        let names = self.0.problem().names().field_names();
        let field = names
            .iter()
            .position(|name| name == function)
            .ok_or_else(|| unknown_function(function, names.iter()))?;
        let x = BigInterval::from_interval(x, self.0.precision());
        let value = self.0.field_at(field, std::slice::from_ref(&x)).swap_remove(0);
        let fault = || {
            InputError::new(format!("{x} may reach outside the domain, or a point where `{function}` jumps"))
        };
        value.is_defined().then_some(value).ok_or_else(fault)
    }

    /// A bound on the distance, at every point, between a function and the piecewise polynomial of the certificate.
    /// The polynomial is stretched over the true domain, and stops short of an end that is singular or infinite.
    ///
    /// # Errors
    /// If there is no such function.
    pub fn sup_error(&self, function: &str) -> Result<f64, InputError> {
        sup_error(&self.0, function)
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
        self.0.enclose(formula)
    }

    /// Encloses an unknown, a report or a formula such as `"u(0.3)"` where the parameter has one `value`, given as
    /// a decimal or a formula of numbers.
    ///
    /// # Errors
    /// If the value may be outside the range, or as for [`Proof::enclosure`].
    pub fn enclosure_at(&self, value: &str, formula: &str) -> Result<BigInterval, InputError> {
        let typed = Formula::standalone("value", value)?;
        let (exact, enclosure) = exact_constant(&typed, self.0.precision())?;
        let inside = |(_, [from, to]): (&str, [&Decimal; 2])| match &exact {
            Some(exact) => from.to_rational() <= *exact && *exact <= to.to_rational(),
            None => *enclosure.ends()[0] >= from.to_rational() && *enclosure.ends()[1] <= to.to_rational(),
        };
        if !self.0.range().is_some_and(inside) {
            return Err(typed.text().error("this value is outside the range of the branch"));
        }
        Theorem::defined(self.0.enclose_at(formula, &[enclosure])?.swap_remove(0), formula, None)
    }

    /// The radius of the proved tube: a bound on the distance between a function or an unknown scalar and the
    /// piecewise polynomial of the certificate, at every point and for every value of the parameter.
    ///
    /// # Errors
    /// If there is no such function or scalar.
    pub fn sup_error(&self, name: &str) -> Result<f64, InputError> {
        sup_error(&self.0, name)
    }

    /// The certificate, as JSON, from which [`check`](crate::check) proves the same statement again.
    pub fn certificate(&self) -> String {
        Certificate::of(&self.0).to_json()
    }
}

macro_rules! as_theorem {
    ($($verdict:ty),*) => {$(
        impl fmt::Display for $verdict {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0.statement())
            }
        }

        /// As its certificate. To read one back is to prove it again, which [`check`](crate::check) does.
        impl Serialize for $verdict {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Certificate::of(&self.0).serialize(serializer)
            }
        }
    )*};
}
as_theorem!(Proof, Branch);

fn sup_error(theorem: &Theorem, name: &str) -> Result<f64, InputError> {
    let errors = theorem.errors();
    let found = errors.iter().find(|(known, _)| known == name).map(|(_, error)| error.get());
    found.ok_or_else(|| unknown_function(name, errors.iter().map(|(known, _)| known)))
}
