//! Newton's method, with damping, on pieces that adapt as it goes.

use super::collocation::{Factors, Step};
use super::iterate::largest;
use super::mesh::{FINE, ROUGH};
use super::{FloatModel, Iterate};

/// How to run Newton's method.
#[derive(Clone, Copy, Debug)]
pub(super) struct Newton {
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

/// Where and why a search stopped short.
#[derive(Clone, Debug)]
pub(super) struct Stall {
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

const SMALLEST_DAMPING: f64 = 1e-5;
/// The factor by which a step must shrink if it uses the derivative at an earlier iterate.
const REUSE: f64 = 3e-3;
/// Steps below this size that stop shrinking are rounding noise.
const NOISE: f64 = 1e-5;
/// The finest resolution that is asked of an iterate before it has converged, when its noise is not known.
const UNCONVERGED: f64 = 1e-8;

impl Newton {
    /// From a good start to a solution that is ready for a proof.
    pub(super) const FINISH: Self = Self {
        damping: Damping::Forbidden,
        iterations: 30,
        tolerance: Some(FINE),
        accuracy: 1e-9,
        frozen_steps: 0,
    };
    /// From a prediction to a point on a path.
    pub(super) const CORRECT: Self =
        Self { iterations: 8, tolerance: Some(ROUGH), accuracy: 1e-4, ..Self::FINISH };
    /// From a guess, with whole steps.
    pub(super) const PLAIN: Self = Self { damping: Damping::None, iterations: 30, ..Self::CORRECT };
    /// From a poor guess.
    pub(super) const DAMPED: Self = Self { damping: Damping::Halving, iterations: 80, ..Self::CORRECT };

