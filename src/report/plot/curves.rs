//! A panel of lines, markers and shaded bands.

use std::f64::consts::TAU;
use std::path::Path;

use plotters::style::RGBColor;

use super::Figure;
use super::axis::{Axis, Scale};
use super::canvas::{Align, Area, Canvas, Pixel, text_width};
use super::frame::{Frame, intervals};
use crate::report::WriteError;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];
const LINE_WIDTH: f64 = 1.6;
const BAND_OPACITY: f64 = 0.28;
const DASH: f64 = 6.0;
const GAP: f64 = 4.0;
const MOST_MARKERS: usize = 400;
const LEGEND_ROW: f64 = 16.0;
const LEGEND_ROWS: usize = 6;
const LEGEND_SAMPLE: f64 = 22.0;

/// A line plot, written as SVG.
///
/// Each series has a label for the legend, which may be empty. Points that are not finite, or not positive
/// on a logarithmic axis, leave a gap.
///
/// ```
/// let x = [0.0, 0.5, 1.0];
/// let plot = certiflux::Plot::new("x (nm)", "potential (V)").line("computed", &x, &[0.0, 0.3, 0.4]);
/// assert!(certiflux::Figure::new().panel(plot).to_svg().contains("potential (V)"));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Plot {
    title: String,
    labels: [String; 2],
    scales: [Scale; 2],
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    style: Style,
    /// A band runs out along its lower side and back along its upper side.
    points: Vec<[f64; 2]>,
    colour: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Dashed,
    Markers,
    LineWithMarkers,
    Band,
}

impl Plot {
    /// An empty plot with these axis labels, which should name their units.
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { labels: [x_label.to_owned(), y_label.to_owned()], ..Self::default() }
    }

    /// Sets the title above the plot.
    pub fn title(mut self, title: &str) -> Self {
        title.clone_into(&mut self.title);
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.scales[0] = Scale::Logarithmic;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.scales[1] = Scale::Logarithmic;
        self
    }

    /// Makes the vertical axis logarithmic if the series so far are positive and span decades.
    pub(crate) fn log_y_if_wide(mut self) -> Self {
        self.scales[1] =
            Scale::suiting(self.series.iter().flat_map(|series| &series.points).map(|point| point[1]));
        self
    }

    /// Adds a solid line through the points (`x[i]`, `y[i]`).
    pub fn line(self, label: &str, x: &[f64], y: &[f64]) -> Self {
        self.with(label, Style::Line, pairs(x, y).collect())
    }

    /// Adds a dashed line.
    pub fn dashed(self, label: &str, x: &[f64], y: &[f64]) -> Self {
        self.with(label, Style::Dashed, pairs(x, y).collect())
    }

    /// Adds a marker at each point. With no label, markers that follow a line have its colour.
    pub fn markers(self, label: &str, x: &[f64], y: &[f64]) -> Self {
        self.with(label, Style::Markers, pairs(x, y).collect())
    }

    /// Adds a solid line with a marker at each point.
    pub fn line_with_markers(self, label: &str, x: &[f64], y: &[f64]) -> Self {
        self.with(label, Style::LineWithMarkers, pairs(x, y).collect())
    }

    /// Shades the band between `lower` and `upper`. A line that is added next has the same colour.
    pub fn band(self, label: &str, x: &[f64], lower: &[f64], upper: &[f64]) -> Self {
        self.with(label, Style::Band, pairs(x, lower).chain(pairs(x, upper).rev()).collect())
    }

    /// Writes the plot as an SVG file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), WriteError> {
        Figure::new().panel(self.clone()).save(path)
    }

    fn with(mut self, label: &str, style: Style, points: Vec<[f64; 2]>) -> Self {
        let colour = self.series.last().map_or(0, |last| {
            let shared = match (last.style, style) {
                (Style::Band, Style::Line | Style::Dashed) => true,
                (Style::Line, Style::Markers) => label.is_empty(),
                _ => false,
            };
            last.colour + usize::from(!shared)
        });
        self.series.push(Series { label: label.to_owned(), style, points, colour });
        self
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, panel: Area) {
        let mut area = Frame::inside(panel);
        let title = [area.left + area.width() / 2.0, area.top - 14.0];
        canvas.heading(&self.title, title, Align::Centre, area.width());
        let legend_top = area.top - if self.title.is_empty() { LEGEND_ROW + 4.0 } else { 2.0 };
        area.top = area.top.max(self.draw_legend(canvas, Area { top: legend_top, ..area }) + 4.0);

        let axis = |direction: usize, margin: f64| {
            let values = self.series.iter().flat_map(|series| &series.points).map(|point| point[direction]);
            let pixels = [area.width(), area.height()][direction];
            Axis::new(values, self.scales[direction], intervals(pixels, direction), margin)
        };
        let marked =
            self.series.iter().any(|series| matches!(series.style, Style::Markers | Style::LineWithMarkers));
        let frame = Frame { area, x: axis(0, if marked { 0.02 } else { 0.0 }), y: axis(1, 0.03) };
        frame.draw(canvas, &self.labels[0], &self.labels[1]);
        for series in &self.series {
            let pixels: Vec<_> = series.points.iter().map(|&[x, y]| frame.pixel(x, y)).collect();
            if series.style == Style::Band {
                series.draw(canvas, &pixels.into_iter().flatten().collect::<Vec<_>>());
                continue;
            }
            for run in pixels.split(Option::is_none).filter(|run| !run.is_empty()) {
                series.draw(canvas, &run.iter().copied().flatten().collect::<Vec<_>>());
            }
        }
    }

    /// Draws the legend in rows from the top of `area`, where it hides no data. Returns where it ends.
    fn draw_legend(&self, canvas: &mut Canvas, area: Area) -> f64 {
        let (mut x, mut rows) = (f64::INFINITY, 0);
        for series in self.series.iter().filter(|series| !series.label.is_empty()) {
            let width = LEGEND_SAMPLE + 5.0 + text_width(&series.label);
            if x + width > area.right + 20.0 {
                (x, rows) = (area.left, rows + 1);
            }
            let y = area.top + (rows as f64 - 0.5) * LEGEND_ROW;
            if rows > LEGEND_ROWS {
                canvas.text("and more", [x, y], Align::Left);
                break;
            }
            let sample = Area { left: x, top: y - 4.0, right: x + LEGEND_SAMPLE, bottom: y + 4.0 };
            match series.style {
                Style::Band => series.draw(canvas, &sample.corners()),
                Style::Line | Style::Dashed => series.draw(canvas, &[[x, y], [sample.right, y]]),
                Style::Markers | Style::LineWithMarkers => {
                    if series.style == Style::LineWithMarkers {
                        canvas.stroke(&[[x, y], [sample.right, y]], series.colour(), LINE_WIDTH);
                    }
                    series.draw_marker(canvas, [x + LEGEND_SAMPLE / 2.0, y]);
                }
            }
            canvas.text(&series.label, [sample.right + 5.0, y], Align::Left);
            x += width + 8.0;
        }
        area.top + rows as f64 * LEGEND_ROW
    }
}

