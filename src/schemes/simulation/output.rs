//! The files that a run leaves.

use std::fs;
use std::path::Path;

use serde_json::{Map, Value, json};

use super::{Simulation, Solution};
use crate::report::csv::Cell;
use crate::report::file::Batch;
use crate::report::{Polygons, WriteError, csv, file, vtu};
use crate::schemes::fv::march::Stepping;
use crate::schemes::fv::{Support, brief};

/// The format number of `summary.json`.
const FORMAT: u32 = 1;
/// The list of the snapshots, whose files are in the folder of the same name.
const INDEX: &str = "snapshots.csv";
const INDEX_COLUMNS: [&str; 2] = ["time", "file"];

impl Simulation {
    /// Writes the solution, the history, any snapshots and the summary to `folder`, as `certiflux run` does. If one of
    /// them cannot be written, all the files that were there stay as they were.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), WriteError> {
        let (folder, solution) = (folder.as_ref(), self.solution());
        file::prepare_folder(folder)?;
        let (mut batch, mesh) = (Batch::default(), polygons(&solution));
        add_fields(&mut batch, &folder.join("solution"), &solution, mesh.as_ref())?;
        batch.add(&folder.join("solution.svg"), self.solution_figure(&solution).to_svg())?;

        let history =
            self.history().names().filter_map(|name| Some((name.to_owned(), self.history().column(name)?)));
        let history: Vec<_> = history.collect();
        // Adaptive steps start short because much happens then, which only a logarithmic time can show.
        let adaptive = matches!(self.march.schedule.stepping, Stepping::Adaptive { .. });
        self.add_curve(&mut batch, &folder.join("history"), &history, history.len() - 1, adaptive)?;
        for curve in self.curves.iter().flatten() {
            self.add_curve(&mut batch, &folder.join(curve.name), &curve.columns, curve.columns.len(), false)?;
        }
        let earlier = listed_snapshots(folder);
        if !self.snapshots.states.is_empty() {
            self.add_snapshots(&mut batch, folder, mesh.as_ref())?;
        }
        batch.add(&folder.join("summary.json"), format!("{:#}\n", self.summary()))?;
        batch.finish()?;
        self.remove_stale_snapshots(folder, earlier, mesh.is_some());
        Ok(())
    }

    /// Adds `stem.csv`, and `stem.svg` with the first `plotted` columns against the first.
    fn add_curve(
        &self,
        batch: &mut Batch,
        stem: &Path,
        columns: &[(String, Vec<f64>)],
        plotted: usize,
        log_x: bool,
    ) -> Result<(), WriteError> {
        let columns: Vec<(&str, &[f64])> =
            columns.iter().map(|(name, values)| (name.as_str(), values.as_slice())).collect();
        batch.add_with(&stem.with_extension("csv"), |out| csv::columns(out, &columns))?;
        batch.add(&stem.with_extension("svg"), self.curve_figure(&columns[..plotted], log_x).to_svg())
    }

    fn add_snapshots(
        &self,
        batch: &mut Batch,
        folder: &Path,
        mesh: Option<&Polygons>,
    ) -> Result<(), WriteError> {
        file::prepare_folder(&folder.join("snapshots"))?;
        for (index, (_, solution)) in self.snapshots().enumerate() {
            add_fields(batch, &folder.join(snapshot_stem(index)), &solution, mesh)?;
        }
        let files = |ending: &'static str| {
            let times = self.snapshots.times[..self.snapshots.states.len()].iter().enumerate();
            times.map(move |(index, &time)| (time, format!("{}.{ending}", snapshot_stem(index))))
        };
        let rows = files("csv").map(|(time, file)| vec![Cell::Number(time), Cell::Text(file)]);
        batch.add_with(&folder.join(INDEX), |out| csv::rows(out, &INDEX_COLUMNS, rows))?;
        match mesh {
            Some(_) => {
                batch.add_with(&folder.join("snapshots.pvd"), |out| vtu::write_series(out, files("vtu")))
            }
            None => batch.add(&folder.join("snapshots.svg"), self.snapshot_figure().to_svg()),
        }
    }

    /// Removes what an `earlier` run with so many snapshots wrote and this one did not: it would pass for this run's.
    fn remove_stale_snapshots(&self, folder: &Path, earlier: usize, is_plane: bool) {
        let count = self.snapshots.states.len();
        let (in_plane, on_line) = if is_plane { (count, 0) } else { (0, count) };
        let numbered = |from: usize, ending: &'static str| {
            (from..earlier).map(move |index| format!("{}.{ending}", snapshot_stem(index)))
        };
        let lists = [(count, INDEX), (in_plane, "snapshots.pvd"), (on_line, "snapshots.svg")].into_iter();
        let lists =
            lists.filter(|&(written, _)| written == 0 && earlier > 0).map(|(_, name)| name.to_owned());
        for name in numbered(count, "csv").chain(numbered(in_plane, "vtu")).chain(lists) {
            _ = fs::remove_file(folder.join(name));
        }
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

    /// Checks the same of the snapshots, which are known only once the case is read.
    pub(crate) fn check_snapshot_folder(&self, folder: &Path) -> Result<(), WriteError> {
        if self.snapshots.times.is_empty() {
            return Ok(());
        }
        file::check_folder(&folder.join("snapshots"))?;
        [INDEX, "snapshots.pvd", "snapshots.svg"]
            .iter()
            .try_for_each(|name| file::check_writable(&folder.join(name)))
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
            "report": self.reports().into_iter().map(|(name, value)| (name, json!(value))).collect::<Map<_, _>>(),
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
}

/// The mesh of a solution in a plane.
pub(super) fn polygons(solution: &Solution) -> Option<Polygons> {
    let Support::Plane(mesh) = &solution.support else { return None };
    Some(Polygons {
        nodes: (0..mesh.node_count()).map(|node| mesh.node(node)).collect(),
        corners: (0..mesh.cell_count()).flat_map(|cell| mesh.corners(cell)).collect(),
        sides: mesh.corners(0).count(),
    })
}

/// Adds `stem.csv` and, on the `mesh` of a plane, `stem.vtu`.
fn add_fields(
    batch: &mut Batch,
    stem: &Path,
    solution: &Solution,
    mesh: Option<&Polygons>,
) -> Result<(), WriteError> {
    let columns = solution.coordinates.iter().chain(&solution.fields);
    let columns: Vec<(&str, &[f64])> =
        columns.map(|column| (column.name.as_str(), column.values.as_slice())).collect();
    batch.add_with(&stem.with_extension("csv"), |out| csv::columns(out, &columns))?;
    mesh.map_or(Ok(()), |mesh| {
        batch.add_with(&stem.with_extension("vtu"), |out| vtu::write(out, mesh, &columns[2..]))
    })
}

fn snapshot_stem(index: usize) -> String {
    format!("snapshots/{index:04}")
}

/// How many snapshots an earlier run has listed in `folder`.
fn listed_snapshots(folder: &Path) -> usize {
    let list = fs::read_to_string(folder.join(INDEX)).unwrap_or_default();
    let is_ours = |(index, row): &(usize, &str)| row.ends_with(&format!(",{}.csv", snapshot_stem(*index)));
    list.lines().skip(1).enumerate().take_while(is_ours).count()
}
