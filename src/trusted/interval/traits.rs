//! The standard traits, conversions and serialisation of both kinds of interval.

use std::iter::{Product, Sum};
use std::ops::Neg;

use num_traits::{One, Zero};
use rug::Float;
use rug::float::Round;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{BigInterval, Enclosure, Interval, rounded};

macro_rules! standard_traits {
    ($($type:ty),*) => {$(
        /// The interval that holds just this integer.
        impl From<i32> for $type {
            fn from(value: i32) -> Self {
                f64::from(value).into()
            }
        }

        /// Zero.
        impl Default for $type {
            fn default() -> Self {
                0.into()
            }
        }

        impl Zero for $type {
            fn zero() -> Self {
                0.into()
            }

            fn is_zero(&self) -> bool {
                self.magnitude() == 0.0
            }
        }

        impl One for $type {
            fn one() -> Self {
                1.into()
            }
        }

        impl Neg for &$type {
            type Output = $type;

            fn neg(self) -> $type {
                -Clone::clone(self)
            }
        }

        standard_traits!($type, Sum sum + 0);
        standard_traits!($type, Product product * 1);
    )*};
    ($type:ty, $name:ident $method:ident $sign:tt $start:literal) => {
        impl $name for $type {
            fn $method<I: Iterator<Item = Self>>(items: I) -> Self {
                items.fold(Self::from($start), |result, item| result $sign item)
            }
        }

        impl<'a> $name<&'a Self> for $type {
            fn $method<I: Iterator<Item = &'a Self>>(items: I) -> Self {
                items.fold(Self::from($start), |result, item| result $sign item)
            }
        }
    };
}
standard_traits!(Interval);
standard_traits!(BigInterval);

/// The interval that holds just this double, with its exact binary value.
impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self::point(value)
    }
}

/// The interval that holds just this double, with 53 bits.
impl From<f64> for BigInterval {
    fn from(value: f64) -> Self {
        Self::around(value, 53)
    }
}

/// The same interval, with 53 bits.
impl From<Interval> for BigInterval {
    fn from(interval: Interval) -> Self {
        Self::from_interval(interval, 53)
    }
}

/// The tightest interval of doubles that holds it.
impl From<&BigInterval> for Interval {
    fn from(interval: &BigInterval) -> Self {
        interval.to_interval()
    }
}

/// The interval that holds just this number, with its precision or 53 bits.
impl From<&Float> for BigInterval {
    fn from(value: &Float) -> Self {
        Self::around(value, value.prec())
    }
}

#[cfg(any(all(target_feature = "avx", target_feature = "fma"), target_arch = "aarch64"))]
mod with_inari {
    use super::{Enclosure, Interval};

    /// The empty interval becomes the undefined one.
    impl From<inari::Interval> for Interval {
        fn from(interval: inari::Interval) -> Self {
            Self::new(interval.inf(), interval.sup())
        }
    }

    /// Fails on the undefined interval, which is not the empty set.
    impl TryFrom<Interval> for inari::Interval {
        type Error = inari::IntervalError;

        fn try_from(interval: Interval) -> Result<Self, Self::Error> {
            Self::try_from((interval.lower(), interval.upper()))
        }
    }
}

/// The exact value: a decimal, unless that would be far longer than the number has bits.
fn exact_text(end: &Float) -> String {
    const LARGEST_DECIMAL_EXPONENT: u32 = 4096;
    let exponent = end.get_exp().unwrap_or(0).unsigned_abs();
    if exponent <= LARGEST_DECIMAL_EXPONENT {
        rounded(end, (end.prec() + exponent) as usize, Round::Nearest)
    } else {
        format!("hex:{}", end.to_string_radix(16, None))
    }
}

/// The tightest interval that holds what two texts state.
pub(super) fn from_texts([lower, upper]: [&str; 2], precision: u32) -> Result<BigInterval, String> {
    let end = |text: &str, round| {
        let (digits, radix) = text.strip_prefix("hex:").map_or((text, 10), |digits| (digits, 16));
        let value = Float::parse_radix(digits, radix).ok().filter(|_| !digits.contains([' ', '_']));
        let value = value.ok_or_else(|| format!("`{text:.40}` is not a number"))?;
        Ok::<_, String>(Float::with_val_round(BigInterval::allowed(precision), value, round).0)
    };
    let (lo, hi) = (end(lower, Round::Down)?, end(upper, Round::Up)?);
    let is_undefined = lo.is_nan() && hi.is_nan();
    let interval = BigInterval::between(lo, hi);
    if is_undefined || interval.is_defined() {
        Ok(interval)
    } else {
        Err(format!("`{lower:.40}` and `{upper:.40}` are not the ends of an interval"))
    }
}

/// Two strings, with the exact decimal values of the ends: `["0.5", "inf"]`, or `["NaN", "NaN"]` if undefined.
impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        BigInterval::from(*self).ends().map(exact_text).serialize(serializer)
    }
}

/// Ends that are not doubles are rounded outward.
impl<'de> Deserialize<'de> for Interval {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let [lower, upper] = <[String; 2]>::deserialize(deserializer)?;
        Ok(from_texts([&lower, &upper], 53).map_err(de::Error::custom)?.to_interval())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "BigInterval", deny_unknown_fields)]
struct Stored {
    precision: u32,
    ends: [String; 2],
}

/// The `precision`, and the `ends` as [`Interval`] has them. Beyond `2^±4096` an end is `hex:` and MPFR's hexadecimal.
impl Serialize for BigInterval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored { precision: self.precision(), ends: self.ends().map(exact_text) }.serialize(serializer)
    }
}

/// Ends with more bits than the precision are rounded outward.
impl<'de> Deserialize<'de> for BigInterval {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { precision, ends: [lower, upper] } = Stored::deserialize(deserializer)?;
        from_texts([&lower, &upper], precision).map_err(de::Error::custom)
    }
}
