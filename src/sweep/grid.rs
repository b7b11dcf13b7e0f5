//! The points of a sweep.

use rug::Rational;

use crate::certify::Subject;
use crate::trusted::expr::{Formula, Function, exact_constant, number_text};
use crate::trusted::input::{InputError, Text};

/// The most points in a sweep.
const POINT_LIMIT: usize = 1_000_000;

/// The values of one parameter.
pub(crate) struct Axis {
    pub(super) name: Text,
    /// Exact, as formulas.
    pub(super) values: Vec<String>,
}

impl Axis {
    /// Reads `A,B,C`, or `A..B/COUNT` for equally spaced values with both ends.
    pub(crate) fn parse(name: Text, list: &Text) -> Result<Self, InputError> {
        let Some((from, rest)) = list.split_range()? else {
            let (mut values, mut rest) = (Vec::new(), list.clone());
            while let Some((value, after)) = rest.split_once(",") {
                values.push(value);
                rest = after;
            }
            let check = |value: Text| Formula::parse(value).map(|formula| formula.as_str().trim().to_owned());
            return Ok(Self {
                name,
                values: values.into_iter().chain([rest]).map(check).collect::<Result<_, _>>()?,
            });
        };
        let (to, count) = rest
            .rsplit_once("/")
            .ok_or_else(|| rest.error("a range needs its number of values, as in 0..0.7/50"))?;
        let steps =
            count.as_str().trim().parse::<usize>().ok().filter(|count| (2..=POINT_LIMIT).contains(count));
        let steps = steps.ok_or_else(|| {
            count.error(format!("the number of values must be a whole number from 2 to {POINT_LIMIT}"))
        })? - 1;
        let exact = |end: Text| {
            let formula = Formula::parse(end)?;
            let short = exact_constant(&formula, 53)?
                .0
                .filter(|value| value.numer().significant_bits() + value.denom().significant_bits() < 2000);
            short.ok_or_else(|| {
                formula.text().error("the end of a range must be a decimal or a fraction of ordinary length")
            })
        };
        let (from, to) = (exact(from)?, exact(to)?);
        let value =
            |step: usize| number_text(&(Rational::from(&to - &from) * Rational::from((step, steps)) + &from));
        Ok(Self { name, values: (0..=steps).map(value).collect() })
    }

    fn setting(&self, index: usize) -> (Text, Formula) {
        let formula = Formula::standalone("--grid", &self.values[index])
            .expect("each value was parsed, or written by us");
        (self.name.clone(), formula)
    }
}

/// Every combination of the values of some axes. Points are numbered with the last axis varying fastest. A *row* runs
/// along the longest axis, where neighbours are nearest.
pub(crate) struct Grid {
    pub(super) axes: Vec<Axis>,
    pub(super) row_axis: usize,
}

impl Grid {
    /// Checks the names, and the first and last value of each axis, against `subject`.
    pub(crate) fn new(
        subject: &Subject,
        given: impl Iterator<Item = Result<Axis, InputError>>,
    ) -> Result<Self, InputError> {
        let (mut axes, mut names, mut points) = (Vec::new(), Vec::new(), 1usize);
        for axis in given {
            let mut axis = axis?;
            points = points.saturating_mul(axis.values.len());
            if points > POINT_LIMIT {
                return Err(InputError::new(format!(
                    "the grid has more than the limit of {POINT_LIMIT} points"
                )));
            }
            subject.with(vec![axis.setting(axis.values.len() - 1)])?;
            let name = subject.with(vec![axis.setting(0)])?.statement().parameter(&axis.name)?;
            if names.contains(&name) {
                return Err(axis.name.error(format!("`{name}` has two grids")));
            }
            axis.name = Text::standalone("--grid", &name);
            names.push(name);
            axes.push(axis);
        }
        let grid =
            Self { row_axis: (0..axes.len()).max_by_key(|&axis| axes[axis].values.len()).unwrap_or(0), axes };
        subject.with(grid.values(0)).map(|_| grid)
    }

    pub(super) fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The difference between the numbers of neighbours along an axis.
    pub(super) fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(|axis| axis.values.len()).product()
    }

    /// The place of a point along an axis.
    pub(super) fn place(&self, point: usize, axis: usize) -> usize {
        point / self.stride(axis) % self.axes[axis].values.len()
    }

    /// The first point of the line through `point` along an axis.
    pub(super) fn line_start(&self, point: usize, axis: usize) -> usize {
        point - self.place(point, axis) * self.stride(axis)
    }

    /// The point that comes at this turn when the rows are walked one after another.
    pub(super) fn in_turn(&self, turn: usize) -> usize {
        let (length, stride) = (self.axes[self.row_axis].values.len(), self.stride(self.row_axis));
        let (row, place) = (turn / length, turn % length);
        (row / stride * length + place) * stride + row % stride
    }

    pub(super) fn values(&self, point: usize) -> Vec<(Text, Formula)> {
        self.axes.iter().enumerate().map(|(index, axis)| axis.setting(self.place(point, index))).collect()
    }

    /// The name and the text of each value at a point.
    pub(super) fn texts(&self, point: usize) -> impl Iterator<Item = (&str, &str)> {
        self.axes
            .iter()
            .enumerate()
            .map(move |(index, axis)| (axis.name.as_str(), &*axis.values[self.place(point, index)]))
    }

    /// The nearest doubles to the values of an axis; NaN for one that is not a plain number.
    pub(super) fn numbers(&self, axis: usize) -> Vec<f64> {
        let number = |index| {
            Function::constant(&self.axes[axis].setting(index).1, &Default::default()).unwrap_or(f64::NAN)
        };
        (0..self.axes[axis].values.len()).map(number).collect()
    }
}
