//! Decoded files, and pieces of text that remember where they came from.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::InputError;

/// A named text: a decoded file, or the value of an option. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Source(Arc<(String, String)>);

impl Source {
    /// The size limit, in bytes, of the files that people write by hand.
    pub(crate) const HANDWRITTEN_LIMIT: u64 = 1 << 20;

    /// Wraps `text`, turning every kind of line end into `\n` and dropping a byte-order mark.
    pub(crate) fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\n", "\n");
        Self(Arc::new((name.into(), if text.contains('\r') { text.replace('\r', "\n") } else { text })))
    }

    /// Reads a file of at most `limit` bytes, in UTF-8, UTF-16 or Windows-1252.
    pub(crate) fn read(path: &Path, limit: u64) -> Result<Self, InputError> {
        Self::decode(path.display().to_string(), &Self::read_bytes(path, limit)?)
    }

    /// Reads a file of at most `limit` bytes as it is. Every file that we read begins with text.
    pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
        let name = path.display();
        let unreadable = |cause| InputError::new(format!("cannot read {name}: {cause}"));
        let too_large = || InputError::new(format!("{name} is larger than the limit of {} MiB", limit >> 20));
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > limit {
            return Err(too_large());
        }
        // A device or a pipe has no size, and may have no end.
        let (mut file, mut bytes) = (file.take(limit + 1), Vec::new());
        file.by_ref().take(4).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes == [0; 4] {
            return Err(not_text(name));
        }
        bytes.try_reserve_exact(size as usize).map_err(|cause| unreadable(cause.into()))?;
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
    }

    /// Decodes `bytes` by their byte-order mark, or else by what they look like.
    pub(crate) fn decode(name: String, bytes: &[u8]) -> Result<Self, InputError> {
        let encoding = match (Encoding::for_bom(bytes), bytes) {
            (Some((encoding, _)), _) => encoding,
            (None, [0, 1..=255, ..]) => UTF_16BE,
            (None, [1..=255, 0, ..]) => UTF_16LE,
            _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        let (text, malformed) = encoding.decode_with_bom_removal(bytes);
        if malformed || text.contains('\0') {
            return Err(not_text(name));
        }
        Ok(Self::new(name, &text))
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.0
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.1
    }

    /// Refuses a text with more than `limit` of the `marks`, each of which would cost a reader far more than its byte.
    pub(crate) fn limit_count(&self, marks: &[u8], limit: usize, what: &str) -> Result<(), InputError> {
        let count = |&mark: &u8| self.text().bytes().filter(|&byte| byte == mark).count();
        if self.text().len() <= limit || marks.iter().map(count).sum::<usize>() <= limit {
            return Ok(());
        }
        Err(InputError::new(format!("{} has more than the limit of {limit} {what}", self.name())))
    }

    /// `name:line:column` of a byte offset.
    pub(crate) fn locate(&self, offset: usize) -> String {
        let before = &self.text()[..self.text().floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!("{}:{line}:{column}", self.name())
    }
}

fn not_text(name: impl Display) -> InputError {
    InputError::new(format!("{name} is not a text file that can be decoded"))
        .with_help("save it as plain text, in UTF-8".to_owned())
}

/// A string, such as a key or a formula, with its place in a [`Source`]. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    value: Arc<str>,
    source: Source,
    span: Range<usize>,
}

impl Text {
    /// A string that is a whole source, such as the value of the option `name`. It is kept exactly as it is.
    pub(crate) fn standalone(name: impl Into<String>, value: &str) -> Self {
        Self {
            value: value.into(),
            span: 0..value.len(),
            source: Source(Arc::new((name.into(), value.to_owned()))),
        }
    }

    /// The string `value`, which was written (perhaps with quotes or escapes) at `span`.
    pub(crate) fn within(source: &Source, span: Range<usize>, value: &str) -> Self {
        let verbatim = source.text().get(span.clone()).and_then(|written| written.find(value));
        let span = verbatim.map_or(span.clone(), |at| span.start + at..span.start + at + value.len());
        Self { value: value.into(), source: source.clone(), span }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.value
    }

    /// The parts before and after the first `separator`, with their own places.
    pub(crate) fn split_once(&self, separator: &str) -> Option<(Self, Self)> {
        self.value
            .find(separator)
            .map(|at| (self.part(0..at), self.part(at + separator.len()..self.value.len())))
    }

    /// The parts before and after the last `separator`, with their own places.
    pub(crate) fn rsplit_once(&self, separator: &str) -> Option<(Self, Self)> {
        self.value
            .rfind(separator)
            .map(|at| (self.part(0..at), self.part(at + separator.len()..self.value.len())))
    }

    /// The two sides of the `..` in a range, if it is one. A third point could belong to either number.
    pub(crate) fn split_range(&self) -> Result<Option<(Self, Self)>, InputError> {
        match ["...", "…"].into_iter().find_map(|dots| self.value.find(dots).map(|at| at..at + dots.len()))
        {
            Some(dots) => Err(self.error_at(dots, "a range has two points between its ends, as in 0..0.5")),
            None => Ok(self.split_once("..")),
        }
    }

    fn part(&self, bytes: Range<usize>) -> Self {
        Self {
            value: self.value[bytes.clone()].into(),
            source: self.source.clone(),
            span: self.span_of(bytes),
        }
    }

    /// Where some bytes of the string are in the source; if it was written with escapes, where all of it is.
    fn span_of(&self, bytes: Range<usize>) -> Range<usize> {
        let is_verbatim = self.span.len() == self.value.len();
        if is_verbatim {
            self.span.start + bytes.start..self.span.start + bytes.end
        } else {
            self.span.clone()
        }
    }

    /// An error about the whole string.
    pub(crate) fn error(&self, message: impl Into<String>) -> InputError {
        InputError::at(&self.source, self.span.clone(), message)
    }

    /// An error about the bytes `part` of the string.
    pub(crate) fn error_at(&self, part: Range<usize>, message: impl Into<String>) -> InputError {
        InputError::at(&self.source, self.span_of(part), message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let typed = "µ = 1\r\nb = 2\r\n";
        let little: Vec<u8> = typed.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = typed.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files = [
            [b"\xef\xbb\xbf", typed.as_bytes()].concat(),
            [&b"\xff\xfe"[..], &little].concat(),
            [&b"\xfe\xff"[..], &big].concat(),
            little,
            big,
            b"\xb5 = 1\rb = 2\r".to_vec(),
        ];
        for bytes in files {
            assert_eq!(Source::decode("f".into(), &bytes).unwrap().text(), "µ = 1\nb = 2\n");
        }
    }

    #[test]
    fn an_error_inside_a_quoted_string_has_its_line_and_column() {
        let source = Source::new("f.toml", "a = 1\nλ = \"1 + y\"\n");
        let error = Text::within(&source, 11..18, "1 + y").error_at(4..5, "unknown");
        assert_eq!(error.to_string(), "f.toml:2:10: unknown");
    }
}
