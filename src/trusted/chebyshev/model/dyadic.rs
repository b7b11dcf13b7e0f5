//! Polynomials with binary coefficients of any length, in exact arithmetic (proofs/arithmetic.md, before Lemma 5).
//!
//! All digits of a polynomial lie in one allocation. With a number of MPFR for each coefficient, most of the time of a
//! proof would go into allocating them.

use std::ops::Range;

use rug::{Float, Integer};

use crate::trusted::interval::Upper;

/// The bits of a digit. A digit is then an exact double, and many products of two fit in an `i128`.
const BITS: i32 = 52;
const MASK: i64 = (1 << BITS) - 1;
/// The most products of two digits that may be added up.
const MOST_PRODUCTS: usize = 1 << 23;
/// The lowest place that is ever kept. It holds the smallest doubles.
const LOWEST_PLACE: i32 = -21;
/// The unused room that is not worth giving back.
const SPARE_DIGITS: usize = 256;

/// A polynomial whose coefficient of `T_k` is the sum over the places `p` of a digit times `2^(52 p)`.
///
/// The digits of a coefficient have one sign, so that the sum of their sizes is its size.
#[derive(Clone, Debug, Default)]
pub(super) struct Dyadic {
    lowest: i32,
    modes: usize,
    /// A row of all modes for each place, from the lowest. The last row is not zero.
    digits: Vec<i64>,
}

impl Dyadic {
    /// The polynomial with exactly these coefficients. One that is not finite is taken as zero.
    pub(super) fn from_doubles(coefficients: &[f64]) -> Self {
        let piece = |(mode, value): (usize, &f64)| {
            let (biased, fraction) = ((value.to_bits() >> 52) as i32 & 0x7ff, value.to_bits() as i64 & MASK);
            let size = if biased == 0 { fraction } else { fraction + (1 << 52) };
            (mode, biased.max(1) - 1075, if *value < 0.0 { -size } else { size })
        };
        let pieces = coefficients.iter().enumerate().filter(|(_, value)| value.is_finite()).map(piece);
        Self::from_pieces(coefficients.len(), pieces.collect())
    }

    /// The same for numbers of any precision, whose exponents should be those of doubles.
    pub(super) fn from_floats(coefficients: &[Float]) -> Self {
        let mut pieces = Vec::new();
        for (mode, value) in coefficients.iter().enumerate() {
            let Some((whole, mut exponent)) = value.to_integer_exp() else { continue };
            let (sign, mut rest) = (whole.cmp0() as i64, whole.abs());
            while rest != 0 {
                pieces.push((mode, exponent, sign * (rest.to_i64_wrapping() & MASK)));
                (rest, exponent) = (rest >> BITS, exponent + BITS);
            }
        }
        Self::from_pieces(coefficients.len(), pieces)
    }

    /// The sum of `size * 2^exponent * T_mode` over some `(mode, exponent, size)`.
    fn from_pieces(modes: usize, mut pieces: Vec<(usize, i32, i64)>) -> Self {
        pieces.retain(|&(_, _, size)| size != 0);
        let places = pieces.iter().map(|(_, exponent, _)| exponent.div_euclid(BITS));
        let mut sums = Sums::new(hull(places.map(|place| place..place + 1)), modes, 2);
        for (mode, exponent, size) in pieces {
            sums.row(exponent.div_euclid(BITS))[mode] += i128::from(size) << exponent.rem_euclid(BITS);
        }
        sums.carried()
    }

    /// The number of coefficients.
    pub(super) fn modes(&self) -> usize {
        self.modes
    }

