//! The fifth-order weighted essentially non-oscillatory reconstruction.

use super::lanes::Lanes;

/// What is added to a smoothness indicator, so that negligible jumps get the linear weights.
#[derive(Clone, Copy)]
pub(super) struct Threshold {
    /// The factor that takes a squared jump to the units of `epsilon`.
    pub unit: Lanes,
    pub epsilon: f64,
}

/// The value at the face after the third of five cells in a row, with the weights of Jiang and Shu:
/// (1, 6, 3) / b^2, where b is the smoothness indicator of a parabola.
#[inline(always)]
pub(super) fn reconstruct(means: [Lanes; 5], threshold: Threshold) -> Lanes {
    let [behind, centred, ahead] = indicators(means, threshold).map(|b| b * b);
    // Multiplying through by all the denominators leaves one division of four.
    combine(means, [centred * ahead, behind * ahead, behind * centred])
}

/// The same with the weights of WENO-Z, (1, 6, 3) (1 + (tau/b)^2), where tau is the difference of the outer
/// indicators. They keep the fifth order at a smooth extremum.
#[inline(always)]
pub(super) fn reconstruct_z(means: [Lanes; 5], threshold: Threshold) -> Lanes {
    let indicators = indicators(means, threshold);
    let tau = indicators[0] - indicators[2];
    let ([behind, centred, ahead], gap) = (indicators.map(|b| b * b), tau * tau);
    combine(
        means,
        [
            (behind + gap) * centred * ahead,
            (centred + gap) * behind * ahead,
            (ahead + gap) * behind * centred,
        ],
    )
}

/// The smoothness indicators of the three parabolas, with the threshold added.
#[inline(always)]
fn indicators([a, b, c, d, e]: [Lanes; 5], Threshold { unit, epsilon }: Threshold) -> [Lanes; 3] {
    let (ab, bc, cd, de) = (b - a, c - b, d - c, e - d);
    let (bend, tilt) = (13.0 / 12.0 * unit, 0.25 * unit);
    let indicator =
        |curvature: Lanes, slope: Lanes| bend * curvature * curvature + tilt * slope * slope + epsilon;
    [indicator(bc - ab, 3.0 * bc - ab), indicator(cd - bc, bc + cd), indicator(de - cd, 3.0 * cd - de)]
}

/// The mean of the three parabolas at the face, with weights in proportion to (1, 6, 3) times the `factors`.
#[inline(always)]
fn combine([a, b, c, d, e]: [Lanes; 5], factors: [Lanes; 3]) -> Lanes {
    let (ab, bc, cd, de) = (b - a, c - b, d - c, e - d);
    let weights = (factors[0], 6.0 * factors[1], 3.0 * factors[2]);
    let rise = weights.0 * (5.0 * bc - 2.0 * ab) + weights.1 * (bc + 2.0 * cd) + weights.2 * (4.0 * cd - de);
    c + rise / (6.0 * (weights.0 + weights.1 + weights.2))
}
