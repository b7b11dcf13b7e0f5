//! Data in a case: a number, a formula, a list of points or a CSV file.

use super::Key;
use crate::schemes::fv::plane::{Cover, Point};
use crate::schemes::fv::{Nearest, Profile, Shape};
use crate::trusted::input::{InputError, Spreadsheet, is_data_file};

impl Key {
    /// A function of the `variables`: a number, a formula, `[[x, value], ...]`, `"data.csv"`, or
    /// `{ file = "data.csv", column = "name" }`. A table is in the first variable, or in x and y.
    pub fn profile(&self, variables: &[&str]) -> Result<Profile, InputError> {
        let mut cover = None;
        let shape = if self.is_list() {
            let pair = |row: &Self| match row.numbers()?[..] {
                [point, value] => Ok((point, value)),
                _ => Err(row.expected(&format!("a list of pairs, [[{}, value], ...]", variables[0]))),
            };
            let rows = self.list()?;
            let (points, values) = rows.iter().map(pair).collect::<Result<_, _>>()?;
            table(points, values, &|row, message| rows.get(row).unwrap_or(self).error(message))?
        } else if let Some(sheet) = self.spreadsheet()? {
            let shape;
            (shape, cover) = self.tabulated(&sheet, variables)?;
            shape
        } else {
            let function = self.function(variables)?;
            match (0..variables.len()).any(|variable| function.depends_on(variable)) {
                true => Shape::Formula(function),
                false => Shape::Constant(function.at(&vec![0.0; variables.len()])),
            }
        };
        if matches!(shape, Shape::Constant(value) if !value.is_finite()) {
            return Err(self.error("this is not a finite number"));
        }
        self.note_table(&shape, variables);
        let profile = Profile::new(shape, variables, self.place().clone()).within(cover);
        if variables == ["t"] {
            self.document.signals.borrow_mut().push(profile.clone());
        }
        Ok(profile)
    }

    /// Whether the value is a list of points or a file, and not a formula.
    pub fn is_tabulated(&self) -> bool {
        self.is_list() || self.is_table() || self.text().is_ok_and(is_data_file)
    }

    /// At least two numbers: a list, or a column of a CSV file.
    pub(super) fn column(&self) -> Result<Vec<f64>, InputError> {
        let values = match self.spreadsheet()? {
            Some(sheet) => self.converted(&sheet, self.chosen_column(&sheet, &[])?, self.name())?,
            None => self.numbers()?,
        };
        if values.len() < 2 { Err(self.expected("at least two numbers")) } else { Ok(values) }
    }

    fn spreadsheet(&self) -> Result<Option<Spreadsheet>, InputError> {
        let file = match self.is_table() {
            true => self.key("file"),
            false if self.text().is_ok_and(is_data_file) => self.clone(),
            false => return Ok(None),
        };
        Spreadsheet::read(&file.file()?).map(Some)
    }

    /// The function in a sheet and, in a plane, where it has data.
    fn tabulated(
        &self,
        sheet: &Spreadsheet,
        variables: &[&str],
    ) -> Result<(Shape, Option<Cover>), InputError> {
        let coordinates = &variables[..if variables.starts_with(&["x", "y"]) { 2 } else { 1 }];
        let unclear = || {
            let message = format!("cannot tell which columns of the file hold {}", coordinates.join(" and "));
            self.error(message).with_help("name them in a header row".to_owned())
        };
        let axis = |(position, &name): (usize, &&str)| {
            let named = sheet.find(name).or_else(|| sheet.find("time").filter(|_| name == "t"));
            named.or_else(|| sheet.data_columns().nth(position))
        };
        let axes: Vec<usize> =
            coordinates.iter().enumerate().map(axis).collect::<Option<_>>().ok_or_else(unclear)?;
        let column = self.chosen_column(sheet, &axes)?;
        let is_field =
            |(&axis, name): (&usize, &&str)| sheet.find(name).is_none() && !self.is_free(sheet, axis);
        if axes.contains(&column)
            || axes[1..].contains(&axes[0])
            || axes.iter().zip(coordinates).any(is_field)
        {
            return Err(unclear());
        }
        if let Some(name) =
            variables[axes.len()..].iter().find(|name| sheet.find(name).is_some_and(|at| at != column))
        {
            let (file, used) = (sheet.name(), coordinates.join(" and "));
            self.document
                .warn(format!("{file} has a column `{name}`, but is read as a function of {used} alone"));
        }
        let (x, values) =
            (self.converted(sheet, axes[0], variables[0])?, self.converted(sheet, column, self.name())?);
        let [_, y] = axes[..] else {
            return Ok((table(x, values, &|row, message| sheet.error(row, message))?, None));
        };
        let points: Vec<Point> = x.into_iter().zip(self.converted(sheet, y, "y")?).map(Into::into).collect();
        let cover =
            Cover::new(&points, if self.is_on_boundary() { self.document.ghost_distance.get() } else { 0.0 });
        Ok((Shape::Scattered { points: Nearest::new(points), values }, Some(cover)))
    }

    /// The column that the case names, or that has this key's name, or the only one besides the `axes`.
    fn chosen_column(&self, sheet: &Spreadsheet, axes: &[usize]) -> Result<usize, InputError> {
        let refuse = |key: &Self, name: &str| {
            let help = match sheet.headings() {
                headings if headings.is_empty() => "it has no header".into(),
                headings => format!("its header reads: {headings}"),
            };
            let help = help + "; choose a column by name or number, as { file = \"data.csv\", column = 2 }";
            key.error(format!("the file has no column `{name}`")).with_help(help)
        };
        if sheet.width() <= axes.len() {
            return Err(self.error(format!(
                "the file needs {} columns, and has {}",
                axes.len() + 1,
                sheet.width()
            )));
        }
        if let Some(key) = self.key("column").given() {
            return match key.text() {
                Ok(name) => sheet.find(name).ok_or_else(|| refuse(&key, name)),
                Err(_) => Ok(key.count(1..=sheet.width())? - 1),
            };
        }
        let others: Vec<usize> = sheet.data_columns().filter(|column| !axes.contains(column)).collect();
        match (sheet.find(self.name()), &others[..]) {
            (Some(column), _) => Ok(column),
            (None, &[only]) if self.is_free(sheet, only) => Ok(only),
            (None, _) => Err(refuse(self, self.name())),
        }
    }

    /// A column that is named for a field is not meant for another one, or for a coordinate.
    fn is_free(&self, sheet: &Spreadsheet, column: usize) -> bool {
        self.siblings().iter().all(|name| sheet.find(name) != Some(column))
    }
}

/// The points may run either way, and one may be repeated to make a jump.
fn table(
    mut points: Vec<f64>,
    mut values: Vec<f64>,
    error: &dyn Fn(usize, &str) -> InputError,
) -> Result<Shape, InputError> {
    if points.first() == points.last() {
        return Err(error(0, "a table needs at least two different points"));
    }
    let falling = points.first() > points.last();
    if let Some(row) = points.windows(2).position(|pair| pair[0] != pair[1] && (pair[0] > pair[1]) != falling)
    {
        return Err(error(row + 1, "the points of a table must be in order, and this one is not"));
    }
    if falling {
        points.reverse();
        values.reverse();
    }
    Ok(Shape::Table { points, values })
}
