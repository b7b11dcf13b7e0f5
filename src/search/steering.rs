//! Reading from estimates, and from the bounds of an attempt, which pieces to halve.

use nalgebra::DMatrix;

use super::{FloatModel, Iterate};
use crate::trusted::bvp::Shape;
use crate::trusted::interval::Upper;
use crate::trusted::proof::{Bounds, Terms};

/// The largest eigenvalue of a non-negative map, roughly, by the power method. Infinite if the map is not finite.
fn growth(size: usize, map: impl Fn(&[f64]) -> Vec<f64>) -> f64 {
    const SETTLING: usize = 24;
    const MEASURED: usize = 12;
    let (mut vector, mut logarithm) = (vec![1.0; size], 0.0);
    for step in 0..SETTLING + MEASURED {
        vector = map(&vector);
        let sum: f64 = vector.iter().sum();
        if !(sum.is_finite() && sum > 0.0) {
            return if sum == 0.0 { 0.0 } else { f64::INFINITY };
        }
        vector.iter_mut().for_each(|entry| *entry /= sum);
        logarithm += if step < SETTLING { 0.0 } else { sum.ln() };
    }
    (logarithm / MEASURED as f64).exp()
}

fn matrix_growth(matrix: &DMatrix<f64>) -> f64 {
    growth(matrix.nrows(), |vector| (matrix * nalgebra::DVector::from_column_slice(vector)).data.into())
}

/// For each piece, an estimate of the factor by which a proof with `modes` modes would contract on it: the tail of
/// the linearised equations is about the norm of their Jacobian over the number of modes.
pub(super) fn expected_gains(
    lifted_model: &FloatModel<'_>,
    lifted: &Iterate,
    modes: usize,
    nu: f64,
) -> Vec<f64> {
    let fields = lifted.shape().fields;
    let gain = |piece| {
        let mut norms = DMatrix::zeros(fields, fields);
        for slope in lifted_model.slopes(lifted, piece).into_iter().filter(|slope| slope.column < fields) {
            norms[(slope.row, slope.column)] =
                slope.coefficients.iter().rev().fold(0.0, |sum, c| sum * nu + c.abs());
        }
        matrix_growth(&norms) * (nu + 1.0 / nu) / (2 * modes) as f64
    };
    (0..lifted.pieces.len()).map(gain).collect()
}

/// What stands between some bounds and a better proof.
pub(super) enum Obstacle {
    /// The float inverse of the coupling matrix is no inverse.
    Singular,
    /// The linear terms do not contract. The gain of each piece on itself, and whether that is so even without
    /// the coupling between pieces, which a larger `nu` would suppress.
    Gain { gains: Vec<f64>, local: bool },
    /// The residual is too large. The share of each piece in the error, relative to the largest.
    Residual(Vec<f64>),
}

impl Obstacle {
    /// `sizes` are those of the components.
    pub(super) fn of(bounds: &Bounds, sizes: &[f64]) -> Self {
        let size = bounds.frame.shape.components();
        let linear = |vector: &[f64]| {
            let radii: Vec<_> = vector.iter().copied().map(Upper::abs).collect();
            bounds.image(&radii, Terms::Linear).weighted.into_iter().map(Upper::get).collect()
        };
        if growth(size, linear) < 0.95 {
            return Self::Residual(influences(bounds, sizes));
        }
        let coupling_defect = |vector: &[f64]| {
            let mut image = vec![Upper::ZERO; size];
            bounds
                .coupling
                .defect
                .add_product(&mut image, &vector.iter().copied().map(Upper::abs).collect::<Vec<_>>());
            image.into_iter().map(Upper::get).collect()
        };
        let [local, own] = [false, true].map(|coupled| piece_gains(bounds, coupled));
        if local.iter().any(|&gain| gain > 0.9) {
            Self::Gain { gains: local, local: true }
        } else if growth(size, coupling_defect) > 0.3 {
            Self::Singular
        } else {
            Self::Gain { gains: own, local: false }
        }
    }

    /// The pieces whose halving should help.
    pub(super) fn marked(&self) -> Vec<bool> {
        let above = |values: &[f64], level: f64| {
            values.iter().map(|&value| value >= level || value.is_nan()).collect()
        };
        match self {
            Self::Singular => Vec::new(),
            Self::Gain { gains, .. } => {
                above(gains, (0.7 * gains.iter().copied().fold(0.0, f64::max)).min(0.7))
            }
            Self::Residual(shares) => above(shares, 1e-3),
        }
    }
}

/// The gain of each piece on itself, directly or also through the conditions.
fn piece_gains(bounds: &Bounds, coupled: bool) -> Vec<f64> {
    let fields = bounds.frame.shape.fields;
    let gain = |piece: usize| {
        let block = |matrix: &DMatrix<Upper>, row| matrix.view((row, 0), (fields, fields)).map(Upper::get);
        let (own, first) = (&bounds.pieces[piece], piece * fields);
        let mut map = block(&own.defect, 0);
        if coupled {
            let response = (first..first + fields)
                .flat_map(|column| bounds.coupling.response.column(column).skip(first).take(fields));
            map += block(&own.basis, 0)
                * DMatrix::from_iterator(fields, fields, response.map(Upper::get))
                * block(&own.defect, fields);
        }
        matrix_growth(&map)
    };
    (0..bounds.pieces.len()).map(gain).collect()
}

/// For each component, the size of its field over the whole domain, or of its scalar; but not next to nothing.
pub(super) fn scales(shape: Shape, sizes: &[f64]) -> Vec<f64> {
    let largest =
        |column| (0..shape.pieces).map(|piece| sizes[shape.component(piece, column)]).fold(0.0, f64::max);
    let mut scales = vec![0.0; sizes.len()];
    let floor = 1e-10 * sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    for column in 0..shape.fields + shape.scalars {
        let scale = largest(column).max(floor);
        (0..shape.pieces).for_each(|piece| scales[shape.component(piece, column)] = scale);
    }
    scales
}

/// How much each piece's residual adds to the relative error of any component, relative to the worst piece.
pub(super) fn influences(bounds: &Bounds, sizes: &[f64]) -> Vec<f64> {
    let shape = bounds.frame.shape;
    let scales = scales(shape, sizes);
    let influence = |piece: usize| {
        let from_field = |field: usize| {
            let (own, residual) =
                (shape.component(piece, field), bounds.pieces[piece].residual[shape.fields + field].get());
            let responses = bounds.coupling.response.column(own);
            residual
                * responses.zip(&scales).map(|(r, scale)| r.get() / scale).fold(1.0 / scales[own], f64::max)
        };
        (0..shape.fields).map(from_field).sum::<f64>()
    };
    let all: Vec<f64> = (0..shape.pieces).map(influence).collect();
    let worst = all.iter().copied().fold(0.0, f64::max);
    all.into_iter().map(|influence| influence / worst).collect()
}
