//! What the trials of every model share.

use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{End, Ends, Evolution, Failure, Profile};
use crate::schemes::property::{Check, Draw, Step, Sum};

/// Any ends of an interval, recorded as `left` and `right`: 0 for periodic, which takes both, 1 for outflow, 2 for
/// the values that `given` draws, and 3 for a wall, if the model has `walls`.
pub(super) fn any_ends(
    draw: &mut Draw,
    walls: bool,
    mut given: impl FnMut(&mut Draw) -> Vec<Profile>,
) -> Ends {
    let mut end = |draw: &mut Draw, name, first| match draw.count(name, first..=2 + usize::from(walls)) {
        0 => End::Periodic,
        1 => End::Outflow,
        2 => End::Given(given(draw)),
        _ => End::Wall,
    };
    match end(draw, "left", 0) {
        End::Periodic => Ends::PERIODIC,
        left => Ends { left, right: end(draw, "right", 1) },
    }
}

/// The step of Courant number 1 from `state`. It is NaN, which no check passes, if the scheme has no such number.
pub(super) fn unit_step(scheme: &mut dyn Evolution, state: &[f64]) -> f64 {
    scheme.courant_step(state, 0.0).unwrap_or(f64::NAN)
}

/// The longest step from `state` that the scheme's claims cover.
pub(super) fn longest_step(scheme: &mut dyn Evolution, state: &[f64]) -> f64 {
    scheme.courant_limit() * unit_step(scheme, state)
}

/// The state after so many `steps` of `dt`.
pub(super) fn advance(
    scheme: &mut dyn Evolution,
    state: &[f64],
    steps: usize,
    dt: f64,
) -> Result<Vec<f64>, Failure> {
    (0..steps).try_fold(state.to_vec(), |state, _| Ok(Step::of(scheme, &state, dt)?.after().to_vec()))
}

/// The maximum principle: no value ends outside the range that they all began in.
pub(super) fn keeps_range(step: &Step) -> Check {
    let [low, high] = extent(step.before());
    step.stays_within(low..=high)
}

/// The entropy (u - c)^2.
pub(super) fn squared_distance(u: f64, c: f64) -> Sum {
    Sum::of(&[u * u, -2.0 * u * c, c * c])
}

/// Kruzhkov's entropy |u - c|.
pub(super) fn distance(u: f64, c: f64) -> Sum {
    Sum::from(u.max(c)) - u.min(c)
}

/// The flux of that entropy that goes with a monotone numerical `flux`.
pub(super) fn entropy_flux(flux: impl Fn(f64, f64) -> f64, [p, q]: [f64; 2], c: f64) -> Sum {
    Sum::from(flux(p.max(c), q.max(c))) - flux(p.min(c), q.min(c))
}

/// Kruzhkov's inequality in every cell. `outflow(i)` is the entropy that leaves cell `i` in the step, and
/// `gain(i)` is what sources add to u there.
pub(super) fn kruzhkov(
    step: &Step,
    c: f64,
    outflow: impl Fn(usize) -> Sum,
    gain: impl Fn(usize) -> f64,
) -> Check {
    let supply = |i: usize| -outflow(i) + (step.after()[i] - c).signum() * gain(i);
    step.dissipates_in_cells(step.before().len(), |u, i| distance(u[i], c), supply)
}

/// The integral of `density(u)` over cells of these `sizes`.
pub(super) fn integral(sizes: &[f64], u: &[f64], density: impl Fn(f64) -> Sum) -> Sum {
    sizes.iter().zip(u).map(|(&size, &u)| density(u) * size).collect()
}

/// Two steps as one, whose state is that of the first and then that of the second.
pub(super) fn paired([first, second]: [&Step; 2]) -> Step {
    Step::new([first.before(), second.before()].concat(), [first.after(), second.after()].concat())
}

/// Two solutions draw no further apart in the L1 norm with these `weights`, beyond a `supply`.
pub(super) fn contracts(steps: [&Step; 2], weights: &[f64], supply: impl Into<Sum>) -> Check {
    let cells = weights.len();
    paired(steps)
        .dissipates(|u| (0..cells).map(|i| distance(u[i], u[cells + i]) * weights[i]).collect(), supply)
}
