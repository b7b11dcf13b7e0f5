//! What the catalogue holds of a model and of a scheme.

use std::fmt;

use crate::schemes::case::{Reader, renamed};
use crate::schemes::fv::Evolution;
use crate::schemes::property::{Claim, Property};
use crate::trusted::input::{InputError, match_name, suggestion};

/// Equations, and the schemes that solve them.
#[derive(Debug)]
pub struct Model {
    pub(super) name: &'static str,
    pub(super) summary: &'static str,
    pub(super) template: &'static str,
    pub(super) schemes: Vec<Scheme>,
}

impl Model {
    /// The name by which a case asks for the model.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What the model describes, in a line.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// The text of a commented case that runs as it stands.
    pub fn template(&self) -> &'static str {
        self.template
    }

    /// The model's schemes.
    pub fn schemes(&self) -> &[Scheme] {
        &self.schemes
    }

    /// The scheme of that name.
    pub fn scheme(&self, name: &str) -> Result<&Scheme, InputError> {
        find("scheme", renamed::scheme(self.name, name), &self.schemes, Scheme::name)
    }
}

type Builder = dyn Fn(&Reader) -> Result<Setup, InputError> + Send + Sync;

/// One of the schemes of a [`Scheme::family`].
#[derive(Clone, Copy)]
pub(super) struct Member<M> {
    pub name: &'static str,
    /// What the scheme is.
    pub summary: &'static str,
    /// When to choose it, in a few words.
    pub use_for: &'static str,
    pub method: M,
}

/// A scheme, with its source and its claims.
pub struct Scheme {
    name: &'static str,
    summary: &'static str,
    use_for: &'static str,
    source: &'static str,
    claims: Vec<Claim>,
    pub(crate) build: Box<Builder>,
}

impl Scheme {
    /// The properties on which every scheme must have a claim, if only that it fails.
    pub(crate) const REQUIRED: [Property; 3] =
        [Property::Entropy, Property::Positivity, Property::WellBalanced];

    /// The schemes of one `source` that differ by their method.
    pub(super) fn family<M: Copy + Send + Sync + 'static>(
        source: &'static str,
        claims: fn(M) -> Vec<Claim>,
        read: fn(&Reader, M) -> Result<Setup, InputError>,
        members: &[Member<M>],
    ) -> Vec<Self> {
        let scheme = |Member { name, summary, use_for, method }| Self {
            name,
            summary,
            use_for,
            source,
            claims: Claim::catalogued(claims(method)),
            build: Box::new(move |case| read(case, method)),
        };
        members.iter().copied().map(scheme).collect()
    }

    /// The name by which a case asks for the scheme.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What the scheme is, in a line.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// When to choose the scheme, in a line.
    pub fn use_for(&self) -> &'static str {
        self.use_for
    }

    /// The authors, title and year of the paper that proposes the scheme, or compares with it.
    pub fn source(&self) -> &str {
        self.source
    }

    /// What is claimed of the scheme: at least on entropy, positivity and well-balancedness.
    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// The claim that stands for a `property` in the table of schemes.
    pub fn headline(&self, property: Property) -> Option<&Claim> {
        let claims = self.claims.iter().filter(|claim| claim.property() == property);
        claims.min_by_key(|claim| !claim.is_headline())
    }

    /// The required properties that have no claim. An audit refuses a scheme with any.
    pub(crate) fn missing_claims(&self) -> impl Iterator<Item = Property> {
        Self::REQUIRED
            .into_iter()
            .filter(|&property| self.claims.iter().all(|claim| claim.property() != property))
    }
}

impl fmt::Debug for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scheme")
            .field("name", &self.name)
            .field("claims", &self.claims)
            .finish_non_exhaustive()
    }
}

/// What a model makes of a case: the scheme, ready to step, and the state at time 0.
pub(crate) struct Setup {
    pub scheme: Box<dyn Evolution>,
    pub state: Vec<f64>,
}

impl Setup {
    pub(super) fn new(scheme: impl Evolution + 'static, state: Vec<f64>) -> Self {
        Self { scheme: Box::new(scheme), state }
    }
}

pub(super) fn find<'a, T>(
    kind: &str,
    typed: &str,
    items: &'a [T],
    name: fn(&T) -> &'static str,
) -> Result<&'a T, InputError> {
    let names = || items.iter().map(name);
    let known = match_name(typed, names());
    items.iter().find(|item| Some(name(item)) == known).ok_or_else(|| {
        let help = suggestion(typed, names()).unwrap_or_else(|| "`certiflux schemes` lists them".into());
        InputError::new(format!("there is no {kind} `{typed}`")).with_help(help)
    })
}
