//! How a command ends: its output, its error message and its exit status.

use std::fmt::{self, Display};
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::process::ExitCode;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use crate::report::{WriteError, printable};
use crate::trusted::input::InputError;

pub(super) type Outcome = Result<(), Failure>;

pub(super) enum Failure {
    /// Status 1, and the output already says why: not proved, or a claim refuted.
    Negative,
    /// Status 1, with this message: a solver failed, or a result could not be written.
    Stopped(String),
    /// Status 2.
    BadInput(InputError),
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::BadInput(error)
    }
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Self {
        Self::Stopped(error.to_string())
    }
}

/// Prints a result and a line end. A reader that has gone away, as `head` does, is no failure.
pub(super) fn print(result: impl Display) -> Outcome {
    match writeln!(stdout(), "{result}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Stopped(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

impl Failure {
    /// Prints the message, if there is one, and gives the exit status.
    pub(super) fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Negative => return ExitCode::from(1),
            Self::Stopped(message) => (format!("{message}\n"), 1),
            Self::BadInput(error) => (explain(&error), 2),
        };
        // With standard error closed there is nobody left to tell.
        _ = write!(stderr(), "error: {message}");
        ExitCode::from(status)
    }
}

/// The headline, then the line at fault with the place marked, then the advice.
fn explain(error: &InputError) -> String {
    const LONGEST_SHOWN_LINE: usize = 400;
    let can_be_shown = |line: &str| {
        line.len() <= LONGEST_SHOWN_LINE && !line.contains(|c: char| c.is_control() && c != '\t')
    };
    let mut message = format!("{}\n", printable(&error.headline()));
    if let Some((source, span)) = error.place()
        && source.text().lines().all(can_be_shown)
        && span.end > 0
    {
        let theme = if stderr().is_terminal() { GraphicalTheme::default() } else { GraphicalTheme::none() };
        let excerpt = Excerpt { text: source.text().to_owned(), label: LabeledSpan::underline(span) };
        let mut drawn = String::new();
        if GraphicalReportHandler::new_themed(theme)
            .with_context_lines(1)
            .render_report(&mut drawn, &excerpt)
            .is_ok()
        {
            // The first line is miette's own headline.
            message.extend(drawn.trim_start_matches('\n').lines().skip(1).map(|line| format!("{line}\n")));
        }
    }
    message + &error.help().map(|help| format!("help: {}\n", printable(help))).unwrap_or_default()
}

#[derive(Debug)]
struct Excerpt {
    text: String,
    label: LabeledSpan,
}

impl Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("here")
    }
}

impl std::error::Error for Excerpt {}

impl Diagnostic for Excerpt {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.text)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(self.label.clone())))
    }
}
