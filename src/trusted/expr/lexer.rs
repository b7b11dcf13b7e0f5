//! Splits a formula into tokens, accepting the signs that come with pasting from a paper.

use std::ops::Range;

use crate::trusted::input::{InputError, MINUS_SIGNS, Text, is_space};
use crate::trusted::interval::Decimal;

#[derive(Clone, Debug)]
pub(super) enum Token {
    Number(Decimal),
    Name(String),
    Primes(usize),
    /// One of `+ - * / ^ ( ) [ ] , = < > ≤ ≥`.
    Sign(char),
    End,
}

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The tokens of `text` with their byte ranges, ending in [`Token::End`].
pub(super) fn tokens(text: &Text) -> Result<Vec<(Token, Range<usize>)>, InputError> {
    let whole = text.as_str();
    let mut found = Vec::new();
    let mut start = 0;
    while let Some(first) = whole[start..].chars().next() {
        let rest = &whole[start..];
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let (token, length) = if is_space(first) {
            start += first.len_utf8();
            continue;
        } else if first.is_ascii_digit() || first == '.' {
            let length = number_length(rest);
            let number = Decimal::parse(&rest[..length].replace(MINUS_SIGNS, "-"))
                .map_err(|cause| text.error_at(start..start + length, cause))?;
            (Token::Number(number), length)
        } else if is_letter(first) {
            let length = run(|c| is_letter(c) || c.is_ascii_digit() || matches!(c, '₀'..='₉'));
            (Token::Name(rest[..length].to_owned()), length)
        } else if first == '∞' {
            (Token::Name(first.into()), first.len_utf8())
        } else if primes(first) > 0 {
            let length = run(|c| primes(c) > 0);
            (Token::Primes(rest[..length].chars().map(primes).sum()), length)
        } else if SUPERSCRIPTS.contains(&first) || first == '⁻' {
            let length = run(|c| SUPERSCRIPTS.contains(&c) || c == '⁻');
            let digit =
                |c| SUPERSCRIPTS.iter().position(|&s| s == c).map_or('-', |d| char::from(b'0' + d as u8));
            let exponent = Decimal::parse(&rest[..length].chars().map(digit).collect::<String>())
                .map_err(|cause| text.error_at(start..start + length, cause))?;
            let after = rest[length..].trim_start_matches(is_space);
            if after.starts_with(|c| SUPERSCRIPTS.contains(&c) || "⁻^".contains(c)) || after.starts_with("**")
            {
                return Err(text
                    .error_at(start..start + length, "a power of this power is ambiguous: add brackets")
                    .with_help(
                        "if it is meant as one exponent, delete the space in it, which may be invisible"
                            .to_owned(),
                    ));
            }
            found.push((Token::Sign('^'), start..start));
            (Token::Number(exponent), length)
        } else {
            let (sign, length) = sign(rest, first).ok_or_else(|| {
                let shown = first.escape_debug();
                text.error_at(
                    start..start + first.len_utf8(),
                    format!("`{shown}` has no meaning in a formula"),
                )
                .with_help(advice(first).map(String::from))
            })?;
            (Token::Sign(sign), length)
        };
        found.push((token, start..start + length));
        start += length;
    }
    found.push((Token::End, start..start));
    Ok(found)
}

/// The length of the digits and points at the start of `rest`, and of an exponent if one follows.
fn number_length(rest: &str) -> usize {
    let mantissa = rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len());
    let Some(exponent) = rest[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let unsigned = exponent.strip_prefix(|c| c == '+' || MINUS_SIGNS.contains(&c)).unwrap_or(exponent);
    let after = unsigned.trim_start_matches(|c: char| c.is_ascii_digit());
    if after.len() == unsigned.len() { mantissa } else { rest.len() - after.len() }
}

/// Latin, Greek, Cyrillic and mathematical letters. Some other letters are invisible or look like primes.
fn is_letter(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && matches!(c, 'A'..='ſ' | 'Α'..='ԯ' | 'ℂ'..='ℹ' | '𝐀'..='𝟋'))
}

fn primes(c: char) -> usize {
    match c {
        '\'' | '′' | '’' | '‘' | '´' | 'ʹ' | 'ʼ' => 1,
        '″' | 'ʺ' => 2,
        '‴' => 3,
        '⁗' => 4,
        _ => 0,
    }
}

fn sign(rest: &str, first: char) -> Option<(char, usize)> {
    let pairs = [("**", '^'), ("==", '='), ("<=", '≤'), (">=", '≥')];
    if let Some((pair, sign)) = pairs.into_iter().find(|(pair, _)| rest.starts_with(pair)) {
        return Some((sign, pair.len()));
    }
    let sign = match first {
        '×' | '·' | '⋅' | '∗' | '∙' | '•' | '✕' | '⨯' => '*',
        '÷' | '∕' | '⁄' => '/',
        '⩽' | '≦' => '≤',
        '⩾' | '≧' => '≥',
        _ if MINUS_SIGNS.contains(&first) => '-',
        _ if "+*/^()[],=<>≤≥".contains(first) => first,
        _ => return None,
    };
    Some((sign, first.len_utf8()))
}

/// What to write in place of a sign that formulas do not have.
fn advice(sign: char) -> Option<&'static str> {
    Some(match sign {
        ';' => "write decimals with a point, and commas between values",
        '√' => "write sqrt(...)",
        '|' => "write abs(...)",
        '∫' => "write integral(...)",
        '∂' | '"' | '”' => "write derivatives with primes, as in u''",
        '{' | '}' | '\\' => "a formula is plain text, not LaTeX: write exp(-x^2) and (a + b)/c",
        '\u{2062}' => "it is an invisible sign of multiplication: write *",
        _ => return None,
    })
}
