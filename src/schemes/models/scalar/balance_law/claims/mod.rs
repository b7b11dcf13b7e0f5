//! What the schemes on an interval preserve. docs/models/balance-law.md writes out the inequalities.

mod frozen;
mod kinetic;
mod shifted;

use std::ops::RangeInclusive;

use super::method::Method;
use super::scheme::{BalanceLaw, Forcing};
use crate::schemes::fv::functional::{extent, total_variation};
use crate::schemes::fv::{End, Ends, Evolution, Failure, Line};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::specimens::{self, ANY, BURGERS, Laws, QUARTIC, Specimen};
use crate::schemes::models::trials::{advance, entropy_flux, integral, keeps_range, kruzhkov, unit_step};
use crate::schemes::property::Property::{
    Conservation, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

const STEADY: &str = "D(u) - z = constant is kept, for any z and mesh, where the speed has one sign";
const BUMP: &str = "cells = 3; z = [0, -0.5, 0]; w = 2; cfl = 0.5";
const BETWEEN: &str =
    "u stays between any two steady states whose speeds have one sign, up to Courant number 1";
const CONSERVES: &str = "without a source, the mass changes by the boundary fluxes alone";
const CONVERGES: &str =
    "a Riemann problem for Burgers' equation is solved within Kuznetsov's bound, of order sqrt(dx)";

/// The laws whose steady states are known for u > 0.
static BALANCED: Laws = &[&BURGERS, &specimens::QUADRATIC, &specimens::MIRRORED];

/// Gives a trial its scheme.
fn on(method: Method, trial: fn(&mut Draw, Method) -> Trial) -> impl Fn(&mut Draw) -> Trial {
    move |draw| trial(draw, method)
}

pub(super) fn of(method: Method) -> Vec<Claim> {
    let mut claims = match method {
        Method::Godunov | Method::EngquistOsher | Method::Splitting => baseline(method),
        Method::WellBalanced | Method::Sonic | Method::Equilibrium => shifted::claims(method),
        Method::DiscontinuousFlux => frozen::claims(method),
        _ => kinetic::claims(method),
    };
    let (mass, riemann) = (on(method, conservation), on(method, riemann));
    match method {
        Method::LinearlyImplicit | Method::ImplicitWellBalanced => claims.extend([
            Claim::fails(Conservation, CONSERVES, &kinetic::spike(method), mass),
            Claim::fails(Other("convergence"), CONVERGES, "cells = 1000; u = [2, 0]; cfl = 2", riemann),
        ]),
        Method::Thresholded => claims.push(Claim::proved(Conservation, CONSERVES, mass)),
        _ => claims.extend([
            Claim::proved(Conservation, CONSERVES, mass),
            Claim::observed(Other("convergence"), CONVERGES, riemann).slow(),
        ]),
    }
    claims
}

fn baseline(method: Method) -> Vec<Claim> {
    let entropy = match method {
        Method::Splitting => {
            "without a source, Kruzhkov's inequalities hold in each cell; any flux, up to Courant number 1"
        }
        _ => {
            "Kruzhkov's inequalities hold in each cell, with the centred source as their supply; any flux, up to Courant number 1"
        }
    };
    vec![
        Claim::proved(Entropy, entropy, on(method, centred_entropy)),
        Claim::proved(
            Positivity,
            "u >= 0 is kept for the source u z', up to Courant number 1",
            on(method, positivity),
        ),
        Claim::fails(Positivity, BETWEEN, BUMP, on(method, invariant_domain)),
        Claim::fails(WellBalanced, STEADY, BUMP, on(method, steady_state)),
        Claim::proved(
            WellBalanced,
            "u = 0 is kept where the source vanishes with it",
            on(method, zero_state),
        ),
        Claim::proved(
            TotalVariation,
            "without a source, neither the total variation nor the range of u grows, up to Courant number 1",
            on(method, variation),
        ),
    ]
}

/// A scheme on an uneven periodic mesh, whose cells have the mean width 1.
struct Sample {
    scheme: BalanceLaw,
    law: &'static Specimen,
    /// The potential in each cell.
    z: Vec<f64>,
}

impl Sample {
    /// Draws a law and a potential of up to `height`. With no height there is no source.
    fn new(draw: &mut Draw, method: Method, laws: Laws, height: f64) -> Self {
        let (law, line) = (specimens::pick(draw, laws), draw.line(1..=12));
        let z = if height > 0.0 { draw.field("z", line.cells(), -height..=height) } else { Vec::new() };
        let line = Line::graded(0.0, line.cells() as f64, line.widths());
        let jumps = (0..=z.len())
            .filter(|_| height > 0.0)
            .map(|face| z[face % z.len()] - z[(face + z.len() - 1) % z.len()])
            .collect();
        let flow = (method.shifts() || method.has_threshold()).then(|| law.flow.clone());
        let forcing =
            (height > 0.0).then(|| Forcing { source: Source::Plain(law.gain.clone()), jumps, flow });
        let mut scheme = BalanceLaw::new(method, Row::new(line, Ends::PERIODIC), law.flux.clone(), forcing);
        if method.has_threshold() {
            scheme.threshold = draw.magnitude("threshold", 0.013..=1.7);
        }
        Self { scheme, law, z }
    }

    fn cells(&self) -> usize {
        self.scheme.row.cells()
    }

    fn widths(&self) -> &[f64] {
        self.scheme.row.line.widths()
    }

    /// The cell `offset` places from `cell`.
    fn near(&self, cell: usize, offset: isize) -> usize {
        (cell as isize + offset).rem_euclid(self.cells() as isize) as usize
    }

    /// The values of `u` on the two sides of a face.
    fn sides(&self, u: &[f64], face: usize) -> [f64; 2] {
        [u[self.near(face, -1)], u[self.near(face, 0)]]
    }

    fn jump(&self, face: usize) -> f64 {
        self.scheme.forcing.as_ref().map_or(0.0, |forcing| forcing.jumps[face])
    }

    fn jumps(&mut self) -> &mut [f64] {
        self.scheme.forcing.as_mut().map_or(&mut [], |forcing| &mut forcing.jumps)
    }

    fn make_even(&mut self) {
        self.scheme.row = Row::new(Line::uniform(0.0, self.cells() as f64, self.cells()), Ends::PERIODIC);
    }

    fn set_ends(&mut self, left: End, right: End) {
        let row = Row::new(self.scheme.row.line.clone(), Ends { left, right });
        let fresh =
            BalanceLaw::new(self.scheme.method, row, self.law.flux.clone(), self.scheme.forcing.take());
        self.scheme = BalanceLaw { threshold: self.scheme.threshold, ..fresh };
    }

    fn field(&self, draw: &mut Draw, name: &str, range: RangeInclusive<f64>) -> Vec<f64> {
        draw.field(name, self.cells(), range)
    }

    /// The state whose steady states pass through `w` where z is 0.
    fn state(&self, w: &[f64]) -> Vec<f64> {
        w.iter().zip(&self.z).map(|(&w, &z)| (self.law.shift)(w, z)).collect()
    }

    /// The inverse of [`Sample::state`].
    fn invariant(&self, u: &[f64]) -> Vec<f64> {
        u.iter().zip(&self.z).map(|(&u, &z)| (self.law.shift)(u, -z)).collect()
    }

    /// A step that the scheme allows for all the `states`: any at all, if it is implicit.
    fn dt(&mut self, draw: &mut Draw, states: &[&[f64]]) -> f64 {
        if self.scheme.method.is_implicit() {
            return draw.magnitude("dt", 0.01..=1000.0);
        }
        self.scheme.inflow = extent(&states.concat());
        let unit = unit_step(&mut self.scheme, states[0]).min(10.0);
        unit * draw.real("cfl", 0.0..=self.scheme.courant_limit())
    }

    fn step(&mut self, u: &[f64], dt: f64) -> Result<Step, Failure> {
        Step::of(&mut self.scheme, u, dt)
    }

    /// Draws a step that suits `u`, and takes it. Also gives the size of the terms that its rounding comes from.
    fn advance(&mut self, draw: &mut Draw, u: &[f64]) -> Result<(Step, f64), Failure> {
        let dt = self.dt(draw, &[u]);
        Ok((self.step(u, dt)?, self.size(dt)))
    }

    fn size(&self, dt: f64) -> f64 {
        1.0 + dt * self.law.flux.max_speed([-2.0, 2.0]) / self.scheme.row.line.spacing()
    }

    /// What a monotone `flux(face, p, q)` carries out of a cell, of the entropy |u - c|.
    fn outflow(&self, u: &[f64], cell: usize, c: f64, dt: f64, flux: impl Fn(usize, f64, f64) -> f64) -> Sum {
        let through = |face: usize| entropy_flux(|p, q| flux(face, p, q), self.sides(u, face), c);
        (through(cell + 1) - through(cell)) * (dt / self.widths()[cell])
    }
}

fn given(value: f64) -> End {
    End::Given(vec![value.into()])
}

fn centred_entropy(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, if method == Method::Splitting { 0.0 } else { 1.0 });
    let (u, c) = (sample.field(draw, "u", -2.0..=2.0), draw.real("c", -2.0..=2.0));
    let dt = sample.dt(draw, &[&u]);
    let (step, Specimen { flux, gain, .. }) = (sample.step(&u, dt)?, sample.law);
    let flux = |_, p, q| if method.is_kinetic() { flux.engquist_osher(p, q) } else { flux.godunov(p, q) };
    let slope = |face: usize| sample.jump(face) / sample.sides(sample.widths(), face).iter().sum::<f64>();
    let source = |i: usize| dt * gain.value(u[i]) * (slope(i) + slope(i + 1));
    Ok(kruzhkov(&step, c, |i| sample.outflow(&u, i, c, dt, flux), source))
}

