//! The generator: any law, unit, mesh, ends, potential and state that the hypotheses of a claim admit.

use super::hypotheses::{
    AT_ZERO, BURGERS, CEILING_COURANT, COURANT, EVEN, EXACT_QUADRATURE, FLUX_BALANCE, INDEPENDENT, LIMITED,
    NO_SOURCE, NON_NEGATIVE, ONE_BRANCH, ONE_FLUX, ONLY_SHOCKS, PERIODIC, PROPORTIONAL, ROLL_WAVE, STEADY,
    UNLIMITED, ceiling,
};
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{End, Ends, Line, Profile, Shape};
use crate::schemes::models::scalar::balance_law::method::Method;
use crate::schemes::models::scalar::balance_law::scheme::{BalanceLaw, Forcing};
use crate::schemes::models::scalar::checks::with_ghosts;
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::test_laws::{self, Law, TestLaw};
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{Draw, Drawn, Start};
use crate::trusted::input::Text;

/// The potential and u at every point. A ghost's u counts only at an end that takes values.
struct Data {
    z: Vec<f64>,
    u: Vec<f64>,
}

pub fn any(draw: &mut Draw, method: Method) -> Drawn<BalanceLaw> {
    let law = any_law(draw);
    let (line, dx) = (draw.line(1..=12), draw.magnitude("dx", 1e-6..=1e6));
    let (cells, length) = (line.cells(), dx * line.cells() as f64);
    let line = if draw.flag("equal") {
        Line::uniform(0.0, length, cells)
    } else {
        Line::graded(0.0, length, line.widths())
    };
    let ends = if draw.assumes(PERIODIC) { Ends::PERIODIC } else { any_ends(draw, false, |_| Vec::new()) };
    let forced = !matches!(method, Method::Implicit | Method::LinearlyImplicit) && !draw.assumes(NO_SOURCE);
    let Data { z, u } = any_data(draw, method, law, &ends, cells);
    let mut ends = with_ghosts(ends, &[[u[0], u[cells + 1]]]);
    if method.is_implicit() && !draw.assumes(STEADY) && !draw.assumes(ONE_FLUX) {
        vary_in_time(draw, &mut ends, law, 1e-3 * dx);
    }
    let forcing = forced.then(|| any_forcing(draw, method, law, &z, ends.is_periodic()));
    let mut scheme = BalanceLaw::new(method, Row::new(line, ends), law.flux.clone(), forcing);
    scheme.limiter = draw.assumes(LIMITED) || (!draw.assumes(UNLIMITED) && draw.flag("limiter"));
    scheme.threshold = draw.magnitude("threshold", 0.013..=1.7) * if forced { 1.0 } else { law.unit };
    let state = u[1..=cells].to_vec();
    if draw.assumes(CEILING_COURANT) {
        let speed = scheme.flux.max_speed(extent(&ceiling(&scheme, &Start::new(state.clone(), 0.0))));
        let dt = draw.real("cfl", 0.0..=0.5) * scheme.row.line.spacing() / speed.max(1e-3);
        return Ok((scheme, Start::new(state, dt)));
    }
    let mut start = match method.is_implicit() && !draw.assumes(COURANT) {
        true => Start::new(state, dx * draw.magnitude("dt", 0.01..=1000.0)),
        false => Start::draw(draw, &mut scheme, state),
    };
    // Slow waves allow a step in which a split source would overflow.
    if method == Method::Splitting && forced {
        start.dt = start.dt.min(20.0 * scheme.row.line.spacing());
    }
    Ok((scheme, start))
}

fn any_law(draw: &mut Draw) -> &'static TestLaw {
    let laws: &[Law] = if draw.assumes(EVEN) || draw.assumes(ROLL_WAVE) {
        &[Law::Burgers, Law::Quartic]
    } else if draw.assumes(BURGERS) {
        &[Law::Forced]
    } else if draw.assumes(ONE_FLUX) {
        &[Law::Burgers, Law::Quartic, Law::Cubic, Law::Wavy, Law::Exponential]
    } else if draw.assumes(INDEPENDENT) || draw.assumes(FLUX_BALANCE) {
        &[Law::Forced, Law::Cubic, Law::Saturating]
    } else if draw.assumes(PROPORTIONAL) || draw.assumes(AT_ZERO) {
        test_laws::PROPORTIONAL
    } else {
        test_laws::ANY
    };
    test_laws::pick(draw, laws)
}

fn any_data(draw: &mut Draw, method: Method, law: &TestLaw, ends: &Ends, cells: usize) -> Data {
    if draw.assumes(ROLL_WAVE) {
        return roll_wave(draw, law, ends, cells);
    }
    if draw.assumes(ONE_FLUX) {
        return Data { z: Vec::new(), u: one_flux(draw, law, ends, cells) };
    }
    let steady = draw.assumes(STEADY) || draw.assumes(FLUX_BALANCE);
    // The one-sided scheme refuses other data, if it has a source.
    if steady || draw.assumes(ONE_BRANCH) || (method == Method::WellBalanced && !draw.assumes(NO_SOURCE)) {
        let (middle, room) = law.any_branch(draw, 2);
        let z = any_potential(
            draw,
            ends,
            cells,
            room * if draw.assumes(ONE_BRANCH) { 0.24 } else { 0.9 },
            steady,
        );
        let mut u = law.states_over(draw, &z, middle, steady);
        if draw.assumes(FLUX_BALANCE) && law.flux.turns().len() == 1 && !ends.is_periodic() {
            add_standing_jump(draw, &mut u);
        }
        return Data { z, u };
    }
    let height = draw.magnitude("height", 0.01..=2.0);
    let z = any_potential(draw, ends, cells, height, false);
    let least = if draw.assumes(NON_NEGATIVE) { 0.0 } else { -2.0 };
    let mut u = if draw.assumes(AT_ZERO) { vec![0.0; cells + 2] } else { law.states(draw, cells + 2, least) };
    u.rotate_right(1);
    Data { z, u }
}

