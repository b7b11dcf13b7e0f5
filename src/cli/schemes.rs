//! `certiflux schemes`.

use serde_json::{Value, json};

use super::{Outcome, print};
use crate::report::Table;
use crate::schemes::models::{self, Model, Scheme};
use crate::schemes::property::{Claim, Status};
use crate::trusted::input::InputError;

const INTRODUCTION: &str = "\
# Schemes and their properties

`certiflux schemes --markdown > docs/schemes.md` writes this page from the catalogue.

Each cell gives the status of the scheme's [claims](audit.md) on that property. Where it gives two, one form
of the property holds and another does not. `certiflux schemes MODEL` prints the statements and their hypotheses.";

/// List the models, their schemes, and what each scheme preserves
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  certiflux schemes\n  certiflux schemes carbonation")]
pub(super) struct Arguments {
    /// Print the source and the claims of this model's schemes, or of one scheme
    #[arg(value_name = "MODEL[/SCHEME]")]
    selection: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the manual's table of schemes against properties
    #[arg(long, conflicts_with_all = ["json", "selection"])]
    markdown: bool,
}

pub(super) type Entry = (&'static Model, &'static Scheme);

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let entries = select(arguments.selection.as_deref())?;
    if arguments.json {
        let entry = |&entry: &Entry| scheme_json(entry, entry.1.claims().iter().map(claim_json).collect());
        return print(format!("{:#}", entries.iter().map(entry).collect::<Value>()));
    }
    let section = |entries: &[Entry]| {
        let (name, summary) = (entries[0].0.name(), entries[0].0.summary());
        if arguments.markdown {
            format!("## [{name}](models/{name}.md): {summary}\n\n{}", table(entries).markdown().trim_end())
        } else if arguments.selection.is_some() {
            format!("{name}: {summary}{}", entries.iter().map(|entry| details(entry.1)).collect::<String>())
        } else {
            format!("{name}: {summary}\n{}", table(entries))
        }
    };
    let sections = entries.chunk_by(|a, b| a.0.name() == b.0.name()).map(section);
    let introduction = arguments.markdown.then(|| INTRODUCTION.to_owned());
    print(introduction.into_iter().chain(sections).collect::<Vec<_>>().join("\n\n"))
}

/// The schemes that `MODEL` or `MODEL/SCHEME` names, or all of them.
pub(super) fn select(selection: Option<&str>) -> Result<Vec<Entry>, InputError> {
    let all = |model: &'static Model| model.schemes().iter().map(move |scheme| (model, scheme));
    Ok(match selection.map(|text| text.split_once('/').ok_or(text)) {
        None => models::catalogue().iter().flat_map(all).collect(),
        Some(Err(model)) => all(models::find(model)?).collect(),
        Some(Ok((model, scheme))) => {
            let model = models::find(model)?;
            vec![(model, model.scheme(scheme)?)]
        }
    })
}

pub(super) fn scheme_json((model, scheme): Entry, claims: Vec<Value>) -> Value {
    json!({"model": model.name(), "scheme": scheme.name(), "summary": scheme.summary(), "source": scheme.source(), "claims": claims})
}

pub(super) fn claim_json(claim: &Claim) -> Value {
    json!({"property": claim.property().name(), "status": claim.status().name(), "statement": claim.statement()})
}

/// The schemes of one model, against the properties that any of them has a claim on.
fn table(entries: &[Entry]) -> Table {
    let mut properties = Scheme::REQUIRED.to_vec();
    for claim in entries.iter().flat_map(|entry| entry.1.claims()) {
        if !properties.contains(&claim.property()) {
            properties.push(claim.property());
        }
    }
    let mut table =
        Table::new(["scheme"].into_iter().chain(properties.iter().map(|property| property.name())));
    for (_, scheme) in entries {
        let statuses = properties.iter().map(|&property| {
            let has = |status: &Status| {
                scheme.claims().iter().any(|claim| claim.property() == property && claim.status() == *status)
            };
            [Status::Proved, Status::Observed, Status::Fails]
                .into_iter()
                .filter(has)
                .map(Status::name)
                .collect::<Vec<_>>()
                .join(", ")
        });
        table.row([scheme.name().to_owned()].into_iter().chain(statuses));
    }
    table
}

fn details(scheme: &Scheme) -> String {
    let claims: String = scheme.claims().iter().map(|claim| format!("\n  {claim}")).collect();
    format!("\n\n{}: {}\n  source: {}{claims}", scheme.name(), scheme.summary(), scheme.source())
}
