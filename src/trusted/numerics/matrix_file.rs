//! Matrices in CSV and Matrix Market files. Each entry keeps its text, so that it is exact at any precision.

use std::borrow::Cow;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;
use rug::Rational;

use super::matrix::{Matrix, is_mirrored};
use crate::trusted::input::{InputError, MINUS_SIGNS, Source};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, Real, Twofold};

/// The most bytes in a file.
const SIZE_LIMIT: u64 = 1 << 29;

/// Where the value of an entry is written.
#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Text {
        start: u32,
        end: u32,
        is_negated: bool,
    },
    /// It is not listed.
    Zero,
    /// It is listed with no value, in a pattern.
    One,
}

/// The cells of a file, column by column.
struct Layout {
    source: Source,
    shape: (usize, usize),
    cells: Vec<Cell>,
}

impl Matrix {
    /// Reads a Matrix Market file, or a CSV file with no header. An entry is an exact decimal, a fraction such as `1/3`,
    /// or a range such as `0.9..1.1`.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, or passes a limit.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::from_source(Source::read(path.as_ref(), SIZE_LIMIT)?)
    }

    /// The same for the text of a file.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::from_source(Source::new("the matrix", text))
    }

    fn from_source(source: Source) -> Result<Self, InputError> {
        if u32::try_from(source.text().len()).is_err() {
            return Err(InputError::new(format!(
                "{} is larger than the limit of {} MiB",
                source.name(),
                SIZE_LIMIT >> 20
            )));
        }
        let banner = source.text().trim_start().trim_start_matches('%').get(..12);
        let is_market = banner.is_some_and(|banner| banner.eq_ignore_ascii_case("MatrixMarket"));
        let layout = if is_market { Layout::market(source) } else { Layout::table(source) }?;
        let balls: Vec<_> =
            layout.cells.par_iter().with_min_len(4096).map(|&cell| layout.ball(cell)).collect();
        let faults =
            layout.cells.iter().zip(&balls).filter(|(_, ball)| ball.is_none()).map(|(&cell, _)| cell);
        if let Some(cell @ Cell::Text { start, end, .. }) = faults.min_by_key(|cell| cell.start()) {
            let cause = ends(&layout.text(cell).0).err().unwrap_or_default();
            let help = "an entry is a decimal, a fraction such as 1/3 or a range such as 0.9..1.1, and there is no header";
            return Err(InputError::at(&layout.source, start as usize..end as usize, cause)
                .with_help(help.to_owned()));
        }
        let is_exact = !layout.cells.iter().any(|&cell| layout.text(cell).0.contains(".."));
        let is_symmetric = is_exact
            && is_mirrored(layout.shape, |a, b| layout.text(layout.cells[a]) == layout.text(layout.cells[b]));
        let (name, shape, balls) =
            (layout.source.name().to_owned(), layout.shape, balls.into_iter().flatten().collect());
        let enclose = Arc::new(move |place: usize, bits| {
            layout.enclose(layout.cells[place], bits).unwrap_or(f64::NAN.into())
        });
        Ok(Self { name, shape, balls, enclose, is_exact, is_symmetric })
    }
}

impl Cell {
    fn start(&self) -> u32 {
        if let Self::Text { start, .. } = self { *start } else { 0 }
    }
}

impl Layout {
    /// The place of `part`, which is a slice of the text.
    fn span(&self, part: &str) -> std::ops::Range<usize> {
        let start = part.as_ptr().addr() - self.source.text().as_ptr().addr();
        start..start + part.len()
    }

    fn cell(&self, part: &str, is_negated: bool) -> Cell {
        let span = self.span(part);
        Cell::Text { start: span.start as u32, end: span.end as u32, is_negated }
    }

    fn error(&self, part: &str, message: impl Into<String>) -> InputError {
        InputError::at(&self.source, self.span(part), message)
    }

    fn check_shape(&self, line: &str, rows: usize, columns: usize) -> Result<(), InputError> {
        match (1..=Matrix::ORDER_LIMIT).contains(&rows) && (1..=Matrix::ORDER_LIMIT).contains(&columns) {
            true => Ok(()),
            false => {
                Err(self
                    .error(line, format!("there must be from 1 to {} rows and columns", Matrix::ORDER_LIMIT)))
            }
        }
    }

