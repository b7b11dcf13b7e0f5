//! The geometry of a device in a case: its mesh, where its contacts are, and data that vary over it.

use super::boundary::{Boundary, find};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::Profile;
use crate::schemes::fv::plane::{Grid, PlaneMesh, Triangulation, place};
use crate::schemes::fv::two_point::{Domain, TwoPointMesh};
use crate::trusted::input::InputError;

/// Data at a node are taken this part of the way into each of its triangles, so that a jump there is seen from
/// both sides.
const INWARDS: f64 = 1e-9;
/// About how many numbers a cell of a line takes, with all the solver's scratch memory.
const NUMBERS_ON_A_LINE: f64 = 200.0;

/// A mesh, and the name and the table of each of its contacts.
pub(crate) struct Layout {
    pub mesh: TwoPointMesh,
    pub contacts: Vec<(String, Key)>,
}

/// What a node takes from triangles that differ.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    Mean,
    /// The value of the triangle that has the largest part of its cell.
    Largest,
}

impl Layout {
    /// Reads `[mesh]`, and the places in `[boundary]`. A cell of a plane takes about so many `numbers`.
    pub fn read(case: &Reader, numbers: f64) -> Result<Self, InputError> {
        let boundary = case.key("boundary");
        let (mesh, contacts) = mesh_and_contacts(case, numbers)?;
        if contacts.is_empty() {
            return Err(
                boundary.error("a device needs at least one contact, as a table of values in [boundary]")
            );
        }
        if let Some((_, (name, key))) =
            contacts.iter().enumerate().find(|(index, _)| !mesh.contacts.contains(index))
        {
            return Err(key.error(format!(
                "the contact `{name}` covers no face of the mesh that an earlier one does not"
            )));
        }
        if mesh.cells() == 0 {
            return Err(
                boundary.error("every node of the mesh lies on a contact, so nothing is left to solve for")
            );
        }
        if let Some(cell) = mesh.floating_cell() {
            let place = place(mesh.points[cell]);
            return Err(boundary.error(format!("the part of the mesh round {place} is joined to no contact")));
        }
        Ok(Self { mesh, contacts })
    }

    /// The names of the coordinates.
    pub fn coordinates(&self) -> &'static [&'static str] {
        if matches!(self.mesh.domain, Domain::Line(_)) { &["x"] } else { &["x", "y"] }
    }

    /// The value of `key` at every site: a function of position, or a table with one for each region.
    /// `restrict` says which values are allowed.
    pub fn field(
        &self,
        key: &Key,
        restrict: fn(Profile) -> Profile,
        blend: Blend,
    ) -> Result<Vec<f64>, InputError> {
        let (mesh, profile) = (&self.mesh, |key: &Key| key.profile(self.coordinates()).map(restrict));
        let by_region = key.is_table() && key.key("file").given().is_none();
        let mut values = match &mesh.domain {
            Domain::Plane(plane) => match &**plane {
                PlaneMesh::Triangles(triangles) => {
                    let (profiles, chosen) = match by_region {
                        true => regions(key, triangles, &profile)?,
                        false => (vec![profile(key)?], vec![0; triangles.triangles().len()]),
                    };
                    return self.at_nodes(triangles, |triangle| &profiles[chosen[triangle]], blend);
                }
                PlaneMesh::Grid(_) if !by_region => profile(key)?.at_pairs(&mesh.points[..mesh.cells()])?,
                PlaneMesh::Grid(_) => return Err(no_regions(key)),
            },
            Domain::Line(_) if by_region => return Err(no_regions(key)),
            Domain::Line(line) if blend == Blend::Mean => profile(key)?.means(line.faces())?,
            Domain::Line(line) => profile(key)?.at_points(line.centres())?,
        };
        values.resize(mesh.sites(), 0.0);
        mesh.outer_links().for_each(|(_, link)| values[link.ends[1]] = values[link.ends[0]]);
        Ok(values)
    }

    fn at_nodes<'a>(
        &self,
        mesh: &Triangulation,
        profile: impl Fn(usize) -> &'a Profile,
        blend: Blend,
    ) -> Result<Vec<f64>, InputError> {
        let (mut values, mut weights) = (vec![0.0; self.mesh.sites()], vec![0.0; self.mesh.sites()]);
        for (triangle, nodes) in mesh.triangles().iter().enumerate() {
            let centre = mesh.centroid(triangle);
            for (&node, area) in nodes.iter().zip(mesh.corner_areas(triangle)) {
                let (site, point) = (self.mesh.site_of(node), mesh.nodes()[node]);
                let value = profile(triangle)
                    .checked(&[0, 1].map(|i| point[i] + INWARDS * (centre[i] - point[i])))?;
                if blend == Blend::Mean {
                    weights[site] += area;
                    values[site] += (value - values[site]) * (area / weights[site]);
                } else if area > weights[site] {
                    (values[site], weights[site]) = (value, area);
                }
            }
        }
        Ok(values)
    }
}

