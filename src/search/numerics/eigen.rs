//! Eigenvalues: a basis in doubles if that will do, and else one of a slightly perturbed matrix in more digits.
//!
//! A defective matrix has no basis of eigenvectors. After a perturbation of size `ε`, a Jordan block of order `k` has one,
//! in which its discs have radii of about `ε^(1/k)`.

use faer::{Side, c64};
use nalgebra::DMatrix;
use rug::Float;

use super::{cost, inverse, precisions, schur};
use crate::trusted::interval::{Number, view};
use crate::trusted::numerics::{Approximate, Eigenbasis, Matrix, Settings, Spectrum, has_digits};
use crate::trusted::proof::{NotProved, Refusal};

/// The most that one basis in MPFR may [cost] if there is no result without it, which is about a minute; and if it only
/// adds digits that nobody asked for.
const BUDGETS: [f64; 2] = [4e6, 4e4];

pub(crate) fn prove_spectrum(a: &Matrix, settings: &Settings) -> Result<Spectrum, Refusal> {
    settings.check()?;
    let order = a.order(Spectrum::ORDER_LIMIT)?;
    let parts = |spectrum: &Spectrum| {
        spectrum
            .clusters()
            .iter()
            .flat_map(|cluster| [cluster.re().clone(), cluster.im().clone()])
            .collect::<Vec<_>>()
    };
    let has = |best: &Option<Spectrum>, digits| {
        best.as_ref().is_some_and(|best| parts(best).iter().all(|part| has_digits(part, digits)))
    };
    let widest =
        |spectrum: &Spectrum| parts(spectrum).iter().map(Number::log_width).fold(f64::NEG_INFINITY, f64::max);
    let (mut best, mut reached) = (None, 53);
    for (bits, is_perturbed) in
        [(53, false), (53, true)].into_iter().chain(precisions().map(|bits| (bits, true)))
    {
        let is_needed = !has(&best, settings.least());
        let is_affordable =
            if bits == 53 { is_needed } else { cost(order, bits) <= BUDGETS[usize::from(!is_needed)] };
        if has(&best, settings.aim()) || (!a.is_exact && (bits > 256 || (bits > 53 && best.is_some()))) {
            break;
        } else if is_affordable {
            settings.report(|| format!("eigenvectors with {bits} bits"));
            let basis = if bits == 53 { in_doubles(a, is_perturbed) } else { in_more_digits(a, bits) };
            let found = basis.and_then(|basis| Spectrum::verify(a, basis));
            best = best.into_iter().chain(found).min_by(|a, b| widest(a).total_cmp(&widest(b)));
            reached = bits;
        }
    }
    if a.is_exact && best.is_some() && settings.digits.is_some_and(|digits| !has(&best, digits)) {
        let reason = format!(
            "with up to {reached} bits, the eigenvalues were not enclosed to {} digits",
            settings.aim()
        );
        return Err(NotProved::new(reason).with_advice("ask for fewer digits").into());
    }
    best.ok_or_else(|| {
        NotProved::new(format!("no basis of eigenvectors was found with up to {reached} bits")).into()
    })
}

/// The entries of a fixed matrix with no structure, between -1 and 1.
fn noise(i: usize, j: usize) -> f64 {
    let mixed = (0..3).fold((i as u64) << 32 | j as u64, |x, _| {
        (x ^ x >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
    mixed.cast_signed() as f64 / i64::MAX as f64
}

fn in_doubles(a: &Matrix, is_perturbed: bool) -> Option<Eigenbasis> {
    let order = a.shape().0;
    let mut middle = DMatrix::from_fn(order, order, |i, j| a.ball(i, j).to_midrad().mid);
    let largest =
        Some(middle.amax()).filter(|&largest| largest == 0.0 || (1e-100..1e100).contains(&largest))?;
    if is_perturbed {
        // Ranges perturb it anyway, and a basis for less than their width would be needlessly ill-conditioned.
        let spread =
            (0..order * order).map(|k| a.ball(k % order, k / order).to_midrad().rad).fold(0.0, f64::max);
        middle += DMatrix::from_fn(order, order, noise) * spread.max(largest * 1e-11);
    }
    let (mut values, mut columns) = (Vec::new(), Vec::new());
    if middle == middle.transpose() {
        let eigen = view(&middle).self_adjoint_eigen(Side::Lower).ok()?;
        values.extend(eigen.S().column_vector().iter().map(|&value| [value, 0.0]));
        columns.extend(eigen.U().col_iter().flat_map(|column| column.iter().copied()));
    } else {
        let eigen = view(&middle).eigen().ok()?;
        for (value, vector) in
            eigen.S().column_vector().iter().zip(eigen.U().col_iter()).filter(|(value, _)| value.im >= 0.0)
        {
            let size = vector.iter().map(|z: &c64| z.re.abs().max(z.im.abs())).fold(0.0, f64::max);
            values.push([value.re, value.im]);
            columns.extend(vector.iter().map(|z| z.re / size));
            columns.extend(vector.iter().filter(|_| value.im > 0.0).map(|z| z.im / size));
        }
    }
    let vectors = (columns.len() == order * order).then(|| DMatrix::from_vec(order, order, columns))?;
    let (values, inverse) = (
        values.iter().map(|value| value.map(|part| Float::with_val(53, part))).collect(),
        inverse::of_doubles(&vectors)?,
    );
    Some(Eigenbasis { values, vectors: Approximate::Double(vectors), inverse: Approximate::Double(inverse) })
}

fn in_more_digits(a: &Matrix, bits: u32) -> Option<Eigenbasis> {
    let order = a.shape().0;
    let middle = DMatrix::from_fn(order, order, |i, j| a.entry(i, j, bits).centre());
    let largest = middle.iter().fold(Float::new(bits), |largest, entry| largest.max(&entry.as_abs()));
    let size = largest >> (bits / 2);
    let (values, columns) = schur::eigenvectors(DMatrix::from_fn(order, order, |i, j| {
        size.clone() * noise(i, j) + &middle[(i, j)]
    }))?;
    let vectors = (columns.len() == order * order).then(|| DMatrix::from_vec(order, order, columns))?;
    let inverse = Approximate::Precise(inverse::of_precise(&vectors)?);
    Some(Eigenbasis { values, vectors: Approximate::Precise(vectors), inverse })
}
