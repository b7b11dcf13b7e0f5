//! What the schemes for u_t + f(u)_x = s(u, x, t) z'(x) share: their data, their time step and their results.

use super::implicit::Solvers;
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Solution};
use crate::schemes::models::scalar::flow::Flow;
use crate::schemes::models::scalar::law::EMPTY;
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::source::{Source, Strength};
use crate::schemes::models::scalar::{hull, summary};
use crate::trusted::expr::Scratch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Godunov,
    EngquistOsher,
    Splitting,
    WellBalanced,
    Sonic,
    Equilibrium,
    DiscontinuousFlux,
    Implicit,
    LinearlyImplicit,
    Thresholded,
    ImplicitWellBalanced,
}

impl Method {
    /// Whether a face sees its neighbours as their steady states would bring them to it.
    pub fn shifts(self) -> bool {
        matches!(self, Self::WellBalanced | Self::Sonic | Self::Equilibrium)
    }

    /// Whether the viscosity is switched off near equilibrium.
    pub fn has_threshold(self) -> bool {
        matches!(self, Self::Thresholded | Self::ImplicitWellBalanced)
    }

    pub fn is_implicit(self) -> bool {
        matches!(self, Self::Implicit | Self::LinearlyImplicit | Self::ImplicitWellBalanced)
    }

    /// Whether the flux is Engquist and Osher's, where the others have Godunov's.
    pub fn is_kinetic(self) -> bool {
        self == Self::EngquistOsher || self.is_implicit() || self.has_threshold()
    }
}

/// The right-hand side.
#[derive(Clone, Debug)]
pub(super) struct Forcing {
    pub source: Source,
    /// The jump of z across each face.
    pub jumps: Vec<f64>,
    /// The steady states, for the schemes that use them. The source is then a function of u alone.
    pub flow: Option<Flow>,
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
    pub solvers: Solvers,
}

impl BalanceLaw {
    pub fn new(method: Method, row: Row, flux: Flux, forcing: Option<Forcing>) -> Self {
        Self {
            solvers: Solvers::new(method, &row),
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
    pub fn balance(&self, face: usize) -> Option<(&Flow, f64)> {
        self.forcing.as_ref().and_then(|forcing| Some((forcing.flow.as_ref()?, forcing.jumps[face])))
    }

    fn strength(&self, Forcing { source, jumps, .. }: &Forcing, state: &[f64], time: f64) -> Strength {
        let of_cell = |(cell, &u): (usize, &f64)| {
            source.strength(self.row.slope(jumps, cell), u, [self.row.point(cell + 1), 0.0], time)
        };
        state.iter().enumerate().map(of_cell).fold(Strength::default(), Strength::max)
    }
}

impl Evolution for BalanceLaw {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        match self.method {
            Method::Implicit => self.solve_implicitly(old, new, time, dt),
            Method::LinearlyImplicit | Method::ImplicitWellBalanced | Method::Thresholded => {
                self.step_by_increments(old, new, time, dt)
            }
            _ => self.step_explicitly(old, new, time, dt),
        }
        .map_err(|failure| failure.in_equation("u"))
    }

    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let ghosts = self.row.ends.ghosts(0, state, 0, 1.0, time);
        let range = hull(hull(extent(state), extent(&ghosts)), self.inflow);
        let frequency = |range| self.flux.max_speed(range) / self.row.line.spacing();
        Some(match &self.forcing {
            None => frequency(range).recip(),
            Some(Forcing { flow: Some(flow), jumps, .. }) if self.method.shifts() => {
                let downwind = [self.flux.speed(range[0]).signum()];
                let ways: &[f64] = if self.method == Method::WellBalanced { &downwind } else { &[1.0, -1.0] };
                frequency(flow.reach(range, extent(jumps), ways)).recip()
            }
            Some(forcing) => {
                let strength = self.strength(forcing, state, time);
                let fastest = match self.method {
                    Method::Godunov | Method::EngquistOsher => frequency(range) + strength.stiffness,
                    Method::Splitting => frequency(range),
                    _ => frequency(range).max(strength.stiffness),
                };
                strength.restrain(fastest.recip(), range, frequency)
            }
        })
    }

    fn courant_limit(&self) -> f64 {
        match self.method {
            Method::DiscontinuousFlux => 0.5,
            method if method.is_implicit() => f64::INFINITY,
            _ => 1.0,
        }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        Solution::on_cells(&self.row.line).with("u", state)
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let ([left, right], last) = (self.row.ends.ghosts(0, state, 0, 1.0, time), state.len() - 1);
        let fluxes = |face: usize, states: [f64; 2]| {
            let values = states.map(|u| self.flux.value(u));
            self.face_fluxes(face, states, values, time).unwrap_or(values)
        };
        summary(state, |cell| self.row.line.widths()[cell])
            .with_outflows(-fluxes(0, [left, state[0]])[1], fluxes(last + 1, [state[last], right])[0])
    }
}
