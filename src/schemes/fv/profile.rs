//! Data that vary in space or in time: a number, a formula or a table.

use std::ops::RangeInclusive;

use super::plane::Cover;
use super::{Nearest, brief, interpolate, quadrature};
use crate::trusted::expr::Function;
use crate::trusted::input::{InputError, Text};

/// A function of a few named variables, which remembers where the user wrote it.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    shape: Shape,
    variables: Vec<String>,
    place: Option<Text>,
    /// The least value allowed, and the word for a value that is allowed.
    floor: (f64, &'static str),
    /// Where a table in two variables has data.
    cover: Option<Cover>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Constant(f64),
    Formula(Function),
    /// Piecewise linear in the first variable.
    Table {
        points: Vec<f64>,
        values: Vec<f64>,
    },
    /// The value at the nearest point, in the first two variables.
    Scattered {
        points: Nearest,
        values: Vec<f64>,
    },
}

impl From<f64> for Profile {
    fn from(value: f64) -> Self {
        Self {
            shape: Shape::Constant(value),
            variables: Vec::new(),
            place: None,
            floor: (f64::MIN, "finite"),
            cover: None,
        }
    }
}

impl Profile {
    pub fn new(shape: Shape, variables: &[&str], place: Text) -> Self {
        let variables = variables.iter().map(|&name| name.into()).collect();
        Self { shape, variables, place: Some(place), ..Self::from(0.0) }
    }

    /// Makes the checked methods refuse a negative value.
    pub fn non_negative(self) -> Self {
        Self { floor: (0.0, "finite and not negative"), ..self }
    }

    /// Makes the checked methods refuse a value that is not positive.
    pub fn positive(self) -> Self {
        Self { floor: (f64::MIN_POSITIVE, "finite and positive"), ..self }
    }

    /// Makes the checked methods refuse a point outside a `cover`.
    pub fn within(self, cover: Option<Cover>) -> Self {
        Self { cover, ..self }
    }

    /// The value, unchecked: for use inside a step.
    #[inline]
    pub fn at(&self, variables: &[f64]) -> f64 {
        match &self.shape {
            Shape::Constant(value) => *value,
            Shape::Formula(function) => function.at(variables),
            Shape::Table { points, values } => interpolate(points, values, variables[0]),
            Shape::Scattered { points, values } => values[points.to([variables[0], variables[1]]).0],
        }
    }

    /// Whether the value may change with the variable at this position.
    pub fn depends_on(&self, variable: usize) -> bool {
        match &self.shape {
            Shape::Constant(_) => false,
            Shape::Formula(function) => function.depends_on(variable),
            Shape::Table { .. } => variable == 0,
            Shape::Scattered { .. } => variable < 2,
        }
    }

    /// The value, which must be finite, of the right sign and within the reach of a table.
    pub fn checked(&self, variables: &[f64]) -> Result<f64, InputError> {
        let (value, (floor, allowed)) = (self.at(variables), self.floor);
        let missed = self.cover.as_ref().filter(|cover| !cover.holds([variables[0], variables[1]]));
        let fault = if missed.is_some() || !self.reach().contains(variables.first().unwrap_or(&0.0)) {
            "the table has no data".to_owned()
        } else if !(floor..=f64::MAX).contains(&value) {
            format!("this must be {allowed}, but is {}", brief(value))
        } else {
            return Ok(value);
        };
        let names = self.variables.iter().zip(variables);
        let point: Vec<String> = names.map(|(name, value)| format!("{name} = {}", brief(*value))).collect();
        let message = format!("{fault} at {}", point.join(", "));
        let help = missed.map(|cover| {
            let [[left, right], [bottom, top]] = cover.extent.map(|ends| ends.map(brief));
            format!("a table must cover the domain, and this one spans x from {left} to {right} and y from {bottom} to {top}")
        });
        let error =
            self.place.as_ref().map_or_else(|| InputError::new(&message), |place| place.error(&message));
        Err(error.with_help(help))
    }

    /// The checked values of a function of one variable.
    pub fn at_points(&self, points: &[f64]) -> Result<Vec<f64>, InputError> {
        points.iter().map(|&x| self.checked(&[x])).collect()
    }

    /// The checked values of a function of two variables.
    pub fn at_pairs(&self, points: &[[f64; 2]]) -> Result<Vec<f64>, InputError> {
        points.iter().map(|point| self.checked(point)).collect()
    }

    /// The checked means of a function of one variable between successive `faces`, by Gauss's three points.
    pub fn means(&self, faces: &[f64]) -> Result<Vec<f64>, InputError> {
        let mean = |cell: &[f64]| {
            let mut fault = None;
            let mean = quadrature::mean(cell[0], cell[1], |x| {
                self.checked(&[x]).map_err(|e| fault = Some(e)).unwrap_or(0.0)
            });
            fault.map_or(Ok(mean), Err)
        };
        faces.windows(2).map(mean).collect()
    }

    /// A table reaches one of its end intervals beyond each end, so that values at cell centres will do.
    fn reach(&self) -> RangeInclusive<f64> {
        match &self.shape {
            Shape::Table { points, .. } => {
                let last = points.len() - 1;
                2.0 * points[0] - points[1]..=2.0 * points[last] - points[last - 1]
            }
            _ => f64::NEG_INFINITY..=f64::INFINITY,
        }
    }
}
