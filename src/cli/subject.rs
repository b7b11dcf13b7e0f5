//! The options that say what is to be proved, and how finely.

use std::path::PathBuf;

use crate::dpcm::Parameters;
use crate::search::Options;
use crate::trusted::expr::Formula;
use crate::trusted::input::{InputError, Text};

/// Values of parameters, in the order in which they are set.
pub(super) type Values = Vec<(Text, Formula)>;

/// The data of the corrosion model.
#[derive(clap::Args)]
pub(super) struct DpcmData {
    /// The pH of the solution [default: 8.5]
    #[arg(long, aliases = ["pH", "PH", "Ph"], allow_hyphen_values = true)]
    ph: Option<String>,
    /// The applied potential, in volts [default: 0.5]
    #[arg(long, aliases = ["Va", "VA", "vA"], allow_hyphen_values = true)]
    va: Option<String>,
    /// Prescribe the scaled total current and solve for the potential; 0 is free corrosion
    #[arg(long, value_name = "J", allow_hyphen_values = true, conflicts_with = "va")]
    current: Option<String>,
    /// A TOML file of physical parameters, such as `T = 310`, in SI units; other options override it
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
}

impl DpcmData {
    /// The values of the file, then `settings`, then those with options of their own.
    pub(super) fn values(&self, settings: &Settings) -> Result<Values, InputError> {
        let mut values = self.params.as_deref().map(Parameters::read).transpose()?.unwrap_or_default();
        values.extend(settings.values()?);
        for (name, value) in [("ph", &self.ph), ("va", &self.va), ("current", &self.current)] {
            if let Some(value) = value {
                let option = format!("--{name}");
                values.push((Text::standalone(&option, name), Formula::standalone(&option, value)?));
            }
        }
        Ok(values)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ph.is_none() && self.va.is_none() && self.current.is_none() && self.params.is_none()
    }

    pub(super) fn file(&self) -> Option<&PathBuf> {
        self.params.as_ref()
    }
}

/// What every proof takes.
#[derive(clap::Args)]
pub(super) struct Settings {
    /// Give a parameter a value, or an unknown a starting value: an exact decimal or a formula. May be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// More values, so that `--set a=1 b=2` works.
    #[arg(hide = true, requires = "set")]
    more: Vec<String>,
    /// Require enclosures of this many significant digits, up to 250 [default: about 20, with no promise]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Options::DIGIT_LIMIT)))]
    digits: Option<u32>,
    /// Use one piece with this many Chebyshev modes, in place of the program's choice
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(2..=4000))]
    modes: Option<u16>,
}

impl Settings {
    pub(super) fn values(&self) -> Result<Values, InputError> {
        let parse = |typed: &String| {
            let (name, value) = assignment("--set", typed, "NAME=VALUE")?;
            Ok((name, Formula::parse(value)?))
        };
        self.set.iter().chain(&self.more).map(parse).collect()
    }

    pub(super) fn options(&self) -> Options {
        let mut options = Options::default();
        (options.digits, options.modes) = (self.digits, self.modes.map(usize::from));
        options
    }
}

/// The two sides of the first `=` in the value of an option, which should have the form `form`.
pub(super) fn assignment(option: &str, typed: &str, form: &str) -> Result<(Text, Text), InputError> {
    let whole = Text::standalone(option, typed);
    whole.split_once("=").ok_or_else(|| whole.error(format!("expected {form}, found `{typed}`")))
}
