//! The hypotheses of the claims, and the generators of the cases on which they are tried.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::equations::Plasma;
use super::scheme::{EulerBoltzmann, Method};
use crate::schemes::fv::Line;
use crate::schemes::fv::functional::{max_norm, maximum, minimum, spread};
use crate::schemes::property::{self, Draw, Drawn, Start};

pub(super) type Hypothesis = property::Hypothesis<EulerBoltzmann>;

pub(super) const SOLVED: Hypothesis = Hypothesis::SOLVED;
pub(super) const PERIODIC: Hypothesis =
    Hypothesis::new("the ends are periodic", |scheme, _| scheme.plasma.periodic);

pub(super) const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("p >= 0", |_, start| minimum(fields(start)[2]) >= 0.0)
        .warns(|_, _| "the ion pressure is negative in places".into());

pub(super) const POSITIVE: Hypothesis = Hypothesis::new("p > 0", |_, start| minimum(fields(start)[2]) > 0.0);

pub(super) const AT_REST: Hypothesis = Hypothesis::new("u = 0", |_, start| max_norm(fields(start)[1]) == 0.0);

pub(super) const LEVEL: Hypothesis = Hypothesis::new("u and p + Te n are constant", |scheme, start| {
    let is_level = |values: &[f64]| spread(values) <= 1e-15 * max_norm(values);
    is_level(fields(start)[1]) && is_level(&total_pressures(&scheme.plasma, &start.state))
});

/// n, u and p.
pub(super) fn fields(start: &Start) -> [&[f64]; 3] {
    let cells = start.state.len() / 3;
    [0, 1, 2].map(|field| &start.state[field * cells..][..cells])
}

pub(super) fn total_pressures(plasma: &Plasma, state: &[f64]) -> Vec<f64> {
    (0..plasma.cells).map(|cell| plasma.total_pressure(state, cell)).collect()
}

fn parameters(draw: &mut Draw, cells: RangeInclusive<usize>, eps: RangeInclusive<f64>) -> Plasma {
    Plasma {
        cells: draw.count("cells", cells),
        periodic: true,
        eps: draw.magnitude("eps", eps),
        gamma: draw.real("gamma", 1.1..=3.0),
        electron_temperature: draw.magnitude("Te", 0.1..=3.0),
    }
}

/// Rough data, in any `unit` of density. The steps of the linear iteration are drawn where it mostly converges, and
/// those of the explicit control where it mostly survives.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<EulerBoltzmann> {
    let newton = matches!(method, Method::Newton(_));
    let mut plasma = parameters(draw, 1..=16, if newton { 1e-6 } else { 1e-4 }..=1.0);
    plasma.periodic = draw.assumes(PERIODIC) || plasma.cells < 3 || !draw.flag("open");
    if draw.count("cold", 0..=9) == 9 {
        plasma.electron_temperature = 0.0;
    }
    let (cells, electrons, low) = (plasma.cells, plasma.electron_temperature, if newton { 0.1 } else { 0.5 });
    let mut n: Vec<f64> = (0..cells).map(|_| draw.magnitude("n", low..=low.recip())).collect();
    let mut u = draw.field("u", cells, -2.0..=2.0);
    let mut p = draw.field("p", cells, if draw.assumes(POSITIVE) { 0.1 } else { 0.0 }..=low.recip());
    u[0] = u[plasma.neighbour(1, 0, 0)];
    if draw.assumes(LEVEL) {
        let total = p[0] + electrons * maximum(&n);
        u = vec![if draw.assumes(AT_REST) { 0.0 } else { u[0] }; cells];
        p = n.iter().map(|n| total - electrons * n).collect();
    } else if !draw.assumes(NON_NEGATIVE) && !draw.assumes(POSITIVE) && draw.flag("signed") {
        p.iter_mut().zip(&n).for_each(|(p, n)| *p -= 0.3 * electrons * n);
    }
    let [unit, dx] = ["unit", "dx"].map(|name| draw.magnitude(name, 1e-6..=1e6));
    n.iter_mut().chain(&mut p).for_each(|value| *value *= unit);
    let ratio = match method {
        Method::Newton(_) => draw.magnitude("ratio", 0.01..=10.0),
        Method::Iteration => draw.magnitude("ratio", 1e-3..=0.1),
        Method::Explicit => draw.magnitude("ratio", 1e-3..=0.05),
    };
    let mut scheme = EulerBoltzmann::new(Line::uniform(0.0, dx * cells as f64, cells), plasma, method);
    // So that a negative p reaches the checks, and is not taken for a step that is not solved.
    scheme.signed = true;
    Ok((scheme, Start::new([n, u, p].concat(), ratio * dx)))
}

/// Periodic waves in all three fields on (0, 1): far from the limit, where u and p + Te n are constant.
pub(super) fn ill_prepared(draw: &mut Draw, method: Method) -> Drawn<EulerBoltzmann> {
    let mut plasma = parameters(draw, 8..=32, 1e-12..=1e-6);
    let (cells, mut ratio) = (plasma.cells, draw.real("ratio", 0.1..=1.0));
    if method == Method::Iteration {
        (ratio, plasma.gamma) = (0.1 * ratio, plasma.gamma + 1.0);
    }
    let mut wave = |name, most: f64| {
        let (size, phase) = (draw.real(name, 0.0..=most), draw.real("phase", 0.0..=TAU));
        (0..cells).map(|i| 1.0 + size * (TAU * i as f64 / cells as f64 + phase).cos()).collect()
    };
    let fields: [Vec<f64>; 3] = [wave("n", 0.3), wave("u", 0.5), wave("p", 0.2)];
    let scheme = EulerBoltzmann::new(Line::uniform(0.0, 1.0, cells), plasma, method);
    Ok((scheme, Start::new(fields.concat(), ratio / cells as f64)))
}
