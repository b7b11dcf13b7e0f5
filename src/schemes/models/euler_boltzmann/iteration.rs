//! The paper's linear iteration for the implicit scheme. A sweep is one tridiagonal solve for the total pressure.

use super::equations::Plasma;
use crate::schemes::fv::jacobian::Number;
use crate::schemes::fv::tridiagonal::Tridiagonal;
use crate::schemes::fv::{Failure, brief};

const TOLERANCE: f64 = 1e-10;
const MOST_SWEEPS: usize = 300;

#[derive(Clone, Copy, Default)]
struct Face {
    /// F, which is carried from sweep to sweep.
    flux: f64,
    density: f64,
    /// The momentum before the pressure acts.
    momentum: f64,
    /// What upwinding takes from the centred flux of mass.
    viscosity: f64,
    velocity: f64,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// K, the flux of momentum.
    convection: f64,
    /// The ion pressure before it is compressed, and what it gains for a unit of compression.
    pressure: f64,
    stiffness: f64,
}

pub(super) struct Iteration {
    faces: Vec<Face>,
    cells: Vec<Cell>,
    matrix: Tridiagonal,
    /// b, the right-hand side of the last sweep.
    pub loads: Vec<f64>,
    /// The total pressure of the last sweep is `mean` plus these. Their differences are divided by eps, so they
    /// must not carry the rounding of the mean.
    pub deviations: Vec<f64>,
    pub mean: f64,
}

impl Iteration {
    pub fn new(cells: usize) -> Self {
        Self {
            faces: vec![Face::default(); cells + 1],
            cells: vec![Cell::default(); cells],
            matrix: Tridiagonal::new(cells),
            loads: vec![0.0; cells],
            deviations: vec![0.0; cells],
            mean: 0.0,
        }
    }

    pub fn step(&mut self, plasma: &Plasma, old: &[f64], new: &mut [f64], ratio: f64) -> Result<(), Failure> {
        self.start(plasma, old, new);
        let mut worst = 0;
        for _ in 0..MOST_SWEEPS {
            let change;
            (change, worst) =
                self.sweep(plasma, old, new, ratio).map_err(|failure| failure.in_equation("p"))?;
            if let Some(cell) = new[..plasma.cells].iter().position(|n| n.is_nan() || *n <= 0.0) {
                return Err(divergence(&format!("reached a density of {}", brief(new[cell])), "n", cell));
            }
            if change <= TOLERANCE {
                return Ok(());
            }
        }
        Err(divergence(&format!("has not converged after {MOST_SWEEPS} sweeps"), "p", worst))
    }

    /// The first iterate is the old state.
    pub fn start(&mut self, plasma: &Plasma, old: &[f64], new: &mut [f64]) {
        new.copy_from_slice(old);
        for (f, face) in self.faces.iter_mut().enumerate() {
            face.flux = plasma.around(old, f).mass_fluxes()[1];
        }
    }

    /// Improves `state`. Returns the root mean square of its scaled change, and the cell in which that is largest.
    pub fn sweep(
        &mut self,
        plasma: &Plasma,
        old: &[f64],
        state: &mut [f64],
        ratio: f64,
    ) -> Result<(f64, usize), Failure> {
        self.freeze(plasma, old, state, ratio);
        self.solve(plasma, old, ratio)?;
        let last = plasma.cells - 1;
        let open = [0, last].map(|cell| self.faces[cell + 1].flux - self.faces[cell].flux);
        for (f, face) in self.faces.iter_mut().enumerate() {
            let [left, right] = [-1, 0].map(|offset| self.deviations[plasma.neighbour(0, f, offset)]);
            face.velocity = (face.momentum - ratio * (right - left) / plasma.eps) / face.density;
            face.flux = face.density * face.velocity - face.viscosity;
        }
        if !plasma.periodic {
            for (end, next, outflow) in [(0, 1, -open[0]), (last + 1, last, open[1])] {
                self.faces[end].velocity = self.faces[next].velocity;
                self.faces[end].flux = self.faces[next].flux + outflow;
            }
        }
        let (scales, mut change, mut worst) = (plasma.scales(old, ratio), 0.0, (0.0, 0));
        for (i, (cell, faces)) in self.cells.iter().zip(self.faces.windows(2)).enumerate() {
            let values = [
                old[i] - ratio * (faces[1].flux - faces[0].flux),
                faces[0].velocity,
                cell.pressure - ratio * cell.stiffness * (faces[1].velocity - faces[0].velocity),
            ];
            for ((entry, value), scale) in state[i..].iter_mut().step_by(plasma.cells).zip(values).zip(scales)
            {
                let moved = ((value - std::mem::replace(entry, value)) / scale).powi(2);
                change += moved;
                worst = if moved > worst.0 { (moved, i) } else { worst };
            }
        }
        Ok(((change / plasma.cells as f64).sqrt(), worst.1))
    }

