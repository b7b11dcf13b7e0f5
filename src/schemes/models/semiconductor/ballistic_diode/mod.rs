//! An n+ n n+ diode: drift-diffusion in the source and the drain, and ballistic flight in the channel.

mod cases;
mod claims;
mod diode;
mod scheme;

use diode::Diode;
use scheme::{Junction, Transport};

use super::sweep::Sweep;
use crate::schemes::case::Reader;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Bechouche and Gosse, A semiclassical coupled model for the transient simulation of semiconductor devices, 2007";
/// Remark 4 of the paper: centred on the left, and upwind on the right.
const PAPER_WEIGHTS: [f64; 2] = [0.5, 1.0];

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "mixed",
            summary: "a well-balanced channel, joined to drift-diffusion by Robin conditions",
            use_for: "the paper's results; its junctions lose mass",
            method: Some(Junction::Robin(PAPER_WEIGHTS)),
        },
        Member {
            name: "conservative",
            summary: "the same with one flux on both sides of a junction; not in the paper",
            use_for: "a ballistic channel, with mass and sign kept",
            method: Some(Junction::Conservative),
        },
        Member {
            name: "drift-diffusion",
            summary: "upwind drift-diffusion throughout, with no channel",
            use_for: "the same device with collisions in the channel, for comparison",
            method: None,
        },
    ];
    Model {
        name: "ballistic-diode",
        summary: "a diode with a ballistic channel between a diffusive source and drain",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, junction: Option<Junction>) -> Result<Setup, InputError> {
    let line = case.uniform_line()?;
    let (diffusivity, kappa) =
        (case.parameter("diffusivity").non_negative()?, case.parameter("kappa").non_negative()?);
    let channel = case.parameter("channel");
    let faces = channel.interval()?.map(|x| ((x - line.faces()[0]) / line.spacing() - 0.5).round());
    if !(1.0 <= faces[0] && faces[0] < faces[1] && faces[1] + 2.0 <= line.cells() as f64) {
        return Err(channel.error("the channel needs at least one node, and two more on each side of it"));
    }
    let junction = match (junction, case.parameter("junction_weights").given()) {
        (junction, None) => junction,
        (junction, Some(key)) => match key.numbers()?[..] {
            [left @ 0.0..=1.0, right @ 0.0..=1.0] if matches!(junction, Some(Junction::Robin(_))) => {
                Some(Junction::Robin([left, right]))
            }
            [0.0..=1.0, 0.0..=1.0] => junction,
            _ => return Err(key.error("the junction weights must be two numbers from 0 to 1")),
        },
    };
    let doping = case.parameter("doping").profile(&["x"])?.non_negative().at_points(line.faces())?;
    let density = match case.key("initial.rho").given() {
        Some(key) => key.profile(&["x"])?.non_negative().at_points(line.faces())?,
        None => doping.clone(),
    };
    let velocity = case.key("initial.u").or("0").profile(&["x"])?.at_points(line.centres())?;
    let contact = |side: &str, doping: f64| {
        let key = case.key("boundary").key(side);
        let density = key.key("rho").or(&format!("{doping:e}")).profile(&["t"])?.non_negative();
        density.checked(&[0.0])?;
        Ok::<_, InputError>([density, key.key("U").profile(&["t"])?])
    };
    let contacts = [contact("left", doping[0])?, contact("right", doping[line.cells()])?];

    let transport =
        Transport::new(line.cells(), diffusivity / line.spacing(), faces.map(|face| face as usize), junction);
    let mut diode = Diode::new(line, transport, kappa, doping, contacts);
    diode.sweep = Sweep::read(case, &["left", "right"])?;
    let state =
        diode.state(&density, &velocity).map_err(|failure| case.key("initial").error(failure.to_string()))?;
    Ok(Setup::new(diode, state))
}
