//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::any::Any;
use std::f64::consts::PI;

use super::scheme::{Material, Spin, dot};
use crate::schemes::fv::functional::{max_gap, max_norm, minimum};
use crate::schemes::fv::two_point::TwoPointMesh;
use crate::schemes::models::semiconductor::device::cases::{
    EQUILIBRIUM, Hypothesis, UNBIASED, equilibrium, mesh, switch_contacts, with_contacts,
};
use crate::schemes::models::semiconductor::device::{Device, Flux, gather};
use crate::schemes::property::{Draw, Drawn, Start};

/// What normalising leaves between two unit vectors of one direction.
const ROUNDING: f64 = 1e-14;

pub(super) const UNIFORM: Hypothesis = Hypothesis::new("the material is uniform", |device, _| {
    let numbers = |material: &Material| (material.diffusivity, material.polarisation);
    let materials = &spin(device).materials;
    materials.iter().all(|material| {
        numbers(material) == numbers(&materials[0])
            && max_gap(&material.magnetisation, &materials[0].magnetisation) <= ROUNDING
    })
});

pub(super) const LAYERED: Hypothesis =
    Hypothesis::new("m has one direction wherever it is not 0", |device, _| {
        let (axis, materials) = (axis(device), &spin(device).materials);
        materials
            .iter()
            .map(|material| material.magnetisation)
            .all(|m| m == [0.0; 3] || max_gap(&m, &axis) <= ROUNDING)
    })
    .warns(|_, _| "the magnetisation changes direction".into());

pub(super) const POPULATED: Hypothesis = Hypothesis::new("n+ and n- are not negative", |device, start| {
    let populations = populations(axis(device), &start.state).concat();
    minimum(&populations) >= -1e-13 * max_norm(&populations)
})
.warns(|_, _| "the initial spin along m exceeds n0/2 in places, so a population is negative".into());

/// The carriers of a device of this model.
pub(super) fn spin(device: &mut Device) -> &Spin {
    let carriers: &dyn Any = &**device.transport.carriers.get_mut();
    carriers.downcast_ref().expect("the carriers have spin")
}

/// The direction along which the populations are counted: the first magnetisation, or else the third axis.
pub(super) fn axis(device: &mut Device) -> [f64; 3] {
    let mut directions = spin(device).materials.iter().map(|material| material.magnetisation);
    directions.find(|m| *m != [0.0; 3]).unwrap_or([0.0, 0.0, 1.0])
}

/// A function of n0 and the spin, at the sites.
pub(super) fn at_each_site(state: &[f64], value: impl Fn(f64, [f64; 3]) -> f64) -> Vec<f64> {
    let sites = state.len() / 5;
    (0..sites).map(|site| gather(state, sites, site)).map(|[n0, spin @ ..]| value(n0, spin)).collect()
}

/// n+ and n- at the sites.
pub(super) fn populations(axis: [f64; 3], state: &[f64]) -> [Vec<f64>; 2] {
    [1.0, -1.0].map(|sign| at_each_site(state, |n0, spin| n0 / 2.0 + sign * dot(spin, axis)))
}

/// Three orthonormal vectors, each the cross product of the next two.
pub(super) fn frame(draw: &mut Draw) -> [[f64; 3]; 3] {
    let (polar, azimuth) = (draw.real("polar", 0.0..=PI), draw.real("azimuth", -PI..=PI));
    let ((out, up), (sin, cos)) = (polar.sin_cos(), azimuth.sin_cos());
    [[up * cos, up * sin, -out], [-sin, cos, 0.0], [out * cos, out * sin, up]]
}

pub(super) fn material(draw: &mut Draw, magnetisation: [f64; 3]) -> Material {
    let polarisation = if magnetisation == [0.0; 3] { 0.0 } else { draw.real("p", 0.0..=0.95) };
    Material { diffusivity: draw.magnitude("D", 0.1..=10.0), polarisation, magnetisation }
}

