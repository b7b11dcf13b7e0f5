//! The hypotheses of the claims on each step, and the generator of the cases on which they are tried.

use std::error::Error;

use super::air::{self, Law};
use crate::schemes::fv::functional::{max_norm, minimum, spread};
use crate::schemes::fv::{End, Ends, Line};
use crate::schemes::models::reacting_gas::chemistry::Chemistry;
use crate::schemes::models::reacting_gas::gas::{Gas, Species};
use crate::schemes::models::reacting_gas::lanes::Lanes;
use crate::schemes::models::reacting_gas::method::{Method, Tuning};
use crate::schemes::models::reacting_gas::roe::Roe;
use crate::schemes::models::reacting_gas::scheme::{Options, ReactingGas};
use crate::schemes::models::reacting_gas::tableau::Integrator;
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<ReactingGas>;

/// A hypothesis that two numbers are equal allows this part of their size.
const EQUAL: f64 = 1e-14;

pub const HALF_COURANT: Hypothesis = Hypothesis::HALF_COURANT;
pub const COURANT_LIMIT: Hypothesis = Hypothesis::COURANT_LIMIT;
pub const FROZEN: Hypothesis = Hypothesis::new("the gas does not react", |gas, _| gas.chemistry.is_none());
pub const FORWARD_EULER: Hypothesis = Hypothesis::new("the steps are forward Euler's", |gas, _| {
    gas.options.integrator == Integrator::ForwardEuler
});
pub const COMPLETES: Hypothesis =
    Hypothesis::new("the step does not stop", |gas, start| start.take(gas).is_ok());

pub const NO_FIX: Hypothesis =
    Hypothesis::new("there is no entropy fix", |gas, _| gas.options.tuning.entropy_fix == 0.0)
        .warns(|_, _| "with an `entropy_fix` this scheme does not keep a gas at rest".into());

pub const NON_NEGATIVE: Hypothesis =
    Hypothesis::new("no negative density enters or is allowed", |gas, start| {
        let species = gas.gas.species.len() * (gas.line.cells() + 2);
        gas.options.undershoot == 0.0
            && read_states(gas, start)
                .is_some_and(|states| states.iter().all(|state| minimum(&state[..species]) >= 0.0))
    });

pub const AT_REST: Hypothesis =
    Hypothesis::new("v = 0, p is constant and the reactions are in equilibrium", |scheme, start| {
        let Some(states) = read_states(scheme, start) else { return false };
        let (gas, points) = (&scheme.gas, scheme.line.cells() + 2);
        let flows: Vec<_> =
            states.iter().flat_map(|state| (0..points).map(|point| gas.flow_in(state, point))).collect();
        let pressures: Vec<f64> = flows.iter().map(|flow| flow.pressure).collect();
        spread(&pressures) <= EQUAL * scheme.sizes(&states[0])[2]
            && flows.iter().all(|flow| flow.velocity.abs() <= EQUAL * flow.sound_squared().sqrt())
            && is_in_equilibrium(scheme, start)
    });

pub const SOUND: Hypothesis =
    Hypothesis::new("Roe's average has a speed of sound at each face", |scheme, start| {
        let (Some([state, ..]), points) = (read_states(scheme, start), scheme.line.cells() + 2) else {
            return false;
        };
        let (mut roe, at) = (Roe::new(&scheme.gas), |point: usize| {
            state[point..].iter().step_by(points).map(|&value| Lanes::splat(value)).collect::<Vec<_>>()
        });
        (1..points).all(|point| {
            roe.linearise(&scheme.gas, &at(point - 1), &at(point));
            roe.breakdown().is_none()
        })
    });

/// The state between its nearest ghosts, at the start, in the middle and at the end of the step.
pub fn read_states(gas: &mut ReactingGas, start: &Start) -> Option<[Vec<f64>; 3]> {
    let [first, middle, last] =
        [0.0, 0.5, 1.0].map(|part| gas.padded(&start.state, start.time + part * start.dt).ok());
    Some([first?, middle?, last?])
}

/// Whether what the reactions can make of each species, within the step or until they have relaxed, is only rounding.
fn is_in_equilibrium(gas: &mut ReactingGas, start: &Start) -> bool {
    let Ok(relaxation) = gas.relaxation_time(&start.state) else { return false };
    let (cells, mut made) = (gas.line.cells(), vec![0.0; start.state.len()]);
    if let Some(chemistry) = &gas.chemistry {
        chemistry.react(&chemistry.rates, relaxation.min(start.dt), &mut made);
    }
    made.chunks(cells)
        .zip(start.state.chunks(cells))
        .all(|(made, field)| max_norm(made) <= 10.0 * EQUAL * max_norm(field))
}

/// A gas and a mesh, with the densities, the velocity and the pressure: each on the cells, and then at the right and
/// at the left end.
struct Data {
    gas: Gas,
    law: Option<Law>,
    fields: Vec<Vec<f64>>,
    /// The units of density and of speed.
    units: [f64; 2],
    length: f64,
}

