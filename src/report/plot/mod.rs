//! Plots as SVG.

mod axis;
mod canvas;
mod colour_map;
mod curves;
mod frame;

use std::path::Path;

use super::Polygons;
use super::file::{self, WriteError};
pub(crate) use axis::Scale;
use canvas::{Align, Area, Canvas};
use colour_map::ColourMap;
pub use curves::Plot;

/// The size of one panel, in pixels.
const PANEL: [f64; 2] = [480.0, 340.0];
const TITLE_HEIGHT: f64 = 28.0;

/// Several plots side by side, in one SVG file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Figure {
    title: String,
    columns: Option<usize>,
    panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
enum Panel {
    Curves(Plot),
    Colours(ColourMap),
}

impl Figure {
    /// A figure with no panels yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the title above all the panels.
    pub fn title(mut self, title: &str) -> Self {
        title.clone_into(&mut self.title);
        self
    }

    /// Sets the number of panels in a row. By default the figure is about square.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Adds a panel. Panels fill the rows from left to right.
    pub fn panel(mut self, plot: Plot) -> Self {
        self.panels.push(Panel::Curves(plot));
        self
    }

    /// Adds a colour plot of `values`, one for every node or one for every cell of `mesh`.
    pub(crate) fn colour_map(mut self, title: &str, mesh: &Polygons, values: &[f64], scale: Scale) -> Self {
        self.panels.push(Panel::Colours(ColourMap::new(title, mesh, values, scale)));
        self
    }

    /// The figure as the text of an SVG file.
    pub fn to_svg(&self) -> String {
        let count = self.panels.len().max(1);
        let columns = self.columns.unwrap_or_else(|| (count as f64).sqrt().ceil() as usize).clamp(1, count);
        let top = if self.title.is_empty() { 0.0 } else { TITLE_HEIGHT };
        let size = [columns as f64 * PANEL[0], top + count.div_ceil(columns) as f64 * PANEL[1]];
        Canvas::render(size, |canvas| {
            canvas.heading(&self.title, [size[0] / 2.0, 18.0], Align::Centre, size[0]);
            for (index, panel) in self.panels.iter().enumerate() {
                let left = (index % columns) as f64 * PANEL[0];
                let top = top + (index / columns) as f64 * PANEL[1];
                let area = Area { left, top, right: left + PANEL[0], bottom: top + PANEL[1] };
                match panel {
                    Panel::Curves(plot) => plot.draw(canvas, area),
                    Panel::Colours(map) => map.draw(canvas, area),
                }
            }
        })
    }

    /// Writes the figure as an SVG file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), WriteError> {
        file::write(path.as_ref(), self.to_svg())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_is_escaped() {
        let plot = Plot::new("x", "<script>").line("a & b\u{1}", &[0.0, 1.0], &[0.0, 1.0]);
        let svg = Figure::new().panel(plot).to_svg();
        assert!(svg.contains("&lt;script&gt;") && svg.contains("a &amp; b") && !svg.contains('\u{1}'));
    }

    #[test]
    fn points_that_cannot_be_drawn_leave_a_gap() {
        let lines = |y: [f64; 5]| {
            let plot = Plot::new("x", "y").log_y().line("", &[0.0, 1.0, 2.0, 3.0, 4.0], &y);
            Figure::new().panel(plot).to_svg().matches("#0072B2").count()
        };
        assert_eq!(lines([1.0, 2.0, 3.0, 2.0, 1.0]), 1);
        assert_eq!(lines([1.0, 2.0, f64::NAN, 2.0, 1.0]), 2);
        assert_eq!(lines([1.0, 2.0, 0.0, 2.0, 1.0]), 2);
        assert_eq!(lines([f64::INFINITY; 5]), 0);
    }

    #[test]
    fn large_data_make_a_small_file() {
        let x: Vec<_> = (0..250_000).map(f64::from).collect();
        let y: Vec<_> = x.iter().map(|x| (x / 5e4).sin()).collect();
        let mesh = Polygons::squares([500, 500]);
        let plot = Plot::new("x", "y").band("", &x, &y, &y).line("y", &x, &y);
        let svg = Figure::new().panel(plot).colour_map("y", &mesh, &y, Scale::Linear).to_svg();
        assert!(svg.len() < 300_000, "{} bytes", svg.len());
    }
}
