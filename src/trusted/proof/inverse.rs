//! The approximate inverse `A` of proofs/contraction.md, in floats. Not trusted: the bounds hold for any matrices.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::band::{Band, MODE_ONE_SHARE};
use super::elimination::Elimination;
use super::lu::Lu;
use crate::trusted::bvp::{Entry, Shape};
use crate::trusted::interval::zeros;

/// The Chebyshev series of the derivative of the rate of field `row` by the field or scalar `column`.
#[derive(Clone, Debug)]
pub(crate) struct Slope {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) coefficients: Vec<f64>,
}

/// The derivative of a system at some point.
pub(crate) struct Linearisation {
    pub(crate) shape: Shape,
    pub(crate) modes: usize,
    /// By piece.
    pub(crate) slopes: Vec<Vec<Slope>>,
    pub(crate) gradient: Vec<Entry<f64>>,
    /// The size of each component of the point, which guides pivoting.
    pub(crate) sizes: Vec<f64>,
}

/// The heads of the fields on each piece, as modes by fields, and some numbers: the scalars of an unknown, or the
/// conditions of a residual.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) heads: Vec<DMatrix<f64>>,
    pub(crate) numbers: Vec<f64>,
}

/// `A` in factored form.
pub(crate) struct Factors {
    shape: Shape,
    modes: usize,
    pub(super) pieces: Vec<PieceFactors>,
    pub(super) coupling: Elimination,
    gradient: Vec<Entry<f64>>,
}

pub(super) struct PieceFactors {
    lu: Lu,
    /// `N_a`, then `N_p`.
    basis: DMatrix<f64>,
    pub(super) outline: Outline,
}

/// What the conditions see of a piece.
#[derive(Clone)]
pub(super) struct Outline {
    /// The end values of the columns of `N`: two rows for each field, left and right.
    ends: DMatrix<f64>,
    /// The sizes of the fields, then of the scalars.
    sizes: Vec<f64>,
}

/// The factors of `C V`, whose inverse is `G`.
pub(super) fn coupling(shape: Shape, gradient: &[Entry<f64>], pieces: &[&Outline]) -> Elimination {
    let mut sizes = vec![0.0; shape.components()];
    for (piece, outline) in pieces.iter().enumerate() {
        outline
            .sizes
            .iter()
            .enumerate()
            .for_each(|(column, &size)| sizes[shape.component(piece, column)] = size);
    }
    let mut entries = Vec::new();
    for &Entry { row, columns: [end, _], value } in gradient {
        let (piece, own_end) = (end / (2 * shape.fields), end % (2 * shape.fields));
        match pieces.get(piece) {
            Some(Outline { ends, .. }) => entries.extend(
                (0..ends.ncols())
                    .map(|column| (row, shape.component(piece, column), value * ends[(own_end, column)])),
            ),
            None => entries.push((row, shape.owner(end), value)),
        }
    }
    Elimination::new(entries, &sizes)
}

impl Factors {
    pub(crate) fn new(linearisation: &Linearisation) -> Self {
        let Linearisation { shape, modes, ref gradient, ref slopes, ref sizes } = *linearisation;
        let factorise = |piece: usize| {
            let sizes = (0..shape.fields + shape.scalars).map(|column| sizes[shape.component(piece, column)]);
            PieceFactors::new(shape, modes, &slopes[piece], sizes.collect())
        };
        let pieces: Vec<_> = (0..shape.pieces).into_par_iter().map(factorise).collect();
        let coupling =
            coupling(shape, gradient, &pieces.iter().map(|piece| &piece.outline).collect::<Vec<_>>());
        Self { shape, modes, pieces, coupling, gradient: gradient.clone() }
    }

