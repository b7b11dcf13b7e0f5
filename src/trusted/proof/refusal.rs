//! The ways in which a proof or a certificate is refused.

use std::fmt;

use crate::trusted::input::InputError;

/// The answer "not proved", with the step that failed and what to try. It does not say that there is no solution.
#[derive(Clone, Debug)]
pub struct NotProved {
    reason: String,
    advice: Option<String>,
}

impl NotProved {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), advice: None }
    }

    pub(crate) fn with_advice(self, advice: impl Into<String>) -> Self {
        Self { advice: Some(advice.into()), ..self }
    }

    /// The same refusal, with what was being done put before its reason.
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        Self { reason: format!("{context}: {}", self.reason), ..self }
    }

    /// What is printed.
    pub(crate) fn in_words(&self) -> String {
        let advice = self.advice().map(|advice| format!("\nWhat to try: {advice}.")).unwrap_or_default();
        format!("Not proved: {}.{advice}", self.reason)
    }

    /// What `--json` prints.
    pub(crate) fn summary(&self) -> serde_json::Value {
        serde_json::json!({ "proved": false, "reason": self.to_string() })
    }

    /// Which step failed, and why.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// What to try, if anything is known.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }
}

impl fmt::Display for NotProved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)?;
        self.advice().map_or(Ok(()), |advice| write!(f, "; {advice}"))
    }
}

impl std::error::Error for NotProved {}

/// Why a certificate, or a request for a proof, was refused.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It is not well formed.
    #[error(transparent)]
    BadInput(#[from] InputError),
    /// It is well formed, but what it states was not proved.
    #[error(transparent)]
    NotProved(#[from] NotProved),
}
