//! Columns of numbers in a CSV file, as people and spreadsheet programs save them.

use std::ops::Range;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::{InputError, MINUS_SIGNS, Source, match_name};

/// The most bytes in a data file.
const SIZE_LIMIT: u64 = 1 << 28;
/// The most lines and the most separators, which decide the memory that the rows take.
const LINE_LIMIT: usize = 5_000_000;
const SEPARATOR_LIMIT: usize = 50_000_000;
/// In the order in which they are tried.
const SEPARATORS: [u8; 5] = *b"\t;| ,";
/// Names are looked for in this many rows above the numbers.
const HEADER_ROWS: usize = 100;
/// The separator is chosen by how this many lines read with it.
const SAMPLE_LINES: usize = 200;

/// The rows of numbers in a file, and the header above them if there is one. Titles, comments and empty rows
/// are passed over. A cell is read only when its column is asked for, so other columns may hold anything.
#[derive(Debug)]
pub(crate) struct Spreadsheet {
    source: Source,
    separator: u8,
    /// The rows of text that are as wide as the table. Names may be in any: a title or units can be that wide too.
    headers: Vec<StringRecord>,
    /// The last row of text above the numbers, if it follows the headers and is too narrow to be one.
    subheader: Option<StringRecord>,
    /// The columns that have a heading or a value.
    columns: Vec<usize>,
    /// Each row with the offset of its line.
    rows: Vec<(usize, StringRecord)>,
}

impl Spreadsheet {
    pub(crate) fn read(path: &Path) -> Result<Self, InputError> {
        Self::parse(Source::read(path, SIZE_LIMIT)?)
    }

    fn parse(source: Source) -> Result<Self, InputError> {
        for (what, marks, limit) in
            [("lines", &b"\n"[..], LINE_LIMIT), ("separators and spaces", &SEPARATORS[..], SEPARATOR_LIMIT)]
        {
            source.limit_count(marks, limit, what)?;
        }
        let separator = separator(source.text());
        let mut rows: Vec<_> = records(source.text(), separator).collect();
        let width = median(rows.iter().map(|(_, row)| filled(row).count()));
        let Some(start) = first_data_row(&rows, width) else {
            return Err(InputError::new(format!("{} has no rows of numbers", source.name())));
        };
        let above = rows.drain(..start).skip(start.saturating_sub(HEADER_ROWS));
        let above: Vec<StringRecord> = above.map(|(_, row)| row).collect();
        // One column may have no heading: that of the numbers of the rows.
        let is_header = |row: &&StringRecord| match filled(row).count() {
            named if named + 1 == width => row.len() >= width && (named > 1 || row[0].is_empty()),
            named => named >= width,
        };
        let uncommented =
            |row: &StringRecord| row.iter().map(|cell| cell.trim_start_matches(['#', ' '])).collect();
        let mut headers: Vec<StringRecord> = above.iter().filter(is_header).map(uncommented).collect();
        let mut subheader = above.last().filter(|row| !is_header(row) && !is_comment(row)).cloned();
        // R's `write.table` quotes the names of the rows, and leaves out the cell above them.
        let is_quoted = source.text()[rows[0].0..].starts_with('"');
        if let Some(short) =
            subheader.take_if(|_| headers.is_empty()).filter(|row| is_quoted && row.len() + 1 == width)
        {
            headers.push([""].into_iter().chain(&short).collect());
        }
        rows.retain(|(_, row)| !is_comment(row) && !headers.contains(row));

        let has = |row: &StringRecord, column: usize| row.get(column).is_some_and(|cell| !cell.is_empty());
        let most = headers.last().unwrap_or_else(|| &rows[0].1).len();
        let mut in_use = vec![false; most];
        for row in headers.last().into_iter().chain(rows.iter().map(|(_, row)| row)) {
            in_use.iter_mut().zip(row).for_each(|(used, cell)| *used |= !cell.is_empty());
        }
        let columns = (0..most).filter(|&column| in_use[column]).collect();
        let ragged = rows.iter().position(|(_, row)| (most..row.len()).any(|column| has(row, column)));
        let sheet = Self { source, separator, headers, subheader, columns, rows };
        ragged.map_or(Ok(()), |row| {
            let help = (separator == b',')
                .then(|| "with decimal commas, separate the columns by semicolons".to_owned());
            Err(sheet.error(row, &format!("this row has more than {most} columns")).with_help(help))
        })?;
        Ok(sheet)
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn name(&self) -> &str {
        self.source.name()
    }

    /// All the columns but a first one that has no heading and only numbers or names the rows, as pandas and R write.
    pub(crate) fn data_columns(&self) -> Range<usize> {
        let first = self.columns[0];
        let heading =
            self.headers.iter().filter_map(|header| header.get(first)).rfind(|cell| !cell.is_empty());
        let is_label = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit()) || number(cell).is_none();
        let labels_rows = !self.headers.is_empty()
            && heading.is_none_or(|heading| heading == "Unnamed: 0")
            && self.rows.iter().all(|(_, row)| row.get(first).is_none_or(is_label));
        usize::from(labels_rows)..self.width()
    }

