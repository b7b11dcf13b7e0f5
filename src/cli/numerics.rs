//! `certiflux enclose`, and `certiflux certify` for roots, minima, linear systems and eigenvalues.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::subject::assignment;
use super::{Failure, Outcome, print};
use crate::report::Progress;
use crate::search::numerics::{HINTS, prove_solution, prove_spectrum};
use crate::trusted::input::{InputError, Source, Table, Text, Value as Toml, suggestion};
use crate::trusted::numerics::{End, Function, Matrix, Minimum, Roots, Settings, Value, Verdict};
use crate::trusted::proof::Refusal;

/// Enclose the value of a formula, which may hold integrals, to any number of digits
#[derive(clap::Args)]
#[command(after_help = "Examples:
  certiflux enclose \"exp(pi*sqrt(163))\" --digits 40
  certiflux enclose \"integral(exp(-x^2), x, 0, inf)\"
  certiflux enclose \"a*(1 - a)\" --set a=0..1")]
pub(super) struct Enclose {
    /// The formula; integral(f, x, a, b) is that of f over x from a to b, which may be -inf and inf
    #[arg(allow_hyphen_values = true)]
    formula: String,
    /// Give a name a value, or a range A..B. May be repeated
    #[arg(long, value_name = "NAME=VALUE", num_args = 1)]
    set: Vec<String>,
    /// The most pieces of an integral [default: 50000], or boxes for each end of a range [default: 200000]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Subcommand)]
pub(super) enum Task {
    /// All roots of a system of equations in a box
    #[command(after_help = "Examples:
  certiflux certify roots \"x^2 + y^2 = 1\" \"y = sin(3*x)\" --in x=-2..2 --in y=-2..2
  certiflux certify roots examples/numerics/katsura.toml")]
    Roots(OnBox),
    /// The global minimum of a formula on a box
    #[command(after_help = "Example:\n  certiflux certify minimum \"x*sin(x)\" --in x=0..20")]
    Minimum(OnBox),
    /// The solution of a dense linear system A x = b
    #[command(
        after_help = "Example:\n  certiflux certify linear examples/numerics/hilbert.csv examples/numerics/ones.csv"
    )]
    Linear {
        /// The matrix, as CSV with no header or in Matrix Market's format
        #[arg(value_name = "A.csv")]
        matrix: PathBuf,
        /// The right side
        #[arg(value_name = "b.csv")]
        right: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// All eigenvalues of a real matrix
    #[command(after_help = "Example:\n  certiflux certify eigenvalues examples/numerics/hilbert.csv")]
    Eigenvalues {
        /// The matrix, as CSV with no header or in Matrix Market's format
        #[arg(value_name = "A.csv")]
        matrix: PathBuf,
        #[command(flatten)]
        output: Output,
    },
}

