//! Slope limiters: the slope of a cell, from its differences with the cell behind and the cell ahead.

/// The one of two numbers that is nearer to zero, or zero if their signs differ. It has no branch, so a loop
/// over it vectorises.
#[inline]
pub(crate) fn minmod(behind: f64, ahead: f64) -> f64 {
    let (low, high) = if behind < ahead { (behind, ahead) } else { (ahead, behind) };
    (if low > 0.0 { low } else { 0.0 }) + (if high < 0.0 { high } else { 0.0 })
}

/// A choice of limiter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limiter {
    Minmod,
    /// Van Albada's differentiable average. Differences whose squares are well below the given positive
    /// threshold are not limited.
    Smooth(f64),
}

impl Limiter {
    /// The limited difference across a cell.
    #[inline]
    pub fn slope(self, behind: f64, ahead: f64) -> f64 {
        match self {
            Self::Minmod => minmod(behind, ahead),
            Self::Smooth(threshold) => {
                let weights = (ahead * ahead + threshold, behind * behind + threshold);
                (weights.0 * behind + weights.1 * ahead) / (weights.0 + weights.1)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minmod_takes_the_gentler_slope_and_flattens_an_extremum() {
        let pairs =
            [(1.0, 3.0), (3.0, 1.0), (-2.0, -5.0), (-5.0, -2.0), (-1.0, 4.0), (4.0, -1.0), (0.0, 2.0)];
        assert_eq!(pairs.map(|(a, b)| minmod(a, b)), [1.0, 1.0, -2.0, -2.0, 0.0, 0.0, 0.0]);
    }

    #[test]
    fn the_smooth_limiter_leaves_small_differences_alone() {
        assert_eq!(Limiter::Smooth(1e-300).slope(1.0, 3.0), 1.2);
        assert!((Limiter::Smooth(1e9).slope(1.0, 3.0) - 2.0).abs() < 1e-8);
        assert_eq!(Limiter::Smooth(1e-6).slope(0.0, 0.0), 0.0);
    }
}
