//! Discrete velocities, and means over them.

use std::f64::consts::SQRT_2;

use crate::schemes::fv::{quadrature, root};

/// Increasing nodes, with weights that add up to 1.
#[derive(Clone, Debug)]
pub(super) struct Velocities {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Velocities {
    /// Gauss's rule for the uniform measure on (0, 1).
    pub fn legendre(count: usize) -> Self {
        let (nodes, weights) = quadrature::gauss_legendre(count);
        Self { nodes, weights }
    }

    /// Gauss's rule for the measure exp(-v^2)/sqrt(pi). The `count` must be even.
    pub fn hermite(count: usize) -> Self {
        let last_two = |v: f64| {
            let mut values = hermite_polynomials(v).skip(count - 1);
            [(); 2].map(|()| values.next().unwrap_or(f64::NAN))
        };
        let value_and_slope = |v: f64| {
            let [previous, value] = last_two(v);
            (value, (2.0 * count as f64).sqrt() * previous)
        };
        // The roots are below 1/stride, and more than pi strides apart.
        let stride = 1.0 / (2.0 * count as f64 + 1.0).sqrt();
        let root = |i: usize| root::bracketed(i as f64 * stride, (i + 1) as f64 * stride, value_and_slope);
        let positive: Vec<f64> = (0..=2 * count).filter_map(root).collect();
        let nodes: Vec<f64> = positive.iter().rev().map(|v| -v).chain(positive.iter().copied()).collect();
        let weights = nodes.iter().map(|&v| 1.0 / (count as f64 * last_two(v)[0].powi(2))).collect();
        Self { nodes, weights }
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn fastest(&self) -> f64 {
        self.nodes[self.count() - 1]
    }

    pub fn mean(&self, values: &[f64]) -> f64 {
        self.weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
    }

    /// The mean of a function of a velocity's index and of the velocity.
    pub fn mean_of(&self, f: impl Fn(usize, f64) -> f64) -> f64 {
        self.weights.iter().zip(&self.nodes).enumerate().map(|(a, (weight, &v))| weight * f(a, v)).sum()
    }
}

/// The orthonormal Hermite polynomials at `v`, from degree 0.
pub(super) fn hermite_polynomials(v: f64) -> impl Iterator<Item = f64> {
    (0..u32::MAX).map(f64::from).scan((0.0, 1.0), move |(previous, value), k| {
        (*previous, *value) = (*value, (SQRT_2 * v * *value - k.sqrt() * *previous) / (k + 1.0).sqrt());
        Some(*previous)
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_hermite_rule_has_the_moments_of_the_maxwellian() {
        for count in (2..=64).step_by(2) {
            let (rule, mut moment) = (Velocities::hermite(count), 1.0);
            assert!(rule.count() == count && rule.nodes.is_sorted());
            for k in 0..count as i32 {
                assert_relative_eq!(rule.mean_of(|_, v| v.powi(2 * k)), moment, max_relative = 1e-12);
                moment *= f64::from(k) + 0.5;
            }
        }
    }
}