    /// The sum of `weight * a * b / 16` over some products, by `T_j T_k = (T_{j+k} + T_{|j-k|}) / 2`. Each weight is even
    /// and at most 16 in size. There is none if the sums could overflow.
    pub(super) fn dot<'a>(products: impl Iterator<Item = (i64, &'a Self, &'a Self)> + Clone) -> Option<Self> {
        let ordered = products
            .filter(|(_, a, b)| a.modes > 0 && b.modes > 0)
            .map(|(weight, a, b)| if a.modes <= b.modes { (weight, a, b) } else { (weight, b, a) });
        // One more place below takes the remainders of the division by 16.
        let places =
            ordered.clone().map(|(_, a, b)| a.lowest + b.lowest - 1..a.places().end + b.places().end - 1);
        let modes = ordered.clone().map(|(_, a, b)| a.modes + b.modes - 1).max().unwrap_or(0);
        let count = ordered.clone().map(|(_, short, _)| 24 * short.digits.len()).sum();
        if count >= MOST_PRODUCTS {
            return None;
        }
        let mut sums = Sums::new(hull(places), modes, count);
        ordered.for_each(|(weight, short, long)| sums.add_product(weight, short, long));
        for cell in modes..sums.cells.len() {
            sums.cells[cell - modes] += (sums.cells[cell] & 15) << (BITS - 4);
            sums.cells[cell] >>= 4;
        }
        Some(sums.carried())
    }

    /// The derivative, by `d_(k-1) = d_(k+1) + 2 k c_k`, with `d_0` halved.
    pub(super) fn derivative(&self) -> Self {
        let mut sums = Sums::new(self.places(), self.modes + 1, 1);
        for (place, row) in self.rows() {
            let sums = sums.row(place);
            (1..self.modes)
                .rev()
                .for_each(|k| sums[k - 1] = sums[k + 1] + 2 * k as i128 * i128::from(row[k]));
            sums[0] /= 2;
        }
        sums.carried()
    }

    /// The constant that is the value at -1 (side 0) or at 1 (side 1).
    pub(super) fn end(&self, side: usize) -> Self {
        let mut sums = Sums::new(self.places(), 1, 1);
        let sign = if side == 0 { -1 } else { 1 };
        for (place, row) in self.rows() {
            sums.row(place)[0] = row.iter().rev().fold(0, |sum, &digit| i128::from(digit) + sign * sum);
        }
        sums.carried()
    }

    /// The antiderivative with no constant term, computed down to units below `unit`; and for each of its modes a
    /// bound on the error.
    pub(super) fn antiderivative(&self, unit: f64) -> (Self, Vec<Upper>) {
        let wanted = (unit.to_bits() >> 52) as i32 - 1023;
        let places = wanted.div_euclid(BITS).min(self.lowest)..self.places().end;
        let mut sums = Sums::new(places.clone(), self.modes + 1, 1);
        let mut errors = vec![Upper::ZERO; self.modes + 1];
        for (k, error) in errors.iter_mut().enumerate().skip(1) {
            let mut remainder = 0;
            for place in places.clone().rev() {
                let below = if k == 1 { 2 } else { 1 } * self.digit(place, k - 1);
                let dividend = (remainder << BITS) + i128::from(below - self.digit(place, k + 1));
                let quotient = dividend / (2 * k as i128);
                (sums.row(place)[k], remainder) = (quotient, dividend - quotient * 2 * k as i128);
            }
            *error = Upper::abs(if remainder == 0 {
                0.0
            } else {
                in_doubles(places.start)(1).max(f64::from_bits(1))
            });
        }
        (sums.carried(), errors)
    }

    /// Drops the digits of each mode that are no larger than its `threshold`, and those below the doubles. Returns what
    /// remains, and for each mode a bound on what went.
    pub(super) fn trimmed(mut self, thresholds: impl Iterator<Item = f64> + Clone) -> (Self, Vec<Upper>) {
        let (places, mut dropped) = (self.places(), vec![0.0; self.modes]);
        for (place, row) in places.clone().zip(self.digits.chunks_exact_mut(self.modes.max(1))) {
            let value = in_doubles(place);
            for ((digit, dropped), threshold) in row.iter_mut().zip(&mut dropped).zip(thresholds.clone()) {
                let size = value(digit.abs());
                let goes = size <= threshold || place < LOWEST_PLACE;
                (*digit, *dropped) = if goes { (0, *dropped + size) } else { (*digit, *dropped) };
            }
        }
        let mut rest = self.compacted();
        if rest.digits.capacity() > 2 * rest.digits.len() + SPARE_DIGITS {
            rest.digits.shrink_to_fit();
        }
        (rest, rounded_up(dropped, places))
    }

    /// Bounds on the absolute values of the coefficients. Some is not finite if one is too large for a double.
    pub(super) fn magnitudes(&self) -> Vec<Upper> {
        rounded_up(self.doubles().into_iter().map(f64::abs).collect(), self.places())
    }

    /// The coefficients, to within a few roundings.
    pub(super) fn doubles(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.modes];
        for (place, row) in self.rows() {
            let value = in_doubles(place);
            sums.iter_mut().zip(row).for_each(|(sum, &digit)| *sum += value(digit));
        }
        sums
    }

    /// One coefficient, exactly.
    pub(super) fn coefficient(&self, mode: usize) -> Float {
        let mut total = Integer::new();
        for place in self.places().rev() {
            total <<= BITS;
            total += self.digit(place, mode);
        }
        Float::with_val(total.significant_bits().max(53), &total) << (BITS * self.lowest)
    }

    pub(super) fn places(&self) -> Range<i32> {
        self.lowest..self.lowest + self.digits.len().checked_div(self.modes).unwrap_or(0) as i32
    }

    fn rows(&self) -> impl Iterator<Item = (i32, &[i64])> {
        (self.lowest..).zip(self.digits.chunks_exact(self.modes.max(1)))
    }

    fn digit(&self, place: i32, mode: usize) -> i64 {
        let row = usize::try_from(place - self.lowest).ok().filter(|_| mode < self.modes);
        row.and_then(|row| self.digits.get(row * self.modes + mode)).copied().unwrap_or(0)
    }

    /// Without the first and last places, and the last modes, that hold no digit.
    fn compacted(mut self) -> Self {
        let (mut used, mut modes) = (None, 0);
        for (index, row) in self.digits.chunks_exact(self.modes.max(1)).enumerate() {
            if let Some(last) = row.iter().rposition(|&digit| digit != 0) {
                (used, modes) = (Some((used.map_or(index, |(first, _)| first), index)), modes.max(last + 1));
            }
        }
        let Some((first, last)) = used else { return Self::default() };
        for index in (first..=last).filter(|_| first > 0 || modes < self.modes) {
            self.digits.copy_within(index * self.modes..index * self.modes + modes, (index - first) * modes);
        }
        self.digits.truncate((last + 1 - first) * modes);
        Self { lowest: self.lowest + first as i32, modes, digits: self.digits }
    }
}

