//! The bounds on one piece (proofs/contraction.md, Lemmas 9 to 12).
//!
//! Every matrix here has two rows for each field: first all fields in the weighted norm, then all in the plain one.

use std::ops::Range;

use faer::Accum;
use nalgebra::DMatrix;

use super::band::{Band, MODE_ONE_SHARE};
use super::frame::Slopes;
use super::heads::Heads;
use super::{Frame, Slope};
use crate::trusted::bvp::{Operation, Shape, Symbol};
use crate::trusted::chebyshev::Ball;
use crate::trusted::interval::{Upper, multiply_into, summation_error, view, zeros};

#[derive(Clone, Debug)]
pub(crate) struct PieceBounds {
    /// `Y`, one column.
    pub(crate) residual: DMatrix<Upper>,
    /// `Z`, a column for each field and scalar.
    pub(crate) defect: DMatrix<Upper>,
    /// `ν ‖D‖` times half the length of the piece, a column for each field.
    pub(super) sensitivity: DMatrix<Upper>,
    /// `‖N‖`, a column for each amplitude and scalar.
    pub(crate) basis: DMatrix<Upper>,
    /// The numbers `n_φ` of Lemma 12, one column.
    pub(super) subformulas: DMatrix<Upper>,
}

impl PieceBounds {
    /// The bounds for the matrices `heads`, where the fields and then the scalars of the centre are in `unknowns`.
    pub(super) fn new(
        frame: &Frame,
        piece: usize,
        unknowns: &[Ball],
        slopes: &Slopes,
        heads: &Heads<'_>,
    ) -> Self {
        let (Shape { fields, scalars, .. }, modes) = (frame.shape, frame.modes());
        // The number c_i(j, k) of Lemma 9.
        let image_of = |row: usize, field: usize, k: usize| match k {
            0 => Upper::ZERO,
            _ if k < modes => heads.norms[(row, field * modes + k)],
            _ if row == field => frame.space.weights()[k],
            _ if row == fields + field => Upper::ONE,
            _ => Upper::ZERO,
        };
        let inverse = DMatrix::from_fn(2 * fields, fields, |row, field| {
            (1..=modes)
                .fold(Upper::ZERO, |sup, k| sup.max(image_of(row, field, k) * frame.space.inverse_weight(k)))
        });

        let (phi, subformulas) = frame.residual(piece, unknowns);
        let magnitudes: Vec<Vec<_>> = phi.iter().map(Ball::magnitudes).collect();
        let residual = DMatrix::from_fn(2 * fields, 1, |row, _| {
            let from_field = |(field, ball): (usize, &Ball)| {
                let known =
                    magnitudes[field].iter().enumerate().map(|(k, &size)| size * image_of(row, field, k));
                known.sum::<Upper>() + inverse[(row, field)] * ball.radius()
            };
            phi.iter().enumerate().map(from_field).sum()
        });

        let mut defect = local_defect(frame, &slopes.rounded, heads);
        for (slope, &error) in slopes.rounded.iter().zip(&slopes.errors) {
            let error = error + Band::error(&slope.coefficients, &frame.space);
            for row in 0..2 * fields {
                defect[(row, slope.column)] += frame.space.nu() * inverse[(row, slope.row)] * error;
            }
        }

        let scale = frame.space.nu() * frame.half_length(piece).norm();
        let basis = |row, column| heads.norms[(row, frame.basis_column(column))];
        Self {
            residual,
            defect,
            sensitivity: inverse.map(|norm| scale * norm),
            basis: DMatrix::from_fn(2 * fields, fields + scalars, basis),
            subformulas: DMatrix::from_vec(subformulas.len(), 1, subformulas),
        }
    }

