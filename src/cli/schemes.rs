//! `certiflux schemes`.

use serde_json::{Value, json};

use super::{Outcome, print};
use crate::report::Table;
use crate::schemes::models::{self, Model, Scheme};
use crate::schemes::property::{Claim, Property, Status};
use crate::trusted::input::InputError;

const INTRODUCTION: &str = "\
# Schemes and their properties

`certiflux schemes --markdown > docs/schemes.md` writes this page from the catalogue.

Each cell gives the scheme's headline [claim](audit.md) on that property: its status and its main condition.
`certiflux schemes MODEL` prints every claim, with all its hypotheses and the place of its proof.";

const FOOTNOTE: &str = "These are the headline claims, each with its main condition. \
                        `certiflux schemes MODEL` prints every claim in full.";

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
            format!(
                "## [{name}](models/{name}.md): {summary}\n\n{}",
                manual_table(entries).markdown().trim_end()
            )
        } else if arguments.selection.is_some() {
            format!("{name}: {summary}{}", entries.iter().map(|entry| details(entry.1)).collect::<String>())
        } else {
            format!("{name}: {summary}\n{}", overview(entries))
        }
    };
    let sections = entries.chunk_by(|a, b| a.0.name() == b.0.name()).map(section);
    let introduction = arguments.markdown.then(|| INTRODUCTION.to_owned());
    let footnote = (!arguments.markdown && arguments.selection.is_none()).then(|| FOOTNOTE.to_owned());
    print(introduction.into_iter().chain(sections).chain(footnote).collect::<Vec<_>>().join("\n\n"))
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
    json!({
        "model": model.name(),
        "scheme": scheme.name(),
        "summary": scheme.summary(),
        "use_for": scheme.use_for(),
        "source": scheme.source(),
        "claims": claims,
    })
}

pub(super) fn claim_json(claim: &Claim) -> Value {
    let mut json = json!({
        "property": claim.property().name(),
        "status": claim.status().name(),
        "statement": claim.statement(),
        "hypotheses": claim.hypotheses(),
        "headline": claim.is_headline(),
    });
    if let Some(proof) = claim.proof() {
        json["proof"] = json!(proof);
    }
    json
}

/// The properties that any of these schemes has a claim on.
fn properties(entries: &[Entry]) -> Vec<Property> {
    let mut properties = Scheme::REQUIRED.to_vec();
    for claim in entries.iter().flat_map(|entry| entry.1.claims()) {
        if !properties.contains(&claim.property()) {
            properties.push(claim.property());
        }
    }
    properties
}

/// The status of a headline claim, then its main condition as `shown`. A claim that fails has none to meet.
fn cell(scheme: &Scheme, property: Property, shown: impl FnOnce(&'static str) -> String) -> String {
    let Some(claim) = scheme.headline(property) else { return String::new() };
    let condition = claim.hypotheses().first().copied().filter(|_| claim.status() != Status::Fails);
    format!("{}{}", claim.status().name(), condition.map_or(String::new(), shown))
}

/// The schemes of one model against their properties, for the manual.
fn manual_table(entries: &[Entry]) -> Table {
    let properties = properties(entries);
    let names = properties.iter().map(|property| property.name());
    let mut table = Table::new(["scheme", "use for"].into_iter().chain(names));
    for (_, scheme) in entries {
        let cells = properties.iter().map(|&property| cell(scheme, property, |text| format!(" if {text}")));
        table.row([scheme.name(), scheme.use_for()].map(String::from).into_iter().chain(cells));
    }
    table
}

/// The same for a terminal, which has room for the conditions and the uses only below the table.
fn overview(entries: &[Entry]) -> String {
    let properties = properties(entries);
    let mut table =
        Table::new(["scheme"].into_iter().chain(properties.iter().map(|property| property.name())));
    let (mut uses, mut conditions) = (Table::new(["scheme", "use for"]), Vec::new());
    let mut numbered = |text| {
        let place = conditions.iter().position(|&known| known == text).unwrap_or_else(|| {
            conditions.push(text);
            conditions.len() - 1
        });
        format!(" ({})", place + 1)
    };
    for (_, scheme) in entries {
        let cells = properties.iter().map(|&property| cell(scheme, property, &mut numbered));
        table.row([scheme.name().to_owned()].into_iter().chain(cells));
        uses.row([scheme.name(), scheme.use_for()]);
    }
    let notes: String =
        (1..).zip(conditions).map(|(number, text)| format!("  ({number}) if {text}\n")).collect();
    format!("{table}{notes}{uses}")
}

fn details(scheme: &Scheme) -> String {
    let line = |claim: &Claim| {
        let proof = claim.proof().map_or(String::new(), |proof| format!("\n      proof: {proof}"));
        format!("\n  {} {claim}{proof}", if claim.is_headline() { '*' } else { ' ' })
    };
    format!(
        "\n\n{}: {}\n  use for: {}\n  source: {}\n  claims, with * on the headlines:{}",
        scheme.name(),
        scheme.summary(),
        scheme.use_for(),
        scheme.source(),
        scheme.claims().iter().map(line).collect::<String>()
    )
}
