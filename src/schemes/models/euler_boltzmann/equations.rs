//! The staggered mesh, and the discrete equations of one cell and of the face on its left.

use super::dual::Dual;
use crate::schemes::property::Sum;

pub(super) const NAMES: [&str; 3] = ["n", "u", "p"];

/// The unknowns in the equations of a cell, each as its field and its distance to the right.
pub(super) const STENCIL: [(usize, isize); 10] =
    [(0, -2), (0, -1), (0, 0), (0, 1), (1, -1), (1, 0), (1, 1), (2, -1), (2, 0), (2, 1)];

/// A state is the density n, the velocity u on the left face, and the ion pressure p, each for all the cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plasma {
    pub cells: usize,
    /// If not, the ends are open: a ghost copies the end cell, and an end face has the velocity of the next.
    pub periodic: bool,
    pub eps: f64,
    pub gamma: f64,
    pub electron_temperature: f64,
}

/// What the equation for p gets back of the energy that the scheme dissipates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Heating {
    None,
    /// The kinetic energy: the paper's source S.
    Kinetic,
    /// The free energy of the electrons as well.
    Total,
}

impl Plasma {
    /// The cell whose value of a field is found `offset` cells to the right of `cell`.
    pub fn neighbour(&self, field: usize, cell: usize, offset: isize) -> usize {
        let (place, cells) = (cell as isize + offset, self.cells as isize);
        match self.periodic {
            true if (0..cells).contains(&place) => place as usize,
            true => place.rem_euclid(cells) as usize,
            false => place.clamp(isize::from(field == 1), cells - 1) as usize,
        }
    }

    pub fn value(&self, state: &[f64], field: usize, cell: usize, offset: isize) -> f64 {
        state[field * self.cells + self.neighbour(field, cell, offset)]
    }

    /// The values of the [`STENCIL`], with derivatives by the first `N` of them.
    pub fn around<const N: usize>(&self, state: &[f64], cell: usize) -> Around<N> {
        let unknown = |k: usize| Dual::unknown(self.value(state, STENCIL[k].0, cell, STENCIL[k].1), k);
        Around { n: [0, 1, 2, 3].map(unknown), u: [4, 5, 6].map(unknown), p: [7, 8, 9].map(unknown) }
    }

    /// P = p + Te n.
    pub fn total_pressure(&self, state: &[f64], cell: usize) -> f64 {
        state[2 * self.cells + cell] + self.electron_temperature * state[cell]
    }

    /// The largest P + eps n u^2, against which errors in a pressure are measured.
    pub fn pressure_scale(&self, state: &[f64]) -> f64 {
        let ram = |cell: usize| self.eps * state[cell] * state[self.cells + cell].powi(2);
        (0..self.cells)
            .map(|cell| self.total_pressure(state, cell) + ram(cell))
            .fold(f64::MIN_POSITIVE, f64::max)
    }

    /// n u on the left face of a cell.
    pub fn momentum(&self, state: &[f64], cell: usize) -> f64 {
        0.5 * (self.value(state, 0, cell, -1) + self.value(state, 0, cell, 0)) * self.value(state, 1, cell, 0)
    }

    pub fn sound_speed(&self, state: &[f64], cell: usize) -> f64 {
        let ions = self.gamma * state[2 * self.cells + cell].max(0.0) / state[cell];
        ((ions + self.electron_temperature) / self.eps).sqrt()
    }

    /// The sum over the cells of eps n u^2/2 + p/(gamma - 1) + Te n (ln n - 1).
    pub fn energy(&self, state: &[f64]) -> Sum {
        let in_cell = |cell: usize| {
            let (n, [left, right]) = (state[cell], [0, 1].map(|offset| self.value(state, 1, cell, offset)));
            let electrons = Sum::of(&[n * n.ln(), -n]) * self.electron_temperature;
            electrons
                + 0.25 * self.eps * n * (left * left + right * right)
                + state[2 * self.cells + cell] / (self.gamma - 1.0)
        };
        (0..self.cells).map(in_cell).collect()
    }

