//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::scheme::{Broadwell, Densities, Method, densest, maxwellian, moments};
use crate::schemes::fv::functional::max_gap;
use crate::schemes::fv::{End, Ends, Line, brief};
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<Broadwell>;

pub(super) const COURANT: Hypothesis = Hypothesis::COURANT;

pub(super) const PENALTY: Hypothesis = Hypothesis::new("beta is at least rho after transport", |gas, start| {
    gas.beta.is_none_or(|beta| beta >= densest(&transported(gas, start)))
})
.warns(|gas, start| {
    let rho = brief(densest(&transported(gas, start)));
    format!("`beta` is below the density, {rho}, so the densities can turn negative; without it the scheme follows the largest")
});

pub(super) const CLOSED: Hypothesis = Hypothesis::new("the ends are periodic or walls", |gas, _| {
    [&gas.ends.left, &gas.ends.right].iter().all(|end| matches!(end, End::Periodic | End::Wall))
});

pub(super) const EQUILIBRIUM: Hypothesis =
    Hypothesis::new("the gas and what enters it are one Maxwellian", |gas, start| {
        let cells = start.state.as_chunks().0;
        let (uniform, [plus, minus]) = (maxwellian(cells[0]), gas.inflow(cells, start.time));
        let agrees = |f: &Densities| max_gap(f, &uniform) <= 1e-15 * moments(uniform)[0];
        cells.iter().all(agrees) && agrees(&[plus, uniform[1], minus])
    });

pub(super) const UNIT_STEP: Hypothesis =
    Hypothesis::new("dt = dx", |gas, start| start.dt == gas.line.spacing());

/// The densities between the two halves of a step.
pub(super) fn transported(gas: &Broadwell, start: &Start) -> Vec<Densities> {
    let old = start.state.as_chunks().0;
    let mut new = old.to_vec();
    Broadwell::transport(old, &mut new, gas.inflow(old, start.time), start.dt / gas.line.spacing());
    new
}

/// Any gas, in any `unit` of density. What enters at a given end may be far denser than what is inside.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<Broadwell> {
    let count = draw.count("cells", 1..=12);
    let [unit, dx] = ["unit", "dx"].map(|name| draw.magnitude(name, 1e-6..=1e6));
    let [plus, rest, minus] = ["plus", "rest", "minus"].map(|name| draw.field(name, count, 0.0..=1.0));
    let mut cells: Vec<Densities> =
        (0..count).map(|i| [plus[i], rest[i], minus[i]].map(|f| f * unit)).collect();
    let given = |f: Densities| moments(f).map(Into::into).to_vec();
    let ends = if draw.assumes(CLOSED) {
        draw.pick("walls", &[Ends::PERIODIC, Ends { left: End::Wall, right: End::Wall }])
    } else if draw.assumes(EQUILIBRIUM) {
        let uniform = maxwellian(cells[0]);
        let at_rest = draw.flag("at_rest");
        cells.fill(if at_rest { [uniform[1]; 3] } else { uniform });
        any_ends(draw, at_rest, |_| given(cells[0]))
    } else {
        any_ends(draw, true, |draw| given([(); 3].map(|()| unit * draw.real("inflow", 0.0..=10.0))))
    };
    let line = Line::uniform(0.0, dx * count as f64, count);
    let vanishes = method != Method::Explicit && draw.count("limit", 0..=4) == 4;
    let eps = if vanishes { 0.0 } else { unit * dx * draw.magnitude("eps", 1e-3..=1e3) };
    let mut gas = Broadwell { method, line, ends, eps, beta: None };
    let mut start = Start::draw(draw, &mut gas, cells.into_flattened());
    if draw.assumes(UNIT_STEP) {
        start.dt = gas.line.spacing();
    }
    if draw.flag("fixed") {
        let least = if draw.assumes(PENALTY) { 1.0 } else { 0.01 };
        let rho = densest(&transported(&gas, &start)).max(1e-3 * unit);
        gas.beta = Some(rho * draw.magnitude("beta", least..=10.0));
    }
    Ok((gas, start))
}
