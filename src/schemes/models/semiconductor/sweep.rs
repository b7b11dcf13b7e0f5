//! Current-voltage curves: the biases that `[sweep]` asks for, and the table of results.

use super::imbalance::Imbalance;
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::{Curve, Failure, brief, spaced};
use crate::trusted::input::InputError;

const MOST_POINTS: usize = 100_000;

/// The steady states to find, as the bias of one contact varies.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub contact: usize,
    biases: Vec<f64>,
    /// One for each bias whose currents did not balance.
    warnings: Vec<String>,
}

impl Sweep {
    /// The `[sweep]` section, if there is one. Its `contact` is one of the `contacts`, and by default `right`.
    pub fn read(case: &Reader, contacts: &[&str]) -> Result<Option<Self>, InputError> {
        case.key("sweep").optional(|section| {
            let contact = section.key("contact");
            let contact = if contacts.contains(&"right") { contact.or("right") } else { contact };
            Ok(Self {
                contact: contact.position_in(contacts)?,
                biases: biases(section)?,
                warnings: Vec::new(),
            })
        })
    }

    /// Adds a curve with a row for each bias, of the named figures that `solve` gives. A failure keeps the rows so far.
    pub fn trace(
        &mut self,
        curves: &mut Vec<Curve>,
        mut solve: impl FnMut(f64) -> Result<(Vec<(String, f64)>, Imbalance), Failure>,
    ) -> Result<(), Failure> {
        let mut columns = vec![("bias".to_owned(), Vec::new())];
        let outcome = self.biases.iter().try_for_each(|&bias| {
            let (figures, imbalance) = solve(bias)
                .map_err(|failure| failure.during(&format!("the sweep, at the bias {}", brief(bias))))?;
            self.warnings.extend(imbalance.warning(&format!("at the bias {}", brief(bias))));
            if columns.len() == 1 {
                columns.extend(figures.iter().map(|(name, _)| (name.clone(), Vec::new())));
            }
            let row = [bias].into_iter().chain(figures.iter().map(|figure| figure.1));
            columns.iter_mut().zip(row).for_each(|((_, column), value)| column.push(value));
            Ok(())
        });
        curves.push(Curve { name: "current-voltage", columns });
        outcome
    }

    /// One warning for all the rows whose currents did not balance.
    pub fn warning(&self) -> Option<String> {
        let (first, others) = self.warnings.split_first()?;
        Some(match others.len() {
            0 => first.clone(),
            count => format!("{first}; the same holds at {count} more of the sweep's biases"),
        })
    }
}

/// The list `bias`, or so many `points` running `from` one value `to` another.
fn biases(sweep: &Key) -> Result<Vec<f64>, InputError> {
    if let Some(list) = sweep.key("bias").given() {
        let biases = list.numbers()?;
        return if biases.is_empty() {
            Err(list.error("a sweep needs at least one bias"))
        } else {
            Ok(biases)
        };
    }
    let ends = [sweep.key("from").or("0").number()?, sweep.key("to").number()?];
    Ok(spaced(ends, sweep.key("points").or("21").count(2..=MOST_POINTS)? - 1).collect())
}
