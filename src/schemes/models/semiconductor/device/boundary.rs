//! Where the contacts and the walls of `[boundary]` lie.

use crate::schemes::case::Key;
use crate::schemes::fv::plane::{Point, Triangulation, midpoint};
use crate::trusted::input::{InputError, match_name, suggestion};

/// Where a contact is: on some named parts of the boundary, and perhaps only `between` two points along them.
struct Extent {
    parts: Vec<usize>,
    between: Option<[f64; 2]>,
}

impl Extent {
    fn reaches(&self, along: f64) -> bool {
        self.between.is_none_or(|[from, to]| (from..=to).contains(&along))
    }
}

/// The entries of `[boundary]`, on a mesh whose sides or curves are its named parts.
#[derive(Default)]
pub(super) struct Boundary {
    /// The name and the table of each contact.
    pub contacts: Vec<(String, Key)>,
    extents: Vec<Extent>,
    walls: Vec<usize>,
    /// The table of `all`, which stands for whatever the other entries leave out.
    rest: Option<Key>,
}

impl Boundary {
    fn read(boundary: &Key, names: &[&str]) -> Result<Self, InputError> {
        let mut parts = Self::default();
        for (name, key) in boundary.entries()? {
            let is_rest = match_name(&name, ["all"]).is_some();
            if !key.is_table() {
                key.position_in(&["wall"]).map_err(|error| {
                    error.with_help("it may be \"wall\", or a table of the contact's values".to_owned())
                })?;
                if !is_rest {
                    parts.walls.push(find(&key, &name, names)?);
                }
            } else if is_rest && !key.key("on").is_given() && find(&key, &name, names).is_err() {
                parts.rest = Some(key);
            } else {
                parts.extents.push(extent(&name, &key, names)?);
                parts.contacts.push((name, key));
            }
        }
        Ok(parts)
    }

    /// On a line or a grid. `all` makes a contact of each side that is left out, with the name of that side.
    pub fn of_sides(boundary: &Key, sides: &[&str]) -> Result<Self, InputError> {
        let mut parts = Self::read(boundary, sides)?;
        let Some(rest) = parts.rest.take() else { return Ok(parts) };
        let given = parts.contacts.len();
        for (side, &name) in sides.iter().enumerate() {
            let is_covered =
                parts.extents.iter().any(|extent| extent.between.is_none() && extent.parts.contains(&side));
            if !is_covered && !boundary.key(name).is_given() {
                parts.extents.push(Extent { parts: vec![side], between: None });
                parts.contacts.push((name.to_owned(), rest.clone()));
            }
        }
        if parts.contacts.len() == given {
            Err(rest.error("every side has its own condition, so none is left for `all`"))
        } else {
            Ok(parts)
        }
    }

    /// The contact at a point of a side.
    pub fn on_side(&self, side: usize, point: Point) -> Option<usize> {
        self.extents
            .iter()
            .position(|extent| extent.parts.contains(&side) && extent.reaches(point[1 - side / 2]))
    }

    /// On a triangulation, with the contact of each node. One that two contacts share goes to the first. `all` makes
    /// one contact of the boundary edges that are left out.
    pub fn of_curves(boundary: &Key, mesh: &Triangulation) -> Result<(Self, Vec<Option<usize>>), InputError> {
        let names: Vec<_> = mesh.curves().iter().map(|curve| curve.name.as_str()).collect();
        let (mut parts, mut owners) = (Self::read(boundary, &names)?, vec![None; mesh.nodes().len()]);
        let mut is_left_out: Vec<bool> = mesh.edges().iter().map(|edge| edge.right.is_none()).collect();
        let mut give =
            |edge: usize, contact| mesh.edges()[edge].nodes.map(|node| *owners[node].get_or_insert(contact));
        for &curve in &parts.walls {
            for &edge in &mesh.curves()[curve].members {
                is_left_out[edge] = false;
            }
        }
        for (contact, extent) in parts.extents.iter().enumerate() {
            for &edge in extent.parts.iter().flat_map(|&part| &mesh.curves()[part].members) {
                let [a, b] = mesh.ends(edge);
                if extent.reaches(midpoint(a, b)[usize::from((b[1] - a[1]).abs() > (b[0] - a[0]).abs())]) {
                    give(edge, contact);
                    is_left_out[edge] = false;
                }
            }
        }
        if let Some(rest) = parts.rest.take() {
            for edge in (0..is_left_out.len()).filter(|&edge| is_left_out[edge]) {
                give(edge, parts.contacts.len());
            }
            parts.contacts.push(("all".to_owned(), rest));
        }
        Ok((parts, owners))
    }
}

/// A contact lies `on` one or several named parts of the boundary: by default, on that of its own name.
fn extent(name: &str, key: &Key, names: &[&str]) -> Result<Extent, InputError> {
    let parts = match key.key("on").given() {
        None => vec![find(key, name, names)?],
        Some(on) => {
            let parts = if on.is_list() { on.list()? } else { vec![on] };
            parts.iter().map(|part| find(part, part.text()?, names)).collect::<Result<_, _>>()?
        }
    };
    Ok(Extent { parts, between: key.key("between").optional(Key::interval)? })
}

pub(super) fn find(key: &Key, name: &str, names: &[&str]) -> Result<usize, InputError> {
    let known = match_name(name, names.iter().copied());
    names.iter().position(|other| Some(*other) == known).ok_or_else(|| {
        let help = match names {
            [] => Some("name them in Gmsh, with `Physical Curve` and `Physical Surface`".to_owned()),
            _ => suggestion(name, names.iter().copied()),
        };
        key.error(format!("the mesh has no part called `{name}`")).with_help(help)
    })
}
