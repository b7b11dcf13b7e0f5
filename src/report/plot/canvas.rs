//! Shapes and text at fractional pixel positions, on the SVG back end of plotters.

use plotters::backend::SVGBackend;
use plotters::coord::Shift;
use plotters::drawing::{DrawingArea, IntoDrawingArea};
use plotters::element::{PathElement, Polygon};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{BLACK, Color, FontTransform, IntoFont, RGBColor, ShapeStyle, TextStyle, WHITE};

use crate::report::text::printable;

/// The back end rounds to whole units, so a pixel is drawn as this many.
const UNITS_PER_PIXEL: f64 = 20.0;
/// The back end divides the size of a font by this.
const FONT_FACTOR: f64 = 1.24;
const FONT: &str = "Helvetica, Arial, sans-serif";
pub(super) const TEXT_SIZE: f64 = 12.0;
const HEADING_SIZE: f64 = 14.0;

/// A position in pixels from the top left corner.
pub(super) type Pixel = [f64; 2];

/// A rectangle in pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Area {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn corners(self) -> [Pixel; 4] {
        [[self.left, self.top], [self.right, self.top], [self.right, self.bottom], [self.left, self.bottom]]
    }
}

/// The part of a text that lies at its position.
#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    /// The centre of a text that reads upwards.
    Upwards,
}

/// An estimate of the width of `text` in pixels.
pub(super) fn text_width(text: &str) -> f64 {
    0.56 * TEXT_SIZE * text.chars().count() as f64
}

/// A drawing in progress. The back end writes to a string, which cannot fail, so its results are dropped.
pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl<'a> Canvas<'a> {
    /// The SVG text of what `draw` puts on a white page of `size` pixels.
    pub fn render(size: [f64; 2], draw: impl FnOnce(&mut Canvas)) -> String {
        let (width, height) = units(size);
        let mut svg = String::new();
        let mut canvas =
            Canvas(SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area());
        canvas.fill(&Area { left: 0.0, top: 0.0, right: size[0], bottom: size[1] }.corners(), WHITE, 1.0);
        draw(&mut canvas);
        drop(canvas);
        // Smoothing would show the seams between the cells of a colour plot, which are the opaque polygons.
        let header = format!(r#"width="{}" height="{}" stroke-linejoin="round""#, size[0], size[1]);
        svg.replacen(&format!(r#"width="{width}" height="{height}""#), &header, 1)
            .replace(r#"<polygon opacity="1""#, r#"<polygon shape-rendering="crispEdges""#)
    }

    pub fn stroke(&mut self, path: &[Pixel], colour: RGBColor, width: f64) {
        let path: Vec<_> = path.iter().copied().map(units).collect();
        let _ = self.0.draw(&PathElement::new(path, pen(colour, width)));
    }

    /// An `area` of the page, for a chart of plotters.
    pub fn part(&self, area: Area) -> DrawingArea<SVGBackend<'a>, Shift> {
        self.0.clone().shrink(units([area.left, area.top]), units([area.width(), area.height()]))
    }

    pub fn outline(&mut self, area: Area) {
        let [a, b, c, d] = area.corners();
        self.stroke(&[a, b, c, d, a, b], BLACK, 0.8);
    }

    pub fn fill(&mut self, corners: &[Pixel], colour: RGBColor, opacity: f64) {
        let corners: Vec<_> = corners.iter().copied().map(units).collect();
        let _ = self.0.draw(&Polygon::new(corners, colour.mix(opacity).filled()));
    }

    pub fn text(&mut self, text: &str, at: Pixel, align: Align) {
        self.write(text, at, align, TEXT_SIZE);
    }

    /// Larger text, shrunk if it would be wider than `room`.
    pub fn heading(&mut self, text: &str, at: Pixel, align: Align, room: f64) {
        self.write(text, at, align, HEADING_SIZE.min(TEXT_SIZE * room / text_width(text)));
    }

    fn write(&mut self, text: &str, at: Pixel, align: Align, size: f64) {
        if text.is_empty() {
            return;
        }
        let (side, turn) = match align {
            Align::Left => (HPos::Left, FontTransform::None),
            Align::Centre => (HPos::Center, FontTransform::None),
            Align::Upwards => (HPos::Center, FontTransform::Rotate270),
        };
        let style = font(size).transform(turn).pos(Pos::new(side, VPos::Center));
        let _ = self.0.draw_text(&printable(text), &style, units(at));
    }
}

pub(super) fn pen(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width(length(width) as u32)
}

pub(super) fn font(size: f64) -> TextStyle<'static> {
    (FONT, f64::from(length(size)) * FONT_FACTOR).into_font().color(&BLACK)
}

/// So many pixels, in the units of the back end.
pub(super) fn length(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn units([x, y]: Pixel) -> (i32, i32) {
    (length(x), length(y))
}