    /// The rows of text above the numbers, each with a cell for every column.
    pub(crate) fn heading_rows(&self) -> Vec<Vec<&str>> {
        self.headers.iter().chain(&self.subheader).map(|row| self.headings_in(row).collect()).collect()
    }

    /// The words above the columns, for a message.
    pub(crate) fn headings(&self) -> String {
        let row = |header| self.headings_in(header).map(without_unit).collect::<Vec<_>>().join(", ");
        self.headers.iter().take(3).map(row).collect::<Vec<_>>().join("; ")
    }

    fn headings_in<'a>(&self, header: &'a StringRecord) -> impl Iterator<Item = &'a str> {
        self.columns.iter().map(|&column| header.get(column).unwrap_or_default())
    }

    /// The only column of that name, which may be followed by a unit in brackets.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let forms = |header| {
            [self.headings_in(header).collect(), self.headings_in(header).map(without_unit).collect()]
        };
        self.headers.iter().flat_map(forms).find_map(|headings: Vec<&str>| {
            let written = match_name(name, headings.iter().copied())?;
            let mut matches = (0..headings.len()).filter(|&column| headings[column] == written);
            matches.next().filter(|_| matches.next().is_none())
        })
    }

    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<f64>, InputError> {
        let cells = || self.rows.iter().map(|(_, row)| row.get(self.columns[column]).unwrap_or_default());
        if let Some(row) = cells().position(|cell| cell.contains(',')) {
            // A comma is a decimal mark unless it could be grouping thousands, and nothing in the file settles it.
            let all = || self.rows.iter().flat_map(|(_, row)| row).filter(|cell| number(cell).is_some());
            let settled =
                all().any(|cell| cell.contains(',') && !could_group(cell, ',')) || self.separator == b';';
            if !settled || all().any(|cell| cell.contains('.')) {
                let message = format!(
                    "the comma in `{}` may mark decimals or thousands",
                    cells().nth(row).unwrap_or_default()
                );
                return Err(self
                    .error(row, &message)
                    .with_help("use one decimal mark throughout, and no grouping".to_owned()));
            }
        } else if let Some(row) = cells().position(|cell| could_group(cell, '.'))
            && self
                .rows
                .iter()
                .flat_map(|(_, row)| row)
                .any(|cell| cell.contains(',') && number(cell).is_some())
        {
            return Err(
                self.error(row, "this file has decimal commas, so the point in this row may mark thousands")
            );
        }
        let read = |(row, cell): (usize, &str)| {
            number(cell).ok_or_else(|| match cell {
                "" => self.error(row, &format!("column {} of this row is empty", self.columns[column] + 1)),
                _ => self.error(row, &format!("`{cell}` is not a finite number")),
            })
        };
        cells().enumerate().map(read).collect()
    }

    /// The same column as it is written, with no rounding.
    pub(crate) fn exactly<T>(
        &self,
        column: usize,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, InputError> {
        self.numbers(column)?;
        let read = |(row, (_, cells)): (usize, &(usize, StringRecord))| {
            parse(&in_plain_signs(&cells[self.columns[column]])).map_err(|cause| self.error(row, &cause))
        };
        self.rows.iter().enumerate().map(read).collect()
    }

    /// An error about a row of numbers.
    pub(crate) fn error(&self, row: usize, message: &str) -> InputError {
        let start = self.rows.get(row).map_or(0, |row| row.0);
        let length = self.source.text()[start..].lines().next().map_or(0, str::len);
        InputError::at(&self.source, start..start + length, message)
    }
}

