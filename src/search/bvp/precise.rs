//! Newton's method with its linear algebra in many digits, for a problem that amplifies more than doubles can bear.

use rayon::prelude::*;
use rug::Float;

use super::assistant::{FloatHints, refine_columns};
use super::conditions::Unknown;
use super::elimination::Elimination;
use super::iterate::largest;
use super::polish::{Polished, Polisher};
use super::{FloatModel, Iterate};
use crate::trusted::chebyshev::{Matrix, Model};
use crate::trusted::interval::BigInterval;
use crate::trusted::proof::Centre;

const MOST_STEPS: usize = 30;

impl Polisher {
    /// Polishes an iterate on pieces that are not stiff. It need not be near the solution in the directions that doubles cannot see.
    pub(super) fn polish_precisely(
        &self,
        model: &FloatModel,
        iterate: &Iterate,
        pin: &BigInterval,
    ) -> Polished {
        let (mut centre, mut previous, mut has_converged) = (self.centre(iterate, pin), f64::INFINITY, false);
        for count in 0..MOST_STEPS {
            let Some(size) = self.precise_step(&mut centre, &iterate.cuts, pin) else { break };
            has_converged = size * (size / previous).clamp(if count == 0 { 1.0 } else { 0.0 }, 1.0)
                <= 0.1f64.powi(self.plan.digits as i32 + 8);
            // A step that small needs no other after it, but for the residual that the next one removes.
            if has_converged && size < 1e-9 || count >= 3 && size > previous {
                break;
            }
            previous = size;
        }
        let (floats, none) = (super::polish::in_floats(&centre, &iterate.cuts), vec![0.0; iterate.fields()]);
        let excess = centre
            .fields
            .iter()
            .zip(model.scales(&floats))
            .map(|(fields, scales)| self.excess(fields, &none, &none, &[], &scales))
            .collect();
        Polished { centre, excess, has_converged }
    }

    /// Takes one step, and gives its size relative to the centre.
    fn precise_step(&self, centre: &mut Centre, cuts: &[f64], pin: &BigInterval) -> Option<f64> {
        let (space, hints) = (self.frame.space, FloatHints::new(&self.frame, centre));
        let (fields, amplitudes) =
            (self.frame.system.fields(), centre.fields.len() * self.frame.system.fields());
        // On each piece the solutions for the amplitudes and the scalars, and last one for the residual.
        let solutions = |piece: usize| {
            let mut equations = self.frame.linearise(centre, piece, true);
            let mut basis =
                hints.full_basis(piece, &equations.jacobian).filter(|basis| basis.fast.is_empty())?;
            equations
                .jacobian
                .iter_mut()
                .zip(equations.residual)
                .for_each(|(row, residual)| row.push(residual));
            basis.columns.iter_mut().for_each(|row| row.push(Model::default()));
            refine_columns(self.frame.linear, &mut basis, &equations.jacobian);
            Some(basis.columns)
        };
        let solutions: Vec<Matrix> =
            (0..centre.fields.len()).into_par_iter().map(solutions).collect::<Option<_>>()?;

        let float = |value: &BigInterval| Float::with_val(space.working_precision(), value.centre());
        let mut right: Vec<_> =
            self.conditions_at(0, centre, cuts, pin).iter().map(|value| -float(value)).collect();
        let slopes = self.conditions_at(1, centre, cuts, pin).iter().map(float).collect();
        let mut entries = Vec::new();
        for (row, unknown, slope) in self.conditions.gradient(
            cuts,
            fields,
            slopes,
            [1, -1].map(|sign| Float::with_val(space.working_precision(), sign)),
        ) {
            match unknown {
                Unknown::Scalar(scalar) => entries.push((row, amplitudes + scalar, slope)),
                Unknown::End { piece, side, field } => {
                    let end =
                        |model| float(&space.end(model, side).enclosure(space.working_precision())) * &slope;
                    let (particular, others) = solutions[piece][field].split_last()?;
                    right[row] -= end(particular);
                    let column = |own: usize| {
                        if own < fields { piece * fields + own } else { amplitudes + own - fields }
                    };
                    entries
                        .extend(others.iter().enumerate().map(|(own, model)| (row, column(own), end(model))));
                }
            }
        }
        let solved = Elimination::new(entries, &vec![1.0; amplitudes + centre.scalars.len()]).solve(right);
        let solved: Vec<_> = solved
            .iter()
            .map(|value| value.is_finite().then(|| space.constant(&BigInterval::around(value, value.prec()))))
            .collect::<Option<_>>()?;

        let (mut steps, sizes) = (vec![0.0f64; fields], |centre: &Centre, field: usize| {
            largest(centre.fields.iter().map(|own| own[field].norm().get()))
        });
        for (piece, (own, columns)) in centre.fields.iter_mut().zip(&solutions).enumerate() {
            let factors = || {
                solved[piece * fields..][..fields].iter().chain(&solved[amplitudes..]).chain([space.one()])
            };
            for (field, (model, row)) in own.iter_mut().zip(columns).enumerate() {
                let step = space.dot(factors().zip(row).map(|(factor, column)| (1, factor, column)));
                steps[field] = largest([steps[field], step.norm().get()]);
                *model = space.sum(model, &step).polynomial();
            }
        }
        centre
            .scalars
            .iter_mut()
            .zip(&solved[amplitudes..])
            .for_each(|(scalar, step)| *scalar = space.sum(scalar, step).polynomial());
        Some(largest(
            steps.iter().enumerate().map(|(field, step)| step / sizes(centre, field).max(f64::MIN_POSITIVE)),
        ))
        .filter(|size| size.is_finite())
    }
}
