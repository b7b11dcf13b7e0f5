//! What `certiflux run --audit` prints.

use super::{Failure, Outcome, print};
use crate::schemes::property::Record;

/// Prints the records, if there are any. A claim that broke within its hypotheses gives status 1.
pub(super) fn report(records: &[Record]) -> Outcome {
    if records.is_empty() {
        return Ok(());
    }
    let (applying, others): (Vec<_>, Vec<_>) = records.iter().partition(|record| record.applies());
    let section = |title: &str, records: &[&Record]| {
        let entries: String = records.iter().map(|record| entry(record)).collect();
        format!("Claims that {title}: {}{entries}", records.len())
    };
    print(format!("\n{}\n\n{}", section("apply to this run", &applying), section("do not apply", &others)))?;
    if records.iter().any(Record::is_refuted) { Err(Failure::Negative) } else { Ok(()) }
}

fn entry(record: &Record) -> String {
    let steps = format!("{} step{}", record.steps(), if record.steps() == 1 { "" } else { "s" });
    let found = match (record.first_break(), record.worst_margin()) {
        (Some(place), _) => Some(format!("{} {place}", if record.is_refuted() { "BROKE" } else { "broke" })),
        (None, Some(margin)) => Some(format!("held on {steps}, with a worst margin of {margin:.1e}")),
        (None, None) => None,
    };
    let remarks: Vec<String> = record.reason().into_iter().chain(found).collect();
    format!("\n  {}\n      {}", record.claim(), remarks.join("; "))
}
