//! Spinorial drift-diffusion: electrons with a charge density n0 and a spin vector (n1, n2, n3).

mod cases;
mod claims;
mod scheme;

use scheme::{Material, Spin};

use super::device::{Blend, Contact, Device, Flux, Layout};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::Profile;
use crate::schemes::fv::plane::place;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Chainais-Hillairet, Jüngel and Shpartko, A finite-volume scheme for a spinorial matrix \
                      drift-diffusion model for semiconductors, 2016";
/// About how many numbers a cell of a plane takes, most of them in the factors of the four densities.
const NUMBERS_PER_CELL: f64 = 4000.0;

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "implicit",
            summary: "fully implicit, with Scharfetter-Gummel fluxes",
            use_for: "any device and step",
            method: Flux::Fitted,
        },
        Member {
            name: "implicit-upwind",
            summary: "the same with upwind fluxes: a control, which the paper does not run",
            use_for: "comparing fluxes: it moves equilibria",
            method: Flux::Upwind,
        },
    ];
    Model {
        name: "spin-drift-diffusion",
        summary: "spin-polarised electrons in a device with magnetic layers, in one or two dimensions",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, flux: Flux) -> Result<Setup, InputError> {
    let layout = Layout::read(case, NUMBERS_PER_CELL)?;
    let debye_squared = case.parameter("debye_length").positive()?.powi(2);
    let (gamma, tau) = (case.parameter("gamma").number()?, case.parameter("tau").positive()?);
    let doping = layout.field(&case.parameter("doping"), Profile::non_negative, Blend::Mean)?;
    let materials = materials(case, &layout)?;
    let contact = |(name, key): &(String, Key)| {
        let rule = |_, [n0, v, ..]: [f64; 4]| ([n0, 0.0, 0.0, 0.0], -v);
        Contact::read(name, &[key.key("n0")], &key.key("V"), Box::new(rule))
    };
    let contacts = layout.contacts.iter().map(contact).collect::<Result<_, _>>()?;

    let mut densities = match case.key("initial.n0").given() {
        Some(key) => layout.field(&key, Profile::non_negative, Blend::Mean)?,
        None => doping.clone(),
    };
    for name in ["n1", "n2", "n3"] {
        densities.extend(layout.field(
            &case.key("initial").key(name).or("0"),
            |profile| profile,
            Blend::Mean,
        )?);
    }
    let mesh = layout.mesh;
    let carriers = Box::new(Spin::new(&mesh, materials, gamma, tau));
    Device::new(mesh, debye_squared, doping, carriers, flux).set_up(case, contacts, densities)
}

fn materials(case: &Reader, layout: &Layout) -> Result<Vec<Material>, InputError> {
    let field =
        |name, default, restrict| layout.field(&case.parameter(name).or(default), restrict, Blend::Largest);
    let (diffusivities, polarisations) =
        (field("diffusivity", "1", Profile::positive)?, field("polarisation", "0", Profile::non_negative)?);
    let components = [
        field("m1", "0", |profile| profile)?,
        field("m2", "0", |profile| profile)?,
        field("m3", "0", |profile| profile)?,
    ];
    let material = |site: usize| {
        let (m, polarisation) = ([0, 1, 2].map(|axis| components[axis][site]), polarisations[site]);
        let length = m[0].hypot(m[1]).hypot(m[2]);
        let refuse = |cause: &str| {
            Err(case
                .parameter("polarisation")
                .error(format!("{cause} at {}", place(layout.mesh.points[site]))))
        };
        if polarisation >= 1.0 {
            return refuse("the polarisation must be below 1, but is not");
        }
        if polarisation > 0.0 && length == 0.0 {
            return refuse("a polarisation needs a direction, but m1, m2 and m3 all vanish");
        }
        let magnetisation = m.map(|component| if length > 0.0 { component / length } else { 0.0 });
        Ok(Material { diffusivity: diffusivities[site], polarisation, magnetisation })
    };
    (0..layout.mesh.sites()).map(material).collect()
}
