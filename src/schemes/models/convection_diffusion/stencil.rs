//! The schemes, each as what one square adds to the rates of change at its corners.

use std::f64::consts::SQRT_2;

use super::bessel;
use crate::schemes::fv::bernoulli::{bernoulli, bernoulli_pair};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stencil {
    Bessel,
    FullBessel,
    WeightedMeans,
    Fitted,
    Centred,
    Arakawa,
}

/// Row k, times the values at the corners, is the rate at corner k. They run anticlockwise from the lower left.
pub(super) type Element = [[f64; 4]; 4];

/// What a scheme knows of one square.
#[derive(Clone, Copy)]
pub(super) struct Square {
    pub side: f64,
    pub eps: f64,
    pub reaction: f64,
    /// At the centre.
    pub velocity: [f64; 2],
    /// At the corners. Only Arakawa's scheme reads it.
    pub stream: [f64; 4],
    /// Whether each axis is periodic with one cell, so that a side along it joins a node to itself.
    pub looped: [bool; 2],
}

impl Stencil {
    pub fn element(self, square: &Square) -> Element {
        let Square { side, eps, mut reaction, velocity, stream, .. } = *square;
        let peclet = velocity.map(|v| v * side / eps);
        let mut element = match self {
            Self::Bessel | Self::FullBessel => diagonal_fluxes(square, self == Self::FullBessel),
            Self::Fitted => axis_fluxes(square, peclet.map(|p| bernoulli_pair(-p).into())),
            Self::Centred => axis_fluxes(square, peclet.map(|p| [1.0 + p / 2.0, 1.0 - p / 2.0])),
            Self::WeightedMeans => {
                // The weights exp(+-z) are scaled by z / sinh z, for the larger z, so that none overflows.
                let largest = peclet[0].abs().max(peclet[1].abs());
                let weight = |p: f64| bernoulli(-largest) * ((p - largest) / 2.0).exp();
                reaction = weight(0.0) * 4.0 * eps / (side * side)
                    * bessel::i0_less_one((reaction / eps).sqrt() * side);
                axis_fluxes(square, peclet.map(|p| [weight(p), weight(-p)]))
            }
            Self::Arakawa => {
                let mut element = axis_fluxes(square, [[1.0; 2]; 2]);
                for (k, row) in element.iter_mut().enumerate() {
                    let [next, opposite, previous] = [1, 2, 3].map(|turn| stream[(k + turn) % 4] - stream[k]);
                    for (turn, weight) in (1..).zip([-opposite - previous, next - previous, next + opposite])
                    {
                        row[(k + turn) % 4] -= weight / (12.0 * side * side);
                    }
                }
                element
            }
        };
        (0..4).for_each(|k| element[k][k] -= reaction / 4.0);
        element
    }

    /// The inverse of the longest stable Euler step, were every square like this one. Unless the stencil has
    /// nine points, `outflow` is the largest diagonal entry of the scheme's matrix.
    pub fn rate_limit(self, square: &Square, outflow: f64) -> f64 {
        let Square { side, eps, reaction, velocity: [vx, vy], .. } = *square;
        match self {
            Self::Bessel | Self::FullBessel => {
                2.0 * eps * bessel::coefficients(square.bessel_argument())[0] / (side * side) + reaction / 2.0
            }
            Self::Fitted | Self::WeightedMeans => outflow,
            Self::Centred | Self::Arakawa => outflow.max((vx * vx + vy * vy) / (2.0 * eps)),
        }
    }
}

impl Square {
    /// z = |V| R / (2 eps), with R half the diagonal.
    pub fn bessel_argument(&self) -> f64 {
        self.velocity[0].hypot(self.velocity[1]) * self.side / (2.0 * SQRT_2 * self.eps)
    }

    /// The angle mu of the velocity, from the diagonal that runs up to the right.
    pub fn angle(&self) -> f64 {
        (self.velocity[1] - self.velocity[0]).atan2(self.velocity[0] + self.velocity[1])
    }
}

/// Half of the flux `eps (a u[from] - b u[to]) / side` along each side, with the weights (a, b) of its axis.
fn axis_fluxes(square: &Square, weights: [[f64; 2]; 2]) -> Element {
    let mut element = Element::default();
    for (from, to, axis) in [(0, 1, 0), (3, 2, 0), (0, 3, 1), (1, 2, 1)] {
        // Such a flux cancels, and its rounding could swamp far smaller weights along the other axis.
        if square.looped[axis] {
            continue;
        }
        let [a, b] = weights[axis].map(|weight| weight * square.eps / (2.0 * square.side * square.side));
        element[from][from] -= a;
        element[from][to] += b;
        element[to][from] += a;
        element[to][to] -= b;
    }
    element
}

/// The Bessel scheme: one flux along each diagonal, from the local solution that takes the corners' values.
fn diagonal_fluxes(square: &Square, is_full: bool) -> Element {
    let (diagonal, speed, eps) =
        (SQRT_2 * square.side, square.velocity[0].hypot(square.velocity[1]), square.eps);
    let ([a, b2, b3], mu) = (bessel::coefficients(square.bessel_argument()), square.angle());
    let ((sin, cos), (sin3, cos3), cos2) = (mu.sin_cos(), (3.0 * mu).sin_cos(), (2.0 * mu).cos());
    let third = if is_full { speed * b3 / 2.0 } else { 0.0 };
    let mut element = Element::default();
    // What a unit value at each corner gives: its second harmonic, and its slopes along the two diagonals.
    for (corner, [harmonic, rising, falling]) in
        [[0.25, -1.0, 0.0], [-0.25, 0.0, -1.0], [0.25, 1.0, 0.0], [-0.25, 0.0, 1.0]].into_iter().enumerate()
    {
        let [g1, g2] = [rising, falling].map(|jump| jump / diagonal);
        let transport = speed * (0.25 + b2 / 2.0 * cos2 * harmonic) - eps * (a - 1.0) * (g1 * cos + g2 * sin);
        let j1 = (transport * cos - eps * g1 - third * harmonic * cos3) / diagonal;
        let j2 = (transport * sin - eps * g2 - third * harmonic * sin3) / diagonal;
        element.iter_mut().zip([-j1, -j2, j1, j2]).for_each(|(row, rate)| row[corner] = rate);
    }
    element
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values come from an independent floating-point computation.
    #[test]
    fn a_unit_value_drives_three_of_its_neighbours_negative() {
        let square = Square {
            side: 0.1,
            eps: 0.05,
            reaction: 0.0,
            velocity: [1.0, 0.0],
            stream: [0.0; 4],
            looped: [false; 2],
        };
        for (stencil, known) in [
            (Stencil::Bessel, [1.697561, -0.895122, 4.197561, -1.604878, -11.790243, 3.395122]),
            (Stencil::FullBessel, [1.391374, -0.895122, 4.503747, -0.992505, -11.790243, 2.782749]),
        ] {
            let e = stencil.element(&square);
            let (north, centre) = (e[3][0] + e[2][1], (0..4).map(|k| e[k][k]).sum());
            let rates = [e[3][1], north, e[2][0], e[0][1] + e[3][2], centre, e[1][0] + e[2][3]];
            approx::assert_abs_diff_eq!(rates.as_slice(), known.as_slice(), epsilon = 1e-6);
        }
    }
}
