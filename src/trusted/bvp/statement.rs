//! A problem file, parsed but not yet given a meaning.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use indexmap::IndexMap;

use super::data::tabulated;
use crate::trusted::expr::{Definitions, Formula, Kind, is_reserved};
use crate::trusted::input::{InputError, Source, Table, Text, Value, match_name, suggestion};

/// The formulas of a problem, under the keys of its file.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    /// The name of the independent variable.
    pub(crate) variable: String,
    pub(crate) domain: [Formula; 2],
    pub(crate) equations: Vec<Formula>,
    pub(crate) conditions: Vec<Formula>,
    pub(crate) parameters: Definitions,
    /// Abbreviations, which unlike parameters may hold functions and unknowns, and cannot be set.
    pub(crate) definitions: Definitions,
    /// The unknown scalars, with their starting values.
    pub(crate) unknowns: Definitions,
    pub(crate) guess: Definitions,
    pub(crate) report: Definitions,
    /// Whether its functions and unknowns are complex.
    pub(crate) complex: bool,
}

/// Names that every problem knows, besides those of every formula.
pub(super) const OWN_NAMES: [&str; 3] = ["left", "right", "integral"];

impl Statement {
    /// The most entries in any list or table.
    pub(crate) const ENTRY_LIMIT: usize = 1000;

    pub(crate) fn parse(source: &Source) -> Result<Self, InputError> {
        Self::parse_in(source, Path::new(""))
    }

    /// The names of data files are relative to `folder`.
    pub(super) fn parse_in(source: &Source, folder: &Path) -> Result<Self, InputError> {
        let mut file = Table::parse(source)?;
        let variable = file.take("variable").map(Value::into_formula_text).transpose()?;
        let variable = variable.unwrap_or_else(|| Text::standalone("variable", "x"));
        let domain = file.require("domain")?;
        let two_ends = domain.error("the domain needs two ends, as in [0, 1]");
        let domain = list(domain)?.try_into().map_err(|_| two_ends)?;
        let (equations, conditions) = (list(file.require("equations")?)?, list(file.require("conditions")?)?);
        let mut tables = Vec::new();
        for key in ["parameters", "definitions", "unknowns", "guess", "report"] {
            let entries = file.take_table(key)?.into_entries().into_iter();
            let entry = |(name, value): (Text, Value)| match key {
                "unknowns" | "report" => Ok((name, formula(value)?)),
                _ => tabulated(&name, value, variable.as_str(), folder).map(|formula| (name, formula)),
            };
            tables.push(entries.map(entry).collect::<Result<_, _>>()?);
        }
        file.finish()?;
        Self::new(&variable, domain, [equations, conditions], tables)
    }

    /// Checks the names. `tables` are the parameters, definitions, unknowns, guesses and reports.
    pub(crate) fn new(
        variable: &Text,
        domain: [Formula; 2],
        [equations, conditions]: [Vec<Formula>; 2],
        tables: Vec<Vec<(Text, Formula)>>,
    ) -> Result<Self, InputError> {
        if tables
            .iter()
            .map(Vec::len)
            .chain([equations.len(), conditions.len()])
            .any(|n| n > Self::ENTRY_LIMIT)
        {
            return Err(domain[0]
                .text()
                .error(format!("a list or table has over {} entries", Self::ENTRY_LIMIT)));
        }
        if equations.is_empty() || conditions.is_empty() {
            return Err(domain[0].text().error("the problem needs at least one equation and one condition"));
        }
        if let Some((name, _)) =
            tables.iter().flatten().find(|(name, _)| name.as_str().contains(char::is_control))
        {
            return Err(name.error("a name cannot hold a line end or another control character"));
        }
        let mut taken = HashSet::new();
        for name in std::iter::once(variable).chain(tables.iter().take(3).flatten().map(|(name, _)| name)) {
            check_name(name)?;
            if !taken.insert(name.as_str()) {
                return Err(name.error(format!("the name `{}` already has a meaning", name.as_str())));
            }
        }
        // A report cannot be called what it is not: `u(1/2)` can only be the name of that formula.
        for (name, formula) in
            tables.get(4).into_iter().flatten().filter(|(name, formula)| name.as_str() != formula.as_str())
        {
            if taken.contains(name.as_str()) || matches!(name.as_str(), "pi" | "π") {
                return Err(name.error(format!("the name `{}` already has a meaning", name.as_str())));
            }
            check_spelling(name)
                .map_err(|error| error.with_help(format!("or call it {:?}", formula.as_str())))?;
        }
        let mut tables = tables.into_iter().map(|table| {
            table
                .into_iter()
                .map(|(name, formula)| (name.as_str().to_owned(), formula))
                .collect::<IndexMap<_, _>>()
        });
        let [parameters, definitions, unknowns, guess, report] =
            [(); 5].map(|()| tables.next().unwrap_or_default());
        if let Some((name, formula)) = report.iter().find(|(name, _)| unknowns.contains_key(*name)) {
            return Err(formula.text().error(format!("`{name}` is an unknown, and so is reported anyway")));
        }
        let variable = variable.as_str().to_owned();
        let complex = false;
        let statement = Self {
            variable,
            domain,
            equations,
            conditions,
            parameters,
            definitions,
            unknowns,
            guess,
            report,
            complex,
        };
        statement.check_look_alikes().map(|()| statement)
    }

