//! The schemes on an interval, and what they have in common.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Godunov,
    EngquistOsher,
    Splitting,
    WellBalanced,
    Sonic,
    Equilibrium,
    DiscontinuousFlux,
    Implicit,
    LinearlyImplicit,
    Thresholded,
    ImplicitWellBalanced,
}

impl Method {
    /// Whether a face sees its neighbours as their steady states would bring them to it.
    pub fn shifts(self) -> bool {
        matches!(self, Self::WellBalanced | Self::Sonic | Self::Equilibrium)
    }

    /// Whether the viscosity is switched off near equilibrium.
    pub fn has_threshold(self) -> bool {
        matches!(self, Self::Thresholded | Self::ImplicitWellBalanced)
    }

    pub fn is_implicit(self) -> bool {
        matches!(self, Self::Implicit | Self::LinearlyImplicit | Self::ImplicitWellBalanced)
    }

    /// Whether the flux is Engquist and Osher's, where the others have Godunov's.
    pub fn is_kinetic(self) -> bool {
        self == Self::EngquistOsher || self.is_implicit() || self.has_threshold()
    }

    /// Whether the scheme is made to keep steady states.
    pub fn is_balanced(self) -> bool {
        self.shifts() || self.has_threshold() || self == Self::DiscontinuousFlux
    }
}
