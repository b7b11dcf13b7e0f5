//! CSV files.

use std::io::{self, Write};
use std::path::Path;

use super::file::{self, WriteError};
use super::number;

/// One entry of a CSV file.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    /// Written so that it reads back to the same bits; left empty if it is not finite.
    Number(f64),
    /// Digits that the program wrote itself, such as the end of an enclosure.
    Decimal(String),
    /// Words, which a spreadsheet must not take for a formula.
    Text(String),
    /// No value.
    Empty,
}

impl Cell {
    fn into_text(self) -> String {
        match self {
            Self::Number(x) if x.is_finite() => number(x),
            Self::Number(_) | Self::Empty => String::new(),
            Self::Decimal(digits) => digits,
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            Self::Text(text) => text,
        }
    }
}

/// Writes named columns of numbers. A short column ends in empty cells.
pub(crate) fn columns(out: &mut dyn Write, columns: &[(&str, &[f64])]) -> io::Result<()> {
    let header: Vec<_> = columns.iter().map(|(name, _)| name).collect();
    let length = columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0);
    let row = |index: usize| {
        columns
            .iter()
            .map(|(_, values)| values.get(index).map_or(Cell::Empty, |&x| Cell::Number(x)))
            .collect()
    };
    rows(out, &header, (0..length).map(row))
}

/// Writes a header, then rows of the same length.
pub(crate) fn rows(
    out: &mut dyn Write,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<Cell>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let header = header.iter().map(|name| Cell::Text(name.as_ref().to_owned())).collect();
    for row in std::iter::once(header).chain(rows) {
        // The crate's own conversion hides the kind of an error, such as a closed pipe.
        writer.write_record(row.into_iter().map(Cell::into_text)).map_err(|error| {
            match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause,
                _ => io::Error::other("its rows differ in length"),
            }
        })?;
    }
    writer.flush()
}

/// Replaces the file at `path` by [`rows`].
pub(crate) fn write_rows(
    path: &Path,
    header: &[impl AsRef<str>],
    contents: impl IntoIterator<Item = Vec<Cell>>,
) -> Result<(), WriteError> {
    file::write_with(path, |out| rows(out, header, contents))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_numbers_stay_numbers() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        let row = vec![Cell::Text("-1+1".into()), Cell::Decimal("-0.10".into()), Cell::Number(f64::NAN)];
        write_rows(&path, &["=SUM(A1)", "a, \"b\"", "c"], [row]).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "'=SUM(A1),\"a, \"\"b\"\"\",c\n'-1+1,-0.10,\n");
        let mut out = Vec::new();
        columns(&mut out, &[("x", &[-0.5, 1e-20]), ("u", &[2.0])]).unwrap();
        assert_eq!(out, b"x,u\n-0.5,2\n1e-20,\n");
    }
}
