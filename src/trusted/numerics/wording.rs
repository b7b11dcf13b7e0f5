//! Results in words and as JSON.

use std::fmt::Write;

use rug::float::Round;
use serde_json::{Map, Value as Json, json};

use super::boxes::{Cell, merged};
use super::function::one_line;
use super::{End, Function, Minimum, Roots, Settings, Solution, Spectrum, Value};
use crate::trusted::interval::{BigInterval, Enclosure, Number, Real, rounded};

/// A result that the program prints.
pub(crate) trait Verdict {
    /// With the ends rounded outward, to about the digits of the `settings`.
    fn in_words(&self, settings: &Settings) -> String;

    /// What `--json` prints.
    fn summary(&self, settings: &Settings) -> Json;

    fn is_proved(&self) -> bool {
        true
    }
}

/// The question as it was typed.
#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    pub(super) variables: Vec<String>,
    formulas: Vec<(String, bool)>,
    /// The ranges and the parameters, one to a line.
    setting: String,
}

impl Heading {
    pub(super) fn new(function: &Function, ranges: &[[End; 2]]) -> Self {
        let variables = function.variables().to_vec();
        let ranges = variables
            .iter()
            .zip(ranges)
            .map(|(name, [a, b])| format!("    for {name} in [{}, {}]\n", a.shown(), b.shown()));
        let values = function
            .names
            .parameters
            .iter()
            .map(|(name, value)| format!("    with {name} = {}\n", one_line(value.as_str())));
        Self { setting: ranges.chain(values).collect(), variables, formulas: function.typed.clone() }
    }

    /// `suffix` follows each formula that is no equation.
    fn lines(&self, suffix: &str) -> String {
        let line = |(formula, is_equation): &(String, bool)| {
            format!("    {formula}{}\n", if *is_equation { "" } else { suffix })
        };
        self.formulas.iter().map(line).collect::<String>() + &self.setting
    }

    /// A line for each box.
    fn listed(&self, cells: &[Cell<BigInterval>], digits: usize) -> String {
        let side = |(name, side): (&String, &BigInterval)| format!("{name} in {}", shown(side, digits));
        let joint = if self.variables.len() > 2 { ",\n        " } else { ",  " };
        cells
            .iter()
            .map(|cell| {
                format!("\n    {}", self.variables.iter().zip(cell).map(side).collect::<Vec<_>>().join(joint))
            })
            .collect()
    }

    fn objects(&self, cells: &[Cell<BigInterval>], digits: usize) -> Vec<Map<String, Json>> {
        let object = |cell: &Cell<BigInterval>| {
            self.variables.iter().cloned().zip(cell.iter().map(|side| json!(pair(side, digits)))).collect()
        };
        cells.iter().map(object).collect()
    }
}

/// A short number near a narrow interval, for a message.
pub(super) fn roughly(value: &BigInterval) -> String {
    if value.holds_zero() { "0".to_owned() } else { rounded(&value.centre(), 10, Round::Nearest) }
}

/// Where a small box is, roughly.
pub(super) fn place(variables: &[String], cell: &[BigInterval]) -> String {
    let coordinate = |(name, side): (&String, &BigInterval)| format!("{name} = {}", roughly(side));
    variables.iter().zip(cell).map(coordinate).collect::<Vec<_>>().join(", ")
}

/// A few more digits than were asked for, so that rounding outward costs little.
fn printed_digits(settings: &Settings) -> usize {
    settings.aim() as usize + 3
}

/// Ends that differ early, as those of a range do, get all the digits too. Around zero only the size tells.
fn pair(value: &BigInterval, digits: usize) -> [String; 2] {
    value.decimals(if value.holds_zero() && value.magnitude() < 1e-15 { digits.min(3) } else { digits })
}

fn shown(value: &BigInterval, digits: usize) -> String {
    let [lower, upper] = pair(value, digits);
    format!("[{lower}, {upper}]")
}

/// Enough digits, from `least` on, that disjoint boxes stay disjoint when they are rounded outward.
fn separating_digits(cells: &[Cell<BigInterval>], least: usize) -> usize {
    let are_apart = |digits: &usize| {
        let blur = |side: &BigInterval| {
            let share = if side.holds_zero() && side.magnitude() < 1e-15 {
                1e-2.into()
            } else {
                BigInterval::from(10).powi(1 - *digits as i32)
            };
            side + (side * share).symmetric()
        };
        merged(cells.iter().map(|cell| cell.iter().map(blur).collect()), usize::MAX).len() == cells.len()
    };
    let most = cells.iter().flatten().map(|side| side.precision() as usize).max().unwrap_or(0) + least;
    std::iter::successors(Some(least), |digits| Some(digits * 3 / 2))
        .take_while(|&digits| digits < most)
        .find(are_apart)
        .unwrap_or(most)
}

fn counted(count: usize, thing: &str, plural: &str) -> String {
    format!("{count} {}", if count == 1 { thing } else { plural })
}

impl Verdict for Value {
    fn in_words(&self, settings: &Settings) -> String {
        let remark = self
            .remark
            .as_ref()
            .map(|remark| format!("\nIt has fewer than {} digits: {remark}.", settings.aim()));
        format!(
            "Proved. The value of\n{}is in {}{}",
            self.heading.lines(""),
            shown(&self.enclosure, printed_digits(settings)),
            remark.unwrap_or_default()
        )
    }

