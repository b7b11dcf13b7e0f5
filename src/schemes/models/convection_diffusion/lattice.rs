//! The nodes of a line or of a square grid.

use std::sync::Arc;

use crate::schemes::fv::plane::{Grid, PlaneMesh, Point};
use crate::schemes::fv::{Line, Solution};

/// The *points* are all the corners of the cells, along x first. The *nodes* carry the unknowns: they are the
/// points, less the last column or row where that repeats the first.
#[derive(Clone, Debug)]
pub(super) struct Lattice {
    /// The cells along x and along y, of which a line has none.
    pub cells: [usize; 2],
    pub periodic: [bool; 2],
    pub spacing: f64,
    origin: Point,
    /// The points, with no fields yet.
    empty: Solution,
}

impl Lattice {
    pub fn on_line(line: Line) -> Self {
        let (cells, origin) = ([line.cells(), 0], [line.faces()[0], 0.0]);
        Self {
            cells,
            periodic: [false; 2],
            spacing: line.spacing(),
            origin,
            empty: Solution::on_faces(&line),
        }
    }

    pub fn on_grid(grid: Grid) -> Self {
        let (cells, origin, areas) = (grid.shape(), [grid.x()[0], grid.y()[0]], grid.node_areas());
        let spacing = (grid.x()[cells[0]] - origin[0]) / cells[0] as f64;
        Self {
            cells,
            periodic: [false; 2],
            spacing,
            origin,
            empty: Solution::on_plane(&Arc::new(PlaneMesh::Grid(grid)), areas),
        }
    }

    pub fn is_line(&self) -> bool {
        self.cells[1] == 0
    }

    pub fn coordinates(&self) -> &'static [&'static str] {
        if self.is_line() { &["x"] } else { &["x", "y"] }
    }

    fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.cells[axis] + usize::from(!self.periodic[axis]))
    }

    pub fn nodes(&self) -> usize {
        self.shape().iter().product()
    }

    /// The column and the row of a point.
    pub fn index(&self, point: usize) -> [usize; 2] {
        [point % (self.cells[0] + 1), point / (self.cells[0] + 1)]
    }

    pub fn node(&self, point: usize) -> usize {
        let ([i, j], [columns, rows]) = (self.index(point), self.shape());
        i % columns + columns * (j % rows)
    }

    /// The first point that shows a node.
    pub fn point(&self, node: usize) -> usize {
        node % self.shape()[0] + (self.cells[0] + 1) * (node / self.shape()[0])
    }

    pub fn position(&self, point: usize) -> Point {
        [self.empty.x()[point], self.empty.y().map_or(0.0, |y| y[point])]
    }

    pub fn points(&self) -> Vec<Point> {
        (0..self.empty.x().len()).map(|point| self.position(point)).collect()
    }

    pub fn node_points(&self) -> Vec<Point> {
        (0..self.nodes()).map(|node| self.position(self.point(node))).collect()
    }

    /// The points on one of [`Grid::SIDES`].
    pub fn side(&self, side: usize) -> impl Iterator<Item = usize> + use<> {
        let (axis, strides) = (side / 2, [1, self.cells[0] + 1]);
        let first = side % 2 * self.cells[axis] * strides[axis];
        (0..=self.cells[1 - axis]).map(move |along| first + along * strides[1 - axis])
    }

    /// The points of each cell, anticlockwise from the lower left. A cell of a line is a square of no height.
    pub fn squares(&self) -> impl Iterator<Item = [usize; 4]> + use<> {
        let (columns, up) = (self.cells[0], if self.is_line() { 0 } else { self.cells[0] + 1 });
        (0..columns * self.cells[1].max(1))
            .map(move |cell| cell + cell / columns)
            .map(move |p| [p, p + 1, p + 1 + up, p + up])
    }

    pub fn centres(&self) -> Vec<Point> {
        let centre = |[first, _, last, _]: [usize; 4]| {
            [0, 1].map(|axis| {
                self.origin[axis]
                    + self.spacing * (self.index(first)[axis] + self.index(last)[axis]) as f64 / 2.0
            })
        };
        self.squares().map(centre).collect()
    }

    /// The length or area of a cell.
    pub fn cell_measure(&self) -> f64 {
        self.spacing.powi(self.coordinates().len() as i32)
    }

    /// The part of a cell's measure that each node stands for: 1, or less on the boundary.
    pub fn shares(&self) -> Vec<f64> {
        let mut shares = vec![0.0; self.nodes()];
        self.squares().flatten().for_each(|point| shares[self.node(point)] += 0.25);
        shares
    }

    pub fn solution(&self, nodes: &[f64]) -> Solution {
        self.empty
            .clone()
            .with("u", (0..self.empty.x().len()).map(|point| nodes[self.node(point)]).collect::<Vec<_>>())
    }
}
