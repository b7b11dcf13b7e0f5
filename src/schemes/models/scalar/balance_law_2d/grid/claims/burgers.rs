//! The trials that are about Burgers' equation with the source u div z, on a periodic grid of unit squares.

use std::ops::RangeInclusive;

use super::cases::laws;
use super::checks::near;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{End, Failure};
use crate::schemes::models::scalar::balance_law_2d::grid::balanced::{StandingWaves, poisson_split};
use crate::schemes::models::scalar::balance_law_2d::grid::scheme::{Method, OnGrid, SourceTerm};
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::trials::unit_step;
use crate::schemes::property::{Draw, Step, Trial};

/// The tabulated primitives are right to rounding at the scale of the whole range of states, in a step of up to 10.
const SCALE: f64 = 10.0;

struct Torus {
    scheme: OnGrid,
    side: usize,
    courant: f64,
}

impl Torus {
    fn new(draw: &mut Draw, method: Method, limit: f64) -> Self {
        let side = draw.count("cells", 2..=5);
        let grid =
            Grid::uniform([0.0, side as f64], [0.0, side as f64], [side; 2]).expect("the grid is small");
        let scheme = OnGrid::new(method, grid, [const { End::Periodic }; 4], laws(0, 0).1);
        Self { scheme, side, courant: draw.real("cfl", 0.0..=limit) }
    }

    /// The cell so many columns and rows from `cell`.
    fn near(&self, cell: usize, offsets: [isize; 2]) -> usize {
        let (i, j) = near(&self.scheme.padded, cell, offsets);
        i - 1 + self.side * (j - 1)
    }

    /// Sets the `jumps` of z into each cell, from the west and from the south.
    fn force(&mut self, jumps: Vec<[f64; 2]>, limiter: bool) {
        let (law, _) = laws(0, 0);
        let rate = |cell: usize| {
            (jumps[cell][0]
                + jumps[self.near(cell, [1, 0])][0]
                + jumps[cell][1]
                + jumps[self.near(cell, [0, 1])][1])
                / 2.0
        };
        self.scheme.forcing = match self.scheme.method.is_balanced() {
            true => StandingWaves { flows: [law.flow.clone(), law.flow.clone()], jumps, limiter }.into(),
            false => SourceTerm::Split {
                source: Source::Plain(law.gain.clone()),
                rates: (0..jumps.len()).map(rate).collect(),
            },
        };
    }

    fn draw_jumps(&mut self, draw: &mut Draw, range: RangeInclusive<f64>, limiter: bool) {
        self.force(draw.field("jumps", 2 * self.side * self.side, range).as_chunks().0.to_vec(), limiter);
    }

    /// Steps each of the `states` by one step that suits them all.
    fn steps(&mut self, states: &[&[f64]]) -> Result<Vec<Step>, Failure> {
        self.scheme.inflow = extent(&states.concat());
        let dt = self.courant * unit_step(&mut self.scheme, states[0]).min(10.0);
        states.iter().map(|state| Step::of(&mut self.scheme, state, dt)).collect()
    }
}

/// For states from `least` to 1, up to a Courant `limit`.
pub fn order(draw: &mut Draw, least: f64, limit: f64) -> Trial {
    let mut torus = Torus::new(draw, Method::WellBalanced, limit);
    torus.draw_jumps(draw, -0.1..=0.1, false);
    let [u, v] = ["u", "v"].map(|name| draw.field(name, torus.side.pow(2), least..=1.0));
    let higher: Vec<f64> = u.iter().zip(v).map(|(u, v)| u.max(v)).collect();
    let steps = torus.steps(&[&u, &higher])?;
    Ok(steps[1].ends_between(|i| steps[0].after()[i]..=f64::INFINITY).scale(SCALE))
}

/// For jumps from `least` to 0.1.
pub fn positivity(draw: &mut Draw, least: f64) -> Trial {
    let mut torus = Torus::new(draw, Method::WellBalanced, 1.0);
    torus.draw_jumps(draw, least..=0.1, true);
    let u = draw.field("u", torus.side.pow(2), 0.0..=1.0);
    Ok(torus.steps(&[&u])?[0].stays_positive().scale(SCALE))
}

pub fn steady_state(draw: &mut Draw, method: Method) -> Trial {
    let mut torus = Torus::new(draw, method, 1.0);
    let (side, w) = (torus.side, draw.real("w", 1.0..=3.0));
    let z = draw.field("z", 2 * side, -0.5..=0.5);
    let u: Vec<f64> = (0..side * side).map(|cell| w + z[cell % side] + z[side + cell / side]).collect();
    let jumps = |cell: usize| [[-1, 0], [0, -1]].map(|upwind| u[cell] - u[torus.near(cell, upwind)]);
    torus.force((0..side * side).map(jumps).collect(), false);
    Ok(torus.steps(&[&u])?[0].is_steady())
}

/// The state is not periodic, so this leaves out the first row and column.
pub fn poisson(draw: &mut Draw) -> Trial {
    let mut torus = Torus::new(draw, Method::WellBalanced, 1.0);
    let side = torus.side;
    let u: Vec<f64> = (0..side * side).map(|cell| 2.0 + (cell % side + cell / side) as f64 / 2.0).collect();
    torus.force(poisson_split(&vec![1.0; side * side], [side; 2], [1.0; 2]), false);
    let inner = |u: &[f64]| (side..u.len()).filter(|cell| cell % side > 0).map(|cell| u[cell]).collect();
    Ok(torus.steps(&[&u])?[0].map(inner).is_steady())
}
