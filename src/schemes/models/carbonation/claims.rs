//! What the carbonation schemes preserve. docs/models/carbonation.md writes out the two balances.

use super::scheme::{Carbonation, Flux, Parameters, split};
use crate::schemes::fv::Failure;
use crate::schemes::fv::functional::x_ln_x;
use crate::schemes::models::trials::{advance, distance, integral, squared_distance};
use crate::schemes::property::Property::{Conservation, Entropy, Other, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// A tridiagonal solve on an uneven mesh loses about a digit more than a sum does.
const TOLERANCE: f64 = 1e-12;

/// A stiff exchange behind a frozen front: the gas takes up the old u, and u loses less than that.
const STIFF: &str = "cells = 1; kappa_u = 0.01; kappa_v = 0.01; alpha = 0; beta = 10; M = 2; g = 1; gamma_r = 1; u = 2; gamma_v = 1";
/// The front moves into concrete that holds no carbon dioxide.
const ADVANCING: &str =
    "cells = 4; kappa_v = 0.1; dt = 0.1; g = 1; gamma_r = 1; u = 1; gamma_v = 1; level = 1";
/// The same with a layer at the front that is far thinner than a cell.
const STEEP: &str = "cells = 4; kappa_v = 0.01; beta = 0; dt = 0.1; g = 1; gamma_r = 1; u = 1; gamma_v = 1";

pub(super) fn of(flux: Flux) -> Vec<Claim> {
    let on =
        |check: fn(Sample, &mut Draw) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, flux), draw);
    let entropy = "for any convex phi, H = s I(phi(u) + phi(gamma v)/gamma) obeys its balance; any mesh, step and data >= 0";
    let bounds = "u and gamma v stay in [0, M] if they and their surface values are; any mesh and step";
    let mut claims = match flux {
        Flux::Fitted => vec![
            Claim::proved(Entropy, entropy, on(entropy_balance)),
            Claim::proved(
                Entropy,
                "H + dt beta s I(phi(u)) does not grow, for phi = (z - g)^2, alpha = 0 and g = gamma r",
                on(lyapunov),
            ),
            Claim::fails(
                Entropy,
                "H alone does not grow, with a frozen front",
                &format!("{STIFF}; level = 1"),
                on(bare_entropy),
            ),
            Claim::fails(Entropy, "H alone does not grow, with a moving front", ADVANCING, on(bare_entropy)),
            Claim::proved(Positivity, bounds, on(maximum_principle)),
            Claim::proved(Other("front"), "the front advances, by at most dt alpha M", on(front)),
            Claim::observed(
                Other("front"),
                "s/sqrt(t) tends to a constant, for constant surface values > 0",
                on(square_root_law),
            )
            .slow(),
            Claim::fails(
                Conservation,
                "the mass changes by the boundary fluxes alone",
                STIFF,
                on(|sample, _| mass_balance(sample, false)),
            ),
        ],
        Flux::Centred => vec![
            Claim::fails(Entropy, entropy, "dt = 7; u = [1, 0.7]; phi = 1", on(entropy_balance)),
            Claim::fails(Positivity, bounds, STEEP, on(maximum_principle)),
        ],
    };
    claims.extend([
        Claim::proved(
            WellBalanced,
            "u = g, v = r is kept when alpha = 0 and g = gamma r; any mesh and step",
            on(equilibrium),
        ),
        Claim::proved(
            WellBalanced,
            "a constant solves the equation of every cell, however fast the mesh moves",
            on(moving_mesh),
        ),
        Claim::proved(
            Conservation,
            "s I(u + v) changes by the boundary fluxes, less dt beta s I(u' - u) from the lagged exchange",
            on(|sample, _| mass_balance(sample, true)),
        ),
    ]);
    claims
}

/// A scheme, a step and a state in which u and gamma v lie in [0, `bound`].
struct Sample {
    scheme: Carbonation,
    state: Vec<f64>,
    dt: f64,
    bound: f64,
}

impl Sample {
    fn new(draw: &mut Draw, flux: Flux) -> Self {
        let line = draw.line(1..=29);
        let parameters = Parameters {
            kappa: ["kappa_u", "kappa_v"].map(|name| draw.magnitude(name, 1e-3..=10.0)),
            alpha: draw.magnitude("alpha", 1e-2..=10.0),
            beta: draw.magnitude("beta", 1e-2..=100.0),
            gamma: draw.magnitude("gamma", 0.1..=10.0),
        };
        let (dt, bound) = (draw.magnitude("dt", 1e-4..=10.0), draw.magnitude("M", 0.1..=10.0));
        let mut field = |surface, name, unit: f64| {
            let values =
                [vec![draw.real(surface, 0.0..=bound)], draw.field(name, line.cells() + 1, 0.0..=bound)];
            values.concat().iter().map(|value| value / unit).collect::<Vec<_>>()
        };
        let (u, v) = (field("g", "u", 1.0), field("gamma_r", "gamma_v", parameters.gamma));
        let scheme = Carbonation::new(line, parameters, flux, [u[0].into(), v[0].into()]);
        Self { scheme, state: [u, v, vec![draw.magnitude("s", 0.1..=10.0)]].concat(), dt, bound }
    }

    /// Sets u and gamma v to `level`: at the surface, and `everywhere` if asked.
    fn level(&mut self, level: f64, everywhere: bool) {
        let (points, values) = (self.state.len() / 2, [level, level / self.scheme.parameters.gamma]);
        for (field, value) in self.state.chunks_exact_mut(points).zip(values) {
            field[..if everywhere { points } else { 1 }].fill(value);
        }
        self.scheme.surface = values.map(Into::into);
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Step::of(&mut self.scheme, &self.state, self.dt)
    }

