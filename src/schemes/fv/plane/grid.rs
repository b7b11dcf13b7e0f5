//! Cartesian grids.

use super::{Group, MOST_CELLS, MeshError, Point, Triangulation, midpoint};
use crate::schemes::fv::{Line, spaced};

/// A rectangle cut into rows and columns, perhaps unevenly.
///
/// Cells and nodes are numbered along x first. The sides are called `left`, `right`, `bottom` and `top`.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Grid {
    pub(crate) const SIDES: [&str; 4] = ["left", "right", "bottom", "top"];

    /// The grid whose cells have these edges along x and along y.
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Result<Self, MeshError> {
        check_shape([x.len().saturating_sub(1), y.len().saturating_sub(1)])?;
        for (name, edges) in [("x", &x), ("y", &y)] {
            if let Some(pair) =
                edges.windows(2).find(|pair| !(pair[0] < pair[1] && (pair[1] - pair[0]).is_finite()))
            {
                let (a, b) = (pair[0], pair[1]);
                return Err(MeshError(format!(
                    "the edges along {name} must be finite and increase, but {b} follows {a}"
                )));
            }
        }
        Ok(Self { x, y })
    }

    /// Equal cells between the ends `x` and the ends `y`: `shape[0]` columns and `shape[1]` rows.
    pub fn uniform(x: [f64; 2], y: [f64; 2], shape: [usize; 2]) -> Result<Self, MeshError> {
        check_shape(shape)?;
        Self::new(spaced(x, shape[0]).collect(), spaced(y, shape[1]).collect())
    }

    /// The numbers of columns and of rows.
    pub fn shape(&self) -> [usize; 2] {
        [self.x.len() - 1, self.y.len() - 1]
    }

    /// The edges of the cells along x.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The edges of the cells along y.
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// The centre of a cell.
    pub fn centre(&self, cell: usize) -> [f64; 2] {
        let [lower_left, _, upper_right, _] = self.corners(cell);
        midpoint(self.node(lower_left), self.node(upper_right))
    }

    /// The area that each node stands for: a quarter of each cell that it is a corner of.
    pub(crate) fn node_areas(&self) -> Vec<f64> {
        let [x, y] = [&self.x, &self.y].map(|edges| Line::from_faces(edges.clone()).gaps());
        y.iter().flat_map(|height| x.iter().map(move |width| width * height)).collect()
    }

    pub(crate) fn node(&self, node: usize) -> Point {
        [self.x[node % self.x.len()], self.y[node / self.x.len()]]
    }

    /// The nodes of a cell, anticlockwise from the lower left.
    pub(crate) fn corners(&self, cell: usize) -> [usize; 4] {
        let (first, row) = (cell + cell / (self.x.len() - 1), self.x.len());
        [first, first + 1, first + row + 1, first + row]
    }

    /// The same nodes and sides, with each cell cut from its lower left to its upper right corner.
    pub fn triangulate(&self) -> Triangulation {
        let [columns, rows] = self.shape();
        let nodes = (0..self.x.len() * self.y.len()).map(|node| self.node(node)).collect();
        let halves = |[a, b, c, d]: [usize; 4]| [[a, b, c], [a, c, d]];
        let triangles = (0..columns * rows).flat_map(|cell| halves(self.corners(cell))).collect();
        let mut mesh =
            Triangulation::connect(nodes, triangles).expect("the halves of a grid's cells form a mesh");
        let sides = [(0, self.x[0]), (0, self.x[columns]), (1, self.y[0]), (1, self.y[rows])];
        for (name, (direction, level)) in Self::SIDES.into_iter().zip(sides) {
            let on_side = |&edge: &usize| mesh.ends(edge).iter().all(|point| point[direction] == level);
            let members = (0..mesh.edges().len()).filter(on_side).collect();
            mesh.curves.push(Group { name: name.to_owned(), members });
        }
        mesh
    }
}

fn check_shape([columns, rows]: [usize; 2]) -> Result<(), MeshError> {
    match columns.checked_mul(rows) {
        Some(0) => Err(MeshError("a grid needs at least one cell in each direction".to_owned())),
        Some(..=MOST_CELLS) => Ok(()),
        _ => Err(MeshError(format!("a grid of {columns} x {rows} cells is over the limit of {MOST_CELLS}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_and_sides_are_numbered_along_x_first() {
        let grid = Grid::new(vec![0.0, 1.0, 3.0, 4.0], vec![-1.0, 0.0, 2.0]).unwrap();
        assert_eq!((grid.centre(4), grid.corners(4)), ([2.0, 1.0], [5, 6, 10, 9]));
        let mesh = grid.triangulate();
        assert_eq!((mesh.area(), mesh.edges().len()), (12.0, 23));
        let sides: Vec<_> =
            mesh.curves().iter().map(|side| (side.name.as_str(), side.members.len())).collect();
        assert_eq!(sides, [("left", 2), ("right", 2), ("bottom", 3), ("top", 3)]);
    }

    #[test]
    fn impossible_grids_are_refused_before_any_allocation() {
        let cause = |x, shape| Grid::uniform(x, [0.0, 1.0], shape).unwrap_err().to_string();
        assert!(cause([0.0, 1.0], [usize::MAX, 2]).contains("over the limit"));
        assert!(cause([0.0, 1.0], [0, 2]).contains("at least one cell"));
        assert!(cause([1.0, 0.0], [2, 2]).contains("0.5 follows 1"));
        assert!(cause([0.0, f64::NAN], [2, 2]).contains("finite"));
    }
}