    /// The differences across a cell of what leaves it: dF, dK + dP/eps and dG + (gamma - 1) p du.
    pub fn outflows<const N: usize>(&self, at: &Around<N>) -> [Dual<N>; 3] {
        let (Around { n, u, p }, mass) = (at, at.mass_fluxes());
        let convection = |left: usize| ((mass[left] + mass[left + 1]) * 0.5).upwind(u[left], u[left + 1]);
        // Each total pressure is rounded alike for its two faces, so the division by eps makes no momentum.
        let total = |i: usize| p[i] + n[i + 1] * self.electron_temperature;
        [
            mass[2] - mass[1],
            convection(1) - convection(0) + (total(1) - total(0)) * self.eps.recip(),
            at.pressure_outflow() + p[1].positive_part() * (u[2] - u[1]) * (self.gamma - 1.0),
        ]
    }

    /// The source S of a cell through which the mean flux of mass is `mass`. `ratio` is dt/dx.
    pub fn friction<const N: usize>(
        &self,
        old: &Around<0>,
        new: &Around<N>,
        mass: Dual<N>,
        ratio: f64,
    ) -> Dual<N> {
        let square = |x: Dual<N>| x * x;
        let changes = square(new.u[1] - old.u[1].value) + square(new.u[2] - old.u[2].value);
        (changes * (0.5 * old.n[2].value / ratio) + mass.abs() * square(new.u[2] - new.u[1]))
            * (0.5 * self.eps * (self.gamma - 1.0))
    }

    /// The residuals of the implicit scheme.
    pub fn residuals<const N: usize>(
        &self,
        heating: Heating,
        old: &Around<0>,
        new: &Around<N>,
        ratio: f64,
    ) -> [Dual<N>; 3] {
        let ([mass, momentum, pressure], fluxes) = (self.outflows(new), new.mass_fluxes());
        let friction = || self.friction(old, new, (fluxes[1] + fluxes[2]) * 0.5, ratio);
        let source = match heating {
            Heating::None => 0.0.into(),
            Heating::Kinetic => friction(),
            Heating::Total => {
                friction() + new.mixing(old, ratio) * ((self.gamma - 1.0) * self.electron_temperature)
            }
        };
        [
            new.n[2] - old.n[2].value + mass * ratio,
            new.momentum() - old.momentum().value + momentum * ratio,
            new.p[1] - old.p[1].value + (pressure - source) * ratio,
        ]
    }
}

/// The values around a cell. Its own are `n[2]` and `p[1]`, and its faces have `u[1]` and `u[2]`.
pub(super) struct Around<const N: usize> {
    pub n: [Dual<N>; 4],
    pub u: [Dual<N>; 3],
    pub p: [Dual<N>; 3],
}

impl<const N: usize> Around<N> {
    /// F, on the faces that have `u`.
    pub fn mass_fluxes(&self) -> [Dual<N>; 3] {
        [0, 1, 2].map(|face| self.u[face].upwind(self.n[face], self.n[face + 1]))
    }

    /// dG.
    pub fn pressure_outflow(&self) -> Dual<N> {
        self.u[2].upwind(self.p[1], self.p[2]) - self.u[1].upwind(self.p[0], self.p[1])
    }

    /// n u on the left face.
    pub fn momentum(&self) -> Dual<N> {
        (self.n[1] + self.n[2]) * self.u[1] * 0.5
    }

    /// D, which is not negative: the rate at which implicit upwinding lowers n ln n.
    pub fn mixing(&self, old: &Around<0>, ratio: f64) -> Dual<N> {
        let (n, u) = (&self.n, &self.u);
        Dual::from(old.n[2].value).relative_entropy(n[2]) * ratio.recip()
            + u[1].positive_part() * n[1].relative_entropy(n[2])
            + (u[2] * -1.0).positive_part() * n[3].relative_entropy(n[2])
    }
}
