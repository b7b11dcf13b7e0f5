//! The schemes, and the constants that a case may set in them.

use std::array::from_fn;

use wide::CmpGe;

use super::lanes::Lanes;
use super::weno::Threshold;
use crate::schemes::fv::limiter::Limiter;

/// Unless a case says otherwise, WENO takes jumps below 1e-5 of the local size of a field for smooth.
const RELATIVE_WENO_THRESHOLD: f64 = 1e-10;
/// The smooth limiter likewise leaves jumps below a thousandth alone.
const RELATIVE_LIMITER_THRESHOLD: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    WenoPositive,
    WenoRoe,
    WenoLaxFriedrichs,
    WenoComponents,
    Symmetric,
    HartenYee,
    Muscl,
    PredictorCorrector,
    Rusanov,
}

impl Method {
    /// The largest Courant number that the claims cover.
    pub fn courant_limit(self) -> f64 {
        match self {
            // Its filter comes after two undamped stages, which at a strong jump must leave a temperature.
            Self::PredictorCorrector => 0.4,
            Self::WenoPositive | Self::Rusanov => 0.5,
            Self::Symmetric => 0.6,
            _ => 0.8,
        }
    }

    /// Whether the dissipation of each wave is proportional to its Roe speed, which is 0 in a standing shock.
    pub fn has_roe_dissipation(self) -> bool {
        !matches!(self, Self::WenoPositive | Self::WenoLaxFriedrichs | Self::Rusanov)
    }

    /// The end of the message when a density, a temperature or a pressure has lost its sign.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::WenoPositive => "",
            _ => "; use the scheme `weno-positive`, or try a lower `cfl`",
        }
    }
}

/// The constants of the fluxes. A threshold that is given has the units of a squared jump. One that is not is
/// relative to the local size of what jumps, so that no result depends on the units.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tuning {
    /// Whether the limiter is van Albada's, and not minmod.
    pub smooth: bool,
    /// Harten's delta: a wave that is slower than this is still damped.
    pub entropy_fix: f64,
    pub limiter_threshold: Option<f64>,
    pub weno_threshold: Option<f64>,
}

impl Tuning {
    /// Harten's psi: the absolute value of a speed, rounded off near zero.
    #[inline]
    pub fn psi(&self, speed: Lanes) -> Lanes {
        let (size, fix) = (speed.abs(), self.entropy_fix);
        if fix == 0.0 {
            return size;
        }
        size.cmp_ge(Lanes::splat(fix)).blend(size, (speed * speed + fix * fix) / (2.0 * fix))
    }

    /// The limited slope of a quantity of this local `size`.
    #[inline]
    pub fn limit(&self, behind: Lanes, ahead: Lanes, size: Lanes) -> Lanes {
        let slope = |limiter: Limiter, behind: Lanes, ahead: Lanes| {
            let (behind, ahead) = (behind.to_array(), ahead.to_array());
            Lanes::new(from_fn(|lane| limiter.slope(behind[lane], ahead[lane])))
        };
        match (self.smooth, self.limiter_threshold) {
            (false, _) => slope(Limiter::Minmod, behind, ahead),
            (true, Some(threshold)) => slope(Limiter::Smooth(threshold), behind, ahead),
            (true, None) => {
                size * slope(Limiter::Smooth(RELATIVE_LIMITER_THRESHOLD), behind / size, ahead / size)
            }
        }
    }

    /// WENO's threshold for a quantity of this local `size`.
    #[inline]
    pub fn threshold(&self, size: Lanes) -> Threshold {
        match self.weno_threshold {
            Some(epsilon) => Threshold { unit: Lanes::ONE, epsilon },
            None => Threshold { unit: 1.0 / (size * size), epsilon: RELATIVE_WENO_THRESHOLD },
        }
    }
}
