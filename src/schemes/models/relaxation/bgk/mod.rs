//! Discrete BGK systems for a scalar law, with schemes that are accurate for long times. With two velocities the
//! system is Jin and Xin's, and that model runs the same schemes.

mod cases;
pub(super) mod claims;
mod scheme;
mod stencil;

use scheme::Bgk;
pub(super) use stencil::Method;
use stencil::Stencil;

use super::equilibria::{self, Equilibria, samples};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::flux::{self, Flux};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::{Ends, Line, ScalarFunction, brief};
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

pub(super) const SOURCE: &str = "Aregba-Driollet, Briani and Natalini, Time asymptotic high order schemes for dissipative BGK hyperbolic systems, preprint";

/// The schemes for any number of velocities.
pub(super) const SCHEMES: [Member<Method>; 3] = [
    Member {
        name: "time-asymptotic",
        summary: "corrected so that the error decays faster than the solution",
        use_for: "waves that drift and spread for a long time, with dx below speed times eps",
        method: Method::TimeAsymptotic,
    },
    Member {
        name: "upwind",
        summary: "a baseline: upwind transport and a pointwise source",
        use_for: "short times with a resolved eps; it is monotone on the widest data",
        method: Method::Upwind,
    },
    Member {
        name: "upwind-source",
        summary: "a baseline: Roe's upwinding of the source",
        use_for: "steady states, and long times without a drift, with a resolved eps",
        method: Method::UpwindSource { averaged: false },
    },
];

pub(in crate::schemes::models) fn model() -> Model {
    Model {
        name: "bgk",
        summary: "a scalar law relaxed to three or more velocities, over long times",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, |method| claims::of(method, false), read, &SCHEMES),
    }
}

/// A system with its data, as either model reads it.
pub(super) struct System {
    pub line: Line,
    pub ends: Ends,
    pub equilibria: Equilibria,
    pub eps: f64,
    pub background: f64,
    /// The range of u in the data.
    pub range: [f64; 2],
}

impl System {
    fn scheme(self, method: Method) -> Bgk {
        let stencil = Stencil::new(method, self.equilibria, self.line.spacing() / self.eps, self.background);
        Bgk::new(self.line, self.ends, stencil, self.range)
    }

    pub fn setup(
        self,
        case: &Reader,
        method: Method,
        state: Vec<f64>,
        shows_distribution: bool,
    ) -> Result<Setup, InputError> {
        let mut scheme = self.scheme(method);
        scheme.shows_distribution = shows_distribution;
        let Stencil { equilibria, drift, background, .. } = &scheme.stencil;
        if method == Method::TimeAsymptotic {
            if equilibria.is_resonant(*background) {
                let message = format!(
                    "this scheme is singular where f'(background), here {}, is near a velocity",
                    brief(*drift)
                );
                return Err(case
                    .key("scheme")
                    .error(message)
                    .with_help("`upwind-source` is not, and is as accurate if f' is 0".to_owned()));
            }
            if *drift == 0.0 {
                case.warn("f'(background) is 0, where `upwind-source` is the more accurate scheme");
            }
        }
        if matches!(method, Method::SteadyAsymptotic { .. }) && scheme.monotone_limit.is_none() {
            case.warn("the scheme is not monotone, however short its step, so u can leave its bounds; `upwind-source` is");
        }
        Ok(Setup::new(scheme, state))
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let (line, ends) = (case.uniform_line()?, case.ends(&["u"], false)?);
    let (eps, background) = (case.stiffness(false)?, case.parameter("background").or("0").number()?);
    let velocities = case.parameter("velocities").optional(Key::numbers)?;
    let count = velocities.as_ref().map_or(3, Vec::len);
    case.room_for(4.0 * (count + 2) as f64 * line.cells() as f64)?;

    let field = |name: &str| case.on_cells(&line, case.key("initial").key(name).profile(&["x"])?);
    let parts: Option<Vec<Vec<f64>>> = case
        .key("initial.f1")
        .optional(|_| (1..=count).map(|number| field(&format!("f{number}"))).collect())?;
    let u = match &parts {
        Some(parts) => (0..line.cells()).map(|j| parts.iter().map(|f| f[j]).sum()).collect(),
        None => field("u")?,
    };
    let (flux, range) = equilibria::read_flux(case, &u, &ends)?;
    let range = extent(&[range[0], range[1], background]);
    let equilibria = match velocities {
        Some(velocities) => read_maxwellians(case, flux, velocities, range)?,
        None => {
            let spread =
                case.parameter("spread").or("0.1").number_that("between 0 and 1", |b| 0.0 < b && b < 1.0)?;
            Equilibria::three(flux, case.parameter("speed").positive()?, spread, background)
        }
    };
    let state = match parts {
        Some(parts) => parts.concat(),
        None => equilibria.distributions(&u, &equilibria::read_v(case, &line, &u, &equilibria.flux)?),
    };
    System { line, ends, equilibria, eps, background, range }.setup(case, method, state, true)
}

fn read_maxwellians(
    case: &Reader,
    flux: Flux,
    velocities: Vec<f64>,
    range: [f64; 2],
) -> Result<Equilibria, InputError> {
    if velocities.len() < 2 || !velocities.is_sorted_by(|a, b| a < b) {
        return Err(case.parameter("velocities").error("give two or more velocities, in increasing order"));
    }
    let key = case.parameter("maxwellians");
    let maxwellians = key
        .list()?
        .iter()
        .map(|item| item.function(&["u"]).map(Into::into))
        .collect::<Result<Vec<ScalarFunction>, _>>()?;
    if maxwellians.len() != velocities.len() {
        return Err(key.error(format!("give one formula for each of the {} velocities", velocities.len())));
    }
    let fastest = max_norm(&velocities);
    for u in samples(range) {
        for (power, what, expected) in
            [(0, "add up to u", u), (1, "have the flux as their first moment", flux.value(u))]
        {
            let terms = || velocities.iter().zip(&maxwellians).map(|(l, m)| l.powi(power) * m.value(u));
            let (sum, size) = (
                terms().sum::<f64>(),
                terms().map(f64::abs).sum::<f64>() + flux::width(range) * fastest.powi(power),
            );
            if !sum.is_finite() || (sum - expected).abs() > 1e-12 * size {
                let [u, sum, expected] = [u, sum, expected].map(brief);
                return Err(key.error(format!(
                    "the Maxwellians must {what}, but give {sum} for {expected} at u = {u}"
                )));
            }
        }
    }
    Ok(Equilibria::given(flux, velocities, maxwellians))
}
