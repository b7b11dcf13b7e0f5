//! The operators in velocity, as matrices that act on psi = f/M at the Gauss-Hermite nodes.

use nalgebra::DMatrix;

use crate::schemes::models::kinetic::velocities::{Velocities, hermite_polynomials};

#[derive(Clone, Debug)]
pub(super) struct Operators {
    pub velocities: Velocities,
    /// Stands for d/dv of f: it takes 1 to -2v, and its results have mean 0.
    pub derivative: DMatrix<f64>,
    /// Q, with (Q g)(v) the mean over w of s(v, w) (g(v) - g(w)).
    pub collisions: DMatrix<f64>,
    /// The least value of the kernel s, which is the unit of every rate.
    pub least_rate: f64,
    /// v Q^-1 v, whose mean is the diffusivity of the limit.
    pub mobility: Vec<f64>,
}

impl Operators {
    /// The `kernel` holds s at each pair of velocities, and must be symmetric and positive.
    pub fn new(velocities: Velocities, kernel: &DMatrix<f64>) -> Self {
        let (n, weights) = (velocities.count(), &velocities.weights);
        let hermite: Vec<Vec<f64>> =
            velocities.nodes.iter().map(|&v| hermite_polynomials(v).take(n).collect()).collect();
        let derivative = DMatrix::from_fn(n, n, |a, c| {
            -weights[c]
                * (1..n).map(|k| (2.0 * k as f64).sqrt() * hermite[a][k] * hermite[c][k - 1]).sum::<f64>()
        });
        let collisions = DMatrix::from_fn(n, n, |a, c| match a == c {
            true => velocities.mean_of(|c, _| if c == a { 0.0 } else { kernel[(a, c)] }),
            false => -weights[c] * kernel[(a, c)],
        });
        let least_rate = kernel.min();
        let mut operators = Self { velocities, derivative, collisions, least_rate, mobility: Vec::new() };
        let (nodes, mut response) = (&operators.velocities.nodes, vec![0.0; n]);
        apply(&operators.resolvent(0.0, |_, _| 0.0), nodes, &mut response);
        operators.mobility = nodes.iter().zip(response).map(|(v, response)| v * response).collect();
        operators
    }

    pub fn diffusivity(&self) -> f64 {
        self.velocities.mean(&self.mobility)
    }

    /// The inverse of `shift` I + Q + s P + `extra`, where P takes the mean and s is the least rate; not finite if there is none.
    pub fn resolvent(&self, shift: f64, extra: impl Fn(usize, usize) -> f64) -> DMatrix<f64> {
        // The weights span many decades, and pivoting needs the basis in which Q is symmetric.
        let (n, weights) = (self.velocities.count(), &self.velocities.weights);
        let balance = |a: usize, c: usize| (weights[a] / weights[c]).sqrt();
        let entry = |a, c| {
            shift * f64::from(a == c) + self.collisions[(a, c)] + self.least_rate * weights[c] + extra(a, c)
        };
        let inverse = DMatrix::from_fn(n, n, |a, c| entry(a, c) * balance(a, c)).lu().try_inverse();
        DMatrix::from_fn(n, n, |a, c| {
            inverse.as_ref().map_or(f64::NAN, |inverse| inverse[(a, c)] / balance(a, c))
        })
    }

    /// Writes v (ahead - behind) + d/dv (b[0] ahead - b[1] behind): dx times the transport between two points.
    pub fn transport(&self, [behind, ahead]: [&[f64]; 2], b: [f64; 2], result: &mut [f64]) {
        for (a, v) in self.velocities.nodes.iter().enumerate() {
            result[a] = v * (ahead[a] - behind[a]);
        }
        add_product(
            &self.derivative,
            ahead.iter().zip(behind).map(|(ahead, behind)| b[0] * ahead - b[1] * behind),
            result,
        );
    }

    /// The mean of g Q g, without the cancellation of a nearly constant g.
    pub fn dissipation(&self, g: &[f64]) -> f64 {
        let row = |a: usize, _| -(0..a).map(|c| self.collisions[(a, c)] * (g[a] - g[c]).powi(2)).sum::<f64>();
        self.velocities.mean_of(row)
    }
}

/// Writes `matrix` times `vector`.
pub(super) fn apply(matrix: &DMatrix<f64>, vector: &[f64], result: &mut [f64]) {
    result.fill(0.0);
    add_product(matrix, vector.iter().copied(), result);
}

/// Adds `matrix` times `vector` to `result`.
pub(super) fn add_product(matrix: &DMatrix<f64>, vector: impl Iterator<Item = f64>, result: &mut [f64]) {
    for (column, factor) in matrix.as_slice().chunks_exact(result.len()).zip(vector) {
        result.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
    }
}