pub fn any(draw: &mut Draw, method: Method) -> Drawn<ReactingGas> {
    let cells = draw.count("cells", 1..=12);
    let ends = any_ends(draw, true, |_| Vec::new());
    let Data { gas, law, fields, units, length } = match draw.assumes(FROZEN) || draw.flag("frozen") {
        true => any_mixture(draw, method, cells + 2),
        false => reacting_air(draw, cells + 2)?,
    };
    let given = |end: End, index: usize| match end {
        End::Given(_) => End::Given(fields.iter().map(|field| field[index].into()).collect()),
        end => end,
    };
    let ends = Ends { left: given(ends.left, cells + 1), right: given(ends.right, cells) };
    let state = gas.state(fields.iter().flat_map(|field| &field[..cells]).copied().collect());
    let chemistry =
        Chemistry::new(&gas, law.map(Law::reaction).into_iter().collect(), [0.0, f64::INFINITY], cells);
    let options = any_options(draw, method, units);
    let mut scheme = ReactingGas::new(Line::uniform(0.0, length, cells), ends, gas, chemistry, options);
    let mut start = Start::draw(draw, &mut scheme, state);
    if draw.assumes(COMPLETES) {
        start.dt = start.dt.min(scheme.crossing_time(&start.state, 0.0)?);
    }
    Ok((scheme, start))
}

/// Up to three species in any units. Species may be absent, and the jumps are of up to six decades.
fn any_mixture(draw: &mut Draw, method: Method, points: usize) -> Data {
    let [density, speed, length] =
        ["density", "speed", "length"].map(|name| draw.magnitude(name, 1e-8..=1e8));
    let count = draw.count("species", 1..=3);
    let mut species = |s: usize| Species {
        enthalpy: speed * speed * draw.real("enthalpy", -10.0..=10.0),
        ..Species::new(
            &s.to_string(),
            speed * speed,
            draw.magnitude("molar_mass", 0.1..=10.0),
            1.0 + draw.magnitude("gamma", 0.05..=2.0),
        )
    };
    let gas = Gas { species: (0..count).map(&mut species).collect() };
    // A scheme that is not positive stops on most steps with wider jumps.
    let widest = if draw.assumes(COMPLETES) && method != Method::WenoPositive { 1.0 } else { 3.0 };
    let (decades, resting) = (draw.real("decades", 0.0..=widest), draw.assumes(AT_REST));
    let mut spread = |name, unit: f64| -> Vec<f64> {
        draw.field(name, points, -1.0..=1.0).iter().map(|power| unit * 10_f64.powf(decades * power)).collect()
    };
    let (total, p) = (spread("rho", density), spread("p", density * speed * speed));
    let shares: Vec<_> =
        (0..count).map(|s| draw.field("share", points, if s == 0 { 0.01 } else { 0.0 }..=1.0)).collect();
    let mut fields: Vec<Vec<f64>> = shares
        .iter()
        .map(|share| share.iter().zip(&total).map(|(share, rho)| share * rho).collect())
        .collect();
    let (mean, gusts) = (draw.real("mean", -3.0..=3.0), draw.field("v", points, -1.0..=1.0));
    let v = gusts
        .iter()
        .map(|gust| if resting { 0.0 } else { speed * (mean + gust * decades.powi(3)) })
        .collect();
    fields.extend([v, if resting { vec![p[0]; points] } else { p }]);
    Data { gas, law: None, fields, units: [density, speed], length }
}

/// Air whose oxygen dissociates, mildly or stiffly: at rest, or within 30% of one state.
fn reacting_air(draw: &mut Draw, points: usize) -> Result<Data, Box<dyn Error>> {
    let (law, fields) = match draw.assumes(AT_REST) {
        true => {
            let law = draw.pick("law", &[Law::Fitted, Law::Stiff]);
            (law, law.at_rest(&draw.field("rho_O", points, 2e-5..=8e-5), 1.0)?)
        }
        false => (Law::Fitted, air::mild(draw, points)),
    };
    let fields = fields.chunks(points).map(<[f64]>::to_vec).collect();
    Ok(Data { gas: air::air(), law: Some(law), fields, units: [0.1, 1000.0], length: 2.0 })
}

fn any_options(draw: &mut Draw, method: Method, [density, speed]: [f64; 2]) -> Options {
    let integrators = [Integrator::Explicit, Integrator::ImplicitExplicit, Integrator::ForwardEuler];
    let integrator =
        if draw.assumes(FORWARD_EULER) { integrators[2] } else { draw.pick("integrator", &integrators) };
    let fix = if draw.assumes(NO_FIX) { 0.0 } else { draw.real("entropy_fix", 0.0..=0.3) };
    let absolute = draw.flag("absolute").then(|| draw.magnitude("threshold", 1e-12..=1.0));
    let tuning = Tuning {
        smooth: draw.flag("limiter"),
        entropy_fix: if method == Method::PredictorCorrector { fix } else { fix * speed },
        limiter_threshold: absolute.map(|part| part * density * density),
        weno_threshold: absolute.map(|part| part * (density * speed).powi(2)),
    };
    let is_strict =
        draw.assumes(NON_NEGATIVE) || (draw.assumes(COMPLETES) && draw.count("strict", 0..=3) == 3);
    let undershoot = if is_strict { 0.0 } else { f64::INFINITY };
    Options { method, integrator, tuning, undershoot, metric: false }
}
