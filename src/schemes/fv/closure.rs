//! Coefficients that are written in Rust.

use std::fmt;
use std::sync::Arc;

/// The position, the time and the fields at which a coefficient is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Local<'a> {
    pub(crate) point: [f64; 2],
    pub(crate) time: f64,
    pub(crate) names: &'a [String],
    pub(crate) values: &'a [f64],
}

impl Local<'_> {
    /// The first coordinate: in a cylinder or a sphere, the radius.
    pub fn x(&self) -> f64 {
        self.point[0]
    }

    /// The second coordinate; 0 on an interval.
    pub fn y(&self) -> f64 {
        self.point[1]
    }

    /// The time.
    pub fn t(&self) -> f64 {
        self.time
    }

    /// The value of a species, or of `psi`. For any other name it is NaN, which stops the run with an error.
    pub fn field(&self, name: &str) -> f64 {
        self.names
            .iter()
            .zip(self.values)
            .find(|(known, _)| *known == name)
            .map_or(f64::NAN, |(_, &value)| value)
    }
}

/// A function of a [`Local`] state. Clones share it.
#[derive(Clone)]
pub(crate) struct Closure(pub Arc<dyn Fn(&Local) -> f64 + Send + Sync>);

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Closure")
    }
}
