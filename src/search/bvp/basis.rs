//! The change of basis on one piece: solutions of the linearised equations for its slow modes, and subspaces for the fast.

use std::ops::Range;
use std::sync::LazyLock;

use nalgebra::{Complex, DMatrix};

use super::collocation::Slope;
use super::iterate::largest;
use super::lu::Lu;
use super::riccati::subspace;
use super::spectrum::{balanced, eigenvalues, growth, in_good_units, invariant_columns, jacobian_at};
use crate::trusted::chebyshev::{Grid, Series};
use crate::trusted::interval::float_product;

/// The nodes at which a basis is computed. They resolve the fastest slow mode to rounding.
pub(super) const NODES: usize = 32;
// The rates below are by `s`. None is a round number, so that no simple problem sits on one and is judged otherwise by
// another machine.
/// The largest real part of a slow rate. The bounds of a piece lose the square of its exponential.
const SLOW: f64 = 4.37;
/// The largest size of a slow rate that oscillates.
const SLOW_WAVE: f64 = 8.13;
/// The smallest real part of a fast rate. The share `exp(-2 FAST)` of its amplitude reaches the far end, and is only bounded.
const FAST: f64 = 9.31;
/// Fast rates are in one block unless their real parts stay this far apart, and also differ by a third.
const GAP: f64 = 4.53;
/// The last coefficients of a basis, relative to its size, at which it is resolved.
const RESOLVED: f64 = 1e-11;

/// The matrices that act on values at the nodes.
pub(super) struct Nodes {
    places: Vec<f64>,
    to_coefficients: DMatrix<f64>,
    pub(super) derivative: DMatrix<f64>,
    /// The integral from the middle.
    integral: DMatrix<f64>,
}

impl Nodes {
    pub(super) fn get() -> &'static Self {
        static MADE: LazyLock<Nodes> = LazyLock::new(|| {
            let grid = Grid::new(NODES, &0.0);
            let to_values = DMatrix::from_fn(NODES, 2 * NODES, |j, k| *grid.polynomial(k, j));
            let to_coefficients = DMatrix::from_fn(NODES, NODES, |k, j| grid.weight(k, j));
            let acting = |change: &dyn Fn(Series<f64>) -> Series<f64>| {
                let image =
                    |k: usize| change(Series::new((0..=k).map(|j| f64::from(u8::from(j == k))).collect()));
                let padded = |k| {
                    image(k)
                        .coefficients()
                        .iter()
                        .copied()
                        .chain([0.0; 2 * NODES])
                        .take(2 * NODES)
                        .collect::<Vec<_>>()
                };
                float_product(
                    &float_product(
                        &to_values,
                        &DMatrix::from_iterator(2 * NODES, NODES, (0..NODES).flat_map(padded)),
                    ),
                    &to_coefficients,
                )
            };
            let from_middle = |series: Series<f64>| {
                &series.integral() - &Series::new(vec![series.integral().evaluate(&0.0)])
            };
            let (derivative, integral) = (acting(&|series| series.derivative()), acting(&from_middle));
            Nodes { places: grid.points().copied().collect(), to_coefficients, derivative, integral }
        });
        &MADE
    }
}

/// How the modes of a piece are parted.
pub(super) struct Splitting {
    /// Constant coordinates in which the Jacobian is block diagonal in the middle, and their inverse.
    frame: [DMatrix<f64>; 2],
    slow: Range<usize>,
    pub(super) fast: Vec<Range<usize>>,
    /// The size of each scalar. What it moves by much less than a unit of amplitude need not be resolved.
    scalars: Vec<f64>,
}

/// A basis in Chebyshev coefficients: a column for each entry of a matrix, taken column by column.
pub(super) struct FloatBasis {
    pub(super) columns: DMatrix<f64>,
    pub(super) inverse: DMatrix<f64>,
    pub(super) blocks: Vec<DMatrix<f64>>,
}