    /// `A` applied to a residual, whose modes 0 are zero: the step of Newton's method, with its sign changed.
    pub(crate) fn solve(&self, residual: &Step) -> Step {
        let Shape { fields, scalars, .. } = self.shape;
        let mut heads = residual.heads.clone();
        for (head, factors) in heads.iter_mut().zip(&self.pieces) {
            let mut column = DMatrix::from_column_slice(head.len(), 1, head.as_slice());
            factors.lu.solve(&mut column);
            head.copy_from_slice(column.as_slice());
        }
        let mut conditions = residual.numbers.clone();
        for &Entry { row, columns: [end, _], value } in &self.gradient {
            if let Some(head) = heads.get(end / 2 / fields).filter(|_| end < self.shape.scalar(0)) {
                conditions[row] -= value * end_value(head.as_slice(), self.modes, end / 2 % fields, end % 2);
            }
        }
        let amplitudes = self.coupling.solve(&conditions);
        for (piece, (head, factors)) in heads.iter_mut().zip(&self.pieces).enumerate() {
            for (column, basis) in factors.basis.as_slice().chunks_exact(head.len()).enumerate() {
                let amplitude = amplitudes[self.shape.component(piece, column)];
                head.iter_mut().zip(basis).for_each(|(entry, basis)| *entry += amplitude * basis);
            }
        }
        Step { heads, numbers: amplitudes[amplitudes.len() - scalars..].to_vec() }
    }
}

impl PieceFactors {
    /// From the slopes on one piece, and the sizes of its fields and of the scalars.
    pub(super) fn new(shape: Shape, modes: usize, slopes: &[Slope], sizes: Vec<f64>) -> Self {
        let (Shape { fields, scalars, .. }, size) = (shape, shape.fields * modes);
        let (mut matrix, mut basis) = (zeros(size, size), zeros(size, fields + scalars));
        for &Slope { row, column, ref coefficients } in slopes {
            if column < fields {
                let band = Band::new(&coefficients.iter().map(|c| -c).collect::<Vec<_>>());
                let columns = matrix.as_mut_slice().chunks_exact_mut(size).skip(column * modes).take(modes);
                columns
                    .enumerate()
                    .for_each(|(l, entries)| band.write_head(l, &mut entries[row * modes..][..modes]));
            } else {
                Band::new(coefficients)
                    .write_head(0, &mut basis.as_mut_slice()[column * size + row * modes..][..modes]);
            }
        }
        (0..size).for_each(|index| matrix[(index, index)] += 1.0);
        for field in 0..fields {
            matrix[(field * modes, field * modes + 1)] = MODE_ONE_SHARE;
            basis[(field * modes, field)] = 1.0;
        }
        let sizes = balanced(sizes, slopes, modes);
        let lu = Lu::new(matrix, &(0..size).map(|index| sizes[index / modes]).collect::<Vec<_>>());
        lu.solve(&mut basis);
        let end = |row: usize, column: usize| {
            end_value(&basis.as_slice()[column * size..], modes, row / 2, row % 2)
        };
        let ends = DMatrix::from_fn(2 * fields, fields + scalars, end);
        Self { lu, basis, outline: Outline { ends, sizes } }
    }

    /// The columns of `X`, then those of `N_p`.
    pub(super) fn inverse(&self) -> DMatrix<f64> {
        let fields = self.outline.ends.nrows() / 2;
        self.lu.left_inverse_and(&self.basis.as_slice()[fields * self.basis.nrows()..])
    }
}

/// Sizes for the fields and scalars of a piece. A field that happens to be small gets the size of what drives it.
fn balanced(mut own: Vec<f64>, slopes: &[Slope], modes: usize) -> Vec<f64> {
    for fallback in [0.0, 1.0, 0.0] {
        own.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = fallback);
        for Slope { row, column, coefficients } in slopes.iter().filter(|slope| slope.row != slope.column) {
            own[*row] = own[*row]
                .max(own[*column] * coefficients.iter().map(|c| c.abs()).sum::<f64>() / modes as f64);
        }
    }
    own
}

/// The value at the left (0) or right (1) end of one field of a head.
fn end_value(head: &[f64], modes: usize, field: usize, side: usize) -> f64 {
    let sign = if side == 0 { -1.0 } else { 1.0 };
    head[field * modes..][..modes].iter().rev().fold(0.0, |sum, coefficient| coefficient + sign * sum)
}
