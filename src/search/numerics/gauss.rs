//! Gauss-Legendre rules, by Newton's method on the three-term recurrence.

use rug::ops::SubFrom;
use rug::{Assign, Float};

/// The positive nodes and their weights.
pub(super) fn rule(count: usize, bits: u32) -> Vec<[Float; 2]> {
    /// The recurrence and the weights near the ends lose a few bits.
    const GUARD_BITS: u32 = 20;
    let (n, bits) = (count as f64, bits + GUARD_BITS);
    let node = |k: usize| {
        let angle = std::f64::consts::PI * (k as f64 + 0.75) / (n + 0.5);
        let start = (1.0 - (n - 1.0) / (8.0 * n * n * n)) * angle.cos();
        let mut x = Float::with_val(53, (0..4).fold(start, |x, _| rough_step(count, x)));
        // Each step nearly doubles the digits, so only the last needs them all. One more gives the weight.
        while x.prec() < bits {
            x.set_prec((2 * x.prec() - GUARD_BITS).min(bits));
            [x, _] = step(count, &x);
        }
        step(count, &x)
    };
    (0..count / 2).map(node).collect()
}

fn rough_step(count: usize, x: f64) -> f64 {
    let next =
        |(below, value): (f64, f64), k: f64| (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * below) / k);
    let (below, value) = (2..=count).map(|k| k as f64).fold((1.0, x), next);
    x - value * (1.0 - x * x) / (count as f64 * (below - x * value))
}

/// The next iterate for a zero of `P_n`, and the weight at `x`.
fn step(count: usize, x: &Float) -> [Float; 2] {
    let (mut below, mut value, mut product) = (Float::with_val(x.prec(), 1), x.clone(), x.clone());
    for k in 2..=count as u32 {
        product.assign(x * &value);
        product *= 2 * k - 1;
        below *= k - 1;
        below.sub_from(&product);
        below /= k;
        std::mem::swap(&mut below, &mut value);
    }
    let room: Float = 1 - x.clone().square();
    let slope = (below - x * &value) * count as u32 / &room;
    [x - value / &slope, 2 / (room * slope.square())]
}
