//! A coefficient as the user gave it, and its values and derivatives at some points of the mesh.

use super::mesh::Points;
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::{Closure, Local, Profile};
use crate::trusted::expr::{Function, Scratch};

/// The relative step of the differences that stand for the derivatives of a closure: the root of the rounding unit.
const DIFFERENCE_STEP: f64 = 1.5e-8;
/// Where a field is below this part of its largest value, the step is as if it were that large.
const DIFFERENCE_FLOOR: f64 = 1e-4;

/// The time, and the fields site by site.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub names: &'a [String],
    pub values: &'a [f64],
    pub time: f64,
}

/// A function of the coordinates, t and the fields, in that order.
#[derive(Clone)]
pub(super) enum Coefficient {
    /// With its text, and its derivative by each field that it holds.
    Formula {
        text: String,
        value: Box<Function>,
        slopes: Vec<(usize, Function)>,
    },
    /// In the coordinates, or else in t.
    Table {
        profile: Box<Profile>,
        in_time: bool,
    },
    Closure(Closure),
    /// One for each region, and which of them each triangle takes.
    Regions(Vec<Self>, Vec<usize>),
}

impl Coefficient {
    /// The formula, if it is one.
    pub fn text(&self) -> Option<&str> {
        if let Self::Formula { text, .. } = self { Some(text) } else { None }
    }

    /// Whether it may change with the variable at this position, with so many `axes`.
    fn depends_on(&self, variable: usize, axes: usize) -> bool {
        match self {
            Self::Formula { value, .. } => value.depends_on(variable),
            Self::Table { in_time: true, .. } => variable == axes,
            Self::Table { .. } => variable < axes,
            Self::Closure(_) => true,
            Self::Regions(parts, _) => {
                variable < axes || parts.iter().any(|part| part.depends_on(variable, axes))
            }
        }
    }

    pub fn has_closure(&self) -> bool {
        matches!(self, Self::Closure(_))
            || matches!(self, Self::Regions(parts, _) if parts.iter().any(Self::has_closure))
    }

    /// The values at all the `points`.
    pub fn values(&self, points: &Points, state: State) -> Vec<f64> {
        let mut values = vec![0.0; points.len()];
        self.evaluate(None, points, state, &gather(points, state, |_| true), &mut values);
        values
    }

    /// Writes the values, or the derivatives `by` a field, given the `fields` at the points.
    fn evaluate(
        &self,
        by: Option<usize>,
        points: &Points,
        state: State,
        fields: &[Vec<f64>],
        out: &mut [f64],
    ) {
        let time = [state.time];
        let columns = points.coordinates.iter().map(Vec::as_slice).chain([&time[..]]);
        let columns: Vec<&[f64]> = columns.chain(fields.iter().map(Vec::as_slice)).collect();
        if let Some(function) = self.function(by) {
            return function.at_many(&columns, out, &mut Scratch::default());
        }
        let size = by.map_or(0.0, |field| max_norm(&fields[field]));
        let floor = if size > 0.0 { DIFFERENCE_FLOOR * size } else { 1.0 };
        let mut variables = vec![0.0; columns.len()];
        for (index, out) in out.iter_mut().enumerate() {
            variables
                .iter_mut()
                .zip(&columns)
                .for_each(|(value, column)| *value = column[index.min(column.len() - 1)]);
            *out = self.at(by.map(|field| (field, floor)), points, index, state.names, &mut variables);
        }
    }

    fn function(&self, by: Option<usize>) -> Option<&Function> {
        let Self::Formula { value, slopes, .. } = self else { return None };
        by.map_or(Some(&**value), |field| slopes.iter().find(|slope| slope.0 == field).map(|slope| &slope.1))
    }

