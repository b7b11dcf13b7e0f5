//! Meshes of plane domains: Cartesian grids and triangulations.

mod cover;
mod delaunay;
mod gmsh;
mod grid;
mod overlap;
mod triangulation;

pub(crate) use cover::Cover;
pub(crate) use delaunay::{Fault, NO_FACE, Suitability};
pub(crate) use grid::Grid;
pub(crate) use overlap::Clashes;
pub(crate) use triangulation::Group;
pub use triangulation::Triangulation;

use super::brief;

/// The most rectangles or triangles that a mesh may have.
pub(crate) const MOST_CELLS: usize = 50_000_000;

/// The coordinates x and y.
pub(crate) type Point = [f64; 2];

/// Why some nodes and cells do not make a mesh.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct MeshError(pub String);

/// A mesh of a plane domain.
#[derive(Clone, Debug)]
pub(crate) enum PlaneMesh {
    /// Rectangles in rows and columns.
    Grid(Grid),
    /// Triangles.
    Triangles(Triangulation),
}

impl PlaneMesh {
    pub(crate) fn node_count(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.x().len() * grid.y().len(),
            Self::Triangles(mesh) => mesh.nodes().len(),
        }
    }

    pub(crate) fn node(&self, node: usize) -> Point {
        match self {
            Self::Grid(grid) => grid.node(node),
            Self::Triangles(mesh) => mesh.nodes()[node],
        }
    }

    /// The number of rectangles or triangles.
    pub(crate) fn cell_count(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.shape().iter().product(),
            Self::Triangles(mesh) => mesh.triangles().len(),
        }
    }

    /// The nodes of a rectangle or triangle, anticlockwise.
    pub(crate) fn corners(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        match self {
            Self::Grid(grid) => grid.corners(cell).into_iter().take(4),
            Self::Triangles(mesh) => {
                let [a, b, c] = mesh.triangles()[cell];
                [a, b, c, a].into_iter().take(3)
            }
        }
    }

    /// Where the values of a field of this length sit: at the nodes, or else at the centres of the cells.
    pub(crate) fn value_points(&self, length: usize) -> Vec<Point> {
        match self {
            _ if length == self.node_count() => (0..length).map(|node| self.node(node)).collect(),
            Self::Grid(grid) => (0..self.cell_count()).map(|cell| grid.centre(cell)).collect(),
            Self::Triangles(mesh) => (0..self.cell_count()).map(|cell| mesh.centroid(cell)).collect(),
        }
    }
}

/// Twice the area of a triangle, negative if it runs clockwise.
pub(crate) fn twice_area([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    (b[0] - a[0]).hypot(b[1] - a[1])
}

pub(crate) fn midpoint(a: Point, b: Point) -> Point {
    [a[0].midpoint(b[0]), a[1].midpoint(b[1])]
}

/// A point as it appears in messages.
pub(crate) fn place(point: Point) -> String {
    let [x, y] = point.map(brief);
    format!("({x}, {y})")
}
