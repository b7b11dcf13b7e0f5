//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::diode::{Diode, split};
use super::scheme::{Junction, Transport};
use crate::schemes::fv::Line;
use crate::schemes::fv::functional::{max_norm, minimum};
use crate::schemes::property::{self, Draw, Drawn, Start};

pub(super) type Hypothesis = property::Hypothesis<Diode>;

pub(super) const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("rho is not negative, inside or at the contacts", |diode, start| {
        let rho = split(&start.state)[0];
        minimum(rho) >= -1e-13 * max_norm(rho)
            && diode.contact_values(start.time + start.dt).iter().all(|[rho, _]| *rho >= 0.0)
    });

pub(super) const OWN_NODES: Hypothesis = Hypothesis::new("the junction weights are 0", |diode, _| {
    diode.transport.junction == Some(Junction::Robin([0.0; 2]))
});

pub(super) const AT_REST: Hypothesis = Hypothesis::new("rho = D and u = 0 with no bias", |diode, start| {
    let ([rho, potential, u, _], last) = (split(&start.state), diode.line.cells());
    rho == diode.doping
        && diode.transport.channel().is_none_or(|channel| max_norm(&u[channel]) == 0.0)
        && diode.contact_values(start.time + start.dt) == [[rho[0], potential[0]], [rho[last], potential[0]]]
        && potential[last] == potential[0]
});

pub(super) const FLAT: Hypothesis = Hypothesis::new("D is constant outside any channel", |diode, _| {
    let is_ballistic = |face| diode.transport.channel().is_some_and(|channel| channel.contains(&face));
    diode.doping.windows(2).enumerate().all(|(face, pair)| pair[0] == pair[1] || is_ballistic(face))
});

/// Any diode. The values at its contacts may change in the step.
pub(super) fn any(draw: &mut Draw, junction: Option<Junction>) -> Drawn<Diode> {
    let [source, channel, drain] =
        [("source", 5), ("channel", 8), ("drain", 5)].map(|(name, most)| draw.count(name, 1..=most));
    let (faces, length) = (source + channel + drain + 1, draw.magnitude("length", 1e-3..=1e3));
    let junction = match junction {
        Some(Junction::Robin(_)) if draw.assumes(OWN_NODES) => Some(Junction::Robin([0.0; 2])),
        Some(Junction::Robin(_)) if draw.flag("weighted") => {
            Some(Junction::Robin([(); 2].map(|()| draw.real("weights", 0.0..=1.0))))
        }
        other => other,
    };
    let [conductance, kappa] = ["conductance", "kappa"]
        .map(|name| if draw.count("vanishes", 0..=7) == 7 { 0.0 } else { draw.magnitude(name, 1e-3..=10.0) });
    let (unit, area) = (draw.magnitude("unit", 1e-2..=100.0), length * length);
    let mut densities =
        |name| draw.field(name, faces + 1, 0.0..=2.0).iter().map(|rho| unit * rho).collect::<Vec<_>>();
    let (mut doping, mut density) = (densities("D"), densities("rho"));
    let mut velocity: Vec<f64> = draw.field("u", faces, -2.0..=2.0).iter().map(|u| length * u).collect();
    let mut potentials = [(); 2].map(|()| area * draw.real("U", -2.0..=2.0));
    if draw.assumes(FLAT) {
        for face in
            (0..faces).filter(|face| junction.is_none() || !(source..=source + channel).contains(face))
        {
            doping[face + 1] = doping[face];
        }
    }
    if draw.assumes(AT_REST) {
        (density, velocity, potentials) = (doping.clone(), vec![0.0; faces], [potentials[0]; 2]);
    }
    let transport = Transport::new(faces, length * conductance, [source, source + channel], junction);
    let contacts = [0, 1].map(|side| [density[side * faces].into(), potentials[side].into()]);
    let mut diode = Diode::new(Line::uniform(0.0, length, faces), transport, kappa, doping, contacts);
    let state = diode.state(&density, &velocity)?;
    if !draw.assumes(AT_REST) && draw.flag("switched") {
        let least = if draw.assumes(NON_NEGATIVE) { 0.0 } else { -1.0 };
        diode.contacts = [(); 2].map(|()| {
            [
                (unit * draw.real("new_rho", least..=3.0)).into(),
                (area * draw.real("new_U", -2.0..=2.0)).into(),
            ]
        });
    }
    let start = Start::draw(draw, &mut diode, state);
    Ok((diode, start))
}
