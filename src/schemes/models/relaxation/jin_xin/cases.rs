//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::LazyLock;

use super::{Equilibria, JinXin, LimitFlux, Method, Problem};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::{Ends, Line, Profile, Shape, brief, spaced};
use crate::schemes::models::relaxation::kinetic_form::{KineticForm, any_chain, any_data};
use crate::schemes::property::{self, Draw, Drawn, Start};
use crate::trusted::expr::Function;
use crate::trusted::input::Text;

pub(super) type Hypothesis = property::Hypothesis<JinXin>;

/// A source is tested on a grid of the box, with so many intervals along p and along q.
const SOURCE_SAMPLES: usize = 8;
const ROUNDING: f64 = 1e-12;

pub(super) const LINEAR_PRESSURE: Hypothesis = Hypothesis::new("g = a^2 u", |scheme, _| {
    scheme.problem.pressure.is_none()
})
.warns(|_, _| {
    "with a `pressure`, no entropy or invariant region is known; `speed` must bound the speeds of the system"
        .into()
});

/// With a `pressure` there is already a warning.
pub(super) const MATCHED: Hypothesis = Hypothesis::new("lipschitz = a^2", |scheme, _| {
    let Problem { pressure, lipschitz, .. } = &scheme.problem;
    pressure.is_some() || (lipschitz / scheme.problem.speed().powi(2) - 1.0).abs() <= 4.0 * f64::EPSILON
})
.warns(|_, _| "without a `pressure`, leave `lipschitz` out: another value lets u leave its bounds".into());

pub(super) const MONOTONE_FLUX: Hypothesis = Hypothesis::new("the limit flux is monotone", |scheme, _| {
    !matches!(scheme.problem.limit_flux, LimitFlux::LaxWendroff | LimitFlux::Centred)
})
.warns(|_, _| "this `limit_flux` is not monotone, so u can leave its bounds".into());

pub(super) const PLAIN_SOURCE: Hypothesis =
    Hypothesis::new("S = f - v", |scheme, _| scheme.problem.source.is_none());

pub(super) const RATE: Hypothesis = Hypothesis::new("0 <= -S_v <= beta in the box", |scheme, start| {
    let is_exact = scheme.problem.method == Method::Splitting && scheme.problem.source.is_none();
    let beta = scheme.problem.beta * (1.0 + ROUNDING);
    is_exact || source_slopes(scheme, start).iter().all(|[_, slope]| (0.0..=beta).contains(&-slope))
})
.warns(|scheme, start| {
    let fastest = source_slopes(scheme, start).iter().map(|[_, slope]| -slope).fold(0.0, f64::max);
    match fastest > scheme.problem.beta {
        true => {
            format!("`beta` is below {}, the rate of the source, so u can leave its bounds", brief(fastest))
        }
        false => "the source does not always draw v to equilibrium, so u can leave its bounds".into(),
    }
});

pub(super) const SUBCHARACTERISTIC: Hypothesis =
    Hypothesis::new("|S_u| <= -a S_v in the box", |scheme, start| {
        let speed = scheme.problem.speed() * (1.0 + ROUNDING);
        source_slopes(scheme, start).iter().all(|[in_u, in_v]| in_u.abs() <= -speed * in_v)
    });

pub(super) const BLEND: Hypothesis =
    Hypothesis::new("the weights of the two sources sum to at most 1", |scheme, start| {
        let (problem, a) = (&scheme.problem, scheme.problem.speed());
        problem.line.faces().iter().all(|&x| {
            let [of_flux, of_source] = problem.blend(problem.eps.at(&[x, start.time, 0.0]));
            (0.5 * of_flux + of_source) * problem.line.spacing() / a <= 1.0 + 4.0 * f64::EPSILON
        })
    });

pub(super) const FIXED_EPS: Hypothesis =
    Hypothesis::new("eps does not depend on u", |scheme, _| !scheme.problem.eps.depends_on(2));

pub(super) const UNIFORM_EPS: Hypothesis = Hypothesis::new("eps depends on neither x nor u", |scheme, _| {
    !scheme.problem.eps.depends_on(0) && !scheme.problem.eps.depends_on(2)
});

pub(super) const CHAIN: Hypothesis =
    Hypothesis::new("v is constant and a^2 u_x = (psi - v)/eps at each face", |scheme, start| {
        let padded = scheme.padded(start);
        scheme.is_chain(&padded, |face, u| eps_and_psi(&scheme.problem, start, face, u))
    });

/// The slopes of S in u and in v, over the least box that holds the data. There are none if no box does.
fn source_slopes(scheme: &mut JinXin, start: &Start) -> Vec<[f64; 2]> {
    let Some(range) = scheme.enclosure(start) else { return Vec::new() };
    let equilibria = &scheme.problem.equilibria;
    let Some(source) = &scheme.problem.source else { return vec![[0.0, -1.0]] };
    let (slopes, levels) =
        ([0, 1].map(|variable| source.derivative(variable)), spaced(range, SOURCE_SAMPLES));
    let at = |[q, p]: [f64; 2]| {
        let [u, v] = equilibria.moments(&[equilibria.at(0, q), equilibria.at(1, p)]);
        slopes.each_ref().map(|slope| slope.at(&[u[0], v[0]]))
    };
    levels.clone().flat_map(|q| levels.clone().map(move |p| [q, p])).map(at).collect()
}

