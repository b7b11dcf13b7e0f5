//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::scheme::{Carbonation, Flux, Parameters, split};
use crate::schemes::fv::brief;
use crate::schemes::fv::functional::minimum;
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<Carbonation>;

pub(super) const RESOLVED: Hypothesis =
    Hypothesis::new("the cell Péclet number is at most 2", |layer, start| peclet(layer, start) <= 2.0).warns(
        |layer, start| {
            let peclet = brief(peclet(layer, start));
            format!("at a cell Péclet number of {peclet}, centred fluxes can make the concentrations negative; `scharfetter-gummel` cannot")
        },
    );

/// Only the centred scheme can leave it.
pub(super) const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("u and v are not negative", |_, start| minimum(&start.state) >= 0.0);

pub(super) const FROZEN: Hypothesis = Hypothesis::new("alpha = 0", |layer, _| layer.parameters.alpha == 0.0);
pub(super) const MOVING: Hypothesis = Hypothesis::new("alpha > 0", |layer, _| layer.parameters.alpha > 0.0);

pub(super) const MATCHED: Hypothesis = Hypothesis::new("g = gamma r", |layer, start| {
    let [g, r] = surface(layer, start);
    agree(g, layer.parameters.gamma * r)
});

pub(super) const UNIFORM: Hypothesis = Hypothesis::new("u = g and v = r throughout", |layer, start| {
    let ((u, v, _), [g, r]) = (split(&start.state), surface(layer, start));
    u.iter().all(|&u| agree(u, g)) && v.iter().all(|&v| agree(v, r))
});

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-14 * b
}

/// The values g and r that the step imposes.
fn surface(layer: &Carbonation, start: &Start) -> [f64; 2] {
    [0, 1].map(|species| layer.surface_mean(species, start.time, start.dt).unwrap_or(f64::NAN))
}

/// The largest over the faces and the two species, for the drift that the moving mesh adds.
fn peclet(layer: &Carbonation, start: &Start) -> f64 {
    let ((u, _, front), line) = (split(&start.state), &layer.line);
    let speed = layer.parameters.alpha * u[u.len() - 1];
    let reach = line.faces().iter().zip(line.gaps()).map(|(x, gap)| x * gap).fold(0.0, f64::max);
    ((front + start.dt * speed) * speed * reach).abs() / minimum(&layer.parameters.kappa)
}

/// Any layer, in which u and gamma v lie in [0, M]. The values at the surface may change in the step.
pub(super) fn any(draw: &mut Draw, flux: Flux) -> Drawn<Carbonation> {
    let line = draw.line(1..=29);
    let [moves, exchanges] = ["frozen", "inert"].map(|name| f64::from(draw.count(name, 0..=9) < 9));
    let parameters = Parameters {
        kappa: ["kappa_u", "kappa_v"].map(|name| draw.magnitude(name, 1e-3..=10.0)),
        alpha: if draw.assumes(FROZEN) { 0.0 } else { moves * draw.magnitude("alpha", 1e-2..=10.0) },
        beta: exchanges * draw.magnitude("beta", 1e-2..=100.0),
        gamma: draw.magnitude("gamma", 0.1..=10.0),
    };
    let (dt, bound) = (draw.magnitude("dt", 1e-4..=10.0), draw.magnitude("M", 1e-4..=100.0));
    let mut surface = ["g", "gamma_r"].map(|name| draw.real(name, 0.0..=bound));
    if draw.assumes(MATCHED) {
        surface[1] = surface[0];
    }
    let units = [1.0, parameters.gamma];
    let mut state = Vec::new();
    for (species, name) in ["u", "gamma_v"].into_iter().enumerate() {
        let values = match draw.assumes(UNIFORM) {
            true => vec![surface[species]; line.cells() + 2],
            false => draw.field(name, line.cells() + 2, 0.0..=bound),
        };
        state.extend(values.iter().map(|value| value / units[species]));
    }
    state.push(draw.magnitude("s", 0.1..=10.0));
    let surface = [0, 1].map(|species| (surface[species] / units[species]).into());
    Ok((Carbonation::new(line, parameters, flux, surface), Start::new(state, dt)))
}
