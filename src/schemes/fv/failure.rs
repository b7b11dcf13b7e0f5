//! Why a step could not be taken, and where.

use std::fmt;

/// A blow-up or a failed solve: its cause, and the time, cell and equation at which it happened.
#[derive(Clone, Debug)]
pub struct Failure(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    cause: String,
    equation: Option<String>,
    cell: Option<usize>,
    position: Option<String>,
    time: Option<f64>,
}

impl Failure {
    /// A scheme gives the cause, the equation and the cell; the time loop adds the time and the position.
    #[cold]
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    /// Names the equation by its unknown.
    pub(crate) fn in_equation(mut self, unknown: &str) -> Self {
        self.0.equation = Some(unknown.into());
        self
    }

    /// Names the cell, by its place among the points of the scheme's [`Solution`](super::Solution).
    pub(crate) fn in_cell(mut self, cell: usize) -> Self {
        self.0.cell = Some(cell);
        self
    }

    /// Turns the row that a linear solver gave as its cell into the cell that the row belongs to, if any.
    pub(crate) fn map_cell(mut self, cell: impl FnOnce(usize) -> Option<usize>) -> Self {
        self.0.cell = self.0.cell.and_then(cell);
        self
    }

    /// Passes the failure of a linear solver to `locate`, with the row that it gave as its cell.
    pub(crate) fn at_row(self, locate: impl FnOnce(usize, Self) -> Self) -> Self {
        locate(self.cell().unwrap_or(0), self)
    }

    /// Says what was being done, if it was not a time step.
    pub(crate) fn during(mut self, task: &str) -> Self {
        self.0.cause = format!("in {task}: {}", self.0.cause);
        self
    }

    pub(super) fn located(mut self, time: f64, position: Option<String>) -> Self {
        (self.0.time, self.0.position) = (Some(time), position);
        self
    }

    /// The time at the start of the step that failed.
    pub fn time(&self) -> Option<f64> {
        self.0.time
    }

    /// The cell, counted from 0.
    pub fn cell(&self) -> Option<usize> {
        self.0.cell
    }

    /// The unknown whose equation failed.
    pub fn equation(&self) -> Option<&str> {
        self.0.equation.as_deref()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { cause, equation, cell, position, time } = &*self.0;
        let position = position.as_ref().map_or(String::new(), |position| format!(" ({position})"));
        let place = [
            time.map(|time| format!("at t = {}", brief(time))),
            cell.map(|cell| format!("in cell {cell}{position}")),
            equation.as_ref().map(|unknown| format!("in the equation for {unknown}")),
        ];
        let place: Vec<String> = place.into_iter().flatten().collect();
        if place.is_empty() { f.write_str(cause) } else { write!(f, "{}: {cause}", place.join(", ")) }
    }
}

impl std::error::Error for Failure {}

/// A number to six digits, for a message.
pub(crate) fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}
