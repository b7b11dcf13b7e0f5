//! The box round a panel, with its ticks and labels.

use plotters::chart::{ChartBuilder, LabelAreaPosition};
use plotters::style::{BLACK, RGBColor};

use super::axis::Axis;
use super::canvas::{Align, Area, Canvas, Pixel, TEXT_SIZE, font, length, pen, text_width};

const GRID_COLOUR: RGBColor = RGBColor(226, 226, 226);
const MINOR_GRID_COLOUR: RGBColor = RGBColor(244, 244, 244);
/// The least distance between two labels along x and along y, in pixels.
const LABEL_SPACING: [f64; 2] = [46.0, 27.0];
/// The depth of the strips that hold the labels, in pixels.
const STRIP: f64 = 40.0;

/// How many intervals between labels fit on so many `pixels` along x (`direction` 0) or y.
pub(super) fn intervals(pixels: f64, direction: usize) -> usize {
    (pixels / LABEL_SPACING[direction]) as usize
}

/// Two axes, placed on the page.
pub(super) struct Frame {
    pub area: Area,
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    /// The part of `panel` that is left for data, once the axes and a title have their room.
    pub fn inside(panel: Area) -> Area {
        Area {
            left: panel.left + 78.0,
            top: panel.top + 32.0,
            right: panel.right - 22.0,
            bottom: panel.bottom - 48.0,
        }
    }

    /// The pixel at these shares of the two axes.
    pub fn at(&self, [x, y]: [f64; 2]) -> Pixel {
        [self.area.left + x * self.area.width(), self.area.bottom - y * self.area.height()]
    }

    /// The pixel of a data point, if it can be drawn.
    pub fn pixel(&self, x: f64, y: f64) -> Option<Pixel> {
        Some(self.at([self.x.share(x)?, self.y.share(y)?]))
    }

    /// Draws the grid, the box and the labels. Data go on top.
    pub fn draw(&self, canvas: &mut Canvas, x_label: &str, y_label: &str) {
        self.draw_ticks(canvas, &[LabelAreaPosition::Left, LabelAreaPosition::Bottom], true);
        let [x, y] = self.at([0.5, 0.5]);
        let (x_label, y_label) = (with_note(x_label, &self.x), with_note(y_label, &self.y));
        canvas.heading(&x_label, [x, self.area.bottom + 33.0], Align::Centre, self.area.width().max(300.0));
        let widest = self.y.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let left = self.area.left - (widest + 21.0).min(68.0);
        canvas.heading(&y_label, [left, y], Align::Upwards, self.area.height().max(240.0) + 50.0);
    }

    /// Draws the box, and has plotters put ticks with their labels on some of its `sides`, and perhaps a `grid` in it.
    pub fn draw_ticks(&self, canvas: &mut Canvas, sides: &[LabelAreaPosition], grid: bool) {
        let mut outer = self.area;
        for side in sides {
            match side {
                LabelAreaPosition::Left => outer.left -= STRIP,
                LabelAreaPosition::Right => outer.right += STRIP,
                LabelAreaPosition::Top => outer.top -= STRIP,
                LabelAreaPosition::Bottom => outer.bottom += STRIP,
            }
        }
        let part = canvas.part(outer);
        let mut builder = ChartBuilder::on(&part);
        sides.iter().for_each(|&side| _ = builder.set_label_area_size(side, length(STRIP)));
        if let Ok(mut chart) = builder.build_cartesian_2d(self.x.clone(), self.y.clone()) {
            let mut mesh = chart.configure_mesh();
            if !grid {
                mesh.disable_mesh();
            }
            mesh.bold_line_style(pen(GRID_COLOUR, 0.6)).light_line_style(pen(MINOR_GRID_COLOUR, 0.6));
            mesh.axis_style(pen(BLACK, 0.8)).label_style(font(TEXT_SIZE));
            _ = mesh.set_all_tick_mark_size(length(4.0)).draw();
        }
        canvas.outline(self.area);
    }
}

/// The label of an axis, with the factor and offset that its ticks leave out.
pub(super) fn with_note(label: &str, axis: &Axis) -> String {
    if axis.note.is_empty() { label.to_owned() } else { format!("{label}\u{2003}[{}]", axis.note) }
}
