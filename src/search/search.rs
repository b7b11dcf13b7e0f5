//! Choosing the pieces, the modes, the weight and the precision of a proof.

use std::sync::Arc;

use rug::Rational;

use super::diagnosis::{ISOLATE_IT, NOT_ISOLATED, singularity_or, unresolved};
use super::mesh::FINE;
use super::polish::Lifter;
use super::steering::{Obstacle, expected_gains};
use super::{FloatModel, Iterate, Options};
use crate::trusted::bvp::{Problem, Shape};
use crate::trusted::interval::Decimal;
use crate::trusted::proof::{Bounds, Discretisation, Draft, Frame, NotProved, Rejection, Segment, System};

/// The digits aimed at when none are asked for. A proof with fewer is still a proof.
pub(super) const DEFAULT_DIGITS: u32 = 16;
/// The fewest modes that are chosen.
const LEAST_MODES: usize = 32;
/// Values of `K ln(nu)` to try, in order: with chosen modes, and with given ones.
pub(super) const WEIGHTS: [&[f64]; 2] = [&[16.0, 25.0], &[12.0, 7.0, 18.0, 4.0, 25.0, 2.0]];

/// What is fixed while the pieces of a proof are chosen.
pub(super) struct Search<'a> {
    pub(super) model: FloatModel<'a>,
    pub(super) lifter: Lifter,
    lifted_model: FloatModel<'a>,
    pub(super) options: &'a Options,
    /// The digits that approximations are made for.
    pub(super) digits: u32,
    system: Arc<System>,
}

impl<'a> Search<'a> {
    pub(super) fn new(problem: &'a Problem, options: &'a Options, digits: u32) -> Self {
        let digits = digits.clamp(DEFAULT_DIGITS, Options::DIGIT_LIMIT + 15);
        let precision = ((f64::from(digits + 22) * std::f64::consts::LOG2_10) as u32).next_multiple_of(64);
        Self {
            model: FloatModel::new(problem),
            lifter: Lifter::new(problem),
            lifted_model: FloatModel::of(problem, &problem.reduction().lifted),
            options,
            digits,
            system: System::new(problem.reduction(), precision),
        }
    }

    /// The modes at which the decay that the pieces were chosen for reaches the digits.
    pub(super) fn modes(&self) -> usize {
        self.options
            .modes
            .unwrap_or((LEAST_MODES * (self.digits + 6) as usize).div_ceil(DEFAULT_DIGITS as usize + 6))
    }

    /// The frame on the pieces of `iterate`, where `modes ln(nu)` is about `weight`.
    pub(super) fn frame(
        &self,
        iterate: &Iterate,
        modes: usize,
        weight: f64,
    ) -> Result<Arc<Frame>, NotProved> {
        let exact = |value: f64| {
            Rational::from_f64(value).and_then(|value| Decimal::exactly(&value)).unwrap_or_default()
        };
        let excess = ((weight / modes as f64).exp() - 1.0).min(2.0);
        let unit = 2f64.powi(excess.log2().floor() as i32 - 2);
        let nu = exact(1.0 + (excess / unit).round() * unit);
        let cuts = iterate.cuts.iter().copied().map(exact).collect();
        Frame::new(&self.system, Discretisation { cuts, modes, nu, precision: self.system.precision() })
            .map_err(|reason| NotProved::new(reason).with_advice("ask for fewer digits or modes"))
    }

    /// `solution` on pieces that resolve the lifted fields too, and on which a proof should contract by `gain`.
    pub(super) fn prepare(&self, mut solution: Iterate, gain: f64) -> Result<Iterate, NotProved> {
        let problem = self.model.problem;
        if let Some(modes) = self.options.modes {
            let lifted = &problem.reduction().lifted;
            let shape = Shape { pieces: 1, fields: lifted.fields, scalars: lifted.scalars };
            Discretisation::check_size(shape, modes, 1).map_err(NotProved::new)?;
            return Ok(solution.resampled(&[0.0, 1.0], modes));
        }
        let nu = (WEIGHTS[0][0] / self.modes() as f64).exp();
        loop {
            let lifted = self.lifter.lift(&solution);
            let gains = expected_gains(&self.lifted_model, &lifted, self.modes(), nu);
            let marked: Vec<_> = lifted
                .unresolved(FINE)
                .iter()
                .zip(gains)
                .map(|(&coarse, own)| coarse || own > gain)
                .collect();
            if !marked.contains(&true) {
                return Ok(solution);
            }
            solution = self.halve(&solution, &marked)?;
        }
    }

    pub(super) fn halve(&self, solution: &Iterate, marked: &[bool]) -> Result<Iterate, NotProved> {
        let problem = self.model.problem;
        let halved = solution.halved(marked, self.model.most_pieces());
        halved.map_err(|position| singularity_or(problem, solution, unresolved(problem, solution, position)))
    }

    /// The relative accuracy to which approximations are polished.
    pub(super) fn accuracy(&self) -> f64 {
        10f64.powi(-(self.digits as i32) - 13)
    }

    /// Verifies `draft` with one weight after another, as long as that may help.
    pub(super) fn verify(
        &self,
        solution: &Iterate,
        draft: &Draft,
        sizes: &[f64],
    ) -> Result<Result<(Segment, Bounds), Obstacle>, NotProved> {
        let longest = draft.terms[0].fields.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let modes = self.options.modes.unwrap_or(longest.max(LEAST_MODES));
        let mut first = None;
        for &weight in WEIGHTS[usize::from(self.options.modes.is_some())] {
            match Segment::verify(
                self.model.problem.reduction(),
                &self.frame(solution, modes, weight)?,
                draft.clone(),
            ) {
                Ok(verified) => return Ok(Ok(verified)),
                Err(Rejection::Other(reason)) => {
                    return Err(NotProved::new(reason).with_advice("try other starting values"));
                }
                Err(Rejection::NoContraction(bounds)) => {
                    let obstacle = first.get_or_insert_with(|| Obstacle::of(&bounds, sizes));
                    if self.options.modes.is_none()
                        && !matches!(obstacle, Obstacle::Gain { local: false, .. })
                    {
                        break;
                    }
                }
            }
        }
        Ok(Err(first.unwrap_or(Obstacle::Singular)))
    }

    /// The refusal for an obstacle that will not go away.
    pub(super) fn refusal(&self, solution: &Iterate, obstacle: &Obstacle) -> NotProved {
        let refusal = match (obstacle, self.options.modes) {
            (Obstacle::Singular, _) => NotProved::new(NOT_ISOLATED).with_advice(ISOLATE_IT),
            (_, Some(modes)) => NotProved::new(format!("{modes} modes on one piece are too few for a contraction"))
                .with_advice("ask for more modes, or let the program choose them"),
            (Obstacle::Gain { .. }, None) => {
                NotProved::new("the bound on the derivative stays above 1 on the finest pieces tried")
                    .with_advice("the problem may be too stiff or too ill-conditioned: try milder parameters or a shorter domain")
            }
            (Obstacle::Residual(_), None) => {
                NotProved::new("the residual stays too large beside the nonlinear terms, or a condition is not smooth there")
                    .with_advice("the solution may be at or near a fold or a bifurcation, or not isolated: move the parameters")
            }
        };
        singularity_or(
            self.model.problem,
            solution,
            refusal.within("an approximate solution was found, but not verified"),
        )
    }
}
