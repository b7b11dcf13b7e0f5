//! Linear kinetic equations in a slab, under the scaling whose limit is a diffusion.

pub(super) mod kinetic_semiconductor;
pub(super) mod radiative_transfer;
mod velocities;

use velocities::Velocities;

use crate::schemes::case::{Conditions, Reader};
use crate::schemes::fv::{End, Ends, Profile};
use crate::trusted::input::InputError;

/// What a model calls its distribution and its velocity.
#[derive(Clone, Copy)]
struct Names {
    distribution: &'static str,
    velocity: &'static str,
}

impl Names {
    /// The distribution at time 0, at each velocity of each point in turn. The case gives it, or its density.
    fn initial(self, case: &Reader, points: &[f64], velocities: &[f64]) -> Result<Vec<f64>, InputError> {
        let initial = case.key("initial");
        let profile = match (initial.key(self.distribution).given(), initial.key("rho")) {
            (Some(key), rho) if rho.is_given() => {
                return Err(key.error(format!("give `{}` or `rho`, not both", self.distribution)));
            }
            (Some(key), _) => key.profile(&["x", self.velocity])?,
            (None, rho) => rho.profile(&["x"])?,
        };
        let profile = profile.non_negative();
        let pairs = points.iter().flat_map(|&x| velocities.iter().map(move |&velocity| [x, velocity]));
        pairs.map(|pair| profile.checked(&pair)).collect()
    }

    /// Each end is one of the `words`, or gives the incoming distribution against time and velocity. That is
    /// checked at the positive `speeds`.
    fn ends(self, case: &Reader, words: &[&str], speeds: &[f64]) -> Result<Ends, InputError> {
        let [left, right] =
            case.sides(Conditions { words, fields: &[self.distribution], variables: &["t", self.velocity] })?;
        for (end, inwards) in [(&left, 1.0), (&right, -1.0)] {
            if let End::Given(fields) = end {
                let inflow = fields[0].clone().non_negative();
                speeds.iter().try_for_each(|speed| inflow.checked(&[0.0, inwards * speed]).map(drop))?;
            }
        }
        Ok(Ends { left, right })
    }
}

/// The source of a case, if it has one, checked at time 0.
fn source(
    case: &Reader,
    variables: &[&str],
    mut points: impl Iterator<Item = Vec<f64>>,
) -> Result<Option<Profile>, InputError> {
    let Some(key) = case.parameter("source").given() else { return Ok(None) };
    let source = key.profile(variables)?;
    points.try_for_each(|point| source.checked(&point).map(drop))?;
    Ok(Some(source))
}