    /// The value at one point, or the derivative `by` a field, which comes with the least size to assume for it.
    fn at(
        &self,
        by: Option<(usize, f64)>,
        points: &Points,
        index: usize,
        names: &[String],
        variables: &mut [f64],
    ) -> f64 {
        let axes = points.coordinates.len();
        match (self, by) {
            (Self::Formula { .. }, _) => {
                self.function(by.map(|by| by.0)).map_or(0.0, |function| function.at(variables))
            }
            (Self::Table { .. }, Some(_)) => 0.0,
            (Self::Table { profile, in_time }, None) => {
                profile.at(&variables[if *in_time { axes } else { 0 }..])
            }
            (Self::Closure(closure), None) => closure.0(&Local {
                point: points.point(index),
                time: variables[axes],
                names,
                values: &variables[axes + 1..],
            }),
            (Self::Closure(_), Some((field, floor))) => {
                let (before, value) =
                    (self.at(None, points, index, names, variables), variables[axes + 1 + field]);
                let moved = value + DIFFERENCE_STEP * value.abs().max(floor);
                variables[axes + 1 + field] = moved;
                (self.at(None, points, index, names, variables) - before) / (moved - value)
            }
            (Self::Regions(parts, chosen), _) => {
                parts[chosen[points.triangles[index]]].at(by, points, index, names, variables)
            }
        }
    }
}

/// The `wanted` fields at the points. Any other is a single 0.
fn gather(points: &Points, state: State, wanted: impl Fn(usize) -> bool) -> Vec<Vec<f64>> {
    let width = state.names.len();
    let column = |field: usize| {
        let mean =
            |[a, b]: &[usize; 2]| 0.5 * (state.values[a * width + field] + state.values[b * width + field]);
        if wanted(field) { points.sites.iter().map(mean).collect() } else { vec![0.0] }
    };
    (0..width).map(column).collect()
}

/// A coefficient with its last values, which are computed again only if they may have changed.
#[derive(Clone)]
pub(super) struct Sampled {
    pub coefficient: Coefficient,
    /// One for each point, or one for all if it does not vary in space.
    pub values: Vec<f64>,
    /// The derivatives by each field that it depends on.
    pub slopes: Vec<(usize, Vec<f64>)>,
    in_time: bool,
    /// The time of the values, if they can be used again.
    time: Option<f64>,
}

impl Sampled {
    pub fn new(coefficient: Coefficient, points: &Points, fields: usize) -> Self {
        let axes = points.coordinates.len();
        let holds = |variable| coefficient.depends_on(variable, axes);
        let slopes: Vec<_> = (0..fields)
            .filter(|field| holds(axes + 1 + field))
            .map(|field| (field, vec![0.0; points.len()]))
            .collect();
        let count = if slopes.is_empty() && !(0..axes).any(holds) { 1 } else { points.len() };
        let mut sampled =
            Self { in_time: holds(axes), coefficient, values: vec![0.0; count], slopes, time: None };
        if let (Some(function), true) = (sampled.coefficient.function(None), count == 1 && sampled.is_fixed())
        {
            let point = [points.point(0), [0.0; 2]].concat();
            sampled.values[0] = function.at(&point);
        }
        sampled
    }

    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        self.values[index.min(self.values.len() - 1)]
    }

    /// Whether it depends on position alone.
    pub fn is_fixed(&self) -> bool {
        !self.in_time && self.slopes.is_empty()
    }

    /// Its value, if that is the same everywhere and always.
    pub fn constant(&self) -> Option<f64> {
        (self.is_fixed() && self.values.len() == 1 && self.coefficient.text().is_some())
            .then(|| self.values[0])
    }

    pub fn is_zero(&self) -> bool {
        self.constant() == Some(0.0)
    }

    /// Brings the values up to date, and says whether they changed. It fails with the first point whose value is
    /// not finite, or is below `least`.
    pub fn update(&mut self, points: &Points, state: State, least: f64) -> Result<bool, usize> {
        if self.time.is_some_and(|time| !self.in_time || time == state.time) {
            return Ok(false);
        }
        self.time = None;
        let fields = gather(points, state, |field| self.slopes.iter().any(|slope| slope.0 == field));
        self.coefficient.evaluate(None, points, state, &fields, &mut self.values);
        if let Some(index) = self.values.iter().position(|value| !(least..=f64::MAX).contains(value)) {
            return Err(index);
        }
        for (field, slopes) in &mut self.slopes {
            self.coefficient.evaluate(Some(*field), points, state, &fields, slopes);
            // A root has no derivative at 0. Any finite one there leaves the solution as it is.
            slopes.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
        }
        self.time = self.slopes.is_empty().then_some(state.time);
        Ok(true)
    }
}