fn positivity(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS, &QUARTIC], 1.0);
    sample.scheme.limiter = draw.count("unlimited", 0..=0) == 0;
    let u = sample.field(draw, "u", 0.0..=2.0);
    Ok(sample.advance(draw, &u)?.0.stays_positive().scale(1.0))
}

fn invariant_domain(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BALANCED, 0.5);
    let w = sample.field(draw, "w", 1.0..=3.0);
    let step = sample.advance(draw, &sample.state(&w))?.0.map(|u| sample.invariant(u));
    let upwind = if sample.law.flux.speed(1.0) > 0.0 { -1 } else { 1 };
    Ok(step.ends_between(|i| w[i].min(w[sample.near(i, upwind)])..=w[i].max(w[sample.near(i, upwind)])))
}

fn steady_state(draw: &mut Draw, method: Method) -> Trial {
    let mut sample =
        Sample::new(draw, method, &[&BURGERS, &specimens::QUADRATIC, &specimens::MIRRORED, &QUARTIC], 0.5);
    if let Some(forcing) = &mut sample.scheme.forcing {
        forcing.flow = Some(sample.law.flow.clone());
    }
    let w = draw.real("w", 1.5..=3.0) * draw.pick("sign", &[1.0, -1.0]);
    let u = sample.state(&vec![w; sample.cells()]);
    // Without viscosity, the matrix of a long implicit step may be nearly singular.
    let dt = match method.is_implicit() {
        true => unit_step(&mut sample.scheme, &u) * draw.real("cfl", 0.0..=1.0),
        false => sample.dt(draw, &[&u]),
    };
    Ok(sample.step(&u, dt)?.is_steady())
}

