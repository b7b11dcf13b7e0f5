//! Tables in a problem file. Each becomes a formula, so that the theorem and the certificate hold all of it.

use std::path::Path;

use crate::trusted::expr::{Formula, TABLE};
use crate::trusted::input::{InputError, Spreadsheet, Text, Value, is_data_file};
use crate::trusted::interval::Decimal;

/// The most points in a table.
const POINT_LIMIT: usize = 1000;

/// The formula under the key `name`: as typed, or from `[[x, value], ...]`, `"data.csv"` or
/// `{ file = "data.csv", column = "name" }`.
pub(super) fn tabulated(
    name: &Text,
    value: Value,
    variable: &str,
    folder: &Path,
) -> Result<Formula, InputError> {
    let mut points = match value {
        Value::Array(rows, _) => rows.into_iter().map(point).collect::<Result<_, _>>()?,
        Value::String(file) if is_data_file(file.as_str()) => from_file(name, &file, None, variable, folder)?,
        Value::Table(mut table) => {
            let (file, column) = (table.require("file")?.into_formula_text()?, table.take("column"));
            table.finish()?;
            from_file(name, &file, column, variable, folder)?
        }
        _ => return Formula::parse(value.into_formula_text()?),
    };
    if !(2..=POINT_LIMIT).contains(&points.len()) {
        return Err(name.error(format!(
            "a table in a proof has from 2 to {POINT_LIMIT} points, and this has {}",
            points.len()
        )));
    }
    if points[0][0].to_rational() > points[points.len() - 1][0].to_rational() {
        points.reverse();
    }
    if let Some(pair) = points.windows(2).find(|pair| pair[0][0].to_rational() > pair[1][0].to_rational()) {
        return Err(
            name.error(format!("the points of this table must be in order, and are not at {}", pair[1][0]))
        );
    }
    let numbers: Vec<_> = points.iter().flatten().map(Decimal::to_string).collect();
    let formula = format!("{TABLE}({variable}, {})", numbers.join(", "));
    Formula::standalone(format!("the table `{}`", name.as_str()), &formula)
}

fn point(row: Value) -> Result<[Decimal; 2], InputError> {
    let fault = row.expected("a pair of numbers, as in [[0, 1], [0.5, 2]]");
    let [place, value] =
        <[Value; 2]>::try_from(row.into_array().map_err(|_| fault.clone())?).map_err(|_| fault)?;
    let decimal = |value: Value| {
        let text = value.into_formula_text()?;
        Decimal::parse(text.as_str().trim()).map_err(|cause| text.error(cause))
    };
    Ok([decimal(place)?, decimal(value)?])
}

/// The places are the column of the variable, or else the first. The values are the column that is asked for, or that
/// of the key, or else the only other one.
fn from_file(
    name: &Text,
    file: &Text,
    column: Option<Value>,
    variable: &str,
    folder: &Path,
) -> Result<Vec<[Decimal; 2]>, InputError> {
    let sheet = Spreadsheet::read(&folder.join(file.as_str()))?;
    let places = sheet.find(variable).unwrap_or(0);
    let values = match column {
        Some(Value::Number(number)) => {
            number.as_str().parse::<usize>().ok().filter(|n| (1..=sheet.width()).contains(n)).map(|n| n - 1)
        }
        Some(heading) => sheet.find(heading.into_formula_text()?.as_str()),
        None => sheet.find(name.as_str()).or((sheet.width() == 2).then(|| 1 - places)),
    };
    let values = values.filter(|&values| values != places).ok_or_else(|| {
        let help = format!(
            "it has {} columns, and its header reads: {}; choose one by name or number, as {{ file = \"data.csv\", column = 2 }}",
            sheet.width(),
            sheet.headings()
        );
        file.error(format!("cannot tell which column holds `{}`", name.as_str())).with_help(help)
    })?;
    Ok(sheet
        .exactly(places, Decimal::parse)?
        .into_iter()
        .zip(sheet.exactly(values, Decimal::parse)?)
        .map(Into::into)
        .collect())
}