impl Splitting {
    /// None if some rate is neither slow nor fast all along the piece.
    pub(super) fn new(slopes: &[Slope], sizes: &[f64], scalars: &[f64]) -> Option<Self> {
        let (fields, units) = (sizes.len(), balanced([sizes, scalars].concat(), slopes));
        let (sizes, scalars) = units.split_at(fields);
        let diagonal = |scales: &[f64], power| {
            DMatrix::from_fn(fields, fields, |i, j| if i == j { scales[i].powi(power) } else { 0.0 })
        };
        let ordinary = || Self {
            frame: [1, -1].map(|power| diagonal(sizes, power)),
            slow: 0..fields,
            fast: Vec::new(),
            scalars: scalars.to_vec(),
        };
        let mut norms = DMatrix::zeros(fields, fields);
        for slope in slopes.iter().filter(|slope| slope.column < fields) {
            norms[(slope.row, slope.column)] = slope.coefficients.iter().map(|c| c.abs()).sum();
        }
        if growth(&norms) <= SLOW {
            return Some(ordinary());
        }
        let at = |s: f64| in_good_units(&jacobian_at(slopes, fields, fields, s), sizes);
        let spectra: Vec<_> =
            [0.0, -1.0, -0.6, 0.6, 1.0].into_iter().map(|s| eigenvalues(&at(s).1)).collect::<Option<_>>()?;
        let always = |test: &dyn Fn(&[Complex<f64>]) -> bool| spectra.iter().all(|values| test(values));
        let count = |test: &dyn Fn(Complex<f64>) -> bool| {
            (0..fields).filter(|&k| always(&|values| test(values[k]))).count()
        };
        let (decaying, growing) = (count(&|value| value.re <= -FAST), count(&|value| value.re >= FAST));
        let slow = decaying..fields - growing;
        if count(&|value| value.re.abs() <= SLOW && value.re.hypot(value.im) <= SLOW_WAVE) < slow.len() {
            return None;
        }
        if slow.len() == fields {
            return Some(ordinary());
        }
        let is_apart = |end: usize| {
            always(&|values| values[end].re - values[end - 1].re >= GAP.max(values[end].re.abs() / 3.0))
        };
        let is_end = |&end: &usize| {
            end == fields || end == slow.start || end == slow.end || !slow.contains(&end) && is_apart(end)
        };
        let (ends, (scales, middle)): (Vec<_>, _) = ((1..=fields).filter(is_end).collect(), at(0.0));
        let mut columns = invariant_columns(&middle, &spectra[0], &ends)?;
        let blocks: Vec<_> =
            std::iter::once(0).chain(ends.clone()).zip(ends).map(|(first, end)| first..end).collect();
        // An amplitude of 1 is to be of the size of the fields.
        for block in &blocks {
            let most = largest((0..fields).map(|row| {
                columns.view((row, block.start), (1, block.len())).amax() * scales[row] / sizes[row]
            }));
            columns.columns_mut(block.start, block.len()).unscale_mut(most);
        }
        let frame = [diagonal(&scales, 1) * &columns, columns.lu().try_inverse()? * diagonal(&scales, -1)];
        Some(Self {
            frame,
            fast: blocks.into_iter().filter(|block| *block != slow).collect(),
            slow,
            scalars: scalars.to_vec(),
        })
    }

    /// None if the basis is not resolved, or if a fast block does not decay or grow at each node.
    pub(super) fn basis(&self, slopes: &[Slope]) -> Option<FloatBasis> {
        let ([frame, unframe], nodes) = (&self.frame, Nodes::get());
        let (fields, scalars) = (frame.nrows(), self.scalars.len());
        let to_frame = frame
            .clone()
            .resize(fields + scalars, fields + scalars, 0.0)
            .map_with_location(|i, j, entry| if i == j && i >= fields { 1.0 } else { entry });
        let jacobians: Vec<_> = nodes
            .places
            .iter()
            .map(|&s| unframe * jacobian_at(slopes, fields, fields + scalars, s) * &to_frame)
            .collect();
        let mut columns = vec![DMatrix::zeros(fields, fields + scalars); NODES];
        let mut blocks = Vec::new();
        for block in &self.fast {
            let own = subspace(&jacobians, block.clone(), false)
                .filter(|own| own.iter().all(|[_, rates]| is_one_way(rates)))?;
            columns
                .iter_mut()
                .zip(&own)
                .for_each(|(all, [span, _])| all.columns_mut(block.start, block.len()).copy_from(span));
            blocks.push(coefficients(own.iter().map(|[_, rates]| rates)));
        }
        let (spans, rates): (Vec<_>, Vec<_>) = match self.fast.is_empty() {
            true => (Vec::new(), jacobians),
            false => subspace(&jacobians, self.slow.clone(), true)?
                .into_iter()
                .map(|[span, rates]| (span, rates))
                .unzip(),
        };
        for (node, (all, solution)) in columns.iter_mut().zip(fundamental(&rates)).enumerate() {
            let Some(span) = spans.get(node) else {
                *all = solution;
                continue;
            };
            let slow = self.slow.len();
            let moved = span.columns(0, slow) * solution;
            all.columns_mut(self.slow.start, slow).copy_from(&moved.columns(0, slow));
            all.columns_mut(fields, scalars)
                .copy_from(&(moved.columns(slow, scalars) + span.columns(slow, scalars)));
        }
        let inverses: Vec<_> = columns
            .iter()
            .map(|all| Some(all.columns(0, fields).lu().try_inverse()? * unframe))
            .collect::<Option<_>>()?;
        let is_resolved = is_resolved(&coefficients(columns.iter()), fields, &self.scalars);
        let columns: Vec<_> = columns.iter().map(|all| frame * all).collect();
        is_resolved.then(|| FloatBasis {
            columns: coefficients(columns.iter()),
            inverse: coefficients(inverses.iter()),
            blocks,
        })
    }
}

