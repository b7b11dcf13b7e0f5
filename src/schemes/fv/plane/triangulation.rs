//! Triangulations, with named curves and regions.

use super::{MOST_CELLS, MeshError, Point, distance, midpoint, place, twice_area};

/// A triangle whose height is below this share of its longest side has no area.
const FLAT: f64 = 1e-13;

/// Triangles that meet edge to edge.
#[derive(Clone, Debug)]
pub struct Triangulation {
    nodes: Vec<Point>,
    triangles: Vec<[usize; 3]>,
    /// Sorted by their smaller node, then by their larger one.
    edges: Vec<Edge>,
    pub(super) curves: Vec<Group>,
    pub(super) regions: Vec<Group>,
}

/// A side of one triangle, or of two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub nodes: [usize; 2],
    /// The triangle on the left of the way from the first node to the second.
    pub left: usize,
    /// The other triangle. An edge of the boundary has none.
    pub right: Option<usize>,
}

/// A named set of edges or of triangles. Groups may overlap.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Group {
    pub name: String,
    /// Indices, increasing.
    pub members: Vec<usize>,
}

impl Triangulation {
    /// The mesh of these `triangles`, each given by three indices of `nodes` in either sense of rotation.
    pub(crate) fn new(nodes: Vec<[f64; 2]>, mut triangles: Vec<[usize; 3]>) -> Result<Self, MeshError> {
        let refuse = |cause: String| Err(MeshError(cause));
        if !(1..=MOST_CELLS).contains(&triangles.len()) {
            return refuse(format!("a mesh needs from 1 to {MOST_CELLS} triangles, not {}", triangles.len()));
        }
        let mut used = vec![false; nodes.len()];
        for (index, triangle) in triangles.iter_mut().enumerate() {
            if let Some(node) = triangle.iter().find(|&&node| node >= nodes.len()) {
                return refuse(format!(
                    "triangle {index} uses node {node}, but there are {} nodes",
                    nodes.len()
                ));
            }
            triangle.iter().for_each(|&node| used[node] = true);
            let corners @ [a, b, c] = triangle.map(|node| nodes[node]);
            let (area, longest) =
                (twice_area(corners), distance(a, b).max(distance(b, c)).max(distance(c, a)));
            if !(area.is_normal() && area.abs() > FLAT * longest * longest) {
                let fault = if area.is_finite() { "has no area" } else { "is not finite" };
                return refuse(format!(
                    "the triangle with corners {} {fault}",
                    corners.map(place).join(", ")
                ));
            }
            if area < 0.0 {
                triangle.swap(1, 2);
            }
        }
        if let Some(node) = used.iter().position(|used| !used) {
            return refuse(format!("node {node}, at {}, belongs to no triangle", place(nodes[node])));
        }
        Self::connect(nodes, triangles)
    }

    /// Finds the edges of anticlockwise triangles.
    pub(super) fn connect(nodes: Vec<Point>, triangles: Vec<[usize; 3]>) -> Result<Self, MeshError> {
        let mut sides: Vec<_> = (triangles.iter().enumerate())
            .flat_map(|(left, &[a, b, c])| [[a, b], [b, c], [c, a]].map(|ends| (ends, left)))
            .collect();
        sides.sort_unstable_by_key(|&(ends, left)| (sorted(ends), left));
        let edge = |sides: &[([usize; 2], usize)]| match *sides {
            [(nodes, left)] => Ok(Edge { nodes, left, right: None }),
            [(nodes, left), (back, right)] if nodes != back => Ok(Edge { nodes, left, right: Some(right) }),
            _ => {
                let [a, b] = sides[0].0.map(|node| nodes[node]);
                Err(MeshError(format!("triangles overlap at the edge through {}", place(midpoint(a, b)))))
            }
        };
        let edges = sides.chunk_by(|a, b| sorted(a.0) == sorted(b.0)).map(edge).collect::<Result<_, _>>()?;
        Ok(Self { nodes, triangles, edges, curves: Vec::new(), regions: Vec::new() })
    }

    /// The coordinates of the nodes.
    pub(crate) fn nodes(&self) -> &[[f64; 2]] {
        &self.nodes
    }

    /// The nodes of each triangle, anticlockwise.
    pub(crate) fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// The area of the domain.
    pub fn area(&self) -> f64 {
        (0..self.triangles.len()).map(|triangle| self.triangle_area(triangle)).sum()
    }

    pub(crate) fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Whether an edge has a triangle on each side.
    pub(crate) fn is_inner(&self, edge: usize) -> bool {
        self.edges[edge].right.is_some()
    }

    /// Named sets of edges, on the boundary or inside.
    pub(crate) fn curves(&self) -> &[Group] {
        &self.curves
    }

    /// Named sets of triangles.
    pub(crate) fn regions(&self) -> &[Group] {
        &self.regions
    }

    /// The index of the edge between two nodes, if there is one.
    pub(crate) fn edge_between(&self, nodes: [usize; 2]) -> Option<usize> {
        self.edges.binary_search_by_key(&sorted(nodes), |edge| sorted(edge.nodes)).ok()
    }

    pub(crate) fn ends(&self, edge: usize) -> [Point; 2] {
        self.edges[edge].nodes.map(|node| self.nodes[node])
    }

    pub(crate) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|node| self.nodes[node])
    }

    pub(crate) fn triangle_area(&self, triangle: usize) -> f64 {
        twice_area(self.corners(triangle)) / 2.0
    }

    pub(crate) fn centroid(&self, triangle: usize) -> Point {
        let [a, b, c] = self.corners(triangle);
        [0, 1].map(|i| (a[i] + b[i] + c[i]) / 3.0)
    }
}

pub(super) fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(triangles: &[[usize; 3]]) -> Result<Triangulation, MeshError> {
        Triangulation::new(vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], triangles.to_vec())
    }

    #[test]
    fn clockwise_triangles_are_turned_and_the_domain_lies_left_of_its_boundary() {
        let mesh = square(&[[0, 1, 2], [0, 3, 2]]).unwrap();
        assert_eq!(mesh.area(), 1.0);
        let boundary: Vec<_> =
            mesh.edges().iter().filter(|edge| edge.right.is_none()).map(|edge| edge.nodes).collect();
        assert_eq!(boundary, [[0, 1], [3, 0], [1, 2], [2, 3]]);
        assert_eq!((mesh.edge_between([2, 0]), mesh.edge_between([1, 3])), (Some(1), None));
    }

    #[test]
    fn faults_are_named_with_their_place() {
        let cause = |triangles: &[[usize; 3]]| square(triangles).unwrap_err().to_string();
        assert_eq!(cause(&[[0, 1, 2], [0, 1, 3]]), "triangles overlap at the edge through (0.5, 0)");
        assert!(cause(&[[0, 1, 1]]).contains("has no area"));
        assert!(cause(&[[0, 1, 4]]).contains("uses node 4"));
        assert!(cause(&[[0, 1, 2]]).contains("node 3, at (0, 1), belongs to no triangle"));
    }
}
