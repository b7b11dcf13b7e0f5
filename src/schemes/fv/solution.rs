//! A state as its user sees it: named fields on the points of a mesh.

use std::sync::Arc;

use super::plane::PlaneMesh;
use super::{Line, brief};

/// Named fields on a mesh, each with one value at each of its points.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) support: Support,
    /// The name and the values of each coordinate.
    pub(crate) coordinates: Vec<Field>,
    pub(crate) fields: Vec<Field>,
    weights: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Support {
    /// An interval. Solutions on two meshes are compared at equal values of x / `stretch`.
    Line {
        stretch: f64,
    },
    Plane(Arc<PlaneMesh>),
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// The name in tables and formulas.
    pub name: String,
    /// The text on a plot's axis, with any unit.
    pub label: String,
    pub values: Vec<f64>,
}

impl Field {
    fn new(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), label: name.into(), values }
    }
}

impl Solution {
    /// No fields yet, on increasing points `x` that each stand for a length in `weights`.
    pub(crate) fn on_points(x: Vec<f64>, weights: Vec<f64>) -> Self {
        Self {
            support: Support::Line { stretch: 1.0 },
            coordinates: vec![Field::new("x", x)],
            fields: Vec::new(),
            weights,
        }
    }

    pub(crate) fn on_cells(line: &Line) -> Self {
        Self::on_points(line.centres().to_vec(), line.widths().to_vec())
    }

    pub(crate) fn on_faces(line: &Line) -> Self {
        Self::on_points(line.faces().to_vec(), line.gaps())
    }

    /// No fields yet, on the nodes or the cells of a mesh, whichever are as many as their areas, `weights`.
    pub(crate) fn on_plane(mesh: &Arc<PlaneMesh>, weights: Vec<f64>) -> Self {
        let (x, y) = mesh.value_points(weights.len()).into_iter().map(|[x, y]| (x, y)).unzip();
        let coordinates = vec![Field::new("x", x), Field::new("y", y)];
        Self { support: Support::Plane(mesh.clone()), coordinates, fields: Vec::new(), weights }
    }

    /// Says that the domain is (0, `length`), and that its length is one of the unknowns.
    pub(crate) fn of_length(self, length: f64) -> Self {
        Self { support: Support::Line { stretch: length }, ..self }
    }

    pub(crate) fn with(mut self, name: &str, values: impl Into<Vec<f64>>) -> Self {
        let values = values.into();
        assert_eq!(values.len(), self.weights.len(), "`{name}` needs one value at each point");
        self.fields.push(Field::new(name, values));
        self
    }

    /// Sets the axis text of the field added last or, before any, of x.
    pub(crate) fn labelled(mut self, label: &str) -> Self {
        self.fields.last_mut().unwrap_or(&mut self.coordinates[0]).label = label.into();
        self
    }

    /// The x coordinate of each point.
    pub fn x(&self) -> &[f64] {
        &self.coordinates[0].values
    }

    /// The y coordinate of each point, in two dimensions.
    pub fn y(&self) -> Option<&[f64]> {
        self.coordinates.get(1).map(|y| y.values.as_slice())
    }

    /// The length or area that each point stands for in an integral.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The values of the field of that name.
    pub fn field(&self, name: &str) -> Option<&[f64]> {
        self.fields().find(|field| field.0 == name).map(|field| field.1)
    }

    /// The name and the values of each field.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.fields.iter().map(|field| (field.name.as_str(), field.values.as_slice()))
    }

    /// The field and the point of the first value that is not finite.
    pub(crate) fn first_not_finite(&self) -> Option<(&str, usize)> {
        self.fields()
            .find_map(|(name, values)| Some((name, values.iter().position(|value| !value.is_finite())?)))
    }

    /// Where a point is, in words.
    pub(crate) fn position(&self, point: usize) -> Option<String> {
        let part = |axis: &Field| Some(format!("{} = {}", axis.name, brief(*axis.values.get(point)?)));
        Some(self.coordinates.iter().map(part).collect::<Option<Vec<_>>>()?.join(", "))
    }
}
