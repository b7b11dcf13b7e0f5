//! The coefficients in which the schemes differ, and the test of their monotonicity. Lengths and times are in
//! units of eps.
//!
//! With a = f'(background), the flux of f_i is X = l f_i - dx (c M_i + e (a u - f(u)) - g f_i), taken upwind, and
//! its source is w (M_i - f_i).

use super::Equilibria;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::schemes::models::relaxation) enum Method {
    Upwind,
    /// If `averaged`, the source of a velocity at rest is averaged over three cells, as the paper prints it.
    UpwindSource {
        averaged: bool,
    },
    TimeAsymptotic,
    /// Second order on steady states if the `correction` is 1/l. For two velocities.
    SteadyAsymptotic {
        correction: f64,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weights {
    pub c: f64,
    pub e: f64,
    pub g: f64,
    pub w: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Stencil {
    pub method: Method,
    pub equilibria: Equilibria,
    pub dx: f64,
    pub background: f64,
    /// a, the speed of small waves on the background.
    pub drift: f64,
    /// M_i' at the background.
    pub shares: Vec<f64>,
}

impl Stencil {
    pub fn new(method: Method, equilibria: Equilibria, dx: f64, background: f64) -> Self {
        let shares = (0..equilibria.count()).map(|i| equilibria.slope(i, background)).collect();
        Self { method, drift: equilibria.flux.speed(background), equilibria, dx, background, shares }
    }

    /// P, the sum of l_i^2 M_i'. Small waves spread with the diffusivity P - a^2.
    pub fn pressure(&self) -> f64 {
        self.equilibria.velocities.iter().zip(&self.shares).map(|(l, share)| l * l * share).sum()
    }

    /// The weights of velocity `i`, where `ratio` is dt/dx.
    pub fn weights(&self, i: usize, ratio: f64) -> Weights {
        let (l, a) = (self.equilibria.velocities[i], self.drift);
        let corrected = |c: f64, ratio: f64| Weights {
            c,
            e: 0.5 * ratio * self.shares[i],
            g: c - 0.5 * ratio * (l - a),
            w: 1.0 - 0.5 * ratio * self.dx,
        };
        match self.method {
            Method::UpwindSource { .. } if l != 0.0 => {
                Weights { c: -0.5 * l.signum(), e: 0.0, g: -0.5 * l.signum(), w: 1.0 }
            }
            Method::Upwind | Method::UpwindSource { .. } => Weights { w: 1.0, ..Weights::default() },
            Method::TimeAsymptotic => corrected(0.5 * (ratio * self.pressure() - l.abs()) / (l - a), ratio),
            Method::SteadyAsymptotic { correction } => corrected(0.0, correction),
        }
    }

    /// dt/dx at Courant number 1, where plain upwinding stops being monotone.
    pub fn courant_ratio(&self) -> f64 {
        1.0 / (self.equilibria.fastest() + self.dx)
    }

    /// The Courant number, at most 1, up to which the step is monotone over a `range` of u. `None` if even short
    /// steps are not.
    pub fn monotone_limit(&self, range: [f64; 2]) -> Option<f64> {
        let slopes = self.slopes(range);
        let is_monotone = |number: f64| self.is_monotone_at(&slopes, number * self.courant_ratio());
        let (mut good, mut bad) = (1e-3, 1.0);
        if !is_monotone(good) {
            return None;
        }
        if is_monotone(bad) {
            return Some(bad);
        }
        for _ in 0..20 {
            let middle = f64::midpoint(good, bad);
            *(if is_monotone(middle) { &mut good } else { &mut bad }) = middle;
        }
        Some(good)
    }

    /// Whether the step with dt/dx = `ratio` is monotone over a `range` of u.
    pub fn is_monotone(&self, range: [f64; 2], ratio: f64) -> bool {
        self.is_monotone_at(&self.slopes(range), ratio)
    }

    /// For each velocity, M_i' and f' at points of a `range`.
    fn slopes(&self, range: [f64; 2]) -> Vec<Vec<[f64; 2]>> {
        let equilibria = &self.equilibria;
        let slopes = |i| {
            equilibria
                .test_points(range)
                .map(|u| [equilibria.slope(i, u), equilibria.flux.speed(u)])
                .collect()
        };
        (0..equilibria.count()).map(slopes).collect()
    }

    fn is_monotone_at(&self, slopes: &[Vec<[f64; 2]>], ratio: f64) -> bool {
        slopes.iter().enumerate().all(|(i, slopes)| self.increases(i, ratio, slopes))
    }

    /// Whether the new f_i increases with every old value, at each of the `slopes` M_i' and f'.
    fn increases(&self, i: usize, ratio: f64, slopes: &[[f64; 2]]) -> bool {
        let (Weights { c, e, g, w }, l, dt) =
            (self.weights(i, ratio), self.equilibria.velocities[i], ratio * self.dx);
        slopes.iter().all(|&[share, speed]| {
            let gamma = c * share + e * (self.drift - speed);
            let derivatives = if l == 0.0 {
                let phi = (gamma - g).abs();
                [0.0, w * share - g.abs() - phi, 0.0, 1.0 - dt * (w * (1.0 - share) + phi)]
            } else {
                let (others, own) = (-l.signum() * gamma, ratio * l.abs() - dt * l.signum() * (gamma - g));
                [others, w * share - others, own, 1.0 - own + dt * w * (share - 1.0)]
            };
            derivatives.iter().all(|&derivative| derivative >= -1e-14)
        })
    }
}
