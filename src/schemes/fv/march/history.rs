//! The diagnostics of a run against time.

/// A table with a row for the start, the end and some of the steps between.
///
/// Its columns are `time`, `mass`, `entropy` and `minimum`, then the model's own, then `step`.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) names: Vec<String>,
    /// The rows, one after another.
    pub(crate) values: Vec<f64>,
}

impl History {
    /// The names of the columns.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The column of that name.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let column = self.names().position(|known| known == name)?;
        Some(self.values.iter().skip(column).step_by(self.names.len()).copied().collect())
    }

    pub(crate) fn last_row(&self) -> &[f64] {
        &self.values[self.values.len() - self.names.len()..]
    }
}
