//! From a solution in floats to one with many digits, and from that to decimals.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use rug::Rational;

use super::collocation::{Factors, PieceFactors, Slope, Step, integrated};
use super::conditions::{Conditions, Unknown, jumps, unknown};
use super::iterate::{SEARCH_MODES, largest};
use super::march::{Stride, march};
use super::newton::Scales;
use super::policy::Plan;
use super::start::left_values;
use super::{FloatModel, Iterate, Stall};
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::Model;
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Approximation, Centre, Discretisation, Frame};

const MOST_STEPS: usize = 80;
/// What is not resolved may be this much above the accuracy before a piece is halved.
const LEEWAY: f64 = 1e4;

/// Newton's method with residuals in many digits, and a derivative in floats.
pub(super) struct Polisher {
    pub(super) frame: Arc<Frame>,
    pub(super) conditions: Conditions,
    pub(super) discretisation: Discretisation,
    pub(super) plan: Plan,
}

pub(super) struct Polished {
    pub(super) centre: Centre,
    /// For each piece, what is not resolved, relative to what may be.
    pub(super) excess: Vec<f64>,
    pub(super) has_converged: bool,
}

impl Polisher {
    pub(super) fn new(system: &Arc<System>, plan: Plan) -> Self {
        let discretisation = plan.discretisation(system);
        let frame = Frame::new(system, &discretisation);
        Self {
            conditions: Conditions::new(system, &[], frame.space.working_precision()),
            frame,
            discretisation,
            plan,
        }
    }

    fn modes(&self) -> usize {
        self.discretisation.modes
    }

    pub(super) fn centre(&self, iterate: &Iterate, pin: &BigInterval) -> Centre {
        let space = self.frame.space;
        let piece = |piece: &DMatrix<f64>| {
            piece.column_iter().map(|series| space.series([([0; 3], series.as_slice().to_vec())])).collect()
        };
        Centre {
            cuts: iterate.cuts.iter().map(|&cut| Rational::from_f64(cut).unwrap_or_default()).collect(),
            fields: iterate.pieces.iter().map(piece).collect(),
            scalars: iterate.scalars.iter().map(|&scalar| space.number(scalar)).collect(),
            free: self.frame.system.names.free.iter().map(|_| space.constant(pin)).collect(),
        }
    }

    /// The value of an unknown of the conditions.
    pub(super) fn value(&self, centre: &Centre, unknown: Unknown) -> BigInterval {
        let space = self.frame.space;
        match unknown {
            Unknown::End { piece, side, field } => {
                space.end(&centre.fields[piece][field], side).enclosure(space.working_precision())
            }
            Unknown::Scalar(scalar) => centre.scalars[scalar].enclosure(space.working_precision()),
        }
    }

    /// The conditions with the joins inside the regions (order 0), or the derivatives of the former (order 1).
    pub(super) fn conditions_at(
        &self,
        order: usize,
        centre: &Centre,
        cuts: &[f64],
        pin: &BigInterval,
    ) -> Vec<BigInterval> {
        let mut values = self.conditions.formulas[order].evaluate(|symbol| {
            unknown(cuts, symbol).map_or_else(|| pin.clone(), |own| self.value(centre, own))
        });
        values.extend(
            jumps(cuts, self.frame.system.fields(), |own| self.value(centre, own)).take_while(|_| order == 0),
        );
        values
    }

    /// The integrated residual on a piece, rounded; and the radius of each of its fields.
    fn head(&self, centre: &Centre, piece: usize) -> (DMatrix<f64>, Vec<f64>) {
        let residual = self.frame.linearise(centre, piece, false).residual;
        let padded =
            |own: &Model| own.doubles(&[]).into_iter().chain(std::iter::repeat(0.0)).take(self.modes() + 2);
        let rates =
            DMatrix::from_iterator(self.modes() + 2, residual.len(), residual.iter().flat_map(padded));
        (
            integrated(&DMatrix::zeros(self.modes(), residual.len()), &rates),
            residual.iter().map(|own| own.radius().get()).collect(),
        )
    }

    fn subtract(&self, models: &mut [Model], steps: &[f64]) {
        let space = self.frame.space;
        for (step, model) in steps.chunks(steps.len() / models.len()).zip(models) {
            *model = space.difference(model, &space.series([([0; 3], step.to_vec())])).polynomial();
        }
    }

