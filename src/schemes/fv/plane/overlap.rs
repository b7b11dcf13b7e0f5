//! Parts of a triangulation that lie on one another, or touch without being joined.
//!
//! Anticlockwise triangles that meet edge to edge cover the two sides of an inner edge equally often. So any place
//! that is covered twice ends at an edge of the boundary, and only the triangles at those edges need be tried.

use super::{Point, Triangulation, midpoint, place, twice_area};

/// A point nearer to a side than this part of the triangle's height lies on that side.
const ON_SIDE: f64 = 1e-5;
/// So few edges are tried against every triangle near them; more are split in two groups.
const FEW: usize = 8;

/// A place of each kind of fault, if there is one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clashes {
    /// Two triangles cover it.
    pub overlap: Option<Point>,
    /// It is on the boundary, and yet has a triangle on each side.
    pub seam: Option<Point>,
}

impl Clashes {
    /// How to mend either fault.
    pub const CURE: &str = "to join the parts, use `BooleanFragments` or `Coherence` in Gmsh";

    pub fn overlap_in_words(&self) -> Option<String> {
        self.overlap.map(|at| format!("surfaces of the mesh overlap near {}, and so count twice", place(at)))
    }

    pub fn seam_in_words(&self) -> Option<String> {
        let fault = "parts of the mesh touch but are not joined, so that nothing flows between them";
        self.seam.map(|at| format!("{fault}, as at {}; {}", place(at), Self::CURE))
    }
}

impl Triangulation {
    pub(crate) fn clashes(&self) -> Clashes {
        let mut rim: Vec<_> = (0..self.edges().len()).filter(|&edge| !self.is_inner(edge)).collect();
        let mut found = Clashes::default();
        self.search(&mut rim, &(0..self.triangles().len()).collect::<Vec<_>>(), &mut found);
        found
    }

    /// Tries some edges of the `rim` against those of the `triangles` that reach into their box.
    fn search(&self, rim: &mut [usize], triangles: &[usize], found: &mut Clashes) {
        let [low, high] = bounds(rim.iter().flat_map(|&edge| self.ends(edge)));
        let size = [0, 1].map(|axis| high[axis] - low[axis]);
        let slack = ON_SIDE * size[0].max(size[1]);
        let is_near = |&triangle: &usize| {
            let [from, to] = bounds(self.corners(triangle));
            (0..2).all(|axis| from[axis] <= high[axis] + slack && to[axis] >= low[axis] - slack)
        };
        let near: Vec<_> = triangles.iter().copied().filter(is_near).collect();
        if rim.len() <= FEW {
            return rim
                .iter()
                .for_each(|&edge| near.iter().for_each(|&other| self.compare(edge, other, found)));
        }
        let (axis, half) = (usize::from(size[1] > size[0]), rim.len() / 2);
        rim.select_nth_unstable_by(half, |&a, &b| self.ends(a)[0][axis].total_cmp(&self.ends(b)[0][axis]));
        for part in <[_; 2]>::from(rim.split_at_mut(half)) {
            if found.overlap.is_none() {
                self.search(part, &near, found);
            }
        }
    }

    fn compare(&self, edge: usize, triangle: usize, found: &mut Clashes) {
        let (own, [a, b]) = (self.edges()[edge].left, self.ends(edge));
        if own == triangle {
            return;
        }
        let (own, other, middle) = (self.corners(own), self.corners(triangle), midpoint(a, b));
        if !separates(own, other) && !separates(other, own) {
            found.overlap.get_or_insert(middle);
        } else if (0..3).all(|side| depth(other, side, middle) > -ON_SIDE)
            && other.iter().any(|&corner| twice_area([a, b, corner]) < -ON_SIDE * twice_area(own))
            && (0..3).any(|side| [a, b].iter().all(|&end| depth(other, side, end).abs() < ON_SIDE))
        {
            found.seam.get_or_insert(middle);
        }
    }
}

/// How far `point` lies inside a side of a triangle, as a part of the height on that side.
fn depth(triangle: [Point; 3], side: usize, point: Point) -> f64 {
    twice_area([triangle[side], triangle[(side + 1) % 3], point]) / twice_area(triangle)
}

/// Whether a side of `triangle` has all of `other` beyond it.
fn separates(triangle: [Point; 3], other: [Point; 3]) -> bool {
    (0..3).any(|side| other.iter().all(|&corner| depth(triangle, side, corner) < ON_SIDE))
}

/// The lower left and upper right corners of the smallest rectangle that holds the points.
fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let widen = |[low, high]: [Point; 2], [x, y]: Point| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    };
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schemes::fv::plane::Grid;

    /// Whether the unit square and a rectangle that was meshed apart from it overlap, and whether they only touch.
    fn beside_the_square(x: [f64; 2], y: [f64; 2], cells: [usize; 2]) -> [bool; 2] {
        let [square, other] = [Grid::uniform([0.0, 1.0], [0.0, 1.0], [20, 20]), Grid::uniform(x, y, cells)]
            .map(|grid| grid.unwrap().triangulate());
        let shifted = other.triangles().iter().map(|corners| corners.map(|node| node + square.nodes().len()));
        let triangles = square.triangles().iter().copied().chain(shifted).collect();
        let found =
            Triangulation::new([square.nodes(), other.nodes()].concat(), triangles).unwrap().clashes();
        [found.overlap.is_some(), found.overlap.is_none() && found.seam.is_some()]
    }

    #[test]
    fn every_way_to_meet_is_told_apart() {
        for (way, x, y, cells, expected) in [
            ("inside one triangle", [0.53, 0.54], [0.51, 0.52], [1, 1], [true, false]),
            ("the same again", [0.0, 1.0], [0.0, 1.0], [20, 20], [true, false]),
            ("all round", [-9.0, 9.0], [-5.0, 9.0], [1, 1], [true, false]),
            ("a thin cross", [-9.0, 20.0], [0.511, 0.512], [1, 1], [true, false]),
            ("a sliver", [0.999, 2.0], [0.0, 1.0], [7, 7], [true, false]),
            ("side by side", [1.0, 2.0], [0.0, 1.0], [20, 20], [false, true]),
            ("with no node in common", [1.0, 2.0], [0.33, 0.61], [3, 3], [false, true]),
            ("at a corner", [1.0, 2.0], [1.0, 2.0], [3, 3], [false, false]),
            ("apart", [1.001, 2.0], [0.0, 1.0], [7, 7], [false, false]),
            ("a thin film apart", [0.0, 1.0], [2.0, 2.000_000_1], [30, 30], [false, false]),
        ] {
            assert_eq!(beside_the_square(x, y, cells), expected, "{way}");
        }
    }
}
