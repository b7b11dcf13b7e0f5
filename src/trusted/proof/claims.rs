//! The decimals that a theorem states, and checking stated decimals against a theorem.

use std::fmt;
use std::marker::PhantomData;

use indexmap::IndexMap;
use rug::Float;
use rug::float::Round;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{NotProved, Theorem};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, rounded};

/// Enclosures of the unknown scalars and the reports, and bounds on the errors, all rounded outward.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claims {
    pub(crate) enclosures: IndexMap<String, [Decimal; 2]>,
    pub(crate) sup_error: IndexMap<String, Decimal>,
}

/// The digits of an enclosure over a range, whose width is that of the range and not an error.
const DIGITS_OVER_A_RANGE: usize = 7;

impl Theorem {
    /// The digits with which an enclosure is printed.
    pub(super) fn digits_of(&self, value: &BigInterval) -> usize {
        value.telling_digits().max(if self.range().is_some() { DIGITS_OVER_A_RANGE } else { 0 })
    }
}

impl Claims {
    pub(super) fn of(theorem: &Theorem) -> Result<Self, NotProved> {
        let mut claims = Self::default();
        for (name, value) in enclosures(theorem)? {
            let digits = theorem.digits_of(&value);
            // Exponents of decimals are limited, so an end that is next to nothing is moved out.
            let tiny =
                value.ends().iter().any(|end| end.get_exp().is_some_and(|exponent| exponent < -10_000));
            let [lower, upper] = if tiny { value.widened(f64::MIN_POSITIVE) } else { value }.decimals(digits);
            claims.enclosures.insert(name, [decimal(&lower)?, decimal(&upper)?]);
        }
        for (name, error) in theorem.errors() {
            claims
                .sup_error
                .insert(name, decimal(&rounded(&Float::with_val(53, error.get()), 2, Round::Up))?);
        }
        Ok(claims)
    }

    /// Fails unless `theorem` implies every claim.
    pub(super) fn confirm(&self, theorem: &Theorem) -> Result<(), NotProved> {
        let refused = |claim: String, found: String| {
            NotProved::new(format!("the claim {claim} does not follow: {found}"))
        };
        let values = enclosures(theorem)?;
        // The statement shows a report beside its enclosure, and an equation may use it, so none can be left out.
        if let Some(name) = values.keys().find(|name| !self.enclosures.contains_key(*name)) {
            return Err(NotProved::new(format!("the certificate has no enclosure of `{name}`")));
        }
        for (name, [lower, upper]) in &self.enclosures {
            let claim = || format!("{} in [{lower}, {upper}]", name.escape_debug());
            let Some(value) = values.get(name) else {
                return Err(refused(claim(), "the problem has no such unknown or report".to_owned()));
            };
            if !(*value.ends()[0] >= lower.to_rational() && *value.ends()[1] <= upper.to_rational()) {
                return Err(refused(claim(), format!("the approximation gives {value}")));
            }
        }
        let errors: IndexMap<_, _> = theorem.errors().into_iter().collect();
        for (name, bound) in &self.sup_error {
            let claim = || format!("that the error of {} is at most {bound}", name.escape_debug());
            match errors.get(name) {
                Some(error) if error.get() <= bound.to_rational() => {}
                Some(error) => {
                    return Err(refused(claim(), format!("the approximation gives {:.1e}", error.get())));
                }
                None => return Err(refused(claim(), "the problem has no such function".to_owned())),
            }
        }
        Ok(())
    }

    /// The number of leading digits that each enclosure fixes: its width is at most ten to the minus this, times
    /// its smallest member, or times 1 if it holds zero.
    pub(crate) fn digits(&self) -> impl Iterator<Item = f64> {
        let digits = |[lower, upper]: &[Decimal; 2]| {
            let (lower, upper) = (lower.enclose(1100), upper.enclose(1100));
            let size = if lower.hull(&upper).excludes_zero() {
                lower.magnitude().min(upper.magnitude())
            } else {
                1.0
            };
            let width = (upper - lower).magnitude();
            if width == 0.0 { f64::INFINITY } else { size.log10() - width.log10() }
        };
        self.enclosures.values().map(digits)
    }
}

/// The unknown scalars and the reports.
fn enclosures(theorem: &Theorem) -> Result<IndexMap<String, BigInterval>, NotProved> {
    let (names, formulas): (Vec<_>, Vec<_>) =
        theorem.problem().reduction().quantities.iter().cloned().unzip();
    let values = theorem.enclose_all(&theorem.system().names, &formulas);
    let checked = |(name, (value, fault)): (String, (BigInterval, Option<String>))| match fault {
        _ if value.magnitude().is_finite() => Ok((name, value)),
        Some(cause) => Err(NotProved::new(format!(
            "a solution exists, but the report `{name}` cannot be enclosed: {cause}"
        ))),
        None => Err(NotProved::new(format!(
            "a solution exists, but the report `{name}` may be undefined or overflow there"
        ))
        .with_advice("look for a point outside the domain, a zero divisor, or a root or logarithm at zero")),
    };
    names.into_iter().zip(values).map(checked).collect()
}

fn decimal(text: &str) -> Result<Decimal, NotProved> {
    Decimal::parse(text).map_err(NotProved::new)
}

/// Reads a JSON object, refusing a key that comes twice: a person would see one value, and the checker the other.
pub(super) fn unique_keys<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
    reader: D,
) -> Result<IndexMap<String, V>, D::Error> {
    struct Unique<V>(PhantomData<V>);

    impl<'de, V: Deserialize<'de>> Visitor<'de> for Unique<V> {
        type Value = IndexMap<String, V>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut map = IndexMap::new();
            while let Some((key, value)) = entries.next_entry::<String, V>()? {
                if map.contains_key(&key) {
                    return Err(A::Error::custom(format!("the key {key:?} comes twice")));
                }
                map.insert(key, value);
            }
            Ok(map)
        }
    }
    reader.deserialize_map(Unique(PhantomData))
}
