//! Integrating forwards, piece by piece.

use nalgebra::{DMatrix, DVector};

use super::basis::fits;
use super::collocation::{PieceFactors, Slope};
use super::conditions::Unknown;
use super::iterate::{SEARCH_MODES, end_value, largest};
use super::mesh::{FINE, PIECE_LIMIT, TESTED_MODE, is_too_short};
use super::model::noise_floor;
use super::newton::Cause;
use super::{FloatModel, Iterate, Stall};

const MOST_STEPS: usize = 12;
/// A piece whose rates are too fast to be slow and too slow to be fast is tried this much longer.
const LEAP: f64 = 2.5;

/// A piece that has been solved.
pub(super) struct Stride {
    pub(super) piece: Iterate,
    pub(super) slopes: Vec<Slope>,
    pub(super) scales: Vec<f64>,
    factors: PieceFactors,
    /// What is not resolved, relative to the tolerance.
    excess: f64,
}

/// A trajectory, and the digits by which it amplifies an error on the way.
pub(super) struct Trajectory {
    pub(super) iterate: Iterate,
    pub(super) amplification: f64,
}

impl FloatModel {
    /// Whether it is an initial value problem.
    pub(super) fn is_initial(&self) -> bool {
        self.conditions.are_initial()
            && self.system.names.scalars.is_empty()
            && self.system.tails.iter().all(Option::is_none)
    }

    /// The conditions that hold the left end alone, each with its derivatives.
    pub(super) fn initial_rows(&self, values: &[f64]) -> (Vec<usize>, DMatrix<f64>) {
        let cuts: Vec<_> = (0..=self.system.regions.len()).map(|cut| cut as f64).collect();
        let value = |unknown| if let Unknown::End { field, .. } = unknown { values[field] } else { 0.0 };
        let gradient =
            self.conditions.gradient(&cuts, values.len(), self.conditions_at(1, &cuts, value), [0.0; 2]);
        let field = |unknown| {
            if let Unknown::End { piece: 0, side: 0, field } = unknown { Some(field) } else { None }
        };
        let is_initial =
            |row: &usize| gradient.iter().all(|&(own, unknown, _)| own != *row || field(unknown).is_some());
        let rows: Vec<_> =
            (0..self.conditions.formulas[0].program.outputs.len()).filter(is_initial).collect();
        let mut matrix = DMatrix::zeros(rows.len(), values.len());
        for (row, column, slope) in gradient.iter().filter_map(|&(row, unknown, slope)| {
            Some((rows.binary_search(&row).ok()?, field(unknown)?, slope))
        }) {
            matrix[(row, column)] = slope;
        }
        (rows, matrix)
    }

    /// The values at the left end that meet the conditions of an initial value problem, by Newton's method from `values`.
    pub(super) fn initial_values(&self, values: Vec<f64>) -> Option<Vec<f64>> {
        let (cuts, mut values): (Vec<_>, _) =
            ((0..=self.system.regions.len()).map(|cut| cut as f64).collect(), DVector::from_vec(values));
        for _ in 0..100 {
            let (rows, matrix) =
                Some(self.initial_rows(values.as_slice())).filter(|(_, matrix)| matrix.is_square())?;
            let all = self.conditions_at(0, &cuts, |unknown| {
                if let Unknown::End { field, .. } = unknown { values[field] } else { 0.0 }
            });
            let step =
                matrix.lu().solve(&DVector::from_iterator(rows.len(), rows.iter().map(|&row| all[row])))?;
            values -= &step;
            if largest(step.iter().map(|step| step.abs())) <= 1e-14 * values.amax() {
                return Some(values.data.into());
            }
        }
        None
    }
}

/// The trajectory from some `values` at the left end. `pass_on` is handed each piece, and gives the values at its right end
/// or refuses it. Pieces `may_be_stiff` or not.
pub(super) fn march(
    model: &FloatModel,
    mut values: Vec<f64>,
    scalars: &[f64],
    may_be_stiff: bool,
    pass_on: &mut dyn FnMut(&Stride) -> Option<Vec<f64>>,
) -> Result<Trajectory, Stall> {
    let end = model.system.regions.len() as f64;
    let mut done = Iterate { cuts: vec![0.0], pieces: Vec::new(), scalars: scalars.to_vec() };
    let (mut length, mut sizes, mut growth) = (0.25, vec![0.0; values.len()], Growth::new(values.len()));
    // The length to go back to if a leap fails.
    let mut before_leap: Option<f64> = None;
    while let Some(&from) = done.cuts.last().filter(|&&from| from < end) {
        let unit = 2f64.powi(f64::log2(length).floor() as i32 - 3);
        let limit = from.floor() + 1.0;
        let to = if from + 1.1 * length >= limit { limit } else { from + (length / unit).round() * unit };
        if is_too_short(from, to) || done.pieces.len() == PIECE_LIMIT || model.is_exhausted() {
            let cause = if done.pieces.is_empty() { Cause::Undefined } else { Cause::Unresolved(from) };
            return Err(Stall { cause, iterate: extended(done, &values, end) });
        }
        let stride = Stride::new(model, [from, to], &values, scalars, &sizes);
        let is_resolved = stride.as_ref().is_some_and(|stride| stride.excess <= 1.0);
        let stride = stride
            .filter(|stride| is_resolved && fits(&stride.slopes, &stride.scales, scalars, may_be_stiff));
        let Some((next, stride)) = stride.and_then(|stride| Some((pass_on(&stride)?, stride))) else {
            let may_leap = is_resolved && may_be_stiff && before_leap.is_none() && to < limit;
            let shorter = before_leap.unwrap_or(f64::INFINITY).min(to - from)
                / if before_leap.is_some() { 1.0 } else { 2.0 };
            (length, before_leap) = if may_leap {
                (LEAP * (to - from), Some(shorter))
            } else {
                (shorter.min((to - from) / 2.0), before_leap.map(|_| f64::INFINITY))
            };
            continue;
        };
        growth.follow(&stride);
        sizes
            .iter_mut()
            .zip(stride.piece.field_sizes(|_| true))
            .for_each(|(size, own)| *size = own.max(*size));
        length = (to - from).max(length / 2.0)
            * (0.88 * stride.excess.powf(-1.0 / TESTED_MODE as f64)).clamp(0.5, 2.0);
        (values, before_leap) = (next, None);
        done.cuts.push(to);
        done.pieces.extend(stride.piece.pieces);
    }
    Ok(Trajectory { iterate: done, amplification: growth.most })
}

