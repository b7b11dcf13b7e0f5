//! Polynomials in one variable, in doubles or in exact digits (proofs/arithmetic.md, Lemma 5).
//!
//! An operation that rounds returns a bound on its error, in the norm `Σ |c_k|`.

use rug::Float;

use super::dyadic::Dyadic;
use crate::trusted::interval::{Upper, summation_error};

#[derive(Clone, Debug)]
pub(super) enum Polynomial {
    Doubles(Vec<f64>),
    Exact(Dyadic),
}

use Polynomial::{Doubles, Exact};

/// `weight * a * b / 16`, where the weight is even and at most 16 in size.
pub(super) type Product<'a> = (i64, &'a Polynomial, &'a Polynomial);

impl Polynomial {
    pub(super) fn modes(&self) -> usize {
        match self {
            Doubles(own) => own.len(),
            Exact(own) => own.modes(),
        }
    }

    /// The norm of the modes from `first` on.
    pub(super) fn norm(&self, first: usize) -> Upper {
        match self {
            Doubles(own) => sum_of_sizes(own.iter().skip(first).copied()),
            Exact(own) => sum_of_sizes(own.magnitudes().into_iter().skip(first).map(Upper::get)),
        }
    }

    /// The coefficients, to within a few roundings.
    pub(super) fn doubles(&self) -> Vec<f64> {
        match self {
            Doubles(own) => own.clone(),
            Exact(own) => own.doubles(),
        }
    }

    pub(super) fn coefficient(&self, mode: usize) -> Float {
        match self {
            Doubles(own) => Float::with_val(53, own.get(mode).unwrap_or(&0.0)),
            Exact(own) => own.coefficient(mode),
        }
    }

    /// The polynomial in the other form. Its norm must be finite.
    pub(super) fn converted(&self) -> (Self, Upper) {
        match self {
            Doubles(own) => (Exact(Dyadic::from_doubles(own)), Upper::ZERO),
            Exact(own) => {
                (Doubles(own.doubles()), rounding_error(own.places().len() + 1, self.norm(0), own.modes()))
            }
        }
    }

