//! The data of the schemes for u_t + f(u)_x = s(u, x, t) z'(x).

use super::method::Method;
use super::system::System;
use crate::schemes::fv::flux::Flux;
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::source::{Source, Strength};
use crate::trusted::expr::Scratch;

/// The right-hand side.
#[derive(Clone, Debug)]
pub(super) struct Forcing {
    pub source: Source,
    /// The jump of z across each face.
    pub jumps: Vec<f64>,
    /// The steady states, for the schemes that use them. The source is then a function of u alone.
    pub flow: Option<SteadyFlow>,
}

impl Forcing {
    /// The largest size and stiffness of the source on a state.
    pub fn strength(&self, row: &Row, state: &[f64], time: f64) -> Strength {
        let of_cell = |(cell, &u): (usize, &f64)| {
            self.source.strength(row.slope(&self.jumps, cell), u, [row.point(cell + 1), 0.0], time)
        };
        state.iter().enumerate().map(of_cell).fold(Strength::default(), Strength::max)
    }
}

/// The state is u in each cell.
pub(super) struct BalanceLaw {
    pub method: Method,
    pub row: Row,
    pub flux: Flux,
    pub forcing: Option<Forcing>,
    /// The range of the values that the ends will give.
    pub inflow: [f64; 2],
    /// Whether the sonic scheme limits the jumps near a sonic point.
    pub limiter: bool,
    /// The jump of D(u) - z below which a face has no viscosity.
    pub threshold: f64,
    /// u and f(u) at every point, or for a block of them.
    pub u: Vec<f64>,
    pub f: Vec<f64>,
    /// A number for each face, or for a block of them.
    pub fluxes: Vec<f64>,
    pub scratch: Scratch,
    pub system: System,
}

impl BalanceLaw {
    pub fn new(method: Method, row: Row, flux: Flux, forcing: Option<Forcing>) -> Self {
        Self {
            system: System::new(method, &row),
            method,
            row,
            flux,
            forcing,
            inflow: EMPTY,
            limiter: false,
            threshold: 0.0,
            u: Vec::new(),
            f: Vec::new(),
            fluxes: Vec::new(),
            scratch: Scratch::default(),
        }
    }

    /// Sets `u` to a state between its ghosts, and `f` to their fluxes.
    pub fn load(&mut self, state: &[f64], time: f64) {
        self.u.resize(state.len() + 2, 0.0);
        self.f.resize(state.len() + 2, 0.0);
        self.row.ends.pad(0, state, 1.0, time, &mut self.u);
        self.flux.values(&self.u, &mut self.f, &mut self.scratch);
    }

    /// The states on the two sides of a face, and their fluxes, as last loaded.
    pub fn sides(&self, face: usize) -> ([f64; 2], [f64; 2]) {
        ([self.u[face], self.u[face + 1]], [self.f[face], self.f[face + 1]])
    }

    /// The steady states and the jump of z at a face, for a scheme that uses them.
    pub fn balance(&self, face: usize) -> Option<(&SteadyFlow, f64)> {
        self.forcing.as_ref().and_then(|forcing| Some((forcing.flow.as_ref()?, forcing.jumps[face])))
    }
}
