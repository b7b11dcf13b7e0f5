//! Whether a triangulation suits two-point fluxes, and how to mend one that does not.
//!
//! The unknowns sit at the nodes, each in its Voronoi cell. The face between two cells is normal to the edge
//! that joins their nodes, and its length is that of the edge times half the sum of the cotangents of the angles
//! opposite the edge. Obtuse triangles do no harm as long as no such sum is negative, which inside the domain is
//! the Delaunay condition.

use std::collections::HashMap;

use super::triangulation::sorted;
use super::{Group, MeshError, Point, Triangulation, distance, midpoint, place, twice_area};

/// A face this much shorter than its edge is no face. The diagonals of a grid have such faces, of either sign.
pub(crate) const NO_FACE: f64 = 1e-9;

/// What stands between a triangulation and two-point fluxes.
#[derive(Clone, Debug)]
pub(crate) struct Suitability {
    /// Inner edges whose opposite angles add up to more than 180 degrees, the worst first.
    pub not_delaunay: Vec<Fault>,
    /// Boundary edges opposite an obtuse angle, the worst first. One more node on each mends them.
    pub encroached: Vec<Fault>,
}

/// An edge whose Voronoi face has a negative length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub ends: [Point; 2],
    /// The sum of the opposite angles.
    pub degrees: f64,
}

impl Suitability {
    /// Whether the Voronoi cells of the mesh, as it is, fill the domain exactly.
    pub fn is_ideal(&self) -> bool {
        self.not_delaunay.is_empty() && self.encroached.is_empty()
    }

    /// What a user should know before two-point fluxes are used on the mesh.
    pub fn warnings(&self) -> Vec<String> {
        let not_delaunay = self.not_delaunay.first().map(|worst| {
            let ([from, to], degrees, count) = (worst.ends.map(place), worst.degrees, self.not_delaunay.len());
            format!(
                "the mesh does not suit two-point fluxes: it is not Delaunay at {count} of its edges, worst from \
                 {from} to {to}, where the opposite angles add up to {degrees:.1}°; a run flips or splits such edges"
            )
        });
        not_delaunay.into_iter().collect()
    }
}

impl Triangulation {
    /// The length of the Voronoi face of an edge, over the length of the edge.
    pub(crate) fn transmissibility(&self, edge: usize) -> f64 {
        self.opposite_cotangents(edge).sum::<f64>() / 2.0
    }

    fn opposite_cotangents(&self, edge: usize) -> impl Iterator<Item = f64> {
        let (ends, edge) = (self.ends(edge), self.edges()[edge]);
        let apex = move |triangle: usize| self.nodes()[apex(self.triangles()[triangle], edge.nodes)];
        [edge.left].into_iter().chain(edge.right).map(move |triangle| cotangent(apex(triangle), ends))
    }

    /// The part of a triangle's area that is nearest to each corner. An obtuse corner is given half of it.
    pub(crate) fn corner_areas(&self, triangle: usize) -> [f64; 3] {
        let corners = self.corners(triangle);
        let opposite = |i: usize| [corners[(i + 1) % 3], corners[(i + 2) % 3]];
        let cotangents = [0, 1, 2].map(|i| cotangent(corners[i], opposite(i)));
        if cotangents.iter().any(|&cotangent| cotangent < 0.0) {
            return cotangents
                .map(|cotangent| self.triangle_area(triangle) / if cotangent < 0.0 { 2.0 } else { 4.0 });
        }
        let part = |i: usize| cotangents[i] * distance(opposite(i)[0], opposite(i)[1]).powi(2) / 8.0;
        [0, 1, 2].map(|i| part((i + 1) % 3) + part((i + 2) % 3))
    }

    /// The smallest and the largest angle, in degrees.
    pub(crate) fn angle_range(&self) -> [f64; 2] {
        let angles = (0..self.edges().len()).flat_map(|edge| self.opposite_cotangents(edge).map(degrees));
        angles.fold([180.0, 0.0], |[low, high], angle| [angle.min(low), angle.max(high)])
    }

    pub(crate) fn suitability(&self) -> Suitability {
        let faults = |inner: bool| {
            let degrees = |edge| self.opposite_cotangents(edge).map(degrees).sum();
            let mut faults: Vec<_> = (0..self.edges().len())
                .filter(|&edge| {
                    self.edges()[edge].right.is_some() == inner && self.transmissibility(edge) < -NO_FACE
                })
                .map(|edge| Fault { ends: self.ends(edge), degrees: degrees(edge) })
                .collect();
            faults.sort_by(|a, b| b.degrees.total_cmp(&a.degrees));
            faults
        };
        Suitability { not_delaunay: faults(true), encroached: faults(false) }
    }