    /// Rows of cells between semicolons, tabs, commas or spaces: the first of these that the file has.
    fn table(source: Source) -> Result<Self, InputError> {
        let (mut layout, text) =
            (Self { source: source.clone(), shape: (0, 0), cells: Vec::new() }, source.text());
        // A spreadsheet starts a failed cell with `#` too, but with no space after it.
        let is_comment = |line: &str| {
            line == "#" || line.starts_with("# ") || line.starts_with('%') || line.starts_with("sep=")
        };
        let lines = || {
            text.lines().filter(|line| {
                !line.trim_matches([' ', '\t', ',', ';']).is_empty() && !is_comment(line.trim())
            })
        };
        let has = |mark: char| lines().any(|line| line.trim().contains(mark));
        let separator = [';', '\t', ','].into_iter().find(|&mark| has(mark));
        if separator != Some(',')
            && has(',')
            && (separator != Some(';') || lines().any(|line| line.replace("..", "").contains('.')))
        {
            let line = lines().find(|line| line.contains(',')).unwrap_or(text);
            return Err(layout
                .error(line, "a comma here may mark decimals, thousands or columns")
                .with_help("use decimal points, or else semicolons between the columns".to_owned()));
        }
        let mut by_rows = Vec::new();
        for line in lines() {
            let (line, first) = (line.trim_end_matches([' ', '\t', separator.unwrap_or(' ')]), by_rows.len());
            let parts =
                line.split(separator.unwrap_or(' ')).filter(|part| separator.is_some() || !part.is_empty());
            by_rows.extend(
                parts
                    .take(Matrix::ORDER_LIMIT + 1)
                    .map(|part| layout.cell(part.trim().trim_matches('"').trim(), false)),
            );
            let (rows, columns) = (layout.shape.0 + 1, by_rows.len() - first);
            layout.check_shape(line, rows, columns)?;
            if rows > 1 && columns != layout.shape.1 {
                return Err(layout.error(
                    line,
                    format!("this row has {columns} entries, and those before it have {}", layout.shape.1),
                ));
            }
            layout.shape = (rows, columns);
        }
        let (rows, columns) = layout.shape;
        layout.cells =
            (0..rows * columns).map(|place| by_rows[place % rows * columns + place / rows]).collect();
        if rows == 0 {
            Err(InputError::new(format!("{} has no rows of numbers", source.name())))
        } else {
            Ok(layout)
        }
    }

