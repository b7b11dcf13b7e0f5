//! The characters that a word processor or a paper puts in place of plain ones, and TOML that holds them.

use std::ops::Range;

pub(crate) const MINUS_SIGNS: [char; 8] = ['-', '−', '–', '—', '‐', '‑', '﹣', '－'];

/// A space of any width, or of none. Word's equations have U+2061 between a function and its bracket.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{2061}' | '\u{feff}')
}

/// A TOML text with plain spaces, minus signs and quotation marks, and with keys such as `λ` in quotes.
/// What is inside a string or a comment is untouched, so valid TOML is unchanged.
#[derive(Default)]
pub(super) struct PlainToml {
    pub(super) text: String,
    /// The offset after each change: here, and in the text as it was written.
    changes: Vec<[usize; 2]>,
}

impl PlainToml {
    pub(super) fn of(written: &str) -> Self {
        let (mut plain, mut at) = (Self::default(), 0);
        let (mut line_is_blank, mut in_heading) = (true, false);
        while let Some(first) = written[at..].chars().next() {
            let rest = &written[at..];
            in_heading = first != '\n' && (in_heading || line_is_blank && first == '[');
            line_is_blank = first == '\n' || line_is_blank && is_space(first);
            at = if first == '#' {
                plain.keep(at, rest.split('\n').next().unwrap_or(rest))
            } else if matches!(first, '"' | '\'') {
                plain.keep(at, &rest[..string_length(rest)])
            } else if let Some((quote, inside, closing)) = in_curly_quotes(rest) {
                let start = plain.change(at + first.len_utf8(), quote);
                let end = plain.keep(start, inside);
                plain.change(end + closing.len_utf8(), quote)
            } else if first.is_alphanumeric() || first == '_' {
                let length = rest.find(|c: char| !c.is_alphanumeric() && !"_-".contains(c));
                let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
                let is_key = after.trim_start_matches(is_space).starts_with(['=', '.']) || in_heading;
                if is_key && !word.is_ascii() {
                    plain.change(at, '"');
                    let end = plain.keep(at, word);
                    plain.change(end, '"')
                } else {
                    plain.keep(at, word)
                }
            } else if !first.is_ascii() && (is_space(first) || MINUS_SIGNS.contains(&first)) {
                plain.change(at + first.len_utf8(), if is_space(first) { ' ' } else { '-' })
            } else {
                plain.keep(at, &rest[..first.len_utf8()])
            };
        }
        plain
    }

    /// Copies a part that was written at `start`, and gives its end.
    fn keep(&mut self, start: usize, part: &str) -> usize {
        self.text += part;
        start + part.len()
    }

    /// Puts `plain` for what was written up to `end`, and gives that.
    fn change(&mut self, end: usize, plain: char) -> usize {
        self.text.push(plain);
        self.changes.push([self.text.len(), end]);
        end
    }

    /// Where some bytes of the plain text were written.
    pub(super) fn written(&self, span: Range<usize>) -> Range<usize> {
        let offset = |at: usize| {
            let earlier = &self.changes[..self.changes.partition_point(|[plain, _]| *plain <= at)];
            earlier.last().map_or(at, |[plain, written]| written + (at - plain))
        };
        offset(span.start)..offset(span.end)
    }
}

/// The length of the TOML string at the start of `rest`, or of all the rest if it never ends.
fn string_length(rest: &str) -> usize {
    let bytes = rest.as_bytes();
    let (quote, width) = (bytes[0], if bytes.starts_with(&[bytes[0]; 3]) { 3 } else { 1 });
    let mut at = width;
    while at < bytes.len() {
        // A string in three quotes may end in up to two more.
        let run = bytes[at..].iter().take(2 * width - 1).take_while(|&&byte| byte == quote).count();
        if run >= width {
            return at + run;
        }
        at += if bytes[at] == b'\\' && quote == b'"' { 2 } else { 1 };
    }
    bytes.len()
}

/// For a string that opens with a curly quote: the plain quote, the contents, and the quote that closes it.
fn in_curly_quotes(rest: &str) -> Option<(char, &str, char)> {
    let (plain, marks, after) = [('"', ['"', '“', '”', '„']), ('\'', ['\'', '‘', '’', '‚'])]
        .into_iter()
        .find_map(|(plain, marks)| Some((plain, marks, rest.strip_prefix(marks)?)))?;
    let (length, closing) = after.char_indices().find(|(_, c)| marks.contains(c) || *c == '\n')?;
    (closing != '\n').then_some((plain, &after[..length], closing))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_what_is_outside_strings_and_comments_is_made_plain() {
        for (written, plain) in [
            ("a\u{a0}=\u{2009}−1e−3 # “a” − 1", "a = -1e-3 # “a” − 1"),
            ("a = [“u’’ − 1”, „b“, ‘c’]", "a = [\"u’’ − 1\", \"b\", 'c']"),
            ("[boundary.côté]\nλ = { μ_1 = π }", "[boundary.\"côté\"]\n\"λ\" = { \"μ_1\" = π }"),
            ("a = \"\\\"−\" − '''−'''' −", "a = \"\\\"−\" - '''−'''' -"),
        ] {
            assert_eq!(PlainToml::of(written).text, plain);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(20_000))]

        #[test]
        fn valid_toml_is_unchanged_and_every_place_maps_back(
            written in r#"a = ("|'|"""|''')(["'\\#\n ,=λ−“”]|"""|'''|\nb = ){0,7}("|'|"""|''')"#
        ) {
            let plain = PlainToml::of(&written);
            prop_assert!(toml::de::DeTable::parse(&written).is_err() || plain.text == written);
            prop_assert_eq!(plain.written(0..plain.text.len()), 0..written.len());
            for (at, c) in plain.text.char_indices() {
                let original = &written[plain.written(at..at + c.len_utf8())];
                prop_assert!(original == c.to_string() || "\"'-".contains(c));
            }
        }
    }
}
