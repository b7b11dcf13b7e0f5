//! Theorems in words.

use std::fmt::Write;

use rug::Rational;

use super::Theorem;
use crate::trusted::bvp::{Link, Names, Symbol, System, Tail, Zone};
use crate::trusted::expr::{Formula, Id, number_text};
use crate::trusted::interval::Enclosure;

impl Theorem {
    /// The problem, the enclosures, the kind of solution, the errors and the ball of uniqueness.
    pub(crate) fn in_words(&self) -> String {
        let (statement, system) = (self.problem().statement(), self.system());
        let mut text = "Proved. The problem\n".to_owned();
        self.problem_in_lines().iter().for_each(|line| _ = writeln!(text, "    {line}"));
        let kind = if system.regions.len() == 1 { "an analytic" } else { "a" };
        _ = write!(text, "has {kind} solution{}", self.range_in_words());
        let label = |name: &String| match statement.report.get(name).map(Formula::plain) {
            Some(formula) if formula != *name && statement.report[name].as_str() != name => {
                format!("{name} = {formula}")
            }
            Some(formula) => formula,
            None => name.clone(),
        };
        let rows = self
            .claims
            .enclosures
            .iter()
            .map(|(name, [lower, upper])| (label(name), format!("in [{lower}, {upper}]")));
        text += &if self.claims.enclosures.is_empty() {
            ".\n".to_owned()
        } else {
            format!(", with\n{}", aligned(rows))
        };
        text + &self.smoothness_in_words() + self.limits_in_words() + &self.distances_in_words()
    }

    /// The equations, the conditions, the domain, the unknowns, and each abbreviation that is used and has no line of its own
    /// among the enclosures.
    fn problem_in_lines(&self) -> Vec<String> {
        let (statement, names) = (self.problem().statement(), self.problem().names());
        let mut lines: Vec<_> =
            statement.equations.iter().chain(&statement.conditions).map(Formula::plain).collect();
        let [left, right] = statement.domain.each_ref().map(Formula::plain);
        let [open, close] =
            [0, 1].map(|side| if names.domain[side].is_some() { ["[", "]"][side] } else { ["(", ")"][side] });
        lines.push(format!("for {} in {open}{left}, {right}{close}", statement.variable));
        if !statement.unknowns.is_empty() {
            lines.push(format!(
                "and unknown {}",
                statement.unknowns.keys().cloned().collect::<Vec<_>>().join(", ")
            ));
        }
        if statement.complex {
            lines.push("in complex numbers".to_owned());
        }
        let used = statement.used_names(&names.free);
        let values = statement
            .parameters
            .iter()
            .chain(&statement.definitions)
            .filter(|(name, _)| used.contains(name.as_str()));
        let complex_reports = statement.report.iter().filter(|(name, formula)| {
            !self.claims.enclosures.contains_key(*name) && formula.as_str() != *name
        });
        let shown = values.filter(|(name, _)| !names.free.contains(name)).chain(complex_reports);
        lines.extend(shown.map(|(name, value)| format!("with {name} = {}", value.plain())));
        lines
    }

    /// What follows "has a solution" for a branch.
    pub(crate) fn range_in_words(&self) -> String {
        let Some((name, [from, to])) = self.range() else { return String::new() };
        format!(" for every {name} in [{from}, {to}], on one continuous branch")
    }

    /// Where the solution is analytic, what is continuous elsewhere, and how it behaves at singular and infinite ends.
    fn smoothness_in_words(&self) -> String {
        let (system, joints) = (self.system(), self.joints());
        if system.regions.len() == 1 {
            return String::new();
        }
        let (mut names, variable) = (system.names.clone(), &system.names.statement.variable);
        let is_singular = (0..2).any(|side| system.zones[side].is_some() && names.domain[side].is_some());
        let inside = if is_singular { "inside the domain" } else { "on the domain" };
        let mut text = match joints.is_empty() {
            true => format!("It is analytic {inside}.\n"),
            false => format!("It is analytic, and solves the equations, {inside} except at\n"),
        };
        for (index, place) in joints {
            let [lower, upper] = place.decimals(self.digits_of(&place));
            _ = writeln!(
                text,
                "    {variable} in [{lower}, {upper}], where {}",
                continuity_in_words(system, &mut names, index)
            );
        }
        for (side, tail) in
            system.tails.iter().enumerate().filter_map(|(side, tail)| Some((side, tail.as_ref()?)))
        {
            let end = names.statement.domain[side].plain();
            _ = write!(
                text,
                "Its values at {end} are limits. As {variable} tends to {end},\n{}",
                tail_in_words(system, &mut names, tail, side)
            );
        }
        text
    }

