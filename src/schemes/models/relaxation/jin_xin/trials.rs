//! The cases on which the claims are tried, and the trials that belong to this model alone.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::{Equilibria, JinXin, LimitFlux, Method, Problem};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::total_variation;
use crate::schemes::fv::{Ends, Failure, Line, Profile, Shape};
use crate::schemes::models::relaxation::trials::Kinetic;
use crate::schemes::models::trials::{advance, longest_step};
use crate::schemes::property::{Check, Draw, Step, Trial};
use crate::trusted::expr::Function;
use crate::trusted::input::Text;

/// Fluxes whose speeds on [-1, 1] are at most 1, each with a source whose rate lies between 1/2 and 3/2.
static LAWS: LazyLock<[(Flux, Function); 5]> = LazyLock::new(|| {
    ["u^2/2", "u^3/3", "sin(3*u)/3", "u", "0"].map(|f| {
        let flux = Flux::new(Function::built_in(f, &["u"]).into(), [-1.0, 1.0]);
        (flux, Function::built_in(&format!("{f} - v + sin({f} - v)/2"), &["u", "v"]))
    })
});
const LINEAR: usize = 3;
const ZERO: usize = 4;
static PRESSURE: LazyLock<Function> = LazyLock::new(|| Function::built_in("u^2/4 + u/2 + v/4", &["u", "v"]));

/// A periodic problem with dx = 1, a box within [-1, 1], and the part of the longest step to take.
#[derive(Clone)]
pub(super) struct Sample {
    problem: Problem,
    law: usize,
    range: [f64; 2],
    cfl: f64,
}

impl Sample {
    pub fn new(draw: &mut Draw, method: Method) -> Self {
        let (cells, speed) = (draw.count("cells", 3..=10), draw.magnitude("speed", 1.0..=3.0));
        let law = if method == Method::GosseToscani { ZERO } else { draw.count("flux", 0..=LINEAR) };
        let line = Line::uniform(0.0, cells as f64, cells);
        let mut eps = || match draw.magnitude("eps", 1e-3..=1e3) {
            eps if eps < 2e-3 && method != Method::Explicit => 0.0,
            eps => eps,
        };
        let table =
            Shape::Table { points: line.faces().to_vec(), values: (0..=cells).map(|_| eps()).collect() };
        let nonlinear =
            matches!(method, Method::Penalised | Method::Explicit) && draw.count("source", 0..=1) == 1;
        let problem = Problem {
            method,
            line,
            ends: Ends::PERIODIC,
            equilibria: Equilibria::two(LAWS[law].0.clone(), speed),
            eps: Profile::new(table, &["x"], Text::standalone("eps", "")),
            pressure: None,
            source: nonlinear.then(|| LAWS[law].1.clone()),
            limit_flux: match method {
                Method::GosseToscani => LimitFlux::Centred,
                Method::Splitting | Method::Penalised | Method::Explicit => LimitFlux::Rusanov,
                _ => LimitFlux::ALL[draw.count("limit_flux", 0..=2)].1,
            },
            lipschitz: speed * speed,
            delta: 1.0,
            beta: if nonlinear { 1.5 } else { 1.0 }
                * if method == Method::Penalised { draw.magnitude("beta", 1.0..=10.0) } else { 1.0 },
            background: 0.0,
        };
        let range = [draw.real("low", -1.0..=0.0), draw.magnitude("high", 0.1..=1.0)];
        Self { problem, law, range, cfl: draw.magnitude("cfl", 0.05..=1.0) }
    }

    pub fn any_flux(mut self, draw: &mut Draw) -> Self {
        self.problem.limit_flux = draw.pick("limit_flux", &LimitFlux::ALL).1;
        self
    }

    /// Draws whatever else the scheme takes: a limit flux that is not monotone, a pressure and a source.
    pub fn general(mut self, draw: &mut Draw) -> Self {
        let (method, problem) = (self.problem.method, &mut self.problem);
        if !matches!(method, Method::Godunov | Method::GosseToscani) && draw.count("pressure", 0..=1) == 1 {
            (problem.pressure, problem.lipschitz) = (Some(PRESSURE.clone()), 1.0);
        }
        if matches!(method, Method::GodunovAnySource) && draw.count("source", 0..=1) == 1 {
            (problem.source, problem.delta) = (Some(LAWS[self.law].1.clone()), draw.real("delta", 1.0..=2.0));
        }
        self.any_flux(draw)
    }

