//! `certiflux certify`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::subject::{DpcmData, Settings, assignment};
use super::{Failure, Outcome, certify_case, numerics, print};
use crate::certify::Subject;
use crate::report::{Progress, WriteError, file, plot_profiles, write_profiles};
use crate::search::bvp::Range;
use crate::trusted::bvp::Problem;
use crate::trusted::input::{InputError, Text};
use crate::trusted::interval::warm_up;
use crate::trusted::proof::{Certificate, Profiles, Refusal, Theorem};

/// Prove that a solution exists, and print rigorous enclosures of it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  certiflux certify dpcm\n  certiflux certify bvp proofs/problems/bratu.toml"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    subject: Which,
}

#[derive(clap::Subcommand)]
enum Which {
    /// The travelling wave of the Diffusion Poisson Coupled Model of corrosion
    #[command(after_help = "Examples:
  certiflux certify dpcm --ph 7 --va -0.15 --set T=310 --plot wave.svg
  certiflux certify dpcm --ph 7 --current 0 --digits 30 --out free-corrosion.json
  certiflux certify dpcm --over va=0.4..0.45")]
    Dpcm {
        #[command(flatten)]
        data: DpcmData,
        #[command(flatten)]
        common: Common,
    },
    /// A boundary value problem in a file; `certiflux new bvp` prints one to start from
    #[command(after_help = "Examples:
  certiflux certify bvp proofs/problems/bratu.toml --set lambda=2 --digits 50
  certiflux certify bvp proofs/problems/bratu.toml --over lambda=0..3.5 --plot branch.svg")]
    Bvp {
        /// The problem file
        #[arg(value_name = "FILE.toml")]
        file: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    /// The steady state of a `transport` case on an interval, starting from its simulation
    #[command(after_help = "Example:
  certiflux certify case examples/cases/transport/diode.toml --set bias=-0.5 --out diode.json")]
    Case {
        /// The case file; --set replaces any of its keys
        #[arg(value_name = "CASE.toml")]
        file: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    #[command(flatten)]
    Numerics(numerics::Task),
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    settings: Settings,
    /// Prove one continuous branch of solutions, for every value of a parameter between two decimals
    #[arg(long, value_name = "NAME=A..B")]
    over: Option<String>,
    /// Write a certificate, which `certiflux check` verifies
    #[arg(long, value_name = "CERT.json")]
    out: Option<PathBuf>,
    /// Write the profiles, or with --over the results along the range, with lower and upper bounds
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Plot the same
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    rayon::spawn(warm_up);
    let (subject, input, common) = match &arguments.subject {
        Which::Numerics(task) => return numerics::run(task),
        Which::Dpcm { data, common } => {
            (Subject::Dpcm(Box::default()).with(data.values(&common.settings)?)?, data.file(), common)
        }
        Which::Case { file, common } => {
            check_outputs(Some(file), [&common.out, &common.csv, &common.plot])?;
            (Subject::Bvp(certify_case::read(file, &common.settings)?), Some(file), common)
        }
        Which::Bvp { file, common } => {
            (Subject::Bvp(Problem::read(file)?).with(common.settings.values()?)?, Some(file), common)
        }
    };
    let over = common.over.as_deref().map(parse_range).transpose()?;
    check_outputs(input, [&common.out, &common.csv, &common.plot])?;

    let progress = Arc::new(Progress::new("proving"));
    let options = common.settings.options().with_progress(move |share, step| progress.update(share, step));
    let proved = match over {
        Some((parameter, range)) => subject.prove_over(&parameter, &range, &options),
        None => subject.find(&options, &[]).and_then(|found| found.prove(&options)).map_err(Refusal::from),
    };
    drop(options);
    match proved {
        Ok(theorem) => {
            let printed =
                print(if common.json { format!("{:#}", theorem.summary()) } else { theorem.statement() });
            // The proof is saved even if it could not be shown.
            write_files(&theorem, common).map_err(Failure::from).and(printed)
        }
        Err(Refusal::BadInput(error)) => Err(error.into()),
        Err(Refusal::NotProved(refusal)) => {
            print(if common.json { format!("{:#}", refusal.summary()) } else { refusal.in_words() })?;
            Err(Failure::Negative)
        }
    }
}

fn parse_range(typed: &str) -> Result<(Text, Range), InputError> {
    let (parameter, range) = assignment("--over", typed, "NAME=A..B")?;
    let ends = range.split_range()?.ok_or_else(|| range.error("expected a range such as 0..3.5"))?;
    Ok((parameter, Range::parse(ends.into())?))
}

/// Fails, before the work, if an output cannot be written or would replace the input or another output.
fn check_outputs(input: Option<&PathBuf>, outputs: [&Option<PathBuf>; 3]) -> Result<(), InputError> {
    let identity = |path: &Path| {
        path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
    };
    let mut used: Vec<_> = input.map(|path| identity(path)).into_iter().collect();
    for path in outputs.into_iter().flatten() {
        file::check_writable(path).map_err(|error| InputError::new(error.to_string()))?;
        if used.contains(&identity(path)) {
            return Err(InputError::new(format!(
                "{} is named twice, and would be overwritten",
                path.display()
            )));
        }
        used.push(identity(path));
    }
    Ok(())
}

fn write_files(theorem: &Theorem, common: &Common) -> Result<(), WriteError> {
    let mut batch = file::Batch::default();
    common.out.iter().try_for_each(|path| batch.add(path, Certificate::of(theorem).to_json()))?;
    if common.csv.is_some() || common.plot.is_some() {
        let profiles = Profiles::of(theorem);
        common.csv.iter().try_for_each(|path| batch.add_with(path, |out| write_profiles(&profiles, out)))?;
        common
            .plot
            .iter()
            .try_for_each(|path| batch.add(path, plot_profiles(&profiles, theorem).to_svg()))?;
    }
    batch.finish()
}
