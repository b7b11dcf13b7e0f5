//! Random meshes for the claims, and the terms that the models' balances share.

use std::f64::consts::PI;

use super::Device;
use crate::schemes::fv::Line;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::plane::{Grid, MeshError, Triangulation};
use crate::schemes::fv::two_point::{Link, TwoPointMesh};
use crate::schemes::property::{Check, Draw, Step, Sum};

/// An uneven line, an uneven grid or a skewed triangulation, with contact 0 on the left and contact 1 on the right.
pub(crate) fn mesh(draw: &mut Draw) -> Result<TwoPointMesh, MeshError> {
    let kind = draw.count("mesh", 0..=3);
    if kind < 2 {
        return Ok(TwoPointMesh::on_line(draw.line(2..=15), [Some(0), Some(1)]));
    }
    if kind == 2 {
        let grid = Grid::new(draw.line(2..=5).faces().to_vec(), draw.line(1..=3).faces().to_vec())?;
        return Ok(TwoPointMesh::on_grid(&grid, &|side, _| (side < 2).then_some(side)));
    }
    let shape = [draw.count("cells", 2..=4), draw.count("cells", 1..=3)];
    let grid = Grid::uniform([0.0, 1.0], [0.0, 1.0], shape)?.triangulate();
    let mut shift = |x: f64, cells: usize| {
        if x % 1.0 == 0.0 { x } else { x + draw.real("shifts", -0.2..=0.2) / cells as f64 }
    };
    let nodes = grid.nodes().iter().map(|&[x, y]| [shift(x, shape[0]), shift(y, shape[1])]).collect();
    let mesh = Triangulation::new(nodes, grid.triangles().to_vec())?.mended()?;
    let owners: Vec<_> = mesh.nodes().iter().map(|&[x, _]| (x % 1.0 == 0.0).then_some(x as usize)).collect();
    Ok(TwoPointMesh::on_nodes(mesh, &owners))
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
