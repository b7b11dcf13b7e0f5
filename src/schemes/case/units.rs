//! Units in the headers of data files. Models know no units, so `[units]` says what each is worth in those of the case.

use super::Key;
use crate::trusted::input::{InputError, Spreadsheet};

/// The units that are recognised with no brackets round them, as in `x_mm` or in a row of units.
const LENGTHS_AND_TIMES: [&str; 18] = [
    "nm", "um", "µm", "μm", "mm", "cm", "m", "km", "ns", "us", "µs", "μs", "ms", "s", "min", "h", "days",
    "years",
];
const COORDINATES: [&str; 8] = ["x", "y", "z", "t", "time", "depth", "position", "distance"];

impl Key {
    /// The numbers in the column of a `sheet` that holds the quantity `name`, in the units of the case.
    pub(super) fn converted(
        &self,
        sheet: &Spreadsheet,
        column: usize,
        name: &str,
    ) -> Result<Vec<f64>, InputError> {
        let mut values = sheet.numbers(column)?;
        let Some(unit) = unit_of(sheet, column, name) else { return Ok(values) };
        let Some(worth) = Self::root(self.document.clone()).key("units").key(unit).given() else {
            return self.note_unconverted(sheet, name, unit).map(|()| values);
        };
        let formula = worth.function(&["value"])?;
        let factor = (!formula.depends_on(0)).then(|| worth.positive()).transpose()?;
        values
            .iter_mut()
            .for_each(|value| *value = factor.map_or_else(|| formula.at(&[*value]), |k| k * *value));
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(sheet.error(row, &format!("this is not finite once `{unit}` is converted"))),
            None => Ok(values),
        }
    }

    /// Warns that a unit is taken to be that of the case. Two units of one quantity cannot both be.
    fn note_unconverted(&self, sheet: &Spreadsheet, name: &str, unit: &str) -> Result<(), InputError> {
        let quantity = if matches!(name, "x" | "y" | "faces") { "length" } else { name };
        let found = format!("{} gives {name} in `{unit}`", sheet.name());
        let cure =
            format!("say what it is worth in the units of the case, as `\"{unit}\" = 1` under [units]");
        let mut assumed = self.document.assumed_units.borrow_mut();
        match assumed.get(quantity) {
            Some(other) if other.eq_ignore_ascii_case(unit) => {}
            Some(other) => {
                return Err(self
                    .error(format!("{found}, but other data give it in `{other}`"))
                    .with_help(cure));
            }
            None => {
                assumed.insert(quantity.into(), unit.into());
                self.document.warn(format!("{found}, and its numbers are taken unconverted; {cure}"));
            }
        }
        Ok(())
    }
}

/// The unit in the heading of a column, or in a row of units below it.
fn unit_of<'a>(sheet: &'a Spreadsheet, column: usize, name: &str) -> Option<&'a str> {
    let rows = sheet.heading_rows();
    let unit = match &rows[..] {
        [.., names, last] if is_row_of_units(last, names[column], name) && !last[column].is_empty() => {
            bracketed(last[column]).or(Some(last[column]))
        }
        [.., names, last] if last[column].is_empty() => in_heading(names[column], name),
        [.., last] => in_heading(last[column], name),
        [] => None,
    }?;
    let lists_variables = unit.split(',').all(|word| matches!(word.trim(), "x" | "y" | "t"));
    (!lists_variables && !matches!(unit, "" | "-" | "–" | "1")).then_some(unit)
}

fn is_row_of_units(row: &[&str], heading: &str, name: &str) -> bool {
    heading.eq_ignore_ascii_case(name)
        || row.iter().any(|cell| cell.starts_with(['(', '[']))
        || row.iter().any(|cell| LENGTHS_AND_TIMES.contains(cell)) && !row.contains(&name)
}

/// Reads `x (mm)`, `x [mm]`, `x / mm`, `x in mm` and `x_mm`.
fn in_heading<'a>(heading: &'a str, name: &str) -> Option<&'a str> {
    let suffix = || {
        let (head, tail) = heading.split_once(['_', ' ', ',', '.'])?;
        // R turns `x (mm)` into `x..mm.`.
        let tail = tail.trim_matches([' ', '.']);
        (COORDINATES.contains(&head.to_lowercase().as_str()) && LENGTHS_AND_TIMES.contains(&tail))
            .then_some(tail)
    };
    let worded =
        || heading.split_once(" in ").or_else(|| heading.split_once('/')).map(|(_, unit)| unit.trim());
    bracketed(heading).or_else(worded).or_else(suffix).filter(|_| heading != name)
}

fn bracketed(text: &str) -> Option<&str> {
    Some(text.split_once(['(', '['])?.1.rsplit_once([')', ']'])?.0.trim())
}