    /// What is not resolved on a piece, relative to what may be: the last modes and the `spikes` of its fields, and the `radii` of
    /// its residual, which its own rates damp.
    pub(super) fn excess(
        &self,
        fields: &[Model],
        spikes: &[f64],
        radii: &[f64],
        slopes: &[Slope],
        scales: &[f64],
    ) -> f64 {
        let of_field = |(field, model): (usize, &Model)| {
            let drive = slopes.iter().filter(|slope| slope.row == field && slope.column < scales.len());
            let drive: f64 = drive
                .map(|slope| slope.coefficients.iter().map(|c| c.abs()).sum::<f64>() * scales[slope.column])
                .sum();
            let tail = largest(model.doubles(&[]).into_iter().skip(self.modes() - 2).map(f64::abs));
            largest([
                tail / scales[field],
                spikes[field].abs() / scales[field],
                radii[field] / (scales[field] + drive),
            ])
        };
        largest(fields.iter().enumerate().map(of_field)) / (LEEWAY * self.plan.accuracy())
    }

    /// Polishes a solution of `model` until the steps are below the accuracy, or stop shrinking.
    pub(super) fn polish(&self, model: &FloatModel, iterate: &Iterate, pin: &BigInterval) -> Polished {
        let (mut centre, scales) = (self.centre(iterate, pin), Scales::of(model, iterate, iterate));
        let mut linearisation = model.linearise(iterate, self.modes());
        let (mut factors, mut is_fresh) = (Factors::new(&linearisation), true);
        let (mut previous, mut excess, mut has_converged) = (f64::INFINITY, Vec::new(), false);
        for _ in 0..MOST_STEPS {
            let (heads, radii): (_, Vec<_>) =
                (0..centre.fields.len()).into_par_iter().map(|piece| self.head(&centre, piece)).unzip();
            let numbers =
                self.conditions_at(0, &centre, &iterate.cuts, pin).iter().map(Enclosure::mid).collect();
            let mut step = factors.solve(&Step { heads, numbers, ..Step::default() });
            let size =
                if step.heads.len() == centre.fields.len() { scales.norm(&step) } else { f64::INFINITY };
            if size < previous {
                centre
                    .fields
                    .iter_mut()
                    .zip(&step.heads)
                    .for_each(|(fields, head)| self.subtract(fields, head.as_slice()));
                step.numbers
                    .iter()
                    .enumerate()
                    .for_each(|(scalar, step)| self.subtract(&mut centre.scalars[scalar..=scalar], &[*step]));
            } else {
                step.spikes = vec![DVector::zeros(iterate.fields()); radii.len()];
            }
            let of_piece = |piece: usize| {
                self.excess(
                    &centre.fields[piece],
                    step.spikes[piece].as_slice(),
                    &radii[piece],
                    &linearisation.slopes[piece],
                    &linearisation.sizes[piece],
                )
            };
            excess = (0..radii.len()).map(of_piece).collect();
            // The next step will be smaller by about the same factor again, but not by more than rounding allows.
            has_converged = size
                * if previous.is_finite() { (size / previous).clamp(1e-12, 1.0) } else { 1.0 }
                <= LEEWAY.sqrt() * self.plan.accuracy();
            // A residual that is not enclosed well says too little for another step.
            if has_converged
                || size >= previous && is_fresh
                || !size.is_finite()
                || largest(excess.iter().copied()) * self.plan.accuracy() > 1e-14
            {
                has_converged |= size.min(previous) <= 1e6 * self.plan.accuracy();
                break;
            }
            is_fresh = size > 1e-3 * previous;
            if is_fresh {
                linearisation = model.linearise(&in_floats(&centre, &iterate.cuts), self.modes());
                factors = Factors::new(&linearisation);
            }
            previous = previous.min(size);
        }
        Polished { centre, excess, has_converged }
    }

    /// Integrates an initial value problem in many digits. Each piece is found in floats from where the last one truly ends.
    pub(super) fn integrate(&self, model: &FloatModel, start: &Iterate) -> Result<(Iterate, Centre), Stall> {
        let (space, pin) = (self.frame.space, BigInterval::around(model.pin, 64));
        let mut values = self.initial_values(model, start, &pin);
        let mut fields = Vec::new();
        let mut pass_on = |stride: &Stride| {
            let piece = self.polish_stride(stride, &values, &pin)?;
            values = piece.iter().map(|field| space.end(field, 1)).collect();
            fields.push(piece);
            Some(values.iter().map(|value| value.range().mid()).collect())
        };
        let iterate = march(model, left_values(start), &[], self.plan.may_be_stiff(), &mut pass_on)?.iterate;
        let centre =
            Centre { fields, ..self.centre(&Iterate { pieces: Vec::new(), ..iterate.clone() }, &pin) };
        Ok((iterate, centre))
    }

    fn initial_values(&self, model: &FloatModel, start: &Iterate, pin: &BigInterval) -> Vec<Model> {
        let values = left_values(start);
        let (rows, matrix) = model.initial_rows(&values);
        let point = Iterate {
            cuts: vec![0.0, 1.0],
            pieces: vec![DMatrix::from_row_slice(1, values.len(), &values)],
            scalars: Vec::new(),
        };
        let (mut centre, factors) = (self.centre(&point, pin), matrix.lu());
        for _ in 0..=self.plan.residual_digits() / 10 {
            let all = self.conditions_at(0, &centre, &point.cuts, pin);
            let step =
                factors.solve(&DVector::from_iterator(rows.len(), rows.iter().map(|&row| all[row].mid())));
            step.iter().for_each(|step| self.subtract(&mut centre.fields[0], step.as_slice()));
        }
        centre.fields.swap_remove(0)
    }