    fn market(source: Source) -> Result<Self, InputError> {
        let (mut layout, text) =
            (Self { source: source.clone(), shape: (0, 0), cells: Vec::new() }, source.text().trim());
        let banner = text.lines().next().unwrap_or(text);
        let words: Vec<String> = banner.split_whitespace().skip(1).take(5).map(str::to_lowercase).collect();
        let (format, field, symmetry) = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["matrix", format @ ("array" | "coordinate"), field @ ("real" | "double" | "integer" | "pattern"), symmetry @ ("general" | "symmetric" | "skew-symmetric" | "hermitian")]
                if (format, field) != ("array", "pattern") => (format, field, symmetry),
            _ => return Err(layout.error(banner, "expected a `matrix` as an `array` or by `coordinate`, with `real`, `integer` or `pattern` entries, that is `general`, `symmetric` or `skew-symmetric`")),
        };
        let mut lines =
            text.lines().skip(1).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('%'));
        let sizes = lines.next().unwrap_or(banner);
        let numbers: Option<Vec<usize>> =
            sizes.split_whitespace().take(4).map(|word| word.parse().ok()).collect();
        let (rows, columns, listed) = match (format, numbers.as_deref()) {
            ("array", Some(&[rows, columns])) => (rows, columns, None),
            ("coordinate", Some(&[rows, columns, listed])) => (rows, columns, Some(listed)),
            _ => {
                return Err(layout.error(
                    sizes,
                    "expected the numbers of rows and columns, and for coordinates that of the entries",
                ));
            }
        };
        layout.check_shape(sizes, rows, columns)?;
        let (is_mirrored, is_skew) = (symmetry != "general", symmetry == "skew-symmetric");
        if is_mirrored && rows != columns {
            return Err(layout.error(sizes, format!("a {symmetry} matrix must be square")));
        }
        (layout.shape, layout.cells) = ((rows, columns), vec![Cell::Zero; rows * columns]);
        let mut in_order = (0..columns).flat_map(|j| {
            (if is_mirrored { j + usize::from(is_skew) } else { 0 }..rows).map(move |i| (i, j))
        });
        let (expected, mut found) = (listed.unwrap_or_else(|| in_order.clone().count()), 0);
        for line in lines {
            let mut words = line.split_whitespace();
            let mut index = |limit| {
                words
                    .next()?
                    .parse::<usize>()
                    .ok()
                    .filter(|index| (1..=limit).contains(index))
                    .map(|index| index - 1)
            };
            let place = if listed.is_some() { index(rows).zip(index(columns)) } else { in_order.next() };
            let (value, fault) = (
                words.next(),
                if listed.is_some() {
                    "expected a row and a column within the matrix"
                } else {
                    "there are too many entries"
                },
            );
            let (i, j) = place.ok_or_else(|| layout.error(line, fault))?;
            if value.is_some() == (field == "pattern")
                || words.next().is_some()
                || (is_skew && (i == j || value.is_none()))
            {
                return Err(
                    layout.error(line, format!("this is not an entry of a {field} {symmetry} matrix"))
                );
            }
            if layout.cells[j * rows + i] != Cell::Zero {
                return Err(layout.error(line, "this entry is given twice"));
            }
            for (place, is_negated) in
                [(i * rows + j, is_skew), (j * rows + i, false)].into_iter().skip(usize::from(!is_mirrored))
            {
                layout.cells[place] = value.map_or(Cell::One, |value| layout.cell(value, is_negated));
            }
            found += 1;
        }
        if found == expected {
            Ok(layout)
        } else {
            Err(layout.error(sizes, format!("this promises {expected} entries, and the file has {found}")))
        }
    }

    /// The text of a cell in plain spelling, and whether it is negated.
    fn text(&self, cell: Cell) -> (Cow<'_, str>, bool) {
        let Cell::Text { start, end, is_negated } = cell else {
            return (if cell == Cell::One { "1" } else { "0" }.into(), false);
        };
        let text = &self.source.text()[start as usize..end as usize];
        if text.bytes().all(|byte| byte.is_ascii() && !matches!(byte, b',' | b'D' | b'd')) {
            return (text.into(), is_negated);
        }
        let plain = text.replace(MINUS_SIGNS, "-").replace(',', ".").replace(['D', 'd'], "e");
        (if ends(&plain).is_ok() && !text.contains(",,") { plain.into() } else { text.into() }, is_negated)
    }

    fn enclose(&self, cell: Cell, bits: u32) -> Option<BigInterval> {
        let (text, is_negated) = self.text(cell);
        let [lower, upper] = ends(&text).ok()?.map(|end| BigInterval::from_rational(&end, bits));
        Some(if is_negated { -lower.hull(&upper) } else { lower.hull(&upper) })
    }

    fn ball(&self, cell: Cell) -> Option<Twofold> {
        let (text, is_negated) = self.text(cell);
        short_decimal(&text)
            .map(|ball| if is_negated { -ball } else { ball })
            .or_else(|| Some(Twofold::from(&self.enclose(cell, 128)?)))
    }
}

/// The exact ends of a range, or a number twice.
fn ends(text: &str) -> Result<[Rational; 2], String> {
    let number = |text: &str| {
        let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
        let (top, bottom) = (Decimal::parse(top.trim())?, Decimal::parse(bottom.trim())?);
        if bottom.is_zero() {
            Err("this divisor is zero".to_owned())
        } else {
            Ok(top.to_rational() / bottom.to_rational())
        }
    };
    match text.split_once("..") {
        _ if text.is_empty() => Err("this entry is empty".to_owned()),
        None => number(text).map(|value| [value.clone(), value]),
        Some(_) if text.contains("...") => Err("a range has two points between its ends".to_owned()),
        Some((lower, upper)) => Some([number(lower)?, number(upper)?])
            .filter(|[a, b]| a <= b)
            .ok_or_else(|| "the ends of this range are out of order".to_owned()),
    }
}

/// A decimal of at most 31 digits and of ordinary size, some fifty times faster than by way of a rational.
fn short_decimal(text: &str) -> Option<Twofold> {
    const LARGEST_EXPONENT: i32 = 200;
    static POWERS: LazyLock<Vec<Twofold>> = LazyLock::new(|| {
        (-LARGEST_EXPONENT..=LARGEST_EXPONENT).map(|k| Twofold::point(10.0).powi(k)).collect()
    });
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    (1..=31).contains(&(whole.len() + fraction.len())).then_some(())?;
    let digit = |sum: u128, byte: u8| byte.is_ascii_digit().then(|| 10 * sum + u128::from(byte - b'0'));
    let digits = Twofold::from(whole.bytes().chain(fraction.bytes()).try_fold(0, digit)?);
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - fraction.len() as i32;
    let power = POWERS.get(usize::try_from(exponent + LARGEST_EXPONENT).ok()?)?;
    let size = if exponent == 0 || digits == Twofold::default() { digits } else { digits * power };
    Some(if mantissa.starts_with('-') { -size } else { size })
}
