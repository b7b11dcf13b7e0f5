//! Errors: against an exact solution, and between the solutions on two meshes.

use crate::schemes::case::Reader;
use crate::schemes::fv::{Nearest, Solution, Support, interpolate, quadrature};
use crate::trusted::expr::Function;
use crate::trusted::input::InputError;

/// Three sizes of an error. The integrals use the [weights](Solution::weights) of the points.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Norms {
    /// The integral of its absolute value.
    pub l1: f64,
    /// The root of the integral of its square.
    pub l2: f64,
    /// Its largest absolute value.
    pub max: f64,
}

impl Norms {
    pub(crate) fn between(values: &[f64], reference: &[f64], weights: &[f64]) -> Self {
        let errors = || values.iter().zip(reference).map(|(value, reference)| (value - reference).abs());
        let integral =
            |power| errors().zip(weights).map(|(error, weight)| weight * error.powi(power)).sum::<f64>();
        Self { l1: integral(1), l2: integral(2).sqrt(), max: errors().max_by(f64::total_cmp).unwrap_or(0.0) }
    }
}

impl Solution {
    /// How far a field is from the same field of a solution on a `finer` mesh, if both have it.
    ///
    /// On an interval the finer field is interpolated linearly. In the plane, each point takes the value of
    /// the finer point that it coincides with, or else the mean of those to which it is the nearest.
    pub fn difference(&self, finer: &Self, field: &str) -> Option<Norms> {
        let (values, fine) = (self.field(field)?, finer.field(field)?);
        let reference = match (&self.support, &finer.support) {
            (Support::Line { stretch }, Support::Line { stretch: other }) => {
                self.x().iter().map(|x| interpolate(finer.x(), fine, x * (other / stretch))).collect()
            }
            _ => self.restrict(finer, fine)?,
        };
        Some(Norms::between(values, &reference, self.weights()))
    }

    fn restrict(&self, finer: &Self, values: &[f64]) -> Option<Vec<f64>> {
        let points = |on: &Self| Some(on.x().iter().zip(on.y()?).map(|(&x, &y)| [x, y]).collect::<Vec<_>>());
        let (coarse, fine) = (points(self)?, points(finer)?);
        let (coarse_tree, fine_tree) =
            (Nearest::new(coarse.iter().copied()), Nearest::new(fine.iter().copied()));
        let mut sums = vec![(0.0, 0.0); coarse.len()];
        for ((&point, value), weight) in fine.iter().zip(values).zip(finer.weights()) {
            let sum = &mut sums[coarse_tree.to(point).0];
            *sum = (sum.0 + weight * value, sum.1 + weight);
        }
        let value = |(&point, (integral, area)): (&[f64; 2], (f64, f64))| match fine_tree.to(point) {
            (_, distance) if area > 0.0 && distance > 1e-9 * area.sqrt() => integral / area,
            (nearest, _) => values[nearest],
        };
        Some(coarse.iter().zip(sums).map(value).collect())
    }
}

/// The `[exact]` section.
pub(super) struct Exact {
    /// Functions of the coordinates and then of t.
    formulas: Vec<(String, Function)>,
    /// Whether the values are compared with means over the cells of an interval.
    means: bool,
}

impl Exact {
    pub fn read(case: &Reader, start: &Solution, end: f64) -> Result<Self, InputError> {
        let variables: Vec<&str> =
            start.coordinates.iter().map(|axis| axis.name.as_str()).chain(["t"]).collect();
        let means = start.y().is_none() && case.key("exact.means").or("false").flag()?;
        let mut exact = Self { formulas: Vec::new(), means };
        for (name, _) in start.fields() {
            let Some(key) = case.key("exact").key(name).given() else { continue };
            let formula = key.function(&variables)?;
            let values = exact.sample(&formula, start, if end.is_finite() { end } else { 1.0 });
            if let Some(place) =
                values.iter().position(|value| !value.is_finite()).and_then(|point| start.position(point))
            {
                return Err(key.error(format!("this is not finite at {place}, at the end of the run")));
            }
            exact.formulas.push((name.into(), formula));
        }
        Ok(exact)
    }

    /// The exact values of a field, if it has a formula.
    pub fn values(&self, field: &str, solution: &Solution, time: f64) -> Option<Vec<f64>> {
        self.formulas
            .iter()
            .find(|(name, _)| name == field)
            .map(|(_, formula)| self.sample(formula, solution, time))
    }

    pub fn errors(&self, solution: &Solution, time: f64) -> Vec<(String, Norms)> {
        let error = |(name, values): (&str, &[f64])| {
            Some((
                name.into(),
                Norms::between(values, &self.values(name, solution, time)?, solution.weights()),
            ))
        };
        solution.fields().filter_map(error).collect()
    }

    fn sample(&self, formula: &Function, solution: &Solution, time: f64) -> Vec<f64> {
        let value = |(point, (&x, width)): (usize, (&f64, &f64))| match solution.y() {
            Some(y) => formula.at(&[x, y[point], time]),
            None if self.means => {
                quadrature::mean(x - width / 2.0, x + width / 2.0, |x| formula.at(&[x, time]))
            }
            None => formula.at(&[x, time]),
        };
        solution.x().iter().zip(solution.weights()).enumerate().map(value).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::schemes::fv::plane::{Grid, PlaneMesh};

    /// x^2 + y on the cells or the nodes of a grid of the unit square.
    fn sampled(cells: usize, on_nodes: bool) -> Solution {
        let mesh = Arc::new(PlaneMesh::Grid(Grid::uniform([0.0, 1.0], [0.0, 1.0], [cells; 2]).unwrap()));
        let count = (cells + usize::from(on_nodes)).pow(2);
        let values: Vec<f64> = mesh.value_points(count).iter().map(|[x, y]| x * x + y).collect();
        Solution::on_plane(&mesh, vec![1.0 / count as f64; count]).with("u", values)
    }

    #[test]
    fn a_finer_grid_is_averaged_over_cells_and_sampled_at_nodes() {
        // The mean of x^2 at two points 1/16 on either side of a centre exceeds its value there by 1/256.
        let cells = sampled(4, false).difference(&sampled(8, false), "u").unwrap();
        assert_eq!([cells.l1, cells.l2, cells.max], [1.0 / 256.0; 3]);
        assert_eq!(sampled(4, true).difference(&sampled(8, true), "u").unwrap().max, 0.0);
    }
}
