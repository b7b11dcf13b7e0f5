//! TOML documents whose values keep their place, and whose numbers keep their decimal text.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::pasted::PlainToml;
use super::{InputError, Source, Text, match_name, suggestion};

/// A TOML table. Readers [`take`](Self::take) the keys that they know and then [`finish`](Self::finish),
/// so that no key is ignored.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    entries: Vec<(Text, Value)>,
    asked: Vec<String>,
    place: Text,
}

/// A TOML value with its place.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// An integer or a float, as the decimal that was written.
    Number(Text),
    String(Text),
    Boolean(bool, Text),
    Array(Vec<Value>, Text),
    Table(Table),
}

/// A document as it was written, and as it was parsed.
struct Document<'a> {
    source: &'a Source,
    plain: PlainToml,
}

impl Table {
    /// The most keys in one table.
    const KEY_LIMIT: usize = 1000;
    /// The most tables and lists inside one another.
    const DEPTH_LIMIT: usize = 30;

    pub(crate) fn parse(source: &Source) -> Result<Self, InputError> {
        let document = Document { source, plain: PlainToml::of(source.text()) };
        let table = DeTable::parse(&document.plain.text).map_err(|error| syntax_error(&document, &error))?;
        Self::convert(&document, 0..0, table.into_inner(), 0)
    }

    /// A table with no entries; errors about missing keys point at `place`.
    pub(crate) fn empty(place: Text) -> Self {
        Self { entries: Vec::new(), asked: Vec::new(), place }
    }

    fn convert(
        document: &Document,
        span: Range<usize>,
        table: DeTable<'_>,
        depth: usize,
    ) -> Result<Self, InputError> {
        let mut converted = Self::empty(place(document.source, span));
        if table.len() > Self::KEY_LIMIT {
            return Err(
                converted.error(format!("this table has more than the limit of {} keys", Self::KEY_LIMIT))
            );
        }
        for (key, value) in table {
            let key = Text::within(document.source, document.plain.written(key.span()), key.get_ref());
            converted.entries.push((key, Value::convert(document, value, depth)?));
        }
        Ok(converted)
    }

    /// Removes and returns the value of `key`, which may be written in another letter case.
    pub(crate) fn take(&mut self, key: &str) -> Option<Value> {
        self.asked.push(key.to_owned());
        let written = match_name(key, self.entries.iter().map(|(name, _)| name.as_str()))?;
        let index = self.entries.iter().position(|(name, _)| name.as_str() == written)?;
        Some(self.entries.remove(index).1)
    }

    /// Like [`take`](Self::take), for a key that must be there.
    pub(crate) fn require(&mut self, key: &str) -> Result<Value, InputError> {
        self.take(key).ok_or_else(|| {
            let misspelt =
                |name: &Text| strsim::osa_distance(&name.as_str().to_lowercase(), key) <= key.len() / 4;
            match self.entries.iter().find(|(name, _)| misspelt(name)) {
                Some((name, _)) => unknown_key(name, [key]),
                None => self.error(format!("the key `{key}` is missing")),
            }
        })
    }

    /// The sub-table `key`, or an empty one if it is absent.
    pub(crate) fn take_table(&mut self, key: &str) -> Result<Table, InputError> {
        self.take(key).map_or_else(|| Ok(Self::empty(self.place.clone())), Value::into_table)
    }

    /// Fails on the first key that nobody took.
    pub(crate) fn finish(self) -> Result<(), InputError> {
        let known = self.asked.iter().map(String::as_str);
        self.entries.first().map_or(Ok(()), |(name, _)| Err(unknown_key(name, known)))
    }

    /// The remaining keys and values, in the order of the file.
    pub(crate) fn into_entries(self) -> Vec<(Text, Value)> {
        self.entries
    }

    /// An error about the table as a whole.
    pub(crate) fn error(&self, message: impl Into<String>) -> InputError {
        self.place.error(message)
    }
}

