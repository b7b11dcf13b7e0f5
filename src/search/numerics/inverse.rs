//! Approximate inverses.

use std::ops::DivAssign;

use faer::linalg::solvers::DenseSolveCore;
use nalgebra::DMatrix;
use rug::Float;

use crate::trusted::interval::view;

/// Gauss-Jordan elimination in place, with partial pivoting, on a matrix given row by row.
fn eliminate<T>(
    mut a: Vec<T>,
    n: usize,
    size: impl Fn(&T) -> f64,
    like: impl Fn(&T, f64) -> T,
    subtract: impl Fn(&mut T, &T, &T),
) -> Option<Vec<T>>
where
    T: Clone + for<'a> DivAssign<&'a T>,
{
    let mut swaps = Vec::with_capacity(n);
    let mut row = Vec::with_capacity(n);
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| size(&a[i * n + k]).total_cmp(&size(&a[j * n + k])))?;
        size(&a[best * n + k]).is_finite().then_some(())?;
        (0..n).for_each(|j| a.swap(k * n + j, best * n + j));
        swaps.push(best);
        let one = like(&a[0], 1.0);
        let pivot = std::mem::replace(&mut a[k * n + k], one);
        a[k * n..][..n].iter_mut().for_each(|entry| *entry /= &pivot);
        a[k * n..][..n].clone_into(&mut row);
        for (_, other) in a.chunks_exact_mut(n).enumerate().filter(|(i, _)| *i != k) {
            let factor = std::mem::replace(&mut other[k], like(&pivot, 0.0));
            other.iter_mut().zip(&row).for_each(|(entry, above)| subtract(entry, &factor, above));
        }
    }
    for (k, &best) in swaps.iter().enumerate().rev() {
        (0..n).for_each(|i| a.swap(i * n + k, i * n + best));
    }
    Some(a)
}

/// For the Jacobians of a search, on which a blocked method would be all overhead.
pub(super) fn small(a: Vec<f64>, n: usize) -> Option<Vec<f64>> {
    let size = |x: &f64| if *x == 0.0 { f64::NEG_INFINITY } else { x.abs() };
    eliminate(a, n, size, |_, value| value, |entry, factor, above| *entry -= factor * above)
}

pub(super) fn precise(a: Vec<Float>, n: usize) -> Option<Vec<Float>> {
    let size = |x: &Float| {
        let (fraction, exponent) = x.to_f64_exp();
        fraction.abs().log2() + f64::from(exponent)
    };
    eliminate(
        a,
        n,
        size,
        |like, value| Float::with_val(like.prec(), value),
        |entry, factor, above| *entry -= factor * above,
    )
}

pub(super) fn of_precise(a: &DMatrix<Float>) -> Option<DMatrix<Float>> {
    let inverse = precise(a.transpose().as_slice().to_vec(), a.nrows())?;
    Some(DMatrix::from_row_slice(a.nrows(), a.nrows(), &inverse))
}

pub(super) fn of_doubles(a: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let inverse = view(a).partial_piv_lu().inverse();
    Some(DMatrix::from_fn(a.nrows(), a.nrows(), |i, j| inverse[(i, j)]))
        .filter(|inverse| inverse.iter().all(|x| x.is_finite()))
}
