//! Jin and Xin's relaxation of a scalar law, and its relatives with a nonlinear pressure or source.

mod cases;
mod claims;
mod scheme;
mod trials;

use scheme::{JinXin, LimitFlux, Method, Problem};

use super::equilibria::{self, Equilibria, samples};
use super::{PENALISED_SOURCE, bgk};
use crate::schemes::case::Reader;
use crate::schemes::fv::{brief, flux};
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Berthon, Chalons and Turpault, Asymptotic-preserving Godunov-type numerical schemes for hyperbolic \
                      systems with stiff and non-stiff relaxation terms, 2012";

const BERTHON: [Member<Method>; 4] = [
    Member {
        name: "godunov",
        summary: "the source is in the Riemann solver, and the stiff limit is any chosen flux",
        use_for: "any eps, even one that jumps, and steady states; the first choice",
        method: Method::Godunov,
    },
    Member {
        name: "godunov-any-pressure",
        summary: "the same for a nonlinear flux of v",
        use_for: "a nonlinear `pressure`, at any eps",
        method: Method::GodunovAnyPressure,
    },
    Member {
        name: "godunov-any-source",
        summary: "the same for any source too",
        use_for: "a nonlinear `source` with a chosen limit flux, if eps is large or tiny",
        method: Method::GodunovAnySource,
    },
    Member {
        name: "splitting",
        summary: "a baseline: relaxes, then transports",
        use_for: "a plain reference on a fine mesh",
        method: Method::Splitting,
    },
];

const FILBET: [Member<Method>; 3] = [
    Member {
        name: "penalised",
        summary: "transports, then relaxes any source by a penalised exponential",
        use_for: "a nonlinear `source`, at any eps",
        method: Method::Penalised,
    },
    Member {
        name: "explicit",
        summary: "a baseline: transports, then relaxes by forward Euler",
        use_for: "slow relaxation: its step shrinks with eps",
        method: Method::Explicit,
    },
    Member {
        name: "relaxed",
        summary: "the scheme for the scalar law that is the limit",
        use_for: "the limit itself: it ignores eps",
        method: Method::Relaxed,
    },
];

const GOSSE_TOSCANI: Member<Method> = Member {
    name: "gosse-toscani",
    summary: "a baseline: well-balanced, for a flux of 0",
    use_for: "the telegraph equation, whose steady states it keeps exactly",
    method: Method::GosseToscani,
};

const STEADY_ASYMPTOTIC: Member<bgk::Method> = Member {
    name: "steady-asymptotic",
    summary: "a baseline: corrected to second order on steady states",
    use_for: "comparison only: it keeps no bounds",
    method: bgk::Method::SteadyAsymptotic { correction: 1.0 },
};

pub(in crate::schemes::models) fn model() -> Model {
    let papers = [(SOURCE, &BERTHON[..]), (PENALISED_SOURCE, &FILBET), (bgk::SOURCE, &[GOSSE_TOSCANI])];
    let in_moments = |(source, schemes)| Scheme::family(source, claims::of, read_in_moments, schemes);
    let mut schemes: Vec<Scheme> = papers.into_iter().flat_map(in_moments).collect();
    let kinetic = [&bgk::SCHEMES[..], &[STEADY_ASYMPTOTIC]].concat();
    schemes.extend(Scheme::family(
        bgk::SOURCE,
        |method| bgk::claims::of(method, true),
        read_kinetic,
        &kinetic,
    ));
    Model {
        name: "jin-xin",
        summary: "a scalar law relaxed to two equations, for any stiffness and over long times",
        template: include_str!("template.toml"),
        schemes,
    }
}

/// What every scheme reads.
struct Data {
    problem: Problem,
    u: Vec<f64>,
    v: Vec<f64>,
    range: [f64; 2],
    correction: f64,
}

