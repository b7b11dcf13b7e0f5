//! `certiflux check`.

use std::path::PathBuf;

use serde_json::json;

use super::{Failure, Outcome, print};
use crate::certify::check_source;
use crate::report::Progress;
use crate::trusted::input::Source;
use crate::trusted::proof::{Certificate, Refusal};

/// Verify certificates, believing no number in them, and print what they prove
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  certiflux check proofs/certificates/dpcm.json proofs/certificates/bratu.json"
)]
pub(super) struct Arguments {
    /// Files written by `certiflux certify --out` or `certiflux sweep`
    #[arg(value_name = "CERT.json", required = true)]
    certificates: Vec<PathBuf>,
    /// Print one JSON object; for several files it lists their results under "certificates"
    #[arg(long)]
    json: bool,
}

/// Every file is checked, whatever became of those before it. The status is the worst.
pub(super) fn run(arguments: &Arguments) -> Outcome {
    let several = arguments.certificates.len() > 1;
    let (mut summaries, mut all_proved, mut malformed) = (Vec::new(), true, None);
    for path in &arguments.certificates {
        let (name, progress) = (path.display().to_string(), Progress::new("checking"));
        let source = Source::read(path, Certificate::SIZE_LIMIT).map_err(Refusal::from);
        let checked = source
            .and_then(|source| check_source(&source, &|share| progress.update(Some(share), || name.clone())));
        drop(progress);
        all_proved &= checked.is_ok();
        let (mut summary, words) = match checked {
            Ok(theorem) => (theorem.summary(), theorem.statement()),
            Err(Refusal::NotProved(refusal)) => (refusal.summary(), refusal.in_words()),
            Err(Refusal::BadInput(error)) if several => {
                let reason = error.to_string();
                malformed.get_or_insert(error);
                (json!({ "proved": false, "reason": reason }), format!("Not proved: {reason}."))
            }
            Err(Refusal::BadInput(error)) => return Err(error.into()),
        };
        if !arguments.json {
            print(if several { format!("{name}\n{words}\n") } else { words })?;
        } else if several {
            summary["file"] = name.into();
        }
        summaries.push(summary);
    }
    if arguments.json {
        let whole = if several {
            json!({ "proved": all_proved, "certificates": summaries })
        } else {
            summaries.swap_remove(0)
        };
        print(format!("{whole:#}"))?;
    }
    match malformed {
        Some(error) => Err(error.into()),
        None => all_proved.then_some(()).ok_or(Failure::Negative),
    }
}
