//! Upwind transport of the three densities, then a move towards their Maxwellian in each cell.

use crate::schemes::fv::functional::{minimum, x_ln_x};
use crate::schemes::fv::{Diagnostics, End, Ends, Evolution, Failure, Line, Solution};
use crate::schemes::models::relaxation::penalised_weights;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Penalised,
    Explicit,
    Relaxed,
}

/// f+, f0 and f-, at the velocities 1, 0 and -1.
pub(super) type Densities = [f64; 3];

/// rho, m and z.
pub(super) fn moments([plus, rest, minus]: Densities) -> [f64; 3] {
    [plus + 2.0 * rest + minus, plus - minus, plus + minus]
}

pub(super) fn densities([rho, m, z]: [f64; 3]) -> Densities {
    [0.5 * (z + m), 0.5 * (rho - z), 0.5 * (z - m)]
}

/// The equilibrium with the same rho and m, in a form that rounding cannot make negative.
pub(super) fn maxwellian([plus, rest, minus]: Densities) -> Densities {
    let (right, left) = (plus + rest, minus + rest);
    match right + left {
        0.0 => [0.0; 3],
        rho => [right * (right / rho), right * (left / rho), left * (left / rho)],
    }
}

pub(super) fn entropy([plus, rest, minus]: Densities) -> [f64; 3] {
    [x_ln_x(plus), 2.0 * x_ln_x(rest), x_ln_x(minus)]
}

/// The state is the densities of each cell in turn.
#[derive(Clone, Debug)]
pub(super) struct Broadwell {
    pub method: Method,
    pub line: Line,
    /// A given end has rho, m and z.
    pub ends: Ends,
    pub eps: f64,
    /// The penalty, unless it is the largest density at each step.
    pub beta: Option<f64>,
}

impl Broadwell {
    /// f+ beyond the left end, and f- beyond the right.
    pub fn inflow(&self, cells: &[Densities], time: f64) -> [f64; 2] {
        let (first, last) = (cells[0], cells[cells.len() - 1]);
        [(&self.ends.left, first, last, 0), (&self.ends.right, last, first, 2)].map(
            |(end, near, far, entering)| match end {
                End::Periodic => far[entering],
                End::Outflow => near[entering],
                End::Wall => near[2 - entering],
                End::Given(fields) => densities([0, 1, 2].map(|field| fields[field].at(&[time])))[entering],
            },
        )
    }

    /// Moves f+ and f- upwind, where `nu` is dt/dx.
    pub fn transport(old: &[Densities], new: &mut [Densities], inflow: [f64; 2], nu: f64) {
        for (i, (new, &[plus, rest, minus])) in new.iter_mut().zip(old).enumerate() {
            let from_left = old.get(i.wrapping_sub(1)).map_or(inflow[0], |f| f[0]);
            let from_right = old.get(i + 1).map_or(inflow[1], |f| f[2]);
            *new = [plus + nu * (from_left - plus), rest, minus + nu * (from_right - minus)];
        }
    }
}

pub(super) fn densest(cells: &[Densities]) -> f64 {
    cells.iter().fold(0.0, |densest, &f| moments(f)[0].max(densest))
}

impl Evolution for Broadwell {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let (old, new) = (old.as_chunks::<3>().0, new.as_chunks_mut::<3>().0);
        let (nu, tau, inflow) = (dt / self.line.spacing(), dt / self.eps, self.inflow(old, time));
        if let Some(side) = inflow
            .iter()
            .position(|f| *f < 0.0)
            .filter(|&side| matches!([&self.ends.left, &self.ends.right][side], End::Given(_)))
        {
            return Err(Failure::new("the boundary values have |m| > z")
                .in_equation("m")
                .in_cell(side * (old.len() - 1)));
        }
        Self::transport(old, new, inflow, nu);
        // The source is -rho times the deviation.
        let [kept, pulled] = match self.method {
            Method::Penalised => penalised_weights(tau, self.beta.unwrap_or_else(|| densest(new))),
            Method::Explicit => [1.0, tau],
            Method::Relaxed => [0.0; 2],
        };
        for f in new {
            let (equilibrium, left) = (maxwellian(*f), kept - pulled * moments(*f)[0]);
            *f = [0, 1, 2].map(|i| equilibrium[i] + left * (f[i] - equilibrium[i]));
        }
        Ok(())
    }

    /// An explicit source also needs dt rho <= eps after transport, which adds two beams to a cell.
    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        if self.method != Method::Explicit {
            return Some(self.line.spacing());
        }
        let cells = state.as_chunks().0;
        let largest = self.inflow(cells, time).into_iter().fold(densest(cells), f64::max);
        Some(self.line.spacing().min(self.eps / (3.0 * largest)))
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let field = |i: usize| state.as_chunks().0.iter().map(|&f| moments(f)[i]).collect::<Vec<_>>();
        Solution::on_cells(&self.line)
            .with("rho", field(0))
            .labelled("density rho")
            .with("m", field(1))
            .labelled("momentum m")
            .with("z", field(2))
            .labelled("flux of momentum z")
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let cells = state.as_chunks().0;
        let integral =
            |g: fn(Densities) -> f64| self.line.spacing() * cells.iter().map(|&f| g(f)).sum::<f64>();
        let inflow = self.inflow(cells, time);
        Diagnostics::new(integral(|f| moments(f)[0]), integral(|f| entropy(f).iter().sum()), minimum(state))
            .with_outflows(cells[0][2] - inflow[0], cells[cells.len() - 1][0] - inflow[1])
            .with("momentum", integral(|f| moments(f)[1]))
            .with("deviation", integral(|f| 2.0 * (f[1] - maxwellian(f)[1]).abs()))
    }
}
