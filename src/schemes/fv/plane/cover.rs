//! The part of the plane for which the points of a table hold data.

use std::f64::consts::TAU;

use super::{Point, distance, twice_area};

/// The cover is a polygon with this many sides.
const SIDES: u32 = 32;

/// A convex polygon round some points, about one of their spacings away from them.
#[derive(Clone, Debug)]
pub(crate) struct Cover {
    /// The outward normal of each side, and its largest scalar product with a covered point.
    sides: Vec<(Point, f64)>,
    /// The least and the largest coordinate of the points, along x and along y.
    pub extent: [[f64; 2]; 2],
}

impl Cover {
    /// The cover of at least one point, widened by a further distance, `slack`.
    pub fn new(points: &[Point], slack: f64) -> Self {
        let lines = [0, 1].map(|axis| distinct(points.iter().map(|point| point[axis]).collect()));
        let extent = lines.each_ref().map(|line| [line[0], line[line.len() - 1]]);
        let size = extent.map(|[low, high]| if low < high { high - low } else { 1.0 });
        // The normals are evenly spread once the box of the points is scaled to a square.
        let normals = (0..SIDES).map(|side| (TAU * f64::from(side) / f64::from(SIDES)).sin_cos());
        let normals: Vec<Point> = normals.map(|(sin, cos)| [cos / size[0], sin / size[1]]).collect();
        let outermost = |&normal: &Point| {
            let further = |a: Point, &b: &Point| if dot(normal, b) > dot(normal, a) { b } else { a };
            points.iter().fold(points[0], further)
        };
        let rim: Vec<Point> = normals.iter().map(outermost).collect();
        // Points that fill half of the crossings of their coordinate lines are a grid, or part of one.
        let margins = match lines[0].len().saturating_mul(lines[1].len()) <= 2 * points.len() {
            true => lines.each_ref().map(|line| end_intervals(line)),
            false => [[spacing(points, &rim); 2]; 2],
        };
        let side = |(normal, point): (Point, Point)| {
            let margin = |axis: usize| {
                let rounding = 1e-9 * extent[axis][0].abs().max(extent[axis][1].abs());
                normal[axis].abs() * (margins[axis][usize::from(normal[axis] > 0.0)] + slack + rounding)
            };
            (normal, dot(normal, point) + margin(0) + margin(1))
        };
        Self { sides: normals.into_iter().zip(rim).map(side).collect(), extent }
    }

    pub fn holds(&self, point: Point) -> bool {
        self.sides.iter().all(|&(normal, most)| dot(normal, point) <= most)
    }
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The values in order, without those that differ from the one before by rounding alone.
fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let rounding = 1e-12 * values[0].abs().max(values[values.len() - 1].abs());
    values.dedup_by(|next, kept| *next - *kept <= rounding);
    values
}

fn end_intervals(line: &[f64]) -> [f64; 2] {
    let mut intervals = line.windows(2).map(|pair| pair[1] - pair[0]);
    let first = intervals.next().unwrap_or(0.0);
    [first, intervals.next_back().unwrap_or(first)]
}

/// Twice the mean spacing of scattered points within their `rim`, as they leave gaps by chance; or, if they thin out
/// towards the rim, the longest way from a point of it to a neighbour.
fn spacing(points: &[Point], rim: &[Point]) -> f64 {
    let area = rim.windows(2).map(|pair| twice_area([rim[0], pair[0], pair[1]])).sum::<f64>().abs() / 2.0;
    let to_neighbour = |&from: &Point| {
        points.iter().filter(|&&to| to != from).map(|&to| distance(from, to)).fold(f64::MAX, f64::min)
    };
    rim.iter().map(to_neighbour).fold(2.0 * (area / points.len() as f64).sqrt(), f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_reaches_one_interval_further_along_each_axis_in_any_unit() {
        for unit in [1e-9, 1.0, 1e6] {
            let points = (0..303).map(|k| [f64::from(k / 3) / 100.0 * unit, f64::from(k % 3) / 2.0 * unit]);
            let cover = Cover::new(&points.collect::<Vec<_>>(), 0.0);
            let holds = |[x, y]: Point| cover.holds([x * unit, y * unit]);
            assert!([[-0.009, -0.49], [1.009, 1.49], [0.5, 0.25]].into_iter().all(holds));
            assert!(![[-0.011, 0.5], [1.011, 0.5], [0.5, 1.51], [0.5, -0.51]].into_iter().any(holds));
        }
    }

    #[test]
    fn scattered_points_cover_their_own_shape() {
        let points = (1..4000).map(|k| [0.618_034, 0.414_214].map(|step| (f64::from(k) * step).fract()));
        let cover = Cover::new(&points.filter(|[x, y]| x + y < 1.0).collect::<Vec<_>>(), 0.0);
        assert!([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 0.5]].into_iter().all(|point| cover.holds(point)));
        assert!(!cover.holds([0.6, 0.6]) && !cover.holds([-0.1, 0.5]));
    }
}
