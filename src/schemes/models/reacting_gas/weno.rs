//! The fifth-order weighted essentially non-oscillatory reconstruction of Jiang and Shu.

use super::lanes::Lanes;

/// The value at the face between `c` and `d`, from the means of five cells in a row.
///
/// Three parabolas get the weights (1, 6, 3) / (`threshold` + roughness)^2. These are multiplied through by
/// all their denominators, which leaves one division of four.
#[inline(always)]
pub(super) fn reconstruct([a, b, c, d, e]: [Lanes; 5], threshold: f64) -> Lanes {
    let (ab, bc, cd, de) = (b - a, c - b, d - c, e - d);
    let denominator = |curvature: Lanes, slope: Lanes| {
        let roughness = 13.0 / 12.0 * curvature * curvature + 0.25 * slope * slope + threshold;
        roughness * roughness
    };
    let (behind, centred, ahead) = (
        denominator(bc - ab, 3.0 * bc - ab),
        denominator(cd - bc, bc + cd),
        denominator(de - cd, 3.0 * cd - de),
    );
    let weights = (centred * ahead, 6.0 * behind * ahead, 3.0 * behind * centred);
    let rise = weights.0 * (5.0 * bc - 2.0 * ab) + weights.1 * (bc + 2.0 * cd) + weights.2 * (4.0 * cd - de);
    c + rise / (6.0 * (weights.0 + weights.1 + weights.2))
}
