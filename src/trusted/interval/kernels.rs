//! The exponential, the logarithm, the sine and the cosine of a ball: a table, a short Taylor series and its remainder
//! (proofs/arithmetic.md, Lemma A4). They are some thirty times faster than MPFR, and a few units wider.

use std::ops::{Add, Mul, Neg, Sub};
use std::sync::LazyLock;

use rug::Float;

use super::{BigInterval, MidRad, Real, Upper};

/// A number as a centre and a radius, with rigorous arithmetic.
pub(super) trait Ball:
    'static + Copy + Neg<Output = Self> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// The numbers of terms for the exponential, and for each of the sine and the cosine, that fill its precision.
    const TERMS: [usize; 2];

    fn point(value: f64) -> Self;

    /// A double near the centre.
    fn near(self) -> f64;

    fn magnitude(self) -> Upper;

    fn widened(self, radius: Upper) -> Self;

    fn tables() -> &'static Tables<Self>;
}

/// The entries of a table in each doubling, and in each half turn.
const STEPS: i64 = 32;
/// The precision at which tables are worked out.
const TABLE_BITS: u32 = 128;

pub(super) struct Tables<B> {
    /// `1/k!`.
    factorials: Vec<B>,
    /// `ln(2)/STEPS`, and the exponentials of its first multiples.
    doubling: (B, Vec<B>),
    /// `π/STEPS`, and the sines of its multiples over one turn.
    turn: (B, Vec<B>),
}

impl<B: Ball> Tables<B> {
    pub(super) fn new(ball: impl Fn(&BigInterval) -> B) -> Self {
        let one = BigInterval::around(1, TABLE_BITS);
        let factorials = (0..20)
            .map(|k| ball(&(&one / BigInterval::around(&Float::with_val(64, Float::factorial(k)), 64))));
        let (rise, angle) = ((&one * 2.0).ln() / STEPS as f64, BigInterval::pi(TABLE_BITS) / STEPS as f64);
        let factor = rise.exp();
        let powers = std::iter::successors(Some(one.clone()), |power| Some(power * &factor));
        let quarter: Vec<B> = (0..=STEPS / 2).map(|k| ball(&(&angle * k as f64).sin())).collect();
        let half = (0..STEPS).map(|k| quarter[k.min(STEPS - k) as usize]);
        Self {
            factorials: factorials.collect(),
            doubling: (ball(&rise), powers.take(STEPS as usize).map(|power| ball(&power)).collect()),
            turn: (ball(&angle), half.clone().chain(half.map(Neg::neg)).collect()),
        }
    }

    /// `Σ y^k / (first + k stride)!` over all `k >= 0`, from `terms` of them. `None` unless `|y| <= 1/2`.
    #[inline]
    fn series(&self, y: B, first: usize, stride: usize, terms: usize) -> Option<B> {
        let coefficient = |k| self.factorials[first + k * stride];
        // What multiplies y^terms is at most twice its first coefficient in size.
        let tail = B::point(0.0).widened(coefficient(terms).magnitude() * Upper::abs(2.0));
        (y.magnitude().get() <= 0.5).then(|| (0..terms).rev().fold(tail, |sum, k| sum * y + coefficient(k)))
    }
}

/// An integer `k` and the ball `x - k step`; `None` if `x` is not below `limit` in size.
#[inline]
fn reduced<B: Ball>(x: B, step: B, limit: f64) -> Option<(i64, B)> {
    let ratio = x.near() / step.near();
    let k = (ratio + 0.5f64.copysign(ratio)) as i64;
    (x.near().abs() < limit).then(|| (k, x - step * B::point(k as f64)))
}

/// `None` near the ends of the range of doubles, and for a wide ball.
#[inline]
pub(super) fn exp<B: Ball>(x: B) -> Option<B> {
    let tables = B::tables();
    let (k, rest) = reduced(x, tables.doubling.0, 650.0)?;
    let power_of_two = f64::from_bits(((1023 + k.div_euclid(STEPS)) as u64) << 52);
    let fraction = tables.doubling.1[k.rem_euclid(STEPS) as usize];
    Some(tables.series(rest, 0, 1, B::TERMS[0])? * fraction * B::point(power_of_two))
}

/// For any guess `y`, `ln x = y + ln(1 + d)` with `d = x exp(-y) - 1`, and `|ln(1 + d) - d| <= d²` if `|d| <= 1/2`.
#[inline]
pub(super) fn ln<B: Ball>(x: B) -> Option<B> {
    let guess = B::point(f64::ln(x.near()));
    let defect = x * exp(-guess)? - B::point(1.0);
    let size = defect.magnitude();
    (size.get() <= 0.5).then(|| (guess + defect).widened(size * size))
}

/// `sin(x + quarters π/2)`; `None` for a large or a wide ball.
#[inline]
pub(super) fn sin<B: Ball>(x: B, quarters: i64) -> Option<B> {
    let tables = B::tables();
    let (k, rest) = reduced(x, tables.turn.0, 1e9)?;
    let square = -(rest * rest);
    let (cos, sin) =
        (tables.series(square, 0, 2, B::TERMS[1])?, tables.series(square, 1, 2, B::TERMS[1])? * rest);
    let entry = |quarters: i64| tables.turn.1[(k + quarters * STEPS / 2).rem_euclid(2 * STEPS) as usize];
    Some(entry(quarters) * cos + entry(quarters + 1) * sin)
}

impl Ball for MidRad {
    const TERMS: [usize; 2] = [7, 5];

    #[inline]
    fn point(value: f64) -> Self {
        Self::point(value)
    }

    #[inline]
    fn near(self) -> f64 {
        self.mid
    }

    #[inline]
    fn magnitude(self) -> Upper {
        Upper::after_roundings(self.mid.abs() + self.rad, 1)
    }

    #[inline]
    fn widened(self, radius: Upper) -> Self {
        Self { mid: self.mid, rad: Upper::after_roundings(self.rad + radius.get(), 1).get() }
    }

    #[inline]
    fn tables() -> &'static Tables<Self> {
        static TABLES: LazyLock<Tables<MidRad>> = LazyLock::new(|| {
            Tables::new(|value| {
                let mid = value.centre().to_f64();
                MidRad { mid, rad: value.distance_from(&Float::with_val(53, mid)).get() }
            })
        });
        &TABLES
    }
}
