//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::scheme::{self, Coupling};
use crate::schemes::fv::Evolution;
use crate::schemes::fv::functional::{max_norm, minimum};
use crate::schemes::models::semiconductor::device::cases::{
    EQUILIBRIUM, Hypothesis, UNBIASED, equilibrium, mesh, switch_contacts, with_contacts,
};
use crate::schemes::models::semiconductor::device::{Device, Flux};
use crate::schemes::property::{Draw, Drawn, Start};

pub(super) const UNDOPED: Hypothesis =
    Hypothesis::new("there is no doping", |device, _| max_norm(&device.poisson.doping) == 0.0);
pub(super) const QUASI_NEUTRAL: Hypothesis =
    Hypothesis::new("lambda = 0", |device, _| device.poisson.debye_squared == 0.0);
pub(super) const NEUTRAL: Hypothesis = Hypothesis::new("the data are neutral", is_neutral);

pub(super) const SCREENED: Hypothesis = Hypothesis::new("lambda^2 <= dt max(N, P)/1000", |device, start| {
    device.poisson.debye_squared <= 1e-3 * start.dt * max_norm(device.split(&start.state).0)
});

/// Whether the old densities have a potential.
pub(super) const CONSISTENT: Hypothesis =
    Hypothesis::new("lambda > 0 or the data are neutral", |device, start| {
        device.poisson.debye_squared > 0.0 || is_neutral(device, start)
    });

/// Without carriers, nothing sets the potential at lambda = 0.
pub(super) const FILLED: Hypothesis =
    Hypothesis::new("N and P are positive", |device, start| minimum(device.split(&start.state).0) > 0.0);

fn is_neutral(device: &mut Device, start: &Start) -> bool {
    let (densities, sites) = (device.split(&start.state).0, device.mesh.sites());
    let charge = |cell: usize| densities[sites + cell] - densities[cell] + device.poisson.doping[cell];
    max_norm(&(0..device.mesh.cells()).map(charge).collect::<Vec<_>>()) <= 1e-10 * max_norm(densities)
}

/// Any device, with any `length` and `unit` of density. `lambda2` and `dt` are recorded in those units.
pub(super) fn any(draw: &mut Draw, coupling: Coupling, flux: Flux) -> Drawn<Device> {
    let (length, unit) = (draw.magnitude("length", 1e-4..=100.0), draw.magnitude("unit", 1e-3..=1e18));
    let mesh = mesh(draw, length)?;
    let screening = unit * length * length * draw.magnitude("lambda2", 1e-6..=1.0);
    let vanishes =
        draw.assumes(QUASI_NEUTRAL) || coupling != Coupling::Decoupled && draw.count("limit", 0..=9) == 9;
    let is_unbiased = draw.assumes(UNBIASED) || draw.assumes(EQUILIBRIUM);
    let least = if vanishes || draw.assumes(FILLED) { 0.01 } else { 0.0 };
    let psi = [(); 2].map(|()| draw.real("psi", -1.0..=1.0) * if is_unbiased { 2.0 } else { 10.0 });
    let mut state = Vec::new();
    for (name, at_contacts, sign) in [("N", "N_contacts", 1.0), ("P", "P_contacts", -1.0)] {
        let contacts = match is_unbiased.then(|| draw.real("levels", -2.0..=0.0)) {
            Some(level) => psi.map(|psi| (level + sign * psi).exp()),
            None => [(); 2].map(|()| draw.real(at_contacts, least..=2.0)),
        };
        let values = with_contacts(&mesh, draw.field(name, mesh.cells(), least..=2.0), contacts);
        state.extend(values.iter().map(|value| unit * value));
    }
    let doping = if draw.assumes(UNDOPED) {
        vec![0.0; mesh.sites()]
    } else if draw.assumes(NEUTRAL) || vanishes && draw.assumes(CONSISTENT) {
        (0..mesh.sites()).map(|site| state[site] - state[mesh.sites() + site]).collect()
    } else {
        with_contacts(
            &mesh,
            draw.field("C", mesh.cells(), -1.0..=1.0).iter().map(|c| unit * c).collect(),
            [0.0; 2],
        )
    };
    state.extend(with_contacts(&mesh, vec![0.0; mesh.cells()], psi));
    let mut device = scheme::device(mesh, if vanishes { 0.0 } else { screening }, doping, coupling, flux);

    if draw.assumes(EQUILIBRIUM) || is_unbiased && !draw.assumes(NEUTRAL) && draw.count("at_rest", 0..=7) == 1
    {
        state = equilibrium(&mut device, &state)?;
    } else if is_unbiased {
        device.set_potential(&mut state)?;
    } else if draw.count("switched", 0..=3) == 3 {
        let values = psi.map(|psi| {
            let [n, p] = [(); 2].map(|()| unit * draw.real("new_contacts", least..=3.0));
            ([n, p, 0.0, 0.0], psi + draw.real("new_psi", -2.0..=2.0))
        });
        switch_contacts(&mut device, values);
    }
    let mut start = Start::new(state, length * length * draw.magnitude("dt", 1e-4..=1.0));
    if draw.assumes(Hypothesis::COURANT) {
        start.dt = start.dt.min(device.courant_step(&start.state, 0.0).unwrap_or(start.dt));
    }
    // At lambda = 0 an implicit step may have no solution.
    if vanishes
        && !draw.assumes(QUASI_NEUTRAL)
        && !draw.assumes(EQUILIBRIUM)
        && start.take(&mut device).is_err()
    {
        device.poisson.debye_squared = screening;
    }
    Ok((device, start))
}
