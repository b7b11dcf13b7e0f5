//! Theorems in words.

use std::fmt::Write;

use rug::Float;
use rug::float::Round;

use super::Theorem;
use crate::trusted::expr::Formula;
use crate::trusted::interval::rounded;

impl Theorem {
    /// The problem, the enclosures, the errors and the ball of uniqueness.
    pub(crate) fn in_words(&self) -> String {
        let statement = self.problem().statement();
        let mut text = "Proved. The problem\n".to_owned();
        let [left, right] = statement.domain.each_ref().map(one_line);
        let mut lines: Vec<_> =
            statement.equations.iter().chain(&statement.conditions).map(one_line).collect();
        lines.push(format!("for {} in [{left}, {right}]", statement.variable));
        if !statement.unknowns.is_empty() {
            lines.push(format!(
                "and unknown {}",
                statement.unknowns.keys().cloned().collect::<Vec<_>>().join(", ")
            ));
        }
        let values = statement
            .parameters
            .iter()
            .filter(|(name, _)| self.range().is_none_or(|(free, _)| free != *name));
        lines.extend(
            values
                .chain(&statement.definitions)
                .map(|(name, value)| format!("with {name} = {}", one_line(value))),
        );
        lines.iter().for_each(|line| _ = writeln!(text, "    {line}"));
        _ = write!(text, "has an analytic solution{}", self.range_in_words());
        let label = |name: &String| match statement.report.get(name).map(one_line) {
            Some(formula) if formula != *name => format!("{name} = {formula}"),
            _ => name.clone(),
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
        text + &self.distances_in_words()
    }

    /// What follows "has a solution" for a branch.
    pub(crate) fn range_in_words(&self) -> String {
        let Some((name, [from, to])) = self.range() else { return String::new() };
        format!(" for every {name} in [{from}, {to}], on one continuous branch")
    }

    /// How far the solution is from the centre, and in which ball it is the only one.
    pub(crate) fn distances_in_words(&self) -> String {
        let (frame, reduction) = (self.frame(), self.problem().reduction());
        let count =
            |number: usize, thing: &str| format!("{number} {thing}{}", if number == 1 { "" } else { "s" });
        let mut centre = format!("{} of {} modes", count(frame.shape.pieces, "piece"), frame.modes());
        if let Some((name, _)) = self.range() {
            _ = write!(centre, "; {} in {name}", count(self.segments().len(), "segment"));
        }
        let errors = self.claims.sup_error.iter().map(|(name, error)| (name.clone(), format!("<= {error}")));
        let radius = self.segments().iter().map(|segment| segment.uniqueness()).fold(f64::INFINITY, f64::min);
        format!(
            "Its distance from a piecewise polynomial ({centre}) is everywhere\n{}\
             No other solution is within {} of that polynomial in each of {},\n\
             in the norm sum |c_k| {}^k of Chebyshev coefficients on each piece.",
            aligned(errors),
            rounded(&Float::with_val(53, radius), 1, Round::Down),
            [reduction.field_names(), reduction.scalar_names()].concat().join(", "),
            frame.discretisation.nu,
        )
    }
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

/// A formula on one line, so that it cannot pass for more of the theorem.
fn one_line(formula: &Formula) -> String {
    formula.as_str().split_whitespace().collect::<Vec<_>>().join(" ")
}
