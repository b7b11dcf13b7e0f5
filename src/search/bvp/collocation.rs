//! The linearised equations in floats: a small matrix for each piece, and a sparse one that couples them.
//!
//! A piece may be far longer than its fastest modes can be resolved. So the integrated equations have one mode more than
//! the fields, and that mode is spent on a *spike* at the end from which each fast mode decays, as in Radau's method. The spike
//! counts in the conditions and not in the equations. Its size tells whether a layer is there.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::band::Band;
use super::conditions::{Gradient, Unknown};
use super::elimination::Elimination;
use super::iterate::end_value;
use super::lu::Lu;
use super::spectrum::{balanced, growing_part};
use crate::trusted::interval::zeros;

/// The Chebyshev series of the derivative of the rate of field `row` by the field or scalar `column`.
#[derive(Clone, Debug)]
pub(super) struct Slope {
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) coefficients: Vec<f64>,
}

/// The derivative of a system at some point.
pub(super) struct Linearisation {
    pub(super) modes: usize,
    /// By piece.
    pub(super) slopes: Vec<Vec<Slope>>,
    pub(super) gradient: Gradient<f64>,
    /// The size of each field on each piece, and of each scalar, which guide pivoting.
    pub(super) sizes: Vec<Vec<f64>>,
    pub(super) scalars: Vec<f64>,
}

/// The series of the fields on each piece, as modes by fields, and some numbers: a change of an iterate with its scalars,
/// or a residual with its conditions.
#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    pub(super) heads: Vec<DMatrix<f64>>,
    pub(super) numbers: Vec<f64>,
    /// For a change, the spike of each field on each piece.
    pub(super) spikes: Vec<DVector<f64>>,
}

/// The inverse of a linearisation, in factored form.
pub(super) struct Factors {
    pieces: Vec<PieceFactors>,
    coupling: Elimination<f64>,
    gradient: Gradient<f64>,
}

pub(super) struct PieceFactors {
    lu: Lu,
    /// The solutions for each amplitude and scalar, as columns of series with the extra mode.
    pub(super) basis: DMatrix<f64>,
    /// 1 on the modes that grow fast, and -1 on the others.
    sign: DMatrix<f64>,
    sizes: Vec<f64>,
}

impl Factors {
    pub(super) fn new(linearisation: &Linearisation) -> Self {
        let Linearisation { modes, slopes, gradient, sizes, scalars } = linearisation;
        let factorise = |(slopes, sizes): (&Vec<Slope>, &Vec<f64>)| {
            PieceFactors::new(*modes, slopes, sizes, scalars, true)
        };
        let pieces: Vec<_> = slopes.par_iter().zip(sizes).with_min_len(4).map(factorise).collect();
        let (fields, amplitudes) = (sizes[0].len(), sizes.len() * sizes[0].len());
        let mut entries = Vec::new();
        for &(row, unknown, value) in gradient {
            match unknown {
                Unknown::Scalar(scalar) => entries.push((row, amplitudes + scalar, value)),
                Unknown::End { piece, side, field } => {
                    let columns =
                        pieces[piece].basis.as_slice().chunks_exact(fields * (modes + 1)).enumerate();
                    let column = |own: usize| {
                        if own < fields { piece * fields + own } else { amplitudes + own - fields }
                    };
                    let end = |series: &[f64]| end_value(&series[field * (modes + 1)..][..=*modes], side);
                    entries.extend(
                        columns
                            .map(|(own, series)| (row, column(own), value * end(series)))
                            .filter(|entry| entry.2 != 0.0),
                    );
                }
            }
        }
        let scalar_sizes = scalars.iter().map(|&size| if size > 0.0 { size } else { 1.0 });
        let sizes: Vec<_> =
            pieces.iter().flat_map(|piece| &piece.sizes[..fields]).copied().chain(scalar_sizes).collect();
        Self { coupling: Elimination::new(entries, &sizes), pieces, gradient: gradient.clone() }
    }

    /// The step of Newton's method for a residual, with its sign changed.
    pub(super) fn solve(&self, residual: &Step) -> Step {
        let heads: Vec<_> =
            self.pieces.iter().zip(&residual.heads).map(|(piece, head)| piece.particular(head)).collect();
        let mut conditions = residual.numbers.clone();
        for &(row, unknown, value) in &self.gradient {
            if let Unknown::End { piece, side, field } = unknown {
                conditions[row] -= value * end_value(heads[piece].column(field).as_slice(), side);
            }
        }
        let (solved, fields) = (self.coupling.solve(conditions), heads[0].ncols());
        let (amplitudes, scalars) = solved.split_at((heads.len() * fields).min(solved.len()));
        let whole =
            |((piece, head), own): ((&PieceFactors, _), &[f64])| piece.whole(head, own.iter().chain(scalars));
        let (heads, spikes) = self.pieces.iter().zip(heads).zip(amplitudes.chunks(fields)).map(whole).unzip();
        Step { heads, numbers: scalars.to_vec(), spikes }
    }
}