    /// The number `e` of Lemma 12 for each rate, given the radii of this piece's fields and of the scalars.
    pub(super) fn curvature(&self, frame: &Frame, radii: &[Upper]) -> Vec<Upper> {
        #[derive(Clone, Copy, Default)]
        struct Majorant {
            n: Upper,
            t: Upper,
            e: Upper,
        }
        let rates = &frame.system.rates;
        let all = rates.subformulas(|index, operation: Operation<'_, Majorant>| {
            let (t, e) = match operation {
                Operation::Input(Symbol::Field(field)) => (radii[field], Upper::ZERO),
                Operation::Input(Symbol::Scalar(scalar)) => (radii[frame.shape.fields + scalar], Upper::ZERO),
                Operation::Constant | Operation::Input(_) => (Upper::ZERO, Upper::ZERO),
                Operation::Negative(a) => (a.t, a.e),
                Operation::Sum(a, b) | Operation::Difference(a, b) => (a.t + b.t, a.e + b.e),
                Operation::Product(a, b) => (
                    (a.n + a.t) * b.t + (b.n + b.t) * a.t,
                    Upper::abs(2.0) * a.t * b.t + a.n * b.e + b.n * a.e,
                ),
            };
            Majorant { n: self.subformulas[index], t, e }
        });
        rates.results(&all).map(|majorant| majorant.e).collect()
    }

    /// Bounds that hold wherever `self` or `other` do.
    pub(super) fn max(mut self, mut other: Self) -> Self {
        for (own, other) in self.matrices_mut().into_iter().zip(other.matrices_mut()) {
            own.zip_apply(other, |own, other| *own = own.max(other));
        }
        self
    }

    pub(super) fn scaled(mut self, factor: Upper) -> Self {
        self.matrices_mut().into_iter().for_each(|matrix| matrix.apply(|bound| *bound = *bound * factor));
        self
    }

    fn matrices_mut(&mut self) -> [&mut DMatrix<Upper>; 5] {
        [&mut self.residual, &mut self.defect, &mut self.sensitivity, &mut self.basis, &mut self.subformulas]
    }
}

/// The bound `Z` of Lemma 11, for the bands of the slopes as floats give them.
fn local_defect(frame: &Frame, slopes: &[Slope], x: &Heads<'_>) -> DMatrix<Upper> {
    let (Shape { fields, scalars, .. }, modes) = (frame.shape, frame.modes());
    let (gamma, underflow) = (summation_error(fields * modes + 1), frame.head_underflow());
    let spreads = x.errors.zip_map(&x.norms, |error, norm| (error + gamma * norm).get());
    let mut bound = DMatrix::from_element(2 * fields, fields + scalars, Upper::ZERO);
    for input in 0..fields + scalars {
        let slopes = || slopes.iter().filter(|slope| slope.column == input);
        // One column for each input T_l, up to l = K + q; a scalar has only l = 0.
        let widest = slopes().map(|slope| slope.coefficients.len()).max().unwrap_or(0);
        let count = if input < fields { modes + widest + 1 } else { 1 };

        // The product of X and H, its errors, and the norms of the tail of h, gathered field by field.
        let (mut product, mut errors) = (zeros(fields * modes, count), zeros(2 * fields, count));
        let mut tails = DMatrix::from_element(2 * fields, count, Upper::ZERO);
        for field in 0..fields {
            let slope = slopes().find(|slope| slope.row == field);
            if slope.is_none() && field != input {
                continue;
            }
            let (mut block, tail_norms) =
                columns(frame, slope.map_or(&[], |slope| &slope.coefficients), count);
            for (l, norms) in tail_norms.into_iter().enumerate() {
                [tails[(field, l)], tails[(fields + field, l)]] = norms;
            }
            if field == input {
                (0..modes).for_each(|l| block[(l, l)] -= 1.0);
                block[(0, 1)] = -MODE_ONE_SHARE;
            }
            multiply_into(
                &mut product,
                Accum::Add,
                view(&x.floats).subcols(field * modes, modes),
                view(&block),
            );
            block.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.abs());
            multiply_into(
                &mut errors,
                Accum::Add,
                view(&spreads).subcols(field * modes, modes),
                view(&block),
            );
        }

        let own = frame.basis_column(input);
        if input < fields {
            (0..modes).for_each(|l| product[(own + l, l)] += 1.0);
        } else {
            product -= x.floats.column(own);
        }
        let heads = frame.head_norms(&product);
        for row in 0..2 * fields {
            let always = underflow + if input < fields { Upper::ZERO } else { x.errors[(row, own)] };
            let column = |l| {
                let error = Upper::after_roundings(errors[(row, l)], fields * modes) + always;
                (heads[(row, l)] + error + tails[(row, l)]) * frame.space.inverse_weight(l)
            };
            bound[(row, input)] = (0..count).map(column).fold(Upper::ZERO, Upper::max);
        }
    }
    bound
}

/// The heads of `J (a T_l)` for `l` below `count`, and the two norms of each tail.
fn columns(frame: &Frame, a: &[f64], count: usize) -> (DMatrix<f64>, Vec<[Upper; 2]>) {
    let (band, modes) = (Band::new(a), frame.modes());
    let (mut heads, mut tail) = (zeros(modes, count), Vec::new());
    let column = |(l, head): (usize, &mut [f64])| {
        band.write_head(l, head);
        let Range { start, end } = band.modes(l);
        let first = start.max(modes);
        tail.resize(end.saturating_sub(first), 0.0);
        band.write(l, first, &mut tail);
        Upper::norms(&tail, &frame.space.weights()[first..])
    };
    let tails = heads.as_mut_slice().chunks_exact_mut(modes).enumerate().map(column).collect();
    (heads, tails)
}