    /// I(phi(unit w)), the integral over (0, 1).
    fn integral(&self, w: &[f64], unit: f64, phi: &dyn Fn(f64) -> Sum) -> Sum {
        integral(self.scheme.line.widths(), &w[1..], |w| phi(unit * w))
    }

    fn entropy(&self, state: &[f64], phi: &dyn Fn(f64) -> Sum) -> Sum {
        let ((u, v, front), gamma) = (split(state), self.scheme.parameters.gamma);
        (self.integral(u, 1.0, phi) + self.integral(v, gamma, phi) / gamma) * front
    }

    /// What the surface and the front add to the entropy in a step, and what the lag in the exchange adds.
    fn supplies(&self, step: &Step, phi: &dyn Fn(f64) -> Sum) -> (Sum, Sum) {
        let Parameters { kappa, alpha, beta, gamma } = self.scheme.parameters;
        let ((old_u, _, old_front), (u, v, front)) = (split(step.before()), split(step.after()));
        let surface =
            (phi(u[0]) - phi(u[1])) * kappa[0] + (phi(gamma * v[0]) - phi(gamma * v[1])) * (kappa[1] / gamma);
        let swept = phi(0.0) * ((front - old_front) * (1.0 + 1.0 / gamma));
        let taken = (phi(0.0) - phi(u[u.len() - 1])) * (self.dt * alpha);
        let lag = (self.integral(old_u, 1.0, phi) - self.integral(u, 1.0, phi)) * (self.dt * beta * front);
        (surface * (self.dt / (front * self.scheme.line.gap(0))) + swept + taken, lag)
    }
}

fn entropy_balance(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (kind, level) = (draw.count("phi", 0..=2), draw.real("level", 0.0..=sample.bound));
    let phi = |z: f64| match kind {
        0 => squared_distance(z, level),
        1 => distance(z, level),
        _ => Sum::from(x_ln_x(z)) - z,
    };
    let step = sample.step()?;
    let (boundary, lag) = sample.supplies(&step, &phi);
    Ok(step.dissipates(|state| sample.entropy(state, &phi), boundary + lag).tolerance(TOLERANCE))
}

fn lyapunov(mut sample: Sample, _: &mut Draw) -> Trial {
    let level = sample.state[0];
    sample.level(level, false);
    sample.scheme.parameters.alpha = 0.0;
    let (step, phi) = (sample.step()?, |z| squared_distance(z, level));
    Ok(step
        .dissipates(|state| sample.entropy(state, &phi), sample.supplies(&step, &phi).1)
        .tolerance(TOLERANCE))
}

fn bare_entropy(mut sample: Sample, draw: &mut Draw) -> Trial {
    let level = draw.real("level", 0.0..=sample.bound);
    Ok(sample.step()?.dissipates(|state| sample.entropy(state, &|z| squared_distance(z, level)), 0.0))
}

fn mass_balance(mut sample: Sample, with_lag: bool) -> Trial {
    let step = sample.step()?;
    let (boundary, lag) = sample.supplies(&step, &Sum::from);
    let inflow = if with_lag { boundary + lag } else { boundary };
    Ok(step.conserves(|state| sample.entropy(state, &Sum::from), inflow).tolerance(TOLERANCE))
}

fn maximum_principle(mut sample: Sample, _: &mut Draw) -> Trial {
    let gamma = sample.scheme.parameters.gamma;
    let scaled = sample.step()?.map(|state| {
        let (u, v, _) = split(state);
        u.iter().copied().chain(v.iter().map(|v| gamma * v)).collect()
    });
    Ok(scaled.stays_within(0.0..=sample.bound).tolerance(TOLERANCE))
}

fn front(mut sample: Sample, _: &mut Draw) -> Trial {
    let (last, reach) = (sample.state.len() - 1, sample.dt * sample.scheme.parameters.alpha * sample.bound);
    Ok(sample.step()?.part(last..last + 1).ends_between(|_| sample.state[last]..=sample.state[last] + reach))
}

/// Once the start is forgotten, four times as long doubles the depth. Long steps reach that late time, and
/// short ones measure: on a coarse mesh the speed of the front swings from step to step.
fn square_root_law(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.level(sample.bound, true);
    let (mut time, mut depths) = (1e-2, Vec::new());
    for steps in [8; 25].into_iter().chain([200; 4]) {
        (sample.dt, time) = (3.0 * time / steps as f64, 4.0 * time);
        sample.state = advance(&mut sample.scheme, &sample.state, steps, sample.dt)?;
        depths.push(split(&sample.state).2);
    }
    Ok(Check::equal("the depth", depths[28], 2.0 * depths[27]).tolerance(1e-2))
}

fn equilibrium(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.level(sample.bound, true);
    sample.scheme.parameters.alpha = 0.0;
    Ok(sample.step()?.is_steady().tolerance(TOLERANCE))
}

/// The front's own condition is not met by a constant, so this looks at the rows that the step left for u.
fn moving_mesh(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.scheme.parameters.beta = 0.0;
    let step = sample.step()?;
    let (kept, matrix) = (split(step.before()).2 * split(step.after()).2 / sample.dt, &sample.scheme.matrix);
    let row = |(i, width): (usize, &f64)| {
        Check::equal(
            "a row's sum",
            Sum::of(&[matrix.lower[i], matrix.diagonal[i], matrix.upper[i]]),
            kept * width,
        )
    };
    Ok(Check::all((1..).zip(sample.scheme.line.widths()).map(row)))
}
