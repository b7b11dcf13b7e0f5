//! Operations on doubles rounded down, from the sign of the error of rounding to nearest (proofs/arithmetic.md,
//! Lemma A2). To round up, negate. The rounding mode is never changed.

/// `value`, or the double before it. Half of all results step, so there is no branch to mispredict.
#[inline]
fn stepped(value: f64, is_too_large: bool) -> f64 {
    if value == 0.0 || !value.is_finite() {
        return if is_too_large { value.next_down() } else { value };
    }
    let bits = value.to_bits().cast_signed();
    f64::from_bits((bits - i64::from(is_too_large) * (bits >> 63 | 1)).cast_unsigned())
}

/// Whether an exact residual is below zero: one that underflows keeps its sign.
#[inline]
fn is_negative(residual: f64) -> bool {
    residual.is_sign_negative() & !residual.is_nan()
}

#[inline]
pub(super) fn sum(a: f64, b: f64) -> f64 {
    let sum = a + b;
    stepped(sum, (sum - a > b) | (sum - b > a))
}

/// An infinite end is no member of an interval, so zero times it counts as zero.
#[inline]
pub(super) fn product(a: f64, b: f64) -> f64 {
    let product = a * b;
    if product.is_nan() { 0.0 } else { stepped(product, is_negative(a.mul_add(b, -product))) }
}

/// `b` is positive.
#[inline]
pub(super) fn quotient(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    stepped(quotient, is_negative((-quotient).mul_add(b, a)))
}

/// The root of `a >= 0`, rounded down and up.
#[inline]
pub(super) fn root(a: f64) -> [f64; 2] {
    // The test needs +0, not -0.
    let a = a.abs();
    let root = a.sqrt();
    [
        stepped(root, is_negative((-root).mul_add(root, a))),
        -stepped(-root, is_negative(root.mul_add(root, -a))),
    ]
}