    fn with_eps(&self, eps: f64) -> Self {
        Self { problem: Problem { eps: eps.into(), ..self.problem.clone() }, ..self.clone() }
    }

    fn with_law(mut self, law: usize) -> Self {
        self.problem.equilibria.flux = LAWS[law].0.clone();
        self.problem.source = self.problem.source.map(|_| LAWS[law].1.clone());
        self
    }

    fn dt(&self) -> f64 {
        let mut scheme = JinXin::new(self.problem.clone());
        self.cfl * longest_step(&mut scheme, &vec![0.0; self.problem.line.cells()])
    }

    pub fn kinetic(&self) -> Kinetic {
        let (equilibria, cells) = (self.problem.equilibria.clone(), self.problem.line.cells());
        Kinetic {
            scheme: Box::new(JinXin::new(self.problem.clone())),
            in_moments: true,
            equilibria,
            cells,
            range: self.range,
            dt: self.dt(),
        }
    }

    /// u and then v, within the box.
    fn state(&self, draw: &mut Draw) -> Vec<f64> {
        self.problem.equilibria.moments(&self.kinetic().draw(draw, "k")).concat()
    }

    fn after(&self, state: &[f64], dt: f64) -> Result<Vec<f64>, Failure> {
        advance(&mut JinXin::new(self.problem.clone()), state, 1, dt)
    }

    /// Compares the first `compared` entries of the state with those of the relaxed scheme.
    fn reaches_limit(&self, state: &[f64], compared: usize) -> Trial {
        let (mut limit, dt) = (self.clone(), self.with_eps(1e3).dt());
        limit.problem.method = Method::Relaxed;
        // An offset makes the size of the data the scale of the errors.
        let shown = |state: Vec<f64>| state[..compared].iter().map(|value| value + 4.0).collect::<Vec<_>>();
        Check::reaches(&shown(limit.after(state, dt)?), |eps| Ok(shown(self.with_eps(eps).after(state, dt)?)))
    }
}

pub(super) fn chain(sample: Sample, draw: &mut Draw) -> Trial {
    let eps = draw.magnitude("eps", 2.0..=100.0);
    let sample =
        if sample.problem.method.is_godunov() { sample.any_flux(draw) } else { sample }.with_eps(eps);
    let (problem, ratio) = (&sample.problem, sample.dt());
    let psi = |left, right| {
        problem.psi([left, right], [left, right].map(|u| problem.equilibria.flux.value(u)), ratio)
    };
    sample.kinetic().keeps_chain(draw, 1.0 / eps, psi)
}

/// With constant v, a^2 u_x = (f(u) - v)/eps: u is linear for f = 0, and otherwise we take f = u.
pub(super) fn exact_steady_state(sample: Sample, draw: &mut Draw) -> Trial {
    let (eps, v) = (draw.magnitude("eps", 2.0..=100.0), draw.real("v", -0.2..=0.2));
    let (flat, length) = (sample.law == ZERO, eps * sample.problem.equilibria.fastest().powi(2));
    let exact = |x: &f64| if flat { -v * x / length } else { v + 0.1 * (x / length).exp() };
    let u: Vec<f64> = sample.problem.line.centres().iter().map(exact).collect();
    if flat { sample } else { sample.with_law(LINEAR) }.with_eps(eps).kinetic().keeps(&u, v)
}

pub(super) fn limit_of_u(sample: Sample, draw: &mut Draw) -> Trial {
    sample.reaches_limit(&sample.state(draw), sample.problem.line.cells())
}

pub(super) fn limit_from_equilibrium(sample: Sample, draw: &mut Draw) -> Trial {
    let u = draw.field("u", sample.problem.line.cells(), -1.0..=1.0);
    let v: Vec<f64> = u.iter().map(|&u| sample.problem.equilibria.flux.value(u)).collect();
    sample.reaches_limit(&[u, v].concat(), 2 * sample.problem.line.cells())
}

