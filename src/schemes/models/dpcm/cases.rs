//! The generators of the cases on which the claims are tried.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::equations::Control;
use super::physics::Physics;
use super::scheme::Corrosion;
use crate::dpcm::Parameters;
use crate::schemes::fv::Line;
use crate::schemes::property::{Draw, Drawn, Start};

/// The paper's three pH values, and a solution that holds iron, which turns on the remaining kinetics.
static PHYSICS: LazyLock<[Physics; 4]> = LazyLock::new(|| {
    let iron = [("a_Fe3", "1e-20"), ("a_Fe2", "1e-6"), ("m_e0", "1e-6")];
    [&[("ph", "8.5")], &[("ph", "7")], &[("ph", "10")], iron.as_slice()].map(|changes| {
        let parameters = changes
            .iter()
            .try_fold(Parameters::default(), |parameters, (name, value)| parameters.with(name, value));
        parameters.and_then(|parameters| Physics::new(&parameters)).expect("these data are physical")
    })
});

/// A layer on an uneven mesh, at a given potential, and that potential in volts.
pub(super) fn layer(
    draw: &mut Draw,
    cells: RangeInclusive<usize>,
    volts: RangeInclusive<f64>,
) -> (Corrosion, f64) {
    let (physics, volts) = (draw.pick("data", PHYSICS.as_slice()), draw.real("va", volts));
    let line = Line::graded(-1.0, 1.0, draw.line(cells).widths());
    (Corrosion::new(physics, line, (Control::Potential, volts.into())), volts)
}

/// Rough densities under either control. Most are nearly neutral, with no more cations than the lattice has room for:
/// from other data, a long step often lies beyond a fold, and is not solved.
pub(super) fn any(draw: &mut Draw) -> Drawn<Corrosion> {
    let (mut scheme, volts) = layer(draw, 1..=12, -0.3..=1.0);
    // Slower electrons than the paper's make their balance more than rounding.
    scheme.physics.eps[1] = draw.magnitude("eps_N", 1e-17..=1e-3);
    let (nodes, is_wild) = (scheme.line.cells() + 1, draw.count("wild", 0..=7) == 7);
    let (cations, charge) = if is_wild { (0.0..=2.5, -1.0..=1.0) } else { (1.67..=2.0, -0.05..=0.05) };
    let [c, p, charge] = [("C", 0.0..=1.0), ("P", cations), ("charge", charge)]
        .map(|(name, range)| draw.field(name, nodes, range));
    let n =
        (0..nodes).map(|i| (scheme.physics.rho_hl + 2.0 * c[i] + 3.0 * p[i] - charge[i]).max(0.0)).collect();
    let state = scheme.start(&[c, n, p], draw.magnitude("ell", 0.2..=5.0), volts)?;
    scheme.control = match draw.count("control", 0..=3) {
        3 => (Control::Current, draw.real("current", -100.0..=100.0).into()),
        2 => (Control::Potential, (volts + draw.real("jump", -0.1..=0.1)).into()),
        _ => scheme.control,
    };
    Ok((scheme, Start::new(state, draw.magnitude("dt", 1e-12..=1e-3))))
}
