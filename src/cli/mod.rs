//! The command line: one file per command. It is not part of the library's interface.

mod audit;
mod case;
mod certify;
mod certify_case;
mod check;
mod completions;
mod converge;
#[cfg(unix)]
mod interrupt;
mod mesh;
mod new;
mod numerics;
mod outcome;
mod run;
mod run_audit;
mod schemes;
mod subject;
mod sweep;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::trusted::input::{InputError, MINUS_SIGNS};
use outcome::{Failure, Outcome, print};

/// Proves boundary value problems, and runs and audits finite-volume schemes.
///
/// Exit status: 0 proved or done; 1 not proved, claim refuted or solver failed; 2 bad input.
#[derive(Parser)]
#[command(name = "certiflux", version, after_help = "Example:\n  certiflux certify dpcm")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Mesh(mesh::Arguments),
    Certify(Box<certify::Arguments>),
    Check(check::Arguments),
    Enclose(numerics::Enclose),
    Sweep(Box<sweep::Arguments>),
    Run(run::Arguments),
    Converge(converge::Arguments),
    New(new::Arguments),
    Schemes(schemes::Arguments),
    Audit(audit::Arguments),
    Completions(completions::Arguments),
}

/// Runs the program on the arguments of the process.
pub fn main() -> ExitCode {
    let arguments = match Arguments::try_parse_from(numerics::with_formulas_marked(std::env::args_os())) {
        Ok(arguments) => arguments,
        Err(error) => match pasted_option().filter(|_| error.use_stderr()) {
            Some(cause) => return Failure::from(cause).report(),
            None => error.exit(),
        },
    };
    #[cfg(unix)]
    interrupt::watch();
    // As one of the workers, this thread need not wake another for each parallel loop. If there is a pool, it will do.
    _ = rayon::ThreadPoolBuilder::new().use_current_thread().build_global();
    let outcome = match arguments.command {
        Command::Mesh(arguments) => mesh::run(&arguments),
        Command::Certify(arguments) => certify::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Enclose(arguments) => numerics::enclose(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Converge(arguments) => converge::run(&arguments),
        Command::New(arguments) => new::run(&arguments),
        Command::Schemes(arguments) => schemes::run(&arguments),
        Command::Audit(arguments) => audit::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// The error for an option whose two hyphens a word processor has made into a dash.
fn pasted_option() -> Option<InputError> {
    std::env::args_os().filter_map(|argument| argument.into_string().ok()).find_map(|typed| {
        let name = typed.trim_start_matches(MINUS_SIGNS);
        let is_pasted =
            !typed[..typed.len() - name.len()].is_ascii() && name.starts_with(char::is_alphabetic);
        is_pasted.then(|| {
            InputError::new(format!("`{typed}` starts with a dash, and an option needs two hyphens"))
                .with_help(format!("write --{name}"))
        })
    })
}