/// Whether Gershgorin's discs of the symmetric part lie well to one side of zero.
fn is_one_way(rates: &DMatrix<f64>) -> bool {
    let symmetric = (rates + rates.transpose()) / 2.0;
    let margin = |k: usize| {
        symmetric[(k, k)] * symmetric[0].signum() + symmetric[(k, k)].abs() - symmetric.row(k).lp_norm(1)
    };
    (0..rates.nrows()).all(|k| margin(k) > 0.8 * FAST && margin(k) > 0.2 * symmetric[(k, k)].abs())
}

/// Whether the series of each column of a matrix with so many `rows` have decayed.
fn is_resolved(series: &DMatrix<f64>, rows: usize, scalars: &[f64]) -> bool {
    (0..series.ncols() / rows).all(|column| {
        let own = series.columns(column * rows, rows);
        let floor = column.checked_sub(rows).map_or(0.0, |scalar| 0.01 / scalars[scalar]);
        largest(own.rows(NODES - 3, 3).iter().map(|c| c.abs())) <= RESOLVED * own.amax().max(floor)
    })
}

/// The series of the entries of a matrix, from its values at the nodes.
fn coefficients<'a>(values: impl Iterator<Item = &'a DMatrix<f64>>) -> DMatrix<f64> {
    let values: Vec<_> = values.collect();
    float_product(
        &Nodes::get().to_coefficients,
        &DMatrix::from_fn(NODES, values[0].len(), |node, entry| values[node][entry]),
    )
}

/// At each node, the solution of `Y' = A Y + (0 A_p)` that is `(I 0)` in the middle, from `(A A_p)` at the nodes.
fn fundamental(rates: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    let (integral, (fields, unknowns)) = (&Nodes::get().integral, rates[0].shape());
    if fields == 0 {
        return rates.to_vec();
    }
    let size = fields * NODES;
    let mut matrix = DMatrix::zeros(size, size);
    for (index, column) in matrix.as_mut_slice().chunks_exact_mut(size).enumerate() {
        let (from, node) = (index / NODES, index % NODES);
        for (to, part) in
            column.chunks_exact_mut(NODES).enumerate().filter(|(to, _)| rates[node][(*to, from)] != 0.0)
        {
            part.iter_mut()
                .zip(&integral.as_slice()[node * NODES..])
                .for_each(|(entry, weight)| *entry = -weight * rates[node][(to, from)]);
        }
        column[index] += 1.0;
    }
    let mut solutions = DMatrix::from_fn(size, unknowns, |index, column| match column < fields {
        true => f64::from(u8::from(index / NODES == column)),
        false => (0..NODES)
            .map(|node| integral[(index % NODES, node)] * rates[node][(index / NODES, column)])
            .sum(),
    });
    Lu::new(matrix, &vec![1.0; size]).solve(&mut solutions);
    (0..NODES)
        .map(|node| DMatrix::from_fn(fields, unknowns, |row, column| solutions[(row * NODES + node, column)]))
        .collect()
}

/// Whether a piece with these slopes has a basis; one with no fast block, unless it `may_be_stiff`.
pub(super) fn fits(slopes: &[Slope], sizes: &[f64], scalars: &[f64], may_be_stiff: bool) -> bool {
    /// What is left of a slope from this mode on must be this share of the largest in its row, in good units.
    const SMOOTH: (usize, f64) = (20, 1e-9);
    let units = balanced([sizes, scalars].concat(), slopes);
    let size = |slope: &Slope, first: usize| {
        largest(slope.coefficients.iter().skip(first).map(|c| c.abs())) * units[slope.column]
            / units[slope.row]
    };
    let row_size = |row: usize| {
        largest(slopes.iter().filter(|slope| slope.row == row).map(|slope| size(slope, 0))).max(1.0)
    };
    slopes.iter().all(|slope| size(slope, SMOOTH.0) <= SMOOTH.1 * row_size(slope.row))
        && Splitting::new(slopes, sizes, scalars)
            .is_some_and(|own| own.fast.is_empty() || may_be_stiff && own.basis(slopes).is_some())
}