impl Value {
    fn convert(document: &Document, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Self, InputError> {
        let (source, span) = (document.source, document.plain.written(value.span()));
        let number = |digits: &str| Self::Number(Text::within(source, span.clone(), digits));
        let refuse =
            |what: &str| Err(InputError::at(source, span.clone(), format!("{what} cannot be used here")));
        match value.into_inner() {
            _ if depth > Table::DEPTH_LIMIT => {
                let message =
                    format!("tables and lists nest deeper than the limit of {}", Table::DEPTH_LIMIT);
                Err(InputError::at(source, span, message))
            }
            DeValue::String(text) => Ok(Self::String(Text::within(source, span, &text))),
            DeValue::Integer(integer) if integer.radix() == 10 => Ok(number(integer.as_str())),
            DeValue::Integer(_) => refuse("a number that is not decimal"),
            DeValue::Float(float) if float.as_str().contains('n') => refuse("`inf` or `nan`"),
            DeValue::Float(float) => Ok(number(float.as_str())),
            DeValue::Boolean(flag) => Ok(Self::Boolean(flag, place(source, span))),
            DeValue::Datetime(_) => refuse("a date or a time"),
            DeValue::Array(items) => {
                let items = items.into_iter().map(|item| Self::convert(document, item, depth + 1));
                Ok(Self::Array(items.collect::<Result<_, _>>()?, place(source, span)))
            }
            DeValue::Table(table) => Table::convert(document, span, table, depth + 1).map(Self::Table),
        }
    }

    /// An error about this value.
    pub(crate) fn error(&self, message: impl Into<String>) -> InputError {
        match self {
            Self::Number(at) | Self::String(at) | Self::Boolean(_, at) | Self::Array(_, at) => {
                at.error(message)
            }
            Self::Table(table) => table.error(message),
        }
    }

    /// The error for a value of the wrong kind.
    pub(crate) fn expected(&self, wanted: &str) -> InputError {
        let found = match self {
            Self::Number(_) => "a number".to_owned(),
            Self::String(_) => "a string".to_owned(),
            Self::Boolean(flag, _) => format!("`{flag}`"),
            Self::Array(..) => "a list".to_owned(),
            Self::Table(_) => "a table".to_owned(),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    /// The text of a number or of a string, to be parsed as a formula.
    pub(crate) fn into_formula_text(self) -> Result<Text, InputError> {
        match self {
            Self::Number(text) | Self::String(text) => Ok(text),
            other => Err(other.expected("a number or a formula in quotes")),
        }
    }

    pub(crate) fn into_array(self) -> Result<Vec<Value>, InputError> {
        match self {
            Self::Array(items, _) => Ok(items),
            other => Err(other.expected("a list in square brackets")),
        }
    }

    pub(crate) fn into_table(self) -> Result<Table, InputError> {
        match self {
            Self::Table(table) => Ok(table),
            other => Err(other.expected("a table")),
        }
    }
}

/// A text that only marks a place.
fn place(source: &Source, span: Range<usize>) -> Text {
    Text::within(source, span.clone(), source.text().get(span).unwrap_or_default())
}

fn unknown_key<'a>(name: &Text, known: impl IntoIterator<Item = &'a str>) -> InputError {
    name.error(format!("unknown key `{}`", name.as_str())).with_help(suggestion(name.as_str(), known))
}

/// The parser's own message, with advice on the slips that are common in files of formulas.
fn syntax_error(document: &Document, error: &toml::de::Error) -> InputError {
    let (span, text) = (error.span().unwrap_or(0..0), &document.plain.text);
    let (before, after) = text.split_at(text.floor_char_boundary(span.start));
    let line = [before.rsplit('\n').next(), after.split('\n').next()].map(Option::unwrap_or_default).concat();
    let help = advice(line.split('#').next().unwrap_or_default(), error.message());
    InputError::at(
        document.source,
        document.plain.written(span),
        format!("not valid TOML: {}", error.message()),
    )
    .with_help(help.map(String::from))
}

/// The likely cure for a `line` of which the parser says `message`.
fn advice(line: &str, message: &str) -> Option<&'static str> {
    let (key, value) = line.split_once('=').map_or(("", ""), |(key, value)| (key.trim(), value.trim()));
    let is_number = |text: String| text.parse::<f64>().is_ok();
    Some(if message.starts_with("duplicate") || message.contains("recurs") {
        return None;
    } else if line.contains(['“', '”', '„']) {
        "use straight quotes: \""
    } else if line.contains('\\') {
        "write / in a path; a formula is plain text, not LaTeX"
    } else if value.starts_with(['\'', '[']) && !value.contains('"') && value.contains('\'') {
        "a formula with primes goes in double quotes"
    } else if key.is_empty() || value.is_empty() || line.contains('"') {
        return None;
    } else if !key.chars().all(|c| c.is_ascii_alphanumeric() || "_-. ".contains(c)) {
        "a key with signs in it goes in quotes, as in \"u(1/2)\" = ..."
    } else if value.contains(',') && is_number(value.replacen(',', ".", 1)) {
        "write decimals with a point, not a comma"
    } else if value.contains([',', ' ']) && is_number(value.replace([',', ' '], "")) {
        "write thousands with no separator"
    } else if ["true", "false"].contains(&value.to_lowercase().as_str()) {
        "write true and false in lower case"
    } else {
        "a word, a formula, or a number that TOML does not allow, goes in quotes"
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Table, InputError> {
        Table::parse(&Source::new("f.toml", text))
    }

    #[test]
    fn numbers_keep_every_digit() {
        let mut table = parse("a = 0.100000000000000006\nb = 1e-400\nc = 1_000\nd = 1e400").unwrap();
        for (key, digits) in [("a", "0.100000000000000006"), ("b", "1e-400"), ("c", "1000"), ("d", "1e400")] {
            assert_eq!(table.require(key).unwrap().into_formula_text().unwrap().as_str(), digits);
        }
    }

    #[test]
    fn a_key_that_nobody_takes_is_an_error_with_a_suggestion() {
        let mut table = parse("Domain = 1\nrepotr = 2").unwrap();
        assert!(table.take("domain").is_some() && table.take("report").is_none());
        let error = table.finish().unwrap_err();
        assert_eq!(error.to_string(), "f.toml:2:1: unknown key `repotr` (did you mean `report`?)");
    }

    #[test]
    fn common_slips_get_advice() {
        for (text, advice) in [
            ("a = 1,5", "point"),
            ("a\u{a0}= 1\u{2009}000", "thousands"),
            ("λ\u{a0}= “1", "straight"),
            ("a = pi/2", "a formula"),
            ("a = ['u'' = 1']", "double quotes"),
            ("u(0) = 1", "a key"),
            ("a = \"data\\start.csv\"", "path"),
            ("a = True", "lower case"),
        ] {
            assert!(parse(text).unwrap_err().help().unwrap().contains(advice), "{text}");
        }
        assert_eq!(parse("a = 1\na = 2").unwrap_err().help(), None);
    }

    #[test]
    fn pasted_text_is_read_and_keeps_its_places() {
        let mut table = parse("λ\u{a0}= [−1e−3, “x − y”]").unwrap();
        let items = table.require("λ").unwrap().into_array().unwrap();
        let texts: Vec<_> = items.into_iter().map(|item| item.into_formula_text().unwrap()).collect();
        assert_eq!([texts[0].as_str(), texts[1].as_str()], ["-1e-3", "x − y"]);
        assert_eq!(texts[1].error_at(6..7, "y").to_string(), "f.toml:1:18: y");
    }
}
