//! Pseudo-arclength continuation of F(x, s) = 0.
//!
//! A point is x followed by s. A step goes along the tangent, and Newton's method returns to the curve within the
//! plane that is normal to that tangent. Those equations stay regular at a fold, where F_x is singular. Lengths and
//! angles are those of the root mean square of the scaled unknowns, together with s.

use super::newton::{Control, Newton};
use super::system::{Homotopy, System};
use crate::schemes::fv::Failure;

/// The first step, and the bounds of the others. The longest changes the unknowns by about their own size.
const FIRST_STEP: f64 = 1e-2;
const LONGEST_STEP: f64 = 0.5;
const SHORTEST_STEP: f64 = 1e-10;
/// A curve that so many attempts have not led to s = 1 is taken to run to infinity.
const ATTEMPTS: usize = 5000;
/// The cosine of the largest turn of the tangent in a step. A larger one may be a jump to another part of the curve.
const STRAIGHT: f64 = 0.95;
/// A turn that steps of this length do not resolve is taken for a corner.
const CORNER_STEP: f64 = 1e-4;
/// The step that leaves a corner is so many times the one that crossed it, so that its start hardly matters.
const PAST_CORNER: f64 = 8.0;
/// The corrector stops at this part of the step. Needing more than so many iterations, it started too far away.
const CORRECTOR_TOLERANCE: f64 = 1e-3;
const CORRECTOR_ITERATIONS: usize = 8;
/// The step in s of the difference quotient for F_s, which steers the iteration but does not move the curve.
const DIFFERENCE: f64 = 1e-7;

/// Replaces `x`, a good guess at s = 0, by a solution at s = 1.
pub(super) fn trace(
    newton: &mut Newton,
    homotopy: &mut dyn Homotopy,
    x: &mut [f64],
    control: Control,
) -> Option<()> {
    homotopy.set_parameter(0.0);
    newton.solve(homotopy, x, control).ok()?;
    let (last, mut point, mut step) = (x.len(), [x, &[0.0][..]].concat(), FIRST_STEP);
    let mut tracer = Tracer { newton, homotopy, weights: Vec::new() };
    tracer.set_weights(&point);
    let mut tangent = tracer.tangent(&point)?;
    for _ in 0..ATTEMPTS {
        step = tracer.damped(&point, &tangent, step);
        if point[last] + step * tangent[last] >= 1.0 {
            step = (1.0 - point[last]) / tangent[last];
            x.copy_from_slice(&along(&point, &tangent, step)[..last]);
            tracer.homotopy.set_parameter(1.0);
            if tracer.newton.solve(tracer.homotopy, x, control).is_ok() {
                return Some(());
            }
        } else if let Some(next) = tracer.advance(&point, &tangent, step) {
            (point, tangent) = next;
            tracer.set_weights(&point);
            tangent = tracer.unit(tangent);
            step = (2.0 * step).min(LONGEST_STEP);
            continue;
        }
        step /= 2.0;
        if step < SHORTEST_STEP || point[last] < 0.0 {
            break;
        }
    }
    None
}

fn along(point: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    point.iter().zip(direction).map(|(point, direction)| point + length * direction).collect()
}

fn reversed(direction: &[f64]) -> Vec<f64> {
    direction.iter().map(|value| -value).collect()
}

/// A point on the curve, and the unit tangent that leads on from it.
type Advance = (Vec<f64>, Vec<f64>);

struct Tracer<'a> {
    newton: &'a mut Newton,
    homotopy: &'a mut dyn Homotopy,
    /// Those of the inner product, at the last point on the curve.
    weights: Vec<f64>,
}