/// Periodic ends may have a potential that rises, and an outflow one that goes on, unless the state is to be `steady`.
fn any_potential(draw: &mut Draw, ends: &Ends, cells: usize, height: f64, steady: bool) -> Vec<f64> {
    let z = draw.field("z", cells, -height..=height);
    let rise = if steady { 0.0 } else { draw.real("rise", -height..=height) };
    let mut ghost = |end: &End, own: f64, across: f64| match end {
        End::Periodic => across,
        End::Outflow if steady || draw.flag("level") => own,
        _ => draw.real("z_ghost", -height..=height),
    };
    let ghosts =
        [ghost(&ends.left, z[0], z[cells - 1] - rise), ghost(&ends.right, z[cells - 1], z[0] + rise)];
    [&ghosts[..1], &z, &ghosts[1..]].concat()
}

/// Changes the sign of u beyond an inner face, which leaves an even flux as it is.
fn add_standing_jump(draw: &mut Draw, u: &mut [f64]) {
    let Some(last) = u.len().checked_sub(2).filter(|&last| last >= 2) else { return };
    let (face, expands) = (draw.count("shock", 2..=last), !draw.assumes(ONLY_SHOCKS));
    u.iter_mut()
        .enumerate()
        .for_each(|(point, u)| *u = u.abs() * if (point < face) == expands { -1.0 } else { 1.0 });
}

/// u rises through the sonic point 0 and falls through a shock, which stands on the seam if the ends are periodic.
fn roll_wave(draw: &mut Draw, law: &TestLaw, ends: &Ends, cells: usize) -> Data {
    let (rise, middle) = (draw.real("height", 0.01..=1.0), (cells + 1) as f64 / 2.0);
    let mut z: Vec<f64> = (0..cells + 2).map(|point| rise * (point as f64 - middle)).collect();
    for (end, ghost, own) in [(&ends.left, 0, 1), (&ends.right, cells + 1, cells)] {
        if matches!(end, End::Outflow) || cells == 1 {
            z[ghost] = z[own];
        }
    }
    Data { u: law.states_over(draw, &z, [0.0; 2], true), z }
}

/// A constant, or a standing shock of an even flux, whose two inner states share the flux of the outer ones.
fn one_flux(draw: &mut Draw, law: &TestLaw, ends: &Ends, cells: usize) -> Vec<f64> {
    let outer = law.unit * draw.real("u", -2.0..=2.0);
    if ends.is_periodic() || cells < 4 || law.flux.turns().len() != 1 {
        return vec![outer; cells + 2];
    }
    let (power, share) =
        ((law.flux.value(2.0 * law.unit) / law.flux.value(law.unit)).log2(), draw.real("share", 0.0..=1.0));
    let profile = [1.0, share.powf(1.0 / power), -(1.0 - share).powf(1.0 / power), -1.0];
    (0..cells + 2).map(|point| outer.abs() * profile[(point + 1).saturating_sub(cells / 2).min(3)]).collect()
}

/// Lets each given end reach another value within a `time` that is shorter than any step.
fn vary_in_time(draw: &mut Draw, ends: &mut Ends, law: &TestLaw, time: f64) {
    for end in [&mut ends.left, &mut ends.right] {
        if let End::Given(fields) = end {
            let values = vec![fields[0].at(&[0.0]), law.unit * draw.real("later", -2.0..=2.0)];
            let shape = Shape::Table { points: vec![0.0, time], values };
            fields[0] = Profile::new(shape, &["t"], Text::standalone("boundary", "u"));
        }
    }
}

/// A scheme that does not use the steady states gets them too, so that it can be seen to lose them.
fn any_forcing(draw: &mut Draw, method: Method, law: &TestLaw, z: &[f64], periodic: bool) -> Forcing {
    let mut jumps: Vec<f64> = z.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if periodic {
        jumps[z.len() - 2] = jumps[0];
    }
    let has_flow = match method {
        Method::DiscontinuousFlux => draw.assumes(EXACT_QUADRATURE) || draw.flag("exact"),
        _ => method.is_balanced() || draw.assumes(STEADY) || draw.assumes(ONE_BRANCH),
    };
    let source = match has_flow || draw.assumes(INDEPENDENT) || draw.assumes(FLUX_BALANCE) {
        true => Source::Plain(law.gain.clone()),
        false => law.any_source(draw, draw.assumes(PROPORTIONAL)),
    };
    Forcing { source, jumps, flow: has_flow.then(|| law.flow.clone()) }
}
