//! The case file and the `--set` options that `run` and `converge` share.

use std::path::PathBuf;

use crate::schemes::simulation::Case;
use crate::trusted::input::InputError;

#[derive(clap::Args)]
pub(super) struct CaseArguments {
    /// The case file; `certiflux new MODEL` prints one
    case: PathBuf,
    /// Replace a key of the case, as in mesh.cells=200; an empty value removes it
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
}

impl CaseArguments {
    pub(super) fn read(&self) -> Result<Case, InputError> {
        Ok(self.settings.iter().fold(Case::read(&self.case)?, |case, (key, value)| case.set(key, value)))
    }
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("expected KEY=VALUE")
}
