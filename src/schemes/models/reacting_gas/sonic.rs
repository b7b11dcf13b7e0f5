//! Finds a rarefaction that passes the speed of sound within one face, where Roe's flux leaves an expansion shock.

use super::gas::Flow;

/// A fan that is narrower than this part of the speed of sound is a resolved wave, and not a jump.
const NARROWEST_FAN: f64 = 0.05;

/// The first cell whose Riemann problem with the next has a transonic fan. Each gas keeps its own gamma.
pub(super) fn first_transonic_fan(flows: &[Flow<f64>]) -> Option<usize> {
    let mirrored = |flow: Flow<f64>| Flow { velocity: -flow.velocity, ..flow };
    flows.windows(2).position(|pair| {
        left_fan_is_transonic(pair[0], pair[1]) || left_fan_is_transonic(mirrored(pair[1]), mirrored(pair[0]))
    })
}

/// The fan holds a state if the gas on the right, brought to that state's pressure, still runs away from it.
fn left_fan_is_transonic(left: Flow<f64>, right: Flow<f64>) -> bool {
    let (gamma, sound) = (left.gamma(), left.sound_squared().sqrt());
    let head = left.velocity - sound;
    let ray = (head + NARROWEST_FAN * sound).max(0.0);
    let sound_on_ray = (2.0 * sound + (gamma - 1.0) * (left.velocity - ray)) / (gamma + 1.0);
    let pressure = left.pressure * (sound_on_ray / sound).powf(2.0 * gamma / (gamma - 1.0));
    head <= 0.0 && sound_on_ray > 0.0 && velocity_behind_wave(right, pressure) > ray + sound_on_ray
}

/// The velocity behind the shock or the fan that runs to the right into a gas, and leaves it at this `pressure`.
fn velocity_behind_wave(ahead: Flow<f64>, pressure: f64) -> f64 {
    let (gamma, ratio) = (ahead.gamma(), pressure / ahead.pressure);
    let mach = match ratio > 1.0 {
        true => (ratio - 1.0) / (0.5 * gamma * ((gamma + 1.0) * ratio + gamma - 1.0)).sqrt(),
        false => 2.0 / (gamma - 1.0) * (ratio.powf(0.5 * (gamma - 1.0) / gamma) - 1.0),
    };
    ahead.velocity + mach * ahead.sound_squared().sqrt()
}