    /// The solution, and the number of steps to it.
    pub(super) fn run(self, model: &FloatModel, mut iterate: Iterate) -> Result<(Iterate, usize), Stall> {
        let (mut steps, mut previous, mut damping) = (0, f64::INFINITY, 1.0f64);
        let (mut residual, mut halvings, is_linear) = (model.residual(&iterate), 0, model.is_linear());
        let mut earlier: Option<(Factors, Scales)> = None;
        loop {
            let stall = |cause| Err(Stall { cause, iterate: iterate.clone() });
            if !is_finite(&residual) {
                return stall(Cause::Undefined);
            }
            if steps == self.iterations || model.is_exhausted() {
                return stall(Cause::Diverged);
            }
            // The factors of an earlier step will do while the steps shrink fast.
            let reused = earlier.take().and_then(|(factors, scales)| {
                let step = factors.solve(&residual);
                (scales.norm(&step) < REUSE * previous).then_some((step, factors))
            });
            let (mut step, factors) = reused.unwrap_or_else(|| {
                let factors = Factors::new(&model.linearise(&iterate, iterate.modes()));
                (factors.solve(&residual), factors)
            });
            if steps < self.frozen_steps {
                step.numbers.fill(0.0);
            }
            let target = iterate.moved(&step, -1.0);
            if !target.is_finite() || step.heads.len() < iterate.pieces.len() {
                return stall(Cause::Singular);
            }
            let scales = Scales::of(model, &iterate, &target);
            let size = scales.norm(&step);
            let converged = is_linear
                || steps >= self.frozen_steps
                    && (size <= self.accuracy || size < NOISE && size > previous / 2.0);

            // A step that the pieces cannot hold is taken again on shorter ones.
            let is_near = is_linear || size < ROUGH.sqrt();
            let marked = self.tolerance.map_or_else(Vec::new, |fine| match converged {
                true => final_marks(model, &factors, &target, &step, fine),
                false => marks(
                    model,
                    &target,
                    &step,
                    fine.max(if is_near { 100.0 * size * size } else { 100.0 * ROUGH }).max(UNCONVERGED),
                ),
            });
            if marked.contains(&true) {
                // A correction as large as the solution has left the path, and is not worth resolving.
                if self.damping == Damping::Forbidden && !is_linear && size > 0.5 && halvings >= 2 {
                    return stall(Cause::Diverged);
                }
                halvings += 1;
                iterate = match if is_near && !is_linear { &target } else { &iterate }.halved(&marked) {
                    Ok(finer) => finer,
                    Err(position) => {
                        return Err(Stall { cause: Cause::Unresolved(position), iterate: target });
                    }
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
                    self.damping == Damping::Halving && steps >= self.frozen_steps && size > NOISE;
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

/// The pieces on which `target`, or a spike of the `step` to it, is not resolved to `tolerance`.
fn marks(model: &FloatModel, target: &Iterate, step: &Step, tolerance: f64) -> Vec<bool> {
    let has_layer = |(spikes, scales): (&nalgebra::DVector<f64>, Vec<f64>)| {
        spikes.iter().zip(scales).any(|(spike, scale)| spike.abs() > tolerance * scale)
    };
    let layers = step.spikes.iter().zip(model.scales(target)).map(has_layer);
    layers.zip(target.unresolved(model, tolerance)).map(|(layer, coarse)| layer || coarse).collect()
}

/// The same for a solution. No halving can take it below its rounding noise, which one more step measures.
fn final_marks(
    model: &FloatModel,
    factors: &Factors,
    target: &Iterate,
    step: &Step,
    tolerance: f64,
) -> Vec<bool> {
    let marked = marks(model, target, step, tolerance);
    if !marked.contains(&true) || marks(model, target, step, NOISE).contains(&true) {
        return marked;
    }
    let next = factors.solve(&model.residual(target));
    let high_modes = |(head, scales): (&nalgebra::DMatrix<f64>, Vec<f64>)| {
        largest(
            head.column_iter()
                .zip(scales)
                .map(|(series, scale)| series.rows_range(series.len() / 2..).amax() / scale),
        )
    };
    let noise = largest(next.heads.iter().zip(model.scales(target)).map(high_modes));
    marks(model, target, step, tolerance.max(5.0 * noise))
}

fn is_finite(residual: &Step) -> bool {
    residual.heads.iter().flatten().chain(&residual.numbers).all(|value| value.is_finite())
}

/// Fields that one step has taken down to rounding level are zero; they would never converge relative to themselves.
fn without_noise(mut iterate: Iterate, before: &Iterate) -> Iterate {
    let size = |iterate: &Iterate| largest(iterate.field_sizes(|_| true));
    if size(&iterate) < 1e-13 * size(before) {
        iterate.pieces.iter_mut().for_each(|piece| piece.fill(0.0));
    }
    iterate
}

/// The sizes against which steps in the fields on each piece, and in the scalars, are measured.
pub(super) struct Scales {
    fields: Vec<Vec<f64>>,
    scalars: Vec<f64>,
}

impl Scales {
    pub(super) fn of(model: &FloatModel, a: &Iterate, b: &Iterate) -> Self {
        let larger = |a: &[f64], b: &[f64]| -> Vec<f64> {
            a.iter().zip(b).map(|(a, b)| a.abs().max(b.abs())).collect()
        };
        let is_zero = |iterate: &Iterate| largest(iterate.field_sizes(|_| true)) == 0.0;
        let [from_a, from_b] =
            [if is_zero(a) { b } else { a }, if is_zero(b) { a } else { b }].map(|own| model.scales(own));
        let (fields, mut scalars): (Vec<_>, _) =
            (from_a.iter().zip(&from_b).map(|(a, b)| larger(a, b)).collect(), larger(&a.scalars, &b.scalars));
        // What is zero but for rounding is measured against the other unknowns.
        let least = 1e-8
            * fields[0].iter().copied().fold(f64::INFINITY, f64::min).max(largest(scalars.iter().copied()));
        scalars.iter_mut().for_each(|scale| *scale = scale.max(least));
        Self { fields, scalars }
    }

    /// The root mean square, over the fields and the scalars, of the relative size of a step.
    pub(super) fn norm(&self, step: &Step) -> f64 {
        let of_field = |field| {
            largest(
                step.heads
                    .iter()
                    .zip(&self.fields)
                    .map(|(head, scales)| head.column(field).lp_norm(1) / scales[field]),
            )
        };
        let of_scalars =
            step.numbers.iter().zip(&self.scalars).map(|(step, scale)| largest([step.abs() / scale]));
        let sizes: Vec<_> = (0..self.fields[0].len()).map(of_field).chain(of_scalars).collect();
        let most = largest(sizes.iter().copied()).max(f64::MIN_POSITIVE);
        if most.is_finite() {
            most * (sizes.iter().map(|size| (size / most).powi(2)).sum::<f64>() / sizes.len() as f64).sqrt()
        } else {
            most
        }
    }
}
