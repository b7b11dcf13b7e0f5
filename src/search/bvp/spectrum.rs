//! Small matrices: scaling them, and splitting them by the real parts of their eigenvalues.

use nalgebra::{Complex, DMatrix};

use super::collocation::Slope;

/// Sizes for the fields and scalars of a piece. A field that happens to be small gets a share of the size of what drives it,
/// after its own rate has damped that.
pub(super) fn balanced(mut sizes: Vec<f64>, slopes: &[Slope]) -> Vec<f64> {
    /// The share. A field of a solution that a piece resolves is seldom smaller beside its derivative.
    const SHARE: f64 = 1.0 / 16.0;
    let norm = |slope: &Slope| slope.coefficients.iter().map(|c| c.abs()).sum::<f64>();
    sizes.iter_mut().filter(|size| **size == 0.0 || !size.is_finite()).for_each(|size| *size = 1.0);
    let fields = slopes.iter().map(|slope| slope.row + 1).max().unwrap_or(0);
    let mut norms = DMatrix::zeros(fields, fields);
    slopes
        .iter()
        .filter(|slope| slope.column < fields)
        .for_each(|slope| norms[(slope.row, slope.column)] = norm(slope));
    let share = SHARE / growth(&norms).max(1.0);
    for _ in 0..2 {
        for slope in slopes.iter().filter(|slope| slope.row != slope.column) {
            sizes[slope.row] = sizes[slope.row].max(sizes[slope.column] * norm(slope) * share);
        }
    }
    sizes
}

/// An upper estimate of the largest eigenvalue of a matrix that is not negative: a norm after scaling.
pub(super) fn growth(matrix: &DMatrix<f64>) -> f64 {
    let scaled = rescaled(matrix, &equalising(matrix));
    // A row or column that is zero off the diagonal splits off an eigenvalue, and no scaling does it justice.
    let is_coupled = |k: usize| {
        [scaled.row(k).transpose(), scaled.column(k).into()].iter().all(|line| line.sum() > scaled[(k, k)])
    };
    let coupled: Vec<_> = (0..scaled.nrows()).filter(|&k| is_coupled(k)).collect();
    if coupled.len() < scaled.nrows() {
        return growth(&matrix.select_rows(&coupled).select_columns(&coupled)).max(matrix.diagonal().amax());
    }
    scaled.row_iter().map(|row| row.sum()).fold(0.0, f64::max)
}

/// Scales of the unknowns after which each row of a matrix is about as large as its column (Osborne's iteration).
pub(super) fn equalising(matrix: &DMatrix<f64>) -> Vec<f64> {
    let mut scales = vec![1.0; matrix.nrows()];
    for _ in 0..2 * scales.len() {
        let mut is_settled = true;
        for k in 0..scales.len() {
            let others = || (0..scales.len()).filter(|&j| j != k);
            let row: f64 = others().map(|j| matrix[(k, j)].abs() * scales[j]).sum();
            let column: f64 = others().map(|j| matrix[(j, k)].abs() / scales[j]).sum();
            let scale = (row / column).sqrt();
            if scale.is_normal() {
                is_settled &= (0.7..1.4).contains(&(scale / scales[k]));
                scales[k] = scale;
            }
        }
        if is_settled {
            break;
        }
    }
    scales
}

/// The matrix for unknowns in units of `scales`.
pub(super) fn rescaled(matrix: &DMatrix<f64>, scales: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(scales.len(), scales.len(), |row, column| {
        matrix[(row, column)] * (scales[column] / scales[row])
    })
}

/// The derivatives by the first `columns` unknowns at one place `s` of a piece.
pub(super) fn jacobian_at(slopes: &[Slope], fields: usize, columns: usize, s: f64) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(fields, columns);
    for slope in slopes.iter().filter(|slope| slope.column < columns) {
        let (next, after) = slope
            .coefficients
            .iter()
            .rev()
            .fold((0.0, 0.0), |(next, after), c| (c + 2.0 * s * next - after, next));
        matrix[(slope.row, slope.column)] = next - s * after;
    }
    matrix
}

/// Scales for a matrix whose unknowns have these `sizes`, and the matrix in them.
pub(super) fn in_good_units(matrix: &DMatrix<f64>, sizes: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
    let scales: Vec<_> =
        equalising(&rescaled(matrix, sizes)).iter().zip(sizes).map(|(scale, size)| scale * size).collect();
    let scaled = rescaled(matrix, &scales);
    (scales, scaled)
}