/// The first row that starts with a number or has as many as most do; or a row of the full `width` just above
/// it that has any, so that a damaged first row is reported and not taken for a header.
fn first_data_row(rows: &[(usize, StringRecord)], width: usize) -> Option<usize> {
    let usual = median(rows.iter().map(|(_, row)| count_numbers(row))).max(1);
    let is_whole = |row| count_numbers(row) >= usual || filled(row).next().and_then(number).is_some();
    let is_damaged = |row| filled(row).count() >= width && count_numbers(row) > 0 && !is_comment(row);
    let whole = rows.iter().position(|(_, row)| is_whole(row) && !is_comment(row))?;
    // Above an index and columns with no names, pandas writes `,0,1`.
    let (first, next) = (&rows[whole].1, rows.get(whole + 1));
    let counts = first.iter().skip(1).enumerate().all(|(index, cell)| cell == index.to_string());
    if first[0].is_empty() && counts && next.is_some_and(|(_, row)| !row[0].is_empty()) {
        return Some(whole + 1);
    }
    Some(whole - rows[..whole].iter().rev().take_while(|(_, row)| is_damaged(row)).count())
}

fn median(counts: impl Iterator<Item = usize>) -> usize {
    let mut counts: Vec<usize> = counts.collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied().unwrap_or(0)
}

/// The rows that are not empty, each with the offset of its line.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(separator);
    let rows = builder.from_reader(text.as_bytes()).into_records().flatten().map(move |row| {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let start = text.len() - text[start..].trim_start_matches('\n').len();
        // A space after a separator keeps the reader from seeing the quotes.
        let cells = row.iter().map(|cell| cell.trim_matches('"').trim());
        if separator != b' ' {
            return (start, cells.collect());
        }
        // A run of spaces is one gap, and the mark of a comment is no column.
        let words =
            cells.filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ").replacen("# ", "#", 1);
        (start, words.split(' ').collect())
    });
    rows.filter(|(_, row)| filled(row).next().is_some_and(|cell| !cell.starts_with("```")))
}

/// The first of the separators that gives most rows at least two numbers. A comma that only cuts decimals in
/// half comes after the others, so it is not reached.
fn separator(text: &str) -> u8 {
    let splits = |&separator: &u8| {
        let sample: Vec<_> =
            records(text, separator).take(SAMPLE_LINES).filter(|(_, row)| count_numbers(row) > 0).collect();
        let is_split = |row: &StringRecord| {
            count_numbers(row) >= 2 && (separator != b' ' || row.iter().all(|cell| !cell.ends_with(',')))
        };
        let split = sample.iter().filter(|(_, row)| is_split(row)).count();
        split >= 2 && 2 * split > sample.len()
    };
    SEPARATORS.into_iter().find(splits).unwrap_or(b',')
}

fn filled(row: &StringRecord) -> impl Iterator<Item = &str> {
    row.iter().filter(|cell| !cell.is_empty())
}

/// A spreadsheet starts a failed cell with `#` too: `#DIV/0!`, `#NAME?`, `#N/A` and their translations, or `####`.
fn is_comment(row: &StringRecord) -> bool {
    let Some(rest) = row[0].strip_prefix('#') else { return false };
    let is_code = !rest.contains(|c: char| c.is_lowercase() || c == ' ')
        && (rest.ends_with(['!', '?']) || rest.starts_with("N/") || rest == "NV");
    let is_too_wide = rest.len() > 1 && rest.bytes().all(|byte| byte == b'#') && count_numbers(row) > 0;
    !(is_code || is_too_wide)
}

fn without_unit(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or_default().trim()
}

fn count_numbers(row: &StringRecord) -> usize {
    row.iter().filter_map(number).count()
}

/// A finite number, with either decimal mark, any minus sign, and Fortran's exponent letter too.
fn number(cell: &str) -> Option<f64> {
    cell.parse().or_else(|_| in_plain_signs(cell).parse()).ok().filter(|x: &f64| x.is_finite())
}

fn in_plain_signs(cell: &str) -> String {
    let plain = |c| match c {
        ',' => '.',
        _ if MINUS_SIGNS.contains(&c) => '-',
        'D' | 'd' => 'e',
        c => c,
    };
    cell.chars().map(plain).collect()
}

/// Whether `text` is the name of a file of data, by its ending.
pub(crate) fn is_data_file(text: &str) -> bool {
    text.rsplit_once('.')
        .is_some_and(|(_, ending)| ["csv", "tsv", "txt", "dat"].contains(&ending.to_lowercase().as_str()))
}

