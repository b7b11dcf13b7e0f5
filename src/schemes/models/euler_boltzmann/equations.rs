//! The staggered mesh, and the discrete equations of one cell and of the face on its left.

use crate::schemes::fv::jacobian::Number;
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

    /// The values of the [`STENCIL`].
    pub fn stencil(&self, state: &[f64], cell: usize) -> [f64; STENCIL.len()] {
        STENCIL.map(|(field, offset)| self.value(state, field, cell, offset))
    }

    pub fn around(&self, state: &[f64], cell: usize) -> Around<f64> {
        self.stencil(state, cell).into()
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

    /// The largest density, speed and pressure, against which changes of n, u and p are measured. The speed includes
    /// that of sound, as far as the mesh speed `1 / ratio` = dx/dt, since rounding in P moves u by so much.
    pub fn scales(&self, state: &[f64], ratio: f64) -> [f64; 3] {
        let largest =
            |size: &dyn Fn(usize) -> f64| (0..self.cells).map(size).fold(f64::MIN_POSITIVE, f64::max);
        let sound = largest(&|cell| self.sound_speed(state, cell)).min(ratio.recip());
        [
            largest(&|cell| state[cell]),
            largest(&|cell| state[self.cells + cell].abs()) + sound,
            self.pressure_scale(state),
        ]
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
    pub fn outflows<T: Number>(&self, at: &Around<T>) -> [T; 3] {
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
    pub fn friction<T: Number>(&self, old: &Around<f64>, new: &Around<T>, mass: T, ratio: f64) -> T {
        let square = |x: T| x * x;
        let changes = square(new.u[1] - old.u[1]) + square(new.u[2] - old.u[2]);
        (changes * (0.5 * old.n[2] / ratio) + mass.abs() * square(new.u[2] - new.u[1]))
            * (0.5 * self.eps * (self.gamma - 1.0))
    }

    /// The residuals of the implicit scheme.
    pub fn residuals<T: Number>(
        &self,
        heating: Heating,
        old: &Around<f64>,
        new: &Around<T>,
        ratio: f64,
    ) -> [T; 3] {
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
            new.n[2] - old.n[2] + mass * ratio,
            new.momentum() - old.momentum() + momentum * ratio,
            new.p[1] - old.p[1] + (pressure - source) * ratio,
        ]
    }
}

/// The values around a cell. Its own are `n[2]` and `p[1]`, and its faces have `u[1]` and `u[2]`.
pub(super) struct Around<T> {
    pub n: [T; 4],
    pub u: [T; 3],
    pub p: [T; 3],
}

impl<T> From<[T; STENCIL.len()]> for Around<T> {
    fn from([n0, n1, n2, n3, u0, u1, u2, p0, p1, p2]: [T; STENCIL.len()]) -> Self {
        Self { n: [n0, n1, n2, n3], u: [u0, u1, u2], p: [p0, p1, p2] }
    }
}

impl<T: Number> Around<T> {
    /// F, on the faces that have `u`.
    pub fn mass_fluxes(&self) -> [T; 3] {
        [0, 1, 2].map(|face| self.u[face].upwind(self.n[face], self.n[face + 1]))
    }

    /// dG.
    pub fn pressure_outflow(&self) -> T {
        self.u[2].upwind(self.p[1], self.p[2]) - self.u[1].upwind(self.p[0], self.p[1])
    }

    /// n u on the left face.
    pub fn momentum(&self) -> T {
        (self.n[1] + self.n[2]) * self.u[1] * 0.5
    }

    /// D, which is not negative: the rate at which implicit upwinding lowers n ln n.
    pub fn mixing(&self, old: &Around<f64>, ratio: f64) -> T {
        let (n, u) = (&self.n, &self.u);
        T::from(old.n[2]).relative_entropy(n[2]) * ratio.recip()
            + u[1].positive_part() * n[1].relative_entropy(n[2])
            + (-u[2]).positive_part() * n[3].relative_entropy(n[2])
    }
}
