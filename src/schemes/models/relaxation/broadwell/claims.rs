//! What the schemes for Broadwell's gas preserve.

use super::scheme::{Broadwell, Densities, Method, entropy, maxwellian, moments};
use crate::schemes::fv::functional::x_ln_x;
use crate::schemes::fv::{End, Ends, Failure, Line};
use crate::schemes::models::trials::{advance, unit_step};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// Two beams that meet, with nothing at rest.
const BEAMS: &str = "cells = 2; plus = 1; minus = 1; eps = 0.5";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on =
        |check: fn(Sample, &mut Draw) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, method), draw);
    let (dissipation, sign) =
        ("the sum of f ln f is dissipated in each cell", "f+, f0 and f- stay non-negative");
    let hypotheses = match method {
        Method::Penalised => "any eps and any beta >= rho, up to Courant number 1",
        Method::Explicit => "up to Courant number 1, which includes 3 dt rho <= eps",
        Method::Relaxed => "up to Courant number 1",
    };
    let rate = match method {
        Method::Relaxed => "a uniform gas takes z = A in one step",
        _ => "in a uniform gas, z - A is multiplied by exp(-rho dt/eps), to second order in dt/eps",
    };
    let mut claims = vec![
        Claim::proved(Entropy, &format!("{dissipation}; {hypotheses}"), on(cell_entropy)),
        Claim::proved(Positivity, &format!("{sign}; {hypotheses}"), on(positivity)),
        Claim::proved(WellBalanced, "uniform Maxwellians are kept", on(equilibrium)),
        Claim::proved(
            Conservation,
            "the integrals of rho and m are constant, and between walls that of rho",
            on(conservation),
        ),
        Claim::proved(
            Other("transport"),
            "with dt = dx, rho and m are those of beams that have moved by one cell",
            on(transport),
        ),
        Claim::proved(Other("equilibrium"), rate, on(relaxation)),
    ];
    let limit = "the step tends to that of `relaxed` at a fixed dt, and equals it at eps = 0";
    let (condition, counterexample) = match method {
        Method::Penalised => ("if beta is below rho", format!("{BEAMS}; fixed = 1; beta = 0.05")),
        Method::Explicit => ("for a step above eps", format!("{BEAMS}; cfl = 12")),
        Method::Relaxed => return claims,
    };
    claims.extend([
        Claim::fails(Entropy, &format!("{dissipation}, {condition}"), &counterexample, on(cell_entropy)),
        Claim::fails(Positivity, &format!("{sign}, {condition}"), &counterexample, on(positivity)),
        Claim::proved(Asymptotic, limit, on(fluid_limit))
            .unless((method == Method::Explicit).then_some(BEAMS)),
    ]);
    claims
}

/// A periodic gas on cells of width 1, with densities in [0, 1].
struct Sample {
    scheme: Broadwell,
    cells: Vec<Densities>,
    cfl: f64,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method) -> Self {
        let count = draw.count("cells", 2..=12);
        let [plus, rest, minus] = ["plus", "rest", "minus"].map(|name| draw.field(name, count, 0.0..=1.0));
        let scheme = Broadwell {
            method,
            line: Line::uniform(0.0, count as f64, count),
            ends: Ends::PERIODIC,
            eps: draw.magnitude("eps", 1e-3..=1e3),
            beta: (draw.count("fixed", 0..=1) == 1).then(|| draw.magnitude("beta", 4.0..=40.0)),
        };
        Self {
            scheme,
            cells: (0..count).map(|i| [plus[i], rest[i], minus[i]]).collect(),
            cfl: draw.magnitude("cfl", 0.05..=1.0),
        }
    }

    fn dt(&mut self) -> f64 {
        self.cfl * unit_step(&mut self.scheme, self.cells.as_flattened())
    }

    fn step(&mut self) -> Result<Step, Failure> {
        let dt = self.dt();
        Step::of(&mut self.scheme, self.cells.as_flattened(), dt)
    }
}