/// A polynomial laid out like a [`Dyadic`], whose digits have not been carried.
struct Sums {
    lowest: i32,
    modes: usize,
    cells: Vec<i128>,
}

impl Sums {
    /// Zeros, to each of which at most so many `products` of two digits will be added.
    fn new(places: Range<i32>, modes: usize, products: usize) -> Self {
        assert!(products < MOST_PRODUCTS);
        Self { lowest: places.start, modes, cells: vec![0; places.len() * modes] }
    }

    fn row(&mut self, place: i32) -> &mut [i128] {
        &mut self.cells[(place - self.lowest) as usize * self.modes..][..self.modes]
    }

    /// Adds `weight * short * long`.
    fn add_product(&mut self, weight: i64, short: &Dyadic, long: &Dyadic) {
        for (q, row) in long.rows() {
            // Coefficients decay, so each place has digits in a few of the modes.
            let first = row.iter().position(|&digit| digit != 0).unwrap_or(row.len());
            let row = &row[first..row.iter().rposition(|&digit| digit != 0).map_or(first, |last| last + 1)];
            for (p, factors) in short.rows() {
                let sums = self.row(p + q);
                add_multiples(sums[first..].iter_mut(), weight * factors[0], row);
                for (j, &digit) in factors.iter().enumerate().skip(1).filter(|(_, digit)| **digit != 0) {
                    let factor = weight / 2 * digit;
                    add_multiples(sums[j + first..].iter_mut(), factor, row);
                    let (below, above) = row.split_at(j.saturating_sub(first).min(row.len()));
                    add_multiples(sums[..=j.saturating_sub(first)].iter_mut().rev(), factor, below);
                    add_multiples(sums[first.saturating_sub(j)..].iter_mut(), factor, above);
                }
            }
        }
    }

