//! The `[mesh]` section in two dimensions.

use super::reader::stretched;
use super::{Key, Reader};
use crate::schemes::fv::plane::{
    Clashes, Grid, MOST_CELLS, MeshError, PlaneMesh, Triangulation, distance, midpoint, place,
};
use crate::trusted::input::InputError;

impl Reader {
    /// Whether `[mesh]` describes a plane: by a `file`, or by a `domain` of two intervals.
    pub fn is_plane(&self) -> bool {
        let nested =
            self.key("mesh.domain").list().is_ok_and(|items| items.first().is_some_and(Key::is_list));
        nested || self.key("mesh.file").is_given()
    }

    /// Equal rectangles: `domain = [[x0, x1], [y0, y1]]`, and `cells = [nx, ny]` or one number for both.
    pub fn uniform_grid(&self) -> Result<Grid, InputError> {
        let (domain, cells) = (self.key("mesh.domain"), self.key("mesh.cells"));
        let sides = match &domain.list()?[..] {
            [x, y] if x.is_list() => [x.interval()?, y.interval()?],
            _ => return Err(domain.expected("two intervals, as [[0, 1], [0, 1]]")),
        };
        let shape = match &if cells.is_list() { cells.list()? } else { vec![cells.clone(); 2] }[..] {
            [along, across] => [along.count(1..=MOST_CELLS)?, across.count(1..=MOST_CELLS)?],
            _ => return Err(cells.expected("one number, or two: those along x and along y")),
        };
        self.accept_grid(Grid::uniform(sides[0], sides[1], shape), &cells)
    }

    /// The same with an optional `grading`: for x and for y, where the edges go as s runs evenly from 0 to 1.
    pub fn grid(&self) -> Result<Grid, InputError> {
        let even = self.uniform_grid()?;
        let Some(grading) = self.key("mesh.grading").given() else { return Ok(even) };
        let graded = |key: &Key, edges: &[f64]| {
            let last = edges.len() - 1;
            key.grading(last).map(|places| stretched(&places, [edges[0], edges[last]]))
        };
        match &grading.list()?[..] {
            [x, y] => self.accept_grid(Grid::new(graded(x, even.x())?, graded(y, even.y())?), &grading),
            _ => Err(grading.expected("two formulas in s, for x and for y")),
        }
    }

    /// A Gmsh `file`, or a [`grid`](Self::grid), whose rectangles are cut in two if `triangles = true`.
    pub fn plane_mesh(&self) -> Result<PlaneMesh, InputError> {
        let Some(file) = self.key("mesh.file").given() else {
            let grid = self.grid()?;
            if !self.key("mesh.triangles").or("false").flag()? {
                return Ok(PlaneMesh::Grid(grid));
            }
            self.room_for(60.0 * grid.shape().iter().product::<usize>() as f64)?;
            return Ok(PlaneMesh::Triangles(grid.triangulate()));
        };
        if let Some(extra) = ["mesh.domain", "mesh.cells"].into_iter().find_map(|key| self.key(key).given()) {
            return Err(extra.error("give either a mesh `file`, or `domain` and `cells`"));
        }
        let mesh = Triangulation::read_gmsh(file.file()?)?;
        self.check_joins(&mesh, &file)?;
        self.check_inner_curves(&mesh)?;
        let lengths = (0..mesh.edges().len()).map(|edge| mesh.ends(edge)).map(|[a, b]| distance(a, b));
        self.set_spacing(lengths.fold(f64::INFINITY, f64::min));
        Ok(PlaneMesh::Triangles(mesh))
    }

    fn check_joins(&self, mesh: &Triangulation, file: &Key) -> Result<(), InputError> {
        let clashes = mesh.clashes();
        if let Some(fault) = clashes.overlap_in_words() {
            return Err(file.error(fault).with_help(Clashes::CURE.to_owned()));
        }
        clashes.seam_in_words().into_iter().for_each(|warning| self.warn(warning));
        Ok(())
    }

    /// A wall or an outflow has a meaning only on the boundary. A model that takes no values inside refuses those.
    fn check_inner_curves(&self, mesh: &Triangulation) -> Result<(), InputError> {
        for curve in mesh.curves().iter().filter(|curve| curve.name != "all") {
            let Some(&edge) = curve.members.iter().find(|&&edge| mesh.is_inner(edge)) else { continue };
            if let Some(key) = self.key("boundary").key(&curve.name).given().filter(|key| !key.is_table()) {
                let (name, [a, b]) = (&curve.name, mesh.ends(edge));
                let fault = format!("the curve `{name}` is not on the boundary at {}", place(midpoint(a, b)));
                let help = "to cut the domain there, leave a gap in the mesh or use Gmsh's `Crack` plugin";
                return Err(key.error(fault).with_help(help.to_owned()));
            }
        }
        Ok(())
    }

    fn accept_grid(&self, grid: Result<Grid, MeshError>, origin: &Key) -> Result<Grid, InputError> {
        let grid = grid.map_err(|error| origin.error(error.to_string()))?;
        let widths = grid.x().windows(2).chain(grid.y().windows(2)).map(|pair| pair[1] - pair[0]);
        self.document().ghost_distance.set(widths.clone().fold(0.0, f64::max));
        self.set_spacing(widths.fold(f64::INFINITY, f64::min));
        Ok(grid)
    }
}
