//! The check on steady currents: what leaves through all the contacts adds up to nothing.

use crate::schemes::fv::brief;

/// The part of the largest current beyond which an imbalance is not small.
const SMALL: f64 = 0.01;

/// The currents out through the contacts, added up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Imbalance {
    pub sum: f64,
    largest: f64,
}

impl Imbalance {
    pub fn of(currents: impl IntoIterator<Item = f64>) -> Self {
        let add = |(sum, largest): (f64, f64), current: f64| (sum + current, largest.max(current.abs()));
        let (sum, largest) = currents.into_iter().fold((0.0, 0.0), add);
        Self { sum, largest }
    }

    /// Whether an error is small beside the currents.
    pub fn is_small(self, error: f64) -> bool {
        error.abs() <= SMALL * self.largest
    }

    /// The warning, unless the imbalance is small. `place` says which state it is.
    pub fn warning(self, place: &str) -> Option<String> {
        (!self.is_small(self.sum)).then(|| {
            let [sum, largest] = [self.sum, self.largest].map(brief);
            format!("the currents {place} are not accurate: their imbalance, {sum}, is not small beside the largest, {largest}")
        })
    }
}