    fn carried(self) -> Dyadic {
        let Self { lowest, modes, mut cells } = self;
        if cells.is_empty() {
            return Dyadic::default();
        }
        // First into digits that are not negative, until the carries, which round down, are all 0 or -1.
        let mut digits = Vec::with_capacity(cells.len() + 2 * modes);
        let (carries, rest) = cells.split_at_mut(modes);
        let mut rows = rest.chunks_exact(modes);
        loop {
            digits.extend(carries.iter().map(|&carry| carry as i64 & MASK));
            carries.iter_mut().for_each(|carry| *carry >>= BITS);
            match rows.next() {
                Some(row) => carries.iter_mut().zip(row).for_each(|(carry, cell)| *carry += cell),
                // A last digit that is not zero takes up the -1 below.
                None if carries
                    .iter()
                    .zip(&digits[digits.len() - modes..])
                    .all(|pair| matches!(pair, (0, _) | (-1, 1..))) =>
                {
                    break;
                }
                None => {}
            }
        }
        // A carry of -1 marks a negative coefficient. Each of its positive digits passes a unit up to the next.
        let mut states: Vec<[i64; 2]> = carries.iter().map(|&carry| [carry as i64 & 1, 0]).collect();
        for row in digits.chunks_exact_mut(modes) {
            for (digit, [negative, unit]) in row.iter_mut().zip(&mut states) {
                *digit += *unit;
                *unit = i64::from(*digit > 0) & *negative;
                *digit -= *unit << BITS;
            }
        }
        assert!(states.iter().all(|[negative, unit]| negative == unit));
        Dyadic { lowest, modes, digits }.compacted()
    }
}

#[inline]
fn add_multiples<'a>(sums: impl Iterator<Item = &'a mut i128>, factor: i64, digits: &[i64]) {
    sums.zip(digits).for_each(|(sum, &digit)| *sum += i128::from(factor) * i128::from(digit));
}

/// The shortest range that holds the members of all these.
fn hull(ranges: impl Iterator<Item = Range<i32>>) -> Range<i32> {
    ranges
        .filter(|range| !range.is_empty())
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
        .unwrap_or(0..0)
}

/// Turns the digits at a place into doubles: exactly, or to infinity, or at the lowest place and below to the nearest.
fn in_doubles(place: i32) -> impl Fn(i64) -> f64 {
    // Beyond these places every digit gives zero, or infinity.
    let root = power_of_two(BITS / 2 * place.clamp(LOWEST_PLACE - 2, 20));
    move |digit| digit as f64 * root * root
}

/// Bounds from float sums of the sizes of the digits at some `places`.
fn rounded_up(sums: Vec<f64>, places: Range<i32>) -> Vec<Upper> {
    // Lemma 2 would allow far more for underflow.
    let underflows =
        Upper::abs(f64::from_bits((places.start..places.end.min(LOWEST_PLACE + 1)).len() as u64));
    let factor = Upper::abs(1.0 + places.len() as f64 * f64::EPSILON);
    sums.into_iter().map(|sum| Upper::abs(sum) * factor + underflows).collect()
}

