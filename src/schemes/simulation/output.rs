//! The files that a run leaves.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::{Simulation, Solution};
use crate::report::file::Batch;
use crate::report::{Figure, Plot, WriteError, csv, file, vtu};
use crate::schemes::fv::march::Stepping;
use crate::schemes::fv::{Support, brief};

/// The format number of `summary.json`.
const FORMAT: u32 = 1;
/// A figure shows at most this many fields; the tables have them all.
const MOST_PANELS: usize = 12;

impl Simulation {
    /// Writes the solution, the history and the summary to `folder`, as `certiflux run` does. If one of them cannot
    /// be written, all the files that were there stay as they were.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), WriteError> {
        let (folder, solution) = (folder.as_ref(), self.solution());
        file::prepare_folder(folder)?;
        let mut batch = Batch::default();
        let columns = solution.coordinates.iter().chain(&solution.fields);
        let columns: Vec<(&str, &[f64])> =
            columns.map(|column| (column.name.as_str(), column.values.as_slice())).collect();
        batch.add_with(&folder.join("solution.csv"), |out| csv::columns(out, &columns))?;
        if let Support::Plane(mesh) = &solution.support {
            batch.add_with(&folder.join("solution.vtu"), |out| vtu::write(out, mesh, &columns[2..]))?;
        }
        batch.add(&folder.join("solution.svg"), self.figure(&solution).to_svg())?;

        let history =
            self.history().names().filter_map(|name| Some((name.to_owned(), self.history().column(name)?)));
        let history: Vec<_> = history.collect();
        // Adaptive steps start short because much happens then, which only a logarithmic time can show.
        let adaptive = matches!(self.march.schedule.stepping, Stepping::Adaptive { .. });
        add_curve(&mut batch, folder, "history", &history, history.len() - 1, adaptive)?;
        for curve in self.curves.iter().flatten() {
            add_curve(&mut batch, folder, curve.name, &curve.columns, curve.columns.len(), false)?;
        }
        batch.add(&folder.join("summary.json"), format!("{:#}\n", self.summary()))?;
        batch.finish()
    }

    /// Checks that [`write`](Self::write) could make `folder`, or replace the results that are there.
    pub(crate) fn check_folder(folder: &Path) -> Result<(), WriteError> {
        file::check_folder(folder)?;
        ["solution.csv", "solution.vtu", "solution.svg", "history.csv", "history.svg", "summary.json"]
            .into_iter()
            .map(|name| folder.join(name))
            .filter(|path| path.exists())
            .try_for_each(|path| file::check_writable(&path))
    }

    /// What `summary.json` holds. A figure that is not finite is null there.
    pub(crate) fn summary(&self) -> Value {
        let status = match &self.failure {
            Some(_) => "failed",
            None if self.is_steady() => "steady",
            None if self.march.is_finished() => "finished",
            None => "running",
        };
        let failure = self.failure.as_ref().map(|failure| {
            json!({"message": failure.to_string(), "time": failure.time(), "cell": failure.cell(), "equation": failure.equation()})
        });
        self.with_audit(json!({
            "format": FORMAT,
            "model": self.model.name(),
            "scheme": self.scheme.name(),
            "status": status,
            "time": self.time(),
            "steps": self.steps(),
            "diagnostics": self.diagnostics().into_iter().map(|(name, value)| (name, json!(value))).collect::<Map<_, _>>(),
            "errors": self.errors().into_iter().map(|(name, norms)| (name, json!(norms))).collect::<Map<_, _>>(),
            "warnings": self.warnings(),
            "failure": failure,
        }))
    }

    /// The model, the scheme and the time, in words.
    pub(crate) fn title(&self) -> String {
        let moment =
            if self.is_steady() { "steady state".into() } else { format!("t = {}", brief(self.time())) };
        format!("{}/{}, {moment}", self.model.name(), self.scheme.name())
    }

    fn figure(&self, solution: &Solution) -> Figure {
        let figure = grid(solution.fields.len()).title(&self.title());
        solution.fields.iter().take(MOST_PANELS).fold(figure, |figure, field| {
            if let Support::Plane(mesh) = &solution.support {
                return figure.colour_map(&field.label, mesh, &field.values);
            }
            let (plot, x) = (Plot::new(&solution.coordinates[0].label, &field.label), solution.x());
            figure.panel(match self.exact.values(&field.name, solution, self.time()) {
                Some(exact) => plot.line("computed", x, &field.values).dashed("exact", x, &exact),
                None => plot.line("", x, &field.values),
            })
        })
    }
}

fn grid(panels: usize) -> Figure {
    Figure::new().columns(if panels > 4 { 3 } else { panels.clamp(1, 2) })
}

/// Adds `name.csv`, and `name.svg` with the first `plotted` columns against the first.
fn add_curve(
    batch: &mut Batch,
    folder: &Path,
    name: &str,
    columns: &[(String, Vec<f64>)],
    plotted: usize,
    logarithmic: bool,
) -> Result<(), WriteError> {
    let columns: Vec<(&str, &[f64])> =
        columns.iter().map(|(name, values)| (name.as_str(), values.as_slice())).collect();
    batch.add_with(&folder.join(format!("{name}.csv")), |out| csv::columns(out, &columns))?;
    let Some(((axis, x), rest)) = columns[..plotted].split_first() else { return Ok(()) };
    let panels =
        rest.iter().take(MOST_PANELS).map(|(name, values)| Plot::new(axis, name).line("", x, values));
    let panels = panels.map(|plot| if logarithmic { plot.log_x() } else { plot });
    batch.add(&folder.join(format!("{name}.svg")), panels.fold(grid(rest.len()), Figure::panel).to_svg())
}