    /// How formulas are meant where they may jump.
    fn limits_in_words(&self) -> &'static str {
        let (system, names) = (self.system(), &self.system().names);
        let mut formulas =
            names.values.iter().map(|value| value.formula).chain(names.integrands.iter().copied());
        let has_switches = system.regions.iter().any(|region| !region.branches.positive.is_empty())
            || formulas.any(|formula| names.graph.has_switch(formula));
        match has_switches || !self.joints().is_empty() {
            true => {
                "At ends, switches and jumps, values and equations are meant as limits, and integrals leave those points out.\n"
            }
            false => "",
        }
    }

    /// How far the solution is from the polynomials, and in which ball it is the only one.
    pub(crate) fn distances_in_words(&self) -> String {
        if self.claims.sup_error.is_empty() {
            return String::new();
        }
        let (system, drafts) = (self.system(), self.drafts());
        let count =
            |number: usize, thing: &str| format!("{number} {thing}{}", if number == 1 { "" } else { "s" });
        let most = |size: fn(&super::Discretisation) -> usize| {
            drafts.iter().map(|draft| size(&draft.discretisation)).max().unwrap_or(0)
        };
        let mut centre =
            format!("{} of {} modes", count(most(|own| own.cuts.len() - 1), "piece"), most(|own| own.modes));
        if let Some((name, _)) = self.range() {
            centre = format!("{} in {name}, each with up to {centre}", count(drafts.len(), "segment"));
        }
        if system.zones != [None; 2] {
            centre += ", in a logarithmic variable towards a singular or infinite end";
        }
        let [left, right] = [0, 1].map(|side| match &system.layout.zones[side] {
            Some(zone @ Zone { origin: None, .. }) => near_end(&system.names, zone, side),
            Some(_) => system.names.describe(system.breaks[side * system.regions.len()]),
            None => system.names.statement.domain[side].plain(),
        });
        let moves = system
            .breaks
            .iter()
            .any(|&place| system.names.holds(place, |symbol| matches!(symbol, Symbol::Scalar(_))));
        let stretched = match (moves, system.regions.len()) {
            (false, _) => "",
            (true, 1) => ", stretched over the true domain,",
            (true, _) if system.scalars == system.names.scalars.len() => {
                ", stretched between the true breaks,"
            }
            (true, _) => ", stretched between the true ends and switches,",
        };
        let errors = self.claims.sup_error.iter().map(|(name, error)| (name.clone(), format!("<= {error}")));
        format!(
            "Its distance from a piecewise polynomial ({centre}){stretched} is everywhere on [{left}, {right}]\n{}{}",
            aligned(errors),
            self.uniqueness_in_words(moves)
        )
    }

    fn uniqueness_in_words(&self, is_stretched: bool) -> String {
        let (system, names) = (self.system(), &self.system().names);
        let mut compared = [names.field_names(), names.scalar_names()].concat();
        compared.extend(
            (names.fields.len() > names.field_names().len())
                .then(|| "the running integrals of the conditions".to_owned()),
        );
        compared
            .extend((system.scalars > names.scalars.len()).then(|| "the places of the switches".to_owned()));
        let has_switches = system.regions.iter().any(|region| !region.branches.positive.is_empty());
        let class = if has_switches { " that takes the same branches in turn" } else { "" };
        let same = self.range().map_or(String::new(), |(name, _)| format!(" for the same {name}"));
        let each = if compared.len() > 1 { "each of " } else { "" };
        let mut text = match self.uniqueness() {
            Some(exponent) => format!(
                "No other solution{same}{class} is within 1e{exponent} of it there in {each}{}",
                compared.join(", ")
            ),
            None => return String::new(),
        };
        text += if is_stretched { ", when both are stretched alike" } else { "" };
        for (zone, beyond) in system
            .layout
            .zones
            .iter()
            .zip(["left", "right"])
            .filter_map(|(zone, side)| Some((zone.as_ref()?, side)))
        {
            let modes = zone.blocks.iter().flat_map(|block| &block.modes);
            let modes: Vec<_> =
                modes.filter_map(|mode| Some(Formula::standalone("mode", mode).ok()?.plain())).collect();
            _ = write!(text, ",\nand further to the {beyond} in each of {}", modes.join(", "));
        }
        text + "."
    }
}

