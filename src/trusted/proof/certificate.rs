//! Certificates: everything that is needed to prove a theorem again, as JSON (docs/certificates.md).

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::claims::unique_keys;
use super::{
    Claims, Discretisation, Draft, Frame, Model, NotProved, Refusal, Rejection, Segment, System, Theorem,
};
use crate::trusted::bvp::{Problem, Statement};
use crate::trusted::expr::{Definitions, Formula};
use crate::trusted::input::{InputError, Source, Text, suggestion};
use crate::trusted::interval::Decimal;

/// The number of the format that is written. Every format up to it is read.
const FORMAT: u64 = 1;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Certificate {
    format: u64,
    proved: bool,
    pub(crate) model: Model,
    #[serde(deserialize_with = "unique_keys")]
    parameters: IndexMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    over: Option<Over>,
    #[serde(deserialize_with = "unique_keys")]
    enclosures: IndexMap<String, [Decimal; 2]>,
    #[serde(deserialize_with = "unique_keys")]
    sup_error: IndexMap<String, Decimal>,
    problem: StoredProblem,
    approximation: StoredApproximation,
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
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredApproximation {
    /// What the fields and scalars of each term stand for.
    field_names: Vec<String>,
    scalar_names: Vec<String>,
    discretisation: Discretisation,
    segments: Vec<Draft>,
}

impl Certificate {
    /// The most bytes in a certificate.
    pub(crate) const SIZE_LIMIT: u64 = 256 << 20;
    /// The most entries of all its lists and objects.
    const ENTRY_LIMIT: usize = 20_000_000;

    pub(crate) fn of(theorem: &Theorem) -> Self {
        let (statement, reduction) = (theorem.problem().statement(), theorem.problem().reduction());
        let text = |formula: &Formula| formula.as_str().to_owned();
        Self {
            format: FORMAT,
            proved: true,
            model: theorem.model,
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
                definitions: texts(&statement.definitions),
                unknowns: statement.unknowns.keys().cloned().collect(),
                report: texts(&statement.report),
            },
            approximation: StoredApproximation {
                field_names: reduction.field_names(),
                scalar_names: reduction.scalar_names(),
                discretisation: theorem.frame().discretisation.clone(),
                segments: theorem.segments().iter().map(|segment| segment.draft.clone()).collect(),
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
            let message =
                format!("{} has format {format}, and this version reads format {FORMAT}", source.name());
            return Err(InputError::new(message).with_help("a newer certiflux may read it".to_owned()));
        }
        serde_json::from_str(source.text()).map_err(malformed)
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
        Problem::new(
            Statement::new(&text("variable", &stored.variable), domain, lists, tables)?,
            free.map(String::as_str),
        )
    }

    /// Proves the claims again for `problem`. `progress` is told the share of the segments that is done.
    pub(crate) fn verify(self, problem: &Problem, progress: &dyn Fn(f64)) -> Result<Theorem, Refusal> {
        let StoredApproximation { field_names, scalar_names, discretisation, segments: drafts } =
            self.approximation;
        let reduction = problem.reduction();
        if !self.proved {
            return Err(NotProved::new("the certificate itself says that it proves nothing").into());
        }
        if field_names != reduction.field_names() || scalar_names != reduction.scalar_names() {
            return Err(NotProved::new("the approximation is not one of the unknowns of this problem").into());
        }
        if drafts.len() > Draft::SEGMENT_LIMIT {
            return Err(NotProved::new(format!(
                "there are more than the limit of {} segments",
                Draft::SEGMENT_LIMIT
            ))
            .into());
        }
        discretisation.check().map_err(NotProved::new)?;
        let frame = Frame::new(&System::new(reduction, discretisation.precision), discretisation)
            .map_err(NotProved::new)?;
        let (count, mut segments) = (drafts.len(), Vec::new());
        for draft in drafts {
            progress(segments.len() as f64 / count as f64);
            segments.push(
                Segment::verify(reduction, &frame, draft)
                    .map_err(|rejection| match rejection {
                        Rejection::NoContraction(_) => {
                            NotProved::new("no solution of this problem is proved near the approximation")
                        }
                        Rejection::Other(reason) => NotProved::new(reason),
                    })?
                    .0,
            );
        }
        let mut theorem = Theorem::new(problem, segments)?;
        let exact = |range: [&Decimal; 2]| range.map(Decimal::to_rational);
        if theorem.range().map(|(_, range)| exact(range))
            != self.over.map(|over| exact(over.range.each_ref()))
        {
            return Err(NotProved::new("the segments do not run over the range that is claimed").into());
        }
        let claims = Claims { enclosures: self.enclosures, sup_error: self.sup_error };
        claims.confirm(&theorem)?;
        theorem.claims = claims;
        Ok(theorem)
    }
}

impl Theorem {
    /// The text of each parameter but the free one.
    pub(crate) fn parameters(&self) -> IndexMap<String, String> {
        let mut parameters = texts(&self.problem().statement().parameters);
        self.range().map(|(free, _)| parameters.shift_remove(free));
        parameters
    }

    /// What `--json` prints: the keys of a certificate that state the result.
    pub(crate) fn summary(&self) -> serde_json::Value {
        let mut summary =
            serde_json::json!({ "proved": true, "model": self.model, "parameters": self.parameters() });
        if let Some((parameter, range)) = self.range() {
            summary["over"] = serde_json::json!({ "parameter": parameter, "range": range });
        }
        summary["enclosures"] = serde_json::json!(self.claims.enclosures);
        summary["sup_error"] = serde_json::json!(self.claims.sup_error);
        summary
    }
}

/// The formulas of a table as they were written.
pub(crate) fn texts(table: &Definitions) -> IndexMap<String, String> {
    table.iter().map(|(name, formula)| (name.clone(), formula.as_str().to_owned())).collect()
}
