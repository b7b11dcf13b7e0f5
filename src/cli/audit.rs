//! `certiflux audit`.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::schemes::{Entry, claim_json, scheme_json, select};
use super::{Failure, Outcome, print};
use crate::report::{Progress, Table};
use crate::schemes::property::{Audit, Claim, Verdict};

/// Try to refute the schemes' claims on random cases, and run their stored counterexamples
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  certiflux audit\n  certiflux audit carbonation/scharfetter-gummel --cases 10000 --seed 7"
)]
pub(super) struct Arguments {
    /// Audit only this model, or only one of its schemes
    #[arg(value_name = "MODEL[/SCHEME]")]
    selection: Option<String>,
    /// The number of cases for each claim; slow claims get a tenth of them
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..=1_000_000_000))]
    cases: u32,
    /// The seed of the cases [default: a new one each time]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let entries = select(arguments.selection.as_deref())?;
    for (model, scheme) in &entries {
        if let Some(property) = scheme.missing_claims().next() {
            return Err(Failure::Stopped(format!(
                "{}/{} has no claim on {}",
                model.name(),
                scheme.name(),
                property.name()
            )));
        }
    }
    let seed = arguments.seed.unwrap_or_else(|| RandomState::new().hash_one(()) % 1_000_000_000);
    let audit = Audit::new().cases(arguments.cases).seed(seed);

    let claims: Vec<&Claim> = entries.iter().flat_map(|entry| entry.1.claims()).collect();
    let (progress, done) = (Progress::new("auditing"), AtomicUsize::new(0));
    let test = |claim: &&Claim| {
        let verdict = audit.run(claim);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        progress
            .update(Some(done as f64 / claims.len() as f64), || format!("{done} of {} claims", claims.len()));
        verdict
    };
    let verdicts: Vec<Verdict> = claims.par_iter().with_max_len(1).map(test).collect();
    drop(progress);

    let mut rest = verdicts.as_slice();
    let results =
        entries.iter().map(|&entry| (entry, rest.split_off(..entry.1.claims().len()).unwrap_or_default()));
    let failed = verdicts.iter().filter(|verdict| !verdict.passed()).count();
    if arguments.json {
        print(format!(
            "{:#}",
            results.map(|(entry, verdicts)| to_json(entry, verdicts, seed)).collect::<Value>()
        ))?;
    } else {
        let tables: String = results.map(|(entry, verdicts)| to_text(entry, verdicts)).collect();
        print(format!(
            "{tables}{} of {} claims passed, with the seed {seed}",
            claims.len() - failed,
            claims.len()
        ))?;
    }
    if failed == 0 { Ok(()) } else { Err(Failure::Negative) }
}

fn to_json(entry: Entry, verdicts: &[Verdict], seed: u64) -> Value {
    let claim = |(claim, verdict): (&Claim, &Verdict)| {
        let mut claim = claim_json(claim);
        claim["passed"] = json!(verdict.passed());
        claim["cases"] = json!(verdict.cases());
        claim["worst_margin"] = json!(verdict.worst_margin());
        claim["seed"] = json!(seed);
        claim["fault"] = json!(verdict.fault());
        claim["counterexample"] = json!(verdict.counterexample());
        claim
    };
    scheme_json(entry, entry.1.claims().iter().zip(verdicts).map(claim).collect())
}

fn to_text((model, scheme): Entry, verdicts: &[Verdict]) -> String {
    let mut table =
        Table::new(["property", "status", "audit", "cases", "worst margin", "statement"]).right_aligned(3..5);
    for (claim, verdict) in scheme.claims().iter().zip(verdicts) {
        let margin = verdict.worst_margin().map_or(String::new(), |margin| format!("{margin:.1e}"));
        let result = if verdict.passed() { "passed" } else { "FAILED" };
        table.row([
            claim.property().name(),
            claim.status().name(),
            result,
            &verdict.cases().to_string(),
            &margin,
            claim.statement(),
        ]);
    }
    let faults: String =
        verdicts.iter().filter(|verdict| !verdict.passed()).map(|verdict| format!("{verdict}\n\n")).collect();
    format!("{}/{}\n{table}\n\n{faults}", model.name(), scheme.name())
}
