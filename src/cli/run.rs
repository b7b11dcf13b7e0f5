//! `certiflux run`.

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use super::case::CaseArguments;
use super::{Failure, Outcome, print, run_audit};
use crate::report::{Progress, Table, WriteError, file, rounded};
use crate::schemes::simulation::Simulation;
use crate::trusted::input::InputError;

/// Run a simulation, and write its solution, history, summary and plots
#[derive(clap::Args)]
#[command(after_help = "Examples:
  certiflux new carbonation > case.toml
  certiflux run case.toml --out results --audit
  certiflux run case.toml --out results --set mesh.cells=400 --set time.end=100 --resume")]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Go on from the checkpoint in that folder, if there is one
    #[arg(long)]
    resume: bool,
    /// Check the scheme's claims on every step, and say which apply to this run
    #[arg(long)]
    audit: bool,
    /// The time between checkpoints
    #[arg(long, value_name = "SECONDS", default_value_t = 30.0)]
    checkpoint_every: f64,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if arguments.checkpoint_every.is_nan() || arguments.checkpoint_every < 0.0 {
        return Err(InputError::new("--checkpoint-every must be zero or more seconds").into());
    }
    let (case, checkpoint) = (arguments.case.read()?, arguments.out.join("checkpoint.bin"));
    // Setting a case up can be long work too, and one that is refused must leave no folder.
    let unwritable = |error: WriteError| InputError::new(error.to_string());
    Simulation::check_folder(&arguments.out).map_err(unwritable)?;
    let progress = Progress::new("simulating");
    let resumes = arguments.resume && checkpoint.exists();
    let mut simulation =
        if resumes { Simulation::resume(&case, &checkpoint)? } else { Simulation::new(&case)? };
    if arguments.audit {
        simulation = simulation.audited();
    }
    file::prepare_folder(&arguments.out).map_err(unwritable)?;
    simulation.check_snapshot_folder(&arguments.out).map_err(unwritable)?;

    if resumes {
        progress.note(&format!(
            "resuming at t = {}, after {} steps",
            rounded(simulation.time(), 6),
            simulation.steps()
        ));
    } else if arguments.resume {
        progress.note("there is no checkpoint, so the run starts from the beginning");
    } else if checkpoint.exists() {
        progress.note(
            "warning: this run will replace the checkpoint of an earlier one; --resume goes on from it",
        );
    }
    let mut saved = Instant::now();
    let outcome = march(&mut simulation, &progress, &mut |simulation| {
        if saved.elapsed().as_secs_f64() >= arguments.checkpoint_every {
            simulation.save_checkpoint(&checkpoint)?;
            saved = Instant::now();
        }
        Ok(())
    });
    drop(progress);

    simulation.write(&arguments.out)?;
    if let Err(Failure::Stopped(cause)) = outcome {
        _ = run_audit::report(simulation.audit());
        return Err(Failure::Stopped(format!(
            "{cause}\nThe last good state is in {}.",
            arguments.out.display()
        )));
    }
    // A short run never wrote one.
    _ = fs::remove_file(&checkpoint);
    print(format!("{}, after {} steps\n\n{}", simulation.title(), simulation.steps(), figures(&simulation)))?;
    run_audit::report(simulation.audit())
}

/// Steps to the end, showing progress and each warning once, and calls `between` after every step but the last.
pub(super) fn march(
    simulation: &mut Simulation,
    progress: &Progress,
    between: &mut dyn FnMut(&Simulation) -> Outcome,
) -> Outcome {
    let mut shown = 0;
    let mut warn = |simulation: &Simulation| {
        let warnings = simulation.warnings();
        warnings.iter().skip(shown).for_each(|warning| progress.note(&format!("warning: {warning}")));
        shown = warnings.len();
    };
    warn(simulation);
    loop {
        let more = simulation.step();
        if !matches!(more, Ok(true)) || simulation.steps().is_power_of_two() {
            warn(simulation);
        }
        if !more.map_err(|failure| Failure::Stopped(failure.to_string()))? {
            return Ok(());
        }
        progress.update(simulation.progress(), || {
            format!("t = {}, step {}", rounded(simulation.time(), 4), simulation.steps())
        });
        between(simulation)?;
    }
}

fn listed(heading: &str, figures: Vec<(String, f64)>) -> String {
    let mut table = Table::new([heading, "value"]);
    for (name, value) in figures {
        table.row([name, if value.is_finite() { rounded(value, 10) } else { "undefined".into() }]);
    }
    table.to_string()
}

fn figures(simulation: &Simulation) -> String {
    let errors = simulation.errors();
    let mut table = Table::new(["error in", "L1", "L2", "max"]).right_aligned(1..);
    for (name, norms) in &errors {
        table.row(
            [name.clone()]
                .into_iter()
                .chain([norms.l1, norms.l2, norms.max].map(|norm| format!("{norm:.4e}"))),
        );
    }
    let (mut tables, reports) = (vec![listed("quantity", simulation.diagnostics())], simulation.reports());
    tables.extend((!reports.is_empty()).then(|| listed("report", reports)));
    tables.extend((!errors.is_empty()).then(|| table.to_string()));
    tables.join("\n\n")
}
