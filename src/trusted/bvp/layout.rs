//! How a domain is cut so that the equations are smooth on each part. It comes from the search or from a certificate,
//! in the language of the problem, and nothing in it is believed.

use serde::{Deserialize, Serialize};

use crate::trusted::interval::Decimal;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Layout {
    /// From left to right. None at all stands for one with no switch.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) stretches: Vec<Stretch>,
    /// Around each end that is singular or infinite.
    #[serde(default)]
    pub(crate) zones: [Option<Zone>; 2],
}

/// A part of the domain on which no switch changes its branch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stretch {
    /// Formulas that are positive inside it. Each switch compares two sides that differ by a multiple of one of them.
    pub(crate) positive: Vec<String>,
    /// Where it ends, unless it is the last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) until: Option<Break>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Break {
    /// At this value of the variable.
    At(String),
    /// At an unknown place, where this formula comes to zero.
    ZeroOf(String),
}

/// The neighbourhood of an end, in a variable `r` that falls from 1 to 0 there. The distance from a finite end is
/// `scale * r`. Towards an infinite one, the distance from `origin` is `scale / r`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Zone {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) origin: Option<Decimal>,
    pub(crate) scale: Decimal,
    /// The tail begins where `r` is 2 to the minus this.
    pub(crate) depth: u16,
    /// The coordinates of the tail. The search begins without them.
    pub(crate) blocks: Vec<TailBlock>,
}

/// Coordinates of a tail that change at about one rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TailBlock {
    /// Formulas that are linear in the fields.
    pub(crate) modes: Vec<String>,
    /// Whether they grow towards the end, unless they are just right.
    pub(crate) unstable: bool,
}
