//! Reading a law from a case: its flux, and the range of states that the data span.

use super::hull;
use super::source::{Place, Source};
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::flux::{Flux, between, width};
use crate::schemes::fv::{ScalarFunction, brief, spaced};
use crate::trusted::input::InputError;

/// The range that holds no state.
pub(super) const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// The part of a run whose growth sets the scale of data that start from 0. The tables of a flux reach far above
/// their scale and not far below it, so this errs on the small side.
const EARLY: f64 = 1e-3;

/// Why a well-balanced scheme refuses a flux that [`is_constant`].
pub(super) const CONSTANT: &str = "a constant flux has no steady states to follow";

/// Times at which to look at boundary data and sources, so that a step taken while they are at rest allows for what follows.
pub(super) fn times(case: &Reader, count: usize) -> Result<Vec<f64>, InputError> {
    let end = case.key("time.end").given().map_or(Ok(1.0), |end| end.non_negative())?;
    Ok(spaced([0.0, end], count).collect())
}

/// The range of the `data`, widened to the case's own `range` if it gives one. Data that are all 0 have no scale, and
/// take one from the `growth` that the source gives them in unit time.
pub(super) fn range(case: &Reader, mut data: [f64; 2], growth: f64) -> Result<[f64; 2], InputError> {
    if data == [0.0; 2] && growth.is_finite() && !case.parameter("range").is_given() {
        data[1] = EARLY * growth * case.key("time.end").optional(Key::non_negative)?.unwrap_or(0.0);
    }
    let range = case
        .parameter("range")
        .given()
        .map_or(Ok(data), |key| key.interval().map(|given| hull(given, data)))?;
    if !(1e-100..=1e100).contains(&width(range)) {
        let [low, high] = range.map(brief);
        return Err(case
            .key("initial")
            .error(format!("the data run from {low} to {high}: rescale u, to between 1e-100 and 1e100")));
    }
    Ok(range)
}

/// States across a range, its ends included.
pub(super) fn states(range: [f64; 2]) -> impl Iterator<Item = f64> + Clone {
    spaced(range, 257)
}

/// The flux at `key`, which must have a finite value and speed on the `range` of the data.
pub(super) fn flux(case: &Reader, key: &Key, range: [f64; 2]) -> Result<Flux, InputError> {
    let compiled = case.compiled(key);
    let function = compiled.clone().map_or_else(|| key.function(&["u"]).map(ScalarFunction::from), Ok)?;
    if let Some(u) = states(range).find(|&u| !(function.value(u) + function.slope(u)).is_finite()) {
        return Err(key.error(format!("the flux or its derivative is not finite at u = {}", brief(u))));
    }
    let flux = Flux::new(function, range);
    let (step, speed) = (1e-6 * width(range), flux.max_speed(range));
    let is_wrong = |&u: &f64| {
        let (ahead, behind) = (flux.value(u + step), flux.value(u - step));
        let slack = 1e-3 * speed * step + 1e-9 * ahead.abs();
        [u - step, u, u + step]
            .iter()
            .all(|&near| (ahead - behind - 2.0 * step * flux.speed(near)).abs() > slack)
            && (flux.speed(u + step) - flux.speed(u - step)).abs() < 1e-3 * speed
    };
    if let Some(u) = compiled.and_then(|_| states(range).find(is_wrong)) {
        return Err(key.error(format!("the derivative given with the flux is wrong at u = {}", brief(u))));
    }
    let jumps = |&(p, q): &(f64, f64)| {
        (flux.value(q) - flux.value(p)).abs()
            > 2.0 * speed * (q - p) + 1e-12 * flux.value(p).abs() + 1e-6 * speed * step
    };
    match states(range).zip(states(range).skip(1)).find(jumps) {
        Some((u, _)) => {
            Err(key.error(format!("the flux must be continuous, but jumps near u = {}", brief(u))))
        }
        None => Ok(flux),
    }
}

/// The `source`, which must be finite on the initial data. A potential without one has the source 1.
pub(super) fn source(
    case: &Reader,
    has_potential: bool,
    dimensions: usize,
    data: impl ExactSizeIterator<Item = (f64, Place)> + Clone,
) -> Result<Option<Source>, InputError> {
    let key = case.parameter("source");
    let Some(key) = if has_potential { key.or("1") } else { key }.given() else { return Ok(None) };
    let mut source = Source::read(case, &key, dimensions)?;
    if let Some((u, place)) = data.clone().find(|&(u, place)| !source.at(u, place, 0.0).is_finite()) {
        let place: Vec<String> = ["x", "y"]
            .iter()
            .zip(&place[..dimensions])
            .map(|(name, at)| format!("{name} = {}", brief(*at)))
            .collect();
        return Err(key.error(format!("the source is not finite at u = {}, {}", brief(u), place.join(", "))));
    }
    source.bound_over(data, &times(case, 97)?);
    Ok(Some(source))
}

/// Whether nothing moves, in or around the `range` of the data.
pub(super) fn is_constant(flux: &Flux, range: [f64; 2]) -> bool {
    flux.max_speed([range[0] - width(range), range[1] + width(range)]) == 0.0
}

/// A state in `range` at which the speed is 0, if there is one.
pub(super) fn sonic_state(flux: &Flux, range: [f64; 2]) -> Option<f64> {
    let turn = between(flux.turns(), [range[0].next_down(), range[1].next_up()]).first().map(|turn| turn.at);
    turn.or_else(|| range.into_iter().find(|&u| flux.speed(u) == 0.0))
}
