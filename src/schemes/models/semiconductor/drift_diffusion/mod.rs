//! Bipolar drift-diffusion: electrons N and holes P, down to the quasi-neutral limit.

mod cases;
mod claims;
mod scheme;

use scheme::Coupling;

use super::device::{Blend, Contact, Flux, Layout};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::Profile;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Chainais-Hillairet and Vignal, Asymptotic preserving schemes in the quasi-neutral limit for the \
                      drift-diffusion system, 2011";
/// About how many numbers a cell of a plane takes, most of them in four sparse factors.
const NUMBERS_PER_CELL: f64 = 500.0;

pub(in crate::schemes::models) fn model() -> Model {
    use Coupling::{Decoupled, FittedLimit, Implicit, Limit};
    use Flux::{Fitted, Upwind};
    let schemes = [
        Member {
            name: "implicit",
            summary: "fully implicit, with Scharfetter-Gummel fluxes",
            use_for: "steady states, sweeps, and any run that must dissipate energy",
            method: (Implicit, Fitted),
        },
        Member {
            name: "asymptotic-preserving",
            summary: "three linear solves, for any step and Debye length",
            use_for: "cheap steps at a small Debye length; it moves equilibria",
            method: (Limit, Fitted),
        },
        Member {
            name: "asymptotic-preserving-fitted",
            summary: "the same, changed to keep thermal equilibria; not in the paper",
            use_for: "cheap steps at a small Debye length, near equilibrium",
            method: (FittedLimit, Fitted),
        },
        Member {
            name: "decoupled",
            summary: "Poisson's equation, then the densities; needs short steps",
            use_for: "the cheapest steps, while they are below the dielectric relaxation time",
            method: (Decoupled, Fitted),
        },
        Member {
            name: "implicit-upwind",
            summary: "fully implicit, with upwind fluxes",
            use_for: "comparing fluxes: it moves equilibria",
            method: (Implicit, Upwind),
        },
        Member {
            name: "asymptotic-preserving-upwind",
            summary: "three linear solves, with upwind fluxes",
            use_for: "comparing fluxes at a small Debye length",
            method: (Limit, Upwind),
        },
        Member {
            name: "decoupled-upwind",
            summary: "Poisson's equation, then the densities with upwind fluxes",
            use_for: "comparing fluxes, with short steps",
            method: (Decoupled, Upwind),
        },
    ];
    Model {
        name: "drift-diffusion",
        summary: "electrons and holes in a semiconductor device, in one or two dimensions",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, (coupling, flux): (Coupling, Flux)) -> Result<Setup, InputError> {
    let layout = Layout::read(case, NUMBERS_PER_CELL)?;
    let debye_squared = case.parameter("debye_length").non_negative()?.powi(2);
    if debye_squared == 0.0 && coupling == Coupling::Decoupled {
        let error =
            case.parameter("debye_length").error("the decoupled schemes need a positive Debye length");
        return Err(error.with_help("`asymptotic-preserving` and `implicit` reach 0".to_owned()));
    }
    let doping = layout.field(&case.parameter("doping").or("0"), |profile| profile, Blend::Mean)?;
    let intrinsic = case.parameter("intrinsic").optional(Key::positive)?;
    let contacts =
        layout.contacts.iter().map(|(name, key)| contact(name, key, intrinsic)).collect::<Result<_, _>>()?;

    let mut densities = Vec::new();
    for (species, name) in ["N", "P"].into_iter().enumerate() {
        densities.extend(match case.key("initial").key(name).given() {
            Some(key) => layout.field(&key, Profile::non_negative, Blend::Mean)?,
            None => doping.iter().map(|&doping| neutral(doping, intrinsic.unwrap_or(0.0))[species]).collect(),
        });
    }
    scheme::device(layout.mesh, debye_squared, doping, coupling, flux).set_up(case, contacts, densities)
}

/// A contact gives N, P and psi, or else it is ohmic and gives its `bias`.
fn contact(name: &str, key: &Key, intrinsic: Option<f64>) -> Result<Contact, InputError> {
    let Some(bias) = key.key("bias").given() else {
        let rule = |_, [n, p, psi, _]: [f64; 4]| ([n, p, 0.0, 0.0], psi);
        return Contact::read(name, &[key.key("N"), key.key("P")], &key.key("psi"), Box::new(rule));
    };
    let intrinsic = intrinsic
        .ok_or_else(|| bias.error("an ohmic contact needs the density `intrinsic` in [parameters]"))?;
    let rule = move |doping: f64, [bias, ..]: [f64; 4]| {
        let [n, p] = neutral(doping, intrinsic);
        ([n, p, 0.0, 0.0], bias + (doping / (2.0 * intrinsic)).asinh())
    };
    Contact::read(name, &[], &bias, Box::new(rule))
}

/// N and P with N - P = `doping` and N P = `intrinsic`^2.
fn neutral(doping: f64, intrinsic: f64) -> [f64; 2] {
    let majority = (doping / 2.0).hypot(intrinsic) + doping.abs() / 2.0;
    let minority = if majority > 0.0 { intrinsic * (intrinsic / majority) } else { 0.0 };
    if doping > 0.0 { [majority, minority] } else { [minority, majority] }
}