fn cell_entropy(mut sample: Sample, _: &mut Draw) -> Trial {
    let (step, dt, cells) = (sample.step()?, sample.dt(), &sample.cells);
    let n = cells.len();
    let flux = |face: usize| Sum::from(x_ln_x(cells[(face + n - 1) % n][0])) - x_ln_x(cells[face % n][2]);
    let in_cell = |state: &[f64], i: usize| Sum::of(&entropy(state.as_chunks().0[i]));
    Ok(step.dissipates_in_cells(n, in_cell, |i| (flux(i) - flux(i + 1)) * dt).scale(1.0))
}

fn positivity(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(sample.step()?.stays_positive().tolerance(1e-15))
}

fn equilibrium(mut sample: Sample, _: &mut Draw) -> Trial {
    let uniform = maxwellian(sample.cells[0]);
    sample.cells.fill(uniform);
    Ok(sample.step()?.is_steady())
}

fn conservation(mut sample: Sample, draw: &mut Draw) -> Trial {
    let walls = draw.count("walls", 0..=1) == 1;
    if walls {
        sample.scheme.ends = Ends { left: End::Wall, right: End::Wall };
    }
    let step = sample.step()?;
    let total =
        |i: usize| step.conserves(|state| state.as_chunks().0.iter().map(|&f| moments(f)[i]).collect(), 0.0);
    Ok(Check::all((0..if walls { 1 } else { 2 }).map(total)).scale(1.0))
}

/// Collisions keep rho and m, so those show the transport alone, whatever the step does to z.
fn transport(mut sample: Sample, _: &mut Draw) -> Trial {
    let (old, n) = (&sample.cells, sample.cells.len());
    sample.scheme.eps = sample.scheme.eps.max(1.0);
    let new = advance(&mut sample.scheme, old.as_flattened(), 1, 1.0)?;
    let found =
        new.as_chunks().0.iter().flat_map(|&[plus, rest, minus]| [plus + 2.0 * rest + minus, plus - minus]);
    let expected = (0..n).flat_map(|i| {
        let (plus, minus) = (old[(i + n - 1) % n][0], old[(i + 1) % n][2]);
        [plus + 2.0 * old[i][1] + minus, plus - minus]
    });
    Ok(Check::agree("a moment", &found.collect::<Vec<_>>(), &expected.collect::<Vec<_>>()))
}

/// A factor misses the exponential by at most half the square of dt/eps times the rate that it takes explicitly.
fn relaxation(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (gas, tau) = (sample.cells[0], draw.magnitude("tau", 1e-4..=0.1));
    let [rho, m, z] = moments(gas);
    if rho == 0.0 {
        return Ok(Check::rejected());
    }
    let (limit, dt) = (0.5 * (rho + m * m / rho), 0.5);
    sample.cells.fill(gas);
    sample.scheme.eps = dt / tau;
    let new = advance(&mut sample.scheme, sample.cells.as_flattened(), 1, dt)?;
    let (factor, explicit_rate) = match sample.scheme.method {
        Method::Penalised => ((-rho * tau).exp(), sample.scheme.beta.map_or(0.0, |beta| beta - rho)),
        Method::Explicit => ((-rho * tau).exp(), rho),
        Method::Relaxed => (0.0, 0.0),
    };
    let error = Sum::of(&[new[0], new[2], -limit, -factor * (z - limit)]);
    let bound = 0.5 * (explicit_rate * tau).powi(2) * (z - limit).abs();
    Ok(Check::all([error, -error].map(|error| Check::at_most("the error of z", error, bound))))
}

fn fluid_limit(sample: Sample, _: &mut Draw) -> Trial {
    let after = |mut scheme: Broadwell| Ok(advance(&mut scheme, sample.cells.as_flattened(), 1, sample.cfl)?);
    let limit = after(Broadwell { method: Method::Relaxed, ..sample.scheme.clone() })?;
    Check::reaches(&limit, |eps| after(Broadwell { eps, ..sample.scheme.clone() }))
}