    /// Every formula.
    pub(super) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let tables = [&self.parameters, &self.definitions, &self.unknowns, &self.guess, &self.report];
        self.domain
            .iter()
            .chain(&self.equations)
            .chain(&self.conditions)
            .chain(tables.into_iter().flat_map(Definitions::values))
    }

    /// The formula that a parameter, a definition or a report stands for. A report that is called by its own formula
    /// defines nothing.
    pub(super) fn abbreviation(&self, name: &str) -> Option<&Formula> {
        let report = || self.report.get(name).filter(|formula| formula.as_str() != name);
        self.parameters.get(name).or(self.definitions.get(name)).or_else(report)
    }

    /// Whether `name` is the variable, an unknown or an abbreviation.
    pub(super) fn defines(&self, name: &str) -> bool {
        name == self.variable || self.unknowns.contains_key(name) || self.abbreviation(name).is_some()
    }

    /// The names in `formulas` and in the abbreviations that they use. That of a `free` parameter leads no further.
    pub(crate) fn names_in<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        free: &[String],
    ) -> HashSet<&'a str> {
        let (mut pending, mut names) = (Vec::from_iter(formulas), HashSet::new());
        while let Some(formula) = pending.pop() {
            formula.for_each_name(|name, _, _| {
                if names.insert(name) && !free.iter().any(|free| free == name) {
                    pending.extend(self.abbreviation(name));
                }
            });
        }
        names
    }

    /// The names on which the problem and its reports depend.
    pub(crate) fn used_names(&self, free: &[String]) -> HashSet<&str> {
        self.names_in(
            self.domain.iter().chain(&self.equations).chain(&self.conditions).chain(self.report.values()),
            free,
        )
    }

    /// Fails if two names that differ are printed alike.
    fn check_look_alikes(&self) -> Result<(), InputError> {
        let tables = [&self.parameters, &self.definitions, &self.unknowns, &self.report];
        let mut names = vec![(self.variable.as_str(), &self.domain[0])];
        names.extend(tables.into_iter().flatten().map(|(name, formula)| (name.as_str(), formula)));
        self.formulas().for_each(|formula| formula.for_each_name(|name, _, _| names.push((name, formula))));
        let mut seen = HashMap::new();
        for (name, formula) in names {
            let first = *seen.entry(appearance(name)).or_insert(name);
            if first != name {
                let [first, name] = [first, name].map(|name| format!("`{name}` ({})", name.escape_unicode()));
                return Err(formula
                    .text()
                    .error(format!("the names {first} and {name} differ, but look the same")));
            }
        }
        Ok(())
    }

    /// The parameter that `typed` names, in any letter case where that is unambiguous.
    pub(crate) fn parameter(&self, typed: &Text) -> Result<String, InputError> {
        self.find(typed, self.parameters.keys())
    }

    /// Gives a parameter a new value, or an unknown a new starting value, and returns its proper name.
    pub(crate) fn set(&mut self, name: &Text, value: Formula) -> Result<String, InputError> {
        let name = self.find(name, self.parameters.keys().chain(self.unknowns.keys()))?;
        let table =
            if self.parameters.contains_key(&name) { &mut self.parameters } else { &mut self.unknowns };
        table.insert(name.clone(), value);
        Ok(name)
    }

    fn find<'a>(
        &self,
        typed: &Text,
        known: impl Iterator<Item = &'a String> + Clone,
    ) -> Result<String, InputError> {
        let (name, known) = (typed.as_str().trim(), known.map(String::as_str));
        let is_taken =
            self.defines(name) || self.names_in(self.formulas(), &[]).contains(name) && !is_reserved(name);
        match match_name(name, known.clone()) {
            Some(found) if found == name || !is_taken => Ok(found.to_owned()),
            _ if is_taken => Err(typed
                .error(format!(
                    "there is no parameter `{name}`: that name has another meaning in this problem"
                ))
                .with_help("only the names under [parameters] take a value".to_owned())),
            _ => {
                Err(typed.error(format!("there is no parameter `{name}`")).with_help(suggestion(name, known)))
            }
        }
    }
}

/// `name` with each letter replaced by the usual one of those that are printed like it.
fn appearance(name: &str) -> String {
    const RARE: &str = "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧοАВЕКМНОРСТХЅІЈаеорсухѕіј\u{212a}\u{212b}\u{2126}\u{b5}ГПФ";
    const USUAL: &str = "ABEZHIKMNOPTYXoABEKMHOPCTXSIJaeopcyxsijK\u{c5}\u{3a9}\u{3bc}ΓΠΦ";
    let usual =
        |c: char| RARE.chars().zip(USUAL.chars()).find(|(rare, _)| *rare == c).map_or(c, |(_, usual)| usual);
    if name.is_ascii() { name.to_owned() } else { name.chars().map(usual).collect() }
}

fn check_name(name: &Text) -> Result<(), InputError> {
    let text = name.as_str();
    if is_reserved(text) || OWN_NAMES.contains(&text) {
        return Err(name.error(format!("the name `{text}` is built in, and cannot be given another meaning")));
    }
    check_spelling(name)
}

fn check_spelling(name: &Text) -> Result<(), InputError> {
    let text = name.as_str();
    match Formula::parse(name.clone()).as_ref().map(|formula| &formula.syntax().kind) {
        Ok(Kind::Name { name, .. }) if name == text => Ok(()),
        _ => Err(name
            .error(format!("`{text}` is not a name: use letters, digits and `_`, starting with a letter"))),
    }
}

fn formula(value: Value) -> Result<Formula, InputError> {
    Formula::parse(value.into_formula_text()?)
}

/// A list of formulas, or a single one without the brackets.
fn list(value: Value) -> Result<Vec<Formula>, InputError> {
    let empty = value.error("this list is empty");
    let items = if matches!(value, Value::String(_)) { vec![value] } else { value.into_array()? };
    if items.is_empty() {
        return Err(empty);
    }
    items.into_iter().map(formula).collect()
}
