//! The step, by one of three solvers, and what a user sees of the state.

use super::equations::{Heating, Plasma};
use super::implicit::Implicit;
use super::iteration::Iteration;
use crate::schemes::fv::functional::{max_gap, minimum, spread};
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Line, Solution, brief};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Newton(Heating),
    Iteration,
    Explicit,
}

enum Solver {
    Newton(Implicit),
    Iteration(Iteration),
    Explicit,
}

pub(super) struct EulerBoltzmann {
    pub plasma: Plasma,
    pub line: Line,
    pub method: Method,
    solver: Solver,
    /// Whether the data had a negative ion pressure, so that only the total pressure is held to its sign.
    pub signed: bool,
}

impl EulerBoltzmann {
    pub fn new(line: Line, plasma: Plasma, method: Method) -> Self {
        let solver = match method {
            Method::Newton(heating) => Solver::Newton(Implicit::new(&plasma, heating)),
            Method::Iteration => Solver::Iteration(Iteration::new(plasma.cells)),
            Method::Explicit => Solver::Explicit,
        };
        Self { plasma, line, method, solver, signed: false }
    }

    /// dt/dx.
    pub fn ratio(&self, dt: f64) -> f64 {
        dt / self.line.spacing()
    }

    fn explicit_step(&self, old: &[f64], new: &mut [f64], ratio: f64) {
        let (plasma, cells) = (&self.plasma, self.plasma.cells);
        for cell in 0..cells {
            let values = [old[cell], plasma.momentum(old, cell), old[2 * cells + cell]];
            for (field, outflow) in plasma.outflows(&plasma.around(old, cell)).into_iter().enumerate() {
                new[field * cells + cell] = values[field] - ratio * outflow;
            }
        }
        for cell in 0..cells {
            new[cells + cell] /= 0.5 * (plasma.value(new, 0, cell, -1) + new[cell]);
        }
        new[cells] = plasma.value(new, 1, 0, 0);
    }

    /// Nothing is clipped, so a pressure of zero may come out negative by the solver's error. Between open ends,
    /// rounding in P accelerates the whole plasma, and that error grows with the square of the acoustic Courant number.
    fn check(&self, state: &[f64], ratio: f64) -> Result<(), Failure> {
        let cells = self.plasma.cells;
        let total = |cell| self.plasma.total_pressure(state, cell);
        let sound = (0..cells).map(|cell| self.plasma.sound_speed(state, cell)).fold(0.0, f64::max);
        let carried =
            if self.plasma.periodic { 0.0 } else { (f64::EPSILON * (ratio * sound).powi(2)).min(1e-4) };
        let slack = (1e-9 + carried) * self.plasma.pressure_scale(state);
        for cell in 0..cells {
            let pressure = if self.signed {
                ("total pressure", total(cell))
            } else {
                ("ion pressure", state[2 * cells + cell])
            };
            let (equation, (quantity, value)) = match state[cell] {
                n if n <= 0.0 => ("n", ("density", n)),
                _ if pressure.1 < -slack => ("p", pressure),
                _ => continue,
            };
            let cause = format!("the {quantity} is {}, which is not positive", brief(value));
            return Err(Failure::new(cause).in_equation(equation).in_cell(cell));
        }
        Ok(())
    }

    fn on_cells(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.plasma.cells).map(value).collect()
    }
}

impl Evolution for EulerBoltzmann {
    fn step(&mut self, old: &[f64], new: &mut [f64], _time: f64, dt: f64) -> Result<(), Failure> {
        let ratio = self.ratio(dt);
        match &mut self.solver {
            Solver::Newton(solver) => solver.step(&self.plasma, old, new, ratio)?,
            Solver::Iteration(solver) => solver.step(&self.plasma, old, new, ratio)?,
            Solver::Explicit => self.explicit_step(old, new, ratio),
        }
        self.check(new, ratio)
    }

    /// That of sound. The implicit schemes are meant to go far beyond it, and more so as eps falls.
    fn courant_step(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        let speed =
            |cell: usize| state[self.plasma.cells + cell].abs() + self.plasma.sound_speed(state, cell);
        Some(self.line.spacing() / (0..self.plasma.cells).map(speed).fold(0.0, f64::max))
    }

    fn courant_limit(&self) -> f64 {
        if matches!(self.solver, Solver::Explicit) { 0.2 } else { f64::INFINITY }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (plasma, cells) = (&self.plasma, self.plasma.cells);
        Solution::on_cells(&self.line)
            .with("n", &state[..cells])
            .labelled("density n")
            .with("u", self.on_cells(|cell| state[cells + cell].midpoint(plasma.value(state, 1, cell, 1))))
            .labelled("velocity u")
            .with("p", &state[2 * cells..])
            .labelled("ion pressure p")
            .with("total_pressure", self.on_cells(|cell| plasma.total_pressure(state, cell)))
            .labelled("total pressure p + Te n")
            .with("potential", self.on_cells(|cell| plasma.electron_temperature * state[cell].ln()))
            .labelled("potential Te ln n")
            .with("u_left", &state[cells..2 * cells])
            .labelled("velocity on the left face")
            .with("u_right", self.on_cells(|cell| plasma.value(state, 1, cell, 1)))
            .labelled("velocity on the right face")
    }

    /// Each of n, u and p counts against its own scale.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let fields = a.chunks(self.plasma.cells).zip(b.chunks(self.plasma.cells));
        fields
            .zip(self.plasma.scales(a, 0.0))
            .map(|((a, b), scale)| max_gap(a, b) / scale)
            .fold(0.0, f64::max)
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let (plasma, cells) = (&self.plasma, self.plasma.cells);
        let (n, u, p) = (&state[..cells], &state[cells..2 * cells], &state[2 * cells..]);
        let flux = |face: usize| plasma.around(state, face).mass_fluxes()[1];
        let momenta =
            self.on_cells(|cell| plasma.momentum(state, cell).midpoint(plasma.momentum(state, cell + 1)));
        Diagnostics::new(
            self.line.integral(n),
            self.line.spacing() * plasma.energy(state).value(),
            minimum(n),
        )
        .with_outflows(-flux(0), flux(cells))
        .with("momentum", self.line.integral(&momenta))
        .with("minimum_p", minimum(p))
        .with("spread_total_pressure", spread(&self.on_cells(|cell| plasma.total_pressure(state, cell))))
        .with("spread_u", spread(u))
    }
}
