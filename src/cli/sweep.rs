//! `certiflux sweep`.

use std::path::PathBuf;

use super::subject::{DpcmData, Settings, assignment};
use super::{Failure, Outcome, print};
use crate::certify::Subject;
use crate::report::Progress;
use crate::sweep::{Axis, Grid, Launch, Sweep, Tally};
use crate::trusted::bvp::Problem;
use crate::trusted::input::InputError;

/// Prove a problem at every point of a grid of parameters, on all cores or on a cluster
///
/// Run the same command again to finish a sweep that was stopped. Under mpirun, srun or a Slurm job array each process
/// takes its share, and the last one to end writes results.csv.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  certiflux sweep dpcm --grid ph=7,10 --grid va=0..0.7/3 --out corrosion
  certiflux sweep proofs/problems/bratu.toml --grid lambda=0.5..3.5/7 --out bratu")]
pub(super) struct Arguments {
    /// `dpcm`, or a problem file
    #[arg(value_name = "dpcm | FILE.toml")]
    subject: PathBuf,
    /// The values of a parameter: NAME=A,B,C, or NAME=A..B/COUNT for COUNT equally spaced ones. May be repeated
    #[arg(long, value_name = "NAME=VALUES", required = true)]
    grid: Vec<String>,
    /// The folder for the certificates, results.csv and results.svg
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Do share K of N, counted from 1, or all the points, whatever a launcher says
    #[arg(long, value_name = "K/N | all", value_parser = Launch::parse)]
    share: Option<Launch>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten, next_help_heading = "For dpcm")]
    data: DpcmData,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let Arguments { settings, data, out, .. } = arguments;
    let subject = if arguments.subject.as_os_str().eq_ignore_ascii_case("dpcm") {
        Subject::Dpcm(Box::default()).with(data.values(settings)?)?
    } else if data.is_empty() {
        Subject::Bvp(Problem::read(&arguments.subject)?).with(settings.values()?)?
    } else {
        return Err(InputError::new(
            "--ph, --va, --current and --params are for `dpcm`; a problem file takes --set",
        )
        .into());
    };
    let axis = |typed: &String| {
        let (name, values) = assignment("--grid", typed, "NAME=A,B,C or NAME=A..B/COUNT")?;
        Axis::parse(name, &values)
    };
    let grid = Grid::new(&subject, arguments.grid.iter().map(axis))?;
    let launched = || Launch::from_environment(|name| std::env::var(name).ok(), std::process::id());
    let launch = arguments.share.map_or_else(launched, Ok)?;
    let sweep = Sweep::open(subject, settings.options(), grid, out)?;
    let rank = sweep.rank(launch)?;

    let progress = Progress::new("sweeping");
    let tally = sweep.run(rank, &|done, due| {
        progress.update(Some(done as f64 / due as f64), || format!("{done} of {due} points"))
    });
    drop(progress);
    let Tally { points, computed, missing, unproved } = tally.map_err(|error| {
        Failure::Stopped(format!("{error}\nWhat is done is kept, and the same command goes on from there."))
    })?;
    // A launcher kills the other processes when one fails, so only a finished sweep reports unproved points.
    if missing > 0 {
        let (number, count) = (rank.index + 1, rank.count);
        return print(format!(
            "Process {number} of {count} has done its share, but the sweep is unfinished: {missing} of {points} points \
             are missing. The last process to end writes the table; if no other is running, add --share all."
        ));
    }
    print(format!(
        "{} of {points} points are proved ({computed} worked on now). See {}.",
        points - unproved,
        out.join("results.csv").display()
    ))?;
    if unproved == 0 { Ok(()) } else { Err(Failure::Negative) }
}