impl Data {
    fn read(case: &Reader, method: Method) -> Result<Self, InputError> {
        let line = case.uniform_line()?;
        // With dx, a boundary value can be that of an exact solution in the ghost cell.
        case.define_dx()?;
        let ends = case.ends(&["u", "v"], false)?;
        let u = case.on_cells(&line, case.key("initial.u").profile(&["x"])?)?;
        let (flux, range) = equilibria::read_flux(case, &u, &ends)?;
        let v = equilibria::read_v(case, &line, &u, &flux)?;
        let speed = case.parameter("speed").positive()?;
        let function = |name| case.parameter(name).optional(|key| key.function(&["u", "v"]));
        let positive_or =
            |name, default| case.parameter(name).given().map_or(Ok(default), |key| key.positive());
        let length = positive_or("length_scale", line.spacing() * line.cells() as f64)?;
        let problem = Problem {
            method,
            eps: case.parameter("eps").or("1").profile(&["x", "t", "u"])?.non_negative(),
            pressure: function("pressure")?,
            source: function("source")?,
            limit_flux: case.parameter("limit_flux").or("rusanov").choice(&LimitFlux::ALL)?,
            lipschitz: positive_or("lipschitz", speed * speed)?,
            delta: positive_or("delta", 1.0)?,
            scales: [length, positive_or("time_scale", length / speed)?],
            beta: positive_or("beta", 1.0)?,
            background: case.parameter("background").or("0").number()?,
            equilibria: Equilibria::two(flux, speed),
            line,
            ends,
        };
        if !problem.equilibria.flux.value(problem.background).is_finite() {
            return Err(case
                .parameter("flux")
                .error("the flux is not finite at `background`")
                .with_help("set that to a typical value of u".to_owned()));
        }
        Ok(Self { problem, u, v, range, correction: positive_or("correction", 1.0 / speed)? })
    }
}

/// Refuses the keys that change the equations, for a scheme that cannot solve those.
fn refuse(case: &Reader, names: &[&str]) -> Result<(), InputError> {
    names.iter().find_map(|name| case.parameter(name).given()).map_or(Ok(()), |key| {
        let help = "`godunov-any-source`, `penalised`, `splitting` and `explicit` take any";
        Err(key.error(format!("this scheme cannot take a `{}`", key.name())).with_help(help.to_owned()))
    })
}

fn read_kinetic(case: &Reader, method: bgk::Method) -> Result<Setup, InputError> {
    let Data { problem, u, v, range, correction } = Data::read(case, Method::Explicit)?;
    refuse(case, &["pressure", "source"])?;
    let (Problem { line, ends, equilibria, background, .. }, key) =
        (problem.clone(), case.parameter("eps").or("1"));
    if (0..3).any(|variable| problem.eps.depends_on(variable)) {
        return Err(key.error("this scheme needs a constant `eps`"));
    }
    let method = match method {
        bgk::Method::SteadyAsymptotic { .. } => bgk::Method::SteadyAsymptotic { correction },
        _ => method,
    };
    let state = equilibria.distributions(&u, &v);
    bgk::System { line, ends, equilibria, eps: key.positive()?, background, range }
        .setup(case, method, state, false)
}

fn read_in_moments(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let Data { mut problem, u, v, range, .. } = Data::read(case, method)?;
    match method {
        Method::Godunov | Method::GosseToscani => refuse(case, &["pressure", "source"])?,
        Method::GodunovAnyPressure => refuse(case, &["source"])?,
        _ => {}
    }
    if method == Method::GosseToscani {
        if case.parameter("flux").number().ok() != Some(0.0) {
            return Err(case
                .parameter("flux")
                .error("this scheme needs `flux = 0`")
                .with_help("`godunov` takes any flux".to_owned()));
        }
        problem.limit_flux = LimitFlux::Centred;
    }
    if method == Method::Explicit || method == Method::Splitting && problem.source.is_some() {
        problem.eps = problem.eps.positive();
    }
    for (&x, &u) in problem.line.centres().iter().zip(&u) {
        problem.eps.checked(&[x, 0.0, u])?;
    }
    check_source(case, &problem, &u, &v, range)?;

    let takes_flux = method.is_godunov() || matches!(method, Method::Relaxed | Method::GosseToscani);
    if !takes_flux && problem.limit_flux != LimitFlux::Rusanov {
        case.warn("this scheme ignores `limit_flux`");
    }
    Ok(Setup::new(JinXin::new(problem), [u, v].concat()))
}

/// The source must vanish at v = f(u), and should draw v there.
fn check_source(
    case: &Reader,
    problem: &Problem,
    u: &[f64],
    v: &[f64],
    range: [f64; 2],
) -> Result<(), InputError> {
    let Some(source) = &problem.source else { return Ok(()) };
    let (slope, equilibrium) = (source.derivative(1), |u: f64| [u, problem.equilibria.flux.value(u)]);
    for state in samples(range).map(equilibrium) {
        let size =
            slope.at(&state).abs() * (state[1].abs() + problem.equilibria.fastest() * flux::width(range));
        if source.at(&state).abs() > 1e-10 * size {
            let [u, value] = [state[0], source.at(&state)].map(brief);
            return Err(case
                .parameter("source")
                .error(format!("the source must vanish where v is the flux, but is {value} at u = {u}")));
        }
    }
    let mut states = u.iter().zip(v).flat_map(|(&u, &v)| [[u, v], equilibrium(u)]);
    if states.any(|state| slope.at(&state) > 0.0) {
        case.warn("the source drives v away from equilibrium, so a small eps will blow up");
    }
    Ok(())
}
