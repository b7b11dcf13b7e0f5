//! What the schemes on a grid preserve. docs/models/balance-law-2d.md writes out the inequalities.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use super::balanced::{StandingWaves, poisson_split};
use super::scheme::{Method, OnGrid, SourceTerm};
use super::split_fluxes::SplitFluxes;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{End, Failure};
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::specimens::{BURGERS, CUBIC, MIRRORED, QUARTIC, WAVY};
use crate::schemes::models::trials::{distance, unit_step};
use crate::schemes::property::Property::{
    Conservation, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// Pairs of fluxes. The first two are convex, with speeds of the sign of u.
static PAIRS: LazyLock<[Arc<SplitFluxes>; 4]> = LazyLock::new(|| {
    [[&BURGERS, &BURGERS], [&QUARTIC, &BURGERS], [&CUBIC, &WAVY], [&MIRRORED, &CUBIC]]
        .map(|pair| Arc::new(SplitFluxes::new(pair.map(|law| law.flux.clone()), [-2.0, 2.0])))
});

/// The hypotheses of a claim: the last pair of fluxes, the least state, and the largest Courant number.
#[derive(Clone, Copy)]
struct Scope {
    method: Method,
    pairs: usize,
    least: f64,
    courant: f64,
}

type Test = fn(&mut Draw, Scope) -> Trial;

const ORDER: &str = "the step keeps order, so Kruzhkov's inequalities hold in each cell";
const BOUNDS: &str = "without a source, each value stays within the range of its nine neighbours";
const STEADY: &str = "for Burgers' equation with the source u div z, u = w + z_x(x) + z_y(y) is kept";

/// The state in the west is slowed by its jump, while its transverse wave keeps the full speed.
const OVERTAKEN: &str = "cells = 3; cfl = 1; u = [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1, 0.2, 0.9995]; \
                         jumps = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -0.06, 0]; \
                         v = [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1]";

pub(in crate::schemes::models::scalar::balance_law_2d) fn of(method: Method) -> Vec<Claim> {
    let general = matches!(method, Method::Kinetic | Method::Strang | Method::Donor);
    let within = |least: f64, courant: f64, test: Test| {
        move |draw: &mut Draw| {
            test(draw, Scope { method, pairs: if general { 3 } else { 1 }, least, courant })
        }
    };
    let widest = |test: Test| within(if method.is_balanced() { 0.0 } else { -2.0 }, 1.0, test);
    let variation_text = "without a source, the total variation does not grow";
    let mut claims = match general {
        true => vec![
            Claim::proved(
                Entropy,
                &format!("{ORDER}; any fluxes, no source, up to Courant number 1"),
                widest(order),
            ),
            Claim::proved(Entropy, "without a source, the integral of u^2 does not grow", widest(square)),
            match method {
                Method::Strang => Claim::proved(
                    Positivity,
                    "without a source, each value stays within the range of five columns and three rows, up to Courant number 1",
                    widest(|draw, scope| bounds_within(draw, scope, 2)),
                ),
                _ => Claim::proved(Positivity, &format!("{BOUNDS}, up to Courant number 1"), widest(bounds)),
            },
            Claim::proved(TotalVariation, variation_text, widest(variation)),
        ],
        false => vec![
            Claim::proved(
                Entropy,
                &format!("{ORDER}; speeds >= 0, no source, up to Courant number 1/2"),
                within(0.0, 0.5, order),
            ),
            Claim::observed(Entropy, "the same holds up to Courant number 1", within(0.0, 1.0, order)),
            Claim::proved(
                Positivity,
                &format!("{BOUNDS}; speeds >= 0, up to Courant number 1"),
                within(0.0, 1.0, bounds),
            ),
            Claim::proved(
                TotalVariation,
                &format!("{variation_text}; speeds >= 0, up to Courant number 1/2"),
                within(0.0, 0.5, variation),
            ),
        ],
    };
    let any_sign = "for speeds of any sign";
    claims.extend(match method {
        Method::Godunov => vec![
            Claim::observed(Entropy, &format!("{ORDER}, {any_sign}, up to Courant number 1/2"), within(-2.0, 0.5, order)),
            Claim::fails(Entropy, "the same holds up to Courant number 1", "cells = 3; u = [0.5, 1, 0.5, 1, 0.5, -1, -0.5, -1, 0]; v = [-1, -1, -1, -1, 1, -1]; cfl = 1", widest(order)),
            Claim::observed(Entropy, &format!("the integral of u^2 does not grow, {any_sign}, up to Courant number 1"), widest(square)),
            Claim::observed(Positivity, &format!("{BOUNDS}, {any_sign}, up to Courant number 1"), widest(bounds)),
        ],
        Method::Sharp => vec![
            Claim::fails(Entropy, &format!("{ORDER}, {any_sign}, up to Courant number 1/2"), "cells = 5; u = [0, 0, 2, 0.5, 0, 0, 0, 0, -0.6, 0]; cfl = 0.4", within(-2.0, 0.5, order)),
            Claim::fails(Positivity, &format!("{BOUNDS}, {any_sign}"), "cells = 3; u = [1, 1, -0.9, 1, 0.8, -1, 0.9, -1, 1]; cfl = 1", widest(bounds)),
        ],
        Method::Strang => vec![Claim::fails(Positivity, BOUNDS, "cells = 5; u = [2, 1]; cfl = 1", widest(bounds))],
Method::Donor => vec![Claim::fails(Positivity, "the same holds if the Courant number is 1 along each axis", "cells = 3; u = [1, 1, 1, 1, 0.5, 1]; cfl = 2", within(-2.0, 2.0, bounds))],
        Method::WellBalanced => vec![
            Claim::observed(Entropy, "with the source u div z the step keeps order, so u stays between steady states; 0.2 <= u <= 1, jumps up to 0.1, up to Courant number 1/2", within(0.2, 0.5, forced_order)),
Claim::fails(Entropy, "the same holds up to Courant number 1", OVERTAKEN, within(0.2, 1.0, forced_order)),
            Claim::fails(Entropy, "it holds near u = 0, up to Courant number 1/2", "cells = 2; v = [0.05, 0]; jumps = -0.1; cfl = 0.5", within(0.0, 1.0, forced_order)),
            Claim::observed(Positivity, "u >= 0 is kept for the source u div z, with the limiter and jumps >= 0", within(0.0, 1.0, forced_positivity)),
            Claim::fails(Positivity, "the same holds for jumps of any sign", "cells = 3; u = [0.1, 0]; jumps = -0.1; cfl = 0.1", within(-0.1, 1.0, forced_positivity)),
            Claim::proved(WellBalanced, STEADY, widest(steady_state)),
            Claim::fails(WellBalanced, "u = 2 + (x + y)/2 is kept for the source u, split by Poisson's equation", "cells = 4; cfl = 0.5", widest(poisson)),
        ],
        _ => Vec::new(),
    });
    if method != Method::WellBalanced {
        claims.push(Claim::fails(
            WellBalanced,
            STEADY,
            "cells = 3; z = [0, 0.4, 0.1, 0, 0.3, -0.2]; w = 2; cfl = 0.5",
            widest(steady_state),
        ));
    }
    let symmetric = "with equal fluxes on a square grid, the step commutes with transposition";
    claims.extend([
        Claim::proved(WellBalanced, "without a source, constants are kept", widest(constant)),
        Claim::proved(
            Conservation,
            "without a source, the mass changes by the boundary fluxes alone",
            widest(conservation),
        ),
        match method {
            Method::Strang => Claim::fails(
                Other("symmetry"),
                symmetric,
                "cells = 3; u = [1, 0]; cfl = 0.9",
                widest(symmetry),
            ),
            _ => Claim::proved(Other("symmetry"), symmetric, widest(symmetry)),
        },
    ]);
    claims
}

/// A scheme on a periodic grid with as many rows as columns, and a state.
struct Sample {
    scheme: OnGrid,
    side: usize,
    courant: f64,
    u: Vec<f64>,
}

impl Sample {
    fn new(draw: &mut Draw, scope: Scope) -> Self {
        let aspect = draw.magnitude("aspect", 0.25..=4.0);
        Self::shaped(draw, scope, aspect, scope.least..=2.0)
    }

    fn shaped(
        draw: &mut Draw,
        Scope { method, pairs, courant, .. }: Scope,
        aspect: f64,
        states: RangeInclusive<f64>,
    ) -> Self {
        let (side, split) = (draw.count("cells", 2..=5), PAIRS[draw.count("fluxes", 0..=pairs)].clone());
        let grid = Grid::uniform([0.0, side as f64], [0.0, side as f64 * aspect], [side; 2])
            .expect("the grid is small");
        let scheme = OnGrid::new(method, grid, [const { End::Periodic }; 4], split);
        Self {
            scheme,
            side,
            courant: draw.real("cfl", 0.0..=courant),
            u: draw.field("u", side * side, states),
        }
    }

    /// Burgers' equation on square cells, with the source u div z and these jumps of z.
    fn forced(
        draw: &mut Draw,
        scope: Scope,
        states: RangeInclusive<f64>,
        jumps: RangeInclusive<f64>,
        limiter: bool,
    ) -> Self {
        let mut sample = Self::shaped(draw, Scope { pairs: 0, ..scope }, 1.0, states);
        let jumps = draw.field("jumps", 2 * sample.u.len(), jumps);
        sample.force(jumps.as_chunks().0.to_vec(), limiter);
        sample
    }

    fn force(&mut self, jumps: Vec<[f64; 2]>, limiter: bool) {
        let rate = |cell: usize| {
            (jumps[cell][0]
                + jumps[self.near(cell, 1, 0)][0]
                + jumps[cell][1]
                + jumps[self.near(cell, 0, 1)][1])
                / 2.0
        };
        self.scheme.forcing = match self.scheme.method.is_balanced() {
            true => {
                StandingWaves { flows: [BURGERS.flow.clone(), BURGERS.flow.clone()], jumps, limiter }.into()
            }
            false => SourceTerm::Split {
                source: Source::Plain(BURGERS.gain.clone()),
                rates: (0..jumps.len()).map(rate).collect(),
            },
        };
    }

    /// The cell so many columns and rows from `cell`.
    fn near(&self, cell: usize, east: isize, north: isize) -> usize {
        let wrap =
            |index: usize, offset: isize| (index as isize + offset).rem_euclid(self.side as isize) as usize;
        wrap(cell % self.side, east) + self.side * wrap(cell / self.side, north)
    }

    /// Steps each of the `states` by one step that suits them all.
    fn steps<const N: usize>(&mut self, states: [&[f64]; N]) -> Result<Vec<Step>, Failure> {
        self.scheme.inflow = extent(&states.concat());
        let dt = self.courant * unit_step(&mut self.scheme, states[0]).min(10.0);
        states.iter().map(|state| Step::of(&mut self.scheme, state, dt)).collect()
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Ok(self.steps([&self.u.clone()])?.remove(0))
    }
}

/// The tabulated primitives are right to rounding at the scale of the whole range of states, in a step of up to 10.
const SCALE: f64 = 10.0;

fn compare(mut sample: Sample, other: &[f64], c: f64) -> Trial {
    let u = sample.u.clone();
    let higher: Vec<f64> = u.iter().zip(other).map(|(u, v)| u.max(*v)).collect();
    let [above, below] = [f64::max, f64::min].map(|cut| u.iter().map(|&u| cut(u, c)).collect::<Vec<_>>());
    let steps = sample.steps([&u, &higher, &above, &below])?;
    let ordered = steps[1].ends_between(|i| steps[0].after()[i]..=f64::INFINITY);

    let supply = |i: usize| Sum::from(steps[2].after()[i]) - steps[3].after()[i] - distance(u[i], c);
    Ok(ordered.and(steps[0].dissipates_in_cells(u.len(), |u, i| distance(u[i], c), supply)).scale(SCALE))
}

fn order(draw: &mut Draw, scope: Scope) -> Trial {
    let sample = Sample::new(draw, scope);
    let other = draw.field("v", sample.u.len(), scope.least..=2.0);
    compare(sample, &other, draw.real("c", scope.least..=2.0))
}

fn forced_order(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::forced(draw, scope, scope.least..=1.0, -0.1..=0.1, false);
    let u = sample.u.clone();
    let higher: Vec<f64> =
        u.iter().zip(draw.field("v", u.len(), scope.least..=1.0)).map(|(u, v)| u.max(v)).collect();
    let steps = sample.steps([&u, &higher])?;
    Ok(steps[1].ends_between(|i| steps[0].after()[i]..=f64::INFINITY).scale(SCALE))
}

fn forced_positivity(draw: &mut Draw, scope: Scope) -> Trial {
    Ok(Sample::forced(draw, scope, 0.0..=1.0, scope.least..=0.1, true).step()?.stays_positive().scale(SCALE))
}

fn square(draw: &mut Draw, scope: Scope) -> Trial {
    Ok(Sample::new(draw, scope).step()?.dissipates(|u| u.iter().map(|u| u * u).collect(), 0.0).scale(SCALE))
}

fn bounds(draw: &mut Draw, scope: Scope) -> Trial {
    bounds_within(draw, scope, 1)
}

/// The stencil has `reach` columns on each side, and three rows.
fn bounds_within(draw: &mut Draw, scope: Scope, reach: isize) -> Trial {
    let mut sample = Sample::new(draw, scope);
    let step = sample.step()?;
    let range = |cell: usize| {
        let near = (-reach..=reach)
            .flat_map(|east| [-1, 0, 1].map(|north| sample.u[sample.near(cell, east, north)]));
        let [low, high] = extent(&near.collect::<Vec<_>>());
        low..=high
    };
    Ok(step.ends_between(range).scale(SCALE))
}

fn variation(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::new(draw, scope);
    let (step, [dx, dy]) = (sample.step()?, sample.scheme.padded.spacing);
    let of_cell = |u: &[f64], i: usize| {
        distance(u[i], u[sample.near(i, -1, 0)]) * dy + distance(u[i], u[sample.near(i, 0, -1)]) * dx
    };
    Ok(step.dissipates(|u| (0..u.len()).map(|i| of_cell(u, i)).collect(), 0.0).scale(SCALE))
}

fn conservation(draw: &mut Draw, scope: Scope) -> Trial {
    Ok(Sample::new(draw, scope).step()?.conserves(Sum::of, 0.0).scale(1.0))
}

fn constant(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::new(draw, scope);
    sample.u = vec![sample.u[0]; sample.u.len()];
    Ok(sample.step()?.is_steady())
}

fn symmetry(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::shaped(draw, Scope { pairs: 0, ..scope }, 1.0, scope.least..=2.0);
    let (u, side) = (sample.u.clone(), sample.side);
    let transpose =
        |u: &[f64]| (0..u.len()).map(|cell| u[cell / side + side * (cell % side)]).collect::<Vec<_>>();
    let steps = sample.steps([&u, &transpose(&u)])?;
    Ok(Check::agree("the transposed step", steps[1].after(), &transpose(steps[0].after())).scale(SCALE))
}

fn steady_state(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::shaped(draw, Scope { pairs: 0, ..scope }, 1.0, 0.0..=0.0);
    let (side, w) = (sample.side, draw.real("w", 1.0..=3.0));
    let z = draw.field("z", 2 * side, -0.5..=0.5);
    sample.u = (0..side * side).map(|cell| w + z[cell % side] + z[side + cell / side]).collect();
    let jumps = |cell: usize| {
        [sample.near(cell, -1, 0), sample.near(cell, 0, -1)].map(|upwind| sample.u[cell] - sample.u[upwind])
    };
    sample.force((0..side * side).map(jumps).collect(), false);
    Ok(sample.step()?.is_steady())
}

/// The state is not periodic, so this leaves out the first row and column.
fn poisson(draw: &mut Draw, scope: Scope) -> Trial {
    let mut sample = Sample::shaped(draw, Scope { pairs: 0, ..scope }, 1.0, 0.0..=0.0);
    let side = sample.side;
    sample.u = (0..side * side).map(|cell| 2.0 + (cell % side + cell / side) as f64 / 2.0).collect();
    sample.force(poisson_split(&vec![1.0; side * side], [side; 2], [1.0; 2]), false);
    Ok(sample
        .step()?
        .map(|u| (side..u.len()).filter(|cell| cell % side > 0).map(|cell| u[cell]).collect())
        .is_steady())
}
