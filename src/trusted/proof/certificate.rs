//! Certificates: everything that is needed to prove a theorem again, as JSON (docs/certificates.md).

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::claims::unique_keys;
use super::format_one::ApproximationOne;
use super::{Assistant, Claims, Draft, NotProved, Rejection, Segment, Theorem, Topic};
use crate::trusted::bvp::{Layout, Problem, Statement, System};
use crate::trusted::expr::{Definitions, Formula};
use crate::trusted::input::{InputError, Source, Text, suggestion};
use crate::trusted::interval::{Decimal, Enclosure};

/// The number of the format that is written. Every format up to it is read.
const FORMAT: u64 = 2;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Certificate<A = StoredApproximation> {
    format: u64,
    proved: bool,
    pub(crate) model: Topic,
    #[serde(deserialize_with = "unique_keys")]
    parameters: IndexMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    over: Option<Over>,
    #[serde(deserialize_with = "unique_keys")]
    enclosures: IndexMap<String, [Decimal; 2]>,
    #[serde(deserialize_with = "unique_keys")]
    sup_error: IndexMap<String, Decimal>,
    problem: StoredProblem,
    approximation: A,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Over {
    parameter: String,
    range: [Decimal; 2],
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredProblem {
    variable: String,
    domain: [String; 2],
    equations: Vec<String>,
    conditions: Vec<String>,
    #[serde(deserialize_with = "unique_keys")]
    definitions: IndexMap<String, String>,
    unknowns: Vec<String>,
    #[serde(deserialize_with = "unique_keys")]
    report: IndexMap<String, String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    complex: bool,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredApproximation {
    /// What the first fields and scalars of each term stand for.
    pub(super) field_names: Vec<String>,
    pub(super) scalar_names: Vec<String>,
    pub(super) layout: Layout,
    /// Whether the segments are not verified as they are, but by their distance from finer ones.
    pub(super) refine: bool,
    pub(super) segments: Vec<Draft>,
}

impl Certificate {
    /// The most bytes in a certificate.
    pub(crate) const SIZE_LIMIT: u64 = 256 << 20;
    /// The most entries of all its lists and objects.
    const ENTRY_LIMIT: usize = 20_000_000;

    pub(crate) fn of(theorem: &Theorem) -> Self {
        let (statement, names) = (theorem.problem().statement(), theorem.problem().names());
        let text = |formula: &Formula| formula.as_str().to_owned();
        Self {
            format: FORMAT,
            proved: true,
            model: theorem.topic,
            parameters: theorem.parameters(),
            over: theorem
                .range()
                .map(|(name, range)| Over { parameter: name.to_owned(), range: range.map(Decimal::clone) }),
            enclosures: theorem.claims.enclosures.clone(),
            sup_error: theorem.claims.sup_error.clone(),
            problem: StoredProblem {
                variable: statement.variable.clone(),
                domain: statement.domain.each_ref().map(text),
                equations: statement.equations.iter().map(text).collect(),
                conditions: statement.conditions.iter().map(text).collect(),
                definitions: theorem.stored(&statement.definitions),
                unknowns: statement.unknowns.keys().cloned().collect(),
                report: texts(&statement.report),
                complex: statement.complex,
            },
            approximation: StoredApproximation {
                field_names: names.field_names(),
                scalar_names: names.scalar_names(),
                layout: theorem.system().layout.clone(),
                refine: theorem.is_restated(),
                segments: theorem.drafts().into_iter().cloned().collect(),
            },
        }
    }

    /// Indented, but with each list of strings on one line.
    pub(crate) fn to_json(&self) -> String {
        let indented =
            serde_json::to_string_pretty(self).expect("a certificate is strings, numbers and lists");
        let mut json = String::with_capacity(indented.len());
        let mut in_list = false;
        for line in indented.lines() {
            let (bare, opened) = (line.trim_start(), json.ends_with('['));
            let is_number = bare.starts_with('"')
                && bare.bytes().all(|byte| byte.is_ascii_digit() || b"\",.-e".contains(&byte));
            let joined = is_number && (opened || in_list) || in_list && bare.starts_with(']');
            json += if joined || json.is_empty() { "" } else { "\n" };
            json += if joined { bare } else { line };
            in_list = joined && is_number;
        }
        json + "\n"
    }

    pub(crate) fn parse(source: &Source) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        source.limit_count(b",[", Self::ENTRY_LIMIT, "entries")?;
        let malformed = |error: serde_json::Error| {
            let cause = error.to_string();
            // The names in the message are the unknown key and then the known ones.
            let mut names = cause.split('`').skip(1).step_by(2).filter(|_| cause.starts_with("unknown"));
            let help = names.next().and_then(|name| suggestion(name, names));
            InputError::new(format!("{} is not a certificate: {cause}", source.name()))
                .with_help(help.filter(|help| help.ends_with('?')))
        };
        let Version { format } = serde_json::from_str(source.text()).map_err(malformed)?;
        if !(1..=FORMAT).contains(&format) {
            let message = format!(
                "{} has format {format}, and this version reads formats up to {FORMAT}",
                source.name()
            );
            return Err(InputError::new(message).with_help("a newer certiflux may read it".to_owned()));
        }
        if format == FORMAT {
            return serde_json::from_str(source.text()).map_err(malformed);
        }
        let Certificate::<ApproximationOne> {
            format,
            proved,
            model,
            parameters,
            over,
            enclosures,
            sup_error,
            problem,
            approximation,
        } = serde_json::from_str(source.text()).map_err(malformed)?;
        let approximation = approximation.migrated(problem.unknowns.len());
        Ok(Self { format, proved, model, parameters, over, enclosures, sup_error, problem, approximation })
    }

    /// The problem that the certificate, which is called `name`, is about.
    pub(crate) fn problem(&self, name: &str) -> Result<Problem, InputError> {
        let text = |key: &str, value: &str| Text::standalone(format!("{name}, {key}"), value);
        let list = |key, formulas: &[String]| {
            formulas.iter().map(|f| Formula::parse(text(key, f))).collect::<Result<Vec<_>, _>>()
        };
        let table = |key, entries: &mut dyn Iterator<Item = (&String, &String)>| {
            entries
                .map(|(name, value)| Ok((text(key, name), Formula::parse(text(key, value))?)))
                .collect::<Result<Vec<_>, _>>()
        };
        let stored = &self.problem;
        let length = serde_json::to_string(&(&self.parameters, stored)).map_or(usize::MAX, |text| text.len());
        if length as u64 > 2 * Source::HANDWRITTEN_LIMIT {
            return Err(InputError::new(format!(
                "the problem in {name} is past the limit on the size of problem files"
            )));
        }
        // The free parameter and the unknowns have no value, and any will do in its place.
        let one = "1".to_owned();
        let free = self.over.as_ref().map(|over| &over.parameter);
        let tables = vec![
            table("parameters", &mut self.parameters.iter().chain(free.map(|name| (name, &one))))?,
            table("definitions", &mut stored.definitions.iter())?,
            table("unknowns", &mut stored.unknowns.iter().map(|name| (name, &one)))?,
            Vec::new(),
            table("report", &mut stored.report.iter())?,
        ];
        let domain = [
            Formula::parse(text("domain", &stored.domain[0]))?,
            Formula::parse(text("domain", &stored.domain[1]))?,
        ];
        let lists = [list("equations", &stored.equations)?, list("conditions", &stored.conditions)?];
        let statement = Statement::new(&text("variable", &stored.variable), domain, lists, tables)?;
        Problem::new(Statement { complex: stored.complex, ..statement }, free.cloned().as_slice())
    }

    /// Proves the claims again for `problem`.
    pub(crate) fn verify(self, problem: &Problem, assistant: &dyn Assistant) -> Result<Theorem, NotProved> {
        let StoredApproximation { field_names, scalar_names, layout, refine, segments: drafts } =
            self.approximation;
        if !self.proved {
            return Err(NotProved::new("the certificate itself says that it proves nothing"));
        }
        if field_names != problem.names().field_names() || scalar_names != problem.names().scalar_names() {
            return Err(NotProved::new("the approximation is not one of the unknowns of this problem"));
        }
        if !(1..=Draft::SEGMENT_LIMIT).contains(&drafts.len()) {
            return Err(NotProved::new(format!(
                "there must be from 1 to the limit of {} segments",
                Draft::SEGMENT_LIMIT
            )));
        }
        let system = System::new(problem, layout).map_err(NotProved::new)?;
        let (claims, range) = (
            Claims { enclosures: self.enclosures, sup_error: self.sup_error },
            self.over.map(|over| over.range),
        );
        let is_claimed = |theorem: Theorem| {
            let unclaimed = |_| NotProved::new("the segments do not run over the range that is claimed");
            theorem.about(problem, range.as_ref()).map_err(unclaimed)
        };
        if !refine {
            return is_claimed(Theorem::new(verified(&system, drafts, assistant)?)?)?.claiming(claims);
        }
        let mut outcome = Err(NotProved::new(NO_SOLUTION));
        for digits in digits_to_try(&system, &drafts, &claims).map_err(NotProved::new)? {
            let finer =
                assistant.refine(&system, &drafts, digits).map_err(|_| NotProved::new(NO_SOLUTION))?;
            outcome = is_claimed(Theorem::new(finer)?)?
                .restated(&system, drafts.clone(), Some(&claims))?
                .claiming(claims.clone());
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }
}

const NO_SOLUTION: &str = "no solution of this problem is proved near the approximation";

fn verified(
    system: &Arc<System>,
    drafts: Vec<Draft>,
    assistant: &dyn Assistant,
) -> Result<Vec<Segment>, NotProved> {
    let count = drafts.len() as f64;
    let verify = |(index, draft)| {
        assistant.progress(index as f64 / count);
        Segment::verify(system, draft, assistant).map_err(|rejection| match rejection {
            Rejection::Other(reason) => NotProved::new(reason),
            _ => NotProved::new(NO_SOLUTION),
        })
    };
    drafts.into_iter().enumerate().map(verify).collect()
}

/// The digits at which finer segments should bear the claims out. Those of a value that is exactly zero are seldom needed.
fn digits_to_try(system: &System, drafts: &[Draft], claims: &Claims) -> Result<Vec<u32>, String> {
    drafts.iter().try_for_each(|draft| draft.check_stated(system))?;
    let first = &drafts[0].terms[0];
    let size = |field: usize| {
        first.fields.iter().flat_map(|piece| &piece[field]).map(|c| c.to_f64().abs()).fold(0.0, f64::max)
    };
    let names = system.names.field_names();
    let of_field = |(field, name)| Some((size(field) / claims.sup_error.get(name)?.to_f64()).log10());
    let all: Vec<f64> = names.iter().enumerate().filter_map(of_field).chain(claims.digits()).collect();
    let most = |limit: f64| {
        all.iter().copied().filter(|&digits| digits <= limit).fold(6.0, f64::max).ceil() as u32 + 2
    };
    let mut digits = vec![most(35.0), most(35.0) + 12, most(265.0).max(most(35.0) + 12)];
    digits.dedup();
    Ok(digits)
}

impl Theorem {
    /// The text of each parameter but the free one.
    pub(crate) fn parameters(&self) -> IndexMap<String, String> {
        let mut parameters = self.stored(&self.problem().statement().parameters);
        self.range().map(|(free, _)| parameters.shift_remove(free));
        parameters
    }

    /// The texts of a table, less those that vary along the branch and are not used, and so may be undefined on it.
    fn stored(&self, table: &Definitions) -> IndexMap<String, String> {
        let (statement, free) = (self.problem().statement(), &self.problem().names().free);
        let mut texts = texts(table);
        if self.topic == Topic::Bvp && !free.is_empty() {
            let used = statement.used_names(free);
            let varies = |name: &String| {
                free.iter().any(|free| statement.names_in([&table[name]], &[]).contains(free.as_str()))
            };
            texts.retain(|name, _| used.contains(name.as_str()) || !varies(name));
        }
        texts
    }

    /// What `--json` prints: the keys of a certificate that state the result, and the places of the switches.
    pub(crate) fn summary(&self) -> serde_json::Value {
        let mut summary =
            serde_json::json!({ "proved": true, "model": self.topic, "parameters": self.parameters() });
        if let Some((parameter, range)) = self.range() {
            summary["over"] = serde_json::json!({ "parameter": parameter, "range": range });
        }
        summary["enclosures"] = serde_json::json!(self.claims.enclosures);
        summary["sup_error"] = serde_json::json!(self.claims.sup_error);
        let switches: Vec<_> =
            self.joints().into_iter().map(|(_, place)| place.decimals(self.digits_of(&place))).collect();
        if !switches.is_empty() {
            summary["switches"] = serde_json::json!(switches);
        }
        summary
    }
}

/// The formulas of a table as they were written.
pub(crate) fn texts(table: &Definitions) -> IndexMap<String, String> {
    table.iter().map(|(name, formula)| (name.clone(), formula.as_str().to_owned())).collect()
}
