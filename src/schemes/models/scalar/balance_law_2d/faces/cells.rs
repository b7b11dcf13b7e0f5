//! A mesh as cells and the faces between them: a grid, or the median dual of a triangulation.

use crate::schemes::fv::End;
use crate::schemes::fv::plane::{Grid, Triangulation, midpoint};
use crate::schemes::models::scalar::source::Place;

/// One side of a face.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Face {
    /// The cell or ghost beyond it. Ghosts are numbered after the cells.
    pub other: usize,
    /// The outward normal, as long as the face.
    pub normal: [f64; 2],
    /// The change of the potential on the way to the other side. A new mesh holds that of the position.
    pub jump: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ghost {
    /// The cell inside it.
    pub cell: usize,
    /// The index of its boundary condition.
    pub condition: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    pub areas: Vec<f64>,
    /// The place of each cell, then of each ghost.
    pub points: Vec<Place>,
    pub ghosts: Vec<Ghost>,
    faces: Vec<Face>,
    /// Where the faces of each cell start, and where the last end.
    starts: Vec<usize>,
}

impl Cells {
    /// The rectangles of a grid. A ghost is the mirror image of its cell, and has the index of its side.
    pub fn of_grid(grid: &Grid, sides: &[End; 4]) -> Self {
        let (shape, edges) = (grid.shape(), [grid.x(), grid.y()]);
        let count = shape[0] * shape[1];
        let points = (0..count).map(|cell| grid.centre(cell)).collect();
        let mut cells = Self {
            points,
            faces: Vec::with_capacity(4 * count),
            starts: (0..=count).map(|cell| 4 * cell).collect(),
            ..Self::default()
        };
        let width = |axis: usize, index: usize| edges[axis][index + 1] - edges[axis][index];
        for cell in 0..count {
            let index = [cell % shape[0], cell / shape[0]];
            cells.areas.push(width(0, index[0]) * width(1, index[1]));
            for (side, end) in sides.iter().enumerate() {
                let (axis, sign, mut next) = (side / 2, [-1.0, 1.0][side % 2], index);
                next[axis] = (index[axis] + [shape[axis] - 1, 1][side % 2]) % shape[axis];
                let is_ghost = index[axis] == [0, shape[axis] - 1][side % 2] && !matches!(end, End::Periodic);
                let mut face = Face { other: next[0] + shape[0] * next[1], ..Face::default() };
                face.normal[axis] = sign * width(1 - axis, index[1 - axis]);
                face.jump[axis] = sign
                    * width(axis, index[axis])
                        .midpoint(width(axis, if is_ghost { index } else { next }[axis]));
                if is_ghost {
                    let [x, y] = cells.points[cell];
                    face.other = cells.add_ghost(cell, side, [x + face.jump[0], y + face.jump[1]]);
                }
                cells.faces.push(face);
            }
        }
        cells
    }

    /// A cell around each node, with faces from the midpoints of its edges to the centroids of its triangles.
    /// A ghost sits in the middle of each half edge of the boundary, and `conditions` has an entry for each edge.
    pub fn of_triangles(mesh: &Triangulation, conditions: &[usize]) -> Self {
        let nodes = mesh.nodes();
        let mut cells = Self { areas: vec![0.0; nodes.len()], points: nodes.to_vec(), ..Self::default() };
        for (triangle, corners) in mesh.triangles().iter().enumerate() {
            corners.iter().for_each(|&node| cells.areas[node] += mesh.triangle_area(triangle) / 3.0);
        }
        // The normal on the right of the way from one place to another.
        let normal = |from: Place, to: Place| [to[1] - from[1], from[0] - to[0]];
        let mut faces = Vec::new();
        for (edge, &condition) in mesh.edges().iter().zip(conditions) {
            let [a, b] = edge.nodes;
            let middle = midpoint(nodes[a], nodes[b]);
            let right = edge.right.map(|triangle| normal(mesh.centroid(triangle), middle));
            for [x, y] in [normal(middle, mesh.centroid(edge.left))].into_iter().chain(right) {
                faces.extend([(a, b, [x, y]), (b, a, [-x, -y])]);
            }
            for node in edge.nodes.into_iter().filter(|_| edge.right.is_none()) {
                faces.push((
                    node,
                    cells.add_ghost(node, condition, midpoint(nodes[node], middle)),
                    normal(nodes[a], middle),
                ));
            }
        }
        faces.sort_by_key(|face| face.0);
        cells.starts = (0..=nodes.len()).map(|node| faces.partition_point(|face| face.0 < node)).collect();
        let face = |&(cell, other, normal): &(usize, usize, [f64; 2])| Face {
            other,
            normal,
            jump: [0, 1].map(|axis| cells.points[other][axis] - nodes[cell][axis]),
        };
        cells.faces = faces.iter().map(face).collect();
        cells
    }

    fn add_ghost(&mut self, cell: usize, condition: usize, point: Place) -> usize {
        self.ghosts.push(Ghost { cell, condition });
        self.points.push(point);
        self.points.len() - 1
    }

    pub fn count(&self) -> usize {
        self.areas.len()
    }

    pub fn faces(&self, cell: usize) -> &[Face] {
        &self.faces[self.starts[cell]..self.starts[cell + 1]]
    }

    pub fn faces_mut(&mut self, cell: usize) -> &mut [Face] {
        &mut self.faces[self.starts[cell]..self.starts[cell + 1]]
    }

    pub fn all_faces(&self) -> &[Face] {
        &self.faces
    }

    /// Replaces the jump of every face by `jump(cell, face)`.
    pub fn set_jumps<E>(
        &mut self,
        mut jump: impl FnMut(usize, Place, &Face) -> Result<[f64; 2], E>,
    ) -> Result<(), E> {
        for (cell, bounds) in self.starts.windows(2).enumerate() {
            for face in &mut self.faces[bounds[0]..bounds[1]] {
                face.jump = jump(cell, self.points[cell], face)?;
            }
        }
        Ok(())
    }
}
