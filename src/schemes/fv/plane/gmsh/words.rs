//! Reading a mesh file word by word, with errors that point at the word.

use std::ops::Range;
use std::str::FromStr;

use crate::trusted::input::{InputError, Source};

/// A cursor over the words of a text.
pub(super) struct Words<'a> {
    source: &'a Source,
    /// The bytes of the word that was read last.
    last: Range<usize>,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, last: 0..0 }
    }

    /// Where the word that was read last begins.
    pub fn offset(&self) -> usize {
        self.last.start
    }

    /// An error at the word that was read last.
    pub fn error(&self, message: impl Into<String>) -> InputError {
        InputError::at(self.source, self.last.clone(), message)
    }

    pub fn word(&mut self) -> Option<&'a str> {
        let text = self.source.text();
        let rest = text[self.last.end..].trim_start();
        let word = rest.split(char::is_whitespace).next().filter(|word| !word.is_empty())?;
        self.last = text.len() - rest.len()..text.len() - rest.len() + word.len();
        Some(word)
    }

    /// What is left of the current line.
    pub fn rest_of_line(&mut self) -> &'a str {
        let line = self.source.text()[self.last.end..].split('\n').next().unwrap_or_default();
        self.last = self.last.end..self.last.end + line.len();
        line.trim()
    }

    /// The next word as a number. `what` says what it stands for.
    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T, InputError> {
        let word = self.word();
        word.and_then(|word| word.parse().ok()).ok_or_else(|| self.unexpected(word, what))
    }

    pub fn coordinate(&mut self) -> Result<f64, InputError> {
        let value: f64 = self.number("a coordinate")?;
        if value.is_finite() { Ok(value) } else { Err(self.error("a coordinate must be finite")) }
    }

    /// Passes over `count` numbers.
    pub fn skip(&mut self, count: usize, what: &str) -> Result<(), InputError> {
        (0..count).try_for_each(|_| self.number::<f64>(what).map(drop))
    }

    pub fn expect(&mut self, wanted: &str) -> Result<(), InputError> {
        match self.word() {
            Some(word) if word == wanted => Ok(()),
            word => Err(self.unexpected(word, &format!("`{wanted}`"))),
        }
    }

    /// Passes over everything up to and including the word `end`.
    pub fn skip_past(&mut self, end: &str) -> Result<(), InputError> {
        let unclosed = self.last.clone();
        std::iter::from_fn(|| self.word())
            .find(|word| *word == end)
            .map(drop)
            .ok_or_else(|| InputError::at(self.source, unclosed, "this section never ends"))
    }

    fn unexpected(&self, found: Option<&str>, wanted: &str) -> InputError {
        let Some(word) = found else {
            return self.error(format!("the file ends here, before {wanted}"));
        };
        let shown: String = word.chars().take(40).filter(|c| !c.is_control()).collect();
        let help = if word.starts_with("$End") || wanted.starts_with("`$End") {
            Some("the count at the head of this section does not match its contents")
        } else {
            word.contains(',').then_some("write decimals with a point, not a comma")
        };
        self.error(format!("expected {wanted}, found `{shown}`")).with_help(help.map(String::from))
    }
}