/// `2^exponent` exactly, for the exponent of a normal double.
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rug::Rational;

    use super::*;

    /// Up to 150 bits, often all ones or a power of two, so that carries run far; and zeros.
    fn coefficients(most: usize) -> impl Strategy<Value = Vec<Float>> {
        let word = || prop_oneof![Just(0), Just(u64::MAX), Just(1), any::<u64>()];
        let exponent = prop_oneof![-200..60, -1070..-900, Just(-52), Just(0)];
        let number = (word(), word(), any::<bool>(), exponent).prop_map(|(high, low, negative, exponent)| {
            let size: Float = Float::with_val(150, u128::from(high) << 64 | u128::from(low)) << exponent;
            if negative { -size } else { size }
        });
        prop::collection::vec(number, 0..=most)
    }

    fn rationals(floats: &[Float]) -> Vec<Rational> {
        let mut exact: Vec<_> = floats.iter().map(|value| value.to_rational().unwrap()).collect();
        exact.resize(20, Rational::new());
        exact
    }

    fn read(polynomial: &Dyadic) -> Vec<Rational> {
        assert!(polynomial.modes <= 20);
        rationals(&(0..20).map(|k| polynomial.coefficient(k)).collect::<Vec<_>>())
    }

    /// Asserts that each bound holds for its value, and returns whether all are tight.
    fn bounded(values: impl Iterator<Item = Rational>, bounds: &[Upper]) -> bool {
        let tight = |(k, value): (usize, Rational)| {
            let (size, bound) = (value.abs(), bounds.get(k).map_or(0.0, |bound| bound.get()));
            assert!(size <= bound, "mode {k}");
            bound <= size.to_f64() * (1.0 + 1e-13) + 1e-321
        };
        values.enumerate().map(tight).filter(|tight| !tight).count() == 0
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn sums_and_products_are_exact(a in coefficients(9), b in coefficients(9)) {
            let (x, y, a, b) = (Dyadic::from_floats(&a), Dyadic::from_floats(&b), rationals(&a), rationals(&b));
            let one = Dyadic::from_doubles(&[1.0]);
            let dot = |products: &[(i64, &Dyadic, &Dyadic)]| Dyadic::dot(products.iter().copied()).unwrap();
            let difference: Vec<_> = a.iter().zip(&b).map(|(a, b)| Rational::from(a - b)).collect();
            prop_assert_eq!(read(&dot(&[(16, &x, &one), (-16, &one, &y)])), difference);
            let mut product = rationals(&[]);
            for (j, k) in (0..9usize).flat_map(|j| (0..9).map(move |k| (j, k))) {
                for mode in [j + k, j.abs_diff(k)] {
                    product[mode] += Rational::from(&a[j] * &b[k]) / 16;
                }
            }
            prop_assert_eq!(&read(&dot(&[(2, &x, &y)])), &product);
            prop_assert!(bounded(product.into_iter(), &dot(&[(2, &x, &y)]).magnitudes()));
        }

        #[test]
        fn doubles_are_taken_exactly(values in prop::collection::vec(any::<f64>(), 0..9)) {
            let floats: Vec<_> = values.iter().map(|&value| Float::with_val(53, value)).collect();
            prop_assert_eq!(read(&Dyadic::from_doubles(&values)), rationals(&floats));
        }

        #[test]
        fn what_is_dropped_or_left_undivided_is_reported(a in coefficients(9), exponent in -400..100) {
            let (x, a, unit) = (Dyadic::from_floats(&a), rationals(&a), power_of_two(exponent));
            let (rest, dropped) = x.clone().trimmed(std::iter::repeat(unit));
            prop_assert!(bounded(a.iter().zip(read(&rest)).map(|(a, rest)| a - rest), &dropped));
            prop_assert!(dropped.iter().all(|bound| bound.get() <= 2.1 * unit));

            let (integral, errors) = x.antiderivative(unit);
            let exact = |k: usize| match k {
                1 => &a[0] - a[2].clone() / 2,
                2..19 => Rational::from(&a[k - 1] - &a[k + 1]) / (2 * k as u32),
                _ => Rational::new(),
            };
            bounded(read(&integral).into_iter().enumerate().map(|(k, own)| exact(k) - own), &errors);
            prop_assert!(errors.iter().all(|bound| bound.get() <= unit));
        }
    }
}