fn mesh_and_contacts(case: &Reader, numbers: f64) -> Result<(TwoPointMesh, Vec<(String, Key)>), InputError> {
    let boundary = case.key("boundary");
    match case.is_plane().then(|| case.plane_mesh()).transpose()? {
        None => {
            let (line, parts) = (case.line()?, Boundary::of_sides(&boundary, &Grid::SIDES[..2])?);
            case.room_for(NUMBERS_ON_A_LINE * line.cells() as f64)?;
            Ok((
                TwoPointMesh::on_line(line, [0, 1].map(|side| parts.on_side(side, [0.0; 2]))),
                parts.contacts,
            ))
        }
        Some(PlaneMesh::Grid(grid)) => {
            case.room_for(numbers * grid.shape().iter().product::<usize>() as f64)?;
            let parts = Boundary::of_sides(&boundary, &Grid::SIDES)?;
            Ok((TwoPointMesh::on_grid(&grid, &|side, point| parts.on_side(side, point)), parts.contacts))
        }
        Some(PlaneMesh::Triangles(mesh)) => {
            case.room_for(numbers * mesh.nodes().len() as f64)?;
            mesh.suitability().warnings().into_iter().for_each(|warning| case.warn(warning));
            let mesh = mesh.mended().map_err(|error| case.key("mesh").error(error.to_string()))?;
            let (parts, owners) = Boundary::of_curves(&boundary, &mesh)?;
            Ok((TwoPointMesh::on_nodes(mesh, &owners), parts.contacts))
        }
    }
}

/// The functions of a table by region, and which of them each triangle takes: the last whose region holds it.
fn regions(
    key: &Key,
    mesh: &Triangulation,
    profile: &dyn Fn(&Key) -> Result<Profile, InputError>,
) -> Result<(Vec<Profile>, Vec<usize>), InputError> {
    let names: Vec<_> = mesh.regions().iter().map(|region| region.name.as_str()).collect();
    let (mut profiles, mut chosen) = (Vec::new(), vec![None; mesh.triangles().len()]);
    for (name, key) in key.entries()? {
        let members = &mesh.regions()[find(&key, &name, &names)?].members;
        members.iter().for_each(|&triangle| chosen[triangle] = Some(profiles.len()));
        profiles.push(profile(&key)?);
    }
    match chosen.iter().position(Option::is_none) {
        Some(triangle) => Err(key
            .error(format!("none of these regions holds the point {}", place(mesh.centroid(triangle))))
            .with_help(format!("the regions of the mesh are: {}", names.join(", ")))),
        None => Ok((profiles, chosen.into_iter().flatten().collect())),
    }
}

fn no_regions(key: &Key) -> InputError {
    key.error("only a Gmsh mesh has regions")
        .with_help("write a formula, such as \"if(x < 0.5, -1, 1)\"".to_owned())
}