    /// The sum of some products, which have the same form and whose norms add up to at most `size`.
    pub(super) fn dot<'a>(products: impl Iterator<Item = Product<'a>> + Clone, size: Upper) -> (Self, Upper) {
        let exact = products.clone().filter_map(|product| match product {
            (weight, Exact(a), Exact(b)) => Some((weight, a, b)),
            _ => None,
        });
        if exact.clone().next().is_some() {
            assert_eq!(exact.clone().count(), products.count());
            let failure = || (Exact(Dyadic::default()), Upper::abs(f64::NAN));
            return Dyadic::dot(exact).map_or_else(failure, |sum| (Exact(sum), Upper::ZERO));
        }
        let modes = products.clone().map(|(_, a, b)| a.modes() + b.modes()).max().unwrap_or(0);
        let (mut sums, mut mirrored, mut roundings) = (vec![0.0; modes.saturating_sub(1)], Vec::new(), 3);
        for (weight, a, b) in products {
            let (Doubles(a), Doubles(b)) = (a, b) else { unreachable!("the products have one form") };
            let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            add_product(&mut sums, weight as f64, short, long, &mut mirrored);
            roundings += short.len();
        }
        sums.iter_mut().for_each(|sum| *sum /= 32.0);
        sums.iter_mut().take(1).for_each(|sum| *sum /= 2.0);
        (Doubles(sums), rounding_error(roundings, size, modes))
    }

    pub(super) fn derivative(&self) -> (Self, Upper) {
        match self {
            Exact(own) => (Exact(own.derivative()), Upper::ZERO),
            Doubles(own) => {
                let mut slope = vec![0.0; own.len() + 1];
                (1..own.len()).rev().for_each(|k| slope[k - 1] = slope[k + 1] + 2.0 * k as f64 * own[k]);
                slope[0] /= 2.0;
                slope.truncate(own.len().saturating_sub(1));
                // The derivative of T_k has the norm k².
                let size = sum_of_sizes(own.iter().enumerate().map(|(k, c)| (k * k) as f64 * c));
                (Doubles(slope), rounding_error(own.len() + 2, size, own.len()))
            }
        }
    }

    /// The antiderivative with no constant term. Exact digits are worked out down to `unit`.
    pub(super) fn antiderivative(&self, unit: f64) -> (Self, Upper) {
        match self {
            Exact(own) => {
                let (integral, errors) = own.antiderivative(unit);
                (Exact(integral), errors.into_iter().sum())
            }
            Doubles(own) => {
                let c = |k: usize| own.get(k).map_or(0.0, |c| if k == 0 { 2.0 * c } else { *c });
                let mode = |k: usize| if k == 0 { 0.0 } else { (c(k - 1) - c(k + 1)) / (2 * k) as f64 };
                (Doubles((0..=own.len()).map(mode).collect()), rounding_error(2, self.norm(0), own.len()))
            }
        }
    }

    /// The constant that is the value at -1 (side 0) or at 1 (side 1).
    pub(super) fn end(&self, side: usize) -> (Self, Upper) {
        match self {
            Exact(own) => (Exact(own.end(side)), Upper::ZERO),
            Doubles(own) => {
                let sign = if side == 0 { -1.0 } else { 1.0 };
                let value = own.iter().rev().fold(0.0, |sum, c| c + sign * sum);
                (Doubles(vec![value]), rounding_error(own.len(), self.norm(0), 1))
            }
        }
    }

    /// Without the modes from `most` on, and without digits that add up to about `negligible`.
    pub(super) fn trimmed(self, most: usize, negligible: f64) -> (Self, Upper) {
        match self {
            Exact(own) => {
                let unit = negligible / own.modes().max(1) as f64;
                let thresholds = (0..own.modes()).map(move |k| if k < most { unit } else { f64::INFINITY });
                let (rest, dropped) = own.trimmed(thresholds);
                (Exact(rest), sum_of_sizes(dropped.into_iter().map(Upper::get)))
            }
            Doubles(mut own) => {
                let mut room = negligible;
                let last = own.iter().take(most).rposition(|c| {
                    room -= c.abs();
                    room < 0.0 || room.is_nan()
                });
                let dropped = sum_of_sizes(own.drain(last.map_or(0, |last| last + 1)..));
                (Doubles(own), dropped)
            }
        }
    }
}

/// Adds `2 weight short long` to `sums`, with its mode 0 doubled once more.
fn add_product(sums: &mut [f64], weight: f64, short: &[f64], long: &[f64], mirrored: &mut Vec<f64>) {
    let Some(reach) = short.len().checked_sub(1) else { return };
    let sums = &mut sums[..reach + long.len()];
    if reach == 0 {
        let factor = 2.0 * weight * short[0];
        sums[0] += 2.0 * factor * long[0];
        sums[1..].iter_mut().zip(&long[1..]).for_each(|(sum, b)| *sum += factor * b);
        return;
    }
    // With e_(±k) = b_k and e_0 = 2 b_0, mode k gets a_j (e_(k-j) + e_(k+j)).
    mirrored.clear();
    mirrored.extend(long[1..=reach].iter().rev().chain(long));
    mirrored[reach] *= 2.0;
    mirrored.resize(3 * reach + long.len(), 0.0);
    for (j, a) in short.iter().enumerate() {
        let (factor, pairs) = (weight * a, mirrored[reach - j..].iter().zip(&mirrored[reach + j..]));
        sums.iter_mut().zip(pairs).for_each(|(sum, (below, above))| *sum += factor * (below + above));
    }
}

/// The sum of the sizes of numbers that have each been rounded at most once.
fn sum_of_sizes(values: impl Iterator<Item = f64>) -> Upper {
    let (sum, count) = values.fold((0.0, 2.0), |(sum, count), value| (sum + value.abs(), count + 1.0));
    Upper::abs(sum) * Upper::abs(1.0 + count * f64::EPSILON)
}

/// The error of so many `roundings` of terms whose sizes add up to `size`, with their underflows in so many `modes`.
fn rounding_error(roundings: usize, size: Upper, modes: usize) -> Upper {
    if size == Upper::ZERO {
        return size;
    }
    summation_error(roundings) * size + Upper::abs((roundings * modes) as f64 * f64::MIN_POSITIVE)
}