    /// Takes from the iterate all that is not acoustic.
    fn freeze(&mut self, plasma: &Plasma, old: &[f64], state: &[f64], ratio: f64) {
        if !plasma.periodic {
            // An end cell has one velocity on both faces, so only upwinding can fill it.
            for (cell, end, next) in [(0, 0, 1), (plasma.cells - 1, plasma.cells, plasma.cells - 1)] {
                let fluxes = plasma.around(state, cell).mass_fluxes();
                self.faces[end].flux =
                    self.faces[next].flux + (fluxes[1 + end - cell] - fluxes[1 + next - cell]);
            }
        }
        for (i, (cell, faces)) in self.cells.iter_mut().zip(self.faces.windows(2)).enumerate() {
            let (at, mass) = (plasma.around(state, i), 0.5 * (faces[0].flux + faces[1].flux));
            let loss = at.pressure_outflow() - plasma.friction(&plasma.around(old, i), &at, mass, ratio);
            *cell = Cell {
                convection: mass.upwind(at.u[1], at.u[2]),
                pressure: old[2 * plasma.cells + i] - ratio * loss,
                stiffness: (plasma.gamma - 1.0) * at.p[1].positive_part(),
            };
        }
        for (f, face) in self.faces.iter_mut().enumerate() {
            let [left, right] = [-1, 0].map(|offset| plasma.neighbour(0, f, offset));
            face.density = 0.5 * (state[left] + state[right]);
            face.momentum = plasma.momentum(old, f)
                - ratio * (self.cells[right].convection - self.cells[left].convection);
            face.viscosity = 0.5 * plasma.value(state, 1, f, 0).abs() * (state[right] - state[left]);
        }
    }

    fn solve(&mut self, plasma: &Plasma, old: &[f64], ratio: f64) -> Result<(), Failure> {
        let electrons = plasma.electron_temperature;
        for (i, (cell, faces)) in self.cells.iter().zip(self.faces.windows(2)).enumerate() {
            let across = |value: &dyn Fn(&Face) -> f64| ratio * (value(&faces[1]) - value(&faces[0]));
            let weight =
                |face: &Face| ratio * ratio / plasma.eps * (electrons + cell.stiffness / face.density);
            let (mut left, mut right, mut load) = (0.0, 0.0, cell.pressure + electrons * old[i]);
            if plasma.periodic || (1..plasma.cells - 1).contains(&i) {
                (left, right) = (weight(&faces[0]), weight(&faces[1]));
                load -= cell.stiffness * across(&|face| face.momentum / face.density)
                    + electrons * across(&|face| face.momentum - face.viscosity);
            } else {
                load -= electrons * across(&|face| face.flux);
            }
            self.matrix.set_row(i, [-left, 1.0 + left + right, -right]);
            self.loads[i] = load;
        }
        self.mean = self.loads.iter().sum::<f64>() / plasma.cells as f64;
        self.deviations
            .iter_mut()
            .zip(&self.loads)
            .for_each(|(deviation, load)| *deviation = load - self.mean);
        match plasma.periodic {
            true => self.matrix.solve_cyclic(&mut self.deviations),
            false => self.matrix.solve(&mut self.deviations),
        }
    }
}

fn divergence(what: &str, equation: &str, cell: usize) -> Failure {
    let cause = format!("the linear iteration {what}; take shorter steps, or the scheme `implicit`");
    Failure::new(cause).in_equation(equation).in_cell(cell)
}
