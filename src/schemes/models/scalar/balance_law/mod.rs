//! A scalar balance law on an interval: u_t + f(u)_x = s(u, x, t) z'(x).

mod claims;
mod evolution;
mod explicit;
mod implicit;
mod method;
mod open_ends;
mod scheme;
mod system;

use method::Method;
use scheme::{BalanceLaw, Forcing};

use super::flow::SteadyFlow;
use super::law;
use super::row::Row;
use super::source::Source;
use super::{AMADORI_GOSSE, hull};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::flux::{Flux, width};
use crate::schemes::fv::functional::{extent, max_norm};
use crate::schemes::fv::{brief, quadrature};
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const KARLSEN: &str = "Karlsen, Mishra and Risebro, Well-balanced schemes for conservation laws with source terms \
                       based on a local discontinuous flux formulation, 2009";
const BOTCHORISHVILI: &str = "Botchorishvili, Implicit kinetic schemes for scalar conservation laws, 2000";

pub(in crate::schemes::models) fn model() -> Model {
    let amadori = [
        Member {
            name: "well-balanced",
            summary: "Godunov's scheme with the source as a standing wave, for speeds of one sign",
            use_for: "flows near a steady state with no sonic point, and stiff sources",
            method: Method::WellBalanced,
        },
        Member {
            name: "well-balanced-sonic",
            summary: "its two-sided form, for sonic points and standing shocks",
            use_for: "the same through sonic points and standing shocks",
            method: Method::Sonic,
        },
        Member {
            name: "splitting",
            summary: "a Godunov step, then the source alone",
            use_for: "any source, far from a steady state",
            method: Method::Splitting,
        },
    ];
    let karlsen = [
        Member {
            name: "discontinuous-flux",
            summary: "any source, frozen into a flux that jumps at each face",
            use_for: "the first choice: any flux and source, near a steady state or not",
            method: Method::DiscontinuousFlux,
        },
        Member {
            name: "equilibrium",
            summary: "Godunov fluxes between states shifted along steady states",
            use_for: "comparison: it loses standing shocks",
            method: Method::Equilibrium,
        },
        Member {
            name: "godunov",
            summary: "Godunov's flux with a centred source",
            use_for: "conservation laws without a source; the fastest",
            method: Method::Godunov,
        },
    ];
    let botchorishvili = [
        Member {
            name: "engquist-osher",
            summary: "the Engquist-Osher flux with a centred source",
            use_for: "comparison: a smoother flux, which loses steady states",
            method: Method::EngquistOsher,
        },
        Member {
            name: "implicit",
            summary: "the same flux, fully implicit, without a source",
            use_for: "long steps without a source",
            method: Method::Implicit,
        },
        Member {
            name: "linearly-implicit",
            summary: "one linear solve a step, for steady states without a source",
            use_for: "steady states without a source; its shocks move too slowly",
            method: Method::LinearlyImplicit,
        },
        Member {
            name: "thresholded",
            summary: "explicit, without viscosity near equilibrium",
            use_for: "comparison: it keeps a steady state, but does not reach one",
            method: Method::Thresholded,
        },
        Member {
            name: "implicit-well-balanced",
            summary: "its linearly implicit form, for steady states with a source",
            use_for: "reaching a steady state with a source, in long steps",
            method: Method::ImplicitWellBalanced,
        },
    ];
    let papers = [(AMADORI_GOSSE, &amadori[..]), (KARLSEN, &karlsen), (BOTCHORISHVILI, &botchorishvili)];
    Model {
        name: "balance-law",
        summary: "a scalar conservation law with any flux and source, on an interval",
        template: include_str!("template.toml"),
        schemes: papers
            .into_iter()
            .flat_map(|(source, schemes)| Scheme::family(source, claims::of, read, schemes))
            .collect(),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let row = Row::read(case, &["u"], false)?;
    let (u, inflow) = (row.initial(case, "u")?, row.inflow(case, 0)?);
    let data = hull(extent(&u), inflow);
    let limiter = case.parameter("sonic_limiter").or("false").flag()?;
    let exact_mean =
        case.parameter("quadrature").or("trapezoid").choice(&[("trapezoid", false), ("exact", true)])?;
    let threshold = case.parameter("threshold").optional(Key::non_negative)?;

    let mut forcing = read_forcing(case, &row, &u)?;
    let growth = forcing.as_ref().map_or(0.0, |forcing| forcing.strength(&row, &u, 0.0).size);
    let range = law::range(case, data, growth)?;
    let flux = law::flux(case, &case.parameter("flux"), range)?;
    if let Some(forcing) = &mut forcing
        && (method.shifts() || method.has_threshold() || (method == Method::DiscontinuousFlux && exact_mean))
    {
        find_steady_states(case, forcing, &row, &flux, range)?;
    }
    let threshold = threshold.unwrap_or_else(|| default_threshold(forcing.as_ref(), range, row.cells()));
    let mut scheme = BalanceLaw { inflow, limiter, threshold, ..BalanceLaw::new(method, row, flux, forcing) };
    if method.is_balanced() {
        scheme.level_open_ends(&u);
    }
    check_hypotheses(case, &scheme, data)?;
    Ok(Setup::new(scheme, u))
}

fn read_forcing(case: &Reader, row: &Row, u: &[f64]) -> Result<Option<Forcing>, InputError> {
    let potential = case.parameter("potential").optional(|key| key.profile(&["x"]))?;
    let places = u.iter().zip(row.line.centres()).map(|(&u, &x)| (u, [x, 0.0]));
    let Some(source) = law::source(case, potential.is_some(), 1, places)? else { return Ok(None) };
    Ok(Some(Forcing { source, jumps: row.jumps(potential.as_ref())?, flow: None }))
}

/// The threshold bounds a jump of D(u) - z, and must exceed those that a centred source leaves, which are as large
/// as the jumps of z. Without a source it bounds a jump of u. Either way it is of the order of dx, in the right units.
fn default_threshold(forcing: Option<&Forcing>, range: [f64; 2], cells: usize) -> f64 {
    forcing.map_or(2.0 * width(range) / cells as f64, |forcing| max_norm(&forcing.jumps))
}

/// Splits the source into k(x) g(u), moves k into the jumps, and tabulates the steady states of g.
fn find_steady_states(
    case: &Reader,
    forcing: &mut Forcing,
    row: &Row,
    flux: &Flux,
    range: [f64; 2],
) -> Result<(), InputError> {
    let refuse = |reason| {
        case.unsuited(reason, "discontinuous-flux")
            .with_help("keep its `quadrature` at \"trapezoid\"".to_owned())
    };
    let Some(factors) = forcing.source.factors(row.line.centres().iter().map(|&x| [x, 0.0]), range) else {
        return Err(refuse("this scheme needs a source of the form k(x) g(u)"));
    };
    if law::is_constant(flux, range) {
        return Err(refuse(law::CONSTANT));
    }
    let [left, right] = row.domain;
    let inside = |x: f64| {
        if row.ends.is_periodic() { left + (x - left).rem_euclid(right - left) } else { x.clamp(left, right) }
    };
    for (face, jump) in forcing.jumps.iter_mut().enumerate() {
        *jump *= quadrature::mean(row.point(face), row.point(face + 1), |x| {
            (factors.coefficient)([inside(x), 0.0])
        });
        if !jump.is_finite() {
            let message = format!("the source is not finite near x = {}", brief(row.point(face)));
            return Err(case.parameter("source").error(message));
        }
    }
    forcing.flow = Some(SteadyFlow::new(flux, &factors.gain, range));
    forcing.source = Source::Plain(factors.gain);
    Ok(())
}

fn check_hypotheses(case: &Reader, scheme: &BalanceLaw, data: [f64; 2]) -> Result<(), InputError> {
    let (method, forced) = (scheme.method, scheme.forcing.is_some());
    if forced && matches!(method, Method::Implicit | Method::LinearlyImplicit) {
        return Err(case.unsuited("this scheme takes no source", "implicit-well-balanced"));
    }
    if let Some(sonic) =
        law::sonic_state(&scheme.flux, data).filter(|_| forced && method == Method::WellBalanced)
    {
        let reason =
            format!("the law is resonant: its speed is 0 at u = {}, which the data reach", brief(sonic));
        return Err(case.unsuited(&reason, "well-balanced-sonic"));
    }
    if let Some(sonic) =
        scheme.balance(0).filter(|_| method.shifts()).and_then(|(flow, _)| flow.impassable_state(data))
    {
        case.warn(format!(
            "no steady state crosses the sonic point u = {}, so this scheme drops the source there; `discontinuous-flux` does not",
            brief(sonic)
        ));
    }
    if matches!(method, Method::LinearlyImplicit | Method::ImplicitWellBalanced)
        && !case.seeks_steady_state()?
    {
        case.warn("this scheme is for steady states: it does not conserve mass, and moves shocks at the wrong speed");
    }
    Ok(())
}
