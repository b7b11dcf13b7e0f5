//! Between the coefficients of short Chebyshev series and their values, as matrix products.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use nalgebra::DMatrix;

use crate::trusted::chebyshev::Grid;
use crate::trusted::interval::float_product;

/// The transform for series of some number of modes. It has half as many nodes again, so that the product of two
/// series is exact in those modes.
pub(super) struct Transform {
    pub(super) nodes: Vec<f64>,
    to_values: DMatrix<f64>,
    to_coefficients: DMatrix<f64>,
}

impl Transform {
    pub(super) fn of(modes: usize) -> Arc<Self> {
        static MADE: LazyLock<Mutex<HashMap<usize, Arc<Transform>>>> = LazyLock::new(Mutex::default);
        let make = || {
            let grid = Grid::new(3 * modes / 2 + 2, &0.0);
            Arc::new(Self {
                nodes: grid.points().copied().collect(),
                to_values: DMatrix::from_fn(grid.count(), modes, |j, k| *grid.polynomial(k, j)),
                to_coefficients: DMatrix::from_fn(modes + 2, grid.count(), |k, j| grid.weight(k, j)),
            })
        };
        Arc::clone(MADE.lock().unwrap_or_else(PoisonError::into_inner).entry(modes).or_insert_with(make))
    }

    /// The nodes on the piece `[from, to]`, as places in its region.
    pub(super) fn positions(&self, from: f64, to: f64) -> Vec<f64> {
        self.nodes.iter().map(|s| from.fract() + (to - from) * (1.0 + s) / 2.0).collect()
    }

    /// The values at the nodes of the series in each column.
    pub(super) fn values(&self, coefficients: &DMatrix<f64>) -> DMatrix<f64> {
        float_product(&self.to_values, coefficients)
    }

    /// The first `count` coefficients, at most two more than the modes, of the values in each column.
    pub(super) fn coefficients(&self, values: &DMatrix<f64>, count: usize) -> DMatrix<f64> {
        float_product(&self.to_coefficients, values).resize_vertically(count, 0.0)
    }
}
