//! The cells of an interval, with a ghost at each end.

use super::hull;
use super::law::{self, EMPTY};
use crate::schemes::case::Reader;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{End, Ends, Line, Profile};
use crate::trusted::input::InputError;

/// Cells and ghosts. Point `i + 1` belongs to cell `i`, and face `i` lies between points `i` and `i + 1`.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub line: Line,
    pub ends: Ends,
    /// Where the ghosts sit: on the boundary if they hold given values, and otherwise a cell further on.
    ghosts: [f64; 2],
    /// The ends of the user's domain.
    pub domain: [f64; 2],
    /// Whether all the cells have one width.
    pub uniform: bool,
}

impl Row {
    pub fn new(line: Line, ends: Ends) -> Self {
        let (cells, faces, widths) = (line.cells(), line.faces(), line.widths());
        let beyond = |end: &End, own: f64, opposite: f64| match end {
            End::Given(_) => 0.0,
            End::Periodic => 0.5 * opposite,
            End::Outflow | End::Wall => 0.5 * own,
        };
        let (first, last, domain) = (widths[0], widths[cells - 1], [faces[0], faces[cells]]);
        let ghosts =
            [domain[0] - beyond(&ends.left, first, last), domain[1] + beyond(&ends.right, last, first)];
        Self { uniform: widths.iter().all(|&width| width == first), line, ends, ghosts, domain }
    }

    /// Reads `[mesh]` and `[boundary]`. With `nodes = true` the unknowns sit on the faces of the mesh, except
    /// those whose value is given.
    pub fn read(case: &Reader, fields: &[&str], walls: bool) -> Result<Self, InputError> {
        let (line, ends) = (case.line()?, case.ends(fields, walls)?);
        let key = case.key("mesh.nodes").or("false");
        let row = Self::new(line, ends);
        if !key.flag()? {
            return Ok(row);
        }
        let first = usize::from(matches!(row.ends.left, End::Given(_)));
        let count =
            row.line.cells() + usize::from(matches!(row.ends.right, End::Outflow | End::Wall)) - first;
        if !row.uniform || count == 0 {
            return Err(key.error("`nodes` needs equal cells, and a node between the ends"));
        }
        let at = |node: f64| row.domain[0] + (first as f64 + node) * row.line.spacing();
        let line = Line::uniform(at(-0.5), at(count as f64 - 0.5), count);
        Ok(Self { line, ghosts: [at(-1.0), at(count as f64)], ..row })
    }

    pub fn cells(&self) -> usize {
        self.line.cells()
    }

    pub fn point(&self, index: usize) -> f64 {
        match index.checked_sub(1) {
            None => self.ghosts[0],
            Some(cell) => self.line.centres().get(cell).copied().unwrap_or(self.ghosts[1]),
        }
    }

    /// The point at which to evaluate data: a ghost's own may lie outside their domain.
    pub fn inner_point(&self, index: usize) -> f64 {
        match index {
            0 if self.ends.is_periodic() => self.point(self.cells()),
            _ if self.ends.is_periodic() && index > self.cells() => self.point(1),
            _ => self.point(index).clamp(self.domain[0], self.domain[1]),
        }
    }

    /// A field of `[initial]`, on the cells.
    pub fn initial(&self, case: &Reader, field: &str) -> Result<Vec<f64>, InputError> {
        case.on_cells(&self.line, case.key("initial").key(field).profile(&["x"])?)
    }

    /// The jump of a potential across each face, or that of x if there is none. Only the gradient of a potential
    /// need be periodic.
    pub fn jumps(&self, potential: Option<&Profile>) -> Result<Vec<f64>, InputError> {
        let z = |x: f64| potential.map_or(Ok(x), |potential| potential.checked(&[x]));
        let ghost = |index: usize| z(self.point(index)).or_else(|_| z(self.inner_point(index)));
        let cells = self.cells();
        let inner = self.line.centres().iter().map(|&x| z(x));
        let values =
            [ghost(0)].into_iter().chain(inner).chain([ghost(cells + 1)]).collect::<Result<Vec<_>, _>>()?;
        let mut jumps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if self.ends.is_periodic() {
            jumps[0] = (values[1] - values[cells]) + (z(self.domain[1])? - z(self.domain[0])?);
            jumps[cells] = jumps[0];
        }
        Ok(jumps)
    }

    /// The centred slope in a cell of a potential with these `jumps`.
    pub fn slope(&self, jumps: &[f64], cell: usize) -> f64 {
        let slope = |face: usize| jumps[face] / (self.point(face + 1) - self.point(face));
        slope(cell).midpoint(slope(cell + 1))
    }

    /// The range of the values that the ends give to a field during the run.
    pub fn inflow(&self, case: &Reader, field: usize) -> Result<[f64; 2], InputError> {
        let mut range = EMPTY;
        for end in [&self.ends.left, &self.ends.right] {
            if let End::Given(fields) = end {
                range = hull(range, extent(&fields[field].at_points(&law::times(case, 1000)?)?));
            }
        }
        Ok(range)
    }
}
