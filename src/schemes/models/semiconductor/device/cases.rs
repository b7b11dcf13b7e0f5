//! What the claims of all devices share: hypotheses on the contacts, random meshes, and the terms of the balances.

use std::error::Error;
use std::f64::consts::PI;

use super::{Contact, Densities, Device};
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::plane::{Grid, MeshError, PlaneMesh, Triangulation};
use crate::schemes::fv::two_point::{Domain, Link, TwoPointMesh};
use crate::schemes::fv::{Evolution, Line};
use crate::schemes::property::{self, Check, Draw, Step, Sum};

pub(crate) type Hypothesis = property::Hypothesis<Device>;

pub(crate) const UNBIASED: Hypothesis =
    Hypothesis::new("the contacts stay in thermal equilibrium", |device, start| {
        device.has_contacts_at_rest(&mut start.state.clone())
    })
    .warns(|_, _| "the contacts are biased or vary in time, so the free energy can grow".into());

pub(crate) const EQUILIBRIUM: Hypothesis =
    Hypothesis::new("the device is in thermal equilibrium", |device, start| {
        device.has_contacts_at_rest(&mut start.state.clone())
            && equilibrium(device, &start.state)
                .is_ok_and(|rest| device.distance(&rest, &start.state) <= 1e-12)
    });

/// The thermal equilibrium with the contact values of `state`.
pub(crate) fn equilibrium(device: &mut Device, state: &[f64]) -> Result<Vec<f64>, Box<dyn Error>> {
    Ok(device.equilibrium(state).ok_or("the contacts are not in equilibrium")??)
}

/// An uneven line, an uneven grid or a skewed triangulation, of this `length`. Contact 0 is on the left. `layout`
/// records 0 or 1 if contact 1 is on the right, 2 if it is on a part of the top, and 3 if there is none.
pub(crate) fn mesh(draw: &mut Draw, length: f64) -> Result<TwoPointMesh, MeshError> {
    let (kind, layout) = (draw.count("mesh", 0..=3), draw.count("layout", 0..=3));
    let contact = |[x, y]: [f64; 2]| match layout {
        _ if x == 0.0 => Some(0),
        0 | 1 => (x == length).then_some(1),
        2 => (y == length && x > 0.5 * length).then_some(1),
        _ => None,
    };
    let mut line = |cells| Line::graded(0.0, length, draw.line(cells).widths());
    if kind < 2 {
        return Ok(TwoPointMesh::on_line(line(1..=15), [0.0, length].map(|x| contact([x, length]))));
    }
    if kind == 2 {
        let grid = Grid::new(line(1..=5).faces().to_vec(), line(1..=3).faces().to_vec())?;
        return Ok(TwoPointMesh::on_grid(&grid, &|_, point| contact(point)));
    }
    let shape = [draw.count("cells", 2..=4), draw.count("cells", 1..=3)];
    let grid = Grid::uniform([0.0, 1.0], [0.0, 1.0], shape)?.triangulate();
    let mut shift = |x: f64, cells: usize| {
        length * if x % 1.0 == 0.0 { x } else { x + draw.real("shifts", -0.2..=0.2) / cells as f64 }
    };
    let nodes = grid.nodes().iter().map(|&[x, y]| [shift(x, shape[0]), shift(y, shape[1])]).collect();
    let mesh = Triangulation::new(nodes, grid.triangles().to_vec())?.mended()?;
    let owners: Vec<_> = mesh.nodes().iter().map(|&point| contact(point)).collect();
    Ok(TwoPointMesh::on_nodes(mesh, &owners))
}

/// Makes the two contacts take these densities and potentials in the next step, whatever the state holds.
pub(crate) fn switch_contacts(device: &mut Device, values: [(Densities, f64); 2]) {
    let contact =
        |values| Contact { name: String::new(), data: Vec::new(), rule: Box::new(move |_, _| values) };
    device.contacts = values.map(contact).into();
}

/// The integral of the largest density: the size of the terms of the free energy.
pub(crate) fn capacity(device: &Device, step: &Step) -> f64 {
    device.mesh.measure()
        * max_norm(device.split(step.before()).0).max(max_norm(device.split(step.after()).0))
}

/// Names the cell of a check on lists of values at the sites.
pub(crate) fn at_sites(check: Check, Device { mesh, .. }: &Device) -> Check {
    // Only a triangulation shows its contact sites, and numbers them in another order.
    let shown = if matches!(&mesh.domain, Domain::Plane(plane) if matches!(**plane, PlaneMesh::Triangles(_)))
    {
        mesh.sites()
    } else {
        mesh.cells()
    };
    check.in_cells(|entry| (0..shown).find(|&point| mesh.site_of(point) == entry % mesh.sites()).unwrap_or(0))
}

/// Checks that a step keeps the densities.
pub(crate) fn keeps_densities(device: &Device, step: &Step) -> Check {
    at_sites(step.part(0..device.split(step.before()).0.len()).is_steady().tolerance(1e-10), device)
}

/// Equal cells of (0, 1) between two contacts, the longest sine wave at their sites, and its eigenvalue k^2 of -Lap.
pub(crate) fn sine_wave(cells: usize, amplitude: f64) -> (TwoPointMesh, Vec<f64>, f64) {
    let line = Line::uniform(0.0, 1.0, cells);
    let wave = line.centres().iter().map(|x| amplitude * (PI * x).sin()).chain([0.0; 2]).collect();
    let k = 2.0 / line.spacing() * (PI * line.spacing() / 2.0).sin();
    (TwoPointMesh::on_line(line, [Some(0), Some(1)]), wave, k * k)
}

/// Values at the cells, followed by one for each of the two contacts at its sites.
pub(crate) fn with_contacts(mesh: &TwoPointMesh, cells: Vec<f64>, contacts: [f64; 2]) -> Vec<f64> {
    cells.into_iter().chain(mesh.contacts.iter().map(|&contact| contacts[contact])).collect()
}

/// What a link dissipates of a population that drifts down `sign` times the potential.
pub(crate) fn dissipation(link: &Link, population: &[f64], potential: &[f64], sign: f64) -> f64 {
    let [a, b] = link.ends.map(|site| population[site]);
    if a.min(b) <= 0.0 {
        return 0.0;
    }
    link.transmissibility * a.min(b) * ((b / a).ln() + sign * link.jump(potential)).powi(2)
}

/// Checks that the total of a species changes by what crosses the contacts.
pub(crate) fn conservation(device: &Device, step: &Step, species: usize, dt: f64) -> Check {
    let (mesh, (densities, potential)) = (&device.mesh, device.split(step.after()));
    let inflow: Sum = device.outflows(step.after()).iter().map(|fluxes| -dt * fluxes[species]).collect();
    // A flux is the difference of two terms, which set the scale of its rounding.
    let terms: f64 =
        mesh.links.iter().map(|link| link.transmissibility * (1.0 + link.jump(potential).abs())).sum();
    let total =
        |state: &[f64]| Sum::weighted(&mesh.measures, &state[species * mesh.sites()..][..mesh.cells()]);
    step.conserves(total, inflow).scale(dt * terms * max_norm(densities))
}
