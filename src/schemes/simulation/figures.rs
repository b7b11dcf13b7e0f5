//! The pictures of a run.

use super::labels::{in_words, may_span_decades};
use super::output::polygons;
use super::{Simulation, Solution};
use crate::report::{Figure, Plot, Scale};
use crate::schemes::fv::brief;
use crate::schemes::fv::solution::Field;

/// A figure shows at most this many fields, and this many snapshots; the tables have them all.
const MOST_PANELS: usize = 12;
const MOST_CURVES: usize = 8;

impl Simulation {
    pub(super) fn solution_figure(&self, solution: &Solution) -> Figure {
        let (figure, mesh) = (grid(solution.fields.len()).title(&self.title()), polygons(solution));
        solution.fields.iter().take(MOST_PANELS).fold(figure, |figure, field| {
            let (label, x, values) = (self.label(field), solution.x(), &field.values);
            if let Some(mesh) = &mesh {
                let scale = may_span_decades(&label).then(|| Scale::suiting(values.iter().copied()));
                return figure.colour_map(&label, mesh, values, scale.unwrap_or_default());
            }
            let plot = Plot::new(&self.label(&solution.coordinates[0]), &label);
            let plot = match self.exact.values(&field.name, solution, self.time()) {
                Some(exact) => plot.line("computed", x, values).dashed("exact", x, &exact),
                None => plot.line("", x, values),
            };
            figure.panel(scaled(plot, &label))
        })
    }

    /// Each field on an interval at some of the snapshots, the first and the last among them.
    pub(super) fn snapshot_figure(&self) -> Figure {
        let count = self.snapshots.states.len();
        let curves = count.min(MOST_CURVES);
        let shown = (0..curves).map(|curve| self.snapshot(curve * (count - 1) / (curves - 1).max(1)));
        let shown: Vec<_> = shown.collect();
        let Some((_, first)) = shown.first() else { return Figure::new() };
        let panel = |(index, field): (usize, &Field)| {
            let label = self.label(field);
            let add = |plot: Plot, (time, solution): &(f64, Solution)| {
                plot.line(&format!("t = {}", brief(*time)), solution.x(), &solution.fields[index].values)
            };
            scaled(shown.iter().fold(Plot::new(&self.label(&first.coordinates[0]), &label), add), &label)
        };
        first
            .fields
            .iter()
            .take(MOST_PANELS)
            .enumerate()
            .map(panel)
            .fold(grid(first.fields.len()), Figure::panel)
    }

    /// Each of the `columns` against the first, which is on a logarithmic axis if `log_x`.
    pub(super) fn curve_figure(&self, columns: &[(&str, &[f64])], log_x: bool) -> Figure {
        let Some((&(abscissa, x), rest)) = columns.split_first() else { return Figure::new() };
        let words = |name| in_words(self.model.name(), name);
        let panel = |&(name, values): &(&str, &[f64])| {
            let (x_label, label) = (words(abscissa), in_words(self.model.name(), name));
            let sizes = may_span_decades(&label).then(|| wide_magnitudes(abscissa, x, values)).flatten();
            let of_sizes = Plot::new(&x_label, &format!("|{label}|")).log_y();
            let plot = match sizes {
                Some(sizes) if abscissa == "bias" => of_sizes.line_with_markers("", x, &sizes),
                Some(sizes) => of_sizes.line("", x, &sizes),
                None => scaled(Plot::new(&x_label, &label).line("", x, values), &label),
            };
            if log_x { plot.log_x() } else { plot }
        };
        rest.iter().take(MOST_PANELS).map(panel).fold(grid(rest.len()), Figure::panel)
    }

    fn label(&self, field: &Field) -> String {
        if field.label == field.name { in_words(self.model.name(), &field.name) } else { field.label.clone() }
    }
}

fn grid(panels: usize) -> Figure {
    Figure::new().columns(if panels > 4 { 3 } else { panels.clamp(1, 2) })
}

fn scaled(plot: Plot, label: &str) -> Plot {
    if may_span_decades(label) { plot.log_y_if_wide() } else { plot }
}

/// The sizes of `values` that span decades, and are all negative or are currents against a bias. At zero bias only
/// rounding is left, so that point is a gap.
fn wide_magnitudes(abscissa: &str, x: &[f64], values: &[f64]) -> Option<Vec<f64>> {
    let rounding = 1e-12 * x.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let size = |(x, value): (&f64, &f64)| match abscissa {
        "bias" if x.abs() <= rounding => f64::NAN,
        "bias" => value.abs(),
        _ => -value,
    };
    let sizes: Vec<f64> = x.iter().zip(values).map(size).collect();
    (Scale::suiting(sizes.iter().copied()) == Scale::Logarithmic).then_some(sizes)
}