/// A trajectory that stopped short, with its last values up to the end.
fn extended(mut iterate: Iterate, values: &[f64], end: f64) -> Iterate {
    while let Some(&from) = iterate.cuts.last().filter(|&&from| from < end) {
        iterate.cuts.push(from.floor() + 1.0);
        iterate.pieces.push(constant(values));
    }
    iterate
}

fn constant(values: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(1, values.len(), values).resize_vertically(SEARCH_MODES, 0.0)
}

impl Stride {
    /// Newton's method on one piece, from a constant. The fields have had these `sizes` so far.
    fn new(
        model: &FloatModel,
        ends: [f64; 2],
        values: &[f64],
        scalars: &[f64],
        sizes: &[f64],
    ) -> Option<Self> {
        let mut piece =
            Iterate { cuts: ends.to_vec(), pieces: vec![constant(values)], scalars: scalars.to_vec() };
        let scales_of = |piece: &Iterate| {
            let own: Vec<_> =
                piece.field_sizes(|_| true).iter().zip(sizes).map(|(own, size)| own.max(*size)).collect();
            own.iter().map(|size| size.max(noise_floor(&own))).collect::<Vec<_>>()
        };
        let (mut kept, mut previous) = (None, f64::INFINITY);
        for count in 0..MOST_STEPS {
            let factors = kept.take().unwrap_or_else(|| {
                PieceFactors::new(SEARCH_MODES, &model.slopes(&piece, 0), &scales_of(&piece), scalars, false)
            });
            let gaps: Vec<_> =
                values.iter().enumerate().map(|(field, value)| piece.end(0, 0, field) - value).collect();
            let (step, spikes) = factors.whole(factors.particular(&model.head(&piece, 0)), gaps.iter());
            piece.pieces[0] -= &step;
            let scales = scales_of(&piece);
            let relative = |size: &dyn Fn(usize) -> f64| {
                largest(scales.iter().enumerate().map(|(field, scale)| size(field) / scale))
            };
            let size = relative(&|field| step.column(field).lp_norm(1));
            let tail = relative(&|field| {
                piece.pieces[0].column(field).rows_range(TESTED_MODE..).amax().max(spikes[field].abs())
            });
            if !size.is_finite()
                || count >= 2 && size > previous && size > 1e-7
                || count >= 1 && tail > (1e3 * FINE).max(10.0 * size)
            {
                return None;
            }
            if size * (size / previous).clamp(if count == 0 { 1.0 } else { 1e-4 }, 1.0) < 1e-14
                || size < 1e-9 && size > previous / 2.0
            {
                let excess = (tail / FINE.max(size * f64::from(u8::from(size > previous / 2.0)))).max(1e-8);
                return Some(Self { slopes: model.slopes(&piece, 0), piece, scales, factors, excess });
            }
            (kept, previous) = ((size < 0.02 && size < previous / 10.0).then_some(factors), size);
        }
        None
    }

    /// The values at the right end.
    pub(super) fn last_values(&self) -> Vec<f64> {
        (0..self.scales.len()).map(|field| self.piece.end(0, 1, field)).collect()
    }
}

/// The growth of a perturbation along a trajectory, in digits.
struct Growth {
    direction: DVector<f64>,
    /// Since it was smallest, and the most of that so far.
    recent: f64,
    most: f64,
}

impl Growth {
    fn new(fields: usize) -> Self {
        Self {
            direction: DVector::from_fn(fields, |field, _| (1.0 + field as f64).sqrt()).normalize(),
            recent: 0.0,
            most: 0.0,
        }
    }

    fn follow(&mut self, stride: &Stride) {
        let (scales, length) = (&stride.scales, SEARCH_MODES + 1);
        let entry = |row: usize, column: usize| {
            end_value(&stride.factors.basis.column(column).as_slice()[row * length..][..length], 1)
                * scales[column]
                / scales[row]
        };
        let image = DMatrix::from_fn(scales.len(), scales.len(), entry) * &self.direction;
        self.recent = (self.recent + image.norm().log10()).max(0.0);
        self.most = self.most.max(self.recent);
        if image.norm().is_normal() {
            self.direction = image.normalize();
        }
    }
}
