//! Numbers and users' words as text.

/// The shortest text that reads back to the same bits, in exponent form when `x` is tiny or huge.
pub(crate) fn number(x: f64) -> String {
    if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// `x` rounded to `digits` significant digits, for people to read.
pub(crate) fn rounded(x: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let scientific = format!("{x:.decimals$e}");
    let exponent = scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<isize>().ok());
    match exponent.and_then(|exponent| decimals.checked_add_signed(-exponent)) {
        _ if x == 0.0 => "0".to_owned(),
        Some(places) if places <= decimals + 3 => format!("{x:.places$}"),
        _ => scientific,
    }
}

/// `text` on one line, without the characters that XML forbids or that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_to_the_same_bits() {
        for x in [0.1, -1.0 / 3.0, 5e-324, f64::MAX, 1e15, 1e-4, -0.0] {
            assert_eq!(number(x).parse::<f64>().unwrap().to_bits(), x.to_bits());
            assert!(number(x).len() < 25);
        }
    }

    #[test]
    fn rounding_keeps_the_significant_digits() {
        let texts = [9.9996, 1234.6, 12346.0, 0.0012346, 0.00012346, 0.0, f64::NAN].map(|x| rounded(x, 4));
        assert_eq!(texts, ["10.00", "1235", "1.235e4", "0.001235", "1.235e-4", "0", "NaN"]);
    }
}