impl Series {
    fn colour(&self) -> RGBColor {
        PALETTE[self.colour % PALETTE.len()]
    }

    fn draw(&self, canvas: &mut Canvas, path: &[Pixel]) {
        match self.style {
            Style::Band => canvas.fill(&thinned(path), self.colour(), BAND_OPACITY),
            Style::Markers => {}
            _ if path.len() == 1 => self.draw_marker(canvas, path[0]),
            Style::Line | Style::LineWithMarkers => canvas.stroke(&thinned(path), self.colour(), LINE_WIDTH),
            Style::Dashed => {
                dashes(&thinned(path)).iter().for_each(|dash| canvas.stroke(dash, self.colour(), LINE_WIDTH));
            }
        }
        if matches!(self.style, Style::Markers | Style::LineWithMarkers) {
            for &pixel in path.iter().step_by(self.points.len().div_ceil(MOST_MARKERS)) {
                self.draw_marker(canvas, pixel);
            }
        }
    }

    /// A disc, square, triangle or diamond, so that series differ in grey print too.
    fn draw_marker(&self, canvas: &mut Canvas, [x, y]: Pixel) {
        let (sides, radius, turn) =
            [(12, 3.0, 0.0), (4, 3.8, 0.5), (3, 4.2, 0.0), (4, 3.8, 0.0)][self.colour % 4];
        let corner = |index: i32| {
            let (sin, cos) = (TAU * (f64::from(index) + turn) / f64::from(sides)).sin_cos();
            [x + radius * sin, y - radius * cos]
        };
        canvas.fill(&(0..sides).map(corner).collect::<Vec<_>>(), self.colour(), 0.9);
    }
}

fn pairs<'a>(x: &'a [f64], y: &'a [f64]) -> impl DoubleEndedIterator<Item = [f64; 2]> + 'a {
    x.iter().zip(y).map(|(&x, &y)| [x, y])
}

/// Of each run of points within half a pixel's width, the first, lowest, highest and last: spikes survive.
fn thinned(path: &[Pixel]) -> Vec<Pixel> {
    let mut kept = Vec::new();
    for run in path.chunk_by(|a, b| (2.0 * a[0]).floor() == (2.0 * b[0]).floor()) {
        let by_height = |a: &usize, b: &usize| run[*a][1].total_cmp(&run[*b][1]);
        let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let mut indices: Vec<_> = extremes.into_iter().flatten().chain([0, run.len() - 1]).collect();
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(|index| run[index]));
    }
    kept
}

/// Cuts a path into dashes of equal length.
fn dashes(path: &[Pixel]) -> Vec<Vec<Pixel>> {
    let mut pieces = vec![vec![path[0]]];
    let (mut from, mut left) = (path[0], DASH);
    for &to in &path[1..] {
        loop {
            let length = (to[0] - from[0]).hypot(to[1] - from[1]);
            let reached = length <= left;
            from = if reached { to } else { [0, 1].map(|i| from[i] + (to[i] - from[i]) * left / length) };
            let last = pieces.len() - 1;
            pieces[last].push(from);
            if reached {
                left -= length;
                break;
            }
            left = if last % 2 == 0 { GAP } else { DASH };
            pieces.push(vec![from]);
        }
    }
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike() {
        let mut path: Vec<_> = (0..10_000).map(|index| [f64::from(index) / 1000.0, 0.0]).collect();
        path[4321][1] = 50.0;
        let kept = thinned(&path);
        assert!(kept.len() < 50 && kept.contains(&path[4321]) && kept.last() == path.last());
    }

    #[test]
    fn dashes_go_round_corners() {
        let cut = dashes(&[[0.0, 0.0], [12.0, 0.0], [12.0, 5.0]]);
        assert_eq!(cut, [vec![[0.0, 0.0], [6.0, 0.0]], vec![[10.0, 0.0], [12.0, 0.0], [12.0, 4.0]]]);
    }
}