#[derive(clap::Args)]
pub(super) struct OnBox {
    /// The formulas or equations; or a TOML file that has them and the box
    #[arg(required = true, value_name = "FORMULA")]
    formulas: Vec<String>,
    /// A variable and its range, with the ends included. One for each variable
    #[arg(long = "in", value_name = "NAME=A..B")]
    ranges: Vec<String>,
    /// Give a parameter a value: an exact decimal or a formula. May be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// The most boxes to examine [default: 1000000, and fewer beyond ten variables]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(super) struct Output {
    /// Require enclosures of this many significant digits, up to 9000 [default: 16, with no promise]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Settings::DIGIT_LIMIT)))]
    digits: Option<u32>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

/// The arguments of the process, with a space before each formula that starts with a minus sign. The parser of options
/// would take it for one, and a formula does not mind the space.
pub(super) fn with_formulas_marked(
    arguments: impl Iterator<Item = std::ffi::OsString>,
) -> Vec<std::ffi::OsString> {
    let mut arguments: Vec<_> = arguments.collect();
    if matches!(&arguments[..], [_, certify, task, ..] if certify == "certify" && (task == "roots" || task == "minimum"))
    {
        for argument in &mut arguments {
            if let Some(text) = argument
                .to_str()
                .filter(|text| text.starts_with('-') && !text.starts_with("--") && *text != "-h")
            {
                *argument = format!(" {text}").into();
            }
        }
    }
    arguments
}

pub(super) fn enclose(arguments: &Enclose) -> Outcome {
    let mut question =
        Question { formulas: vec![Text::standalone("formula", &arguments.formula)], ..Question::default() };
    for typed in &arguments.set {
        let (name, value) = assignment("--set", typed, "NAME=VALUE")?;
        match value.split_range()? {
            Some(ends) => question.ranges.push((name, ends.into())),
            None => question.parameters.push((name, value)),
        }
    }
    let (function, ranges) = question.read()?;
    arguments.output.show(arguments.budget, |settings| Value::prove(&function, &ranges, settings, &HINTS))
}

pub(super) fn run(task: &Task) -> Outcome {
    match task {
        Task::Roots(on) => {
            let (system, ranges) = on.question("equations")?.read()?;
            on.output.show(on.budget, |settings| Roots::prove(&system, &ranges, settings, &HINTS))
        }
        Task::Minimum(on) => {
            let (function, ranges) = on.question("minimise")?.read()?;
            on.output.show(on.budget, |settings| Minimum::prove(&function, &ranges, settings, &HINTS))
        }
        Task::Linear { matrix, right, output } => output
            .show(None, |settings| prove_solution(&Matrix::read(matrix)?, &Matrix::read(right)?, settings)),
        Task::Eigenvalues { matrix, output } => {
            output.show(None, |settings| prove_spectrum(&Matrix::read(matrix)?, settings))
        }
    }
}

impl Output {
    fn show<V: Verdict>(
        &self,
        budget: Option<usize>,
        prove: impl FnOnce(&Settings) -> Result<V, Refusal>,
    ) -> Outcome {
        let progress = Progress::new("proving");
        let report = move |step: &dyn Fn() -> String| progress.update(None, step);
        let mut settings = Settings { digits: self.digits, budget, progress: Some(Arc::new(report)) };
        let verdict = prove(&settings);
        settings.progress = None;
        match verdict {
            Ok(verdict) => {
                print(if self.json {
                    format!("{:#}", verdict.summary(&settings))
                } else {
                    verdict.in_words(&settings)
                })?;
                if verdict.is_proved() { Ok(()) } else { Err(Failure::Negative) }
            }
            Err(Refusal::BadInput(error)) => Err(error.into()),
            Err(Refusal::NotProved(refusal)) => {
                print(if self.json { format!("{:#}", refusal.summary()) } else { refusal.in_words() })?;
                Err(Failure::Negative)
            }
        }
    }
}

/// Formulas, with the ranges of their variables and the values of their parameters.
#[derive(Default)]
struct Question {
    formulas: Vec<Text>,
    ranges: Vec<(Text, [Text; 2])>,
    parameters: Vec<(Text, Text)>,
}

impl Question {
    /// The formulas are under `key`.
    fn from_file(path: &Path, key: &str) -> Result<Self, InputError> {
        let mut file = Table::parse(&Source::read(path, Source::HANDWRITTEN_LIMIT)?)?;
        let texts = |values: Vec<Toml>| {
            values.into_iter().map(Toml::into_formula_text).collect::<Result<Vec<_>, _>>()
        };
        let formulas = file.require(key)?;
        let formulas = texts(if matches!(formulas, Toml::String(_)) {
            vec![formulas]
        } else {
            formulas.into_array()?
        })?;
        let mut question = Self { formulas, ..Self::default() };
        for (name, range) in file.take_table("box")?.into_entries() {
            let fault = range.error("expected the two ends of a range, as in [0, 1]");
            let ends = match range {
                Toml::String(text) => text.split_range()?.map(Into::into),
                other => texts(other.into_array()?)?.try_into().ok(),
            };
            question.ranges.push((name, ends.ok_or(fault)?));
        }
        for table in ["parameters", "definitions"] {
            for (name, value) in file.take_table(table)?.into_entries() {
                question.parameters.push((name, value.into_formula_text()?));
            }
        }
        file.finish().map(|()| question)
    }

    fn read(self) -> Result<(Function, Vec<[End; 2]>), InputError> {
        let (variables, ranges): (Vec<_>, _) =
            self.ranges.into_iter().map(|(name, ends)| (name, ends.map(End::typed))).unzip();
        Ok((Function::read(&self.formulas, &variables, &self.parameters)?, ranges))
    }
}

/// Replaces an entry of a file, which must be there.
fn replace<T>(entries: &mut [(Text, T)], name: &Text, value: T) -> Result<(), InputError> {
    let place =
        entries.iter().position(|(known, _)| known.as_str() == name.as_str().trim()).ok_or_else(|| {
            let help = suggestion(name.as_str(), entries.iter().map(|(known, _)| known.as_str()));
            name.error(format!("the file has no `{}` to replace", name.as_str())).with_help(help)
        })?;
    entries[place].1 = value;
    Ok(())
}

impl OnBox {
    fn question(&self, key: &str) -> Result<Question, InputError> {
        let file = match &self.formulas[..] {
            [only] if only.to_lowercase().ends_with(".toml") => {
                Some(Question::from_file(Path::new(only), key)?)
            }
            _ => None,
        };
        let typed = || {
            self.formulas.iter().map(|formula| Text::standalone("formula", formula.trim_start())).collect()
        };
        let (has_box, is_file) = (file.as_ref().is_some_and(|file| !file.ranges.is_empty()), file.is_some());
        let mut question = file.unwrap_or_else(|| Question { formulas: typed(), ..Question::default() });
        for typed in &self.ranges {
            let (name, range) = assignment("--in", typed, "NAME=A..B")?;
            let ends =
                range.split_range()?.ok_or_else(|| range.error("expected a range such as 0..3.5"))?.into();
            if has_box {
                replace(&mut question.ranges, &name, ends)?
            } else {
                question.ranges.push((name, ends))
            }
        }
        for typed in &self.set {
            let (name, value) = assignment("--set", typed, "NAME=VALUE")?;
            if value.split_range()?.is_some() {
                return Err(value
                    .error("a parameter has one value here")
                    .with_help("--in gives a variable its range".to_owned()));
            }
            if is_file {
                replace(&mut question.parameters, &name, value)?
            } else {
                question.parameters.push((name, value))
            }
        }
        match question.ranges.is_empty() {
            true => Err(InputError::new("there is no box")
                .with_help("give each variable a range, as in --in x=0..1".to_owned())),
            false => Ok(question),
        }
    }
}
