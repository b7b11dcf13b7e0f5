//! A claim: what a scheme is said to preserve, how well that is known, and the trial that tests it.

use std::error::Error;
use std::fmt;

use super::{Check, Draw};

/// What a trial returns. An error, such as a failed solve, fails the audit whatever the claim's status.
pub type Trial = Result<Check, Box<dyn Error>>;

/// The kind of property that a claim is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// An entropy or an energy does not grow, in total or in each cell.
    Entropy,
    /// Values keep their sign, or stay in an invariant region.
    Positivity,
    /// Steady states are kept.
    WellBalanced,
    /// A total changes only by what crosses the boundary.
    Conservation,
    /// The scheme tends to a scheme for the limit equation, at a fixed mesh and step.
    Asymptotic,
    /// The total variation does not grow.
    TotalVariation,
    /// The distance between two solutions does not grow.
    Contraction,
    /// Any other property, by its name.
    Other(&'static str),
}

impl Property {
    /// The name under which the property is printed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Entropy => "entropy",
            Self::Positivity => "positivity",
            Self::WellBalanced => "well-balanced",
            Self::Conservation => "conservation",
            Self::Asymptotic => "asymptotic",
            Self::TotalVariation => "total-variation",
            Self::Contraction => "contraction",
            Self::Other(name) => name,
        }
    }
}

/// How well a claim is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A theorem, under the hypotheses that the statement gives.
    Proved,
    /// No proof is known, and no counterexample.
    Observed,
    /// False for this scheme, as a stored counterexample shows.
    Fails,
}

impl Status {
    /// The name under which the status is printed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Observed => "observed",
            Self::Fails => "fails",
        }
    }
}

type TrialFunction = dyn Fn(&mut Draw) -> Trial + Send + Sync;

/// A statement about a scheme, with the trial that tests it on one case.
pub struct Claim {
    property: Property,
    status: Status,
    statement: String,
    pub(super) counterexample: String,
    pub(super) trial: Box<TrialFunction>,
    pub(super) cost: u32,
}

impl Claim {
    /// A theorem. The `trial` draws a case within its hypotheses, takes a step and checks it.
    pub fn proved(
        property: Property,
        statement: &str,
        trial: impl Fn(&mut Draw) -> Trial + Send + Sync + 'static,
    ) -> Self {
        Self::new(property, Status::Proved, statement, "", Box::new(trial))
    }

    /// A property with no known proof. It is audited as a theorem is.
    pub fn observed(
        property: Property,
        statement: &str,
        trial: impl Fn(&mut Draw) -> Trial + Send + Sync + 'static,
    ) -> Self {
        Self::new(property, Status::Observed, statement, "", Box::new(trial))
    }

    /// A property that the scheme lacks: the checker in `trial` must object to the `counterexample`.
    ///
    /// That gives the values of the trial's draws by name, as an audit prints them: `"dt = 0.5; u = [1, 0]"`.
    /// They may lie outside the ranges that the trial draws from. A list that is too short repeats its last
    /// value, and a draw that is not named takes the value of its range that is nearest to zero.
    pub fn fails(
        property: Property,
        statement: &str,
        counterexample: &str,
        trial: impl Fn(&mut Draw) -> Trial + Send + Sync + 'static,
    ) -> Self {
        Self::new(property, Status::Fails, statement, counterexample, Box::new(trial))
    }

    fn new(
        property: Property,
        status: Status,
        statement: &str,
        counterexample: &str,
        trial: Box<TrialFunction>,
    ) -> Self {
        Self {
            property,
            status,
            statement: statement.into(),
            counterexample: counterexample.into(),
            trial,
            cost: 1,
        }
    }

    /// The same claim with the status "fails", if this variant of a scheme has a `counterexample` to it.
    pub(crate) fn unless(self, counterexample: Option<&str>) -> Self {
        match counterexample {
            Some(text) => Self { status: Status::Fails, counterexample: text.into(), ..self },
            None => self,
        }
    }

    /// Marks a trial as slow: an audit runs it on a tenth of its cases.
    #[must_use]
    pub fn slow(self) -> Self {
        Self { cost: 10, ..self }
    }

    /// The kind of property.
    pub fn property(&self) -> Property {
        self.property
    }

    /// Whether it is proved, observed or false.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What is claimed, with its hypotheses.
    pub fn statement(&self) -> &str {
        &self.statement
    }
}

impl fmt::Debug for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Claim({self})")
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}): {}", self.property.name(), self.status.name(), self.statement)
    }
}
