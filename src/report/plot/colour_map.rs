//! A panel that shows a field on a plane mesh in colour.

use plotters::chart::LabelAreaPosition;
use plotters::style::RGBColor;

use super::axis::{Axis, Scale, extremes};
use super::canvas::{Align, Area, Canvas};
use super::frame::{Frame, intervals, with_note};
use crate::report::Polygons;

type Point = [f64; 2];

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
/// The edges between levels are tried in this many positions.
const SHIFTS: usize = 16;
/// A field that varies by less than this part of its size is constant, up to what solvers leave.
const NOISE: f64 = 1e-11;
/// A mesh with more cells is sampled on a square raster, so that the file stays small.
const MOST_CELLS: usize = 5000;
const RASTER: usize = 300;
/// A domain longer than this many times its width is not drawn to scale.
const MOST_ASPECT: f64 = 6.0;
const BAR_ROOM: f64 = 62.0;
const BAR_INTERVALS: usize = 7;

/// Coloured polygons and their scale.
#[derive(Clone, Debug)]
pub(super) struct ColourMap {
    title: String,
    /// The least and the largest x, and the same of y.
    extent: [[f64; 2]; 2],
    scale: Axis,
    levels: Levels,
    /// The corners of each polygon, as shares of the extent, and its level.
    patches: Vec<(Vec<Point>, usize)>,
}

impl ColourMap {
    pub fn new(title: &str, mesh: &Polygons, values: &[f64], scale: Scale) -> Self {
        let extent = [0, 1].map(|i| <[f64; 2]>::from(extremes(mesh.nodes.iter().map(|node| node[i]))));
        let (low, high) = extremes(values.iter().copied().filter(|value| value.is_finite()));
        let high = if high - low <= NOISE * high.abs() { low } else { high };
        let scale = Axis::new([low, high].into_iter(), scale, BAR_INTERVALS, 0.0);
        let levels = Levels::avoiding(values.iter().filter_map(|&value| scale.share(value)));
        let at_nodes = values.len() == mesh.nodes.len();
        // Each corner of a cell as (x, y, value), all as shares of their ranges.
        let corners = |(cell, nodes): (usize, &[usize])| -> Option<Vec<[f64; 3]>> {
            let corner = |&node: &usize| {
                let [x, y] =
                    [0, 1].map(|i| (mesh.nodes[node][i] - extent[i][0]) / (extent[i][1] - extent[i][0]));
                Some([x, y, scale.share(*values.get(if at_nodes { node } else { cell })?)?])
            };
            nodes.iter().map(corner).collect()
        };
        let cells = mesh.cells().enumerate().filter_map(corners);
        let patches = if mesh.cells().len() > MOST_CELLS || at_nodes {
            sampled(cells, levels)
        } else {
            cells
                .map(|cell| (cell.iter().map(|&[x, y, _]| [x, y]).collect(), levels.of(cell[0][2])))
                .collect()
        };
        Self { title: title.to_owned(), extent, scale, levels, patches }
    }

    pub fn draw(&self, canvas: &mut Canvas, panel: Area) {
        let room = Frame::inside(panel);
        let rough =
            fitted(Area { right: room.right - BAR_ROOM, ..room }, self.extent.map(|[low, high]| high - low));
        let [x, y] = [0, 1].map(|i| {
            Axis::new(
                self.extent[i].into_iter(),
                Scale::Linear,
                intervals([rough.width(), rough.height()][i], i),
                0.0,
            )
        });
        let area = fitted(Area { right: room.right - BAR_ROOM, ..room }, [x.length(), y.length()]);
        let frame = Frame { area, x, y };
        frame.draw(canvas, "x", "y");
        let pixel = |corner: &Point| {
            let [x, y] =
                [0, 1].map(|i| self.extent[i][0] + corner[i] * (self.extent[i][1] - self.extent[i][0]));
            frame.pixel(x, y)
        };
        for (corners, level) in &self.patches {
            canvas.fill(
                &corners.iter().filter_map(pixel).collect::<Vec<_>>(),
                self.levels.colour(*level),
                1.0,
            );
        }
        canvas.outline(area);
        let bar = self.draw_bar(canvas, area);
        let title = with_note(&self.title, &self.scale);
        canvas.heading(&title, [area.left.midpoint(area.right), bar.top - 16.0], Align::Centre, room.width());
    }

    /// Draws the scale beside a `map`, and returns its place.
    fn draw_bar(&self, canvas: &mut Canvas, map: Area) -> Area {
        let spare = (140.0 - map.height()).max(0.0) / 2.0;
        let bar = Area {
            left: map.right + 16.0,
            top: map.top - spare,
            right: map.right + 28.0,
            bottom: map.bottom + spare,
        };
        for level in 0..=LEVELS {
            let bottom = bar.bottom - bar.height() * self.levels.share(level as f64);
            canvas.fill(&Area { bottom, ..bar }.corners(), self.levels.colour(level), 1.0);
        }
        // Plotters indents the shorter labels on this side, and takes their bytes for their widths.
        let mut scale = self.scale.clone();
        let longest = scale.ticks.iter().map(|(_, label)| label.len()).max().unwrap_or(0);
        for (_, label) in scale.ticks.iter_mut().filter(|(_, label)| !label.is_empty()) {
            label.push_str(&" ".repeat(longest - label.len()));
        }
        let frame = Frame { area: bar, x: scale.clone(), y: scale };
        frame.draw_ticks(canvas, &[LabelAreaPosition::Right], false);
        bar
    }
}