fn materials(draw: &mut Draw, sites: usize) -> Vec<Material> {
    let axis = if draw.count("unmagnetised", 0..=9) == 9 { [0.0; 3] } else { frame(draw)[2] };
    let mut materials = vec![material(draw, axis); sites];
    if !draw.assumes(UNIFORM) {
        for slot in &mut materials {
            let magnetic = if draw.assumes(LAYERED) { axis } else { frame(draw)[2] };
            let magnetisation = draw.pick("is_plain", &[magnetic, [0.0; 3]]);
            *slot = material(draw, magnetisation);
        }
    }
    materials
}

/// n0 and the spin at the sites, with this n0 at the `contacts`.
fn densities(draw: &mut Draw, mesh: &TwoPointMesh, axis: [f64; 3], contacts: [f64; 2]) -> Vec<f64> {
    let [up, down] = ["up", "down"].map(|name| draw.field(name, mesh.cells(), 0.0..=1.0));
    let excess = if draw.assumes(POPULATED) { 1.0 } else { draw.real("excess", 1.0..=1.5) };
    let across = [(); 3].map(|()| draw.real("across", -1.0..=1.0));
    let turned = [0, 1, 2].map(|i| across[i] - dot(across, axis) * axis[i]);
    let lengths = draw.field("shrunk", mesh.cells(), 0.0..=2.0);
    let mut densities =
        with_contacts(mesh, up.iter().zip(&down).map(|(up, down)| up + down).collect(), contacts);
    for i in 0..3 {
        let spin = |cell: usize| {
            excess * (up[cell] - down[cell]) / 2.0 * axis[i] + (1.0 - lengths[cell]) * turned[i]
        };
        densities.extend(with_contacts(mesh, (0..mesh.cells()).map(spin).collect(), [0.0; 2]));
    }
    densities
}

/// Any device, with any `length` and `unit` of density. The other parameters are recorded in those units.
pub(super) fn any(draw: &mut Draw, flux: Flux) -> Drawn<Device> {
    let (length, unit) = (draw.magnitude("length", 1e-4..=100.0), draw.magnitude("unit", 1e-3..=1e18));
    let (mesh, time) = (mesh(draw, length)?, length * length);
    let materials = materials(draw, mesh.sites());
    let (gamma, tau) = (draw.real("gamma", -5.0..=5.0) / time, time * draw.magnitude("tau", 1e-2..=100.0));
    let debye_squared = unit * time * draw.magnitude("lambda2", 1e-3..=1.0);
    let doping = draw.field("C", mesh.cells(), 0.0..=2.0).iter().map(|c| unit * c).collect();
    let (doping, carriers) =
        (with_contacts(&mesh, doping, [0.0; 2]), Spin::new(&mesh, materials, gamma, tau));
    let mut device = Device::new(mesh, debye_squared, doping, Box::new(carriers), flux);

    let is_unbiased = draw.assumes(UNBIASED) || draw.assumes(EQUILIBRIUM);
    let (level, mut voltages) =
        (draw.real("level", -2.0..=0.0), [(); 2].map(|()| draw.real("V", -1.0..=2.0)));
    let (axis, contacts) = (axis(&mut device), voltages.map(|v| (level - v).exp()));
    let mut state: Vec<f64> =
        densities(draw, &device.mesh, axis, contacts).iter().map(|n| unit * n).collect();
    if !is_unbiased {
        voltages[1] += draw.real("bias", -10.0..=10.0);
    }
    state.extend(with_contacts(&device.mesh, vec![0.0; device.mesh.cells()], voltages.map(|v| -v)));
    device.set_potential(&mut state)?;
    if draw.assumes(EQUILIBRIUM) || is_unbiased && draw.count("at_rest", 0..=15) == 1 {
        state = equilibrium(&mut device, &state)?;
    } else if !is_unbiased && draw.count("switched", 0..=3) == 3 {
        let values = voltages.map(|v| {
            ([unit * draw.real("new_n0", 0.0..=4.0), 0.0, 0.0, 0.0], draw.real("new_V", -2.0..=2.0) - v)
        });
        switch_contacts(&mut device, values);
    }
    Ok((device, Start::new(state, time * draw.magnitude("dt", 1e-3..=10.0))))
}