impl Tracer<'_> {
    fn set_weights(&mut self, point: &[f64]) {
        let (x, size) = (&point[..point.len() - 1], (point.len() - 1) as f64);
        let weight = |row| (size.sqrt() * self.homotopy.scale(x, row)).recip();
        self.weights = (0..x.len()).map(weight).chain([1.0]).collect();
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.weights).map(|((a, b), weight)| (a * weight) * (b * weight)).sum()
    }

    fn unit(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let length = self.dot(&vector, &vector).sqrt();
        vector.iter_mut().for_each(|value| *value /= length);
        vector
    }

    /// The part of a step that the system allows.
    fn damped(&self, point: &[f64], direction: &[f64], step: f64) -> f64 {
        let last = point.len() - 1;
        let correction: Vec<f64> = direction[..last].iter().map(|value| -step * value).collect();
        step * self.homotopy.damping(&point[..last], &correction)
    }

    /// The unit null vector of (F_x, F_s) along which s rises.
    fn tangent(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let slope = factorise(self.homotopy, point).ok()?;
        let tangent = self.unit([reversed(&slope), vec![1.0]].concat());
        tangent.iter().all(|value| value.is_finite()).then_some(tangent)
    }

    fn advance(&mut self, point: &[f64], tangent: &[f64], step: f64) -> Option<Advance> {
        match self.predict_and_correct(point, tangent, step) {
            Some(next) if self.dot(&next.1, tangent) >= STRAIGHT => Some(next),
            _ if step <= CORNER_STEP => self.turn_corner(&along(point, tangent, step), tangent, step),
            _ => None,
        }
    }

    fn predict_and_correct(&mut self, point: &[f64], direction: &[f64], step: f64) -> Option<Advance> {
        let predicted = along(point, direction, step);
        let normal =
            direction.iter().zip(&self.weights).map(|(value, weight)| value * weight * weight).collect();
        let corrector =
            &mut Corrector { homotopy: self.homotopy, predicted: &predicted, normal, slope: Vec::new() };
        let control =
            Control { tolerance: CORRECTOR_TOLERANCE * step, iterations: CORRECTOR_ITERATIONS, halvings: 0 };
        let mut corrected = predicted.clone();
        self.newton.solve(corrector, &mut corrected, control).ok()?;
        let moved = along(&corrected, &predicted, -1.0);
        if self.dot(&moved, &moved).sqrt() > step / 2.0 || corrected[point.len() - 1] >= 1.0 {
            return None;
        }
        let tangent = self.tangent(&corrected)?;
        Some((corrected, if self.dot(&tangent, direction) < 0.0 { reversed(&tangent) } else { tangent }))
    }

    /// Where F has a kink the curve has a corner, of any angle. The Jacobian just `beyond` it gives the line on which
    /// the curve leaves. One way along that line stays on the new smooth piece, and the other returns to the old.
    fn turn_corner(&mut self, beyond: &[f64], arriving: &[f64], step: f64) -> Option<Advance> {
        let line = self.tangent(beyond)?;
        [reversed(&line), line].into_iter().find_map(|leaving| {
            let next = self.predict_and_correct(beyond, &leaving, PAST_CORNER * step)?;
            (self.dot(&next.1, &leaving) > self.dot(&next.1, arriving).abs().max(STRAIGHT)).then_some(next)
        })
    }
}

/// Factorises F_x at a point, and returns F_x^-1 F_s.
fn factorise(homotopy: &mut dyn Homotopy, point: &[f64]) -> Result<Vec<f64>, Failure> {
    let (x, s) = (&point[..point.len() - 1], point[point.len() - 1]);
    let (mut slope, mut residual) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    homotopy.set_parameter(s - DIFFERENCE);
    homotopy.residual(x, &mut slope)?;
    homotopy.set_parameter(s);
    homotopy.residual(x, &mut residual)?;
    slope.iter_mut().zip(residual).for_each(|(before, here)| *before = (here - *before) / DIFFERENCE);
    homotopy.factorise(x)?;
    homotopy.solve(&mut slope)?;
    Ok(slope)
}

/// F(x, s) = 0 and normal . (point - predicted) = 0. Block elimination solves it with the homotopy's own factors.
struct Corrector<'a> {
    homotopy: &'a mut dyn Homotopy,
    predicted: &'a [f64],
    normal: Vec<f64>,
    /// F_x^-1 F_s.
    slope: Vec<f64>,
}

impl Corrector<'_> {
    /// The place of s in a point.
    fn last(&self) -> usize {
        self.predicted.len() - 1
    }

    fn along_normal(&self, vector: &[f64]) -> f64 {
        self.normal.iter().zip(vector).map(|(normal, value)| normal * value).sum()
    }
}

impl System for Corrector<'_> {
    fn residual(&mut self, point: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let last = self.last();
        residual[last] = self.along_normal(&along(point, self.predicted, -1.0));
        self.homotopy.set_parameter(point[last]);
        self.homotopy.residual(&point[..last], &mut residual[..last])
    }

    fn factorise(&mut self, point: &[f64]) -> Result<(), Failure> {
        self.slope = factorise(self.homotopy, point)?;
        Ok(())
    }

    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        let last = self.last();
        let left = self.homotopy.solve(&mut vector[..last])?;
        let ds = (vector[last] - self.along_normal(&vector[..last]))
            / (self.normal[last] - self.along_normal(&self.slope));
        vector.iter_mut().zip(&self.slope).for_each(|(value, slope)| *value -= ds * slope);
        vector[last] = ds;
        Ok(left)
    }

    fn scale(&self, point: &[f64], row: usize) -> f64 {
        if row == self.last() { 1.0 } else { self.homotopy.scale(&point[..self.last()], row) }
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        if row == self.last() { failure } else { self.homotopy.locate(row, failure) }
    }

    fn damping(&self, point: &[f64], correction: &[f64]) -> f64 {
        self.homotopy.damping(&point[..self.last()], &correction[..self.last()])
    }
}
