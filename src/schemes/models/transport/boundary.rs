//! Where the entries of `[boundary]` lie.

use super::mesh::Mesh;
use crate::schemes::case::Key;
use crate::schemes::fv::plane::{Grid, Triangulation, midpoint};
use crate::trusted::input::{InputError, match_name, suggestion};

/// The patches of a case. Where two overlap, the first holds.
pub(super) struct Parts(Vec<Part>);

#[derive(Clone)]
struct Part {
    name: String,
    /// Its conditions; none for an end of an interval that is left out.
    key: Option<Key>,
    /// The sides or the curves that it lies on, and perhaps only `between` two points along them.
    on: Vec<usize>,
    between: Option<[f64; 2]>,
    /// Whether it comes from `all`.
    is_rest: bool,
}

impl Parts {
    /// The entries but `all`, and that one.
    fn read(boundary: &Key, names: &[&str]) -> Result<(Vec<Part>, Option<Key>), InputError> {
        let (mut parts, mut rest) = (Vec::new(), None);
        for (name, key) in boundary.entries()? {
            if match_name(&name, ["all"]).is_some() && find(&key, &name, names).is_err() {
                rest = Some(key);
                continue;
            }
            let (on, name) = match key.key("on").given() {
                None => find(&key, &name, names).map(|side| (vec![side], names[side].to_owned()))?,
                Some(on) => {
                    let sides = if on.is_list() { on.list()? } else { vec![on] };
                    (
                        sides.iter().map(|side| find(side, side.text()?, names)).collect::<Result<_, _>>()?,
                        name,
                    )
                }
            };
            let between = key.key("between").optional(Key::interval)?;
            parts.push(Part { name, key: Some(key), on, between, is_rest: false });
        }
        // A stretch of a side goes before the whole of it.
        parts.sort_by_key(|part| part.between.is_none());
        Ok((parts, rest))
    }

    /// On a grid. `all` makes a patch of each side that is left out.
    pub fn of_sides(boundary: &Key, sides: &[&str]) -> Result<Self, InputError> {
        let (mut parts, rest) = Self::read(boundary, sides)?;
        let given = parts.len();
        for (side, &name) in sides.iter().enumerate().filter(|_| rest.is_some()) {
            if !parts
                .iter()
                .any(|part| part.name == name || (part.between.is_none() && part.on.contains(&side)))
            {
                parts.push(Part {
                    name: name.into(),
                    key: rest.clone(),
                    on: vec![side],
                    between: None,
                    is_rest: true,
                });
            }
        }
        match rest {
            Some(rest) if parts.len() == given => {
                Err(rest.error("every side has its own condition, so none is left for `all`"))
            }
            _ => Ok(Self(parts)),
        }
    }

    /// On an interval: the left end and the right, in that order.
    pub fn of_ends(boundary: &Key) -> Result<Self, InputError> {
        let Self(parts) = Self::of_sides(boundary, &Grid::SIDES[..2])?;
        let is_placed = |key: &&Key| key.key("on").is_given() || key.key("between").is_given();
        if let Some(key) = parts.iter().filter_map(|part| part.key.as_ref()).find(is_placed) {
            return Err(key.error("an interval has only `left` and `right`, with no `on` or `between`"));
        }
        let end = |side: usize| {
            let wall = Part {
                name: Grid::SIDES[side].into(),
                key: None,
                on: vec![side],
                between: None,
                is_rest: true,
            };
            parts.iter().find(|part| part.on == [side]).cloned().unwrap_or(wall)
        };
        Ok(Self(vec![end(0), end(1)]))
    }

    /// On a triangulation, with the patch of each edge. `all` makes one of the boundary edges that are left out.
    pub fn of_curves(boundary: &Key, mesh: &Triangulation) -> Result<(Self, Vec<Option<usize>>), InputError> {
        let names: Vec<_> = mesh.curves().iter().map(|curve| curve.name.as_str()).collect();
        let ((mut parts, rest), mut owners) = (Self::read(boundary, &names)?, vec![None; mesh.edges().len()]);
        for (index, part) in parts.iter().enumerate() {
            for &edge in part.on.iter().flat_map(|&curve| &mesh.curves()[curve].members) {
                let [a, b] = mesh.ends(edge);
                if part.reaches(midpoint(a, b)[usize::from((b[1] - a[1]).abs() > (b[0] - a[0]).abs())]) {
                    owners[edge].get_or_insert(index);
                }
            }
        }
        if rest.is_some() {
            (0..owners.len())
                .filter(|&edge| !mesh.is_inner(edge))
                .for_each(|edge| _ = owners[edge].get_or_insert(parts.len()));
            parts.push(Part { name: "all".into(), key: rest, on: Vec::new(), between: None, is_rest: true });
        }
        Ok((Self(parts), owners))
    }

    /// The patch at a point so far `along` a side of a grid.
    pub fn at(&self, side: usize, along: f64) -> Option<usize> {
        self.0.iter().position(|part| part.on.contains(&side) && part.reaches(along))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|part| part.name.clone()).collect()
    }

    pub fn key(&self, patch: usize) -> Option<&Key> {
        self.0[patch].key.as_ref()
    }

    pub fn is_rest(&self, patch: usize) -> bool {
        self.0[patch].is_rest
    }

    /// Refuses a patch that has no face.
    pub fn check_covered(&self, mesh: &Mesh) -> Result<(), InputError> {
        match self.0.iter().zip(&mesh.patches).find(|(_, patch)| patch.points.sites.is_empty()) {
            Some((Part { name, key: Some(key), .. }, _)) => {
                Err(key.error(format!("`{name}` covers no face of the mesh that another entry does not")))
            }
            _ => Ok(()),
        }
    }
}

impl Part {
    fn reaches(&self, along: f64) -> bool {
        self.between.is_none_or(|[from, to]| (from..=to).contains(&along))
    }
}

/// The position of a side, a curve or a region among the `names` of the mesh.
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
