//! A function of one variable with its derivative, typed as a formula or compiled from Rust.

use std::fmt;
use std::sync::Arc;

use crate::trusted::expr::{Function, Scratch, vectorised};

/// A function of u. Clones share it.
///
/// Loops over many values are behind the dynamic call, so a closure is inlined and vectorised in them.
#[derive(Clone)]
pub(crate) struct ScalarFunction(Arc<dyn Evaluate>);

trait Evaluate: Send + Sync {
    fn value(&self, u: f64) -> f64;
    fn slope(&self, u: f64) -> f64;
    fn values(&self, u: &[f64], values: &mut [f64], scratch: &mut Scratch);
}

struct Compiled<F, D>(F, D);

impl<F: Fn(f64) -> f64 + Send + Sync, D: Fn(f64) -> f64 + Send + Sync> Evaluate for Compiled<F, D> {
    fn value(&self, u: f64) -> f64 {
        self.0(u)
    }

    fn slope(&self, u: f64) -> f64 {
        self.1(u)
    }

    fn values(&self, u: &[f64], values: &mut [f64], _: &mut Scratch) {
        vectorised(|| values.iter_mut().zip(u).for_each(|(value, &u)| *value = self.0(u)));
    }
}

struct Typed {
    value: Function,
    slope: Function,
}

impl Evaluate for Typed {
    fn value(&self, u: f64) -> f64 {
        self.value.at(&[u])
    }

    fn slope(&self, u: f64) -> f64 {
        self.slope.at(&[u])
    }

    fn values(&self, u: &[f64], values: &mut [f64], scratch: &mut Scratch) {
        self.value.at_many(&[u], values, scratch);
    }
}

impl From<Function> for ScalarFunction {
    /// The formula must depend on its first variable alone.
    fn from(value: Function) -> Self {
        Self(Arc::new(Typed { slope: value.derivative(0), value }))
    }
}

impl ScalarFunction {
    pub fn new(
        value: impl Fn(f64) -> f64 + Send + Sync + 'static,
        slope: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(Compiled(value, slope)))
    }

    #[inline]
    pub fn value(&self, u: f64) -> f64 {
        self.0.value(u)
    }

    #[inline]
    pub fn slope(&self, u: f64) -> f64 {
        self.0.slope(u)
    }

    /// The values at many points, several times faster than one by one.
    pub fn values(&self, u: &[f64], values: &mut [f64], scratch: &mut Scratch) {
        self.0.values(u, values, scratch);
    }
}

impl fmt::Debug for ScalarFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ScalarFunction")
    }
}