/// Whether the cell reads as thousands, as 1,234 does.
fn could_group(cell: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(|c| c == '+' || MINUS_SIGNS.contains(&c)).split_once(mark).is_some_and(
        |(high, low)| {
            (1..=3).contains(&high.len())
                && !high.starts_with('0')
                && low.len() == 3
                && digits(high)
                && digits(low)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(text: &str, name: &str) -> Result<Vec<f64>, InputError> {
        let sheet = Spreadsheet::parse(Source::new("f.csv", text))?;
        sheet.numbers(sheet.find(name).unwrap_or(sheet.width() - 1))
    }

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "x,u,v\n0,1.5,9\n1,-0.25,9\n2,300,9",
            "x,u,v\nm,K,K\n0,1.5,9\n1,-0.25,9\n2,300,9",
            ",x,u\n0,0.0,1.5\n1,1.0,-0.25\n2,2.0,300.0\n",
            ",0,1\n0,0.0,1.5\n1,1.0,-0.25\n2,2.0,300.0\n",
            "\"\";\"u\";\"x\"\n\"1\";1,5;0\n\"2\";-0,25;1\n\"3\";300;2\n",
            "\"u\" \"x\"\n\"1\" 1.5 0\n\"2\" -0.25 1\n\"3\" 300 2\n",
            "0,1.5\n1,-0.25\n2,3e2\n",
            "x;u;v\r\n0;1,5;9\r\n1;-0,25;9\r\n2;300;9\r\n",
            "x\tU (mol/m³)\tv\n0\t1,5\t9\n1\t−0,25\t9\n2\t3,0E+02\t9",
            "sep=;\nRun 7, 2024;;\n;;\nx;u;v\n[m];[K];[K]\n0;1.5;9\n;;\n\n1;-.25;9\n2;+300;9\n;;",
            "\"x\", \"u\", \"note\"\n\"0\", \"1.5\", a\n1, -0.25, b\n2, 300, c",
            "# x   u   v\n  0   1.5   9\n# 0.5 7 9\n  1  -0.25  9\n  2   3D2   9",
            ",x,u,\n,0,\"1,5\",\n# checked\n,1,\"-0,25\",\n,2,300,",
        ] {
            assert_eq!(
                column(text, "u").unwrap_or_else(|error| panic!("{text}: {error}")),
                [1.5, -0.25, 300.0],
                "{text}"
            );
        }
    }

    #[test]
    fn the_work_is_in_proportion_to_the_file() {
        let rows = "0,1\n".repeat(100_001);
        for head in ["a,b\n".repeat(100_000) + "x,u", "x,u".to_owned() + &",".repeat(200_000)] {
            assert_eq!(column(&format!("{head}\n{rows}"), "u").unwrap().len(), 100_001);
        }
        for (mark, limit) in [("\n", LINE_LIMIT), (",", SEPARATOR_LIMIT)] {
            let error = column(&mark.repeat(limit + 1), "u").unwrap_err();
            assert!(error.message().contains(&format!("limit of {limit}")), "{error}");
        }
    }

    #[test]
    fn a_doubtful_cell_is_refused_with_its_line() {
        for (text, place, cause) in [
            ("x,u\n0,1\n\n1,n/a\n2,3", "f.csv:4:1", "`n/a` is not a finite number"),
            ("x,u\n0,NaN\n1,2\n2,3", "f.csv:2:1", "`NaN` is not a finite number"),
            ("x,u,v\n?,?,1\n1,2,1\n2,3,1", "f.csv:2:1", "`?` is not a finite number"),
            ("u,x\n#DIV/0!,0\n1,2\n2,3", "f.csv:2:1", "`#DIV/0!` is not a finite number"),
            ("u,x\n1,0\n#N/A,#N/A\n2,3", "f.csv:3:1", "`#N/A` is not a finite number"),
            ("u;x\n1;0\n####;1\n2;3", "f.csv:3:1", "`####` is not a finite number"),
            ("x,u,v\n0,,1\n1,,1\n2,,1", "f.csv:2:1", "column 2 of this row is empty"),
            ("x,u\n0,1\n1,\n2,3", "f.csv:3:1", "column 2 of this row is empty"),
            ("x,u\n0,1\n1,2,5\n2,3", "f.csv:3:1", "semicolons"),
            ("x,u\n0,1\n1,\"1,234\"\n2,3", "f.csv:3:1", "decimals or thousands"),
            ("x;u\n0,5;1\n1;1.234\n2;3", "f.csv:3:1", "may mark thousands"),
            ("x,u\n", "f.csv", "no rows of numbers"),
        ] {
            let error = column(text, "u").unwrap_err().to_string();
            assert!(error.starts_with(place) && error.contains(cause), "{error}");
        }
    }
}
