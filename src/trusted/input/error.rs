//! The one error type for bad input.

use std::fmt;
use std::ops::Range;

use super::Source;

/// A fault in a file, a formula or an option, with its place and, where one is known, its cure.
#[derive(Clone, Debug)]
pub struct InputError(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    place: Option<(Source, Range<usize>)>,
    help: Option<String>,
}

impl InputError {
    /// An error that belongs to no place in a text.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), place: None, help: None }))
    }

    /// An error at the bytes `span` of `source`.
    pub(crate) fn at(source: &Source, span: Range<usize>, message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.place = Some((source.clone(), span));
        error
    }

    /// Adds advice on what to do; `None` adds nothing.
    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().or(self.0.help);
        self
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it, if anything is known.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The text and the bytes in it that are at fault.
    pub(crate) fn place(&self) -> Option<(&Source, Range<usize>)> {
        self.0.place.as_ref().map(|(source, span)| (source, span.clone()))
    }

    /// `file:line:column: cause`, or the cause alone.
    pub(crate) fn headline(&self) -> String {
        match self.place() {
            Some((source, span)) => format!("{}: {}", source.locate(span.start), self.message()),
            None => self.message().to_owned(),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.help().map_or(Ok(()), |help| write!(f, " ({help})"))
    }
}

impl std::error::Error for InputError {}
