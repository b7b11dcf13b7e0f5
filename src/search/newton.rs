//! Newton's method, with damping, on pieces that adapt as it goes.

use super::mesh::{FINE, ROUGH};
use super::{FloatModel, Iterate};
use crate::trusted::proof::{Factors, Step};

/// How to run Newton's method.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Newton {
    pub(super) damping: Damping,
    pub(super) iterations: usize,
    /// The resolution that the solution must have; with `None` the pieces stay as they are.
    pub(super) tolerance: Option<f64>,
    /// The size of the step, relative to the iterate, at which it ends.
    pub(super) accuracy: f64,
    /// The first so many steps leave the scalars alone. For an eigenvalue that is inverse iteration.
    pub(super) frozen_steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Damping {
    /// Whole steps, shortened only to stay where the equations are defined.
    None,
    /// Steps are halved until the next correction is smaller (Deuflhard's natural monotonicity test).
    Halving,
    /// Whole steps that must shrink fast, so that the solution found is the one near the start.
    Forbidden,
}

/// Where and why Newton's method stopped short.
#[derive(Clone, Debug)]
pub(crate) struct Stall {
    pub(super) cause: Cause,
    pub(super) iterate: Iterate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    /// The equations are not finite at the iterate.
    Undefined,
    Singular,
    Diverged,
    /// The pieces cannot be made short enough near this position.
    Unresolved(f64),
}

/// The work, as the model counts it, that one run may do: a few seconds.
const WORK_LIMIT: f64 = 4e10;
const SMALLEST_DAMPING: f64 = 1e-5;
/// The factor by which a step must shrink if it uses the derivative at an earlier iterate.
const REUSE: f64 = 3e-3;

impl Newton {
    /// From a good start to a solution that is ready for a proof.
    pub(crate) const FINISH: Self = Self {
        damping: Damping::Forbidden,
        iterations: 12,
        tolerance: Some(FINE),
        accuracy: 1e-9,
        frozen_steps: 0,
    };
    /// From a prediction to a point on a path.
    pub(super) const CORRECT: Self =
        Self { iterations: 7, tolerance: Some(ROUGH), accuracy: 1e-4, ..Self::FINISH };
    /// From a guess, with whole steps.
    pub(super) const PLAIN: Self = Self { damping: Damping::None, iterations: 30, ..Self::CORRECT };
    /// From a poor guess.
    pub(crate) const DAMPED: Self = Self { damping: Damping::Halving, iterations: 80, ..Self::CORRECT };