    /// A mesh of the same domain, curves and regions, on which no face has a negative length.
    ///
    /// An edge at fault is flipped. If it lies on the boundary, on a named curve or between regions, it gets a
    /// new node instead. The old nodes keep their places and their indices.
    pub(crate) fn mended(&self) -> Result<Self, MeshError> {
        let at_fault = (0..self.edges().len()).filter(|&edge| self.transmissibility(edge) < -NO_FACE);
        let mut suspects: Vec<_> = at_fault.map(|edge| self.edges()[edge].nodes).collect();
        if suspects.is_empty() {
            return Ok(self.clone());
        }
        let mut repair = Repair::new(self);
        let mut budget = 1000 + 50 * self.edges().len();
        while let Some(edge) = suspects.pop() {
            if budget == 0 || repair.nodes.len() > 1000 + 4 * self.nodes().len() {
                let place = place(midpoint(repair.nodes[edge[0]], repair.nodes[edge[1]]));
                return Err(MeshError(format!(
                    "the triangles near {place} are too thin for two-point fluxes"
                )));
            }
            budget -= 1;
            repair.mend(edge, &mut suspects);
        }
        repair.finish(self)
    }
}

/// The cotangent of the angle at `apex` between the two `ends`.
fn cotangent(apex: Point, [a, b]: [Point; 2]) -> f64 {
    let dot = (a[0] - apex[0]) * (b[0] - apex[0]) + (a[1] - apex[1]) * (b[1] - apex[1]);
    dot / twice_area([apex, a, b]).abs()
}

fn degrees(cotangent: f64) -> f64 {
    1f64.atan2(cotangent).to_degrees()
}

/// The corner of a triangle that is not on its side `edge`.
fn apex(triangle: [usize; 3], edge: [usize; 2]) -> usize {
    triangle.iter().sum::<usize>() - edge[0] - edge[1]
}

/// A triangulation that is being changed.
struct Repair {
    nodes: Vec<Point>,
    /// Each triangle, and an original one that lies in the same regions.
    triangles: Vec<([usize; 3], usize)>,
    /// The triangle on the left of each directed edge.
    left_of: HashMap<[usize; 2], usize>,
    /// The edges that may not be flipped, each with the original edge that it is part of.
    fixed: HashMap<[usize; 2], usize>,
}

impl Repair {
    fn new(mesh: &Triangulation) -> Self {
        let (regions, curves) = (
            memberships(mesh.regions(), mesh.triangles().len()),
            memberships(mesh.curves(), mesh.edges().len()),
        );
        let fixed = (mesh.edges().iter().enumerate())
            .filter(|&(index, edge)| {
                !curves[index].is_empty()
                    || edge.right.is_none_or(|right| regions[right] != regions[edge.left])
            })
            .map(|(index, edge)| (sorted(edge.nodes), index))
            .collect();
        let mut repair =
            Self { nodes: mesh.nodes().to_vec(), triangles: Vec::new(), left_of: HashMap::new(), fixed };
        for (index, &corners) in mesh.triangles().iter().enumerate() {
            repair.place(index, corners, index);
        }
        repair
    }

    /// Puts a triangle in `slot`, which may be one past the end.
    fn place(&mut self, slot: usize, corners @ [a, b, c]: [usize; 3], origin: usize) {
        self.triangles.resize(self.triangles.len().max(slot + 1), (corners, origin));
        self.triangles[slot] = (corners, origin);
        self.left_of.extend([[a, b], [b, c], [c, a]].map(|edge| (edge, slot)));
    }

    /// Flips or splits an edge if it is at fault, and then suspects the edges round it.
    fn mend(&mut self, [a, b]: [usize; 2], suspects: &mut Vec<[usize; 2]>) {
        let ends = [self.nodes[a], self.nodes[b]];
        // Each triangle at the edge: its slot, and its corners with the apex last.
        let sides: Vec<_> = [[a, b], [b, a]]
            .into_iter()
            .filter_map(|edge| {
                self.left_of
                    .get(&edge)
                    .map(|&slot| (slot, [edge[0], edge[1], apex(self.triangles[slot].0, edge)]))
            })
            .collect();
        let cotangent = |side: &(usize, [usize; 3])| cotangent(self.nodes[side.1[2]], ends);
        let Some(&(_, [.., widest])) = sides.iter().min_by(|a, b| cotangent(a).total_cmp(&cotangent(b)))
        else {
            return;
        };
        if sides.iter().map(cotangent).sum::<f64>() / 2.0 >= -NO_FACE {
            return;
        }
        self.left_of.remove(&[a, b]);
        self.left_of.remove(&[b, a]);
        suspects.extend(sides.iter().flat_map(|&(_, [from, to, apex])| [[to, apex], [apex, from]]));
        if let Some(origin) = self.fixed.remove(&sorted([a, b])) {
            let node = self.nodes.len();
            self.nodes.push(foot(self.nodes[widest], ends));
            self.fixed.extend([([a, node], origin), ([b, node], origin)]);
            suspects.extend([[a, node], [b, node]]);
            for (slot, [from, to, apex]) in sides {
                let origin = self.triangles[slot].1;
                self.place(slot, [from, node, apex], origin);
                self.place(self.triangles.len(), [node, to, apex], origin);
                suspects.push([node, apex]);
            }
        } else if let [(first, [_, _, c]), (second, [_, _, d])] = sides[..] {
            let origin = self.triangles[first].1;
            self.place(first, [a, d, c], origin);
            self.place(second, [b, c, d], origin);
        }
    }

