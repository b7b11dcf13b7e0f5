//! What a contact imposes on a device.

use super::carriers::Densities;
use crate::schemes::case::Key;
use crate::schemes::fv::Profile;
use crate::trusted::input::InputError;

/// Gives the densities and psi at a contact site, from the doping there and the values of the contact's `data`.
pub(crate) type Rule = Box<dyn Fn(f64, Densities) -> (Densities, f64) + Send>;

/// What a contact imposes.
pub(crate) struct Contact {
    pub name: String,
    /// Functions of t, x and y.
    pub(super) data: Vec<Profile>,
    pub(super) rule: Rule,
}

impl Contact {
    /// A contact with `densities`, which must not be negative, and then a `potential` as its data.
    pub fn read(name: &str, densities: &[Key], potential: &Key, rule: Rule) -> Result<Self, InputError> {
        let profile = |key: &Key| key.profile(&["t", "x", "y"]);
        let densities = densities.iter().map(|key| profile(key).map(Profile::non_negative));
        Ok(Self {
            name: name.to_owned(),
            data: densities.chain([profile(potential)]).collect::<Result<_, _>>()?,
            rule,
        })
    }

    /// psi where the doping is this, if the contact's last datum is `bias`.
    pub(super) fn potential(&self, doping: f64, bias: f64) -> f64 {
        let mut data = Densities::default();
        data[self.data.len() - 1] = bias;
        (self.rule)(doping, data).1
    }
}
