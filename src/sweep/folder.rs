//! The files of a sweep. Each appears whole or not at all, so the folder is always fit to go on from.

use std::fs;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Grid, Rank};
use crate::certify::Subject;
use crate::report::{WriteError, file};
use crate::search::Options;
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, Source};
use crate::trusted::interval::Decimal;
use crate::trusted::proof::{Certificate, NotProved, Theorem, Topic, texts};

/// The number of the layout of the folder.
const FORMAT: u64 = 1;
const MANIFEST: &str = "sweep.json";
const CERTIFICATES: &str = "certificates";
const UNPROVED: &str = "unproved";
const TASKS: &str = "tasks";
pub(super) const TABLE: &str = "results.csv";
pub(super) const PLOT: &str = "results.svg";

pub(super) struct Folder {
    pub(super) path: PathBuf,
}

/// What the file of a point says. It is copied into the table, not verified.
#[derive(Deserialize)]
pub(super) struct Record {
    pub(super) proved: bool,
    parameters: IndexMap<String, String>,
    #[serde(default)]
    pub(super) enclosures: IndexMap<String, [Decimal; 2]>,
    #[serde(default)]
    pub(super) reason: String,
}

/// The file of a point, before it is written.
pub(super) struct PointFile {
    name: String,
    contents: String,
}

impl PointFile {
    pub(super) fn new(grid: &Grid, point: usize, outcome: &Result<Theorem, NotProved>) -> Self {
        let contents = match outcome {
            Ok(theorem) => Certificate::of(theorem).to_json(),
            Err(refusal) => {
                let mut record = refusal.summary();
                record["parameters"] = json!(grid.texts(point).collect::<IndexMap<_, _>>());
                format!("{record:#}\n")
            }
        };
        Self { name: Folder::name_of(point, outcome.is_ok()), contents }
    }
}

impl Folder {
    /// Claims `path` for this sweep, unless it holds another one, or other files that would be overwritten.
    pub(super) fn open(
        path: &Path,
        subject: &Subject,
        options: &Options,
        grid: &Grid,
    ) -> Result<Self, InputError> {
        let unwritable = |error: WriteError| InputError::new(error.to_string());
        let taken = |what: String| {
            InputError::new(format!("{} {what}", path.display()))
                .with_help("choose another folder".to_owned())
        };
        let (manifest, wanted) = (path.join(MANIFEST), describe(subject, options, grid));
        file::prepare_folder(path).map_err(unwritable)?;
        // The manifest is written first, so it is looked for last: another process may be starting too.
        let own_name =
            [CERTIFICATES, UNPROVED, TABLE, PLOT].into_iter().find(|name| path.join(name).exists());
        if !manifest.exists() {
            if let Some(name) = own_name {
                return Err(taken(format!("already holds `{name}`, but is not the folder of a sweep")));
            }
            file::write_if_absent(&manifest, &format!("{wanted:#}\n")).map_err(unwritable)?;
        }
        let found: Value = serde_json::from_str(Source::read(&manifest, Certificate::SIZE_LIMIT)?.text())
            .map_err(|error| taken(format!("holds a {MANIFEST} that cannot be read: {error}")))?;
        if let Some((key, _)) =
            wanted.as_object().into_iter().flatten().find(|(key, value)| found.get(key) != Some(value))
        {
            return Err(taken(format!(
                "holds a different sweep: its `{key}` in {MANIFEST} is not this one's"
            )));
        }
        [CERTIFICATES, UNPROVED]
            .into_iter()
            .try_for_each(|name| file::prepare_folder(&path.join(name)))
            .map_err(unwritable)?;
        Ok(Self { path: path.to_owned() })
    }

    /// The name, within the folder, of the file of a point.
    pub(super) fn name_of(point: usize, proved: bool) -> String {
        format!("{}/{point:06}.json", if proved { CERTIFICATES } else { UNPROVED })
    }

    /// The record of a point, unless it is missing, damaged or another point's.
    pub(super) fn read(&self, grid: &Grid, point: usize) -> Option<Record> {
        [true, false].into_iter().find_map(|proved| {
            let source =
                Source::read(&self.path.join(Self::name_of(point, proved)), Certificate::SIZE_LIMIT).ok()?;
            let mut record: Record = serde_json::from_str(source.text()).ok()?;
            let parameters = std::mem::take(&mut record.parameters);
            let is_this_point =
                grid.texts(point).all(|(name, value)| parameters.get(name).is_some_and(|own| own == value));
            (is_this_point && record.proved == proved).then_some(record)
        })
    }

    pub(super) fn write(&self, point: &PointFile) -> Result<(), WriteError> {
        file::write(&self.path.join(&point.name), &point.contents)
    }

    /// The rank of the task `id` among the `count` of a `job`, in the order in which they came: the first rank
    /// whose file it can create, or has created before.
    pub(super) fn claim_rank(&self, job: usize, id: usize, count: usize) -> Result<Rank, InputError> {
        let unwritable = |error: WriteError| InputError::new(error.to_string());
        let (folder, own) = (self.path.join(TASKS), format!("{id}\n"));
        file::prepare_folder(&folder).map_err(unwritable)?;
        for index in 0..count {
            let path = folder.join(format!("{job}-{index}"));
            if !path.exists() {
                file::write_if_absent(&path, &own).map_err(unwritable)?;
            }
            if Source::read(&path, Source::HANDWRITTEN_LIMIT)?.text() == own {
                return Ok(Rank { index, count });
            }
        }
        let fault = format!("other tasks of job {job} have taken all {count} shares in {}", folder.display());
        Err(InputError::new(fault).with_help("delete that folder, or give --share".to_owned()))
    }

    /// Removes the half-written files that killed processes left. Call it when no point is missing.
    pub(super) fn remove_drafts(&self) {
        let entries = [CERTIFICATES, UNPROVED]
            .into_iter()
            .filter_map(|name| fs::read_dir(self.path.join(name)).ok())
            .flatten();
        entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| file::is_draft(path))
            .for_each(|path| _ = fs::remove_file(path));
    }
}

/// Everything that decides the results.
fn describe(subject: &Subject, options: &Options, grid: &Grid) -> Value {
    let statement = subject.statement();
    let list = |formulas: &[Formula]| json!(formulas.iter().map(Formula::as_str).collect::<Vec<_>>());
    let problem = (subject.topic() == Topic::Bvp).then(|| {
        json!({
            "variable": statement.variable,
            "domain": list(&statement.domain),
            "equations": list(&statement.equations),
            "conditions": list(&statement.conditions),
            "definitions": texts(&statement.definitions),
            "unknowns": texts(&statement.unknowns),
            "guess": texts(&statement.guess),
            "report": texts(&statement.report),
        })
    });
    let axes: Vec<_> =
        grid.axes.iter().map(|axis| json!({ "name": axis.name.as_str(), "values": axis.values })).collect();
    json!({
        "format": FORMAT,
        "model": subject.topic(),
        "problem": problem,
        "parameters": texts(&statement.parameters),
        "digits": options.digits,
        "modes": options.modes,
        "grid": axes,
    })
}