    fn summary(&self, settings: &Settings) -> Json {
        let mut summary = json!({ "proved": true, "enclosures": { "value": pair(&self.enclosure, printed_digits(settings)) } });
        self.remark.iter().for_each(|remark| summary["remark"] = json!(remark));
        summary
    }
}

impl Roots {
    fn digits(&self, settings: &Settings) -> usize {
        /// Beyond this many roots, comparing all pairs would take longer than the proof.
        const MOST_COMPARED: usize = 2000;
        let least = printed_digits(settings);
        if self.found.len() > MOST_COMPARED { least } else { separating_digits(&self.found, least) }
    }
}

impl Verdict for Roots {
    fn in_words(&self, settings: &Settings) -> String {
        let (digits, roots) = (self.digits(settings), counted(self.found.len(), "root", "roots"));
        let system = self.heading.lines(" = 0");
        let (simple, found) = (
            if self.found.len() == 1 { "which is simple" } else { "each simple" },
            self.heading.listed(&self.found, digits),
        );
        if self.is_proved() {
            let count = if self.found.is_empty() {
                "no root.".to_owned()
            } else {
                format!("exactly {roots}, {simple}:{found}")
            };
            return format!("Proved. The system\n{system}has {count}");
        }
        let mut text = format!(
            "Not proved: a part of the box is undecided: {}. The system\n{system}",
            self.causes.join("; ")
        );
        _ = match self.found.is_empty() {
            true => write!(text, "may have roots, but only in"),
            false => write!(text, "has at least {roots}, {simple}:{found}\nAny other lies in"),
        };
        text + &self.heading.listed(&self.undecided, digits)
    }

    fn summary(&self, settings: &Settings) -> Json {
        let [roots, undecided] =
            [&self.found, &self.undecided].map(|cells| self.heading.objects(cells, self.digits(settings)));
        let mut summary = json!({ "proved": self.is_proved(), "roots": roots, "undecided": undecided });
        self.all().err().iter().for_each(|refusal| summary["reason"] = json!(refusal.to_string()));
        summary
    }

    fn is_proved(&self) -> bool {
        self.undecided.is_empty()
    }
}

impl Verdict for Minimum {
    fn in_words(&self, settings: &Settings) -> String {
        let digits = printed_digits(settings);
        let spent = self.spent.map(|budget| {
            format!("\nThe budget of {budget} boxes ran out, so these bounds could be narrower.")
        });
        format!(
            "Proved. The {} of\n{}is in {}\nand every point at which it is taken lies in {}:{}{}",
            if self.is_continuous { "minimum" } else { "infimum" },
            self.heading.lines(""),
            shown(&self.value, digits),
            if self.minimisers.len() == 1 {
                "this box".to_owned()
            } else {
                format!("one of these {} boxes", self.minimisers.len())
            },
            self.heading.listed(&self.minimisers, digits),
            spent.unwrap_or_default(),
        )
    }

    fn summary(&self, settings: &Settings) -> Json {
        let digits = printed_digits(settings);
        let minimisers = self.heading.objects(&self.minimisers, digits);
        json!({ "proved": true, "enclosures": { "minimum": pair(&self.value, digits) }, "minimisers": minimisers, "attained": self.is_continuous, "budget_ran_out": self.spent.is_some() })
    }
}

impl Verdict for Solution {
    fn in_words(&self, settings: &Settings) -> String {
        let lines = self
            .components
            .iter()
            .zip(1..)
            .map(|(x, k)| format!("\n    x{k} in {}", shown(x, printed_digits(settings))));
        let opening = if self.is_exact { "The" } else { "For every choice from the ranges, the" };
        format!("Proved. {opening} matrix is nonsingular, and the solution has{}", lines.collect::<String>())
    }

    fn summary(&self, settings: &Settings) -> Json {
        json!({ "proved": true, "solution": self.components.iter().map(|x| pair(x, printed_digits(settings))).collect::<Vec<_>>() })
    }
}

impl Spectrum {
    fn digits(&self, settings: &Settings) -> usize {
        separating_digits(
            &self.clusters.iter().map(|cluster| cluster.parts.clone()).collect::<Vec<_>>(),
            printed_digits(settings),
        )
    }
}

impl Verdict for Spectrum {
    fn in_words(&self, settings: &Settings) -> String {
        let digits = self.digits(settings);
        let lines = self.clusters.iter().map(|cluster| {
            let im = if *cluster.im() == BigInterval::default() {
                String::new()
            } else {
                format!(" + {} i", shown(cluster.im(), digits))
            };
            format!("\n    {} in {}{im}", cluster.count, shown(cluster.re(), digits))
        });
        let opening = if self.is_exact { "The" } else { "For every choice from the ranges, the" };
        format!("Proved. {opening} eigenvalues, counted with multiplicity, are{}", lines.collect::<String>())
    }

    fn summary(&self, settings: &Settings) -> Json {
        let digits = self.digits(settings);
        let clusters = self.clusters.iter().map(|cluster| json!({ "re": pair(cluster.re(), digits), "im": pair(cluster.im(), digits), "count": cluster.count }));
        json!({ "proved": true, "eigenvalues": clusters.collect::<Vec<_>>() })
    }
}