/// Where the tail of a finite end begins.
fn near_end(names: &Names, zone: &Zone, side: usize) -> String {
    let distance = format!("{}*2^(-{})", zone.scale, zone.depth);
    match names.statement.domain[side].plain() {
        end if end == "0" && side == 0 => distance,
        end => format!("{end} {} {distance}", ["+", "-"][side]),
    }
}

/// What is continuous at a break.
fn continuity_in_words(system: &System, names: &mut Names, index: usize) -> String {
    let mut continuous = Vec::new();
    for field in 0..names.field_names().len() {
        match system.names.fields[field].link {
            _ if system.continuous[index][field] => continuous.extend(names.field_name(field)),
            Link::Continuous(flux) if system.is_continuous(names, flux, index) => {
                continuous.push(flux_name(names, flux))
            }
            _ => {}
        }
    }
    match continuous.len() {
        0 => "it may jump".to_owned(),
        1 => format!("{} is continuous", continuous[0]),
        _ => format!("{} are continuous", continuous.join(", ")),
    }
}

/// A flux as it could be typed, unless that is too long to read.
fn flux_name(names: &Names, flux: Id) -> String {
    names
        .render(flux)
        .filter(|text| text.len() <= 200)
        .unwrap_or_else(|| "a flux that carries a prime".to_owned())
}

/// The order of each function at an end.
fn tail_in_words(system: &System, names: &mut Names, tail: &Tail, side: usize) -> String {
    let (variable, end) =
        (system.names.statement.variable.clone(), system.names.statement.domain[side].plain());
    let (distance, sign) = match names.domain[side] {
        None => (format!("|{variable}|"), -1),
        Some(place) if names.graph.is(place, 0) => (format!("|{variable}|"), 1),
        Some(_) if end.chars().all(|c| c.is_alphanumeric() || c == '.') => {
            (format!("|{variable} - {end}|"), 1)
        }
        Some(_) => (format!("|{variable} - ({end})|"), 1),
    };
    let Some(remoteness) = system.remoteness(names, side) else { return String::new() };
    let row = |(field, name)| {
        let base = tail.base(names, field, remoteness);
        let base = if names.graph.is(base, 0) { String::new() } else { names.render(base)? + " + " };
        Some(match Rational::from(&tail.orders[field] * sign) {
            order if order == 0 => (name, format!("= {base}O(1)")),
            order if order == 1 => (name, format!("= {base}O({distance})")),
            order => (name, format!("= {base}O({distance}^({}))", number_text(&order))),
        })
    };
    let rows: Vec<_> = system.names.field_names().into_iter().enumerate().filter_map(row).collect();
    aligned(rows.into_iter())
}

/// Indented lines whose second parts start in one column.
pub(crate) fn aligned(rows: impl Iterator<Item = (String, String)> + Clone) -> String {
    // A longer label, such as a whole formula, sticks out.
    const WIDEST: usize = 100;
    let width = rows
        .clone()
        .map(|(label, _)| label.chars().count())
        .filter(|&width| width <= WIDEST)
        .max()
        .unwrap_or(0);
    rows.fold(String::new(), |text, (label, rest)| text + &format!("    {label:width$}  {rest}\n"))
}
