//! Exact decimals in, directed decimals out.

use std::fmt;

use rug::float::Round;
use rug::ops::Pow;
use rug::{Float, Integer, Rational};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::BigInterval;

/// The exact number `digits * 10^exponent`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decimal {
    digits: Integer,
    exponent: i32,
}

impl Decimal {
    /// The most digits, and the largest exponent, that a written number may have.
    pub(crate) const LIMIT: usize = 9999;

    /// Parses `[sign] digits [. digits] [e [sign] digits]`; digits may be missing on one side of the point.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let shown: String = text.chars().take(40).collect();
        let malformed = || format!("`{shown}` is not a decimal number");
        let all_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if !all_digits(&digits) || !all_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent)) {
            return Err(malformed());
        }
        let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() as usize <= Self::LIMIT);
        let (Some(exponent), true) = (exponent, digits.len() <= Self::LIMIT) else {
            return Err(format!("`{shown}` is past the limit of {} on digits and on exponents", Self::LIMIT));
        };
        let digits: Integer = digits.parse().map_err(|_| malformed())?;
        let digits = if mantissa.starts_with('-') { -digits } else { digits };
        Ok(Self { digits, exponent: exponent - fraction.len() as i32 })
    }

    /// The multiple of `10^exponent` nearest to `value`; zero if that is not finite.
    pub(crate) fn near(value: &Float, exponent: i32) -> Self {
        let power = Integer::from(Integer::u_pow_u(10, exponent.unsigned_abs()));
        let precision = value.prec() + power.significant_bits();
        let scaled = match exponent {
            ..0 => Float::with_val(precision, value * &power),
            _ => Float::with_val(precision, value / &power),
        };
        Self { digits: scaled.to_integer().unwrap_or_default(), exponent }
    }

    /// The decimal that equals `value`, if there is one.
    pub(crate) fn exactly(value: &Rational) -> Option<Self> {
        let (odd, twos) = value.denom().clone().remove_factor(&Integer::from(2));
        let (rest, fives) = odd.remove_factor(&Integer::from(5));
        let places = i32::try_from(twos.max(fives)).ok().filter(|_| rest == 1)?;
        Some(Self { digits: (power_of_ten(places) * value).into_numer_denom().0, exponent: -places })
    }

    /// The tightest interval around it with `precision` bits.
    pub(crate) fn enclose(&self, precision: u32) -> BigInterval {
        BigInterval::from_rational(&self.to_rational(), precision)
    }

    /// The nearest double.
    pub(crate) fn to_f64(&self) -> f64 {
        Float::with_val(53, self.to_rational()).to_f64()
    }

    pub(crate) fn to_rational(&self) -> Rational {
        power_of_ten(self.exponent) * &self.digits
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.digits == 0
    }
}

fn power_of_ten(exponent: i32) -> Rational {
    let power = Rational::from(Integer::from(10).pow(exponent.unsigned_abs()));
    if exponent < 0 { power.recip() } else { power }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.to_rational() == other.to_rational()
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits.as_abs().to_string();
        f.write_str(&layout(self.digits < 0, &digits, i64::from(self.exponent) + digits.len() as i64))
    }
}

/// As a string, so that no reader takes it for a double.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// `value` with at most `digits` significant digits, rounded in the direction `round`.
pub(crate) fn rounded(value: &Float, digits: usize, round: Round) -> String {
    match value.to_sign_string_exp_round(10, Some(digits.max(1)), round) {
        (negative, digits, Some(point)) => layout(negative, &digits, point.into()),
        _ if value.is_zero() => "0".to_owned(),
        _ => value.to_f64().to_string(),
    }
}

/// Writes `0.digits * 10^point` plainly if it is of ordinary size, and with an exponent if not.
fn layout(negative: bool, digits: &str, point: i64) -> String {
    let digits = digits.trim_end_matches('0');
    let sign = if negative { "-" } else { "" };
    let whole = point.unsigned_abs() as usize;
    match point {
        _ if digits.is_empty() => "0".to_owned(),
        -3..=0 => format!("{sign}0.{}{digits}", "0".repeat(whole)),
        1..=9 if digits.len() <= whole => format!("{sign}{digits:0<whole$}"),
        1..=9 => format!("{sign}{}.{}", &digits[..whole], &digits[whole..]),
        _ if digits.len() == 1 => format!("{sign}{digits}e{}", point - 1),
        _ => format!("{sign}{}.{}e{}", &digits[..1], &digits[1..], point - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_prints_as_the_same_number() {
        let cases = [
            ("0.50", "0.5"),
            ("-120", "-120"),
            (".00125", "0.00125"),
            ("+12.5E-7", "1.25e-6"),
            ("3.e20", "3e20"),
            ("-0.0", "0"),
        ];
        for (written, printed) in cases {
            assert_eq!(Decimal::parse(written).unwrap().to_string(), printed);
        }
        assert_eq!(Decimal::parse("-1.25e-1").unwrap().to_rational(), Rational::from((-1, 8)));
    }

    #[test]
    fn what_is_not_a_decimal_is_refused() {
        for text in ["", ".", "e5", "1e", "1.2.3", "--1", "1_0", "1 0", "nan", "0x10", "1e99999999999"] {
            assert!(Decimal::parse(text).is_err(), "{text}");
        }
    }
}
