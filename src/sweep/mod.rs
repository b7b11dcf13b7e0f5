//! Proofs on a grid of parameters, shared among threads and processes through one folder (docs/sweeps.md).

mod folder;
mod grid;
mod rank;
mod results;

use std::panic::resume_unwind;
use std::path::Path;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use rayon::prelude::*;

use crate::certify::{Candidate, Subject};
use crate::report::WriteError;
use crate::search::Options;
use crate::search::bvp::Trail;
use crate::trusted::input::InputError;
use crate::trusted::proof::NotProved;
use folder::{Folder, PointFile};
pub(crate) use grid::{Axis, Grid};
use rank::Task;
pub(crate) use rank::{Launch, Rank};

/// The solutions that are found one after another, each from those before it, before they are proved side by side.
const BATCH: usize = 32;
/// The most points of a row that are solved, but not proved, to carry its solution up to the first one that is due.
const LEAD_IN: usize = 16;

pub(crate) struct Sweep {
    subject: Subject,
    options: Options,
    grid: Grid,
    folder: Folder,
}

/// The state of the whole sweep when a process has done its share.
pub(crate) struct Tally {
    pub(crate) points: usize,
    /// Those that this process worked on.
    pub(crate) computed: usize,
    /// Those that no process has done yet. If there are none, the table is written.
    pub(crate) missing: usize,
    pub(crate) unproved: usize,
}

impl Sweep {
    /// Starts a sweep in `path`, or takes up the same one there.
    pub(crate) fn open(
        subject: Subject,
        options: Options,
        grid: Grid,
        path: &Path,
    ) -> Result<Self, InputError> {
        let folder = Folder::open(path, &subject, &options, &grid)?;
        Ok(Self { subject, options, grid, folder })
    }

    /// The rank of a process among all that share the sweep.
    pub(crate) fn rank(&self, launch: Launch) -> Result<Rank, InputError> {
        Ok(launch.process.within(match launch.task {
            Task::Ranked(task) => task,
            Task::Listed { job, id, count } => self.folder.claim_rank(job, id, count)?,
        }))
    }

    /// Does what is missing of the share of `rank`. `progress` is told how many points are done, and of how many.
    pub(crate) fn run(
        &self,
        rank: Rank,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Tally, WriteError> {
        let share: Vec<_> = rank.share(self.grid.len()).map(|turn| self.grid.in_turn(turn)).collect();
        let due: Vec<_> =
            share.into_par_iter().filter(|&point| self.folder.read(&self.grid, point).is_none()).collect();
        let row_of = |point| self.grid.line_start(point, self.grid.row_axis);
        let rows: Vec<_> = due.chunk_by(|&a, &b| row_of(a) == row_of(b)).collect();
        let numbers = self.grid.numbers(self.grid.row_axis);

        // One more thread waits for the disk. If it fails, the others find nobody to send to, and stop.
        let (sender, receiver) = mpsc::sync_channel(BATCH);
        let write =
            |(file, done): (PointFile, _)| self.folder.write(&file).map(|()| progress(done, due.len()));
        thread::scope(|scope| {
            let writer = scope.spawn(|| receiver.into_iter().zip(1..).try_for_each(write));
            rows.par_iter().try_for_each_with(sender, |sender, row| self.prove_row(row, &numbers, sender));
            writer.join().unwrap_or_else(|panic| resume_unwind(panic))
        })?;

        // Whichever process finishes last finds every point there.
        let points = self.grid.len();
        let records: Vec<_> =
            (0..points).into_par_iter().filter_map(|point| self.folder.read(&self.grid, point)).collect();
        if records.len() == points {
            results::write(self, &records)?;
            self.folder.remove_drafts();
        }
        let unproved = records.iter().filter(|record| !record.proved).count();
        Ok(Tally { points, computed: due.len(), missing: points - records.len(), unproved })
    }

    /// Proves some points of one row. The solution is carried along the row from its start, so that the same branch
    /// is followed however the work is shared or interrupted.
    /// `numbers` are the values along the row.
    fn prove_row(&self, points: &[usize], numbers: &[f64], finished: &SyncSender<PointFile>) -> Option<()> {
        let (axis, mut trail) = (self.grid.row_axis, Trail::default());
        let mut find = |point: usize| -> Result<Candidate, NotProved> {
            let subject = self
                .subject
                .with(self.grid.values(point))
                .map_err(|error| NotProved::new(error.message()))?;
            let value = numbers[self.grid.place(point, axis)];
            subject
                .find(&self.options, &trail.starts(value))
                .inspect(|found| trail.push(value, found.solution.clone()))
        };
        let (start, place) = (self.grid.line_start(points[0], axis), self.grid.place(points[0], axis));
        let stride = self.grid.stride(axis);
        (0..place)
            .step_by(place.div_ceil(LEAD_IN).max(1))
            .for_each(|earlier| _ = find(start + earlier * stride));
        points.chunks(BATCH).try_for_each(|batch| {
            let found: Vec<_> = batch.iter().map(|&point| (point, find(point))).collect();
            found.into_par_iter().with_max_len(1).try_for_each(|(point, found)| {
                let outcome = found.and_then(|candidate| candidate.prove(&self.options));
                finished.send(PointFile::new(&self.grid, point, &outcome)).ok()
            })
        })
    }
}
