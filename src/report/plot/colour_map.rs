//! A panel that shows a field on a plane mesh in colour.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::canvas::{Align, Area, Canvas};
use super::frame::{Frame, draw_vertical_ticks, with_note};
use crate::schemes::fv::plane::{PlaneMesh, Point, twice_area};

/// Evenly spaced colours of the viridis map, whose lightness rises steadily.
const VIRIDIS: [[f64; 3]; 9] = [
    [68.0, 1.0, 84.0],
    [71.0, 45.0, 123.0],
    [59.0, 82.0, 139.0],
    [44.0, 114.0, 142.0],
    [33.0, 145.0, 140.0],
    [40.0, 174.0, 128.0],
    [94.0, 201.0, 98.0],
    [173.0, 220.0, 48.0],
    [253.0, 231.0, 37.0],
];
const LEVELS: usize = 48;
/// A mesh with more cells is sampled on a square raster, so that the file stays small.
const MOST_CELLS: usize = 5000;
const RASTER: usize = 300;
/// A domain longer than this many times its width is not drawn to scale.
const MOST_ASPECT: f64 = 6.0;
const BAR_ROOM: f64 = 62.0;

/// Coloured polygons and their scale.
#[derive(Clone, Debug)]
pub(super) struct ColourMap {
    title: String,
    bounds: [Point; 2],
    scale: Axis,
    /// The corners of each polygon, as shares of the bounds, and its level.
    patches: Vec<(Vec<Point>, usize)>,
}

impl ColourMap {
    pub fn new(title: &str, mesh: &PlaneMesh, values: &[f64]) -> Self {
        let bounds @ [low, high] = mesh.bounds();
        let scale = Axis::new(values.iter().copied(), false, 0.0);
        let at_nodes = values.len() == mesh.node_count();
        // Each corner of a cell as (x, y, value), all as shares of their ranges.
        let corners = |cell: usize| -> Option<Vec<[f64; 3]>> {
            let corner = |node: usize| {
                let [x, y] = [0, 1].map(|i| (mesh.node(node)[i] - low[i]) / (high[i] - low[i]));
                Some([x, y, scale.share(*values.get(if at_nodes { node } else { cell })?)?])
            };
            mesh.corners(cell).map(corner).collect()
        };
        let cells = (0..mesh.cell_count()).filter_map(corners);
        let patches = if mesh.cell_count() > MOST_CELLS || at_nodes {
            sampled(cells)
        } else {
            cells.map(|cell| (cell.iter().map(|&[x, y, _]| [x, y]).collect(), level(cell[0][2]))).collect()
        };
        Self { title: title.to_owned(), bounds, scale, patches }
    }

    pub fn draw(&self, canvas: &mut Canvas, panel: Area) {
        let [low, high] = self.bounds;
        let room = Frame::inside(panel);
        let aspect = ((high[0] - low[0]) / (high[1] - low[1])).clamp(1.0 / MOST_ASPECT, MOST_ASPECT);
        let width = (room.width() - BAR_ROOM).min(room.height() * aspect);
        let left = room.left + (room.width() - BAR_ROOM - width) / 2.0;
        let top = room.top + (room.height() - width / aspect) / 2.0;
        let area = Area { left, top, right: left + width, bottom: top + width / aspect };
        let axis = |i: usize| Axis::new([low[i], high[i]].into_iter(), false, 0.0);
        let frame = Frame { area, x: axis(0), y: axis(1) };
        for (corners, level) in &self.patches {
            canvas.fill(
                &corners.iter().map(|&corner| frame.at(corner)).collect::<Vec<_>>(),
                colour(*level),
                1.0,
            );
        }
        frame.draw_axes(canvas, "x", "y");
        let title = with_note(&self.title, &self.scale);
        canvas.heading(&title, [left + width / 2.0, top - 14.0], Align::Centre, room.width());

        let spare = (140.0 - area.height()).max(0.0) / 2.0;
        let bar = Area {
            left: area.right + 16.0,
            top: top - spare,
            right: area.right + 28.0,
            bottom: area.bottom + spare,
        };
        for level in 0..LEVELS {
            let bottom = bar.bottom - bar.height() * level as f64 / LEVELS as f64;
            canvas.fill(&Area { bottom, ..bar }.corners(), colour(level), 1.0);
        }
        canvas.outline(bar);
        draw_vertical_ticks(canvas, &self.scale, bar, Align::Left);
    }
}

/// Samples convex cells on the raster, linearly between their corners, and merges equal runs in each row.
fn sampled(cells: impl Iterator<Item = Vec<[f64; 3]>>) -> Vec<(Vec<Point>, usize)> {
    let size = RASTER as f64;
    let mut raster = vec![None; RASTER * RASTER];
    for cell in cells {
        for pair in cell[1..].windows(2) {
            let triangle = [cell[0], pair[0], pair[1]];
            let [a, b, c] = triangle.map(|[x, y, _]| [x, y]);
            let covered = |i: usize| {
                let first = (a[i].min(b[i]).min(c[i]) * size - 0.5).ceil() as usize;
                first..((a[i].max(b[i]).max(c[i]) * size + 0.5).floor() as usize).min(RASTER)
            };
            for (row, column) in covered(1).flat_map(|row| covered(0).map(move |column| (row, column))) {
                let p = [(column as f64 + 0.5) / size, (row as f64 + 0.5) / size];
                let weights =
                    [[p, b, c], [a, p, c], [a, b, p]].map(|part| twice_area(part) / twice_area([a, b, c]));
                if weights.iter().all(|&weight| weight >= -1e-9) {
                    let value = weights.iter().zip(triangle).map(|(weight, corner)| weight * corner[2]).sum();
                    raster[row * RASTER + column] = Some(level(value));
                }
            }
        }
    }
    let mut patches = Vec::new();
    for (row, levels) in raster.chunks(RASTER).enumerate() {
        let (mut left, bottom, top) = (0, row as f64 / size, (row + 1) as f64 / size);
        for run in levels.chunk_by(PartialEq::eq) {
            let [from, to] = [left, left + run.len()].map(|column| column as f64 / size);
            patches.extend(
                run[0].map(|level| (vec![[from, bottom], [to, bottom], [to, top], [from, top]], level)),
            );
            left += run.len();
        }
    }
    patches
}

/// The small shift keeps a constant field, whose share is a half up to rounding, in one colour.
fn level(share: f64) -> usize {
    ((share * LEVELS as f64 + 1e-6) as usize).min(LEVELS - 1)
}

fn colour(level: usize) -> RGBColor {
    let place = (level as f64 + 0.5) / LEVELS as f64 * (VIRIDIS.len() - 1) as f64;
    let (below, above) = (VIRIDIS[place as usize], VIRIDIS[place as usize + 1]);
    let [red, green, blue] =
        [0, 1, 2].map(|i| (below[i] + (above[i] - below[i]) * place.fract()).round() as u8);
    RGBColor(red, green, blue)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schemes::fv::plane::Grid;

    #[test]
    fn a_linear_field_on_triangles_gives_stripes_that_fill_the_frame() {
        let mesh = PlaneMesh::Triangles(Grid::uniform([1.0, 3.0], [0.0, 1.0], [3, 2]).unwrap().triangulate());
        let values: Vec<_> = (0..mesh.node_count()).map(|node| mesh.node(node)[0]).collect();
        let patches = ColourMap::new("x", &mesh, &values).patches;
        assert_eq!(patches.len(), RASTER * LEVELS);
        for (corners, shown) in patches {
            assert_eq!(shown, level((corners[0][0] + corners[1][0]) / 2.0));
        }
    }
}
