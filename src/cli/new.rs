//! `certiflux new`.

use super::{Outcome, print};
use crate::schemes::models;
use crate::trusted::bvp;

/// Print a commented case, or a problem file, that works as it stands
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  certiflux new carbonation > case.toml\n  certiflux new bvp > problem.toml"
)]
pub(super) struct Arguments {
    /// A model that `certiflux schemes` lists, or `bvp` for a boundary value problem to prove
    model: String,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let template = if arguments.model.eq_ignore_ascii_case("bvp") {
        bvp::TEMPLATE
    } else {
        models::find(&arguments.model)?.template()
    };
    print(template.trim_end())
}