    fn finish(self, original: &Triangulation) -> Result<Triangulation, MeshError> {
        let (triangles, origins): (_, Vec<_>) = self.triangles.into_iter().unzip();
        let mut mesh = Triangulation::new(self.nodes, triangles)?;
        let edge_origins: Vec<_> =
            mesh.edges().iter().map(|edge| self.fixed.get(&sorted(edge.nodes)).copied()).collect();
        mesh.curves = inherited(original.curves(), original.edges().len(), edge_origins);
        mesh.regions =
            inherited(original.regions(), original.triangles().len(), origins.into_iter().map(Some));
        Ok(mesh)
    }
}

/// The indices of the groups that each of `count` members is in.
fn memberships(groups: &[Group], count: usize) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); count];
    for (index, group) in groups.iter().enumerate() {
        group.members.iter().for_each(|&member| lists[member].push(index));
    }
    lists
}

/// The same groups, of new members that each descend from one of `count` old ones, or from none.
fn inherited(groups: &[Group], count: usize, origins: impl IntoIterator<Item = Option<usize>>) -> Vec<Group> {
    let memberships = memberships(groups, count);
    let mut new: Vec<_> =
        groups.iter().map(|group| Group { name: group.name.clone(), members: Vec::new() }).collect();
    for (member, origin) in origins.into_iter().enumerate() {
        origin
            .iter()
            .flat_map(|&origin| &memberships[origin])
            .for_each(|&group| new[group].members.push(member));
    }
    new
}

/// The point of the line through `a` and `b` that is nearest to `point`.
fn foot(point: Point, [a, b]: [Point; 2]) -> Point {
    let along = [b[0] - a[0], b[1] - a[1]];
    let share =
        ((point[0] - a[0]) * along[0] + (point[1] - a[1]) * along[1]) / (along[0].powi(2) + along[1].powi(2));
    [a[0] + share * along[0], a[1] + share * along[1]]
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::schemes::fv::plane::Grid;

    #[test]
    fn a_long_diagonal_is_reported_and_flipped() {
        let nodes = vec![[-2.0, 0.0], [0.0, -1.0], [2.0, 0.0], [0.0, 1.0]];
        let mesh = Triangulation::new(nodes, vec![[0, 1, 2], [0, 2, 3]]).unwrap();
        let warning = mesh.suitability().warnings().concat();
        assert!(
            warning.contains("from (2, 0) to (-2, 0), where the opposite angles add up to 253.7°"),
            "{warning}"
        );
        let mended = mesh.mended().unwrap();
        assert!(mended.suitability().is_ideal() && mended.edge_between([1, 3]).is_some());
        assert_eq!(mended.nodes(), mesh.nodes());
    }

    #[test]
    fn mending_a_sheared_grid_keeps_its_curves_and_regions() {
        let grid = Grid::uniform([0.0, 1.0], [0.0, 1.0], [6, 8]).unwrap().triangulate();
        let nodes = grid.nodes().iter().map(|&[x, y]| [x + 2.3 * y, 0.2 * y]).collect();
        let mut mesh = Triangulation::new(nodes, grid.triangles().to_vec()).unwrap();
        mesh.curves = grid.curves().to_vec();
        mesh.regions = vec![Group { name: "lower".into(), members: (0..24).collect() }];
        let mended = mesh.mended().unwrap();
        assert!(!mesh.suitability().is_ideal() && mended.suitability().is_ideal());
        let lower: f64 =
            mended.regions()[0].members.iter().map(|&triangle| mended.triangle_area(triangle)).sum();
        assert_relative_eq!([lower, mended.area()].as_slice(), [0.05, 0.2].as_slice(), max_relative = 1e-12);
        for (curve, length) in mended.curves().iter().zip([2.3f64.hypot(0.2), 2.3f64.hypot(0.2), 1.0, 1.0]) {
            let pieces = curve.members.iter().map(|&edge| mended.ends(edge)).map(|[a, b]| distance(a, b));
            assert_relative_eq!(pieces.sum::<f64>(), length, max_relative = 1e-12);
        }
    }

    #[test]
    fn parts_that_touch_without_sharing_nodes_are_reported() {
        let nodes = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1e-14], [1.0, 1.0], [0.0, 1.0]];
        let mesh = Triangulation::new(nodes, vec![[0, 1, 2], [3, 4, 5]]).unwrap();
        assert!(
            mesh.clashes().overlap.is_none() && distance(mesh.clashes().seam.unwrap(), [0.5, 0.5]) < 1e-13
        );
    }
}