fn zero_state(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, &[&BURGERS, &QUARTIC], 1.0);
    sample.scheme.limiter = true;
    let mut u = sample.field(draw, "u", 0.1..=2.0);
    let cells = u.len().min(3);
    u[..cells].fill(0.0);
    let middle = sample.advance(draw, &u)?.0.after()[cells / 2];
    Ok(Check::equal("a cell between zeros", Sum::of(&[1.0, -1.0, middle]), 0.0).tolerance(0.0))
}

fn variation(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    let u = sample.field(draw, "u", -2.0..=2.0);
    let (step, size) = sample.advance(draw, &u)?;
    let variation = step.dissipates(|u| total_variation(u, true).into(), 0.0);
    Ok(variation.and(keeps_range(&step)).scale(size))
}

fn conservation(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, ANY, 0.0);
    let u = sample.field(draw, "u", -2.0..=2.0);
    let (step, size) = sample.advance(draw, &u)?;
    Ok(step.conserves(|u| integral(sample.widths(), u, Sum::from), 0.0).scale(size))
}

/// The error in L1 of a monotone scheme is at most the jump times the root of twice its viscosity times the time.
fn riemann(draw: &mut Draw, method: Method) -> Trial {
    let line = Line::uniform(-1.0, 1.0, 2 * draw.count("cells", 10..=40));
    let [left, right] = [(); 2].map(|()| draw.real("u", -2.0..=2.0));
    let row = Row::new(line.clone(), Ends { left: End::Outflow, right: End::Outflow });
    let mut scheme = BalanceLaw::new(method, row, BURGERS.flux.clone(), None);
    let (speed, cfl) =
        (left.abs().max(right.abs()).max(0.1), draw.real("cfl", 0.3..=scheme.courant_limit().min(2.0)));
    let steps = (0.5 / (cfl * line.spacing())).ceil();
    let start: Vec<f64> = line.centres().iter().map(|&x| if x < 0.0 { left } else { right }).collect();
    let end = 0.5 / speed;
    let u = advance(&mut scheme, &start, steps as usize, end / steps)?;
    let exact = |x: f64| match left <= right {
        true => (x / end).clamp(left, right),
        false => [left, right][usize::from(x > end * left.midpoint(right))],
    };
    let error: f64 = u.iter().zip(line.centres()).map(|(u, &x)| (u - exact(x)).abs() * line.spacing()).sum();
    let viscosity = if method.is_implicit() { 1.0 + cfl } else { 1.0 };
    Ok(Check::at_most("the error", error, (left - right).abs() * (viscosity * 0.5 * line.spacing()).sqrt()))
}