    /// The fields on one piece that start at `values`, if they are resolved.
    fn polish_stride(&self, stride: &Stride, values: &[Model], pin: &BigInterval) -> Option<Vec<Model>> {
        let (space, mut centre) = (self.frame.space, self.centre(&stride.piece, pin));
        let factors = PieceFactors::new(self.modes(), &stride.slopes, &stride.scales, &[], false);
        let mut previous = 1.0f64;
        for _ in 0..MOST_STEPS {
            let gap = |(field, value): (&Model, _)| {
                space.difference(&space.end(field, 0), value).doubles(&[]).first().copied().unwrap_or(0.0)
            };
            let ((head, radii), gaps): (_, Vec<_>) =
                (self.head(&centre, 0), centre.fields[0].iter().zip(values).map(gap).collect());
            let (step, spikes) = factors.whole(factors.particular(&head), gaps.iter());
            self.subtract(&mut centre.fields[0], step.as_slice());
            let size = largest(
                step.column_iter().zip(&stride.scales).map(|(series, scale)| series.lp_norm(1) / scale),
            );
            if size * (size / previous).max(1e-12) <= self.plan.accuracy() || size > previous / 2.0 {
                let excess =
                    self.excess(&centre.fields[0], spikes.as_slice(), &radii, &stride.slopes, &stride.scales);
                return (excess <= 1.0 && size.is_finite()).then(|| centre.fields.swap_remove(0));
            }
            previous = size;
        }
        None
    }

    /// Rounds each field of each piece, and each scalar, to the digits of its entry in `sizes`, which is shaped like the centre.
    pub(super) fn in_decimals(&self, centre: &Centre, sizes: &Centre) -> Approximation {
        let size = |model: &Model| model.norm().get();
        let most = largest(sizes.fields.iter().flatten().chain(&sizes.scalars).map(size));
        let series = |model: &Model, own: &Model, floor: f64| {
            let place = size(own).max(floor * most).clamp(1e-300, 1e300).log10().ceil() as i32
                - self.plan.residual_digits() as i32
                - 3;
            let mut decimals: Vec<_> =
                model.coefficients([0; 3]).take(self.modes()).map(|c| Decimal::near(&c, place)).collect();
            decimals
                .truncate(decimals.iter().rposition(|decimal| !decimal.is_zero()).map_or(0, |last| last + 1));
            decimals
        };
        let piece = |piece: usize| {
            // Near a singular end what is tiny may be a divisor.
            let floor = if self.frame.system.zones == [None; 2] { 1e-25 } else { 0.0 };
            centre.fields[piece]
                .iter()
                .zip(&sizes.fields[piece])
                .map(|(model, own)| series(model, own, floor))
                .collect()
        };
        Approximation {
            fields: (0..centre.fields.len()).into_par_iter().map(piece).collect(),
            scalars: centre
                .scalars
                .iter()
                .zip(&sizes.scalars)
                .map(|(model, own)| series(model, own, 0.0).pop().unwrap_or_default())
                .collect(),
        }
    }

    /// The discretisation of some terms on the pieces of `centre`.
    pub(super) fn discretisation_of(&self, centre: &Centre, terms: &[Approximation]) -> Discretisation {
        let cuts = centre.cuts.iter().map(|cut| Decimal::exactly(cut).unwrap_or_default()).collect();
        let longest =
            terms.iter().flat_map(|term| term.fields.iter().flatten()).map(Vec::len).max().unwrap_or(0);
        // The verifier keeps twice the modes, and a sharp basis needs them even where the centre does not.
        let modes = if self.plan.may_be_stiff() { longest.max(self.modes() * 3 / 4) } else { self.modes() };
        Discretisation { cuts, modes, ..self.discretisation.clone() }
    }
}

/// A centre at one point of the parameters, rounded.
pub(super) fn in_floats(centre: &Centre, cuts: &[f64]) -> Iterate {
    let padded =
        |model: &Model, modes| model.doubles(&[]).into_iter().chain(std::iter::repeat(0.0)).take(modes);
    let piece = |fields: &Vec<Model>| {
        DMatrix::from_iterator(
            SEARCH_MODES,
            fields.len(),
            fields.iter().flat_map(|field| padded(field, SEARCH_MODES)),
        )
    };
    Iterate {
        cuts: cuts.to_vec(),
        pieces: centre.fields.iter().map(piece).collect(),
        scalars: centre.scalars.iter().flat_map(|scalar| padded(scalar, 1)).collect(),
    }
}