pub(super) fn free_limit(sample: Sample, draw: &mut Draw) -> Trial {
    let sample = sample.general(draw).with_eps(f64::INFINITY);
    let (state, dt, problem) = (sample.state(draw), sample.dt(), &sample.problem);
    let ((u, v), a) = (state.split_at(problem.line.cells()), problem.equilibria.fastest());
    let pressure = |(&u, &v): (&f64, &f64)| problem.pressure.as_ref().map_or(a * a * u, |g| g.at(&[u, v]));
    let g: Vec<f64> = u.iter().zip(v).map(pressure).collect();
    let hll = |w: &[f64], flux: &[f64], i: usize| {
        let (left, right) = ((i + w.len() - 1) % w.len(), (i + 1) % w.len());
        w[i] - 0.5 * dt * (flux[right] - flux[left] - a * (w[right] - 2.0 * w[i] + w[left]))
    };
    let expected: Vec<f64> =
        (0..u.len()).map(|i| hll(u, v, i)).chain((0..u.len()).map(|i| hll(v, &g, i))).collect();
    Ok(Check::agree("the step", &sample.after(&state, dt)?, &expected).scale(1.0))
}

pub(super) fn variation(sample: Sample, draw: &mut Draw) -> Trial {
    sample.with_eps(sample.problem.eps.at(&[0.0])).kinetic().variation(draw)
}

pub(super) fn variation_of_u(sample: Sample, draw: &mut Draw) -> Trial {
    let step = sample.kinetic().random_step(draw)?;
    Ok(step.dissipates(|f| total_variation(&sample.problem.equilibria.moments(f)[0], true).into(), 0.0))
}

/// A step with an infinite eps is the transport alone.
pub(super) fn trend(sample: Sample, draw: &mut Draw) -> Trial {
    let (state, dt, problem) = (sample.state(draw), sample.dt(), &sample.problem);
    let (centres, rate) = (problem.line.centres(), if problem.source.is_some() { 0.5 } else { 1.0 });
    let step = Step::new(sample.with_eps(f64::INFINITY).after(&state, dt)?, sample.after(&state, dt)?).map(
        |state| {
            let (u, v) = state.split_at(centres.len());
            u.iter().zip(v).map(|(&u, v)| (v - problem.equilibria.flux.value(u)).abs()).collect()
        },
    );
    Ok(step
        .ends_between(|i| 0.0..=step.before()[i] * (-rate * dt / problem.eps.at(&[centres[i]])).exp())
        .scale(1.0))
}

/// A sine wave, far from equilibrium at first, up to a time well before it breaks.
pub(super) fn return_to_equilibrium(sample: Sample, draw: &mut Draw) -> Trial {
    let mut problem = sample.general(draw).with_eps(0.0).problem;
    let (mean, amplitude) = (draw.real("mean", -0.5..=0.5), draw.real("amplitude", 0.1..=0.3));
    let [coarse, fine] = [60, 120].map(|cells| {
        problem.line = Line::uniform(0.0, 1.0, cells);
        let u = problem.line.centres().iter().map(|x| mean + amplitude * (TAU * x).sin());
        let start: Vec<f64> = u.chain(vec![1.0; cells]).collect();
        let dt = 0.3 / (cells as f64 * problem.equilibria.fastest());
        let state = advance(&mut JinXin::new(problem.clone()), &start, cells / 3, dt)?;
        let (u, v) = state.split_at(cells);
        Ok::<_, Failure>(
            u.iter()
                .zip(v)
                .map(|(&u, v)| (v - problem.equilibria.flux.value(u)).abs() / cells as f64)
                .sum::<f64>(),
        )
    });
    Ok(Check::at_most("the deviation on the finer mesh", fine?, coarse? * 0.5_f64.powf(0.8)))
}

pub(super) fn linear_stability(sample: Sample, draw: &mut Draw) -> Trial {
    let mut sample = sample.with_eps(sample.problem.eps.at(&[0.0])).with_law(LINEAR);
    sample.problem.limit_flux = LimitFlux::LaxWendroff;
    Ok(Check::at_most(
        "the spectral radius",
        sample.kinetic().growth(draw.real("angle", 0.0..=PI))?.exp(),
        1.0,
    ))
}