    /// The solution, and the number of steps to it.
    pub(crate) fn run(self, model: &FloatModel<'_>, mut iterate: Iterate) -> Result<(Iterate, usize), Stall> {
        let work_limit = model.work.get() + WORK_LIMIT;
        let (mut steps, mut previous, mut damping) = (0, f64::INFINITY, 1.0f64);
        let (mut residual, mut halvings) = (model.residual(&iterate), 0);
        let mut earlier: Option<(Factors, Scales)> = None;
        loop {
            let stall = |cause| Err(Stall { cause, iterate: iterate.clone() });
            if !is_finite(&residual) {
                return stall(Cause::Undefined);
            }
            if steps == self.iterations || model.work.get() > work_limit {
                return stall(Cause::Diverged);
            }
            // The factors of an earlier step will do while the steps shrink fast.
            let reused = earlier.take().and_then(|(factors, scales)| {
                let step = factors.solve(&residual);
                (scales.norm(&step) < REUSE * previous).then_some((step, factors))
            });
            let (mut step, factors) = reused.unwrap_or_else(|| {
                let factors = Factors::new(&model.linearise(&iterate));
                (factors.solve(&residual), factors)
            });
            if steps < self.frozen_steps {
                step.numbers.fill(0.0);
            }
            let target = iterate.moved(&step, -1.0);
            if !target.is_finite() {
                return stall(Cause::Singular);
            }
            let scales = Scales::of(&iterate, &target);
            let size = scales.norm(&step);
            // Near rounding level the steps stop shrinking.
            let converged = steps >= self.frozen_steps
                && (size <= self.accuracy || (size < 1e-5 && size > previous / 2.0));

            // A step that the pieces cannot hold is taken again on shorter ones.
            let tolerance =
                self.tolerance.map(|fine| if size < ROUGH.sqrt() { fine } else { fine.max(100.0 * ROUGH) });
            if let Some(marked) = tolerance
                .map(|tolerance| target.unresolved(tolerance))
                .filter(|marked| marked.contains(&true))
            {
                // A correction as large as the solution has left the path, and is not worth resolving.
                if self.damping == Damping::Forbidden && size > 0.5 && halvings >= 2 {
                    return stall(Cause::Diverged);
                }
                halvings += 1;
                let from = if size < ROUGH.sqrt() { &target } else { &iterate };
                iterate = match from.halved(&marked, model.most_pieces()) {
                    Ok(finer) => finer,
                    Err(position) => return stall(Cause::Unresolved(position)),
                };
                (residual, previous) = (model.residual(&iterate), f64::INFINITY);
                continue;
            }
            if converged {
                return Ok((target, steps));
            }
            if self.damping == Damping::Forbidden && size > previous / 2.0 {
                return stall(Cause::Diverged);
            }

            damping = if self.damping == Damping::Halving { (4.0 * damping).min(1.0) } else { 1.0 };
            (iterate, residual) = loop {
                let candidate = without_noise(iterate.moved(&step, -damping), &iterate);
                let residual = model.residual(&candidate);
                let must_shrink =
                    self.damping == Damping::Halving && steps >= self.frozen_steps && size > 1e-5;
                let shrinks = || scales.norm(&factors.solve(&residual)) <= (1.0 - damping / 4.0) * size;
                if is_finite(&residual) && (!must_shrink || shrinks()) {
                    break (candidate, residual);
                }
                damping /= 2.0;
                if damping < SMALLEST_DAMPING || self.damping == Damping::Forbidden {
                    return stall(Cause::Diverged);
                }
            };
            (steps, previous, earlier) = (steps + 1, size, Some((factors, scales)));
        }
    }
}

fn is_finite(residual: &Step) -> bool {
    residual.heads.iter().flatten().chain(&residual.numbers).all(|value| value.is_finite())
}

/// Fields that one step has taken down to rounding level are zero; they would never converge relative to themselves.
fn without_noise(mut iterate: Iterate, before: &Iterate) -> Iterate {
    let largest = |iterate: &Iterate| iterate.field_scales(0.0).into_iter().fold(0.0, f64::max);
    if largest(&iterate) < 1e-13 * largest(before) {
        iterate.pieces.iter_mut().for_each(|piece| piece.fill(0.0));
    }
    iterate
}

/// The sizes against which steps in the fields and the scalars are measured.
struct Scales {
    fields: Vec<f64>,
    scalars: Vec<f64>,
}

impl Scales {
    fn of(a: &Iterate, b: &Iterate) -> Self {
        let larger = |a: &[f64], b: &[f64]| -> Vec<f64> {
            a.iter().zip(b).map(|(a, b)| a.abs().max(b.abs())).collect()
        };
        let (mut fields, mut scalars) =
            (larger(&a.field_scales(0.0), &b.field_scales(0.0)), larger(&a.scalars, &b.scalars));
        // What is zero but for rounding is measured against the largest unknown.
        let least = 1e-8 * fields.iter().chain(&scalars).copied().fold(0.0, f64::max);
        fields.iter_mut().chain(&mut scalars).for_each(|scale| *scale = scale.max(least));
        Self { fields, scalars }
    }

    /// The root mean square, over the fields and the scalars, of the relative size of a step.
    fn norm(&self, step: &Step) -> f64 {
        let of_field =
            |field| step.heads.iter().map(|head| head.column(field).lp_norm(1)).fold(0.0, f64::max);
        let sizes = (0..self.fields.len()).map(of_field).chain(step.numbers.iter().copied());
        let sum: f64 = sizes
            .zip(self.fields.iter().chain(&self.scalars))
            .map(|(size, scale)| (size / scale).powi(2))
            .sum();
        if is_finite(step) {
            (sum / (self.fields.len() + self.scalars.len()) as f64).sqrt()
        } else {
            f64::INFINITY
        }
    }
}