fn eps_and_psi(problem: &Problem, start: &Start, face: usize, u: [f64; 2]) -> [f64; 2] {
    let eps = problem.eps_at_face(face, start.time, u).unwrap_or(f64::NAN);
    [eps, problem.psi(u, u.map(|u| problem.equilibria.flux.value(u)), start.dt / problem.line.spacing())]
}

/// Fluxes whose speeds on [-1, 1] are at most 1, each with two sources whose rates there lie between 1/2 and 3/2.
pub(super) static LAWS: LazyLock<[(Flux, [Function; 2]); 5]> = LazyLock::new(|| {
    ["u^2/2", "u^3/3", "sin(3*u)/3", "u", "0"].map(|f| {
        let sources = [format!("{f} - v + sin({f} - v)/2"), format!("({f} - v)*(1 + u/2)")];
        let flux = Flux::new(Function::built_in(f, &["u"]).into(), [-1.0, 1.0]);
        (flux, sources.map(|source| Function::built_in(&source, &["u", "v"])))
    })
});
pub(super) const LINEAR: usize = 3;
const ZERO: usize = 4;
static PRESSURE: LazyLock<Function> = LazyLock::new(|| Function::built_in("u^2/4 + u/2 + v/4", &["u", "v"]));

/// Any problem, with data in a box within [-1, 1].
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<JinXin> {
    let mut problem = any_problem(draw, method);
    let range = [draw.real("low", -1.0..=0.0), draw.magnitude("high", 0.1..=1.0)];
    let f;
    (f, problem.ends) = any_data::<JinXin>(draw, &problem.equilibria, problem.line.cells(), range, 2);
    let mut scheme = JinXin::new(problem);
    let state = scheme.state(&f);
    let mut start = Start::draw(draw, &mut scheme, state);
    if draw.assumes(CHAIN) {
        let problem = &scheme.problem;
        let chain =
            any_chain(draw, &problem.line, problem.speed(), |face, u| eps_and_psi(problem, &start, face, u));
        (start.state, scheme.problem.ends) = chain;
    }
    Ok((scheme, start))
}

fn any_problem(draw: &mut Draw, method: Method) -> Problem {
    let (cells, dx) = (draw.count("cells", 1..=10), draw.magnitude("dx", 1e-3..=1e3));
    let slowest = if draw.assumes(JinXin::ENCLOSED) || draw.assumes(CHAIN) { 1.0 } else { 0.3 };
    let (line, speed) =
        (Line::uniform(0.0, dx * cells as f64, cells), draw.magnitude("speed", slowest..=3.0));
    let (flux, sources) =
        &LAWS[if method == Method::GosseToscani { ZERO } else { draw.count("flux", 0..=ZERO) }];
    let takes_pressure = !matches!(method, Method::Godunov | Method::GosseToscani);
    let takes_source = takes_pressure && method != Method::GodunovAnyPressure && !draw.assumes(PLAIN_SOURCE);
    let source = if takes_source { draw.count("source", 0..=2).checked_sub(1) } else { None };
    let fluxes = if draw.assumes(MONOTONE_FLUX) { &LimitFlux::ALL[..3] } else { &LimitFlux::ALL };
    let least_beta = if draw.assumes(RATE) { 1.0 } else { 0.05 };
    let length = dx * cells as f64 * draw.magnitude("length", 0.3..=3.0);
    Problem {
        method,
        eps: any_eps(
            draw,
            &line,
            method == Method::Explicit || method == Method::Splitting && source.is_some(),
        ),
        line,
        ends: Ends::PERIODIC,
        equilibria: Equilibria::two(flux.clone(), speed),
        pressure: (takes_pressure && !draw.assumes(LINEAR_PRESSURE) && draw.flag("pressure"))
            .then(|| PRESSURE.clone()),
        source: source.map(|index| sources[index].clone()),
        limit_flux: if method == Method::GosseToscani {
            LimitFlux::Centred
        } else {
            draw.pick("limit_flux", fluxes).1
        },
        lipschitz: speed
            * speed
            * if draw.assumes(MATCHED) { 1.0 } else { draw.magnitude("lipschitz", 0.3..=3.0) },
        delta: draw.magnitude("delta", 0.25..=2.0),
        scales: [length, length / speed * draw.magnitude("duration", 0.3..=3.0)],
        beta: if source.is_some() { 1.5 } else { 1.0 } * draw.magnitude("beta", least_beta..=10.0),
        background: 0.0,
    }
}

/// eps in units of dx: a constant, a rough function of x, or a function of u. It may vanish unless it must be `positive`.
fn any_eps(draw: &mut Draw, line: &Line, positive: bool) -> Profile {
    let least = if draw.assumes(CHAIN) { 3.0 } else { 1e-3 };
    let value = |draw: &mut Draw| match draw.magnitude("eps", least..=1e3) {
        eps if eps < 2e-3 && !positive => 0.0,
        eps => eps * line.spacing(),
    };
    let shape = if draw.assumes(UNIFORM_EPS) {
        Shape::Constant(value(draw))
    } else if !draw.assumes(FIXED_EPS) && draw.flag("eps_of_u") {
        Shape::Formula(Function::built_in(&format!("{:e}*(2 + sin(9*u))", value(draw)), &["x", "t", "u"]))
    } else {
        Shape::Table {
            points: line.faces().to_vec(),
            values: line.faces().iter().map(|_| value(draw)).collect(),
        }
    };
    Profile::new(shape, &["x", "t", "u"], Text::standalone("eps", ""))
}