/// The largest area in the middle of a `room` that has the proportions of `size`, as far as they are allowed.
fn fitted(room: Area, size: [f64; 2]) -> Area {
    let aspect = (size[0] / size[1]).clamp(1.0 / MOST_ASPECT, MOST_ASPECT);
    let width = room.width().min(room.height() * aspect);
    let (left, top) =
        (room.left + (room.width() - width) / 2.0, room.top + (room.height() - width / aspect) / 2.0);
    Area { left, top, right: left + width, bottom: top + width / aspect }
}

/// Equal bands of the scale, each of one colour.
#[derive(Clone, Copy, Debug)]
struct Levels {
    /// The part of the first band that lies below the scale.
    shift: f64,
}

impl Levels {
    /// The bands whose edges are near the fewest of the `shares`. An edge at the value of a constant region would
    /// show the rounding there as a front.
    fn avoiding(shares: impl Iterator<Item = f64>) -> Self {
        let mut counts = [0_usize; SHIFTS];
        shares.for_each(|share| counts[(share * (LEVELS * SHIFTS) as f64).round() as usize % SHIFTS] += 1);
        let crowd = |&edge: &usize| {
            counts[(edge + SHIFTS - 1) % SHIFTS] + 4 * counts[edge] + counts[(edge + 1) % SHIFTS]
        };
        Self { shift: 1.0 - (0..SHIFTS).min_by_key(crowd).unwrap_or(0) as f64 / SHIFTS as f64 }
    }

    fn of(self, share: f64) -> usize {
        ((share * LEVELS as f64 + self.shift) as usize).min(LEVELS)
    }

    /// Where a level begins on the scale.
    fn share(self, level: f64) -> f64 {
        ((level - self.shift) / LEVELS as f64).clamp(0.0, 1.0)
    }

    fn colour(self, level: usize) -> RGBColor {
        let place = self.share(level as f64 + 0.5) * (VIRIDIS.len() - 1) as f64;
        let (below, above) = (VIRIDIS[place as usize], VIRIDIS[place.ceil() as usize]);
        let [red, green, blue] =
            [0, 1, 2].map(|i| (below[i] + (above[i] - below[i]) * place.fract()).round() as u8);
        RGBColor(red, green, blue)
    }
}

/// Samples convex cells on the raster, linearly between their corners, and merges equal runs in each row.
fn sampled(cells: impl Iterator<Item = Vec<[f64; 3]>>, levels: Levels) -> Vec<(Vec<Point>, usize)> {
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
                    raster[row * RASTER + column] = Some(levels.of(value));
                }
            }
        }
    }
    let mut patches = Vec::new();
    for (row, pixels) in raster.chunks(RASTER).enumerate() {
        let (mut left, bottom, top) = (0, row as f64 / size, (row + 1) as f64 / size);
        for run in pixels.chunk_by(PartialEq::eq) {
            let [from, to] = [left, left + run.len()].map(|column| column as f64 / size);
            patches.extend(
                run[0].map(|level| (vec![[from, bottom], [to, bottom], [to, top], [from, top]], level)),
            );
            left += run.len();
        }
    }
    patches
}

fn twice_area([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_linear_field_gives_stripes_that_fill_the_frame() {
        let mesh = Polygons::squares([3, 2]);
        let values: Vec<_> = mesh.nodes.iter().map(|node| node[0]).collect();
        let map = ColourMap::new("x", &mesh, &values, Scale::Linear);
        assert!(map.patches.len() >= RASTER * LEVELS);
        let width = |(corners, _): &(Vec<Point>, usize)| corners[1][0] - corners[0][0];
        assert!((map.patches.iter().map(width).sum::<f64>() - RASTER as f64).abs() < 1e-9);
        for (corners, shown) in &map.patches {
            assert_eq!(*shown, map.levels.of(corners[0][0].midpoint(corners[1][0])));
        }
    }

    #[test]
    fn a_constant_region_has_one_colour_whatever_its_value_and_its_noise() {
        let mesh = Polygons::squares([10, 10]);
        let colours = |values: Vec<f64>| {
            let patches = ColourMap::new("u", &mesh, &values, Scale::Linear).patches;
            patches.iter().skip(2).map(|patch| patch.1).collect::<HashSet<_>>().len()
        };
        let noisy = |value: f64, noise: f64| (0..100).map(move |cell| value + noise * f64::from(cell).sin());
        for value in (1..960).map(|k| f64::from(k) / 960.0) {
            assert_eq!(
                colours([0.0, 1.0].into_iter().chain(noisy(value, 1e-5).skip(2)).collect()),
                1,
                "{value}"
            );
            assert_eq!(colours(noisy(value, 1e-13 * value).collect()), 1, "{value}");
        }
    }
}
