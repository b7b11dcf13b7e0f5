//! A claim: what a scheme is said to preserve, how well that is known, and the trial that tests it.

use std::error::Error;
use std::fmt;

use super::cases::OnRuns;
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
    hypotheses: Vec<&'static str>,
    proof: Option<String>,
    headline: bool,
    pub(super) counterexample: String,
    pub(super) trial: Box<TrialFunction>,
    pub(super) on_runs: Option<Box<dyn OnRuns>>,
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
            hypotheses: Vec::new(),
            proof: None,
            headline: false,
            counterexample: counterexample.into(),
            trial,
            on_runs: None,
            cost: 1,
        }
    }

    pub(super) fn assuming(self, hypotheses: Vec<&'static str>) -> Self {
        Self { hypotheses, ..self }
    }

    /// The same claim as a theorem. The `section` is `FILE.md#anchor`, in proofs/schemes.
    pub(crate) fn proved_in(self, section: &str) -> Self {
        Self { status: Status::Proved, proof: Some(format!("proofs/schemes/{section}")), ..self }
    }

    /// The same claim with the status "fails". The `counterexample` is as for [`Claim::fails`].
    pub(crate) fn refuted_by(self, counterexample: &str) -> Self {
        Self { status: Status::Fails, proof: None, counterexample: counterexample.into(), ..self }
    }

    /// [`Claim::refuted_by`], if this variant of a scheme has a `counterexample`.
    pub(crate) fn unless(self, counterexample: Option<&str>) -> Self {
        match counterexample {
            Some(text) => self.refuted_by(text),
            None => self,
        }
    }

    /// Chooses the claim that stands for its property, among several: the one that best tells schemes apart.
    pub(crate) fn headline(self) -> Self {
        Self { headline: true, ..self }
    }

    /// The claims of a scheme as the catalogue shows them. Each statement gains its hypotheses, one that fails is
    /// worded as a denial, and the only claim on a property is its headline.
    pub(crate) fn catalogued(mut claims: Vec<Self>) -> Vec<Self> {
        let properties: Vec<Property> = claims.iter().map(Self::property).collect();
        for claim in &mut claims {
            claim.headline |= properties.iter().filter(|&&property| property == claim.property).count() == 1;
            let (denial, link) = match claim.status {
                Status::Fails => ("no guarantee that ", "even if"),
                _ => ("", "if"),
            };
            claim.statement.insert_str(0, denial);
            if !claim.hypotheses.is_empty() {
                claim.statement += &format!(", {link} {}", listed(&claim.hypotheses));
            }
        }
        claims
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

    /// What is claimed, with its hypotheses. In the catalogue, a claim that fails starts with "no guarantee that".
    pub fn statement(&self) -> &str {
        &self.statement
    }

    /// The hypotheses of a claim of the catalogue, with the main one first.
    pub fn hypotheses(&self) -> &[&'static str] {
        &self.hypotheses
    }

    /// Where a proved claim of the catalogue is proved, as `proofs/schemes/FILE.md#anchor`.
    pub fn proof(&self) -> Option<&str> {
        self.proof.as_deref()
    }

    /// Whether this claim stands for its property in the table of schemes.
    pub fn is_headline(&self) -> bool {
        self.headline
    }
}

/// "a", "a and b", or "a, b, and c".
pub(super) fn listed(items: &[&str]) -> String {
    match items {
        [most @ .., last] if most.len() > 1 => format!("{}, and {last}", most.join(", ")),
        _ => items.join(" and "),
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