impl PieceFactors {
    /// The amplitudes are the values at the left end; but at the right end for modes that grow fast, if those `may_start_right`.
    pub(super) fn new(
        modes: usize,
        slopes: &[Slope],
        sizes: &[f64],
        scalars: &[f64],
        may_start_right: bool,
    ) -> Self {
        let (fields, length) = (sizes.len(), modes + 1);
        let (size, sizes) = (fields * length, balanced([sizes, scalars].concat(), slopes));
        let (mut matrix, mut basis) = (zeros(size, size), zeros(size, fields + scalars.len()));
        for &Slope { row, column, ref coefficients } in slopes {
            if column < fields {
                let band = Band::new(&coefficients.iter().map(|c| -c).collect::<Vec<_>>());
                let columns = matrix.as_mut_slice().chunks_exact_mut(size).skip(column * length).take(modes);
                columns
                    .enumerate()
                    .for_each(|(l, entries)| band.write_head(l, &mut entries[row * length..][..length]));
            } else {
                Band::new(coefficients)
                    .write_head(0, &mut basis.as_mut_slice()[column * size + row * length..][..length]);
            }
        }
        let growing = may_start_right
            .then(|| growing_part(slopes, &sizes[..fields]))
            .flatten()
            .unwrap_or_else(|| zeros(fields, fields));
        let sign = &growing * 2.0 - DMatrix::identity(fields, fields);
        // The equations see the fields less their spikes, which are T_K + sign T_(K-1) times the last coefficients.
        for (to, from) in (0..fields)
            .flat_map(|to| (0..fields).map(move |from| (to, from)))
            .filter(|&place| sign[place] != 0.0)
        {
            let (mut spike, below) =
                matrix.columns_range_pair_mut(from * length + modes, to * length + modes - 1);
            spike.axpy(-sign[(to, from)], &below, 1.0);
        }
        (0..size).filter(|index| index % length > 0).for_each(|index| matrix[(index, index)] += 1.0);
        for (field, index) in (0..fields).flat_map(|field| (0..size).map(move |index| (field, index))) {
            let own = f64::from(u8::from(index / length == field));
            matrix[(field * length, index)] =
                if index % length % 2 == 0 { own } else { sign[(field, index / length)] };
        }
        (0..fields).for_each(|field| basis[(field * length, field)] = 1.0);
        let lu = Lu::new(matrix, &(0..size).map(|index| sizes[index / length]).collect::<Vec<_>>());
        lu.solve(&mut basis);
        Self { lu, basis, sign, sizes }
    }

    /// The solution for a residual with amplitudes of zero.
    pub(super) fn particular(&self, residual: &DMatrix<f64>) -> DMatrix<f64> {
        let mut column = DMatrix::from_column_slice(residual.len(), 1, residual.as_slice());
        self.lu.solve(&mut column);
        DMatrix::from_vec(residual.nrows(), residual.ncols(), column.data.into())
    }

    /// A `particular` solution plus that for some amplitudes and scalars, as series without their spikes, and the spikes.
    pub(super) fn whole<'a>(
        &self,
        mut particular: DMatrix<f64>,
        amplitudes: impl Iterator<Item = &'a f64>,
    ) -> (DMatrix<f64>, DVector<f64>) {
        for (column, amplitude) in self.basis.as_slice().chunks_exact(particular.len()).zip(amplitudes) {
            particular.iter_mut().zip(column).for_each(|(entry, basis)| *entry += amplitude * basis);
        }
        let modes = particular.nrows() - 1;
        let spikes = particular.row(modes).transpose();
        let mut series = particular.resize_vertically(modes, 0.0);
        series
            .row_mut(modes - 1)
            .iter_mut()
            .zip(&(&self.sign * &spikes))
            .for_each(|(entry, spike)| *entry -= spike);
        (series, spikes)
    }
}

/// The residual `u - ∫ f` without its constant term, with one mode more than `fields`; from the series of the `rates`.
pub(super) fn integrated(fields: &DMatrix<f64>, rates: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(fields.nrows() + 1, fields.ncols(), |k, field| match k {
        0 => 0.0,
        _ => {
            let below = if k == 1 { 2.0 } else { 1.0 } * rates[(k - 1, field)];
            fields.get((k, field)).unwrap_or(&0.0) - (below - rates[(k + 1, field)]) / (2 * k) as f64
        }
    })
}