/// The projector on the modes that grow fast in the middle of a piece, if there are any.
pub(super) fn growing_part(slopes: &[Slope], sizes: &[f64]) -> Option<DMatrix<f64>> {
    /// A mode that grows more slowly is followed from the left, and loses under four digits.
    const FAST: f64 = 4.1;
    let matrix = jacobian_at(slopes, sizes.len(), sizes.len(), 0.0);
    let (scales, scaled) = in_good_units(&matrix, sizes);
    let reach = |k: usize| scaled[(k, k)] - scaled[(k, k)].abs() + scaled.row(k).lp_norm(1);
    let projector = Some(&scaled)
        .filter(|_| (0..sizes.len()).any(|k| reach(k) > FAST))
        .and_then(|scaled| beyond(scaled, FAST))?;
    (projector.trace() > 0.5)
        .then(|| rescaled(&projector, &scales.iter().map(|scale| scale.recip()).collect::<Vec<_>>()))
}

/// The projector on the eigenvalues whose real parts are above `level`, by Newton's iteration for the sign of a matrix.
pub(super) fn beyond(matrix: &DMatrix<f64>, level: f64) -> Option<DMatrix<f64>> {
    let unit = DMatrix::identity(matrix.nrows(), matrix.nrows());
    let mut sign = matrix - &unit * level;
    for _ in 0..50 {
        let inverse = sign.clone().lu().try_inverse()?;
        let scale = (inverse.norm() / sign.norm()).sqrt();
        let next = (&sign * scale + inverse / scale) / 2.0;
        let change = (&next - std::mem::replace(&mut sign, next.clone())).norm();
        if change <= 1e-9 * sign.norm() {
            return Some((sign + unit) / 2.0);
        }
    }
    None
}

/// The eigenvalues of a matrix in good units, by their real parts.
pub(super) fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let mut values = match *matrix.as_slice() {
        [a] => vec![a.into()],
        [a, b, c, d] => {
            let (mean, square) = (a.midpoint(d), ((a - d) / 2.0).powi(2) + b * c);
            let large = mean + square.sqrt().copysign(mean);
            match square > 0.0 {
                true => vec![large.into(), ((a * d - b * c) / large).into()],
                false => vec![Complex::new(mean, (-square).sqrt()), Complex::new(mean, -(-square).sqrt())],
            }
        }
        _ => crate::trusted::interval::view(matrix)
            .eigenvalues()
            .ok()?
            .into_iter()
            .map(|value| Complex::new(value.re, value.im))
            .collect(),
    };
    values.sort_by(|a, b| a.re.total_cmp(&b.re));
    Some(values)
}

/// Columns that span the invariant subspaces of a matrix in turn, whose sorted eigenvalues are parted after each of the
/// numbers `ends` but the last. Where a cluster decays or grows, the Euclidean norm in its columns does too.
pub(super) fn invariant_columns(
    matrix: &DMatrix<f64>,
    values: &[Complex<f64>],
    ends: &[usize],
) -> Option<DMatrix<f64>> {
    let size = matrix.nrows();
    let (mut columns, mut above, mut first) = (DMatrix::zeros(size, size), DMatrix::identity(size, size), 0);
    for &end in ends {
        // A level near the smaller of two neighbours keeps the iteration well conditioned.
        let level = |[low, high]: [f64; 2]| {
            low.midpoint(high)
                .clamp(-4.0 * high.abs() - (high - low).min(8.0), 4.0 * low.abs() + (high - low).min(8.0))
        };
        let next = if end < size {
            beyond(matrix, level([values[end - 1].re, values[end].re]))?
        } else {
            DMatrix::zeros(size, size)
        };
        let span = (&above - &next).col_piv_qr().q().columns(0, end - first).into_owned();
        let own = span.transpose() * matrix * &span;
        let is_signed = values[first].re * values[end - 1].re > 0.0;
        let turned = is_signed
            .then(|| lyapunov_columns(&(&own * -values[first].re.signum())))
            .flatten()
            .map(|turn| &span * turn);
        columns.columns_mut(first, end - first).copy_from(&turned.unwrap_or(span));
        (above, first) = (next, end);
    }
    Some(columns)
}

/// A basis in which the symmetric part of a stable matrix is diagonal and negative: from `Aᵀ Q + Q A = -I`.
fn lyapunov_columns(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let (size, unit) = (matrix.nrows(), DMatrix::<f64>::identity(matrix.nrows(), matrix.nrows()));
    let transposed = matrix.transpose() / matrix.norm();
    let operator = unit.kronecker(&transposed) + transposed.kronecker(&unit);
    let form =
        operator.lu().solve(&DMatrix::from_iterator(size * size, 1, unit.iter().map(|entry| -entry)))?;
    let form = DMatrix::from_column_slice(size, size, form.as_slice());
    let parts = Some(form)
        .filter(|form| form.iter().all(|entry| entry.is_finite()))?
        .try_symmetric_eigen(f64::EPSILON, 1000)?;
    let least = Some(parts.eigenvalues.min()).filter(|&least| least > 0.0)?;
    Some(parts.eigenvectors * DMatrix::from_diagonal(&parts.eigenvalues.map(|value| (least / value).sqrt())))
}
